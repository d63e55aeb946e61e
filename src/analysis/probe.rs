//! What a run records: formulas of the circuit's signals.

use std::collections::BTreeSet;

use num_complex::Complex64;

use crate::circuit::{GROUND, Node, Signal};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Result};
use crate::numeric::formula::Formula;
use crate::table::Column;

/// The index of the formula variable that stands for the time or the frequency.
pub const AXIS: usize = usize::MAX;
/// In a `.meas`, the index of the formula variable that stands for the first measurement. The others follow it.
pub const MEASURED: usize = usize::MAX / 2;

/// One recorded quantity: a signal, or a formula of signals.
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
    /// How many probes at the start of the list are output. The rest only serve `.meas`.
    pub shown: usize,
}

impl Probe {
    /// The index of the signal, if the probe is a plain signal and not a formula or the axis.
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

    /// One probe for each of these signals.
    pub fn of_signals(signals: Vec<Signal>, signal_names: Vec<String>) -> Self {
        let probe = |(index, (signal, name)): (usize, (&Signal, &String))| Probe {
            name: name.clone(),
            unit: signal.unit(),
            formula: Formula::variable(index),
        };
        let list = signals.iter().zip(&signal_names).enumerate().map(probe).collect();
        Self { shown: signals.len(), signals, signal_names, list }
    }

    /// Each probe's column, from the samples of each signal and the time of each sample.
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

    /// Each probe's column, from the phasors of each signal at these frequencies.
    pub fn of_phasors(&self, phasors: &[Vec<Complex64>], frequencies: &[f64]) -> Vec<Column> {
        let value =
            |signal: usize, row: usize| phasors.get(signal).map_or(frequencies[row].into(), |values| values[row]);
        self.list
            .iter()
            .map(|probe| Column::new(&probe.name, probe.unit, evaluate(probe, frequencies.len(), value)))
            .collect()
    }

    /// A probe's curve, from those of the signals. A formula is followed to `tolerance`, a fraction of its swing.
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

    /// The indices of the signals that a probe's formula reads.
    pub fn reads(&self, probe: usize) -> Vec<usize> {
        let signals: BTreeSet<usize> = self.list[probe].formula.variables().filter(|&signal| signal != AXIS).collect();
        signals.into_iter().collect()
    }
}

/// A probe's value in each row. A value that is not real becomes NaN, which the caller reports.
fn evaluate(probe: &Probe, rows: usize, signal: impl Fn(usize, usize) -> Complex64) -> Vec<f64> {
    let mut stack = Vec::new();
    let values = (0..rows).map(|row| probe.formula.evaluate(|index| signal(index, row), &mut stack));
    values.map(|value| if value.im == 0.0 { value.re } else { f64::NAN }).collect()
}
