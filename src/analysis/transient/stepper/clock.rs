//! The time resolution of a run: its tick, and the length of its shortest step.

use super::tableau::TimeStep;

/// The ratio of one run's jump to that of the next finer run.
const REFINEMENT: f64 = 3.0;
/// The shortest jump in ticks, unless the input has finer detail. Below it, rounding error is much of a derivative.
const SHORTEST_JUMP: f64 = 32.0;

/// Every time is a whole number of ticks. So adding a delay rounds nothing, and the knots of a delayed wave fall
/// exactly on the steps that end on them.
#[derive(Clone, Copy)]
pub struct StepClock {
    pub stop: f64,
    /// The spacing of double-precision numbers at the end of the run, s.
    pub tick: f64,
    ticks_per_second: f64,
    /// The shortest step, s. A change that is faster than this is treated as a discontinuity.
    pub jump: f64,
    /// The shortest jump that refinement may reach, s.
    finest: f64,
    /// Whether events are located to within a jump, to keep close ones apart.
    pub separates: bool,
}

impl StepClock {
    /// The tick of a run that ends at `stop`, s.
    pub fn tick_of(stop: f64) -> f64 {
        stop.log2().floor().exp2() * f64::EPSILON
    }

    /// `edge` is the shortest edge of any source, and `pulse` the shortest pulse, s.
    pub fn new(stop: f64, edge: f64, pulse: f64) -> Self {
        let tick = Self::tick_of(stop);
        // An edge whose duration is only rounding error is vertical, and sets no limit on the jump.
        let edge = if edge < 16.0 * tick { stop } else { edge };
        let jump = (1e-11 * stop).min(0.01 * edge).min(1e-12).max(1e-13 * stop).min(0.03 * pulse);
        let jump = (jump / tick).ceil().max(REFINEMENT.powi(2)) * tick;
        let finest = (jump / tick / REFINEMENT.powi(3)).ceil().min(SHORTEST_JUMP) * tick;
        Self { stop, tick, ticks_per_second: tick.recip(), jump, finest, separates: false }
    }

    pub fn is_finest(&self) -> bool {
        self.jump < 2.0 * self.finest
    }

    /// This clock with a shorter jump, unless it is the finest already.
    pub fn finer(self) -> Self {
        Self { jump: self.rounded(self.jump / REFINEMENT).max(self.finest), ..self }
    }

    /// The next two finer clocks, or else the finest two.
    pub fn finer_pair(self) -> [Self; 2] {
        let fine = self.finer().finer();
        [Self { jump: REFINEMENT * fine.jump, ..fine }, fine]
    }

    /// Whether two instants this far apart differ by more than their rounding error.
    pub fn can_separate(&self, gap: f64) -> bool {
        gap > 3.0 * self.tick
    }

    /// This clock with a jump far shorter than `gap`, the time between two events.
    pub fn separating(self, gap: f64) -> Self {
        let jump = self.rounded(1e-3 * gap).min(self.jump);
        Self { jump, finest: self.rounded(jump / REFINEMENT.powi(2)).min(self.finest), separates: true, ..self }
    }

    /// A time rounded up to a whole number of ticks.
    #[inline(always)]
    pub fn rounded(&self, time: f64) -> f64 {
        (time * self.ticks_per_second).ceil() * self.tick
    }

    /// This clock with jumps of the given length, unless they are longer already.
    pub fn with_jump(self, jump: f64) -> Self {
        Self { jump: self.rounded(jump).max(self.jump), ..self }
    }

    /// A step of about this length: rounded to ticks, at least a jump, and not past the end of the run.
    #[inline(always)]
    pub fn step(&self, start: f64, length: f64) -> TimeStep {
        let length = self.rounded(length).max(self.jump).min(self.rounded(self.stop) - start);
        TimeStep { start, length, is_jump: length <= self.jump }
    }
}
