//! The part of a defect that is only rounding. A probe may be a derivative, such as the current of a
//! capacitor across a source. Rounding then grows as the step shrinks, and must not shorten it.

use super::block::greater;

/// Of a value, with room for an exponential and for the weights of a slope.
const OF_A_VALUE: f64 = 2e-13;
/// Of a time, with room for those weights.
const OF_A_TIME: f64 = 5e-15;

/// How far rounding can move a quantity of this size and slope.
#[inline(always)]
pub fn doubt(size: f64, slope: f64, time: f64) -> f64 {
    OF_A_VALUE * size.abs() + OF_A_TIME * time * slope.abs()
}

#[inline(always)]
pub fn beyond(defect: f64, doubt: f64) -> f64 {
    greater(defect.abs() - doubt, 0.0).copysign(defect)
}
