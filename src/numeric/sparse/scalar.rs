//! The operations that the factorisation needs from a matrix entry, which may be a number or a small dense block.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use crate::numeric::batch::Batch;

/// An entry of a sparse matrix. Multiplication need not commute.
pub trait Scalar: Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// The type of an entry of the right-hand side and of the solution.
    type Vector: Copy + Sub<Output = Self::Vector>;

    /// The inverse, which is not finite if the entry is singular.
    fn inverse(self) -> Self;

    fn times(self, vector: Self::Vector) -> Self::Vector;

    /// Any norm. It must be NaN if any component is.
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
