//! Checks that a linear circuit is stable. An inverse Laplace transform on a contour to the left of a pole renders that
//! growing mode as a non-causal precursor, so the waveform would look plausible and be wrong.
//!
//! The winding number of the circuit's determinant counts the growing modes (the argument principle, as in Nyquist's
//! criterion). But the reflections on a line rotate the determinant's phase without end. So reflections are included
//! only up to the highest frequency at which they could add an encirclement of the origin.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::analysis::transient::determinant::{Determinant, FADE_RADIANS, HIGHEST_OMEGA, wrapped};
use crate::analysis::transient::stability::is_active;
use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, Device};
use crate::diagnostic::{Diagnostic, Notes};
use crate::option::METHOD;

/// Reflections are included while they change the loop gain by more than the first number, for at most the second
/// number of radians of the lines' delay. Feedback this weak can destabilise only a sharp resonance.
const WEAK_FEEDBACK: (f64, f64) = (0.02, 2e3);
/// The corresponding two limits for reflections that could add an encirclement, which are included much further.
const STRONG_FEEDBACK: (f64, f64) = (0.3, 5e4);
/// A factor of the determinant cannot add an encirclement while its phase stays within this bound, rad.
const SAFE_PHASE: f64 = 1.45;
/// At a frequency with strong feedback, the reflections are tried with this many different phases.
const PHASES: u32 = 8;

/// The circuit with its controlled sources' gains set to zero, and its negative R, L and C made positive.
fn made_passive(circuit: &Circuit) -> Circuit {
    let mut circuit = circuit.clone();
    for element in &mut circuit.elements {
        match &mut element.device {
            Device::Controlled(controlled) => controlled.gains.iter_mut().for_each(|(_, gain)| *gain = 0.0),
            Device::Resistor { ohms: value }
            | Device::Capacitor { farads: value, .. }
            | Device::Inductor { henries: value, .. } => *value = value.abs(),
            _ => {}
        }
    }
    circuit
}

/// The logarithm of the factor by which the lines' reflections change the determinant.
fn reflection_factor(determinant: &mut Determinant, s: Complex64) -> Option<Complex64> {
    let [with_reflections, without_reflections] = [f64::INFINITY, 0.0].map(|fade_above| {
        determinant.fade_above = fade_above;
        determinant.logarithm(s)
    });
    Some(wrapped(with_reflections? - without_reflections?))
}

/// The highest of `omegas` with weak feedback, and the highest at which feedback could add an encirclement. Both are in
/// rad/s, and include a margin.
///
/// Reflections add no encirclement in a passive circuit. So it is enough that their factor stays within `SAFE_PHASE`,
/// either by itself or after division by the factor in the passive circuit.
fn feedback_bandwidths(equations: &Equations, rate: f64, omegas: &[f64]) -> [f64; 2] {
    let (circuit, delay) = (made_passive(equations.circuit), equations.circuit.total_delay());
    let passive_equations = Equations::new(&circuit, &[], false, &mut Notes::default()).ok();
    let (mut active, mut passive) = (
        Determinant::new(equations, &[]),
        passive_equations.as_ref().map(|passive_equations| Determinant::new(passive_equations, &[])),
    );
    passive.iter_mut().for_each(|passive| passive.matches_active_blocks = true);
    let mut factors = |omega: f64| {
        let s = Complex64::new(rate, omega);
        let own = reflection_factor(&mut active, s);
        let relative = own
            .zip(passive.as_mut().and_then(|passive| reflection_factor(passive, s)))
            .map(|(own, other)| wrapped(own - other));
        [own, relative].map(|factor| factor.unwrap_or(Complex64::new(0.0, TAU)))
    };
    let (mut weak, mut encircling) = (0.0f64, [0.0f64; 2]);
    for &omega in omegas.iter().filter(|&&omega| omega * delay > FADE_RADIANS) {
        let [own, relative] = factors(omega);
        if relative.norm() > WEAK_FEEDBACK.0 {
            weak = weak.max(omega);
        }
        // Steps of the golden angle, 2.4 rad, spread the phases of any one delay evenly.
        let others = (1..PHASES).filter(|_| own.norm().max(relative.norm()) > STRONG_FEEDBACK.0);
        for pair in others.map(|k| factors(omega + 2.4 * f64::from(k) / delay)).chain([[own, relative]]) {
            for (highest, factor) in encircling.iter_mut().zip(pair) {
                *highest = if factor.im.abs() > SAFE_PHASE { highest.max(omega) } else { *highest };
            }
        }
    }
    [weak, encircling[0].min(encircling[1])].map(|omega| 1.5 * omega)
}

/// Returns an error unless the circuit is shown to have no mode that grows noticeably in a run that ends at `stop`.
pub fn check(equations: &Equations, stop: f64) -> Option<Diagnostic> {
    let element = equations.circuit.elements.iter().find(is_active)?;
    let (rate, delay) = (0.25 / stop, equations.circuit.total_delay());
    let mut determinant = Determinant::new(equations, &[]);
    let (mut zeros, mut is_followed) = (determinant.zeros(rate, 0.01 * rate), true);
    if delay * HIGHEST_OMEGA > FADE_RADIANS {
        // The contour's points cluster around each resonance, which may be the only place where a loop has gain.
        let [weak, strong] = feedback_bandwidths(equations, rate, &std::mem::take(&mut determinant.visited));
        is_followed = strong * delay <= STRONG_FEEDBACK.1;
        determinant.fade_above = weak.min(WEAK_FEEDBACK.1 / delay).max(if is_followed { strong } else { 0.0 });
        if determinant.fade_above > 0.0 {
            zeros = determinant.zeros(rate, 0.01 * rate);
        }
    }
    let verdict = match zeros {
        Some(zeros) if zeros > 0.5 => "this one is unstable: it would oscillate or run away",
        Some(zeros) if is_followed && zeros > -0.5 => return None,
        _ => "the feedback in this one cannot be shown to be stable",
    };
    let message = format!("the frequency method needs a stable circuit, and {verdict}");
    let (name, time) = (&element.name, METHOD.with("time"));
    let remedy =
        message!("check the gain of `{name}` and of any other active element, or use {} to see what happens", time);
    Some(Diagnostic::error(message).at(&element.place).remedy(remedy))
}
