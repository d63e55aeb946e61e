//! The options of a channel's terminations and of its solver.

use super::buffer::BufferChoices;
use super::termination::Termination;
use crate::analysis::transient::{DEFAULT_ACCURACY, Method, TransientSettings};
use crate::diagnostic::{Diagnostic, Result};
use crate::quantity::Quantity;

#[derive(Clone, Debug, Default)]
pub struct Terminations {
    pub source: Option<Termination>,
    pub load: Option<Termination>,
    /// V
    pub amplitude: Option<f64>,
    pub buffers: BufferChoices,
}

impl Terminations {
    pub fn are_given(&self) -> bool {
        self.source.is_some() || self.load.is_some() || self.amplitude.is_some() || self.buffers.are_given()
    }

    pub fn check(&self) -> Result<()> {
        self.source.iter().try_for_each(|source| source.check_in_time("source"))?;
        self.load.iter().try_for_each(|load| load.check_in_time("load"))?;
        if self.source.as_ref().is_some_and(|source| !source.impedance(1.0).is_finite()) {
            return Err(
                Diagnostic::error("`source` is open, so nothing is sent").remedy("give an impedance such as 50")
            );
        }
        Quantity::Amplitude.check("amplitude", self.amplitude)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SolverOptions {
    pub accuracy: Option<f64>,
    pub method: Option<Method>,
}

impl SolverOptions {
    pub fn is_given(&self) -> bool {
        self.accuracy.is_some() || self.method.is_some()
    }

    pub fn check(&self) -> Result<()> {
        Quantity::Accuracy.check("accuracy", self.accuracy)
    }

    /// What is given replaces the choice in `settings`.
    pub fn over(&self, settings: TransientSettings) -> TransientSettings {
        let (accuracy, method) = (self.accuracy.unwrap_or(settings.accuracy), self.method.unwrap_or(settings.method));
        TransientSettings { accuracy, method, ..settings }
    }

    pub fn settings(&self, print_step: f64, stop: f64) -> TransientSettings {
        self.over(TransientSettings::new(print_step, stop, DEFAULT_ACCURACY))
    }
}
