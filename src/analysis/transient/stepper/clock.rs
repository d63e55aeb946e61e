//! The times that a run can tell apart.

use super::tableau::TimeStep;

/// From one run's jump to the next.
const REFINEMENT: f64 = 3.0;
/// In ticks: the shortest jump, unless the input has finer detail. Below it, rounding is much of a derivative.
const SHORTEST_JUMP: f64 = 32.0;

/// Every time is a whole number of ticks, so that adding a delay rounds nothing, and an echo's
/// knots fall exactly on the steps that land on them.
#[derive(Clone, Copy)]
pub struct StepClock {
    pub stop: f64,
    /// The spacing of double-precision numbers at the end of the run, s.
    pub tick: f64,
    ticks_per_second: f64,
    /// The shortest step. What moves faster than this is a jump.
    pub jump: f64,
    /// The shortest that a jump may be made.
    finest: f64,
    /// Whether events are located to a jump, to keep close ones apart.
    pub separates: bool,
}

impl StepClock {
    pub fn tick_of(stop: f64) -> f64 {
        stop.log2().floor().exp2() * f64::EPSILON
    }

    /// `edge` is the shortest of any source, and `pulse` the briefest.
    pub fn new(stop: f64, edge: f64, pulse: f64) -> Self {
        let tick = Self::tick_of(stop);
        // An edge that only rounding gives a duration is a jump of any length.
        let edge = if edge < 16.0 * tick { stop } else { edge };
        let jump = (1e-11 * stop).min(0.01 * edge).min(1e-12).max(1e-13 * stop).min(0.03 * pulse);
        let jump = (jump / tick).ceil().max(REFINEMENT.powi(2)) * tick;
        let finest = (jump / tick / REFINEMENT.powi(3)).ceil().min(SHORTEST_JUMP) * tick;
        Self { stop, tick, ticks_per_second: tick.recip(), jump, finest, separates: false }
    }

    pub fn is_finest(&self) -> bool {
        self.jump < 2.0 * self.finest
    }

    /// With a shorter jump, as far as there is one.
    pub fn finer(self) -> Self {
        Self { jump: self.rounded(self.jump / REFINEMENT).max(self.finest), ..self }
    }

    /// The next two finer clocks, or else the finest two.
    pub fn finer_pair(self) -> [Self; 2] {
        let fine = self.finer().finer();
        [Self { jump: REFINEMENT * fine.jump, ..fine }, fine]
    }

    /// Whether two instants so far apart differ by more than their rounding.
    pub fn can_separate(&self, gap: f64) -> bool {
        gap > 3.0 * self.tick
    }

    /// With a jump far shorter than this gap between two events.
    pub fn separating(self, gap: f64) -> Self {
        let jump = self.rounded(1e-3 * gap).min(self.jump);
        Self { jump, finest: self.rounded(jump / REFINEMENT.powi(2)).min(self.finest), separates: true, ..self }
    }

    #[inline(always)]
    pub fn rounded(&self, time: f64) -> f64 {
        (time * self.ticks_per_second).ceil() * self.tick
    }

    /// With jumps of this length, unless they are longer already.
    pub fn with_jump(self, jump: f64) -> Self {
        Self { jump: self.rounded(jump).max(self.jump), ..self }
    }

    /// Of about this length.
    #[inline(always)]
    pub fn step(&self, start: f64, length: f64) -> TimeStep {
        let length = self.rounded(length).max(self.jump).min(self.rounded(self.stop) - start);
        TimeStep { start, length, is_jump: length <= self.jump }
    }
}
