//! The choice of pivots, kept as a list of places so that factoring again costs only its arithmetic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{Pattern, Scalar, Unsolvable};

/// A pivot is at least this part of the best in its row when it is chosen.
const PIVOT_THRESHOLD: f64 = 0.01;
/// A difference this small beside its terms is rounding, and counts as zero.
const CANCELLATION: f64 = 1e-14;
/// Multiplications in one factorisation, which also bounds the memory.
const MAX_UPDATES: usize = 50_000_000;

#[derive(Clone)]
pub struct Pivot {
    pub row: usize,
    pub column: usize,
    pub slot: usize,
    /// In `Elimination::upper`: the rest of its row.
    pub upper: Range<usize>,
    /// In `Elimination::lower`: the rest of its column.
    pub lower: Range<usize>,
    /// Its first in `Elimination::targets`.
    pub targets: usize,
}

#[derive(Clone, Default)]
pub struct Elimination {
    pub pivots: Vec<Pivot>,
    /// How many of them, which come first, no varying entry reaches.
    pub fixed: usize,
    /// The slots of all the others' rows and columns.
    pub varying_slots: Vec<usize>,
    /// Slot and column.
    pub upper: Vec<(usize, usize)>,
    /// Slot and row.
    pub lower: Vec<(usize, usize)>,
    /// For each pivot, the slot that each lower entry times each upper entry is taken from.
    pub targets: Vec<u32>,
    /// With the fill-in.
    pub slots: usize,
}

impl Elimination {
    /// Takes the shortest row each time, and in it the large entry with the shortest column,
    /// which keeps the fill-in small (after Markowitz). Rows that vary wait a little longer.
    pub fn new<T: Scalar>(pattern: &Pattern, mut factors: Vec<T>) -> Result<Self, Unsolvable> {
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

    /// A pivot varies if its row or its column does, and passes that on to all that it touches.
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

/// How far it is from having no inverse.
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
    /// Slot, and the index of the line that crosses there.
    entries: Vec<(usize, usize)>,
    /// How many of the crossing lines are not yet eliminated.
    remaining: usize,
    varies: bool,
    is_done: bool,
}

impl RowOrColumn {
    fn add(&mut self, slot: usize, crossing: usize) {
        self.entries.push((slot, crossing));
        self.remaining += 1;
    }

    /// The least goes first.
    fn priority(&self) -> usize {
        2 * self.remaining + 3 * usize::from(self.varies)
    }

    /// Marks it eliminated and gives its live entries.
    fn finish(&mut self, crossing: &[RowOrColumn]) -> Vec<(usize, usize)> {
        self.is_done = true;
        std::mem::take(&mut self.entries).into_iter().filter(|&(_, other)| !crossing[other].is_done).collect()
    }
}
