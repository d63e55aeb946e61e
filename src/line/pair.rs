//! Two round wires in a uniform dielectric, with skin effect, proximity effect and twist.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::LineModel;
use super::bessel::i_ratios;
use super::conductor::{diffusion, wire};
use super::dielectric::Dielectric;
use crate::units::{EPSILON0, MU0};

pub struct PairModel {
    /// m
    pub wire_diameter: f64,
    /// Centre to centre, m.
    pub spacing: f64,
    /// Length of one full twist, m.
    pub pitch: Option<f64>,
    /// Ω·m
    pub resistivity: f64,
    pub dielectric: Dielectric,
}

impl PairModel {
    /// The least spacing, in wire diameters. For closer wires the multipole series needs too many terms.
    pub const CLOSEST_SPACING: f64 = 1.02;

    /// acosh(D/d), by which a pair has C′ = πε/acosh(D/d).
    fn geometry_factor(&self) -> f64 {
        (self.spacing / self.wire_diameter).acosh()
    }

    /// Metres of wire in a metre of cable: each wire is a helix.
    fn helix_factor(&self) -> f64 {
        self.pitch.map_or(1.0, |pitch| (PI * self.spacing / pitch).hypot(1.0))
    }

    /// The proximity effect: the inductance per metre that eddy currents remove from the loop, in units of µ0/π.
    ///
    /// With u = radius/spacing, the other wire's field has harmonics
    /// eₙ = −uⁿ/n − Σₘ bₘ·C(m+n−1, n)·u^{m+n}, and a wire's eddy currents react to each with
    /// bₙ = −eₙ·Iₙ₊₁(ma)/Iₙ₋₁(ma). The flux changes by Σ bₘ·uᵐ.
    fn proximity(&self, s: Complex64) -> Complex64 {
        let u = self.wire_diameter / (2.0 * self.spacing);
        let harmonics = (5.0 / self.geometry_factor()).ceil() as usize + 1;
        let ratios = i_ratios(diffusion(s, self.resistivity) * self.wire_diameter / 2.0, harmonics + 1);
        let mut system = DMatrix::<Complex64>::identity(harmonics, harmonics);
        let mut field = DVector::<Complex64>::zeros(harmonics);
        for n in 1..=harmonics {
            let response = ratios[n] * ratios[n - 1];
            let mut coupling = u.powi(n as i32);
            field[n - 1] = response * coupling / n as f64;
            for m in 1..=harmonics {
                coupling *= u;
                system[(n - 1, m - 1)] -= response * coupling;
                coupling *= (m + n) as f64 / m as f64;
            }
        }
        let reactions = system.lu().solve(&field).unwrap_or(field);
        reactions.iter().zip(1..).map(|(reaction, m)| reaction * u.powi(m)).sum()
    }
}

impl LineModel for PairModel {
    fn series(&self, s: Complex64) -> Complex64 {
        let mut z = 2.0 * wire(s, self.wire_diameter / 2.0, self.resistivity);
        if s != Complex64::ZERO {
            z += s * MU0 / PI * ((2.0 * self.spacing / self.wire_diameter).ln() - self.proximity(s));
        }
        z * self.helix_factor()
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        s * PI * EPSILON0 * self.dielectric.at(s) / self.geometry_factor() * self.helix_factor()
    }

    fn resistivity(&self) -> Option<f64> {
        Some(self.resistivity)
    }
}
