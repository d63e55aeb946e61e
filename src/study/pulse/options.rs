//! The options of a [`Pulse`].

use std::borrow::Cow;
use std::path::PathBuf;

use super::Pulse;
use crate::channel::options::{SolverOptions, Terminations};
use crate::circuit::recording::Interp;
use crate::diagnostic::Result;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::simulation::Waveform;

/// What the source sends.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// One trapezoidal pulse.
    #[default]
    Pulse,
    /// One step.
    Step,
    /// An impulse, whose response is the derivative of the step response, in V/s. The probes are `h(in)` and `h(out)`.
    /// Each row is the mean over its print step, so the rows times that step are the taps of an FIR filter.
    Impulse,
    /// A given waveform, as the source's open-circuit voltage.
    Waveform(Waveform),
}

options! {
    /// The signal that is sent, and what is recorded of it.
    struct PulseOptions for Pulse {
        list temp: f64 = TEMPS;
        value shape: Shape = SHAPE;
        value width: f64 = WIDTH;
        value rise: f64 = PULSE_RISE;
        // Rust gives these three through `shape`, as `Shape::Waveform`.
        custom input: Option<PathBuf> = INPUT;
        custom column: Option<String> = INPUT_COLUMN;
        custom interp: Option<Interp> = INTERP;
        value stop: f64 = PULSE_STOP;
        value print_step: f64 = PRINT_STEP;
        repeated probe: str = PULSE_PROBE;
        switch along: bool = ALONG;
    }
    shared { terminations: Terminations, solver: SolverOptions }
    subject { LENGTHS, DIFF, PAIRS }
}

impl PulseOptions {
    /// The shape that is given, or else the waveform of the input file.
    pub fn read_shape(&self) -> Result<Cow<'_, Shape>> {
        let Some(file) = &self.input else { return Ok(self.shape.as_ref().map(Cow::Borrowed).unwrap_or_default()) };
        let waveform = Waveform::read(file, self.column.as_deref())?;
        Ok(Cow::Owned(Shape::Waveform(self.interp.into_iter().try_fold(waveform, Waveform::interp)?)))
    }
}

impl FromValue for Shape {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        if let Some(waveform) = value.object::<Waveform>() {
            return Ok(Self::Waveform(waveform.clone()));
        }
        value.choice(option, [Self::Pulse, Self::Step, Self::Impulse])
    }
}

impl FromValue for Interp {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.choice(option, [Self::Linear, Self::Sinc])
    }
}
