//! A table that lies on its side, as in datasheets: the frequencies in one row, and a row for each quantity.

use super::cells::{Reading, cells, is_numeric};
use super::heading::{FREQUENCY_WORDS, HERTZ, has_word, power_of};
use super::layout::{Column, DELIMITERS, SAMPLED_LINES};
use crate::diagnostic::{Place, Result};
use crate::units::split_number;

/// Its rows of numbers, each of which is a column of the upright table.
pub struct Sideways {
    pub delimiter: char,
    pub columns: Vec<Column>,
    /// For each column, the index of its line and its cells.
    pub rows: Vec<(usize, Vec<String>)>,
    /// The text that heads no row.
    pub titles: Vec<String>,
}

fn is_in_hertz(cell: &str) -> bool {
    Reading::parse(&cell.replace(',', "."), HERTZ).is_some() && power_of(split_number(cell).1.trim(), HERTZ).is_some()
}

/// Where the frequencies start, if this is their row: its label says so, or each has its unit.
fn first_frequency(row: &[String]) -> Option<usize> {
    let first = row.iter().position(|cell| is_numeric(cell))?;
    let (label, values) = row.split_at(first);
    let numbers = || values.iter().filter(|cell| is_numeric(cell));
    let is_named = label.iter().any(|cell| has_word(cell, FREQUENCY_WORDS));
    (numbers().count() >= 2 && (is_named || numbers().all(|cell| is_in_hertz(cell)))).then_some(first)
}

/// Whether some row starts with two numbers, as in an upright table.
fn is_upright(top: &[&str]) -> bool {
    let starts_with_two = |row: Vec<String>| {
        let mut filled = row.iter().filter(|cell| !cell.is_empty());
        (0..2).all(|_| filled.next().is_some_and(|cell| is_numeric(cell) && !is_in_hertz(cell)))
    };
    top.iter().any(|line| DELIMITERS.into_iter().any(|delimiter| starts_with_two(cells(line, delimiter))))
}

impl Sideways {
    pub fn find(file: &str, text: &str) -> Result<Option<Self>> {
        let top: Vec<&str> = text.lines().take(SAMPLED_LINES).collect();
        let in_line = |line: usize, delimiter: char| {
            let row = cells(top[line], delimiter);
            let first = first_frequency(&row)?;
            let count = row[first..].iter().filter(|cell| is_numeric(cell)).count();
            (delimiter != ' ' || first + count == row.len()).then_some((line, delimiter, first, count))
        };
        // A title may have a range of frequencies, but the table has more.
        let in_any =
            |delimiter| (0..top.len()).rev().filter_map(|line| in_line(line, delimiter)).max_by_key(|found| found.3);
        let found = DELIMITERS.into_iter().rev().find_map(in_any).filter(|_| !is_upright(&top));
        let Some((axis, delimiter, first, count)) = found else { return Ok(None) };
        let width = cells(top[axis], delimiter).len();
        let mut table = Self { delimiter, columns: Vec::new(), rows: Vec::new(), titles: Vec::new() };
        for (line, written) in text.lines().enumerate() {
            let row = cells(written, delimiter);
            // Between blanks a label has any number of words, so the numbers are counted from the right.
            let (label, values) =
                row.split_at(if delimiter == ' ' { row.len().saturating_sub(count) } else { first.min(row.len()) });
            let numbers = values.iter().filter(|cell| is_numeric(cell)).count();
            if line > axis
                && numbers == 0
                && values.iter().any(|cell| has_word(cell, FREQUENCY_WORDS))
                && delimiter != ' '
            {
                // The header of an upright table, whose rows start with a name.
                return Ok(None);
            }
            if numbers == 0 || (numbers < count && (line < axis || delimiter == ' ')) {
                table.titles.push(written.to_owned());
                continue;
            }
            let is_bare_number = |cell: &String| cell.replace(',', ".").parse::<f64>().is_ok();
            if delimiter != ' ' && label.iter().skip(1).chain(row.iter().skip(width)).any(is_bare_number) {
                let error = Place::whole_line(file, line + 1, written)
                    .error("this row has more numbers than there are frequencies, so its cells are ambiguous");
                return Err(error.remedy("give a frequency for each, and use decimal points"));
            }
            let mut heading = label.join(" ").trim().to_owned();
            if line == axis && !has_word(&heading, FREQUENCY_WORDS) {
                table.titles.push(std::mem::replace(&mut heading, "frequency".into()));
            }
            let names = label.to_vec();
            table.columns.push(Column { index: table.rows.len(), heading, names });
            table.rows.push((line, values.to_vec()));
        }
        Ok(Some(table).filter(|table| table.columns.len() >= 2))
    }
}
