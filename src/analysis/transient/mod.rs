//! Transient analysis. docs/method.md explains it, and these are its terms:
//!
//! - A probe's *swing* is its peak-to-peak range. Errors and tolerances are fractions of it.
//! - The *rows* are the times that are printed. They are read from a *curve*, a piecewise cubic that joins its *knots*.
//! - A *jump* is the shortest time step, which stands for a discontinuity. A *tick* is the resolution of time.
//! - *Work* is a count of operations, scaled to about nanoseconds. Nothing is timed, so every machine gets one result.
//! - A *block* is an N-port from a Touchstone file.

mod data_error;
mod determinant;
mod discrepancy;
mod fir;
mod method;
mod noise;
mod outcome;
mod planner;
mod refinement;
mod rows;
mod spectral;
mod stability;
mod start;
mod stepper;
mod strategy;
mod verification;

use super::probe::Probes;
use super::{check_networks, overflow};
use crate::circuit::Circuit;
use crate::circuit::equations::Equations;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::network::AnalysisBand;
use crate::option::ACCURACY;
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::table::{Column, Table};
use crate::units::engineering;
pub use method::Method;
use outcome::{MethodResult, Rows};
use planner::Planner;
use start::Start;

/// A fraction of the swing. It is under a pixel of a plot, and far closer than any model is to its cable.
pub const DEFAULT_ACCURACY: f64 = ACCURACY.default_number();

/// What `.tran` and the options ask of a run. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct TransientSettings {
    pub print_step: f64,
    pub stop: f64,
    /// The time of the first row.
    pub start: f64,
    /// SPICE's tmax.
    pub longest_step: f64,
    /// SPICE's `uic`.
    pub use_initial_conditions: bool,
    /// The error allowed, as a fraction of each probe's swing.
    pub accuracy: f64,
    pub method: Method,
    /// Whether each row is the mean over its print step, so that the rows keep the waveform's area.
    pub averages_rows: bool,
    /// Whether a circuit with Touchstone blocks is run again, to estimate the error that their data cause.
    pub finds_data_error: bool,
    /// Whether the caller reads the curves for more than their extremes. If not, a long recording keeps only outlines.
    pub keeps_curves: bool,
}

impl TransientSettings {
    pub fn new(print_step: f64, stop: f64, accuracy: f64) -> Self {
        Self {
            print_step,
            stop,
            start: 0.0,
            longest_step: f64::INFINITY,
            use_initial_conditions: false,
            accuracy,
            method: Method::Auto,
            averages_rows: false,
            finds_data_error: true,
            keeps_curves: true,
        }
    }

    /// The approximate number of rows.
    pub fn rows(self) -> f64 {
        (self.stop - self.start) / self.print_step
    }

    /// Refuses a run with no rows, or with too many for this number of columns.
    pub fn check_rows(self, columns: usize) -> Result<()> {
        rows::multiples(self, columns).map(drop)
    }

    /// The times of the rows. `columns` serves to check the result's size.
    pub fn times(self, columns: usize) -> Result<Vec<f64>> {
        rows::times(self, columns)
    }

    /// These settings with the allowed error divided by `divisor`, down to the tightest accuracy.
    pub fn finer(self, divisor: f64) -> Self {
        Self { accuracy: (self.accuracy / divisor).max(1e-8), ..self }
    }
}

pub fn check_accuracy(accuracy: f64) -> Result<f64> {
    if Quantity::Accuracy.allows(accuracy) {
        return Ok(accuracy);
    }
    Err(Diagnostic::error(format!("an accuracy of {accuracy} is out of range"))
        .remedy("give the accuracy as a fraction of each probe's swing, from 1e-8 to 0.1"))
}

/// The error that is allowed however small the swing: 1 µV or 1 pA.
pub fn floor(unit: &str) -> f64 {
    if unit == "A" { 1e-12 } else { 1e-6 }
}

/// The method, the cost and the estimated error of a transient run.
#[derive(Clone, Debug)]
pub struct Convergence {
    /// The method that gave the result.
    pub method: Method,
    /// The shortest step of the final run, jumps aside, or the spacing of the highest band's samples, s.
    pub step: f64,
    /// The number of time steps or frequencies, over all the runs.
    pub steps: usize,
    /// The estimated error of each probe, in its own unit.
    pub errors: Vec<f64>,
    /// The worst error as a fraction of its probe's swing.
    pub relative_error: f64,
    /// The error that Touchstone data cause, as a fraction of the worst probe's swing, if the circuit has a block.
    pub data_error: Option<f64>,
}

/// The result of a transient run.
#[derive(Clone, Debug)]
pub struct Transient {
    pub table: Table,
    /// The curve of each column.
    pub curves: Vec<Curve>,
    pub convergence: Convergence,
}

/// The problem that either method is given to solve.
#[derive(Clone, Copy)]
struct Task<'a> {
    equations: &'a Equations<'a>,
    start: &'a Start,
    planner: &'a Planner,
    probes: &'a Probes,
    /// The probes' names and units.
    columns: &'a [Column],
    /// The times of the rows, s.
    times: &'a [f64],
    progress: &'a Share,
}

impl Task<'_> {
    /// The probes' curves, from those of the signals. A formula is followed to `tolerance`, a fraction of its swing.
    fn curves(&self, signals: &[Curve], tolerance: f64) -> Result<Vec<Curve>> {
        let probe = |(index, column): (usize, &Column)| {
            let curve = self.probes.curve(index, signals, tolerance)?;
            match curve.first_overflow() {
                Some(time) => Err(overflow(&format!("{} at t = {}", column.name, engineering(time, "s")))),
                None => Ok(curve),
            }
        };
        self.columns.iter().enumerate().map(probe).collect()
    }
}

/// Solves a transient run, and estimates the error from its Touchstone data if it has any.
pub fn run(
    circuit: &Circuit,
    probes: &Probes,
    settings: TransientSettings,
    progress: &Share,
    notes: &mut Notes,
) -> Result<Transient> {
    if !settings.finds_data_error || data_error::blocks(circuit).next().is_none() {
        return solve(circuit, probes, settings, f64::INFINITY, progress, notes);
    }
    let mut run = solve(circuit, probes, settings, f64::INFINITY, &progress.part(0.5), notes)?;
    let estimator =
        data_error::DataErrorEstimator { circuit, probes, settings, run: &run, progress: &progress.part(0.4) };
    run.convergence.data_error = Some(estimator.estimate(notes)?);
    Ok(run)
}

/// Solves the circuit, without the estimate of the data's error. Stepping gives up after `most_work`.
fn solve(
    circuit: &Circuit,
    probes: &Probes,
    settings: TransientSettings,
    most_work: f64,
    progress: &Share,
    notes: &mut Notes,
) -> Result<Transient> {
    let equations = &Equations::new(circuit, &probes.signals, !settings.use_initial_conditions, notes)?;
    progress.check_limit(settings.rows() * equations.outputs.len() as f64, "values")?;
    let times = settings.times(equations.outputs.len())?;
    let mut planner = Planner::new(equations, settings)?.with_work_limit(most_work);
    progress.check_limit(planner.forced_steps, "time steps")?;
    if let Some(bandwidth) = planner.activities.iter().map(|activity| activity.bandwidth).reduce(f64::max) {
        check_networks(equations, AnalysisBand::Signal(bandwidth), notes);
    }
    if planner.narrowest < 0.99 * settings.print_step && !settings.averages_rows {
        let [width, step] = [planner.narrowest, settings.print_step].map(|time| engineering(time, "s"));
        notes.push(Diagnostic::notice(format!(
            "a source has a pulse of {width}, and the print step is {step}: the printed rows can miss the pulse, but \
             the summary, plots and `.meas` do not"
        )));
    }
    let start = &if settings.use_initial_conditions {
        Start::given(equations, notes)
    } else {
        Start::at_operating_point(equations, notes)?
    };
    planner.account_for_start(start, equations);

    let columns = &probes.of_samples(vec![Vec::new(); equations.outputs.len()], &|_| 0.0);
    let task = Task { equations, start, planner: &planner, probes, columns, times: &times, progress };
    let MethodResult { method, rows, probes: curves, assessment, steps, step, notes: own_notes } =
        method::solve(&task)?;
    progress.check_cancelled()?;
    notes.extend(assessment.warnings.into_iter().chain(own_notes));

    let columns = if settings.averages_rows {
        let averaged =
            |(column, curve)| Column { values: rows::means(curve, &times, settings), ..Column::clone(column) };
        columns.iter().zip(&curves).map(averaged).collect()
    } else {
        let samples = match rows {
            Rows::OnCurves(signals) => signals.iter().map(|curve| curve.sampled(&times)).collect(),
            Rows::Given(samples) => samples,
        };
        probes.of_samples(samples, &|row| times[row])
    };
    for column in &columns {
        if let Some(row) = column.values.iter().position(|value| !value.is_finite()) {
            return Err(overflow(&format!("{} at t = {}", column.name, engineering(times[row], "s"))));
        }
    }
    Ok(Transient {
        table: Table::new(Column::new("time", "s", times), columns),
        curves,
        convergence: Convergence {
            method,
            step,
            steps,
            errors: assessment.errors,
            relative_error: assessment.relative_error,
            data_error: None,
        },
    })
}
