//! A transposed table, as in datasheets: the frequencies run along one row, and each quantity has a row of its own.

use super::cells::{CellNumber, cells, is_numeric};
use super::heading::{FREQUENCY_WORDS, HERTZ, has_word, power_of};
use super::layout::{DELIMITERS, SAMPLED_LINES, SheetColumn};
use crate::diagnostic::{Place, Result};
use crate::units::split_number;

/// A transposed table. Each of its rows of numbers is presented as a column.
pub struct Transposed {
    pub delimiter: char,
    pub columns: Vec<SheetColumn>,
    /// For each column, the index of its line and its cells.
    pub rows: Vec<(usize, Vec<String>)>,
    /// The lines and labels that belong to no row of numbers.
    pub titles: Vec<String>,
}

fn is_in_hertz(cell: &str) -> bool {
    CellNumber::parse(&cell.replace(',', "."), HERTZ).is_some()
        && power_of(split_number(cell).1.trim(), HERTZ).is_some()
}

/// Returns the index of the first frequency, if this is the row of frequencies: either its label says so, or every
/// number in it has a unit of frequency.
fn first_frequency(row: &[String]) -> Option<usize> {
    let first = row.iter().position(|cell| is_numeric(cell))?;
    let (label, values) = row.split_at(first);
    let numbers = || values.iter().filter(|cell| is_numeric(cell));
    let is_named = label.iter().any(|cell| has_word(cell, FREQUENCY_WORDS));
    (numbers().count() >= 2 && (is_named || numbers().all(|cell| is_in_hertz(cell)))).then_some(first)
}

/// Whether some row starts with two numbers, as in an ordinary table with a column for each quantity.
fn is_ordinary(top: &[&str]) -> bool {
    let starts_with_two = |row: Vec<String>| {
        let mut filled = row.iter().filter(|cell| !cell.is_empty());
        (0..2).all(|_| filled.next().is_some_and(|cell| is_numeric(cell) && !is_in_hertz(cell)))
    };
    top.iter().any(|line| DELIMITERS.into_iter().any(|delimiter| starts_with_two(cells(line, delimiter))))
}

impl Transposed {
    pub fn find(file: &str, text: &str) -> Result<Option<Self>> {
        let top: Vec<&str> = text.lines().take(SAMPLED_LINES).collect();
        let in_line = |line: usize, delimiter: char| {
            let row = cells(top[line], delimiter);
            let first = first_frequency(&row)?;
            let count = row[first..].iter().filter(|cell| is_numeric(cell)).count();
            (delimiter != ' ' || first + count == row.len()).then_some((line, delimiter, first, count))
        };
        // A title may hold a range of frequencies, so take the row with the most.
        let in_any =
            |delimiter| (0..top.len()).rev().filter_map(|line| in_line(line, delimiter)).max_by_key(|found| found.3);
        let found = DELIMITERS.into_iter().rev().find_map(in_any).filter(|_| !is_ordinary(&top));
        let Some((axis, delimiter, first, count)) = found else { return Ok(None) };
        let width = cells(top[axis], delimiter).len();
        let mut table = Self { delimiter, columns: Vec::new(), rows: Vec::new(), titles: Vec::new() };
        for (line, written) in text.lines().enumerate() {
            let row = cells(written, delimiter);
            // With spaces as the delimiter a label may have any number of words, so count the numbers from the right.
            let (label, values) =
                row.split_at(if delimiter == ' ' { row.len().saturating_sub(count) } else { first.min(row.len()) });
            let numbers = values.iter().filter(|cell| is_numeric(cell)).count();
            if line > axis
                && numbers == 0
                && values.iter().any(|cell| has_word(cell, FREQUENCY_WORDS))
                && delimiter != ' '
            {
                // This is the header of an ordinary table whose rows start with a label.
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
                return Err(error.remedy("give a frequency for each number, and use decimal points"));
            }
            let mut heading = label.join(" ").trim().to_owned();
            if line == axis && !has_word(&heading, FREQUENCY_WORDS) {
                table.titles.push(std::mem::replace(&mut heading, "frequency".into()));
            }
            let names = label.to_vec();
            table.columns.push(SheetColumn { index: table.rows.len(), heading, names });
            table.rows.push((line, values.to_vec()));
        }
        Ok(Some(table).filter(|table| table.columns.len() >= 2))
    }
}
