//! Runs the filter over the recording, and keeps the output rows and each probe's curve. A long recording keeps only an
//! outline of each curve: its minimum and maximum in each of many short columns of time.

use std::ops::Range;

use rayon::prelude::*;

use super::filter::FirFilter;
use super::split::{SampleGrid, TIME_TOLERANCE};
use crate::analysis::transient::outcome::probes_with_errors;
use crate::analysis::transient::{Task, floor};
use crate::curve::Curve;
use crate::diagnostic::Result;
use crate::table::extent;

/// Full curves are kept up to this many samples in all signals together. A longer run keeps them only if a measurement
/// needs them.
const MAX_FULL_SAMPLES: usize = 1 << 18;
/// The number of columns in an outline of the whole run.
const COLUMNS: usize = 100_000;
/// The limit on the cubic pieces of all full curves together. A piece takes 24 bytes.
const MAX_PIECES: usize = 60_000_000;
/// The share of the allowed error for fitting cubics between the samples.
const FITTING: f64 = 0.2;

pub struct FirRecorder<'a> {
    pub task: &'a Task<'a>,
    pub grid: SampleGrid,
    pub filter: &'a FirFilter<'a>,
    /// The indices of the samples at, or just outside, the two ends of the record.
    pub ends: Range<i64>,
    /// For each signal: the time method's result, which is added to the filter's output.
    pub remainder: &'a [Curve],
    /// For each signal: the error of the filter's output and the remainder together.
    pub errors: &'a [f64],
}

pub struct FirRecord {
    /// The output rows of each signal.
    pub rows: Vec<Vec<f64>>,
    /// The curve of each probe, and its error.
    pub curves: Vec<Curve>,
    pub errors: Vec<f64>,
}

/// The part of the record that one block of the filter produces.
struct RecordSegment<'a> {
    ends: Range<i64>,
    times: &'a [f64],
    rows: Vec<&'a mut [f64]>,
    curves: Vec<Curve>,
    errors: Vec<f64>,
    /// Each signal's estimated minimum and maximum, for a segment that was computed only at its samples.
    extents: Vec<(f64, f64)>,
}

/// The minimum and maximum of the samples, and of the cubic interpolation midway between neighbouring samples.
fn estimated_extent(samples: &[f64]) -> (f64, f64) {
    let reach = |[before, from, to, after]: [f64; 4]| {
        let middle = (9.0 * (from + to) - before - after) / 16.0;
        if middle < from { [middle, from] } else { [from, middle] }
    };
    let widen = |(low, high): (f64, f64), [least, max_per_sample]: [f64; 2]| {
        (if least < low { least } else { low }, if max_per_sample > high { max_per_sample } else { high })
    };
    let ends = extent(samples.iter().take(1).chain(samples.iter().rev().take(2)).copied());
    samples.windows(4).map(|four| reach([four[0], four[1], four[2], four[3]])).fold(ends, widen)
}

impl FirRecorder<'_> {
    /// The part of the record in which the filter's output changes.
    fn active_range(&self) -> Range<i64> {
        let (moving, within) = (self.filter.active_range(), |sample: i64| sample.clamp(self.ends.start, self.ends.end));
        within(moving.start)..within(moving.end)
    }

    fn samples(&self) -> usize {
        self.active_range().count().max(1)
    }

    fn is_constant(&self, segment: &RecordSegment) -> bool {
        !self.active_range().contains(&segment.ends.start)
    }

    /// The number of samples in each column of the outlines. `None` if full curves are kept.
    fn samples_per_column(&self) -> Option<usize> {
        let is_whole =
            self.task.planner.settings.keeps_curves || self.samples() * self.remainder.len() <= MAX_FULL_SAMPLES;
        (!is_whole).then(|| self.samples().div_ceil(COLUMNS))
    }

    /// The times at which a segment starts and ends, s.
    fn span(&self, ends: &Range<i64>) -> (f64, f64) {
        let planner = self.task.planner;
        let time = |sample: i64| match sample {
            _ if sample == self.ends.start => planner.record_from(),
            _ if sample == self.ends.end => planner.settings.stop,
            _ => self.grid.time(sample as f64),
        };
        (time(ends.start), time(ends.end))
    }

    /// Whether a segment needs only the filter's output samples. That holds if the samples are its rows, each probe is
    /// a plain signal, and the remainder changes more slowly than the samples.
    fn needs_only_samples(&self, segment: &RecordSegment) -> bool {
        let (Task { probes, planner, .. }, (from, to)) = (*self.task, self.span(&segment.ends));
        let is_slow = |curve: &Curve| {
            let knots = &curve.knots()[curve.index(from)..curve.index(to) + 2];
            knots.windows(2).all(|pair| (pair[1] - pair[0]) * self.grid.rate > 1.0)
        };
        let samples = [segment.times.first(), segment.times.last()].map(|time| self.grid.sample_at(*time?));
        (planner.settings.print_step * self.grid.rate - 1.0).abs() < TIME_TOLERANCE
            && samples == [Some(segment.ends.start), Some(segment.ends.end - 1)]
            && segment.ends.end < self.ends.end
            && !self.is_constant(segment)
            && probes.list.iter().all(|probe| probe.as_signal().is_some())
            && self.remainder.iter().all(is_slow)
    }

    fn fill_from_samples(&self, segment: &mut RecordSegment, samples_per_column: usize) {
        let (block, (from, to)) = (self.filter.block(segment.ends.clone()), self.span(&segment.ends));
        let mut outlines = Vec::new();
        for (signal, (rows, remainder)) in segment.rows.iter_mut().zip(self.remainder).enumerate() {
            let mut values = block.values(signal, 1);
            let added = remainder.sampled(segment.times).into_iter().chain([remainder.at(to)]);
            values.iter_mut().zip(added).for_each(|(value, added)| *value += added);
            rows.copy_from_slice(&values[..values.len() - 1]);
            segment.extents.push(estimated_extent(&values));
            outlines.push(Curve::outline_of_samples(&values, (from, to), samples_per_column));
        }
        let signals = || self.task.probes.list.iter().filter_map(|probe| probe.as_signal());
        (segment.curves, segment.errors) =
            signals().map(|signal| (outlines[signal].clone(), self.errors[signal])).unzip();
    }

    fn fill_from_curves(&self, segment: &mut RecordSegment) -> Result<()> {
        /// This is enough for an accuracy of 1e-8.
        const MAX_PIECES_PER_SAMPLE: usize = 64;
        let (is_constant, first, (from, to)) =
            (self.is_constant(segment), segment.ends.start, self.span(&segment.ends));
        let block = self.filter.block(first..if is_constant { first } else { segment.ends.end });
        let held = if self.samples_per_column().is_some() { 4 * self.filter.hop() } else { self.samples() };
        let max_per_sample = (MAX_PIECES / (held * self.remainder.len())).clamp(1, MAX_PIECES_PER_SAMPLE);
        let of_signal = |(signal, remainder): (usize, &Curve)| {
            let (accuracy, floor) =
                (self.task.planner.settings.accuracy, floor(self.task.probes.signals[signal].unit()));
            let (curve, fit_error) = match is_constant {
                true => (Curve::polyline(vec![from, to], block.values(signal, 1).repeat(2)), 0.0),
                false => block.curve(signal, |swing| FITTING * (accuracy * swing + floor), max_per_sample),
            };
            (curve.plus_within(remainder, from, to), self.errors[signal] + fit_error)
        };
        let (signals, errors): (Vec<_>, Vec<_>) = self.remainder.iter().enumerate().map(of_signal).unzip();
        segment.rows.iter_mut().zip(&signals).for_each(|(rows, own)| rows.copy_from_slice(&own.sampled(segment.times)));
        (segment.curves, segment.errors) = probes_with_errors(self.task, &signals, &errors)?;
        if let Some(samples_per_column) = self.samples_per_column() {
            let columns = segment.ends.clone().count().div_ceil(samples_per_column).min(COLUMNS);
            segment.curves.iter_mut().for_each(|curve| *curve = curve.outline_in_columns(columns));
        }
        Ok(())
    }

    fn segments<'a>(&'a self, rows: &'a mut [Vec<f64>]) -> Vec<RecordSegment<'a>> {
        let (mut times, moving) = (self.task.times, self.active_range());
        let blocks = moving.clone().step_by(self.filter.hop());
        let mut edges: Vec<i64> =
            [self.ends.start].into_iter().chain(blocks).chain([moving.end, self.ends.end]).collect();
        edges.dedup();
        let mut rows: Vec<&mut [f64]> = rows.iter_mut().map(Vec::as_mut_slice).collect();
        let segment = |pair: &[i64]| {
            let (first, last) = (pair[0], pair[1]);
            let count = times.partition_point(|&time| {
                last == self.ends.end || self.grid.position(time) < last as f64 - TIME_TOLERANCE
            });
            let rows = rows.iter_mut().filter_map(|rows| rows.split_off_mut(..count)).collect();
            let times = times.split_off(..count).unwrap_or_default();
            RecordSegment {
                ends: first..last,
                times,
                rows,
                curves: Vec::new(),
                errors: Vec::new(),
                extents: Vec::new(),
            }
        };
        edges.windows(2).map(segment).collect()
    }

    /// The segments most likely to hold a signal's minimum or maximum, which may lie between two samples.
    fn peak_candidates(&self, segments: &[RecordSegment]) -> Vec<usize> {
        /// One segment in this many is refined for each extreme. Refining a segment costs as much as filtering twenty.
        const SEGMENTS_PER_CANDIDATE: usize = 400;
        let leading = |(signal, is_high): (usize, bool)| {
            let size = |&(low, high): &(f64, f64)| if is_high { high } else { -low };
            let sizes =
                segments.iter().enumerate().filter_map(|(index, own)| Some((index, size(own.extents.get(signal)?))));
            let mut sizes: Vec<(usize, f64)> = sizes.collect();
            sizes.sort_by(|a, b| b.1.total_cmp(&a.1));
            sizes.into_iter().take(2 + segments.len() / SEGMENTS_PER_CANDIDATE).map(|(index, _)| index)
        };
        (0..self.remainder.len()).flat_map(|signal| [(signal, false), (signal, true)]).flat_map(leading).collect()
    }

    pub fn record(&self) -> Result<FirRecord> {
        let mut rows: Vec<Vec<f64>> = self.remainder.iter().map(|_| vec![0.0; self.task.times.len()]).collect();
        let mut segments = self.segments(&mut rows);
        let shares: Vec<_> = self.task.progress.parts(segments.len()).collect();
        segments.par_iter_mut().zip(shares).try_for_each(|(segment, share)| {
            match self.samples_per_column().filter(|_| self.needs_only_samples(segment)) {
                Some(samples_per_column) => self.fill_from_samples(segment, samples_per_column),
                None => self.fill_from_curves(segment)?,
            }
            share.check_cancelled()
        })?;
        let peak_candidates = self.peak_candidates(&segments);
        let again = segments.par_iter_mut().enumerate().filter(|(index, _)| peak_candidates.contains(index));
        again.try_for_each(|(_, segment)| self.fill_from_curves(segment))?;

        let probes = 0..self.task.columns.len();
        let errors = probes.clone().map(|probe| extent(segments.iter().map(|own| own.errors[probe])).1).collect();
        let curves = probes.map(|_| Curve::joined(segments.iter_mut().map(|own| own.curves.remove(0)))).collect();
        Ok(FirRecord { rows, curves, errors })
    }
}
