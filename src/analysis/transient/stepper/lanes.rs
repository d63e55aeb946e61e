//! SIMD arithmetic on four poles at a time. The poles are real, or complex at four times the cost.

use std::ops::Add;

use num_complex::Complex64;

use super::stages::Stages;

pub trait Lanes: Copy + Default + Add<Output = Self> {
    /// Packs up to four values, padded with zeros.
    fn pack(values: &[Complex64]) -> Self;

    fn product(self, other: Self) -> Self;

    /// The real part of the product.
    fn real_product(self, other: Self) -> Stages;

    fn scaled(self, factor: f64) -> Self;

    fn offset(self, offset: f64) -> Self;

    fn reciprocal(self) -> Self;

    /// A linear combination.
    #[inline(always)]
    fn mix([a, b, c]: [Self; 3], [x, y, z]: [f64; 3]) -> Self {
        a.scaled(x) + b.scaled(y) + c.scaled(z)
    }
}

/// The sum of all four lanes.
#[inline(always)]
pub fn total(Stages([a, b, c, d]): Stages) -> f64 {
    (a + c) + (b + d)
}

fn parts(values: &[Complex64], part: fn(&Complex64) -> f64) -> Stages {
    Stages(std::array::from_fn(|k| values.get(k).map_or(0.0, part)))
}

impl Lanes for Stages {
    fn pack(values: &[Complex64]) -> Self {
        parts(values, |z| z.re)
    }

    #[inline(always)]
    fn product(self, other: Self) -> Self {
        self.times(other)
    }

    #[inline(always)]
    fn real_product(self, other: Self) -> Self {
        self.times(other)
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * factor
    }

    #[inline(always)]
    fn offset(self, offset: f64) -> Self {
        self + Self::all(offset)
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.reciprocals()
    }
}

#[derive(Clone, Copy, Default)]
pub struct ComplexLanes {
    re: Stages,
    im: Stages,
}

impl Add for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Lanes for ComplexLanes {
    fn pack(values: &[Complex64]) -> Self {
        Self { re: parts(values, |z| z.re), im: parts(values, |z| z.im) }
    }

    #[inline(always)]
    fn product(self, other: Self) -> Self {
        Self { re: self.real_product(other), im: self.re.times(other.im) + self.im.times(other.re) }
    }

    #[inline(always)]
    fn real_product(self, other: Self) -> Stages {
        self.re.times(other.re) - self.im.times(other.im)
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    fn offset(self, offset: f64) -> Self {
        Self { re: self.re.offset(offset), ..self }
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        let scale = (self.re.times(self.re) + self.im.times(self.im)).reciprocal();
        Self { re: self.re.times(scale), im: -self.im.times(scale) }
    }
}
