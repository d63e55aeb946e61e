//! The interpolation error of the arriving waves: how badly one cubic over the step fits them, and what step would fit.

use std::ops::Range;

use super::error_weights::ErrorWeights;
use super::history::{Kink, WaveHistory};
use super::norm::ErrorNorm;
use super::stages::greater;
use super::tableau::TimeStep;
use crate::numeric::cubic::Cubic;

/// The interpolation error that is allowed, in multiples of the tolerance.
#[derive(Clone, Copy)]
pub struct ToleranceFactors {
    pub ordinary: f64,
    spike: f64,
}

impl ToleranceFactors {
    /// An interpolation error has no area and no first moment, so it accumulates less than a state's error does. A
    /// spike of under a hundredth of the step is lost once, and adds nothing on later round trips. But neither kind may
    /// use up the accuracy by itself.
    pub fn new(tolerance: f64, accuracy: f64) -> Self {
        let most = (0.6 * accuracy / tolerance).max(1.5);
        Self { ordinary: most.min(2.5), spike: most.min(5.0) }
    }
}

/// The error norm for the waves of one line or block.
pub struct WaveNorm<'a> {
    pub error_weights: &'a ErrorWeights,
    pub norm: &'a ErrorNorm,
    pub factors: ToleranceFactors,
    pub ports: Range<usize>,
}

impl WaveNorm<'_> {
    /// The reciprocal of the error that a wave may have for this duration, 1/A.
    #[inline(always)]
    pub fn weight(&self, duration: f64) -> f64 {
        let (impedances, mut weight) = (self.error_weights.impedances(duration), 0.0);
        for port in self.ports.clone() {
            weight = greater(weight, impedances[port] / self.norm.allowed(port));
        }
        weight
    }
}

/// The worst interpolation error among the waves included so far.
#[derive(Clone, Copy, Default)]
pub struct InterpolationError {
    /// The error divided by the allowed error.
    pub ratio: f64,
    /// The largest error divided by the tolerance, without the [`ToleranceFactors`].
    pub size: f64,
    /// The time of a knot whose change of slope explains the error.
    pub kink: Option<f64>,
}

impl InterpolationError {
    /// Includes the error of one wave, and returns its projection on the step's cubic.
    #[inline(always)]
    pub fn include(&mut self, history: &WaveHistory, step: TimeStep, wave_norm: &WaveNorm) -> Cubic {
        let cubic = history.project(step.start, step.end());
        let (interpolation_error, duration) = history.interpolation_error(step.start, step.end(), cubic);
        if interpolation_error == 0.0 {
            return cubic;
        }
        let size = interpolation_error * wave_norm.weight(duration);
        let ratio =
            size / if 100.0 * duration < step.length { wave_norm.factors.spike } else { wave_norm.factors.ordinary };
        self.size = greater(self.size, size);
        if ratio > self.ratio {
            (self.ratio, self.kink) = (ratio, None);
            if self.ratio > 1.0 {
                let Kink { time, size } = history.sharpest_kink(step.start, step.end());
                self.kink = (size > 0.5 * interpolation_error).then_some(time);
            }
        }
        cubic
    }

    /// Like [`Self::include`], before the step is solved. The error of a wave that is partly still to be sent is left
    /// until afterwards.
    #[inline(always)]
    pub fn ahead(&mut self, history: &WaveHistory, step: TimeStep, wave_norm: &WaveNorm) -> Cubic {
        if history.known_until() < step.end() {
            history.project(step.start, step.end())
        } else {
            self.include(history, step, wave_norm)
        }
    }

    /// The length to try instead, if this step's error is too large.
    #[inline(always)]
    pub fn shorter(&self, step: TimeStep) -> Option<f64> {
        let shrunk = || step.length * (0.85 / self.ratio.cbrt()).max(0.25);
        (self.ratio > 1.0 && !step.is_jump).then(|| self.kink.map_or_else(shrunk, |time| time - step.start))
    }
}
