//! `.model` cards of lines: the choice of type, and the types given by dimensions or by constants.

use nalgebra::DMatrix;

use super::arguments::Bound::{Any, Length, NotNegative, Positive};
use super::arguments::{Arguments, Bound};
use super::card::{Card, Word};
use super::line_data;
use super::model::{self, Model};
use super::scope::Scope;
use crate::diagnostic::{Result, Severity};
use crate::line::coax::{Coax, Layer};
use crate::line::coupled::{Coupled, is_passive};
use crate::line::dielectric::{DEFAULT_REFERENCE, Dielectric, Relaxation};
use crate::line::microstrip::{Dimensions, Microstrip};
use crate::line::pair::Pair;
use crate::line::terms::Terms;
use crate::line::{COPPER, Line, catalogue};

pub const KINDS: &[&str] =
    &["coax", "pair", "microstrip", "cable", "table", "fitted", "ltra", "txl", "trn", "urc", "w", "cpl"];
pub const MOST_CONDUCTORS: usize = 64;
/// Ω·m
const ALUMINIUM: f64 = 2.655e-8;

/// What tunes other simulators' treatment of a line.
#[rustfmt::skip]
pub const SOLVER_SETTINGS: &[&str] = &[
    "rel", "abs", "steplimit", "nosteplimit", "nocontrol", "noprint", "lininterp", "quadinterp", "mixedinterp", "compactrel",
    "compactabs", "truncnr", "truncdontcut", "complexstepcontrol", "lumps", "delayopt", "multidebye", "risetime", "printzo",
];

#[derive(Clone)]
pub enum Conductors {
    Single(Line),
    Coupled(Coupled),
}

#[derive(Clone)]
pub struct ModelLine {
    pub conductors: Conductors,
    /// m, if the card has one.
    pub length: Option<f64>,
    pub kind: String,
    /// The single numbers on the card.
    pub given: Vec<(&'static str, f64)>,
}

/// The netlist's own model of this name, or else the catalogue's.
pub fn find(scope: &Scope, name: Word) -> Result<ModelLine> {
    let key = name.lower();
    let owner = scope.outwards().find(|scope| scope.block.models.contains_key(&key));
    let home = owner.or(scope.outwards().last()).unwrap_or(scope);
    if let Some(line) = home.lines.borrow().get(&key) {
        return Ok(line.clone());
    }
    let mut line = match home.block.models.get(&key) {
        Some(card) => {
            // A doubtful number on the card is the likeliest cause of its refusal.
            let earlier = home.context.notes.borrow().as_slice().len();
            let doubt = || {
                home.context.notes.borrow().as_slice()[earlier..]
                    .iter()
                    .find(|note| note.severity() == Severity::Warning)
                    .cloned()
            };
            read(Model::open(home, card)?)
                .map_err(|error| doubt().into_iter().fold(error, |error, doubt| error.remedy(doubt.message())))?
        }
        None => {
            let names = || catalogue::entries().map(|entry| entry.name);
            let entry = catalogue::find(&key).ok_or_else(|| model::unknown(scope, name, names()))?;
            read(Model::open(
                home,
                &Card::from_text("the catalogue", &format!(".model {} {}", entry.name, entry.card)),
            )?)?
        }
    };
    if let Conductors::Single(line) = &mut line.conductors {
        line.propagation = home.context.tables.share(line.propagation.clone());
    }
    home.lines.borrow_mut().insert(key, line.clone());
    Ok(line)
}

fn read(model: Model) -> Result<ModelLine> {
    model.expect(KINDS)?;
    let (kind, mut arguments) = (model.kind.lower(), model.arguments);
    let arguments = &mut arguments;
    arguments.skip(SOLVER_SETTINGS);
    let length = arguments.number("len|length", Length)?;
    let conductors = match kind.as_str() {
        "w" => rlgc_matrices(arguments)?,
        "cpl" => constant_matrices(arguments)?,
        "coax" => Conductors::Single(coax(arguments)?),
        "pair" => Conductors::Single(pair(arguments)?),
        "microstrip" => Conductors::Single(microstrip(arguments)?),
        "cable" => Conductors::Single(line_data::cable(arguments)?),
        "table" => Conductors::Single(line_data::table(arguments)?),
        "fitted" => Conductors::Single(line_data::fitted(arguments)?),
        "urc" => Conductors::Single(diffusive(arguments)?),
        _ => Conductors::Single(line_data::rlgc(arguments)?),
    };
    arguments.finish()?;
    Ok(ModelLine { conductors, length, kind, given: arguments.given.clone() })
}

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

fn coax(arguments: &mut Arguments) -> Result<Line> {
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
    Ok(Line::new(&arguments.name, model))
}

fn pair(arguments: &mut Arguments) -> Result<Line> {
    let wire_diameter = required_dimension(arguments, "d|din|diameter", "each wire's diameter")?;
    let spacing = required_dimension(arguments, "spacing|s", "the distance between the wires' centres")?;
    if spacing < Pair::CLOSEST_SPACING * wire_diameter {
        let error = arguments.error("has wires that touch or nearly so: `spacing` must be at least 1.02 times `d`");
        return Err(error.remedy("`spacing` is measured from centre to centre"));
    }
    let (pitch, resistivity) = (arguments.number("pitch|twist", Positive)?, arguments.or("rho", Positive, COPPER)?);
    let model = Pair { wire_diameter, spacing, pitch, resistivity, dielectric: dielectric(arguments)? };
    Ok(Line::new(&arguments.name, model))
}

fn microstrip(arguments: &mut Arguments) -> Result<Line> {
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
    Ok(Line { band: Some(model.band()), ..Line::new(&arguments.name, model) })
}

/// URC, solved as the distributed line that SPICE approximates by lumps.
fn diffusive(arguments: &mut Arguments) -> Result<Line> {
    arguments.skip(&["k", "fmax"]);
    arguments.lacks(&["isperl", "rsperl"], 0.0, "diodes along the line")?;
    let resistance = arguments.required("rperl", NotNegative, "the resistance in Ω/m")?;
    let capacitance = arguments.required("cperl", NotNegative, "the capacitance in F/m")?;
    Ok(Line::new(&arguments.name, Terms { resistance, ..Terms::lossless(0.0, capacitance) }))
}

#[derive(Clone, Copy, PartialEq)]
enum Triangle {
    Lower,
    Upper,
}

/// Reads symmetric matrices, each given as one triangle by rows. One that is missing is zero.
fn matrices<const N: usize>(
    arguments: &mut Arguments,
    keys: [&'static str; N],
    triangle: Triangle,
) -> Result<[DMatrix<f64>; N]> {
    let mut size = arguments.number("n", Positive)?.map(|n| n as usize);
    let mut lists = Vec::new();
    for key in keys {
        let words = arguments.list(key)?.unwrap_or_default();
        let mut values = words.iter().map(|word| arguments.scope.number(*word)).collect::<Result<Vec<_>>>()?;
        if let Some(value) = arguments.overridden(key).filter(|_| values.len() <= 1) {
            values = vec![value.number];
        }
        let (place, key) = (words.first().unwrap_or(&arguments.owner).place(), key.split('|').next().unwrap_or(key));
        if !values.is_empty() {
            let n = *size.get_or_insert((2 * values.len()).isqrt());
            if n > MOST_CONDUCTORS || values.len() != n * (n + 1) / 2 {
                let error = place
                    .error(format!("`{key}` has {} values, which is no triangle for {n} conductor(s)", values.len()));
                return Err(
                    error.remedy(format!("n conductors take n(n+1)/2 values, and the limit is {MOST_CONDUCTORS}"))
                );
            }
        }
        lists.push((key, place, values));
    }
    let n = size.filter(|_| lists.iter().any(|list| !list.2.is_empty()));
    let n = n.ok_or_else(|| arguments.missing(keys[0], "the inductance matrix in H/m"))?;
    let mut matrices = std::array::from_fn(|_| DMatrix::zeros(n, n));
    for (matrix, (key, place, values)) in matrices.iter_mut().zip(lists) {
        let columns = |row: usize| if triangle == Triangle::Lower { 0..row + 1 } else { row..n };
        for ((i, j), value) in (0..n).flat_map(|row| columns(row).map(move |column| (row, column))).zip(values) {
            (matrix[(i, j)], matrix[(j, i)]) = (value, value);
        }
        if !is_passive(matrix) {
            let order = if triangle == Triangle::Lower { "lower" } else { "upper" };
            let error = place.error(format!("`{key}` is not passive: a line with this matrix would give out energy"));
            return Err(error
                .remedy(format!("give the {order} triangle by rows, with no coupling above the diagonal's values")));
        }
        if key.starts_with('c') && (0..n).any(|i| (0..i).any(|j| matrix[(i, j)] > 1e-3 * matrix[(i, i)])) {
            let warning =
                place.warning(format!("`{key}` has positive entries off its diagonal, which no real conductors have"));
            arguments.scope.context.note(warning.remedy("in Maxwell's form the mutual capacitances are negative"));
        }
    }
    Ok(matrices)
}

fn conductors(name: &str, model: Coupled) -> Conductors {
    if model.conductors() == 1 {
        Conductors::Single(Line::new(name, model.conductor(0)))
    } else {
        Conductors::Coupled(model)
    }
}

fn rlgc_matrices(arguments: &mut Arguments) -> Result<Conductors> {
    if let Some(word) = arguments.word("modeltype")?.filter(|word| !word.is("rlgc")) {
        return Err(word
            .error(format!("`modeltype={}` is not supported", word.shown()))
            .remedy("use RLGC, or a TABLE model"));
    }
    arguments.lacks(&["fgd", "rognd", "rsgnd", "lgnd"], 0.0, "a loss term of HSPICE")?;
    for (key, meaning) in [("lo|l0", "the inductance in H/m"), ("co|c0", "the capacitance in F/m")] {
        if !arguments.has(key) {
            return Err(arguments.missing(key, meaning));
        }
    }
    let [inductance, capacitance, resistance, conductance, skin, dielectric_loss] =
        matrices(arguments, ["lo|l0", "co|c0", "ro|r0", "go|g0", "rs", "gd"], Triangle::Lower)?;
    let reference_frequency = arguments.or("fref", Positive, DEFAULT_REFERENCE)?;
    let model =
        Coupled { resistance, skin, inductance, conductance, dielectric_loss, capacitance, reference_frequency };
    for terms in (0..model.conductors()).map(|k| model.conductor(k)).filter(|terms| terms.dielectric_loss > 0.0) {
        Relaxation::new(reference_frequency)
            .check(terms.loss_tangent())
            .map_err(|error| error.at(&arguments.owner.place()))?;
    }
    if !is_passive(&model.front_capacitance()) {
        return Err(arguments
            .error("is not passive: `gd` is too large for `co`")
            .remedy("check `gd`, which is in S/(m·Hz)"));
    }
    Ok(conductors(&arguments.name, model))
}

fn constant_matrices(arguments: &mut Arguments) -> Result<Conductors> {
    let [inductance, capacitance, resistance, conductance] =
        matrices(arguments, ["l", "c", "r", "g"], Triangle::Upper)?;
    let [skin, dielectric_loss] = [(); 2].map(|()| DMatrix::zeros(inductance.nrows(), inductance.nrows()));
    let reference_frequency = DEFAULT_REFERENCE;
    let model =
        Coupled { resistance, skin, inductance, conductance, dielectric_loss, capacitance, reference_frequency };
    Ok(conductors(&arguments.name, model))
}

/// Accepts a count that must agree with the model, such as `n=` on an element.
pub fn check_count(arguments: &mut Arguments, conductors: usize) -> Result<()> {
    match arguments.number("n", Any)? {
        Some(n) if n != conductors as f64 => Err(arguments
            .error(format!("has `n={n}`, but its model has {conductors} conductor(s)"))
            .remedy("make them agree")),
        _ => Ok(()),
    }
}
