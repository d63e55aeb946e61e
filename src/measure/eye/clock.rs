//! Symbol timing: which symbol was sent at each time in a recorded waveform.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::curve::Curve;
use crate::table::extent;

/// The symbols that were sent, and the times at which to sample them in the record.
pub struct SymbolClock {
    /// The level of each symbol, counted from 0 at the lowest.
    pub symbols: Vec<usize>,
    /// The number of levels: 2 for NRZ, and 4 for PAM4.
    pub levels: usize,
    /// The unit interval (UI), s.
    pub period: f64,
    /// The time of the middle of the first symbol's eye, s.
    pub centre: f64,
}

impl SymbolClock {
    /// Finds the delay of the known symbols by correlating them with the record. The first was sent at `start`, s.
    pub fn aligned(record: &Curve, sent: impl Iterator<Item = usize>, levels: usize, period: f64, start: f64) -> Self {
        /// Delays tried per UI. The search need only find the right symbol, since the best phase is found afterwards.
        const DELAYS_PER_UI: usize = 8;
        /// UIs searched after the signal's onset. A lossy line peaks this late only if its eye is long closed.
        const SYMBOLS_TRIED: usize = 40;
        /// Enough symbols for the correlation at the right delay to stand far above chance.
        const SYMBOLS_SCORED: usize = 2000;
        let mut symbols: Vec<usize> = sent.take(((record.end() - start) / period) as usize + 1).collect();
        // The onset is where the record first moves by 2% of its swing. It gives a lower bound on the delay, and so
        // tells the cycles of a repeating pattern apart.
        let (low, high) = record.extent();
        let passes =
            |fraction: f64| record.crossings(record.values()[0] + fraction * (high - low), 0.0, record.end()).next();
        let onsets = [-0.02, 0.02].into_iter().filter_map(passes).map(|(time, _)| time);
        let onset = onsets.reduce(f64::min).unwrap_or(record.start());
        let first_edge = symbols.iter().position(|&symbol| symbol > 0).unwrap_or(0) as f64 * period;
        let earliest =
            if record.start() > start + first_edge { start } else { (onset - first_edge - period).max(start) };
        let unrecorded = if record.start() > start + first_edge { (record.start() - start) / period } else { 0.0 };
        let middle = (levels - 1) as f64 / 2.0;
        let (tried, step) =
            ((SYMBOLS_TRIED + unrecorded.min(5000.0) as usize) * DELAYS_PER_UI, period / DELAYS_PER_UI as f64);
        // The record is sampled once, on a grid that serves every trial delay.
        let skipped = ((record.start() - earliest) / step).ceil() as usize;
        let grid = (skipped..).map(|k| earliest + step * k as f64).take(tried + SYMBOLS_SCORED * DELAYS_PER_UI);
        let samples = record.sampled(&grid.take_while(|&time| time <= record.end()).collect::<Vec<_>>());
        let score = |k: usize| -> f64 {
            let first = skipped.saturating_sub(k).div_ceil(DELAYS_PER_UI);
            let values = samples.iter().skip(k + first * DELAYS_PER_UI - skipped).step_by(DELAYS_PER_UI);
            let pairs = symbols.iter().skip(first).take(SYMBOLS_SCORED).zip(values);
            pairs.map(|(&symbol, value)| (symbol as f64 - middle) * (value - (low + high) / 2.0)).sum()
        };
        let scores: Vec<(f64, f64)> = (0..tried).map(|k| (earliest + step * k as f64, score(k))).collect();
        // The channel is taken to invert only if that correlates clearly better, since 1010 is its own inverse.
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

    /// Clock recovery, for unknown symbols. The clock's phase is the mean phase of the mid-level crossings, and each
    /// symbol is the level nearest to its sample. An eye that has closed cannot be detected in this way.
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
