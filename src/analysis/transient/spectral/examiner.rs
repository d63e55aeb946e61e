//! What one band shows of one step response: whether it is all there, what is worth keeping, and how large it is.

use std::f64::consts::TAU;

use super::accumulation::Accumulation;
use super::band::{Band, LEAD, block_of};
use super::budget::OMISSION;
use super::support::Support;
use super::synthesis::Layer;
use crate::numeric::batch::Batch;
use crate::table::largest_magnitude;

/// The most amplitude that a lasting ring can have, over the residual that it leaves at the nearest check.
const RING: f64 = 0.28;
/// Of the transforms, from the lines' tables and the pivots.
const NOISE: f64 = 2e-11;

pub struct CheckedBand {
    pub layer: Layer,
    /// Where the next band is sought.
    pub support: Support,
    /// What the band adds to the signal, and what has been lost of that.
    pub contribution: f64,
    pub omitted: f64,
}

#[derive(Clone, Copy)]
pub struct Examiner<'a> {
    pub band: Band,
    pub accumulation: &'a Accumulation,
    /// In the signal.
    pub allowed: f64,
    /// Whether the edges may feed a lasting ring in phase.
    pub in_phase: bool,
    /// How many times less than it could it leaves out.
    pub care: f64,
}

/// The least of the peaks that is kept, if those below it may have this total square.
fn least_kept(peaks: &[f64], mut spare: f64, noise: f64) -> f64 {
    let mut sorted = peaks.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let is_kept = |peak: &f64| {
        spare -= peak * peak;
        spare < 0.0 && *peak > noise
    };
    sorted.into_iter().find(is_kept).unwrap_or(f64::INFINITY)
}

impl Examiner<'_> {
    /// None if something lies outside the support. Without `expected`, the transform at the checks, that is the whole period.
    pub fn examine(&self, Support(blocks): &Support, samples: &[f64], expected: Option<Batch>) -> Option<CheckedBand> {
        let (Self { band, accumulation, allowed, .. }, middle) = (*self, 0.55 * self.band.top());
        let peaks: Vec<f64> = blocks.iter().map(|&block| largest_magnitude(block_of(samples, block))).collect();
        let last = blocks.last().map_or(1.0, |&last| last.max(1) as f64);
        // What is missed can wrap onto the end of the run, where the damping is taken out.
        let magnification = (band.damping * band.stop).exp();
        let overlap = accumulation.within(last * band.block(), middle);
        let of_echo = (accumulation.near(middle) * overlap).sqrt().min(accumulation.likely(middle));
        let weight = of_echo
            .max(RING * if self.in_phase { accumulation.in_phase(middle) } else { accumulation.at_random(middle) });
        let limit = OMISSION * allowed / (magnification * weight);
        // The phase of a delay is known only to its rounding.
        let rounding = |block: f64| TAU * band.top() * band.block() * block * f64::EPSILON;
        let noises =
            blocks.iter().zip(&peaks).map(|(&block, peak)| peak * (NOISE + 4.0 * rounding(block.max(0) as f64)));
        let noise = noises.map(|noise| noise * noise).sum::<f64>().sqrt();
        let residual = expected.map_or(0.0, |expected| Band::residual(blocks, samples, expected));
        if residual > limit + 8.0 * noise {
            return None;
        }

        let spare = ((limit / self.care).powi(2) - residual.powi(2)) / 16.0;
        let least = if band.level == 0 { 0.0 } else { least_kept(&peaks, spare, 0.3 * noise) };
        let kept: Vec<i64> =
            blocks.iter().zip(&peaks).filter(|(_, peak)| **peak >= least).map(|pair| *pair.0).collect();
        let dropped = peaks.iter().copied().filter(|&peak| peak < least).fold(0.0, f64::max);
        let shown: Vec<i64> = kept.iter().copied().filter(|&block| block < band.run() + 4).collect();

        let in_run = blocks.iter().zip(&peaks).filter(|(block, _)| **block < band.run());
        let undamped = |block: i64| (band.damping * band.block() * (block as f64 + 0.5)).exp();
        // The offset keeps a wavefront at time zero in one cell as the cells are joined.
        let cells: Vec<_> = in_run.map(|(&block, peak)| (block + LEAD + 3, peak * undamped(block))).collect();
        let contribution = accumulation.worst_case(cells, band.block(), middle);
        Some(CheckedBand {
            layer: Layer { samples: band.undamped(&shown, samples), blocks: shown },
            support: Support(kept),
            omitted: residual.max(3.0 * dropped) * magnification * weight + contribution * rounding(last),
            contribution,
        })
    }
}
