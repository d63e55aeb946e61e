//! The questions that the commands answer, each as a builder whose `run` gives a [`Report`](crate::Report).
//!
//! An option has the name of the command's flag, and takes SI units. Messages name the flag.

#[macro_use]
mod options;

mod bench;
mod buffer;
mod capacity;
mod carrier;
mod channel;
mod data;
mod export;
mod eye;
mod fit;
mod ibis;
mod line;
mod link;
mod pulse;
mod reach;
mod reception;
mod tdr;
mod termination;

pub use crate::fit::search::Parameter;
pub use crate::measure::eye::{Ctle, Dfe, Equaliser, Ffe, Opening};
pub use buffer::Buffer;
pub use capacity::{BridgedTap, Capacity, CapacityResult, Profile, Throughput};
pub use export::{Export, ExportResult};
pub use eye::{Eye, EyeResult, Mask};
pub use fit::{Fit, FitResult};
pub use ibis::{Ibis, IbisModel, IbisResult};
pub use line::{Line, LineResult};
pub use pulse::{Pulse, PulseResult, Shape};
pub use reach::{Reach, ReachResult, Reached};
pub use reception::Reception;
pub use tdr::{Event, EventKind, Tdr, TdrResult};
pub use termination::Termination;
