//! W and CPL: lines given by matrices.

use nalgebra::DMatrix;

use super::hspice::read_options;
use crate::diagnostic::{Place, Result};
use crate::input::rlgc::{MATRICES, Rlgc};
use crate::line::coupled::{Coupled, is_passive};
use crate::line::dielectric::DEFAULT_REFERENCE;
use crate::netlist::scope::arguments::Bound::Positive;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::context::Context;
use crate::netlist::scope::model_line::Conductors;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::number;

/// The work at each frequency grows as the cube of the number of conductors.
const MAX_CONDUCTORS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Triangle {
    Lower,
    Upper,
}

/// Reads symmetric matrices, each given as one triangle by rows. A missing matrix is zero.
fn matrices<const N: usize>(
    arguments: &mut CardArguments,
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
            if n > MAX_CONDUCTORS || values.len() != n * (n + 1) / 2 {
                let error = place.error(format!(
                    "`{key}` has {} values, which is no triangle of a matrix for {n} conductor(s)",
                    values.len()
                ));
                return Err(
                    error.remedy(format!("n conductors take n(n+1)/2 values, and the limit is {MAX_CONDUCTORS}"))
                );
            }
        }
        lists.push((key, place, values));
    }
    let n = size.filter(|_| lists.iter().any(|list| !list.2.is_empty()));
    let n = n.ok_or_else(|| arguments.missing(keys[0], "the inductance matrix in H/m"))?;
    let mut matrices = std::array::from_fn(|_| DMatrix::zeros(n, n));
    for (matrix, (key, place, values)) in matrices.iter_mut().zip(lists) {
        *matrix = symmetric(n, &values, triangle, key, &place, arguments.scope.context)?;
    }
    Ok(matrices)
}

fn symmetric(
    n: usize,
    values: &[f64],
    triangle: Triangle,
    key: &str,
    place: &Place,
    context: &Context,
) -> Result<DMatrix<f64>> {
    let mut matrix = DMatrix::zeros(n, n);
    let columns = |row: usize| if triangle == Triangle::Lower { 0..row + 1 } else { row..n };
    for ((i, j), &value) in (0..n).flat_map(|row| columns(row).map(move |column| (row, column))).zip(values) {
        (matrix[(i, j)], matrix[(j, i)]) = (value, value);
    }
    if !is_passive(&matrix) {
        let order = if triangle == Triangle::Lower { "lower" } else { "upper" };
        let error = place.error(format!("`{key}` is not passive: a line with this matrix would give out energy"));
        return Err(error
            .remedy(format!("give the {order} triangle by rows, with each mutual term smaller than the self terms")));
    }
    if key.starts_with('c') && (0..n).any(|i| (0..i).any(|j| matrix[(i, j)] > 1e-3 * matrix[(i, i)])) {
        let warning =
            place.warning(format!("`{key}` has positive entries off its diagonal, which no real conductors have"));
        context.note(warning.remedy("in Maxwell's form the mutual capacitances are negative"));
    }
    Ok(matrix)
}

/// Makes a model of the matrices L, C, R, G, Rs and Gd.
fn coupled([inductance, capacitance, resistance, conductance, skin, dielectric_loss]: [DMatrix<f64>; 6]) -> Coupled {
    let (reference_frequency, dielectric_cutoff) = (DEFAULT_REFERENCE, None);
    Coupled {
        resistance,
        skin,
        inductance,
        conductance,
        dielectric_loss,
        capacitance,
        reference_frequency,
        dielectric_cutoff,
        has_real_skin: false,
    }
}

/// Applies the HSPICE options of a model's or an element's card, and checks that the model is passive.
pub fn conductors(mut model: Coupled, arguments: &mut CardArguments) -> Result<Conductors> {
    read_options(&mut model, arguments)?;
    for terms in (0..model.conductors()).map(|k| model.conductor(k)).filter(|terms| terms.dielectric_loss > 0.0) {
        terms.relaxation().check(terms.loss_tangent()).map_err(|error| error.at(&arguments.owner.place()))?;
    }
    if !is_passive(&model.front_capacitance()) {
        return Err(arguments
            .error("is not passive: `gd` is too large for `co`")
            .remedy("check `gd`, which is in S/(m·Hz)"));
    }
    Ok(Conductors::of_matrices(&arguments.name, model))
}

/// Reads a W model's card.
pub fn rlgc_matrices(arguments: &mut CardArguments) -> Result<Conductors> {
    if let Some(word) = arguments.word("modeltype")?.filter(|word| !word.is("rlgc")) {
        return Err(word
            .error(format!("`modeltype={}` is not supported", word.shown()))
            .remedy("use RLGC, or a TABLE model"));
    }
    arguments.accept_if_neutral(&["rognd", "rsgnd", "lgnd"], 0.0, "a loss term of HSPICE")?;
    for (key, meaning) in [("lo|l0", "the inductance in H/m"), ("co|c0", "the capacitance in F/m")] {
        if !arguments.has(key) {
            return Err(arguments.missing(key, meaning));
        }
    }
    of_w_line(matrices(arguments, ["lo|l0", "co|c0", "ro|r0", "go|g0", "rs", "gd"], Triangle::Lower)?, arguments)
}

fn of_w_line(matrices: [DMatrix<f64>; 6], arguments: &mut CardArguments) -> Result<Conductors> {
    let reference_frequency = arguments.or("fref", Positive, DEFAULT_REFERENCE)?;
    conductors(Coupled { reference_frequency, ..coupled(matrices) }, arguments)
}

/// Reads the RLGC file that a word of an element's card names.
pub fn rlgc_file(file: Word, arguments: &mut CardArguments) -> Result<Conductors> {
    let (path, context) = (file.path(), arguments.scope.context);
    let text = context.log.borrow().files.text(&path).map_err(|error| error.at(&file.place()))?;
    let plain =
        |word: &str| number::parse(word).filter(|(_, warning)| warning.is_none()).map(|(value, _)| value.number);
    let read = Rlgc::parse(&path.display().to_string(), &text, plain, &mut context.log.borrow_mut().notes);
    let Rlgc { conductors: n, triangles } = read.map_err(|error| error.at(&file.place()))?;
    if n > MAX_CONDUCTORS {
        return Err(file
            .error(format!("the file has {n} conductors, and the limit is {MAX_CONDUCTORS}"))
            .remedy("use fewer"));
    }
    let mut matrices = MATRICES.map(|_| DMatrix::zeros(n, n));
    for ((matrix, key), (place, values)) in matrices.iter_mut().zip(MATRICES).zip(triangles) {
        *matrix = symmetric(n, &values, Triangle::Lower, key, &place, context)?;
    }
    of_w_line(matrices, arguments)
}

/// Reads a CPL model's card.
pub fn constant_matrices(arguments: &mut CardArguments) -> Result<Conductors> {
    let [inductance, capacitance, resistance, conductance] =
        matrices(arguments, ["l", "c", "r", "g"], Triangle::Upper)?;
    let [skin, dielectric_loss] = [(); 2].map(|()| DMatrix::zeros(inductance.nrows(), inductance.nrows()));
    let model = coupled([inductance, capacitance, resistance, conductance, skin, dielectric_loss]);
    Ok(Conductors::of_matrices(&arguments.name, model))
}
