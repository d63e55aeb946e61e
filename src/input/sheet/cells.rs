//! A line as cells, and a cell as a number.

use super::heading::power_of;
use crate::units::{prefix_power, scaled, split_number};

/// The number in a cell.
#[derive(Clone, Copy)]
pub struct Reading {
    pub number: f64,
    /// The power of ten of its own unit, if it has one.
    pub power: Option<i32>,
    /// The power of ten of its last digit.
    last_digit: i32,
    /// Like LTspice's `+1n`, which counts from the row before.
    pub is_relative: bool,
}

impl Reading {
    /// The cell has a decimal point, and may end in a prefix and one of the `units`.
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

    /// `heading` is the power of ten of the column's unit.
    pub fn scaled(self, heading: Option<i32>) -> f64 {
        let power = self.power.or(heading).unwrap_or(0);
        if power < 0 { self.number / 10f64.powi(-power) } else { self.number * 10f64.powi(power) }
    }

    /// What one in its last digit is worth.
    pub fn last_place(self, heading: Option<i32>) -> f64 {
        Self { number: 10f64.powi(self.last_digit), ..self }.scaled(heading)
    }
}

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

pub fn starts_with_number(text: &str) -> bool {
    split_number(text).0.contains(|c: char| c.is_ascii_digit())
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
