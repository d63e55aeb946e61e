//! A coarse sweep of every path's gain, at two points per octave, from below 1/(the run's length) to beyond the cutoff
//! of the Gaussian smoothing. It predicts what lies above the bands that have been solved.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use super::input::Input;
use super::transfer::Transfer;
use crate::diagnostic::Result;
use crate::numeric::batch::Batch;

/// The peak of one octave band of a unit step, ln 2/π.
const OCTAVE_PEAK: f64 = 0.22;
/// The largest ringing after a unit step from a resonance between two scan points, divided by the larger of their
/// gains.
const RINGING_PER_GAIN: f64 = 0.4;

pub struct GainScan<'a> {
    inputs: &'a [Input],
    /// Hz
    frequencies: Vec<f64>,
    /// For each path, at each frequency: the magnitude of its transform divided by that of a unit step.
    gains: Vec<Vec<f64>>,
    damping: f64,
    /// The frequency at which the Gaussian smoothing starts to attenuate, Hz.
    smoothing_cutoff: f64,
}

impl<'a> GainScan<'a> {
    pub fn new(transfer: &mut Transfer, inputs: &'a [Input], smoothing: f64, stop: f64) -> Result<Self> {
        let (damping, smoothing_cutoff) = (stop.recip(), (TAU * smoothing).recip());
        // The ratio is not exactly √2, or all the points could fall on the nulls of a line.
        let series = std::iter::successors(Some(0.2 / stop), |frequency| Some(frequency * (SQRT_2 + 0.003)));
        let mut frequencies: Vec<f64> = series.take_while(|&frequency| frequency < 5.0 * smoothing_cutoff).collect();
        frequencies.extend(inputs.iter().filter_map(|input| input.shape.tone()).filter(|&tone| tone * stop > 0.2));
        frequencies.sort_by(f64::total_cmp);
        let omegas: Vec<f64> = frequencies.iter().map(|frequency| TAU * frequency).collect();
        let (rows, paths) = (transfer.solve(damping, &omegas)?, transfer.paths());
        let gains = |path: usize| {
            rows.chunks(paths).zip(&omegas).map(|(row, omega)| row[path].norm() * omega.hypot(damping)).collect()
        };
        Ok(Self { inputs, frequencies, gains: (0..paths).map(gains).collect(), damping, smoothing_cutoff })
    }

    /// Zeroes the gains of a path whose response arrives only after the run has ended.
    pub fn silence(&mut self, path: usize) {
        self.gains[path].fill(0.0);
    }

    pub fn is_silent(&self, path: usize) -> bool {
        self.gains[path].iter().all(|&gain| gain == 0.0)
    }

    fn input(&self, path: usize) -> &Input {
        &self.inputs[path % self.inputs.len()]
    }

    /// The largest value of gain × `weight` between two frequencies.
    fn max_weighted_gain(&self, path: usize, from: f64, to: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let points = self.frequencies.iter().zip(&self.gains[path]).filter(|(f, _)| (from..=to).contains(*f));
        points.map(|(&frequency, gain)| gain * weight(frequency)).fold(0.0, f64::max)
    }

    /// An estimate of the swing that the path contributes to its signal.
    pub fn swing(&self, path: usize) -> f64 {
        let input = self.input(path);
        self.max_weighted_gain(path, 0.0, self.smoothing_cutoff, |frequency| {
            let shape = input.shape.spectrum(Batch::all(Complex64::new(self.damping, TAU * frequency))).lane(0).norm();
            input.swing.min(input.accumulation.local_weight(frequency)).min(TAU * frequency * input.area)
                / shape.max(1.0)
        })
    }

    /// Roughly the most that the frequencies over `above` can add to the signal, at any time.
    pub fn content_above(&self, path: usize, above: f64) -> f64 {
        self.max_weighted_gain(path, above, f64::INFINITY, |frequency| {
            self.input(path).accumulation.rss_weight(frequency)
        })
    }

    /// The factor by which a higher octave can matter more than the band that ends at `cutoff`.
    pub fn future_gain_ratio(&self, path: usize, cutoff: f64) -> f64 {
        let weight = |frequency: f64| self.input(path).accumulation.local_weight(frequency);
        (self.max_weighted_gain(path, cutoff, f64::INFINITY, weight)
            / self.max_weighted_gain(path, cutoff / 4.0, cutoff, weight))
        .clamp(1.0, 1e6)
    }

    /// An estimate of what the octaves above `cutoff` add to the signal, given that the latest band added
    /// `contribution`.
    pub fn truncation_above(&self, path: usize, cutoff: f64, contribution: f64) -> f64 {
        let (accumulation, here) =
            (&self.input(path).accumulation, self.max_weighted_gain(path, cutoff / 4.0, cutoff, |_| 1.0));
        // A gain is the sum of reflections that do not coincide in time, so it overstates the peak. The latest band
        // shows by how much. That correction does not apply to a new pass band further up.
        let share = (contribution
            / (OCTAVE_PEAK * here * accumulation.local_weight(0.7 * cutoff)).max(f64::MIN_POSITIVE))
        .clamp(0.1, 4.0);
        let points = self.frequencies.iter().zip(&self.gains[path]).filter(|(frequency, _)| **frequency > cutoff);
        let of_point = |(&frequency, &gain): (&f64, &f64)| {
            accumulation.local_weight(frequency) * (share * gain.min(2.0 * here) + 3.0 * (gain - 2.0 * here).max(0.0))
        };
        let ring = RINGING_PER_GAIN
            * self
                .max_weighted_gain(path, cutoff, f64::INFINITY, |frequency| accumulation.incoherent_weight(frequency));
        (0.5 * OCTAVE_PEAK * points.map(of_point).sum::<f64>()).max(ring * share.min(1.0))
    }

    /// What a resonance above `cutoff` adds to the signal, if all the edges excite it in phase.
    pub fn coherent_ringing(&self, path: usize, cutoff: f64) -> f64 {
        RINGING_PER_GAIN
            * self.max_weighted_gain(path, cutoff, f64::INFINITY, |frequency| {
                self.input(path).accumulation.coherent_weight(frequency)
            })
    }

    /// The weighted gain at the smoothing's cutoff, if the gain is still rising there.
    fn rising_gain(&self, path: usize, weight: impl Fn(f64) -> f64) -> Option<f64> {
        let around = |centre: f64| self.max_weighted_gain(path, centre / 2.0, 2.0 * centre, &weight);
        Some(around(self.smoothing_cutoff)).filter(|&size| size > 3.0 * around(self.smoothing_cutoff / 16.0))
    }

    /// Whether the step response contains a Dirac impulse, as the current into a capacitor does.
    pub fn has_impulse(&self, path: usize) -> bool {
        self.rising_gain(path, |_| 1.0).is_some()
    }

    /// The size of any impulse in the signal. It is as narrow as the smoothing, so its height is not physical.
    pub fn spike(&self, path: usize) -> f64 {
        self.rising_gain(path, |frequency| self.input(path).accumulation.local_weight(frequency)).unwrap_or(0.0)
    }

    /// The error from smoothing the breakpoints that an input's jumps cause in a signal that does not jump itself.
    pub fn smoothing_error(&self, path: usize) -> f64 {
        let accumulation = &self.input(path).accumulation;
        let [near, far] = [1.0, 30.0].map(|below| {
            self.max_weighted_gain(
                path,
                self.smoothing_cutoff / (2.0 * below),
                self.smoothing_cutoff / below,
                |frequency| accumulation.local_weight(frequency),
            )
        });
        // A change of slope has a gain of slope/ω. At half the smoothing's cutoff that is five times the smoothing
        // error.
        if accumulation.duration * self.smoothing_cutoff < 1.0 && near < 0.1 * far { 0.3 * near } else { 0.0 }
    }

    /// The size of the jumps in the signal.
    pub fn jump(&self, path: usize) -> f64 {
        self.max_weighted_gain(path, self.smoothing_cutoff / 100.0, self.smoothing_cutoff, |frequency| {
            self.input(path).accumulation.local_weight(frequency)
        })
    }
}
