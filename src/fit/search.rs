//! Chooses the fewest terms of a line that explain some data, by greedy forward selection and nonlinear least squares.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::line::terms::{Pole, Terms};
use crate::line::{Band, LineModel, j_omega};
use crate::numeric::least_squares::{LeastSquaresFit, minimise};
use crate::table::largest_magnitude;
use crate::units::{LIGHT_SPEED, engineering};

/// An unknown of a fit. The impedance and the velocity factor hold at the reference frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FitTerm {
    Impedance,
    VelocityFactor,
    Resistance,
    Skin,
    /// The square root of the onset frequency. The loss is a smooth function of the root at zero.
    SkinOnset,
    Conductance,
    LossTangent,
    /// The test fixture's loss in dB, which is equal at every frequency and is not part of the line. The unknown is
    /// this loss plus [`TermSearch::most_gain`], so that it is never negative.
    FlatLoss,
    /// The weight of a pole at this frequency in Hz.
    SeriesPole(f64),
    ShuntPole(f64),
}

/// A fitted number.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The name that the summary lists, such as `tand`.
    pub name: String,
    /// The symbol of the unit, or an empty string.
    pub unit: &'static str,
    /// The fitted value, in `unit`.
    pub value: f64,
    /// One standard deviation, if the residual is noise. `None` if the data give no estimate of it.
    pub uncertainty: Option<f64>,
}

/// The result of fitting one set of terms.
#[derive(Clone)]
pub struct TermFit {
    pub terms: Terms,
    /// The terms that were free, in the order of the solution's parameters.
    pub chosen: Vec<FitTerm>,
    /// The fixture's loss, dB.
    pub flat_loss: f64,
    solution: LeastSquaresFit,
}

/// A fitting problem: the data's residuals, and the terms that stay fixed.
pub struct TermSearch<'a> {
    /// The values of the terms that are not fitted, and the initial impedance and speed. Its L′ and C′ at the reference
    /// frequency stay as they are when loss is added.
    pub base: Terms,
    /// The band of the data.
    pub band: Band,
    /// The largest gain that the fixture may have, dB.
    pub most_gain: f64,
    pub residuals: TermResiduals<'a>,
}

/// Computes the residuals of a line in a fixture that has a flat loss in dB.
type TermResiduals<'a> = &'a (dyn Fn(&Terms, f64) -> Vec<f64> + Sync);

impl FitTerm {
    /// Candidate poles on a 1-2-5 grid, from a third of the band's lowest frequency to its highest.
    pub fn poles(band: Band, kind: fn(f64) -> Self) -> impl Iterator<Item = Self> {
        let decades =
            (band.lowest.max(1e-9 * band.highest) / 3.0).log10().floor() as i32..=band.highest.log10().ceil() as i32;
        let frequencies = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)));
        frequencies.filter(move |frequency| (band.lowest / 3.0..=band.highest).contains(frequency)).map(kind)
    }

    /// The term's name in a summary, and its unit.
    pub fn describe(self) -> (String, &'static str) {
        let (name, unit) = match self {
            Self::Impedance => ("z0", "Ω"),
            Self::VelocityFactor => ("vf", ""),
            Self::Resistance => ("r", "Ω/m"),
            Self::Skin => ("rs", "Ω/(m·√Hz)"),
            Self::SkinOnset => ("√fskin", "√Hz"),
            Self::Conductance => ("g", "S/m"),
            Self::LossTangent => ("tand", ""),
            Self::FlatLoss => ("flat loss", "dB"),
            Self::SeriesPole(frequency) => return (format!("r above {}", engineering(frequency, "Hz")), "Ω/m"),
            Self::ShuntPole(frequency) => return (format!("g above {}", engineering(frequency, "Hz")), "S/m"),
        };
        (name.to_owned(), unit)
    }
}

impl TermFit {
    pub fn rms(&self) -> f64 {
        self.solution.rms()
    }

    /// The fitted parameters, without any pole or skin-effect onset that came out as zero.
    pub fn parameters(&self) -> Vec<Parameter> {
        let all = self.chosen.iter().zip(&self.solution.parameters).zip(&self.solution.uncertainties);
        let is_kept = |term: &FitTerm, value: f64| {
            value > 0.0 || !matches!(term, FitTerm::SkinOnset | FitTerm::SeriesPole(_) | FitTerm::ShuntPole(_))
        };
        let parameter = |((term, &value), &uncertainty): ((&FitTerm, &f64), &Option<f64>)| {
            let ((name, unit), value) =
                (term.describe(), if *term == FitTerm::FlatLoss { self.flat_loss } else { value });
            is_kept(term, value).then_some(Parameter { name, unit, value, uncertainty })
        };
        all.filter_map(parameter).collect()
    }

    fn value(&self, term: FitTerm) -> Option<f64> {
        self.chosen.iter().position(|known| *known == term).map(|index| self.solution.parameters[index])
    }
}

impl<'a> TermSearch<'a> {
    /// Data that need more terms are not those of a uniform line.
    const MAX_ADDED: usize = 10;
    /// A further term must cut the rms residual to this fraction.
    const REQUIRED_REDUCTION: f64 = 0.85;
    /// If greedy selection ends with a relative error above this, it has stalled.
    const STALLED_ERROR: f64 = 0.045;

    pub fn new(base: Terms, band: Band, residuals: TermResiduals<'a>) -> Self {
        Self { base, band, most_gain: 0.0, residuals }
    }

    fn impedance_and_speed(&self) -> (f64, f64) {
        let (inductance, capacitance) = self.base.reactive_at_reference();
        ((inductance / capacitance).sqrt(), (inductance * capacitance).sqrt().recip())
    }

    fn terms(&self, chosen: &[FitTerm], values: &[f64], (mut impedance, mut speed): (f64, f64)) -> Terms {
        let (mut terms, mut loss_tangent) = (self.base.clone(), None);
        for (&term, &value) in chosen.iter().zip(values) {
            match term {
                FitTerm::Impedance => impedance = value,
                FitTerm::VelocityFactor => speed = value * LIGHT_SPEED,
                FitTerm::Resistance => terms.resistance = value,
                FitTerm::Skin => terms.skin = value,
                FitTerm::SkinOnset => terms.skin_onset = value * value,
                FitTerm::Conductance => terms.conductance = value,
                FitTerm::LossTangent => loss_tangent = Some(value),
                FitTerm::FlatLoss => {}
                FitTerm::SeriesPole(_) | FitTerm::ShuntPole(_) if value == 0.0 => {}
                FitTerm::SeriesPole(frequency) => terms.series_poles.push(Pole { frequency, weight: value }),
                FitTerm::ShuntPole(frequency) => terms.shunt_poles.push(Pole { frequency, weight: value }),
            }
        }
        let capacitance = 1.0 / (impedance * speed);
        terms.dielectric_loss = loss_tangent.map_or(terms.dielectric_loss, |tangent| TAU * capacitance * tangent);
        terms.hold_at_reference(impedance / speed, capacitance);
        terms
    }

    /// Fits these terms, starting from another fit's values where it has them.
    pub fn fit(&self, chosen: Vec<FitTerm>, from: Option<&TermFit>) -> TermFit {
        let initial @ (impedance, speed) = self.impedance_and_speed();
        // Loss terms are sized as a hundredth of the line's reactance in the middle of the band.
        let middle = (self.band.lowest.max(1e-6 * self.band.highest) * self.band.highest).sqrt();
        let per_metre = 0.01 * TAU * middle / speed;
        let start_and_size = |term: &FitTerm| match term {
            FitTerm::Impedance => (impedance, impedance),
            FitTerm::VelocityFactor => (speed / LIGHT_SPEED, speed / LIGHT_SPEED),
            FitTerm::Skin => (0.0, per_metre * impedance / middle.sqrt()),
            FitTerm::SkinOnset => (0.0, middle.sqrt()),
            FitTerm::LossTangent => (0.0, 0.01),
            FitTerm::FlatLoss => (0.0, 1.0),
            FitTerm::Resistance | FitTerm::SeriesPole(_) => (0.0, per_metre * impedance),
            FitTerm::Conductance | FitTerm::ShuntPole(_) => (0.0, per_metre / impedance),
        };
        let (mut start, sizes): (Vec<f64>, Vec<f64>) = chosen.iter().map(start_and_size).unzip();
        start
            .iter_mut()
            .zip(&chosen)
            .for_each(|(value, &term)| *value = from.and_then(|fit| fit.value(term)).unwrap_or(*value));
        let flat = chosen.iter().position(|term| *term == FitTerm::FlatLoss);
        if let Some(index) = flat {
            start[index] = (from.map_or(0.0, |fit| fit.flat_loss) + self.most_gain).max(0.0);
        }
        let flat_loss = |values: &[f64]| flat.map_or(0.0, |index| values[index] - self.most_gain);
        let residuals = |values: &[f64]| (self.residuals)(&self.terms(&chosen, values, initial), flat_loss(values));
        let solution = minimise(&residuals, &start, &sizes);
        let values = &solution.parameters;
        TermFit { terms: self.terms(&chosen, values, initial), flat_loss: flat_loss(values), chosen, solution }
    }

    /// Fits the terms of an earlier fit to this search's data.
    pub fn refit(&self, fit: &TermFit) -> TermFit {
        self.fit(fit.chosen.clone(), Some(fit))
    }

    /// Adds the candidate that helps most until no residual is above the tolerance, or none helps much.
    pub fn extend_greedily(&self, mut fit: TermFit, candidates: &[FitTerm], tolerance: f64) -> TermFit {
        for _ in 0..Self::MAX_ADDED {
            if largest_magnitude(&fit.solution.residuals) <= tolerance {
                break;
            }
            let with = |term: &FitTerm| self.fit([&fit.chosen[..], &[*term]].concat(), Some(&fit));
            let trials: Vec<TermFit> =
                candidates.par_iter().filter(|term| !fit.chosen.contains(term)).map(with).collect();
            match trials
                .into_iter()
                .filter(|trial| super::check_passive(&trial.terms).is_ok())
                .min_by(|a, b| a.rms().total_cmp(&b.rms()))
            {
                Some(best) if best.rms() < Self::REQUIRED_REDUCTION * fit.rms() => fit = best,
                _ => break,
            }
        }
        fit
    }

    /// Like `extend_greedily`. If that stalls far from the data, this fits all the candidates at once and then prunes
    /// them by backward elimination. That is a last resort, since poles may then take the place of the √f term, which
    /// holds outside the data too.
    pub fn extend_or_prune(&self, first: TermFit, candidates: &[FitTerm], tolerance: f64) -> TermFit {
        let worst = |fit: &TermFit| largest_magnitude(&fit.solution.residuals);
        let (kept, greedy) = (first.chosen.len(), self.extend_greedily(first.clone(), candidates, tolerance));
        if worst(&greedy) <= Self::STALLED_ERROR {
            return greedy;
        }
        let mut fit = self.fit([&first.chosen, candidates].concat(), Some(&greedy));
        if fit.rms() > Self::REQUIRED_REDUCTION * greedy.rms() || super::check_passive(&fit.terms).is_err() {
            return greedy;
        }
        let (allowed, used) =
            (tolerance.max(1.05 * worst(&fit)), candidates.iter().filter(|term| fit.value(**term) > Some(0.0)));
        fit = self.fit(first.chosen.iter().chain(used).copied().collect(), Some(&fit));
        loop {
            let without =
                |index: usize| self.fit([&fit.chosen[..index], &fit.chosen[index + 1..]].concat(), Some(&fit));
            let is_enough = |trial: &TermFit| worst(trial) <= allowed && super::check_passive(&trial.terms).is_ok();
            match (kept..fit.chosen.len()).map(without).filter(is_enough).min_by(|a, b| a.rms().total_cmp(&b.rms())) {
                Some(smaller) => fit = smaller,
                None => return fit,
            }
        }
    }
}

/// Several sets of poles may fit a few points equally well. This regularisation, added as one more residual, prefers
/// the set that departs least from the smooth terms.
pub fn pole_penalty(terms: &Terms) -> f64 {
    /// Well under any tolerance, so that it only breaks ties.
    const WEIGHT: f64 = 2e-3;
    let series = terms.series_poles.iter().map(|pole| pole.weight / terms.series(j_omega(pole.frequency)).re);
    let shunt = terms.shunt_poles.iter().map(|pole| pole.weight / terms.shunt(j_omega(pole.frequency)).re);
    WEIGHT * series.chain(shunt).sum::<f64>().min(4.0)
}
