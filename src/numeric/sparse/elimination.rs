//! Chooses the pivots, and records the elimination as lists of slots, so that refactoring costs only its arithmetic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{Scalar, SparsityPattern, Unsolvable};

/// Threshold pivoting: a pivot is chosen only if it is at least this fraction of the best candidate in its row.
const PIVOT_THRESHOLD: f64 = 0.01;
/// A difference this small relative to its terms is rounding error, and counts as zero.
const CANCELLATION: f64 = 1e-14;
/// The limit on the multiplications in one factorisation, which also bounds the memory.
const MAX_UPDATES: usize = 50_000_000;

#[derive(Clone)]
pub struct Pivot {
    pub row: usize,
    pub column: usize,
    pub slot: usize,
    /// The rest of the pivot's row, as a range of `Elimination::upper`.
    pub upper: Range<usize>,
    /// The rest of the pivot's column, as a range of `Elimination::lower`.
    pub lower: Range<usize>,
    /// The index of the pivot's first entry in `Elimination::targets`.
    pub targets: usize,
}

#[derive(Clone, Default)]
pub struct Elimination {
    pub pivots: Vec<Pivot>,
    /// The number of pivots that no varying entry affects. They come first.
    pub fixed: usize,
    /// The slots in the rows and columns of all the other pivots.
    pub varying_slots: Vec<usize>,
    /// The entries of U, each as (slot, column).
    pub upper: Vec<(usize, usize)>,
    /// The entries of L, each as (slot, row).
    pub lower: Vec<(usize, usize)>,
    /// For each pivot, and each product of a lower and an upper entry: the slot from which the product is subtracted.
    pub targets: Vec<u32>,
    /// The number of slots, including fill-in.
    pub slots: usize,
}

impl Elimination {
    /// Markowitz-style ordering, which keeps the fill-in small: each pivot is in the shortest remaining row, and is the
    /// large enough entry with the shortest column. Rows with varying entries are put off a little.
    pub fn new<T: Scalar>(pattern: &SparsityPattern, mut factors: Vec<T>) -> Result<Self, Unsolvable> {
        let (size, mut pattern, mut plan) = (pattern.size, pattern.clone(), Self::default());
        let (mut rows, mut columns) = (vec![RowOrColumn::default(); size], vec![RowOrColumn::default(); size]);
        for (slot, &(row, column)) in pattern.places.iter().enumerate().skip(1) {
            rows[row].add(slot, column);
            columns[column].add(slot, row);
        }
        for &(row, column) in &pattern.varying {
            (rows[row].varies, columns[column].varies) = (true, true);
        }
        let mut queue: BinaryHeap<_> =
            (1..size).filter(|&row| !pattern.omitted[row][0]).map(|row| Reverse((rows[row].priority(), row))).collect();
        while let Some(Reverse((priority, row))) = queue.pop() {
            if rows[row].is_done || rows[row].priority() != priority {
                continue;
            }
            let mut upper = rows[row].finish(&columns);
            let qualities: Vec<f64> = upper.iter().map(|&(slot, _)| quality(factors[slot])).collect();
            let least = PIVOT_THRESHOLD * qualities.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            let priority = |&k: &usize| (columns[upper[k].1].priority(), Reverse(qualities[k].to_bits()));
            let best = (0..upper.len()).filter(|&k| qualities[k] >= least).min_by_key(priority);
            let (slot, column) = upper.swap_remove(best.ok_or(Unsolvable::Singular(row))?);
            let (lower, targets) = (columns[column].finish(&rows), plan.targets.len());
            if targets + upper.len() * lower.len() > MAX_UPDATES {
                return Err(Unsolvable::TooDense);
            }

            let inverse = factors[slot].inverse();
            for &(slot, column) in &upper {
                factors[slot] = inverse * factors[slot];
                columns[column].remaining -= 1;
            }
            for &(below, row) in &lower {
                for &(beside, column) in &upper {
                    let target = pattern.slot(row, column);
                    if target == factors.len() {
                        factors.push(T::default());
                        rows[row].add(target, column);
                        columns[column].add(target, row);
                    }
                    let product = factors[below] * factors[beside];
                    let difference = factors[target] - product;
                    factors[target] =
                        if difference.size() < CANCELLATION * product.size() { T::default() } else { difference };
                    plan.targets.push(target as u32);
                }
                rows[row].remaining -= 1;
                queue.push(Reverse((rows[row].priority(), row)));
            }
            let (upper, lower) = (append(&mut plan.upper, upper), append(&mut plan.lower, lower));
            plan.pivots.push(Pivot { row, column, slot, upper, lower, targets });
        }
        plan.slots = factors.len();
        plan.put_fixed_first(rows, columns);
        Ok(plan)
    }

    /// Moves the fixed pivots to the front. A pivot varies if its row or column does, and then so does all that it
    /// updates.
    fn put_fixed_first(&mut self, mut rows: Vec<RowOrColumn>, mut columns: Vec<RowOrColumn>) {
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for pivot in self.pivots.drain(..) {
            if !(rows[pivot.row].varies || columns[pivot.column].varies) {
                fixed.push(pivot);
                continue;
            }
            let (upper, lower) = (&self.upper[pivot.upper.clone()], &self.lower[pivot.lower.clone()]);
            upper.iter().for_each(|&(_, column)| columns[column].varies = true);
            lower.iter().for_each(|&(_, row)| rows[row].varies = true);
            self.varying_slots.extend(upper.iter().chain(lower).map(|&(slot, _)| slot).chain([pivot.slot]));
            varying.push(pivot);
        }
        self.fixed = fixed.len();
        self.pivots = [fixed, varying].concat();
    }
}

/// How far an entry is from singular: 1/‖entry⁻¹‖, or zero if it has no inverse.
fn quality<T: Scalar>(entry: T) -> f64 {
    Some(entry.inverse().size().recip()).filter(|quality| quality.is_finite()).unwrap_or(0.0)
}

fn append<T>(list: &mut Vec<T>, items: Vec<T>) -> Range<usize> {
    let start = list.len();
    list.extend(items);
    start..list.len()
}

/// A row or a column during elimination.
#[derive(Clone, Default)]
struct RowOrColumn {
    /// Each entry's slot, and the index of the column or row that crosses there.
    entries: Vec<(usize, usize)>,
    /// The number of crossing columns or rows that are not yet eliminated.
    remaining: usize,
    varies: bool,
    is_done: bool,
}

impl RowOrColumn {
    fn add(&mut self, slot: usize, crossing: usize) {
        self.entries.push((slot, crossing));
        self.remaining += 1;
    }

    /// The lowest value is eliminated first.
    fn priority(&self) -> usize {
        2 * self.remaining + 3 * usize::from(self.varies)
    }

    /// Marks this row or column as eliminated, and returns its remaining entries.
    fn finish(&mut self, crossing: &[RowOrColumn]) -> Vec<(usize, usize)> {
        self.is_done = true;
        std::mem::take(&mut self.entries).into_iter().filter(|&(_, other)| !crossing[other].is_done).collect()
    }
}
