//! What one band shows of one step response: whether it is all there, what is worth keeping, and how large it is.

use std::f64::consts::TAU;

use super::accumulation::Accumulation;
use super::band::{LEAD_BLOCKS, OctaveBand, block_of};
use super::budget::GATING;
use super::support::Support;
use super::synthesis::BandSamples;
use crate::numeric::batch::Batch;
use crate::table::largest_magnitude;

/// The most amplitude that a lasting ring can have, over the residual that it leaves at the nearest check.
const RINGING_PER_RESIDUAL: f64 = 0.28;
/// Of the transforms, from the lines' tables and the pivots.
const NOISE: f64 = 2e-11;

pub struct CheckedBand {
    pub band_samples: BandSamples,
    /// Where the next band is sought.
    pub support: Support,
    /// What the band adds to the signal, and what has been lost of that.
    pub contribution: f64,
    pub gating_error: f64,
}

#[derive(Clone, Copy)]
pub struct BandCheck<'a> {
    pub band: OctaveBand,
    pub accumulation: &'a Accumulation,
    /// In the signal.
    pub allowed: f64,
    /// Whether the edges may feed a lasting ring in phase.
    pub is_coherent: bool,
    /// How many times less than it could it leaves out.
    pub safety_factor: f64,
}

/// The least of the peaks that is kept, if those below it may have this total square.
fn keep_threshold(peaks: &[f64], mut energy_budget: f64, noise: f64) -> f64 {
    let mut sorted = peaks.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let is_kept = |peak: &f64| {
        energy_budget -= peak * peak;
        energy_budget < 0.0 && *peak > noise
    };
    sorted.into_iter().find(is_kept).unwrap_or(f64::INFINITY)
}

impl BandCheck<'_> {
    /// None if something lies outside the support. Without `expected`, the transform at the checks, that is the whole period.
    pub fn check(&self, Support(blocks): &Support, samples: &[f64], expected: Option<Batch>) -> Option<CheckedBand> {
        let (Self { band, accumulation, allowed, .. }, centre_frequency) = (*self, 0.55 * self.band.cutoff());
        let peaks: Vec<f64> = blocks.iter().map(|&block| largest_magnitude(block_of(samples, block))).collect();
        let last = blocks.last().map_or(1.0, |&last| last.max(1) as f64);
        // What is missed can wrap onto the end of the run, where the damping is taken out.
        let amplification = (band.damping * band.stop).exp();
        let overlap = accumulation.window_weight(last * band.block_duration(), centre_frequency);
        let reflection_weight = (accumulation.local_weight(centre_frequency) * overlap)
            .sqrt()
            .min(accumulation.rss_weight(centre_frequency));
        let weight = reflection_weight.max(
            RINGING_PER_RESIDUAL
                * if self.is_coherent {
                    accumulation.coherent_weight(centre_frequency)
                } else {
                    accumulation.incoherent_weight(centre_frequency)
                },
        );
        let limit = GATING * allowed / (amplification * weight);
        // The phase of a delay is known only to its rounding.
        let rounding = |block: f64| TAU * band.cutoff() * band.block_duration() * block * f64::EPSILON;
        let noises =
            blocks.iter().zip(&peaks).map(|(&block, peak)| peak * (NOISE + 4.0 * rounding(block.max(0) as f64)));
        let noise = noises.map(|noise| noise * noise).sum::<f64>().sqrt();
        let residual = expected.map_or(0.0, |expected| OctaveBand::residual(blocks, samples, expected));
        if residual > limit + 8.0 * noise {
            return None;
        }

        let energy_budget = ((limit / self.safety_factor).powi(2) - residual.powi(2)) / 16.0;
        let threshold = if band.level == 0 { 0.0 } else { keep_threshold(&peaks, energy_budget, 0.3 * noise) };
        let kept: Vec<i64> =
            blocks.iter().zip(&peaks).filter(|(_, peak)| **peak >= threshold).map(|(block, _)| *block).collect();
        let dropped = peaks.iter().copied().filter(|&peak| peak < threshold).fold(0.0, f64::max);
        let stored: Vec<i64> = kept.iter().copied().filter(|&block| block < band.blocks_in_run() + 4).collect();

        let in_run = blocks.iter().zip(&peaks).filter(|(block, _)| **block < band.blocks_in_run());
        let undamped = |block: i64| (band.damping * band.block_duration() * (block as f64 + 0.5)).exp();
        // The offset keeps a wavefront at time zero in one cell as the cells are joined.
        let cells: Vec<_> = in_run.map(|(&block, peak)| (block + LEAD_BLOCKS + 3, peak * undamped(block))).collect();
        let contribution = accumulation.worst_case(cells, band.block_duration(), centre_frequency);
        Some(CheckedBand {
            band_samples: BandSamples { samples: band.undamped(&stored, samples), blocks: stored },
            support: Support(kept),
            gating_error: residual.max(3.0 * dropped) * amplification * weight + contribution * rounding(last),
            contribution,
        })
    }
}
