//! Dual numbers, for forward-mode automatic differentiation. With them a device's Jacobian cannot disagree with its
//! equations.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug)]
pub struct Dual<const N: usize> {
    pub value: f64,
    /// The partial derivative with respect to each control.
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    pub const ZERO: Self = Self { value: 0.0, slopes: [0.0; N] };

    #[inline(always)]
    pub fn variables(values: [f64; N]) -> [Self; N] {
        from_fn(|k| Self { value: values[k], slopes: from_fn(|j| f64::from(j == k)) })
    }

    /// f(self). Differentiating f in one variable and applying the chain rule costs less than carrying N derivatives.
    #[inline(always)]
    pub fn map(self, function: impl FnOnce(Dual<1>) -> Dual<1>) -> Self {
        let Dual { value, slopes: [derivative] } = function(Dual { value: self.value, slopes: [1.0] });
        self.through(value, derivative)
    }

    /// f(self) by the chain rule, given the value and the derivative of f there.
    #[inline(always)]
    pub fn through(self, value: f64, derivative: f64) -> Self {
        Self { value, slopes: self.slopes.map(|slope| slope * derivative) }
    }

    /// The exponential, extrapolated linearly before it can overflow.
    #[inline(always)]
    pub fn exp(self) -> Self {
        /// e¹⁰⁰ is past any junction's current, and its products are still finite.
        const STEEPEST: f64 = 100.0;
        let slope = self.value.min(STEEPEST).exp();
        self.through(slope * (1.0 + (self.value - STEEPEST).max(0.0)), slope)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.through(root, 0.5 / root)
    }

    #[inline(always)]
    pub fn powf(self, exponent: f64) -> Self {
        let power = if exponent == 0.5 { self.value.sqrt() } else { self.value.powf(exponent) };
        self.through(power, exponent * power / self.value)
    }

    #[inline(always)]
    pub fn at_least(self, least: f64) -> Self {
        if self.value > least { self } else { least.into() }
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }
}

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const N: usize, T: Into<Self>> Add<T> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value + other.value, slopes: from_fn(|k| self.slopes[k] + other.slopes[k]) }
    }
}

impl<const N: usize, T: Into<Self>> Sub<T> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value - other.value, slopes: from_fn(|k| self.slopes[k] - other.slopes[k]) }
    }
}

impl<const N: usize> Mul for Dual<N> {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let slopes = from_fn(|k| self.slopes[k] * other.value + self.value * other.slopes[k]);
        Self { value: self.value * other.value, slopes }
    }
}

impl<const N: usize> Mul<f64> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.through(self.value * factor, factor)
    }
}

impl<const N: usize> Div for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let inverse = other.value.recip();
        self * other.through(inverse, -inverse * inverse)
    }
}

impl<const N: usize> Div<f64> for Dual<N> {
    type Output = Self;
    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}
