//! Probes as the channels of a WAV file.

use std::io::{self, Seek, Write};
use std::path::Path;

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::diagnostic::{Diagnostic, Result};
use crate::table::{Table, largest_magnitude};
use crate::units::significant;

/// Hz. The most that common sound programs open.
const HIGHEST_TRUE_RATE: f64 = 384e3;
/// Hz. Every player takes it.
const USUAL_RATE: u32 = 48_000;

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
