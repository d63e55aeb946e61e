//! z and y along a vertical line in the s-plane, by Chebyshev interpolation in each octave of ω.
//! Their singularities lie on the negative real axis, so a few Bessel functions per octave stand
//! in for millions.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::line::LineModel;

/// A singularity at zero is 5.8 half-widths (in Bernstein's sense) from an octave, and
/// 5.8^−16 is 6e-13.
const NODES: usize = 16;

type Series = [[Complex64; 2]; NODES];

pub struct Interpolant {
    sigma: f64,
    /// Piece k covers σ + ω from σ·2ᵏ to σ·2ᵏ⁺¹.
    pieces: Vec<Series>,
}

impl Interpolant {
    pub fn new(model: &dyn LineModel, sigma: f64, highest_omega: f64) -> Self {
        let angle = |node: usize| PI * (node as f64 + 0.5) / NODES as f64;
        let cosines: [[f64; NODES]; NODES] =
            std::array::from_fn(|degree| std::array::from_fn(|node| (degree as f64 * angle(node)).cos()));
        let piece = |octave: i32| -> Series {
            let values = cosines[1].map(|x| {
                let s = Complex64::new(sigma, sigma * (2f64.powi(octave) * (1.5 + 0.5 * x) - 1.0));
                [model.series(s), model.shunt(s)]
            });
            std::array::from_fn(|degree| {
                let scale = if degree == 0 { 1.0 } else { 2.0 } / NODES as f64;
                [0, 1].map(|part| {
                    values.iter().zip(cosines[degree]).map(|(value, cosine)| value[part] * cosine * scale).sum()
                })
            })
        };
        let last = (1.0 + highest_omega / sigma).log2() as i32;
        Self { sigma, pieces: (0..=last + 1).map(piece).collect() }
    }

    /// z and y at σ + jω.
    pub fn at(&self, omega: f64) -> [Complex64; 2] {
        let position = 1.0 + omega / self.sigma;
        let octave = (position as u64).ilog2();
        let x = 2.0 * position / (1u64 << octave) as f64 - 3.0;
        let mut sum = [Complex64::ZERO; 2];
        let (mut polynomial, mut next) = (1.0, x);
        for [z, y] in &self.pieces[octave as usize] {
            sum = [sum[0] + z * polynomial, sum[1] + y * polynomial];
            (polynomial, next) = (next, 2.0 * x * next - polynomial);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::line::terms::Terms;

    #[test]
    fn it_matches_the_model_it_stands_in_for() {
        let model = Terms { resistance: 0.1, skin: 1e-4, dielectric_loss: 1e-12, ..Terms::lossless(250e-9, 1e-10) };
        let interpolant = Interpolant::new(&model, 3e5, 1e11);
        for omega in [0.0, 1e5, 3e5, 7.7e7, 1e11] {
            let (s, [z, y]) = (Complex64::new(3e5, omega), interpolant.at(omega));
            assert!((z / model.series(s) - 1.0).norm() < 1e-11 && (y / model.shunt(s) - 1.0).norm() < 1e-11);
        }
    }
}
