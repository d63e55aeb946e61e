//! A network analyser for tests. It multiplies ABCD matrices, and shares no code with the product.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix2;
use telegrapher::Complex64;

use crate::support::LIGHT_SPEED;

/// A causal coax with a velocity factor of 0.66 at 100 MHz.
#[derive(Clone, Copy, Debug)]
pub struct Coax {
    /// Ω
    pub impedance: f64,
    /// The loss, relative to that of RG-58.
    pub loss: f64,
}

/// In m, Ω, F and H.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Line(Coax, f64),
    /// Open, and across the line.
    Stub(Coax, f64),
    Series(f64),
    Across(f64),
    Capacitor(f64),
    Inductor(f64),
    SeriesCapacitor(f64),
    InductorAcross(f64),
}

impl Coax {
    pub const RG58: Self = Self { impedance: 50.0, loss: 1.0 };

    fn per_metre(self, s: Complex64) -> [Complex64; 2] {
        let at_100_mhz = TAU * 1e8;
        let (skin, delay_per_metre) = (1.7e-4 * self.loss * self.impedance / 50.0, (0.66 * LIGHT_SPEED).recip());
        let inductance = self.impedance * delay_per_metre - 1e4 * skin / at_100_mhz;
        let resistance = 2.0 * skin * skin / (4e-7 * PI);
        // A dielectric of constant loss angle.
        let permittivity = (s / at_100_mhz).powf(-2.0 / PI * 1e-3 * self.loss);
        [
            (resistance * resistance + skin * skin * s / PI).sqrt() + s * inductance,
            s * permittivity * delay_per_metre / self.impedance,
        ]
    }
}

impl Piece {
    fn matrix(self, s: Complex64) -> Matrix2<Complex64> {
        let (one, zero) = (Complex64::ONE, Complex64::ZERO);
        match self {
            Self::Line(coax, length) => {
                let [z, y] = coax.per_metre(s);
                let impedance = (z / y).sqrt();
                let angle = impedance * y * length;
                Matrix2::new(angle.cosh(), impedance * angle.sinh(), angle.sinh() / impedance, angle.cosh())
            }
            Self::Stub(coax, length) => {
                let line = Self::Line(coax, length).matrix(s);
                Matrix2::new(one, zero, line.m21 / line.m11, one)
            }
            Self::Series(ohms) => Matrix2::new(one, ohms.into(), zero, one),
            Self::Across(ohms) => Matrix2::new(one, zero, ohms.recip().into(), one),
            Self::Capacitor(farads) => Matrix2::new(one, zero, s * farads, one),
            Self::Inductor(henries) => Matrix2::new(one, s * henries, zero, one),
            Self::SeriesCapacitor(farads) => Matrix2::new(one, (s * farads).inv(), zero, one),
            Self::InductorAcross(henries) => Matrix2::new(one, zero, (s * henries).inv(), one),
        }
    }
}

/// A, B, C and D in units of 50 Ω.
pub fn chain_at(pieces: &[Piece], s: Complex64) -> [Complex64; 4] {
    let matrix: Matrix2<Complex64> = pieces.iter().map(|piece| piece.matrix(s)).product();
    [matrix.m11, matrix.m12 / 50.0, matrix.m21 * 50.0, matrix.m22]
}

/// DC is a microhertz, where a line still has an impedance.
fn chain(pieces: &[Piece], frequency: f64) -> [Complex64; 4] {
    chain_at(pieces, Complex64::new(0.0, TAU * frequency.max(1e-6)))
}

/// S11 against 50 Ω, with nothing behind the last piece.
pub fn reflection(pieces: &[Piece], frequency: f64) -> Complex64 {
    let [a, _, c, _] = chain(pieces, frequency);
    (a - c) / (a + c)
}

/// S11, S21, S12 and S22 against 50 Ω.
pub fn two_port(pieces: &[Piece], frequency: f64) -> [Complex64; 4] {
    let [a, b, c, d] = chain(pieces, frequency);
    [a + b - c - d, 2.0.into(), 2.0.into(), d + b - c - a].map(|value| value / (a + b + c + d))
}

pub fn file(frequencies: impl Iterator<Item = f64>, values: &mut dyn FnMut(f64) -> Vec<Complex64>) -> String {
    let line = |frequency: f64| {
        values(frequency).iter().fold(format!("{frequency}"), |line, value| format!("{line} {} {}", value.re, value.im))
            + "\n"
    };
    format!("# Hz S RI R 50\n{}", frequencies.map(line).collect::<String>())
}

/// A file of `count` evenly spaced frequencies.
pub fn sweep(first: f64, last: f64, count: usize, values: &mut dyn FnMut(f64) -> Vec<Complex64>) -> String {
    file((0..count).map(|k| first + (last - first) * k as f64 / (count - 1) as f64), values)
}

/// The noise is Gaussian, with this rms in the real and in the imaginary part.
pub fn noise(random: &mut fastrand::Rng, size: f64) -> Complex64 {
    Complex64::from_polar(size * (-2.0 * (1.0 - random.f64()).ln()).sqrt(), TAU * random.f64())
}
