//! A deterministic stand-in for the thermal noise that starts an oscillator. Rounding error would start it too, but at
//! a different time and phase in each run, so that no two runs could agree.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::determinant::Determinant;
use crate::circuit::equations::Equations;

/// About the most that the noise moves a node before anything grows, V. It is a tenth of the accuracy's 1 µV floor.
pub const LEVEL: f64 = 1e-7;
/// (√5 − 1)/2, whose multiples have fractional parts that never repeat.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Frequency-modulated currents into the nodes, which sweep round the frequency of a growing mode.
#[derive(Clone)]
pub struct Noise {
    /// The amplitude for each row of the equations, A.
    pub currents: Vec<f64>,
    /// The centre frequency and the modulation frequency, rad/s.
    centre: f64,
    modulation: f64,
}

impl Noise {
    /// Noise for a mode whose frequency is a little below `omega`, in the linearised circuit of `determinant`.
    pub fn new(equations: &Equations, determinant: &mut Determinant, omega: f64, stop: f64) -> Self {
        const SWEEPS_IN_A_RUN: f64 = 64.0;
        let s = Complex64::new(0.0, omega);
        // Each node gets a different weight, so that no symmetry cancels the currents. The admittance is capped at 1 S,
        // since that of a near-ideal part has no physical meaning.
        let current = |(row, admittance): (usize, f64)| {
            let is_node = row > 0 && equations.unknowns[row].is_voltage;
            if is_node { admittance.min(1.0) * (0.5 + (row as f64 * GOLDEN).fract()) } else { 0.0 }
        };
        let mut currents: Vec<f64> = determinant.diagonal(s).into_iter().enumerate().map(current).collect();
        let responses = determinant.response(s, &currents).into_iter().zip(&equations.unknowns);
        let largest = responses.filter(|(_, unknown)| unknown.is_voltage).map(|(x, _)| x.norm()).fold(1.0, f64::max);
        currents.iter_mut().for_each(|current| *current *= LEVEL / largest);
        Self { currents, centre: 0.87 * omega, modulation: (TAU * SWEEPS_IN_A_RUN / stop).min(0.1 * omega) }
    }

    /// The waveform, of unit amplitude. Two modulations with no common period, each by 15% of the centre frequency,
    /// sweep it through the mode again and again.
    pub fn shape(&self, time: f64) -> f64 {
        let swept = |rate: f64| 0.15 * self.centre / rate * (rate * time).sin();
        (self.centre * time + swept(self.modulation) + swept(GOLDEN * self.modulation)).sin()
    }
}
