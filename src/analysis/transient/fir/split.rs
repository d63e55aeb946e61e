//! Splits a circuit's band-limited sources into the part that an FIR filter can process, and a remainder.
//!
//! A run starts from rest at time zero, which cuts off the sinc ringing that precedes the first samples. The truncated
//! waveform is no longer band-limited. So the first samples stay in the circuit, for the time method, and the filter's
//! input fades in after them.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use crate::circuit::band_limited::{BandLimited, REACH};
use crate::circuit::equations::{Equations, Excitation};
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Circuit, NodePair};

/// The length of the crossfade to the filter. A sudden switch would give both parts high frequencies that their sum
/// lacks.
const FADE_SAMPLES: i64 = 64;
/// Times that differ by less than this many samples count as equal.
pub const TIME_TOLERANCE: f64 = 1e-6;

/// The sample times. Sample 0 is at time zero, or less than one sample interval before it.
#[derive(Clone, Copy)]
pub struct SampleGrid {
    /// The sample rate, Hz.
    pub rate: f64,
    /// The time of sample 0, s.
    origin: f64,
}

/// The filter's input from one source.
pub struct FilterInput<'a> {
    /// The rows of the circuit's equations that the source drives.
    pub rows: NodePair,
    /// The largest magnitude of the input.
    pub peak: f64,
    source: AlignedSource<'a>,
}

/// A band-limited source whose samples lie on the grid.
struct AlignedSource<'a> {
    sampled: &'a BandLimited,
    /// The grid index of the source's first sample.
    first: i64,
}

/// A waveform's samples, if the waveform is band-limited and changes before `stop`.
pub fn band_limited_samples(waveform: &SourceWaveform, stop: f64) -> Option<&BandLimited> {
    match waveform {
        SourceWaveform::BandLimited(sampled) if waveform.activity(stop).is_some() => Some(sampled),
        _ => None,
    }
}

impl SampleGrid {
    pub fn of(sampled: &BandLimited) -> Self {
        Self { rate: sampled.rate, origin: sampled.time((sampled.position(0.0) + TIME_TOLERANCE).floor()) }
    }

    pub fn time(self, position: f64) -> f64 {
        self.origin + position / self.rate
    }

    pub fn position(self, time: f64) -> f64 {
        (time - self.origin) * self.rate
    }

    /// The index of the sample at `time`, if `time` lies on the grid.
    pub fn sample_at(self, time: f64) -> Option<i64> {
        let position = self.position(time);
        ((position - position.round()).abs() < TIME_TOLERANCE).then_some(position.round() as i64)
    }

    fn align(self, waveform: &SourceWaveform, stop: f64) -> Option<AlignedSource<'_>> {
        let sampled = band_limited_samples(waveform, stop).filter(|sampled| sampled.rate == self.rate)?;
        Some(AlignedSource { sampled, first: self.sample_at(sampled.start)? })
    }

    /// A filter input for each source whose samples lie on the grid.
    pub fn filter_inputs<'a>(self, equations: &'a Equations, stop: f64) -> Vec<FilterInput<'a>> {
        let input = |excitation: &'a Excitation| {
            let source = self.align(&excitation.source.waveform, stop)?;
            let (spread, rest) = (source.sampled.value_range(stop), source.sample(0));
            Some(FilterInput { rows: excitation.rows, peak: (spread.high - rest).max(rest - spread.low), source })
        };
        equations.excitations.iter().filter_map(input).collect()
    }

    /// The circuit with the filter's inputs subtracted from its sources.
    pub fn remainder(self, circuit: &Circuit, stop: f64) -> Circuit {
        let mut circuit = circuit.clone();
        for source in circuit.sources_mut() {
            let Some(aligned) = self.align(&source.waveform, stop) else { continue };
            let head = (-REACH..REACH + FADE_SAMPLES)
                .map(|k| aligned.sample(k) - aligned.faded_in(k))
                .chain([aligned.sample(0)]);
            source.waveform = BandLimited::new(Arc::new(head.collect()), self.rate, self.time(-REACH as f64)).into();
        }
        circuit
    }
}

impl AlignedSource<'_> {
    fn sample(&self, number: i64) -> f64 {
        self.sampled.sample(number - self.first)
    }

    /// One sample of the filter's input: the source's deviation from its initial value, under a raised-cosine fade-in.
    fn faded_in(&self, number: i64) -> f64 {
        let fade = match number - REACH {
            ..=0 => 0.0,
            FADE_SAMPLES.. => 1.0,
            into => 0.5 - 0.5 * (PI * into as f64 / FADE_SAMPLES as f64).cos(),
        };
        fade * (self.sample(number) - self.sample(0))
    }
}

impl FilterInput<'_> {
    /// The range of grid indices outside which the input is constant.
    pub fn active_range(&self) -> Range<i64> {
        let (Range { start, end }, first) = (self.source.sampled.moving.clone(), self.source.first);
        (first + start).max(0)..(first + end).max(REACH + FADE_SAMPLES)
    }

    /// `count` samples of the input, starting at grid index `first`.
    pub fn samples(&self, first: i64, count: usize) -> Vec<f64> {
        let (source, rest) = (&self.source, self.source.sample(0));
        let within = usize::try_from(first - source.first).ok().filter(|_| first >= REACH + FADE_SAMPLES);
        match within.and_then(|from| source.sampled.values().get(from..from + count)) {
            Some(values) => values.iter().map(|value| value - rest).collect(),
            None => (first..).take(count).map(|number| source.faded_in(number)).collect(),
        }
    }
}
