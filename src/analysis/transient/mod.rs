//! Transient analysis.

mod discrepancy;
mod planner;
mod rows;
mod stability;
mod start;
mod stepper;
mod verification;

use super::{Progress, check_networks, overflow};
use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, Signal};
use crate::curve::{self, Curve};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::response::Usage;
use crate::table::{Column, Table};
use crate::units::engineering;
use planner::Planner;
use start::Start;
use stepper::Halt;
use verification::{Verdict, Verification};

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
}

impl Settings {
    pub fn new(print_step: f64, stop: f64, accuracy: f64) -> Self {
        Self { print_step, stop, start: 0.0, longest_step: f64::INFINITY, use_initial_conditions: false, accuracy }
    }
}

pub fn check_accuracy(accuracy: f64) -> Result<f64> {
    if (1e-8..=0.1).contains(&accuracy) {
        return Ok(accuracy);
    }
    Err(Diagnostic::error(format!("an accuracy of {accuracy} is out of range"))
        .remedy("give a part of the swing from 1e-8 to 0.1"))
}

/// The error that is allowed however small the swing: 1 µV or 1 pA.
pub fn floor(unit: &str) -> f64 {
    if unit == "A" { 1e-12 } else { 1e-6 }
}

/// How a transient run went.
#[derive(Clone, Debug)]
pub struct Convergence {
    /// The shortest step of the final run, jumps aside, s.
    pub step: f64,
    /// Over all the runs.
    pub steps: usize,
    /// For each probe, in its own unit.
    pub errors: Vec<f64>,
    /// The worst of them as a part of its probe's swing.
    pub relative_error: f64,
    /// Whether a source has an edge so short that it is taken as a jump.
    pub has_unresolved_edge: bool,
}

pub struct Transient {
    pub table: Table,
    /// For each column.
    pub curves: Vec<Curve>,
    pub convergence: Convergence,
}

/// Makes the probes from the signals.
pub trait Probing: Sync {
    fn signals(&self) -> &[Signal];

    /// From each signal's samples, and the time of each sample.
    fn columns(&self, samples: Vec<Vec<f64>>, time: &dyn Fn(usize) -> f64) -> Vec<Column>;

    /// To a tolerance, as a part of each one's swing.
    fn curves(&self, signals: &[Curve], tolerance: f64) -> Vec<Curve>;
}

pub fn run(
    circuit: &Circuit,
    probing: &dyn Probing,
    settings: Settings,
    progress: &Progress,
    notes: &mut Notes,
) -> Result<Transient> {
    let equations = &Equations::new(circuit, probing.signals(), !settings.use_initial_conditions, notes)?;
    let times = rows::times(settings, equations.outputs.len())?;
    let mut planner = Planner::new(equations, settings)?;
    if let Some(bandwidth) = planner.activities.iter().map(|activity| activity.bandwidth).reduce(f64::max) {
        check_networks(equations, Usage::Signal(bandwidth), notes);
    }
    let narrowest = planner.activities.iter().map(|activity| activity.narrowest).fold(f64::INFINITY, f64::min);
    if narrowest < 0.99 * settings.print_step {
        let [width, step] = [narrowest, settings.print_step].map(|time| engineering(time, "s"));
        notes.push(Diagnostic::notice(format!(
            "a source has a pulse of {width}, and the rows are {step} apart: they can miss it, but the summary, plots and `.meas` do not"
        )));
    }
    let start = &if settings.use_initial_conditions {
        Start::given(equations, notes)
    } else {
        Start::at_operating_point(equations, notes)?
    };
    planner.allow_for(start, equations);

    let columns = &probing.columns(vec![Vec::new(); equations.outputs.len()], &|_| 0.0);
    let verification = Verification { equations, start, planner: &planner, probing, columns, rows: None, progress };
    let mut verdict = verification.verdict(notes);
    if matches!(verdict, Err(Halt::OutOfMemory)) {
        verdict = Verification { rows: Some(&times), ..verification }.verdict(notes);
        let message = "the waveforms between the rows are too large to keep, so figures, plots, `.meas` and the error estimate see only the rows";
        notes.push(Diagnostic::warning(message).remedy("use fewer probes or a shorter run"));
    }
    let Verdict { run, steps, errors, relative_error } = verdict.map_err(|halt| match halt {
        Halt::Failed(error) => error,
        Halt::OutOfMemory => Diagnostic::error("there are too many probes to keep").remedy("use fewer"),
    })?;
    notes.extend(stability::check(equations, &run.solution.pauses, run.solution.work));

    let samples = run.solution.signals.iter().map(|curve| curve.sampled(&times)).collect();
    let columns = probing.columns(samples, &|row| times[row]);
    for column in &columns {
        if let Some(row) = column.values.iter().position(|value| !value.is_finite()) {
            return Err(overflow(&format!("{} at t = {}", column.name, engineering(times[row], "s"))));
        }
    }
    let has_unresolved_edge = planner.edge < curve::instant(settings.stop);
    Ok(Transient {
        table: Table::new(Column::new("time", "s", times), columns),
        curves: run.probes,
        convergence: Convergence {
            step: run.solution.shortest_step,
            steps,
            errors,
            relative_error,
            has_unresolved_edge,
        },
    })
}
