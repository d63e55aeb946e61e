//! R′ or G′ against frequency, to terms that also have the imaginary part that causality demands.

use num_complex::Complex64;

use super::search::{Search, Term, price_of_poles};
use super::{check_passive, transition};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::tabulated::Tabulated;
use crate::line::terms::Terms;
use crate::line::{LineModel, j_omega};
use crate::units::{engineering, significant, thinned};

/// Of R′ or G′. Users' own curves are smoother than a datasheet, and are followed more closely.
const TOLERANCE: f64 = 0.01;
/// As for a table of loss.
const POOR: f64 = 0.05;
/// Values this far below a curve's largest count as nothing.
const NEGLIGIBLE: f64 = 1e-5;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Series,
    Shunt,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Series, Self::Shunt];

    pub fn of(self, terms: &Terms, frequency: f64) -> Complex64 {
        if self == Self::Series { terms.series(j_omega(frequency)) } else { terms.shunt(j_omega(frequency)) }
    }

    pub fn constant(self, terms: &mut Terms) -> &mut f64 {
        if self == Self::Series { &mut terms.resistance } else { &mut terms.conductance }
    }
}

fn errors(
    terms: &Terms,
    side: Side,
    curve: &Tabulated,
    yardsticks: &[f64],
    indices: impl Iterator<Item = usize>,
) -> Vec<f64> {
    indices.map(|k| (side.of(terms, curve.0[k].0).re - curve.0[k].1) / yardsticks[k]).collect()
}

/// Adds causal terms to `given` that follow a curve of R′ or G′, and notes how far the result is from what the user gave.
/// `name` is the model's, and `reactance` is any imaginary part that the user gave with the curve, against frequency.
pub fn make_causal(
    name: &str,
    given: &Terms,
    side: Side,
    curve: &Tabulated,
    reactance: impl Fn(f64) -> f64,
    notes: &mut Notes,
) -> Result<Terms> {
    let terms = fit(given, side, curve)?;
    let mut note = |note: Diagnostic| notes.push(note.within(&format!("`{name}`")));
    note(report(&terms, side, curve, |frequency| side.of(given, frequency).im + reactance(frequency)));
    // A curve that follows √f down to its first point leaves little or no resistance at DC.
    let estimate = transition::estimate(&terms);
    if side == Side::Series && curve.0[0].0 > 0.0 && terms.resistance < estimate / 3.0 {
        let [resistance, estimate] = [terms.resistance, estimate].map(|ohms| engineering(ohms, "Ω/m"));
        let message =
            format!("R′ is continued to {resistance} at DC, where a copper cable would have about {estimate}");
        note(Diagnostic::notice(message).remedy("where it matters, add a point at 0 Hz"));
    }
    Ok(terms)
}

/// Fits the curve. If the curve has a point at DC, the terms keep that value exactly.
fn fit(given: &Terms, side: Side, curve: &Tabulated) -> Result<Terms> {
    if given.inductance <= 0.0 || given.capacitance <= 0.0 {
        return Err(Diagnostic::error("a loss that is not causal can be fitted only with `l` and `c` above zero")
            .remedy("give both"));
    }
    let (constant, power, pole): (_, _, fn(f64) -> Term) = match side {
        Side::Series => (Term::Resistance, Term::Skin, Term::SeriesPole),
        Side::Shunt => (Term::Conductance, Term::LossTangent, Term::ShuntPole),
    };
    let (mut base, mut first, mut band) = (given.clone(), vec![power], curve.band());
    match curve.0[..] {
        [(0.0, at_dc), ..] => *side.constant(&mut base) = at_dc,
        [_, _, ..] => first.push(constant),
        _ => {}
    }
    let (few, yardsticks) = (thinned(curve.0.len(), 200), curve.yardsticks(NEGLIGIBLE));
    let residuals = |terms: &Terms, _| {
        [errors(terms, side, curve, &yardsticks, few.iter().copied()), vec![price_of_poles(terms)]].concat()
    };
    let search = Search::new(base, band, &residuals);
    // A curve that is still steep at its end needs a pole beyond it.
    band.highest *= 5.0;
    let mut fit = search.fit(first.clone(), None);
    if side == Side::Series && fit.rms() > TOLERANCE / 4.0 && curve.0.len() > 2 {
        fit = search.fit([first, vec![Term::SkinOnset]].concat(), Some(&fit));
    }
    let terms = search.extend_thoroughly(fit, &Term::poles(band, pole).collect::<Vec<_>>(), TOLERANCE).terms;
    check_passive(&terms)?;
    Ok(terms)
}

/// Says how far the terms are from the curve, and from the reactance `wanted` at each frequency.
fn report(terms: &Terms, side: Side, curve: &Tabulated, wanted: impl Fn(f64) -> f64) -> Diagnostic {
    let worst = |errors: &mut dyn Iterator<Item = (f64, f64)>| {
        errors.fold(
            (0.0, 0.0),
            |worst: (f64, f64), next| if next.0.abs() > worst.0 { (next.0.abs(), next.1) } else { worst },
        )
    };
    let frequencies = || curve.0.iter().map(|point| point.0);
    let real = worst(
        &mut errors(terms, side, curve, &curve.yardsticks(NEGLIGIBLE), 0..curve.0.len()).into_iter().zip(frequencies()),
    );
    let reactive = worst(&mut frequencies().filter(|&f| f > 0.0).map(|f| (side.of(terms, f).im / wanted(f) - 1.0, f)));
    let [real_name, reactive_name] = if side == Side::Series { ["R′", "L′"] } else { ["G′", "C′"] };
    let [real_move, reactive_move] = [real, reactive].map(|(part, frequency)| {
        if part < 1e-5 {
            "under 0.001%".to_owned()
        } else {
            format!("up to {}% (at {})", significant(100.0 * part, 2), engineering(frequency, "Hz"))
        }
    });
    let message = format!(
        "{real_name} as given is not causal, so it is fitted to a form that is: {real_name} moved by {real_move}, and {reactive_name}, which holds at {}, by {reactive_move}",
        engineering(terms.reference_frequency, "Hz")
    );
    if real.0 > POOR {
        Diagnostic::warning(message).remedy("a real line's loss rises smoothly with frequency: check the values")
    } else {
        Diagnostic::notice(message)
    }
}
