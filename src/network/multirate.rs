//! Splits an impulse response into levels for multirate convolution: a finely sampled head, and ever coarser tails.
//!
//! The skin effect's tail is long but smooth. From the point where it is smooth on a grid [`BLOCK`] times coarser, it
//! fades over to that grid. The finer level keeps the difference between its own taps and what the coarser level gives,
//! so nothing is lost in the fade.

use std::f64::consts::PI;

use super::partition::BLOCK;

#[derive(Clone, Copy, Debug)]
pub struct TapGrid {
    /// s
    pub step: f64,
    pub steps: usize,
    /// The error in a unit step response that coarsening the tail may cause.
    pub tail_tolerance: f64,
}

/// The taps of each route from an input to an output.
pub type MatrixTaps = Vec<Vec<f64>>;

/// A tail is not worth a level of its own below this many coarse taps.
const SHORTEST_LEVEL: usize = 128;
/// In taps. The coarser grid could not represent a faster crossfade.
const SHORTEST_FADE: usize = 32;

/// For each tap, the sum of that tap and all later ones: how much of the step response is still to come.
pub fn remainders(weights: &[f64]) -> Vec<f64> {
    let sums = weights.iter().rev().scan(0.0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    });
    let mut remainders: Vec<f64> = sums.collect();
    remainders.reverse();
    remainders
}

/// Where a coarse level takes over, in its own steps.
#[derive(Clone, Copy)]
struct Fade {
    start: usize,
}

impl Fade {
    fn end(self) -> usize {
        self.start + (self.start / 4).max(SHORTEST_FADE)
    }

    fn weight(self, tap: usize) -> f64 {
        let progress = tap.saturating_sub(self.start) as f64 / (self.end() - self.start) as f64;
        if progress >= 1.0 { 1.0 } else { 0.5 - 0.5 * (PI * progress).cos() }
    }
}

/// The levels, finest first. `taps(step, count)` gives the whole response on any grid.
pub fn levels(grid: TapGrid, taps: impl Fn(f64, usize) -> MatrixTaps) -> Vec<MatrixTaps> {
    let whole = |level: u32| (grid.steps + 1).div_ceil(BLOCK.pow(level)) + 2;
    let coarsest = (1..).take_while(|&level| whole(level) >= SHORTEST_LEVEL).last().unwrap_or(0);
    let mut levels = Vec::new();
    // The next coarser level: where it starts, and the taps that it stands for.
    let mut coarser: Option<(Fade, MatrixTaps)> = None;
    for level in (0..=coarsest).rev() {
        let step = grid.step * BLOCK.pow(level) as f64;
        let count = coarser.as_ref().map_or(whole(level), |(fade, _)| (fade.end() + 2) * BLOCK);
        let mut own = taps(step, count);
        let mut fade = None;
        if level > 0 {
            let smooth = smooth_from(&own, grid.tail_tolerance);
            let start = coarser.as_ref().map_or(smooth, |(fade, _)| smooth.min(fade.start * BLOCK));
            if (Fade { start }).end() + 8 > count {
                // The response is not smooth before the run ends. Only the coarsest level can be so, and it is left
                // out.
                continue;
            }
            own.iter_mut().for_each(|taps| *taps = faded(taps, Fade { start }));
            fade = Some((Fade { start }, own.clone()));
        }
        if let Some((_, tails)) = &coarser {
            own.iter_mut().zip(tails).for_each(|(taps, tail)| subtract_coarse(taps, tail));
        }
        levels.push(own);
        coarser = fade;
    }
    levels.reverse();
    levels
}

/// The first tap from which smoothing over a step moves the step response by less than the
/// tolerance.
fn smooth_from(taps: &MatrixTaps, tolerance: f64) -> usize {
    let last_rough = |taps: &Vec<f64>| taps.windows(2).rposition(|pair| (pair[1] - pair[0]).abs() > 4.0 * tolerance);
    taps.iter().filter_map(last_rough).max().map_or(0, |tap| tap + 3).max(SHORTEST_FADE)
}

/// Fades the taps in, and compensates them for the droop of decimating to the coarse grid and interpolating back.
fn faded(taps: &[f64], fade: Fade) -> Vec<f64> {
    let compensated = |n: usize| match (n.checked_sub(1), taps.get(n + 1)) {
        (Some(before), Some(after)) => taps[n] - (taps[before] - 2.0 * taps[n] + after) / 6.0,
        _ => taps[n],
    };
    (0..taps.len()).map(|n| fade.weight(n) * compensated(n)).collect()
}

/// Subtracts from the fine taps the response of the coarse taps, taken between a triangular decimator and a linear
/// interpolator.
fn subtract_coarse(fine: &mut [f64], coarse: &[f64]) {
    let block = BLOCK as isize;
    let triangle = |n: isize| (block - n.abs()).max(0) as f64 / (block * block) as f64;
    let kernel: Vec<f64> =
        (-2 * block..2 * block).map(|n| (-block..block).map(|m| triangle(m) * triangle(n - m)).sum()).collect();
    for (index, &tap) in coarse.iter().enumerate().skip(2).take(fine.len() / BLOCK) {
        for (fine, weight) in fine[(index - 2) * BLOCK..].iter_mut().zip(&kernel) {
            *fine -= tap * weight;
        }
    }
}
