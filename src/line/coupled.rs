//! Several conductors over one reference: the W and CPL models, with matrices for z and y.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::dielectric::Relaxation;
use super::terms::Terms;

type ComplexMatrix = DMatrix<Complex64>;

/// Symmetric matrices per metre, with the meanings and units of [`Terms`].
#[derive(Clone)]
pub struct Coupled {
    pub resistance: DMatrix<f64>,
    pub skin: DMatrix<f64>,
    pub inductance: DMatrix<f64>,
    pub conductance: DMatrix<f64>,
    pub dielectric_loss: DMatrix<f64>,
    pub capacitance: DMatrix<f64>,
    pub reference_frequency: f64,
}

/// Whether a symmetric matrix can give out no energy, to within the rounding of typed values.
pub fn is_passive(matrix: &DMatrix<f64>) -> bool {
    let scale = matrix.amax();
    scale == 0.0 || (matrix / scale + DMatrix::identity(matrix.nrows(), matrix.nrows()) * 1e-6).cholesky().is_some()
}

impl Coupled {
    pub fn conductors(&self) -> usize {
        self.inductance.nrows()
    }

    /// One conductor with the others ignored.
    pub fn conductor(&self, k: usize) -> Terms {
        Terms {
            resistance: self.resistance[(k, k)],
            skin: self.skin[(k, k)],
            conductance: self.conductance[(k, k)],
            dielectric_loss: self.dielectric_loss[(k, k)],
            reference_frequency: self.reference_frequency,
            ..Terms::lossless(self.inductance[(k, k)], self.capacitance[(k, k)])
        }
    }

    /// F/m at infinite frequency.
    pub fn front_capacitance(&self) -> DMatrix<f64> {
        &self.capacitance + &self.dielectric_loss * (Relaxation::new(self.reference_frequency).at_infinity() / TAU)
    }

    /// Seconds per metre of the fastest mode: the root of the least eigenvalue of L·C.
    pub fn front_slowness(&self) -> f64 {
        let Some(factor) = self.inductance.clone().cholesky().map(|factors| factors.l()) else { return 0.0 };
        let symmetric = factor.transpose() * self.front_capacitance() * factor;
        let scale = symmetric.amax();
        if !scale.is_normal() {
            return 0.0;
        }
        ((symmetric / scale).symmetric_eigenvalues().min().max(0.0) * scale).sqrt()
    }

    /// The blocks S11 and S21 for voltage waves v ± R·i, with one reference R for each conductor.
    ///
    /// A piece short enough for a Taylor series is joined to itself until it has the whole
    /// length. That needs no eigenvectors, so equal modal speeds and DC are no special cases.
    pub fn scattering(&self, s: Complex64, length: f64, references: &[f64]) -> [ComplexMatrix; 2] {
        let n = self.conductors();
        let (root, relaxation) = ((s / PI).sqrt(), Relaxation::new(self.reference_frequency).at(s) / TAU);
        let mut z = ComplexMatrix::from_fn(n, n, |i, j| {
            let at = (i, j);
            (self.resistance[at] + self.skin[at] * root + s * self.inductance[at]) * length / references[j]
        });
        let mut y = ComplexMatrix::from_fn(n, n, |i, j| {
            let at = (i, j);
            let capacitance = self.capacitance[at] + self.dielectric_loss[at] * relaxation;
            (self.conductance[at] + s * capacitance) * length * references[i]
        });
        let doublings = (2.0 * z.norm().max(y.norm())).log2().ceil().clamp(0.0, 200.0) as i32;
        let half_piece = Complex64::from(0.5f64.powi(doublings + 1));
        z *= half_piece;
        y *= half_piece;
        let [mut reflection, mut transmission] = short_piece(&z, &y);
        let (mut bounce, mut through, mut product) = (z.clone(), z, y);
        for _ in 0..doublings {
            // The wave that reaches the joint after all its bounces is (1 − S11²)⁻¹·S21.
            bounce.fill_with_identity();
            bounce.gemm(-Complex64::ONE, &reflection, &reflection, Complex64::ONE);
            invert(&mut bounce);
            bounce.mul_to(&transmission, &mut through);
            reflection.mul_to(&through, &mut product);
            reflection.gemm(Complex64::ONE, &transmission, &product, Complex64::ONE);
            transmission.mul_to(&through, &mut product);
            std::mem::swap(&mut transmission, &mut product);
        }
        [reflection, transmission]
    }
}

/// A singular matrix becomes NaN, which the analyses report.
fn invert(matrix: &mut ComplexMatrix) {
    if !matrix.try_inverse_mut() {
        matrix.fill(f64::NAN.into());
    }
}

/// S11 and S21 of a short piece from the normalised z and y of half of it: open in the middle it
/// is the admittance y·T, and shorted the impedance T·z, where T = tanh(√zy)/√zy.
fn short_piece(z: &ComplexMatrix, y: &ComplexMatrix) -> [ComplexMatrix; 2] {
    const TANHC: [f64; 8] = [
        1.0,
        -1.0 / 3.0,
        2.0 / 15.0,
        -17.0 / 315.0,
        62.0 / 2835.0,
        -1382.0 / 155_925.0,
        21_844.0 / 6_081_075.0,
        -929_569.0 / 638_512_875.0,
    ];
    let identity = ComplexMatrix::identity(z.nrows(), z.nrows());
    let squared = z * y;
    let mut tanhc = ComplexMatrix::zeros(z.nrows(), z.nrows());
    for coefficient in TANHC.into_iter().rev() {
        tanhc = &squared * tanhc;
        (0..z.nrows()).for_each(|k| tanhc[(k, k)] += coefficient);
    }
    let (mut open, mut shorted) = (&identity + y * &tanhc, &identity + tanhc * z);
    invert(&mut open);
    invert(&mut shorted);
    [&open - &shorted, open + shorted - identity]
}
