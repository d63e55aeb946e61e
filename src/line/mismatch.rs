//! How much of a wave a load takes.

use num_complex::Complex64;

use super::constants::Load;
use crate::units::decibels;

/// A reflection, with the part of the power that it lets in. That keeps its digits where the reflection is nearly whole.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub reflection: Complex64,
    accepted: f64,
}

impl Mismatch {
    /// Against a reference in Ω.
    pub fn of(load: Load, reference: f64) -> Self {
        match load {
            Load::Open => Self { reflection: Complex64::ONE, accepted: 0.0 },
            Load::Short => Self { reflection: -Complex64::ONE, accepted: 0.0 },
            Load::Impedance(z) => Self {
                reflection: (z - reference) / (z + reference),
                accepted: 4.0 * z.re * reference / (z + reference).norm_sqr(),
            },
        }
    }

    pub fn of_reflection(reflection: Complex64) -> Self {
        Self { reflection, accepted: 1.0 - reflection.norm_sqr() }
    }

    /// (1 + |Γ|)/(1 − |Γ|). There is none where all is reflected.
    pub fn standing_wave_ratio(self) -> f64 {
        if self.accepted > 0.0 { (1.0 + self.reflection.norm()).powi(2) / self.accepted } else { f64::NAN }
    }

    /// The power into a two-port over that into this load, in dB, where the two-port's input shows `input`. It is
    /// the inverse of the operating power gain. There is none if the load takes nothing.
    pub fn loss_behind(self, input: Self, s21: Complex64, s22: Complex64) -> f64 {
        let passed = decibels(s21.norm() / (1.0 - s22 * self.reflection).norm());
        Some(10.0 * (input.accepted / self.accepted).log10() - passed)
            .filter(|loss| loss.is_finite())
            .unwrap_or(f64::NAN)
    }
}
