//! Other simulators' single lines, which are given by R′, L′, G′ and C′: LTRA, TXL, TRN, PSpice's lossy T, and URC.

use num_complex::Complex64;

use super::described::at_card;
use crate::diagnostic::Result;
use crate::fit::real_part::{LineBranch, make_causal};
use crate::line::causality::{self, near_dc};
use crate::line::tabulated::Tabulated;
use crate::line::terms::Terms;
use crate::line::{Band, LineModel, TransmissionLine, j_omega};
use crate::netlist::scope::arguments::Bound::{NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::PostfixToken;
use crate::numeric::formula::Formula;
use crate::units::log_spaced;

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

/// Reads an LTRA, a TXL or a TRN card, or PSpice's lossy T element. `r` and `g` may be expressions in `s`.
pub fn read(arguments: &mut CardArguments) -> Result<TransmissionLine> {
    /// The band over which an expression that is not causal is fitted, Hz.
    const FITTED_BAND: Band = Band { lowest: 1e5, highest: 1e10 };
    let mut terms = Terms::lossless(arguments.or("l", NotNegative, 0.0)?, arguments.or("c", NotNegative, 0.0)?);
    let (mut formulas, mut band) = ([None, None], None);
    for ((branch, key), kept) in LineBranch::BOTH.into_iter().zip(["r", "g"]).zip(&mut formulas) {
        let Some((word, formula)) = formula_in_s(arguments, key)? else {
            *branch.constant(&mut terms) = arguments.or(key, NotNegative, 0.0)?;
            continue;
        };
        if causality::find_violation(|s| formula.of(near_dc(s))).is_none() {
            *kept = Some(formula);
            continue;
        }
        terms.reference_frequency = arguments.or("fref", Positive, terms.reference_frequency)?;
        let frequencies = std::iter::once(0.0).chain(log_spaced(FITTED_BAND.lowest, FITTED_BAND.highest, 51));
        let points = frequencies.map(|frequency| (frequency, formula.of(near_dc(j_omega(frequency))).re));
        let curve = Tabulated::new(key, points.collect()).map_err(|error| error.at(&word.place()))?;
        let reactance = |frequency| formula.of(j_omega(frequency)).im;
        terms = at_card(arguments, |notes| make_causal(&arguments.name, &terms, branch, &curve, reactance, notes))?;
        band = Some(FITTED_BAND);
    }
    let model = WithFormulas { terms, formulas };
    if model.series(Complex64::ONE) == Complex64::ZERO && model.shunt(Complex64::ONE) == Complex64::ZERO {
        return Err(arguments.missing("l", "or any of `r`, `g` and `c`, per metre"));
    }
    Ok(TransmissionLine { band, ..TransmissionLine::new(&arguments.name, model) })
}

/// Takes the parameter only if it depends on `s`.
fn formula_in_s<'a>(arguments: &mut CardArguments<'a>, key: &'static str) -> Result<Option<(Word<'a>, Formula)>> {
    let Some(word) = arguments.peek(key).filter(|_| arguments.overridden(key).is_none()) else { return Ok(None) };
    let is_free = !arguments.scope.has_parameter("s");
    let mut laplace = |step: &PostfixToken, _: &[Formula]| {
        Ok(matches!(step, PostfixToken::Name(name) if name == "s" && is_free).then(|| Formula::variable(0)))
    };
    let formula = arguments.scope.transfer_formula(word, &mut laplace)?;
    if formula.as_constant().is_some() {
        return Ok(None);
    }
    arguments.word(key)?;
    Ok(Some((word, formula)))
}

/// Reads a URC card. It is solved as the distributed line that SPICE approximates by lumps.
pub fn uniform_rc(arguments: &mut CardArguments) -> Result<TransmissionLine> {
    arguments.skip(&["k", "fmax"]);
    arguments.accept_if_neutral(&["isperl", "rsperl"], 0.0, "diodes along the line")?;
    let resistance = arguments.or("rperl", NotNegative, 1000.0)?;
    let capacitance = arguments.or("cperl", NotNegative, 1e-12)?;
    Ok(TransmissionLine::new(&arguments.name, Terms { resistance, ..Terms::lossless(0.0, capacitance) }))
}
