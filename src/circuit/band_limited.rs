//! Reconstructs a band-limited signal from evenly spaced samples, with a windowed sinc.

use std::cell::Cell;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use nalgebra::SMatrix;

use crate::curve::{Curve, Pieces, Point};
use crate::diagnostic::{Diagnostic, Result};
use crate::numeric::cubic::Cubic;
use crate::units::{engineering, round_to_digits};

/// The Gaussian window's standard deviation, in samples. The gain is within 0.001 dB up to 0.45 of the sample rate, and
/// 80 dB down from 0.55.
pub const WINDOW: f64 = 11.8;
/// The kernel's half-width, in samples. Beyond it the kernel is under 2e-9.
pub const REACH: i64 = 64;
/// A polynomial with this many terms matches the signal between two samples to 2e-9.
const TERMS: usize = 12;

type Polynomial = [f64; TERMS];

/// The windowed sinc, at `x` samples from its centre.
pub fn kernel(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) * (-0.5 * (x / WINDOW).powi(2)).exp() }
}

/// Farrow's structure: for each sample that contributes to one interval, its kernel as a polynomial in a variable that
/// crosses the interval from −1 to 1. The polynomials match the kernel at the Chebyshev–Lobatto nodes, so the signal is
/// continuous from one interval to the next.
static FARROW: LazyLock<Vec<Polynomial>> = LazyLock::new(|| {
    let node = |k: usize| -(PI * k as f64 / (TERMS - 1) as f64).cos();
    let powers = SMatrix::<f64, TERMS, TERMS>::from_fn(|k, power| node(k).powi(power as i32)).lu();
    let of_sample = |sample: i64| {
        let values = SMatrix::<f64, TERMS, 1>::from_fn(|k, _| kernel(0.5 * (node(k) + 1.0) - sample as f64));
        powers.solve(&values).expect("the nodes differ").into()
    };
    (1 - REACH..=REACH).map(of_sample).collect()
});

/// The range of some samples' values.
#[derive(Clone, Copy)]
pub struct ValueRange {
    pub low: f64,
    pub high: f64,
    /// The largest change from one sample to the next.
    pub largest_step: f64,
}

/// A band-limited signal. The first sample is repeated for all earlier times, and the last for all later times.
pub struct BandLimited {
    values: Arc<Vec<f64>>,
    /// Hz
    pub rate: f64,
    /// The time of the first sample, s.
    pub start: f64,
    /// The samples outside of which the signal is constant.
    pub moving: Range<i64>,
    /// The last range that was computed. It is cached, since a run asks for it often and may have millions of samples.
    value_range: Mutex<Option<(Range<usize>, ValueRange)>>,
}

/// The polynomials of the intervals that were last read. A time step spans a few.
pub struct PolynomialCache([Cell<(i64, Polynomial)>; 8]);

impl Default for PolynomialCache {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Cell::new((i64::MIN, [0.0; TERMS]))))
    }
}

impl BandLimited {
    /// There must be at least one value.
    pub fn new(values: Arc<Vec<f64>>, rate: f64, start: f64) -> Self {
        let first = values.iter().position(|&value| value != values[0]);
        let last = values.iter().rposition(|&value| value != values[values.len() - 1]);
        let moving = first.zip(last).map_or(0..0, |(first, last)| first as i64 - REACH..last as i64 + REACH);
        Self { values, rate, start, moving, value_range: Mutex::default() }
    }

    /// There must be at least one point. If the points are not evenly spaced, the error says where.
    pub fn of_points(points: &[Point]) -> Result<Self> {
        /// A fraction of the sample interval. Times that were saved with few digits can be this far off.
        const ROUNDING: f64 = 0.05;
        let (start, gaps) = (points[0].0, (points.len() - 1) as f64);
        let rate = if gaps > 0.0 { gaps / (points[points.len() - 1].0 - start) } else { 1.0 };
        let is_even = |(k, point): (usize, &Point)| ((point.0 - start) * rate - k as f64).abs() <= ROUNDING;
        if points.iter().enumerate().all(is_even) {
            let values = points.iter().map(|point| point.1).collect();
            return Ok(Self::new(Arc::new(values), round_to_digits(rate, 12), start));
        }
        let oddness = |pair: &&[Point]| (pair[1].0 - pair[0].0 - rate.recip()).abs();
        let odd = points.windows(2).max_by(|a, b| oddness(a).total_cmp(&oddness(b))).unwrap_or(points);
        let [time, gap, mean] = [odd[0].0, odd[1].0 - odd[0].0, rate.recip()].map(|time| engineering(time, "s"));
        let message = format!(
            "sinc interpolation needs evenly spaced samples, and the gap after {time} is {gap} where the mean is {mean}"
        );
        Err(Diagnostic::error(message).remedy("resample the data evenly, or use linear interpolation"))
    }

    /// Plays the samples from index `from` on `cycles` times in all, as far as a run that ends at `stop` needs them.
    /// The last sample coincides with the next cycle's first.
    pub fn repeated(self, from: usize, cycles: f64, stop: f64) -> Result<Self> {
        /// 800 MB.
        const MOST: f64 = 1e8;
        let (last, cycle) = (self.values[self.values.len() - 1], &self.values[from..self.values.len() - 1]);
        let count = (cycles * cycle.len() as f64).min(self.position(stop) + 2.0 * REACH as f64);
        if count > MOST {
            let message = format!("the repeated waveform has {count:.1e} samples, and the limit is {MOST:e}");
            return Err(Diagnostic::error(message).remedy("shorten the run"));
        }
        let values = self.values[..from].iter().chain(cycle.iter().cycle().take(count as usize)).chain([&last]);
        Ok(Self::new(Arc::new(values.copied().collect()), self.rate, self.start))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(Arc::new(self.values.iter().map(|value| value * factor).collect()), self.rate, self.start)
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline(always)]
    pub fn sample(&self, index: i64) -> f64 {
        self.values[index.clamp(0, self.values.len() as i64 - 1) as usize]
    }

    /// A time as a number of samples after the first.
    pub fn position(&self, time: f64) -> f64 {
        (time - self.start) * self.rate
    }

    pub fn time(&self, position: f64) -> f64 {
        self.start + position / self.rate
    }

    /// The range of the samples that contribute to the signal from time zero to `stop`.
    pub fn value_range(&self, stop: f64) -> ValueRange {
        let index = |position: f64| (position as usize).min(self.values.len() - 1);
        let range = index(self.position(0.0) - REACH as f64)..index(self.position(stop) + REACH as f64) + 1;
        let mut known = self.value_range.lock().unwrap_or_else(PoisonError::into_inner);
        if known.as_ref().is_some_and(|known| known.0 != range) {
            *known = None;
        }
        let values = &self.values[range.clone()];
        let widen = |ValueRange { low, high, largest_step }: ValueRange, pair: &[f64]| {
            let (value, step) = (pair[1], (pair[1] - pair[0]).abs());
            // A comparison is several times as fast as `min`, and there is no NaN.
            ValueRange {
                low: if value < low { value } else { low },
                high: if value > high { value } else { high },
                largest_step: if step > largest_step { step } else { largest_step },
            }
        };
        let first = ValueRange { low: values[0], high: values[0], largest_step: 0.0 };
        known.get_or_insert_with(|| (range, values.windows(2).fold(first, widen))).1
    }

    /// The polynomial from sample `index` to the next. It sums differences from that sample, so that a constant is
    /// exact.
    fn polynomial(&self, index: i64) -> Polynomial {
        let (own, mut sum) = (self.sample(index), [0.0; TERMS]);
        for (sample, terms) in (index + 1 - REACH..).zip(FARROW.iter()) {
            let departure = self.sample(sample) - own;
            sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += departure * term);
        }
        sum[0] += own;
        sum
    }

    pub fn at(&self, time: f64, cache: &PolynomialCache) -> f64 {
        let position = self.position(time).clamp(self.moving.start as f64, self.moving.end as f64);
        let (index, fraction) = (position.floor() as i64, position - position.floor());
        if fraction == 0.0 {
            return self.sample(index);
        }
        let slot = &cache.0[index as usize % cache.0.len()];
        if slot.get().0 != index {
            slot.set((index, self.polynomial(index)));
        }
        slot.get().1.iter().rev().fold(0.0, |sum, term| sum * (2.0 * fraction - 1.0) + term)
    }

    /// The signal from time zero to `stop`, as a cubic for each half of an interval.
    pub fn curve(&self, stop: f64) -> Curve {
        let (cache, mut pieces) = (PolynomialCache::default(), Pieces::default());
        let halves = (2 * self.moving.start..=2 * self.moving.end).map(|half| self.time(0.5 * half as f64));
        let inside = halves.skip_while(|&time| time <= 0.0).take_while(|&time| time < stop);
        let knots: Vec<f64> = [0.0].into_iter().chain(inside).chain([stop]).collect();
        for pair in knots.windows(2) {
            let at = |fraction: f64| self.at(pair[0] + fraction * (pair[1] - pair[0]), &cache);
            pieces.push(Cubic::through([0.0, 0.25, 0.75, 1.0].map(at)));
        }
        pieces.on(Arc::new(knots))
    }

    /// The first breakpoint after `time`. There is one every four samples, so that no time step can skip a short burst.
    pub fn next_breakpoint(&self, time: f64) -> f64 {
        const SAMPLES: f64 = 4.0;
        let (first, last) = (self.moving.start as f64, self.moving.end as f64);
        let passed = ((self.position(time) - first) / SAMPLES).floor().max(0.0);
        let positions = (0..3).map(|k| first + SAMPLES * (passed + f64::from(k)));
        let mut times = positions.take_while(|&next| next < last + SAMPLES).map(|next| self.time(next));
        times.find(|&next| next > time).unwrap_or(f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_up_to_nine_tenths_of_the_nyquist_frequency_is_followed_between_its_samples() {
        for (frequency, limit) in [(0.01, 1e-7), (0.3125, 1e-7), (0.4, 1e-7), (0.45, 2.5e-4)] {
            let tone = |time: f64| 2.0 + (TAU * frequency * time + 1.0).sin();
            let signal = BandLimited::new(Arc::new((0..400).map(|k| tone(f64::from(k) - 7.0)).collect()), 1.0, -7.0);
            let cache = PolynomialCache::default();
            for time in crate::units::linear_spaced(100.0, 200.0, 1237) {
                assert!((signal.at(time, &cache) - tone(time)).abs() < limit, "{frequency} at {time}");
            }
        }
    }

    #[test]
    fn the_signal_passes_through_its_samples_and_holds_the_first_and_the_last() {
        let signal = BandLimited::of_points(&[(1.0, 3.0), (1.5, -1.0), (2.0, 0.25)]).unwrap();
        let values = [-1e9, 1.0, 1.5, 2.0, 1e300].map(|time| signal.at(time, &PolynomialCache::default()));
        assert_eq!(values, [3.0, 3.0, -1.0, 0.25, 0.25]);
        assert!(BandLimited::of_points(&[(0.0, 0.0), (1.0, 1.0), (3.0, 0.0)]).is_err());
    }
}
