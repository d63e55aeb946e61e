//! Sparse LU factorisation for a matrix whose pattern is fixed and whose values change.
//!
//! The pivots are kept for as long as they suit the values. Where only some entries vary, as in
//! Newton's method, only the part of the elimination that they reach is done again.

mod elimination;
mod scalar;

use std::collections::HashMap;
use std::f64::consts::PI;

use num_complex::Complex64;

use elimination::{Elimination, Pivot};
pub use scalar::Scalar;

/// A pivot is kept until an entry in its row is this many times larger.
const MAX_GROWTH: f64 = 1e5;
/// Time steps of very different lengths need different pivots, and each length returns.
const MAX_PLANS: usize = 8;

#[derive(Debug)]
pub enum Unsolvable {
    /// Nothing determines this unknown.
    Singular(usize),
    TooDense,
}

/// The places of a matrix's entries. Slot 0 takes everything in ground's row and column.
#[derive(Clone)]
pub struct Pattern {
    size: usize,
    places: Vec<(usize, usize)>,
    slots: HashMap<(usize, usize), usize>,
    varying: Vec<(usize, usize)>,
    /// For each index, whether that row and whether that column is left out.
    omitted: Vec<[bool; 2]>,
}

impl Pattern {
    pub fn new(size: usize) -> Self {
        let omitted = (0..size.max(1)).map(|index| [index == 0; 2]).collect();
        Self { size, places: vec![(0, 0)], slots: HashMap::new(), varying: Vec::new(), omitted }
    }

    /// Treats an equation and an unknown like ground's, from now on.
    pub fn omit(&mut self, row: usize, column: usize) {
        (self.omitted[row][0], self.omitted[column][1]) = (true, true);
    }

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
    pattern: Pattern,
    /// The one in use is the first.
    plans: Vec<Elimination>,
    /// By slot, fill-in included. A pivot holds its inverse, and its row is divided by it.
    factors: Vec<T>,
    /// The varying slots, as the fixed pivots leave them.
    complement: Vec<T>,
}

/// Whether the pivots are still sound.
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
    pub fn new(pattern: Pattern) -> Self {
        Self { pattern, plans: Vec::new(), factors: Vec::new(), complement: Vec::new() }
    }

    /// `values` has one entry for each slot of the pattern.
    pub fn factor(&mut self, values: &[T]) -> Result<(), Unsolvable> {
        self.factor_with(values, &[])
    }

    /// The same with some more added to varying slots.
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

    /// The same again with only what is added changed.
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

    /// Uses up `rhs`. Entry 0 of both vectors is ground's, and is left alone.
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

    /// The products in one factorisation.
    pub fn work(&self) -> usize {
        self.plans.first().map_or(0, |plan| plan.targets.len() + plan.slots)
    }
}

impl Lu<Complex64> {
    /// With its imaginary part known only to within whole turns.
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
        let mut pattern = Pattern::new(size);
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
        let mut pattern = Pattern::new(size);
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
        let mut pattern = Pattern::new(size + 1);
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
