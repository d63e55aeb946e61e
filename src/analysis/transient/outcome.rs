//! The result of either method, and the assessment of its accuracy.

use super::discrepancy::{DEVICE_EDGE_SLACK, Discrepancy};
use super::planner::Planner;
use super::{Method, Task, floor};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Message, Notes, Result};
use crate::table::Column;
use crate::units::{engineering, significant};

/// An error estimate above this fraction of the swing is unreliable, and is stated as the whole swing.
pub const LARGEST_RELIABLE_ERROR: f64 = 0.03;

/// Where each signal's values at the rows come from: its curve, or samples that the method has computed.
pub enum Rows {
    OnCurves(Vec<Curve>),
    Given(Vec<Vec<f64>>),
}

/// The result of one method.
pub struct MethodResult {
    pub method: Method,
    pub rows: Rows,
    pub probes: Vec<Curve>,
    pub assessment: Assessment,
    /// The number of time steps or frequencies, over all the runs.
    pub steps: usize,
    /// The shortest time between two values that were solved for, s.
    pub step: f64,
    pub notes: Notes,
}

impl MethodResult {
    pub fn is_accurate(&self) -> bool {
        self.assessment.warnings.is_empty()
    }
}

/// The probes' curves and errors, from those of the signals. A formula's error is the sum of the changes that each
/// signal's error causes in it.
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
            moved[signal] = moved[signal].clone().offset_by(of_signals[signal]);
            let moved = probes.curve(probe, &moved, tolerance)?;
            *error += Discrepancy::between(&moved, &curves[probe], |_| DEVICE_EDGE_SLACK * settings.stop).size;
        }
        *error += tolerance * curves[probe].swing();
    }
    Ok((curves, errors))
}

/// A method's estimate of one probe's error.
pub struct ProbeErrorEstimate {
    /// The estimate, in the probe's unit.
    pub size: f64,
    /// A lower bound on the error, as a fraction of the swing.
    pub least: f64,
    /// Whether the error is uncontrolled, so that it may reach the whole swing.
    pub is_uncontrolled: bool,
    /// The phrase that ends the warning, and says where or why the accuracy was missed.
    pub place: String,
    pub remedy: Message,
}

/// The probes' errors against the accuracy, with a warning for each probe that misses it.
pub struct Assessment {
    accuracy: f64,
    /// The error from rounding the times, as a fraction of any probe's swing.
    rounding: f64,
    /// Each probe's error, in its own unit.
    pub errors: Vec<f64>,
    /// Each probe's estimated error divided by its allowed error.
    pub error_ratios: Vec<f64>,
    /// The worst error as a fraction of its probe's swing.
    pub relative_error: f64,
    pub warnings: Vec<Diagnostic>,
}

impl Assessment {
    pub fn new(planner: &Planner) -> Self {
        let (accuracy, rounding) = (planner.settings.accuracy, planner.rounding_error());
        Self {
            accuracy,
            rounding,
            errors: Vec::new(),
            error_ratios: Vec::new(),
            relative_error: 0.0,
            warnings: Vec::new(),
        }
    }

    pub fn add(
        &mut self,
        column: &Column,
        swing: f64,
        ProbeErrorEstimate { size, least, is_uncontrolled, place, remedy }: ProbeErrorEstimate,
    ) {
        let (accuracy, scale) = (self.accuracy, swing + floor(column.unit) / self.accuracy);
        let is_unreliable = is_uncontrolled || size > LARGEST_RELIABLE_ERROR.max(accuracy) * scale;
        let error = size.max(swing * if is_unreliable { 1.0 } else { least.max(self.rounding) });
        self.errors.push(error);
        self.error_ratios.push(size / (accuracy * scale));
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
