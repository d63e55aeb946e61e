//! One analysis of one circuit, with its figures and measurements.

use super::measurement::MeasurementEvaluator;
use super::probed_circuit::ProbedCircuit;
use crate::analysis::transient::{Convergence, Method, TransientSettings};
use crate::curve::Curve;
use crate::diagnostic::{Notes, Result};
use crate::measure::pulse::Figures;
use crate::netlist::MeasurementRequest;
use crate::output::raw::Phasors;
use crate::output::{Label, LabelledRun};
use crate::progress::Share;
use crate::report::comparison::ProbeWaveform;
use crate::table::{Column, Table};

/// The result of one analysis: the whole of a simulation that sweeps nothing, or one point of a sweep.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) parameters: Vec<(String, f64)>,
    /// How each of a netlist's parameters is shown: as a number, or as the name of a file or a model.
    pub(crate) labels: Vec<Label>,
    pub(super) table: Table,
    pub(crate) phasors: Phasors,
    /// The pulse figures of each column, in a transient run.
    pub(crate) figures: Vec<Figures>,
    /// The waveform of each column in a transient run, which plots draw because it has what lies between the rows.
    pub(crate) curves: Vec<Curve>,
    /// A column for each `.meas`, with one value, which is NaN if the measurement failed.
    pub(crate) measurements: Vec<Column>,
    pub(crate) convergence: Option<Convergence>,
}

impl Run {
    /// Each stepped name with its value in this run. The value of a stepped file or model is its position in the list,
    /// counted from 1.
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// This run's probes against time, frequency or the value that `.dc` sweeps.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The pulse figures of a probe such as `v(out)`. `None` if there is no such probe, or the run is not a transient.
    pub fn figures(&self, probe: &str) -> Option<Figures> {
        self.figures.get(self.table.columns.iter().position(|column| column.name.eq_ignore_ascii_case(probe))?).copied()
    }

    /// The result of the `.meas` with this name. `None` if there is no such measurement, or if it failed, which also
    /// gives a warning.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        let column = self.measurements.iter().find(|column| column.name.eq_ignore_ascii_case(name))?;
        Some(column.values[0]).filter(|value| value.is_finite())
    }

    /// The result of every `.meas`, each as a column with one value, which is NaN if the measurement failed.
    pub fn measurements(&self) -> &[Column] {
        &self.measurements
    }

    /// The solver's estimate of its error in a transient run, as a fraction of the worst probe's swing. `None` for any
    /// other analysis.
    pub fn error_estimate(&self) -> Option<f64> {
        self.convergence.as_ref().map(|convergence| convergence.relative_error)
    }

    /// The estimated error that the band, spacing and noise of Touchstone data leave in a transient run, as a fraction
    /// of the worst probe's swing. It is `None` if the circuit has no Touchstone block.
    pub fn data_error(&self) -> Option<f64> {
        self.convergence.as_ref()?.data_error
    }

    /// The method that solved a transient run, which is never [`Method::Auto`].
    pub fn method(&self) -> Option<Method> {
        self.convergence.as_ref().map(|convergence| convergence.method)
    }

    /// The value of one of the [`parameters`](Self::parameters).
    pub(crate) fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters.iter().find(|(known, _)| known == name).map(|&(_, value)| value)
    }

    pub(crate) fn labelled<'a>(&'a self, labels: Vec<(&'a str, Label)>) -> LabelledRun<'a> {
        LabelledRun { labels, table: &self.table, curves: &self.curves }
    }

    /// The waveform of each probe of a transient run. Other analyses have none.
    pub(crate) fn waveforms<'a>(&'a self, labelled: &LabelledRun<'a>) -> Vec<ProbeWaveform<'a>> {
        let probes = self.table.columns.iter().zip(self.curves.iter().zip(&self.figures));
        probes
            .map(|(probe, (curve, &figures))| ProbeWaveform { run: labelled.clone(), probe, curve, figures })
            .collect()
    }

    pub(super) fn of_table(table: Table) -> Self {
        let (parameters, labels, phasors, figures, curves, measurements) = Default::default();
        Self { parameters, labels, table, phasors, figures, curves, measurements, convergence: None }
    }

    /// Runs a transient analysis, and takes its pulse figures and the measurements in `requests`.
    pub(crate) fn transient(
        circuit: &ProbedCircuit,
        settings: TransientSettings,
        requests: &[MeasurementRequest],
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Self> {
        let keeps_curves = !requests.is_empty() || !circuit.has_no_pulse(settings.stop);
        let mut result = circuit.transient(TransientSettings { keeps_curves, ..settings }, progress, notes)?;
        let figures = circuit.figures(&result, settings);
        let measured =
            MeasurementEvaluator { curves: &result.curves, axis_unit: "s", tolerance: 0.01 * settings.accuracy };
        let measurements = if requests.is_empty() { Vec::new() } else { measured.all(requests, notes).0 };
        result.curves.truncate(circuit.probes.shown);
        result.table.columns.truncate(circuit.probes.shown);
        Ok(Self {
            figures,
            curves: result.curves,
            measurements,
            convergence: Some(result.convergence),
            ..Self::of_table(result.table)
        })
    }

    /// Keeps only these columns of a transient run, in this order. No index may be repeated.
    pub(crate) fn select(mut self, columns: &[usize]) -> Self {
        fn keep<T>(all: &mut Vec<T>, indices: &[usize]) {
            let mut left: Vec<Option<T>> = all.drain(..).map(Some).collect();
            all.extend(indices.iter().filter_map(|&index| left[index].take()));
        }
        keep(&mut self.table.columns, columns);
        keep(&mut self.figures, columns);
        keep(&mut self.curves, columns);
        self.convergence.iter_mut().for_each(|convergence| keep(&mut convergence.errors, columns));
        self
    }

    /// Thins the curves, so that `runs` runs like this one fit in memory at once.
    pub(crate) fn thinned_for(mut self, runs: usize) -> Self {
        /// Over all the runs. So many knots take 100 MB, and are more than a page can hold.
        const MAX_KNOTS: usize = 4_000_000;
        let (each, whole) = (MAX_KNOTS / (runs * self.curves.len()).max(1), self.curves.into_iter());
        self.curves =
            whole.zip(&self.figures).map(|(curve, own)| curve.decimated_for_plot(each, own.arrival)).collect();
        self
    }
}
