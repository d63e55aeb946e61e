//! The decks of `tests/circuits`, against their stored waveforms.

use std::path::Path;

use telegrapher::{Method, Netlist, Simulation};

use crate::support::*;

/// The uncertainty of the stored waveform, as a fraction of the swing.
fn uncertainty(deck: &Path) -> f64 {
    let index = std::fs::read_to_string(deck.with_file_name("index.csv")).unwrap();
    let row = index.lines().skip(1).position(|line| deck.file_stem().unwrap() == line.split(',').next().unwrap());
    Csv::parse(&index).get("uncertainty")[row.unwrap()]
}

/// What is wrong with a deck's waveforms.
fn complaints(deck: &Path, simulation: &Simulation) -> Vec<String> {
    let stored = Csv::parse(&std::fs::read_to_string(deck.with_extension("csv")).unwrap());
    assert!(error(simulation.table().axis(), stored.get("time")) < 1e-8, "{deck:?}");
    let (mut complaints, allowed) = (Vec::new(), 1e-3 + uncertainty(deck));
    for name in &stored.names[1..] {
        let error = error(column(simulation, name), stored.get(name));
        if error > allowed {
            complaints.push(format!("{name} is off by {error:.2e} of its swing, where {allowed:.2e} is allowed"));
        }
    }
    complaints
}

#[test]
fn every_deck_is_within_the_accuracy_and_its_references_uncertainty_with_no_warning() {
    assert_no_deck_has("tests/circuits", complaints);
}

#[test]
fn the_methods_agree_on_the_large_decks() {
    assert_no_deck_has("tests/circuits/large", |deck, simulation| {
        let finer = Netlist::read(deck).unwrap().method(Method::Frequency).accuracy(1e-5).run().unwrap();
        let errors =
            finer.table().columns().iter().map(|probe| error(column(simulation, probe.name()), probe.values()));
        errors.filter(|&error| error > 1e-3).map(|error| format!("it is off by {error:.2e} of its swing")).collect()
    });
}
