//! Builds a curve from many short pieces, and merges neighbours for as long as one cubic fits them within a tolerance.
//!
//! A merged piece keeps the end values, the area and the first moment of the originals. So its error averages out when
//! shifted copies of the curve are summed.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Curve, Pieces};
use crate::numeric::cubic::Cubic;

#[derive(Clone, Copy)]
pub struct Tolerance {
    /// The allowed absolute error.
    pub size: f64,
    /// The curve will later be averaged over at least this time, so shorter pieces may have larger errors.
    pub averaging: f64,
}

impl Tolerance {
    pub fn of(size: f64) -> Self {
        Self { size, averaging: 0.0 }
    }

    /// The allowed error for a piece of this width.
    #[inline(always)]
    pub fn allowed(&self, width: f64) -> f64 {
        if width < TAU * self.averaging { self.size * TAU * self.averaging / width } else { self.size }
    }
}

pub struct Simplifier {
    tolerance: Tolerance,
    knots: Vec<f64>,
    pieces: Pieces,
    /// The piece that is still being extended: its start and end, its cubic, and a bound on its error.
    start: f64,
    end: f64,
    cubic: Cubic,
    error: f64,
}

/// A close estimate of the largest difference between `other` and the part of `whole` from θ = `from` to `to`.
#[inline(always)]
fn max_difference(whole: &Cubic, from: f64, to: f64, other: &Cubic) -> f64 {
    let part = whole.part(from, to);
    let (start, end) = (part.start - other.start, part.end - other.end);
    let middle = 0.5 * (start + end) + 0.22 * (part.degree2 - other.degree2);
    let inside = middle.abs() + (0.25 * (end - start) + 0.1 * (part.degree3 - other.degree3)).abs();
    let ends = start.abs() + end.abs();
    if ends > inside { ends } else { inside }
}

impl Simplifier {
    pub fn new(start: f64, value: f64, tolerance: Tolerance) -> Self {
        let cubic = Cubic::straight(value, value);
        Self { tolerance, knots: vec![start], pieces: Pieces::default(), start, end: start, cubic, error: 0.0 }
    }

    pub fn reserve(&mut self, pieces: usize) {
        self.knots.reserve(pieces + 2);
        self.pieces.values.reserve(pieces + 2);
        self.pieces.higher_terms.reserve(pieces + 1);
    }

    /// Appends a piece that reaches to `end`, merging it if possible. It takes its start value from the previous piece.
    #[inline(always)]
    pub fn push(&mut self, end: f64, cubic: Cubic) {
        /// Merging a short piece may change a long one by at most this many times the short one's share of the
        /// tolerance.
        const LEVERAGE: f64 = 12.0;
        if end > self.end && self.end > self.start {
            let (old, new, width) = (self.cubic, Cubic { start: self.cubic.end, ..cubic }, end - self.start);
            let b = (end - self.end) / width;
            let (a, rise) = (1.0 - b, new.area() - old.area());
            let moment = a * a * old.moment() + b * b * new.moment() + a * b * rise;
            let merged = Cubic::with_moments(old.start, new.end, old.area() + b * rise, moment);
            let (old_change, allowed) = (max_difference(&merged, 0.0, a, &old), self.tolerance.allowed(width));
            if self.error + old_change <= allowed && old_change <= LEVERAGE * b * allowed {
                let new_error = max_difference(&merged, a, 1.0, &new);
                if new_error <= allowed {
                    (self.end, self.cubic, self.error) = (end, merged, new_error.max(self.error + old_change));
                    return;
                }
            }
        }
        self.push_unmerged(end, cubic);
    }

    /// Appends a piece without trying to merge it.
    #[inline(always)]
    pub fn push_unmerged(&mut self, end: f64, cubic: Cubic) {
        if end > self.end {
            self.close();
            (self.end, self.cubic, self.error) = (end, Cubic { start: self.cubic.end, ..cubic }, 0.0);
        }
    }

    #[inline(always)]
    fn close(&mut self) {
        if self.end > self.start {
            self.knots.push(self.end);
            self.pieces.push(self.cubic);
            self.start = self.end;
        }
    }

    /// At least one piece must have been pushed.
    pub fn finish(mut self) -> Curve {
        self.close();
        self.pieces.on(Arc::new(self.knots))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_pieces_fit_a_wave_with_a_kink_and_keep_its_area() {
        let wave = |x: f64| (x - 3.0).abs() + x.sin();
        for size in [1e-3, 1e-6] {
            let mut simplifier = Simplifier::new(0.0, wave(0.0), Tolerance::of(size));
            for k in (0..10_000).map(f64::from) {
                let cubic = Cubic::through([0.0, 0.25, 0.75, 1.0].map(|at| wave((k + at) / 1e3)));
                simplifier.push((k + 1.0) / 1e3, cubic);
            }
            let curve = simplifier.finish();
            assert!((0..7000).map(|k| f64::from(k) / 700.0).all(|x| (curve.at(x) - wave(x)).abs() <= size));
            assert!((curve.knots().len() as f64) < 5.0 / size.powf(0.25), "{}", curve.knots().len());
            assert!((curve.integral(0.0, 10.0, Cubic::area) - 30.0 + 10f64.cos()).abs() < 1e-7);
        }
    }
}
