//! Sums and moving averages of curves whose knots differ.

use std::sync::Arc;

use super::simplifier::{Simplifier, Tolerance};
use super::{Curve, Pieces};
use crate::numeric::cubic::Cubic;

/// One term of a sum: `gain` × `curve`, delayed by `delay`.
#[derive(Clone)]
pub struct SumTerm {
    pub curve: Curve,
    pub delay: f64,
    pub gain: f64,
}

/// Moves forwards along a delayed curve, which is constant beyond its ends.
#[derive(Clone)]
pub struct Cursor<'a> {
    curve: &'a Curve,
    delay: f64,
    /// The number of knots behind the cursor.
    passed: usize,
    /// The current piece, its start and end, and the reciprocal of its width.
    cubic: Cubic,
    start: f64,
    pub end: f64,
    scale: f64,
}

impl<'a> Cursor<'a> {
    pub fn new(curve: &'a Curve, delay: f64, at: f64) -> Self {
        let passed = curve.knots.partition_point(|knot| knot + delay <= at);
        let mut cursor = Self { curve, delay, passed, cubic: Cubic::default(), start: 0.0, end: 0.0, scale: 0.0 };
        cursor.enter();
        cursor
    }

    #[inline(always)]
    fn enter(&mut self) {
        let (knots, values) = (self.curve.knots(), self.curve.values());
        self.end = knots.get(self.passed).map_or(f64::INFINITY, |knot| knot + self.delay);
        if self.passed == 0 || self.passed == knots.len() {
            let value = values[self.passed.saturating_sub(1)];
            (self.cubic, self.scale) = (Cubic::straight(value, value), 0.0);
        } else {
            (self.cubic, self.start) = (self.curve.piece(self.passed - 1), knots[self.passed - 1] + self.delay);
            self.scale = (self.end - self.start).recip();
        }
    }

    /// Advances to the piece that contains `at`.
    #[inline(always)]
    pub fn seek(&mut self, at: f64) {
        if self.end <= at {
            let later = self.curve.knots[self.passed + 1..].iter();
            self.passed += 1 + later.take_while(|&knot| knot + self.delay <= at).count();
            self.enter();
        }
    }

    /// The value at `x`, which must lie in the current piece.
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        self.cubic.at((x - self.start) * self.scale)
    }

    /// The current piece, restricted to the interval from `from` to `to`.
    #[inline(always)]
    pub fn part(&self, from: f64, to: f64) -> Cubic {
        let last = if to == self.end { 1.0 } else { (to - self.start) * self.scale };
        self.cubic.part((from - self.start) * self.scale, last)
    }

    /// Calls `visit` with the start, the end and the cubic of each piece from `from` to `to`, trimmed to that range.
    #[inline(always)]
    pub fn walk(&mut self, mut from: f64, to: f64, mut visit: impl FnMut(f64, f64, Cubic)) {
        while from < to {
            self.seek(from);
            let end = self.end.min(to);
            visit(from, end, self.part(from, end));
            from = end;
        }
    }
}

impl Curve {
    /// The sum of the terms, from the start of the earliest term to `until`.
    pub fn sum(terms: &[SumTerm], until: f64, tolerance: Tolerance) -> Self {
        let starts = terms.iter().map(|term| term.curve.start() + term.delay);
        let mut from = starts.fold(0.5 * until, f64::min);
        let mut cursors: Vec<_> = terms.iter().map(|term| Cursor::new(&term.curve, term.delay, from)).collect();
        let first = terms.iter().map(|term| term.gain * term.curve.values()[0]).sum();
        let mut simplifier = Simplifier::new(from, first, tolerance);
        while from < until {
            let to = cursors.iter().fold(until, |to, cursor| if cursor.end < to { cursor.end } else { to });
            let mut cubic = Cubic::default();
            for (cursor, term) in cursors.iter_mut().zip(terms) {
                cubic = cubic.plus(term.gain, cursor.part(from, to));
                cursor.seek(to);
            }
            simplifier.push(to, cubic);
            from = to;
        }
        simplifier.finish()
    }

    /// At each x, the mean over the preceding `window`. This turns a step response into a ramp response.
    pub fn moving_average(&self, window: f64, tolerance: Tolerance) -> Self {
        // The integral up to each knot, by compensated summation, since a window may be 1e-12 of the whole curve.
        let mut areas = vec![(0.0, 0.0)];
        for (index, pair) in self.knots.windows(2).enumerate() {
            let ((sum, lost), more): ((f64, f64), f64) = (areas[index], (pair[1] - pair[0]) * self.piece(index).area());
            let taken = (sum + more) - sum;
            areas.push((sum + more, lost + ((sum - ((sum + more) - taken)) + (more - taken))));
        }
        let (mut from, first) = (self.start(), self.values()[0]);
        let (mut front, mut back) = (Cursor::new(self, 0.0, from), Cursor::new(self, window, from));
        let mut simplifier = Simplifier::new(from, first, Tolerance::of(0.9 * tolerance.size));
        while from < self.end() {
            let (start, end) = (from, front.end.min(back.end));
            // The mean is a quartic, and a cubic's error is 1/160 of this coefficient.
            let quartic = (end - start) / window * (front.part(start, end).degree3 - back.part(start, end).degree3);
            let parts = (quartic.abs() / (16.0 * tolerance.size)).sqrt().sqrt().ceil().clamp(1.0, 1e3) as usize;
            for left in (0..parts).rev() {
                let to = end - (end - start) * left as f64 / parts as f64;
                let slope = front.part(from, to).plus(-1.0, back.part(from, to));
                let mean = if front.passed == back.passed {
                    front.part(to - window, to).area()
                } else {
                    let (early, late) = (back.passed, front.passed - 1);
                    let [tail, between, head] = [back.end - to, self.knots[late] - self.knots[early], to - front.start];
                    let whole = (areas[late].0 - areas[early].0) + (areas[late].1 - areas[early].1);
                    let ends = tail * back.part(to, back.end).area() + head * front.part(front.start, to).area();
                    (whole + ends) / (tail + between + head)
                };
                let share = (to - from) / window;
                let (degree2, degree3) = (-3.0 * share * slope.moment(), share * slope.degree2 / 6.0);
                simplifier.push(to, Cubic { start: 0.0, end: mean, degree2, degree3 });
                from = to;
            }
            front.seek(from);
            back.seek(from);
        }
        simplifier.finish()
    }

    /// The same curves, each split at the knots of all the others. They must all span one range.
    pub fn on_common_knots(curves: &[Self]) -> Vec<Self> {
        if curves.iter().all(|curve| Arc::ptr_eq(&curve.knots, &curves[0].knots)) {
            return curves.to_vec();
        }
        let mut knots: Vec<f64> = curves.iter().flat_map(|curve| curve.knots()).copied().collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let knots = Arc::new(knots);
        let cut = |curve: &Self| {
            let (mut cursor, mut pieces) = (Cursor::new(curve, 0.0, knots[0]), Pieces::default());
            knots.windows(2).for_each(|pair| cursor.walk(pair[0], pair[1], |_, _, cubic| pieces.push(cubic)));
            pieces.on(knots.clone())
        };
        curves.iter().map(cut).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::super::tests::sine;
    use super::*;

    fn sample_points() -> impl Iterator<Item = f64> {
        (0..=500).map(|k| f64::from(k) * TAU / 500.0)
    }

    #[test]
    fn a_sum_of_curves_equals_the_sum_of_their_values() {
        let terms = [(0.0, 1.0), (0.77, -2.0), (5.0, 3.0)].map(|(delay, gain)| SumTerm { curve: sine(), delay, gain });
        let sum = Curve::sum(&terms, TAU, Tolerance::of(1e-5));
        let exact = |x: f64| terms.iter().map(|term| term.gain * (x - term.delay).max(0.0).sin()).sum::<f64>();
        assert!(sample_points().all(|x| (sum.at(x) - exact(x)).abs() < 2e-5));
    }

    #[test]
    fn a_moving_average_equals_the_integral_over_any_window() {
        for window in [1e-12, 0.01, 0.5, 10.0] {
            let mean = sine().moving_average(window, Tolerance::of(1e-6));
            let exact = |x: f64| 2.0 * (x - 0.5 * x.min(window)).sin() * (0.5 * x.min(window)).sin() / window;
            assert!(sample_points().all(|x| (mean.at(x) - exact(x)).abs() < 3e-6), "{window}");
        }
    }

    #[test]
    fn common_knots_change_no_value() {
        let curves = [sine(), Curve::polyline(vec![0.0, 1.0, TAU], vec![0.0, 1.0, 0.0])];
        let cut = Curve::on_common_knots(&curves);
        assert_eq!(cut[0].knots(), cut[1].knots());
        assert!(sample_points().all(|x| (0..2).all(|k| (cut[k].at(x) - curves[k].at(x)).abs() < 1e-9)));
    }
}
