//! A line as a sum of terms that are each causal and passive. The LTRA, T and W models have this form, and tables,
//! expressions and measurements are fitted to it:
//!
//! z = R + Rs·(√(s/π + 2·fs) − √(2·fs)) + s·L + Σ Rk·s/(s + pk)
//!
//! y = G + s·(C + Gd/2π·d(s)) + Σ Gk·s/(s + pk)

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::dielectric::{DEFAULT_REFERENCE, Relaxation};
use super::{LineModel, j_omega};

/// A term weight·s/(s + 2π·frequency): a resistance or a conductance that sets in above its frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pole {
    /// Hz
    pub frequency: f64,
    /// Ω/m or S/m
    pub weight: f64,
}

impl Pole {
    pub fn at(&self, s: Complex64) -> Complex64 {
        self.weight * s / (s + TAU * self.frequency)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    /// Ω/m at DC.
    pub resistance: f64,
    /// The skin effect's coefficient Rs, Ω/(m·√Hz).
    pub skin: f64,
    /// The frequency fs in Hz, below which the current fills the conductor, and the skin term adds no resistance.
    pub skin_onset: f64,
    /// Whether the skin term lacks its reactance. Such a term is not causal, so only an AC analysis may use it.
    pub has_real_skin: bool,
    /// H/m at infinite frequency.
    pub inductance: f64,
    pub series_poles: Vec<Pole>,
    /// S/m at DC.
    pub conductance: f64,
    /// The dielectric loss's coefficient Gd, in S/(m·Hz) at the reference frequency.
    pub dielectric_loss: f64,
    /// The frequency in Hz above which the dielectric loss stops growing.
    pub dielectric_cutoff: Option<f64>,
    /// F/m at the reference frequency, without the poles' share.
    pub capacitance: f64,
    pub shunt_poles: Vec<Pole>,
    /// Hz
    pub reference_frequency: f64,
}

impl Terms {
    pub fn lossless(inductance: f64, capacitance: f64) -> Self {
        Self {
            resistance: 0.0,
            skin: 0.0,
            skin_onset: 0.0,
            has_real_skin: false,
            inductance,
            series_poles: Vec::new(),
            conductance: 0.0,
            dielectric_loss: 0.0,
            dielectric_cutoff: None,
            capacitance,
            shunt_poles: Vec::new(),
            reference_frequency: DEFAULT_REFERENCE,
        }
    }

    /// The lossless line of this impedance and speed in m/s.
    pub fn from_impedance(impedance: f64, speed: f64) -> Self {
        Self::lossless(impedance / speed, 1.0 / (impedance * speed))
    }

    /// L′ and C′ at the reference frequency, with all that the loss terms add.
    pub fn reactive_at_reference(&self) -> (f64, f64) {
        let s = j_omega(self.reference_frequency);
        (self.series(s).im / s.im, self.shunt(s).im / s.im)
    }

    /// Moves L and C so that L′ and C′ have these values at the reference frequency.
    pub fn hold_at_reference(&mut self, inductance: f64, capacitance: f64) {
        let now = self.reactive_at_reference();
        self.inductance += inductance - now.0;
        self.capacitance += capacitance - now.1;
    }

    /// C′ at infinite frequency, F/m. The line is passive if neither this capacitance nor any term is negative.
    pub fn front_capacitance(&self) -> f64 {
        self.capacitance + self.dielectric_loss / TAU * self.relaxation().at_infinity()
    }

    pub fn relaxation(&self) -> Relaxation {
        Relaxation::with_cutoff(self.reference_frequency, self.dielectric_cutoff)
    }

    pub fn loss_tangent(&self) -> f64 {
        self.dielectric_loss / (TAU * self.capacitance)
    }
}

impl LineModel for Terms {
    fn series(&self, s: Complex64) -> Complex64 {
        let poles: Complex64 = self.series_poles.iter().map(|pole| pole.at(s)).sum();
        let mut resistance = Complex64::from(self.resistance);
        if self.skin != 0.0 {
            let root = (s / PI + 2.0 * self.skin_onset).sqrt() - (2.0 * self.skin_onset).sqrt();
            resistance += self.skin * if self.has_real_skin { root.re.into() } else { root };
        }
        resistance + s * self.inductance + poles
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        let poles: Complex64 = self.shunt_poles.iter().map(|pole| pole.at(s)).sum();
        let mut capacitance = Complex64::from(self.capacitance);
        if self.dielectric_loss != 0.0 {
            capacitance += self.dielectric_loss / TAU * self.relaxation().at(s);
        }
        self.conductance + s * capacitance + poles
    }

    fn is_lossless(&self) -> bool {
        let no_loss = [self.resistance, self.skin, self.conductance, self.dielectric_loss] == [0.0; 4];
        let no_poles = self.series_poles.is_empty() && self.shunt_poles.is_empty();
        no_loss && no_poles && self.inductance > 0.0 && self.capacitance > 0.0
    }
}
