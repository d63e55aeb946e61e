//! The Shichman-Hodges JFET, with PSpice's recombination and impact ionisation: drain, gate, source.

use super::junction::{Depletion, PnJunction};
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;

/// A value with its derivatives with respect to vgs and vgd.
type Dual = super::Dual<2>;

pub struct Jfet {
    pub is_p_channel: bool,
    /// V; negative for a depletion device of either polarity.
    pub threshold: f64,
    /// β, A/V².
    pub gain: f64,
    /// λ, 1/V.
    pub modulation: f64,
    pub junction: PnJunction,
    pub recombination: PnJunction,
    /// α in 1/V, and the knee voltage.
    pub ionisation: [f64; 2],
    /// The series resistances of the source and of the drain, Ω.
    pub resistances: [f64; 2],
    /// The depletion layers from the gate to the source and to the drain.
    pub depletions: [Depletion; 2],
    /// S
    pub gmin: f64,
}

impl Jfet {
    /// The channel current towards the `near` end, and the impact-ionisation current of the gate at the `far` end.
    fn channel(&self, near: Dual, far: Dual) -> [Dual; 2] {
        let [drive, far_drive] = [near, far].map(|volts| (volts - self.threshold).at_least(0.0));
        let current = (drive * drive - far_drive * far_drive) * ((near - far) * self.modulation + 1.0) * self.gain;
        let ([alpha, knee], excess) = (self.ionisation, -far + self.threshold);
        if alpha == 0.0 || excess.value <= 1e-3 * knee {
            return [current, Dual::ZERO];
        }
        [current, -current * excess * (Dual::from(-knee) / excess).exp() * alpha]
    }
}

impl Nonlinear for Jfet {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let source = stamps.behind_resistance(nodes[2], self.resistances[0]);
        let drain = stamps.behind_resistance(nodes[0], self.resistances[1]);
        let junctions = [[nodes[1], source], [nodes[1], drain]];
        junctions.into_iter().for_each(|junction| stamps.conducts(junction));
        Wiring::with_polarity(&junctions, &[junctions[0], junctions[1], [drain, source]], self.is_p_channel)
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let volts = bias.variables();
        let near = usize::from(volts[1].value > volts[0].value);
        let [current, ionised] = self.channel(volts[near], volts[1 - near]);
        for (side, depletion) in self.depletions.iter().enumerate() {
            let leak = volts[side].map(|volts| {
                self.junction.current(volts) + depletion.recombination(&self.recombination, volts) + volts * self.gmin
            });
            flows.set(side, if side == near { leak } else { leak + ionised }, depletion.charge(volts[side]));
        }
        flows.set(2, if near == 0 { current } else { -current }, Dual::ZERO);
    }

    fn limit(&self, wanted: &mut [f64], from: Bias) {
        for (wanted, &from) in wanted.iter_mut().zip(from.controls) {
            // The square law is trusted for a distance that grows with the distance from its kink.
            let reach = 0.5 + (from - self.threshold).abs();
            *wanted = self.junction.limit(*wanted, from).max(from - reach).min(from + reach);
        }
    }

    fn first_guess(&self, controls: &mut [f64]) {
        controls.copy_from_slice(&[0.5 * self.threshold.min(0.0), self.threshold.min(0.0) - 1.0]);
    }

    fn linear_range(&self) -> f64 {
        PnJunction::linear_range([&self.junction, &self.recombination])
    }

    fn is_active(&self) -> bool {
        true
    }
}
