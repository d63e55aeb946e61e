//! Builds the chain, from the strongest echo down. An echo of an echo is weaker than both, so the chain has explained it
//! by the time its turn comes.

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

/// A lobe is explained if the chain leaves less than this part of it, and a junction must halve what is left.
const EXPLAINED: f64 = 0.25;
/// A rival reading that leaves this part of the misfit is a doubt.
const PERHAPS: f64 = 0.85;
/// A chain that leaves no more than this part of the data has no rival.
const EXACT: f64 = 0.005;

/// A chain, and the start of one that reaches beyond the range.
type Grown<'a> = (Trial<'a>, Option<Trial<'a>>);

pub struct Found<'a> {
    pub chain: Chain<'a>,
    /// A later time from which the strongest echo may have folded back, s.
    pub doubt: Option<f64>,
    /// The time and the height of the most that is left of any lobe.
    pub unexplained: Option<(f64, f64)>,
    /// Whether much of the data is left, in lobes or not.
    pub is_poor: bool,
    /// The height of the greatest echo that the chain leaves.
    pub ripple: f64,
}

impl<'a> Search<'a> {
    /// An echo from beyond the range folds back, but its phase at DC, its loss and the rise of the trace before it are
    /// those of its true time. So if a later time suits the strongest better, a second chain is built on that.
    pub(super) fn chain(
        &self,
        fitter: &Fitter,
        cable: Option<&'a TransmissionLine>,
        progress: &Share,
    ) -> Result<Found<'a>> {
        /// Where datasheets give the velocity, Hz. A board is judged nearer the top of its band.
        const DATASHEET: f64 = 1e8;
        /// A reading that leaves more of the data than this is too poor to overrule the plain one, and with twice
        /// that it is no evidence.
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

    /// The best chain that reaches beyond the range: the `rival` grown to its end, or either with its echo refolded.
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
        // Only a computed file has a long line with no loss, and then nothing else is left unexplained.
        Ok(best(trials.into_iter().filter(|far| far.chain.datasheet_loss() > LEAST_LOSS || far.misfit < exact)))
    }

    /// A whole chain with its strongest echo at each later time that folds onto it. While it grew, a connector that was
    /// yet to be found could outweigh what tells these apart.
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
            // The echo has lost as much as before.
            chain.loss.numbers[..6].iter_mut().for_each(|number| *number *= end.time / time);
            fitter.refine_all(&chain)
        };
        let times: Vec<f64> = self.folds(end.time % self.data.range()).collect();
        times.par_iter().map(moved).filter(|far| !far.chain.is_too_good()).collect()
    }

    /// Each step of a growth is greedy, so where the first leaves much, two others are tried. A part can pass for a
    /// step and the echo behind it. And an echo of an echo can be stronger than a faint event that it depends on, but
    /// never earlier.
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

    /// The height that is left of a lobe, unless that is little.
    fn rest_of(&self, lobe: &Lobe, left: &[Complex64]) -> Option<f64> {
        let height = self.data.height_at(left, lobe.window, lobe.time).abs();
        (height >= lobe.floor.max(EXPLAINED * lobe.height)).then_some(height)
    }

    /// Adds a junction for each lobe that needs one.
    fn grown(&self, growth: Growth, mut now: Trial<'a>, progress: &Share) -> Result<Grown<'a>> {
        /// Each costs a few fits, and a longer list is not read.
        const MOST_TRIED: usize = 24;
        let Growth { fitter, lobes, seeks_rival, .. } = growth;
        let (mut left, mut tried, mut rival) = (self.left_by(&now.chain), 0, None);
        // A lobe that no junction suited at first may be clear once its neighbours are known.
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

    fn left_by(&self, chain: &Chain) -> Vec<Complex64> {
        let count = self.data.count_in(self.window);
        let model = chain.reflections(&self.data.frequencies[..count]);
        self.data.values.iter().zip(model).map(|(value, model)| value - model).collect()
    }

    /// Where a lobe may have come from: its own time, and those within the chain that fold back onto it. Nothing lies
    /// behind an open or a short, and a junction has had its chance at the lobes beside it.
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

    /// The later times that fold back onto one, s.
    fn folds(&self, time: f64) -> impl Iterator<Item = f64> + use<> {
        /// A default sweep of a small analyser sees 11 m, and an echo from ten times that is faint.
        const MOST_FOLDS: u32 = 12;
        let (range, count) = (self.data.range(), if self.may_fold && self.data.is_even { MOST_FOLDS } else { 0 });
        (1..=count).map(move |fold| time + f64::from(fold) * range)
    }

    /// The best chain with a lobe's junction beyond the range, if that beats the `near` one.
    fn folded(&self, growth: Growth, now: &Trial<'a>, near: &Trial<'a>, lobe: &Lobe) -> Option<Trial<'a>> {
        /// Only the far end's echo is strong enough to tell.
        const LEAST: f64 = 0.3;
        // A whole reflection at the port is a standard or an adapter, whose small loss the chain has no place for.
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

/// The height that a lobe needs to be an event, behind the loss that is known to lie before it.
fn least_worth(chain: &Chain, lobe: &Lobe) -> f64 {
    let is_within = chain.junctions.last().is_some_and(|last| lobe.time < last.time + lobe.width);
    if is_within { 0.5 * LEAST_BLIP * (-chain.attenuation(lobe.window.middle()) * lobe.time).exp() } else { 0.0 }
}

/// The height from which an echo shows the line's loss better than any in the chain.
fn strong(fitter: &Fitter, chain: &Chain) -> f64 {
    /// A fainter one is lost among connectors.
    const LEAST: f64 = 0.05;
    let distant = chain.junctions.iter().filter(|junction| fitter.is_distant(junction));
    distant.map(|junction| junction.reflection.abs()).fold(LEAST, f64::max)
}
