//! Reads `tc`, `tnom` and `tcdelay`, and puts a line at the circuit's temperature.

use super::described;
use crate::cable::description::key::Fields;
use crate::cable::description::thermal::ThermalFields;
use crate::diagnostic::Result;
use crate::line::TransmissionLine;
use crate::line::temperature::TemperatureCoefficients;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::context::Context;
use crate::netlist::scope::model_line::Conductors;

/// What a card says of the temperature. Take it before the card's other parameters, so that it can tell whether their
/// expressions use the temperature.
pub struct CardThermal {
    pub fields: ThermalFields,
    /// How often expressions had used the temperature before this card's were evaluated.
    earlier_uses: usize,
}

impl CardThermal {
    pub fn take(arguments: &mut CardArguments) -> Result<Self> {
        Self::take_over(ThermalFields::default(), arguments)
    }

    /// Starts from `fields`, and replaces those that the card gives.
    pub fn take_over(mut fields: ThermalFields, arguments: &mut CardArguments) -> Result<Self> {
        described::fill(fields.slots(), arguments)?;
        Ok(Self { fields, earlier_uses: arguments.scope.context.temperature_uses.get() })
    }

    /// Puts the card's conductors at the circuit's temperature. The line of a description comes with coefficients,
    /// which are copper's by default. Another simulator's card has none unless it gives them, as in that simulator.
    pub fn apply(self, mut conductors: Conductors, arguments: &CardArguments) -> Result<Conductors> {
        let (context, given) = (arguments.scope.context, self.fields.coefficients(0.0));
        let uses_temperature = context.temperature_uses.get() > self.earlier_uses;
        let coefficients = if uses_temperature {
            // The card's own formulas describe the change, so a default `tc` would count it twice.
            Some(TemperatureCoefficients { tcdelay: given.tcdelay.or(Some(0.0)), ..given })
        } else {
            let is_given = self.fields.tc.or(self.fields.tcdelay).is_some();
            conductors.single.as_ref().and_then(|line| line.coefficients).or(is_given.then_some(given))
        };
        // A program may hand the line to another netlist, which cannot evaluate this card's formulas again.
        conductors.single.iter_mut().for_each(|line| line.coefficients = coefficients.filter(|_| !uses_temperature));
        at_circuit_temperature(conductors, coefficients, &arguments.name, context)
            .map_err(|error| error.at(&arguments.owner.place()))
    }
}

/// Puts a line that the calling program has supplied at the circuit's temperature.
pub fn supplied(line: &TransmissionLine, context: &Context) -> Result<Conductors> {
    at_circuit_temperature(line.clone().into(), line.coefficients, &line.name, context)
}

fn at_circuit_temperature(
    conductors: Conductors,
    coefficients: Option<TemperatureCoefficients>,
    name: &str,
    context: &Context,
) -> Result<Conductors> {
    let Some((coefficients, celsius)) = coefficients.zip(context.celsius.get()) else {
        context.ignores_temperature(name);
        return Ok(conductors);
    };
    let factors = coefficients.at(celsius, name, &mut context.log.borrow_mut().notes)?;
    Ok(Conductors {
        single: conductors.single.map(|line| line.scaled_by(factors)),
        matrices: conductors.matrices.map(|model| model.scaled_by(factors)),
    })
}
