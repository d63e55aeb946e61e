//! The Gummel-Poon bipolar transistor: collector, base, emitter, substrate.

use std::f64::consts::PI;

use super::junction::{Depletion, PnJunction};
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::{GROUND, Node};

/// A value with its derivatives with respect to vbe, vbc, the drop across the base resistance, and vsc.
type Dual = super::Dual<4>;

/// One direction of operation: forward for the emitter junction, reverse for the collector's.
pub struct BjtDirection {
    pub junction: PnJunction,
    pub leakage: PnJunction,
    pub beta: f64,
    /// One over the Early voltage through which this junction's bias acts, 1/V.
    pub inverse_early: f64,
    /// One over the knee current of high injection, 1/A.
    pub inverse_knee: f64,
    /// s
    pub transit_time: f64,
    pub depletion: Depletion,
    /// The resistance in series with the terminal, Ω.
    pub resistance: f64,
}

pub struct BaseResistance {
    /// The resistance at zero bias, Ω.
    pub zero_bias: f64,
    /// The resistance at high current, Ω.
    pub minimum: f64,
    /// The base current at which the resistance is half way between the two, A. Zero if it follows the base charge.
    pub half_current: f64,
}

/// How the forward transit time grows with bias.
pub struct TransitBias {
    pub coefficient: f64,
    /// A
    pub current: f64,
    /// 1/V
    pub inverse_voltage: f64,
}

pub struct Bjt {
    pub is_pnp: bool,
    pub forward: BjtDirection,
    pub reverse: BjtDirection,
    pub knee_exponent: f64,
    pub base: BaseResistance,
    pub transit_bias: TransitBias,
    /// The fraction of the collector's capacitance that goes to the inner base.
    pub inner_fraction: f64,
    pub substrate: Depletion,
    /// Whether the substrate junction is on the base instead of the collector.
    pub is_lateral: bool,
    /// The delay of the forward current, s. It models the excess phase.
    pub delay: f64,
    /// S
    pub gmin: f64,
}

impl BaseResistance {
    fn at(&self, base_current: Dual, base_charge: Dual) -> Dual {
        let share = if self.half_current == 0.0 {
            Dual::from(1.0) / base_charge
        } else {
            let relative = (base_current / self.half_current).at_least(1e-9);
            let z = ((relative * (144.0 / (PI * PI)) + 1.0).sqrt() - 1.0) / (relative.sqrt() * (24.0 / (PI * PI)));
            let tan = z.through(z.value.tan(), z.value.cos().powi(-2));
            (tan - z) * 3.0 / (z * tan * tan)
        };
        share * (self.zero_bias - self.minimum) + self.minimum
    }
}

impl Nonlinear for Bjt {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let collector = stamps.behind_resistance(nodes[0], self.reverse.resistance);
        let emitter = stamps.behind_resistance(nodes[2], self.forward.resistance);
        let base = if self.base.zero_bias > 0.0 { stamps.inner_node() } else { nodes[1] };
        let substrate = if self.is_lateral { [base, nodes[3]] } else { [nodes[3], collector] };
        let controls = [[base, emitter], [base, collector], [nodes[1], base], substrate];
        controls[..3].iter().for_each(|&nodes| stamps.conducts(nodes));
        let mut branches = [&controls[..], &[[collector, emitter], [nodes[1], collector]]].concat();
        if self.delay > 0.0 {
            // Weil and McNamee's Bessel filter, 1/(1 + sτ + s²τ²/3), of the forward current across 1 Ω.
            let [first, second] = [(); 2].map(|()| [stamps.inner_node(), GROUND]);
            for (node, farads) in [(first, self.delay), (second, self.delay / 3.0)] {
                stamps.conducts(node);
                stamps.capacitance(node, farads);
                stamps.transconductance(node, second, 1.0);
            }
            stamps.transconductance(second, first, -1.0);
            stamps.transconductance([collector, emitter], second, 1.0);
            branches.push([GROUND, first[0]]);
        }
        Wiring::with_polarity(&controls, &branches, self.is_pnp)
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let [vbe, vbc, across_base, vsc] = bias.variables();
        let (forward, reverse) = (self.forward.junction.current(vbe), self.reverse.junction.current(vbc));
        let early = -(vbe * self.forward.inverse_early + vbc * self.reverse.inverse_early) + 1.0;
        let injection = forward * self.forward.inverse_knee + reverse * self.reverse.inverse_knee;
        let base_charge =
            ((injection * 4.0 + 1.0).at_least(1e-9).powf(self.knee_exponent) + 1.0) / (early.at_least(1e-4) * 2.0);
        let to_emitter = forward / self.forward.beta + self.forward.leakage.current(vbe) + vbe * self.gmin;
        let to_collector = reverse / self.reverse.beta + self.reverse.leakage.current(vbc) + vbc * self.gmin;

        let mut stored = forward;
        if vbe.value > 0.0 && self.forward.transit_time > 0.0 {
            let TransitBias { coefficient, current, inverse_voltage } = self.transit_bias;
            let share = if current > 0.0 { forward / (forward + current) } else { 1.0.into() };
            stored = forward * (share * share * (vbc * inverse_voltage).exp() * coefficient + 1.0) / base_charge;
        }
        let collector_depletion = |share: f64, volts: Dual| self.reverse.depletion.scaled(share).charge(volts);
        flows.set(0, to_emitter, stored * self.forward.transit_time + self.forward.depletion.charge(vbe));
        flows.set(1, to_collector, reverse * self.reverse.transit_time + collector_depletion(self.inner_fraction, vbc));
        if self.base.zero_bias > 0.0 {
            flows.set(2, across_base / self.base.at(to_emitter + to_collector, base_charge), Dual::ZERO);
        }
        flows.set(3, Dual::ZERO, self.substrate.charge(vsc));
        if self.delay > 0.0 {
            flows.set(4, -reverse / base_charge, Dual::ZERO);
            flows.set(6, forward / base_charge, Dual::ZERO);
        } else {
            flows.set(4, (forward - reverse) / base_charge, Dual::ZERO);
        }
        flows.set(5, Dual::ZERO, collector_depletion(1.0 - self.inner_fraction, across_base + vbc));
    }

    fn limit(&self, wanted: &mut [f64], Bias { controls: from, .. }: Bias) {
        wanted[0] = self.forward.junction.limit(wanted[0], from[0]);
        wanted[1] = self.reverse.junction.limit(wanted[1], from[1]);
    }

    fn first_guess(&self, controls: &mut [f64]) {
        controls[0] = self.forward.junction.critical;
    }

    fn linear_range(&self) -> f64 {
        PnJunction::linear_range(
            [&self.forward, &self.reverse].into_iter().flat_map(|way| [&way.junction, &way.leakage]),
        )
    }

    fn is_active(&self) -> bool {
        true
    }
}
