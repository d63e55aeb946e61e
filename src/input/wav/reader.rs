//! Decodes the samples of a WAV file.

use hound::{Sample, SampleFormat};
use rayon::prelude::*;

use super::chunks::{Chunks, EXTENSIBLE, PCM, field};
use super::{FLOAT, chunks};
use crate::curve::PARALLEL_THRESHOLD;
use crate::diagnostic::{Diagnostic, Notes, Result};

/// A WAV file whose header has been read.
pub struct WavFile<'a> {
    file: &'a str,
    /// The sample rate, Hz.
    pub rate: f64,
    pub channels: usize,
    is_float: bool,
    /// The number of bytes that one sample occupies.
    width: usize,
    /// The number of low-order bits that span full scale.
    bits: u16,
    /// The samples, in whole frames. A frame has one sample of each channel.
    data: &'a [u8],
}

fn unreadable(file: &str, cause: impl std::fmt::Display, remedy: &str) -> Diagnostic {
    Diagnostic::error(format!("cannot read {file} as a WAV file: {cause}")).remedy(remedy)
}

/// Whether 24-bit samples are right-justified in 32-bit words. The standard left-justifies them, so that they read as
/// 32-bit samples. ALSA right-justifies them under the plain PCM format code. A few programs do so under the extensible
/// code too, which shows as data in the low byte, where there should be zeros.
fn is_right_justified(data: &[u8], is_extensible: bool) -> bool {
    let fits = |sample: &[u8]| sample[3] == 0 || (sample[3] == 0xff && sample[2] >= 0x80);
    data.chunks_exact(4).all(fits) && (!is_extensible || data.chunks_exact(4).any(|sample| sample[0] != 0))
}

/// Returns the samples without padding, and without the partial frame at the end of a broken stream.
fn whole_frames<'a>(file: &str, chunks: &Chunks<'a>, frame: usize, notes: &mut Notes) -> &'a [u8] {
    let (data, mut extra) = (chunks.data, chunks.data.len() % frame);
    let may_be_padded = data.len() % 2 == 0 && data.last() == Some(&0);
    if may_be_padded && frame == 1 && chunks.is_streamed {
        notes.push(Diagnostic::notice(format!("the last byte of {file} is zero, and is taken for padding")));
        extra = 1;
    } else if extra > usize::from(may_be_padded) {
        let warning = Diagnostic::warning(format!("{file} is cut short within a sample, which is left out"));
        notes.push(warning.remedy("check that it was written to its end"));
    }
    if chunks.stray > 0 {
        let message = format!("{file} has {} bytes more than its header says, which are not read", chunks.stray);
        notes.push(Diagnostic::warning(message).remedy("if they are samples, `sox --ignore-length` recovers them"));
    }
    &data[..data.len() - extra]
}

impl<'a> WavFile<'a> {
    pub fn parse(file: &'a str, bytes: &'a [u8], notes: &mut Notes) -> Result<Self> {
        let refusal = |cause: &str| unreadable(file, cause, "save it as PCM of 8 to 32 bits, or as float of 32 or 64");
        let chunks = chunks::find(bytes).map_err(|(cause, remedy)| unreadable(file, cause, remedy))?;
        let get = |at, width| field(chunks.format, at, width).ok_or_else(|| refusal("its format is incomplete"));
        let (channels, rate, frame) = (get(2, 2)? as usize, get(4, 4)?, get(12, 2)? as usize);
        let is_extensible = get(0, 2)? == u64::from(EXTENSIBLE);
        let (code, valid) = if is_extensible { (get(24, 2)?, get(18, 2)?) } else { (get(0, 2)?, get(14, 2)?) };
        let width = frame.checked_div(channels).unwrap_or(0);
        let is_float = match (code as u16, width) {
            (PCM, 1..=4) => false,
            (FLOAT, 4 | 8) => true,
            (PCM | FLOAT, _) => return Err(refusal(&format!("it has {channels} channel(s) in {frame} bytes"))),
            _ => return Err(refusal(&format!("its samples are compressed, with the format code {code}"))),
        };
        if width * channels != frame || valid > 8 * width as u64 || rate == 0 {
            return Err(refusal("its sample rate is zero, or its frame size and sample size disagree"));
        }
        let data = whole_frames(file, &chunks, frame, notes);
        if data.is_empty() {
            return Err(unreadable(file, "it has no samples", "record it again"));
        }
        let is_low = !is_float && (width, valid) == (4, 24) && is_right_justified(data, is_extensible);
        if is_low && is_extensible {
            notes.push(Diagnostic::notice(format!("{file} has its 24 bits at the bottom of 32, and is read that way")));
        }
        let bits = if is_low { 24 } else { 8 * width as u16 };
        Ok(Self { file, rate: rate as f64, channels, is_float, width, bits, data })
    }

    /// Decodes one sample. `hound` cannot read 64-bit samples, so those are read here.
    fn decode(&self, mut bytes: &[u8]) -> Option<f64> {
        let width = self.width as u16;
        match (self.is_float, width) {
            (true, 8) => bytes.try_into().ok().map(f64::from_le_bytes),
            (true, _) => f32::read(&mut bytes, SampleFormat::Float, width, self.bits).ok().map(f64::from),
            (false, _) => i32::read(&mut bytes, SampleFormat::Int, width, self.bits)
                .ok()
                .map(|sample| f64::from(sample) / f64::from(1u32 << (self.bits - 1))),
        }
    }

    /// Returns the samples of one channel, counted from 0, with full scale as ±1.
    pub fn samples(&self, channel: usize) -> Result<Vec<f64>> {
        let frames = self.data.par_chunks_exact(self.width * self.channels).with_min_len(PARALLEL_THRESHOLD);
        let sample = |frame: &[u8]| self.decode(&frame[channel * self.width..][..self.width]).unwrap_or(f64::NAN);
        let samples: Vec<f64> = frames.map(sample).collect();
        match samples.iter().position(|sample| !sample.is_finite()) {
            Some(k) => {
                Err(unreadable(self.file, format!("its sample {k} is not a number"), "correct or remove that sample"))
            }
            None => Ok(samples),
        }
    }
}
