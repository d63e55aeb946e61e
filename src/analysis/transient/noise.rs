//! Stands for the thermal noise that starts an oscillator. Rounding would start it too, but at another time and phase
//! in each run, so that no two runs could agree.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::determinant::Determinant;
use crate::circuit::equations::Equations;

/// V. About the most that it moves a node before anything grows: a tenth of the floor of the accuracy.
pub const LEVEL: f64 = 1e-7;
/// (√5 − 1)/2, whose multiples fall in no pattern.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Currents into the nodes, whose frequency wanders round that of a mode.
#[derive(Clone)]
pub struct Noise {
    /// The amplitude for each row of the equations, A.
    pub currents: Vec<f64>,
    /// The middle frequency, and that of the modulation, rad/s.
    centre: f64,
    modulation: f64,
}

impl Noise {
    /// For a mode a little below `omega`, in the circuit that `determinant` linearises.
    pub fn new(equations: &Equations, determinant: &mut Determinant, omega: f64, stop: f64) -> Self {
        const SWEEPS_IN_A_RUN: f64 = 64.0;
        let s = Complex64::new(0.0, omega);
        // Each node gets another share, so that no symmetry cancels them. An ideal part's admittance says nothing.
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

    /// Two modulations with no common period sweep it through the mode again and again, each by 15% of the frequency.
    pub fn shape(&self, time: f64) -> f64 {
        let swept = |rate: f64| 0.15 * self.centre / rate * (rate * time).sin();
        (self.centre * time + swept(self.modulation) + swept(GOLDEN * self.modulation)).sin()
    }
}
