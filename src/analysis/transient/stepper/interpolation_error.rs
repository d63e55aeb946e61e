//! How badly a step's cubic fits the waves that arrive, and what step would fit them.

use std::ops::Range;

use super::error_weights::ErrorWeights;
use super::history::{Kink, WaveHistory};
use super::norm::ErrorNorm;
use super::stages::greater;
use super::tableau::TimeStep;
use crate::numeric::cubic::Cubic;

/// How many times the tolerance a misfit may be.
#[derive(Clone, Copy)]
pub struct ToleranceFactors {
    pub ordinary: f64,
    spike: f64,
}

impl ToleranceFactors {
    /// A misfit has no area and no first moment, so it adds up less than a state's error does. A
    /// spike of under a hundredth of the step is lost once, and adds nothing on later passes. But
    /// neither may use up the accuracy by itself.
    pub fn new(tolerance: f64, accuracy: f64) -> Self {
        let most = (0.6 * accuracy / tolerance).max(1.5);
        Self { ordinary: most.min(2.5), spike: most.min(5.0) }
    }
}

/// Weighs errors in one network's waves.
pub struct WaveNorm<'a> {
    pub error_weights: &'a ErrorWeights,
    pub norm: &'a ErrorNorm,
    pub factors: ToleranceFactors,
    pub ports: Range<usize>,
}

impl WaveNorm<'_> {
    /// One over the error that a wave may have for so long, 1/A.
    #[inline(always)]
    pub fn weight(&self, duration: f64) -> f64 {
        let (impedances, mut weight) = (self.error_weights.impedances(duration), 0.0);
        for port in self.ports.clone() {
            weight = greater(weight, impedances[port] / self.norm.allowed(port));
        }
        weight
    }
}

#[derive(Clone, Copy, Default)]
pub struct InterpolationError {
    /// Over what is allowed.
    pub ratio: f64,
    /// The largest, over the tolerance alone.
    pub size: f64,
    /// A knot whose change of slope explains it.
    pub kink: Option<f64>,
}

impl InterpolationError {
    /// Gives the projection.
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

    /// The same before the step is solved. A wave that is partly still to be sent is judged afterwards.
    #[inline(always)]
    pub fn ahead(&mut self, history: &WaveHistory, step: TimeStep, wave_norm: &WaveNorm) -> Cubic {
        if history.known_until() < step.end() {
            history.project(step.start, step.end())
        } else {
            self.include(history, step, wave_norm)
        }
    }

    /// The length to try instead, if this one does not fit.
    #[inline(always)]
    pub fn shorter(&self, step: TimeStep) -> Option<f64> {
        let shrunk = || step.length * (0.85 / self.ratio.cbrt()).max(0.25);
        (self.ratio > 1.0 && !step.is_jump).then(|| self.kink.map_or_else(shrunk, |time| time - step.start))
    }
}
