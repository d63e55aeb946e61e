//! A reflectometer's trace in words, in JSON and as files.

use std::fmt;

use serde_json::{Value, json};

use super::trace::Trace;
use crate::format::bundle::Bundle;
use crate::format::loader::Log;
use crate::format::output::Format;
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::summary::{aligned, cell, convergence_json, convergence_text};
use crate::report::{Content, Report};
use crate::table::{Table, extent};
use crate::units::{engineering, significant};

/// The result of a [`Tdr`](super::Tdr). Its table has `distance`, `reflection` and `impedance` against time,
/// and saves as `.csv`, `.png` or `.svg`.
#[derive(Clone, Debug)]
pub struct TdrResult {
    title: String,
    trace: Trace,
    velocity_factor: f64,
    table: Table,
    log: Log,
}

impl TdrResult {
    pub(super) fn new(name: &str, trace: Trace, velocity_factor: f64, log: Log) -> Self {
        let (rise, factor) = (engineering(trace.rise, "s"), significant(velocity_factor, 3));
        let title = format!("TDR of {name}: {rise} rise, {} Ω, velocity factor {factor}", trace.reference);
        Self { title, table: trace.table(velocity_factor), trace, velocity_factor, log }
    }

    /// Of the step, from 10% to 90%, in seconds.
    pub fn rise_time(&self) -> f64 {
        self.trace.rise
    }

    /// The instrument's impedance in Ω.
    pub fn reference(&self) -> f64 {
        self.trace.reference
    }

    /// The one that turned time into distance.
    pub fn velocity_factor(&self) -> f64 {
        self.velocity_factor
    }

    /// The rows that the summary shows.
    fn marks(&self) -> [(&'static str, usize); 4] {
        let (trace, rows) = (&self.trace, self.table.rows());
        // Until the edge has passed, the trace shows the instrument and not the line.
        let first = trace.times.partition_point(|&time| time < trace.rise).min(rows - 1);
        let by_reflection = |a: &usize, b: &usize| trace.reflections[*a].total_cmp(&trace.reflections[*b]);
        [
            ("start", first),
            ("lowest", (first..rows).min_by(by_reflection).unwrap_or(first)),
            ("highest", (first..rows).max_by(by_reflection).unwrap_or(first)),
            ("end", rows - 1),
        ]
    }
}

impl Report for TdrResult {}

impl Content for TdrResult {
    const FORMATS: &'static [Format] = Bundle::TABLE_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn summary_json(&self) -> Value {
        let mut json = json!({ "rise_time": self.rise_time(), "reference": self.reference(), "velocity_factor": self.velocity_factor });
        for (name, row) in self.marks() {
            self.table.all_columns().for_each(|column| json[name][&column.name] = json!(column.values[row]));
        }
        if let Some(convergence) = &self.trace.convergence {
            json["solver"] = convergence_json(convergence);
        }
        json
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let chart = format.is_picture().then(|| chart(&self.title, &self.table, self.reference()));
        Bundle::of_table(&self.title, &self.table, chart)
    }
}

impl fmt::Display for TdrResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.table.all_columns().map(|column| column.name.clone());
        let mut rows: Vec<Vec<String>> = vec![[String::new()].into_iter().chain(names).collect()];
        for (name, row) in self.marks() {
            let cells = self.table.all_columns().map(|column| cell(Some(column.values[row]), column.unit));
            rows.push([name.to_owned()].into_iter().chain(cells).collect());
        }
        write!(f, "{}\n\n{}", self.title, aligned(&rows, 1))?;
        self.trace.convergence.iter().try_for_each(|run| write!(f, "\n{}", convergence_text([run].into_iter())))
    }
}

fn chart<'a>(title: &str, table: &'a Table, reference: f64) -> Chart<'a> {
    let [distance, reflection, impedance] = [0, 1, 2].map(|index| table.columns[index].values());
    // An open end would flatten all the rest.
    let is_open = extent(impedance.iter().copied()).1 > 8.0 * reference;
    let ohms = Axis { range: is_open.then_some((0.0, 4.0 * reference)), ..Axis::new("Impedance", "Ω") };
    let panels = vec![
        Panel::new(Axis::new("Distance", "m"), ohms, vec![Series::line("impedance", distance, impedance)]),
        Panel::new(
            Axis::new("Time there and back", "s"),
            Axis::new("Reflection", ""),
            vec![Series::line("reflection", table.axis(), reflection)],
        ),
    ];
    Chart::stacked(title, panels)
}
