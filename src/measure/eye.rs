//! Eye diagrams: the opening of a data waveform, and the least opening that any data could leave.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;

use super::crossings;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Result};
use crate::progress::Share;
use crate::table::{extent, rms};

/// Sampling phases in one symbol.
const PHASES: usize = 64;
/// Fewer would show too few kinds of transition to be an eye.
const FEWEST_SYMBOLS: usize = 16;

/// The symbols that were sent, and when the first of them is seen in the middle of its eye.
pub struct Clock {
    pub symbols: Vec<usize>,
    pub levels: usize,
    /// s
    pub period: f64,
    pub centre: f64,
}

/// How far an eye is open. A closed one has zero height and width.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Opening {
    /// In the probe's unit; the least of PAM4's three eyes.
    pub height: f64,
    /// In seconds, at the threshold in the middle of that height.
    pub width: f64,
}

#[derive(Clone, Debug)]
pub struct Eye {
    pub opening: Opening,
    /// Of the middle level's crossings, peak to peak and rms, in seconds. Absent if the eye is closed.
    pub jitter: Option<[f64; 2]>,
    /// Of each symbol that counts: whether it is in the upper half of the levels. And the clock's time for the first, s.
    sent: Vec<bool>,
    centre: f64,
    pub symbols: usize,
    /// The middle of the first symbol that counts, and the length of each, s.
    pub first: f64,
    pub period: f64,
}

impl Clock {
    /// Finds the known symbols in the record by correlation. The first was sent at `start`.
    pub fn aligned(record: &Curve, sent: impl Iterator<Item = usize>, levels: usize, period: f64, start: f64) -> Self {
        /// The search need only find the right symbol. The best phase is found afterwards.
        const TRIED_IN_A_SYMBOL: usize = 8;
        /// After the first stir. A lossy line's peak comes this late only if its eye is long closed.
        const SYMBOLS_TRIED: usize = 40;
        /// Enough for the right delay to stand far above chance.
        const SYMBOLS_SCORED: usize = 2000;
        let mut symbols: Vec<usize> = sent.take(((record.end() - start) / period) as usize + 1).collect();
        // The delay is at least that of the first stir, which also tells a repeating pattern's cycles apart.
        let (low, high) = record.extent();
        let passes = |part: f64| record.crossings(record.values()[0] + part * (high - low), 0.0, record.end()).next();
        let stirs = [-0.02, 0.02].into_iter().filter_map(passes).map(|(time, _)| time);
        let stir = stirs.reduce(f64::min).unwrap_or(record.start());
        let first_edge = symbols.iter().position(|&symbol| symbol > 0).unwrap_or(0) as f64 * period;
        let earliest =
            if record.start() > start + first_edge { start } else { (stir - first_edge - period).max(start) };
        let reach = if record.start() > start + first_edge { (record.start() - start) / period } else { 0.0 };
        let middle = (levels - 1) as f64 / 2.0;
        let (tried, step) =
            ((SYMBOLS_TRIED + reach.min(5000.0) as usize) * TRIED_IN_A_SYMBOL, period / TRIED_IN_A_SYMBOL as f64);
        // Every centre reads the record on one grid.
        let skipped = ((record.start() - earliest) / step).ceil() as usize;
        let grid = (skipped..).map(|k| earliest + step * k as f64).take(tried + SYMBOLS_SCORED * TRIED_IN_A_SYMBOL);
        let samples = record.sampled(&grid.take_while(|&time| time <= record.end()).collect::<Vec<_>>());
        let score = |k: usize| -> f64 {
            let first = skipped.saturating_sub(k).div_ceil(TRIED_IN_A_SYMBOL);
            let values = samples.iter().skip(k + first * TRIED_IN_A_SYMBOL - skipped).step_by(TRIED_IN_A_SYMBOL);
            let pairs = symbols.iter().skip(first).take(SYMBOLS_SCORED).zip(values);
            pairs.map(|(&symbol, value)| (symbol as f64 - middle) * (value - (low + high) / 2.0)).sum()
        };
        let scores: Vec<(f64, f64)> = (0..tried).map(|k| (earliest + step * k as f64, score(k))).collect();
        // An inverted match must be clearly the better one: 1010 is its own inverse.
        let (least, most) = extent(scores.iter().map(|score| score.1));
        let best = if -least > 1.2 * most { least } else { most };
        let near_best =
            || scores.iter().skip_while(|score| score.1 / best < 0.95).take_while(|score| score.1 / best >= 0.95);
        let centre = near_best().map(|score| score.0).sum::<f64>() / near_best().count() as f64;
        if best < 0.0 {
            symbols.iter_mut().for_each(|symbol| *symbol = levels - 1 - *symbol);
        }
        Self { symbols, levels, period, centre: if centre.is_finite() { centre } else { earliest } }
    }

    /// For unknown symbols: the clock from the mean phase of the crossings, and each symbol from
    /// the level nearest its sample. This cannot see that an eye has closed.
    pub fn recovered(record: &Curve, levels: usize, period: f64) -> Self {
        let (low, high) = record.extent();
        let times: Vec<f64> = record.crossings((low + high) / 2.0, 0.0, record.end()).map(|(time, _)| time).collect();
        let phase = times.iter().map(|time| Complex64::cis(TAU * time / period)).sum::<Complex64>().arg() / TAU;
        let centre = ((times.first().unwrap_or(&0.0) / period - phase).round() + phase + 0.5) * period;
        let samples: Vec<f64> =
            (0..((record.end() - centre) / period) as usize).map(|k| record.at(centre + k as f64 * period)).collect();
        let (low, high) = extent(samples.iter().copied());
        let symbols = samples
            .iter()
            .map(|sample| (((sample - low) / (high - low) * levels as f64) as usize).min(levels - 1))
            .collect();
        Self { symbols, levels, period, centre }
    }
}

/// The floor and the ceiling of each eye at one sampling phase.
type Bounds = Vec<(f64, f64)>;

/// The offsets from an eye's middle that are tried, in symbols.
fn offsets() -> Vec<f64> {
    (0..=2 * PHASES).map(|k| k as f64 / PHASES as f64 - 1.0).collect()
}

impl Opening {
    /// Also gives the offset of the middle of the opening, and the middle eye's threshold.
    fn of(bounds_at: impl Fn(f64) -> Bounds + Sync, period: f64) -> (Self, f64, f64) {
        let bounds: Vec<Bounds> = offsets().into_par_iter().map(&bounds_at).collect();
        let height = |bounds: &Bounds| extent(bounds.iter().map(|(floor, ceiling)| ceiling - floor)).0;
        let best = (0..bounds.len()).max_by(|&a, &b| height(&bounds[a]).total_cmp(&height(&bounds[b]))).unwrap_or(0);
        let thresholds: Vec<f64> = bounds[best].iter().map(|(floor, ceiling)| (floor + ceiling) / 2.0).collect();
        let margin = |bounds: &Bounds| {
            extent(bounds.iter().zip(&thresholds).map(|((floor, ceiling), level)| (ceiling - level).min(level - floor)))
                .0
        };
        let (offsets, margins) = (offsets(), bounds.iter().map(margin).collect::<Vec<_>>());
        let threshold = thresholds[thresholds.len() / 2];
        if margins[best] <= 0.0 {
            return (Self::default(), 0.0, threshold);
        }
        let opens = crossings(&offsets[..=best], &margins, 0.0).next_back().map_or(-1.0, |crossing| crossing.0);
        let closes = crossings(&offsets[best..], &margins[best..], 0.0).next().map_or(1.0, |crossing| crossing.0);
        // The best phase may be a sharp peak between two that were tried.
        let mut peak = (offsets[best], height(&bounds[best]));
        for reach in (1..=10).map(|halvings| 0.5f64.powi(halvings) / PHASES as f64) {
            let beside = [peak.0 - reach, peak.0 + reach].map(|offset| (offset, height(&bounds_at(offset))));
            peak = beside.into_iter().fold(peak, |best, tried| if tried.1 > best.1 { tried } else { best });
        }
        (Self { height: peak.1, width: (closes - opens).min(1.0) * period }, (opens + closes) / 2.0, threshold)
    }

    /// Peak distortion: every other symbol does its worst. `response` answers one symbol of the
    /// highest level, and `step` is the DC change from the lowest level to the highest, which
    /// accounts for the tail beyond the record.
    pub(crate) fn worst_case(response: &Curve, step: f64, levels: usize, period: f64) -> Self {
        let (base, (low, high)) = (response.values()[0], response.extent());
        let sign = if high - base >= base - low { 1.0 } else { -1.0 };
        // The middle of the top, which may be flat.
        let near_peak = base + sign * 0.98 * (high - base).max(base - low);
        let mut top = response.crossings(near_peak, 0.0, response.end()).map(|(time, _)| time);
        let centre =
            top.next().map_or(0.0, |first| (first + top.next_back().unwrap_or(f64::MAX).min(first + period)) / 2.0);
        let bounds_at = |offset: f64| -> Bounds {
            let (cursor, reader) = (centre + offset * period, response.reader());
            let departure = |time: f64| sign * (reader.at(time) - base);
            let others = (-(cursor / period) as i64..=((response.end() - cursor) / period) as i64).filter(|&k| k != 0);
            let (mut down, mut up) = (0.0, 0.0);
            others
                .map(|k| departure(cursor + k as f64 * period))
                .for_each(|value| *(if value < 0.0 { &mut down } else { &mut up }) += value);
            let tail = sign * step - departure(cursor) - down - up;
            let level = |index: usize| departure(cursor) * index as f64 / (levels - 1) as f64;
            (1..levels).map(|eye| (level(eye - 1) + up + tail.max(0.0), level(eye) + down + tail.min(0.0))).collect()
        };
        Self::of(bounds_at, period).0
    }
}

impl Eye {
    /// The first tenth of the symbols is left out, while the line settles.
    pub fn new(record: &Curve, clock: &Clock, progress: &Share) -> Result<Self> {
        let period = clock.period;
        let time = |k: usize| clock.centre + k as f64 * period;
        let end = (((record.end() - clock.centre) / period - 1.5).max(0.0) as usize).min(clock.symbols.len());
        let used = (end / 10).max(((record.start() - clock.centre) / period + 2.0) as usize).max(1)..end;
        if used.len() < FEWEST_SYMBOLS {
            let error = Diagnostic::error(format!(
                "only {} symbols reach the probe, and an eye needs {FEWEST_SYMBOLS}",
                used.len()
            ));
            return Err(error.remedy("lengthen the run, and check that the data reach the probe"));
        }
        if (0..clock.levels).any(|level| !clock.symbols[used.clone()].contains(&level)) {
            return Err(Diagnostic::error("the data do not use every level, so there is no eye")
                .remedy("use a PRBS, or a longer pattern"));
        }
        let bounds_at = |offset: f64| -> Bounds {
            let (mut extremes, reader) = (vec![(f64::INFINITY, f64::NEG_INFINITY); clock.levels], record.reader());
            let share = progress.part(1.0 / PHASES as f64);
            for k in used.clone().take_while(|_| !share.is_cancelled()) {
                let (value, (low, high)) = (reader.at(time(k) + offset * period), &mut extremes[clock.symbols[k]]);
                (*low, *high) = (low.min(value), high.max(value));
            }
            let floor = |eye: usize| extent(extremes[..eye].iter().map(|level| level.1)).1;
            (1..clock.levels).map(|eye| (floor(eye), extent(extremes[eye..].iter().map(|level| level.0)).0)).collect()
        };
        let (opening, offset, threshold) = Opening::of(bounds_at, period);
        progress.check_cancelled()?;
        let (from, to) = (time(used.start) + offset * period, time(used.end - 1) + offset * period);
        let edges = record.crossings(threshold, from, to);
        let mut phases: Vec<f64> = edges.map(|(time, _)| (time - from).rem_euclid(period)).collect();
        let mean = phases.iter().sum::<f64>() / phases.len() as f64;
        phases.iter_mut().for_each(|phase| *phase -= mean);
        let (earliest, latest) = extent(phases.iter().copied());
        let jitter = (opening.height > 0.0 && !phases.is_empty()).then(|| [latest - earliest, rms(&phases)]);
        let sent = clock.symbols[used.clone()].iter().map(|&symbol| symbol >= clock.levels / 2).collect();
        Ok(Self { opening, jitter, sent, centre: time(used.start), symbols: used.len(), first: from, period })
    }

    /// The highest of the low symbols and the lowest of the high ones, half a symbol from the mean crossing of a level.
    pub fn inner(&self, record: &Curve, level: f64) -> [f64; 2] {
        let times = record.crossings(level, self.centre, record.end()).map(|(time, _)| time - self.centre);
        let middle: Complex64 = times.map(|time| -Complex64::cis(TAU * time / self.period)).sum();
        let first = self.centre + self.period * middle.arg() / TAU;
        let of = |is_high: bool| {
            let symbols = self.sent.iter().enumerate().filter(|(_, sent)| **sent == is_high);
            extent(symbols.map(|(k, _)| record.at(first + k as f64 * self.period)))
        };
        [of(false).1, of(true).0]
    }
}
