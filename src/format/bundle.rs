//! One result, ready to be written in any format that suits it.

use std::io::{self, Write};
use std::path::Path;

use super::output::{Format, Staged};
use super::raw::{self, Phasors};
use super::{Labelled, csv, wav};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::plot::{Axis, Chart, Panel, Series};

#[derive(Default)]
pub struct Bundle<'a> {
    pub title: String,
    pub runs: Vec<Labelled<'a>>,
    /// For each run of an AC analysis.
    pub phasors: Vec<&'a Phasors>,
    /// In place of a plot of every column.
    pub chart: Option<Chart<'a>>,
    /// The whole of a Touchstone or SPICE file.
    pub text: String,
    pub wav: wav::Choices,
}

impl Bundle<'_> {
    pub const WAVEFORM_FORMATS: &'static [Format] = &[Format::Csv, Format::Wav, Format::Raw, Format::Png, Format::Svg];

    pub fn stage(&self, staged: &mut Staged, path: &Path, format: Format, notes: &mut Notes) -> Result<()> {
        match format {
            Format::Csv => staged.write(path, |out| csv::write(&self.runs, out)),
            Format::Touchstone | Format::Spice => staged.write(path, |out| out.write_all(self.text.as_bytes())),
            Format::Raw => staged.write(path, |out| {
                let phasors = |index: usize| self.phasors.get(index).map_or(&[][..], |phasors| phasors);
                self.runs
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, run)| raw::write(&self.title, run, phasors(index), out))
            }),
            Format::Wav => {
                let [Labelled { table, .. }] = self.runs[..] else {
                    return Err(Diagnostic::error("a WAV file holds one run, not a sweep")
                        .remedy("choose one point, or write CSV"));
                };
                let scaling = wav::Scaling::new(table, self.wav)?;
                notes.push(scaling.describe(path));
                staged.write(path, |out| scaling.write(table, out))
            }
            Format::Png | Format::Svg => {
                let draw = |chart: &Chart, out: &mut dyn Write| -> io::Result<()> {
                    if format == Format::Png { chart.write_png(out) } else { chart.write_svg(out) }
                };
                match &self.chart {
                    Some(chart) => staged.write(path, |out| draw(chart, out)),
                    None => {
                        chart_of(&self.title, &self.runs).and_then(|chart| staged.write(path, |out| draw(&chart, out)))
                    }
                }
            }
        }
    }
}

/// Every column of every run, in one panel for each unit.
fn chart_of<'a>(title: &str, runs: &[Labelled<'a>]) -> Result<Chart<'a>> {
    const MOST_SERIES: usize = 2000;
    let first = runs[0].table;
    let axis = first
        .axis
        .as_ref()
        .ok_or_else(|| Diagnostic::error("an operating point has nothing to plot").remedy("write CSV instead"))?;
    if runs.len() * first.columns.len() > MOST_SERIES {
        let error = Diagnostic::error(format!("a plot holds at most {} traces", MOST_SERIES));
        return Err(error.remedy("choose fewer with `--probe`"));
    }
    let mut panels: Vec<Panel> = Vec::new();
    for (index, column) in first.columns.iter().enumerate() {
        let at = panels.iter().position(|panel| panel.y.unit == column.unit).unwrap_or(panels.len());
        if at == panels.len() {
            panels.push(Panel::new(Axis::along(axis), Axis::of_unit(column.unit), Vec::new()));
        }
        panels[at].series.extend(runs.iter().map(|run| {
            let name = match run.caption() {
                caption if caption.is_empty() => column.name.clone(),
                caption => format!("{}, {caption}", column.name),
            };
            match run.curves.get(index).map(|curve| curve.outline(curve.start(), curve.end())) {
                Some((xs, ys)) => Series::line(name, xs, ys),
                None => Series::line(name, run.table.axis(), run.table.columns[index].values()),
            }
        }));
    }
    Ok(Chart::stacked(title, panels))
}
