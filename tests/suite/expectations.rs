//! The decks of `tests/faults`, which state their own right answers.

use std::path::Path;

use telegrapher::Simulation;

use crate::support::*;

/// What is wrong with a deck's values.
fn complaints(deck: &Path, simulation: &Simulation) -> Vec<String> {
    let mut complaints = Vec::new();
    for line in std::fs::read_to_string(deck).unwrap().lines().filter_map(|line| line.strip_prefix("* expect ")) {
        let [name, value, tolerance] = line.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{line}") };
        let [value, tolerance] = [value, tolerance].map(|number| number.parse::<f64>().unwrap());
        let got = match name.split_once('@') {
            Some((probe, time)) => Some(value_at(simulation, probe, time.parse().unwrap())),
            None => simulation.runs()[0].measurement(name),
        };
        if !got.is_some_and(|got| (got - value).abs() <= tolerance) {
            complaints.push(format!("{name} is {got:?}, not {value:e} within {tolerance:e}"));
        }
    }
    complaints
}

#[test]
fn every_deck_gives_the_values_that_it_expects_with_no_warning() {
    assert_no_deck_has("tests/faults", complaints);
}
