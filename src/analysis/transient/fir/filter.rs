//! Convolves the sources with their taps, one block at a time, by the overlap-save method.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::split::{FilterInput, SampleGrid};
use super::taps::LEAD_SAMPLES;
use crate::curve::{Curve, Pieces};
use crate::numeric::cubic::Cubic;
use crate::numeric::fft::{fast_length, samples_of, spectrum_of};
use crate::table::extent;

pub struct FirFilter<'a> {
    grid: SampleGrid,
    sources: &'a [FilterInput<'a>],
    /// The length of the longest taps, in samples.
    overlap: usize,
    /// The length of the FFT, in samples.
    length: usize,
    /// Each path's frequency response, from DC to the sample rate. It is empty if the path has no taps.
    gains: Vec<Vec<Complex64>>,
}

/// One block of the output, from sample `ends.start` to sample `ends.end`, both included.
pub struct OverlapSaveBlock<'a> {
    filter: &'a FirFilter<'a>,
    ends: Range<i64>,
    /// The spectrum of each source over the block.
    spectra: Vec<Vec<Complex64>>,
}

impl<'a> FirFilter<'a> {
    /// A filter for a run of `samples` samples.
    pub fn new(grid: SampleGrid, sources: &'a [FilterInput<'a>], taps: Vec<Vec<f64>>, samples: usize) -> Self {
        /// A block of four overlaps wastes little work. Beyond this overlap, blocks shrink towards two overlaps to save
        /// memory.
        const LONG: usize = 1 << 16;
        let overlap = taps.iter().map(|taps| taps.len().div_ceil(2)).max().unwrap_or(0);
        let wanted = (4 * overlap).next_power_of_two().clamp(1 << 12, 4 * LONG).max(2 * overlap);
        let length = fast_length(wanted.min(overlap + samples + 16));
        let gain = |mut taps: Vec<f64>| {
            if taps.is_empty() {
                return Vec::new();
            }
            taps.resize(2 * length, 0.0);
            spectrum_of(taps).into_iter().map(|gain| 0.5 * gain).collect()
        };
        Self { grid, sources, overlap, length, gains: taps.into_par_iter().map(gain).collect() }
    }

    /// The largest number of sample intervals in one block.
    pub fn hop(&self) -> usize {
        self.length - 1 - self.overlap
    }

    /// The range of samples outside which the signals are constant.
    pub fn active_range(&self) -> Range<i64> {
        let (first, last) = (
            self.sources.iter().map(|source| source.active_range().start).min(),
            self.sources.iter().map(|source| source.active_range().end).max(),
        );
        first.unwrap_or(0) - LEAD_SAMPLES as i64..last.unwrap_or(0) + self.overlap as i64
    }

    pub fn block(&self, ends: Range<i64>) -> OverlapSaveBlock<'_> {
        let first = ends.start + LEAD_SAMPLES as i64 - self.overlap as i64;
        let spectra = self.sources.iter().map(|source| spectrum_of(source.samples(first, self.length))).collect();
        OverlapSaveBlock { filter: self, ends, spectra }
    }
}

impl OverlapSaveBlock<'_> {
    /// A signal at `factor` points per sample, where `factor` is 1 or even. The input's spectrum has an image above
    /// half the sample rate, which is filtered too.
    pub fn values(&self, signal: usize, factor: usize) -> Vec<f64> {
        let FirFilter { overlap, length, ref gains, .. } = *self.filter;
        let mut sum = vec![Complex64::ZERO; factor * length / 2 + 1];
        let paths = gains[signal * self.spectra.len()..].iter().zip(&self.spectra);
        for (gains, spectrum) in paths.filter(|(gains, _)| !gains.is_empty()) {
            let bins = spectrum.iter().zip(gains.iter().zip(gains.iter().rev()));
            if factor == 1 {
                sum.iter_mut().zip(bins).for_each(|(sum, (value, (own, image)))| *sum += value * (own + image.conj()));
                continue;
            }
            for (bin, (value, (own, image))) in bins.enumerate() {
                let value = value * factor as f64;
                sum[bin] += value * own;
                if 2 * bin < length {
                    sum[length - bin] += value.conj() * image;
                }
            }
        }
        let mut values = samples_of(sum);
        values.truncate(factor * (overlap + self.ends.clone().count()) + 1);
        values.drain(..factor * overlap);
        values
    }

    /// A signal as cubics, and their interpolation error. `allowed` converts a swing into the target error. At most
    /// `max_per_sample` cubics are used in each sample interval.
    pub fn curve(&self, signal: usize, allowed: impl Fn(f64) -> f64, max_per_sample: usize) -> (Curve, f64) {
        let mut count = 1;
        loop {
            let values = self.values(signal, 4 * count);
            let (mut pieces, mut fit_error) = (Pieces::default(), 0.0f64);
            for points in values.windows(5).step_by(4) {
                let cubic = Cubic::through([points[0], points[1], points[3], points[4]]);
                fit_error = fit_error.max((cubic.at(0.5) - points[2]).abs());
                pieces.push(cubic);
            }
            let (low, high) = extent(values.iter().copied());
            // The interpolation error scales with the fourth power of a piece's length.
            let wanted =
                ((count as f64 * (fit_error / allowed(high - low)).powf(0.25)).ceil() as usize).min(max_per_sample);
            if wanted <= count {
                let time = |knot: usize| self.filter.grid.time(self.ends.start as f64 + knot as f64 / count as f64);
                return (pieces.on(Arc::new((0..=values.len() / 4).map(time).collect())), fit_error);
            }
            count = wanted;
        }
    }
}
