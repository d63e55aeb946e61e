//! Numbers that carry their derivatives, so that a device's Jacobian cannot disagree with its equations.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most voltages that one device depends on.
pub const CONTROLS: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Dual {
    pub value: f64,
    /// With respect to each control.
    pub slopes: [f64; CONTROLS],
}

impl Dual {
    pub fn variables(values: [f64; CONTROLS]) -> [Self; CONTROLS] {
        from_fn(|k| Self { value: values[k], slopes: from_fn(|j| f64::from(j == k)) })
    }

    /// f(self), given f and its derivative there.
    pub fn through(self, value: f64, derivative: f64) -> Self {
        Self { value, slopes: self.slopes.map(|slope| slope * derivative) }
    }

    /// Continued as a straight line before it can overflow.
    pub fn exp(self) -> Self {
        const STEEPEST: f64 = 100.0;
        let slope = self.value.min(STEEPEST).exp();
        self.through(slope * (1.0 + (self.value - STEEPEST).max(0.0)), slope)
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.through(root, 0.5 / root)
    }

    pub fn powf(self, exponent: f64) -> Self {
        let power = if exponent == 0.5 { self.value.sqrt() } else { self.value.powf(exponent) };
        self.through(power, exponent * power / self.value)
    }

    pub fn at_least(self, least: f64) -> Self {
        if self.value > least { self } else { least.into() }
    }
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; CONTROLS] }
    }
}

impl Neg for Dual {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T: Into<Dual>> Add<T> for Dual {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value + other.value, slopes: from_fn(|k| self.slopes[k] + other.slopes[k]) }
    }
}

impl<T: Into<Dual>> Sub<T> for Dual {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value - other.value, slopes: from_fn(|k| self.slopes[k] - other.slopes[k]) }
    }
}

impl Mul for Dual {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    fn mul(self, other: Self) -> Self {
        let slopes = from_fn(|k| self.slopes[k] * other.value + self.value * other.slopes[k]);
        Self { value: self.value * other.value, slopes }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        self.through(self.value * factor, factor)
    }
}

impl Div for Dual {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let inverse = other.value.recip();
        self * other.through(inverse, -inverse * inverse)
    }
}

impl Div<f64> for Dual {
    type Output = Self;
    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}
