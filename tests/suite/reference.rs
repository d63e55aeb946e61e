//! The decks with exact answers.

use telegrapher::{Method, Netlist};

use crate::support::*;

fn check_all(accuracy: f64, method: Method) {
    let decks =
        files_in(project("tests/reference")).into_iter().filter(|path| path.extension() == Some("cir".as_ref()));
    let mut worst = 0.0f64;
    for deck in decks {
        let exact = Csv::parse(&std::fs::read_to_string(deck.with_extension("csv")).unwrap());
        let simulation = Netlist::read(&deck).unwrap().accuracy(accuracy).method(method).run().unwrap();
        assert_eq!(warnings(&simulation), [""; 0]);
        assert!(error(simulation.table().axis(), exact.get("time")) < 1e-9);
        let estimate = simulation.runs()[0].error_estimate().unwrap();
        let own_error = 2e-6 * largest(exact.columns[1..].iter().map(|column| swing(column)));
        for name in &exact.names[1..] {
            let error = error(column(&simulation, name), exact.get(name));
            worst = worst.max(error);
            let doubt = own_error / swing(exact.get(name));
            // The stored answers cannot judge an accuracy that is near their own.
            assert!(error <= accuracy + if accuracy < 1e-5 { doubt } else { 0.0 }, "{deck:?} {name}: {error:e}");
            assert!(error <= estimate + doubt, "{deck:?} {name}: {error:e} against {estimate:e}");
        }
    }
    println!("the worst error by {method} at an accuracy of {accuracy:e} is {worst:.1e}");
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
