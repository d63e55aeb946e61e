//! One octave of a step response: its frequencies, its window, and its samples in time.
//!
//! The low-pass exp(−(s/Ω)¹²) is analytic, so a band is the same function of time whatever the
//! damping that it is solved with. Time is counted in blocks of four cycles of the band's top.

use std::f64::consts::TAU;
use std::ops::Range;

use multiversion::multiversion;
use num_complex::Complex64;

use crate::numeric::batch::{Batch, LANES};
use crate::numeric::fft::samples_of;

/// Samples in a block, and cycles.
pub const BLOCK: usize = 32;
const CYCLES: f64 = 4.0;
/// The window has fallen to 1e-12 at this many times the top.
const REACH: f64 = 1.32;
/// The window's ringing falls to 1e-12 in this many blocks.
pub const LEAD: i64 = 14;
/// Where a band is checked, over its top. No grid has these frequencies.
const CHECKS: [f64; LANES] = [0.471_3, 0.538_9, 0.607_1, 0.683_3, 0.751_7, 0.829_1, 0.901_9, 0.973_7];

#[derive(Clone, Copy)]
pub struct Band {
    /// Band 0 reaches down to DC, and each next one is an octave higher.
    pub level: u32,
    /// The length of the run, s.
    pub stop: f64,
    /// σ, 1/s
    pub damping: f64,
}

impl Band {
    /// The blocks in the run.
    pub fn run(&self) -> i64 {
        4 << self.level
    }

    /// The blocks of one whole period. The window rings before time zero, so they start earlier.
    pub fn whole(&self, period: usize) -> Range<i64> {
        let lead = if self.level == 0 { 7 } else { LEAD };
        -lead..period as i64 - lead
    }

    /// s
    pub fn block(&self) -> f64 {
        self.stop / self.run() as f64
    }

    /// Between its samples, s.
    pub fn spacing(&self) -> f64 {
        self.block() / BLOCK as f64
    }

    /// Hz
    pub fn top(&self) -> f64 {
        CYCLES / self.block()
    }

    /// How many frequencies a period of so many blocks takes.
    pub fn count(period: usize) -> usize {
        ((REACH * CYCLES * period as f64) as usize + 1).next_multiple_of(LANES)
    }

    /// rad/s
    pub fn omegas(&self, period: usize) -> Vec<f64> {
        (0..Self::count(period)).map(|k| k as f64 * (TAU / (period as f64 * self.block()))).collect()
    }

    pub fn check_omegas(&self) -> [f64; LANES] {
        CHECKS.map(|part| part * TAU * self.top())
    }

    /// At frequencies whose number is a multiple of the lanes, divided by the time between samples.
    pub fn window(&self, omegas: &[f64]) -> Vec<Complex64> {
        window(self, omegas)
    }

    /// One period of the damped response, from its transform.
    pub fn samples(period: usize, windowed: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let mut spectrum = Vec::with_capacity(period * BLOCK / 2 + 1);
        spectrum.extend(windowed);
        spectrum.resize(period * BLOCK / 2 + 1, Complex64::ZERO);
        samples_of(spectrum)
    }

    /// How large a piece of response must be missing if these blocks are taken for the whole of it,
    /// and its windowed transform at the checks is `expected`.
    pub fn residual(blocks: &[i64], samples: &[f64], expected: Batch) -> f64 {
        let gap = transform(blocks, samples) - expected;
        (0..LANES).map(|k| gap.lane(k).norm()).fold(0.0, f64::max) * CYCLES / BLOCK as f64
    }

    /// The blocks, one after the other, with the damping taken out.
    pub fn undamped(&self, blocks: &[i64], samples: &[f64]) -> Vec<f64> {
        let rate = self.damping * self.block();
        let growth: [f64; BLOCK] = std::array::from_fn(|k| (rate * k as f64 / BLOCK as f64).exp());
        let mut values = Vec::with_capacity(blocks.len() * BLOCK);
        for &block in blocks {
            let gain = (rate * block as f64).exp();
            values.extend(block_of(samples, block).iter().zip(growth).map(|(sample, growth)| sample * growth * gain));
        }
        values
    }
}

/// A block of a response that is folded into one period of `samples`.
#[inline(always)]
pub fn block_of(samples: &[f64], block: i64) -> &[f64; BLOCK] {
    let blocks = samples.as_chunks().0;
    &blocks[block.rem_euclid(blocks.len() as i64) as usize]
}

#[multiversion(targets("x86_64+avx2"))]
fn window(band: &Band, omegas: &[f64]) -> Vec<Complex64> {
    let mut weights = Vec::with_capacity(omegas.len());
    for omegas in omegas.as_chunks::<LANES>().0 {
        let x = Batch { re: [band.damping; LANES], im: *omegas } * (TAU * band.top()).recip();
        let cube = x * x * x;
        let power = -(cube * cube * (cube * cube));
        // Where the band below has nothing left, its damped exponent may turn positive.
        let below = Batch::from_fn(|k| {
            if band.level == 0 || x.im[k] > 0.5 * REACH { (-200.0).into() } else { power.lane(k) * 4096.0 }
        });
        let weight = (power.exp() - below.exp()) * (BLOCK as f64 / band.block());
        weights.extend((0..LANES).map(|k| weight.lane(k)));
    }
    weights
}

/// Σ sample·e^{−jωt} at the checks.
#[multiversion(targets("x86_64+avx2"))]
fn transform(blocks: &[i64], samples: &[f64]) -> Batch {
    let turn = Batch { re: [0.0; LANES], im: CHECKS.map(|part| -TAU * CYCLES * part) };
    let (mut within, mut total) = ([Batch::default(); BLOCK], Batch::default());
    for (k, rotation) in within.iter_mut().enumerate() {
        *rotation = (turn * (k as f64 / BLOCK as f64)).exp();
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
