//! The wideband Debye dielectric of Djordjevic and Sarkar: a nearly constant loss tangent,
//! with the slow fall of permittivity that causality demands.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use super::j_omega;
use crate::diagnostic::{Diagnostic, Result};
use crate::units::significant;

/// The frequency at which a dielectric's numbers hold unless a card gives another, Hz.
pub const DEFAULT_REFERENCE: f64 = 1e9;
/// rad/s. The loss tangent is nearly flat between these two corner frequencies, which enclose the band of any cable's
/// signal.
const LOWER_CORNER: f64 = TAU * 1e3;
const UPPER_CORNER: f64 = TAU * 1e12;

fn logarithm(s: Complex64) -> Complex64 {
    ((UPPER_CORNER + s) / (LOWER_CORNER + s)).ln()
}

/// The causal function whose loss is f/√(1 + (f/cutoff)²), as HSPICE's is with `fgd`. With x = s/ω_cutoff it is the
/// integral of 1/((x + p)·√(1 − p²)) over Debye poles p from 0 to 1, which is acosh(1/x)/√(1 − x²).
fn logarithm_to(cutoff: f64, s: Complex64) -> Complex64 {
    let x = (LOWER_CORNER + s) / (TAU * cutoff);
    let square = 1.0 - x * x;
    if square.norm() < 1e-6 {
        return 1.0 + square / 3.0;
    }
    ((1.0 + square.sqrt()) / x).ln() / square.sqrt()
}

/// The shape d(s) of the relaxation, which is exactly −j at its reference frequency. With a cut-off its real part is
/// zero there, and its imaginary part is −j below the cut-off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relaxation {
    at_reference: Complex64,
    /// Hz
    cutoff: Option<f64>,
}

impl Relaxation {
    pub fn new(reference_frequency: f64) -> Self {
        Self::with_cutoff(reference_frequency, None)
    }

    pub fn with_cutoff(reference_frequency: f64, cutoff: Option<f64>) -> Self {
        let s = j_omega(reference_frequency);
        let at_reference =
            cutoff.map_or_else(|| logarithm(s), |cutoff| Complex64::new(logarithm_to(cutoff, s).re, -FRAC_PI_2));
        Self { at_reference, cutoff }
    }

    pub fn at(&self, s: Complex64) -> Complex64 {
        (self.cutoff.map_or_else(|| logarithm(s), |cutoff| logarithm_to(cutoff, s)) - self.at_reference.re)
            / -self.at_reference.im
    }

    /// d(∞), which is negative.
    pub fn at_infinity(&self) -> f64 {
        self.at_reference.re / self.at_reference.im
    }

    /// Refuses a loss tangent that would leave no permittivity at infinite frequency.
    pub fn check(&self, loss_tangent: f64) -> Result<()> {
        let limit = -1.0 / self.at_infinity();
        if loss_tangent < limit {
            return Ok(());
        }
        let message = format!(
            "a loss tangent of {} is too high for a causal dielectric: the permittivity would fall to zero",
            significant(loss_tangent, 3)
        );
        Err(Diagnostic::error(message).remedy(format!("keep it below {}, or raise `fref`", significant(limit, 3))))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Dielectric {
    permittivity: f64,
    loss_tangent: f64,
    relaxation: Relaxation,
}

impl Dielectric {
    /// The relative permittivity and the loss tangent hold exactly at the reference frequency.
    pub fn new(permittivity: f64, loss_tangent: f64, reference_frequency: f64) -> Result<Self> {
        let relaxation = Relaxation::new(reference_frequency);
        relaxation.check(loss_tangent)?;
        Ok(Self { permittivity, loss_tangent, relaxation })
    }

    pub fn nominal_permittivity(&self) -> f64 {
        self.permittivity
    }

    /// Relative permittivity ε(s).
    pub fn at(&self, s: Complex64) -> Complex64 {
        self.permittivity * (1.0 + self.loss_tangent * self.relaxation.at(s))
    }
}
