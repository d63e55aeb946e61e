//! `tc`, `tnom` and `tcdelay`, and a line at the circuit's temperature.

use crate::diagnostic::Result;
use crate::line::TransmissionLine;
use crate::line::temperature::Coefficients;
use crate::netlist::scope::arguments::Arguments;
use crate::netlist::scope::arguments::Bound::Any;
use crate::netlist::scope::context::Context;
use crate::netlist::scope::model_line::Conductors;

/// What a card says of the temperature. It is taken before the card's other parameters.
pub struct Thermal {
    tc: Option<f64>,
    tnom: f64,
    tcdelay: Option<f64>,
    /// Of the temperature in expressions, before this card's.
    earlier_uses: usize,
}

impl Thermal {
    pub fn take(arguments: &mut Arguments) -> Result<Self> {
        Ok(Self {
            tc: arguments.number("tc|tc1", Any)?,
            tnom: arguments.or("tnom", Any, Coefficients::COPPER.tnom)?,
            tcdelay: arguments.number("tcdelay", Any)?,
            earlier_uses: arguments.scope.context.temperature_uses.get(),
        })
    }

    /// The card's conductors at the circuit's temperature. A physical cable has copper's coefficient by default. The
    /// card of another simulator's line has none, as in that simulator.
    pub fn apply(self, mut conductors: Conductors, is_physical: bool, arguments: &Arguments) -> Result<Conductors> {
        let (Self { tc, tnom, tcdelay, earlier_uses }, context) = (self, arguments.scope.context);
        // A card that uses the temperature itself would otherwise be heated twice.
        let has_own_law = context.temperature_uses.get() > earlier_uses;
        let coefficients = (is_physical || has_own_law || tc.or(tcdelay).is_some()).then(|| Coefficients {
            tc: tc.unwrap_or(if is_physical && !has_own_law { Coefficients::COPPER.tc } else { 0.0 }),
            tnom,
            tcdelay: tcdelay.or(has_own_law.then_some(0.0)),
        });
        // A netlist that is given the line has no card from which to work its own law out again.
        conductors.single.iter_mut().for_each(|line| line.coefficients = coefficients.filter(|_| !has_own_law));
        heated(conductors, coefficients, &arguments.name, context).map_err(|error| error.at(&arguments.owner.place()))
    }
}

/// A line that the program has given.
pub fn supplied(line: &TransmissionLine, context: &Context) -> Result<Conductors> {
    heated(line.clone().into(), line.coefficients, &line.name, context)
}

fn heated(
    conductors: Conductors,
    coefficients: Option<Coefficients>,
    name: &str,
    context: &Context,
) -> Result<Conductors> {
    let Some((coefficients, celsius)) = coefficients.zip(context.celsius.get()) else {
        context.ignores_temperature(name);
        return Ok(conductors);
    };
    let factors = coefficients.at(celsius, name, &mut context.log.borrow_mut().notes)?;
    Ok(Conductors {
        single: conductors.single.map(|line| line.heated(factors)),
        matrices: conductors.matrices.map(|model| model.heated(factors)),
    })
}
