//! Internal impedance of round conductors in Ω/m, from DC through the skin effect
//! (Schelkunoff's solutions).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::bessel::{scaled_i, scaled_k};
use crate::units::MU0;

/// m = √(sµ0/ρ), which is (1 + j)/δ on the jω axis.
pub fn diffusion(s: Complex64, resistivity: f64) -> Complex64 {
    (s * MU0 / resistivity).sqrt()
}

/// The internal impedance of a solid round wire.
pub fn wire(s: Complex64, radius: f64, resistivity: f64) -> Complex64 {
    if s == Complex64::ZERO {
        return (resistivity / (PI * radius * radius)).into();
    }
    let m = diffusion(s, resistivity);
    let [i0, i1] = scaled_i(m * radius);
    resistivity * m / (TAU * radius) * i0 / i1
}

/// A tube that carries the return current, seen from inside.
pub struct Tube {
    pub inner_radius: f64,
    /// `None` for a wall thicker than any skin depth.
    pub thickness: Option<f64>,
    pub resistivity: f64,
}

impl Tube {
    /// The internal impedance. `outside` is that of a second tube, which surrounds this tube and touches it.
    pub fn impedance(&self, s: Complex64, outside: Option<Complex64>) -> Complex64 {
        if s == Complex64::ZERO {
            return self.dc_resistance(outside.map(|z| z.re)).into();
        }
        let m = diffusion(s, self.resistivity);
        let surface = self.resistivity * m / TAU;
        let [k0, k1] = scaled_k(m * self.inner_radius);
        let Some(thickness) = self.thickness else {
            return surface / self.inner_radius * k0 / k1;
        };
        let outer_radius = self.inner_radius + thickness;
        let ([far_i0, far_i1], [far_k0, far_k1]) = (scaled_i(m * outer_radius), scaled_k(m * outer_radius));
        let reflection = match outside.map(|z| z * outer_radius / surface) {
            None => far_k1 / far_i1,
            Some(u) => (u * far_k1 - far_k0) / (far_i0 + u * far_i1),
        };
        // The exponentials that the scaled functions leave out.
        let q = reflection * (-2.0 * m * thickness).exp();
        let [i0, i1] = scaled_i(m * self.inner_radius);
        surface / self.inner_radius * (k0 + q * i0) / (k1 - q * i1)
    }

    fn dc_resistance(&self, outside: Option<f64>) -> f64 {
        let Some(thickness) = self.thickness else { return 0.0 };
        let own = self.resistivity / (PI * thickness * (2.0 * self.inner_radius + thickness));
        outside.map_or(own, |other| own * other / (own + other))
    }
}
