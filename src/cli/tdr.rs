//! `telegrapher tdr`

use std::path::PathBuf;

use serde_json::json;

use super::delivery::{Outputs, Summary};
use super::ends::{Settings, Solver};
use super::{progress, quantity};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::format::bundle::Bundle;
use crate::format::output::Format;
use crate::format::touchstone::{Touchstone, is_touchstone};
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::summary::{aligned, cell, convergence_json, convergence_text};
use crate::simulation::Netlist;
use crate::study::tdr::{self, Instrument, Trace};
use crate::table::{Table, extent};
use crate::units::{engineering, significant};

/// Of solid polyethylene.
const USUAL_VELOCITY_FACTOR: f64 = 0.66;

#[derive(clap::Args)]
pub struct Arguments {
    /// A Touchstone file or a netlist. The trace can be written as .csv, .png or .svg
    file: PathBuf,
    /// The step's 10-90% rise time [default: the shortest that a file's data allow, or a hundredth of a netlist's window]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    rise: Option<f64>,
    /// A file's port, or a netlist's node [default: port 1, or where the netlist's source drives it]
    #[arg(long)]
    port: Option<String>,
    /// The instrument's impedance [default: the file's reference, or 50]
    #[arg(long, value_name = "OHMS", value_parser = quantity::impedance)]
    reference: Option<f64>,
    /// The velocity factor that turns time into distance [default: that of the netlist's first line, or 0.66]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::velocity_factor)]
    vf: Option<f64>,
    /// The last time shown [default: past the far end's echo]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    stop: Option<f64>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    /// Also gives the velocity factor, if the input has one.
    fn trace(&self, notes: &mut Notes) -> Result<(Trace, Option<f64>)> {
        let instrument = Instrument { rise: self.rise, stop: self.stop };
        if !is_touchstone(&self.file) {
            let job = self.settings.apply(Netlist::read(&self.file)?, &self.solver).0.single_job(false)?;
            notes.extend(job.log.notes);
            let (port, reference, solver) =
                (self.port.as_deref(), self.reference.unwrap_or(50.0), self.solver.or_default());
            let trace = progress::watch(|progress| {
                let progress = &progress.begin();
                tdr::of_circuit(job.circuit, port, reference, instrument, solver, progress, notes)
            })?;
            return Ok((trace, job.velocity_factor.filter(|factor| (0.01..1.01).contains(factor))));
        }
        if !self.settings.set.is_empty() || self.solver.are_given() {
            return Err(
                Diagnostic::error("`--set`, `--accuracy` and `--method` are for a netlist").remedy("leave them out")
            );
        }
        let data = Touchstone::read(&self.file)?;
        notes.extend(data.notes().iter().cloned());
        let port = self.port.as_deref().unwrap_or("1").parse().ok().filter(|port| (1..=data.ports()).contains(port));
        let port: usize = port.ok_or_else(|| {
            Diagnostic::error("there is no such port").remedy(format!("give one from 1 to {}", data.ports()))
        })?;
        let sweep = self.reference.map_or_else(|| data.sweep(), |ohms| data.sweep_against(vec![ohms; data.ports()]))?;
        Ok((tdr::of_sweep(sweep, port - 1, instrument, notes)?, None))
    }

    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let delivery = self.outputs.check(&[Format::Csv, Format::Png, Format::Svg], &[&self.file])?;
        let (trace, own_factor) = self.trace(notes)?;
        let velocity_factor = self.vf.or(own_factor).unwrap_or_else(|| {
            notes.push(
                Diagnostic::notice("distances assume a velocity factor of 0.66").remedy("give the line's with `--vf`"),
            );
            USUAL_VELOCITY_FACTOR
        });
        let table = trace.table(velocity_factor);
        let title = format!(
            "TDR of {}: {} rise, {} Ω, velocity factor {}",
            self.file.file_name().unwrap_or_default().display(),
            engineering(trace.rise, "s"),
            trace.reference,
            significant(velocity_factor, 3)
        );
        // Until the edge has passed, the trace shows the instrument and not the line.
        let first = trace.times.partition_point(|&time| time < trace.rise).min(table.rows() - 1);
        let by_reflection = |a: &usize, b: &usize| trace.reflections[*a].total_cmp(&trace.reflections[*b]);
        let marks = [
            ("start", first),
            ("lowest", (first..table.rows()).min_by(by_reflection).unwrap_or(first)),
            ("highest", (first..table.rows()).max_by(by_reflection).unwrap_or(first)),
            ("end", table.rows() - 1),
        ];
        let mut rows = vec![
            [String::new()]
                .into_iter()
                .chain(table.all_columns().map(|column| column.name.clone()))
                .collect::<Vec<_>>(),
        ];
        let mut json =
            json!({ "rise_time": trace.rise, "reference": trace.reference, "velocity_factor": velocity_factor });
        for (name, row) in marks {
            rows.push(
                [name.to_owned()]
                    .into_iter()
                    .chain(table.all_columns().map(|column| cell(Some(column.values[row]), column.unit)))
                    .collect(),
            );
            table.all_columns().for_each(|column| json[name][&column.name] = json!(column.values[row]));
        }
        let mut text = format!("{title}\n\n{}", aligned(&rows, 1));
        if let Some(convergence) = &trace.convergence {
            json["solver"] = convergence_json(convergence);
            text += &format!("\n{}", convergence_text([convergence].into_iter()));
        }
        let bundle = Bundle {
            runs: vec![(&table).into()],
            chart: Some(chart(&title, &table, trace.reference)),
            ..Bundle::default()
        };
        delivery.send(&[bundle], Summary { text, json }, notes)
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
