//! Probes as the channels of a WAV file.

use std::io::{self, Write};
use std::path::Path;

use crate::curve::LARGE;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::wav::FLOAT;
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

    /// hound's header for floats is the extensible one, of which sox warns. This is the plain one, as sox writes it.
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
        for first in (0..table.rows()).step_by(LARGE) {
            bytes.resize(4 * table.columns.len() * LARGE.min(table.rows() - first), 0);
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
