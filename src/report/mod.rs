//! Results for people and scripts.

pub mod comparison;
pub mod summary;
