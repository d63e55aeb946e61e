//! Checks that a user's function of s is causal and passive, so that it can be part of z or y without being fitted.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::units::log_spaced;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CausalityViolation {
    NotFinite,
    NotAnalytic,
    NotReal,
    NotPassive,
    Resonant,
}

impl CausalityViolation {
    pub fn cause(self) -> &'static str {
        match self {
            Self::NotFinite => "is not finite",
            Self::NotAnalytic => "is not causal: it has no derivative in s",
            Self::NotReal => "is not causal: it is not real",
            Self::NotPassive => "is not passive: its real part is negative",
            Self::Resonant => "has a resonance, or a phase that both leads and lags,",
        }
    }

    pub fn remedy(self) -> &'static str {
        match self {
            Self::NotFinite => {
                "use a form that has a value from DC up and cannot overflow, \
                 such as q/tanh(q) with q itself above Re q = 20"
            }
            Self::NotAnalytic | Self::NotReal => {
                "use s itself with real coefficients, not |s|, ω or j: \
                 k·√s for a skin effect, s·C/(1 + s·τ) for a lossy dielectric"
            }
            Self::NotPassive => "check its signs",
            Self::Resonant => {
                "build it of R and L in series, or G and C in parallel, and put resonators in the netlist"
            }
        }
    }
}

/// Replaces s = 0 by a tiny s, since a form such as s/√s has no value at DC itself.
pub fn near_dc(s: Complex64) -> Complex64 {
    if s == Complex64::ZERO { 1e-60.into() } else { s }
}

/// Finds the first violation, and the s at which it occurs. A valid function is analytic and real for real s, with a
/// real part that is not negative in the right half-plane, and is singular on the negative real axis only: its phase
/// then keeps one sign in the upper half-plane.
pub fn find_violation(function: impl Fn(Complex64) -> Complex64) -> Option<(CausalityViolation, Complex64)> {
    let (mut leads, mut lags) = (false, false);
    let violation_at = |(radius, half_turns): (f64, f64)| {
        let s = Complex64::from_polar(radius, half_turns * PI);
        let (value, step) = (function(s), 1e-5 * radius);
        let slope = |step: Complex64| (function(s + step) - function(s - step)) / step;
        let (along, across, size) = (slope(step.into()), slope(Complex64::new(0.0, step)), value.norm());
        leads |= value.im > 1e-9 * size;
        lags |= value.im < -1e-9 * size;
        let checks = [
            (CausalityViolation::NotFinite, !(value.is_finite() && along.is_finite() && across.is_finite())),
            (CausalityViolation::NotAnalytic, (along - across).norm() * radius > 1e-5 * size),
            (CausalityViolation::NotReal, half_turns == 0.0 && value.im.abs() > 1e-9 * size),
            (CausalityViolation::NotPassive, half_turns <= 0.5 && value.re < -1e-9 * size),
            (CausalityViolation::Resonant, leads && lags),
        ];
        checks.into_iter().find(|(_, is_found)| *is_found).map(|(violation, _)| (violation, s))
    };
    let around = |radius: f64| [0.0, 0.25, 0.5, 0.7, 0.9].map(|half_turns| (radius, half_turns));
    let is_finite_at_dc = function(Complex64::ZERO).norm() < 1e20;
    let at_dc = (!is_finite_at_dc).then_some((CausalityViolation::NotFinite, Complex64::ZERO));
    at_dc.or_else(|| log_spaced(1e-2, 1e14, 161).into_iter().flat_map(around).find_map(violation_at))
}
