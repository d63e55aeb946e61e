//! A network analyser's measurement of a line, in the form that a fit needs.

use std::f64::consts::TAU;

use nalgebra::Matrix2;
use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::{Band, LineModel, j_omega, scattering};
use crate::network::sweep::NetworkData;
use crate::table::{self, rms};
use crate::units::DB_PER_NEPER;

/// A wave below this fraction of its size at the lowest frequency may be lost in the noise.
pub const NOISE_FLOOR: f64 = 0.01;

/// How the line was measured.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrangement {
    /// S21 and S11.
    Through,
    /// S11 with the far end open (+1) or shorted (−1).
    Reflected(i8),
    /// e^{−γl} of the difference between two lengths.
    Difference,
}

#[derive(Clone)]
pub struct MeasuredPoint {
    /// Hz
    pub frequency: f64,
    /// The wave that has travelled along the line: S21, the S11 of a one-port, or e^{−γl}.
    pub wave: Complex64,
    /// S11 of a two-port.
    pub reflection: Complex64,
}

#[derive(Clone)]
pub struct MeasuredLine {
    pub arrangement: Arrangement,
    /// m
    pub length: f64,
    /// The ports' reference impedance, Ω.
    pub reference: f64,
    /// A first guess at the line's impedance, Ω.
    pub impedance: f64,
    /// The test fixture's loss, dB. It is applied once to every wave.
    pub flat_loss: f64,
    pub points: Vec<MeasuredPoint>,
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.filter(|value| value.is_normal()).collect();
    (!values.is_empty()).then(|| table::median(values))
}

impl MeasuredLine {
    /// A one-port is taken as open until a fit shows otherwise.
    pub fn of(sweep: &NetworkData, length: f64) -> Self {
        let reference = sweep.references[0];
        let mean = |a: usize, b: usize, k: usize| (sweep.entries[a][k] + sweep.entries[b][k]) / 2.0;
        let point = |(k, &frequency): (usize, &f64)| match sweep.ports() {
            1 => MeasuredPoint { frequency, wave: sweep.entries[0][k], reflection: Complex64::ZERO },
            _ => MeasuredPoint { frequency, wave: mean(1, 2, k), reflection: mean(0, 3, k) },
        };
        let points: Vec<MeasuredPoint> =
            sweep.frequencies.iter().enumerate().map(point).filter(|point| point.frequency > 0.0).collect();
        // The impedance is the geometric mean of half the line's input impedances with an open and with a shorted end.
        let relative = |s: Complex64| ((1.0 + s) / (1.0 - s)).norm();
        let guess = |point: &MeasuredPoint| match sweep.ports() {
            1 => relative(point.wave),
            _ => (relative(point.reflection + point.wave) * relative(point.reflection - point.wave)).sqrt(),
        };
        let lower_points = if sweep.ports() == 1 { points.len() } else { points.len().div_ceil(4) };
        let impedance = reference * median(points[..lower_points].iter().map(guess)).unwrap_or(1.0);
        let arrangement = if sweep.ports() == 1 { Arrangement::Reflected(1) } else { Arrangement::Through };
        Self { arrangement, length, reference, impedance, flat_loss: 0.0, points }
    }

    /// The eigenvalues of T_long·T_short⁻¹ are e^{±γΔl} whatever the connectors are, as long as
    /// they are the same on both.
    pub fn difference([short, long]: [&NetworkData; 2], lengths: [f64; 2]) -> Result<Self> {
        let are_alike = short.frequencies.len() == long.frequencies.len()
            && short.frequencies.iter().zip(&long.frequencies).all(|(a, b)| (a - b).abs() <= 1e-6 * a);
        if short.ports() != 2 || long.ports() != 2 || !are_alike || lengths[0] == lengths[1] {
            let error =
                Diagnostic::error("two lengths need two-port files at the same frequencies, and different lengths");
            return Err(error.remedy("measure both with the same settings"));
        }
        let point = |(k, &frequency): (usize, &f64)| {
            let [near, far] = [short, long].map(|sweep| {
                let [s11, s12, s21, s22] = std::array::from_fn(|entry| sweep.entries[entry][k]);
                Matrix2::new(s12 * s21 - s11 * s22, s11, -s22, Complex64::ONE) / s21
            });
            let plain = long.entries[2][k] / short.entries[2][k];
            let solved = near.try_inverse().map(|inverse| {
                let product = far * inverse;
                let half_trace = product.trace() / (2.0 * product.determinant().sqrt());
                let root = half_trace + (half_trace * half_trace - 1.0).sqrt();
                if (root / plain).ln().norm() < (root * plain).ln().norm() { root } else { root.inv() }
            });
            MeasuredPoint {
                frequency,
                wave: solved.filter(|wave| wave.is_finite()).unwrap_or(plain),
                reflection: Complex64::ZERO,
            }
        };
        let points = long
            .frequencies
            .iter()
            .enumerate()
            .map(point)
            .filter(|point| point.frequency > 0.0 && point.wave.is_finite())
            .collect();
        Ok(Self { arrangement: Arrangement::Difference, points, ..Self::of(long, lengths[1] - lengths[0]) })
    }

    pub fn band(&self) -> Band {
        Band { lowest: self.points[0].frequency, highest: self.points[self.points.len() - 1].frequency }
    }

    /// The measurement with only these points.
    pub fn only(&self, indices: impl IntoIterator<Item = usize>) -> Self {
        Self { points: indices.into_iter().map(|k| self.points[k].clone()).collect(), ..*self }
    }

    /// How far the wave travels, m.
    pub fn path(&self) -> f64 {
        if matches!(self.arrangement, Arrangement::Reflected(_)) { 2.0 * self.length } else { self.length }
    }

    /// The mean group delay, and the period 1/Δf with which a uniform frequency grid aliases the delay.
    pub fn delay(&self) -> (f64, f64) {
        let (frequencies, waves) = self.points.iter().map(|point| (point.frequency, point.wave)).unzip();
        let sweep = NetworkData { frequencies, references: vec![self.reference], entries: vec![waves] };
        (sweep.delay(0), 1.0 / sweep.spacing())
    }

    /// γ·path at each point, with the phase unwrapped around a delay, as far as the wave is above the noise.
    pub fn unwrapped(&self, delay: f64) -> Vec<(f64, Complex64)> {
        let sign = if self.arrangement == Arrangement::Reflected(-1) { -1.0 } else { 1.0 };
        let (mut excess, strongest) = (0.0, self.points[0].wave.norm());
        let exponent = |point: &MeasuredPoint| {
            let expected = TAU * point.frequency * delay + excess;
            let rest = -(sign * point.wave * Complex64::cis(expected)).ln();
            excess += rest.im;
            (point.frequency, rest + Complex64::new(0.0, expected))
        };
        self.points.iter().take_while(|point| point.wave.norm() > NOISE_FLOOR * strongest).map(exponent).collect()
    }

    /// The point that the measurement would have at a frequency if the line were this model.
    fn predict(&self, model: &dyn LineModel, flat_loss: f64, frequency: f64) -> MeasuredPoint {
        let s = j_omega(frequency);
        let (z, y) = (model.series(s) * self.length, model.shunt(s) * self.length);
        let [reflection, wave] = match self.arrangement {
            Arrangement::Through => scattering(z, y, self.reference),
            Arrangement::Difference => [Complex64::ZERO, (-z.sqrt() * y.sqrt()).exp()],
            Arrangement::Reflected(sign) => {
                let [s11, s21] = scattering(z, y, self.reference);
                [Complex64::ZERO, s11 + s21 * s21 / (f64::from(sign) - s11)]
            }
        };
        let gain = (-flat_loss / DB_PER_NEPER).exp();
        MeasuredPoint { frequency, wave: gain * wave, reflection: gain * reflection }
    }

    /// The model's error at each point, in dB and in degrees.
    pub fn errors(&self, model: &dyn LineModel) -> (Vec<f64>, Vec<f64>) {
        let ratios = self
            .points
            .iter()
            .map(|point| (self.predict(model, self.flat_loss, point.frequency).wave / point.wave).ln());
        ratios.map(|ratio| (DB_PER_NEPER * ratio.re, ratio.im.to_degrees())).unzip()
    }

    /// The residuals in magnitude and in phase, which are relative except where the wave nears the noise. Connectors
    /// disturb S11 far more than S21, so S11 has less weight.
    pub fn residuals(&self, model: &dyn LineModel, flat_loss: f64, phase_weight: f64) -> Vec<f64> {
        /// Below this, −26 dB, errors count as absolute.
        const WEAKEST: f64 = 0.05;
        /// Enough to fix the impedance, which S21 hardly shows.
        const REFLECTION_WEIGHT: f64 = 0.05;
        let of = |point: &MeasuredPoint| {
            let (predicted, size) = (self.predict(model, flat_loss, point.frequency), point.wave.norm());
            let turn = (predicted.wave * point.wave.conj()).arg() * size.min(predicted.wave.norm());
            let reflection = (predicted.reflection - point.reflection) * REFLECTION_WEIGHT * phase_weight;
            let [loss, phase] =
                [predicted.wave.norm() - size, turn * phase_weight].map(|error| error / size.max(WEAKEST));
            [loss, phase, reflection.re, reflection.im]
        };
        self.points.iter().flat_map(of).collect()
    }

    /// The weight that makes a model's errors in phase count as much as its errors in magnitude. Otherwise the fit
    /// would add false loss to follow a dispersion that no passive line has.
    pub fn phase_weight(&self, model: &dyn LineModel, flat_loss: f64) -> f64 {
        let residuals = self.residuals(model, flat_loss, 1.0);
        let [loss, phase] = [0, 1].map(|part| rms(&residuals[part..].iter().step_by(4).copied().collect::<Vec<_>>()));
        if loss < phase { (loss / phase).max(0.01) } else { 1.0 }
    }
}
