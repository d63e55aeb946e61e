//! A line as cells, and a cell as a number.

use crate::units::split_number;

/// A number with the power of ten of its own unit, if the cell has one.
pub type Reading = (f64, Option<i32>);

pub fn cells(line: &str, delimiter: char) -> Vec<&str> {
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

pub fn is_numeric(cell: &str) -> bool {
    let (digits, rest) = split_number(cell);
    let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ",.eE+- '".contains(c));
    digits.contains(|c: char| c.is_ascii_digit()) && unit.chars().count() <= 3 && unit.chars().all(char::is_alphabetic)
}

/// `1,000` or `12.500.000`
pub fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+']).split(mark);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    cell.contains(mark)
        && groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

pub fn holds_number(row: &[&str], index: usize) -> bool {
    row.get(index).is_some_and(|cell| is_numeric(cell))
}

pub fn has_two_numbers(row: &[&str]) -> bool {
    row.iter().filter(|cell| is_numeric(cell)).count() >= 2
}

pub fn scale((number, own): Reading, header: Option<i32>) -> f64 {
    let power = own.or(header).unwrap_or(0);
    if power < 0 { number / 10f64.powi(-power) } else { number * 10f64.powi(power) }
}
