//! The line Re s = σ on which a band is solved. Damping keeps what comes after the run from wrapping
//! round into it, but taking it out again magnifies every error.

use super::band::{Band, LEAD};
use super::support::{self, Support};

/// Rounding is magnified by at most e to this power.
const MOST_MAGNIFICATION: f64 = 9.0;
/// σ × the length of the run, for a response that dies out within this part of the run.
const LIGHT: f64 = 0.7;
const BRIEF: f64 = 0.85;

/// A period in blocks, and the σ with which it holds any response.
#[derive(Clone, Copy)]
pub struct Whole {
    pub period: usize,
    pub damping: f64,
}

pub struct Damping {
    pub whole: Whole,
    /// Unknown until light damping has been tried.
    is_light: Option<bool>,
}

impl Damping {
    /// For band 0, whose period is four runs. What wraps round is to fall by e to the power `attenuation`.
    pub fn new(attenuation: f64, stop: f64) -> Self {
        Self { whole: Whole { period: 16, damping: attenuation / (4.0 * stop) }, is_light: None }
    }

    /// A whole period with stronger damping, if that is much shorter and at most `most` blocks.
    pub fn shorter(&self, band: Band, attenuation: f64, most: usize) -> Option<Whole> {
        let least = ((attenuation / MOST_MAGNIFICATION).max(1.25) * band.run() as f64) as usize + LEAD as usize;
        let period =
            (band.level >= 3 && 5 * least < 3 * self.whole.period && least <= most).then(|| support::smooth(least))?;
        Some(Whole { period, damping: attenuation / (period as f64 * band.block()) })
    }

    /// σ for a band that is folded and checked.
    pub fn folded(&mut self, band: Band, supports: &[&Support]) -> f64 {
        let last = supports.iter().filter_map(|support| support.0.last()).max().map_or(0.0, |&last| last as f64);
        self.is_light = match self.is_light {
            None if band.level >= 3 && last < BRIEF * band.run() as f64 => Some(true),
            Some(true) if last > band.run() as f64 => Some(false),
            known => known,
        };
        if self.is_light == Some(true) { LIGHT / band.stop } else { self.whole.damping }
    }
}
