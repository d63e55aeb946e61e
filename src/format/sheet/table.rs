//! A table, and the numbers in its columns.

use std::path::Path;

use super::cells::{Reading, cells, has_two_numbers, holds_number, is_grouped, is_numeric};
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::format::loader::Loader;
use crate::format::text;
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

/// Whether the first cell of a row under the names shows it to be the row of units.
fn is_unit(cell: &str) -> bool {
    let word = cell.trim_matches(['(', ')', '[', ']']);
    let is_known =
        strip_unit(word, &["hz", "seconds", "second", "sec", "s", "sequence"]).and_then(prefix_power).is_some();
    is_known || word != cell || !word.contains(char::is_alphabetic)
}

/// Between blanks a heading may be several words: `Time (ns)  Voltage (V)`. `None` if they cannot
/// be made into one for each column.
fn blank_separated_headings(line: &str, columns: usize) -> Option<Vec<String>> {
    let (mut joined, mut depth): (Vec<String>, i32) = (Vec::new(), 0);
    for word in cells(line, ' ') {
        match joined.last_mut() {
            Some(last) if depth > 0 || word.starts_with(['(', '[', '/']) => *last += &format!(" {word}"),
            _ => joined.push(word.to_owned()),
        }
        depth += word.matches(['(', '[']).count() as i32 - word.matches([')', ']']).count() as i32;
    }
    let plain = cells(line, ' ').into_iter().map(String::from).collect();
    let widely =
        line.replace('\t', "  ").split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    [joined, widely, plain].into_iter().find(|headings: &Vec<String>| headings.len() == columns)
}

impl Sheet {
    pub fn read(path: &Path, loader: &Loader) -> Result<Self> {
        let (file, text) = (path.display().to_string(), text::normalise(&text::decode(&loader.data(path)?)));
        let split =
            |delimiter: char| text.lines().take(SAMPLED_LINES).map(|line| cells(line, delimiter)).collect::<Vec<_>>();
        let data_rows = |&delimiter: &char| split(delimiter).iter().filter(|row| has_two_numbers(row)).count();
        let delimiter = [' ', ',', '|', '\t', ';'].into_iter().max_by_key(data_rows).unwrap_or(',');
        let rows = split(delimiter);
        let last = rows.iter().rposition(|row| has_two_numbers(row)).ok_or_else(|| {
            Diagnostic::error(format!("{file} has no row with two numbers"))
                .remedy("save it as CSV, with a column for each quantity")
        })?;
        // The first column of numbers. Cells to its left hold names, or an instrument's settings.
        let key = (0..).find(|&index| holds_number(&rows[last], index)).unwrap_or(0);
        let first_line = rows.iter().position(|row| holds_number(row, key) && row.len() > key + 1).unwrap_or(last);
        let above: Vec<usize> = (0..first_line)
            .rev()
            .filter(|&line| !rows[line].is_empty())
            .take_while(|&line| rows[line].len() > key + 1)
            .collect();
        if let Some(&line) = above.first() {
            let (cell, has_values) =
                (rows[line][key].to_lowercase(), holds_number(&rows[line], key + 1) && rows[line][0] != "#");
            let is_heading = cell.starts_with(['t', 'f', 'x']) && rows[line][key + 1].len() == 1;
            if cell.starts_with(|c: char| c.is_ascii_digit()) || (has_values && !is_heading) {
                let place = Place::whole_line(&file, line + 1, text.lines().nth(line).unwrap_or_default());
                return Err(place
                    .error("this row is neither a header nor numbers")
                    .remedy("correct its first cell, or put a header under it"));
            }
        }
        let depth = if above.first().is_some_and(|&line| is_unit(rows[line][key])) { 2 } else { 1 };
        let data = &rows[first_line..=last];
        let mut header: Vec<Vec<String>> = Vec::new();
        for &line in above.iter().take(depth).rev() {
            let whole = text.lines().nth(line).unwrap_or_default();
            let written = whole.trim_start_matches(['#', '%', ' ']);
            match blank_separated_headings(written, data[0].len()) {
                _ if delimiter != ' ' => header.push(cells(written, delimiter).into_iter().map(String::from).collect()),
                Some(headings) => header.push(headings),
                None if written.contains(['(', '[', '/']) || cells(written, ' ').into_iter().any(is_unit) => {
                    let error = Place::whole_line(&file, line + 1, whole)
                        .error("it is ambiguous which of these words head which column");
                    return Err(error.remedy("put commas or tabs between the cells"));
                }
                None => {}
            }
        }
        let words =
            |index: usize| header.iter().filter_map(|row| row.get(index).cloned()).collect::<Vec<_>>().join(" ");
        let filled = (key..data.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|&index| data.iter().any(|row| holds_number(row, index)));
        let columns = filled.map(|index| (index, words(index))).collect();
        let width = header.iter().map(Vec::len).max().unwrap_or(rows[first_line].len());
        Ok(Self { file, delimiter, first_line, columns, header, width, text })
    }

    /// The rows whose cell in a column is like LTspice's `+1n`, which counts from the row before.
    pub fn relative_rows(&self, column: usize) -> impl Iterator<Item = usize> {
        let is_relative = |cell: &&str| cell.starts_with('+') && cell.ends_with(char::is_alphabetic);
        self.data()
            .filter(move |(_, row)| row.get(self.columns[column].0).is_some_and(is_relative))
            .map(|(line, _)| line)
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
