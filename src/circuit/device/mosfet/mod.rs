//! The MOSFET: drain, gate, source, bulk.
//!
//! The gate has Meyer's capacitances, integrated into charges so that charge is conserved, and
//! the channel's charge is shared between drain and source as Ward and Dutton do.

mod channel;

use super::junction::{Depletion, PnJunction};
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;
use channel::{Conduction, Dual};
pub use channel::{Geometry, Level, MosChannel};

/// The drain or the source.
pub struct Diffusion {
    /// Ω
    pub resistance: f64,
    pub junction: PnJunction,
    pub bottom: Depletion,
    pub sidewall: Depletion,
    /// The overlap capacitance to the gate, F.
    pub overlap: f64,
}

pub struct Mosfet {
    pub is_p_channel: bool,
    pub channel: MosChannel,
    /// The oxide capacitance of the whole gate, F.
    pub oxide_capacitance: f64,
    /// F
    pub bulk_overlap: f64,
    pub drain: Diffusion,
    pub source: Diffusion,
    /// S
    pub gmin: f64,
}

/// The intrinsic device, with the end at the lower potential as its source.
struct Intrinsic {
    current: Dual,
    /// The gate's charge that faces the drain, the source and the bulk.
    charges: [Dual; 3],
}

impl Mosfet {
    fn intrinsic(&self, vgs: Dual, vds: Dual, vbs: Dual) -> Intrinsic {
        let Conduction { current, overdrive, at_drain: far } = self.channel.conduction(vgs, vds, vbs);
        let (near, phi) = (overdrive.at_least(0.0), self.channel.surface_potential);
        let mut charges = [Dual::ZERO; 3];
        if self.oxide_capacitance > 0.0 {
            // Below threshold, the capacitance to the bulk grows to the whole oxide capacitance over a voltage of φ.
            let (below, accumulated) = ((-overdrive).at_least(0.0), (-overdrive - phi).at_least(0.0));
            charges[2] = (accumulated * accumulated - below * below) / (2.0 * phi);
            if near.value > 1e-12 {
                let sum = near + far;
                let share = |a: Dual, b: Dual| {
                    (a * a * (a * 3.0 + b * 6.0) + b * b * (a * 4.0 + b * 2.0)) / (sum * sum) * (2.0 / 15.0)
                };
                (charges[0], charges[1]) = (share(far, near), share(near, far));
            }
        }
        Intrinsic { current, charges: charges.map(|charge| charge * self.oxide_capacitance) }
    }
}

impl Nonlinear for Mosfet {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let (gate, bulk) = (nodes[1], nodes[3]);
        let [drain, source] = [(nodes[0], &self.drain), (nodes[2], &self.source)].map(|(node, diffusion)| {
            let inner = stamps.behind_resistance(node, diffusion.resistance);
            stamps.conducts([bulk, inner]);
            stamps.capacitance([gate, inner], diffusion.overlap);
            inner
        });
        stamps.capacitance([gate, bulk], self.bulk_overlap);
        let branches = [[drain, source], [bulk, drain], [bulk, source], [gate, drain], [gate, source], [gate, bulk]];
        let used = if self.oxide_capacitance > 0.0 { &branches } else { &branches[..3] };
        Wiring::with_polarity(&[[gate, source], [drain, source], [bulk, source]], used, self.is_p_channel)
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let [vgs, vds, vbs] = bias.variables();
        let Intrinsic { current, charges } = if vds.value >= 0.0 {
            self.intrinsic(vgs, vds, vbs)
        } else {
            let Intrinsic { current, charges: [source, drain, bulk] } = self.intrinsic(vgs - vds, -vds, vbs - vds);
            Intrinsic { current: -current, charges: [drain, source, bulk] }
        };
        flows.set(0, current, Dual::ZERO);
        for (branch, diffusion, volts) in [(1, &self.drain, vbs - vds), (2, &self.source, vbs)] {
            let leak = volts.map(|volts| diffusion.junction.current(volts) + volts * self.gmin);
            flows.set(
                branch,
                leak,
                volts.map(|volts| diffusion.bottom.charge(volts) + diffusion.sidewall.charge(volts)),
            );
        }
        if self.oxide_capacitance > 0.0 {
            (0..3).for_each(|k| flows.set(3 + k, Dual::ZERO, charges[k]));
        }
    }

    fn limit(&self, wanted: &mut [f64], Bias { controls: from, .. }: Bias) {
        // The square law is trusted for a distance that grows with the distance from its kinks.
        let towards = |k: usize, kink: f64| {
            let reach = 0.5 + (from[k] - kink).abs();
            wanted[k].max(from[k] - reach).min(from[k] + reach)
        };
        let (vgs, vds) = (towards(0, self.channel.threshold), towards(1, 0.0));
        let mut vbs = self.source.junction.limit(wanted[2], from[2]);
        let vbd = self.drain.junction.limit(vbs - vds, from[2] - from[1]);
        if vbd != vbs - vds {
            vbs = vbd + vds;
        }
        wanted.copy_from_slice(&[vgs, vds, vbs]);
    }

    fn first_guess(&self, controls: &mut [f64]) {
        controls.copy_from_slice(&[self.channel.threshold + 0.5, 0.1, -0.1]);
    }

    fn is_active(&self) -> bool {
        true
    }
}
