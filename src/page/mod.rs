//! A result as one HTML file that needs no network. It names only the public API.

pub mod charts;
pub mod document;
mod packing;

use std::io::{self, Write};

use serde_json::{Value, json};
use telegrapher::{Diagnostic, Presentation, Severity};

use document::Document;
use packing::deflated;

/// The characters allowed for the plots and the CSV file together. With plotly.js, a page is then at most about 6 MB.
const ROOM: usize = 4_700_000;
/// What the plots may take of that.
const ROOM_FOR_PLOTS: usize = 3_400_000;

pub fn write(result: &Presentation, out: &mut dyn Write) -> io::Result<()> {
    let plots = charts::packed(&result.charts, ROOM_FOR_PLOTS);
    let csv = csv(result, ROOM - plots.to_string().len().min(ROOM_FOR_PLOTS))?;
    let sources: Value =
        result.sources.iter().map(|source| json!({ "name": source.name, "text": &*source.text })).collect();
    let data = json!({
        "title": result.title, "summary": result.summary, "notes": notes(result.notes), "sources": sources,
        "plots": plots, "csv": csv,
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

/// Each as the command line prints it.
pub fn notes<'a>(notes: impl IntoIterator<Item = &'a Diagnostic>) -> Value {
    let kind = |note: &Diagnostic| match note.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
        _ => "notice",
    };
    notes.into_iter().map(|note| json!({ "severity": kind(note), "text": note.to_string() })).collect()
}

/// With as many rows as fit in so many characters.
fn csv(result: &Presentation, room: usize) -> io::Result<Value> {
    /// Characters for a value at first: a number with all its digits takes 11, and a round one far fewer.
    const GUESS: usize = 5;
    let mut most = room / GUESS / result.columns();
    loop {
        let mut text = Vec::new();
        let rows = result.write_csv(most, &mut text)?;
        let data = deflated(&text);
        // Each run keeps two rows, however few are asked for.
        if data.len() <= room || rows > most {
            return Ok(json!({ "data": data, "rows": rows, "allRows": result.rows() }));
        }
        most = (0.9 * most.min(result.rows()) as f64 * room as f64 / data.len() as f64) as usize;
    }
}
