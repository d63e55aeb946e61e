//! The approximations in J. Izydorczyk, "A note on the propagation properties of the copper
//! media", Studia Informatica 24(2A), 2003. Equation numbers are the paper's.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::constants::{LineConstants, Load, transform};
use crate::units::{DB_PER_NEPER, MU0};

/// How many terms in R′/ωL′ and G′/ωC′ an approximation keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// No term, which gives the lossless line (equations 7 and 13).
    Zero,
    /// The linear terms (equations 11, 14, 22 and 23).
    First,
    /// All the terms (equations 2 and 3).
    Exact,
}

impl LineConstants {
    /// R′/2jωL′ and G′/2jωC′.
    fn corrections(&self) -> (Complex64, Complex64) {
        let half_ratio = |value: Complex64| Complex64::new(0.0, -0.5 * value.re / value.im);
        (half_ratio(self.series), half_ratio(self.shunt))
    }

    /// Whether ω > max(R′/L′, G′/C′), which the approximations need (equation 12).
    pub fn approximations_hold(&self) -> bool {
        self.series.im > self.series.re && self.shunt.im > self.shunt.re
    }

    /// Zc in Ω to the given order.
    pub fn impedance_to(&self, order: Order) -> Complex64 {
        let lossless = (self.inductance() / self.capacitance()).sqrt();
        let (series, shunt) = self.corrections();
        match order {
            Order::Zero => lossless.into(),
            Order::First => lossless * (1.0 + series - shunt),
            Order::Exact => self.impedance(),
        }
    }

    /// γ per metre to the given order.
    pub fn propagation_to(&self, order: Order) -> Complex64 {
        let lossless = Complex64::new(0.0, self.omega() * (self.inductance() * self.capacitance()).sqrt());
        let (series, shunt) = self.corrections();
        match order {
            Order::Zero => lossless,
            Order::First => lossless * (1.0 + series + shunt),
            Order::Exact => self.propagation(),
        }
    }

    /// The input impedance (equation 1) with Zc and γ each taken to its own order.
    ///
    /// The orders should be equal: a zero-order Zc with a first-order γ gives a short shorted
    /// line half its true resistance (equation 9).
    pub fn input_impedance_to(&self, length: f64, load: Load, impedance: Order, propagation: Order) -> Complex64 {
        transform(self.impedance_to(impedance), self.propagation_to(propagation) * length, load)
    }
}

/// R′ in Ω/m of one round conductor whose skin depth is small (equation 20). The diameter is in
/// metres and the resistivity in Ω·m. The R′ of a coax is the sum of the values for its wire and for its shield.
pub fn skin_resistance(frequency: f64, diameter: f64, resistivity: f64) -> f64 {
    (TAU * frequency * resistivity * MU0 / 2.0).sqrt() / (PI * diameter)
}

/// The closed-form loss in dB/m (equation 24), from R′ in Ω/m, Zc in Ω and the speed in m/s.
pub fn closed_form_loss(frequency: f64, resistance: f64, impedance: f64, speed: f64, loss_tangent: f64) -> f64 {
    DB_PER_NEPER * (resistance / (2.0 * impedance) + TAU * frequency * loss_tangent / (2.0 * speed))
}
