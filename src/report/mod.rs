//! What every result can give: tables, a summary as text and JSON, notes, and files.

pub mod comparison;
mod joined;
pub mod json;
mod output;
pub mod summary;

use std::fmt;
use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::Serialize;
use serde_json::Value;

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::log::Log;
use crate::option::{BATHTUB, CONTOURS};
use crate::output::bundle::Bundle;
use crate::output::csv;
use crate::output::file::Format;
use crate::output::presentation::Presentation;
use crate::plot::Chart;
use crate::progress::{Progress, Share};
use crate::table::Table;
use comparison::ProbeWaveform;
use json::ReportJson;
pub use output::Output;

/// The result of a netlist or of a study. Its `Display` form is the summary that the command prints.
///
/// Only this crate's results implement it.
pub trait Report: Reportable + fmt::Display {
    /// One line that says what was run.
    fn title(&self) -> &str {
        self.heading()
    }

    /// The table of each run, in the order of the CSV file. There is always at least one.
    fn tables(&self) -> Vec<&Table> {
        self.bundle(Format::Csv).runs.iter().map(|run| run.table).collect()
    }

    /// The whole result as one table. With a single run, it is that run's table.
    ///
    /// With several runs it has the rows of each run in turn, as the CSV file does, so its axis starts again with each
    /// run. The runs' own columns come first. Then come `run`, which counts the runs from 1, and a column for each
    /// swept number, such as `length` or `temp`. A swept file or cable has no column: `run` tells those apart. If the
    /// name of an added column is taken, it gains an underscore, so a swept parameter named `run` is `run_`.
    ///
    /// That table is a copy, made on the first call. [`tables`](Self::tables) gives each run's table without copying.
    fn table(&self) -> &Table {
        if let Some(table) = self.joined_table().and_then(OnceLock::get) {
            return table;
        }
        let runs = self.bundle(Format::Csv).runs;
        match self.joined_table() {
            Some(cache) if runs.len() > 1 => cache.get_or_init(|| joined::join(&runs)),
            _ => runs[0].table,
        }
    }

    /// The warnings and notices. A warning may say that a result is less accurate than asked.
    fn notes(&self) -> &[Diagnostic] {
        self.log().notes.as_slice()
    }

    /// The summary as a JSON object, as the command's `--json` prints it. Its last two keys, `warnings` and `notices`,
    /// list the messages of the [`notes`](Self::notes).
    fn json(&self) -> Value {
        let messages = |severity: Severity| {
            self.notes().iter().filter(|note| note.severity() == severity).map(Diagnostic::message).collect()
        };
        let (warnings, notices) = (messages(Severity::Warning), messages(Severity::Notice));
        serde_json::to_value(ReportJson { summary: self.summary_json(), warnings, notices })
            .expect("a summary is a struct, and all its keys are text")
    }

    /// The text that the command prints below the title.
    fn summary(&self) -> String {
        let whole = self.to_string();
        whole.strip_prefix(&format!("{}\n", self.title())).unwrap_or(&whole).trim_matches('\n').to_owned()
    }

    /// The absolute path of each file that the result was made from. A symbolic link is listed beside its target.
    fn inputs(&self) -> Vec<PathBuf> {
        self.log().files.paths()
    }

    /// The chart that a `.png` or a `.svg` of the result shows, for a front end of your own. An operating point has no
    /// chart. This fails if there are more traces than a plot holds.
    fn chart(&self) -> Result<Option<Chart<'_>>> {
        self.bundle(Format::Png).charts().map(|mut charts| charts.pop())
    }

    /// Everything that the result's `.html` page shows, for a front end of your own.
    fn presentation(&self) -> Result<Presentation<'_>> {
        let bundle = self.bundle(Format::Html);
        Ok(output::present(self, self.charts(&bundle)?, bundle))
    }

    /// Writes a file in the format of its extension, whole or not at all. It refuses to replace a file that the result
    /// was made from. Returns the notices from writing, such as a WAV file's scale factors. [`Output`] has more
    /// choices.
    fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>> {
        Output::new().file(path).write(self)
    }

    /// Writes what a file with this extension, such as `csv` or `png`, would hold.
    /// If the result has no such form, the error holds a [`Diagnostic`].
    fn write(&self, extension: &str, out: &mut dyn Write) -> io::Result<()> {
        let name = format!("result.{}", extension.trim_start_matches('.'));
        let format = Format::named(Path::new(&name), Self::FORMATS).map_err(io::Error::other)?;
        if format == Format::Html {
            return output::write_page(&self.presentation().map_err(io::Error::other)?, out);
        }
        let bundle = self.bundle(format);
        if format == Format::Csv {
            return csv::write(&bundle.runs, out);
        }
        // A WAV file's header is written last.
        let mut bytes = Cursor::new(Vec::new());
        bundle.write(format, &mut bytes)?;
        out.write_all(bytes.get_ref())
    }
}

/// What a result must provide for [`Report`]. No other crate can name this trait, so no other can implement `Report`.
pub trait Reportable: Sized {
    /// The file formats that the result can be saved in.
    const FORMATS: &'static [Format];

    /// The text of [`Report::title`].
    fn heading(&self) -> &str;

    /// The notes and the input files of the run.
    fn log(&self) -> &Log;

    /// The result's own part of [`Report::json`]: a struct whose fields are the keys.
    fn summary_json(&self) -> impl Serialize;

    /// The result's runs, with the chart or the text that a file of this format needs.
    fn bundle(&self, format: Format) -> Bundle<'_>;

    /// Where [`Report::table`] keeps the table of several runs. Only a result that always has one run may give `None`.
    fn joined_table(&self) -> Option<&OnceLock<Table>>;

    /// The waveforms that have pulse figures.
    fn waveforms(&self) -> Vec<ProbeWaveform<'_>> {
        Vec::new()
    }

    /// The charts of the result's page. `bundle` is the result's own.
    fn charts<'a>(&'a self, bundle: &Bundle<'a>) -> Result<Vec<Chart<'a>>> {
        comparison::charts(bundle, &self.waveforms())
    }

    /// The table and the chart that `--contours` or `--bathtub` writes. Only an eye has them.
    fn ber_view(&self, _: BerView, _: Format) -> Result<Bundle<'_>> {
        Err(Diagnostic::error(message!("{} and {} apply only to an eye diagram", CONTOURS, BATHTUB))
            .remedy("leave them out"))
    }
}

/// A way to show the bit error rate of a statistical eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BerView {
    Contours,
    Bathtub,
}

/// Runs the whole of a netlist's or a study's work, with a new log. An error carries the notes that were made before
/// it. Work that was cancelled, or in which a user's callback failed, gives an error and never a partial result.
pub fn attempt<T>(progress: &Progress, work: impl FnOnce(&Share, &mut Log) -> Result<T>) -> Result<T> {
    let (share, mut log) = (progress.begin(), Log::default());
    let result = share.check_cancelled().and_then(|()| work(&share, &mut log));
    share.check_cancelled()?;
    log.check_callback_errors()?;
    result.map_err(|error| error.after(log.notes))
}
