//! A first look at every transfer function, two points to an octave, from the length of the run up
//! to the blur of a jump. It tells what lies above the bands that have been solved.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use super::input::Input;
use super::transfer::Transfer;
use crate::diagnostic::Result;
use crate::numeric::batch::Batch;

/// The peak of one octave of a unit step, ln 2/π.
const OCTAVE: f64 = 0.22;
/// The most that a resonance between two points can ring after a unit step, over the greater of their gains.
const RING: f64 = 0.4;

pub struct Scan<'a> {
    inputs: &'a [Input],
    /// Hz
    frequencies: Vec<f64>,
    /// For each pair, at each frequency: the size of its transform over that of a step.
    gains: Vec<Vec<f64>>,
    damping: f64,
    /// Where the blur sets in, Hz.
    ceiling: f64,
}

impl<'a> Scan<'a> {
    pub fn new(transfer: &mut Transfer, inputs: &'a [Input], blur: f64, stop: f64) -> Result<Self> {
        let (damping, ceiling) = (stop.recip(), (TAU * blur).recip());
        // Not quite √2, or the points could all fall on the nulls of a line.
        let series = std::iter::successors(Some(0.2 / stop), |frequency| Some(frequency * (SQRT_2 + 0.003)));
        let mut frequencies: Vec<f64> = series.take_while(|&frequency| frequency < 5.0 * ceiling).collect();
        frequencies.extend(inputs.iter().filter_map(|input| input.shape.tone()).filter(|&tone| tone * stop > 0.2));
        frequencies.sort_by(f64::total_cmp);
        let omegas: Vec<f64> = frequencies.iter().map(|frequency| TAU * frequency).collect();
        let (rows, pairs) = (transfer.solve(damping, &omegas)?, transfer.pairs());
        let gains = |pair: usize| {
            rows.chunks(pairs).zip(&omegas).map(|(row, omega)| row[pair].norm() * omega.hypot(damping)).collect()
        };
        Ok(Self { inputs, frequencies, gains: (0..pairs).map(gains).collect(), damping, ceiling })
    }

    /// For a pair that the run is too short to show.
    pub fn silence(&mut self, pair: usize) {
        self.gains[pair].fill(0.0);
    }

    pub fn is_silent(&self, pair: usize) -> bool {
        self.gains[pair].iter().all(|&gain| gain == 0.0)
    }

    fn input(&self, pair: usize) -> &Input {
        &self.inputs[pair % self.inputs.len()]
    }

    /// The greatest product of the gain and a weight, between two frequencies.
    fn most(&self, pair: usize, from: f64, to: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let points = self.frequencies.iter().zip(&self.gains[pair]).filter(|(f, _)| (from..=to).contains(*f));
        points.map(|(&frequency, gain)| gain * weight(frequency)).fold(0.0, f64::max)
    }

    /// A guess at how far the input moves the signal.
    pub fn swing(&self, pair: usize) -> f64 {
        let input = self.input(pair);
        self.most(pair, 0.0, self.ceiling, |frequency| {
            let shape = input.shape.spectrum(Batch::all(Complex64::new(self.damping, TAU * frequency))).lane(0).norm();
            input.swing.min(input.accumulation.near(frequency)).min(TAU * frequency * input.area) / shape.max(1.0)
        })
    }

    /// About the most that the frequencies above this one can add to the signal, at any time.
    pub fn content(&self, pair: usize, above: f64) -> f64 {
        self.most(pair, above, f64::INFINITY, |frequency| self.input(pair).accumulation.likely(frequency))
    }

    /// How many times more a later octave can matter than the one that ends at `top`.
    pub fn foresight(&self, pair: usize, top: f64) -> f64 {
        let weight = |frequency: f64| self.input(pair).accumulation.near(frequency);
        (self.most(pair, top, f64::INFINITY, weight) / self.most(pair, top / 4.0, top, weight)).clamp(1.0, 1e6)
    }

    /// What the octaves above `top` add to the signal, if the last one added `contribution`.
    pub fn remainder(&self, pair: usize, top: f64, contribution: f64) -> f64 {
        let (accumulation, here) = (&self.input(pair).accumulation, self.most(pair, top / 4.0, top, |_| 1.0));
        // A gain sums echoes that do not meet in time, which the last octave shows. A new pass band has no such witness.
        let share =
            (contribution / (OCTAVE * here * accumulation.near(0.7 * top)).max(f64::MIN_POSITIVE)).clamp(0.1, 4.0);
        let points = self.frequencies.iter().zip(&self.gains[pair]).filter(|(frequency, _)| **frequency > top);
        let of_point = |(&frequency, &gain): (&f64, &f64)| {
            accumulation.near(frequency) * (share * gain.min(2.0 * here) + 3.0 * (gain - 2.0 * here).max(0.0))
        };
        let ring = RING * self.most(pair, top, f64::INFINITY, |frequency| accumulation.at_random(frequency));
        (0.5 * OCTAVE * points.map(of_point).sum::<f64>()).max(ring * share.min(1.0))
    }

    /// What a resonance above `top` adds to the signal, if all the edges feed it in phase.
    pub fn pumped(&self, pair: usize, top: f64) -> f64 {
        RING * self.most(pair, top, f64::INFINITY, |frequency| self.input(pair).accumulation.in_phase(frequency))
    }

    /// The weighted gain where the blur sets in, if it is still rising there.
    fn rising(&self, pair: usize, weight: impl Fn(f64) -> f64) -> Option<f64> {
        let around = |centre: f64| self.most(pair, centre / 2.0, 2.0 * centre, &weight);
        Some(around(self.ceiling)).filter(|&size| size > 3.0 * around(self.ceiling / 16.0))
    }

    /// Whether the step response has one, as the current into a capacitor does.
    pub fn has_impulse(&self, pair: usize) -> bool {
        self.rising(pair, |_| 1.0).is_some()
    }

    /// The size of any spike in the signal that is as narrow as the blur, and so has no height of its own.
    pub fn spike(&self, pair: usize) -> f64 {
        self.rising(pair, |frequency| self.input(pair).accumulation.near(frequency)).unwrap_or(0.0)
    }

    /// What the blur takes off the breakpoints that an input's jumps make in a signal that does not jump itself.
    pub fn rounding(&self, pair: usize) -> f64 {
        let accumulation = &self.input(pair).accumulation;
        let [near, far] = [1.0, 30.0].map(|below| {
            self.most(pair, self.ceiling / (2.0 * below), self.ceiling / below, |frequency| {
                accumulation.near(frequency)
            })
        });
        // A change of slope leaves a gain of slope/ω, which at half the ceiling is five times the rounding.
        if accumulation.duration * self.ceiling < 1.0 && near < 0.1 * far { 0.3 * near } else { 0.0 }
    }

    /// The size of the jumps in the signal.
    pub fn jump(&self, pair: usize) -> f64 {
        self.most(pair, self.ceiling / 100.0, self.ceiling, |frequency| self.input(pair).accumulation.near(frequency))
    }
}
