//! WAV files: a recording as a source, and probes as channels.

use std::io::{self, Cursor, Seek, Write};
use std::path::Path;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use super::loader::Loader;
use crate::diagnostic::{Diagnostic, Result};
use crate::table::{Table, largest_magnitude};
use crate::units::significant;

/// Hz. The most that common sound programs open.
const HIGHEST_TRUE_RATE: f64 = 384e3;
/// Hz. Every player takes it.
const USUAL_RATE: u32 = 48_000;

/// The rate in Hz, and the samples of one channel, counted from 0, with full scale as ±1.
pub fn read(path: &Path, channel: f64, loader: &Loader) -> Result<(f64, Vec<f64>)> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        let error = Diagnostic::error(format!("cannot read {} as a WAV file: {cause}", path.display()));
        error.remedy("save it as PCM of 8 to 32 bits, or as 32-bit float")
    };
    let reader = WavReader::new(Cursor::new(loader.bytes(path)?)).map_err(|cause| unreadable(&cause))?;
    let WavSpec { channels, sample_rate, bits_per_sample, sample_format } = reader.spec();
    if channel.fract() != 0.0 || channel >= f64::from(channels) {
        let error =
            Diagnostic::error(format!("{} has {channels} channel(s), and no channel {channel}", path.display()));
        return Err(error.remedy("`chan` counts from 0"));
    }
    let full_scale = 2f64.powi(i32::from(bits_per_sample) - 1);
    let all: Box<dyn Iterator<Item = hound::Result<f64>>> = match sample_format {
        SampleFormat::Float => Box::new(reader.into_samples::<f32>().map(|sample| sample.map(f64::from))),
        SampleFormat::Int => Box::new(reader.into_samples::<i32>().map(|sample| Ok(f64::from(sample?) / full_scale))),
    };
    let wanted = all.enumerate().filter(|(k, sample)| sample.is_err() || k % usize::from(channels) == channel as usize);
    let samples =
        wanted.map(|(_, sample)| sample).collect::<hound::Result<Vec<f64>>>().map_err(|cause| unreadable(&cause))?;
    if samples.is_empty() || sample_rate == 0 || !samples.iter().all(|sample| sample.is_finite()) {
        return Err(unreadable(&"it has no samples, no rate, or a sample that is not a number"));
    }
    Ok((f64::from(sample_rate), samples))
}

/// What the user fixes of a WAV file's scales.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choices {
    /// Hz
    pub rate: Option<u32>,
    /// Samples per volt.
    pub gain: Option<f64>,
}

/// How a table becomes sound.
pub struct Scaling {
    rate: u32,
    gain: f64,
    true_rate: f64,
    peak: f64,
}

impl Scaling {
    pub fn new(table: &Table, choices: Choices) -> Result<Self> {
        let times = table.axis.as_ref().filter(|axis| axis.unit == "s" && axis.values.len() > 1);
        let no_waveform = || Diagnostic::error("a WAV file holds waveforms against time").remedy("write CSV instead");
        let times = times.ok_or_else(no_waveform)?.values();
        let true_rate = (times.len() - 1) as f64 / (times[times.len() - 1] - times[0]);
        let whole = true_rate.round();
        let is_whole = (whole / true_rate - 1.0).abs() < 1e-5 && whole <= HIGHEST_TRUE_RATE;
        let rate = choices.rate.unwrap_or(if is_whole { whole as u32 } else { USUAL_RATE });
        // The header counts bytes in a frame in 16 bits, and in a second and in the file in 32.
        let frame = 4 * table.columns.len() as u64;
        if frame > u64::from(u16::MAX) || frame * u64::from(rate).max(times.len() as u64 + 100) > u64::from(u32::MAX) {
            let message = format!(
                "{} channel(s) of {} samples at {rate} Hz do not fit a WAV file",
                table.columns.len(),
                times.len()
            );
            return Err(Diagnostic::error(message).remedy("lower the rate, or use fewer probes or rows"));
        }
        let peak = table.columns.iter().map(|column| largest_magnitude(&column.values)).fold(0.0, f64::max);
        let gain = choices.gain.unwrap_or(1.0 / peak.max(1.0));
        if gain * peak > f64::from(f32::MAX) {
            return Err(Diagnostic::error("the scaled samples are too large for a WAV file").remedy("lower the gain"));
        }
        Ok(Self { rate, gain, true_rate, peak })
    }

    /// States both scale factors.
    pub fn describe(&self, path: &Path) -> Diagnostic {
        let message = format!(
            "{} plays at {} Hz: time is scaled by {}, and amplitude by {}",
            path.display(),
            self.rate,
            significant(self.true_rate / f64::from(self.rate), 6),
            significant(self.gain, 6)
        );
        if self.gain * self.peak > 1.0 + 1e-6 {
            Diagnostic::warning(message + ", so that players will clip it")
        } else {
            Diagnostic::notice(message)
        }
    }

    pub fn write(&self, table: &Table, out: impl Write + Seek) -> io::Result<()> {
        let channels = table.columns.len() as u16;
        let spec =
            WavSpec { channels, sample_rate: self.rate, bits_per_sample: 32, sample_format: SampleFormat::Float };
        let write = || {
            let mut writer = WavWriter::new(out, spec)?;
            for row in 0..table.rows() {
                table
                    .columns
                    .iter()
                    .try_for_each(|column| writer.write_sample((column.values[row] * self.gain) as f32))?;
            }
            writer.finalize()
        };
        write().map_err(io::Error::other)
    }
}
