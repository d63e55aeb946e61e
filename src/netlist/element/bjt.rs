//! Q: the bipolar transistor.

use std::sync::Arc;

use super::reader::ElementReader;
use super::semiconductor::{depletion, forward_bias_coefficient, reciprocal_or_zero, temperature_factor};
use crate::circuit::device::bjt::{BaseResistance, Bjt, BjtDirection, TransitBias};
use crate::circuit::device::junction::PnJunction;
use crate::circuit::{Device, GROUND, Node};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::model::ModelCard;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;

/// Whether the transistor is lateral, with its substrate junction on the base. PSpice says so by the type `lpnp`, and
/// ngspice by a negative `subs`, which is its default for a PNP.
fn is_lateral(kind: Word, card: &mut CardArguments) -> Result<bool> {
    if let Some(geometry) = card.number("subs", Any)? {
        return Ok(geometry < 0.0);
    }
    let has_substrate =
        card.peek("cjs|ccs").is_some_and(|word| card.scope.number(word).is_ok_and(|farads| farads > 0.0));
    let place = Dialect::Ngspice.differs_alone((true, "on its base"), (false, "on its collector"));
    Ok(kind.is("lpnp")
        || (kind.is("pnp")
            && has_substrate
            && card.scope.context.dialect_meaning("a PNP's `cjs`", &card.owner.place(), place)))
}

impl ElementReader<'_, '_> {
    pub fn bjt(&mut self) -> Result<()> {
        let mut nodes = self.nodes(3)?;
        nodes.push(self.substrate());
        let ModelCard { kind, arguments: card } = &mut self.model(&["npn", "pnp", "lpnp"], &[1.0])?;
        let ((area, _), conditions) = (self.area()?, self.conditions(Some(card))?);
        card.accept_if_neutral(&["c2", "c4"], 0.0, "leakage as a multiple of `is`")?;
        let is_lateral = is_lateral(*kind, card)?;
        card.accept_if_neutral(&["rco", "qco", "iss"], 0.0, "quasi-saturation or substrate current")?;
        card.skip(&["gamma", "vo", "ns", "quasimod"]);
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, card.or("xti|pt", Any, 3.0)?);
        let (saturation, beta_growth) =
            (card.or("is", Positive, 1e-16)?, conditions.ratio().powf(card.or("xtb", Any, 0.0)?));
        let (thermal, forward) = (conditions.thermal_voltage(), forward_bias_coefficient(card)?);
        let mut direction = |keys: [&'static str; 13], beta: f64, leakage_emission: f64| -> Result<BjtDirection> {
            let [bf, nf, ise, ne, var, ikf, tf, cje, vje, mje, re, tre1, tre2] = keys;
            let emission = card.or(ne, Positive, leakage_emission)?;
            let leakage = area * card.or(ise, NotNegative, 0.0)? * (growth / emission).exp() / beta_growth;
            Ok(BjtDirection {
                junction: PnJunction::new(area * saturation * growth.exp(), card.or(nf, Positive, 1.0)? * thermal),
                leakage: PnJunction::new(leakage, emission * thermal),
                beta: card.or(bf, Positive, beta)? * beta_growth,
                inverse_early: reciprocal_or_zero(card, var)?,
                inverse_knee: reciprocal_or_zero(card, ikf)? / area,
                transit_time: card.or(tf, NotNegative, 0.0)?,
                depletion: depletion(card, [cje, vje, mje], [0.75, 0.33], forward)?.under(&conditions).scaled(area),
                resistance: card.or(re, NotNegative, 0.0)? * temperature_factor(card, [tre1, tre2], &conditions)?
                    / area,
            })
        };
        let emitter =
            ["bf", "nf", "ise", "ne", "var|vb", "ikf|ik", "tf", "cje", "vje|pe", "mje|me", "re", "tre1", "tre2"];
        let collector =
            ["br", "nr", "isc", "nc", "vaf|va", "ikr", "tr", "cjc", "vjc|pc", "mjc|mc", "rc", "trc1", "trc2"];
        let (forward, reverse) = (direction(emitter, 100.0, 1.5)?, direction(collector, 1.0, 2.0)?);
        let base = card.or("rb", NotNegative, 0.0)?;
        let bjt = Bjt {
            delay: card.or("ptf", NotNegative, 0.0)?.to_radians() * forward.transit_time,
            is_pnp: !kind.is("npn"),
            is_lateral,
            forward,
            reverse,
            knee_exponent: card.or("nk|nkf", Positive, 0.5)?,
            base: BaseResistance {
                zero_bias: base * temperature_factor(card, ["trb1", "trb2"], &conditions)? / area,
                minimum: card.or("rbm", NotNegative, base)? * temperature_factor(card, ["trm1", "trm2"], &conditions)?
                    / area,
                half_current: card.or("irb", NotNegative, 0.0)? * area,
            },
            transit_bias: TransitBias {
                coefficient: card.or("xtf", NotNegative, 0.0)?,
                current: card.or("itf", NotNegative, 0.0)? * area,
                inverse_voltage: reciprocal_or_zero(card, "vtf")? / 1.44,
            },
            inner_fraction: card.or("xcjc", NotNegative, 1.0)?,
            substrate: depletion(card, ["cjs|ccs", "vjs|ps", "mjs|ms"], [0.75, 0.0], 0.0)?
                .under(&conditions)
                .scaled(area),
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(bjt)));
        Ok(())
    }

    /// Takes the optional substrate node, which defaults to ground. The next word is that node if it names no model and
    /// another word follows it.
    fn substrate(&mut self) -> Node {
        let is_model = |k: usize| {
            self.arguments
                .words()
                .get(k)
                .is_some_and(|word| ModelCard::find(self.arguments.scope, &word.lower()).is_some())
        };
        let has_node = self.arguments.words().len() > 1 && !is_model(0);
        let word = if has_node { self.arguments.next_word() } else { None };
        word.map_or(GROUND, |word| self.node(word.inside(&[('[', ']')])))
    }
}
