//! A line at one frequency.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::{COPPER, LineModel, j_omega, scattering};
use crate::units::{DB_PER_NEPER, MU0};

/// What terminates a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Load {
    /// An open circuit.
    Open,
    /// A short circuit.
    Short,
    /// An impedance in Ω.
    Impedance(Complex64),
}

/// R′, L′, G′ and C′ of a line at one frequency, and all that follows from them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineConstants {
    pub(crate) frequency: f64,
    /// z and y per metre.
    pub(crate) series: Complex64,
    pub(crate) shunt: Complex64,
    group_velocity: f64,
    resistivity: f64,
}

impl LineConstants {
    pub(crate) fn new(model: &dyn LineModel, frequency: f64) -> Self {
        /// The relative step in frequency. It is near the cube root of the rounding error, which is best for a central
        /// difference.
        const STEP: f64 = 1e-5;
        let phase = |factor: f64| model.propagation(j_omega(frequency * factor)).im;
        let s = j_omega(frequency);
        Self {
            frequency,
            series: model.series(s),
            shunt: model.shunt(s),
            group_velocity: 2.0 * STEP * s.im / (phase(1.0 + STEP) - phase(1.0 - STEP)),
            resistivity: model.resistivity().unwrap_or(COPPER),
        }
    }

    pub(crate) fn omega(&self) -> f64 {
        TAU * self.frequency
    }

    /// R′ in Ω/m.
    pub fn resistance(&self) -> f64 {
        self.series.re
    }

    /// L′ in H/m.
    pub fn inductance(&self) -> f64 {
        self.series.im / self.omega()
    }

    /// G′ in S/m.
    pub fn conductance(&self) -> f64 {
        self.shunt.re
    }

    /// C′ in F/m.
    pub fn capacitance(&self) -> f64 {
        self.shunt.im / self.omega()
    }

    /// The characteristic impedance Zc in Ω.
    pub fn impedance(&self) -> Complex64 {
        self.series.sqrt() / self.shunt.sqrt()
    }

    /// The propagation constant γ = α + jβ, in nepers and radians per metre.
    pub fn propagation(&self) -> Complex64 {
        self.series.sqrt() * self.shunt.sqrt()
    }

    /// The matched loss 8.686·α in dB/m.
    pub fn loss(&self) -> f64 {
        DB_PER_NEPER * self.propagation().re
    }

    /// The conductors' share of [`loss`](Self::loss), in dB/m.
    pub fn conductor_loss(&self) -> f64 {
        DB_PER_NEPER * self.resistance() / (2.0 * self.impedance().re)
    }

    /// The dielectric's share of [`loss`](Self::loss), in dB/m.
    pub fn dielectric_loss(&self) -> f64 {
        DB_PER_NEPER * self.conductance() * self.impedance().norm_sqr() / (2.0 * self.impedance().re)
    }

    /// ω/β in m/s.
    pub fn phase_velocity(&self) -> f64 {
        self.omega() / self.propagation().im
    }

    /// dω/dβ in m/s.
    pub fn group_velocity(&self) -> f64 {
        self.group_velocity
    }

    /// The skin depth of the signal conductor in metres. Copper is assumed if the model names no metal.
    pub fn skin_depth(&self) -> f64 {
        (self.resistivity / (PI * self.frequency * MU0)).sqrt()
    }

    /// The impedance in Ω at the input of `length` metres with this load.
    pub fn input_impedance(&self, length: f64, load: Load) -> Complex64 {
        transform(self.impedance(), self.propagation() * length, load)
    }

    /// S11 and S21 of `length` metres between ports of `reference` Ω. S22 and S12 equal them.
    pub fn scattering(&self, length: f64, reference: f64) -> [Complex64; 2] {
        scattering(self.series * length, self.shunt * length, reference)
    }
}

/// The load seen through a line of this Zc and γ·l.
pub(crate) fn transform(impedance: Complex64, electrical_length: Complex64, load: Load) -> Complex64 {
    // The tanh of num-complex overflows on a long lossy line.
    let tanh = if electrical_length.re > 20.0 { Complex64::ONE } else { electrical_length.tanh() };
    match load {
        Load::Open => impedance / tanh,
        Load::Short => impedance * tanh,
        Load::Impedance(load) => impedance * (load + impedance * tanh) / (impedance + load * tanh),
    }
}
