//! Sparse LU factorisation of a matrix whose sparsity pattern is fixed and whose values change.
//!
//! The pivot order is reused for as long as it stays numerically stable. Where only some entries vary, as in Newton's
//! method, only the part of the elimination that they affect is repeated.
//!
//! A *slot* is the index of a non-zero entry in the array of values. Row and column 0 are the ground node, and are left
//! out of the system.

mod elimination;
mod scalar;

use std::collections::HashMap;
use std::f64::consts::PI;

use num_complex::Complex64;

use elimination::{Elimination, Pivot};
pub use scalar::Scalar;

/// A pivot is reused until an entry in its row is this many times larger.
const MAX_GROWTH: f64 = 1e5;
/// The number of pivot orders that are cached. Time steps of very different lengths need different pivots, and each
/// length recurs.
const MAX_PLANS: usize = 8;

#[derive(Debug)]
pub enum Unsolvable {
    /// The matrix is singular: nothing determines the unknown with this index.
    Singular(usize),
    /// The factorisation would take too many multiplications.
    TooDense,
}

/// The sparsity pattern: the row and column of each slot. Slot 0 absorbs all entries in ground's row and column.
#[derive(Clone)]
pub struct SparsityPattern {
    size: usize,
    places: Vec<(usize, usize)>,
    slots: HashMap<(usize, usize), usize>,
    varying: Vec<(usize, usize)>,
    /// For each index: whether that row is left out, and whether that column is.
    omitted: Vec<[bool; 2]>,
}

impl SparsityPattern {
    pub fn new(size: usize) -> Self {
        let omitted = (0..size.max(1)).map(|index| [index == 0; 2]).collect();
        Self { size, places: vec![(0, 0)], slots: HashMap::new(), varying: Vec::new(), omitted }
    }

    /// Leaves one equation and one unknown out of the system, like ground's. It affects only slots that are requested
    /// later.
    pub fn omit(&mut self, row: usize, column: usize) {
        (self.omitted[row][0], self.omitted[column][1]) = (true, true);
    }

    /// The slot of an entry, which is added to the pattern if it is new.
    pub fn slot(&mut self, row: usize, column: usize) -> usize {
        if self.omitted[row][0] || self.omitted[column][1] {
            return 0;
        }
        *self.slots.entry((row, column)).or_insert_with(|| {
            self.places.push((row, column));
            self.places.len() - 1
        })
    }

    /// A slot that [`Lu::vary`] may add to.
    pub fn varying_slot(&mut self, row: usize, column: usize) -> usize {
        let slot = self.slot(row, column);
        self.varying.extend((slot != 0).then_some((row, column)));
        slot
    }

    pub fn slots(&self) -> usize {
        self.places.len()
    }
}

#[derive(Clone)]
pub struct Lu<T> {
    pattern: SparsityPattern,
    /// The cached pivot orders. The first is in use.
    plans: Vec<Elimination>,
    /// The factors by slot, including fill-in. A pivot's slot holds its inverse, and its row is divided by the pivot.
    factors: Vec<T>,
    /// The Schur complement: the values of the varying slots after the fixed pivots are eliminated.
    complement: Vec<T>,
}

/// Eliminates `pivots`, and returns whether they are still numerically stable.
#[inline(always)]
fn eliminate<T: Scalar>(plan: &Elimination, pivots: &[Pivot], factors: &mut [T]) -> bool {
    let mut is_stable = true;
    for pivot in pivots {
        let inverse = factors[pivot.slot].inverse();
        factors[pivot.slot] = inverse;
        is_stable &= inverse.size() < f64::MAX;
        let (lower, mut first) = (&plan.lower[pivot.lower.clone()], pivot.targets);
        let upper = &plan.upper[pivot.upper.clone()];
        for &(slot, _) in upper {
            let scaled = inverse * factors[slot];
            factors[slot] = scaled;
            is_stable &= scaled.size() < MAX_GROWTH;
        }
        for &(below, _) in lower {
            let multiple = factors[below];
            for (&(slot, _), &target) in upper.iter().zip(&plan.targets[first..]) {
                factors[target as usize] = factors[target as usize] - multiple * factors[slot];
            }
            first += upper.len();
        }
    }
    is_stable
}

impl<T: Scalar> Lu<T> {
    pub fn new(pattern: SparsityPattern) -> Self {
        Self { pattern, plans: Vec::new(), factors: Vec::new(), complement: Vec::new() }
    }

    /// Factors the matrix. `values` has one entry for each slot of the pattern.
    pub fn factor(&mut self, values: &[T]) -> Result<(), Unsolvable> {
        self.factor_with(values, &[])
    }

    /// Factors the matrix `values`, with each (slot, value) of `added` added to a varying slot.
    #[inline(always)]
    pub fn factor_with(&mut self, values: &[T], added: &[(usize, T)]) -> Result<(), Unsolvable> {
        for tried in 0..self.plans.len() {
            self.plans[..=tried].rotate_right(1);
            if self.factor_fixed(values) & self.factor_varying(added) {
                return Ok(());
            }
        }
        self.choose_pivots(values, added)
    }

    /// Refactors after only `added` has changed, which repeats only the varying part of the elimination.
    #[inline(always)]
    pub fn vary(&mut self, values: &[T], added: &[(usize, T)]) -> Result<(), Unsolvable> {
        if let Some(plan) = self.plans.first() {
            for (&slot, &value) in plan.varying_slots.iter().zip(&self.complement) {
                self.factors[slot] = value;
            }
            if self.factor_varying(added) {
                return Ok(());
            }
        }
        self.factor_again(values, added)
    }

    #[cold]
    fn factor_again(&mut self, values: &[T], added: &[(usize, T)]) -> Result<(), Unsolvable> {
        self.factor_with(values, added)
    }

    #[cold]
    fn choose_pivots(&mut self, values: &[T], added: &[(usize, T)]) -> Result<(), Unsolvable> {
        let mut sums = values.to_vec();
        added.iter().for_each(|&(slot, value)| sums[slot] = sums[slot] + value);
        self.plans.reverse();
        self.plans.truncate(MAX_PLANS - 1);
        self.plans.insert(0, Elimination::new(&self.pattern, sums)?);
        self.factor_fixed(values);
        self.factor_varying(added);
        Ok(())
    }

    #[inline(always)]
    fn factor_fixed(&mut self, values: &[T]) -> bool {
        let plan = &self.plans[0];
        self.factors.resize(plan.slots, T::default());
        self.factors[..values.len()].copy_from_slice(values);
        self.factors[values.len()..].fill(T::default());
        let is_stable = eliminate(plan, &plan.pivots[..plan.fixed], &mut self.factors);
        self.complement.resize(plan.varying_slots.len(), T::default());
        for (kept, &slot) in self.complement.iter_mut().zip(&plan.varying_slots) {
            *kept = self.factors[slot];
        }
        is_stable
    }

    #[inline(always)]
    fn factor_varying(&mut self, added: &[(usize, T)]) -> bool {
        let plan = &self.plans[0];
        for &(slot, value) in added {
            self.factors[slot] = self.factors[slot] + value;
        }
        eliminate(plan, &plan.pivots[plan.fixed..], &mut self.factors)
    }

    /// Solves for `x`, and overwrites `rhs`. Entry 0 of both vectors is ground's, and is left alone.
    #[inline(always)]
    pub fn solve(&self, rhs: &mut [T::Vector], x: &mut [T::Vector]) {
        let (plan, factors) = (&self.plans[0], &self.factors[..]);
        for pivot in &plan.pivots {
            let scaled = factors[pivot.slot].times(rhs[pivot.row]);
            rhs[pivot.row] = scaled;
            for &(slot, row) in &plan.lower[pivot.lower.clone()] {
                rhs[row] = rhs[row] - factors[slot].times(scaled);
            }
        }
        for pivot in plan.pivots.iter().rev() {
            let mut rest = rhs[pivot.row];
            for &(slot, column) in &plan.upper[pivot.upper.clone()] {
                rest = rest - factors[slot].times(x[column]);
            }
            x[pivot.column] = rest;
        }
    }

    /// The number of multiplications in one factorisation.
    pub fn work(&self) -> usize {
        self.plans.first().map_or(0, |plan| plan.targets.len() + plan.slots)
    }
}

impl Lu<Complex64> {
    /// The logarithm of the determinant. Its imaginary part is known only modulo 2π.
    pub fn log_determinant(&self) -> Complex64 {
        let (pivots, mut columns) = (&self.plans[0].pivots, vec![0; self.pattern.size]);
        pivots.iter().for_each(|pivot| columns[pivot.row] = pivot.column);
        let mut swaps = 0.0;
        for row in 0..columns.len() {
            while columns[row] != row {
                let other = columns[row];
                columns.swap(row, other);
                swaps += 1.0;
            }
        }
        Complex64::new(0.0, PI * swaps) - pivots.iter().map(|pivot| self.factors[pivot.slot].ln()).sum::<Complex64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_systems_are_solved_as_their_values_change() {
        let (mut random, size) = (fastrand::Rng::with_seed(3), 40);
        let mut pattern = SparsityPattern::new(size);
        for row in 1..size {
            for column in [row % (size - 1) + 1, random.usize(1..size), random.usize(1..size)] {
                pattern.slot(row, column);
            }
        }
        let mut lu = Lu::new(pattern.clone());
        for _ in 0..20 {
            let values: Vec<f64> = (0..pattern.slots()).map(|_| random.f64() + 0.5).collect();
            let expected: Vec<f64> = (0..size).map(|k| k as f64).collect();
            let (mut rhs, mut x) = (vec![0.0; size], vec![0.0; size]);
            pattern.places.iter().zip(&values).for_each(|(&(row, column), value)| rhs[row] += value * expected[column]);
            lu.factor(&values).unwrap();
            lu.solve(&mut rhs, &mut x);
            assert!(x.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-6));
        }
    }

    #[test]
    fn varying_a_few_entries_equals_factoring_anew_and_gives_the_dense_determinant() {
        let (mut random, size) = (fastrand::Rng::with_seed(4), 30);
        let mut number = || Complex64::new(random.f64() + 0.5, random.f64());
        let mut pattern = SparsityPattern::new(size);
        for row in 1..size {
            [(row, row), (row, row / 2), (row / 2, row)].into_iter().for_each(|(i, j)| _ = pattern.slot(i, j));
        }
        let slots = [pattern.varying_slot(20, 20), pattern.varying_slot(20, 7)];
        let values: Vec<Complex64> = (0..pattern.slots()).map(|_| number()).collect();
        let mut lu = Lu::new(pattern.clone());
        lu.factor(&values).unwrap();
        assert!(lu.plans[0].fixed > size / 2);
        for _ in 0..5 {
            let (added, mut dense) = (slots.map(|slot| (slot, number())), nalgebra::DMatrix::zeros(size, size));
            for (slot, value) in values.iter().copied().enumerate().chain(added) {
                dense[pattern.places[slot]] += value;
            }
            lu.vary(&values, &added).unwrap();
            let mut x = vec![Complex64::ZERO; size];
            lu.solve(&mut dense.row_iter().map(|row| row.sum()).collect::<Vec<_>>(), &mut x);
            assert!(x[1..].iter().all(|x| (x - 1.0).norm() < 1e-9));
            assert!((lu.log_determinant().exp() * values[0] / dense.determinant() - 1.0).norm() < 1e-9);
        }
    }

    #[test]
    fn a_long_chain_has_no_fill_in() {
        let size = 30_000;
        let mut pattern = SparsityPattern::new(size + 1);
        let mut values = vec![0.0];
        for row in 1..=size {
            for column in (row - 1).max(1)..=(row + 1).min(size) {
                pattern.slot(row, column);
                values.push(if row == column { 2.0 } else { -1.0 });
            }
        }
        let mut lu = Lu::new(pattern);
        lu.factor(&values).unwrap();
        assert_eq!(lu.plans[0].targets.len(), size - 1);
    }
}
