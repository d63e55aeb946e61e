//! Fits a line to a datasheet's loss table. The table alone does not fix a waveform, so the rule is:
//! √f and f terms first, and then the fewest poles that bring every point within 2%.

use super::search::{FitTerm, TermFit, TermSearch, pole_penalty};
use super::{check_passive, dc_transition};
use crate::diagnostic::{Diagnostic, Result};
use crate::line::LineModel;
use crate::line::tabulated::Tabulated;
use crate::line::terms::Terms;
use crate::table::largest_magnitude;
use crate::units::{LIGHT_SPEED, engineering, significant, subsample_indices};

/// Datasheets have two or three digits, so a closer fit would follow their rounding.
const TOLERANCE: f64 = 0.02;
/// A relative error above this is more than rounding explains, and gets a warning.
const POOR_FIT: f64 = 0.05;

/// A table of loss, with the other figures that are needed to make a line of it.
pub struct LossTable {
    /// Ω, at the reference frequency.
    pub impedance: f64,
    pub velocity_factor: f64,
    /// Hz
    pub reference_frequency: f64,
    /// The resistance of both conductors together, Ω/m.
    pub dc_resistance: Option<f64>,
    /// dB over `length` metres.
    pub loss: Tabulated,
    pub length: f64,
}

impl LossTable {
    /// The frequency at which datasheets give the impedance and the speed, Hz.
    pub const DEFAULT_REFERENCE: f64 = 1e8;

    /// A model's error at each point, as a fraction of the table's value.
    pub fn errors(&self, model: &dyn LineModel) -> Vec<f64> {
        self.errors_at(model, &(0..self.loss.0.len()).collect::<Vec<_>>(), &self.loss.error_scales(1e-4))
    }

    fn errors_at(&self, model: &dyn LineModel, indices: &[usize], error_scales: &[f64]) -> Vec<f64> {
        indices
            .iter()
            .map(|&k| (model.loss(self.loss.0[k].0) * self.length - self.loss.0[k].1) / error_scales[k])
            .collect()
    }
}

pub fn fit(sheet: &LossTable) -> Result<TermFit> {
    if sheet.velocity_factor > 1.0 {
        let error = Diagnostic::error(format!("a velocity factor of {} is faster than light", sheet.velocity_factor));
        return Err(error.remedy("give the velocity factor as a fraction of the speed of light, such as 0.66"));
    }
    if sheet.loss.band().highest <= 1e4 && sheet.loss.0[0].0 < 20.0 {
        return Err(Diagnostic::error("the loss table's frequencies are read as Hz, and seem to be MHz")
            .remedy("write `10meg` for 10 MHz"));
    }
    if let Some((frequency, _)) = sheet.loss.0.iter().find(|(frequency, loss)| *frequency == 0.0 || *loss == 0.0) {
        let error = Diagnostic::error(format!(
            "the loss table has a point at DC, or with no loss, at {}",
            engineering(*frequency, "Hz")
        ));
        return Err(error.remedy("remove it, and give the DC resistance as `rdc`"));
    }
    let (band, count) = (sheet.loss.band(), sheet.loss.0.len());
    let base = Terms {
        resistance: sheet.dc_resistance.unwrap_or(0.0),
        reference_frequency: sheet.reference_frequency,
        ..Terms::from_impedance(sheet.impedance, sheet.velocity_factor * LIGHT_SPEED)
    };
    let (few, error_scales) = (subsample_indices(count, 100), sheet.loss.error_scales(1e-4));
    let residuals =
        |terms: &Terms, _| [sheet.errors_at(terms, &few, &error_scales), vec![pole_penalty(terms)]].concat();
    let (base, first) = smooth_terms(sheet, &TermSearch::new(base, band, &residuals));
    let candidates: Vec<FitTerm> = FitTerm::poles(band, FitTerm::SeriesPole).collect();
    let mut fit = TermSearch::new(base.clone(), band, &residuals).extend_or_prune(first, &candidates, TOLERANCE);
    if few.len() < count {
        fit = TermSearch::new(base, band, &|terms, _| sheet.errors(terms)).refit(&fit);
    }
    check_passive(&fit.terms)?;
    Ok(fit)
}

/// Fits the √f and f terms, with the transition from DC. Also returns the base terms, in which whatever the table
/// cannot determine is fixed.
fn smooth_terms(sheet: &LossTable, search: &TermSearch) -> (Terms, TermFit) {
    /// Limits on Rs·√f at the table's first point over the DC resistance. Below `WITHIN`, the table starts within the
    /// transition, where a round wire has over 12% more than Rs·√f. Below `NEAR`, a precise table still shows the end
    /// of the transition.
    const WITHIN: f64 = 1.5;
    const NEAR: f64 = 6.0;
    /// Hz. A table that starts higher up says nothing of the DC resistance, even of copper-clad steel.
    const HIGHEST_TRANSITION: f64 = 1e6;
    let (count, lowest, is_given) = (sheet.loss.0.len(), search.band.lowest, sheet.dc_resistance.is_some());
    let smooth = &[FitTerm::Skin, FitTerm::LossTangent][..count.min(2)];
    let plain = search.fit(smooth.to_vec(), None);
    if count > 2 && (is_given || lowest <= HIGHEST_TRANSITION) {
        let unknown = &[FitTerm::Resistance, FitTerm::SkinOnset][usize::from(is_given)..];
        let free = search.fit(smooth.iter().chain(unknown).copied().take(count).collect(), Some(&plain));
        let is_precise = is_given && largest_magnitude(&sheet.errors(&free.terms)) <= TOLERANCE;
        if free.terms.skin * lowest.sqrt() < free.terms.resistance * if is_precise { NEAR } else { WITHIN } {
            return (search.base.clone(), free);
        }
    }
    let resistance = |terms: &Terms| sheet.dc_resistance.unwrap_or_else(|| dc_transition::estimate(terms));
    dc_transition::fit(search, smooth, &plain, resistance)
}

/// Warns if the line misses its table.
pub fn check(sheet: &LossTable, model: &dyn LineModel) -> Option<Diagnostic> {
    let errors = sheet.errors(model).into_iter().zip(&sheet.loss.0);
    let (error, (frequency, _)) =
        errors.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).filter(|worst| worst.0.abs() > POOR_FIT)?;
    let message = format!(
        "the fit is poor: the nearest causal line misses the loss table by {}% at {}",
        significant(100.0 * error.abs(), 2),
        engineering(*frequency, "Hz")
    );
    Some(Diagnostic::warning(message).remedy("check the table for a typing error, and that `rdc` is in Ω per metre"))
}
