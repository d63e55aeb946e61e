//! An exported subcircuit in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use crate::log::Log;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::{Report, Reportable};
use crate::table::Table;
use crate::units::{engineering, significant};

/// The result of an [`Export`](super::Export). The subcircuit saves as `.sub`, `.lib` or `.cir`. The result's table has
/// the subcircuit's `error` against frequency, and saves as `.csv`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct ExportResult {
    pub(super) title: String,
    pub(super) name: String,
    pub(super) subcircuit: String,
    pub(super) table: Table,
    pub(super) bandwidth: f64,
    pub(super) error: f64,
    pub(super) delay: f64,
    pub(super) dc_resistance: f64,
    pub(super) log: Log,
}

impl ExportResult {
    /// The subcircuit's text, from its header to `.ends`.
    pub fn subcircuit(&self) -> &str {
        &self.subcircuit
    }

    /// The largest error in any S-parameter within the bandwidth, as a fraction of the incident wave.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The delay of the subcircuit's lossless lines, in seconds.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// The DC resistance between the subcircuit's `in` and `out`, in Ω.
    pub fn dc_resistance(&self) -> f64 {
        self.dc_resistance
    }

    fn elements(&self) -> usize {
        self.subcircuit.lines().filter(|line| !line.starts_with(['*', '.'])).count()
    }

    fn chart(&self) -> Chart<'_> {
        let percent: Vec<f64> = self.table.columns[0].values.iter().map(|error| 100.0 * error).collect();
        let series = vec![Series::line("the worst S-parameter", self.table.axis(), percent)];
        Chart::stacked(
            &self.title,
            vec![Panel::new(Axis::new("Frequency", "Hz").logarithmic(true), Axis::new("Error", "%"), series)],
        )
    }
}

impl Report for ExportResult {}

impl Reportable for ExportResult {
    const FORMATS: &'static [Format] = Bundle::MODEL_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        None
    }

    fn summary_json(&self) -> impl Serialize {
        let Self { ref name, bandwidth, error, delay, dc_resistance, .. } = *self;
        ExportJson { name, elements: self.elements(), bandwidth, error, delay, dc_resistance }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let chart = format.is_picture().then(|| self.chart());
        Bundle { text: self.subcircuit.clone(), ..Bundle::of_table(&self.title, &self.table, chart) }
    }
}

impl fmt::Display for ExportResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {} elements, passive", self.title, self.elements())?;
        let (error, bandwidth) = (significant(100.0 * self.error, 2), engineering(self.bandwidth, "Hz"));
        writeln!(f, "Within {error}% from DC to {bandwidth}; DC resistance {}", engineering(self.dc_resistance, "Ω"))
    }
}

/// The JSON of `telegrapher export`. The methods of [`ExportResult`] document the last three keys.
#[derive(Serialize)]
struct ExportJson<'a> {
    name: &'a str,
    /// How many elements the subcircuit has.
    elements: usize,
    /// The highest frequency at which the error was checked, Hz.
    bandwidth: f64,
    error: f64,
    delay: f64,
    dc_resistance: f64,
}
