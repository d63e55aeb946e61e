//! What a sheet's columns mean: loss, R′ and G′ against frequency, and waveforms against time.

use std::collections::HashSet;
use std::path::Path;

use super::loader::Log;
use super::sheet::{Reading, Sheet};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::tabulated::Tabulated;
use crate::units::{engineering, parse_length, prefix_power, split_number, strip_unit};

const HERTZ: &[&str] = &["hz", "hertz"];
const SECONDS: &[&str] = &["seconds", "second", "sec", "s"];
const OHMS: &[&str] = &["ohms", "ohm", "Ω", "Ω"];

fn words(header: &str) -> impl DoubleEndedIterator<Item = &str> {
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The power of ten of the unit that a header names, in brackets if it has any. Letter case is
/// often lost: nobody tabulates a cable in millihertz, or a waveform in megavolts.
fn unit_power(header: &str, spellings: &[&str]) -> Option<i32> {
    const WRITTEN_OUT: [(&str, i32); 7] =
        [("pico", -12), ("nano", -9), ("micro", -6), ("milli", -3), ("kilo", 3), ("mega", 6), ("giga", 9)];
    let power = |word: &str| {
        let prefix = strip_unit(word.trim_end_matches("pp").trim_end_matches("rms"), spellings)?;
        match prefix {
            "m" | "M" if spellings == HERTZ => Some(6),
            "M" if spellings != OHMS => Some(-3),
            _ => prefix_power(prefix).or_else(|| {
                WRITTEN_OUT.iter().find(|(name, _)| prefix.eq_ignore_ascii_case(name)).map(|(_, power)| *power)
            }),
        }
    };
    let bracketed =
        header.split(['(', '[']).skip(1).flat_map(|rest| words(rest.split([')', ']']).next().unwrap_or(rest)));
    bracketed.chain(words(header).rev()).find_map(power)
}

/// The length in `dB/100 ft` or `db_per_100m`, in metres.
fn per_length(header: &str) -> Result<Option<f64>> {
    let lower = header
        .to_lowercase()
        .replace(",000", "000")
        .replace(" 000", "000")
        .replace('_', " ")
        .replace("db ", "db/")
        .replace("per ", "/")
        .replace('\'', "ft");
    let length = |text: &str| {
        let text = text.trim_start();
        let (digits, rest) = split_number(text);
        let unit = match words(rest).next()? {
            "meter" | "meters" | "metre" | "metres" => "m",
            "foot" => "ft",
            "kft" => return parse_length("1000ft"),
            other => other,
        };
        parse_length(&format!("{}{unit}", if digits.is_empty() { "1" } else { digits })).filter(|&metres| metres > 0.0)
    };
    match lower.split('/').skip(1).filter_map(length).last() {
        None if header.contains('/')
            && unit_power(header.rsplit('/').next().unwrap_or_default(), &["db", "ohm", "s"]).is_none() =>
        {
            Err(Diagnostic::error(format!("the length in the header `{header}` is not understood"))
                .remedy("write it like dB/100m or dB/100ft"))
        }
        found => Ok(found),
    }
}

fn scale((number, own): Reading, header: Option<i32>) -> f64 {
    let power = own.or(header).unwrap_or(0);
    if power < 0 { number / 10f64.powi(-power) } else { number * 10f64.powi(power) }
}

impl Sheet {
    fn matching(&self, keywords: &[&str]) -> Vec<usize> {
        let is_keyword = |word: &str| {
            keywords.iter().any(|keyword| {
                let word = word.to_lowercase();
                word == *keyword || (keyword.len() > 3 && word.starts_with(keyword))
            })
        };
        (0..self.columns.len()).filter(|&column| words(&self.columns[column].1).any(is_keyword)).collect()
    }

    fn cannot_tell(&self, what: &str) -> Diagnostic {
        let names: Vec<String> =
            self.columns.iter().zip(1..).map(|((_, name), number)| format!("{number} `{name}`")).collect();
        let error = Diagnostic::error(format!(
            "it is ambiguous which column of {} is the {what}: {}",
            self.file,
            names.join(", ")
        ));
        error.remedy("keep two columns of numbers, or choose one by name or number with `column`")
    }

    fn axis(&self, what: &str, keywords: &[&str]) -> Result<usize> {
        match self.matching(keywords)[..] {
            [] => Ok(0),
            [column] => Ok(column),
            [0, 1] if self.columns.len() == 2 => Ok(0),
            _ => Err(self.cannot_tell(what)),
        }
    }

    /// The column asked for, or the only one beside the axis, or the only one with a keyword.
    fn values(&self, what: &str, axis: usize, wanted: Option<&str>, keywords: &[&str]) -> Result<usize> {
        let others = (0..self.columns.len()).filter(|&column| column != axis);
        let is_named = |column: usize, wanted: &str| {
            let names = self.header.iter().filter_map(|row| row.get(self.columns[column].0));
            let bare =
                |name: &'_ str| name.split(['(', '[']).next().unwrap_or(name).trim().eq_ignore_ascii_case(wanted);
            names.into_iter().any(|name| name.eq_ignore_ascii_case(wanted) || bare(name))
        };
        let candidates: Vec<usize> = match wanted {
            Some(wanted) if others.clone().any(|column| is_named(column, wanted)) => {
                others.filter(|&column| is_named(column, wanted)).collect()
            }
            Some(wanted) => others.filter(|&column| wanted.parse() == Ok(column + 1)).collect(),
            None if self.columns.len() == 2 => others.collect(),
            None => self.matching(keywords).into_iter().filter(|&column| column != axis).collect(),
        };
        if let [column] = candidates[..] { Ok(column) } else { Err(self.cannot_tell(what)) }
    }

    fn frequency_column(&self) -> Result<usize> {
        self.axis("frequency", &["freq", "f", "hz", "khz", "mhz", "ghz"])
    }

    /// `factor` multiplies the values.
    fn against_frequency(
        &self,
        what: &str,
        columns: [usize; 2],
        units: &[&str],
        factor: f64,
        notes: &mut Notes,
    ) -> Result<Tabulated> {
        /// A table in bare numbers that all lie below this is more likely in MHz than in Hz.
        const LEAST_PLAIN_HERTZ: f64 = 1e5;
        let powers = [unit_power(&self.columns[columns[0]].1, HERTZ), unit_power(&self.columns[columns[1]].1, units)];
        let rows = self.pairs(columns, [HERTZ, units], notes)?;
        if powers[0].is_none()
            && rows.iter().all(|(_, [(number, own), _])| own.is_none() && *number < LEAST_PLAIN_HERTZ)
        {
            let error = self
                .place(rows[0].0)
                .error("the frequencies' unit is ambiguous: they are too low for Hz, and no header names one");
            return Err(error.remedy("head the column `frequency (MHz)`, or `frequency (Hz)`"));
        }
        if let Some((line, _)) = rows.iter().find(|(_, pair)| pair.iter().any(|(number, _)| *number < 0.0)) {
            return Err(self
                .place(*line)
                .error(format!("a negative frequency or {what} is not passive"))
                .remedy("give positive numbers"));
        }
        let points = rows
            .into_iter()
            .map(|(_, [frequency, value])| (scale(frequency, powers[0]), factor * scale(value, powers[1])));
        Tabulated::new(what, points.collect()).map_err(|error| error.within(&self.file))
    }
}

/// Loss in dB against frequency, and the length that it refers to: the header's, or else `per`.
pub fn loss(path: &Path, column: Option<&str>, per: Option<f64>, log: &mut Log) -> Result<(Tabulated, Option<f64>)> {
    let (sheet, notes) = (Sheet::read(path, &log.loader)?, &mut log.notes);
    let axis = sheet.frequency_column()?;
    let is_ours = sheet.columns.iter().any(|(_, name)| name == "loss_db");
    let values =
        sheet.values("loss", axis, column.or(is_ours.then_some("loss_db")), &["loss", "atten", "db", "dämpf"])?;
    let header = &sheet.columns[values].1;
    let stated = per_length(header)?;
    if let Some((stated, given)) = stated.zip(per).filter(|(stated, given)| (stated / given - 1.0).abs() > 1e-6) {
        let [stated, given] = [stated, given].map(|metres| engineering(metres, "m"));
        let message =
            format!("the length is ambiguous: `{header}` in {} is per {stated}, but {given} is given", sheet.file);
        return Err(Diagnostic::error(message).remedy("give the length that the table refers to, or leave it out"));
    }
    let is_nepers = words(header).any(|word| ["np", "neper", "nepers"].contains(&&*word.to_lowercase()));
    let factor = if is_nepers { crate::units::DB_PER_NEPER } else { 1.0 };
    Ok((sheet.against_frequency("loss", [axis, values], &["db"], factor, notes)?, stated.or(per)))
}

/// R′ in Ω/m and G′ in S/m, of which one may be missing.
pub fn resistance_and_conductance(path: &Path, log: &mut Log) -> Result<[Option<Tabulated>; 2]> {
    let (sheet, notes) = (Sheet::read(path, &log.loader)?, &mut log.notes);
    let axis = sheet.frequency_column()?;
    let mut curves = [None, None];
    let mut used = vec![axis];
    let kinds = [("resistance", ["r", "resist"], OHMS), ("conductance", ["g", "conductance"], &["s"])];
    for ((curve, (what, keywords, units)), position) in curves.iter_mut().zip(kinds).zip(1..) {
        let column = match sheet.matching(&keywords)[..] {
            [] if sheet.header.is_empty() && (position + 1..=3).contains(&sheet.columns.len()) => position,
            [] => continue,
            [column] => column,
            _ => return Err(sheet.cannot_tell(what).remedy("keep one such column")),
        };
        let per = per_length(&sheet.columns[column].1)?.unwrap_or(1.0);
        *curve = Some(sheet.against_frequency(what, [axis, column], units, 1.0 / per, notes)?);
        used.push(column);
    }
    if used.len() == 1 {
        return Err(sheet.cannot_tell("resistance or conductance").remedy("head the columns `frequency`, `r` and `g`"));
    }
    if curves.iter().any(Option::is_none) {
        let missing = if curves[0].is_none() { "R′" } else { "G′" };
        notes.push(Diagnostic::notice(format!("{} has no values of {missing}, so that is zero", sheet.file)));
    }
    if used.len() < sheet.columns.len() {
        notes.push(Diagnostic::notice(format!("of {} only the frequency, R′ and G′ are read", sheet.file)));
    }
    Ok(curves)
}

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
