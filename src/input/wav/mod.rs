//! Reads a WAV file as a recorded waveform.

mod chunks;
mod reader;

pub use chunks::{FLOAT, is_riff};
pub use reader::WavFile;
