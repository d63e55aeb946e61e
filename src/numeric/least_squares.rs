//! Linear least squares by Householder QR, and nonlinear least squares with non-negative parameters. The nonlinear
//! solver is Levenberg-Marquardt, with each step solved by the active-set method of Lawson and Hanson (NNLS).

use multiversion::multiversion;
use nalgebra::{DMatrix, DVector};

use crate::table::rms;

/// Maps the parameters to the residuals.
pub type ResidualFunction<'a> = &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync);

#[derive(Clone)]
pub struct LeastSquaresFit {
    pub parameters: Vec<f64>,
    pub residuals: Vec<f64>,
    /// Each parameter's standard deviation, estimated from the residuals. `None` where the data do not determine the
    /// parameter, or where it is at its bound of zero.
    pub uncertainties: Vec<Option<f64>>,
}

impl LeastSquaresFit {
    /// The rms residual. It is infinite if any residual is not finite.
    pub fn rms(&self) -> f64 {
        cost(&self.residuals)
    }
}

fn cost(residuals: &[f64]) -> f64 {
    Some(rms(residuals)).filter(|cost| cost.is_finite()).unwrap_or(f64::INFINITY)
}

/// Minimises the sum of squared residuals. `sizes` are typical magnitudes of the parameters, which set the
/// finite-difference steps of the Jacobian.
pub fn minimise(residuals: ResidualFunction, start: &[f64], sizes: &[f64]) -> LeastSquaresFit {
    minimise_until(residuals, start, sizes, 1e-5)
}

/// Like [`minimise`], but stops once an iteration lowers the rms by less than the fraction `min_improvement`.
pub fn minimise_until(
    residuals: ResidualFunction,
    start: &[f64],
    sizes: &[f64],
    min_improvement: f64,
) -> LeastSquaresFit {
    /// A fit that has not converged by then is only creeping along a flat valley.
    const MAX_ITERATIONS: usize = 60;
    let mut best = LeastSquaresFit {
        parameters: start.to_vec(),
        residuals: residuals(start),
        uncertainties: vec![None; start.len()],
    };
    let mut damping = 1e-9;
    for _ in 0..MAX_ITERATIONS {
        let Some((normal, gradient, scales)) = linearise(residuals, &best, sizes) else { break };
        best.uncertainties = uncertainties(&normal, &scales, &best);
        let now = DVector::from_iterator(
            start.len(),
            best.parameters.iter().zip(&scales).map(|(value, scale)| value * scale),
        );
        let before = best.rms();
        while damping < 1e6 {
            let damped = &normal + DMatrix::identity(now.len(), now.len()) * damping;
            let next = non_negative(&damped, &(&damped * &now - &gradient));
            let parameters: Vec<f64> = next.iter().zip(&scales).map(|(value, scale)| value / scale).collect();
            let trial = residuals(&parameters);
            if cost(&trial) <= before * (1.0 + 1e-9) {
                (best.parameters, best.residuals, damping) = (parameters, trial, (damping / 30.0).max(1e-12));
                break;
            }
            damping *= 30.0;
        }
        if best.rms() >= before * (1.0 - min_improvement) {
            break;
        }
    }
    best
}

/// JᵀJ and Jᵀr, with the columns of the Jacobian J scaled to unit length. Also returns the original lengths.
fn linearise(
    residuals: ResidualFunction,
    at: &LeastSquaresFit,
    sizes: &[f64],
) -> Option<(DMatrix<f64>, DVector<f64>, Vec<f64>)> {
    let mut jacobian = DMatrix::zeros(at.residuals.len(), sizes.len());
    let mut scales = Vec::new();
    for (k, mut column) in jacobian.column_iter_mut().enumerate() {
        let mut moved = at.parameters.clone();
        let step = 1e-7 * moved[k].max(sizes[k]);
        moved[k] += step;
        column
            .iter_mut()
            .zip(residuals(&moved))
            .zip(&at.residuals)
            .for_each(|((slope, after), before)| *slope = (after - before) / step);
        scales.push(column.norm().max(1e-12 / sizes[k]));
        column /= scales[k];
    }
    let is_finite = jacobian.iter().all(|slope| slope.is_finite());
    is_finite.then(|| (jacobian.tr_mul(&jacobian), jacobian.tr_mul(&DVector::from_column_slice(&at.residuals)), scales))
}

fn uncertainties(normal: &DMatrix<f64>, scales: &[f64], at: &LeastSquaresFit) -> Vec<Option<f64>> {
    let free: Vec<usize> = (0..scales.len()).filter(|&k| at.parameters[k] > 0.0).collect();
    let count = at.residuals.iter().filter(|&&residual| residual != 0.0).count();
    let variance =
        at.residuals.iter().map(|residual| residual * residual).sum::<f64>() / count.saturating_sub(free.len()) as f64;
    let inverse = normal.select_rows(&free).select_columns(&free).cholesky().map(|factors| factors.inverse());
    let of = |k: usize| {
        let index = free.iter().position(|&known| known == k)?;
        Some((variance * inverse.as_ref()?[(index, index)]).sqrt() / scales[k]).filter(|value| value.is_finite())
    };
    (0..scales.len()).map(of).collect()
}

/// Minimises xᵀAx/2 − bᵀx over x ≥ 0, for a positive definite A.
fn non_negative(a: &DMatrix<f64>, b: &DVector<f64>) -> DVector<f64> {
    let (mut x, mut free) = (DVector::zeros(b.len()), Vec::new());
    for _ in 0..3 * b.len() {
        let descent = b - a * &x;
        let steepest = (0..b.len()).filter(|k| !free.contains(k)).max_by(|&i, &j| descent[i].total_cmp(&descent[j]));
        let Some(entering) = steepest.filter(|&k| descent[k] > 1e-15 * b.amax()) else { break };
        free.push(entering);
        while let Some(factors) = a.select_rows(&free).select_columns(&free).cholesky().filter(|_| !free.is_empty()) {
            let goal = factors.solve(&b.select_rows(&free));
            // Move towards the unconstrained solution until the first variable reaches zero.
            let limits =
                free.iter().zip(&goal).filter(|(_, goal)| **goal < 0.0).map(|(&k, goal)| (k, x[k] / (x[k] - goal)));
            let blocked: Option<(usize, f64)> = limits.min_by(|a, b| a.1.total_cmp(&b.1));
            free.iter()
                .zip(&goal)
                .for_each(|(&k, goal)| x[k] = (x[k] + blocked.map_or(1.0, |limit| limit.1) * (goal - x[k])).max(0.0));
            let Some((leaving, _)) = blocked else { break };
            x[leaving] = 0.0;
            free.retain(|&k| k != leaving);
        }
    }
    x
}

/// Minimises |A·X − B|. `matrix` is [A B], where A has `unknowns` columns. An unknown whose column depends linearly on
/// the earlier columns is set to zero.
pub fn solve_linear(mut matrix: DMatrix<f64>, unknowns: usize) -> DMatrix<f64> {
    let (rows, columns) = matrix.shape();
    let pivot_rows = triangulate(matrix.as_mut_slice(), rows, unknowns);
    let mut solution = DMatrix::zeros(unknowns, columns - unknowns);
    for (side, mut x) in solution.column_iter_mut().enumerate() {
        for (k, row) in pivot_rows.iter().enumerate().rev().filter_map(|(k, row)| Some((k, (*row)?))) {
            let known: f64 = (k + 1..unknowns).map(|later| matrix[(row, later)] * x[later]).sum();
            x[k] = (matrix[(row, unknowns + side)] - known) / matrix[(row, k)];
        }
    }
    solution
}

/// Householder QR, in place, of a matrix stored by columns. Returns the row of each unknown's pivot.
#[multiversion(targets("x86_64+avx2"))]
fn triangulate(matrix: &mut [f64], rows: usize, unknowns: usize) -> Vec<Option<usize>> {
    let (mut pivot_rows, mut row) = (Vec::new(), 0);
    for k in 0..unknowns {
        let (column, later) = matrix[k * rows..].split_at_mut(rows);
        let (done, rest) = column.split_at_mut(row);
        let length = dot(rest, rest).sqrt();
        if length <= 1e-15 * dot(done, done).sqrt() {
            pivot_rows.push(None);
            continue;
        }
        let pivot = -length.copysign(rest[0]);
        rest[0] -= pivot;
        let scale = 1.0 / (pivot * rest[0]);
        for other in later.chunks_exact_mut(rows) {
            let factor = scale * dot(rest, &other[row..]);
            other[row..].iter_mut().zip(&*rest).for_each(|(entry, normal)| *entry += factor * normal);
        }
        rest[0] = pivot;
        pivot_rows.push(Some(row));
        row += 1;
    }
    pivot_rows
}

/// The dot product, accumulated in separate lanes so that the compiler can vectorise it.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    /// Sixteen lanes fill four AVX2 registers, which hides the latency of the additions.
    const LANES: usize = 16;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| lanes[k] += a[k] * b[k]);
    }
    let quarters: [f64; 4] = std::array::from_fn(|k| (lanes[k] + lanes[k + 4]) + (lanes[k + 8] + lanes[k + 12]));
    a_rest.iter().zip(b_rest).fold(quarters.iter().sum(), |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_line_has_the_textbook_slope_and_uncertainty() {
        let ys = [1.1, 2.9, 5.1, 6.9];
        let residuals = |p: &[f64]| ys.iter().zip(0..).map(|(y, x)| p[0] + p[1] * f64::from(x) - y).collect();
        let fit = minimise(&residuals, &[0.0, 0.0], &[1.0, 1.0]);
        // Sxy/Sxx = 9.8/5, and σ² = 0.032/2.
        assert!((fit.parameters[1] - 1.96).abs() < 1e-6);
        assert!((fit.uncertainties[1].unwrap() - (0.016f64 / 5.0).sqrt()).abs() < 1e-5);
    }

    #[test]
    fn a_linear_fit_has_the_textbook_slope_even_with_a_repeated_column() {
        let columns = [[1.0; 4], [2.0; 4], [0.0, 1.0, 2.0, 3.0], [1.1, 2.9, 5.1, 6.9]];
        let solution = solve_linear(DMatrix::from_column_slice(4, 4, columns.as_flattened()), 3);
        assert!((solution[2] - 1.96).abs() < 1e-12 && (solution[0] + 2.0 * solution[1] - 1.06).abs() < 1e-12);
    }

    #[test]
    fn a_parameter_whose_unconstrained_optimum_is_negative_stays_at_zero() {
        let residuals = |p: &[f64]| vec![p[0] + 1.0, p[0] + p[1] - 3.0, p[1] - 5.0];
        let fit = minimise(&residuals, &[1.0, 1.0], &[1.0, 1.0]);
        assert!(fit.parameters[0] == 0.0 && (fit.parameters[1] - 4.0).abs() < 1e-6);
    }
}
