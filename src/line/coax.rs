//! A coaxial cable from its dimensions: a solid wire inside an optional foil and a shield.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::LineModel;
use super::conductor::{Tube, wire};
use super::dielectric::Dielectric;
use crate::units::{EPSILON0, MU0};

/// A layer of metal around the dielectric.
#[derive(Clone, Copy)]
pub struct ShieldLayer {
    /// m. `None` means thicker than any skin depth.
    pub thickness: Option<f64>,
    /// Ω·m
    pub resistivity: f64,
}

pub struct CoaxModel {
    /// m
    pub wire_diameter: f64,
    /// m
    pub dielectric_diameter: f64,
    /// Ω·m
    pub wire_resistivity: f64,
    pub dielectric: Dielectric,
    pub foil: Option<ShieldLayer>,
    pub shield: ShieldLayer,
}

impl CoaxModel {
    fn log_ratio(&self) -> f64 {
        (self.dielectric_diameter / self.wire_diameter).ln()
    }

    /// The internal impedance of the foil and the shield together, Ω/m.
    fn return_path(&self, s: Complex64) -> Complex64 {
        let tube = |ShieldLayer { thickness, resistivity }, inner_radius| Tube { inner_radius, thickness, resistivity };
        let radius = self.dielectric_diameter / 2.0;
        let foil_thickness = self.foil.and_then(|foil| foil.thickness).unwrap_or(0.0);
        let shield = tube(self.shield, radius + foil_thickness).impedance(s, None);
        self.foil.map_or(shield, |foil| tube(foil, radius).impedance(s, Some(shield)))
    }
}

impl LineModel for CoaxModel {
    fn series(&self, s: Complex64) -> Complex64 {
        let inner = wire(s, self.wire_diameter / 2.0, self.wire_resistivity);
        inner + self.return_path(s) + s * MU0 / TAU * self.log_ratio()
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        s * TAU * EPSILON0 * self.dielectric.at(s) / self.log_ratio()
    }

    fn resistivity(&self) -> Option<f64> {
        Some(self.wire_resistivity)
    }
}
