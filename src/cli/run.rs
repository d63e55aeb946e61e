//! `telegrapher run`

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::delivery::{Summary, WaveformOutputs};
use super::ends::{Settings, Solver};
use super::{progress, quantity};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::format::Labelled;
use crate::report::comparison::{Entry, overlay};
use crate::report::summary::{self, aligned, cell};
use crate::simulation::{Netlist, Run};
use crate::table::{Column, Table, extent};

#[derive(clap::Args)]
pub struct Arguments {
    /// A SPICE netlist. Its result can be written as .csv, .wav, .raw, .png or .svg
    netlist: PathBuf,
    /// Record this in place of the netlist's own probes, such as 'v(out)' or 'i(r1)'. May repeat
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    probe: Vec<String>,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    settings: Settings,
    /// Run once for each of these netlist numbers. May repeat
    #[arg(long, value_name = "NAME=V1,V2,...", value_parser = quantity::assignment)]
    step: Vec<(String, String)>,
    /// Which of several analyses to run: tran, ac, dc, op, or its number [default: the last that sweeps]
    #[arg(long, value_name = "KIND")]
    analysis: Option<String>,
    /// Plot the waveforms with each one's delay removed
    #[arg(long)]
    overlay: bool,
    #[command(flatten)]
    outputs: WaveformOutputs,
}

impl Arguments {
    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let delivery = self.outputs.check(&[&self.netlist])?;
        let mut netlist = self.settings.apply(Netlist::read(&self.netlist)?, &self.solver);
        (netlist.0.steps, netlist.0.probes, netlist.0.analysis) = (self.step, self.probe, self.analysis);
        let simulation = progress::watch(|progress| netlist.run_watched(progress, notes))?;
        let mut bundle = simulation.bundle();
        bundle.wav = self.outputs.wav();
        let runs: Vec<(&Run, Labelled)> = simulation.runs().iter().zip(bundle.runs.clone()).collect();
        let entries: Vec<Entry> = runs.iter().flat_map(|(run, labelled)| entries(run, labelled)).collect();
        if entries.is_empty() && (self.overlay || !self.outputs.figures.is_empty()) {
            return Err(
                Diagnostic::error("`--figures` and `--overlay` need a transient analysis").remedy("add `.tran`")
            );
        }
        bundle.chart = self.overlay.then(|| overlay(&bundle.title, &entries));
        let mut text = format!("{}\n\n", bundle.title);
        text += &if entries.is_empty() { ranges_text(&bundle.runs) } else { summary::figures_text(&entries) };
        text += &measurements_text(&runs);
        if !entries.is_empty() {
            text += &format!(
                "\n{}",
                summary::convergence_text(runs.iter().filter_map(|(run, _)| run.convergence.as_ref()))
            );
        }
        let json = json!({ "title": bundle.title, "runs": runs.iter().map(|(run, labelled)| run_json(run, labelled)).collect::<Value>() });
        let tables: Vec<Table> =
            entries.iter().filter(|_| !self.outputs.figures.is_empty()).map(Entry::table).collect();
        let figures = (!tables.is_empty()).then(|| summary::figures_bundle(&bundle.title, &entries, &tables));
        delivery.send(&[bundle, figures.unwrap_or_default()], Summary { text, json }, notes)
    }
}

/// One for each probe of a transient run.
pub fn entries<'a>(run: &'a Run, labelled: &Labelled<'a>) -> Vec<Entry<'a>> {
    run.table()
        .columns
        .iter()
        .zip(run.curves.iter().zip(&run.figures))
        .map(|(probe, (curve, &figures))| Entry { run: labelled.clone(), probe, curve, figures })
        .collect()
}

fn label_cells(run: &Labelled) -> Vec<String> {
    run.labels.iter().map(|(_, label)| label.to_string()).collect()
}

fn label_names(run: &Labelled) -> Vec<String> {
    run.labels.iter().map(|(name, _)| name.to_string()).collect()
}

/// An operating point's values, or the ends and the extremes of a sweep.
fn ranges_text(runs: &[Labelled]) -> String {
    let headings = match &runs[0].table.axis {
        Some(axis) => {
            let at = |value: Option<&f64>| format!("at {}", cell(value.copied(), axis.unit));
            vec![at(axis.values.first()), at(axis.values.last()), "least".into(), "greatest".into()]
        }
        None => vec!["value".into()],
    };
    let row = |run: &Labelled, column: &Column| {
        let (least, greatest) = extent(column.values.iter().copied());
        let values = [column.values[0], column.values[column.values.len() - 1], least, greatest]
            .map(|value| cell(Some(value), column.unit));
        [&label_cells(run)[..], std::slice::from_ref(&column.name), &values[..headings.len()]].concat()
    };
    let mut rows = vec![[label_names(&runs[0]), vec!["probe".into()], headings.clone()].concat()];
    rows.extend(runs.iter().flat_map(|run| run.table.columns.iter().map(|column| row(run, column))));
    aligned(&rows, runs[0].labels.len() + 1)
}

fn measurements_text(runs: &[(&Run, Labelled)]) -> String {
    let row = |labelled: &Labelled, column: &Column| {
        [label_cells(labelled), vec![column.name.clone(), cell(Some(column.values[0]), column.unit)]].concat()
    };
    let mut rows = vec![[label_names(&runs[0].1), vec!["measurement".into(), "value".into()]].concat()];
    rows.extend(runs.iter().flat_map(|(run, labelled)| run.measurements.iter().map(|column| row(labelled, column))));
    if rows.len() == 1 { String::new() } else { format!("\n{}", aligned(&rows, runs[0].1.labels.len() + 1)) }
}

fn run_json(run: &Run, labelled: &Labelled) -> Value {
    let entries = entries(run, labelled);
    let probe = |(index, column): (usize, &Column)| {
        let of_rows = || extent(column.values.iter().copied());
        let (least, greatest) = entries.get(index).map_or_else(of_rows, |entry| entry.figures.extent);
        let mut probe = json!({ "name": column.name, "unit": column.unit, "min": least, "max": greatest });
        match (entries.get(index), &run.convergence) {
            (Some(entry), Some(convergence)) => {
                summary::figures_json(entry).into_iter().for_each(|(name, value)| probe[name] = value);
                probe["error"] = json!(convergence.errors[index]);
            }
            _ if run.table().axis.is_none() => probe["value"] = json!(least),
            _ => {}
        }
        probe
    };
    let measurements: Map<String, Value> =
        run.measurements.iter().map(|column| (column.name.clone(), json!(column.values[0]))).collect();
    json!({
        "parameters": summary::labels_json(labelled),
        "rows": run.table().rows(),
        "probes": run.table().columns.iter().enumerate().map(probe).collect::<Value>(),
        "measurements": measurements,
        "solver": run.convergence.as_ref().map(summary::convergence_json),
    })
}
