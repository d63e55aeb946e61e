//! Eye diagrams. An eye is measured on a recorded waveform, or computed from the response to one symbol: the worst case
//! by peak distortion analysis, and the statistical eye with its bit error rate (BER). The equalisers are here too.

mod ber_search;
mod clock;
mod equaliser;
mod isi;
mod jitter;
mod mask;
mod opening;
mod pulse_response;
mod record;
mod slicer;
mod statistics;
mod tuning;

pub use ber_search::Tuner;
pub use clock::SymbolClock;
pub use equaliser::Equaliser;
pub use mask::Polygon;
pub use opening::{EyeOutline, Opening};
pub use pulse_response::{FarTail, MAX_DFE_TAPS, PulseResponse};
pub use record::RecordedEye;
pub use slicer::Slicer;
pub use statistics::{Impairments, StatisticalEye, Statistics};
pub use tuning::{Ctle, Dfe, Equalised, Ffe};
