//! One step in the greedy growth of a cascade: adding a discontinuity, and reconsidering the earlier ones.

use super::cascade::{Cascade, Discontinuity, Reactance};
use super::event::TOTAL_REFLECTION;
use super::fitting::{CascadeFit, CascadeFitter, best};
use super::peaks::ReflectionPeak;

/// A smaller reflection has multiple reflections that are too faint to give any information.
pub const SIGNIFICANT_REFLECTION: f64 = 0.03;
/// An alternative model is clearly better if its residual is below this fraction of the current one.
pub const CLEARLY_BETTER: f64 = 0.6;

/// The settings of one greedy pass over the peaks.
#[derive(Clone, Copy)]
pub struct Growth<'a> {
    /// `fitter` is for a cascade that still lacks some discontinuities, and `final_fitter` for a complete one.
    pub fitter: &'a CascadeFitter,
    pub final_fitter: &'a CascadeFitter,
    /// The peaks, in the order in which they are tried.
    pub peaks: &'a [ReflectionPeak],
    /// The alias-free range of the data, s.
    pub range: f64,
    /// Whether a strong peak is also tried as the alias of a reflection from beyond the range.
    pub tries_aliases: bool,
    /// Whether a discontinuity may have a resistor, a capacitor or an inductor. Two steps can make a dip or bump too.
    pub allows_lumped_parts: bool,
}

impl Growth<'_> {
    /// Refits the cascade as if it were complete, and keeps the result if it proves to be complete and no worse.
    pub fn polished<'a>(self, current: CascadeFit<'a>) -> CascadeFit<'a> {
        /// A longer cascade is refitted only at the end, since the cost grows with the cube of its length.
        const MAX_DISCONTINUITIES: usize = 6;
        if current.cascade.discontinuities.len() > MAX_DISCONTINUITIES {
            return current;
        }
        let complete = self.final_fitter.refine_all(&current.cascade);
        let is_complete = self.final_fitter.is_complete(&complete);
        Some(self.fitter.evaluate(complete.cascade))
            .filter(|polished| is_complete && polished.residual <= 1.01 * current.residual)
            .unwrap_or(current)
    }

    /// Adds a discontinuity at a peak: a plain impedance step, unless a capacitor or an inductor fits clearly better.
    pub fn with_discontinuity<'a>(self, current: &CascadeFit<'a>, peak: &ReflectionPeak) -> CascadeFit<'a> {
        /// What a reactance must gain, as a fraction of the energy that the step explains. With less, a capacitor at an
        /// open end could imitate a length of line.
        const MIN_GAIN: f64 = 0.02;
        /// This many discontinuities on each side are refitted together with the new one.
        const NEIGHBOURS: usize = 2;
        /// The time constants to start from, in widths of the peak.
        const SPREADS: [f64; 4] = [0.1, 1.0, 4.0, 16.0];
        let (Self { fitter, .. }, time) = (self, peak.time.max(0.0));
        let index = current.cascade.discontinuities.partition_point(|discontinuity| discontinuity.time <= time);
        let refined = |cascades: &[Cascade<'a>], shapes: &[Discontinuity]| {
            let guesses =
                cascades.iter().flat_map(|cascade| shapes.iter().map(|&shape| fitter.guess(cascade, shape, peak)));
            let cascade = best(guesses).expect("there is a shape").cascade;
            fitter.refine(
                &cascade,
                index.saturating_sub(NEIGHBOURS)..(index + NEIGHBOURS + 1).min(cascade.discontinuities.len()),
            )
        };
        let losses = fitter.loss_guesses(&current.cascade, peak);
        let step = refined(&losses, &[0.1, -0.1].map(|reflection| Discontinuity::step(time, reflection)));
        if !(self.allows_lumped_parts && fitter.is_wide()) {
            return step;
        }
        let reactive = |kind: fn(f64) -> Reactance, end: f64| {
            let shape = |reflection, spread| Discontinuity {
                reactance: kind(spread * peak.width),
                ..Discontinuity::step(time, reflection)
            };
            let shapes: Vec<Discontinuity> =
                [0.0, end].into_iter().flat_map(|reflection| SPREADS.map(|spread| shape(reflection, spread))).collect();
            refined(&[current.cascade.clone(), Cascade { loss: step.cascade.loss, ..current.cascade.clone() }], &shapes)
        };
        // A DC block or a choke is either the peak itself, or lies just behind the peak's step. It has no sharp
        // reflection that could alias, so it is tried only within the range.
        let high_pass = |kind: fn(f64) -> Reactance| {
            let stepped = Cascade { loss: current.cascade.loss, ..step.cascade.clone() };
            let starts = [(current.cascade.clone(), time), (stepped, time + peak.width)];
            let trials = starts.into_iter().filter(|_| time < self.range).map(|(cascade, time)| {
                let shape =
                    |spread| Discontinuity { reactance: kind(spread * peak.width), ..Discontinuity::step(time, 0.0) };
                refined(&[cascade], &[1.0, 4.0, 16.0, 64.0].map(shape))
            });
            let simplest =
                trials.reduce(|own, behind| if behind.residual < CLEARLY_BETTER * own.residual { behind } else { own });
            simplest.filter(|trial| trial.cascade.high_passes() > current.cascade.high_passes())
        };
        let ((capacitor, inductor), (blocking, choke)) = rayon::join(
            || {
                rayon::join(
                    || reactive(Reactance::Capacitor, TOTAL_REFLECTION),
                    || reactive(Reactance::Inductor, -TOTAL_REFLECTION),
                )
            },
            || rayon::join(|| high_pass(Reactance::Blocking), || high_pass(Reactance::Choke)),
        );
        let energy = |trial: &CascadeFit| trial.residual * trial.residual;
        let least_gain = MIN_GAIN * (energy(current) - energy(&step));
        let better = |plain: CascadeFit<'a>, other: Option<CascadeFit<'a>>| {
            other.filter(|other| energy(&plain) - energy(other) > least_gain).unwrap_or(plain)
        };
        // A capacitor that ends the line is read as an open, although it blocks DC too.
        better(better(step, best([capacitor, inductor])), best(blocking.into_iter().chain(choke)))
    }
}

/// Decides which of the strongest discontinuities are resistors. A resistor and an impedance step reflect alike, but
/// transmit and re-reflect differently, so the reflections from behind a discontinuity tell them apart.
pub fn with_resistors<'a>(fitter: &CascadeFitter, mut current: CascadeFit<'a>) -> CascadeFit<'a> {
    /// How many discontinuities are tested. Each costs two fits.
    const MAX_TESTED: usize = 3;
    /// A factor on the residual with a resistor, since an impedance step is the more likely.
    const RESISTOR_PENALTY: f64 = 1.1;
    let count = current.cascade.discontinuities.len();
    let size = |index: &usize| current.cascade.discontinuities[*index].reflection.abs();
    let mut indices: Vec<usize> = (0..count - 1).filter(|index| size(index) > SIGNIFICANT_REFLECTION).collect();
    indices.sort_by(|a, b| size(b).total_cmp(&size(a)));
    for index in indices.into_iter().take(MAX_TESTED) {
        let mut cascade = current.cascade.clone();
        cascade.discontinuities[index].is_resistor ^= true;
        let penalty =
            if cascade.discontinuities[index].is_resistor { RESISTOR_PENALTY } else { RESISTOR_PENALTY.recip() };
        let [kept, changed] = [&current.cascade, &cascade]
            .map(|cascade| fitter.refine(cascade, index..(index + MAX_TESTED + 1).min(count)));
        current = if penalty * changed.residual < kept.residual { changed } else { kept };
    }
    current
}
