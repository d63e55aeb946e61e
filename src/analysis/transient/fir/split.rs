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
const FADE: i64 = 64;
/// In samples. Times that differ by less are the same.
pub const ROUNDING: f64 = 1e-6;

/// The times of the samples. Number 0 is at time zero, or less than a sample before it.
#[derive(Clone, Copy)]
pub struct Grid {
    /// Hz
    pub rate: f64,
    origin: f64,
}

/// The filter's input from one source.
pub struct Feed<'a> {
    pub rows: NodePair,
    /// The most that it departs from zero.
    pub peak: f64,
    source: Placed<'a>,
}

struct Placed<'a> {
    sampled: &'a Sampled,
    /// The grid's number for its first sample.
    first: i64,
}

/// A waveform's samples, if it is band-limited and moves before `stop`.
pub fn samples_of(waveform: &SourceWaveform, stop: f64) -> Option<&Sampled> {
    match waveform {
        SourceWaveform::Sampled(sampled) if waveform.activity(stop).is_some() => Some(sampled),
        _ => None,
    }
}

impl Grid {
    pub fn of(sampled: &Sampled) -> Self {
        Self { rate: sampled.rate, origin: sampled.time((sampled.position(0.0) + ROUNDING).floor()) }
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
        ((position - position.round()).abs() < ROUNDING).then_some(position.round() as i64)
    }

    fn place(self, waveform: &SourceWaveform, stop: f64) -> Option<Placed<'_>> {
        let sampled = samples_of(waveform, stop).filter(|sampled| sampled.rate == self.rate)?;
        Some(Placed { sampled, first: self.sample_at(sampled.start)? })
    }

    /// A feed for each source whose samples lie on the grid.
    pub fn feeds<'a>(self, equations: &'a Equations, stop: f64) -> Vec<Feed<'a>> {
        let feed = |excitation: &'a Excitation| {
            let source = self.place(&excitation.source.waveform, stop)?;
            let (spread, rest) = (source.sampled.spread(stop), source.sample(0));
            Some(Feed { rows: excitation.rows, peak: (spread.high - rest).max(rest - spread.low), source })
        };
        equations.excitations.iter().filter_map(feed).collect()
    }

    /// The circuit with those feeds taken out of its sources.
    pub fn remainder(self, circuit: &Circuit, stop: f64) -> Circuit {
        let mut circuit = circuit.clone();
        for source in circuit.sources_mut() {
            let Some(placed) = self.place(&source.waveform, stop) else { continue };
            let head = (-REACH..REACH + FADE).map(|k| placed.sample(k) - placed.fed(k)).chain([placed.sample(0)]);
            source.waveform = Sampled::new(Arc::new(head.collect()), self.rate, self.time(-REACH as f64)).into();
        }
        circuit
    }
}

impl Placed<'_> {
    fn sample(&self, number: i64) -> f64 {
        self.sampled.sample(number - self.first)
    }

    fn fed(&self, number: i64) -> f64 {
        let share = match number - REACH {
            ..=0 => 0.0,
            FADE.. => 1.0,
            into => 0.5 - 0.5 * (PI * into as f64 / FADE as f64).cos(),
        };
        share * (self.sample(number) - self.sample(0))
    }
}

impl Feed<'_> {
    /// The grid's numbers outside of which it is constant.
    pub fn moving(&self) -> Range<i64> {
        let (Range { start, end }, first) = (self.source.sampled.moving.clone(), self.source.first);
        (first + start).max(0)..(first + end).max(REACH + FADE)
    }

    /// So many of its samples, from the grid's number `first` on.
    pub fn samples(&self, first: i64, count: usize) -> Vec<f64> {
        let (source, rest) = (&self.source, self.source.sample(0));
        let within = usize::try_from(first - source.first).ok().filter(|_| first >= REACH + FADE);
        match within.and_then(|from| source.sampled.values().get(from..from + count)) {
            Some(values) => values.iter().map(|value| value - rest).collect(),
            None => (first..).take(count).map(|number| source.fed(number)).collect(),
        }
    }
}
