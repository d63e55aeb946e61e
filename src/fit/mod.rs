//! Tables and measurements to line models that are causal and passive by construction.

pub mod card;
pub mod loss_table;
pub mod measured;
pub mod real_part;
pub mod search;
pub mod sweep_fit;
pub mod varied;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::Band;
use crate::line::terms::Terms;
use crate::units::engineering;

/// Values that are not negative, at rising frequencies of which the last is above zero.
pub struct Curve(pub Vec<(f64, f64)>);

impl Curve {
    const MOST_POINTS: usize = 1_000_000;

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
        if points.len() > Self::MOST_POINTS || points.last().is_none_or(|last| last.0 < 1e-3) {
            return Err(Diagnostic::error(format!("`{what}` has no point above DC, or more than a million"))
                .remedy("check the frequencies"));
        }
        Ok(Self(points))
    }

    /// Without a point at DC.
    pub fn band(&self) -> Band {
        Band { lowest: self.0[usize::from(self.0[0].0 == 0.0)].0, highest: self.0[self.0.len() - 1].0 }
    }

    /// What errors at a point are relative to: its value, unless that is next to nothing.
    pub fn yardsticks(&self, least_part: f64) -> Vec<f64> {
        let largest = self.0.iter().map(|point| point.1).fold(f64::MIN_POSITIVE, f64::max);
        let least = self.0.iter().map(|point| point.1).filter(|&value| value > 0.0).fold(largest, f64::min);
        self.0.iter().map(|point| point.1.max(least).max(least_part * largest)).collect()
    }
}

/// Each loss term takes from L or C at infinite frequency, and something must be left of both.
pub fn check_passive(terms: &Terms) -> Result<()> {
    if terms.inductance > 0.0 && terms.front_capacitance() > 0.0 {
        return Ok(());
    }
    let message = format!(
        "no passive line has this much loss with this impedance and speed at {}",
        engineering(terms.reference_frequency, "Hz")
    );
    Err(Diagnostic::error(message).remedy("check the units and the length that the loss refers to, or raise `fref`"))
}
