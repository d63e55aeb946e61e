//! What the cards of the semiconductor devices share: SPICE's model lookup, area factor, junction capacitance and
//! temperatures.

use super::reader::ElementReader;
use crate::circuit::device::junction::{Conditions, Depletion, ZERO_CELSIUS};
use crate::diagnostic::Result;
use crate::netlist::command::options::room_temperature;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::model::ModelCard;

/// The reciprocal of a parameter for which SPICE takes zero, or no value, to mean infinity.
pub fn reciprocal_or_zero(card: &mut CardArguments, keys: &'static str) -> Result<f64> {
    Ok(card.number(keys, NotNegative)?.filter(|&value| value > 0.0).map_or(0.0, f64::recip))
}

/// Reads a junction's depletion capacitance. `keys` name the zero-bias capacitance, the junction potential and the
/// grading coefficient. `defaults` are those of the potential and the grading, and `forward` is `fc`.
pub fn depletion(
    card: &mut CardArguments,
    keys: [&'static str; 3],
    defaults: [f64; 2],
    forward: f64,
) -> Result<Depletion> {
    let capacitance = card.or(keys[0], NotNegative, 0.0)?;
    let potential = card.or(keys[1], if capacitance > 0.0 { Positive } else { NotNegative }, defaults[0])?;
    Ok(Depletion {
        capacitance,
        potential: if potential > 0.0 { potential } else { defaults[0] },
        grading: card.or(keys[2], NotNegative, defaults[1])?,
        forward,
    })
}

/// Reads `fc`: the fraction of the junction potential above which the depletion capacitance is extrapolated linearly.
pub fn forward_bias_coefficient(card: &mut CardArguments) -> Result<f64> {
    let fc = card.or("fc", NotNegative, 0.5)?;
    // At 1 the capacitance would be infinite, so SPICE stops just short of it.
    if fc <= 1.0 {
        Ok(fc.min(0.9999))
    } else {
        Err(card
            .error(format!("has `fc={fc}`, but the forward-bias coefficient cannot exceed 1"))
            .remedy("give `fc` as a fraction of the junction potential, such as 0.5"))
    }
}

/// The factor 1 + tc1·ΔT + tc2·ΔT², where `keys` name tc1 and tc2.
pub fn temperature_factor(card: &mut CardArguments, keys: [&'static str; 2], conditions: &Conditions) -> Result<f64> {
    let warming = conditions.temperature_rise();
    Ok(1.0 + warming * (card.or(keys[0], Any, 0.0)? + warming * card.or(keys[1], Any, 0.0)?))
}

impl<'a> ElementReader<'a, '_> {
    /// The operating temperature of this device, and the nominal temperature of its model `card`. Both must be above
    /// absolute zero.
    pub fn conditions(&mut self, card: Option<&mut CardArguments>) -> Result<Conditions> {
        let conditions = self.temperatures(card)?;
        self.warn_of_default_temperature(&conditions);
        if conditions.temperature.min(conditions.nominal) <= 0.0 {
            return Err(self
                .arguments
                .error("has a temperature at or below absolute zero")
                .remedy("check `temp`, `dtemp` and the model's `tnom`, which are in °C"));
        }
        Ok(conditions)
    }

    /// For a temperature-dependent element: warns if it is at the default temperature, and the netlist's dialect has a
    /// different default.
    pub fn warn_of_default_temperature(&self, conditions: &Conditions) {
        if [conditions.temperature, conditions.nominal].contains(&(room_temperature(None) + ZERO_CELSIUS)) {
            let meaning = |dialect| (room_temperature(dialect), format!("{} °C", room_temperature(dialect)));
            self.arguments.scope.context.dialect_default(
                "the default temperature",
                &self.arguments.owner.place(),
                meaning,
            );
        }
    }

    /// Like [`Self::conditions`], but allows absolute zero, at which vendor models put a resistor to remove its thermal
    /// noise.
    pub fn temperatures(&mut self, card: Option<&mut CardArguments>) -> Result<Conditions> {
        /// Slightly below zero, because some models write absolute zero as −275 °C.
        const MIN_KELVIN: f64 = -2.0;
        let mut conditions = self.builder.options.conditions;
        if let Some(celsius) = self.arguments.number("temp", Any)? {
            conditions.temperature = celsius + ZERO_CELSIUS;
        }
        conditions.temperature += self.arguments.or("dtemp", Any, 0.0)?;
        if let Some(card) = card {
            let kelvin = |given: Option<f64>, otherwise: f64| given.map_or(otherwise, |celsius| celsius + ZERO_CELSIUS);
            conditions.nominal = kelvin(card.number("tnom|tref|t_measured", Any)?, conditions.nominal);
            conditions.temperature =
                kelvin(card.number("t_abs", Any)?, conditions.temperature) + card.or("t_rel_global", Any, 0.0)?;
        }
        if conditions.temperature.min(conditions.nominal) < MIN_KELVIN {
            return Err(self
                .arguments
                .error("has a temperature below absolute zero")
                .remedy("check `temp`, `dtemp` and the model's `tnom`, which are in °C"));
        }
        Ok(conditions)
    }

    /// Takes the next word as the name of a model, which must have one of these types and one of these levels.
    pub fn model(&mut self, kinds: &[&str], levels: &[f64]) -> Result<ModelCard<'a>> {
        let name = self.arguments.next_word();
        let name = name.ok_or_else(|| {
            self.arguments
                .error("has no model, or too few nodes")
                .remedy("list all its nodes, and then the name of its `.model`")
        })?;
        let mut model = ModelCard::of_kind(self.arguments.scope, name, kinds)?;
        match model.arguments.number("level", Any)? {
            Some(level) if !levels.contains(&level) => {
                Err(model.arguments.error(format!("has `level={level}`, which is not supported")).remedy(format!(
                    "use a model of level {}",
                    levels.iter().map(f64::to_string).collect::<Vec<_>>().join(" or ")
                )))
            }
            _ => Ok(model),
        }
    }

    /// Takes the `off` flag, and applies it to the element that is added next.
    pub fn read_off_flag(&mut self) {
        let circuit = &mut self.builder.built.circuit;
        circuit.guessed_off.extend(self.arguments.flag("off").then_some(circuit.elements.len()));
    }

    /// Takes the `off` flag and the area factor. Returns the area factor times the multiplier `m`, and the multiplier.
    pub fn area(&mut self) -> Result<(f64, f64)> {
        self.read_off_flag();
        let written = self.arguments.next_word().map_or(Ok(1.0), |word| {
            self.arguments.check("area", &self.arguments.scope.value(word)?, Positive, || word.place())
        })?;
        let count = self.multiplier()?;
        Ok((self.arguments.or("area", Positive, written)? * count, count))
    }
}
