//! Min-max decimation of a curve, for plotting. The x range is divided into columns, and each column keeps its lowest
//! and highest point, so no peak is lost however narrow it is. The result is called an outline.

use std::sync::Arc;

use super::{Curve, Pieces, Point};
use crate::table::extent;
use crate::units::linear_spaced;

/// This is more columns than any plot has pixels across.
const COLUMNS: usize = 2500;

impl Curve {
    /// The polyline for a plot from `from` to `to`.
    pub fn outline(&self, from: f64, to: f64) -> (Vec<f64>, Vec<f64>) {
        self.through_extremes(&linear_spaced(from.max(self.start()), to.min(self.end()), COLUMNS))
    }

    /// An outline with about `knots` knots that plots like the curve, both as a whole and zoomed in around `focus`.
    pub fn decimated_for_plot(self, knots: usize, focus: Option<f64>) -> Self {
        /// The distance from the focus grows by this factor from one column to the next.
        const GROWTH: f64 = 1.004;
        if self.knots.len() <= knots.max(8 * COLUMNS) {
            return self;
        }
        let mut edges = linear_spaced(self.start(), self.end(), COLUMNS.max(knots / 3));
        let grain = edges[1] - edges[0];
        if let Some(focus) = focus {
            let index = self.index(focus);
            let finest = (1e-3 * (self.knots[index + 1] - self.knots[index])).max(1e-10 * self.end());
            let distances = std::iter::successors(Some(finest), |distance| Some(distance * GROWTH));
            let around = distances.take_while(|&distance| distance < 0.1 * self.end());
            edges.extend(around.flat_map(|distance| [focus - distance, focus + distance]));
            edges.retain(|edge| (self.start()..=self.end()).contains(edge));
            edges.sort_by(f64::total_cmp);
        }
        let (xs, ys) = self.through_extremes(&edges);
        Pieces { grain, ..Pieces::straight(ys) }.on(Arc::new(xs))
    }

    /// An outline with `columns` equal columns.
    pub fn outline_in_columns(&self, columns: usize) -> Self {
        let (xs, ys) = self.through_extremes(&linear_spaced(self.start(), self.end(), columns + 1));
        Pieces { grain: (self.end() - self.start()) / columns as f64, ..Pieces::straight(ys) }.on(Arc::new(xs))
    }

    /// An outline of two or more evenly spaced samples that run from `from` to `to`.
    pub fn outline_of_samples(values: &[f64], (from, to): (f64, f64), samples_per_column: usize) -> Self {
        let mut kept = vec![0];
        for (column, own) in values.chunks(samples_per_column).enumerate() {
            let (low, high) = extent(own.iter().copied());
            let [low, high] = [low, high].map(|extreme| own.iter().position(|&value| value == extreme).unwrap_or(0));
            kept.extend([low.min(high), low.max(high)].map(|place| column * samples_per_column + place));
        }
        kept.push(values.len() - 1);
        kept.dedup();
        let spacing = (to - from) / (values.len() - 1) as f64;
        let (xs, ys) = kept.into_iter().map(|index| (from + spacing * index as f64, values[index])).unzip();
        Pieces { grain: spacing * samples_per_column as f64, ..Pieces::straight(ys) }.on(Arc::new(xs))
    }

    /// Whether this curve is an outline, which keeps only the extremes of each column.
    pub fn is_outline(&self) -> bool {
        self.pieces.grain > 0.0
    }

    /// The points at the column boundaries `edges`, and the lowest and the highest point in each column.
    fn through_extremes(&self, edges: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut points: Vec<Point> = vec![(edges[0], self.at(edges[0]))];
        let reader = self.reader();
        for (pair, [low, high]) in edges.windows(2).zip(self.extremes_between(edges)) {
            points.extend(if low.0 < high.0 { [low, high] } else { [high, low] });
            points.push((pair[1], reader.at(pair[1])));
        }
        points.dedup_by(|later, earlier| later.0 <= earlier.0);
        points.into_iter().unzip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_far_narrower_than_a_column_is_kept() {
        let ys = (0..1_000_000).map(|k| f64::from(k == 654_321) - f64::from(k == 654_322)).collect();
        let small = Curve::polyline((0..1_000_000).map(f64::from).collect(), ys).decimated_for_plot(0, Some(1000.0));
        let (xs, ys) = small.outline(0.0, 1e6);
        assert!(small.knots().len() < 30_000 && small.to_polyline(1000).grain > 400.0);
        assert_eq!(Curve::polyline(xs, ys).extremes(0.0, 1e6), [(654_322.0, -1.0), (654_321.0, 1.0)]);
    }
}
