//! What every result can give: tables, a summary as text and JSON, notes, and files.

pub mod comparison;
mod joined;
pub mod json;
mod output;
mod public_types;
pub mod summary;

use std::fmt;
use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::Serialize;
use serde_json::Value;

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::log::Log;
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

    /// One for each run, and at least one.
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

    /// The summary, as the command's `--json` prints it.
    fn json(&self) -> Value {
        let messages = |severity: Severity| {
            self.notes().iter().filter(|note| note.severity() == severity).map(Diagnostic::message).collect()
        };
        let (warnings, notices) = (messages(Severity::Warning), messages(Severity::Notice));
        serde_json::to_value(ReportJson { summary: self.summary_json(), warnings, notices })
            .expect("a summary is a struct, and all its keys are text")
    }

    /// What the command prints below the title.
    fn summary(&self) -> String {
        let whole = self.to_string();
        whole.strip_prefix(&format!("{}\n", self.title())).unwrap_or(&whole).trim_matches('\n').to_owned()
    }

    /// The files that it was made from, each as a whole path. A link is there beside the file that it led to.
    fn inputs(&self) -> Vec<PathBuf> {
        self.log().files.paths()
    }

    /// What its picture shows, for a front end of your own. An operating point has none. It fails if there are more
    /// traces than a plot holds.
    fn chart(&self) -> Result<Option<Chart<'_>>> {
        self.bundle(Format::Png).charts().map(|mut charts| charts.pop())
    }

    /// All that its page shows.
    fn presentation(&self) -> Result<Presentation<'_>> {
        let bundle = self.bundle(Format::Html);
        Ok(output::present(self, self.charts(&bundle)?, bundle))
    }

    /// Writes a file, whole or not at all, in the format of its extension. It refuses to replace a file that the
    /// result was made from. Gives the notices from writing it. [`Output`] has more choices.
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

/// What a result must provide for [`Report`]. No other crate can name it.
pub trait Reportable: Sized {
    const FORMATS: &'static [Format];

    fn heading(&self) -> &str;

    fn log(&self) -> &Log;

    /// The result's own part of [`Report::json`]: a struct whose fields are the keys.
    fn summary_json(&self) -> impl Serialize;

    /// It has its runs, and whatever else this format needs.
    fn bundle(&self, format: Format) -> Bundle<'_>;

    /// Where [`Report::table`] keeps the table of several runs. Only a result that always has one run may give `None`.
    fn joined_table(&self) -> Option<&OnceLock<Table>>;

    /// The waveforms that have pulse figures.
    fn waveforms(&self) -> Vec<ProbeWaveform<'_>> {
        Vec::new()
    }

    /// Those of its page. `bundle` is its own.
    fn charts<'a>(&'a self, bundle: &Bundle<'a>) -> Result<Vec<Chart<'a>>> {
        comparison::charts(bundle, &self.waveforms())
    }

    fn ber_view(&self, _: BerView, _: Format) -> Result<Bundle<'_>> {
        Err(Diagnostic::error("`--contours` and `--bathtub` are for an eye").remedy("leave them out"))
    }
}

/// Of a statistical eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BerView {
    Contours,
    Bathtub,
}

/// One run from its start. Its error carries the notes so far, and nothing that was cut short passes for a result.
pub fn attempt<T>(progress: &Progress, work: impl FnOnce(&Share, &mut Log) -> Result<T>) -> Result<T> {
    let (share, mut log) = (progress.begin(), Log::default());
    let result = share.check_cancelled().and_then(|()| work(&share, &mut log));
    share.check_cancelled()?;
    log.check_faults()?;
    result.map_err(|error| error.after(log.notes))
}
