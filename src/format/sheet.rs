//! Tables of numbers as spreadsheets and instruments save them.

use std::path::Path;

use super::text;
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::units::{prefix_power, scaled, split_number, strip_unit};

/// The layout is worked out from this many lines at the top.
const SAMPLED_LINES: usize = 300;

pub struct Sheet {
    pub file: String,
    text: String,
    /// A space stands for any run of blanks.
    delimiter: char,
    /// The index of the first line of data.
    first_line: usize,
    /// The cells that hold numbers, and the words above each.
    pub columns: Vec<(usize, String)>,
    /// The rows of words just above the data.
    pub header: Vec<Vec<String>>,
    width: usize,
}

/// A number with the power of ten of its own unit, if the cell has one.
pub type Reading = (f64, Option<i32>);

fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut in_quotes = false;
    let is_gap = |c: char| {
        in_quotes ^= c == '"';
        !in_quotes && (c == delimiter || (delimiter == ' ' && c == '\t'))
    };
    let mut cells: Vec<&str> = line.split(is_gap).map(|cell| cell.trim().trim_matches('"').trim()).collect();
    if delimiter == ' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn is_numeric(cell: &str) -> bool {
    let (digits, rest) = split_number(cell);
    let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ",.eE+- '".contains(c));
    digits.contains(|c: char| c.is_ascii_digit()) && unit.chars().count() <= 3 && unit.chars().all(char::is_alphabetic)
}

/// `1,000` or `12.500.000`
fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+']).split(mark);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    cell.contains(mark)
        && groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

impl Sheet {
    pub fn read(path: &Path) -> Result<Self> {
        let (file, text) = (path.display().to_string(), text::read(path)?);
        let sample: Vec<&str> = text.lines().take(SAMPLED_LINES).collect();
        let numbers_in =
            |line: &str, delimiter| cells(line, delimiter).into_iter().filter(|cell| is_numeric(cell)).count();
        let data_rows = |delimiter: char| sample.iter().filter(|line| numbers_in(line, delimiter) >= 2).count();
        let delimiter =
            [' ', ',', '|', '\t', ';'].into_iter().max_by_key(|&delimiter| data_rows(delimiter)).unwrap_or(',');
        let rows: Vec<Vec<&str>> = sample.iter().map(|line| cells(line, delimiter)).collect();
        let last = sample.iter().rposition(|line| numbers_in(line, delimiter) >= 2).ok_or_else(|| {
            Diagnostic::error(format!("{file} has no row with two numbers"))
                .remedy("save it as CSV, with a column for each quantity")
        })?;
        let holds_number = |row: &[&str], index: usize| row.get(index).is_some_and(|cell| is_numeric(cell));
        let key = (0..).find(|&index| holds_number(&rows[last], index)).unwrap_or(0);
        let first_line = rows.iter().position(|row| holds_number(row, key) && row.len() > key + 1).unwrap_or(last);
        let is_worded = |row: &&Vec<&str>| row.len() > key + 1 && !row[key].is_empty();
        let above = rows[..first_line].iter().rev().filter(|row| !row.is_empty()).take_while(is_worded);
        // Names, and perhaps a row of units under them.
        let is_unit = |cell: &str| {
            ["hz", "s", "second", "seconds", "sequence"].iter().any(|unit| {
                strip_unit(cell.trim_matches(['(', ')', '[', ']']), &[unit]).and_then(prefix_power).is_some()
            })
        };
        let depth = if above.clone().next().is_some_and(|row| is_unit(row[key])) { 2 } else { 1 };
        let mut header: Vec<Vec<String>> =
            above.take(depth).map(|row| row.iter().map(|cell| cell.to_string()).collect()).collect();
        header.reverse();
        let width = rows[first_line..=last].iter().map(Vec::len).max().unwrap_or(0);
        let words =
            |index: usize| header.iter().filter_map(|row| row.get(index).cloned()).collect::<Vec<_>>().join(" ");
        let is_filled = |&index: &usize| rows[first_line..=last].iter().any(|row| holds_number(row, index));
        let columns = (key..width).filter(is_filled).map(|index| (index, words(index))).collect();
        let width = header.iter().map(Vec::len).max().unwrap_or(rows[first_line].len());
        let sheet = Self { file, delimiter, first_line, columns, header, width, text };
        if sheet.columns[0].1.starts_with(|c: char| c.is_ascii_digit()) {
            let line = sheet
                .text
                .lines()
                .take(first_line)
                .enumerate()
                .filter(|(_, line)| !cells(line, delimiter).is_empty())
                .last();
            let place = sheet.place(line.map_or(0, |(index, _)| index));
            return Err(place.error("this row is neither a header nor numbers").remedy("correct its first cell"));
        }
        Ok(sheet)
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
    pub fn pairs(
        &self,
        columns: [usize; 2],
        units: [&[&str]; 2],
        notes: &mut Notes,
    ) -> Result<Vec<(usize, [Reading; 2])>> {
        let indices = columns.map(|column| self.columns[column].0);
        let has_decimal_commas = self.has_decimal_commas(&indices)?;
        let (mut pairs, mut remark) = (Vec::new(), None);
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
                notes.push(
                    self.place(line)
                        .warning("this row has no value, and is left out")
                        .remedy("fill it in, or remove it"),
                );
                continue;
            }
            let read = |k: usize| {
                let cell = if has_decimal_commas { cells[k].replace(',', ".") } else { cells[k].to_owned() };
                let (digits, suffix) = split_number(&cell);
                let (suffix, lower) = (suffix.trim(), suffix.trim().eq_ignore_ascii_case("mhz"));
                let power = if lower { Some(6) } else { prefix_power(strip_unit(suffix, units[k]).unwrap_or(suffix)) };
                scaled(digits, 0)
                    .zip(power)
                    .map(|(number, power)| (number, (!suffix.is_empty()).then_some(power)))
                    .ok_or_else(|| {
                        let shown: String = cells[k].chars().take(40).collect();
                        self.place(line).error(format!("`{shown}` is not a number")).remedy("correct the cell")
                    })
            };
            pairs.push((line, [read(0)?, read(1)?]));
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
