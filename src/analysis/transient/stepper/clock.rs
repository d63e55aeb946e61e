//! The times that a run can tell apart.

use super::tableau::Step;

/// Every time is a whole number of ticks, so that adding a delay rounds nothing, and an echo's
/// knots fall exactly on the steps that land on them.
#[derive(Clone, Copy)]
pub struct Clock {
    pub stop: f64,
    tick: f64,
    ticks_per_second: f64,
    /// The shortest step. What moves faster than this is a jump.
    pub jump: f64,
}

impl Clock {
    /// `edge` is the shortest of any source.
    pub fn new(stop: f64, edge: f64) -> Self {
        let tick = (2.0 * stop).log2().ceil().exp2() * f64::EPSILON;
        let jump = (1e-11 * stop).min(0.01 * edge).min(1e-12).max(1e-13 * stop);
        Self { stop, tick, ticks_per_second: tick.recip(), jump: (jump / tick).ceil() * tick }
    }

    /// The same with a third of the jump, unless rounding would then be much of it.
    pub fn finer(self) -> Option<Self> {
        Some(Self { jump: self.rounded(self.jump / 3.0), ..self }).filter(|clock| clock.jump >= 8.0 * self.tick)
    }

    #[inline(always)]
    pub fn rounded(&self, time: f64) -> f64 {
        (time * self.ticks_per_second).ceil() * self.tick
    }

    /// The same with jumps of this length, unless they are longer already.
    pub fn with_jump(self, jump: f64) -> Self {
        Self { jump: self.rounded(jump).max(self.jump), ..self }
    }

    /// Of about this length.
    #[inline(always)]
    pub fn step(&self, start: f64, length: f64) -> Step {
        let length = self.rounded(length).max(self.jump).min(self.rounded(self.stop) - start);
        Step { start, length, is_jump: length <= self.jump }
    }
}
