//! A WAV file as a recording.

mod chunks;
mod reader;

pub use chunks::{FLOAT, is_riff};
pub use reader::Sound;
