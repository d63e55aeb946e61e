//! Refines an independent solver until its answer is accurate enough to judge telegrapher by. The bound on the answer's
//! own error is called its uncertainty.

use super::case::{Case, Probe};
use super::{bergeron, laplace};
use crate::support::{differences, largest, swing};

/// The default accuracy of telegrapher.
pub const ACCURACY: f64 = 1e-3;
/// The largest uncertainty, as a fraction of the swing, with which a case is judged.
pub const MAX_UNCERTAINTY: f64 = 3e-4;
/// While it is cheap, refinement goes on to this uncertainty, since a larger one can hide telegrapher's errors.
const TARGET_UNCERTAINTY: f64 = 1e-4;
const CHEAP_REFINEMENTS: i32 = 3;
pub const REFINEMENTS: i32 = 8;

/// For each probe: its values at the case's times, then its minimum and its maximum.
pub type Readings = Vec<Vec<f64>>;

/// The reference's readings of one probe, and a bound on their error in volts or amperes.
pub struct Truth {
    pub values: Vec<f64>,
    pub uncertainty: f64,
}

#[derive(Clone, Copy)]
pub enum Method {
    Bergeron,
    Laplace,
}

/// The absolute tolerance, in volts or amperes, that telegrapher's accuracy allows on top of its fraction of the swing.
pub fn floor(probe: Probe) -> f64 {
    match probe {
        Probe::Voltage(_) => 1e-6,
        Probe::SourceCurrent => 1e-12,
    }
}

impl Method {
    pub fn for_case(case: &Case) -> Self {
        if case.fits_a_mesh() { Self::Bergeron } else { Self::Laplace }
    }

    /// Solves a case. Returns `None` if the uncertainty is still too large when the solver reaches its limit of work.
    pub fn solve(self, case: &Case) -> Option<Vec<Truth>> {
        self.solve_from(case, 0)
    }

    /// Solves a case as `solve` does, with at least `min_refinements` refinements.
    pub fn solve_from(self, case: &Case, min_refinements: i32) -> Option<Vec<Truth>> {
        let read = |refinement| match self {
            Self::Bergeron => bergeron::read(case, refinement),
            Self::Laplace => laplace::read(case, refinement),
        };
        let (mut coarsest, mut coarse) = (read(0)?, read(1)?);
        let mut decided = None;
        for refinement in 2..=REFINEMENTS {
            let Some(fine) = read(refinement) else { break };
            let truths: Vec<Truth> =
                (0..fine.len()).map(|k| self.compare(&coarsest[k], &coarse[k], &fine[k])).collect();
            let within = |fraction: f64| {
                let mut probes = truths.iter().zip(&case.probes);
                probes.all(|(truth, &probe)| {
                    truth.uncertainty <= fraction * (swing(&truth.values) + floor(probe) / ACCURACY)
                })
            };
            let (good, ample) = (within(MAX_UNCERTAINTY), within(TARGET_UNCERTAINTY));
            decided = good.then_some(truths);
            if refinement >= min_refinements && (ample || good && refinement >= CHEAP_REFINEMENTS) {
                break;
            }
            (coarsest, coarse) = (coarse, fine);
        }
        let mut truths = decided?;
        truths
            .iter_mut()
            .zip(&case.probes)
            .for_each(|(truth, &probe)| truth.uncertainty += fixed_uncertainty(case, probe));
        Some(truths)
    }

    /// Estimates the answer and its uncertainty from three successive refinements. The uncertainty holds even where the
    /// error only halves with the step, as it does at a breakpoint. The coarsest run guards against two runs that agree
    /// by chance.
    fn compare(self, coarsest: &[f64], coarse: &[f64], fine: &[f64]) -> Truth {
        let (richardson, rate) = match self {
            Self::Bergeron => (1.0 / 3.0, 4.0),
            Self::Laplace => (0.0, 2.0),
        };
        let changes = differences(fine, coarse);
        let values = fine.iter().zip(&changes).map(|(value, change)| value + richardson * change).collect();
        let change = largest(changes).max(largest(differences(coarse, coarsest)) / rate);
        Truth { values, uncertainty: (1.0 - richardson) * change }
    }
}

/// The uncertainty that no refinement reduces. It comes from the FFT's aliasing, and from the microhm that stands for a
/// short at DC.
fn fixed_uncertainty(case: &Case, probe: Probe) -> f64 {
    let volts = 2e-6 * largest(case.circuit.breakpoints.iter().map(|breakpoint| breakpoint.1));
    match probe {
        Probe::Voltage(_) => volts,
        Probe::SourceCurrent => volts / 50.0,
    }
}
