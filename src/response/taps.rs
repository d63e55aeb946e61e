//! Transfer functions to impulse-response taps.
//!
//! Both methods sample on a circle just outside |z| = 1, over twice the window. That damps what
//! would wrap round the FFT, and the damping is undone afterwards.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::{fast_length, samples_of};

/// What is left of a response that wraps round once.
const WRAP_AROUND: f64 = 1e-8;
/// Shorter transforms need so much damping that it disturbs the DC gain.
const SHORTEST_WINDOW: usize = 512;

/// Writes every entry of a transfer function at s.
pub type Transfer<'a> = &'a (dyn Fn(Complex64, &mut [Complex64]) + Sync);

/// The frequency grid that gives `count` taps of one time step.
pub struct Sampling {
    step: f64,
    count: usize,
    length: usize,
    /// σ·step
    damping: f64,
}

impl Sampling {
    pub fn new(step: f64, count: usize) -> Self {
        let length = 2 * fast_length(count.max(SHORTEST_WINDOW));
        Self { step, count, length, damping: -WRAP_AROUND.ln() / length as f64 }
    }

    /// σ, and the greatest ω, of the points at which [`band_limited`](Self::band_limited) samples.
    pub fn contour(&self) -> (f64, f64) {
        (self.damping / self.step, TAU / self.step)
    }

    /// Taps for a response with delay. `fronts` gives for each entry the time before which it
    /// must be zero.
    ///
    /// Each bin blends the frequency with its first alias. The weights are positive and sum to
    /// one, so a passive S stays passive and a constant gives a single tap.
    pub fn band_limited(&self, transfer: Transfer, fronts: &[f64]) -> Vec<Vec<f64>> {
        let (sigma, top) = self.contour();
        let damped = self.invert(fronts.len(), |fraction, values, aliases| {
            let cosine = (PI * fraction).cos();
            let weight = 0.5 + cosine * (3.0 - cosine * cosine) / 4.0;
            transfer(Complex64::new(sigma, top * fraction), values);
            transfer(Complex64::new(sigma, top * (1.0 - fraction)), aliases);
            for (value, alias) in values.iter_mut().zip(aliases) {
                *value = *value * weight + alias.conj() * (1.0 - weight);
            }
        });
        damped.iter().zip(fronts).map(|(damped, front)| self.causal(damped, front / self.step)).collect()
    }

    /// Taps for a response that is over within a step: S at the s of the second-order backward
    /// difference (Lubich's convolution quadrature). Interpolating so short a delay would be
    /// only first order in the line's L and C.
    pub fn backward_difference(&self, transfer: Transfer, entries: usize) -> Vec<Vec<f64>> {
        let damped = self.invert(entries, |fraction, values, _| {
            let difference = 1.0 - Complex64::new(-self.damping, -TAU * fraction).exp();
            transfer((difference + difference * difference / 2.0) / self.step, values);
        });
        damped.iter().map(|damped| self.undamped(damped, 0).take(self.count).collect()).collect()
    }

    /// One inverse FFT for each entry. `bin` takes the frequency in cycles per step, the entries
    /// to fill and scratch space.
    fn invert(&self, entries: usize, bin: impl Fn(f64, &mut [Complex64], &mut [Complex64]) + Sync) -> Vec<Vec<f64>> {
        /// Fewer values of a single line take less time than waiting for another thread does.
        const WORTH_SHARING: usize = 1 << 15;
        const BINS_IN_A_JOB: usize = 128;
        let mut bins = vec![Complex64::ZERO; (self.length / 2 + 1) * entries];
        let fill = |(job, bins): (usize, &mut [Complex64])| {
            let mut scratch = vec![Complex64::ZERO; entries];
            for (values, k) in bins.chunks_mut(entries).zip(job * BINS_IN_A_JOB..) {
                bin(k as f64 / self.length as f64, values, &mut scratch);
            }
        };
        if entries <= 2 && bins.len() < WORTH_SHARING {
            fill((0, &mut bins));
        } else {
            bins.par_chunks_mut(BINS_IN_A_JOB * entries).enumerate().for_each(fill);
        }
        (0..entries).map(|entry| samples_of(bins[entry..].iter().step_by(entries).copied().collect())).collect()
    }

    /// The taps from `early` steps before time zero onwards.
    fn undamped(&self, damped: &[f64], early: usize) -> impl Iterator<Item = f64> {
        let (growth, mut gain) = (self.damping.exp(), (-self.damping * (early + 1) as f64).exp());
        damped[self.length - early..].iter().chain(damped).map(move |tap| {
            gain *= growth;
            tap * gain
        })
    }

    /// Folds the ripple before the wavefront, `front` steps from zero, into the first two taps
    /// after it. The sum and the first moment, which are the DC gain and the delay, are kept.
    fn causal(&self, damped: &[f64], front: f64) -> Vec<f64> {
        const RIPPLE: usize = 256;
        if front >= self.count as f64 {
            return vec![0.0; self.count];
        }
        let first = front as usize;
        let mut taps: Vec<f64> = self.undamped(damped, RIPPLE).take(RIPPLE + self.count + 1).collect();
        let (before, after) = taps.split_at_mut(RIPPLE + first);
        for (tap, distance) in before.iter().rev().take(RIPPLE).zip(1..) {
            after[0] += tap * f64::from(distance + 1);
            after[1] -= tap * f64::from(distance);
        }
        before.fill(0.0);
        // A sharp front just before a tap is left with a trace of gain at the highest frequencies.
        let lead = 1.0 - front.fract();
        if lead < 0.1 {
            let blur = (0.15 * lead).min(1.5e-3) * after[1];
            after.iter_mut().zip([blur, -2.0 * blur, blur]).for_each(|(tap, change)| *tap += change);
        }
        taps[RIPPLE..RIPPLE + self.count].to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn delay_taps(delay: f64) -> Vec<f64> {
        Sampling::new(1.0, 600).band_limited(&|s, out| out[0] = (-s * delay).exp(), &[delay]).remove(0)
    }

    #[test]
    fn a_constant_is_a_single_tap() {
        let taps = delay_taps(0.0);
        assert!((taps[0] - 1.0).abs() < 1e-9 && taps[1..].iter().all(|tap| tap.abs() < 1e-9));
    }

    #[test]
    fn a_fractional_delay_keeps_its_gain_and_delay_and_is_causal_and_passive() {
        for part in 1..200 {
            let delay = 7.0 + f64::from(part) / 200.0;
            let taps = delay_taps(delay);
            let moment: f64 = taps.iter().enumerate().map(|(n, tap)| n as f64 * tap).sum();
            assert!(taps[..7].iter().all(|&tap| tap == 0.0));
            assert!((taps.iter().sum::<f64>() - 1.0).abs() < 1e-7 && (moment - delay).abs() < 1e-4);
            let peak = super::super::spectrum_of(taps).iter().map(|gain| gain.norm()).fold(0.0, f64::max);
            assert!(peak < 1.0 + 1e-6, "delay {delay}: gain {peak}");
        }
    }
}
