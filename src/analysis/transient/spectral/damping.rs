//! The line Re s = σ on which a band is solved. Damping keeps what comes after the run from wrapping
//! round into it, but taking it out again magnifies every error.

use super::band::{LEAD_BLOCKS, OctaveBand};
use super::support::{self, Support};

/// Rounding is magnified by at most e to this power.
const MAX_AMPLIFICATION: f64 = 9.0;
/// σ × the length of the run, for a response that dies out within this part of the run.
const LIGHT_DAMPING: f64 = 0.7;
const BRIEF_RESPONSE: f64 = 0.85;

/// A period in blocks, and the σ with which it holds any response.
#[derive(Clone, Copy)]
pub struct FullPeriod {
    pub period: usize,
    pub damping: f64,
}

pub struct Damping {
    pub full: FullPeriod,
    /// Unknown until light damping has been tried.
    is_light: Option<bool>,
}

impl Damping {
    /// For band 0, whose period is four runs. What wraps round is to fall by e to the power `attenuation`.
    pub fn new(attenuation: f64, stop: f64) -> Self {
        Self { full: FullPeriod { period: 16, damping: attenuation / (4.0 * stop) }, is_light: None }
    }

    /// A whole period with stronger damping, if that is much shorter and at most `most` blocks.
    pub fn shorter_full_period(&self, band: OctaveBand, attenuation: f64, max_period: usize) -> Option<FullPeriod> {
        let least =
            ((attenuation / MAX_AMPLIFICATION).max(1.25) * band.blocks_in_run() as f64) as usize + LEAD_BLOCKS as usize;
        let period = (band.level >= 3 && 5 * least < 3 * self.full.period && least <= max_period)
            .then(|| support::next_fft_length(least))?;
        Some(FullPeriod { period, damping: attenuation / (period as f64 * band.block_duration()) })
    }

    /// σ for a band that is folded and checked.
    pub fn for_folded_band(&mut self, band: OctaveBand, supports: &[&Support]) -> f64 {
        let last = supports.iter().filter_map(|support| support.0.last()).max().map_or(0.0, |&last| last as f64);
        self.is_light = match self.is_light {
            None if band.level >= 3 && last < BRIEF_RESPONSE * band.blocks_in_run() as f64 => Some(true),
            Some(true) if last > band.blocks_in_run() as f64 => Some(false),
            known => known,
        };
        if self.is_light == Some(true) { LIGHT_DAMPING / band.stop } else { self.full.damping }
    }
}
