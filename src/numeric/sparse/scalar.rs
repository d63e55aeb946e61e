//! What the factorisation asks of a matrix's entries: numbers, or small matrices themselves.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use crate::numeric::batch::Batch;

/// Products need not commute.
pub trait Scalar: Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// What it multiplies in a solution.
    type Vector: Copy + Sub<Output = Self::Vector>;

    /// Not finite if it has none.
    fn inverse(self) -> Self;

    fn times(self, vector: Self::Vector) -> Self::Vector;

    /// Any norm, which is NaN if a part is.
    fn size(self) -> f64;
}

impl Scalar for f64 {
    type Vector = Self;

    fn inverse(self) -> Self {
        self.recip()
    }

    fn times(self, vector: Self) -> Self {
        self * vector
    }

    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex64 {
    type Vector = Self;

    fn inverse(self) -> Self {
        self.inv()
    }

    fn times(self, vector: Self) -> Self {
        self * vector
    }

    fn size(self) -> f64 {
        self.l1_norm()
    }
}

impl Scalar for Batch {
    type Vector = Self;

    #[inline(always)]
    fn inverse(self) -> Self {
        self.inv()
    }

    #[inline(always)]
    fn times(self, vector: Self) -> Self {
        self * vector
    }

    #[inline(always)]
    fn size(self) -> f64 {
        self.l1_norm()
    }
}
