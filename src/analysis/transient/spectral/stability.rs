//! Whether a linear circuit is stable. In frequency, what grows looks like something that came before
//! its cause, and the waveform is plausible and wrong.
//!
//! The determinant's winding counts what grows, but a line's echoes turn it without end. So they are
//! followed only as far up as they could add a turn.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::analysis::transient::determinant::{Determinant, FADING, FASTEST, wrapped};
use crate::analysis::transient::stability::is_active;
use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, Device};
use crate::diagnostic::{Diagnostic, Notes};

/// Echoes are followed while they change the loop gain by this much, for at most so many radians.
/// That little can upset only a sharp resonance.
const WEAK_FEEDBACK: (f64, f64) = (0.02, 2e3);
/// They are followed much further while they could turn the determinant round.
const STRONG_FEEDBACK: (f64, f64) = (0.3, 5e4);
/// A factor whose phase stays within this cannot, rad.
const SAFE_PHASE: f64 = 1.45;
/// At a frequency with strong feedback, the echoes are tried in this many phases.
const PHASES: u32 = 8;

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

/// The logarithm of the factor by which the echoes change a determinant.
fn reflection_factor(determinant: &mut Determinant, s: Complex64) -> Option<Complex64> {
    let [with_reflections, without_reflections] = [f64::INFINITY, 0.0].map(|followed| {
        determinant.followed = followed;
        determinant.logarithm(s)
    });
    Some(wrapped(with_reflections? - without_reflections?))
}

/// The highest of `omegas` with weak feedback, and the highest at which it could turn the determinant.
///
/// Echoes add no turn in a circuit without gain, so it is enough that their factor keeps its phase, or
/// that it does once it is divided by that circuit's.
fn feedback_bandwidths(equations: &Equations, rate: f64, omegas: &[f64]) -> [f64; 2] {
    let (circuit, delay) = (made_passive(equations.circuit), equations.circuit.total_delay());
    let passive_equations = Equations::new(&circuit, &[], false, &mut Notes::default()).ok();
    let (mut active, mut passive) = (
        Determinant::new(equations, &[]),
        passive_equations.as_ref().map(|passive_equations| Determinant::new(passive_equations, &[])),
    );
    passive.iter_mut().for_each(|passive| passive.mutes_blocks = true);
    let mut factors = |omega: f64| {
        let s = Complex64::new(rate, omega);
        let own = reflection_factor(&mut active, s);
        let relative = own
            .zip(passive.as_mut().and_then(|passive| reflection_factor(passive, s)))
            .map(|(own, other)| wrapped(own - other));
        [own, relative].map(|factor| factor.unwrap_or(Complex64::new(0.0, TAU)))
    };
    let (mut weak, mut encircling) = (0.0f64, [0.0f64; 2]);
    for &omega in omegas.iter().filter(|&&omega| omega * delay > FADING) {
        let [own, relative] = factors(omega);
        if relative.norm() > WEAK_FEEDBACK.0 {
            weak = weak.max(omega);
        }
        // Steps of the golden angle spread the phases of any one delay.
        let others = (1..PHASES).filter(|_| own.norm().max(relative.norm()) > STRONG_FEEDBACK.0);
        for pair in others.map(|k| factors(omega + 2.4 * f64::from(k) / delay)).chain([[own, relative]]) {
            for (highest, factor) in encircling.iter_mut().zip(pair) {
                *highest = if factor.im.abs() > SAFE_PHASE { highest.max(omega) } else { *highest };
            }
        }
    }
    [weak, encircling[0].min(encircling[1])].map(|omega| 1.5 * omega)
}

/// An error unless the circuit is shown not to grow in a run that ends at `stop`.
pub fn check(equations: &Equations, stop: f64) -> Option<Diagnostic> {
    let element = equations.circuit.elements.iter().find(is_active)?;
    let (rate, delay) = (0.25 / stop, equations.circuit.total_delay());
    let mut determinant = Determinant::new(equations, &[]);
    let (mut zeros, mut is_followed) = (determinant.zeros(rate, 0.01 * rate), true);
    if delay * FASTEST > FADING {
        // The contour's points crowd round each resonance, where a loop may have its only gain.
        let [weak, strong] = feedback_bandwidths(equations, rate, &std::mem::take(&mut determinant.visited));
        is_followed = strong * delay <= STRONG_FEEDBACK.1;
        determinant.followed = weak.min(WEAK_FEEDBACK.1 / delay).max(if is_followed { strong } else { 0.0 });
        if determinant.followed > 0.0 {
            zeros = determinant.zeros(rate, 0.01 * rate);
        }
    }
    let verdict = match zeros {
        Some(zeros) if zeros > 0.5 => "this one is unstable: it would oscillate or run away",
        Some(zeros) if is_followed && zeros > -0.5 => return None,
        _ => "this one's feedback cannot be shown to be stable",
    };
    let message = format!("the frequency method needs a stable circuit, and {verdict}");
    let remedy =
        format!("check the gain of `{}` and its like, or use `--method time` to see what happens", element.name);
    Some(Diagnostic::error(message).at(&element.place).remedy(remedy))
}
