//! Checks one band of one step response: whether its support holds the whole response, which blocks are worth keeping,
//! and how much the band adds to the signal.

use std::f64::consts::TAU;

use super::accumulation::Accumulation;
use super::band::{LEAD_BLOCKS, OctaveBand, block_of};
use super::budget::GATING;
use super::support::Support;
use super::synthesis::BandSamples;
use crate::numeric::batch::Batch;
use crate::table::largest_magnitude;

/// The largest amplitude of sustained ringing, divided by the residual that it leaves at the nearest check frequency.
const RINGING_PER_RESIDUAL: f64 = 0.28;
/// The relative noise in the transforms, from the lines' interpolation tables and from the LU pivots.
const NOISE: f64 = 2e-11;

pub struct CheckedBand {
    pub band_samples: BandSamples,
    /// The blocks that are kept, which are where the next band is solved.
    pub support: Support,
    /// A bound on what the band adds to the signal.
    pub contribution: f64,
    /// The error in the signal from the response that lies outside the kept blocks, and from rounding.
    pub gating_error: f64,
}

#[derive(Clone, Copy)]
pub struct BandCheck<'a> {
    pub band: OctaveBand,
    pub accumulation: &'a Accumulation,
    /// The error that this path may cause in the signal.
    pub allowed: f64,
    /// Whether the edges may excite sustained ringing in phase.
    pub is_coherent: bool,
    /// The blocks that are dropped may use only 1/`safety_factor` of the gating allowance.
    pub safety_factor: f64,
}

/// The smallest peak to keep, such that the squares of the dropped peaks sum to at most `energy_budget`. A peak that
/// does not exceed `noise` is always dropped.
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
    /// Returns `None` if some of the response lies outside the support. `expected` is the circuit's transform at the
    /// check frequencies. It is absent if the support is a full period.
    pub fn check(&self, Support(blocks): &Support, samples: &[f64], expected: Option<Batch>) -> Option<CheckedBand> {
        let (Self { band, accumulation, allowed, .. }, centre_frequency) = (*self, 0.55 * self.band.cutoff());
        let peaks: Vec<f64> = blocks.iter().map(|&block| largest_magnitude(block_of(samples, block))).collect();
        let last = blocks.last().map_or(1.0, |&last| last.max(1) as f64);
        // A missed response can alias onto the end of the run, where removing the damping amplifies it most.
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
        // The phase of a delay, ωt, has a rounding error that grows with the time.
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
        // The offset keeps a wavefront at time zero within one cell as the cells are merged.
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
