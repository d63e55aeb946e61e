//! The questions that the commands answer, each as a builder whose `run` gives a [`Report`](crate::Report).
//!
//! Each setter has the name of the command's flag, and takes numbers in SI units. Its documentation is the flag's help,
//! so the examples there are written as text, such as 5ns for `5e-9`. Messages name an option by its flag.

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
