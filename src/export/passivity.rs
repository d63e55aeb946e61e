//! Checks that a fitted line is passive.
//!
//! Driven in even and in odd mode, its ends show the admittances Yc·(1 ∓ P)/(1 ± P). With stable fits and |P| < 1,
//! neither has a pole to the right of the jω axis, so the line is passive if their real parts are not negative.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::grid::grid;
use crate::line::j_omega;
use crate::numeric::vector_fit::RationalFit;

/// The smaller real part of the even- and odd-mode admittances, without its positive denominator. It has no sharp peak
/// where the line resonates, so a grid can resolve it. `gain` is |P| and `quadrature` is |Im P|.
pub fn dissipation(admittance: Complex64, gain: f64, quadrature: f64) -> f64 {
    (1.0 - gain * gain) * admittance.re - 2.0 * quadrature * admittance.im.abs()
}

/// Whether the line is passive at every frequency. P is `propagation` with a `delay` in s.
pub fn is_passive(admittance: &RationalFit, propagation: &RationalFit, delay: f64) -> bool {
    /// Four points across the sharpest resonance that vector fitting gives.
    const PER_DECADE: f64 = 500.0;
    /// By this factor outside its poles, a fit has reached its value at DC or at infinity.
    const OUTSIDE: f64 = 1e3;
    // 1/delay counts as a corner frequency too, and 1 Hz stands in where there is no delay.
    let turn = if delay > 0.0 { 1.0 / delay } else { 1.0 };
    let corners = admittance.poles.0.iter().chain(&propagation.poles.0).map(|pole| pole.norm() / TAU);
    let (lowest, highest) = corners.fold((turn, turn), |(low, high), corner| (low.min(corner), high.max(corner)));
    grid(lowest / OUTSIDE, OUTSIDE * highest, PER_DECADE).into_iter().all(|frequency| {
        let s = j_omega(frequency);
        let wave = propagation.at(s) * (-s * delay).exp();
        // Above 1/delay the grid cannot resolve the delay's phase, so the test must hold for the worst phase.
        let quadrature = if frequency * delay < 1.0 { wave.im.abs() } else { wave.norm() };
        wave.norm() < 1.0 && dissipation(admittance.at(s), wave.norm(), quadrature) >= 0.0
    })
}
