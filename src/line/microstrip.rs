//! A strip over a ground plane, after Hammerstad and Jensen (1980), with surface roughness.
//! The model is quasi-static: no passive z and y can make a wave slow down with frequency.

use std::f64::consts::{E, PI, TAU};

use num_complex::Complex64;

use super::conductor::diffusion;
use super::dielectric::Dielectric;
use super::{Band, LineModel};
use crate::units::{LIGHT_SPEED, MU0};

const FREE_SPACE_IMPEDANCE: f64 = MU0 * LIGHT_SPEED;

/// Lengths in metres.
pub struct StripDimensions {
    pub width: f64,
    pub height: f64,
    pub thickness: f64,
    /// The rms height of the copper's surface.
    pub roughness: f64,
}

pub struct MicrostripModel {
    dimensions: StripDimensions,
    resistivity: f64,
    dielectric: Dielectric,
    /// The impedance that the strip would have in air, Ω.
    air_impedance: f64,
    /// The effective permittivity at the reference frequency.
    effective: f64,
    /// The filling factor: the derivative of the effective permittivity with respect to the substrate's.
    filling: f64,
}

/// The impedance in Ω of a thin strip in air, whose width over its height is `u`.
fn air_impedance(u: f64) -> f64 {
    let shape = 6.0 + (TAU - 6.0) * (-(30.666 / u).powf(0.7528)).exp();
    FREE_SPACE_IMPEDANCE / TAU * (shape / u + (1.0 + 4.0 / (u * u)).sqrt()).ln()
}

/// The effective permittivity of a thin strip, whose width over its height is `u`.
fn effective_permittivity(u: f64, er: f64) -> f64 {
    let a =
        1.0 + ((u.powi(4) + (u / 52.0).powi(2)) / (u.powi(4) + 0.432)).ln() / 49.0 + (u / 18.1).powi(3).ln_1p() / 18.7;
    let b = 0.564 * ((er - 0.9) / (er + 3.0)).powf(0.053);
    (er + 1.0) / 2.0 + (er - 1.0) / 2.0 * (1.0 + 10.0 / u).powf(-a * b)
}

impl MicrostripModel {
    /// The range of width/height in which the formulas hold to 0.2%.
    pub const ASPECT_RATIOS: std::ops::RangeInclusive<f64> = 0.01..=100.0;

    pub fn new(dimensions: StripDimensions, resistivity: f64, dielectric: Dielectric) -> Self {
        let (u, t) = (dimensions.width / dimensions.height, dimensions.thickness / dimensions.height);
        // Thickness acts as extra width, less so on a dielectric than in air.
        let widening = t / PI * (4.0 * E / t * (6.517 * u).sqrt().tanh().powi(2)).ln_1p();
        let in_air = air_impedance(u + widening);
        let effective_for = |er: f64| {
            let wide = u + widening * (1.0 + 1.0 / (er - 1.0).sqrt().cosh()) / 2.0;
            effective_permittivity(wide, er) * (in_air / air_impedance(wide)).powi(2)
        };
        let er = dielectric.nominal_permittivity();
        let effective = effective_for(er);
        let filling = (effective_for(er + 1e-4) - effective) / 1e-4;
        Self { dimensions, resistivity, dielectric, air_impedance: in_air, effective, filling }
    }

    /// The band ends where modal dispersion, which the model lacks, is about 1% of the delay. The substrate is then a
    /// thirtieth of a wavelength thick.
    pub fn band(&self) -> Band {
        let contrast = (self.dielectric.nominal_permittivity() - 1.0).max(1e-3).sqrt();
        Band { lowest: 0.0, highest: LIGHT_SPEED / (30.0 * self.dimensions.height * contrast) }
    }
}

impl LineModel for MicrostripModel {
    fn series(&self, s: Complex64) -> Complex64 {
        let StripDimensions { width, thickness, roughness, .. } = self.dimensions;
        let m = diffusion(s, self.resistivity);
        let impedance = self.air_impedance / self.effective.sqrt();
        let current_distribution = (-1.2 * (impedance / FREE_SPACE_IMPEDANCE).powf(0.7)).exp();
        let skin = 2.0 * current_distribution * self.resistivity * m / width;
        let dc = self.resistivity / (width * thickness);
        // A causal form of Hammerstad's roughness factor. Like his, it rises from 1 to 2, and is 1.5 where the
        // skin depth is 1.18 times the roughness.
        let relative = 1.616 * roughness * m;
        (dc * dc + skin * skin).sqrt() + skin * relative / (1.0 + relative) + s * self.air_impedance / LIGHT_SPEED
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        let change = self.dielectric.at(s) - self.dielectric.nominal_permittivity();
        s * (self.effective + self.filling * change) / (self.air_impedance * LIGHT_SPEED)
    }

    fn resistivity(&self) -> Option<f64> {
        Some(self.resistivity)
    }
}
