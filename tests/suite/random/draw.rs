//! The distributions from which the generators draw their seeded random numbers.

use fastrand::Rng;

pub trait Draw {
    /// Draws from a log-uniform distribution.
    fn between(&mut self, low: f64, high: f64) -> f64;
    fn uniform(&mut self, low: f64, high: f64) -> f64;
    fn chance(&mut self, probability: f64) -> bool;
}

impl Draw for Rng {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.f64())
    }

    fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.f64()
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.f64() < probability
    }
}
