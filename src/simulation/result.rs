//! A netlist's results in words, in JSON and as files.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use serde::Serialize;

use super::Run;
use crate::diagnostic::{Diagnostic, Result};
use crate::log::Log;
use crate::measure::pulse::Figures;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::report::comparison::ProbeWaveform;
use crate::report::json::{SolverJson, as_object};
use crate::report::summary::{self, aligned, cell};
use crate::report::{Report, Reportable};
use crate::table::{Column, Table, extent};

/// The results of running a [`Netlist`](super::Netlist). The trait [`Report`] gives its summary as text and as JSON.
#[derive(Clone, Debug)]
pub struct Simulation {
    title: String,
    runs: Vec<Run>,
    /// All the runs as one table, made on first use.
    joined: OnceLock<Table>,
    log: Log,
}

impl Simulation {
    pub(super) fn new(title: &str, runs: Vec<Run>, log: Log) -> Self {
        Self { title: title.to_owned(), runs, joined: OnceLock::new(), log }
    }

    /// A run for each point of the sweeps, or a single run if nothing is swept. Operating points along the innermost
    /// sweep are the rows of one run, unless `.meas op` measures each of them.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The probes against time or frequency. For a sweep it has the rows of every run in turn, with a column `run` and
    /// a column for each stepped number: see [`Report::table`]. [`Run::table`] gives one run alone.
    ///
    /// ```
    /// let netlist = telegrapher::Netlist::parse("A resistor\nI1 0 a 1\nR1 a 0 1\n.tran 1 1")?;
    /// let sweep = netlist.step("r1", [50, 75]).run()?;
    /// assert_eq!(sweep.table().axis(), [0.0, 1.0, 0.0, 1.0]);
    /// assert_eq!(sweep.table().column("r1").unwrap(), [50.0, 50.0, 75.0, 75.0]);
    /// assert_eq!(sweep.runs()[1].table().axis(), [0.0, 1.0]);
    /// # Ok::<(), telegrapher::Diagnostic>(())
    /// ```
    pub fn table(&self) -> &Table {
        Report::table(self)
    }

    /// The warnings and notices. A warning may say that a result is less accurate than asked.
    pub fn notes(&self) -> &[Diagnostic] {
        self.log.notes.as_slice()
    }

    /// Writes a `.csv`, `.wav`, `.raw`, `.png`, `.svg` or `.html` file, whole or not at all. It refuses to replace a
    /// file that the run read. Returns the notices from writing, such as a WAV file's scale factors.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>> {
        Report::save(self, path)
    }
}

impl Simulation {
    fn labelled(&self) -> impl Iterator<Item = (&Run, LabelledRun<'_>)> {
        self.runs.iter().map(|run| {
            let labels = run.parameters.iter().map(|(name, _)| name.as_str()).zip(run.labels.iter().cloned());
            (run, run.labelled(labels.collect()))
        })
    }
}

impl Report for Simulation {}

impl Reportable for Simulation {
    const FORMATS: &'static [Format] = Bundle::WAVEFORM_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        Some(&self.joined)
    }

    fn summary_json(&self) -> impl Serialize {
        let runs = self.labelled().map(|(run, labelled)| RunJson::new(run, labelled.labels)).collect();
        SimulationJson { title: &self.title, runs }
    }

    fn bundle(&self, _: Format) -> Bundle<'_> {
        let (phasors, runs) = self.labelled().map(|(run, labelled)| (&run.phasors, labelled)).unzip();
        Bundle { title: self.title.clone(), runs, phasors, ..Bundle::default() }
    }

    fn waveforms(&self) -> Vec<ProbeWaveform<'_>> {
        self.labelled().flat_map(|(run, labelled)| run.waveforms(&labelled)).collect()
    }
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (waveforms, measurements) = (self.waveforms(), measurements_text(&self.labelled().collect::<Vec<_>>()));
        if waveforms.is_empty() {
            return write!(f, "{}\n\n{}{measurements}", self.title, ranges_text(&self.bundle(Format::Csv).runs));
        }
        let convergence = summary::convergence_text(self.runs.iter().filter_map(|run| run.convergence.as_ref()));
        write!(f, "{}\n\n{}{measurements}\n{convergence}", self.title, summary::figures_text(&waveforms))
    }
}

fn label_cells(run: &LabelledRun) -> Vec<String> {
    run.labels.iter().map(|(_, label)| label.to_string()).collect()
}

fn label_names(run: &LabelledRun) -> Vec<String> {
    run.labels.iter().map(|(name, _)| name.to_string()).collect()
}

/// The table of an operating point's values, or of each probe's first, last, least and greatest value in a sweep.
fn ranges_text(runs: &[LabelledRun]) -> String {
    let headings = match &runs[0].table.axis {
        Some(axis) => {
            let at = |value: Option<&f64>| format!("at {}", cell(value.copied(), axis.unit));
            vec![at(axis.values.first()), at(axis.values.last()), "least".into(), "greatest".into()]
        }
        None => vec!["value".into()],
    };
    let row = |run: &LabelledRun, column: &Column| {
        let (least, greatest) = extent(column.values.iter().copied());
        let values = [column.values[0], column.values[column.values.len() - 1], least, greatest]
            .map(|value| cell(Some(value), column.unit));
        [&label_cells(run)[..], std::slice::from_ref(&column.name), &values[..headings.len()]].concat()
    };
    let mut rows = vec![[label_names(&runs[0]), vec!["probe".into()], headings.clone()].concat()];
    rows.extend(runs.iter().flat_map(|run| run.table.columns.iter().map(|column| row(run, column))));
    aligned(&rows, runs[0].labels.len() + 1)
}

/// The table of `.meas` results, or nothing if there are none.
fn measurements_text(runs: &[(&Run, LabelledRun)]) -> String {
    let row = |labelled: &LabelledRun, column: &Column| {
        [label_cells(labelled), vec![column.name.clone(), cell(Some(column.values[0]), column.unit)]].concat()
    };
    let mut rows = vec![[label_names(&runs[0].1), vec!["measurement".into(), "value".into()]].concat()];
    rows.extend(runs.iter().flat_map(|(run, labelled)| run.measurements.iter().map(|column| row(labelled, column))));
    if rows.len() == 1 { String::new() } else { format!("\n{}", aligned(&rows, runs[0].1.labels.len() + 1)) }
}

/// The JSON of `telegrapher run`.
#[derive(Serialize)]
struct SimulationJson<'a> {
    title: &'a str,
    runs: Vec<RunJson<'a>>,
}

/// One point of the sweep.
#[derive(Serialize)]
struct RunJson<'a> {
    /// The value of each stepped name.
    #[serde(serialize_with = "as_object")]
    parameters: Vec<(&'a str, Label)>,
    rows: usize,
    probes: Vec<ProbeJson<'a>>,
    /// The value of each `.meas`, which is `null` if it failed.
    #[serde(serialize_with = "as_object")]
    measurements: Vec<(&'a str, f64)>,
    /// `null` unless the run is a transient.
    solver: Option<SolverJson>,
}

/// One probe of one run.
#[derive(Serialize)]
struct ProbeJson<'a> {
    name: &'a str,
    unit: &'a str,
    /// In a transient run the extremes are those of the waveform, and may lie between the rows.
    min: f64,
    max: f64,
    /// The pulse figures, in a transient run.
    #[serde(flatten)]
    figures: Option<Figures>,
    /// The solver's estimated error in the probe's unit, in a transient run.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
    /// The probe's one value, at an operating point.
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<f64>,
}

impl<'a> RunJson<'a> {
    fn new(run: &'a Run, parameters: Vec<(&'a str, Label)>) -> Self {
        let probe = |(index, column): (usize, &'a Column)| {
            let figures = run.figures.get(index).copied();
            let (min, max) = figures.map_or_else(|| extent(column.values.iter().copied()), |figures| figures.extent);
            let error = figures.and(run.convergence.as_ref()).map(|convergence| convergence.errors[index]);
            let value = run.table.axis.is_none().then_some(min);
            ProbeJson { name: &column.name, unit: column.unit, min, max, figures, error, value }
        };
        Self {
            parameters,
            rows: run.table.rows(),
            probes: run.table.columns.iter().enumerate().map(probe).collect(),
            measurements: run.measurements.iter().map(|column| (column.name(), column.values[0])).collect(),
            solver: run.convergence.as_ref().map(SolverJson::from),
        }
    }
}
