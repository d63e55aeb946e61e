//! The Wiener (LMMSE) estimate of a response's taps from its values at some frequencies, given the power that each tap
//! is expected to have. As in OFDM channel estimation, the power-delay profile serves as the covariance.

use std::f64::consts::TAU;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use num_complex::Complex64;

/// Taps per resolution cell, which is 1/span. With fewer, a delay between two taps leaks into many.
pub const TAPS_PER_CELL: f64 = 2.0;

/// The delays of the taps: rising multiples of a spacing in seconds.
#[derive(Clone)]
pub struct TapDelays {
    pub spacing: f64,
    pub indices: Vec<i64>,
}

impl TapDelays {
    /// The taps of one period 1/`gap`, for frequencies that are `gap` apart and cover `span`, both in Hz. The period
    /// starts one resolution cell before `start` seconds, since a reflection at `start` spreads that far.
    pub fn of_period(start: f64, gap: f64, span: f64) -> Self {
        let spacing = (TAPS_PER_CELL * span).recip();
        let first = (start / spacing - TAPS_PER_CELL).round() as i64;
        Self { spacing, indices: (first..first + (gap * spacing).recip().round() as i64).collect() }
    }

    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.indices.iter().map(|&index| index as f64 * self.spacing)
    }

    /// e^{−j2πfτ} for each delay τ.
    pub fn phasors(&self, frequency: f64) -> impl Iterator<Item = Complex64> {
        let turn = -TAU * frequency * self.spacing;
        let (step, mut last) = (Complex64::cis(turn), (i64::MIN, Complex64::ZERO));
        self.indices.iter().map(move |&index| {
            last = (index, if index == last.0 + 1 { last.1 * step } else { Complex64::cis(turn * index as f64) });
            last.1
        })
    }

    /// Adds a quarter of its neighbours to each value, so that a reflection whose delay drifts a little still finds
    /// power in the profile.
    pub fn smoothed(&self, values: &[f64]) -> Vec<f64> {
        let beside = |k: usize, other: usize| match self.indices.get(other) {
            Some(index) if index.abs_diff(self.indices[k]) == 1 => values[other],
            _ => 0.0,
        };
        (0..values.len()).map(|k| values[k] + 0.25 * (beside(k, k.wrapping_sub(1)) + beside(k, k + 1))).collect()
    }
}

pub struct WienerEstimate {
    /// The estimated taps, with a column for each column of the values.
    pub taps: DMatrix<Complex64>,
    /// The part of the values that the taps do not explain, which is taken as noise.
    pub residuals: DMatrix<Complex64>,
    /// For each column: the ratio of its power to the expected power. Its variance is multiplied by this.
    pub scales: Vec<f64>,
    /// The Cholesky factor of the values' covariance.
    factor: Cholesky<Complex64, Dyn>,
    /// The basis, with each column multiplied by its tap's deviation.
    basis: DMatrix<Complex64>,
    deviations: Vec<f64>,
}

impl WienerEstimate {
    /// `basis` has a row for each frequency, and a column for each tap. `noise` is the variance of each value.
    pub fn new(basis: &DMatrix<Complex64>, powers: &[f64], noise: f64, values: &DMatrix<Complex64>) -> Self {
        /// A fraction of the total power. It keeps the covariance positive definite despite rounding.
        const MIN_NOISE: f64 = 1e-12;
        let (count, noise) = (basis.nrows(), noise.max(MIN_NOISE * powers.iter().sum::<f64>()));
        let (mut basis, deviations): (_, Vec<f64>) = (basis.clone(), powers.iter().map(|power| power.sqrt()).collect());
        basis.column_iter_mut().zip(&deviations).for_each(|(mut column, &deviation)| column.scale_mut(deviation));
        // Products of real matrices are several times faster, so the real parts are stacked above the imaginary parts.
        let parts = DMatrix::from_fn(2 * count, powers.len(), |row, tap| {
            if row < count { basis[(row, tap)].re } else { basis[(row - count, tap)].im }
        });
        let sums = &parts * parts.transpose();
        let covariance = DMatrix::from_fn(count, count, |a, b| {
            let real = sums[(a, b)] + sums[(count + a, count + b)] + noise * f64::from(a == b);
            Complex64::new(real, sums[(count + a, b)] - sums[(a, count + b)])
        });
        let factor = Cholesky::new_unchecked(covariance);
        let weights = factor.solve(values);
        let mut taps = basis.ad_mul(&weights);
        taps.row_iter_mut().zip(&deviations).for_each(|(mut row, &deviation)| row.scale_mut(deviation));
        let scale = |column: usize| values.column(column).dotc(&weights.column(column)).re.max(0.0) / count as f64;
        let scales = (0..values.ncols()).map(scale).collect();
        Self { taps, residuals: weights.scale(noise), scales, factor, basis, deviations }
    }

    /// The power of each tap, summed over the columns.
    pub fn powers(&self) -> Vec<f64> {
        self.taps.row_iter().map(|row| row.norm_squared()).collect()
    }

    /// The log-likelihood of the values, per column and up to a constant.
    pub fn evidence(&self) -> f64 {
        let scale = self.scales.iter().sum::<f64>() / self.scales.len() as f64;
        -self.factor.l_dirty().diagonal().iter().map(|pivot| (scale * pivot.norm_sqr()).ln()).sum::<f64>()
    }

    /// For each tap: how far the values determine it, from 0 to 1.
    pub fn determined(&self) -> Vec<f64> {
        let whitened = self.factor.l_dirty().solve_lower_triangular_unchecked(&self.basis);
        whitened.column_iter().map(|column| column.norm_squared()).collect()
    }

    /// The variance of the estimated response at the frequency that has this row of the basis, before a column's scale
    /// is applied.
    pub fn variance(&self, row: impl Iterator<Item = Complex64>) -> f64 {
        let scaled = row.zip(&self.deviations).map(|(term, deviation)| term.conj() * deviation);
        let row = DVector::from_iterator(self.deviations.len(), scaled);
        let explained = self.factor.l_dirty().solve_lower_triangular_unchecked(&(&self.basis * &row));
        (row.norm_squared() - explained.norm_squared()).max(0.0)
    }
}
