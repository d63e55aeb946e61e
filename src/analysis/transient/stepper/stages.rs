//! Vectors with a value at each of a step's three stages, and the 3×3 matrices that act on them.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use wide::f64x4;

use crate::numeric::sparse::Scalar;

/// A value at each stage. The fourth lane is padding for vector instructions, and means nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Stages(pub [f64; 4]);

/// A 3×3 matrix over the stages, stored by columns. It is one entry of the step's sparse matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct StageMatrix(pub [Stages; 3]);

impl Stages {
    pub const ZERO: Self = Self([0.0; 4]);

    #[inline(always)]
    pub const fn new([first, second, third]: [f64; 3]) -> Self {
        Self([first, second, third, 0.0])
    }

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; 4])
    }

    /// Left to itself the compiler splits the lanes unevenly, and then waits on its own stores.
    #[inline(always)]
    fn vector(self) -> f64x4 {
        f64x4::new(self.0)
    }

    #[inline(always)]
    fn of(vector: f64x4) -> Self {
        Self(vector.to_array())
    }

    #[inline(always)]
    pub fn reciprocals(self) -> Self {
        Self::of(f64x4::splat(1.0) / self.vector())
    }

    /// The value at the last stage, which is the step's end.
    #[inline(always)]
    pub fn last(self) -> f64 {
        self.0[2]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::of(self.vector().abs())
    }

    /// The largest magnitude at any stage.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        let [first, second, third, _] = self.abs().0;
        greater(greater(first, second), third)
    }

    /// The elementwise product.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self::of(self.vector() * other.vector())
    }

    #[inline(always)]
    fn cross(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0.0])
    }
}

/// The maximum in one instruction, where `f64::max` takes several to handle NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl StageMatrix {
    pub const IDENTITY: Self = Self::diagonal(Stages::all(1.0));

    pub const fn by_rows([a, b, c]: [[f64; 3]; 3]) -> Self {
        Self([Stages::new([a[0], b[0], c[0]]), Stages::new([a[1], b[1], c[1]]), Stages::new([a[2], b[2], c[2]])])
    }

    #[inline(always)]
    pub const fn diagonal(Stages([a, b, c, _]): Stages) -> Self {
        Self([Stages::new([a, 0.0, 0.0]), Stages::new([0.0, b, 0.0]), Stages::new([0.0, 0.0, c])])
    }

    /// This matrix times a diagonal matrix.
    #[inline(always)]
    pub fn scaled_by(self, factors: Stages) -> Self {
        Self([self.0[0] * factors.0[0], self.0[1] * factors.0[1], self.0[2] * factors.0[2]])
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $assign_trait:ident $assign:ident),*) => {$(
        impl $trait for Stages {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::of(self.vector().$method(other.vector()))
            }
        }

        impl $trait for StageMatrix {
            type Output = Self;

            #[inline(always)]
            fn $method(self, Self([a, b, c]): Self) -> Self {
                Self([self.0[0].$method(a), self.0[1].$method(b), self.0[2].$method(c)])
            }
        }

        impl $assign_trait for Stages {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }

        impl $assign_trait for StageMatrix {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    )*};
}

arithmetic!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign);

impl Neg for Stages {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl Mul<f64> for Stages {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.times(Self::all(factor))
    }
}

impl Mul<f64> for StageMatrix {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.scaled_by(Stages::all(factor))
    }
}

impl Mul for StageMatrix {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self([self.times(other.0[0]), self.times(other.0[1]), self.times(other.0[2])])
    }
}

impl Scalar for StageMatrix {
    type Vector = Stages;

    #[inline(always)]
    fn inverse(self) -> Self {
        let [a, b, c] = self.0;
        let [first, second, third] = [b.cross(c), c.cross(a), a.cross(b)];
        let column = |k: usize| Stages::new([first.0[k], second.0[k], third.0[k]]);
        Self([column(0), column(1), column(2)]) * a.dot(first).recip()
    }

    #[inline(always)]
    fn times(self, vector: Stages) -> Stages {
        self.0[0] * vector.0[0] + self.0[1] * vector.0[1] + self.0[2] * vector.0[2]
    }

    #[inline(always)]
    fn size(self) -> f64 {
        (self.0[0].abs() + self.0[1].abs() + self.0[2].abs()).dot(Stages::all(1.0))
    }
}

/// The difference of two unknowns.
#[inline(always)]
pub fn across<T: Copy + Sub<Output = T>>(values: &[T], [plus, minus]: [usize; 2]) -> T {
    values[plus] - values[minus]
}

/// Adds `value` to the first row and subtracts it from the second, as a current source does.
#[inline(always)]
pub fn inject<T: Copy + AddAssign + SubAssign>(rows: &mut [T], [plus, minus]: [usize; 2], value: T) {
    rows[plus] += value;
    rows[minus] -= value;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = StageMatrix::by_rows([[2.0, -1.0, 0.5], [0.3, 4.0, 1.0], [-2.0, 0.1, 3.0]]);
        assert!((matrix * matrix.inverse() - StageMatrix::IDENTITY).size() < 1e-15);
        assert_eq!(matrix.times(Stages::new([1.0, 0.0, 2.0])), Stages::new([3.0, 2.3, 4.0]));
    }
}
