//! What either method makes of a run, and how accurate it is.

use super::discrepancy::{DEVICE_EDGE_SLACK, Discrepancy};
use super::planner::Planner;
use super::{Method, Task, floor};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::table::Column;
use crate::units::{engineering, significant};

/// An error of more than this part of the swing is no measure of itself.
pub const LARGEST_RELIABLE_ERROR: f64 = 0.03;

/// Each signal's values at the rows.
pub enum Rows {
    OnCurves(Vec<Curve>),
    Given(Vec<Vec<f64>>),
}

pub struct Outcome {
    pub method: Method,
    pub rows: Rows,
    pub probes: Vec<Curve>,
    pub assessment: Assessment,
    /// Time steps or frequencies, over all the runs.
    pub steps: usize,
    /// The shortest time between two values that were solved for, s.
    pub step: f64,
    pub notes: Notes,
}

impl Outcome {
    pub fn is_accurate(&self) -> bool {
        self.assessment.warnings.is_empty()
    }
}

/// The probes, and the error of each from those of the signals. That of a formula is the sum of what each does to it.
pub fn probes_with_errors(task: &Task, signals: &[Curve], of_signals: &[f64]) -> Result<(Vec<Curve>, Vec<f64>)> {
    let (probes, settings) = (task.probes, task.planner.settings);
    let tolerance = 0.05 * settings.accuracy;
    let curves = task.curves(signals, tolerance)?;
    let mut errors = vec![0.0; curves.len()];
    for (probe, error) in errors.iter_mut().enumerate() {
        if let Some(signal) = probes.list[probe].as_signal() {
            *error = of_signals[signal];
            continue;
        }
        for signal in probes.reads(probe) {
            let mut moved = signals.to_vec();
            moved[signal] = moved[signal].clone().raised(of_signals[signal]);
            let moved = probes.curve(probe, &moved, tolerance)?;
            *error += Discrepancy::between(&moved, &curves[probe], |_| DEVICE_EDGE_SLACK * settings.stop).size;
        }
        *error += tolerance * curves[probe].swing();
    }
    Ok((curves, errors))
}

/// What a method knows of one probe's error.
pub struct Finding {
    /// In the probe's unit.
    pub size: f64,
    /// A part of the swing that it cannot be below.
    pub least: f64,
    /// Whether it may be anything.
    pub is_lost: bool,
    /// The end of a warning, which says where.
    pub place: String,
    pub remedy: &'static str,
}

pub struct Assessment {
    accuracy: f64,
    /// As a fraction of any swing.
    rounding: f64,
    /// For each probe: in its own unit, and what was found over what is allowed.
    pub errors: Vec<f64>,
    pub excesses: Vec<f64>,
    /// The worst as a part of its probe's swing.
    pub relative_error: f64,
    pub warnings: Vec<Diagnostic>,
}

impl Assessment {
    pub fn new(planner: &Planner) -> Self {
        let (accuracy, rounding) = (planner.settings.accuracy, planner.rounding_error());
        Self { accuracy, rounding, errors: Vec::new(), excesses: Vec::new(), relative_error: 0.0, warnings: Vec::new() }
    }

    pub fn add(&mut self, column: &Column, swing: f64, Finding { size, least, is_lost, place, remedy }: Finding) {
        let (accuracy, scale) = (self.accuracy, swing + floor(column.unit) / self.accuracy);
        let is_unreliable = is_lost || size > LARGEST_RELIABLE_ERROR.max(accuracy) * scale;
        let error = size.max(swing * if is_unreliable { 1.0 } else { least.max(self.rounding) });
        self.errors.push(error);
        self.excesses.push(size / (accuracy * scale));
        self.relative_error = self.relative_error.max(error / scale);
        if error > accuracy * scale {
            let message = format!(
                "{} missed the accuracy of {accuracy:e}: its error {} {} ({} of its {} swing), {place}",
                column.name,
                if is_unreliable { "may reach" } else { "is about" },
                engineering(error, column.unit),
                significant(error / swing.max(floor(column.unit)), 2),
                engineering(swing, column.unit),
            );
            self.warnings.push(Diagnostic::warning(message).remedy(remedy));
        }
    }
}
