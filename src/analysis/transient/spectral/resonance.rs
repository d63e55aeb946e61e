//! Whether a circuit rings long enough for many edges to excite it in phase. However faint a resonance is in a probe
//! after one edge, it is a zero of the circuit's determinant, so the determinant's winding finds it. A line is included
//! up to its first few resonances, since its higher ones decay at least as fast.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::input::Input;
use crate::analysis::transient::determinant::{Determinant, HIGHEST_OMEGA};
use crate::circuit::equations::Equations;

/// Ringing that lasts for fewer edges than this is covered by the bound for random phases.
const FEW_EDGES: f64 = 6.0;
/// A mode above a band counts if its decay rate is below this fraction of the band's angular cutoff frequency.
const SLOW_DECAY: f64 = 0.01;

pub struct Resonances<'a> {
    equations: &'a Equations<'a>,
    /// The shortest time in which any input has more than `FEW_EDGES` edges, s.
    burst_time: f64,
    has_lasting_mode: OnceLock<bool>,
}

impl<'a> Resonances<'a> {
    pub fn new(equations: &'a Equations, inputs: &[Input]) -> Self {
        let burst_time =
            inputs.iter().map(|input| input.accumulation.time_to_accumulate(FEW_EDGES)).fold(f64::INFINITY, f64::min);
        Self { equations, burst_time, has_lasting_mode: OnceLock::new() }
    }

    /// Whether a mode above `omega` decays more slowly than `rate`. Also true if such a mode cannot be ruled out.
    fn has_mode(&self, rate: f64, omega: f64) -> bool {
        omega < HIGHEST_OMEGA
            && Determinant::new(self.equations, &[]).zeros(-rate, omega).is_none_or(|zeros| zeros > 0.5)
    }

    /// Whether any oscillating mode outlasts a few edges.
    pub fn has_lasting_mode(&self) -> bool {
        let rate = self.burst_time.recip();
        *self.has_lasting_mode.get_or_init(|| rate > 0.0 && self.has_mode(rate, 2.0 * rate))
    }

    /// Whether a mode above `frequency`, in Hz, outlasts a few edges.
    pub fn has_lasting_mode_above(&self, frequency: f64) -> bool {
        self.has_lasting_mode()
            && self.has_mode((SLOW_DECAY * TAU * frequency).min(self.burst_time.recip()), TAU * frequency)
    }
}
