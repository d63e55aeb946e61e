//! Numerical methods that know nothing of lines or circuits.

pub mod batch;
pub mod cubic;
pub mod fft;
pub mod formula;
pub mod lazy;
pub mod least_squares;
pub mod search;
pub mod sparse;
pub mod vector_fit;
