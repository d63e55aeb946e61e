//! Fits a line to a measured sweep. A fit to the S-parameters has a local minimum at every turn of the phase, so a fit
//! to the unwrapped phase comes first and gives the initial values.

use num_complex::Complex64;

use super::check_passive;
use super::dimension_fit::DimensionFit;
use super::identifiability::{self, ConstrainedFit};
use super::measured::{Arrangement, MeasuredLine};
use super::search::{FitTerm, Parameter, TermSearch};
use crate::diagnostic::{Diagnostic, Result};
use crate::line::terms::Terms;
use crate::line::{Band, LineModel, j_omega};
use crate::progress::Share;
use crate::table::rms;
use crate::units::{LIGHT_SPEED, engineering, round_down_125, significant, subsample_indices};

/// The smooth terms alone have about this many unknowns.
const FEWEST_POINTS: usize = 5;
/// The most points on which terms are chosen. The final fit uses every point.
const SEARCH_POINTS: usize = 300;
/// The residual at which no more terms are added, in nepers and radians. It is about 0.01 dB.
const TOLERANCE: f64 = 1e-3;
/// Air lines measure a little faster than light when their length is a little off.
const FASTEST_VELOCITY_FACTOR: f64 = 1.01;
/// The velocity factor of εr = 11. No usual dielectric is slower, so longer aliases of the delay are not tried.
const SLOWEST_VELOCITY_FACTOR: f64 = 0.3;

/// One interpretation of the data: an alias of the delay, which fixes the number of whole turns of phase between two
/// points, and for a one-port an open or a shorted far end.
struct DelayHypothesis {
    data: MeasuredLine,
    delay: f64,
    /// Frequencies in Hz, each with γ·path.
    exponents: Vec<(f64, Complex64)>,
}

impl DelayHypothesis {
    fn all(data: &MeasuredLine) -> Result<Vec<Self>> {
        /// Each alias costs a fit.
        const MAX_ALIASES: usize = 12;
        if data.points.len() < FEWEST_POINTS {
            let error = Diagnostic::error(format!(
                "there are {} frequencies above DC, and a fit needs {FEWEST_POINTS}",
                data.points.len()
            ));
            return Err(error.remedy("measure more points, or widen the band"));
        }
        let ((found, alias_period), light_delay) = (data.delay(), data.path() / LIGHT_SPEED);
        let first = ((light_delay / FASTEST_VELOCITY_FACTOR - found) / alias_period).ceil().max(1.0);
        let aliases = (0..MAX_ALIASES)
            .map(|k| found + (first + k as f64) * alias_period)
            .take_while(|&delay| delay < light_delay / SLOWEST_VELOCITY_FACTOR);
        let ends = if data.arrangement == Arrangement::Reflected(1) {
            vec![data.arrangement, Arrangement::Reflected(-1)]
        } else {
            vec![data.arrangement]
        };
        let mut hypotheses = Vec::new();
        for delay in [found].into_iter().chain(aliases).filter(|&delay| delay > 0.0) {
            for &arrangement in &ends {
                let data = MeasuredLine { arrangement, ..data.clone() };
                let all = data.unwrapped(delay);
                let exponents: Vec<_> =
                    subsample_indices(all.len(), SEARCH_POINTS).into_iter().map(|k| all[k]).collect();
                hypotheses.extend((exponents.len() >= 2).then_some(Self { data, delay, exponents }));
            }
        }
        if hypotheses.is_empty() {
            return Err(Diagnostic::error("the data do not look like a line: they show no delayed wave")
                .remedy("check which ports were measured"));
        }
        Ok(hypotheses)
    }

    fn phase_residuals(&self, model: &dyn LineModel) -> Vec<f64> {
        let errors = self
            .exponents
            .iter()
            .map(|&(frequency, exponent)| model.propagation(j_omega(frequency)) * self.data.path() - exponent);
        errors.flat_map(|error| [error.re, error.im]).collect()
    }

    /// The data, thinned to the points on which terms are chosen.
    fn sample(&self) -> MeasuredLine {
        self.data.only(subsample_indices(self.data.points.len(), SEARCH_POINTS))
    }

    /// The cost by which hypotheses are ranked: the rms residual, doubled if the delay implies a wave faster than
    /// light.
    fn cost(&self, rms: f64) -> f64 {
        (rms + TOLERANCE)
            * if self.delay * FASTEST_VELOCITY_FACTOR * LIGHT_SPEED < self.data.path() { 2.0 } else { 1.0 }
    }

    fn base(&self) -> Terms {
        let reference_frequency = round_down_125(self.data.band().highest);
        Terms { reference_frequency, ..Terms::from_impedance(self.data.impedance, self.data.path() / self.delay) }
    }
}

/// The fit, the data as the best hypothesis interprets them, and the delays of other hypotheses that fit nearly as
/// well.
pub struct SweepFit<T> {
    pub fit: T,
    pub data: MeasuredLine,
    pub alias_delays: Vec<f64>,
}

/// Takes fits with their rms residuals. Returns the best, and the delays of the others that fit nearly as well.
fn best<T>(mut trials: Vec<(DelayHypothesis, T, f64)>) -> (DelayHypothesis, T, Vec<f64>) {
    trials.sort_by(|a, b| a.0.cost(a.2).total_cmp(&b.0.cost(b.2)));
    let (hypothesis, fit, rms) = trials.remove(0);
    let fits_as_well =
        |(other, _, other_rms): &&(DelayHypothesis, T, f64)| other.cost(*other_rms) < 1.5 * hypothesis.cost(rms);
    let alias_delays = trials.iter().filter(fits_as_well).map(|trial| trial.0.delay).collect();
    (hypothesis, fit, alias_delays)
}

pub fn fit_terms(data: &MeasuredLine, progress: &Share) -> Result<SweepFit<ConstrainedFit>> {
    let losses = [FitTerm::VelocityFactor, FitTerm::Skin, FitTerm::LossTangent, FitTerm::Resistance];
    // Two lengths tell nothing of the impedance, and have no fixture left.
    let has_ports = data.arrangement != Arrangement::Difference;
    let all = [&[FitTerm::Impedance][..usize::from(has_ports)], &losses].concat();
    let trial = |hypothesis: DelayHypothesis| {
        let (band, sample) = (hypothesis.data.band(), hypothesis.sample());
        let rough = TermSearch::new(hypothesis.base(), band, &|terms, _| hypothesis.phase_residuals(terms))
            .fit(losses.to_vec(), None);
        let fit = TermSearch::new(hypothesis.base(), band, &|terms, flat| sample.residuals(terms, flat, 1.0))
            .fit(all.clone(), Some(&rough));
        let rms = fit.rms();
        (hypothesis, fit, rms)
    };
    let (hypothesis, mut fit, alias_delays) = best(DelayHypothesis::all(data)?.into_iter().map(trial).collect());
    progress.part(0.2).check_cancelled()?;
    let (base, band, sample) = (hypothesis.base(), data.band(), hypothesis.sample());
    let mut weight = 1.0;
    for _ in 0..3 {
        weight = sample.phase_weight(&fit.terms, fit.flat_loss);
        fit = TermSearch::new(base.clone(), band, &|terms, flat| sample.residuals(terms, flat, weight))
            .fit([&all, &[FitTerm::FlatLoss][..usize::from(has_ports)]].concat(), Some(&fit));
    }
    // A pole near the top of the band would spoil what the model predicts above it.
    let inner = Band { highest: band.highest / 3.0, ..band };
    let candidates: Vec<FitTerm> = FitTerm::poles(inner, FitTerm::SeriesPole)
        .chain(FitTerm::poles(inner, FitTerm::ShuntPole))
        .chain([FitTerm::Conductance, FitTerm::SkinOnset])
        .collect();
    let residuals = |terms: &Terms, flat| sample.residuals(terms, flat, weight);
    let search = TermSearch::new(base, band, &residuals);
    let (with_fixture, bare) = rayon::join(
        || search.extend_greedily(fit.clone(), &candidates, TOLERANCE),
        || search.extend_greedily(search.fit(all.clone(), Some(&fit)), &candidates, TOLERANCE),
    );
    progress.part(0.7).check_cancelled()?;
    let mut constrained = identifiability::constrain(&search, &fit, with_fixture, bare, hypothesis.data.path());
    let residuals = &|terms: &Terms, flat| hypothesis.data.residuals(terms, flat, weight);
    constrained.fit = constrained.search(&TermSearch { residuals, ..search }).refit(&constrained.fit);
    let fit = &constrained.fit;
    let (inductance, capacitance) = fit.terms.reactive_at_reference();
    check_speed((inductance * capacitance).sqrt(), data.length)?;
    if !fit.rms().is_finite() || check_passive(&fit.terms).is_err() {
        return Err(Diagnostic::error("the fit is poor: no passive uniform line is near these data")
            .remedy("use the file as it is, in an S element"));
    }
    Ok(SweepFit { data: MeasuredLine { flat_loss: fit.flat_loss, ..hypothesis.data }, fit: constrained, alias_delays })
}

/// Refuses a delay, in s/m, that implies a wave faster than light.
fn check_speed(delay_per_metre: f64, length: f64) -> Result<()> {
    let factor = 1.0 / (delay_per_metre * LIGHT_SPEED);
    if factor <= FASTEST_VELOCITY_FACTOR {
        return Ok(());
    }
    let message = format!(
        "a length of {} implies {} times the speed of light: the measured delay allows at most {}",
        engineering(length, "m"),
        significant(factor, 3),
        engineering(length / factor, "m")
    );
    Err(Diagnostic::error(message).remedy("check the length and its unit"))
}

/// Fits the parameters of a line that is given by its dimensions. The phase counts only if the permittivity varies,
/// since otherwise a small error in the delay would leak into the fitted loss.
pub fn fit_parameters(
    data: &MeasuredLine,
    varied: &DimensionFit,
    progress: &Share,
) -> Result<SweepFit<Vec<Parameter>>> {
    let with_phase = varied.start.iter().any(|(name, _)| name == "er");
    let trial = |hypothesis: DelayHypothesis| {
        let sample = hypothesis.sample();
        let rough = with_phase.then(|| varied.fit(&|model| hypothesis.phase_residuals(model), None));
        let fit = varied.fit(&|model| sample.residuals(model, 0.0, f64::from(with_phase)), rough.as_deref());
        let line = (varied.build)(&fit.iter().map(|parameter| parameter.value).collect::<Vec<_>>());
        let residual = line.map_or(f64::INFINITY, |line| rms(&hypothesis.phase_residuals(&*line.model)));
        (hypothesis, fit, residual)
    };
    let (hypothesis, fit, alias_delays) = best(DelayHypothesis::all(data)?.into_iter().map(trial).collect());
    progress.part(0.5).check_cancelled()?;
    check_speed(hypothesis.delay / data.path(), data.length)?;
    let fit = varied.fit(&|model| hypothesis.data.residuals(model, 0.0, f64::from(with_phase)), Some(&fit));
    Ok(SweepFit { fit, data: hypothesis.data, alias_delays })
}
