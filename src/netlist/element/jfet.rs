//! J: the junction field-effect transistor.

use std::sync::Arc;

use super::reader::ElementReader;
use super::semiconductor::{depletion, forward_bias_coefficient};
use crate::circuit::Device;
use crate::circuit::device::jfet::Jfet;
use crate::circuit::device::junction::PnJunction;
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::model::ModelCard;
use crate::netlist::syntax::dialect::Dialect;

impl ElementReader<'_, '_> {
    pub fn jfet(&mut self) -> Result<()> {
        let nodes = self.nodes(3)?;
        let ModelCard { kind, arguments: card } = &mut self.model(&["njf", "pjf"], &[1.0])?;
        let ((area, _), conditions) = (self.area()?, self.conditions(Some(card))?);
        card.accept_if_neutral(&["b"], 1.0, "a doping tail")?;
        let (warming, thermal) = (conditions.temperature_rise(), conditions.thermal_voltage());
        let default = Dialect::Ngspice.differs_alone((0.0, "0"), (3.0, "3"));
        let exponent = match card.number("xti", Any)? {
            None if warming != 0.0 => {
                card.scope.context.dialect_default("a JFET's `xti`", &card.owner.place(), default)
            }
            given => given.unwrap_or_default(),
        };
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, exponent);
        let junction = |saturation: f64, emission: f64| {
            PnJunction::new(area * saturation * (growth / emission).exp(), emission * thermal)
        };
        let forward = forward_bias_coefficient(card)?;
        let shape = [card.or("pb", Positive, 1.0)?, card.or("m", NotNegative, 0.5)?];
        let mut gate =
            |key| depletion(card, [key, "pb", "m"], shape, forward).map(|layer| layer.under(&conditions).scaled(area));
        let depletions = [gate("cgs")?, gate("cgd")?];
        let beta_factor =
            1.01f64.powf(card.or("betatce", Any, 0.0)? * warming) * conditions.ratio().powf(card.or("bex", Any, 0.0)?);
        let jfet = Jfet {
            is_p_channel: kind.is("pjf"),
            threshold: card.or("vto|vt0", Any, -2.0)?
                + (card.or("vtotc", Any, 0.0)? - card.or("tcv", Any, 0.0)?) * warming,
            gain: card.or("beta", NotNegative, 1e-4)? * area * beta_factor,
            modulation: card.or("lambda", Any, 0.0)?,
            junction: junction(card.or("is", NotNegative, 1e-14)?, card.or("n", Positive, 1.0)?),
            recombination: junction(card.or("isr", NotNegative, 0.0)?, card.or("nr", Positive, 2.0)?),
            ionisation: [card.or("alpha", NotNegative, 0.0)?, card.or("vk", NotNegative, 0.0)?],
            resistances: [card.or("rs", NotNegative, 0.0)? / area, card.or("rd", NotNegative, 0.0)? / area],
            depletions,
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(jfet)));
        Ok(())
    }
}
