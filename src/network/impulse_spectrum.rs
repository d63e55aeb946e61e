//! The Laplace transform of a block's impulse response, at any frequency on one line Re s = σ.
//!
//! It transforms exactly the model that the time method uses: the first taps are exact delays, and the rest are
//! smoothed by the convolution grid. The sum over those is a non-uniform FFT, read from an oversampled FFT with a
//! Gaussian kernel (Greengard and Lee, SIAM Review 46, 2004).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::convolution_tail::{CROSSFADE, convolved_fraction, grid_gain};
use super::rational::DelayPath;
use crate::numeric::batch::{Batch, LANES};
use crate::numeric::fft::{fast_length, spectrum_of};

/// The kernel's half-width in bins. Each further bin cuts the error by a factor of 8.
const HALF_WIDTH: usize = 12;
/// The kernel is exp(−bins²/SPREAD), which suits a transform of twice the taps' length.
const SPREAD: f64 = HALF_WIDTH as f64 * 4.0 / (3.0 * PI);

pub struct ImpulseSpectrum {
    /// The time between taps, s.
    spacing: f64,
    /// For each matrix entry: the first taps, and the FFT of the others with the kernel's transform divided out.
    entries: Vec<([f64; CROSSFADE.end], Vec<Complex64>)>,
    /// The length of the FFT.
    length: usize,
    exponential_tail: Option<DelayPath>,
    /// The factor by which each entry is multiplied.
    scales: Vec<f64>,
}

impl ImpulseSpectrum {
    /// `weights` has each entry's impulses, `spacing` seconds apart.
    pub fn new(
        weights: &[Vec<f64>],
        spacing: f64,
        exponential_tail: Option<DelayPath>,
        scales: Vec<f64>,
        damping: f64,
    ) -> Self {
        /// Taps that are damped by more than this many nepers are left out.
        const NEGLIGIBLE_NEPERS: f64 = 40.0;
        let longest = weights.iter().map(Vec::len).max().unwrap_or(0);
        let count = longest.min((NEGLIGIBLE_NEPERS / (damping * spacing)) as usize).max(CROSSFADE.end);
        let length = 4 * fast_length(count.div_ceil(2));
        let factors: Vec<f64> = (0..count)
            .map(|tap| {
                let kernel = PI * (tap as f64 / length as f64 - 0.25);
                let exponent = SPREAD * kernel * kernel - damping * spacing * tap as f64;
                convolved_fraction(tap) * exponent.exp() / (PI * SPREAD).sqrt()
            })
            .collect();
        let of_entry = |weights: &Vec<f64>| {
            let head = std::array::from_fn(|tap| weights.get(tap).map_or(0.0, |w| w * (1.0 - convolved_fraction(tap))));
            let mut samples: Vec<f64> = weights.iter().zip(&factors).map(|(weight, factor)| weight * factor).collect();
            samples.resize(length, 0.0);
            // Centred on time zero, where the kernel is flattest.
            samples.rotate_left(length / 4);
            (head, spectrum_of(samples))
        };
        Self { spacing, entries: weights.par_iter().map(of_entry).collect(), length, exponential_tail, scales }
    }

    pub fn evaluate(&self, s: Batch, matrix: &mut [Batch]) {
        let (ports, delay) = (self.entries.len().isqrt(), (s * -self.spacing).exp());
        for ((head, _), entry) in self.entries.iter().zip(&mut *matrix) {
            *entry = head.iter().rev().fold(Batch::default(), |sum, &tap| sum * delay + tap);
        }
        for k in 0..LANES {
            let (s, length) = (s.lane(k), self.length);
            let place = (s.im * self.spacing / TAU).fract() * length as f64;
            // Each bin, with the weights of its real and imaginary parts. A conjugate bin negates the second.
            let kernel: [_; 2 * HALF_WIDTH] = std::array::from_fn(|offset| {
                let weight = (-(place.fract() + (HALF_WIDTH - 1) as f64 - offset as f64).powi(2) / SPREAD).exp();
                let bin = (place as usize + length + 1 + offset - HALF_WIDTH) % length;
                (bin.min(length - bin), weight, if 2 * bin > length { -weight } else { weight })
            });
            let gain = grid_gain(s * self.spacing) * Complex64::cis(-0.25 * TAU * place);
            for ((_, bins), entry) in self.entries.iter().zip(&mut *matrix) {
                let terms = kernel.iter().map(|&(bin, re, im)| Complex64::new(bins[bin].re * re, bins[bin].im * im));
                entry.set(k, entry.lane(k) + gain * terms.sum::<Complex64>());
            }
            if let Some(DelayPath { delay, transfer }) = &self.exponential_tail {
                let late = (-s * delay).exp();
                for part in &transfer.entries {
                    let entry = &mut matrix[part.output * ports + part.input];
                    entry.set(k, entry.lane(k) + late * transfer.value(part, s));
                }
            }
        }
        matrix.iter_mut().zip(&self.scales).for_each(|(entry, &scale)| *entry = *entry * scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spectrum_equals_the_direct_sum() {
        let mut random = fastrand::Rng::with_seed(2);
        let weights: Vec<f64> = (0..777).map(|_| (random.f64() - 0.5) / 10.0).collect();
        let (spectrum, mut got) =
            (ImpulseSpectrum::new(std::slice::from_ref(&weights), 1.0, None, vec![2.0], 1e-3), [Batch::default()]);
        let s = Batch::from_fn(|k| Complex64::new(1e-3, [0.0, 0.001, 0.3, 1.0, 3.1, 3.2, 6.27, 20.0][k]));
        spectrum.evaluate(s, &mut got);
        for (k, s) in (0..LANES).map(|k| (k, s.lane(k))) {
            let term = |(tap, weight): (usize, &f64)| {
                weight * (-s * tap as f64).exp() * (1.0 + convolved_fraction(tap) * (grid_gain(s) - 1.0))
            };
            assert!((got[0].lane(k) - 2.0 * weights.iter().enumerate().map(term).sum::<Complex64>()).norm() < 1e-9);
        }
    }
}
