//! `telegrapher pulse`

use serde_json::{Value, json};

use super::delivery::{Summary, WaveformOutputs, file_of};
use super::ends::{self, Ends, Solver};
use super::{progress, quantity};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::format::bundle::Bundle;
use crate::format::output::Format;
use crate::format::{Label, Labelled};
use crate::report::comparison::{Entry, overlay};
use crate::report::summary;
use crate::simulation::sweep::sweep;
use crate::study::channel::{Channel, Excitation, Shape};
use crate::table::Table;
use crate::units::engineering;

const DEFAULT_WIDTH: f64 = 10e-9;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Pulse,
    Step,
    /// The step's derivative, in V/s
    Impulse,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// One or more cables, with commas between. The result can be written as .csv, .wav, .raw, .png or .svg
    #[arg(value_name = "CABLE", value_delimiter = ',', required = true)]
    cables: Vec<String>,
    /// One or more lengths, with commas between
    #[arg(long, value_delimiter = ',', required = true, allow_hyphen_values = true, value_parser = quantity::length)]
    length: Vec<f64>,
    /// What the source sends
    #[arg(long, value_enum, default_value = "pulse")]
    shape: Kind,
    /// The pulse's width at half height [default: 10ns]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    width: Option<f64>,
    /// The source's edge, from 0 to 100% [default: a tenth of the width; 1ns for a step, 0.1ns for an impulse]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    rise: Option<f64>,
    #[command(flatten)]
    ends: Ends,
    /// When the run ends [default: when the response has passed]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    stop: Option<f64>,
    /// The time between rows [default: what the edges need]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    print_step: Option<f64>,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: WaveformOutputs,
}

impl Arguments {
    /// Also says what it is.
    fn excitation(&self) -> Result<(Excitation, String)> {
        let width = self.width.unwrap_or(DEFAULT_WIDTH);
        let (shape, edge, name) = match self.shape {
            Kind::Pulse => (Shape::Pulse(width), width / 10.0, format!("{} pulse", engineering(width, "s"))),
            _ if self.width.is_some() => {
                return Err(Diagnostic::error("only a pulse has a width").remedy("leave `--width` out"));
            }
            Kind::Step => (Shape::Step, 1e-9, "Step".into()),
            Kind::Impulse => (Shape::Impulse, 1e-10, "Impulse".into()),
        };
        let edge = self.rise.unwrap_or(edge);
        Ok((
            Excitation { shape, edge, stop: self.stop, print_step: self.print_step },
            format!("{name} with {} edges", engineering(edge, "s")),
        ))
    }

    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let delivery = self.outputs.check(&self.cables.iter().map(|cable| file_of(cable)).collect::<Vec<_>>())?;
        let (excitation, signal) = self.excitation()?;
        let mut channels: Vec<Channel> = Vec::new();
        for name in &self.cables {
            let cable = ends::cable(name, notes)?;
            channels.extend(self.length.iter().map(|&length| self.ends.channel(&cable, length, &self.solver)));
        }
        let caption =
            |point: usize| format!("{} of {}", engineering(channels[point].length, "m"), channels[point].line.name);
        let runs = progress::watch(|progress| {
            let progress = &progress.begin();
            sweep(channels.len(), caption, progress, notes, |point, progress, notes| {
                channels[point].respond(excitation, progress, notes)
            })
        })?;

        let is_comparison = runs.len() > 1;
        let labels = |channel: &Channel| {
            vec![("cable", Label::Text(channel.line.name.clone())), ("length", Label::Number(channel.length, "m"))]
        };
        let labelled: Vec<Labelled> = channels
            .iter()
            .zip(&runs)
            .map(|(channel, run)| Labelled { labels: labels(channel), table: run.table(), curves: &run.curves })
            .collect();
        let all = runs.iter().zip(&labelled).map(|(run, labelled)| run.entries(labelled));
        let entries: Vec<Entry> =
            all.flat_map(|entries| entries.into_iter().skip(usize::from(is_comparison))).collect();
        let has_same_ends = channels.iter().all(|channel| ends::describe(channel) == ends::describe(&channels[0]));
        let drive =
            if has_same_ends { ends::describe(&channels[0]) } else { "ends as given, or matched to each cable".into() };
        let title = if is_comparison {
            format!("{signal}, {drive}")
        } else {
            format!("{}: {}, {drive}", caption(0), signal.to_lowercase())
        };

        let mut bundle =
            Bundle { title: title.clone(), runs: labelled.clone(), wav: self.outputs.wav(), ..Bundle::default() };
        let varies = |index: &usize| [self.cables.len(), self.length.len()][*index] > 1;
        for run in &mut bundle.runs {
            run.labels = (0..2).filter(varies).map(|index| run.labels[index].clone()).collect();
        }
        bundle.chart =
            (is_comparison && delivery.wants(&[Format::Png, Format::Svg])).then(|| overlay(&title, &entries));
        let convergence = summary::convergence_text(runs.iter().filter_map(|run| run.convergence.as_ref()));
        let text = format!("{title}\n\n{}\n{convergence}", summary::figures_text(&entries));
        let row = |((channel, run), labelled): ((&Channel, &crate::Run), &Labelled)| {
            let mut row = summary::labels_json(labelled);
            row.extend(summary::figures_json(&run.entries(labelled)[1]));
            let solver = json!(run.convergence.as_ref().map(summary::convergence_json));
            row.extend([
                ("source".into(), json!(channel.source)),
                ("load".into(), json!(channel.load)),
                ("solver".into(), solver),
            ]);
            Value::Object(row)
        };
        let json =
            json!({ "title": title, "runs": channels.iter().zip(&runs).zip(&labelled).map(row).collect::<Value>() });
        let tables: Vec<Table> = entries.iter().map(Entry::table).collect();
        delivery.send(
            &[bundle, crate::report::comparison::figures_bundle(&title, &entries, &tables)],
            Summary { text, json },
            notes,
        )
    }
}
