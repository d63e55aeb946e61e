//! A waveform held in memory.

use std::sync::Arc;

use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Result};

/// What a source sends: straight lines between points, held before the first and after the last.
#[derive(Clone, Debug, PartialEq)]
pub struct Waveform(pub(crate) Arc<[Point]>);

impl Waveform {
    /// From times in seconds, which start at zero or later and never fall, and a value in volts or amperes for each.
    /// A time that is given twice makes a jump.
    pub fn new(times: &[f64], values: &[f64]) -> Result<Self> {
        let refusal =
            |cause: String, remedy: &str| Err(Diagnostic::error(format!("the waveform {cause}")).remedy(remedy));
        if times.len() != values.len() || times.is_empty() {
            let cause = format!("has {} times and {} values", times.len(), values.len());
            return refusal(cause, "give a value for each time, and at least one");
        }
        if let Some(index) = times.iter().zip(values).position(|(time, value)| !(time + value).is_finite()) {
            return refusal(format!("is not finite at index {index}"), "remove that point");
        }
        if let Some(index) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return refusal(format!("goes back in time at index {}", index + 1), "put the points in order");
        }
        if times[0] < 0.0 {
            return refusal("starts before time zero, where a run starts".into(), "subtract the first time from all");
        }
        Ok(Self(times.iter().copied().zip(values.iter().copied()).collect()))
    }
}
