//! A parsed table, and the reading of the numbers in its columns.

use std::path::Path;

use super::cells::{CellNumber, cells, has_thousands_groups, is_numeric};
use super::layout::{SheetColumn, SheetLayout};
use super::settings::InstrumentSettings;
use super::transposed::Transposed;
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::input::text;
use crate::log::InputFiles;

/// The index of a row, and its numbers in two chosen columns.
pub type NumberPair = (usize, [CellNumber; 2]);

enum SheetBody {
    /// An ordinary table, in which a row's index is its line's index. `width` is the most cells that a row should have.
    Ordinary { first_line: usize, width: usize },
    /// A transposed table: for each column, the index of the line that holds it and its cells.
    Transposed(Vec<(usize, Vec<String>)>),
}

pub struct Sheet {
    pub file: String,
    text: String,
    delimiter: char,
    body: SheetBody,
    pub columns: Vec<SheetColumn>,
    pub has_header: bool,
    /// The lines of text that are neither data nor header.
    pub titles: Vec<String>,
    pub settings: InstrumentSettings,
}

impl Sheet {
    /// Reads a table against frequency, whose frequencies may run down a column or along a row.
    pub fn against_frequency(path: &Path, loader: &InputFiles) -> Result<Self> {
        let (file, text) = (path.display().to_string(), text::normalise(&text::decode(&loader.data(path)?)));
        let Some(Transposed { delimiter, columns, rows, titles }) = Transposed::find(&file, &text)? else {
            return Self::ordinary(file, text);
        };
        let (body, settings) = (SheetBody::Transposed(rows), InstrumentSettings::default());
        Ok(Self { file, text, delimiter, body, columns, has_header: true, titles, settings })
    }

    /// Reads a table with a column for each quantity.
    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        Self::ordinary(file.to_owned(), text::normalise(&text::decode(bytes)))
    }

    fn ordinary(file: String, text: String) -> Result<Self> {
        let SheetLayout { delimiter, first_line, width, columns, has_header, titles, settings } =
            SheetLayout::find(&file, &text)?;
        let body = SheetBody::Ordinary { first_line, width };
        Ok(Self { file, text, delimiter, body, columns, has_header, titles, settings })
    }

    pub fn heading(&self, column: usize) -> &str {
        &self.columns[column].heading
    }

    /// Returns the line of the file that holds a cell, for a message.
    pub fn place(&self, row: usize, column: usize) -> Place {
        let line = if let SheetBody::Transposed(lines) = &self.body { lines[column].0 } else { row };
        Place::whole_line(&self.file, line + 1, self.text.lines().nth(line).unwrap_or_default())
    }

    fn data(&self) -> Box<dyn Iterator<Item = (usize, Vec<String>)> + '_> {
        match &self.body {
            SheetBody::Ordinary { first_line, .. } => {
                let lines = self.text.lines().enumerate().skip(*first_line);
                Box::new(
                    lines.map(|(index, line)| (index, cells(line, self.delimiter))).filter(|(_, row)| !row.is_empty()),
                )
            }
            SheetBody::Transposed(lines) => {
                let row = |k: usize| lines.iter().map(|(_, cells)| cells.get(k).cloned().unwrap_or_default()).collect();
                let rows = (0..lines.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0)).map(move |k| (k, row(k)));
                Box::new(rows.filter(|(_, row): &(usize, Vec<String>)| row.iter().any(|cell| !cell.is_empty())))
            }
        }
    }

    /// Whether the decimal mark in these columns is a comma. Fails if the cells cannot tell, as with `1,000` alone.
    fn has_decimal_commas(&self, columns: [usize; 2]) -> Result<bool> {
        let find = |wanted: &dyn Fn(&str) -> bool| {
            self.data().take(10_000).find_map(|(line, row)| {
                columns.iter().find_map(|&column| {
                    let cell = row.get(self.columns[column].index).filter(|cell| is_numeric(cell) && wanted(cell))?;
                    Some((self.place(line, column), cell.to_string()))
                })
            })
        };
        let Some(comma) = find(&|cell| cell.contains(',')) else {
            return match find(&|cell| has_thousands_groups(cell, '.')).filter(|_| self.delimiter == ';') {
                Some(point) if find(&|cell| cell.contains('.') && !has_thousands_groups(cell, '.')).is_none() => {
                    Err(self.ambiguous_separator(point))
                }
                _ => Ok(false),
            };
        };
        match (find(&|cell| cell.contains(',') && !has_thousands_groups(cell, ',')), find(&|cell| cell.contains('.'))) {
            (Some(_), None) => Ok(true),
            (None, None) if self.delimiter == ';' => Ok(true),
            (Some(_), Some(point)) => Err(self.ambiguous_separator(point)),
            (None, _) => Err(self.ambiguous_separator(comma)),
        }
    }

    fn ambiguous_separator(&self, (place, cell): (Place, String)) -> Diagnostic {
        let message = format!("`{cell}` is ambiguous: its mark could be a decimal separator or a thousands separator");
        place.error(message).remedy("save the table with one decimal separator, and none for thousands")
    }

    /// Fails if a Greek letter in a unit was garbled, since `kΩ` or `μs` would silently lose its prefix. In UTF-16
    /// without a byte-order mark, each Greek letter leaves a U+0003 behind: see [`text::decode`].
    fn check_units_are_intact(&self, columns: [usize; 2]) -> Result<()> {
        let settings = self.settings.all().map(|setting| setting.value.as_str());
        if columns.map(|column| self.heading(column)).into_iter().chain(settings).any(|text| text.contains('\u{3}')) {
            let error = Diagnostic::error(format!("the header of {} has a character that cannot be read", self.file));
            return Err(error.remedy("save the file as UTF-8"));
        }
        Ok(())
    }

    /// Returns each row's index and its numbers in two columns. A cell may carry one of its column's `units`.
    pub fn pairs(&self, columns: [usize; 2], units: [&[&str]; 2], notes: &mut Notes) -> Result<Vec<NumberPair>> {
        const NO_VALUE: [&str; 6] = ["", "-", "--", "—", "n/a", "na"];
        self.check_units_are_intact(columns)?;
        let indices = columns.map(|column| self.columns[column].index);
        let has_decimal_commas = self.has_decimal_commas(columns)?;
        let width = if let SheetBody::Ordinary { width, .. } = self.body { width } else { usize::MAX };
        let (mut pairs, mut text_row, mut gaps) = (Vec::new(), None, Vec::new());
        for (line, row) in self.data() {
            let cells = indices.map(|index| row.get(index).map_or("", String::as_str));
            if !cells.iter().any(|cell| is_numeric(cell)) {
                text_row = text_row.or(Some(line).filter(|_| !row[0].starts_with('#')));
                continue;
            }
            if let Some(line) = text_row {
                return Err(self
                    .place(line, columns[0])
                    .error("there are no numbers in this row of the table")
                    .remedy("remove the row, or keep only one table in the file"));
            }
            if self.delimiter == ',' && row.iter().skip(width).any(|cell| is_numeric(cell)) {
                let error = self
                    .place(line, columns[0])
                    .error("this row has more cells than the first, so its commas are ambiguous");
                return Err(error.remedy("use decimal points, or semicolons between the cells"));
            }
            if NO_VALUE.iter().any(|mark| cells[1].eq_ignore_ascii_case(mark)) && row.len() > indices[0] {
                gaps.push(line);
                continue;
            }
            let read = |k: usize| {
                let cell = if has_decimal_commas { &cells[k].replace(',', ".") } else { cells[k] };
                CellNumber::parse(cell, units[k]).ok_or_else(|| {
                    let shown: String = cells[k].chars().take(40).collect();
                    self.place(line, columns[k]).error(format!("`{shown}` is not a number")).remedy("correct the cell")
                })
            };
            pairs.push((line, [read(0)?, read(1)?]));
        }
        if let [first, others @ ..] = &gaps[..] {
            let more = if others.is_empty() { String::new() } else { format!(", with {} more like it", others.len()) };
            let warning =
                self.place(*first, columns[1]).warning(format!("this row has no value, and is left out{more}"));
            notes.push(warning.remedy("fill it in, or remove it"));
        }
        if let Some(line) = text_row {
            notes.push(Diagnostic::notice("the text after the table is not read").at(&self.place(line, columns[0])));
        }
        if pairs.is_empty() {
            return Err(Diagnostic::error(format!("{} has no complete row", self.file)).remedy("fill in both columns"));
        }
        Ok(pairs)
    }
}
