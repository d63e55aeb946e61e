//! The three-stage Radau IIA method, of order 5 (Hairer and Wanner, Solving Ordinary Differential
//! Equations II, section IV.5). Everything here acts on increments: stage values less the start value.

use super::stages::{StageMatrix, Stages};
use crate::numeric::cubic::Cubic;

const ROOT_6: f64 = 2.449_489_742_783_178;

/// The times of the stages, as fractions of the step.
pub const NODES: Stages = Stages::new([(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0]);

/// Butcher's matrix A, from slopes to increments.
pub const INTEGRAL: StageMatrix = StageMatrix::by_rows([
    [(88.0 - 7.0 * ROOT_6) / 360.0, (296.0 - 169.0 * ROOT_6) / 1800.0, (-2.0 + 3.0 * ROOT_6) / 225.0],
    [(296.0 + 169.0 * ROOT_6) / 1800.0, (88.0 + 7.0 * ROOT_6) / 360.0, (-2.0 - 3.0 * ROOT_6) / 225.0],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
]);

/// Its inverse D, from increments to slopes.
pub const DERIVATIVE: StageMatrix = StageMatrix::by_rows([
    [2.0 + ROOT_6 / 2.0, -1.2 + 29.0 * ROOT_6 / 30.0, 0.4 - 4.0 * ROOT_6 / 15.0],
    [-1.2 - 29.0 * ROOT_6 / 30.0, 2.0 - ROOT_6 / 2.0, 0.4 + 4.0 * ROOT_6 / 15.0],
    [-1.0 + 8.0 * ROOT_6 / 3.0, -1.0 - 8.0 * ROOT_6 / 3.0, 5.0],
]);

/// Backward Euler's differentiation matrix, from the step's start to each stage.
const EULER: StageMatrix = StageMatrix::diagonal(Stages::new([1.0 / NODES.0[0], 1.0 / NODES.0[1], 1.0]));

/// The weights of the increments in the cubic's slope at the step's start, and at its end.
pub const FIRST_SLOPE: Stages = Stages::new([(13.0 + 7.0 * ROOT_6) / 3.0, (13.0 - 7.0 * ROOT_6) / 3.0, 1.0 / 3.0]);
const LAST_SLOPE: Stages = Stages::new([DERIVATIVE.0[0].0[2], DERIVATIVE.0[1].0[2], DERIVATIVE.0[2].0[2]]);

/// The cubic's slopes at its ends are rise + `degree2` − `degree3` and rise − `degree2` − `degree3`.
const DEGREE2: Stages = of_slopes(0.5, -0.5, 0.0);
pub const DEGREE3: Stages = of_slopes(-0.5, -0.5, 1.0);

/// From increments to the cubic's rise, `degree2` and `degree3`.
pub const TO_CUBIC: StageMatrix = StageMatrix::by_rows([
    [0.0, 0.0, 1.0],
    [DEGREE2.0[0], DEGREE2.0[1], DEGREE2.0[2]],
    [DEGREE3.0[0], DEGREE3.0[1], DEGREE3.0[2]],
]);

const fn of_slopes(first: f64, last: f64, rise: f64) -> Stages {
    let (a, b) = (FIRST_SLOPE.0, LAST_SLOPE.0);
    Stages::new([first * a[0] + last * b[0], first * a[1] + last * b[1], first * a[2] + last * b[2] + rise])
}

/// The check points for the defect: between the stages, where the cubic is furthest from a smooth function.
pub const CHECKS: [f64; 2] = [0.41, 0.86];

/// The right-hand side at the stages that stands for a unit defect at the step's start. Its solution is the cubic's
/// greatest error, both in a slow part of the circuit and in a stiff one.
pub const DEFECT: Stages = Stages::new([0.1604, -0.2805, 0.750]);

/// The collocation polynomial.
#[inline(always)]
pub fn cubic(start: f64, increments: Stages) -> Cubic {
    Cubic { start, end: start + increments.last(), degree2: DEGREE2.dot(increments), degree3: DEGREE3.dot(increments) }
}

/// The values of a cubic at the stages.
#[inline(always)]
pub fn sample(cubic: Cubic) -> Stages {
    let hump = NODES.times(Stages::all(1.0) - NODES);
    let twist = hump.times(NODES * 2.0 - Stages::all(1.0));
    Stages::all(cubic.start) + NODES * (cubic.end - cubic.start) + hump * cubic.degree2 + twist * cubic.degree3
}

/// Turns values at the [`CHECKS`] into a right-hand side at the stages.
#[inline(always)]
pub fn from_checks([early, late]: [f64; 2]) -> Stages {
    Stages::new([0.0, early, late])
}

/// A time step. One that is no longer than a jump is taken by backward Euler and stored as a
/// straight ramp, since a cubic through a jump overshoots, and so does its slope at a kink.
#[derive(Clone, Copy)]
pub struct TimeStep {
    pub start: f64,
    pub length: f64,
    pub is_jump: bool,
}

impl TimeStep {
    #[inline(always)]
    pub fn end(&self) -> f64 {
        self.start + self.length
    }

    #[inline(always)]
    pub fn time(&self, theta: f64) -> f64 {
        self.start + theta * self.length
    }

    /// The matrix from increments to rates of change.
    #[inline(always)]
    pub fn derivative(&self) -> StageMatrix {
        (if self.is_jump { EULER } else { DERIVATIVE }) * self.length.recip()
    }

    /// The weights of the increments in the rate of change at the step's end.
    #[inline(always)]
    pub fn last_slope(&self) -> Stages {
        (if self.is_jump { Stages::new([0.0, 0.0, 1.0]) } else { LAST_SLOPE }) * self.length.recip()
    }

    /// The step's piece of a curve.
    #[inline(always)]
    pub fn piece(&self, start: f64, increments: Stages) -> Cubic {
        if self.is_jump { Cubic::straight(start, start + increments.last()) } else { cubic(start, increments) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sparse::Scalar;

    #[test]
    fn a_cubic_is_reproduced_and_differentiated_exactly() {
        let given = Cubic { start: 0.5, end: -1.0, degree2: 2.0, degree3: 3.0 };
        let increments = sample(given) - Stages::all(0.5);
        assert!((cubic(0.5, increments).at(0.3) - given.at(0.3)).abs() < 1e-14);
        assert!((DERIVATIVE.times(increments) - Stages(NODES.0.map(|theta| given.slope(theta)))).largest() < 1e-13);
        assert!((DERIVATIVE * INTEGRAL - StageMatrix::IDENTITY).size() < 1e-14);
    }

    #[test]
    fn a_decay_follows_the_pade_approximant_of_order_five() {
        for z in [0.1, 3.0, 1e4] {
            let end = 1.0 + (DERIVATIVE + StageMatrix::IDENTITY * z).inverse().times(Stages::all(-z)).last();
            let pade = (1.0 - 0.4 * z + z * z / 20.0) / (1.0 + 0.6 * z + 0.15 * z * z + z * z * z / 60.0);
            assert!((end - pade).abs() < 1e-14);
        }
    }
}
