//! The questions that the commands answer, each as a builder whose `run` gives a [`Report`](crate::Report).
//!
//! An option has the name of the command's flag, and takes SI units. Messages name the flag.

#[macro_use]
mod options;

pub(crate) mod cables;
mod capacity;
mod export;
mod eye;
mod fit;
mod ibis;
mod line;
mod pulse;
mod reach;
mod tdr;

pub use crate::channel::buffer::Buffer;
pub use crate::channel::reception::Reception;
pub use crate::channel::termination::Termination;
pub use crate::fit::search::Parameter;
pub use crate::measure::eye::{Ctle, Dfe, Equaliser, Ffe, Opening};
pub use capacity::{BridgedTap, Capacity, CapacityResult, Profile, Throughput};
pub use export::{Export, ExportResult};
pub use eye::{Eye, EyeResult, Mask};
pub use fit::{Fit, FitResult};
pub use ibis::{Ibis, IbisModel, IbisResult};
pub use line::{Line, LineResult};
pub use pulse::{Pulse, PulseResult, Shape};
pub use reach::{Reach, ReachResult, Reached};
pub use tdr::{Event, EventKind, Tdr, TdrResult};
