//! A line as a subcircuit that any SPICE runs, by the method of characteristics.
//!
//! At each end i = Yc·v − P·(Yc·v + i at the other end), where P is a delay times the rest of
//! e^{−γl}. Yc and that rest are fitted with real poles, which are stable, and the result is
//! checked for passivity.

mod rational;
mod subcircuit;

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::dielectric::Relaxation;
use crate::line::{Line, j_omega, scattering, signal_delay};
use crate::units::log_spaced;
use rational::{Rational, Sample};

/// Over the whole length, in Ω and S. Without them Yc would have no value at DC.
const LEAST_RESISTANCE: f64 = 1e-6;
const LEAST_CONDUCTANCE: f64 = 1e-8;
/// The losses that are added in turn until the fit is passive: nepers, or loss tangents.
const MARGINS: [f64; 5] = [1e-5, 5e-5, 2e-4, 1e-3, 4e-3];
/// The fit goes on this far above the band, loosely, so that it stays tame there.
const BEYOND: f64 = 1000.0;

pub struct Portable {
    /// Ω; the admittance is relative to it.
    impedance: f64,
    admittance: Rational,
    /// s
    pub delay: f64,
    propagation: Rational,
    /// Hz
    pub bandwidth: f64,
    /// The largest error in an S-parameter within the band.
    pub error: f64,
    /// Frequencies in that band, each with the error there.
    pub errors: Vec<(f64, f64)>,
}

/// Frequencies from `lowest` to `highest`, so many to a decade.
fn grid(lowest: f64, highest: f64, per_decade: f64) -> Vec<f64> {
    log_spaced(lowest, highest, ((highest / lowest).log10() * per_decade).ceil() as usize + 1)
}

impl Portable {
    pub fn new(line: &Line, length: f64, bandwidth: f64) -> Result<Self> {
        let impedance = line.nominal_impedance();
        let totals =
            |s: Complex64| [line.model.series(s) * length / impedance, line.model.shunt(s) * length * impedance];
        let delay = line.model.front_slowness() * length;
        if line.model.is_lossless() {
            let [z, y] = totals(Complex64::ONE).map(|total| total.re);
            let (admittance, propagation) = (Rational::constant(1.0), Rational::constant(1.0));
            return Ok(Self {
                impedance: impedance * (z / y).sqrt(),
                admittance,
                delay,
                propagation,
                bandwidth,
                error: 0.0,
                errors: vec![(1e-3 * bandwidth, 0.0), (bandwidth, 0.0)],
            });
        }
        let at_dc = totals(Complex64::ZERO).map(|total| total.re);
        let leaks = [LEAST_RESISTANCE / impedance - at_dc[0], LEAST_CONDUCTANCE * impedance - at_dc[1]]
            .map(|leak| leak.max(0.0));
        // Below this frequency both z and y are as at DC.
        let moves = |frequency: f64| {
            (0..2).any(|k| (totals(j_omega(frequency))[k] - at_dc[k]).norm() > 0.3 * (at_dc[k] + leaks[k]))
        };
        let lowest = grid(1e-8, 1e-3 * bandwidth, 3.0)
            .into_iter()
            .find(|&frequency| moves(frequency))
            .unwrap_or(1e-3 * bandwidth);
        let passive_with = |loss: &(dyn Fn(Complex64) -> Complex64 + Sync)| {
            let padded = |s: Complex64| [0, 1].map(|k| totals(s)[k] + leaks[k] + loss(s));
            let mut model =
                Some(Self::fit(&padded, impedance, lowest, bandwidth)).filter(|fit| fit.is_passive(lowest))?;
            let error_at = |frequency: f64| {
                let ([z, y], fitted) = (totals(j_omega(frequency)), model.scattering(frequency));
                let errors =
                    scattering(z, y, 1.0).into_iter().zip(fitted).map(|(exact, fitted)| (exact - fitted).norm());
                (frequency, errors.fold(0.0, f64::max))
            };
            model.errors = grid(lowest / 100.0, bandwidth, 200.0).into_iter().map(error_at).collect();
            model.error = model.errors.iter().map(|(_, error)| *error).fold(0.0, f64::max);
            Some(model)
        };
        // A fit mostly fails where the line is short, and has almost no loss across it. A loss that levels off
        // above that costs only its margin. A loss tangent costs that for each radian, but also mends the top of the band.
        let (relaxation, transit) = (Relaxation::new(1e8), signal_delay(&*line.model, length).max(delay));
        let shapes: [&(dyn Fn(Complex64) -> Complex64 + Sync); 2] =
            [&|s| (s * transit / (1.0 + s * transit)).sqrt(), &|s| s * delay * relaxation.at(s)];
        let padded =
            shapes.iter().filter_map(|shape| MARGINS.iter().find_map(|margin| passive_with(&|s| margin * shape(s))));
        passive_with(&|_| Complex64::ZERO).or_else(|| padded.min_by(|a, b| a.error.total_cmp(&b.error))).ok_or_else(
            || {
                Diagnostic::error("no passive subcircuit was found for this line")
                    .remedy("export a shorter length, and chain several")
            },
        )
    }

    /// `totals` gives z and y of the whole length, relative to the impedance.
    fn fit(totals: &(dyn Fn(Complex64) -> [Complex64; 2] + Sync), impedance: f64, lowest: f64, bandwidth: f64) -> Self {
        /// Enough for the skin effect's √s, and each more adds elements to the subcircuit.
        const POLES_PER_DECADE: f64 = 3.0;
        /// From the wavefront's to the latest: the fit is best at a delay that no formula gives.
        const DELAYS_TRIED: usize = 16;
        let waves = |frequency: f64| {
            let [z, y] = totals(j_omega(frequency)).map(Complex64::sqrt);
            (frequency, y / z, z * y)
        };
        let points: Vec<_> = grid(lowest / 30.0, BEYOND * bandwidth, 16.0).into_iter().map(waves).collect();
        let (_, dc_admittance, dc_exponent) = waves(0.0);
        let emphasis = |frequency: f64| (bandwidth / frequency).powi(2).clamp(1e-3, 1.0);
        let samples: Vec<_> = points
            .iter()
            .map(|&(frequency, value, _)| Sample { frequency, value, weight: emphasis(frequency) / value.norm() })
            .collect();
        let admittance = Rational::fit(dc_admittance.re, &grid(lowest, 10.0 * bandwidth, POLES_PER_DECADE), &samples).0;

        // The delay lies between the wavefront's and that of the highest frequency that gets through.
        let phase_delay = |lost: f64| {
            let is_past =
                |point: &&(f64, Complex64, Complex64)| point.2.re - dc_exponent.re > lost || point.0 > 10.0 * bandwidth;
            let &(frequency, _, exponent) = points.iter().find(is_past).unwrap_or(&points[points.len() - 1]);
            (frequency, (exponent.im - exponent.re + dc_exponent.re).max(0.0) / (TAU * frequency))
        };
        let front = waves(1e20).2.im / (TAU * 1e20);
        let (poles, latest) = (
            grid(lowest, (10.0 * phase_delay(8.0).0).min(10.0 * bandwidth), POLES_PER_DECADE),
            phase_delay(2.0).1.max(front),
        );
        let with_delay = |index: usize| {
            let delay = front + (latest - front) * index as f64 / (DELAYS_TRIED - 2) as f64;
            // An error counts against γl while that is small, since the line's R, L and C rest on it.
            let sample = |&(frequency, _, exponent): &(f64, Complex64, Complex64)| Sample {
                frequency,
                value: (j_omega(frequency) * delay - exponent).exp(),
                weight: emphasis(frequency) / exponent.norm().min(1.0),
            };
            (delay, Rational::fit((-dc_exponent.re).exp(), &poles, &points.iter().map(sample).collect::<Vec<_>>()))
        };
        let trials: Vec<_> = (0..DELAYS_TRIED).into_par_iter().map(with_delay).collect();
        let (delay, (propagation, _)) =
            trials.into_iter().min_by(|a, b| a.1.1.total_cmp(&b.1.1)).expect("some delays are tried");
        Self {
            impedance,
            admittance,
            delay: if delay * bandwidth > 1e-5 { delay } else { 0.0 },
            propagation,
            bandwidth,
            error: 0.0,
            errors: Vec::new(),
        }
    }

    /// The admittances that the ends show when driven alike, and in opposition.
    fn modes(&self, frequency: f64) -> [Complex64; 2] {
        let wave = self.propagation.at(frequency) * Complex64::cis(-TAU * frequency * self.delay);
        [(1.0 - wave) / (1.0 + wave), (1.0 + wave) / (1.0 - wave)].map(|ratio| ratio * self.admittance.at(frequency))
    }

    fn scattering(&self, frequency: f64) -> [Complex64; 2] {
        let [even, odd] = self.modes(frequency).map(|admittance| (1.0 - admittance) / (1.0 + admittance));
        [(even + odd) / 2.0, (even - odd) / 2.0]
    }

    /// Where the delay turns the phase faster than the grid can follow, every phase must do.
    fn is_passive(&self, lowest: f64) -> bool {
        grid(lowest / 1000.0, 1000.0 * BEYOND * self.bandwidth, 200.0).into_iter().all(|frequency| {
            let (gain, admittance) = (self.propagation.at(frequency).norm(), self.admittance.at(frequency));
            let has_any_phase = (1.0 - gain * gain) * admittance.re >= 2.0 * gain * admittance.im.abs();
            gain < 1.0
                && (has_any_phase
                    || (frequency * self.delay < 1.0 && self.modes(frequency).iter().all(|mode| mode.re >= 0.0)))
        })
    }

    /// Between the ends at DC, Ω.
    pub fn dc_resistance(&self) -> f64 {
        let wave = self.propagation.dc;
        self.impedance * (1.0 / wave - wave) / (2.0 * self.admittance.dc)
    }
}
