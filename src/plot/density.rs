//! Many traces on one grid, as in an eye diagram.

use crate::curve::Curve;

/// Counts on a grid that fills the panel's ranges, by rows from the bottom.
pub struct Density {
    pub width: usize,
    pub counts: Vec<f32>,
}

impl Density {
    /// Two periods around each of `count` centres, overlaid, and the values at the bottom and the top of that.
    pub fn of_eye(record: &Curve, first_centre: f64, period: f64, count: usize) -> (Self, (f64, f64)) {
        const SIZE: (usize, usize) = (354, 284);
        /// More would not change the shades.
        const MOST_TRACES: usize = 20_000;
        let first = first_centre - period;
        let ([(_, low), (_, high)], reader) = (record.extremes(first, record.end()), record.reader());
        let margin = (0.06 * (high - low)).max(1e-9);
        let range = (low - margin, high + margin);
        let mut counts = vec![0.0; SIZE.0 * SIZE.1];
        for centre in (0..count.min(MOST_TRACES)).map(|k| first_centre + k as f64 * period) {
            let row_at = |edge: usize| {
                let value = reader.at(centre + period * (2.0 * edge as f64 / SIZE.0 as f64 - 1.0));
                (((value - range.0) * (SIZE.1 as f64 / (range.1 - range.0))) as usize).min(SIZE.1 - 1)
            };
            let mut before = row_at(0);
            for column in 0..SIZE.0 {
                let after = row_at(column + 1);
                (before.min(after)..=before.max(after))
                    .for_each(|row| counts[row * SIZE.0 + column] += 1.0 / (before.abs_diff(after) + 1) as f32);
                before = after;
            }
        }
        (Self { width: SIZE.0, counts }, range)
    }
}
