//! A table as a waveform.

use std::collections::HashSet;
use std::path::Path;

use super::loader::Log;
use super::sheet::Sheet;
use super::sheet::cells::scale;
use super::sheet::heading::{SECONDS, unit_power};
use crate::diagnostic::{Diagnostic, Result};
use crate::units::engineering;

/// Time and value. A capture that starts before its trigger is moved to start at zero.
pub fn waveform(path: &Path, column: Option<&str>, log: &mut Log) -> Result<Vec<(f64, f64)>> {
    let (sheet, notes) = (Sheet::read(path, &log.loader)?, &mut log.notes);
    let axis = sheet.axis("time", &["time", "t", "second"])?;
    let columns = [axis, sheet.values("waveform", axis, column, &[])?];
    // In `v(ma)` the word in brackets is a node.
    let units: &[&str] = if sheet.columns[columns[1]].1.starts_with(['v', 'V']) {
        &["volts", "volt", "v"]
    } else {
        &["volts", "volt", "v", "amps", "a"]
    };
    let powers = [unit_power(&sheet.columns[axis].1, SECONDS), unit_power(&sheet.columns[columns[1]].1, units)];
    // Rigol's files count samples, and give the start and the interval under their own headings.
    let under = |heading: &str| {
        let index = sheet.header.first()?.iter().position(|cell| cell.eq_ignore_ascii_case(heading))?;
        sheet.header.get(1)?.get(index)?.parse::<f64>().ok().filter(|value| value.is_finite())
    };
    let (start, interval) = under("start").zip(under("increment")).unwrap_or((0.0, 1.0));
    if interval == 1.0 && sheet.matching(&["index", "sample", "sequence"]).contains(&axis) {
        return Err(sheet
            .cannot_tell("time")
            .remedy("its first column counts samples: save it with a column of times"));
    }
    let relative: HashSet<usize> = sheet.relative_rows(axis).collect();
    let mut points: Vec<(f64, f64)> = Vec::new();
    for (line, [time, value]) in sheet.pairs(columns, [SECONDS, units], notes)? {
        let origin = points.last().filter(|_| relative.contains(&line)).map_or(start, |last| last.0);
        let point = (origin + interval * scale(time, powers[0]), scale(value, powers[1]));
        if points.last().is_some_and(|last| point.0 < last.0) || !(point.0 + point.1).is_finite() {
            return Err(sheet
                .place(line)
                .error("the times must not decrease, and must be finite")
                .remedy("put the rows in order"));
        }
        points.push(point);
    }
    let first = points[0].0;
    if first < 0.0 {
        let message = format!("{} starts at {}, and is moved to start at zero", sheet.file, engineering(first, "s"));
        notes.push(Diagnostic::notice(message));
        points.iter_mut().for_each(|point| point.0 -= first);
    }
    Ok(points)
}
