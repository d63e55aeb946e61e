//! D: the diode.

use std::sync::Arc;

use super::part::Part;
use super::semiconductor::{depletion, drift, forward_coefficient};
use crate::circuit::Device;
use crate::circuit::device::diode::{Breakdown, Diode};
use crate::circuit::device::junction::Junction;
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};

impl Part<'_, '_> {
    pub fn diode(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let card = &mut self.model(&["d"])?.arguments;
        let ((area, count), conditions) = (self.area()?, self.conditions(Some(card))?);
        card.lacks(&["ikr", "jsw", "cjp", "cjsw", "tikf"], 0.0, "a second-order effect of the diode")?;
        card.lacks(&["area"], 1.0, "an area on the model")?;
        card.skip(&["php", "mjsw", "fcs"]);
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, card.or("xti", Any, 3.0)?);
        let thermal = conditions.thermal_voltage();
        let junction = |saturation: f64, emission: f64| {
            Junction::new(area * saturation * (growth / emission).exp(), emission * thermal)
        };
        let emission = card.or("n", Positive, 1.0)?;
        let main = junction(card.or("is|js", Positive, 1e-14)?, emission);
        let reverse = Junction::new(main.saturation, card.or("nbv", Positive, emission)? * thermal);
        let (knee_current, knee_drift) =
            (card.or("ibv", NotNegative, 1e-3)? * count, drift(card, ["tbv1", "tbv2"], &conditions)?);
        let forward = forward_coefficient(card)?;
        let soft_knee =
            Junction::new(card.or("ibvl", NotNegative, 0.0)? * area, card.or("nbvl", Positive, 1.0)? * thermal);
        let diode = Diode {
            junction: main,
            recombination: junction(card.or("isr", NotNegative, 0.0)?, card.or("nr", NotNegative, 2.0)?.max(1e-3)),
            resistance: card.or("rs", NotNegative, 0.0)? * drift(card, ["trs1|trs", "trs2"], &conditions)? / area,
            knee: card.or("ikf|ik", NotNegative, 0.0)? * area,
            transit_time: card.or("tt", NotNegative, 0.0)?,
            depletion: depletion(card, ["cjo|cj0|cj", "vj|pb", "m|mj"], [1.0, 0.5], forward)?
                .under(&conditions)
                .scaled(area),
            breakdown: card
                .number("bv", Positive)?
                .map(|volts| Breakdown::new(volts * knee_drift, knee_current, reverse, thermal, soft_knee)),
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(diode)));
        Ok(())
    }
}
