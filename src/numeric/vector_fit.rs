//! Vector fitting (Gustavsen and Semlyen, 1999, with the relaxation of 2006). A function of s is approximated by a
//! constant plus high-pass terms c·s/(s + p), and the poles are relocated iteratively.
//!
//! The terms vanish at DC, so small changes at low frequencies are not lost beside large ones at high frequencies.

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;

use super::least_squares::solve_linear;
use crate::units::log_spaced;

/// A fit starts with few poles and adds more as needed, since each pole costs time in every step of a run.
const INITIAL_POLES: usize = 4;
/// The cost of a fit grows with the cube of the number of poles, and a smooth function needs far fewer than this.
const MAX_POLES: usize = 80;

/// One sample of the function to fit.
#[derive(Clone, Copy)]
pub struct WeightedSample {
    pub s: Complex64,
    pub value: Complex64,
    /// The reciprocal of the absolute error that counts as a weighted error of 1 at this sample.
    pub weight: f64,
}

/// The values p, in rad/s. The pole itself is at s = −p, so each p has a positive real part. A complex p also stands
/// for its conjugate, and the pair's term is the mean of c·s/(s + p) and conj(c)·s/(s + conj(p)).
#[derive(Clone, Default)]
pub struct Poles(pub Vec<Complex64>);

/// A rational approximation, with its error.
#[derive(Clone)]
pub struct RationalFit {
    pub poles: Poles,
    /// The coefficient of each function of [`Poles::basis`], starting with the constant.
    pub coefficients: Vec<f64>,
    /// The largest weighted error over the samples.
    pub error: f64,
    /// |s| at the sample with the largest error, rad/s.
    worst_frequency: f64,
}

impl RationalFit {
    pub fn at(&self, s: Complex64) -> Complex64 {
        self.poles.basis(s).zip(&self.coefficients).map(|(term, coefficient)| term * coefficient).sum()
    }
}

impl Poles {
    /// The number of real coefficients, including the constant.
    pub fn unknowns(&self) -> usize {
        1 + self.0.iter().map(|pole| 1 + usize::from(pole.im != 0.0)).sum::<usize>()
    }

    /// The basis functions at `s`: 1, then one for each real pole and two for each complex pair.
    pub fn basis(&self, s: Complex64) -> impl Iterator<Item = Complex64> {
        let terms = self.0.iter().flat_map(move |&pole| {
            let term = s / (s + pole);
            let mirror = if pole.im == 0.0 { term } else { s / (s + pole.conj()) };
            [0.5 * (term + mirror), 0.5 * Complex64::I * (term - mirror)]
                .into_iter()
                .take(1 + usize::from(pole.im != 0.0))
        });
        std::iter::once(Complex64::ONE).chain(terms)
    }

    /// Each pole's c, from a list of coefficients that starts with the constant.
    pub fn residues(&self, coefficients: &[f64]) -> Vec<Complex64> {
        let mut rest = coefficients[1..].iter().copied();
        let mut next = || rest.next().unwrap_or(0.0);
        self.0.iter().map(|pole| Complex64::new(next(), if pole.im == 0.0 { 0.0 } else { next() })).collect()
    }

    /// The weighted basis, with a real and an imaginary row for each sample, and `rows` and `columns` more of zeros.
    fn design_matrix(&self, samples: &[WeightedSample], rows: usize, columns: usize) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(2 * samples.len() + rows, self.unknowns() + columns);
        for (k, sample) in samples.iter().enumerate() {
            for (column, term) in self.basis(sample.s).enumerate() {
                (matrix[(2 * k, column)], matrix[(2 * k + 1, column)]) =
                    (sample.weight * term.re, sample.weight * term.im);
            }
        }
        matrix
    }

    /// The least-squares coefficients for these poles.
    pub fn fit(self, samples: &[WeightedSample]) -> RationalFit {
        let (count, mut matrix) = (self.unknowns(), self.design_matrix(samples, 0, 1));
        for (k, sample) in samples.iter().enumerate() {
            let wanted = sample.weight * sample.value;
            (matrix[(2 * k, count)], matrix[(2 * k + 1, count)]) = (wanted.re, wanted.im);
        }
        let coefficients = solve_linear(matrix.clone(), count);
        let residuals = matrix.columns(0, count) * &coefficients - matrix.column(count);
        let errors = residuals
            .as_slice()
            .chunks(2)
            .map(|residual| (residual[0] * residual[0] + residual[1] * residual[1]).sqrt());
        let (error, worst) = errors.zip(samples).max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are samples");
        let error = if residuals.iter().all(|residual| residual.is_finite()) { error } else { f64::INFINITY };
        RationalFit {
            poles: self,
            coefficients: coefficients.as_slice().to_vec(),
            error,
            worst_frequency: worst.s.norm(),
        }
    }

    /// One pole relocation: fits σ·f and the weighting function σ with these poles. The zeros of σ are the new poles.
    fn relocated(&self, samples: &[WeightedSample], highest: f64) -> Option<Self> {
        let (count, last) = (self.unknowns(), 2 * samples.len());
        let mut matrix = self.design_matrix(samples, 1, count + 1);
        // The relaxation: the last row holds the mean of σ at 1.
        let size = samples.iter().map(|sample| (sample.weight * sample.value).norm_sqr()).sum::<f64>().sqrt();
        for (k, sample) in samples.iter().enumerate() {
            for column in 0..count {
                let term = Complex64::new(matrix[(2 * k, column)], matrix[(2 * k + 1, column)]);
                let product = -term * sample.value;
                (matrix[(2 * k, count + column)], matrix[(2 * k + 1, count + column)]) = (product.re, product.im);
                matrix[(last, count + column)] += term.re / sample.weight * size / samples.len() as f64;
            }
        }
        matrix[(last, 2 * count)] = size;
        let solution = solve_linear(matrix, 2 * count);
        self.zeros(&solution.as_slice()[count..], highest)
    }

    /// The zeros of the function with these coefficients, found as the eigenvalues of its inverse's state matrix. They
    /// are mirrored into the stable half-plane, and limited to `highest` in magnitude.
    fn zeros(&self, coefficients: &[f64], highest: f64) -> Option<Self> {
        let (order, residues) = (self.unknowns() - 1, self.residues(coefficients));
        let at_infinity = coefficients[0] + residues.iter().map(|residue| residue.re).sum::<f64>();
        let (mut state, mut input, mut output) = (DMatrix::zeros(order, order), Vec::new(), Vec::new());
        // Fast poles go first, since the QR iteration is accurate for a matrix that is graded from large to small.
        let mut terms: Vec<_> = self.0.iter().zip(&residues).collect();
        terms.sort_by(|a, b| b.0.norm().total_cmp(&a.0.norm()));
        for (pole, residue) in terms {
            let (k, root) = (input.len(), pole.norm().sqrt());
            let gain = -residue * pole / (at_infinity * root);
            state[(k, k)] = pole.re;
            input.push(root);
            output.push(gain.re);
            if pole.im != 0.0 {
                (state[(k, k + 1)], state[(k + 1, k)], state[(k + 1, k + 1)]) = (-pole.im, pole.im, pole.re);
                input.push(0.0);
                output.push(-gain.im);
            }
        }
        state += DMatrix::from_fn(order, order, |row, column| input[row] * output[column]);
        state.iter().all(|entry| entry.is_finite()).then_some(())?;
        let zeros = Schur::try_new(state, f64::EPSILON, 100 * order)?.complex_eigenvalues();
        let stable = |zero: &Complex64| {
            let pole = Complex64::new(zero.re.abs().max(0.01 * zero.im), zero.im);
            pole * (highest / pole.norm()).min(1.0)
        };
        let poles: Vec<_> = zeros.iter().filter(|zero| zero.im >= 0.0).map(stable).collect();
        poles.iter().all(|pole| pole.is_finite() && pole.re > 0.0).then_some(Self(poles))
    }
}

/// Fits with as few poles as reach a weighted error of `tolerance`, or returns the best fit found. No pole is above
/// `highest` rad/s. The samples must ascend in frequency.
pub fn fit(samples: &[WeightedSample], tolerance: f64, highest: f64) -> RationalFit {
    /// After this many iterations in a row without improvement, the error is rounding or is inherent in the function.
    const STALL_LIMIT: usize = 3;
    fit_with_stall_limit(samples, tolerance, highest, STALL_LIMIT)
}

/// Like [`fit`], but gives up only after `stall_limit` iterations in a row without improvement.
pub fn fit_with_stall_limit(
    samples: &[WeightedSample],
    tolerance: f64,
    highest: f64,
    stall_limit: usize,
) -> RationalFit {
    let mut best = Poles::default().fit(samples);
    let band = [0, samples.len() - 1].map(|k| samples[k].s.norm());
    let mut poles = Poles(log_spaced(band[0], band[1], INITIAL_POLES).into_iter().map(Complex64::from).collect());
    let mut stalled = 0;
    while best.error > tolerance && stalled < stall_limit && poles.unknowns() <= MAX_POLES.min(samples.len()) {
        for _ in 0..2 {
            poles = poles.relocated(samples, highest).unwrap_or(poles);
        }
        let latest = poles.clone().fit(samples);
        // Each pole reduces the error by a factor of 2 to 4, so this many new poles are seldom too many.
        let more = ((latest.error / tolerance).ln() / 1.5).clamp(1.0, 6.0) as i32;
        poles.0.extend(
            (0..more)
                .map(|k| Complex64::from(latest.worst_frequency * 3f64.powf(f64::from(k) - 0.47 * f64::from(more)))),
        );
        stalled = if latest.error < 0.8 * best.error { 0 } else { stalled + 1 };
        if latest.error < best.error {
            best = latest;
        }
    }
    best
}

/// Fits with exactly `order` poles, counting a pair as two. This suits a function that is truly rational, where a spare
/// pole would be unconstrained outside the band.
pub fn of_order(samples: &[WeightedSample], order: usize, highest: f64) -> RationalFit {
    /// The poles of a rational function are found in one or two iterations.
    const ITERATIONS: usize = 4;
    let top = samples[samples.len() - 1].s.norm();
    let first = Poles(log_spaced(0.1 * top, top, order).into_iter().map(Complex64::from).collect());
    (0..ITERATIONS).fold(first, |poles, _| poles.relocated(samples, highest).unwrap_or(poles)).fit(samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(function: impl Fn(Complex64) -> Complex64, tolerance: f64) -> (usize, f64) {
        let points = |count| log_spaced(1.0, 1e8, count).into_iter().map(|omega| Complex64::new(1.0, omega));
        let samples: Vec<_> = points(160).map(|s| WeightedSample { s, value: function(s), weight: 1.0 }).collect();
        let fit = fit(&samples, tolerance, 1e9);
        (fit.poles.unknowns() - 1, points(1000).map(|s| (fit.at(s) - function(s)).norm()).fold(0.0, f64::max))
    }

    #[test]
    fn a_constant_needs_no_pole_and_a_rational_function_is_found_exactly() {
        assert_eq!(fitted(|_| Complex64::from(0.3), 1e-9).0, 0);
        let (poles, error) = fitted(|s| 1.0 / (1.0 + s / 30.0) + 1e10 / (s * s + 6e4 * s + 1e10), 1e-9);
        assert!(poles <= 4 && error < 1e-9, "{poles} poles, {error:e}");
    }

    #[test]
    fn the_skin_effects_response_holds_between_the_samples() {
        let (poles, error) = fitted(|s| (-(s / 1e4).sqrt()).exp(), 1e-6);
        assert!(poles <= 24 && error < 2e-6, "{poles} poles, {error:e}");
    }
}
