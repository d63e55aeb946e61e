//! Writes probes as the channels of a WAV file.

use std::io::{self, Write};
use std::path::Path;

use crate::curve::PARALLEL_THRESHOLD;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::wav::FLOAT;
use crate::table::{Table, largest_magnitude};
use crate::units::significant;

/// The highest sample rate that common audio programs open, Hz.
const HIGHEST_TRUE_RATE: f64 = 384e3;
/// A sample rate that every player accepts, Hz.
const USUAL_RATE: u32 = 48_000;

/// The user's choices of a WAV file's time and amplitude scales.
#[derive(Clone, Copy, Debug, Default)]
pub struct WavOptions {
    /// The sample rate to write in the header, Hz.
    pub rate: Option<u32>,
    /// The sample value that stands for 1 V, where full scale is 1.
    pub gain: Option<f64>,
}

/// The time and amplitude scales with which a table is written as a WAV file.
pub struct Scaling {
    rate: u32,
    gain: f64,
    /// The simulation's own sample rate, Hz.
    true_rate: f64,
    peak: f64,
}

impl Scaling {
    pub fn new(table: &Table, choices: WavOptions) -> Result<Self> {
        let times = table.axis.as_ref().filter(|axis| axis.unit == "s" && axis.values.len() > 1);
        let no_waveform = || Diagnostic::error("a WAV file holds waveforms against time").remedy("write CSV instead");
        let times = times.ok_or_else(no_waveform)?.values();
        let true_rate = (times.len() - 1) as f64 / (times[times.len() - 1] - times[0]);
        let whole = true_rate.round();
        let is_whole = (whole / true_rate - 1.0).abs() < 1e-5 && whole <= HIGHEST_TRUE_RATE;
        let rate = choices.rate.unwrap_or(if is_whole { whole as u32 } else { USUAL_RATE });
        // The header has 16 bits for the bytes in a frame, and 32 bits for the bytes per second and the file's size.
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

    /// Returns a notice that states both scale factors, or a warning if players will clip the samples.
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

    /// Builds the plain header for float samples, as sox writes it. `hound` writes the extensible header, which sox
    /// warns about.
    fn header(&self, channels: u16, rows: u32) -> Vec<u8> {
        let chunk = |name: &[u8; 4], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
        let frame = 4 * channels;
        let size = u32::from(frame) * rows;
        let format = [
            [FLOAT, channels].map(u16::to_le_bytes).concat(),
            [self.rate, self.rate * u32::from(frame)].map(u32::to_le_bytes).concat(),
            [frame, 32, 0].map(u16::to_le_bytes).concat(),
        ];
        let (format, count) = (chunk(b"fmt ", &format.concat()), chunk(b"fact", &rows.to_le_bytes()));
        let inside = [b"WAVE", &format[..], &count, b"data", &size.to_le_bytes()].concat();
        [b"RIFF", &(inside.len() as u32 + size).to_le_bytes(), &inside[..]].concat()
    }

    pub fn write(&self, table: &Table, mut out: impl Write) -> io::Result<()> {
        out.write_all(&self.header(table.columns.len() as u16, table.rows() as u32))?;
        let mut bytes = Vec::new();
        for first in (0..table.rows()).step_by(PARALLEL_THRESHOLD) {
            bytes.resize(4 * table.columns.len() * PARALLEL_THRESHOLD.min(table.rows() - first), 0);
            for (channel, column) in table.columns.iter().enumerate() {
                for (frame, sample) in bytes.chunks_exact_mut(4 * table.columns.len()).zip(&column.values[first..]) {
                    frame[4 * channel..][..4].copy_from_slice(&((sample * self.gain) as f32).to_le_bytes());
                }
            }
            out.write_all(&bytes)?;
        }
        Ok(())
    }
}
