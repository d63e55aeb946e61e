//! The numerics of time-domain reflectometry (TDR): a trace from a sweep of S11, and the discontinuities on the line.

pub mod events;
pub mod reflection;
pub mod scale;
pub mod sweep;
pub mod trace;
