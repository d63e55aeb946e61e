//! Writes CSV. A value that does not apply is NaN in a table, and an empty cell in the file.

use std::io::{self, Write};

use csv::{IntoInnerError, QuoteStyle, WriterBuilder};
use rayon::prelude::*;

use super::{Label, LabelledRun};

/// One thread formats this many rows at a time for a table of two columns, and fewer for a wider table.
const BLOCK_ROWS: usize = 8192;
/// The number of blocks that are formatted in parallel while the previous ones are written.
const PARALLEL_BLOCKS: usize = 16;

pub fn write(runs: &[LabelledRun], out: &mut dyn Write) -> io::Result<()> {
    let names =
        runs[0].labels.iter().map(|(name, _)| *name).chain(runs[0].table.all_columns().map(|column| column.name()));
    out.write_all(&names.map(text_cell).collect::<io::Result<Vec<_>>>()?.join(&b','))?;
    writeln!(out)?;
    for run in runs {
        let mut leading = Vec::new();
        for (_, label) in &run.labels {
            match label {
                Label::Number(value, _) => push_number(*value, &mut leading),
                Label::Text(text) => leading.extend(text_cell(text)?),
            }
            leading.push(b',');
        }
        let columns: Vec<&[f64]> = run.table.all_columns().map(|column| column.values()).collect();
        let (rows, block_rows) = (run.table.rows(), (2 * BLOCK_ROWS / columns.len()).max(1));
        let format = |first: usize| {
            let mut text = Vec::with_capacity(block_rows * (leading.len() + 20 * columns.len()));
            for row in first..(first + block_rows).min(rows) {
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
        let starts: Vec<usize> = (0..rows).step_by(block_rows).collect();
        let mut ready: Vec<Vec<u8>> = Vec::new();
        for starts in starts.chunks(PARALLEL_BLOCKS).chain([&[][..]]) {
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

/// Appends the shortest digits that read back as the same number, or nothing if the number is not finite.
fn push_number(value: f64, text: &mut Vec<u8>) {
    if value.is_finite() {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(value + 0.0);
        text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }
}

/// Encodes text as one CSV cell. Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn text_cell(text: &str) -> io::Result<Vec<u8>> {
    if text.is_empty() {
        // `csv` would quote it, as the only cell of its record.
        return Ok(Vec::new());
    }
    let guard = if text.starts_with(['=', '+', '-', '@', '\t']) { "'" } else { "" };
    // Some spreadsheets split at semicolons, and would run a formula that follows one.
    let quoting = if text.contains(';') { QuoteStyle::Always } else { QuoteStyle::Necessary };
    let mut writer = WriterBuilder::new().quote_style(quoting).from_writer(Vec::new());
    writer.write_record([format!("{guard}{text}")])?;
    let mut cell = writer.into_inner().map_err(IntoInnerError::into_error)?;
    cell.pop(); // The record's line end.
    Ok(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_quoted_where_needed_and_never_starts_a_formula() {
        let cases = [
            ("v(a)", "v(a)"),
            ("", ""),
            ("v(a,b)", r#""v(a,b)""#),
            (r#"1/2" foam"#, r#""1/2"" foam""#),
            ("=1+1", "'=1+1"),
            ("a;=1+1", r#""a;=1+1""#),
            ("-a\nb", "\"'-a\nb\""),
        ];
        cases.into_iter().for_each(|(text, cell)| assert_eq!(text_cell(text).unwrap(), cell.as_bytes(), "{text}"));
    }
}
