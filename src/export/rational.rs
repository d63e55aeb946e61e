//! A function of frequency as its DC value plus first-order high-pass terms with fixed poles.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::line::j_omega;
use crate::line::terms::Pole;

pub struct Rational {
    pub dc: f64,
    pub poles: Vec<Pole>,
}

pub struct Sample {
    /// Hz
    pub frequency: f64,
    pub value: Complex64,
    pub weight: f64,
}

impl Rational {
    pub fn constant(dc: f64) -> Self {
        Self { dc, poles: Vec::new() }
    }

    /// By linear least squares. Also gives the size of the weighted residual.
    pub fn fit(dc: f64, poles: &[f64], samples: &[Sample]) -> (Self, f64) {
        /// Large weights that cancel would magnify the errors of the simulator that runs them.
        const PRICE_OF_WEIGHT: f64 = 2e-5;
        let rows = 2 * samples.len();
        let part = |row: usize, value: Complex64| {
            samples[row / 2].weight * if row.is_multiple_of(2) { value.re } else { value.im }
        };
        let basis = DMatrix::from_fn(rows + poles.len(), poles.len(), |row, column| match samples.get(row / 2) {
            Some(sample) => part(row, Pole { frequency: poles[column], weight: 1.0 }.at(j_omega(sample.frequency))),
            None => PRICE_OF_WEIGHT * f64::from(row - rows == column),
        });
        let wanted = DVector::from_fn(basis.nrows(), |row, _| {
            samples.get(row / 2).map_or(0.0, |sample| part(row, sample.value - dc))
        });
        let (factors, mut rotated) = (basis.clone().qr(), wanted.clone());
        factors.q_tr_mul(&mut rotated);
        let weights = factors
            .r()
            .solve_upper_triangular(&rotated.rows(0, poles.len()))
            .unwrap_or_else(|| DVector::zeros(poles.len()));
        let residual = (basis * &weights - wanted).norm();
        (
            Self {
                dc,
                poles: poles.iter().zip(&weights).map(|(&frequency, &weight)| Pole { frequency, weight }).collect(),
            },
            residual,
        )
    }

    pub fn at(&self, frequency: f64) -> Complex64 {
        self.dc + self.poles.iter().map(|pole| pole.at(j_omega(frequency))).sum::<Complex64>()
    }
}
