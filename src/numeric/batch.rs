//! SIMD arithmetic on eight complex numbers at a time, one for each of eight frequencies.
//!
//! Everything here is inlined, so it uses the vector instructions that its caller was compiled for.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use num_complex::Complex64;

/// Eight lanes fill two AVX2 registers, so that one can work while the other waits.
pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Batch {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

/// Adding this constant rounds a number to an integer, which is then in the lowest bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// The Taylor coefficients 1/n!.
const TAYLOR: [f64; 17] = {
    let (mut terms, mut n) = ([1.0; 17], 1);
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

/// Σ xᵏ/(first + k·stride)!, up to the order `last`.
#[inline(always)]
fn series(x: f64, first: usize, stride: usize, last: usize) -> f64 {
    let (mut sum, mut order) = (TAYLOR[last], last);
    while order > first {
        order -= stride;
        sum = sum * x + TAYLOR[order];
    }
    sum
}

/// eˣ without branches, so that a loop over it is vectorised. The result is clamped to e^±230, which keeps products
/// clear of slow subnormal numbers.
#[inline(always)]
fn exp(x: f64) -> f64 {
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let x = x.clamp(-230.0, 230.0);
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let whole = rounded - ROUNDER;
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    power * series(x - whole * LN_2[0] - whole * LN_2[1], 0, 1, 12)
}

/// The cosine and the sine of an angle, also without branches.
#[inline(always)]
fn cos_sin(angle: f64) -> (f64, f64) {
    const QUARTER_TURN: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_506_192e-11];
    let rounded = angle * std::f64::consts::FRAC_2_PI + ROUNDER;
    let (whole, quarters) = (rounded - ROUNDER, rounded.to_bits());
    let x = angle - whole * QUARTER_TURN[0] - whole * QUARTER_TURN[1];
    let (cosine, sine) = (series(-x * x, 0, 2, 16).to_bits(), (x * series(-x * x, 1, 2, 15)).to_bits());
    let swap = (cosine ^ sine) & (quarters & 1).wrapping_neg();
    let signed = |bits: u64, quarters: u64| f64::from_bits(bits ^ swap ^ ((quarters & 2) << 62));
    (signed(cosine, quarters.wrapping_add(1)), signed(sine, quarters))
}

impl Batch {
    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> Complex64) -> Self {
        let mut batch = Self::default();
        for k in 0..LANES {
            batch.set(k, lane(k));
        }
        batch
    }

    #[inline(always)]
    pub fn all(value: impl Into<Complex64>) -> Self {
        let value = value.into();
        Self { re: [value.re; LANES], im: [value.im; LANES] }
    }

    #[inline(always)]
    pub fn lane(&self, k: usize) -> Complex64 {
        Complex64::new(self.re[k], self.im[k])
    }

    #[inline(always)]
    pub fn set(&mut self, k: usize, value: Complex64) {
        (self.re[k], self.im[k]) = (value.re, value.im);
    }

    #[inline(always)]
    pub fn inv(self) -> Self {
        let scale: [f64; LANES] = from_fn(|k| 1.0 / (self.re[k] * self.re[k] + self.im[k] * self.im[k]));
        Self { re: from_fn(|k| self.re[k] * scale[k]), im: from_fn(|k| -self.im[k] * scale[k]) }
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let mut result = self;
        for k in 0..LANES {
            let (size, (cosine, sine)) = (exp(self.re[k]), cos_sin(self.im[k]));
            (result.re[k], result.im[k]) = (size * cosine, size * sine);
        }
        result
    }

    /// The sum of |re| + |im| over all the lanes.
    #[inline(always)]
    pub fn l1_norm(self) -> f64 {
        let sizes: [f64; LANES] = from_fn(|k| self.re[k].abs() + self.im[k].abs());
        let [a, b, c, d]: [f64; 4] = from_fn(|k| sizes[k] + sizes[k + 4]);
        (a + c) + (b + d)
    }
}

impl Add for Batch {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: from_fn(|k| self.re[k] + other.re[k]), im: from_fn(|k| self.im[k] + other.im[k]) }
    }
}

impl Add<f64> for Batch {
    type Output = Self;

    #[inline(always)]
    fn add(self, real: f64) -> Self {
        Self { re: from_fn(|k| self.re[k] + real), ..self }
    }
}

impl AddAssign for Batch {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Batch {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: from_fn(|k| self.re[k] - other.re[k]), im: from_fn(|k| self.im[k] - other.im[k]) }
    }
}

impl Neg for Batch {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { re: from_fn(|k| -self.re[k]), im: from_fn(|k| -self.im[k]) }
    }
}

impl Mul for Batch {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: from_fn(|k| self.re[k] * other.re[k] - self.im[k] * other.im[k]),
            im: from_fn(|k| self.re[k] * other.im[k] + self.im[k] * other.re[k]),
        }
    }
}

impl Mul<f64> for Batch {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { re: from_fn(|k| self.re[k] * factor), im: from_fn(|k| self.im[k] * factor) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_equals_the_standard_one_to_the_rounding_of_its_argument() {
        let mut random = fastrand::Rng::with_seed(1);
        for turns in [1.0, 1e3, 1e12] {
            for _ in 0..200 {
                let x = Batch::from_fn(|_| Complex64::new(400.0, turns) * (random.f64() - 0.5));
                for k in 0..LANES {
                    let error = (x.exp().lane(k) / x.lane(k).exp() - 1.0).norm();
                    assert!(error < 1e-15 * (2.0 + x.im[k].abs()), "{error} at {}", x.lane(k));
                }
            }
        }
    }
}
