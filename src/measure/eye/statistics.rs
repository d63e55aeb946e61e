//! The statistical eye: the probability of an error at each threshold and sampling time. It assumes independent,
//! equally likely symbols, and correct decisions in the DFE.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::isi::{IsiDistribution, interpolate_probability};
use super::jitter::{COARSE_STEPS, Jitter, STEPS_PER_UI};
use super::opening::{EyeOutline, Opening};
use super::pulse_response::{Cursors, level};
use super::tuning::Equalised;
use crate::numeric::lazy::get_or_build;
use crate::numeric::search::{bisect_boundary, higher};

/// The noise, jitter and crosstalk that disturb a sample at the slicer.
#[derive(Debug)]
pub struct Impairments {
    /// The rms of the Gaussian noise, in the probe's unit.
    pub noise: f64,
    /// The rms of the random jitter, s.
    pub jitter: f64,
    /// The dual-Dirac deterministic jitter, peak to peak, s.
    pub dj: f64,
    /// The cursors of each aggressor's crosstalk.
    pub crosstalk: Vec<Cursors>,
}

impl Impairments {
    pub fn are_none(&self) -> bool {
        [self.noise, self.jitter, self.dj] == [0.0; 3] && self.crosstalk.is_empty()
    }
}

/// The main cursor at one sampling time, and the distribution of the ISI, crosstalk and noise that add to it.
#[derive(Debug)]
struct Slice {
    main: f64,
    disturbance: IsiDistribution,
}

/// An equalised link with its impairments, from which error rates are computed. Sampling times are counted in steps of
/// 1/[`STEPS_PER_UI`] UI from the link's nominal sampling time.
#[derive(Debug)]
pub struct Statistics {
    pub link: Equalised,
    pub impairments: Impairments,
    jitter: Jitter,
    /// One slice for each step from −[`STEPS_PER_UI`] to [`STEPS_PER_UI`], computed on first use.
    slices: Vec<OnceLock<Slice>>,
    /// The step with the lowest bit error rate (BER), and the BER there.
    best_step: OnceLock<(i32, f64)>,
}

/// The statistical eye's figures at the target error rate `ber`.
#[derive(Clone, Debug)]
pub struct StatisticalEye {
    pub ber: f64,
    pub opening: Opening,
    /// The BER at the best sampling time, with each threshold midway between two levels.
    pub bit_error_rate: f64,
    /// The sampling time with the lowest BER, on the pulse response's time axis, s.
    pub sampling_time: f64,
    /// The middle of the opening, on the pulse response's time axis, s.
    pub centre: f64,
    /// The step at which the eye is highest.
    step: i32,
    /// The middle of each eye's height at `step`, measured from the middle of the swing.
    thresholds: Vec<f64>,
}

/// The number of bits in which two Gray-coded symbols differ.
pub fn wrong_bits(sent: usize, read: usize) -> u32 {
    (sent ^ (sent >> 1) ^ read ^ (read >> 1)).count_ones()
}

/// Maximises `score` over the steps by hill climbing, with strides that halve. `best` is the start and its score.
fn climb(mut best: (i32, f64), score: impl Fn(i32) -> f64 + Sync) -> (i32, f64) {
    for stride in (0..=COARSE_STEPS.ilog2()).rev().map(|power| 1 << power) {
        let tried = |step: i32| (step, if step.abs() <= STEPS_PER_UI { score(step) } else { f64::MIN });
        let (earlier, later) = rayon::join(|| tried(best.0 - stride), || tried(best.0 + stride));
        let (from, mut next) = (best.0, higher(earlier, later));
        let onwards = next.0 - from;
        while next.1 > best.1 {
            best = next;
            next = tried(best.0 + onwards);
        }
    }
    best
}

impl Statistics {
    pub fn new(link: Equalised, impairments: Impairments) -> Self {
        let steps = |time: f64| time / link.pulse.period * f64::from(STEPS_PER_UI);
        let jitter = Jitter::new(steps(impairments.jitter), steps(impairments.dj));
        Self {
            link,
            impairments,
            jitter,
            slices: (-STEPS_PER_UI..=STEPS_PER_UI).map(|_| OnceLock::new()).collect(),
            best_step: OnceLock::new(),
        }
    }

    /// The time of a step on the pulse response's time axis, s.
    fn time(&self, step: f64) -> f64 {
        self.link.time + step / f64::from(STEPS_PER_UI) * self.link.pulse.period
    }

    fn step(&self, time: f64) -> i32 {
        ((time - self.link.time) / self.link.pulse.period * f64::from(STEPS_PER_UI)).round() as i32
    }

    fn levels(&self) -> usize {
        self.link.pulse.levels
    }

    fn slice(&self, step: i32) -> &Slice {
        let step = step.clamp(-STEPS_PER_UI, STEPS_PER_UI);
        self.slices[(step + STEPS_PER_UI) as usize].get_or_init(|| {
            let own = self.link.pulse.cursors(self.time(step.into()), &self.link.equaliser.dfe);
            // A PAM4 symbol is the sum of two binary ones.
            let weights: &[f64] = if self.levels() == 2 { &[0.5] } else { &[1.0 / 3.0, 1.0 / 6.0] };
            let crosstalk = &self.impairments.crosstalk;
            let all = || crosstalk.iter().chain([&own]);
            let cursors = all().flat_map(|each| &each.isi).chain(crosstalk.iter().map(|each| &each.main));
            let amplitudes =
                cursors.flat_map(|cursor| weights.iter().map(move |weight| weight * cursor.abs())).collect();
            let [size, power] = [0, 1].map(|k| all().map(|each| each.unlisted[k]).sum::<f64>());
            let unlisted = [size / 2.0, power * weights.iter().map(|weight| weight * weight).sum::<f64>()];
            Slice { main: own.main, disturbance: IsiDistribution::new(amplitudes, unlisted, self.impairments.noise) }
        })
    }

    fn jittered(&self, step: i32, rate: impl Fn(&Slice) -> f64) -> f64 {
        self.jitter.mean(step, |step| rate(self.slice(step)))
    }

    /// The probability that a symbol is sampled on the wrong side of an eye's threshold.
    fn error_probability(&self, slice: &Slice, symbol: usize, eye: usize, threshold: f64) -> f64 {
        let gap = threshold - slice.main * level(symbol, self.levels());
        slice.disturbance.above(if symbol <= eye { gap } else { -gap })
    }

    /// The probability of a sample on the wrong side of an eye's threshold, averaged over the symbols and the jitter.
    fn error_rate(&self, step: i32, eye: usize, threshold: f64) -> f64 {
        let total = |slice: &Slice| {
            (0..self.levels()).map(|symbol| self.error_probability(slice, symbol, eye, threshold)).sum()
        };
        self.jittered(step, total) / self.levels() as f64
    }

    /// The thresholds midway between neighbouring levels, measured from the middle of the swing.
    fn thresholds(&self, step: i32) -> Vec<f64> {
        let midway = |eye: usize| (level(eye, self.levels()) + level(eye + 1, self.levels())) / 2.0;
        (0..self.levels() - 1).map(|eye| self.slice(step).main.abs() * midway(eye)).collect()
    }

    fn bit_error_rate(&self, step: i32, thresholds: &[f64]) -> f64 {
        // By symmetry, the lower half of the levels has the same BER as the upper half.
        let of_symbol = |slice: &Slice, symbol: usize| {
            let of_eye = |(eye, &threshold): (usize, &f64)| {
                let more = f64::from(wrong_bits(symbol, eye + 1)) - f64::from(wrong_bits(symbol, eye));
                self.error_probability(slice, symbol, eye, threshold) * if symbol <= eye { more } else { -more }
            };
            thresholds.iter().enumerate().map(of_eye).sum::<f64>()
        };
        let total = self.jittered(step, |slice| (0..self.levels() / 2).map(|symbol| of_symbol(slice, symbol)).sum());
        total / (self.levels() / 2) as f64 / f64::from(self.levels().ilog2())
    }

    fn lowest_ber(&self) -> (i32, f64) {
        *get_or_build(&self.best_step, || {
            let score = |step: i32| -self.bit_error_rate(step, &self.thresholds(step));
            let starts = [0, self.step(self.link.centre())].map(|step| (step, score(step)));
            let (step, score) = climb(higher(starts[0], starts[1]), score);
            (step, 0.0 - score)
        })
    }

    /// The BER at the link's nominal sampling time.
    pub fn nominal_bit_error_rate(&self) -> f64 {
        self.bit_error_rate(0, &self.thresholds(0))
    }

    /// The sampling time with the lowest BER, on the pulse response's time axis, s.
    pub fn best_sampling_time(&self) -> f64 {
        self.time(self.lowest_ber().0.into())
    }

    pub fn least_bit_error_rate(&self) -> f64 {
        self.lowest_ber().1
    }

    /// The range of thresholds around `inside` at which an eye's error rate is at most `ber`. It has no height if
    /// `inside` itself fails.
    fn threshold_range(&self, step: i32, eye: usize, inside: f64, ber: f64) -> (f64, f64) {
        let passes = |threshold: f64| self.error_rate(step, eye, threshold) <= ber;
        if !passes(inside) {
            return (inside, inside);
        }
        let end = |side: f64| bisect_boundary(inside, inside + side * self.link.pulse.peak, 16, passes);
        let highest = end(1.0);
        (if 2 * eye + 2 == self.levels() { -highest } else { end(-1.0) }, highest)
    }

    /// The range of sampling times around `step` at which `rate` is at most `ber`: its first and last whole step, and
    /// its two ends interpolated between steps. `None` if `step` itself fails.
    fn time_range(&self, step: i32, ber: f64, rate: impl Fn(i32) -> f64 + Sync) -> Option<([i32; 2], [f64; 2])> {
        (rate(step) <= ber).then_some(())?;
        let end = |side: i32| {
            let passes = |step: i32| step.abs() <= STEPS_PER_UI && rate(step) <= ber;
            let mut inside = step;
            for stride in (0..=COARSE_STEPS.ilog2() + 2).rev().map(|power| side << power) {
                while passes(inside + stride) {
                    inside += stride;
                }
            }
            let (first, next) = (rate(inside), rate(inside + side));
            let fraction =
                bisect_boundary(0.0, 1.0, 8, |fraction| interpolate_probability(first, next, fraction) <= ber);
            (inside, f64::from(inside) + f64::from(side) * if first > 0.0 { fraction } else { 0.5 })
        };
        let (opens, closes) = rayon::join(|| end(-1), || end(1));
        Some(([opens.0, closes.0], [opens.1, closes.1]))
    }

    pub fn eye(&self, ber: f64) -> StatisticalEye {
        let ((best_step, bit_error_rate), eyes) = (self.lowest_ber(), self.levels() - 1);
        // The lowest of PAM4's eyes mirrors the highest.
        let upper = eyes / 2..eyes;
        let spans = |step: i32| -> Vec<(f64, f64)> {
            let thresholds = self.thresholds(step);
            upper.clone().map(|eye| self.threshold_range(step, eye, thresholds[eye], ber)).collect()
        };
        let height = |step: i32| spans(step).iter().map(|(low, high)| high - low).fold(f64::INFINITY, f64::min);
        let (step, height) = climb(higher((best_step, height(best_step)), (0, height(0))), height);
        let middles: Vec<f64> = spans(step).iter().map(|(low, high)| (low + high) / 2.0).collect();
        let thresholds: Vec<f64> = middles[1..].iter().map(|middle| -middle).chain(middles.iter().copied()).collect();
        let worst =
            |step: i32| upper.clone().map(|eye| self.error_rate(step, eye, thresholds[eye])).fold(0.0, f64::max);
        let ends = self.time_range(step, ber, worst).filter(|_| height > 0.0).map_or([step.into(); 2], |found| found.1);
        let width = ((ends[1] - ends[0]) / f64::from(STEPS_PER_UI)).min(1.0) * self.link.pulse.period;
        let (sampling_time, centre) = (self.time(best_step.into()), self.time((ends[0] + ends[1]) / 2.0));
        StatisticalEye {
            ber,
            opening: Opening { height, width },
            bit_error_rate,
            sampling_time,
            centre,
            step,
            thresholds,
        }
    }

    /// The contour of each eye at the error rate `ber`. Times count from the middle of the opening `found`.
    pub fn outlines(&self, found: &StatisticalEye, ber: f64) -> Vec<EyeOutline> {
        /// The steps between two points of a contour.
        const STRIDE: i32 = 8;
        let (time, middle) = (|step: f64| self.time(step) - found.centre, self.link.pulse.middle());
        let outline = |(eye, &threshold): (usize, &f64)| {
            // PAM4's outer eyes bend inwards as the main cursor falls.
            let midway = |step: i32| self.thresholds(step)[eye];
            let Some(([first, last], ends)) =
                self.time_range(found.step, ber, |step| self.error_rate(step, eye, midway(step)))
            else {
                return EyeOutline { level: middle + threshold, ..EyeOutline::default() };
            };
            let is_shown = |step: &i32| [first, last].contains(step) || (step - found.step) % STRIDE == 0;
            let bounds = |step: i32| {
                let (low, high) = self.threshold_range(step, eye, midway(step), ber);
                (time(step.into()), (middle + low, middle + high))
            };
            let steps: Vec<i32> = (first..=last).filter(is_shown).collect();
            let ends = [(time(ends[0]), middle + midway(first)), (time(ends[1]), middle + midway(last))];
            EyeOutline::new(middle + threshold, ends, steps.into_par_iter().map(bounds).collect::<Vec<_>>())
        };
        found.thresholds.iter().enumerate().map(outline).collect()
    }

    /// The horizontal bathtub curve: the BER at each of `times`, in seconds from the middle of the opening.
    pub fn bathtub_in_time(&self, found: &StatisticalEye, times: &[f64]) -> Vec<f64> {
        let rate = |time: &f64| self.bit_error_rate(self.step(found.centre + time), &found.thresholds);
        times.par_iter().map(rate).collect()
    }

    /// The vertical bathtub curve, at the sampling time where the eye is highest: thresholds, and the error rate of
    /// each in the nearest eye. `fractions` places the thresholds, from −1/2 to 1/2 of the main cursor.
    pub fn bathtub_in_level(&self, found: &StatisticalEye, fractions: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (main, eyes) = (self.slice(found.step).main.abs(), self.levels() - 1);
        let point = |fraction: &f64| {
            let eye = (((fraction + 0.5) * eyes as f64) as usize).min(eyes - 1);
            (self.link.pulse.middle() + fraction * main, self.error_rate(found.step, eye, fraction * main))
        };
        fractions.par_iter().map(point).unzip()
    }
}
