//! Several conductors over one reference: the W and CPL models, with matrices for z and y.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::dielectric::Relaxation;
use super::matrix::{ComplexMatrix, exponential, inverse, multiply, plus_identity, product, square_root};
use super::terms::Terms;

/// Symmetric matrices per metre, with the meanings and units of [`Terms`].
#[derive(Clone, PartialEq)]
pub struct Coupled {
    pub resistance: DMatrix<f64>,
    pub skin: DMatrix<f64>,
    pub inductance: DMatrix<f64>,
    pub conductance: DMatrix<f64>,
    pub dielectric_loss: DMatrix<f64>,
    pub capacitance: DMatrix<f64>,
    pub reference_frequency: f64,
    pub dielectric_cutoff: Option<f64>,
    pub has_real_skin: bool,
}

/// Whether a symmetric matrix is positive semidefinite, as passivity requires, to within the rounding of typed values.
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
            dielectric_cutoff: self.dielectric_cutoff,
            has_real_skin: self.has_real_skin,
            ..Terms::lossless(self.inductance[(k, k)], self.capacitance[(k, k)])
        }
    }

    fn relaxation(&self) -> Relaxation {
        Relaxation::with_cutoff(self.reference_frequency, self.dielectric_cutoff)
    }

    /// The capacitance matrix at infinite frequency, F/m.
    pub fn front_capacitance(&self) -> DMatrix<f64> {
        &self.capacitance + &self.dielectric_loss * (self.relaxation().at_infinity() / TAU)
    }

    /// The wavefront delay of the fastest mode in s/m: the square root of the least eigenvalue of L·C.
    pub fn front_delay_per_metre(&self) -> f64 {
        let Some(factor) = self.inductance.clone().cholesky().map(|factors| factors.l()) else { return 0.0 };
        let symmetric = factor.transpose() * self.front_capacitance() * factor;
        let scale = symmetric.amax();
        if !scale.is_normal() {
            return 0.0;
        }
        ((symmetric / scale).symmetric_eigenvalues().min().max(0.0) * scale).sqrt()
    }

    /// z and y per metre.
    fn constants(&self, s: Complex64) -> [ComplexMatrix; 2] {
        let n = self.conductors();
        let (root, relaxation) = ((s / PI).sqrt(), self.relaxation().at(s) / TAU);
        let root = if self.has_real_skin { root.re.into() } else { root };
        let series = |at: (usize, usize)| self.resistance[at] + self.skin[at] * root + s * self.inductance[at];
        let shunt = |at: (usize, usize)| {
            self.conductance[at] + s * (self.capacitance[at] + self.dielectric_loss[at] * relaxation)
        };
        [ComplexMatrix::from_fn(n, n, |i, j| series((i, j))), ComplexMatrix::from_fn(n, n, |i, j| shunt((i, j)))]
    }

    /// The modal decomposition at a real s, as one single line for each mode. The weak coupling between the modes at
    /// other s is left out.
    pub fn modes(&self, s: f64) -> Vec<Terms> {
        let n = self.conductors();
        let [z, y] =
            self.constants(s.into()).map(|matrix| matrix.map(|entry| entry.re)).map(|matrix| &matrix / matrix.amax());
        let identity = DMatrix::identity(n, n);
        let transforms = || {
            let factor = (z + &identity * 1e-12).cholesky()?.l();
            let voltages =
                &factor * (factor.transpose() * y * &factor).try_symmetric_eigen(f64::EPSILON, 100 * n)?.eigenvectors;
            Some((voltages.clone().try_inverse()?.transpose(), voltages))
        };
        let (currents, voltages) = transforms().unwrap_or((identity.clone(), identity.clone()));
        let series = |matrix: &DMatrix<f64>| currents.transpose() * matrix * &currents;
        let shunt = |matrix: &DMatrix<f64>| voltages.transpose() * matrix * &voltages;
        let modal = Self {
            resistance: series(&self.resistance),
            skin: series(&self.skin),
            inductance: series(&self.inductance),
            conductance: shunt(&self.conductance),
            dielectric_loss: shunt(&self.dielectric_loss),
            capacitance: shunt(&self.capacitance),
            ..*self
        };
        (0..n).map(|k| modal.conductor(k)).collect()
    }

    /// √(yz) per metre, and y.
    fn propagation(&self, s: Complex64) -> [ComplexMatrix; 2] {
        let [z, y] = self.constants(s);
        // For ω > 0 the eigenvalues of yz lie above the real axis. A quarter turn takes them away
        // from the root's branch cut.
        [square_root(product(&y, &z) * -Complex64::I) * Complex64::I.sqrt(), y]
    }

    /// The characteristic admittance Yc.
    pub fn admittance(&self, s: Complex64) -> ComplexMatrix {
        let [propagation, y] = self.propagation(s);
        product(&inverse(propagation), &y)
    }

    /// The propagation matrix exp(−√(yz)·length) of current waves, with `delay` seconds removed.
    pub fn transfer(&self, s: Complex64, length: f64, delay: f64) -> ComplexMatrix {
        let [mut exponent, _] = self.propagation(s);
        exponent *= Complex64::from(-length);
        (0..self.conductors()).for_each(|k| exponent[(k, k)] += s * delay);
        exponential(exponent)
    }

    /// The blocks S11 and S21 for voltage waves v ± R·i, with one reference R for each conductor.
    ///
    /// A piece short enough for a Taylor series is cascaded with itself until it has the whole length. This method
    /// needs no eigenvectors, so equal modal speeds and DC are no special cases.
    pub fn scattering(&self, s: Complex64, length: f64, references: &[f64]) -> [ComplexMatrix; 2] {
        let [z, y] = self.constants(s);
        let z = z.map_with_location(|_, column, entry| entry * (length / references[column]));
        let y = y.map_with_location(|row, _, entry| entry * (length * references[row]));
        let doublings = z.norm().max(y.norm()).log2().ceil().clamp(0.0, 200.0) as i32;
        let (piece, doubled) = longest_piece(z, y, doublings);
        (doubled..doublings).fold(piece, |[reflection, transmission], _| {
            // A piece that transmits nothing has the S-parameters of an infinite line.
            if transmission.as_slice().iter().all(|entry| entry.l1_norm() < 1e-20) {
                return [reflection, transmission];
            }
            // The wave that reaches the joint after all its bounces is (1 − S11²)⁻¹·S21.
            let through = product(&inverse(plus_identity(-product(&reflection, &reflection))), &transmission);
            [product(&transmission, &product(&reflection, &through)) + reflection, product(&transmission, &through)]
        })
    }
}

/// S11 and S21 of the line halved `halvings` times and then doubled again as often as the chain
/// form stays well scaled. Also returns the number of those doublings. `z` and `y` are the whole line's, normalised.
///
/// With θ = √zy of half the piece, that half is the admittance y·T when open in the middle and
/// the impedance T·z when shorted, where T = tanh(θ)/θ.
fn longest_piece(mut z: ComplexMatrix, mut y: ComplexMatrix, halvings: i32) -> ([ComplexMatrix; 2], i32) {
    /// The halvings make θ so small that the next term is lost in rounding.
    const TAYLOR_TERMS: u32 = 6;
    /// Past this, the lossiest mode would swamp the digits of the others.
    const LARGEST_COSH: f64 = 10.0;
    let scale = |matrices: [&mut ComplexMatrix; 2], factor: f64| {
        matrices.into_iter().for_each(|matrix| matrix.as_mut_slice().iter_mut().for_each(|entry| *entry *= factor));
    };
    scale([&mut z, &mut y], 0.5f64.powi(halvings + 1));
    let squared = product(&z, &y);
    // cosh θ − 1, which keeps its digits while it is small, and sinh(θ)/θ.
    let [mut cosh, mut sinhc, mut scratch] = [(); 3].map(|()| ComplexMatrix::zeros(z.nrows(), z.nrows()));
    let (mut power, mut factorial) = (squared.clone(), 1.0);
    for order in (1..=TAYLOR_TERMS).map(|term| f64::from(2 * term)) {
        factorial *= (order - 1.0) * order;
        for (sum, factor) in [(&mut cosh, factorial.recip()), (&mut sinhc, (factorial * (order + 1.0)).recip())] {
            sum.as_mut_slice().iter_mut().zip(power.as_slice()).for_each(|(sum, term)| *sum += term * factor);
        }
        if order < f64::from(2 * TAYLOR_TERMS) {
            multiply(&power, &squared, &mut scratch);
            std::mem::swap(&mut power, &mut scratch);
        }
    }
    let (mut sinhc, mut doubled) = (plus_identity(sinhc), 0);
    while doubled < halvings && cosh.as_slice().iter().all(|entry| entry.l1_norm() < LARGEST_COSH) {
        multiply(&sinhc, &cosh, &mut scratch);
        sinhc.as_mut_slice().iter_mut().zip(scratch.as_slice()).for_each(|(entry, more)| *entry += more);
        multiply(&cosh, &cosh, &mut scratch);
        cosh.as_mut_slice()
            .iter_mut()
            .zip(scratch.as_slice())
            .for_each(|(entry, square)| *entry = 4.0 * *entry + 2.0 * square);
        doubled += 1;
    }
    scale([&mut z, &mut y], 2f64.powi(doubled));
    let cosh = plus_identity(cosh);
    // 1 − (1 + y·T)⁻¹ and (1 + T·z)⁻¹, in forms that hold where T is infinite.
    let open = product(&y, &product(&inverse(product(&sinhc, &y) + &cosh), &sinhc));
    let shorted = product(&inverse(product(&sinhc, &z) + &cosh), &cosh);
    ([plus_identity(-&open - &shorted), shorted - open], doubled)
}
