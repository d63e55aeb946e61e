//! WAV files: a recording as a source, and probes as channels.

mod chunks;
mod reader;
mod writer;

pub use chunks::is_riff;
pub use reader::Sound;
pub use writer::{Choices, Scaling};
