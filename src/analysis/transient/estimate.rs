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
    /// The error that corners between grid points may cause, where that was looked at.
    near_corners: f64,
    pub allowance: f64,
    /// The rows at which the runs differ by more than the allowance.
    pub rows_over: usize,
}

impl Gap {
    /// The coarse run may have only every second row of the fine one.
    pub fn between(coarse: &Column, fine: &Column, accuracy: f64) -> Self {
        let stride = (fine.values.len() - 1).checked_div(coarse.values.len() - 1).unwrap_or(1);
        let mut gap =
            Self { largest: 0.0, row: 0, near_corners: 0.0, allowance: allowance(fine, accuracy), rows_over: 0 };
        for (row, (coarse, fine)) in coarse.values.iter().zip(fine.values.iter().step_by(stride)).enumerate() {
            let difference = (coarse - fine).abs();
            gap.rows_over += usize::from(difference > gap.allowance);
            if difference > gap.largest {
                (gap.largest, gap.row) = (difference, row * stride);
            }
        }
        gap
    }

    /// Allows for corners between grid points, from runs with this many samples in a print step.
    ///
    /// Such a corner may by luck give both runs the same error at a row, but not at its
    /// neighbours too. One very near a row gives them nearly the same error by no luck: with a
    /// second difference D there, a gap g goes with an error of √(2·g·D), and at most D/4.
    /// `is_exact` marks the rows whose corners are the sources' own.
    pub fn allow_for_corners(
        &mut self,
        (coarse, per_row): (&[f64], usize),
        (fine, fine_per_row): (&[f64], usize),
        is_exact: &[bool],
    ) {
        for (index, coarse) in coarse.iter().enumerate().filter(|(index, _)| (index + 1) % per_row <= 2) {
            let at = index * (fine_per_row / per_row);
            let gap = (coarse - fine[at]).abs();
            self.near_corners = self.near_corners.max(gap);
            if let Some([before, here, after]) =
                fine.get(at.wrapping_sub(1)..at + 2).filter(|_| index % per_row == 0 && !is_exact[index / per_row])
            {
                let bend = (before - 2.0 * here + after).abs();
                self.near_corners = self.near_corners.max((2.0 * gap * bend).sqrt().min(bend / 4.0));
            }
        }
    }

    /// A bound on the finer run's error, given the gap one halving earlier.
    ///
    /// If gaps shrink by a ratio r at each halving, what is left is gap/(r − 1). Smooth signals
    /// give r = 4, and corners between grid points an erratic r near 2, so a gap that shrank
    /// faster than second order allows is taken as luck.
    pub fn error(&self, earlier: Option<&Gap>) -> f64 {
        const SAFETY: f64 = 1.5;
        let Some(earlier) = earlier.filter(|_| self.largest > 1e-6 * self.allowance) else {
            return SAFETY * self.largest.max(self.near_corners);
        };
        let gap = self.largest.max(earlier.largest / 6.0);
        SAFETY * self.near_corners.max(gap / ((earlier.largest / gap).clamp(1.5, 3.5) - 1.0))
    }
}
