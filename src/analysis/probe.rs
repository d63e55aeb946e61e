//! What a run records: formulas of the circuit's signals.

use std::collections::BTreeSet;

use num_complex::Complex64;

use crate::circuit::{GROUND, Node, Signal};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Result};
use crate::numeric::formula::Formula;
use crate::table::Column;

/// The variable that is the time or the frequency.
pub const AXIS: usize = usize::MAX;
/// In a `.meas`, the variable that is the first measurement. The others follow it.
pub const MEASURED: usize = usize::MAX / 2;

#[derive(Clone)]
pub struct Probe {
    pub name: String,
    pub unit: &'static str,
    pub formula: Formula,
}

#[derive(Clone, Default)]
pub struct Probes {
    /// The variables of the formulas.
    pub signals: Vec<Signal>,
    pub signal_names: Vec<String>,
    pub list: Vec<Probe>,
    /// How many of the list are output. The rest serve `.meas`.
    pub shown: usize,
}

impl Probe {
    /// The signal that it is, unless it is a formula or the axis.
    pub fn as_signal(&self) -> Option<usize> {
        self.formula.as_variable().filter(|&variable| variable != AXIS)
    }
}

impl Probes {
    /// The voltages of these nodes, under these names.
    pub fn voltages(nodes: &[(Node, &str)]) -> Self {
        let signals = nodes.iter().map(|&(node, _)| Signal::Voltage(node, GROUND)).collect();
        Self::of_signals(signals, nodes.iter().map(|(_, name)| format!("v({name})")).collect())
    }

    /// One for each of these signals.
    pub fn of_signals(signals: Vec<Signal>, signal_names: Vec<String>) -> Self {
        let probe = |(index, (signal, name)): (usize, (&Signal, &String))| Probe {
            name: name.clone(),
            unit: signal.unit(),
            formula: Formula::variable(index),
        };
        let list = signals.iter().zip(&signal_names).enumerate().map(probe).collect();
        Self { shown: signals.len(), signals, signal_names, list }
    }

    /// From each signal's samples, and the time of each sample.
    pub fn of_samples(&self, mut samples: Vec<Vec<f64>>, time: &dyn Fn(usize) -> f64) -> Vec<Column> {
        let is_plain = self.list.iter().enumerate().all(|(index, probe)| probe.formula.as_variable() == Some(index));
        let column = |probe: &Probe| {
            let values = match probe.as_signal() {
                Some(signal) if is_plain => std::mem::take(&mut samples[signal]),
                Some(signal) => samples[signal].clone(),
                None => evaluate(probe, samples[0].len(), |signal, row| {
                    samples.get(signal).map_or_else(|| time(row), |values| values[row]).into()
                }),
            };
            Column::new(&probe.name, probe.unit, values)
        };
        self.list.iter().map(column).collect()
    }

    pub fn of_phasors(&self, phasors: &[Vec<Complex64>], frequencies: &[f64]) -> Vec<Column> {
        let value =
            |signal: usize, row: usize| phasors.get(signal).map_or(frequencies[row].into(), |values| values[row]);
        self.list
            .iter()
            .map(|probe| Column::new(&probe.name, probe.unit, evaluate(probe, frequencies.len(), value)))
            .collect()
    }

    /// To a tolerance, as a fraction of its swing.
    pub fn curve(&self, probe: usize, signals: &[Curve], tolerance: f64) -> Result<Curve> {
        let probe = &self.list[probe];
        let too_busy = || {
            Diagnostic::error(format!("{} has too many cycles or jumps to follow", probe.name))
                .remedy("shorten the run, or slow down the formula's periodic function")
        };
        match probe.as_signal() {
            Some(signal) => Ok(signals[signal].clone()),
            None => Curve::derived(&probe.formula, signals, tolerance).ok_or_else(too_busy),
        }
    }

    /// The signals that a probe is made of.
    pub fn reads(&self, probe: usize) -> Vec<usize> {
        let signals: BTreeSet<usize> = self.list[probe].formula.variables().filter(|&signal| signal != AXIS).collect();
        signals.into_iter().collect()
    }
}

/// A value that is not real becomes NaN, which the caller reports.
fn evaluate(probe: &Probe, rows: usize, signal: impl Fn(usize, usize) -> Complex64) -> Vec<f64> {
    let mut stack = Vec::new();
    let values = (0..rows).map(|row| probe.formula.evaluate(|index| signal(index, row), &mut stack));
    values.map(|value| if value.im == 0.0 { value.re } else { f64::NAN }).collect()
}
