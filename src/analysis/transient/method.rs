//! The two ways to solve a transient run, and the choice between them.

use std::fmt;

use super::outcome::Outcome;
use super::spectral::{self, Budget};
use super::{Task, verification};
use crate::diagnostic::Result;
use crate::response::spectra::Spectrum;

/// How a transient run is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// The one that is likely to be faster, and then the other if that misses the accuracy
    #[default]
    Auto,
    /// Step by step, for any circuit
    Time,
    /// Whole, by FFT, for a circuit that is linear and stable
    Frequency,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Time => "time",
            Self::Frequency => "frequency",
        })
    }
}

/// A step is tried, checked and repeated in a second run, at the least.
const TRIES: f64 = 4.0;
/// The steps that follow one corner of a source, until more is known.
const STEPS_FOR_A_CORNER: f64 = 12.0;
/// About the least that a run in frequency costs, ns.
const LEAST_IN_FREQUENCY: f64 = 1e6;
/// A run in time that should be quick is given this long. A circuit may ring for longer than its sources suggest.
const QUICK: f64 = 1e7;

/// About how many nanoseconds a time step takes, over all its tries, and how many steps the sources force.
fn stepping(task: &Task) -> (f64, f64) {
    let ports = task.equations.networks.iter().map(|bound| 150.0 * bound.ports.len().pow(2) as f64);
    let step = 100.0 + 60.0 * task.equations.size() as f64 + ports.sum::<f64>();
    (TRIES * step, task.planner.forced_steps + STEPS_FOR_A_CORNER * task.planner.corners)
}

/// Whether the run is short in steps. With no lines, or one ideal line between resistors, no echo
/// multiplies the sources' corners, and there is nothing to fit.
fn is_quick_in_time(task: &Task) -> bool {
    let is_simple = match &task.equations.networks[..] {
        [] => true,
        [only] => {
            let is_ideal = only.network.conductors() == 1 && matches!(only.network.spectrum(0.0), Spectrum::Delay(_));
            is_ideal && task.equations.capacitances.is_empty()
        }
        _ => false,
    };
    let (step, steps) = stepping(task);
    is_simple && step * steps < LEAST_IN_FREQUENCY
}

pub fn solve(task: &Task) -> Result<Outcome> {
    let in_frequency = |rival| {
        let mut budget = Budget::new(task.planner.most_work, rival);
        (spectral::run(task, &mut budget), budget.gives_way())
    };
    match task.planner.settings.method {
        Method::Frequency => return in_frequency(None).0,
        Method::Auto if task.planner.is_linear => {}
        Method::Auto | Method::Time => return verification::run(task),
    }
    // Stepping is exact for a circuit with no memory, at a step for each corner.
    let has_memory = !(task.equations.networks.is_empty() && task.equations.capacitances.is_empty());
    if has_memory && is_quick_in_time(task) {
        let mut planner = task.planner.clone();
        planner.most_work = QUICK;
        if let Some(outcome) = verification::run(&Task { planner: &planner, ..*task }).ok().filter(Outcome::is_accurate)
        {
            return Ok(outcome);
        }
    }
    let first = match has_memory.then(|| in_frequency(Some(stepping(task)))) {
        Some((Ok(outcome), _)) if outcome.is_accurate() => return Ok(outcome),
        Some((result, false)) => Some(result),
        Some((_, true)) | None => None,
    };
    let in_time = verification::run(task);
    if in_time.as_ref().is_ok_and(Outcome::is_accurate) {
        return in_time;
    }
    match (in_time, first.unwrap_or_else(|| in_frequency(None).0)) {
        (Ok(time), Ok(other)) if other.assessment.relative_error < time.assessment.relative_error => Ok(other),
        (Err(_), Ok(other)) if other.is_accurate() => Ok(other),
        (in_time, _) => in_time,
    }
}
