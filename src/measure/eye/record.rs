//! The eye diagram of a recorded waveform, measured on the symbols that it holds.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::clock::SymbolClock;
use super::opening::Aperture;
use crate::curve::Curve;
use crate::curve::sum::Cursor;
use crate::diagnostic::{Diagnostic, Result};
use crate::progress::Share;
use crate::table::{extent, rms};

/// Fewer symbols would show too few kinds of transition to make an eye.
const FEWEST_SYMBOLS: usize = 16;
/// The number of symbols in one parallel task.
const CHUNK: usize = 512;

#[derive(Clone, Debug)]
pub struct RecordedEye {
    pub aperture: Aperture,
    /// The jitter of the crossings of the middle threshold, peak to peak and rms, s. `None` if the eye is closed.
    pub jitter: Option<[f64; 2]>,
    /// For each measured symbol, whether it was sent in the upper half of the levels.
    sent: Vec<bool>,
    /// The clock's sampling time for the first measured symbol, s.
    centre: f64,
    /// The indices of the clock's symbols that are measured.
    pub symbols: Range<usize>,
    /// The middle of the opening in the first measured symbol, s.
    pub first: f64,
    /// The unit interval (UI), s.
    pub period: f64,
}

/// The lowest and the highest sample over the given symbols, indexed by the level sent and then by the offset in UI.
fn extremes(
    record: &Curve,
    clock: &SymbolClock,
    symbols: impl Iterator<Item = usize>,
    offsets: &[f64],
) -> Vec<Vec<(f64, f64)>> {
    let mut found = vec![vec![(f64::INFINITY, f64::NEG_INFINITY); offsets.len()]; clock.levels];
    let mut start: Option<Cursor> = None;
    for symbol in symbols {
        let time = |offset: f64| clock.centre + (symbol as f64 + offset) * clock.period;
        let start = start.get_or_insert_with(|| Cursor::new(record, 0.0, time(offsets[0])));
        start.seek(time(offsets[0]));
        let mut cursor = start.clone();
        for (&offset, (low, high)) in offsets.iter().zip(&mut found[clock.symbols[symbol]]) {
            cursor.seek(time(offset));
            let value = cursor.at(time(offset));
            (*low, *high) = (if value < *low { value } else { *low }, if value > *high { value } else { *high });
        }
    }
    found
}

impl RecordedEye {
    /// Measures the eye. The first tenth of the symbols is left out, while the line settles.
    pub fn new(record: &Curve, clock: &SymbolClock, progress: &Share) -> Result<Self> {
        let period = clock.period;
        let time = |k: usize| clock.centre + k as f64 * period;
        let end = (((record.end() - clock.centre) / period - 1.5).max(0.0) as usize).min(clock.symbols.len());
        let used = (end / 10).max(((record.start() - clock.centre) / period + 2.0) as usize).max(1)..end;
        if used.len() < FEWEST_SYMBOLS {
            let error = Diagnostic::error(format!(
                "only {} symbols reach the probe, and an eye needs {FEWEST_SYMBOLS}",
                used.len()
            ));
            return Err(error.remedy("lengthen the run, and check that the data signal reaches the probe"));
        }
        if (0..clock.levels).any(|level| !clock.symbols[used.clone()].contains(&level)) {
            return Err(Diagnostic::error(
                "the measured symbols do not include every signal level, so they form no eye",
            )
            .remedy("use a PRBS, or a longer pattern"));
        }
        let bounds_at = |offsets: &[f64]| {
            let of_chunk = |first: usize| {
                let chunk = (first..used.end.min(first + CHUNK)).filter(|_| !progress.is_cancelled());
                extremes(record, clock, chunk, offsets)
            };
            let chunks: Vec<_> = used.clone().into_par_iter().step_by(CHUNK).map(of_chunk).collect();
            let of_levels = |levels: Range<usize>, phase: usize| {
                let found = chunks.iter().flat_map(|chunk| &chunk[levels.clone()]).map(|level| level[phase]);
                (extent(found.clone().map(|own| own.0)).0, extent(found.map(|own| own.1)).1)
            };
            let eye = |eye: usize, phase: usize| (of_levels(0..eye, phase).1, of_levels(eye..clock.levels, phase).0);
            (0..offsets.len()).map(|phase| (1..clock.levels).map(|k| eye(k, phase)).collect()).collect()
        };
        let aperture = Aperture::of(bounds_at, period);
        let (opening, offset, threshold) = (aperture.opening, aperture.middle, aperture.threshold());
        progress.check_cancelled()?;
        let (from, to) = (time(used.start) + offset * period, time(used.end - 1) + offset * period);
        let edges = record.crossings(threshold, from, to);
        let mut phases: Vec<f64> = edges.map(|(time, _)| (time - from).rem_euclid(period)).collect();
        let mean = phases.iter().sum::<f64>() / phases.len() as f64;
        phases.iter_mut().for_each(|phase| *phase -= mean);
        let (earliest, latest) = extent(phases.iter().copied());
        let jitter = (opening.height > 0.0 && !phases.is_empty()).then(|| [latest - earliest, rms(&phases)]);
        let sent = clock.symbols[used.clone()].iter().map(|&symbol| symbol >= clock.levels / 2).collect();
        Ok(Self { aperture, jitter, sent, centre: time(used.start), symbols: used, first: from, period })
    }

    /// The highest sample of a low symbol and the lowest sample of a high symbol. The samples are taken half a UI from
    /// the mean phase at which the record crosses `level`.
    pub fn inner_levels(&self, record: &Curve, level: f64) -> [f64; 2] {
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
