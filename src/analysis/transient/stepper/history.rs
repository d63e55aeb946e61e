//! The history of a wave on its way along a line: the cubics that were sent, by their times of arrival.

use super::stages::{StageMatrix, Stages, greater};
use super::tableau::{TO_CUBIC, TimeStep, sample};
use crate::numeric::cubic::Cubic;

#[derive(Clone, Copy)]
struct Piece {
    from: f64,
    to: f64,
    cubic: Cubic,
}

/// The pieces of a wave within an interval, cut at its ends.
struct PiecesBetween<'a> {
    rest: &'a [Piece],
    from: f64,
    to: f64,
    level: f64,
}

impl Iterator for PiecesBetween<'_> {
    type Item = Piece;

    #[inline(always)]
    fn next(&mut self) -> Option<Piece> {
        if self.from >= self.to {
            return None;
        }
        let (from, mut to, mut cubic) = (self.from, self.to, Cubic::straight(self.level, self.level));
        if let [piece, rest @ ..] = self.rest {
            (self.rest, cubic) = (rest, piece.cubic);
            if piece.from < from || piece.to > to {
                let rate = (piece.to - piece.from).recip();
                cubic =
                    cubic.part((from - piece.from) * rate, if piece.to > to { (to - piece.from) * rate } else { 1.0 });
            }
            to = if piece.to < to { piece.to } else { to };
        }
        self.from = to;
        Some(Piece { from, to, cubic })
    }
}

/// A wave as a piecewise cubic. It stays constant after its last piece.
#[derive(Clone)]
pub struct WaveHistory {
    pieces: Vec<Piece>,
    /// The index of the first piece that has not wholly arrived.
    first: usize,
    known_until: f64,
    level: f64,
    /// How many pieces the last step sent.
    sent: usize,
}

/// A knot at which the slope changes.
#[derive(Clone, Copy, Default)]
pub struct Kink {
    pub time: f64,
    /// The greatest interpolation error that this kink alone could cause.
    pub size: f64,
}

impl WaveHistory {
    /// Nothing arrives before `delay`.
    pub fn new(delay: f64) -> Self {
        let mut history = Self { pieces: Vec::new(), first: 0, known_until: 0.0, level: 0.0, sent: 0 };
        history.hold(delay);
        history
    }

    pub fn known_until(&self) -> f64 {
        self.known_until
    }

    /// The last value sent.
    pub fn level(&self) -> f64 {
        self.level
    }

    #[inline(always)]
    pub fn push(&mut self, to: f64, cubic: Cubic) {
        self.pieces.push(Piece { from: self.known_until, to, cubic });
        (self.known_until, self.level) = (to, cubic.end);
    }

    /// Extends the wave at its last value.
    pub fn hold(&mut self, until: f64) {
        if until > self.known_until {
            self.push(until, Cubic::straight(self.level, self.level));
        }
    }

    /// Adds what a step sends, to arrive a delay later. A jump's change takes only the first half of the jump. Then one
    /// jump at the far end covers all the jumps that coincide there but for the rounding of their delays, with no false
    /// peak.
    #[inline(always)]
    pub fn send(&mut self, step: TimeStep, delay: f64, cubic: Cubic) {
        let (middle, end) = (step.time(0.5) + delay, step.end() + delay);
        if step.is_jump && delay >= step.length && self.known_until < middle && middle < end {
            self.push(middle, cubic);
            self.hold(end);
            self.sent = 2;
        } else {
            self.push(end, cubic);
            self.sent = 1;
        }
    }

    /// Removes what the last step sent, since that step was rejected.
    pub fn roll_back(&mut self) {
        let kept = self.pieces.len() - self.sent;
        (self.known_until, self.level) = (self.pieces[kept].from, self.pieces[kept].cubic.start);
        self.pieces.truncate(kept);
    }

    #[inline(always)]
    pub fn forget_before(&mut self, time: f64) {
        while self.pieces.get(self.first).is_some_and(|piece| piece.to <= time) {
            self.first += 1;
        }
        if self.first >= 64 && 2 * self.first > self.pieces.len() {
            self.pieces.drain(..self.first);
            self.first = 0;
        }
    }

    /// The pieces within an interval. `from` must be the time last given to [`Self::forget_before`].
    #[inline(always)]
    fn between(&self, from: f64, to: f64) -> PiecesBetween<'_> {
        PiecesBetween { rest: &self.pieces[self.first..], from, to, level: self.level }
    }

    /// Projects the wave on the cubic with the same end values, area and first moment. Sampling the wave at the stages
    /// instead would let a lossless resonator grow. `from` must be the time last given to [`Self::forget_before`].
    #[inline(always)]
    pub fn project(&self, from: f64, to: f64) -> Cubic {
        let (rate, mut whole, mut area, mut moment) = ((to - from).recip(), Cubic::default(), 0.0, 0.0);
        for piece in self.between(from, to) {
            if piece.from == from {
                if piece.to == to {
                    return piece.cubic;
                }
                whole.start = piece.cubic.start;
            }
            let (width, centre) = ((piece.to - piece.from) * rate, (piece.from - from + (piece.to - to)) * rate);
            let mean = piece.cubic.area() - whole.start;
            area += width * mean;
            moment += width * (centre * mean + width * piece.cubic.moment());
            whole.end = piece.cubic.end;
        }
        let Cubic { degree2, degree3, .. } = Cubic::with_moments(0.0, whole.end - whole.start, area, moment);
        Cubic { degree2, degree3, ..whole }
    }

    /// About the greatest difference between the wave and its projection, and about how long that difference lasts, s.
    #[inline(always)]
    pub fn interpolation_error(&self, from: f64, to: f64, projection: Cubic) -> (f64, f64) {
        if self.pieces.get(self.first).is_none_or(|piece| piece.to >= to) {
            return (0.0, 0.0);
        }
        let (rate, mut interpolation_error, mut area) = ((to - from).recip(), 0.0, 0.0);
        for piece in self.between(from, to) {
            let part = projection.part((piece.from - from) * rate, (piece.to - from) * rate);
            let (first, last) = (part.start - piece.cubic.start, part.end - piece.cubic.end);
            let inside = (0.5 * (first + last) + 0.25 * (part.degree2 - piece.cubic.degree2)).abs();
            let most =
                greater(greater(first.abs(), last.abs()), inside + 0.1 * (part.degree3 - piece.cubic.degree3).abs());
            (interpolation_error, area) = (greater(interpolation_error, most), area + most * (piece.to - piece.from));
        }
        (interpolation_error, area / interpolation_error)
    }

    pub fn sharpest_kink(&self, from: f64, to: f64) -> Kink {
        let (mut sharpest, mut before) = (Kink::default(), 0.0);
        for piece in self.between(from, to) {
            let rate = (piece.to - piece.from).recip();
            let size = (piece.cubic.slope(0.0) * rate - before).abs() * (piece.from - from).min(to - piece.from);
            if size > sharpest.size {
                sharpest = Kink { time: piece.from, size };
            }
            before = piece.cubic.slope(1.0) * rate;
        }
        sharpest
    }
}

/// For a delay that is this fraction of the step: the matrix from the increments of the wave that is sent during the
/// step, to what they add to the projection of the wave that arrives.
#[inline(always)]
pub fn shift(delay: f64) -> StageMatrix {
    // Each of the cubic's three basis functions is delayed, and the part that arrives within the step is projected.
    let [rise, degree2, degree3] = [
        Cubic::straight(0.0, 1.0),
        Cubic { degree2: 1.0, ..Cubic::default() },
        Cubic { degree3: 1.0, ..Cubic::default() },
    ];
    StageMatrix([delayed(rise, delay), delayed(degree2, delay), delayed(degree3, delay)]) * TO_CUBIC
}

#[inline(always)]
fn delayed(cubic: Cubic, delay: f64) -> Stages {
    let (width, part) = (1.0 - delay, cubic.part(0.0, 1.0 - delay));
    let moment = width * (delay * part.area() + width * part.moment());
    sample(Cubic::with_moments(0.0, part.end, width * part.area(), moment))
}

#[cfg(test)]
mod tests {
    use super::super::tableau::cubic;
    use super::*;
    use crate::numeric::sparse::Scalar;

    #[test]
    fn a_ramp_that_starts_inside_the_step_keeps_its_area_and_shows_its_kink() {
        let mut history = WaveHistory::new(1.0);
        history.push(5.0, Cubic::straight(0.0, 4.0));
        let cubic = history.project(0.0, 3.0);
        let (interpolation_error, _) = history.interpolation_error(0.0, 3.0, cubic);
        assert!((cubic.end - 2.0).abs() < 1e-15 && (3.0 * cubic.area() - 2.0).abs() < 1e-14);
        assert!((interpolation_error - cubic.at(1.0 / 3.0)).abs() < 1e-14);
        assert_eq!(history.sharpest_kink(0.0, 3.0).time, 1.0);
        history.forget_before(1.0);
        assert_eq!(history.project(1.0, 3.0), Cubic::straight(0.0, 2.0));
    }

    #[test]
    fn the_shift_is_the_projection_of_what_is_sent_within_the_step() {
        let (increments, mut history) = (Stages::new([0.3, -1.0, 2.0]), WaveHistory::new(0.3));
        history.push(1.3, cubic(0.0, increments));
        assert!((shift(0.3).times(increments) - sample(history.project(0.0, 1.0))).largest() < 1e-13);
        assert!((shift(0.0) - StageMatrix::IDENTITY).size() < 1e-13);
    }
}
