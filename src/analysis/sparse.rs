//! Sparse LU factorisation for a matrix whose pattern is fixed and whose values change.
//!
//! The pivots are chosen once and the elimination is kept as a list of places, so factoring again
//! costs only its arithmetic. They are chosen anew when the values no longer suit them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use nalgebra::ComplexField;

/// A pivot is at least this part of the largest entry in its row when it is chosen...
const PIVOT_THRESHOLD: f64 = 0.01;
/// ...and is kept until that entry is this many times larger.
const LARGEST_RATIO: f64 = 1e5;
/// A difference this small beside its terms is rounding, and counts as zero.
const CANCELLATION: f64 = 1e-14;
/// Multiplications in one factorisation, which also bounds the memory.
const MOST_UPDATES: usize = 50_000_000;

pub trait Scalar: ComplexField<RealField = f64> + Copy {}
impl<T: ComplexField<RealField = f64> + Copy> Scalar for T {}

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
}

impl Pattern {
    pub fn new(size: usize) -> Self {
        Self { size, places: vec![(0, 0)], slots: HashMap::new() }
    }

    pub fn slot(&mut self, row: usize, column: usize) -> usize {
        if row == 0 || column == 0 {
            return 0;
        }
        *self.slots.entry((row, column)).or_insert_with(|| {
            self.places.push((row, column));
            self.places.len() - 1
        })
    }

    pub fn slots(&self) -> usize {
        self.places.len()
    }
}

#[derive(Clone)]
struct Pivot {
    row: usize,
    column: usize,
    slot: usize,
    /// In `Lu::upper`: the rest of its row.
    upper: Range<usize>,
    /// In `Lu::lower`: the rest of its column.
    lower: Range<usize>,
}

#[derive(Clone)]
pub struct Lu<T> {
    pattern: Pattern,
    pivots: Vec<Pivot>,
    /// Slot and column.
    upper: Vec<(usize, usize)>,
    /// Slot and row.
    lower: Vec<(usize, usize)>,
    /// For each pivot, the slot that each lower entry times each upper entry is taken from.
    targets: Vec<u32>,
    /// By slot, fill-in included. A pivot holds its inverse, and its row is divided by it.
    factors: Vec<T>,
}

impl<T: Scalar> Lu<T> {
    pub fn new(pattern: Pattern) -> Self {
        Self {
            pattern,
            pivots: Vec::new(),
            upper: Vec::new(),
            lower: Vec::new(),
            targets: Vec::new(),
            factors: Vec::new(),
        }
    }

    /// `values` has one entry for each slot of the pattern.
    pub fn factor(&mut self, values: &[T]) -> Result<(), Unsolvable> {
        if !self.pivots.is_empty() && self.refactor(values) {
            return Ok(());
        }
        self.choose_pivots(values).inspect_err(|_| self.pivots.clear())
    }

    /// Whether the old pivots are still sound.
    fn refactor(&mut self, values: &[T]) -> bool {
        let factors = &mut self.factors[..];
        factors[..values.len()].copy_from_slice(values);
        factors[values.len()..].fill(T::zero());
        let (mut targets, mut is_sound) = (self.targets.iter(), true);
        for pivot in &self.pivots {
            let inverse = factors[pivot.slot].recip();
            factors[pivot.slot] = inverse;
            is_sound &= inverse.norm1() < f64::MAX;
            let upper = &self.upper[pivot.upper.clone()];
            for &(slot, _) in upper {
                factors[slot] *= inverse;
                is_sound &= factors[slot].norm1() < LARGEST_RATIO;
            }
            for &(below, _) in &self.lower[pivot.lower.clone()] {
                let multiple = factors[below];
                for (&(slot, _), &target) in upper.iter().zip(&mut targets) {
                    let product = multiple * factors[slot];
                    factors[target as usize] -= product;
                }
            }
        }
        is_sound
    }

    /// Takes the shortest row each time, and in it the large entry with the shortest column,
    /// which keeps the fill-in small (after Markowitz).
    fn choose_pivots(&mut self, values: &[T]) -> Result<(), Unsolvable> {
        let (size, mut pattern) = (self.pattern.size, self.pattern.clone());
        let (mut rows, mut columns) = (vec![Line::default(); size], vec![Line::default(); size]);
        for (slot, &(row, column)) in pattern.places.iter().enumerate().skip(1) {
            rows[row].add(slot, column);
            columns[column].add(slot, row);
        }
        *self = Self { factors: values.to_vec(), ..Self::new(self.pattern.clone()) };
        let mut queue: BinaryHeap<_> = (1..size).map(|row| Reverse((rows[row].live, row))).collect();
        while let Some(Reverse((length, row))) = queue.pop() {
            if rows[row].is_done || rows[row].live != length {
                continue;
            }
            let mut upper = rows[row].finish(&columns);
            let magnitude = |&(slot, _): &(usize, usize)| self.factors[slot].norm1();
            let least = PIVOT_THRESHOLD * upper.iter().map(magnitude).fold(f64::MIN_POSITIVE, f64::max);
            let rank = |&k: &usize| (columns[upper[k].1].live, Reverse(magnitude(&upper[k]).to_bits()));
            let best = (0..upper.len()).filter(|&k| magnitude(&upper[k]) >= least).min_by_key(rank);
            let (slot, column) = upper.swap_remove(best.ok_or(Unsolvable::Singular(row))?);
            let lower = columns[column].finish(&rows);
            if self.targets.len() + upper.len() * lower.len() > MOST_UPDATES {
                return Err(Unsolvable::TooDense);
            }

            let inverse = self.factors[slot].recip();
            self.factors[slot] = inverse;
            for &(slot, column) in &upper {
                self.factors[slot] *= inverse;
                columns[column].live -= 1;
            }
            for &(below, row) in &lower {
                for &(beside, column) in &upper {
                    let target = pattern.slot(row, column);
                    if target == self.factors.len() {
                        self.factors.push(T::zero());
                        rows[row].add(target, column);
                        columns[column].add(target, row);
                    }
                    let product = self.factors[below] * self.factors[beside];
                    let difference = self.factors[target] - product;
                    self.factors[target] =
                        if difference.norm1() < CANCELLATION * product.norm1() { T::zero() } else { difference };
                    self.targets.push(target as u32);
                }
                rows[row].live -= 1;
                queue.push(Reverse((rows[row].live, row)));
            }
            self.pivots.push(Pivot {
                row,
                column,
                slot,
                upper: append(&mut self.upper, upper),
                lower: append(&mut self.lower, lower),
            });
        }
        Ok(())
    }

    /// Uses up `rhs`. Entry 0 of both vectors is ground's, and is left alone.
    pub fn solve(&self, rhs: &mut [T], x: &mut [T]) {
        for pivot in &self.pivots {
            let scaled = rhs[pivot.row] * self.factors[pivot.slot];
            rhs[pivot.row] = scaled;
            for &(slot, row) in &self.lower[pivot.lower.clone()] {
                rhs[row] -= self.factors[slot] * scaled;
            }
        }
        for pivot in self.pivots.iter().rev() {
            let known = self.upper[pivot.upper.clone()].iter();
            x[pivot.column] = known.fold(rhs[pivot.row], |rest, &(slot, column)| rest - self.factors[slot] * x[column]);
        }
    }
}

fn append<T>(list: &mut Vec<T>, items: Vec<T>) -> Range<usize> {
    let start = list.len();
    list.extend(items);
    start..list.len()
}

/// A row or a column during elimination.
#[derive(Clone, Default)]
struct Line {
    /// Slot, and the index of the line that crosses there.
    entries: Vec<(usize, usize)>,
    /// How many of the crossing lines are not yet eliminated.
    live: usize,
    is_done: bool,
}

impl Line {
    fn add(&mut self, slot: usize, crossing: usize) {
        self.entries.push((slot, crossing));
        self.live += 1;
    }

    /// Marks it eliminated and gives its live entries.
    fn finish(&mut self, crossing: &[Line]) -> Vec<(usize, usize)> {
        self.is_done = true;
        std::mem::take(&mut self.entries).into_iter().filter(|&(_, other)| !crossing[other].is_done).collect()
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
        assert_eq!(lu.targets.len(), size - 1);
    }
}
