//! The decks with exact answers.

use std::path::{Path, PathBuf};

use telegrapher::{Method, Netlist};

use crate::support::*;

/// Panics if the folder has no deck, since a loop over none would pass.
fn decks_in(folder: &Path) -> Vec<PathBuf> {
    let mut decks = files_in(folder);
    decks.retain(|path| path.extension() == Some("cir".as_ref()));
    assert!(!decks.is_empty(), "{folder:?} has no deck");
    decks
}

fn check_all(accuracy: f64, method: Method) {
    let decks = decks_in(&project("tests/reference"));
    let mut worst = 0.0f64;
    for deck in decks {
        let exact = Csv::parse(&std::fs::read_to_string(deck.with_extension("csv")).unwrap());
        assert!(exact.names.len() > 1, "{deck:?} has no probe to compare");
        let simulation = Netlist::read(&deck).unwrap().accuracy(accuracy).method(method).run().unwrap();
        assert_eq!(warnings(&simulation), [""; 0]);
        assert!(error(simulation.table().axis(), exact.get("time")) < 1e-9);
        let estimate = simulation.runs()[0].error_estimate().unwrap();
        // The stated error of the stored answers, from tests/reference/README.md.
        let reference_error = 2e-6 * largest(exact.columns[1..].iter().map(|column| swing(column)));
        for name in &exact.names[1..] {
            let error = error(column(&simulation, name), exact.get(name));
            worst = worst.max(error);
            let uncertainty = reference_error / swing(exact.get(name));
            // The stored answers cannot judge an accuracy that is near their own.
            assert!(error <= accuracy + if accuracy < 1e-5 { uncertainty } else { 0.0 }, "{deck:?} {name}: {error:e}");
            assert!(error <= estimate + uncertainty, "{deck:?} {name}: {error:e} against {estimate:e}");
        }
    }
    println!("the worst error by {method} at an accuracy of {accuracy:e} is {worst:.1e}");
}

#[test]
#[should_panic(expected = "has no deck")]
fn a_folder_with_no_deck_fails() {
    let desk = Desk::new();
    desk.write("README.md", "");
    decks_in(&desk.path(""));
}

#[test]
fn every_deck_meets_the_default_accuracy_and_its_own_estimate() {
    METHODS.into_iter().for_each(|method| check_all(1e-3, method));
}

#[test]
fn every_deck_meets_a_tighter_accuracy_and_its_own_estimate() {
    METHODS.into_iter().for_each(|method| check_all(1e-4, method));
}

#[test]
fn every_deck_meets_a_part_in_a_million() {
    [Method::Auto, Method::Frequency].into_iter().for_each(|method| check_all(1e-6, method));
}
