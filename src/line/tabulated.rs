//! A loss, R′ or G′ as a table against frequency.

use super::Band;
use crate::diagnostic::{Diagnostic, Result};
use crate::units::engineering;

/// Pairs of a frequency in Hz and a value. No number is negative, the frequencies rise, and the last is above zero.
pub struct Tabulated(pub Vec<(f64, f64)>);

impl Tabulated {
    /// Far more points than any instrument's sweep has.
    const MAX_POINTS: usize = 1_000_000;

    pub fn new(what: &str, mut points: Vec<(f64, f64)>) -> Result<Self> {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        let is_usable = |number: f64| (0.0..1e20).contains(&number);
        if let Some((frequency, value)) =
            points.iter().find(|(frequency, value)| !is_usable(*frequency) || !is_usable(*value))
        {
            let error = Diagnostic::error(format!(
                "`{what}` is {value:e} at {}, which no passive line has",
                engineering(*frequency, "Hz")
            ));
            return Err(error.remedy("frequencies and values must be finite, and not negative"));
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let error = Diagnostic::error(format!(
                "`{what}` is ambiguous: it has two values at {}",
                engineering(pair[0].0, "Hz")
            ));
            return Err(error.remedy("keep one row for each frequency, and one cable in a table"));
        }
        if points.len() > Self::MAX_POINTS || points.last().is_none_or(|last| last.0 < 1e-3) {
            return Err(Diagnostic::error(format!("`{what}` has no point above DC, or more than a million"))
                .remedy("check the frequencies"));
        }
        Ok(Self(points))
    }

    /// The range of the frequencies, leaving out a point at DC.
    pub fn band(&self) -> Band {
        Band { lowest: self.0[usize::from(self.0[0].0 == 0.0)].0, highest: self.0[self.0.len() - 1].0 }
    }

    /// The denominator of the relative error at each point. It is the point's value, but at least the smallest value
    /// above zero, and at least `floor_fraction` of the largest.
    pub fn error_scales(&self, floor_fraction: f64) -> Vec<f64> {
        let largest = self.0.iter().map(|point| point.1).fold(f64::MIN_POSITIVE, f64::max);
        let least = self.0.iter().map(|point| point.1).filter(|&value| value > 0.0).fold(largest, f64::min);
        self.0.iter().map(|point| point.1.max(least).max(floor_fraction * largest)).collect()
    }
}
