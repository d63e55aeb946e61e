//! Writes a result as one HTML file that needs no network. This module uses only the public API.

pub mod charts;
pub mod document;
mod packing;

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;
use telegrapher::{Diagnostic, Presentation, Severity};

use document::Document;
use packing::deflated;

/// The characters allowed for the plots and the CSV file together. With plotly.js, a page is then at most about 6 MB.
const MAX_DATA_SIZE: usize = 4_700_000;
/// The share of `MAX_DATA_SIZE` that the plots may take.
const MAX_PLOTS_SIZE: usize = 3_400_000;

/// The data that `web/result.js` shows.
#[derive(Serialize)]
struct ResultJson<'a> {
    title: &'a str,
    summary: &'a str,
    notes: Vec<NoteJson>,
    sources: Vec<SourceJson<'a>>,
    plots: Value,
    csv: CsvDownload,
}

#[derive(Serialize)]
struct SourceJson<'a> {
    name: &'a str,
    text: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct CsvDownload {
    /// The CSV file, compressed and in base 64.
    data: String,
    /// The rows that the download holds, which may be fewer than the result's `all_rows`.
    rows: usize,
    all_rows: usize,
}

/// An error, a warning or a notice, with its text as the command line prints it.
#[derive(Serialize)]
pub struct NoteJson {
    pub severity: &'static str,
    pub text: String,
}

impl From<&Diagnostic> for NoteJson {
    fn from(note: &Diagnostic) -> Self {
        let severity = match note.severity() {
            Severity::Error => "error",
            Severity::Warning => "warning",
            _ => "notice",
        };
        Self { severity, text: note.to_string() }
    }
}

pub fn write(result: &Presentation, out: &mut dyn Write) -> io::Result<()> {
    let plots = charts::packed(&result.charts, MAX_PLOTS_SIZE);
    let csv = csv(result, MAX_DATA_SIZE - plots.to_string().len().min(MAX_PLOTS_SIZE))?;
    let data = to_json(&ResultJson {
        title: &result.title,
        summary: &result.summary,
        notes: result.notes.iter().map(NoteJson::from).collect(),
        sources: result.sources.iter().map(|source| SourceJson { name: &source.name, text: &source.text }).collect(),
        plots,
        csv,
    });
    let warnings = result.notes.iter().map(|note| format!("{note}\n")).collect::<String>();
    let document = Document {
        title: &result.title,
        style: "",
        body: include_str!("web/result.html"),
        without_script: &format!("{}\n\n{warnings}{}", result.title, result.summary),
        data: &data,
        modules: &[include_str!("web/result.js")],
        may_connect: false,
    };
    out.write_all(document.to_string().as_bytes())
}

pub fn to_json(data: &impl Serialize) -> Value {
    serde_json::to_value(data).expect("a page's data have only strings as keys")
}

/// Compresses the CSV file, with as many rows as fit in `budget` characters.
fn csv(result: &Presentation, budget: usize) -> io::Result<CsvDownload> {
    /// The first estimate of the characters per value. A number with all its digits takes 11, and a round one far
    /// fewer.
    const GUESS: usize = 5;
    let mut most = budget / GUESS / result.columns();
    loop {
        let mut text = Vec::new();
        let rows = result.write_csv(most, &mut text)?;
        let data = deflated(&text);
        // Each run keeps at least two rows, however few are asked for.
        if data.len() <= budget || rows > most {
            return Ok(CsvDownload { data, rows, all_rows: result.rows() });
        }
        most = (0.9 * most.min(result.rows()) as f64 * budget as f64 / data.len() as f64) as usize;
    }
}
