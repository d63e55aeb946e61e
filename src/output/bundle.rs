//! One result, ready to be written in any format that suits it.

use std::io::{self, Seek, Write};

use super::file::Format;
use super::raw::Phasors;
use super::{LabelledRun, csv, raw, wav};
use crate::diagnostic::{Diagnostic, Result};
use crate::option::PROBE;
use crate::plot::{Axis, Chart, Panel, Series};
use crate::table::Table;

#[derive(Default)]
pub struct Bundle<'a> {
    pub title: String,
    pub runs: Vec<LabelledRun<'a>>,
    /// The complex signals of each run, in an AC analysis.
    pub phasors: Vec<&'a Phasors>,
    /// The result's own chart. Without one, every column is plotted.
    pub chart: Option<Chart<'a>>,
    /// The full text of the result as a Touchstone or SPICE file. It is empty if the result has no such form.
    pub text: String,
    pub wav: wav::WavOptions,
}

impl<'a> Bundle<'a> {
    pub const WAVEFORM_FORMATS: &'static [Format] =
        &[Format::Csv, Format::Wav, Format::Raw, Format::Png, Format::Svg, Format::Html];
    pub const MODEL_FORMATS: &'static [Format] = &[Format::Spice, Format::Csv, Format::Png, Format::Svg, Format::Html];
    pub const TABLE_FORMATS: &'static [Format] = &[Format::Csv, Format::Png, Format::Svg, Format::Html];

    pub fn of_table(title: &str, table: &'a Table, chart: Option<Chart<'a>>) -> Self {
        Self { title: title.to_owned(), runs: vec![table.into()], chart, ..Self::default() }
    }

    pub fn wav_scaling(&self) -> Result<wav::Scaling> {
        let [LabelledRun { table, .. }] = self.runs[..] else {
            return Err(Diagnostic::error("a WAV file holds one run, not a sweep")
                .remedy("choose one point of the sweep, or write CSV"));
        };
        wav::Scaling::new(table, self.wav)
    }

    /// Returns the result's single chart, or no chart if there is nothing to plot.
    pub fn charts(&self) -> Result<Vec<Chart<'a>>> {
        match &self.chart {
            Some(chart) => Ok(vec![chart.clone()]),
            None if self.runs[0].table.axis().is_empty() => Ok(Vec::new()),
            None => Ok(vec![chart_of(&self.title, &self.runs)?]),
        }
    }

    /// Writes the result in one format. If the result does not suit that format, the error holds a [`Diagnostic`].
    pub fn write(&self, format: Format, out: &mut (impl Write + Seek)) -> io::Result<()> {
        match format {
            Format::Csv => csv::write(&self.runs, out),
            Format::TwoPort if self.text.is_empty() => {
                Err(io::Error::other(Diagnostic::error("a one-port has no S21 to write").remedy("write a `.s1p`")))
            }
            Format::OnePort | Format::TwoPort if self.runs.len() > 1 => Err(io::Error::other(
                Diagnostic::error("a Touchstone file holds one temperature")
                    .remedy("give a single temperature, or write CSV"),
            )),
            Format::OnePort | Format::TwoPort | Format::Spice => out.write_all(self.text.as_bytes()),
            Format::Raw => {
                let phasors = |index: usize| self.phasors.get(index).map_or(&[][..], |phasors| phasors);
                self.runs
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, run)| raw::write(&self.title, run, phasors(index), out))
            }
            Format::Wav => self.wav_scaling().map_err(io::Error::other)?.write(self.runs[0].table, out),
            Format::Html => unreachable!("a page is made of a presentation"),
            Format::Png | Format::Svg => {
                let chart = match &self.chart {
                    Some(chart) => chart,
                    None => &chart_of(&self.title, &self.runs).map_err(io::Error::other)?,
                };
                if format == Format::Png { chart.write_png(out) } else { chart.write_svg(out) }
            }
        }
    }
}

/// Plots every column of every run, with one panel for each unit.
pub fn chart_of<'a>(title: &str, runs: &[LabelledRun<'a>]) -> Result<Chart<'a>> {
    /// More traces than this would fill a plot solid, and take long to draw.
    const MAX_SERIES: usize = 2000;
    let first = runs[0].table;
    let axis = first
        .axis
        .as_ref()
        .ok_or_else(|| Diagnostic::error("an operating point has nothing to plot").remedy("write CSV instead"))?;
    if axis.values.is_empty() {
        return Err(Diagnostic::error("the result has no waveform to plot").remedy("leave the picture out"));
    }
    if runs.len() * first.columns.len() > MAX_SERIES {
        let error = Diagnostic::error(format!("a plot holds at most {} traces", MAX_SERIES));
        return Err(error.remedy(message!("choose fewer with {}", PROBE)));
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
            match run.curves.get(index) {
                Some(curve) => Series::of_curve(name, curve, run.table.rows(), 0.0, (0.0, f64::INFINITY)),
                None => Series::line(name, run.table.axis(), run.table.columns[index].values()),
            }
        }));
    }
    Ok(Chart::stacked(title, panels))
}
