//! D: the diode.

use std::sync::Arc;

use super::reader::ElementReader;
use super::semiconductor::{depletion, forward_bias_coefficient, temperature_factor};
use crate::circuit::Device;
use crate::circuit::device::diode::{Breakdown, Diode};
use crate::circuit::device::ideal_diode::{IdealDiode, Knee};
use crate::circuit::device::junction::{Conditions, Depletion, PnJunction};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::dialect::Dialect;

fn junction_depletion(card: &mut CardArguments, area: f64, conditions: &Conditions) -> Result<Depletion> {
    let forward = forward_bias_coefficient(card)?;
    Ok(depletion(card, ["cjo|cj0|cj", "vj|pb", "m|mj"], [1.0, 0.5], forward)?.under(conditions).scaled(area))
}

/// Reads LTspice's piecewise-linear diode, with LTspice's defaults.
fn ideal_diode(card: &mut CardArguments, area: f64, conditions: &Conditions) -> Result<IdealDiode> {
    let on_resistance = card.or("ron", Positive, 1.0)?;
    let mut knee = |[voltage, resistance, width, limit]: [&'static str; 4], default: f64| -> Result<Knee> {
        Ok(Knee {
            voltage: card.or(voltage, Any, default)?,
            resistance: card.or(resistance, Positive, on_resistance)? / area,
            width: card.or(width, NotNegative, 0.0)?,
            current_limit: card.or(limit, Positive, f64::INFINITY)? * area,
        })
    };
    let forward = knee(["vfwd", "ron", "epsilon", "ilimit"], 0.0)?;
    let reverse = knee(["vrev", "rrev", "revepsilon", "revilimit"], f64::INFINITY)?;
    // Models write the breakdown voltage with either sign.
    let reverse = Knee { voltage: reverse.voltage.abs(), ..reverse };
    let off_resistance = card.or("roff", Positive, conditions.gmin.recip())? / area;
    Ok(IdealDiode { forward, reverse, off_resistance, depletion: junction_depletion(card, area, conditions)? })
}

impl ElementReader<'_, '_> {
    pub fn diode(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let card = &mut self.model(&["d"], &[1.0])?.arguments;
        let ((area, count), conditions) = (self.area()?, self.conditions(Some(card))?);
        if card.has("ron|roff|vfwd|vrev|rrev") {
            let diode = ideal_diode(card, area, &conditions)?;
            self.add(&nodes, Device::Nonlinear(Arc::new(diode)));
            return card.finish();
        }
        let recombination = card.or("isr", NotNegative, 0.0)?;
        let mut recombination_emission = card.number("nr", NotNegative)?;
        if recombination > 0.0 && recombination_emission.is_none() {
            let default = Dialect::Ngspice.differs_alone((1.0, "1"), (2.0, "2"));
            recombination_emission =
                Some(card.scope.context.dialect_default("a diode's `nr`", &card.owner.place(), default));
        }
        card.accept_if_neutral(&["ikr", "jsw", "cjp", "cjsw", "tikf"], 0.0, "a second-order effect of the diode")?;
        card.accept_if_neutral(&["area"], 1.0, "an area factor on the model card")?;
        card.skip(&["php", "mjsw", "fcs"]);
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, card.or("xti", Any, 3.0)?);
        let thermal = conditions.thermal_voltage();
        let junction = |saturation: f64, emission: f64| {
            PnJunction::new(area * saturation * (growth / emission).exp(), emission * thermal)
        };
        let emission = card.or("n", Positive, 1.0)?;
        let main = junction(card.or("is|js", Positive, 1e-14)?, emission);
        let reverse = PnJunction::new(main.saturation, card.or("nbv", Positive, emission)? * thermal);
        let (knee_current, breakdown_factor) =
            (card.or("ibv", NotNegative, 1e-3)? * count, temperature_factor(card, ["tbv1", "tbv2"], &conditions)?);
        let soft_knee =
            PnJunction::new(card.or("ibvl", NotNegative, 0.0)? * area, card.or("nbvl", Positive, 1.0)? * thermal);
        let diode = Diode {
            junction: main,
            recombination: junction(recombination, recombination_emission.unwrap_or(2.0).max(1e-3)),
            resistance: card.or("rs", NotNegative, 0.0)? * temperature_factor(card, ["trs1|trs", "trs2"], &conditions)?
                / area,
            knee: card.or("ikf|ik", NotNegative, 0.0)? * area,
            transit_time: card.or("tt", NotNegative, 0.0)?,
            depletion: junction_depletion(card, area, &conditions)?,
            breakdown: card
                .number("bv", Positive)?
                .map(|volts| Breakdown::new(volts * breakdown_factor, knee_current, reverse, thermal, soft_knee)),
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(diode)));
        Ok(())
    }
}
