//! Fits a curve of R′ or G′ against frequency with terms that also have the imaginary part that causality requires.

use num_complex::Complex64;

use super::search::{FitTerm, TermSearch, pole_penalty};
use super::{check_passive, dc_transition};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::tabulated::Tabulated;
use crate::line::terms::Terms;
use crate::line::{LineModel, j_omega};
use crate::units::{engineering, significant, subsample_indices};

/// The relative tolerance on R′ or G′. Users' own curves are smoother than a datasheet, and are followed more closely.
const TOLERANCE: f64 = 0.01;
/// A relative error above this gets a warning, as it does for a table of loss.
const POOR_FIT: f64 = 0.05;
/// Values below this fraction of a curve's largest value are fitted by absolute error, not relative.
const NEGLIGIBLE: f64 = 1e-5;

/// The series impedance z, or the shunt admittance y.
#[derive(Clone, Copy, PartialEq)]
pub enum LineBranch {
    Series,
    Shunt,
}

impl LineBranch {
    pub const BOTH: [Self; 2] = [Self::Series, Self::Shunt];

    /// z or y at a frequency in Hz.
    pub fn of(self, terms: &Terms, frequency: f64) -> Complex64 {
        if self == Self::Series { terms.series(j_omega(frequency)) } else { terms.shunt(j_omega(frequency)) }
    }

    /// The DC resistance or the DC conductance.
    pub fn constant(self, terms: &mut Terms) -> &mut f64 {
        if self == Self::Series { &mut terms.resistance } else { &mut terms.conductance }
    }
}

fn errors(
    terms: &Terms,
    branch: LineBranch,
    curve: &Tabulated,
    error_scales: &[f64],
    indices: impl Iterator<Item = usize>,
) -> Vec<f64> {
    indices.map(|k| (branch.of(terms, curve.0[k].0).re - curve.0[k].1) / error_scales[k]).collect()
}

/// Adds causal terms to `given` that follow a curve of R′ or G′, and notes how far the result is from what the user
/// gave. `name` is the model's, and `reactance` is any imaginary part that the user gave with the curve, against
/// frequency.
pub fn make_causal(
    name: &str,
    given: &Terms,
    branch: LineBranch,
    curve: &Tabulated,
    reactance: impl Fn(f64) -> f64,
    notes: &mut Notes,
) -> Result<Terms> {
    let terms = fit(given, branch, curve)?;
    let mut note = |note: Diagnostic| notes.push(note.within(&format!("`{name}`")));
    note(report(&terms, branch, curve, |frequency| branch.of(given, frequency).im + reactance(frequency)));
    // A curve that follows √f down to its first point leaves little or no resistance at DC.
    let estimate = dc_transition::estimate(&terms);
    if branch == LineBranch::Series && curve.0[0].0 > 0.0 && terms.resistance < estimate / 3.0 {
        let [resistance, estimate] = [terms.resistance, estimate].map(|ohms| engineering(ohms, "Ω/m"));
        let message =
            format!("R′ is extrapolated to {resistance} at DC, where a copper cable would have about {estimate}");
        note(Diagnostic::notice(message).remedy("where it matters, add a point at 0 Hz"));
    }
    Ok(terms)
}

/// Fits the curve. If the curve has a point at DC, the terms keep that value exactly.
fn fit(given: &Terms, branch: LineBranch, curve: &Tabulated) -> Result<Terms> {
    if given.inductance <= 0.0 || given.capacitance <= 0.0 {
        return Err(Diagnostic::error("a loss that is not causal can be fitted only with `l` and `c` above zero")
            .remedy("give both"));
    }
    let (constant, power, pole): (_, _, fn(f64) -> FitTerm) = match branch {
        LineBranch::Series => (FitTerm::Resistance, FitTerm::Skin, FitTerm::SeriesPole),
        LineBranch::Shunt => (FitTerm::Conductance, FitTerm::LossTangent, FitTerm::ShuntPole),
    };
    let (mut base, mut first, mut band) = (given.clone(), vec![power], curve.band());
    match curve.0[..] {
        [(0.0, at_dc), ..] => *branch.constant(&mut base) = at_dc,
        [_, _, ..] => first.push(constant),
        _ => {}
    }
    let (few, error_scales) = (subsample_indices(curve.0.len(), 200), curve.error_scales(NEGLIGIBLE));
    let residuals = |terms: &Terms, _| {
        [errors(terms, branch, curve, &error_scales, few.iter().copied()), vec![pole_penalty(terms)]].concat()
    };
    let search = TermSearch::new(base, band, &residuals);
    // A curve that is still steep at its end needs a pole beyond it.
    band.highest *= 5.0;
    let mut fit = search.fit(first.clone(), None);
    if branch == LineBranch::Series && fit.rms() > TOLERANCE / 4.0 && curve.0.len() > 2 {
        fit = search.fit([first, vec![FitTerm::SkinOnset]].concat(), Some(&fit));
    }
    let terms = search.extend_or_prune(fit, &FitTerm::poles(band, pole).collect::<Vec<_>>(), TOLERANCE).terms;
    check_passive(&terms)?;
    Ok(terms)
}

/// Says how far the terms are from the curve, and from the reactance `wanted` at each frequency.
fn report(terms: &Terms, branch: LineBranch, curve: &Tabulated, wanted: impl Fn(f64) -> f64) -> Diagnostic {
    let worst = |errors: &mut dyn Iterator<Item = (f64, f64)>| {
        errors.fold(
            (0.0, 0.0),
            |worst: (f64, f64), next| if next.0.abs() > worst.0 { (next.0.abs(), next.1) } else { worst },
        )
    };
    let frequencies = || curve.0.iter().map(|point| point.0);
    let real = worst(
        &mut errors(terms, branch, curve, &curve.error_scales(NEGLIGIBLE), 0..curve.0.len())
            .into_iter()
            .zip(frequencies()),
    );
    let reactive =
        worst(&mut frequencies().filter(|&f| f > 0.0).map(|f| (branch.of(terms, f).im / wanted(f) - 1.0, f)));
    let [real_name, reactive_name] = if branch == LineBranch::Series { ["R′", "L′"] } else { ["G′", "C′"] };
    let [real_move, reactive_move] = [real, reactive].map(|(fraction, frequency)| {
        if fraction < 1e-5 {
            "under 0.001%".to_owned()
        } else {
            format!("up to {}% (at {})", significant(100.0 * fraction, 2), engineering(frequency, "Hz"))
        }
    });
    let message = format!(
        "{real_name} as given is not causal, so it is fitted to a form that is: {real_name} moved by {real_move}, \
         and {reactive_name}, which holds at {}, by {reactive_move}",
        engineering(terms.reference_frequency, "Hz")
    );
    if real.0 > POOR_FIT {
        Diagnostic::warning(message).remedy("a real line's loss rises smoothly with frequency: check the values")
    } else {
        Diagnostic::notice(message)
    }
}
