//! The numerics of time-domain reflectometry: a trace from a reflection, and the discontinuities in it.

pub mod events;
pub mod reflection;
pub mod scale;
pub mod sweep;
pub mod trace;
