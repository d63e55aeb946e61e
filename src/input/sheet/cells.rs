//! Splits a line into cells, and reads the number in a cell.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{Cursor, SeekFrom};

use csv::{Position, ReaderBuilder, StringRecord};

use super::heading::power_of;
use crate::units::{prefix_power, scaled, split_number};

/// The number in a cell, with its unit and its precision as written.
#[derive(Clone, Copy)]
pub struct CellNumber {
    pub number: f64,
    /// The power of ten of the cell's own unit, if it has one: −9 for `2ns`.
    pub power: Option<i32>,
    /// The power of ten of the last digit written: −2 for `1.25`.
    last_digit: i32,
    /// Whether the number is an increment from the row before, like `+1n` in LTspice's PWL files.
    pub is_relative: bool,
}

impl CellNumber {
    /// Reads a number whose decimal mark is a point. It may end in an SI prefix and one of the `units`.
    pub fn parse(cell: &str, units: &[&str]) -> Option<Self> {
        let (digits, suffix) = split_number(cell);
        let power = match suffix.trim() {
            "" => None,
            suffix => Some(power_of(suffix, units).or_else(|| prefix_power(suffix))?),
        };
        let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
        let last_digit = exponent.parse::<i32>().ok()?.saturating_sub(decimals);
        Some(Self {
            number: scaled(digits, 0)?,
            power,
            last_digit,
            is_relative: cell.starts_with('+') && power.is_some(),
        })
    }

    /// Returns the value in SI units. `heading` is the power of ten of the column's unit, which applies if the cell has
    /// no unit of its own.
    pub fn scaled(self, heading: Option<i32>) -> f64 {
        let power = self.power.or(heading).unwrap_or(0);
        if power < 0 { self.number / 10f64.powi(-power) } else { self.number * 10f64.powi(power) }
    }

    /// Returns the value of one unit in the last digit, in SI units.
    pub fn resolution(self, heading: Option<i32>) -> f64 {
        Self { number: 10f64.powi(self.last_digit), ..self }.scaled(heading)
    }
}

/// A `csv` reader that is given one line at a time, so that each row keeps its line number and a stray quote in a title
/// cannot swallow the table below it.
struct LineSplitter {
    delimiter: char,
    reader: csv::Reader<Cursor<Vec<u8>>>,
    record: StringRecord,
}

impl LineSplitter {
    fn new(delimiter: char) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter as u8).has_headers(false).flexible(true);
        Self { delimiter, reader: builder.from_reader(Cursor::default()), record: StringRecord::new() }
    }

    fn split(&mut self, line: &str) -> csv::Result<&StringRecord> {
        let input = self.reader.get_mut().get_mut();
        input.clear();
        if line.contains('"') {
            // People type `1, "1,3"`, but `csv` sees an opening quote only directly after a delimiter.
            for piece in line.split_inclusive(self.delimiter) {
                input.extend(if piece.trim_start().starts_with('"') { piece.trim_start() } else { piece }.as_bytes());
            }
        } else {
            input.extend(line.as_bytes());
        }
        self.reader.seek_raw(SeekFrom::Start(0), Position::new())?;
        self.reader.read_record(&mut self.record)?;
        Ok(&self.record)
    }
}

/// Splits a line into trimmed cells, and drops any empty cells at its end. The delimiter is an ASCII character, and a
/// space stands for any run of spaces and tabs.
pub fn cells(line: &str, delimiter: char) -> Vec<String> {
    thread_local! {
        /// Building a reader costs far more than splitting a line, so each delimiter's reader is reused.
        static SPLITTERS: RefCell<BTreeMap<char, LineSplitter>> = RefCell::default();
    }
    let is_blank_separated = delimiter == ' ';
    let line = if is_blank_separated && line.contains('\t') { &line.replace('\t', " ") } else { line };
    let mut cells: Vec<String> = SPLITTERS.with_borrow_mut(|splitters| {
        let splitter = splitters.entry(delimiter).or_insert_with(|| LineSplitter::new(delimiter));
        let record = splitter.split(line).expect("UTF-8 in memory can be split into any number of cells");
        let trimmed = record.iter().map(|cell| cell.trim().trim_matches('"').trim());
        trimmed.filter(|cell| !(is_blank_separated && cell.is_empty())).map(String::from).collect()
    });
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

pub fn starts_with_number(text: &str) -> bool {
    split_number(text).0.contains(|c: char| c.is_ascii_digit())
}

/// Whether a cell looks like a number, in any style of separators, with a unit of at most three letters.
pub fn is_numeric(cell: &str) -> bool {
    let (digits, rest) = split_number(cell);
    let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ",.eE+- '".contains(c));
    digits.contains(|c: char| c.is_ascii_digit()) && unit.chars().count() <= 3 && unit.chars().all(char::is_alphabetic)
}

/// Whether `mark` could be a thousands separator in this cell, as in `1,000` or `12.500.000`.
pub fn has_thousands_groups(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+']).split(mark);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    cell.contains(mark)
        && groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

pub fn holds_number(row: &[String], index: usize) -> bool {
    row.get(index).is_some_and(|cell| is_numeric(cell))
}

pub fn has_two_numbers(row: &[String]) -> bool {
    row.iter().filter(|cell| is_numeric(cell)).count() >= 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_split_on_its_own_whatever_came_before() {
        let cases: [(&str, char, &[&str]); 10] = [
            ("1, 2 ,,3,,", ',', &["1", "2", "", "3"]),
            (r#""never closed,1"#, ',', &["never closed,1"]),
            (r#""1,3","4,9""#, ',', &["1,3", "4,9"]),
            ("", ',', &[]),
            (r#" "1,3", "4,9" ,5"#, ',', &["1,3", "4,9", "5"]),
            (r#"1/2" Heliax,1.3,4.9"#, ',', &[r#"1/2" Heliax"#, "1.3", "4.9"]),
            (r#""a ""b"" c";1,3"#, ';', &[r#"a "b" c"#, "1,3"]),
            ("\t\"1 µs\"\t\t2", '\t', &["", "1 µs", "", "2"]),
            ("  1 \t\"CH 2\"\t3 ", ' ', &["1", "CH 2", "3"]),
            ("#1|2", '|', &["#1", "2"]),
        ];
        for (line, delimiter, expected) in cases {
            assert_eq!(cells(line, delimiter), expected, "{line}");
        }
    }
}
