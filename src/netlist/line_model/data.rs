//! Line models from the user's data: loss tables, R′ and G′ as tables or expressions, and fitted terms.

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Result};
use crate::fit::loss_table::{self, Datasheet};
use crate::fit::real_part::{self, Side};
use crate::fit::{card, check_passive, transition};
use crate::input::{curves, loss};
use crate::line::causality::{self, near_dc};
use crate::line::dielectric::DEFAULT_REFERENCE;
use crate::line::tabulated::Tabulated;
use crate::line::terms::{Pole, Terms};
use crate::line::{Band, LineModel, TransmissionLine, j_omega};
use crate::netlist::scope::arguments::Arguments;
use crate::netlist::scope::arguments::Bound::{Length, NotNegative, Positive};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::Step;
use crate::numeric::formula::Formula;
use crate::units::{engineering, log_spaced};

/// A list of frequency and value pairs.
fn pairs(arguments: &mut Arguments, key: &'static str) -> Result<Option<Vec<(f64, f64)>>> {
    let Some(words) = arguments.list(key)? else { return Ok(None) };
    if words.is_empty() || words.len() % 2 == 1 {
        let error = words.last().unwrap_or(&arguments.owner).error(format!("`{key}` has {} numbers", words.len()));
        return Err(error.remedy(format!("give pairs of a frequency and a value: `{key}=(1meg 1.3 10meg 4.9)`")));
    }
    let scope = arguments.scope;
    words.chunks(2).map(|pair| Ok((scope.large(pair[0])?, scope.number(pair[1])?))).collect::<Result<_>>().map(Some)
}

fn curve(arguments: &mut Arguments, key: &'static str) -> Result<Option<Tabulated>> {
    pairs(arguments, key)?
        .map(|points| Tabulated::new(key, points).map_err(|error| error.at(&arguments.owner.place())))
        .transpose()
}

pub fn cable(arguments: &mut Arguments) -> Result<TransmissionLine> {
    let (context, place) = (arguments.scope.context, arguments.owner.place());
    let mut per = arguments.number("per", Length)?;
    let loss = match (curve(arguments, "loss")?, arguments.word("file")?) {
        (Some(loss), None) => loss,
        (None, Some(file)) => {
            let column = arguments.word("column")?.map(|word| word.unquoted().text);
            let table = loss::read(&file.path(), column, per, &mut context.log.borrow_mut());
            let loss;
            (loss, per) = table.map_err(|error| error.at(&file.place()))?;
            loss
        }
        (None, None) => {
            return Err(arguments.missing("loss", "pairs of a frequency and dB, or `file` with such a table"));
        }
        (Some(_), Some(file)) => return Err(file.error("`file` and `loss` are both given").remedy("keep one")),
    };
    let sheet = Datasheet {
        impedance: arguments.required("z0|zo", Positive, "the impedance in Ω")?,
        velocity_factor: arguments.required("vf", Positive, "the velocity factor")?,
        reference_frequency: arguments.or("fref", Positive, Datasheet::DEFAULT_REFERENCE)?,
        dc_resistance: arguments.number("rdc", NotNegative)?,
        length: per
            .ok_or_else(|| arguments.missing("per", "the length that the losses refer to, such as 100 or 100ft"))?,
        loss,
    };
    arguments.finish()?;
    let fit = loss_table::fit(&sheet).map_err(|error| error.at(&place))?;
    if let Some(warning) = loss_table::check(&sheet, &fit.terms) {
        context.note(warning.at(&place));
    }
    if sheet.dc_resistance.is_none() {
        let note = transition::say_estimated(&fit.terms, "where it matters, give the loop's Ω/m as `rdc` on the card");
        context.note(note.within(&format!("`{}`", arguments.name)).at(&place));
    }
    Ok(TransmissionLine { band: Some(sheet.loss.band()), ..TransmissionLine::new(&arguments.name, fit.terms) })
}

pub fn table(arguments: &mut Arguments) -> Result<TransmissionLine> {
    let mut curves = [curve(arguments, "r")?, curve(arguments, "g")?];
    match arguments.word("file")? {
        Some(file) if curves.iter().any(Option::is_some) => {
            return Err(file.error("`file` is given together with `r` or `g`").remedy("keep one"));
        }
        Some(file) => {
            let read = curves::resistance_and_conductance(&file.path(), &mut arguments.scope.context.log.borrow_mut());
            curves = read.map_err(|error| error.at(&file.place()))?;
        }
        None => {}
    }
    let bands = curves.iter().flatten().map(Tabulated::band);
    let band = bands.reduce(|a, b| Band { lowest: a.lowest.min(b.lowest), highest: a.highest.max(b.highest) });
    let band = band.ok_or_else(|| arguments.missing("r", "pairs of a frequency and Ω/m, or `g`, or `file`"))?;
    let inductance = arguments.required("l", Positive, "the inductance in H/m")?;
    let mut terms = Terms::lossless(inductance, arguments.required("c", Positive, "the capacitance in F/m")?);
    terms.reference_frequency = arguments.or("fref", Positive, DEFAULT_REFERENCE)?;
    for (side, curve) in Side::BOTH.into_iter().zip(curves) {
        if let Some(curve) = curve {
            make_causal(arguments, &mut terms, side, &curve, |_| 0.0)?;
        }
    }
    Ok(TransmissionLine { band: Some(band), ..TransmissionLine::new(&arguments.name, terms) })
}

/// Adds terms that follow a real part, and says how far they are from what was given.
/// `reactance` is the given imaginary part at a frequency.
fn make_causal(
    arguments: &Arguments,
    terms: &mut Terms,
    side: Side,
    curve: &Tabulated,
    reactance: impl Fn(f64) -> f64,
) -> Result<()> {
    let (place, given) = (arguments.owner.place(), terms.clone());
    *terms = real_part::fit(&given, side, curve).map_err(|error| error.at(&place))?;
    let wanted = |frequency: f64| side.of(&given, frequency).im + reactance(frequency);
    let tell =
        |note: Diagnostic| arguments.scope.context.note(note.within(&format!("`{}`", arguments.name)).at(&place));
    tell(real_part::report(terms, side, curve, wanted));
    // A curve that follows √f down to its first point leaves little or nothing at DC.
    let estimate = transition::estimate(terms);
    if side == Side::Series && curve.0[0].0 > 0.0 && terms.resistance < estimate / 3.0 {
        let [resistance, estimate] = [terms.resistance, estimate].map(|ohms| engineering(ohms, "Ω/m"));
        let message =
            format!("R′ is continued to {resistance} at DC, where a copper cable would have about {estimate}");
        tell(Diagnostic::notice(message).remedy("where it matters, add a point at 0 Hz"));
    }
    Ok(())
}

/// Constant terms, with expressions in s added to z and y.
struct WithFormulas {
    terms: Terms,
    formulas: [Option<Formula>; 2],
}

impl WithFormulas {
    fn extra(&self, index: usize, s: Complex64) -> Complex64 {
        self.formulas[index].as_ref().map_or(Complex64::ZERO, |formula| formula.of(near_dc(s)))
    }
}

impl LineModel for WithFormulas {
    fn series(&self, s: Complex64) -> Complex64 {
        self.terms.series(s) + self.extra(0, s)
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        self.terms.shunt(s) + self.extra(1, s)
    }

    fn is_lossless(&self) -> bool {
        self.formulas.iter().all(Option::is_none) && self.terms.is_lossless()
    }
}

/// LTRA, TXL and PSpice's lossy line. `r` and `g` may be expressions in `s`.
pub fn rlgc(arguments: &mut Arguments) -> Result<TransmissionLine> {
    /// Where an expression that is not causal is fitted, Hz.
    const FITTED_BAND: Band = Band { lowest: 1e5, highest: 1e10 };
    let mut terms = Terms::lossless(arguments.or("l", NotNegative, 0.0)?, arguments.or("c", NotNegative, 0.0)?);
    let (mut formulas, mut band) = ([None, None], None);
    for ((side, key), kept) in Side::BOTH.into_iter().zip(["r", "g"]).zip(&mut formulas) {
        let Some((word, formula)) = formula_in_s(arguments, key)? else {
            *side.constant(&mut terms) = arguments.or(key, NotNegative, 0.0)?;
            continue;
        };
        if causality::flaw(|s| formula.of(near_dc(s))).is_none() {
            *kept = Some(formula);
            continue;
        }
        terms.reference_frequency = arguments.or("fref", Positive, terms.reference_frequency)?;
        let frequencies = std::iter::once(0.0).chain(log_spaced(FITTED_BAND.lowest, FITTED_BAND.highest, 51));
        let points = frequencies.map(|frequency| (frequency, formula.of(near_dc(j_omega(frequency))).re));
        let curve = Tabulated::new(key, points.collect()).map_err(|error| error.at(&word.place()))?;
        make_causal(arguments, &mut terms, side, &curve, |frequency| formula.of(j_omega(frequency)).im)?;
        band = Some(FITTED_BAND);
    }
    let model = WithFormulas { terms, formulas };
    if model.series(Complex64::ONE) == Complex64::ZERO && model.shunt(Complex64::ONE) == Complex64::ZERO {
        return Err(arguments.missing("l", "or any of `r`, `g` and `c`, per metre"));
    }
    Ok(TransmissionLine { band, ..TransmissionLine::new(&arguments.name, model) })
}

/// Takes the parameter only if it depends on `s`.
fn formula_in_s<'a>(arguments: &mut Arguments<'a>, key: &'static str) -> Result<Option<(Word<'a>, Formula)>> {
    let Some(word) = arguments.peek(key).filter(|_| arguments.overridden(key).is_none()) else { return Ok(None) };
    let is_free = !arguments.scope.has_parameter("s");
    let mut laplace = |step: &Step, _: &[Formula]| {
        Ok(matches!(step, Step::Name(name) if name == "s" && is_free).then(|| Formula::variable(0)))
    };
    let formula = arguments.scope.transfer_formula(word, &mut laplace)?;
    if formula.as_constant().is_some() {
        return Ok(None);
    }
    arguments.word(key)?;
    Ok(Some((word, formula)))
}

/// The card that `fit` writes.
pub fn fitted(arguments: &mut Arguments) -> Result<TransmissionLine> {
    let version = arguments.required("version", Positive, "the card's format")?;
    if version != f64::from(card::VERSION) {
        return Err(arguments
            .error(format!("has format version {version}, and this release reads {}", card::VERSION))
            .remedy("use a later release"));
    }
    let mut poles = |key: &'static str| -> Result<Vec<Pole>> {
        let poles = pairs(arguments, key)?.unwrap_or_default();
        if poles.iter().any(|&(frequency, weight)| frequency <= 0.0 || weight < 0.0) {
            return Err(Diagnostic::error(format!("`{key}` is not passive"))
                .at(&arguments.owner.place())
                .remedy("keep every number positive"));
        }
        Ok(poles.into_iter().map(|(frequency, weight)| Pole { frequency, weight }).collect())
    };
    let terms = Terms {
        series_poles: poles("rpoles")?,
        shunt_poles: poles("gpoles")?,
        resistance: arguments.or("r", NotNegative, 0.0)?,
        skin: arguments.or("rs", NotNegative, 0.0)?,
        skin_onset: arguments.or("fskin", NotNegative, 0.0)?,
        inductance: arguments.required("l", Positive, "the inductance in H/m")?,
        conductance: arguments.or("g", NotNegative, 0.0)?,
        dielectric_loss: arguments.or("gd", NotNegative, 0.0)?,
        capacitance: arguments.required("c", Positive, "the capacitance in F/m")?,
        reference_frequency: arguments.or("fref", Positive, DEFAULT_REFERENCE)?,
        ..Terms::lossless(0.0, 0.0)
    };
    check_passive(&terms).map_err(|error| error.at(&arguments.owner.place()))?;
    let lowest = arguments.or("fmin", NotNegative, 0.0)?;
    let band = arguments.number("fmax", Positive)?.map(|highest| Band { lowest, highest });
    Ok(TransmissionLine { band, ..TransmissionLine::new(&arguments.name, terms) })
}

/// URC, solved as the distributed line that SPICE approximates by lumps.
pub fn diffusive(arguments: &mut Arguments) -> Result<TransmissionLine> {
    arguments.skip(&["k", "fmax"]);
    arguments.lacks(&["isperl", "rsperl"], 0.0, "diodes along the line")?;
    let resistance = arguments.or("rperl", NotNegative, 1000.0)?;
    let capacitance = arguments.or("cperl", NotNegative, 1e-12)?;
    Ok(TransmissionLine::new(&arguments.name, Terms { resistance, ..Terms::lossless(0.0, capacitance) }))
}
