//! One result, ready to be written in any format that suits it.

use std::io::{self, Write};
use std::path::Path;

use super::output::{Format, Staged};
use super::plot::Chart;
use super::raw::{self, Phasors};
use super::{Labelled, csv, wav};
use crate::diagnostic::{Diagnostic, Notes, Result};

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
                    None => Chart::of_runs(&self.title, &self.runs)
                        .and_then(|chart| staged.write(path, |out| draw(&chart, out))),
                }
            }
        }
    }
}
