//! A waveform from a file. The file's first bytes show whether it is a WAV file or a table.

use std::path::Path;
use std::sync::Arc;

use crate::circuit::band_limited::BandLimited;
use crate::circuit::waveform::{Piecewise, SourceWaveform};
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::sheet::Sheet;
use crate::input::sheet::heading::channel;
use crate::input::wav::WavFile;
use crate::input::{capture, wav};
use crate::log::Log;
use crate::units::engineering;

/// How a source is interpolated between its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interp {
    /// Straight lines. They attenuate a tone at 0.32 of the sample rate by 3 dB.
    Linear,
    /// The band-limited signal, which is flat to 0.001 dB up to 0.45 of the rate. The samples must be evenly spaced.
    Sinc,
}

/// A recording's samples, of which there is at least one.
#[derive(Clone, Debug, PartialEq)]
pub enum RecordedSamples {
    Points(Arc<[Point]>),
    /// Evenly spaced samples from time zero, at a rate in Hz.
    Sound {
        rate: f64,
        values: Arc<Vec<f64>>,
    },
}

pub struct Recording {
    pub file: String,
    /// The samples, at the times that the file gives.
    pub samples: RecordedSamples,
}

impl RecordedSamples {
    /// `channel` counts from 0.
    pub fn of_sound(sound: &WavFile, channel: usize) -> Result<Self> {
        Ok(Self::Sound { rate: sound.rate, values: Arc::new(sound.samples(channel)?) })
    }

    pub fn points(&self) -> Vec<Point> {
        match self {
            Self::Points(points) => points.to_vec(),
            Self::Sound { rate, values } => {
                values.iter().enumerate().map(|(k, &value)| (k as f64 / rate, value)).collect()
            }
        }
    }

    /// The times of the first and the last sample, s.
    pub fn span(&self) -> [f64; 2] {
        match self {
            Self::Points(points) => [points[0].0, points[points.len() - 1].0],
            Self::Sound { rate, values } => [0.0, (values.len() - 1) as f64 / rate],
        }
    }

    /// The sample rate of a WAV file, Hz.
    pub fn rate(&self) -> Option<f64> {
        if let Self::Sound { rate, .. } = self { Some(*rate) } else { None }
    }

    /// The default interpolation: a WAV file holds a band-limited signal, and a table holds the breakpoints of a shape.
    pub fn default_interp(&self) -> Interp {
        if self.rate().is_some() { Interp::Sinc } else { Interp::Linear }
    }

    pub fn waveform(&self, interp: Interp) -> Result<SourceWaveform> {
        Ok(match (interp, self) {
            (Interp::Linear, _) => Piecewise::new(self.points()).into(),
            (Interp::Sinc, Self::Points(points)) => BandLimited::of_points(points)?.into(),
            (Interp::Sinc, Self::Sound { rate, values }) => BandLimited::new(values.clone(), *rate, 0.0).into(),
        })
    }
}

/// The index, from 0, of the channel that `column` names. `column` counts from 1, as in a table.
fn channel_of(file: &str, channels: usize, column: Option<&str>, notes: &mut Notes) -> Result<usize> {
    let Some(column) = column else {
        if channels > 1 {
            let notice = Diagnostic::notice(format!("{file} has {channels} channels, and the first is read"));
            notes.push(notice.remedy("choose another with `column`"));
        }
        return Ok(0);
    };
    let number = match &*column.to_lowercase() {
        "left" | "l" => Some(1),
        "right" | "r" => Some(2),
        other => {
            channel(other).filter(|(_, rest)| rest.is_empty()).map_or(other.parse(), |(name, _)| name.parse()).ok()
        }
    };
    number.filter(|number| (1..=channels).contains(number)).map(|number| number - 1).ok_or_else(|| {
        Diagnostic::error(format!("{file} has {channels} channel(s), and no channel `{column}`"))
            .remedy("`column` counts from 1, or is `left` or `right`")
    })
}

impl Recording {
    pub fn read(path: &Path, column: Option<&str>, log: &mut Log) -> Result<Self> {
        let (file, bytes, notes) = (path.display().to_string(), log.files.data(path)?, &mut log.notes);
        let samples = if wav::is_riff(&bytes) {
            let sound = WavFile::parse(&file, &bytes, notes)?;
            RecordedSamples::of_sound(&sound, channel_of(&file, sound.channels, column, notes)?)?
        } else {
            RecordedSamples::Points(capture::points(&Sheet::parse(&file, &bytes)?, column, notes)?.into())
        };
        let [first, last] = samples.span();
        if !(last - first).is_finite() {
            return Err(Diagnostic::error(format!("the duration of {file} overflows")).remedy("check its time column"));
        }
        Ok(Self { file, samples })
    }

    pub fn start_at_zero(&mut self, notes: &mut Notes) {
        let (file, [first, _]) = (&self.file, self.samples.span());
        if first != 0.0 {
            let message = format!("{file} starts at {}, and is moved to start at zero", engineering(first, "s"));
            notes.push(Diagnostic::notice(message));
            self.samples = RecordedSamples::Points(
                self.samples.points().into_iter().map(|(time, value)| (time - first, value)).collect(),
            );
        }
    }
}
