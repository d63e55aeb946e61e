//! Takes rounding error off a defect. A probe may be a derivative, such as the current of a capacitor across a source.
//! Rounding error then grows as the step shrinks, and must not shorten the step further.

use super::stages::greater;

/// The relative rounding error of a value, with a margin for an exponential and for the weights of a derivative.
const VALUE_ROUNDOFF: f64 = 2e-13;
/// The relative rounding error of a time, with a margin for the weights of a derivative.
const TIME_ROUNDOFF: f64 = 5e-15;

/// A bound on the rounding error of a quantity with this size and slope at this time.
#[inline(always)]
pub fn bound(size: f64, slope: f64, time: f64) -> f64 {
    VALUE_ROUNDOFF * size.abs() + TIME_ROUNDOFF * time * slope.abs()
}

/// The part of a defect that exceeds its rounding error.
#[inline(always)]
pub fn beyond(defect: f64, roundoff: f64) -> f64 {
    greater(defect.abs() - roundoff, 0.0).copysign(defect)
}
