//! Refines an independent solver until it knows the answer.

use super::case::{Case, Probe};
use super::{bergeron, laplace};
use crate::support::{differences, largest, swing};

/// The product's default.
pub const ACCURACY: f64 = 1e-3;
/// The most doubt, as a part of the swing, with which a case is judged.
pub const MOST_DOUBT: f64 = 3e-4;
/// Refinement goes on to this while it is cheap, since doubt hides misses.
const LITTLE_DOUBT: f64 = 1e-4;
const CHEAP_REFINEMENTS: i32 = 3;
pub const REFINEMENTS: i32 = 8;

/// For each probe: its values at the case's times, then its least and its greatest.
pub type Readings = Vec<Vec<f64>>;

/// One probe's readings, and a bound on their error in its own unit.
pub struct Truth {
    pub values: Vec<f64>,
    pub doubt: f64,
}

#[derive(Clone, Copy)]
pub enum Method {
    Bergeron,
    Laplace,
}

/// What the promise allows besides its part of the swing.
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

    /// `None` if the doubt is still too large when the solver's work runs out.
    pub fn solve(self, case: &Case) -> Option<Vec<Truth>> {
        self.solve_from(case, 0)
    }

    /// The same with at least so many refinements.
    pub fn solve_from(self, case: &Case, least: i32) -> Option<Vec<Truth>> {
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
            let within = |part: f64| {
                let mut probes = truths.iter().zip(&case.probes);
                probes.all(|(truth, &probe)| truth.doubt <= part * (swing(&truth.values) + floor(probe) / ACCURACY))
            };
            let (good, ample) = (within(MOST_DOUBT), within(LITTLE_DOUBT));
            decided = good.then_some(truths);
            if refinement >= least && (ample || good && refinement >= CHEAP_REFINEMENTS) {
                break;
            }
            (coarsest, coarse) = (coarse, fine);
        }
        let mut truths = decided?;
        truths.iter_mut().zip(&case.probes).for_each(|(truth, &probe)| truth.doubt += fixed_doubt(case, probe));
        Some(truths)
    }

    /// The doubt holds even where the error only halves with the step, as it does at a corner. The
    /// coarsest run guards against two that agree by luck.
    fn compare(self, coarsest: &[f64], coarse: &[f64], fine: &[f64]) -> Truth {
        let (richardson, rate) = match self {
            Self::Bergeron => (1.0 / 3.0, 4.0),
            Self::Laplace => (0.0, 2.0),
        };
        let changes = differences(fine, coarse);
        let values = fine.iter().zip(&changes).map(|(value, change)| value + richardson * change).collect();
        let change = largest(changes).max(largest(differences(coarse, coarsest)) / rate);
        Truth { values, doubt: (1.0 - richardson) * change }
    }
}

/// What no refinement shrinks: the FFT's aliasing, and the microhm that stands for a short at DC.
fn fixed_doubt(case: &Case, probe: Probe) -> f64 {
    let volts = 2e-6 * largest(case.circuit.corners.iter().map(|corner| corner.1));
    match probe {
        Probe::Voltage(_) => volts,
        Probe::SourceCurrent => volts / 50.0,
    }
}
