//! SPICE's diode: anode, cathode.

use super::junction::{Depletion, PnJunction};
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;

/// A value with its derivative with respect to the junction's voltage.
type Dual = super::Dual<1>;

pub struct Diode {
    pub junction: PnJunction,
    pub recombination: PnJunction,
    /// Ω
    pub resistance: f64,
    /// The forward current at which high injection sets in, A; zero for never.
    pub knee: f64,
    /// s
    pub transit_time: f64,
    pub depletion: Depletion,
    pub breakdown: Option<Breakdown>,
    /// S
    pub gmin: f64,
}

/// A second exponential that starts at −`onset`.
pub struct Breakdown {
    onset: f64,
    junction: PnJunction,
    /// PSpice's slower exponential, which has its saturation current at −`voltage`.
    soft_knee: PnJunction,
    voltage: f64,
}

impl Breakdown {
    /// Places the onset so that `current` flows at −`voltage`, by SPICE's rule.
    pub fn new(voltage: f64, current: f64, junction: PnJunction, thermal_voltage: f64, soft_knee: PnJunction) -> Self {
        let mut onset = voltage;
        if current >= junction.saturation * voltage / thermal_voltage {
            for _ in 0..25 {
                onset = voltage - junction.slope * (current / junction.saturation + 1.0 - onset / thermal_voltage).ln();
            }
        }
        Self { onset, junction, soft_knee, voltage }
    }
}

impl Diode {
    fn current(&self, volts: Dual) -> Dual {
        if let Some(Breakdown { onset, junction, .. }) = &self.breakdown
            && volts.value < -onset.max(3.0 * self.junction.slope)
        {
            return -(-(volts + *onset) / junction.slope).exp() * junction.saturation;
        }
        let mut current = self.junction.current(volts);
        // As in ngspice, recombination ends where reverse bias begins. Here it fades over 10 mV instead of ending at
        // once.
        let weight = (volts + 3.0 * self.junction.slope) * 100.0 + 1.0;
        if self.recombination.saturation > 0.0 && weight.value > 0.0 {
            let recombined = self.depletion.recombination(&self.recombination, volts);
            current = current + if weight.value < 1.0 { recombined * weight } else { recombined };
        }
        if self.knee > 0.0 && current.value > 1e-18 {
            current = current / ((current / self.knee).sqrt() + 1.0);
        }
        current
    }
}

impl Nonlinear for Diode {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let junction = [stamps.behind_resistance(nodes[0], self.resistance), nodes[1]];
        stamps.conducts(junction);
        Wiring { controls: vec![junction], branches: vec![junction] }
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        let [volts] = bias.variables();
        let mut current = self.current(volts) + volts * self.gmin;
        if let Some(Breakdown { soft_knee, voltage, .. }) =
            self.breakdown.as_ref().filter(|breakdown| breakdown.soft_knee.saturation > 0.0)
        {
            let growth = |volts: Dual| (-(volts + *voltage) / soft_knee.slope).exp();
            current = current - (growth(volts) - growth(0.0.into())) * soft_knee.saturation;
        }
        flows.set(0, current, current * self.transit_time + self.depletion.charge(volts));
    }

    fn limit(&self, wanted: &mut [f64], Bias { controls: from, .. }: Bias) {
        wanted[0] = match &self.breakdown {
            Some(Breakdown { onset, junction, .. }) if wanted[0] < -onset - junction.critical => {
                let (beyond, was_beyond) = (-onset - wanted[0], -onset - from[0]);
                wanted[0] + (beyond - junction.limit(beyond, was_beyond))
            }
            _ => self.junction.limit(wanted[0], from[0]),
        };
    }

    fn linear_range(&self) -> f64 {
        let reverse = self.breakdown.iter().flat_map(|breakdown| [&breakdown.junction, &breakdown.soft_knee]);
        PnJunction::linear_range(reverse.chain([&self.junction, &self.recombination]))
    }

    fn first_guess(&self, controls: &mut [f64]) {
        controls[0] = self.junction.critical;
    }
}
