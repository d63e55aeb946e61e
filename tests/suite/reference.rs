//! The decks with exact answers.

use telegrapher::Netlist;

use crate::support::*;

fn check_all(accuracy: f64) {
    let decks = files_in(project("tests/reference")).into_iter().filter(|path| path.extension().unwrap() == "cir");
    let mut worst = 0.0f64;
    for deck in decks {
        let exact = Csv::parse(&std::fs::read_to_string(deck.with_extension("csv")).unwrap());
        let simulation = Netlist::read(&deck).unwrap().accuracy(accuracy).run().unwrap();
        assert_eq!(warnings(&simulation), [""; 0]);
        assert!(error(simulation.table().axis(), exact.get("time")) < 1e-9);
        let estimate = simulation.runs()[0].error_estimate().unwrap();
        let own_error = 2e-6 * largest(exact.columns[1..].iter().map(|column| swing(column)));
        for name in &exact.names[1..] {
            let error = error(column(&simulation, name), exact.get(name));
            worst = worst.max(error);
            assert!(error <= accuracy, "{deck:?} {name}: {error:e}");
            assert!(
                error <= estimate + own_error / swing(exact.get(name)),
                "{deck:?} {name}: {error:e} against {estimate:e}"
            );
        }
    }
    println!("the worst error at an accuracy of {accuracy:e} is {worst:.1e}");
}

#[test]
fn every_deck_meets_the_default_accuracy_and_its_own_estimate() {
    check_all(1e-3);
}

#[test]
fn every_deck_meets_a_tighter_accuracy_and_its_own_estimate() {
    check_all(1e-4);
}
