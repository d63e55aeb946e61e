//! A waveform as a piecewise cubic, which can be evaluated at any time. Output rows, pulse figures, measurements, eyes
//! and plots all read a [`Curve`], and know nothing of the method that made it.
//!
//! A *knot* is an x at which two pieces meet. Within a piece, θ runs from 0 to 1.

mod derived;
mod edit;
pub mod low_pass;
mod outline;
pub mod polyline;
pub mod simplifier;
pub mod sum;
pub mod train;

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::numeric::cubic::Cubic;
use crate::numeric::lazy::get_or_build;
use sum::Cursor;

/// Work on more rows or pieces than this is split between cores.
pub const PARALLEL_THRESHOLD: usize = 1 << 15;

/// An (x, y) point.
pub type Point = (f64, f64);

/// The shortest edge that has a rise time of its own in a run that ends at `stop`, s. A shorter edge is a jump.
pub fn jump_threshold(stop: f64) -> f64 {
    (1e-10 * stop).min(6e-13).max(1e-13 * stop)
}

/// A continuous piecewise cubic. Clones share their data.
#[derive(Clone, Debug)]
pub struct Curve {
    /// The knots, in ascending order. All the curves of one run of the time method share them.
    knots: Arc<Vec<f64>>,
    pieces: Arc<Pieces>,
}

/// The cubics of a curve, without its knots.
#[derive(Clone, Debug, Default)]
pub struct Pieces {
    /// The value at each knot.
    values: Vec<f64>,
    /// Each piece's coefficients of degree 2 and 3. They are small compared with the swing, so `f32` is enough. Empty
    /// for a polyline.
    higher_terms: Vec<[f32; 2]>,
    /// The minimum and maximum, cached on first use.
    extent: OnceLock<(f64, f64)>,
    /// For an outline, the width of the widest interval of which only the ends and the extremes are kept. Zero for a
    /// full curve.
    grain: f64,
}

impl Pieces {
    /// Straight lines between these values.
    pub fn straight(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }

    /// Appends a piece. Only the first piece's start value is kept, since every later piece starts where the previous
    /// one ends.
    #[inline(always)]
    pub fn push(&mut self, cubic: Cubic) {
        if self.values.is_empty() {
            self.values.push(cubic.start);
        }
        self.values.push(cubic.end);
        self.higher_terms.push([cubic.degree2 as f32, cubic.degree3 as f32]);
    }

    /// The curve that has these pieces between `knots`.
    pub fn on(self, knots: Arc<Vec<f64>>) -> Curve {
        Curve { knots, pieces: Arc::new(self) }
    }
}

impl Curve {
    /// Straight lines between the points. There must be at least one point.
    pub fn polyline(xs: Vec<f64>, ys: Vec<f64>) -> Self {
        Pieces::straight(ys).on(Arc::new(xs))
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The values at the knots.
    pub fn values(&self) -> &[f64] {
        &self.pieces.values
    }

    pub fn start(&self) -> f64 {
        self.knots[0]
    }

    pub fn end(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// The first knot at which a value or the following piece is not finite.
    pub fn first_overflow(&self) -> Option<f64> {
        let value = self.pieces.values.iter().position(|value| !value.is_finite());
        let terms = self.pieces.higher_terms.iter().position(|[degree2, degree3]| !(degree2 + degree3).is_finite());
        value.into_iter().chain(terms).min().map(|index| self.knots[index])
    }

    /// The cubic from knot `index` to the next knot.
    #[inline(always)]
    pub fn piece(&self, index: usize) -> Cubic {
        let [degree2, degree3] = self.pieces.higher_terms.get(index).map_or([0.0; 2], |terms| terms.map(f64::from));
        Cubic { start: self.pieces.values[index], end: self.pieces.values[index + 1], degree2, degree3 }
    }

    /// The index of the piece that contains `x`, or of the nearest piece.
    pub fn index(&self, x: f64) -> usize {
        self.knots[..self.knots.len() - 1].partition_point(|&knot| knot <= x).saturating_sub(1)
    }

    /// The fraction of piece `index` that lies before `x`.
    #[inline(always)]
    fn theta(&self, index: usize, x: f64) -> f64 {
        let (from, to) = (self.knots[index], self.knots[index + 1]);
        if x >= to { 1.0 } else { ((x - from) / (to - from)).max(0.0) }
    }

    #[inline(always)]
    fn value_in(&self, index: usize, x: f64) -> f64 {
        match self.knots.get(index + 1) {
            Some(&to) if x < to => self.piece(index).at(self.theta(index, x)),
            _ => self.pieces.values[(index + 1).min(self.pieces.values.len() - 1)],
        }
    }

    /// The value at `x`. The curve is constant beyond its ends.
    pub fn at(&self, x: f64) -> f64 {
        self.value_in(self.index(x), x)
    }

    /// The values at `xs`, which must ascend.
    pub fn sampled(&self, xs: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; xs.len()];
        let fill = |(values, xs): (&mut [f64], &[f64])| {
            let mut cursor = Cursor::new(self, 0.0, xs[0]);
            for (value, &x) in values.iter_mut().zip(xs) {
                cursor.seek(x);
                *value = cursor.at(x);
            }
        };
        if xs.len() > PARALLEL_THRESHOLD {
            values.par_chunks_mut(PARALLEL_THRESHOLD).zip(xs.par_chunks(PARALLEL_THRESHOLD)).for_each(fill);
        } else {
            values.chunks_mut(PARALLEL_THRESHOLD).zip(xs.chunks(PARALLEL_THRESHOLD)).for_each(fill);
        }
        values
    }

    pub fn reader(&self) -> CurveReader<'_> {
        CurveReader { curve: self, index: Cell::new(0) }
    }

    /// The derivative at `x`. At a breakpoint it is the mean of the two sides. A polyline stands for a smooth function,
    /// so its derivative is a central difference over one piece's width.
    pub fn slope(&self, x: f64) -> f64 {
        let index = self.index(x);
        let Some(next) = self.knots.get(index + 1) else { return f64::NAN };
        let width = next - self.knots[index];
        if self.pieces.higher_terms.is_empty() {
            let (before, after) = ((x - width / 2.0).max(self.start()), (x + width / 2.0).min(self.end()));
            return (self.at(after) - self.at(before)) / (after - before);
        }
        let side = |x: f64| {
            let index = self.index(x);
            self.piece(index).slope(self.theta(index, x)) / (self.knots[index + 1] - self.knots[index])
        };
        let rounding = 16.0 * f64::EPSILON * self.end();
        0.5 * (side(x - rounding) + side(x + rounding))
    }

    /// The pieces from `from` to `to`, trimmed to that range, each as (start, end, cubic).
    pub fn between(&self, from: f64, to: f64) -> impl DoubleEndedIterator<Item = (f64, f64, Cubic)> {
        let indices = self.index(from)..(self.index(to) + 1).min(self.knots.len() - 1);
        indices.map(move |index| {
            let (start, end) = (self.knots[index], self.knots[index + 1]);
            if start >= from && end <= to {
                return (start, end, self.piece(index));
            }
            let part = self.piece(index).part(self.theta(index, from), self.theta(index, to));
            (from.max(start).min(end), to.max(start).min(end), part)
        })
    }

    /// The lowest and the highest point from `from` to `to`. Of equal points, the first is taken.
    pub fn extremes(&self, from: f64, to: f64) -> [Point; 2] {
        let [mut lowest, mut highest] = [(from.max(self.start()), self.at(from)); 2];
        for (start, end, cubic) in self.between(from, to) {
            let (low, high) = cubic.bounds();
            if low >= lowest.1 && high <= highest.1 {
                continue;
            }
            let [_, first, second, _] = cubic.monotone_parts();
            let inside = [first, second].map(|theta| (start + theta * (end - start), cubic.at(theta)));
            for point in inside.into_iter().chain([(end, cubic.end)]) {
                if point.1 < lowest.1 {
                    lowest = point;
                } else if point.1 > highest.1 {
                    highest = point;
                }
            }
        }
        [lowest, highest]
    }

    /// The lowest and the highest point between each two consecutive `edges`.
    fn extremes_between(&self, edges: &[f64]) -> Vec<[Point; 2]> {
        let of_pair = |pair: &[f64]| self.extremes(pair[0], pair[1]);
        if self.knots.len() > PARALLEL_THRESHOLD {
            edges.par_windows(2).map(of_pair).collect()
        } else {
            edges.windows(2).map(of_pair).collect()
        }
    }

    /// The minimum and the maximum value.
    pub fn extent(&self) -> (f64, f64) {
        *get_or_build(&self.pieces.extent, || {
            let edges: Vec<f64> = self.knots.iter().copied().step_by(PARALLEL_THRESHOLD).chain([self.end()]).collect();
            crate::table::extent(self.extremes_between(&edges).into_iter().flatten().map(|point| point.1))
        })
    }

    pub fn swing(&self) -> f64 {
        let (low, high) = self.extent();
        high - low
    }

    /// Each x from `from` to `to` at which the curve crosses `level`, and whether it rises there. Reaching the level
    /// counts as crossing it.
    pub fn crossings(&self, level: f64, from: f64, to: f64) -> impl DoubleEndedIterator<Item = (f64, bool)> {
        let indices = self.index(from).saturating_sub(1)..(self.index(to) + 1).min(self.knots.len() - 1);
        let may_cross = move |&index: &usize| {
            let (low, high) = self.piece(index).bounds();
            low <= level && level <= high
        };
        let of_piece = move |index: usize| {
            let (start, end) = (self.knots[index], self.knots[index + 1]);
            self.piece(index).crossings(level).map(move |(theta, rises)| (start + theta * (end - start), rises))
        };
        indices.filter(may_cross).flat_map(of_piece).filter(move |(x, _)| (from..=to).contains(x))
    }

    /// An integral from `from` to `to`. `area` integrates one piece over θ, as [`Cubic::area`] does.
    pub fn integral(&self, from: f64, to: f64, area: fn(&Cubic) -> f64) -> f64 {
        self.between(from, to).map(|(start, end, cubic)| (end - start) * area(&cubic)).sum()
    }
}

/// Evaluates a curve quickly when each x is close to the previous one.
pub struct CurveReader<'a> {
    curve: &'a Curve,
    index: Cell<usize>,
}

impl CurveReader<'_> {
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        /// Beyond this many knots, a binary search is faster than a linear one.
        const MAX_WALK: usize = 32;
        let (knots, mut index) = (self.curve.knots(), self.index.get());
        if x < knots[index] || knots.get(index + MAX_WALK).is_some_and(|&far| far <= x) {
            index = self.curve.index(x);
        }
        while index + 2 < knots.len() && knots[index + 1] <= x {
            index += 1;
        }
        self.index.set(index);
        self.curve.value_in(index, x)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;

    /// One cycle of sin x, accurate to 1e-6.
    pub fn sine() -> Curve {
        let (knots, mut pieces) = (crate::units::linear_spaced(0.0, TAU, 40), Pieces::default());
        for pair in knots.windows(2) {
            pieces.push(Cubic::through([0.0, 0.25, 0.75, 1.0].map(|at| (pair[0] + at * (pair[1] - pair[0])).sin())));
        }
        pieces.on(Arc::new(knots))
    }

    #[test]
    fn what_lies_between_the_knots_is_found() {
        let (curve, near) = (sine(), |got: f64, expected: f64| assert!((got - expected).abs() < 1e-4, "{got}"));
        let [lowest, highest] = curve.extremes(0.0, TAU);
        [(lowest.0, 1.5 * PI), (lowest.1, -1.0), (highest.0, 0.5 * PI), (highest.1, 1.0)]
            .into_iter()
            .for_each(|(got, expected)| near(got, expected));
        near(curve.extremes(0.3, 1.0)[1].1, 1f64.sin());
        near(curve.crossings(0.5, 1.0, TAU).next().unwrap().0, 5.0 * PI / 6.0);
        near(curve.integral(0.3, 2.0, Cubic::area), 0.3f64.cos() - 2f64.cos());
        near(curve.integral(0.0, TAU, Cubic::area_of_square), PI);
        near(curve.slope(1.0), 1f64.cos());
    }

    #[test]
    fn a_reader_accepts_x_in_any_order() {
        let curve = sine();
        let reader = curve.reader();
        for x in [0.1, 0.2, 6.0, 3.0, -1.0, 7.0] {
            assert!((reader.at(x) - x.clamp(0.0, TAU).sin()).abs() < 1e-6);
        }
    }
}
