//! Splits a circuit's band-limited sources into what an FIR filter can take, and the rest.
//!
//! A run starts from rest at time zero, which cuts off the ringing that precedes the first samples. What is cut is no
//! longer band-limited. So those samples stay in the circuit, and the filter's input fades in after them.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use crate::circuit::equations::{Equations, Excitation};
use crate::circuit::sampled::{REACH, Sampled};
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Circuit, NodePair};

/// The samples over which the filter takes over. A sudden change would give both parts treble that their sum lacks.
const FADE_SAMPLES: i64 = 64;
/// In samples. Times that differ by less are the same.
pub const TIME_TOLERANCE: f64 = 1e-6;

/// The times of the samples. Number 0 is at time zero, or less than a sample before it.
#[derive(Clone, Copy)]
pub struct SampleGrid {
    /// Hz
    pub rate: f64,
    origin: f64,
}

/// The filter's input from one source.
pub struct FilterInput<'a> {
    pub rows: NodePair,
    /// The most that it departs from zero.
    pub peak: f64,
    source: AlignedSource<'a>,
}

struct AlignedSource<'a> {
    sampled: &'a Sampled,
    /// The grid's number for its first sample.
    first: i64,
}

/// A waveform's samples, if it is band-limited and moves before `stop`.
pub fn band_limited_samples(waveform: &SourceWaveform, stop: f64) -> Option<&Sampled> {
    match waveform {
        SourceWaveform::Sampled(sampled) if waveform.activity(stop).is_some() => Some(sampled),
        _ => None,
    }
}

impl SampleGrid {
    pub fn of(sampled: &Sampled) -> Self {
        Self { rate: sampled.rate, origin: sampled.time((sampled.position(0.0) + TIME_TOLERANCE).floor()) }
    }

    pub fn time(self, position: f64) -> f64 {
        self.origin + position / self.rate
    }

    pub fn position(self, time: f64) -> f64 {
        (time - self.origin) * self.rate
    }

    /// The number of the sample at this time, if there is one.
    pub fn sample_at(self, time: f64) -> Option<i64> {
        let position = self.position(time);
        ((position - position.round()).abs() < TIME_TOLERANCE).then_some(position.round() as i64)
    }

    fn align(self, waveform: &SourceWaveform, stop: f64) -> Option<AlignedSource<'_>> {
        let sampled = band_limited_samples(waveform, stop).filter(|sampled| sampled.rate == self.rate)?;
        Some(AlignedSource { sampled, first: self.sample_at(sampled.start)? })
    }

    /// A feed for each source whose samples lie on the grid.
    pub fn filter_inputs<'a>(self, equations: &'a Equations, stop: f64) -> Vec<FilterInput<'a>> {
        let input = |excitation: &'a Excitation| {
            let source = self.align(&excitation.source.waveform, stop)?;
            let (spread, rest) = (source.sampled.spread(stop), source.sample(0));
            Some(FilterInput { rows: excitation.rows, peak: (spread.high - rest).max(rest - spread.low), source })
        };
        equations.excitations.iter().filter_map(input).collect()
    }

    /// The circuit with those feeds taken out of its sources.
    pub fn remainder(self, circuit: &Circuit, stop: f64) -> Circuit {
        let mut circuit = circuit.clone();
        for source in circuit.sources_mut() {
            let Some(aligned) = self.align(&source.waveform, stop) else { continue };
            let head = (-REACH..REACH + FADE_SAMPLES)
                .map(|k| aligned.sample(k) - aligned.faded_in(k))
                .chain([aligned.sample(0)]);
            source.waveform = Sampled::new(Arc::new(head.collect()), self.rate, self.time(-REACH as f64)).into();
        }
        circuit
    }
}

impl AlignedSource<'_> {
    fn sample(&self, number: i64) -> f64 {
        self.sampled.sample(number - self.first)
    }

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
    /// The grid's numbers outside of which it is constant.
    pub fn active_range(&self) -> Range<i64> {
        let (Range { start, end }, first) = (self.source.sampled.moving.clone(), self.source.first);
        (first + start).max(0)..(first + end).max(REACH + FADE_SAMPLES)
    }

    /// So many of its samples, from the grid's number `first` on.
    pub fn samples(&self, first: i64, count: usize) -> Vec<f64> {
        let (source, rest) = (&self.source, self.source.sample(0));
        let within = usize::try_from(first - source.first).ok().filter(|_| first >= REACH + FADE_SAMPLES);
        match within.and_then(|from| source.sampled.values().get(from..from + count)) {
            Some(values) => values.iter().map(|value| value - rest).collect(),
            None => (first..).take(count).map(|number| source.faded_in(number)).collect(),
        }
    }
}
