//! Reads an oscilloscope capture or a PWL table as a waveform: finds the column of values, and the source of their
//! times.

use super::sheet::Sheet;
use super::sheet::heading::{AMPERES_OR_VOLTS, SECONDS, VOLTS, channel, compact_name, has_word, unit_power, words};
use super::sheet::settings::SettingKind;
use super::time_base::{AxisKind, TimeBase};
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Notes, Result};

const TIME_WORDS: &[&str] = &["time", "t", "second", "zeit", "temps", "tiempo"];
const INDEX_WORDS: &[&str] = &["index", "idx", "sample", "sequence", "seq", "point", "pts"];

/// What a column holds, judged by its heading.
#[derive(Clone, Copy, PartialEq)]
enum ColumnRole {
    Channel,
    AxisKind(AxisKind),
}

/// Returns the units that a heading may name. In `v(ma)` the word in brackets is a node, not milliamperes.
fn units_of(heading: &str) -> &'static [&'static str] {
    if heading.starts_with(['v', 'V']) && !has_word(heading, &["value"]) { VOLTS } else { AMPERES_OR_VOLTS }
}

/// Returns the power of ten of a heading's unit. The channel's name is removed first, since it may end in `A` or be
/// joined to the unit.
fn value_power(heading: &str) -> Option<i32> {
    unit_power(channel(heading).map_or(heading, |(_, rest)| rest), units_of(heading))
}

fn role(heading: &str) -> ColumnRole {
    let lower = heading.trim().to_lowercase();
    // `Sample time` is a time, and `Time (samples)` is not.
    let last = words(&lower).rfind(|word| has_word(word, TIME_WORDS) || has_word(word, INDEX_WORDS));
    let has_unit =
        unit_power(heading, VOLTS).is_some() || (last.is_none() && lower != "a" && value_power(heading).is_some());
    if has_unit || lower.starts_with("v(") || lower.starts_with("i(") {
        ColumnRole::Channel
    } else if unit_power(heading, SECONDS).is_some() || last.is_some_and(|word| has_word(word, TIME_WORDS)) {
        ColumnRole::AxisKind(AxisKind::Time)
    } else if channel(heading).is_some() || has_word(heading, &["volt", "ampl", "current", "math"]) {
        ColumnRole::Channel
    } else if last.is_some() || ["n", "no", "nr", "number", "count"].contains(&&*compact_name(heading)) {
        ColumnRole::AxisKind(AxisKind::Index)
    } else {
        ColumnRole::AxisKind(if has_word(heading, &["x"]) { AxisKind::Either } else { AxisKind::Unknown })
    }
}

/// Returns the column of values, and the column of their times or sample numbers if there is one.
fn choose(sheet: &Sheet, wanted: Option<&str>) -> Result<(usize, Option<(usize, AxisKind)>)> {
    let roles: Vec<ColumnRole> = (0..sheet.columns.len()).map(|column| role(sheet.heading(column))).collect();
    let with = |axis: AxisKind| {
        (0..roles.len()).filter(|&column| roles[column] == ColumnRole::AxisKind(axis)).collect::<Vec<_>>()
    };
    let mut axes = with(AxisKind::Time);
    if axes.iter().any(|&column| has_word(sheet.heading(column), TIME_WORDS)) && roles.len() > 2 {
        axes.retain(|&column| has_word(sheet.heading(column), TIME_WORDS));
    }
    // Several instruments give each channel its own column of times.
    let kind = |column: usize| channel(sheet.heading(column)).map_or(sheet.heading(column), |(_, rest)| rest);
    if roles.len() == 2 {
        axes.truncate(1);
    } else if axes.iter().any(|&column| kind(column) != kind(axes[0])) {
        return Err(sheet.ambiguous_column("time").remedy("keep one column of times"));
    }
    if axes.is_empty() && roles.len() > 1 {
        axes.extend(
            [with(AxisKind::Either), with(AxisKind::Index)]
                .concat()
                .first()
                .or((roles[0] != ColumnRole::Channel).then_some(&0)),
        );
    }
    let mut others: Vec<usize> = (0..roles.len()).filter(|column| !axes.contains(column)).collect();
    let is_counter = |column: usize| {
        roles[column] == ColumnRole::AxisKind(AxisKind::Index)
            || (column == 0 && sheet.has_header && sheet.heading(0).is_empty())
    };
    if wanted.is_none() && others.len() > 1 {
        others.retain(|&column| !is_counter(column));
    }
    let values = match (wanted, &others[..]) {
        (_, []) => {
            let error = Diagnostic::error(format!("{} has no column of values: {}", sheet.file, sheet.listing()));
            return Err(error.remedy("save the capture with a channel turned on"));
        }
        (Some(wanted), _) => sheet.column_named("waveform", wanted, &others)?,
        (None, &[only]) => only,
        (None, _) => return Err(sheet.ambiguous_column("waveform")),
    };
    let axis = axes.iter().rfind(|&&axis| axis < values).or(axes.first());
    Ok((
        values,
        axis.and_then(
            |&column| if let ColumnRole::AxisKind(axis) = roles[column] { Some((column, axis)) } else { None },
        ),
    ))
}

/// Returns the power of ten of the values' unit. `numbers` are the values as written.
fn value_unit(
    sheet: &Sheet,
    column: usize,
    numbers: impl Iterator<Item = f64> + Clone,
    notes: &mut Notes,
) -> Result<Option<i32>> {
    /// No screen shows a swing of more divisions than this. One ADC step that is written in millivolts but read as
    /// volts would span 40.
    const MAX_DIVISIONS: f64 = 20.0;
    const OTHER_UNITS: &[&str] = &["db", "dbv", "dbm", "dbµv", "dbuv", "div", "lsb", "counts", "codes", "adc", "raw"];
    let heading = sheet.heading(column);
    if let Some(power) = value_power(heading) {
        return Ok(Some(power));
    }
    let stated = sheet.settings.unit(SettingKind::ValueUnit, heading, sheet.columns[column].index)?;
    let stated = stated.map_or("", |setting| &setting.value);
    if compact_name(heading) == "waveformdata" && numbers.clone().all(|number| number.fract() == 0.0) {
        let error =
            Diagnostic::error(format!("the values of {} are ambiguous: they may be a converter's codes", sheet.file));
        return Err(error.remedy("save the capture in volts, or head the column `CH1 (V)`"));
    }
    if let Some(word) = words(heading)
        .chain(words(stated))
        .find(|word| has_word(word, OTHER_UNITS))
        .filter(|_| !heading.starts_with(['v', 'i']))
    {
        let warning = Diagnostic::warning(format!(
            "the values of {} are in `{word}`, and are used without conversion",
            sheet.file
        ));
        notes.push(warning.remedy("save the capture in volts or amperes"));
    }
    // Some of Hantek's models write volts and others millivolts, under the same header.
    let swing = numbers.clone().fold(f64::MIN, f64::max) - numbers.fold(f64::MAX, f64::min);
    for division in sheet.settings.of(SettingKind::Division, heading) {
        let microvolts = division.value.split('(').next().and_then(|digits| digits.parse::<f64>().ok());
        if microvolts.is_some_and(|microvolts| swing > MAX_DIVISIONS * microvolts * 1e-6) {
            let warning =
                division.place.warning("the values are too large for volts on this scale, and are taken as millivolts");
            notes.push(warning.remedy("put the header `time (s),CH1 (mV)` or `time (s),CH1 (V)` above the numbers"));
            return Ok(Some(-3));
        }
    }
    Ok(unit_power(stated, AMPERES_OR_VOLTS))
}

/// Returns the waveform in seconds and in volts or amperes, with the file's own time origin. `wanted` names the column.
pub fn points(sheet: &Sheet, wanted: Option<&str>, notes: &mut Notes) -> Result<Vec<Point>> {
    let (values, axis) = choose(sheet, wanted)?;
    let units = units_of(sheet.heading(values));
    let (first, first_units) = axis.map_or((values, units), |(column, _)| (column, SECONDS));
    let rows = sheet.pairs([first, values], [first_units, units], notes)?;
    let power = value_unit(sheet, values, rows.iter().map(|(_, [_, value])| value.number), notes)?;
    let times = TimeBase::new(sheet, values, &rows).times(axis, notes)?;
    let mut points: Vec<Point> = Vec::with_capacity(rows.len());
    for (time, (line, [first, value])) in times.into_iter().zip(rows) {
        let origin = points.last().filter(|_| axis.is_some() && first.is_relative).map_or(0.0, |last| last.0);
        let point = (origin + time, value.scaled(power));
        if points.last().is_some_and(|last| point.0 < last.0) || !(point.0 + point.1).is_finite() {
            let error = sheet.place(line, 0).error("the times must not decrease, and must be finite");
            return Err(error.remedy("keep one record with its rows in order, and save it with a column of times"));
        }
        points.push(point);
    }
    Ok(points)
}
