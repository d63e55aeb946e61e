//! Transient analysis.

mod estimate;
mod hidden;
mod inputs;
mod integrator;
mod recorder;
mod refinement;
mod schedule;
mod start;
mod step_map;
mod stepper;

use super::{Progress, check_networks, overflow};
use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, Signal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::response::Usage;
use crate::table::{Column, Table};
use crate::units::engineering;
pub use estimate::floor;
use refinement::Refinement;
use schedule::Schedule;
use start::Start;
use stepper::{Halt, Plan};

pub const DEFAULT_ACCURACY: f64 = 1e-3;

/// Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub print_step: f64,
    pub stop: f64,
    /// The time of the first row.
    pub start: f64,
    pub longest_step: f64,
    pub use_initial_conditions: bool,
    /// As a part of each probe's swing.
    pub accuracy: f64,
    /// Whether the waveform between the rows matters too.
    pub is_measured: bool,
}

impl Settings {
    pub fn new(print_step: f64, stop: f64, accuracy: f64) -> Self {
        Self {
            print_step,
            stop,
            start: 0.0,
            longest_step: f64::INFINITY,
            use_initial_conditions: false,
            accuracy,
            is_measured: false,
        }
    }
}

pub fn check_accuracy(accuracy: f64) -> Result<f64> {
    if (1e-8..=0.1).contains(&accuracy) {
        return Ok(accuracy);
    }
    Err(Diagnostic::error(format!("an accuracy of {accuracy} is out of range"))
        .remedy("give a part of the swing from 1e-8 to 0.1"))
}

/// How a transient run went.
#[derive(Clone, Debug)]
pub struct Convergence {
    /// The internal step of the final run, s.
    pub step: f64,
    /// Over all the runs.
    pub steps: usize,
    /// For each probe, in its own unit.
    pub errors: Vec<f64>,
    /// The worst of them as a part of its probe's swing.
    pub relative_error: f64,
    /// Whether a source has an edge shorter than the step, in a circuit that can echo it.
    pub has_unresolved_edge: bool,
}

pub struct Transient {
    pub table: Table,
    /// The same probes at more times, if the run has them.
    pub detail: Option<Table>,
    pub convergence: Convergence,
}

/// Makes the probes from the samples of the signals, and the time of each sample.
pub type Derive<'a> = &'a (dyn Fn(Vec<Vec<f64>>, &dyn Fn(usize) -> f64) -> Vec<Column> + Sync);

pub fn run(
    circuit: &Circuit,
    signals: &[Signal],
    derive: Derive,
    settings: Settings,
    progress: &Progress,
    notes: &mut Notes,
) -> Result<Transient> {
    let equations = Equations::new(circuit, signals, !settings.use_initial_conditions, notes)?;
    let schedule = Schedule::new(&equations, settings)?;
    if let Some(activity) = schedule.activity {
        check_networks(&equations, Usage::Signal(activity.bandwidth), notes);
        if activity.narrowest < 0.99 * settings.print_step {
            let [width, step] = [activity.narrowest, settings.print_step].map(|time| engineering(time, "s"));
            let message = format!(
                "a source has a pulse of {width}, and the rows are {step} apart: they, the summary and `.meas` can miss it"
            );
            notes.push(
                Diagnostic::warning(message).remedy("its charge is kept, but to see it use a shorter print step"),
            );
        }
    }
    let start = Start::new(&equations, settings.use_initial_conditions, notes)?;
    Refinement { equations: &equations, signals, start, schedule, derive, progress }.run(notes)
}

/// One run. `None` if the lines' taps would not fit in memory.
fn probes(
    equations: &Equations,
    start: &Start,
    derive: Derive,
    plan: &Plan,
    progress: &Progress,
) -> Result<Option<Vec<Column>>> {
    let time = |index: usize| (plan.first_record + index * plan.record_every) as f64 * plan.grid.step;
    let columns = match stepper::run(equations, start, plan, progress) {
        Ok(samples) => derive(samples, &time),
        Err(Halt::TooManyTaps) => return Ok(None),
        Err(Halt::Failed(error)) => return Err(error),
    };
    for column in &columns {
        if let Some(index) = column.values.iter().position(|value| !value.is_finite()) {
            return Err(overflow(&format!("{} at t = {}", column.name, engineering(time(index), "s"))));
        }
    }
    Ok(Some(columns))
}
