//! Climbs the octaves until what is left above them is within the error allowed.
//!
//! Each band is solved only where the band below had something. A quiet tail proves nothing, since
//! late echoes wrap round, so the result is checked against frequencies off its grid.

use std::cell::OnceCell;

use num_complex::Complex64;
use rayon::prelude::*;

use super::band::Band;
use super::budget::{ALIASING, Errors, POLISH, TRUNCATION};
use super::damping::Damping;
use super::examiner::{CheckedBand, Examiner};
use super::grid::Grid;
use super::input::Input;
use super::resonance::Resonances;
use super::scan::Scan;
use super::support::{self, Support};
use super::synthesis::Layer;
use super::transfer::{LEAST_SHARE, Transfer};
use super::work::WorkLimit;
use crate::diagnostic::Result;
use crate::numeric::batch::Batch;
use crate::progress::Share;

/// Nanoseconds for each block of each pair, from the FFT to the curve.
const BLOCK_WORK: f64 = 900.0;
/// Of all the pairs in one band, which bounds the memory.
const MOST_BLOCKS: usize = 1_500_000;

/// The step response from one input to one signal, so far.
#[derive(Default)]
pub struct Pair {
    /// One for each band.
    pub layers: Vec<Layer>,
    support: Support,
    /// What the last band adds to the signal.
    contribution: f64,
    pub errors: Errors,
    is_done: bool,
}

pub struct Octaves<'a, 'b, 'c> {
    pub transfer: &'b mut Transfer<'a>,
    pub scan: &'b Scan<'a>,
    pub inputs: &'a [Input],
    /// For each signal.
    pub allowed: &'b [f64],
    pub work_limit: &'b mut WorkLimit<'c>,
    pub progress: &'b Share,
    pub resonances: &'b Resonances<'a>,
    pub stop: f64,
    /// The highest band's samples are at most this far apart, s.
    pub longest_step: f64,
}

impl Octaves<'_, '_, '_> {
    fn input(&self, pair: usize) -> &Input {
        &self.inputs[pair % self.inputs.len()]
    }

    fn allowed(&self, pair: usize) -> f64 {
        self.allowed[pair / self.inputs.len()] / self.inputs.len() as f64
    }

    /// In a small run, allowing for a resonance costs less than ruling one out.
    fn assumes_resonance(&self) -> bool {
        /// The determinant's winding takes about as long as so many frequencies.
        const WINDING: usize = 6000;
        self.transfer.solves < WINDING
    }

    /// Marks the pairs of each signal whose truncation error is within its share.
    fn finish_signals(&self, pairs: &mut [Pair], band: Band) {
        let share = TRUNCATION * if self.work_limit.is_cheap() { POLISH } else { 1.0 };
        let (count, resonance) = (self.inputs.len(), OnceCell::new());
        for (signal, pairs) in
            pairs.chunks_mut(count).enumerate().filter(|(_, pairs)| !pairs.iter().all(|pair| pair.is_done))
        {
            let total = |pairs: &[Pair]| pairs.iter().map(|pair| pair.errors.truncation).sum::<f64>();
            let pumped: Vec<f64> =
                (0..count).map(|input| self.scan.pumped(signal * count + input, band.top())).collect();
            let is_within = |error: f64| error <= share * self.allowed[signal];
            let may_resonate = || self.assumes_resonance() || self.resonances.can_be_pumped_above(band.top());
            if is_within(total(pairs)) && !is_within(pumped.iter().sum()) && *resonance.get_or_init(may_resonate) {
                for (pair, pumped) in pairs.iter_mut().zip(pumped) {
                    pair.errors.truncation = pair.errors.truncation.max(pumped);
                }
            }
            let is_done = is_within(total(pairs));
            pairs.iter_mut().for_each(|pair| pair.is_done |= is_done);
        }
    }

    /// ln(1/ε), for the ε by which the frequencies above this one must be damped over a period.
    fn attenuation(&self, above: f64) -> f64 {
        let needed = |pair: usize| self.scan.content(pair, above) / (ALIASING * self.allowed(pair));
        (0..self.transfer.pairs()).map(needed).fold(1e3, f64::max).min(1e14).ln()
    }

    /// Whether the work was allowed.
    fn solve(&mut self, band: Band, period: usize, live: usize, solved: &mut Grid) -> Result<bool> {
        let fresh = solved.missing(band, period);
        let work = fresh.len() as f64 * self.transfer.work() + BLOCK_WORK * (live * period) as f64;
        if !self.work_limit.spend(work) && band.level > 1 {
            return Ok(false);
        }
        // A run climbs some ten bands.
        let _share = self.progress.part(0.1);
        solved.replace(band, period, self.transfer.solve(band.damping, &fresh)?);
        Ok(true)
    }

    /// For each of `live`, with the checks' transforms unless the period is whole.
    fn examine_all(
        &self,
        band: Band,
        live: &[(usize, Support)],
        solved: &Grid,
        checks: Option<&[Complex64]>,
    ) -> Vec<Option<CheckedBand>> {
        let (pairs, window) = (self.transfer.pairs(), band.window(&band.omegas(solved.period)));
        let in_phase = self.assumes_resonance() || self.resonances.can_be_pumped();
        let check_window = band.window(&band.check_omegas());
        let examine = |(pair, support): &(usize, Support)| {
            let windowed = solved.values(*pair).zip(&window).map(|(value, weight)| value * weight);
            let samples = if support.0.is_empty() { Vec::new() } else { Band::samples(solved.period, windowed) };
            let expected = checks.map(|rows| Batch::from_fn(|k| rows[k * pairs + pair] * check_window[k]));
            let care = self.scan.foresight(*pair, band.top()) / if self.work_limit.is_cheap() { POLISH } else { 1.0 };
            let (accumulation, allowed) = (&self.input(*pair).accumulation, self.allowed(*pair));
            Examiner { band, accumulation, allowed, in_phase, care }.examine(support, &samples, expected)
        };
        if live.len() > 1 && BLOCK_WORK * (live.len() * solved.period) as f64 > 4.0 * LEAST_SHARE {
            live.par_iter().map(examine).collect()
        } else {
            live.iter().map(examine).collect()
        }
    }

    /// Solves a band, with wider supports until its checks hold. None if that costs too much.
    fn step(
        &mut self,
        band: &mut Band,
        damping: &mut Damping,
        mut live: Vec<(usize, Support)>,
        solved: &mut Grid,
    ) -> Result<Option<Vec<CheckedBand>>> {
        let (most, mut is_first) = (MOST_BLOCKS / live.len(), true);
        // A long ring is in two bands at most, so the start of a long support is tried before all of it.
        let mut inherited: Vec<Option<Support>> = live.iter_mut().map(|(_, support)| support.shorten()).collect();
        // The echoes of a jump need bands so high that rounding is large, and strong damping would magnify it.
        let has_jumps = live.iter().any(|&(pair, _)| self.scan.jump(pair) > self.allowed(pair));
        let whole = damping
            .shorter(*band, self.attenuation(band.top() / 4.0), most)
            .filter(|_| !has_jumps)
            .unwrap_or(damping.whole);
        loop {
            let supports: Vec<&Support> = live.iter().map(|(_, support)| support).collect();
            band.damping = damping.folded(*band, &supports);
            let cost = |period: usize, damping: f64| match solved.cheap_period(damping) {
                Some(cheap) if cheap.is_multiple_of(period) => period,
                _ => 2 * period,
            };
            let folded = support::period(
                &supports,
                solved.cheap_period(band.damping).unwrap_or(0),
                (2 * whole.period).min(damping.whole.period).min(most),
            );
            let folded = folded
                .filter(|&period| band.level > 1 && cost(period, band.damping) < cost(whole.period, whole.damping));
            if folded.is_none() {
                (band.damping, damping.whole) = (whole.damping, whole);
            }
            let period = folded.unwrap_or(whole.period);
            if period > most.max(32) || !self.solve(*band, period, live.len(), solved)? {
                return Ok(None);
            }
            if (period, band.damping) == (damping.whole.period, damping.whole.damping) {
                live.iter_mut().for_each(|(_, support)| *support = Support(band.whole(period).collect()));
                return Ok(self.examine_all(*band, &live, solved, None).into_iter().collect());
            }
            let checks = self.transfer.solve(band.damping, &band.check_omegas())?;
            let checked = self.examine_all(*band, &live, solved, Some(&checks));
            if checked.iter().all(Option::is_some) {
                return Ok(checked.into_iter().collect());
            }
            let was_shortened = inherited.iter().any(Option::is_some);
            for (((_, support), examined), inherited) in live.iter_mut().zip(checked).zip(&mut inherited) {
                let widened = || support.widened(is_first, &band.whole(damping.whole.period), most);
                if examined.is_none() {
                    let Some(wider) = inherited.take().or_else(widened) else { return Ok(None) };
                    *support = wider;
                }
            }
            is_first &= was_shortened;
        }
    }

    /// Every pair, as far as the limit of work reaches, and the highest band.
    pub fn climb(mut self) -> Result<(Vec<Pair>, Band)> {
        // The lowest bands hold the settled levels, and more damping costs them nothing.
        let mut damping = Damping::new(self.attenuation(0.0) + 3.0, self.stop);
        let mut band = Band { level: 0, stop: self.stop, damping: damping.whole.damping };
        let mut pairs: Vec<Pair> = (0..self.transfer.pairs())
            .map(|pair| Pair { is_done: self.scan.is_silent(pair), ..Pair::default() })
            .collect();
        let (mut solved, mut highest) = (Grid::new(band, pairs.len()), band);
        while !pairs.iter().all(|pair| pair.is_done) {
            let live: Vec<usize> = (0..pairs.len()).filter(|&pair| !pairs[pair].is_done).collect();
            let supports = live
                .iter()
                .map(|&pair| (pair, pairs[pair].support.halved(&band.whole(damping.whole.period))))
                .collect();
            let Some(checked) = self.step(&mut band, &mut damping, supports, &mut solved)? else {
                self.work_limit.is_spent = true;
                break;
            };
            for (index, examined) in live.into_iter().zip(checked) {
                let pair = &mut pairs[index];
                let ratio = (examined.contribution / pair.contribution.max(f64::MIN_POSITIVE)).clamp(0.25, 0.75);
                pair.errors = Errors {
                    truncation: (examined.contribution * ratio / (1.0 - ratio)).max(self.scan.remainder(
                        index,
                        band.top(),
                        examined.contribution,
                    )),
                    omission: pair.errors.omission.max(examined.omitted),
                    aliasing: ALIASING * self.allowed(index),
                    fitting: 0.0,
                };
                (pair.contribution, pair.support) = (examined.contribution, examined.support);
                pair.layers.push(examined.layer);
            }
            if band.level >= 2 && band.spacing() <= self.longest_step {
                self.finish_signals(&mut pairs, band);
            }
            highest = band;
            band.level += 1;
            damping.whole.period *= 2;
        }
        Ok((pairs, highest))
    }
}
