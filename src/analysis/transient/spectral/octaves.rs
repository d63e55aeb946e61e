//! The octave decomposition: solves one band after another, upwards, until the octaves that remain are within the
//! allowed error.
//!
//! Each band is solved only over the times at which the band below it was non-zero. A quiet tail proves nothing, since
//! late reflections alias into a short period. So each result is checked at frequencies off its FFT grid.

use std::cell::OnceCell;

use num_complex::Complex64;
use rayon::prelude::*;

use super::band::OctaveBand;
use super::band_check::{BandCheck, CheckedBand};
use super::budget::{ALIASING, CHEAP_RUN_TIGHTENING, ErrorTerms, TRUNCATION};
use super::damping::Damping;
use super::harmonic_grid::HarmonicGrid;
use super::input::Input;
use super::resonance::Resonances;
use super::scan::GainScan;
use super::support::{self, Support};
use super::synthesis::BandSamples;
use super::transfer::{MIN_CHUNK_WORK, Transfer};
use super::work_limit::WorkLimit;
use crate::diagnostic::Result;
use crate::numeric::batch::Batch;
use crate::progress::Share;

/// The work for one block of one path, from the FFT to the curve, in nanoseconds.
const BLOCK_WORK: f64 = 900.0;
/// The limit on the blocks of all paths in one band, which bounds the memory.
const MAX_BLOCKS: usize = 1_500_000;

/// The step response from one input to one signal, in the bands solved so far.
#[derive(Default)]
pub struct PathResponse {
    /// The samples of each band, from band 0 up.
    pub bands: Vec<BandSamples>,
    support: Support,
    /// A bound on what the latest band adds to the signal.
    contribution: f64,
    pub errors: ErrorTerms,
    is_done: bool,
}

pub struct OctaveDecomposition<'a, 'b, 'c> {
    pub transfer: &'b mut Transfer<'a>,
    pub scan: &'b GainScan<'a>,
    pub inputs: &'a [Input],
    /// The allowed error of each signal.
    pub allowed: &'b [f64],
    pub work_limit: &'b mut WorkLimit<'c>,
    pub progress: &'b Share,
    pub resonances: &'b Resonances<'a>,
    pub stop: f64,
    /// The upper limit on the highest band's sample interval, s.
    pub longest_step: f64,
}

impl OctaveDecomposition<'_, '_, '_> {
    fn input(&self, path: usize) -> &Input {
        &self.inputs[path % self.inputs.len()]
    }

    fn allowed(&self, path: usize) -> f64 {
        self.allowed[path / self.inputs.len()] / self.inputs.len() as f64
    }

    /// Whether to assume the worst about resonances. In a small run that costs less than ruling them out.
    fn assumes_resonance(&self) -> bool {
        /// Counting modes by the determinant's winding takes about as long as solving this many frequencies.
        const WINDING_COST: usize = 6000;
        self.transfer.solves < WINDING_COST
    }

    /// Marks as done the paths of each signal whose truncation error is within its share.
    fn mark_converged(&self, paths: &mut [PathResponse], band: OctaveBand) {
        let share = TRUNCATION * if self.work_limit.is_cheap() { CHEAP_RUN_TIGHTENING } else { 1.0 };
        let (count, resonance) = (self.inputs.len(), OnceCell::new());
        for (signal, paths) in
            paths.chunks_mut(count).enumerate().filter(|(_, paths)| !paths.iter().all(|path| path.is_done))
        {
            let total = |paths: &[PathResponse]| paths.iter().map(|path| path.errors.truncation).sum::<f64>();
            let coherent_ringing: Vec<f64> =
                (0..count).map(|input| self.scan.coherent_ringing(signal * count + input, band.cutoff())).collect();
            let is_within = |error: f64| error <= share * self.allowed[signal];
            let may_resonate = || self.assumes_resonance() || self.resonances.has_lasting_mode_above(band.cutoff());
            if is_within(total(paths))
                && !is_within(coherent_ringing.iter().sum())
                && *resonance.get_or_init(may_resonate)
            {
                for (path, coherent_ringing) in paths.iter_mut().zip(coherent_ringing) {
                    path.errors.truncation = path.errors.truncation.max(coherent_ringing);
                }
            }
            let is_done = is_within(total(paths));
            paths.iter_mut().for_each(|path| path.is_done |= is_done);
        }
    }

    /// The attenuation over one period, in nepers, that keeps the aliases of the frequencies over `above` Hz in budget.
    fn attenuation(&self, above: f64) -> f64 {
        let needed = |path: usize| self.scan.content_above(path, above) / (ALIASING * self.allowed(path));
        (0..self.transfer.paths()).map(needed).fold(1e3, f64::max).min(1e14).ln()
    }

    /// Solves the frequencies that `solved` lacks for this band and period. Returns false if the work limit forbids it.
    fn solve_grid(
        &mut self,
        band: OctaveBand,
        period: usize,
        active: usize,
        solved: &mut HarmonicGrid,
    ) -> Result<bool> {
        let fresh = solved.missing(band, period);
        let work = fresh.len() as f64 * self.transfer.work() + BLOCK_WORK * (active * period) as f64;
        if !self.work_limit.spend(work) && band.level > 1 {
            return Ok(false);
        }
        // A typical run solves about ten bands.
        let _share = self.progress.part(0.1);
        solved.replace(band, period, self.transfer.solve(band.damping, &fresh)?);
        Ok(true)
    }

    /// Checks the band of each active path. `checks` has the transforms at the check frequencies, and is `None` for a
    /// full period, which needs no aliasing check.
    fn check_all(
        &self,
        band: OctaveBand,
        active: &[(usize, Support)],
        solved: &HarmonicGrid,
        checks: Option<&[Complex64]>,
    ) -> Vec<Option<CheckedBand>> {
        let (paths, window) = (self.transfer.paths(), band.window(&band.omegas(solved.period)));
        let is_coherent = self.assumes_resonance() || self.resonances.has_lasting_mode();
        let check_window = band.window(&band.check_omegas());
        let check = |(path, support): &(usize, Support)| {
            let windowed = solved.values(*path).zip(&window).map(|(value, weight)| value * weight);
            let samples = if support.0.is_empty() { Vec::new() } else { OctaveBand::samples(solved.period, windowed) };
            let expected = checks.map(|rows| Batch::from_fn(|k| rows[k * paths + path] * check_window[k]));
            let safety_factor = self.scan.future_gain_ratio(*path, band.cutoff())
                / if self.work_limit.is_cheap() { CHEAP_RUN_TIGHTENING } else { 1.0 };
            let (accumulation, allowed) = (&self.input(*path).accumulation, self.allowed(*path));
            BandCheck { band, accumulation, allowed, is_coherent, safety_factor }.check(support, &samples, expected)
        };
        if active.len() > 1 && BLOCK_WORK * (active.len() * solved.period) as f64 > 4.0 * MIN_CHUNK_WORK {
            active.par_iter().map(check).collect()
        } else {
            active.iter().map(check).collect()
        }
    }

    /// Solves a band, and widens the supports until the aliasing checks pass. `None` if that costs too much.
    fn solve_and_check(
        &mut self,
        band: &mut OctaveBand,
        damping: &mut Damping,
        mut active: Vec<(usize, Support)>,
        solved: &mut HarmonicGrid,
    ) -> Result<Option<Vec<CheckedBand>>> {
        let (max_period, mut is_first) = (MAX_BLOCKS / active.len(), true);
        // Long ringing occupies at most two bands, so the beginning of a long support is tried before the whole.
        let mut inherited: Vec<Option<Support>> = active.iter_mut().map(|(_, support)| support.shorten()).collect();
        // The reflections of a jump need such high bands that rounding is large, and strong damping would amplify it.
        let has_jumps = active.iter().any(|&(path, _)| self.scan.jump(path) > self.allowed(path));
        let full = damping
            .shorter_full_period(*band, self.attenuation(band.cutoff() / 4.0), max_period)
            .filter(|_| !has_jumps)
            .unwrap_or(damping.full);
        loop {
            let supports: Vec<&Support> = active.iter().map(|(_, support)| support).collect();
            band.damping = damping.for_folded_band(*band, &supports);
            let cost = |period: usize, damping: f64| match solved.reusable_period(damping) {
                Some(reusable) if reusable.is_multiple_of(period) => period,
                _ => 2 * period,
            };
            let folded = support::period(
                &supports,
                solved.reusable_period(band.damping).unwrap_or(0),
                (2 * full.period).min(damping.full.period).min(max_period),
            );
            let folded =
                folded.filter(|&period| band.level > 1 && cost(period, band.damping) < cost(full.period, full.damping));
            if folded.is_none() {
                (band.damping, damping.full) = (full.damping, full);
            }
            let period = folded.unwrap_or(full.period);
            if period > max_period.max(32) || !self.solve_grid(*band, period, active.len(), solved)? {
                return Ok(None);
            }
            if (period, band.damping) == (damping.full.period, damping.full.damping) {
                active
                    .iter_mut()
                    .for_each(|(_, support)| *support = Support(band.full_period_blocks(period).collect()));
                return Ok(self.check_all(*band, &active, solved, None).into_iter().collect());
            }
            let checks = self.transfer.solve(band.damping, &band.check_omegas())?;
            let checked = self.check_all(*band, &active, solved, Some(&checks));
            if checked.iter().all(Option::is_some) {
                return Ok(checked.into_iter().collect());
            }
            let was_shortened = inherited.iter().any(Option::is_some);
            for (((_, support), result), inherited) in active.iter_mut().zip(checked).zip(&mut inherited) {
                let widened = || support.widened(is_first, &band.full_period_blocks(damping.full.period), max_period);
                if result.is_none() {
                    let Some(wider) = inherited.take().or_else(widened) else { return Ok(None) };
                    *support = wider;
                }
            }
            is_first &= was_shortened;
        }
    }

    /// Solves bands until every path has converged or the work limit is reached. Returns the paths and the highest
    /// band.
    pub fn solve_bands(mut self) -> Result<(Vec<PathResponse>, OctaveBand)> {
        // The lowest bands hold the settled levels, and extra damping costs them nothing.
        let mut damping = Damping::new(self.attenuation(0.0) + 3.0, self.stop);
        let mut band = OctaveBand { level: 0, stop: self.stop, damping: damping.full.damping };
        let mut paths: Vec<PathResponse> = (0..self.transfer.paths())
            .map(|path| PathResponse { is_done: self.scan.is_silent(path), ..PathResponse::default() })
            .collect();
        let (mut solved, mut highest) = (HarmonicGrid::new(band, paths.len()), band);
        while !paths.iter().all(|path| path.is_done) {
            let active: Vec<usize> = (0..paths.len()).filter(|&path| !paths[path].is_done).collect();
            let supports = active
                .iter()
                .map(|&path| (path, paths[path].support.in_next_band(&band.full_period_blocks(damping.full.period))))
                .collect();
            let Some(checked) = self.solve_and_check(&mut band, &mut damping, supports, &mut solved)? else {
                self.work_limit.is_exhausted = true;
                break;
            };
            for (index, result) in active.into_iter().zip(checked) {
                let path = &mut paths[index];
                let ratio = (result.contribution / path.contribution.max(f64::MIN_POSITIVE)).clamp(0.25, 0.75);
                path.errors = ErrorTerms {
                    truncation: (result.contribution * ratio / (1.0 - ratio)).max(self.scan.truncation_above(
                        index,
                        band.cutoff(),
                        result.contribution,
                    )),
                    gating: path.errors.gating.max(result.gating_error),
                    aliasing: ALIASING * self.allowed(index),
                    fitting: 0.0,
                };
                (path.contribution, path.support) = (result.contribution, result.support);
                path.bands.push(result.band_samples);
            }
            if band.level >= 2 && band.spacing() <= self.longest_step {
                self.mark_converged(&mut paths, band);
            }
            highest = band;
            band.level += 1;
            damping.full.period *= 2;
        }
        Ok((paths, highest))
    }
}
