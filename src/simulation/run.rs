//! One analysis of one circuit, with its figures and measurements.

use super::measurement::Measured;
use super::probed_circuit::ProbedCircuit;
use crate::analysis::transient::{Convergence, Method, TransientSettings};
use crate::curve::Curve;
use crate::diagnostic::{Notes, Result};
use crate::measure::pulse::Figures;
use crate::netlist::Request;
use crate::output::raw::Phasors;
use crate::output::{Label, Labelled};
use crate::progress::Share;
use crate::report::comparison::ProbeWaveform;
use crate::table::{Column, Table};

/// The result at one point of a sweep.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) parameters: Vec<(String, f64)>,
    /// How a netlist's run shows each of them.
    pub(crate) labels: Vec<Label>,
    pub(super) table: Table,
    pub(crate) phasors: Phasors,
    /// For each column of a transient run.
    pub(crate) figures: Vec<Figures>,
    /// The same, for plots.
    pub(crate) curves: Vec<Curve>,
    /// Each has one value, which is NaN if the measurement failed.
    pub(crate) measurements: Vec<Column>,
    pub(crate) convergence: Option<Convergence>,
}

impl Run {
    /// The value of each stepped name. That of a file or a model is its place in the list, from 1.
    pub fn parameters(&self) -> &[(String, f64)] {
        &self.parameters
    }

    /// The probes against time or frequency.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Of a probe in a transient run.
    pub fn figures(&self, probe: &str) -> Option<Figures> {
        self.figures.get(self.table.columns.iter().position(|column| column.name.eq_ignore_ascii_case(probe))?).copied()
    }

    /// The result of a `.meas`. `None` if there is none of that name, or it failed with a warning.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        let column = self.measurements.iter().find(|column| column.name.eq_ignore_ascii_case(name))?;
        Some(column.values[0]).filter(|value| value.is_finite())
    }

    /// Every `.meas`, each with one value, which is NaN if it failed.
    pub fn measurements(&self) -> &[Column] {
        &self.measurements
    }

    /// The solver's estimate of its worst error in a transient run, as a part of that probe's swing.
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

    pub(crate) fn labelled<'a>(&'a self, labels: Vec<(&'a str, Label)>) -> Labelled<'a> {
        Labelled { labels, table: &self.table, curves: &self.curves }
    }

    /// One for each probe of a transient run.
    pub(crate) fn waveforms<'a>(&'a self, labelled: &Labelled<'a>) -> Vec<ProbeWaveform<'a>> {
        let probes = self.table.columns.iter().zip(self.curves.iter().zip(&self.figures));
        probes
            .map(|(probe, (curve, &figures))| ProbeWaveform { run: labelled.clone(), probe, curve, figures })
            .collect()
    }

    pub(super) fn of_table(table: Table) -> Self {
        let (parameters, labels, phasors, figures, curves, measurements) = Default::default();
        Self { parameters, labels, table, phasors, figures, curves, measurements, convergence: None }
    }

    pub(crate) fn transient(
        circuit: &ProbedCircuit,
        settings: TransientSettings,
        requests: &[Request],
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Self> {
        let keeps_curves = !requests.is_empty() || !circuit.has_no_pulse(settings.stop);
        let mut result = circuit.transient(TransientSettings { keeps_curves, ..settings }, progress, notes)?;
        let figures = circuit.figures(&result, settings);
        let measured = Measured { curves: &result.curves, axis_unit: "s", tolerance: 0.01 * settings.accuracy };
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

    /// With these columns of a transient run alone, which must differ.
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

    /// With curves small enough that so many runs can be held at once.
    pub(crate) fn among(mut self, runs: usize) -> Self {
        /// 100 MB, and more than a page can hold.
        const MAX_KNOTS: usize = 4_000_000;
        let (each, whole) = (MAX_KNOTS / (runs * self.curves.len()).max(1), self.curves.into_iter());
        self.curves = whole.zip(&self.figures).map(|(curve, own)| curve.for_drawing(each, own.arrival)).collect();
        self
    }
}
