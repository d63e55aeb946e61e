//! The part of a defect that is only rounding. A probe may be a derivative, such as the current of a
//! capacitor across a source. Rounding then grows as the step shrinks, and must not shorten it.

use super::stages::greater;

/// Of a value, with room for an exponential and for the weights of a slope.
const VALUE_ROUNDOFF: f64 = 2e-13;
/// Of a time, with room for those weights.
const TIME_ROUNDOFF: f64 = 5e-15;

/// How far rounding can move a quantity of this size and slope.
#[inline(always)]
pub fn bound(size: f64, slope: f64, time: f64) -> f64 {
    VALUE_ROUNDOFF * size.abs() + TIME_ROUNDOFF * time * slope.abs()
}

#[inline(always)]
pub fn beyond(defect: f64, roundoff: f64) -> f64 {
    greater(defect.abs() - roundoff, 0.0).copysign(defect)
}
