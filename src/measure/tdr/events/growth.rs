//! One step in the greedy growth of a cascade: adding a discontinuity, and reconsidering the earlier ones.

use super::chain::{Chain, Junction, Reactance};
use super::event::WHOLE;
use super::fitting::{Fitter, Trial, best};
use super::lobes::Lobe;

/// A smaller reflection has multiple reflections that are too faint to give any information.
pub const TELLING: f64 = 0.03;
/// An alternative model is clearly better if its residual is below this fraction of the current one.
pub const CLEARLY: f64 = 0.6;

/// The settings of one greedy pass over the peaks.
#[derive(Clone, Copy)]
pub struct Growth<'a> {
    /// `fitter` is for a cascade that still lacks some discontinuities, and `final_fitter` for a complete one.
    pub fitter: &'a Fitter,
    pub final_fitter: &'a Fitter,
    /// The peaks, in the order in which they are tried.
    pub lobes: &'a [Lobe],
    /// The alias-free range of the data, s.
    pub range: f64,
    /// Whether a strong peak is also tried as the alias of a reflection from beyond the range.
    pub seeks_rival: bool,
    /// Whether a discontinuity may have a resistor, a capacitor or an inductor. Two steps can make a dip or bump too.
    pub has_parts: bool,
}

impl Growth<'_> {
    /// Refits the cascade as if it were complete, and keeps the result if it proves to be complete and no worse.
    pub fn polished<'a>(self, now: Trial<'a>) -> Trial<'a> {
        /// A longer cascade is refitted only at the end, since the cost grows with the cube of its length.
        const MOST_JUNCTIONS: usize = 6;
        if now.chain.junctions.len() > MOST_JUNCTIONS {
            return now;
        }
        let whole = self.final_fitter.refine_all(&now.chain);
        let is_whole = self.final_fitter.is_whole(&whole);
        Some(self.fitter.judge(whole.chain))
            .filter(|polished| is_whole && polished.misfit <= 1.01 * now.misfit)
            .unwrap_or(now)
    }

    /// Adds a discontinuity at a peak: a plain impedance step, unless a capacitor or an inductor fits clearly better.
    pub fn with_junction<'a>(self, now: &Trial<'a>, lobe: &Lobe) -> Trial<'a> {
        /// What a reactance must gain, as a fraction of the energy that the step explains. With less, a capacitor at an
        /// open end could imitate a length of line.
        const WORTHWHILE: f64 = 0.02;
        /// This many discontinuities on each side are refitted together with the new one.
        const NEIGHBOURS: usize = 2;
        /// The time constants to start from, in widths of the peak.
        const SPREADS: [f64; 4] = [0.1, 1.0, 4.0, 16.0];
        let (Self { fitter, .. }, time) = (self, lobe.time.max(0.0));
        let index = now.chain.junctions.partition_point(|junction| junction.time <= time);
        let refined = |chains: &[Chain<'a>], shapes: &[Junction]| {
            let guesses = chains.iter().flat_map(|chain| shapes.iter().map(|&shape| fitter.guess(chain, shape, lobe)));
            let chain = best(guesses).expect("there is a shape").chain;
            fitter.refine(&chain, index.saturating_sub(NEIGHBOURS)..(index + NEIGHBOURS + 1).min(chain.junctions.len()))
        };
        let losses = fitter.loss_guesses(&now.chain, lobe);
        let step = refined(&losses, &[0.1, -0.1].map(|reflection| Junction::step(time, reflection)));
        if !(self.has_parts && fitter.is_wide()) {
            return step;
        }
        let reactive = |kind: fn(f64) -> Reactance, end: f64| {
            let shape = |reflection, spread| Junction {
                reactance: kind(spread * lobe.width),
                ..Junction::step(time, reflection)
            };
            let shapes: Vec<Junction> =
                [0.0, end].into_iter().flat_map(|reflection| SPREADS.map(|spread| shape(reflection, spread))).collect();
            refined(&[now.chain.clone(), Chain { loss: step.chain.loss, ..now.chain.clone() }], &shapes)
        };
        // A DC block or a choke is either the peak itself, or lies just behind the peak's step. It has no sharp
        // reflection that could alias, so it is tried only within the range.
        let high_pass = |kind: fn(f64) -> Reactance| {
            let stepped = Chain { loss: now.chain.loss, ..step.chain.clone() };
            let starts = [(now.chain.clone(), time), (stepped, time + lobe.width)];
            let trials = starts.into_iter().filter(|_| time < self.range).map(|(chain, time)| {
                let shape = |spread| Junction { reactance: kind(spread * lobe.width), ..Junction::step(time, 0.0) };
                refined(&[chain], &[1.0, 4.0, 16.0, 64.0].map(shape))
            });
            let simplest = trials.reduce(|own, behind| if behind.misfit < CLEARLY * own.misfit { behind } else { own });
            simplest.filter(|trial| trial.chain.high_passes() > now.chain.high_passes())
        };
        let ((capacitor, inductor), (blocking, choke)) = rayon::join(
            || rayon::join(|| reactive(Reactance::Capacitor, WHOLE), || reactive(Reactance::Inductor, -WHOLE)),
            || rayon::join(|| high_pass(Reactance::Blocking), || high_pass(Reactance::Choke)),
        );
        let energy = |trial: &Trial| trial.misfit * trial.misfit;
        let least_gain = WORTHWHILE * (energy(now) - energy(&step));
        let better = |plain: Trial<'a>, other: Option<Trial<'a>>| {
            other.filter(|other| energy(&plain) - energy(other) > least_gain).unwrap_or(plain)
        };
        // A capacitor that ends the line is read as an open, although it blocks DC too.
        better(better(step, best([capacitor, inductor])), best(blocking.into_iter().chain(choke)))
    }
}

/// Decides which of the strongest discontinuities are resistors. A resistor and an impedance step reflect alike, but
/// transmit and re-reflect differently, so the reflections from behind a discontinuity tell them apart.
pub fn with_resistors<'a>(fitter: &Fitter, mut now: Trial<'a>) -> Trial<'a> {
    /// How many discontinuities are tested. Each costs two fits.
    const MOST_JUDGED: usize = 3;
    /// A factor on the residual with a resistor, since an impedance step is the more likely.
    const PRICE: f64 = 1.1;
    let count = now.chain.junctions.len();
    let size = |index: &usize| now.chain.junctions[*index].reflection.abs();
    let mut indices: Vec<usize> = (0..count - 1).filter(|index| size(index) > TELLING).collect();
    indices.sort_by(|a, b| size(b).total_cmp(&size(a)));
    for index in indices.into_iter().take(MOST_JUDGED) {
        let mut chain = now.chain.clone();
        chain.junctions[index].is_resistor ^= true;
        let price = if chain.junctions[index].is_resistor { PRICE } else { PRICE.recip() };
        let [kept, changed] =
            [&now.chain, &chain].map(|chain| fitter.refine(chain, index..(index + MOST_JUDGED + 1).min(count)));
        now = if price * changed.misfit < kept.misfit { changed } else { kept };
    }
    now
}
