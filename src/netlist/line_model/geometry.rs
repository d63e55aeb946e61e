//! COAX, PAIR and MICROSTRIP: lines given by their dimensions.

use crate::diagnostic::Result;
use crate::line::coax::{Coax, Layer};
use crate::line::dielectric::{DEFAULT_REFERENCE, Dielectric};
use crate::line::microstrip::{Dimensions, Microstrip};
use crate::line::pair::Pair;
use crate::line::{COPPER, TransmissionLine};
use crate::netlist::scope::arguments::Arguments;
use crate::netlist::scope::arguments::Bound::{self, NotNegative, Positive};

/// Ω·m
const ALUMINIUM: f64 = 2.655e-8;

fn dielectric(arguments: &mut Arguments) -> Result<Dielectric> {
    let permittivity = arguments.required("er|epsr", Positive, "the relative permittivity")?;
    if permittivity < 1.0 {
        let error = arguments.error(format!("has `er={permittivity}`, which would carry a wave faster than light"));
        return Err(error.remedy("give the relative permittivity, which is 1 or more"));
    }
    let (loss_tangent, reference) =
        (arguments.or("tand", NotNegative, 0.0)?, arguments.or("fref", Positive, DEFAULT_REFERENCE)?);
    Dielectric::new(permittivity, loss_tangent, reference).map_err(|error| error.at(&arguments.owner.place()))
}

/// A measure of a line's cross-section in metres. Datasheets give millimetres, so a bare `0.8` is suspect.
fn dimension(arguments: &mut Arguments, keys: &'static str, bound: Bound) -> Result<Option<f64>> {
    let has_unit = arguments.peek(keys).is_some_and(|word| word.text.ends_with(char::is_alphabetic));
    let metres = arguments.number(keys, bound)?;
    if let Some((metres, (key, _))) = metres.filter(|&metres| metres >= 0.15 && !has_unit).zip(arguments.given.last()) {
        let warning = arguments.owner.warning(format!("`{key}={metres}` is read as {metres} metres"));
        arguments.scope.context.note(warning.remedy(format!("write `{metres}mm` for millimetres")));
    }
    Ok(metres)
}

fn required_dimension(arguments: &mut Arguments, keys: &'static str, meaning: &str) -> Result<f64> {
    dimension(arguments, keys, Positive)?.ok_or_else(|| arguments.missing(keys, meaning))
}

pub fn coax(arguments: &mut Arguments) -> Result<TransmissionLine> {
    let wire_diameter = required_dimension(arguments, "din", "the wire's diameter")?;
    let dielectric_diameter = required_dimension(arguments, "dout", "the dielectric's diameter")?;
    if dielectric_diameter <= wire_diameter {
        let error =
            arguments.error(format!("has `dout` ({dielectric_diameter} m) not above `din` ({wire_diameter} m)"));
        return Err(error.remedy("`din` is the wire's diameter, and `dout` that of the dielectric around it"));
    }
    let foil_thickness = dimension(arguments, "tfoil", NotNegative)?;
    if foil_thickness.is_none() && arguments.has("rhofoil") {
        return Err(arguments.missing("tfoil", "the foil's thickness, for `rhofoil` to have any effect"));
    }
    let foil = Layer { thickness: foil_thickness, resistivity: arguments.or("rhofoil", Positive, ALUMINIUM)? };
    let model = Coax {
        wire_diameter,
        dielectric_diameter,
        wire_resistivity: arguments.or("rhoin", Positive, COPPER)?,
        dielectric: dielectric(arguments)?,
        foil: foil_thickness.is_some_and(|thickness| thickness > 0.0).then_some(foil),
        shield: Layer {
            thickness: dimension(arguments, "tshield", Positive)?,
            resistivity: arguments.or("rhoout", Positive, COPPER)?,
        },
    };
    Ok(TransmissionLine::new(&arguments.name, model))
}

pub fn pair(arguments: &mut Arguments) -> Result<TransmissionLine> {
    let wire_diameter = required_dimension(arguments, "d|din|diameter", "each wire's diameter")?;
    let spacing = required_dimension(arguments, "spacing|s", "the distance between the wires' centres")?;
    if spacing < Pair::CLOSEST_SPACING * wire_diameter {
        let error = arguments.error("has wires that touch or nearly so: `spacing` must be at least 1.02 times `d`");
        return Err(error.remedy("`spacing` is measured from centre to centre"));
    }
    let (pitch, resistivity) = (arguments.number("pitch|twist", Positive)?, arguments.or("rho", Positive, COPPER)?);
    let model = Pair { wire_diameter, spacing, pitch, resistivity, dielectric: dielectric(arguments)? };
    Ok(TransmissionLine::new(&arguments.name, model))
}

pub fn microstrip(arguments: &mut Arguments) -> Result<TransmissionLine> {
    /// One ounce of copper on a square foot, m.
    const USUAL_THICKNESS: f64 = 35e-6;
    let dimensions = Dimensions {
        width: required_dimension(arguments, "w|width", "the strip's width")?,
        height: required_dimension(arguments, "h|height", "the substrate's thickness")?,
        thickness: dimension(arguments, "t|thickness", Positive)?.unwrap_or(USUAL_THICKNESS),
        roughness: dimension(arguments, "rough|roughness", NotNegative)?.unwrap_or(0.0),
    };
    if !Microstrip::ASPECT_RATIOS.contains(&(dimensions.width / dimensions.height))
        || dimensions.thickness > dimensions.width
    {
        let warning = arguments.owner.warning("the microstrip formulas hold for w/h from 0.01 to 100, and t below w");
        arguments.scope.context.note(warning.remedy("check the dimensions and their units"));
    }
    let model = Microstrip::new(dimensions, arguments.or("rho", Positive, COPPER)?, dielectric(arguments)?);
    Ok(TransmissionLine { band: Some(model.band()), ..TransmissionLine::new(&arguments.name, model) })
}
