//! A table, and the numbers in its columns.

use std::path::Path;

use super::cells::{Reading, cells, is_grouped, is_numeric};
use super::layout::{Column, Layout};
use super::settings::Settings;
use super::sideways::Sideways;
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::input::text;
use crate::log::InputFiles;

/// The index of a row, and two of its numbers.
pub type Pair = (usize, [Reading; 2]);

enum Body {
    /// A row's index is that of its line. `width` is the most cells that it should have.
    Upright { first_line: usize, width: usize },
    /// For each column, the index of its line and its cells.
    Sideways(Vec<(usize, Vec<String>)>),
}

pub struct Sheet {
    pub file: String,
    text: String,
    delimiter: char,
    body: Body,
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// The text that heads no column.
    pub titles: Vec<String>,
    pub settings: Settings,
}

impl Sheet {
    /// A table whose frequencies may run down or across.
    pub fn against_frequency(path: &Path, loader: &InputFiles) -> Result<Self> {
        let (file, text) = (path.display().to_string(), text::normalise(&text::decode(&loader.data(path)?)));
        let Some(Sideways { delimiter, columns, rows, titles }) = Sideways::find(&file, &text)? else {
            return Self::upright(file, text);
        };
        let (body, settings) = (Body::Sideways(rows), Settings::default());
        Ok(Self { file, text, delimiter, body, columns, has_header: true, titles, settings })
    }

    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        Self::upright(file.to_owned(), text::normalise(&text::decode(bytes)))
    }

    fn upright(file: String, text: String) -> Result<Self> {
        let Layout { delimiter, first_line, width, columns, has_header, titles, settings } =
            Layout::find(&file, &text)?;
        let body = Body::Upright { first_line, width };
        Ok(Self { file, text, delimiter, body, columns, has_header, titles, settings })
    }

    pub fn heading(&self, column: usize) -> &str {
        &self.columns[column].heading
    }

    /// The line of a row's cell.
    pub fn place(&self, row: usize, column: usize) -> Place {
        let line = if let Body::Sideways(lines) = &self.body { lines[column].0 } else { row };
        Place::whole_line(&self.file, line + 1, self.text.lines().nth(line).unwrap_or_default())
    }

    fn data(&self) -> Box<dyn Iterator<Item = (usize, Vec<String>)> + '_> {
        match &self.body {
            Body::Upright { first_line, .. } => {
                let lines = self.text.lines().enumerate().skip(*first_line);
                Box::new(
                    lines.map(|(index, line)| (index, cells(line, self.delimiter))).filter(|(_, row)| !row.is_empty()),
                )
            }
            Body::Sideways(lines) => {
                let row = |k: usize| lines.iter().map(|(_, cells)| cells.get(k).cloned().unwrap_or_default()).collect();
                let rows = (0..lines.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0)).map(move |k| (k, row(k)));
                Box::new(rows.filter(|(_, row): &(usize, Vec<String>)| row.iter().any(|cell| !cell.is_empty())))
            }
        }
    }

    /// Whether a comma in these cells is the decimal mark. `1,000` alone does not tell.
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
            return match find(&|cell| is_grouped(cell, '.')).filter(|_| self.delimiter == ';') {
                Some(point) if find(&|cell| cell.contains('.') && !is_grouped(cell, '.')).is_none() => {
                    Err(self.ambiguous(point))
                }
                _ => Ok(false),
            };
        };
        match (find(&|cell| cell.contains(',') && !is_grouped(cell, ',')), find(&|cell| cell.contains('.'))) {
            (Some(_), None) => Ok(true),
            (None, None) if self.delimiter == ';' => Ok(true),
            (Some(_), Some(point)) => Err(self.ambiguous(point)),
            (None, _) => Err(self.ambiguous(comma)),
        }
    }

    fn ambiguous(&self, (place, cell): (Place, String)) -> Diagnostic {
        let message = format!("`{cell}` is ambiguous: its mark could be a decimal separator or a thousands separator");
        place.error(message).remedy("save the table with one decimal separator, and none for thousands")
    }

    /// The line and the two numbers of each row. A cell may carry one of its column's `units`.
    pub fn pairs(&self, columns: [usize; 2], units: [&[&str]; 2], notes: &mut Notes) -> Result<Vec<Pair>> {
        const NO_VALUE: [&str; 6] = ["", "-", "--", "—", "n/a", "na"];
        let indices = columns.map(|column| self.columns[column].index);
        let has_decimal_commas = self.has_decimal_commas(columns)?;
        let width = if let Body::Upright { width, .. } = self.body { width } else { usize::MAX };
        let (mut pairs, mut remark, mut gaps) = (Vec::new(), None, Vec::new());
        for (line, row) in self.data() {
            let cells = indices.map(|index| row.get(index).map_or("", String::as_str));
            if !cells.iter().any(|cell| is_numeric(cell)) {
                remark = remark.or(Some(line).filter(|_| !row[0].starts_with('#')));
                continue;
            }
            if let Some(line) = remark {
                return Err(self
                    .place(line, columns[0])
                    .error("there are no numbers in this row of the table")
                    .remedy("keep one table in a file"));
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
                Reading::parse(cell, units[k]).ok_or_else(|| {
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
        if let Some(line) = remark {
            notes.push(Diagnostic::notice("the text after the table is not read").at(&self.place(line, columns[0])));
        }
        if pairs.is_empty() {
            return Err(Diagnostic::error(format!("{} has no complete row", self.file)).remedy("fill in both columns"));
        }
        Ok(pairs)
    }
}
