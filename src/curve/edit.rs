//! Operations that keep most of a curve's pieces: offset, delay, concatenation, addition and trimming.

use std::sync::Arc;

use super::{Curve, Pieces};
use crate::numeric::cubic::Cubic;

impl Curve {
    /// Applies `edit` to the knots and the pieces, which are copied only if another curve shares them.
    fn edited(self, edit: impl FnOnce(&mut Vec<f64>, &mut Pieces)) -> Self {
        let (mut knots, mut pieces) = (Arc::unwrap_or_clone(self.knots), Arc::unwrap_or_clone(self.pieces));
        pieces.higher_terms.resize(knots.len() - 1, [0.0; 2]);
        pieces.extent.take();
        edit(&mut knots, &mut pieces);
        pieces.on(Arc::new(knots))
    }

    /// The curve plus a constant.
    pub fn offset_by(self, offset: f64) -> Self {
        self.edited(|_, pieces| pieces.values.iter_mut().for_each(|value| *value += offset))
    }

    pub fn delayed(self, delay: f64) -> Self {
        self.edited(|knots, _| knots.iter_mut().for_each(|knot| *knot += delay))
    }

    /// Concatenates curves, each of which starts where the previous one ends.
    pub fn joined(parts: impl Iterator<Item = Self>) -> Self {
        let (mut knots, mut pieces) = (Vec::new(), Pieces::default());
        for part in parts {
            let shared = usize::from(!knots.is_empty());
            knots.extend(&part.knots[shared..]);
            pieces.values.extend(&part.pieces.values[shared..]);
            pieces.higher_terms.extend(&part.pieces.higher_terms);
            pieces.grain = pieces.grain.max(part.pieces.grain);
        }
        pieces.on(Arc::new(knots))
    }

    /// The sum of this curve and `other` from `from` to `to`, on the knots of both.
    pub fn plus_within(&self, other: &Self, from: f64, to: f64) -> Self {
        let (mut knots, mut pieces) = (vec![from], Pieces::default());
        for (first, last, added) in other.between(from, to).filter(|piece| piece.1 > piece.0) {
            let theta = |x: f64| (x - first) / (last - first);
            for (start, end, own) in self.between(first, last).filter(|piece| piece.1 > piece.0) {
                knots.push(end);
                pieces.push(own.plus(1.0, added.part(theta(start), theta(end))));
            }
        }
        // The last piece may end short of `to` by a rounding error.
        *knots.last_mut().expect("there is a first") = to;
        pieces.on(Arc::new(knots))
    }

    /// The part of the curve from `from` to `to`, forced to zero before `arrival` and before the curve's own start. The
    /// curve must reach `to`.
    pub fn excerpt(self, from: f64, to: f64, arrival: f64) -> Self {
        /// Only this fraction of the first piece is adjusted to start from zero, so that the rest keeps its values.
        const ADJUSTED_FRACTION: f64 = 0.1;
        let start = from.max(arrival).max(self.start());
        if start >= to {
            return Self::polyline(vec![from, to], vec![0.0; 2]);
        }
        let (first, last) =
            (self.index(start), self.knots.partition_point(|&knot| knot < to).min(self.knots.len() - 1) - 1);
        let cut = |index: usize| self.piece(index).part(self.theta(index, start), self.theta(index, to));
        let (head, tail, end) = (cut(first), cut(last), self.knots[first + 1].min(to));
        // A non-zero value at `arrival` is numerical error, and is removed from the start of the first piece only.
        let start_value = if arrival < from { head.start } else { 0.0 };
        let terms = |cubic: Cubic| [cubic.degree2 as f32, cubic.degree3 as f32];
        self.edited(|knots, pieces| {
            (knots[last + 1], pieces.values[last + 1], pieces.higher_terms[last]) = (to, tail.end, terms(tail));
            knots.truncate(last + 2);
            pieces.values.truncate(last + 2);
            pieces.higher_terms.truncate(last + 1);
            let mut front = vec![
                (from, 0.0, Cubic::default()),
                (start, start_value, head.part(0.0, ADJUSTED_FRACTION)),
                (
                    start + ADJUSTED_FRACTION * (end - start),
                    head.at(ADJUSTED_FRACTION),
                    head.part(ADJUSTED_FRACTION, 1.0),
                ),
            ];
            front.drain(..usize::from(start == from));
            front.dedup_by_key(|piece| piece.0);
            knots.splice(..=first, front.iter().map(|piece| piece.0));
            pieces.values.splice(..=first, front.iter().map(|piece| piece.1));
            pieces.higher_terms.splice(..=first, front.iter().map(|piece| terms(piece.2)));
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::sine;

    #[test]
    fn an_excerpt_is_zero_until_the_arrival_and_equals_the_curve_after_it() {
        for (from, to, arrival) in
            [(1.0, 5.0, 0.0), (-1.0, 6.0, -2.0), (2.0, 2.01, 0.0), (1.0, 5.0, std::f64::consts::PI)]
        {
            let excerpt = sine().excerpt(from, to, arrival).offset_by(1.0);
            assert_eq!((excerpt.start(), excerpt.end()), (from, to));
            for x in crate::units::linear_spaced(from, to, 100) {
                assert!((excerpt.at(x) - 1.0 - if x > arrival.max(0.0) { x.sin() } else { 0.0 }).abs() < 2e-6);
            }
        }
    }
}
