//! Reads a table of attenuation or S21: finds the loss column, the length that it refers to, and its sign.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::curves::{FrequencyColumn, FrequencyRow};
use super::sheet::Sheet;
use super::sheet::heading::{has_word, per_length};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::tabulated::Tabulated;
use crate::log::Log;
use crate::units::{DB_PER_NEPER, engineering, significant};

const LOSS_WORDS: &[&str] = &["loss", "atten", "att", "db", "dämpf", "il", "np", "neper"];
const GAIN_WORDS: &[&str] = &["s21", "s12", "sdd21", "sdd12", "gain", "transmission"];
/// Keywords of other cable quantities that are in decibels or are called a loss.
#[rustfmt::skip]
const OTHER_LOSSES: &[&str] = &[
    "return", "rl", "srl", "s11", "s22", "sdd11", "sdd22", "vswr", "next", "psnext", "fext", "elfext", "acr", "acrf",
    "crosstalk", "screening", "shielding", "coupling", "rückfluss", "schirmdämpfung",
];
/// Keywords of quantities that are not a loss, unless the heading also has one of the `LOSS_WORDS`.
const OTHER_QUANTITIES: &[&str] =
    &["power", "kw", "w", "watt", "dbm", "leistung", "phase", "deg", "rad", "ang", "real", "imag", "re", "im", "delay"];

fn is_gain(heading: &str) -> bool {
    has_word(&heading.to_lowercase().replace("s(2,1)", "s21").replace("s[2,1]", "s21"), GAIN_WORDS)
}

/// Returns the columns that may hold the loss.
fn candidates(sheet: &Sheet, axis: usize, wanted: Option<&str>) -> Result<Vec<usize>> {
    let mut columns = sheet.columns_except(axis);
    let is_ours = sheet.columns.iter().any(|column| column.heading == "loss_db");
    if let Some(wanted) = wanted.or(is_ours.then_some("loss_db")) {
        return Ok(vec![sheet.column_named("loss", wanted, &columns)?]);
    }
    let has = |column: usize, keywords: &[&str]| has_word(sheet.heading(column), keywords);
    columns.retain(|&column| !has(column, OTHER_LOSSES) && (has(column, LOSS_WORDS) || !has(column, OTHER_QUANTITIES)));
    if columns.is_empty() {
        let error = Diagnostic::error(format!("{} has no column of loss: {}", sheet.file, sheet.listing()));
        return Err(error.remedy("give the attenuation, or S21, in dB; or choose a column with `column`"));
    }
    if columns.len() > 1 {
        let named: Vec<usize> = columns.iter().copied().filter(|&column| has(column, LOSS_WORDS)).collect();
        columns.retain(
            |&column| {
                if named.is_empty() { is_gain(sheet.heading(column)) } else { named.contains(&column) }
            },
        );
    }
    Ok(columns)
}

fn is_same(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= 1e-6
}

/// One column as a positive loss in dB.
struct LossColumn<'a> {
    heading: &'a str,
    /// The reference length in metres, if the heading gives one.
    length: Option<f64>,
    data: FrequencyColumn<'a>,
    notes: Notes,
}

impl<'a> LossColumn<'a> {
    fn read(sheet: &'a Sheet, axis: usize, column: usize) -> Result<Self> {
        let (heading, mut notes) = (sheet.heading(column), Notes::default());
        let factor = if has_word(heading, &["np", "neper"]) { DB_PER_NEPER } else { 1.0 };
        let data = FrequencyColumn::read(sheet, [axis, column], &["db"], factor, &mut notes)?;
        let mut losses = Self { heading, length: per_length(heading)?, data, notes };
        losses.make_positive(&sheet.file)?;
        Ok(losses)
    }

    /// Converts S21 to loss. A network analyser saves S21, which in dB is the loss with the opposite sign.
    fn make_positive(&mut self, file: &str) -> Result<()> {
        /// A calibration leaves an error of about this many dB, which shows as gain where the loss is small.
        const CALIBRATION_ERROR: f64 = 0.1;
        let (heading, rows) = (self.heading, &self.data.rows);
        let by_frequency = |a: &&FrequencyRow, b: &&FrequencyRow| a.frequency.total_cmp(&b.frequency);
        let ends = rows.iter().min_by(by_frequency).zip(rows.iter().max_by(by_frequency));
        let falls = ends.is_some_and(|(low, high)| high.value < low.value);
        if !rows.iter().any(|row| row.value < 0.0) {
            let is_linear = has_word(heading, &["lin", "linear"]) || (falls && !has_word(heading, &["db"]));
            if is_gain(heading) && is_linear {
                let error =
                    Diagnostic::error(format!("`{heading}` in {file} is ambiguous: it seems to be a ratio, not dB"));
                return Err(error.remedy("save it in dB; if it is in dB already, give it the heading `S21 (dB)`"));
            } else if is_gain(heading) && !has_word(heading, &["loss", "atten"]) {
                let warning = Diagnostic::warning(format!("`{heading}` in {file} is positive, and is taken as a loss"));
                self.notes.push(
                    warning.remedy("a cable's S21 is negative in dB: check the column, or give it the heading `loss`"),
                );
            }
        } else if (falls || is_gain(heading)) && rows.iter().all(|row| row.value <= CALIBRATION_ERROR) {
            let gains = rows.iter().filter(|row| row.value > 0.0);
            if let Some(first) = gains.clone().next() {
                let message = format!("{} value(s) show a gain, which no cable has, and are left out", gains.count());
                self.notes.push(self.data.place(first).warning(message).remedy("calibrate the analyser again"));
            }
            if !is_gain(heading) {
                self.notes.push(Diagnostic::notice(format!("the losses in {file} are negative, and are taken as S21")));
            }
            self.data.rows.retain(|row| row.value <= 0.0);
            self.data.rows.iter_mut().for_each(|row| row.value = row.value.abs());
        }
        Ok(())
    }

    fn metres(&self) -> f64 {
        self.length.unwrap_or(1.0)
    }

    /// Returns the column's rounding step in dB/m, for choosing between columns. A maker's figures in feet and in
    /// metres are about equally precise, so metric columns are favoured.
    fn rounding_step(&self) -> f64 {
        const METRIC_PREFERENCE: f64 = 10.0;
        let (rows, metres) = (&self.data.rows, self.metres());
        let is_metric = is_same(metres, 10f64.powf(metres.log10().round()));
        let finest = rows.iter().map(|row| row.resolution).fold(f64::INFINITY, f64::min) / metres;
        if is_metric { finest / METRIC_PREFERENCE } else { finest }
    }

    /// Fails unless `other` is the same loss in another unit.
    fn check_against(&self, other: &Self) -> Result<()> {
        /// The relative difference allowed beyond the rounding of both columns. Makers convert with 3.3 ft to the
        /// metre, or from figures that are already rounded.
        const TOLERANCE: f64 = 0.02;
        let theirs: HashMap<u64, &FrequencyRow> =
            other.data.rows.iter().map(|row| (row.frequency.to_bits(), row)).collect();
        for row in &self.data.rows {
            let Some(their) = theirs.get(&row.frequency.to_bits()) else { continue };
            let ratio = self.metres() / other.metres();
            if (row.value - ratio * their.value).abs()
                > 0.5 * (row.resolution + ratio * their.resolution) + TOLERANCE * row.value
            {
                let [own, converted] = [row.value, ratio * their.value].map(|loss| significant(loss, 4));
                let (frequency, length) = (engineering(row.frequency, "Hz"), engineering(self.metres(), "m"));
                let error = other.data.place(their).error(format!(
                    "the loss is ambiguous: at {frequency} `{}` gives {own} dB in {length}, and `{}` gives {converted}",
                    self.heading, other.heading
                ));
                return Err(error.remedy("correct the table, or choose one with `column`"));
            }
        }
        Ok(())
    }
}

/// Finds the reference length in a title such as `Attenuation in dB/100 ft`, and returns it with the text that states
/// it. If the titles state several lengths, the `given` one is chosen.
fn length_in_titles(sheet: &Sheet, given: Option<f64>) -> Result<Option<(f64, String)>> {
    let mut found = Vec::new();
    for title in &sheet.titles {
        let lower = title.to_ascii_lowercase();
        // After a number, `dB/…` belongs to that one value, and is not the table's unit.
        let is_unit = |&at: &usize| {
            let rest = lower[at + 2..].trim_start();
            (rest.starts_with('/') || rest.starts_with("per"))
                && !lower[..at].trim_end().ends_with(|c: char| c.is_ascii_digit())
        };
        let starts: Vec<usize> =
            lower.match_indices("db").map(|(at, _)| at).filter(is_unit).chain([title.len()]).collect();
        let units = starts
            .windows(2)
            .map(|pair| title[pair[0]..pair[1]].trim_end_matches([',', ';', '\t', ' ', '"', '(', ')']));
        found.extend(units.filter_map(|unit| Some((per_length(unit).ok()??, unit.to_owned()))));
    }
    let is_given = |(length, _): &(f64, String)| given.is_some_and(|given| is_same(*length, given));
    match found.iter().find(|other| !is_same(other.0, found[0].0)) {
        Some(other) if !found.iter().any(is_given) => {
            let message =
                format!("the length is ambiguous: {} has both `{}` and `{}`", sheet.file, found[0].1, other.1);
            Err(Diagnostic::error(message).remedy("put the unit in the heading of the losses"))
        }
        _ => Ok(found.iter().find(|title| is_given(title)).or(found.first()).cloned()),
    }
}

/// Reads the loss in dB against frequency. Also returns the length that it refers to, in metres: the length that the
/// table states, or else `per`.
pub fn read(path: &Path, column: Option<&str>, per: Option<f64>, log: &mut Log) -> Result<(Tabulated, Option<f64>)> {
    let sheet = Sheet::against_frequency(path, &log.files)?;
    let axis = sheet.frequency_column()?;
    let columns = candidates(&sheet, axis, column)?;
    // Several columns can be the same loss only if their units all differ.
    let unit = |&column: &usize| {
        let heading = sheet.heading(column);
        Some((per_length(heading).ok()??.to_bits(), has_word(heading, &["np", "neper"])))
    };
    if columns.len() != 1 && columns.iter().filter_map(unit).collect::<HashSet<_>>().len() < columns.len().max(1) {
        return Err(sheet.ambiguous_column("loss"));
    }
    let mut all: Vec<LossColumn> =
        columns.iter().map(|&column| LossColumn::read(&sheet, axis, column)).collect::<Result<_>>()?;
    let rank =
        |losses: &LossColumn| (!per.is_some_and(|per| is_same(per, losses.metres())), Reverse(losses.data.rows.len()));
    all.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.rounding_step().total_cmp(&b.rounding_step())));
    let chosen = all.remove(0);
    for other in &all {
        chosen.check_against(other)?;
        let message =
            format!("`{}` is read from {}, and `{}` agrees with it", chosen.heading, sheet.file, other.heading);
        log.notes.push(Diagnostic::notice(message));
    }
    let stated = match chosen.length {
        Some(length) => Some((length, chosen.heading.to_owned())),
        None if is_gain(chosen.heading) => None,
        None => length_in_titles(&sheet, per)?,
    };
    if let Some(((stated, words), given)) =
        stated.as_ref().zip(per).filter(|((stated, _), given)| !is_same(*stated, *given))
    {
        let [stated, given] = [*stated, given].map(|metres| engineering(metres, "m"));
        let message =
            format!("the length is ambiguous: `{words}` in {} is per {stated}, but {given} is given", sheet.file);
        return Err(Diagnostic::error(message).remedy("give the length that the table refers to, or leave it out"));
    }
    log.notes.extend(chosen.notes);
    Ok((chosen.data.tabulated("loss")?, stated.map(|(length, _)| length).or(per)))
}
