//! Whether a circuit rings for long enough to be pumped by many edges in phase. However faint a resonance is in a
//! probe after one edge, it is a zero of the determinant. A line counts up to its first few resonances, since its
//! higher ones ring no longer.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::input::Input;
use crate::analysis::transient::determinant::{Determinant, FASTEST};
use crate::circuit::equations::Equations;

/// A ring that fewer edges feed is covered by the bound for random phases.
const FEW_EDGES: f64 = 6.0;
/// Above a band, a mode counts if it decays more slowly than this fraction of the band's top.
const SLOW_DECAY: f64 = 0.01;

pub struct Resonances<'a> {
    equations: &'a Equations<'a>,
    /// The least time in which any input has more than a few edges, s.
    burst_time: f64,
    has_lasting_mode: OnceLock<bool>,
}

impl<'a> Resonances<'a> {
    pub fn new(equations: &'a Equations, inputs: &[Input]) -> Self {
        let burst_time =
            inputs.iter().map(|input| input.accumulation.time_to_accumulate(FEW_EDGES)).fold(f64::INFINITY, f64::min);
        Self { equations, burst_time, has_lasting_mode: OnceLock::new() }
    }

    /// Whether a mode above `omega` decays more slowly than `rate`. One that cannot be ruled out counts.
    fn has_mode(&self, rate: f64, omega: f64) -> bool {
        omega < FASTEST && Determinant::new(self.equations, &[]).zeros(-rate, omega).is_none_or(|zeros| zeros > 0.5)
    }

    /// Whether any oscillation outlasts a few edges.
    pub fn has_lasting_mode(&self) -> bool {
        let rate = self.burst_time.recip();
        *self.has_lasting_mode.get_or_init(|| rate > 0.0 && self.has_mode(rate, 2.0 * rate))
    }

    /// Whether one does above this frequency, Hz.
    pub fn has_lasting_mode_above(&self, frequency: f64) -> bool {
        self.has_lasting_mode()
            && self.has_mode((SLOW_DECAY * TAU * frequency).min(self.burst_time.recip()), TAU * frequency)
    }
}
