//! LTspice's piecewise-linear diode. Its nodes are the anode and the cathode.

use super::junction::Depletion;
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;

type Dual = super::Dual<1>;

/// The conduction in one direction, forward or reverse.
pub struct Knee {
    /// Where conduction starts, V. Infinite if it never does.
    pub voltage: f64,
    /// Ω
    pub resistance: f64,
    /// The width of the parabola that leads into the straight line, V.
    pub width: f64,
    /// The current limit, A. Infinite if there is none.
    pub current_limit: f64,
}

pub struct IdealDiode {
    pub forward: Knee,
    pub reverse: Knee,
    /// Ω
    pub off_resistance: f64,
    pub depletion: Depletion,
}

impl Knee {
    /// The current that the knee adds to the current through the off resistance.
    fn current(&self, volts: Dual, off_resistance: f64) -> Dual {
        if volts.value <= self.voltage {
            return Dual::ZERO;
        }
        let past = volts - self.voltage;
        let drop = if past.value < self.width { past * past / (2.0 * self.width) } else { past - self.width / 2.0 };
        let current = drop * (self.resistance.recip() - off_resistance.recip());
        if self.current_limit.is_infinite() {
            return current;
        }
        let share = (current.value / self.current_limit).tanh();
        current.through(share * self.current_limit, 1.0 - share * share)
    }

    /// Stops a Newton step between the off region and the current limit on the steep part, in either direction. At both
    /// ends of such a step the slope is nearly zero, which would hide the conduction.
    fn limit(&self, wanted: f64, from: f64) -> f64 {
        let steep = self.voltage + self.width + 0.5 * self.current_limit * self.resistance;
        let flat = self.voltage + self.width + 2.0 * self.current_limit * self.resistance;
        if wanted.min(from) < self.voltage && wanted.max(from) > flat { steep } else { wanted }
    }
}

impl Nonlinear for IdealDiode {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let across = [nodes[0], nodes[1]];
        stamps.conducts(across);
        Wiring { controls: vec![across], branches: vec![across] }
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let ([volts], off) = (bias.variables(), self.off_resistance);
        let current = volts / off + self.forward.current(volts, off) - self.reverse.current(-volts, off);
        flows.set(0, current, self.depletion.charge(volts));
    }

    fn limit(&self, wanted: &mut [f64], from: Bias) {
        wanted[0] = -self.reverse.limit(-self.forward.limit(wanted[0], from.controls[0]), -from.controls[0]);
    }

    fn linear_range(&self) -> f64 {
        super::KINKED
    }
}
