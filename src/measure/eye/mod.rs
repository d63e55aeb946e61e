//! Eye diagrams. An eye is measured on a recorded waveform, or computed from the response to one symbol: the worst case
//! by peak distortion analysis, and the statistical eye with its bit error rate (BER). The equalisers are here too.

mod clock;
mod distribution;
mod equaliser;
mod fewest_errors;
mod jitter;
mod mask;
mod opening;
mod record;
mod response;
mod slicer;
mod statistics;
mod tuning;

pub use clock::Clock;
pub use equaliser::Equaliser;
pub use fewest_errors::Tuner;
pub use mask::Polygon;
pub use opening::{Opening, Outline};
pub use record::RecordedEye;
pub use response::{Late, MOST_DFE_TAPS, PulseResponse};
pub use slicer::Slicer;
pub use statistics::{Impairments, StatisticalEye, Statistics};
pub use tuning::{Ctle, Dfe, Equalised, Ffe};
