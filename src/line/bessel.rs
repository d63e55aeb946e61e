//! Modified Bessel functions for Re z > 0, scaled so that they cannot overflow.

use std::f64::consts::PI;

use complex_bessel::{besseli_scaled, besselk_scaled};
use num_complex::Complex64;

/// Beyond this |z| the asymptotic series is exact to rounding. It also covers arguments too large for the crate
/// complex-bessel.
const ASYMPTOTIC: f64 = 30.0;

/// e^{−z}·I₀(z) and e^{−z}·I₁(z).
pub fn scaled_i(z: Complex64) -> [Complex64; 2] {
    if z.norm() > ASYMPTOTIC {
        return [0.0, 1.0].map(|order| hankel_series(order, -z) / (2.0 * PI * z).sqrt());
    }
    // The crate scales by e^{−Re z} only.
    [0.0, 1.0].map(|order| besseli_scaled(order, z).unwrap_or(f64::NAN.into()) * Complex64::cis(-z.im))
}

/// e^{z}·K₀(z) and e^{z}·K₁(z).
pub fn scaled_k(z: Complex64) -> [Complex64; 2] {
    if z.norm() > ASYMPTOTIC {
        return [0.0, 1.0].map(|order| hankel_series(order, z) * (PI / (2.0 * z)).sqrt());
    }
    [0.0, 1.0].map(|order| besselk_scaled(order, z).unwrap_or(f64::NAN.into()))
}

/// Σ aₖ(ν)/zᵏ, DLMF 10.40.1 and 10.40.2.
fn hankel_series(order: f64, z: Complex64) -> Complex64 {
    let inverse = (8.0 * z).inv();
    let (mut term, mut sum) = (Complex64::ONE, Complex64::ONE);
    for k in (1..=20).map(f64::from) {
        term *= inverse * ((4.0 * order * order - (2.0 * k - 1.0).powi(2)) / k);
        sum += term;
        if term.norm_sqr() < 1e-34 {
            break;
        }
    }
    sum
}

/// Iₙ(z)/Iₙ₋₁(z) for n = 1 to `count`, by the recurrence in whichever direction is stable.
pub fn i_ratios(z: Complex64, count: usize) -> Vec<Complex64> {
    let twice_inverse = 2.0 / z;
    let mut ratios = vec![Complex64::ZERO; count];
    if z.norm() > (count * count) as f64 {
        let [i0, i1] = scaled_i(z);
        ratios[0] = i1 / i0;
        for n in 1..count {
            ratios[n] = ratios[n - 1].inv() - twice_inverse * n as f64;
        }
    } else {
        let mut ratio = Complex64::ZERO;
        for n in (1..count + 20 + (60.0 * z.norm()).sqrt() as usize).rev() {
            ratio = (twice_inverse * n as f64 + ratio).inv();
            if n <= count {
                ratios[n - 1] = ratio;
            }
        }
    }
    ratios
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wronskian_holds_on_both_sides_of_the_switch() {
        for size in [1e-6, 0.3, 29.9, 30.1, 1e3, 1e9] {
            let z = Complex64::from_polar(size, 0.78);
            let ([i0, i1], [k0, k1]) = (scaled_i(z), scaled_k(z));
            assert!(((i0 * k1 + i1 * k0) * z - 1.0).norm() < 1e-13, "{size}");
        }
    }

    #[test]
    fn ratios_match_the_library() {
        for size in [0.5, 60.0, 70.0] {
            let z = Complex64::from_polar(size, 0.7);
            let exact = besseli_scaled(8.0, z).unwrap() / besseli_scaled(7.0, z).unwrap();
            assert!((i_ratios(z, 8)[7] / exact - 1.0).norm() < 1e-12, "{size}");
        }
    }
}
