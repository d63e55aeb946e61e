//! Tests telegrapher's accuracy on seeded random circuits, both at the output rows and between them. Even seeds are
//! compared with independent solvers (`reference`), and odd seeds with known waveforms (`exact`). Linear circuits are
//! run by both the time method and the frequency method.
//!
//!     TELEGRAPHER_CASES=2000 cargo test --release --test suite random_circuits -- --nocapture
//!
//! `TELEGRAPHER_SEED` sets the first seed. A run of a single case prints its deck.

mod bergeron;
mod case;
mod deck;
mod devices;
mod draw;
mod exact;
mod files;
mod generator;
mod judge;
mod laplace;
mod nodal;
mod reference;
mod tally;
mod validation;

use std::sync::atomic::{AtomicU64, Ordering};

use nalgebra::DMatrix;
use telegrapher::Method;

use crate::oracle::{Circuit, Part};
use crate::support::setting;
use case::{Case, Probe};
use judge::{Verdict, judge};
use reference::ACCURACY;

/// Judges `count` seeds in parallel. It uses plain threads, since a rayon worker that waits inside telegrapher would
/// take up another case and spoil the timing.
fn for_seeds<T: Send>(first: u64, count: u64, judge: impl Fn(u64) -> Vec<T> + Sync) -> Vec<(u64, T)> {
    let next = AtomicU64::new(first);
    let work = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let of_seed = |seed| judge(seed).into_iter().map(move |verdict| (seed, verdict));
        seeds.take_while(|&seed| seed < first + count).flat_map(of_seed).collect()
    };
    let mut verdicts: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| -> Vec<_> { worker.join().unwrap() }).collect()
    });
    verdicts.sort_by_key(|&(seed, _)| seed);
    verdicts
}

#[test]
fn random_circuits_meet_the_accuracy_or_say_by_how_much_they_miss_it() {
    let verdicts = for_seeds(setting("TELEGRAPHER_SEED", 0), setting("TELEGRAPHER_CASES", 48), |seed| {
        if seed % 2 == 0 { judge(&generator::generate(seed / 2)) } else { exact::judge(seed / 2) }
    });
    let (verdicts, others): (Vec<_>, Vec<_>) =
        verdicts.into_iter().partition(|(_, verdict)| verdict.asked == Method::Auto);
    for (title, verdicts) in [("By `auto`", &verdicts), ("The linear cases by the other method", &others)] {
        println!("\n{title}");
        tally::print(verdicts);
    }
    let all = |class| [tally::seeds(&verdicts, class), tally::seeds(&others, class)].concat();
    assert_eq!(all(Verdict::silent_miss), [0; 0], "silent misses");
    assert_eq!(all(Verdict::failed), [0; 0], "failed runs");
    assert_eq!(all(Verdict::far_exceeds_estimate), [0; 0], "estimates far below the true error");
    assert!(all(Verdict::exceeds_estimate).len() <= verdicts.len() / 1000, "too many estimates below the true error");
    assert_eq!(all(Verdict::disagrees), [0; 0], "the two methods differ by more than their estimates");
    let seeds = |class| tally::seeds(&verdicts, class);
    let few = (3 * verdicts.len()).div_ceil(100);
    assert!(seeds(Verdict::warned).len() <= few, "warnings must stay the exception");
    assert!(seeds(Verdict::undecided).len() <= few, "the references decide too few cases");
}

#[test]
fn coupled_lines_agree_with_the_reference_at_equal_and_unequal_modal_speeds() {
    let inductance = DMatrix::from_row_slice(2, 2, &[300e-9, 60e-9, 60e-9, 340e-9]);
    let homogeneous = inductance.clone().try_inverse().unwrap() / 4e16;
    for capacitance in [homogeneous, DMatrix::from_row_slice(2, 2, &[100e-12, -8e-12, -8e-12, 90e-12])] {
        let matrices = [DMatrix::from_row_slice(2, 2, &[0.5, 0.1, 0.1, 0.8]), inductance.clone(), capacitance];
        let parts = vec![
            Part::Coupled(vec![1, 2, 3, 4], matrices, 6.0),
            Part::Resistor(2, 0, 30.0),
            Part::Resistor(3, 0, 500.0),
            Part::Capacitor(4, 0, 2e-11),
        ];
        let circuit =
            Circuit { nodes: 4, parts, source_resistance: 20.0, breakpoints: vec![(5e-9, 0.0), (15e-9, 1.0)] };
        let probes = (1..=4).map(Probe::Voltage).collect();
        for verdict in judge(&Case { intervals: 300, probes, ..Case::of(circuit, 10e-9, 300e-9) }) {
            let missed = verdict.warned() || verdict.exceeds(ACCURACY) || verdict.exceeds_estimate();
            assert!(verdict.error.is_some() && !missed, "{}", verdict.summary());
        }
    }
}
