//! CSV output. A figure that does not apply is NaN in a table, and an empty cell here.

use std::io::{self, Write};

use rayon::prelude::*;

use super::{Label, Labelled};

/// Rows formatted by one thread at a time, and such pieces held before they are written.
const PIECE: usize = 8192;
const PIECES: usize = 16;

pub fn write(runs: &[Labelled], out: &mut dyn Write) -> io::Result<()> {
    let names =
        runs[0].labels.iter().map(|(name, _)| *name).chain(runs[0].table.all_columns().map(|column| column.name()));
    writeln!(out, "{}", names.map(text_cell).collect::<Vec<_>>().join(","))?;
    for run in runs {
        let mut leading = Vec::new();
        for (_, label) in &run.labels {
            match label {
                Label::Number(value, _) => push_number(*value, &mut leading),
                Label::Text(text) => leading.extend(text_cell(text).bytes()),
            }
            leading.push(b',');
        }
        let columns: Vec<&[f64]> = run.table.all_columns().map(|column| column.values()).collect();
        let (rows, piece) = (run.table.rows(), (2 * PIECE / columns.len()).max(1));
        let format = |first: usize| {
            let mut text = Vec::with_capacity(piece * (leading.len() + 20 * columns.len()));
            for row in first..(first + piece).min(rows) {
                text.extend_from_slice(&leading);
                for column in &columns {
                    push_number(column[row], &mut text);
                    text.push(b',');
                }
                text.pop();
                text.push(b'\n');
            }
            text
        };
        let starts: Vec<usize> = (0..rows).step_by(piece).collect();
        let mut ready: Vec<Vec<u8>> = Vec::new();
        for starts in starts.chunks(PIECES).chain([&[][..]]) {
            let mut next = Vec::new();
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| next = starts.par_iter().map(|&first| format(first)).collect());
                ready.iter().try_for_each(|text| out.write_all(text))
            })?;
            ready = next;
        }
    }
    Ok(())
}

/// The shortest digits that read back as the same number.
fn push_number(value: f64, text: &mut Vec<u8>) {
    if value.is_finite() {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(value + 0.0);
        text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }
}

/// A spreadsheet would run a name that starts like a formula.
fn text_cell(text: &str) -> String {
    let text = if text.starts_with(['=', '+', '-', '@', '\t']) { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', '"', '\n', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
