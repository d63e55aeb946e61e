//! The mismatch of a load: its reflection coefficient, its VSWR, and the loss of a two-port that feeds it.

use num_complex::Complex64;

use super::constants::Load;
use crate::units::decibels;

/// A reflection coefficient Γ, with the fraction 1 − |Γ|² of the power that the load accepts. The fraction is stored so
/// that it keeps its precision when |Γ| is nearly 1.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub reflection: Complex64,
    accepted: f64,
}

impl Mismatch {
    /// The mismatch of a load to a reference impedance in Ω.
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

    /// The VSWR, (1 + |Γ|)/(1 − |Γ|). It is NaN for a total reflection.
    pub fn standing_wave_ratio(self) -> f64 {
        if self.accepted > 0.0 { (1.0 + self.reflection.norm()).powi(2) / self.accepted } else { f64::NAN }
    }

    /// The power into a two-port over the power into this load, in dB: the inverse of the operating power gain. `input`
    /// is the mismatch at the two-port's input. The result is NaN if the load accepts no power.
    pub fn operating_loss(self, input: Self, s21: Complex64, s22: Complex64) -> f64 {
        let passed = decibels(s21.norm() / (1.0 - s22 * self.reflection).norm());
        Some(10.0 * (input.accepted / self.accepted).log10() - passed)
            .filter(|loss| loss.is_finite())
            .unwrap_or(f64::NAN)
    }
}
