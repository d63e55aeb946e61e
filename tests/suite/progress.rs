//! Watching a run, and cancelling it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use telegrapher::study::{Eye, Line, Pulse, Reach, Tdr};
use telegrapher::{Cable, Complex64, Progress, Result};

use crate::library::Functions;
use crate::support::*;

const LINE: &str = "V1 src 0 PULSE(0 2 0 1n 1n 9n 20n) AC 1 | Rs src in 40 | O1 in 0 out 0 mine len=30 | Rl out 0 75";

#[test]
fn progress_only_rises_and_ends_at_one() {
    let deck = netlist(&format!("{LINE} | D1 out 0 d | .model d D | .tran 1n 2u"));
    let (deck, progress) = (deck.cable("mine", &Cable::find("rg58").unwrap()).step("rl", 50..58), Progress::new());
    let mut seen = vec![progress.fraction()];
    std::thread::scope(|scope| {
        let run = scope.spawn(|| deck.run_with(&progress).unwrap());
        while !run.is_finished() {
            seen.push(progress.fraction());
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
    });
    assert!(seen.is_sorted() && seen.iter().any(|fraction| (0.01..0.99).contains(fraction)));
    assert_eq!((seen[0], progress.fraction()), (0.0, 1.0));
}

/// Left alone, this runs for minutes, until the limit of work.
#[test]
fn a_run_in_time_stops_where_it_is_cancelled() {
    let deck = netlist("V1 a 0 SIN(0 1 1g) | R1 a b 50 | D1 b 0 d | .model d D cjo=1p | .tran 1u 1m");
    let progress = Progress::new();
    std::thread::scope(|scope| {
        let run = scope.spawn(|| deck.run_with(&progress));
        while progress.fraction() == 0.0 && !run.is_finished() {
            std::thread::yield_now();
        }
        progress.cancel();
        assert_eq!(run.join().unwrap().unwrap_err().message(), "the run was cancelled");
    });
}

/// The line itself cancels the run at one of its calls, so that no clock is needed.
#[test]
fn every_study_that_is_cancelled_gives_no_result_and_skips_its_remaining_work() {
    type Study = fn(&Cable, &Progress) -> Result<()>;
    let studies: [(Study, bool); 6] = [
        (
            |cable, progress| {
                netlist(&format!("{LINE} | .ac lin 100000 1 1g")).cable("mine", cable).run_with(progress).map(drop)
            },
            true,
        ),
        (|cable, progress| Line::new(cable, 1.0).range(1.0, 1e9).points(10_000).run_with(progress).map(drop), true),
        (|cable, progress| Reach::new(cable).bitrate(1e8).min_eye(0.5).run_with(progress).map(drop), false),
        (|cable, progress| Eye::new(cable, 30.0, 1e8).run_with(progress).map(drop), false),
        (|cable, progress| Tdr::new(cable, 30.0, 0.0).run_with(progress).map(drop), false),
        (|cable, progress| Pulse::compare([cable], &[10.0, 20.0, 30.0]).run_with(progress).map(drop), false),
    ];
    for (index, (study, calls_throughout)) in studies.into_iter().enumerate() {
        let calls_if = |cancels: bool| {
            let (progress, calls) = (Progress::new(), Arc::new(AtomicUsize::new(usize::MAX / 2)));
            let (stopper, counter) = (progress.clone(), calls.clone());
            let z = move |s: Complex64| {
                if counter.fetch_add(1, Relaxed) == 10 && cancels {
                    stopper.cancel();
                }
                250e-9 * s + 2e-4 * s.sqrt()
            };
            let cable = Cable::custom(Functions(z, |s| 100e-12 * s)).unwrap();
            calls.store(0, Relaxed);
            assert_eq!(study(&cable, &progress).is_err(), cancels, "study {index}");
            calls.load(Relaxed)
        };
        let (whole, cancelled) = (calls_if(false), calls_if(true));
        assert!(
            cancelled <= if calls_throughout { whole / 10 } else { whole },
            "study {index}: {cancelled} of {whole}"
        );
    }
}
