//! Estimates the error that the data of Touchstone blocks cause in a transient result. The run is repeated with each
//! block perturbed by a fraction of its uncertainty. So the estimate includes every reflection, and any wave above the
//! measured band, whatever made it.

use std::collections::HashMap;
use std::sync::Arc;

use super::discrepancy::{DEVICE_EDGE_SLACK, Discrepancy};
use super::{Convergence, Transient, TransientSettings, floor, solve};
use crate::analysis::probe::Probes;
use crate::circuit::{Circuit, Device, Drive, Element};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::network::ErrorSource;
use crate::progress::Share;
use crate::table::extent;
use crate::units::{engineering, significant};

/// An error of more than this fraction of a probe's swing gets a warning.
const WARNING_THRESHOLD: f64 = 0.01;
/// A larger estimate is unreliable, and is stated as the whole swing.
const LARGEST_RELIABLE: f64 = 0.25;
const ALL_SOURCES: [ErrorSource; 7] = [
    ErrorSource::AboveBand,
    ErrorSource::Aliasing,
    ErrorSource::Spacing,
    ErrorSource::Noise,
    ErrorSource::Gap,
    ErrorSource::Coupling,
    ErrorSource::Repair,
];
/// The fraction of the uncertainty by which a block is perturbed. It is small enough that the response is about
/// proportional, and large enough to stand out from the solver's error.
const PERTURBATION: f64 = 1.0 / 3.0;

/// A finished run, with what is needed to repeat it.
pub struct DataErrorEstimator<'a> {
    pub circuit: &'a Circuit,
    pub probes: &'a Probes,
    pub settings: TransientSettings,
    pub run: &'a Transient,
    pub progress: &'a Share,
}

/// The circuit's Touchstone blocks, each with the top of its band in Hz.
pub fn blocks(circuit: &Circuit) -> impl Iterator<Item = (&Element, f64)> {
    circuit.elements.iter().filter_map(|element| match &element.device {
        Device::Network(network) if network.conductors() == 0 => Some((element, network.highest_frequency())),
        _ => None,
    })
}

impl DataErrorEstimator<'_> {
    /// The swing to which a probe's error refers. For a probe that is constant, or that no wave has reached yet, it is
    /// the largest level of any probe with the same unit, or the largest swing of a voltage source.
    fn swing(&self, probe: usize) -> f64 {
        const QUIET: f64 = 1e-4;
        let (Transient { curves, table, .. }, unit) = (self.run, self.run.table.columns[probe].unit);
        let alike = curves.iter().zip(&table.columns).filter(|(_, column)| column.unit == unit);
        let driven = self.circuit.elements.iter().filter_map(|element| match &element.device {
            Device::Source(Drive::Voltage, source) if unit == "V" => {
                Some(source.waveform.activity(self.settings.stop)?.swing)
            }
            _ => None,
        });
        let level = alike
            .flat_map(|(curve, _)| <[f64; 2]>::from(curve.extent()))
            .map(f64::abs)
            .chain(driven)
            .fold(0.0, f64::max);
        Some(curves[probe].swing()).filter(|&own| own > QUIET * level).unwrap_or(level)
    }

    /// Repeats the run with the blocks perturbed. Returns the worst probe's error as a fraction of its swing, which is
    /// at most 1, and that probe's index.
    fn error(&self, sources: &[ErrorSource], fraction: f64) -> Result<(f64, usize)> {
        let (mut circuit, mut known) = (self.circuit.clone(), HashMap::new());
        for element in &mut circuit.elements {
            if let Device::Network(network) = &mut element.device {
                let other =
                    known.entry(Arc::as_ptr(network).addr()).or_insert_with(|| network.perturbed(sources, fraction));
                *network = other.clone().unwrap_or(network.clone());
            }
        }
        let TransientSettings { stop, accuracy, .. } = self.settings;
        // A cheap run is far more accurate than was asked. The repeat is tightened so that its own error does not
        // dominate the difference.
        let Convergence { method, relative_error, .. } = self.run.convergence;
        let settings = TransientSettings {
            method,
            ..self.settings.finer((PERTURBATION * accuracy / relative_error).clamp(1.0, 10.0))
        };
        let other =
            solve(&circuit, self.probes, settings, f64::INFINITY, &self.progress.part(0.7), &mut Notes::default());
        self.progress.check_cancelled()?;
        let Ok(other) = other else { return Ok((1.0, 0)) };
        let of_probe = |probe: usize| {
            let (own, unit) = (&self.run.curves[probe], self.run.table.columns[probe].unit);
            let rows = || self.run.table.columns[probe].values.iter().zip(&other.table.columns[probe].values);
            let size = match own.is_outline() {
                true => extent(rows().map(|(own, other)| (own - other).abs())).1 / fraction,
                false => Discrepancy::between(&other.curves[probe], own, |_| DEVICE_EDGE_SLACK * stop).size / fraction,
            };
            ((size / (self.swing(probe) + floor(unit) / accuracy)).min(1.0), probe)
        };
        Ok((0..other.curves.len()).map(of_probe).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default())
    }

    /// The data's error as a fraction of the worst probe's swing. A large error also adds a warning to `notes`.
    pub fn estimate(&self, notes: &mut Notes) -> Result<f64> {
        /// The perturbation may make a block non-passive, and between reflecting terminations the response then grows.
        /// An error above this threshold is checked with a smaller perturbation.
        const RECHECK_THRESHOLD: f64 = 0.1;
        let (mut fraction, mut worst) = (PERTURBATION, self.error(&ALL_SOURCES, PERTURBATION)?);
        if worst.0 > RECHECK_THRESHOLD {
            let smaller = self.error(&ALL_SOURCES, 0.1 * PERTURBATION)?;
            if smaller.0 < worst.0 {
                (fraction, worst) = (0.1 * PERTURBATION, smaller);
            }
        }
        let stated = if worst.0 > LARGEST_RELIABLE { 1.0 } else { worst.0 };
        if stated > WARNING_THRESHOLD {
            notes.push(self.warning((stated, worst.1), self.cause(worst.0, fraction)?));
        }
        Ok(stated)
    }

    /// The source of uncertainty that causes most of the error. Each one that is tried costs a run.
    fn cause(&self, error: f64, fraction: f64) -> Result<ErrorSource> {
        for sources in [
            &[ErrorSource::AboveBand][..],
            &[ErrorSource::Aliasing, ErrorSource::Spacing],
            &[ErrorSource::Coupling],
            &[ErrorSource::Gap],
        ] {
            if self.error(sources, fraction)?.0 > 0.5 * error {
                return Ok(sources[0]);
            }
        }
        Ok(ErrorSource::Noise)
    }

    fn warning(&self, (error, probe): (f64, usize), cause: ErrorSource) -> Diagnostic {
        let (first, highest) = blocks(self.circuit).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a block");
        let (cause, remedy) = match cause {
            ErrorSource::AboveBand => (
                format!("a wave has content above {}, where the data end", engineering(highest, "Hz")),
                "slow the edges, measure to a higher frequency, or `fit` a line model",
            ),
            ErrorSource::Aliasing | ErrorSource::Spacing => (
                "reflections may outlast 1/Δf, where Δf is the frequency step, and are then aliased".into(),
                "measure with a finer frequency step, or `fit` a line model",
            ),
            ErrorSource::Gap => (
                "the data do not determine the response near DC".into(),
                "measure from a lower frequency, in finer steps",
            ),
            ErrorSource::Coupling => (
                "the data look AC-coupled, and are run as if they passed DC".into(),
                "measure from below the high-pass corner, or put the capacitor or the transformer in the netlist",
            ),
            ErrorSource::Noise | ErrorSource::Repair => (
                "the data are noisy, or had to be made causal and passive".into(),
                "check the calibration, and average more sweeps",
            ),
        };
        let message = format!(
            "the Touchstone data leave an error of up to {}% of the swing in {}, mainly because {cause}",
            significant(100.0 * error, 2),
            self.run.table.columns[probe].name,
        );
        Diagnostic::warning(message).remedy(remedy).at(&first.place)
    }
}
