//! Seeded random numbers, as the generators want them.

use fastrand::Rng;

pub trait Draw {
    /// Uniform in the logarithm.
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
