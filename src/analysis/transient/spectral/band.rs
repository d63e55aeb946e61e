//! One octave band of a step response: its frequencies, its band-pass window, and its samples in time.
//!
//! The window is the difference of two low-pass filters exp(−(s/Ω)¹²), an octave apart. That filter is analytic, so a
//! band is the same function of time whatever damping it is solved with. Time is counted in blocks, each four cycles of
//! the band's cutoff frequency.

use std::f64::consts::TAU;
use std::ops::Range;

use multiversion::multiversion;
use num_complex::Complex64;

use crate::numeric::batch::{Batch, LANES};
use crate::numeric::fft::samples_of;

/// The number of samples in a block.
pub const BLOCK_SAMPLES: usize = 32;
/// The length of a block, in cycles of the cutoff frequency.
const BLOCK_CYCLES: f64 = 4.0;
/// The window has fallen to 1e-12 at this multiple of the cutoff frequency.
const STOPBAND_EDGE: f64 = 1.32;
/// The window's impulse response falls to 1e-12 within this many blocks, also before time zero.
pub const LEAD_BLOCKS: i64 = 14;
/// The frequencies at which a band is checked for aliasing, as fractions of its cutoff. No FFT grid contains them.
const CHECK_FREQUENCIES: [f64; LANES] = [0.471_3, 0.538_9, 0.607_1, 0.683_3, 0.751_7, 0.829_1, 0.901_9, 0.973_7];

#[derive(Clone, Copy)]
pub struct OctaveBand {
    /// Band 0 reaches down to DC, and each further band is an octave higher.
    pub level: u32,
    /// The length of the run, s.
    pub stop: f64,
    /// The damping σ, 1/s.
    pub damping: f64,
}

impl OctaveBand {
    /// The number of blocks in the run.
    pub fn blocks_in_run(&self) -> i64 {
        4 << self.level
    }

    /// The block numbers of one full period. They start below zero, since the window rings before time zero.
    pub fn full_period_blocks(&self, period: usize) -> Range<i64> {
        let lead = if self.level == 0 { 7 } else { LEAD_BLOCKS };
        -lead..period as i64 - lead
    }

    /// The duration of one block, s.
    pub fn block_duration(&self) -> f64 {
        self.stop / self.blocks_in_run() as f64
    }

    /// The sample interval, s.
    pub fn spacing(&self) -> f64 {
        self.block_duration() / BLOCK_SAMPLES as f64
    }

    /// The band's upper cutoff frequency, Hz.
    pub fn cutoff(&self) -> f64 {
        BLOCK_CYCLES / self.block_duration()
    }

    /// The number of frequencies to solve for a period of `period` blocks.
    pub fn harmonic_count(period: usize) -> usize {
        ((STOPBAND_EDGE * BLOCK_CYCLES * period as f64) as usize + 1).next_multiple_of(LANES)
    }

    /// The harmonics of a period of `period` blocks, rad/s.
    pub fn omegas(&self, period: usize) -> Vec<f64> {
        (0..Self::harmonic_count(period)).map(|k| k as f64 * (TAU / (period as f64 * self.block_duration()))).collect()
    }

    pub fn check_omegas(&self) -> [f64; LANES] {
        CHECK_FREQUENCIES.map(|fraction| fraction * TAU * self.cutoff())
    }

    /// The band-pass window divided by the sample interval. The number of `omegas` must be a multiple of `LANES`.
    pub fn window(&self, omegas: &[f64]) -> Vec<Complex64> {
        window(self, omegas)
    }

    /// One period of the damped response, by inverse FFT of its windowed transform.
    pub fn samples(period: usize, windowed: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let mut spectrum = Vec::with_capacity(period * BLOCK_SAMPLES / 2 + 1);
        spectrum.extend(windowed);
        spectrum.resize(period * BLOCK_SAMPLES / 2 + 1, Complex64::ZERO);
        samples_of(spectrum)
    }

    /// The least size of the response that must lie outside `blocks`. The samples in `blocks` are transformed back at
    /// the check frequencies, and compared with the circuit's windowed transform there, `expected`.
    pub fn residual(blocks: &[i64], samples: &[f64], expected: Batch) -> f64 {
        let difference = transform(blocks, samples) - expected;
        (0..LANES).map(|k| difference.lane(k).norm()).fold(0.0, f64::max) * BLOCK_CYCLES / BLOCK_SAMPLES as f64
    }

    /// The samples of `blocks`, concatenated, with the damping removed.
    pub fn undamped(&self, blocks: &[i64], samples: &[f64]) -> Vec<f64> {
        let rate = self.damping * self.block_duration();
        let growth: [f64; BLOCK_SAMPLES] = std::array::from_fn(|k| (rate * k as f64 / BLOCK_SAMPLES as f64).exp());
        let mut values = Vec::with_capacity(blocks.len() * BLOCK_SAMPLES);
        for &block in blocks {
            let gain = (rate * block as f64).exp();
            values.extend(block_of(samples, block).iter().zip(growth).map(|(sample, growth)| sample * growth * gain));
        }
        values
    }
}

/// One block of a response that is folded into a single period of `samples`.
#[inline(always)]
pub fn block_of(samples: &[f64], block: i64) -> &[f64; BLOCK_SAMPLES] {
    let blocks = samples.as_chunks().0;
    &blocks[block.rem_euclid(blocks.len() as i64) as usize]
}

#[multiversion(targets("x86_64+avx2"))]
fn window(band: &OctaveBand, omegas: &[f64]) -> Vec<Complex64> {
    let mut weights = Vec::with_capacity(omegas.len());
    for omegas in omegas.as_chunks::<LANES>().0 {
        let x = Batch { re: [band.damping; LANES], im: *omegas } * (TAU * band.cutoff()).recip();
        let cube = x * x * x;
        let power = -(cube * cube * (cube * cube));
        // In the stopband of the lower filter the damped exponent may turn positive, so the filter is forced to zero.
        let below = Batch::from_fn(|k| {
            if band.level == 0 || x.im[k] > 0.5 * STOPBAND_EDGE { (-200.0).into() } else { power.lane(k) * 4096.0 }
        });
        let weight = (power.exp() - below.exp()) * (BLOCK_SAMPLES as f64 / band.block_duration());
        weights.extend((0..LANES).map(|k| weight.lane(k)));
    }
    weights
}

/// The discrete-time Fourier transform Σ sample·e^{−jωt} at the check frequencies.
#[multiversion(targets("x86_64+avx2"))]
fn transform(blocks: &[i64], samples: &[f64]) -> Batch {
    let turn = Batch { re: [0.0; LANES], im: CHECK_FREQUENCIES.map(|fraction| -TAU * BLOCK_CYCLES * fraction) };
    let (mut within, mut total) = ([Batch::default(); BLOCK_SAMPLES], Batch::default());
    for (k, rotation) in within.iter_mut().enumerate() {
        *rotation = (turn * (k as f64 / BLOCK_SAMPLES as f64)).exp();
    }
    for &block in blocks {
        let mut sum = Batch::default();
        for (rotation, &sample) in within.iter().zip(block_of(samples, block)) {
            sum += *rotation * sample;
        }
        total += sum * (turn * block as f64).exp();
    }
    total
}
