//! Reads the vertices of an eye mask from a table.

use std::path::Path;

use super::sheet::Sheet;
use super::sheet::heading::{SECONDS, VOLTS, brackets, has_word, unit_power};
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Result};
use crate::log::Log;

const SYMBOLS: &[&str] = &["ui"];

/// The unit of a mask's times. `Symbols` means unit intervals (UI).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeUnit {
    Seconds,
    Symbols,
    Unstated,
}

/// Returns the time and the voltage of each vertex, in the file's order.
pub fn read(path: &Path, log: &mut Log) -> Result<(Vec<Point>, TimeUnit)> {
    let sheet = Sheet::parse(&path.display().to_string(), &log.files.data(path)?)?;
    let unit_of = |column: usize, units: &[&str]| unit_power(sheet.heading(column), units);
    let find = |words: &[&str], units: &[&str]| {
        let is_it = |column: &usize| has_word(sheet.heading(*column), words) || unit_of(*column, units).is_some();
        (0..sheet.columns.len()).filter(is_it).collect::<Vec<_>>()
    };
    let (times, levels) = (find(&["time", "t", "x", "ui"], SECONDS), find(&["volt", "ampl", "level", "y"], VOLTS));
    let [time, level] = match (&times[..], &levels[..], sheet.columns.len()) {
        (&[time], &[level], _) if time != level => [time, level],
        (&[1], [], 2) | ([], &[0], 2) => [1, 0],
        (_, _, 2) => [0, 1],
        _ => {
            return Err(sheet
                .ambiguous_column("time or the voltage")
                .remedy("give two columns headings such as `time (ps)` and `voltage (mV)`"));
        }
    };
    if sheet.columns.len() > 2 {
        let message =
            format!("only `{}` and `{}` are read from {}", sheet.heading(time), sheet.heading(level), sheet.file);
        log.notes.push(Diagnostic::notice(message));
    }
    let (in_symbols, volts) = (unit_of(time, SYMBOLS), unit_of(level, VOLTS));
    let power = in_symbols.or(unit_of(time, SECONDS));
    for (heading, power) in [(sheet.heading(time), power), (sheet.heading(level), volts)] {
        if heading.contains('%') || (power.is_none() && brackets(heading).next().is_some()) {
            let error = Diagnostic::error(format!("the unit of `{heading}` in {} is not understood", sheet.file));
            return Err(error.remedy("give times in s or UI and levels in V, with any prefix"));
        }
    }
    let mut pairs = |units| sheet.pairs([time, level], [units, VOLTS], &mut log.notes);
    let (rows, unit) = match in_symbols {
        Some(_) => (pairs(SYMBOLS)?, TimeUnit::Symbols),
        None => match pairs(SECONDS) {
            Ok(rows) if power.is_none() && rows.iter().all(|row| row.1[0].power.is_none()) => {
                (rows, TimeUnit::Unstated)
            }
            Ok(rows) => (rows, TimeUnit::Seconds),
            Err(error) => (pairs(SYMBOLS).ok().filter(|_| power.is_none()).ok_or(error)?, TimeUnit::Symbols),
        },
    };
    Ok((rows.iter().map(|(_, [time, level])| (time.scaled(power), level.scaled(volts))).collect(), unit))
}
