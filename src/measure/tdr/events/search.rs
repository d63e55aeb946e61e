//! Builds the cascade greedily, from the strongest peak down. A multiple reflection is weaker than the reflections that
//! cause it, so the cascade already explains its peak by the time that peak's turn comes.

use num_complex::Complex64;
use rayon::prelude::*;

use super::cascade::{Cascade, Discontinuity, Physics, SectionLoss};
use super::event::{MIN_REACTIVE_PEAK, TOTAL_REFLECTION};
use super::fitting::{CascadeFit, CascadeFitter, best};
use super::growth::{CLEARLY_BETTER, Growth, SIGNIFICANT_REFLECTION, with_resistors};
use super::peaks::ReflectionPeak;
use super::{EventSearch, MIN_LOSS, peaks};
use crate::diagnostic::Result;
use crate::line::TransmissionLine;
use crate::progress::Share;

/// A peak is explained if the residual there is below this fraction of its height. A new discontinuity is accepted only
/// if it halves the residual at its peak.
const EXPLAINED: f64 = 0.25;
/// An alternative model is slightly better if its residual is below this fraction of the current one.
const SLIGHTLY_BETTER: f64 = 0.85;
/// No alternative is tried for a cascade whose residual is at most this fraction of the data.
const EXACT: f64 = 0.005;

/// A grown cascade, and the start of an alternative that reaches beyond the alias-free range.
type Grown<'a> = (CascadeFit<'a>, Option<CascadeFit<'a>>);

/// The cascade that the search chose, and what it leaves unexplained.
pub struct ChosenCascade<'a> {
    pub cascade: Cascade<'a>,
    /// A later round-trip time of which the strongest reflection may be an alias, s.
    pub alias_time: Option<f64>,
    /// The time and the height of the largest residual at any peak that is not explained.
    pub unexplained: Option<(f64, f64)>,
    /// Whether much of the data is unexplained, at the peaks or elsewhere.
    pub is_poor: bool,
    /// The largest residual at any peak, explained or not, through the finest window.
    pub worst_residual: f64,
}

impl<'a> EventSearch<'a> {
    /// Finds the cascade that best explains the data.
    ///
    /// A reflection from beyond the range aliases into it, but keeps the phase at DC, the loss and the preceding slow
    /// rise of its true time. So if the strongest reflection fits better at a later time, a second cascade is built on
    /// that time. Below, `near` lies within the range and `far` reaches beyond it.
    pub(super) fn best_cascade(
        &self,
        fitter: &CascadeFitter,
        cable: Option<&'a TransmissionLine>,
        progress: &Share,
    ) -> Result<ChosenCascade<'a>> {
        /// The frequency at which datasheets give the velocity, Hz. A board, with a wider sweep, is judged at a higher
        /// one.
        const DATASHEET_FREQUENCY: f64 = 1e8;
        /// A far cascade whose residual exceeds this fraction of the data cannot overrule the near one. With twice this
        /// residual it does not even raise a warning.
        const MAX_FAR_RESIDUAL: f64 = 0.04;
        let reference_frequency =
            if cable.is_some() { DATASHEET_FREQUENCY } else { DATASHEET_FREQUENCY.max(self.window.middle()) };
        let loss = SectionLoss::of(cable);
        let final_fitter = &CascadeFitter::new(self.data, self.window, true);
        let empty = fitter.evaluate(Cascade {
            discontinuities: Vec::new(),
            loss,
            reference_frequency,
            physics: Physics::Causal,
        });
        let peaks = &peaks::find(self.data, self.window, self.stop);
        let growth = Growth {
            fitter,
            final_fitter,
            peaks,
            range: self.data.range(),
            tries_aliases: true,
            allows_lumped_parts: true,
        };
        let (near, aliased) = self.best_grown(growth, &empty, progress)?;
        let far = self.best_far(growth, &near, aliased, progress)?;
        let (trial, alias_time) = match far {
            Some(far) if far.residual < (CLEARLY_BETTER * near.residual).min(MAX_FAR_RESIDUAL * final_fitter.size) => {
                (far, None)
            }
            Some(far)
                if far.residual < (SLIGHTLY_BETTER * near.residual).min(2.0 * MAX_FAR_RESIDUAL * final_fitter.size) =>
            {
                (near, far.cascade.discontinuities.last().map(|last| last.time))
            }
            _ => (near, None),
        };
        let (trial, alias_time) =
            self.infinite_line(final_fitter, &trial).map_or((trial, alias_time), |infinite_line| (infinite_line, None));
        let remainder = self.residual_spectrum(&trial.cascade);
        let rest = |peak: &ReflectionPeak| Some((peak.time, self.residual_at(peak, &remainder)?));
        let unexplained = peaks.iter().filter_map(rest).max_by(|a, b| a.1.total_cmp(&b.1));
        let is_poor = final_fitter.is_poor(&trial);
        let heights = peaks.iter().map(|peak| self.data.height_at(&remainder, self.window, peak.time).abs());
        Ok(ChosenCascade {
            cascade: trial.cascade,
            alias_time,
            unexplained,
            is_poor,
            worst_residual: heights.fold(0.0, f64::max),
        })
    }

    /// The best cascade that reaches beyond the range. The candidates are `aliased` grown to completion, and both that
    /// cascade and `near` with their strongest reflection moved beyond the range.
    fn best_far(
        &self,
        growth: Growth,
        near: &CascadeFit<'a>,
        aliased: Option<CascadeFit<'a>>,
        progress: &Share,
    ) -> Result<Option<CascadeFit<'a>>> {
        let exact = EXACT * growth.final_fitter.size;
        if near.residual <= exact {
            return Ok(None);
        }
        let mut trials = self.with_strongest_dealiased(growth.final_fitter, &near.cascade);
        if let Some(aliased) = aliased {
            let (aliased, _) = self.best_grown(Growth { tries_aliases: false, ..growth }, &aliased, progress)?;
            trials.extend(self.with_strongest_dealiased(growth.final_fitter, &aliased.cascade));
            trials.push(aliased);
        }
        // Only a computed file has a long line with no loss, and such a file is fitted almost exactly.
        Ok(best(trials.into_iter().filter(|far| far.cascade.datasheet_loss() > MIN_LOSS || far.residual < exact)))
    }

    /// Refits a complete cascade with its strongest reflection at each later time that aliases onto it. This is
    /// repeated after the growth because a connector not yet found could outweigh the small differences between those
    /// times.
    fn with_strongest_dealiased(&self, fitter: &CascadeFitter, cascade: &Cascade<'a>) -> Vec<CascadeFit<'a>> {
        let distant =
            cascade.discontinuities.iter().enumerate().filter(|(_, discontinuity)| fitter.is_distant(discontinuity));
        let strongest = distant.max_by(|a, b| a.1.reflection.abs().total_cmp(&b.1.reflection.abs()));
        let is_sharp = |end: &Discontinuity| end.reflection.abs() > SIGNIFICANT_REFLECTION && !end.reactance.stops_dc();
        let Some((index, &end)) = strongest.filter(|(_, end)| fitter.is_wide() && is_sharp(end)) else {
            return Vec::new();
        };
        let moved = |&time: &f64| {
            let mut cascade = cascade.clone();
            cascade.discontinuities.remove(index);
            cascade.insert(Discontinuity { time, ..end });
            // Scale the loss per second, so that the reflection's total loss is unchanged.
            cascade.loss.parameters[..6].iter_mut().for_each(|parameter| *parameter *= end.time / time);
            fitter.refine_all(&cascade)
        };
        let times: Vec<f64> = self.alias_times(end.time % self.data.range()).collect();
        times.par_iter().map(moved).filter(|far| !far.cascade.has_implausibly_low_loss()).collect()
    }

    /// Grows a cascade. Each step is greedy, so two other strategies are tried if the first leaves a large residual.
    ///
    /// One uses impedance steps only, since a lumped part can imitate a step and the reflection behind it. The other
    /// takes the peaks in order of time, since a multiple reflection can be stronger than a faint event that it depends
    /// on, but is never earlier.
    fn best_grown(&self, growth: Growth, start: &CascadeFit<'a>, progress: &Share) -> Result<Grown<'a>> {
        let grown = |growth: Growth| self.grown(growth, start.clone(), progress);
        let first = grown(growth)?;
        if first.0.residual <= EXACT * growth.final_fitter.size {
            return Ok(first);
        }
        let (mut by_time, faint): (Vec<ReflectionPeak>, Vec<ReflectionPeak>) =
            growth.peaks.iter().partition(|peak| peak.height > SIGNIFICANT_REFLECTION);
        by_time.sort_by(|a, b| (a.time + a.width).total_cmp(&(b.time + b.width)));
        by_time.extend(faint);
        let others = rayon::join(
            || grown(Growth { allows_lumped_parts: false, ..growth }),
            || grown(Growth { peaks: &by_time, ..growth }),
        );
        Ok([others.0?, others.1?]
            .into_iter()
            .fold(first, |best, other| if other.0.residual < SLIGHTLY_BETTER * best.0.residual { other } else { best }))
    }

    /// The height of the residual at a peak. `None` if it is so small that the peak is explained.
    fn residual_at(&self, peak: &ReflectionPeak, remainder: &[Complex64]) -> Option<f64> {
        let height = self.data.height_at(remainder, peak.window, peak.time).abs();
        (height >= peak.floor.max(EXPLAINED * peak.height)).then_some(height)
    }

    /// One greedy pass, which adds a discontinuity for each peak that is not yet explained.
    fn grown(&self, growth: Growth, mut current: CascadeFit<'a>, progress: &Share) -> Result<Grown<'a>> {
        /// The most peaks that are tried. Each costs a few fits, and nobody would read a longer list of events.
        const MAX_TRIED: usize = 24;
        let Growth { fitter, peaks, tries_aliases, .. } = growth;
        let (mut remainder, mut tried, mut aliased) = (self.residual_spectrum(&current.cascade), 0, None);
        // The strong peaks get a second try: one that no discontinuity suited may be clear once its neighbours are
        // known.
        for peak in peaks.iter().chain(peaks.iter().filter(|peak| peak.height > SIGNIFICANT_REFLECTION)) {
            progress.check_cancelled()?;
            let (least, origins) = (least_event_height(&current.cascade, peak), self.origins(&current.cascade, peak));
            let is_open = tried < MAX_TRIED && !origins.is_empty();
            let Some(before) =
                is_open.then(|| self.residual_at(peak, &remainder)).flatten().filter(|&rest| rest >= least)
            else {
                continue;
            };
            let mut trial = best(origins.iter().map(|origin| growth.with_discontinuity(&current, origin)))
                .expect("the list of origins is not empty");
            trial = growth.polished(trial);
            if tries_aliases && peak.height > strong_height(fitter, &current.cascade) {
                for physics in [Physics::ConstantImpedance, Physics::ConstantImpedanceAndVelocity] {
                    let plain = growth
                        .with_discontinuity(&fitter.evaluate(Cascade { physics, ..current.cascade.clone() }), peak);
                    trial = Some(growth.polished(plain))
                        .filter(|plain| plain.residual < SLIGHTLY_BETTER * trial.residual)
                        .unwrap_or(trial);
                }
                aliased = self.dealiased(growth, &current, &trial, peak).or(aliased);
            }
            if growth.allows_lumped_parts && before > SIGNIFICANT_REFLECTION {
                trial = with_resistors(fitter, trial);
            }
            let rest = self.residual_spectrum(&trial.cascade);
            if trial.residual < current.residual
                && self.data.height_at(&rest, peak.window, peak.time).abs() < 0.5 * before
            {
                (current, remainder) = (trial, rest);
            }
            tried += 1;
        }
        Ok((growth.final_fitter.refine_all(&current.cascade), aliased))
    }

    /// The data less the cascade's S11, at each frequency of the window.
    fn residual_spectrum(&self, cascade: &Cascade) -> Vec<Complex64> {
        let count = self.data.count_in(self.window);
        let model = cascade.reflections(&self.data.frequencies[..count]);
        self.data.values.iter().zip(model).map(|(value, model)| value - model).collect()
    }

    /// The times that a peak may have come from: its own, and those within the cascade that alias onto it. A time
    /// behind an open or a short is left out, and so is one next to a known discontinuity, which was already fitted
    /// there.
    fn origins(&self, cascade: &Cascade, peak: &ReflectionPeak) -> Vec<ReflectionPeak> {
        let end = cascade.discontinuities.last().map_or(0.0, |last| last.time);
        let is_free = |origin: &ReflectionPeak| {
            let blocks = |discontinuity: &Discontinuity| {
                discontinuity.reflection.abs() >= TOTAL_REFLECTION && discontinuity.time < origin.time
            };
            cascade.discontinuities.iter().all(|discontinuity| {
                !blocks(discontinuity) && (discontinuity.time - origin.time).abs() > 0.5 * origin.width
            })
        };
        let own = ReflectionPeak { time: peak.time.max(0.0), ..*peak };
        let aliases =
            self.alias_times(peak.time).take_while(|&time| time < end).map(|time| ReflectionPeak { time, ..*peak });
        [own].into_iter().chain(aliases).filter(is_free).collect()
    }

    /// The later round-trip times that alias onto `time`, s.
    fn alias_times(&self, time: f64) -> impl Iterator<Item = f64> + use<> {
        /// The default sweep of a small analyser has a range of 11 m, and a reflection from ten times as far is faint.
        const MAX_ALIASES: u32 = 12;
        let (range, count) = (self.data.range(), if self.may_alias && self.data.is_even { MAX_ALIASES } else { 0 });
        (1..=count).map(move |order| time + f64::from(order) * range)
    }

    /// The best cascade that puts a peak's discontinuity beyond the range, if it fits better than `near`.
    fn dealiased(
        &self,
        growth: Growth,
        current: &CascadeFit<'a>,
        near: &CascadeFit<'a>,
        peak: &ReflectionPeak,
    ) -> Option<CascadeFit<'a>> {
        /// Only a reflection as strong as a far end's can show that it is an alias.
        const LEAST: f64 = 0.3;
        // A total reflection at the port is a calibration standard or an adapter, whose small loss the cascade cannot
        // model.
        let is_end = |discontinuity: &Discontinuity| {
            discontinuity.reflection.abs() > LEAST
                && (growth.fitter.is_distant(discontinuity) || peak.height < TOTAL_REFLECTION)
        };
        let has_end = near.cascade.discontinuities.iter().any(is_end);
        let times = self.alias_times(peak.time).filter(|_| has_end && growth.fitter.is_wide());
        let origins: Vec<ReflectionPeak> = times.map(|time| ReflectionPeak { time, ..*peak }).collect();
        let mut physics = vec![Physics::Causal, near.cascade.physics];
        physics.dedup();
        let starts: Vec<CascadeFit> = physics
            .iter()
            .map(|&physics| growth.fitter.evaluate(Cascade { physics, ..current.cascade.clone() }))
            .collect();
        let from_each =
            |origin| starts.iter().map(move |current| growth.polished(growth.with_discontinuity(current, origin)));
        let trials: Vec<CascadeFit> = origins.par_iter().flat_map_iter(from_each).collect();
        let is_plausible = |far: &CascadeFit| !far.cascade.has_implausibly_low_loss();
        best(trials.into_iter().filter(is_plausible)).filter(|far| far.residual < near.residual)
    }
}

/// The smallest height at which a peak could be an event, given the loss that is known to lie before it.
fn least_event_height(cascade: &Cascade, peak: &ReflectionPeak) -> f64 {
    let is_within = cascade.discontinuities.last().is_some_and(|last| peak.time < last.time + peak.width);
    if is_within {
        0.5 * MIN_REACTIVE_PEAK * (-cascade.attenuation(peak.window.middle()) * peak.time).exp()
    } else {
        0.0
    }
}

/// The height above which a peak shows the line's loss better than any reflection already in the cascade.
fn strong_height(fitter: &CascadeFitter, cascade: &Cascade) -> f64 {
    /// A fainter peak is lost among the reflections of connectors.
    const LEAST: f64 = 0.05;
    let distant = cascade.discontinuities.iter().filter(|discontinuity| fitter.is_distant(discontinuity));
    distant.map(|discontinuity| discontinuity.reflection.abs()).fold(LEAST, f64::max)
}
