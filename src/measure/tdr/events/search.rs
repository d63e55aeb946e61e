//! Builds the cascade greedily, from the strongest peak down. A multiple reflection is weaker than the reflections that
//! cause it, so the cascade already explains its peak by the time that peak's turn comes.

use num_complex::Complex64;
use rayon::prelude::*;

use super::chain::{Chain, Junction, Loss, Physics};
use super::event::{LEAST_BLIP, WHOLE};
use super::fitting::{Fitter, Trial, best};
use super::growth::{CLEARLY, Growth, TELLING, with_resistors};
use super::lobes::Lobe;
use super::{LEAST_LOSS, Search, lobes};
use crate::diagnostic::Result;
use crate::line::TransmissionLine;
use crate::progress::Share;

/// A peak is explained if the residual there is below this fraction of its height. A new discontinuity is accepted only
/// if it halves the residual at its peak.
const EXPLAINED: f64 = 0.25;
/// An alternative model is slightly better if its residual is below this fraction of the current one.
const PERHAPS: f64 = 0.85;
/// No alternative is tried for a cascade whose residual is at most this fraction of the data.
const EXACT: f64 = 0.005;

/// A grown cascade, and the start of an alternative that reaches beyond the alias-free range.
type Grown<'a> = (Trial<'a>, Option<Trial<'a>>);

/// The cascade that the search chose, and what it leaves unexplained.
pub struct Found<'a> {
    pub chain: Chain<'a>,
    /// A later round-trip time of which the strongest reflection may be an alias, s.
    pub doubt: Option<f64>,
    /// The time and the height of the largest residual at any peak that is not explained.
    pub unexplained: Option<(f64, f64)>,
    /// Whether much of the data is unexplained, at the peaks or elsewhere.
    pub is_poor: bool,
    /// The largest residual at any peak, explained or not, through the finest window.
    pub ripple: f64,
}

impl<'a> Search<'a> {
    /// Finds the cascade that best explains the data.
    ///
    /// A reflection from beyond the range aliases into it, but keeps the phase at DC, the loss and the preceding slow
    /// rise of its true time. So if the strongest reflection fits better at a later time, a second cascade is built on
    /// that time. Below, `near` lies within the range and `far` reaches beyond it.
    pub(super) fn chain(
        &self,
        fitter: &Fitter,
        cable: Option<&'a TransmissionLine>,
        progress: &Share,
    ) -> Result<Found<'a>> {
        /// The frequency at which datasheets give the velocity, Hz. A board, with a wider sweep, is judged at a higher
        /// one.
        const DATASHEET: f64 = 1e8;
        /// A far cascade whose residual exceeds this fraction of the data cannot overrule the near one. With twice this
        /// residual it does not even raise a warning.
        const GOOD: f64 = 0.04;
        let reference_frequency = if cable.is_some() { DATASHEET } else { DATASHEET.max(self.window.middle()) };
        let loss = Loss::of(cable);
        let final_fitter = &Fitter::new(self.data, self.window, true);
        let empty = fitter.judge(Chain { junctions: Vec::new(), loss, reference_frequency, physics: Physics::Causal });
        let lobes = &lobes::find(self.data, self.window, self.stop);
        let growth =
            Growth { fitter, final_fitter, lobes, range: self.data.range(), seeks_rival: true, has_parts: true };
        let (near, rival) = self.best_grown(growth, &empty, progress)?;
        let far = self.best_far(growth, &near, rival, progress)?;
        let (trial, doubt) = match far {
            Some(far) if far.misfit < (CLEARLY * near.misfit).min(GOOD * final_fitter.size) => (far, None),
            Some(far) if far.misfit < (PERHAPS * near.misfit).min(2.0 * GOOD * final_fitter.size) => {
                (near, far.chain.junctions.last().map(|last| last.time))
            }
            _ => (near, None),
        };
        let (trial, doubt) = self.endless(final_fitter, &trial).map_or((trial, doubt), |endless| (endless, None));
        let left = self.left_by(&trial.chain);
        let rest = |lobe: &Lobe| Some((lobe.time, self.rest_of(lobe, &left)?));
        let unexplained = lobes.iter().filter_map(rest).max_by(|a, b| a.1.total_cmp(&b.1));
        let is_poor = final_fitter.is_poor(&trial);
        let heights = lobes.iter().map(|lobe| self.data.height_at(&left, self.window, lobe.time).abs());
        Ok(Found { chain: trial.chain, doubt, unexplained, is_poor, ripple: heights.fold(0.0, f64::max) })
    }

    /// The best cascade that reaches beyond the range. The candidates are `aliased` grown to completion, and both that
    /// cascade and `near` with their strongest reflection moved beyond the range.
    fn best_far(
        &self,
        growth: Growth,
        near: &Trial<'a>,
        rival: Option<Trial<'a>>,
        progress: &Share,
    ) -> Result<Option<Trial<'a>>> {
        let exact = EXACT * growth.final_fitter.size;
        if near.misfit <= exact {
            return Ok(None);
        }
        let mut trials = self.refolded(growth.final_fitter, &near.chain);
        if let Some(rival) = rival {
            let (rival, _) = self.best_grown(Growth { seeks_rival: false, ..growth }, &rival, progress)?;
            trials.extend(self.refolded(growth.final_fitter, &rival.chain));
            trials.push(rival);
        }
        // Only a computed file has a long line with no loss, and such a file is fitted almost exactly.
        Ok(best(trials.into_iter().filter(|far| far.chain.datasheet_loss() > LEAST_LOSS || far.misfit < exact)))
    }

    /// Refits a complete cascade with its strongest reflection at each later time that aliases onto it. This is
    /// repeated after the growth because a connector not yet found could outweigh the small differences between those
    /// times.
    fn refolded(&self, fitter: &Fitter, chain: &Chain<'a>) -> Vec<Trial<'a>> {
        let distant = chain.junctions.iter().enumerate().filter(|(_, junction)| fitter.is_distant(junction));
        let strongest = distant.max_by(|a, b| a.1.reflection.abs().total_cmp(&b.1.reflection.abs()));
        let is_sharp = |end: &Junction| end.reflection.abs() > TELLING && !end.reactance.stops_dc();
        let Some((index, &end)) = strongest.filter(|(_, end)| fitter.is_wide() && is_sharp(end)) else {
            return Vec::new();
        };
        let moved = |&time: &f64| {
            let mut chain = chain.clone();
            chain.junctions.remove(index);
            chain.insert(Junction { time, ..end });
            // Scale the loss per second, so that the reflection's total loss is unchanged.
            chain.loss.numbers[..6].iter_mut().for_each(|number| *number *= end.time / time);
            fitter.refine_all(&chain)
        };
        let times: Vec<f64> = self.folds(end.time % self.data.range()).collect();
        times.par_iter().map(moved).filter(|far| !far.chain.is_too_good()).collect()
    }

    /// Grows a cascade. Each step is greedy, so two other strategies are tried if the first leaves a large residual.
    ///
    /// One uses impedance steps only, since a lumped part can imitate a step and the reflection behind it. The other
    /// takes the peaks in order of time, since a multiple reflection can be stronger than a faint event that it depends
    /// on, but is never earlier.
    fn best_grown(&self, growth: Growth, start: &Trial<'a>, progress: &Share) -> Result<Grown<'a>> {
        let grown = |growth: Growth| self.grown(growth, start.clone(), progress);
        let first = grown(growth)?;
        if first.0.misfit <= EXACT * growth.final_fitter.size {
            return Ok(first);
        }
        let (mut by_time, faint): (Vec<Lobe>, Vec<Lobe>) = growth.lobes.iter().partition(|lobe| lobe.height > TELLING);
        by_time.sort_by(|a, b| (a.time + a.width).total_cmp(&(b.time + b.width)));
        by_time.extend(faint);
        let others = rayon::join(
            || grown(Growth { has_parts: false, ..growth }),
            || grown(Growth { lobes: &by_time, ..growth }),
        );
        Ok([others.0?, others.1?]
            .into_iter()
            .fold(first, |best, other| if other.0.misfit < PERHAPS * best.0.misfit { other } else { best }))
    }

    /// The height of the residual at a peak. `None` if it is so small that the peak is explained.
    fn rest_of(&self, lobe: &Lobe, left: &[Complex64]) -> Option<f64> {
        let height = self.data.height_at(left, lobe.window, lobe.time).abs();
        (height >= lobe.floor.max(EXPLAINED * lobe.height)).then_some(height)
    }

    /// One greedy pass, which adds a discontinuity for each peak that is not yet explained.
    fn grown(&self, growth: Growth, mut now: Trial<'a>, progress: &Share) -> Result<Grown<'a>> {
        /// The most peaks that are tried. Each costs a few fits, and nobody would read a longer list of events.
        const MOST_TRIED: usize = 24;
        let Growth { fitter, lobes, seeks_rival, .. } = growth;
        let (mut left, mut tried, mut rival) = (self.left_by(&now.chain), 0, None);
        // The strong peaks get a second try: one that no discontinuity suited may be clear once its neighbours are
        // known.
        for lobe in lobes.iter().chain(lobes.iter().filter(|lobe| lobe.height > TELLING)) {
            progress.check_cancelled()?;
            let (least, places) = (least_worth(&now.chain, lobe), self.places(&now.chain, lobe));
            let is_open = tried < MOST_TRIED && !places.is_empty();
            let Some(before) = is_open.then(|| self.rest_of(lobe, &left)).flatten().filter(|&rest| rest >= least)
            else {
                continue;
            };
            let mut trial =
                best(places.iter().map(|place| growth.with_junction(&now, place))).expect("there is a place");
            trial = growth.polished(trial);
            if seeks_rival && lobe.height > strong(fitter, &now.chain) {
                for physics in [Physics::ConstantImpedance, Physics::ConstantSpeedToo] {
                    let plain = growth.with_junction(&fitter.judge(Chain { physics, ..now.chain.clone() }), lobe);
                    trial = Some(growth.polished(plain))
                        .filter(|plain| plain.misfit < PERHAPS * trial.misfit)
                        .unwrap_or(trial);
                }
                rival = self.folded(growth, &now, &trial, lobe).or(rival);
            }
            if growth.has_parts && before > TELLING {
                trial = with_resistors(fitter, trial);
            }
            let rest = self.left_by(&trial.chain);
            if trial.misfit < now.misfit && self.data.height_at(&rest, lobe.window, lobe.time).abs() < 0.5 * before {
                (now, left) = (trial, rest);
            }
            tried += 1;
        }
        Ok((growth.final_fitter.refine_all(&now.chain), rival))
    }

    /// The data less the cascade's S11, at each frequency of the window.
    fn left_by(&self, chain: &Chain) -> Vec<Complex64> {
        let count = self.data.count_in(self.window);
        let model = chain.reflections(&self.data.frequencies[..count]);
        self.data.values.iter().zip(model).map(|(value, model)| value - model).collect()
    }

    /// The times that a peak may have come from: its own, and those within the cascade that alias onto it. A time
    /// behind an open or a short is left out, and so is one next to a known discontinuity, which was already fitted
    /// there.
    fn places(&self, chain: &Chain, lobe: &Lobe) -> Vec<Lobe> {
        let end = chain.junctions.last().map_or(0.0, |last| last.time);
        let is_free = |place: &Lobe| {
            let blocks = |junction: &Junction| junction.reflection.abs() >= WHOLE && junction.time < place.time;
            chain
                .junctions
                .iter()
                .all(|junction| !blocks(junction) && (junction.time - place.time).abs() > 0.5 * place.width)
        };
        let own = Lobe { time: lobe.time.max(0.0), ..*lobe };
        let folds = self.folds(lobe.time).take_while(|&time| time < end).map(|time| Lobe { time, ..*lobe });
        [own].into_iter().chain(folds).filter(is_free).collect()
    }

    /// The later round-trip times that alias onto `time`, s.
    fn folds(&self, time: f64) -> impl Iterator<Item = f64> + use<> {
        /// The default sweep of a small analyser has a range of 11 m, and a reflection from ten times as far is faint.
        const MOST_FOLDS: u32 = 12;
        let (range, count) = (self.data.range(), if self.may_fold && self.data.is_even { MOST_FOLDS } else { 0 });
        (1..=count).map(move |fold| time + f64::from(fold) * range)
    }

    /// The best cascade that puts a peak's discontinuity beyond the range, if it fits better than `near`.
    fn folded(&self, growth: Growth, now: &Trial<'a>, near: &Trial<'a>, lobe: &Lobe) -> Option<Trial<'a>> {
        /// Only a reflection as strong as a far end's can show that it is an alias.
        const LEAST: f64 = 0.3;
        // A total reflection at the port is a calibration standard or an adapter, whose small loss the cascade cannot
        // model.
        let is_end = |junction: &Junction| {
            junction.reflection.abs() > LEAST && (growth.fitter.is_distant(junction) || lobe.height < WHOLE)
        };
        let has_end = near.chain.junctions.iter().any(is_end);
        let times = self.folds(lobe.time).filter(|_| has_end && growth.fitter.is_wide());
        let folds: Vec<Lobe> = times.map(|time| Lobe { time, ..*lobe }).collect();
        let mut physics = vec![Physics::Causal, near.chain.physics];
        physics.dedup();
        let starts: Vec<Trial> =
            physics.iter().map(|&physics| growth.fitter.judge(Chain { physics, ..now.chain.clone() })).collect();
        let from_each = |fold| starts.iter().map(move |now| growth.polished(growth.with_junction(now, fold)));
        let trials: Vec<Trial> = folds.par_iter().flat_map_iter(from_each).collect();
        let is_plausible = |far: &Trial| !far.chain.is_too_good();
        best(trials.into_iter().filter(is_plausible)).filter(|far| far.misfit < near.misfit)
    }
}

/// The smallest height at which a peak could be an event, given the loss that is known to lie before it.
fn least_worth(chain: &Chain, lobe: &Lobe) -> f64 {
    let is_within = chain.junctions.last().is_some_and(|last| lobe.time < last.time + lobe.width);
    if is_within { 0.5 * LEAST_BLIP * (-chain.attenuation(lobe.window.middle()) * lobe.time).exp() } else { 0.0 }
}

/// The height above which a peak shows the line's loss better than any reflection already in the cascade.
fn strong(fitter: &Fitter, chain: &Chain) -> f64 {
    /// A fainter peak is lost among the reflections of connectors.
    const LEAST: f64 = 0.05;
    let distant = chain.junctions.iter().filter(|junction| fitter.is_distant(junction));
    distant.map(|junction| junction.reflection.abs()).fold(LEAST, f64::max)
}
