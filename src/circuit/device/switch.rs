//! SPICE's voltage-controlled switch: +, −, control +, control −.

use super::{Bias, Dual, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;

pub struct Switch {
    /// Ω
    pub on_resistance: f64,
    /// Ω
    pub off_resistance: f64,
    /// The control voltages at which it is fully on and fully off.
    pub on_voltage: f64,
    pub off_voltage: f64,
    /// Between those it keeps its state, or else (as in PSpice) its resistance changes smoothly.
    pub has_hysteresis: bool,
    pub starts_on: bool,
}

impl Nonlinear for Switch {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let contacts = [nodes[0], nodes[1]];
        stamps.conducts(contacts);
        Wiring { controls: vec![contacts, [nodes[2], nodes[3]]], branches: vec![contacts] }
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let [across, control] = bias.variables();
        let current = if self.has_hysteresis {
            across / if bias.latches[0] { self.on_resistance } else { self.off_resistance }
        } else {
            // The logarithm of the resistance follows a cubic with flat ends.
            let position = (control - self.off_voltage) / (self.on_voltage - self.off_voltage);
            let x = position.value.clamp(0.0, 1.0);
            let closure = position.through(x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x));
            across * (closure * (self.off_resistance / self.on_resistance).ln()).exp() / self.off_resistance
        };
        flows.set(0, current, Dual::ZERO);
    }

    fn has_gain(&self) -> bool {
        !self.has_hysteresis
    }

    fn latches(&self) -> Vec<bool> {
        if self.has_hysteresis { vec![self.starts_on] } else { Vec::new() }
    }

    fn margin(&self, _: usize, Bias { controls, latches, .. }: Bias) -> f64 {
        if latches[0] { controls[1] - self.off_voltage } else { self.on_voltage - controls[1] }
    }
}
