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
    /// With hysteresis the switch keeps its state between those voltages. Without it the resistance changes smoothly,
    /// as in PSpice.
    pub has_hysteresis: bool,
    pub starts_on: bool,
}

fn is_on(latches: &[f64]) -> bool {
    latches[0] > 0.0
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
            across / if is_on(bias.latches) { self.on_resistance } else { self.off_resistance }
        } else {
            // The logarithm of the resistance follows a cubic with flat ends.
            let position = (control - self.off_voltage) / (self.on_voltage - self.off_voltage);
            let x = position.value.clamp(0.0, 1.0);
            let closure = position.through(x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x));
            across * (closure * (self.off_resistance / self.on_resistance).ln()).exp() / self.off_resistance
        };
        flows.set(0, current, Dual::ZERO);
    }

    fn is_active(&self) -> bool {
        !self.has_hysteresis
    }

    /// A Newton step from fully off to fully on, or back, would see no gain at either end, so it stops half way.
    fn limit(&self, wanted: &mut [f64], from: Bias) {
        let middle = (self.on_voltage + self.off_voltage) / 2.0;
        let [before, after] =
            [from.controls[1], wanted[1]].map(|control| (control - middle) / (self.on_voltage - middle));
        if !self.has_hysteresis && before * after < 0.0 && before.abs().min(after.abs()) > 1.0 {
            wanted[1] = middle;
        }
    }

    fn linear_range(&self) -> f64 {
        /// A junction's current grows by a factor of e over this voltage, V.
        const JUNCTION: f64 = 0.025;
        let growth = (self.off_resistance / self.on_resistance).ln().abs();
        let fold = (self.on_voltage - self.off_voltage).abs() / growth;
        if self.has_hysteresis { 1.0 } else { (fold / JUNCTION).min(1.0) }
    }

    fn latches(&self) -> Vec<f64> {
        vec![self.starts_on.into(); self.events()]
    }

    fn events(&self) -> usize {
        self.has_hysteresis.into()
    }

    fn trigger(&self, _: usize, _: f64, _: &[f64], latches: &mut [f64]) {
        latches[0] = 1.0 - latches[0];
    }

    fn margin(&self, _: usize, Bias { controls, latches, .. }: Bias) -> f64 {
        if is_on(latches) { controls[1] - self.off_voltage } else { self.on_voltage - controls[1] }
    }
}
