//! A table, and the numbers in its columns.

use std::path::Path;

use super::cells::{Reading, cells, is_grouped, is_numeric};
use super::layout::{Column, Layout};
use super::settings::Settings;
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::format::loader::Loader;
use crate::format::text;

/// The index of a row's line, and two of its numbers.
pub type Pair = (usize, [Reading; 2]);

pub struct Sheet {
    pub file: String,
    text: String,
    delimiter: char,
    first_line: usize,
    width: usize,
    pub columns: Vec<Column>,
    pub has_header: bool,
    pub settings: Settings,
}

impl Sheet {
    pub fn read(path: &Path, loader: &Loader) -> Result<Self> {
        Self::parse(&path.display().to_string(), &loader.data(path)?)
    }

    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        let text = text::normalise(&text::decode(bytes));
        let Layout { delimiter, first_line, width, columns, has_header, settings } = Layout::find(file, &text)?;
        Ok(Self { file: file.to_owned(), text, delimiter, first_line, width, columns, has_header, settings })
    }

    pub fn heading(&self, column: usize) -> &str {
        &self.columns[column].heading
    }

    pub fn has_text_above(&self) -> bool {
        self.text.lines().take(self.first_line).any(|line| line.contains(char::is_alphabetic))
    }

    pub fn place(&self, line: usize) -> Place {
        Place::whole_line(&self.file, line + 1, self.text.lines().nth(line).unwrap_or_default())
    }

    fn data(&self) -> impl Iterator<Item = (usize, Vec<&str>)> {
        let rows = self
            .text
            .lines()
            .enumerate()
            .skip(self.first_line)
            .map(|(index, line)| (index, cells(line, self.delimiter)));
        rows.filter(|(_, row)| !row.is_empty())
    }

    /// Whether a comma in these cells is the decimal mark. `1,000` alone does not tell.
    fn has_decimal_commas(&self, indices: &[usize]) -> Result<bool> {
        let find = |wanted: &dyn Fn(&str) -> bool| {
            self.data().take(10_000).find_map(|(line, row)| {
                let cell =
                    indices.iter().filter_map(|&index| row.get(index)).find(|cell| is_numeric(cell) && wanted(cell))?;
                Some((line, cell.to_string()))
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

    fn ambiguous(&self, (line, cell): (usize, String)) -> Diagnostic {
        let message = format!("`{cell}` is ambiguous: its mark could be a decimal separator or a thousands separator");
        self.place(line).error(message).remedy("save the table with one decimal separator, and none for thousands")
    }

    /// The line and the two numbers of each row. A cell may carry one of its column's `units`.
    pub fn pairs(&self, columns: [usize; 2], units: [&[&str]; 2], notes: &mut Notes) -> Result<Vec<Pair>> {
        let indices = columns.map(|column| self.columns[column].index);
        let has_decimal_commas = self.has_decimal_commas(&indices)?;
        let (mut pairs, mut remark, mut gaps) = (Vec::new(), None, Vec::new());
        for (line, row) in self.data() {
            let cells = indices.map(|index| row.get(index).copied().unwrap_or_default());
            if !cells.iter().any(|cell| is_numeric(cell)) {
                remark = remark.or(Some(line).filter(|_| !row[0].starts_with('#')));
                continue;
            }
            if let Some(line) = remark {
                return Err(self
                    .place(line)
                    .error("there are no numbers in this row of the table")
                    .remedy("keep one table in a file"));
            }
            if self.delimiter == ',' && row.iter().skip(self.width).any(|cell| is_numeric(cell)) {
                let error =
                    self.place(line).error("this row has more cells than the first, so its commas are ambiguous");
                return Err(error.remedy("use decimal points, or semicolons between the cells"));
            }
            if ["", "-", "n/a", "na"].contains(&&*cells[1].to_lowercase()) && row.len() > indices[0] {
                gaps.push(line);
                continue;
            }
            let read = |k: usize| {
                let cell = if has_decimal_commas { cells[k].replace(',', ".") } else { cells[k].to_owned() };
                Reading::parse(&cell, units[k]).ok_or_else(|| {
                    let shown: String = cells[k].chars().take(40).collect();
                    self.place(line).error(format!("`{shown}` is not a number")).remedy("correct the cell")
                })
            };
            pairs.push((line, [read(0)?, read(1)?]));
        }
        if let [first, others @ ..] = &gaps[..] {
            let more = if others.is_empty() { String::new() } else { format!(", with {} more like it", others.len()) };
            let warning = self.place(*first).warning(format!("this row has no value, and is left out{more}"));
            notes.push(warning.remedy("fill it in, or remove it"));
        }
        if let Some(line) = remark {
            notes.push(Diagnostic::notice("the text after the table is not read").at(&self.place(line)));
        }
        if pairs.is_empty() {
            return Err(Diagnostic::error(format!("{} has no complete row", self.file)).remedy("fill in both columns"));
        }
        Ok(pairs)
    }
}
