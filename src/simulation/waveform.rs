//! A waveform held in memory.

use std::path::Path;

use crate::circuit::recording::{Interp, RecordedSamples, Recording};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::loader::short_name;
use crate::log::Log;

/// A source's waveform, as samples. It holds its first value before the first sample, and its last value after the
/// last. Between samples a WAV file is band-limited and any other waveform is linear, unless [`interp`](Self::interp)
/// says otherwise.
#[derive(Clone, Debug)]
pub struct Waveform {
    pub(crate) samples: RecordedSamples,
    pub(crate) interp: Option<Interp>,
    file: Option<String>,
    pub(crate) log: Log,
}

/// Two waveforms are equal if their points and their interpolation are, wherever the points came from.
impl PartialEq for Waveform {
    fn eq(&self, other: &Self) -> bool {
        self.interpolation() == other.interpolation() && self.samples.points() == other.samples.points()
    }
}

impl Waveform {
    /// Makes a waveform from times in seconds, and a value in volts or amperes for each. The times must start at zero
    /// or later, and must not decrease. A time that is given twice makes a jump.
    pub fn new(times: &[f64], values: &[f64]) -> Result<Self> {
        let refusal =
            |cause: String, remedy: &str| Err(Diagnostic::error(format!("the waveform {cause}")).remedy(remedy));
        if times.len() != values.len() || times.is_empty() {
            let cause = format!("has {} times and {} values", times.len(), values.len());
            return refusal(cause, "give one value for each time, and at least one point");
        }
        if let Some(index) = times.iter().zip(values).position(|(time, value)| !(time + value).is_finite()) {
            return refusal(format!("is not finite at index {index}"), "remove that point");
        }
        if let Some(index) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return refusal(format!("goes back in time at index {}", index + 1), "put the points in order of time");
        }
        if times[0] < 0.0 {
            return refusal(
                "starts before time zero, where a run starts".into(),
                "subtract the first time from all the times",
            );
        }
        let points = times.iter().copied().zip(values.iter().copied()).collect();
        Ok(Self { samples: RecordedSamples::Points(points), interp: None, file: None, log: Log::default() })
    }

    /// Reads a table or a WAV file, as a netlist's `PWL file=` does, and moves it to start at time zero.
    /// `column` chooses a table's column or a WAV file's channel, by name or by a number counted from 1.
    pub fn read(path: impl AsRef<Path>, column: Option<&str>) -> Result<Self> {
        let mut log = Log::default();
        let mut recording = Recording::read(path.as_ref(), column, &mut log)?;
        recording.start_at_zero(&mut log.notes);
        Ok(Self { samples: recording.samples, interp: None, file: Some(recording.file), log })
    }

    /// Sets the interpolation between samples. [`Interp::Sinc`] is an error unless the points are evenly spaced.
    pub fn interp(self, interp: Interp) -> Result<Self> {
        if interp == Interp::Sinc {
            self.samples
                .waveform(interp)
                .map_err(|error| error.within(self.file.as_deref().unwrap_or("the waveform")))?;
        }
        Ok(Self { interp: Some(interp), ..self })
    }

    pub(crate) fn interpolation(&self) -> Interp {
        self.interp.unwrap_or(self.samples.default_interp())
    }

    /// The warnings and notices from reading the waveform's file.
    pub fn notes(&self) -> &[Diagnostic] {
        self.log.notes.as_slice()
    }

    /// The name of the file that the waveform was read from, without its folder.
    pub(crate) fn name(&self) -> Option<&str> {
        self.file.as_deref().map(short_name)
    }
}
