//! Readers of users' files: Touchstone, WAV, RLGC matrices, and tables of loss, waveforms and masks.

pub mod capture;
pub mod curves;
pub mod loader;
pub mod loss;
pub mod polygon;
pub mod rlgc;
pub mod sheet;
pub mod text;
mod time_base;
pub mod touchstone;
pub mod wav;
