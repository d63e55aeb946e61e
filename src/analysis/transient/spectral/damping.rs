//! Chooses the damping σ, which is the real part of s on the contour where a band is solved. Damping suppresses
//! time-domain aliasing, in which the response after the FFT's period wraps around into the run. But removing the
//! damping afterwards amplifies every error by e^(σt).

use super::band::{LEAD_BLOCKS, OctaveBand};
use super::support::{self, Support};

/// The limit on σ × the run's length, in nepers, when a period is shortened. It bounds the amplification of rounding
/// errors.
const MAX_AMPLIFICATION: f64 = 9.0;
/// σ × the run's length, for a response that dies out early.
const LIGHT_DAMPING: f64 = 0.7;
/// A response dies out early if it ends within this fraction of the run.
const BRIEF_RESPONSE: f64 = 0.85;

/// An FFT period in blocks that covers the whole run, and a σ in 1/s that keeps any response's aliasing in budget.
#[derive(Clone, Copy)]
pub struct FullPeriod {
    pub period: usize,
    pub damping: f64,
}

pub struct Damping {
    pub full: FullPeriod,
    /// Whether light damping is in use. `None` until it has been tried.
    is_light: Option<bool>,
}

impl Damping {
    /// The damping for band 0, whose period is four times the run. Aliases are attenuated by `attenuation` nepers.
    pub fn new(attenuation: f64, stop: f64) -> Self {
        Self { full: FullPeriod { period: 16, damping: attenuation / (4.0 * stop) }, is_light: None }
    }

    /// A full period with stronger damping, if it is much shorter than the present one and at most `max_period` blocks.
    pub fn shorter_full_period(&self, band: OctaveBand, attenuation: f64, max_period: usize) -> Option<FullPeriod> {
        let least =
            ((attenuation / MAX_AMPLIFICATION).max(1.25) * band.blocks_in_run() as f64) as usize + LEAD_BLOCKS as usize;
        let period = (band.level >= 3 && 5 * least < 3 * self.full.period && least <= max_period)
            .then(|| support::next_fft_length(least))?;
        Some(FullPeriod { period, damping: attenuation / (period as f64 * band.block_duration()) })
    }

    /// σ for a band whose support is folded into a short period, and which is then checked for aliasing.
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
