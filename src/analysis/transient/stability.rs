//! A long implicit step damps a growing oscillation, so a run can rest where the real circuit would not.
//! Nor does anything grow from exact rest. At such pauses this counts the natural frequencies in the right half-plane.

use super::determinant::{Determinant, FASTEST};
use crate::analysis::newton::Instance;
use crate::circuit::equations::Equations;
use crate::circuit::{Device, Element};
use crate::diagnostic::Diagnostic;
use crate::units::engineering;

/// What grows by less than e to this power would not rise out of the noise.
const LEAST_GROWTH: f64 = 5.0;
/// No further pause is tried once they have cost this many, and this part of the run's own work.
const TRIFLE: f64 = 3e5;
const SHARE: f64 = 0.003;

/// A state at the end of a long step, or of a rest.
pub struct Pause {
    pub time: f64,
    /// How long a disturbance would have had to grow, s.
    pub within: f64,
    /// The run would show an instability that is slower than this, rad/s.
    pub followed: f64,
    pub x: Vec<f64>,
    pub latches: Vec<Vec<f64>>,
}

pub fn is_active(element: &&Element) -> bool {
    match &element.device {
        Device::Nonlinear(model) => model.has_gain(),
        Device::Network(network) => network.has_gain(),
        Device::Resistor { ohms: value }
        | Device::Capacitor { farads: value, .. }
        | Device::Inductor { henries: value, .. } => *value < 0.0,
        Device::Controlled(_) => true,
        Device::Source(..) | Device::Coupling { .. } => false,
    }
}

/// A warning if a run in time rests in a state that is unstable.
pub fn check(equations: &Equations, pauses: &[Pause], run_work: f64) -> Option<Diagnostic> {
    equations.circuit.elements.iter().find(is_active)?;
    let mut pauses: Vec<&Pause> = pauses.iter().filter(|pause| pause.followed < FASTEST).collect();
    pauses.sort_by(|a, b| a.followed.total_cmp(&b.followed));
    let mut left = TRIFLE + SHARE * run_work;
    let is_unstable = |&(rank, pause): &(usize, &Pause)| {
        if rank >= 2 && left < 0.0 {
            return false;
        }
        let bound = equations.devices.iter().zip(&pause.latches);
        let devices: Vec<_> =
            bound.map(|(bound, latches)| Instance::at_state(bound, pause.time, &pause.x, latches)).collect();
        let mut determinant = Determinant::new(equations, &devices);
        let zeros = determinant.zeros(LEAST_GROWTH / pause.within, pause.followed);
        left -= determinant.work as f64;
        zeros.is_some_and(|zeros| zeros > 0.5)
    };
    let time = engineering(pauses.into_iter().enumerate().find(is_unstable)?.1.time, "s");
    let message =
        format!("the circuit can oscillate or latch: at t = {time} it rests in a state that any noise would upset");
    Some(
        Diagnostic::warning(message)
            .remedy("start it with `.ic` or a short pulse, and set `.tran`'s tmax to a tenth of its period"),
    )
}
