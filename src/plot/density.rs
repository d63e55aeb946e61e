//! A two-dimensional histogram of many overlaid traces, as in an eye diagram.

use rayon::prelude::*;

use super::colour::{Colour, blend};
use crate::curve::Curve;
use crate::curve::sum::Cursor;

/// How many traces cross each cell of a grid that fills the panel's ranges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Density {
    /// The number of cells in a row.
    pub width: usize,
    /// The counts, row by row from the bottom. Within a column, each trace's count of 1 is shared among the cells that
    /// it crosses.
    pub counts: Vec<f32>,
    /// Whether the map is drawn in grey, behind traces that matter more.
    pub is_faint: bool,
}

impl Density {
    /// Returns each cell's colour, row by row. The colour follows the logarithm of the count, so that a single trace
    /// still shows.
    pub(super) fn shades(&self) -> Vec<Vec<Option<Colour>>> {
        const SHADES: f32 = 15.0;
        let most = self.counts.iter().copied().fold(1.0, f32::max).ln_1p();
        let stops = if self.is_faint { [[225; 3], [150; 3]] } else { [[170, 210, 240], [5, 30, 100]] };
        let shade = |count: &f32| {
            let fraction = (SHADES * count.ln_1p() / most).ceil() / SHADES;
            (fraction > 0.0).then(|| blend(&stops, fraction.into()))
        };
        self.counts.chunks(self.width).map(|row| row.iter().map(shade).collect()).collect()
    }

    /// Overlays two unit intervals around each of `count` symbol centres. Also returns the values at the bottom and the
    /// top of the grid.
    pub(crate) fn of_eye(record: &Curve, first_centre: f64, period: f64, count: usize) -> (Self, (f64, f64)) {
        const SIZE: (usize, usize) = (354, 284);
        /// More traces would not change the colours.
        const MAX_TRACES: usize = 10_000;
        const WEIGHT: i32 = 1 << 16;
        let first = first_centre - period;
        let [(_, low), (_, high)] = record.extremes(first, record.end());
        let margin = (0.06 * (high - low)).max(1e-9);
        let range = (low - margin, high + margin);
        let (half, scale) = (SIZE.0 / 2, SIZE.1 as f64 / (range.1 - range.0));
        // A trace shares its weight among the rows that it crosses in a column. Only the differences between rows are
        // stored, and a running sum recovers the counts.
        let shares: Vec<i32> = (1..=SIZE.1 as i32).map(|rows| WEIGHT / rows).collect();
        let draw = |traces: &[usize]| {
            let mut changes = vec![[0; SIZE.1 + 1]; half];
            let mut cursor = Cursor::new(record, 0.0, first + traces[0] as f64 * period);
            for start in traces.iter().map(|&trace| first + trace as f64 * period) {
                let mut row_at = |edge: i32| {
                    let time = start + period / half as f64 * f64::from(edge);
                    cursor.seek(time);
                    (((cursor.at(time) - range.0) * scale) as i32).clamp(0, SIZE.1 as i32 - 1) as usize
                };
                let mut before = row_at(0);
                for (column, after) in changes.iter_mut().zip((1..).map(row_at)) {
                    column[before.min(after)] += shares[before.abs_diff(after)];
                    column[before.max(after) + 1] -= shares[before.abs_diff(after)];
                    before = after;
                }
            }
            changes
        };
        let traces: Vec<usize> = (0..=count.min(MAX_TRACES)).collect();
        let drawn: Vec<_> = traces.par_chunks(2500).map(draw).collect();
        // One period is drawn, and shown twice.
        let (mut counts, mut totals) = (Vec::new(), vec![0; half]);
        for row in 0..SIZE.1 {
            drawn.iter().for_each(|own| totals.iter_mut().zip(own).for_each(|(total, column)| *total += column[row]));
            counts.extend(totals.iter().chain(&totals).map(|&total| total as f32 / WEIGHT as f32));
        }
        (Self { width: SIZE.0, counts, is_faint: false }, range)
    }
}
