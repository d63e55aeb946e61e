//! The error of a run, from its difference to runs with longer steps.

use crate::table::{Column, extent};

/// The error that is allowed however small the swing: 1 µV or 1 pA.
pub fn floor(unit: &str) -> f64 {
    if unit == "A" { 1e-12 } else { 1e-6 }
}

fn allowance(column: &Column, accuracy: f64) -> f64 {
    let (low, high) = extent(column.values.iter().copied());
    accuracy * (high - low) + floor(column.unit)
}

/// How one probe differs between two runs.
#[derive(Clone, Copy)]
pub struct Gap {
    pub largest: f64,
    /// Where it is largest.
    pub row: usize,
    pub allowance: f64,
    /// The rows at which the runs differ by more than the allowance.
    pub rows_over: usize,
}

impl Gap {
    /// The coarse run may have only every second row of the fine one.
    pub fn between(coarse: &Column, fine: &Column, accuracy: f64) -> Self {
        let stride = (fine.values.len() - 1).checked_div(coarse.values.len() - 1).unwrap_or(1);
        let mut gap = Self { largest: 0.0, row: 0, allowance: allowance(fine, accuracy), rows_over: 0 };
        for (row, (coarse, fine)) in coarse.values.iter().zip(fine.values.iter().step_by(stride)).enumerate() {
            let difference = (coarse - fine).abs();
            gap.rows_over += usize::from(difference > gap.allowance);
            if difference > gap.largest {
                (gap.largest, gap.row) = (difference, row * stride);
            }
        }
        gap
    }

    /// A bound on the finer run's error, given the gap one halving earlier.
    ///
    /// If gaps shrink by a ratio r at each halving, what is left is gap/(r − 1). Smooth signals
    /// give r = 4, and corners between grid points an erratic r near 2, so a gap that shrank
    /// faster than second order allows is taken as luck.
    pub fn error(&self, earlier: Option<&Gap>) -> f64 {
        const SAFETY: f64 = 1.5;
        let Some(earlier) = earlier.filter(|_| self.largest > 1e-6 * self.allowance) else {
            return SAFETY * self.largest;
        };
        let gap = self.largest.max(earlier.largest / 6.0);
        SAFETY * gap / ((earlier.largest / gap).clamp(1.5, 3.5) - 1.0)
    }
}
