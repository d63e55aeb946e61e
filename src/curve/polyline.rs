//! Approximates a curve by straight lines, as closely as a budget of points allows, so that a plot holds at any zoom.

use super::{Curve, Point};
use crate::table::extent;

/// The tolerances to try, as fractions of the swing from the finest up, each with the most points that it is worth.
const TOLERANCES: [(f64, usize); 6] = [
    (1e-5, 20_000),
    (1e-4, usize::MAX),
    (3e-4, usize::MAX),
    (1e-3, usize::MAX),
    (3e-3, usize::MAX),
    (1e-2, usize::MAX),
];
/// A peak that stands out by this fraction of the swing is kept at any tolerance. It equals the solver's default
/// accuracy.
const MIN_PROMINENCE: f64 = 1e-3;

/// Points to join with straight lines, and how much detail they leave out. A NaN marks a gap.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Polyline {
    /// The x of each point, in SI units.
    pub xs: Vec<f64>,
    /// The y of each point.
    pub ys: Vec<f64>,
    /// The largest distance of the lines from the waveform, as a fraction of its swing. Zero for the points of a table.
    pub error: f64,
    /// If this is above zero, the points are decimated: intervals of x up to this long keep only their first, last,
    /// lowest and highest point.
    pub grain: f64,
}

impl Polyline {
    /// A table's points. If there are more than `max_points`, each of some equal groups of rows keeps only its ends and
    /// extremes.
    pub(crate) fn of_rows(xs: &[f64], ys: &[f64], max_points: usize) -> Self {
        if xs.len() <= max_points {
            return Self { xs: xs.to_vec(), ys: ys.to_vec(), ..Self::default() };
        }
        let is_within_gap = |row: usize| row > 0 && ys[row].is_nan() && ys[row - 1].is_nan();
        let rows = (0..xs.len()).filter(|&row| !is_within_gap(row)).map(|row| (row as f64, ys[row]));
        let (kept, _) = thin_to(rows, xs.len() as f64, max_points);
        let skips = kept.windows(2).filter(|pair| pair[1].0 - pair[0].0 > 1.0 && !pair[0].1.is_nan());
        let grain = extent(skips.map(|pair| (xs[pair[1].0 as usize] - xs[pair[0].0 as usize]).abs())).1.max(0.0);
        let (xs, ys) = kept.into_iter().map(|(row, y)| (xs[row as usize], y)).unzip();
        Self { xs, ys, error: 0.0, grain }
    }
}

impl Curve {
    /// The curve as a polyline of at most `max_points` points.
    pub fn to_polyline(&self, max_points: usize) -> Polyline {
        let swing = self.swing();
        let within = |tolerance: f64, max_points: usize| {
            let extrema = self.extrema(tolerance.min(MIN_PROMINENCE) * swing, max_points)?;
            self.cone_fit(&extrema, tolerance * swing, max_points)
        };
        let fitting = TOLERANCES
            .iter()
            .find_map(|&(error, point_limit)| Some((within(error, max_points.min(point_limit))?, error, 0.0)));
        let (points, error, grain) = fitting.unwrap_or_else(|| {
            let all = within(MIN_PROMINENCE, usize::MAX).unwrap_or_default();
            let (kept, grain) = thin_to(all.iter().copied(), self.end() - self.start(), max_points);
            (kept, MIN_PROMINENCE, grain)
        });
        let (xs, ys) = points.into_iter().unzip();
        Polyline { xs, ys, error, grain: grain.max(self.pieces.grain) }
    }

    /// The x of the two ends, and of each peak and trough that stands out by `prominence`. `None` if there are too
    /// many.
    fn extrema(&self, prominence: f64, max_points: usize) -> Option<Vec<f64>> {
        let (from, to) = (self.start(), self.end());
        let (mut extrema, mut rises) = (vec![from], None);
        let [mut low, mut high] = [(from, self.at(from)); 2];
        for (start, end, cubic) in self.between(from, to) {
            let [_, first, second, _] = cubic.monotone_parts();
            let inside = [first, second].map(|theta| (start + theta * (end - start), cubic.at(theta)));
            for point in inside.into_iter().chain([(end, cubic.end)]) {
                if rises != Some(false) && point.1 < high.1 - prominence {
                    extrema.push(high.0);
                    (rises, low) = (Some(false), point);
                } else if rises != Some(true) && point.1 > low.1 + prominence {
                    extrema.push(low.0);
                    (rises, high) = (Some(true), point);
                } else if point.1 < low.1 {
                    low = point;
                } else if point.1 > high.1 {
                    high = point;
                }
            }
            if extrema.len() > max_points {
                return None;
            }
        }
        extrema.extend(rises.map(|rises| if rises { high.0 } else { low.0 }).into_iter().chain([to]));
        extrema.dedup_by(|later, earlier| later <= earlier);
        Some(extrema)
    }

    /// A polyline through all the `extrema`, by the cone intersection method of Sklansky and Gonzalez. A line is
    /// extended while its slope stays in the cone of slopes that pass close to every skipped point.
    fn cone_fit(&self, extrema: &[f64], tolerance: f64, max_points: usize) -> Option<Vec<Point>> {
        /// The share of the tolerance for replacing the cubics by chords. The cone has the rest.
        const SHARE: f64 = 0.25;
        let (mut kept, slack) = (vec![(extrema[0], self.at(extrema[0]))], (1.0 - SHARE) * tolerance);
        for pair in extrema.windows(2) {
            let (mut anchor, mut cone) = (kept[kept.len() - 1], f64::MIN..=f64::MAX);
            let mut last = anchor;
            for (start, end, cubic) in self.between(pair[0], pair[1]) {
                // The error of a chord of width h is h²/8 times the largest second derivative.
                let second_derivative = 2.0 * cubic.degree2.abs() + 6.0 * cubic.degree3.abs();
                let chords = ((second_derivative / (8.0 * SHARE * tolerance)).sqrt().ceil() as usize).clamp(1, 10_000);
                for theta in (1..=chords).map(|chord| chord as f64 / chords as f64) {
                    let point = (end - (1.0 - theta) * (end - start), cubic.at(theta));
                    if point.0 <= last.0 {
                        continue;
                    }
                    let slope = |anchor: Point, offset: f64| (point.1 + offset - anchor.1) / (point.0 - anchor.0);
                    if !cone.contains(&slope(anchor, 0.0)) {
                        kept.push(last);
                        (anchor, cone) = (last, f64::MIN..=f64::MAX);
                    }
                    cone = slope(anchor, -slack).max(*cone.start())..=slope(anchor, slack).min(*cone.end());
                    last = point;
                }
                if kept.len() >= max_points {
                    return None;
                }
            }
            kept.push(last);
        }
        Some(kept)
    }
}

/// Decimates with as many columns across `span` as leave at most `max_points` points. Also returns the column width.
fn thin_to(points: impl Iterator<Item = Point> + Clone, span: f64, max_points: usize) -> (Vec<Point>, f64) {
    /// Each try narrows the columns by the largest factor that is sure to fit.
    const MAX_TRIES: usize = 6;
    let mut columns = (max_points / 4).saturating_sub(1).max(1) as f64 / span;
    let mut kept = thin(points.clone(), columns);
    for _ in 1..MAX_TRIES {
        let factor = (0.9 * max_points as f64 / kept.len() as f64).floor();
        if factor < 2.0 {
            break;
        }
        columns *= factor;
        kept = thin(points.clone(), columns);
    }
    (kept, columns.recip())
}

/// Min-max decimation: keeps the first, lowest, highest and last point of each column, so that no spike is lost. There
/// are `columns` columns per unit of x.
pub fn thin(points: impl Iterator<Item = Point>, columns: f64) -> Vec<Point> {
    let mut kept = Vec::new();
    let mut keep = |[first, mut low, mut high, last]: [Point; 4]| {
        if high.0 < low.0 {
            (low, high) = (high, low);
        }
        kept.extend([first, low, high, last]);
    };
    let mut points = points.peekable();
    while let Some(first) = points.next() {
        let is_beside = |point: &Point| (point.0 * columns).floor() == (first.0 * columns).floor();
        let mut extremes = [first; 4];
        while let Some(point) = points.next_if(|point| is_beside(point) && (point.1 + first.1).is_finite()) {
            extremes[3] = point;
            if point.1 < extremes[1].1 {
                extremes[1] = point;
            } else if point.1 > extremes[2].1 {
                extremes[2] = point;
            }
        }
        keep(extremes);
    }
    kept.dedup_by(|a, b| a.0 == b.0 && a.1.to_bits() == b.1.to_bits());
    kept
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::super::tests::sine;
    use super::*;
    use crate::table::interpolate;
    use crate::units::linear_spaced;

    #[test]
    fn the_lines_stay_within_the_error_that_they_state_and_touch_each_peak() {
        for max_points in [20, 100, 10_000] {
            let Polyline { xs, ys, error, grain } = sine().to_polyline(max_points);
            let errors = linear_spaced(0.0, TAU, 9999).into_iter().map(|x| interpolate(&xs, &ys, x) - x.sin());
            let (low, high) = extent(errors);
            assert!(xs.len() <= max_points && grain == 0.0 && high.max(-low) <= 2.0 * error + 1e-6, "{max_points}");
            assert!((extent(ys).1 - 1.0).abs() < 1e-5 && (max_points < 10_000 || error == 1e-5));
        }
    }

    #[test]
    fn a_small_spike_beside_a_large_one_is_kept() {
        let ys = (0..1_000_000).map(|k| f64::from(k == 654_321) + 0.002 * f64::from(k == 654_323)).collect();
        let line = Curve::polyline((0..1_000_000).map(f64::from).collect(), ys).to_polyline(10);
        assert_eq!([654_321.0, 654_322.0, 654_323.0].map(|x| interpolate(&line.xs, &line.ys, x)), [1.0, 0.0, 0.002]);
    }

    #[test]
    fn noise_with_too_many_points_keeps_its_extremes_and_reports_the_grain() {
        let mut random = fastrand::Rng::with_seed(1);
        let (xs, mut ys): (Vec<f64>, Vec<f64>) = (0..100_000).map(|k| (f64::from(k), random.f64())).unzip();
        (ys[777], ys[90_001]) = (3.0, -2.0);
        let of_curve = Curve::polyline(xs.clone(), ys.clone()).to_polyline(1000);
        for line in [of_curve, Polyline::of_rows(&xs, &ys, 1000)] {
            assert!(line.xs.len() <= 1000 && (100.0..500.0).contains(&line.grain));
            assert_eq!([777.0, 90_001.0].map(|x| interpolate(&line.xs, &line.ys, x)), [3.0, -2.0]);
        }
    }
}
