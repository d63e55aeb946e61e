//! The error norm of a step: the worst error of the probes and the circuit's states, each relative to its own swing.

use std::ops::Range;

use super::stages::{Stages, across, greater};
use crate::circuit::NodePair;

/// A voltage or a current whose error is controlled.
pub struct MonitoredVariable {
    pair: NodePair,
    low: f64,
    high: f64,
    /// The least that the swing is taken to be, in the variable's unit.
    floor: f64,
    /// A second lower bound on the swing, as a fraction of the circuit's greatest voltage swing.
    fraction: f64,
}

impl MonitoredVariable {
    pub fn new(pair: NodePair, floor: f64, fraction: f64) -> Self {
        Self { pair, low: 0.0, high: 0.0, floor, fraction }
    }

    /// The swing over the whole run so far.
    pub fn swing(&self) -> f64 {
        self.high - self.low
    }

    /// The swing to which the variable's error refers.
    #[inline(always)]
    pub fn scale(&self, voltage_scale: f64) -> f64 {
        greater(self.high - self.low, greater(self.floor, self.fraction * voltage_scale))
    }
}

pub struct ErrorNorm {
    pub variables: Vec<MonitoredVariable>,
    /// The greatest swing of a source or a node so far, V.
    pub voltage_scale: f64,
    /// The nodes that count towards `voltage_scale`.
    pub nodes: Vec<usize>,
    /// The indices in `variables` of the signals, and of the states that store energy.
    pub signals: Range<usize>,
    pub states: Range<usize>,
    pub tolerance: f64,
}

impl ErrorNorm {
    /// The error that the variable with this index may have.
    #[inline(always)]
    pub fn allowed(&self, variable: usize) -> f64 {
        self.tolerance * self.variables[variable].scale(self.voltage_scale)
    }

    /// The norm of `errors`, which is at most 1 if the step is acceptable. The step's own increments count towards the
    /// swings.
    #[inline(always)]
    pub fn of(&self, errors: &[Stages], increments: &[Stages]) -> f64 {
        let mut worst = 0.0;
        for variable in &self.variables {
            let scale = greater(variable.scale(self.voltage_scale), across(increments, variable.pair).last().abs());
            worst = greater(worst, across(errors, variable.pair).largest() / scale);
        }
        worst / self.tolerance
    }

    #[inline(always)]
    pub fn accept(&mut self, x: &[f64]) {
        for variable in &mut self.variables {
            let value = across(x, variable.pair);
            (variable.low, variable.high) = (-greater(-variable.low, -value), greater(variable.high, value));
        }
        self.voltage_scale = self.nodes.iter().fold(self.voltage_scale, |most, &node| greater(most, x[node].abs()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_counts_against_the_swing_so_far_or_a_fraction_of_the_largest() {
        let variables = vec![MonitoredVariable::new([1, 0], 1e-6, 0.01), MonitoredVariable::new([2, 0], 1e-6, 0.01)];
        let mut norm = ErrorNorm {
            variables,
            voltage_scale: 1.0,
            nodes: vec![1, 2],
            signals: 0..2,
            states: 2..2,
            tolerance: 1e-3,
        };
        norm.accept(&[0.0, -2.0, 0.0]);
        norm.accept(&[0.0, 8.0, 0.0]);
        let of = |errors: [f64; 3]| norm.of(&errors.map(Stages::all), &[Stages::ZERO; 3]);
        assert!((of([0.0, 0.02, 0.0]) - 2.0).abs() < 1e-12 && (of([0.0, 0.0, 8e-5]) - 1.0).abs() < 1e-12);
    }
}
