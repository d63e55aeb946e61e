//! Small dense complex matrices: products, inverses, roots and exponentials.

use multiversion::multiversion;
use nalgebra::DMatrix;
use num_complex::Complex64;

pub type ComplexMatrix = DMatrix<Complex64>;

/// Numbers in an AVX2 register.
const LANES: usize = 4;

/// Writes a·b into `result`. The product of nalgebra is several times slower on matrices this small.
pub fn multiply(a: &ComplexMatrix, b: &ComplexMatrix, result: &mut ComplexMatrix) {
    let n = a.nrows();
    if n >= LANES {
        multiply_whole_groups(n, a.as_slice(), b.as_slice(), result.as_mut_slice());
    }
    for (out, column) in result.as_mut_slice().chunks_exact_mut(n).zip(b.as_slice().chunks_exact(n)) {
        for (row, entry) in out.iter_mut().enumerate().skip(n / LANES * LANES) {
            *entry = (0..n).map(|k| a.as_slice()[k * n + row] * column[k]).sum();
        }
    }
}

/// Computes the rows of the product that fill whole groups of lanes. The matrices are stored by columns.
#[multiversion(targets("x86_64+avx2"))]
fn multiply_whole_groups(n: usize, a: &[Complex64], b: &[Complex64], result: &mut [Complex64]) {
    // Two columns at a time share the loads of `a`. If their number is odd, the last column is computed twice.
    for first in (0..n).step_by(2) {
        let places = [first, (first + 1).min(n - 1)].map(|column| column * n);
        let columns = places.map(|place| &b[place..][..n]);
        for row in (0..n / LANES).map(|group| group * LANES) {
            // Separate sums for the real and the imaginary parts of `b` need no shuffling of lanes in the loop.
            let mut sums = [[[Complex64::ZERO; LANES]; 2]; 2];
            for ((entries, left), right) in a.chunks_exact(n).zip(columns[0]).zip(columns[1]) {
                let entries = &entries[row..][..LANES];
                for ([by_real, by_imaginary], factor) in sums.iter_mut().zip([left, right]) {
                    for lane in 0..LANES {
                        by_real[lane] += entries[lane] * factor.re;
                        by_imaginary[lane] += entries[lane] * factor.im;
                    }
                }
            }
            for (place, [by_real, by_imaginary]) in places.into_iter().zip(sums) {
                for (lane, entry) in result[place + row..][..LANES].iter_mut().enumerate() {
                    *entry = by_real[lane] + Complex64::new(-by_imaginary[lane].im, by_imaginary[lane].re);
                }
            }
        }
    }
}

pub fn product(a: &ComplexMatrix, b: &ComplexMatrix) -> ComplexMatrix {
    let mut result = a.clone();
    multiply(a, b, &mut result);
    result
}

pub fn plus_identity(mut matrix: ComplexMatrix) -> ComplexMatrix {
    (0..matrix.nrows()).for_each(|k| matrix[(k, k)] += 1.0);
    matrix
}

/// A singular matrix gives NaN, which the analyses report.
pub fn inverse(mut matrix: ComplexMatrix) -> ComplexMatrix {
    invert(matrix.nrows(), matrix.as_mut_slice());
    matrix
}

/// Gauss-Jordan elimination by columns, with the largest pivot of each row. The inverse of nalgebra takes three times
/// as long.
#[multiversion(targets("x86_64+avx2"))]
fn invert(n: usize, matrix: &mut [Complex64]) {
    let (mut swaps, mut column) = (Vec::with_capacity(n), vec![[Complex64::ZERO; 2]; n]);
    for k in 0..n {
        let size = |other: usize| matrix[other * n + k].l1_norm();
        let best = (k + 1..n).fold(k, |best, other| if size(other) > size(best) { other } else { best });
        (0..n).for_each(|row| matrix.swap(k * n + row, best * n + row));
        swaps.push(best);
        let scale = std::mem::replace(&mut matrix[k * n + k], Complex64::ONE).finv();
        for (entry, both) in matrix[k * n..][..n].iter_mut().zip(&mut column) {
            *entry *= scale;
            // Storing j times the entry beside the entry lets the complex product do without shuffling lanes.
            *both = [*entry, Complex64::new(-entry.im, entry.re)];
        }
        for (_, other) in matrix.chunks_exact_mut(n).enumerate().filter(|&(index, _)| index != k) {
            let factor = std::mem::take(&mut other[k]);
            other
                .iter_mut()
                .zip(&column)
                .for_each(|(entry, [own, turned])| *entry -= own * factor.re + turned * factor.im);
        }
    }
    for (k, best) in swaps.into_iter().enumerate().rev() {
        matrix.chunks_exact_mut(n).for_each(|column| column.swap(k, best));
    }
}

/// The principal root, by the product form of Denman and Beavers' iteration with Higham's scaling.
pub fn square_root(matrix: ComplexMatrix) -> ComplexMatrix {
    /// The iteration converges quadratically, so this limit is reached only if there is no root.
    const MAX_ROUNDS: usize = 40;
    let (size, identity) = (matrix.norm(), ComplexMatrix::identity(matrix.nrows(), matrix.nrows()));
    let mut root = matrix.unscale(size);
    let mut rest = root.clone();
    for _ in 0..MAX_ROUNDS {
        let is_last = (&rest - &identity).norm() < 1e-8;
        let inverted = inverse(rest.clone());
        let scale = (inverted.norm() / rest.norm()).sqrt();
        root = product(&root, &plus_identity(inverted.unscale(scale))).scale(0.5 * scale.sqrt());
        rest = plus_identity((rest.scale(scale) + inverted.unscale(scale)).scale(0.5)).scale(0.5);
        if is_last {
            break;
        }
    }
    root.scale(size.sqrt())
}

/// The matrix exponential, by a Taylor series with scaling and squaring. It works with eˣ − 1, which keeps its
/// precision for a small x.
pub fn exponential(matrix: ComplexMatrix) -> ComplexMatrix {
    /// With a norm of at most 1/8, the next term is 3e-18.
    const TAYLOR_TERMS: u32 = 10;
    let squarings = (8.0 * matrix.norm()).log2().ceil().clamp(0.0, 200.0) as i32;
    let small = matrix.scale(0.5f64.powi(squarings));
    let horner = |sum: ComplexMatrix, order: u32| product(&small, &plus_identity(sum)).unscale(f64::from(order));
    let series = (1..=TAYLOR_TERMS).rev().fold(small.scale(0.0), horner);
    plus_identity((0..squarings).fold(series, |less_one, _| product(&less_one, &less_one) + less_one.scale(2.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_product_and_inverse_equal_the_plain_ones() {
        let mut random = fastrand::Rng::with_seed(3);
        for n in [1, 3, 4, 9] {
            let [a, b] =
                [(); 2].map(|()| ComplexMatrix::from_fn(n, n, |_, _| Complex64::new(random.f64(), random.f64())));
            assert!((inverse(a.clone()) - a.clone().try_inverse().unwrap()).norm() < 1e-10);
            assert!((product(&a, &b) - a * b).norm() < 1e-12);
        }
    }
}
