//! What a sheet's columns mean: loss, R′ and G′ against frequency.

use std::path::Path;

use super::loader::Log;
use super::sheet::Sheet;
use super::sheet::heading::{HERTZ, OHMS, per_length, unit_power, words};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::tabulated::Tabulated;
use crate::units::engineering;

impl Sheet {
    fn frequency_column(&self) -> Result<usize> {
        match self.matching(&["freq", "f", "hz", "khz", "mhz", "ghz"])[..] {
            _ if self.columns.len() < 2 => Err(Diagnostic::error(format!("{} has no row with two numbers", self.file))
                .remedy("save it as CSV, with a column for each quantity")),
            [] => Ok(0),
            [column] => Ok(column),
            [0, 1] if self.columns.len() == 2 => Ok(0),
            _ => Err(self.cannot_tell("frequency")),
        }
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
        let powers = [unit_power(self.heading(columns[0]), HERTZ), unit_power(self.heading(columns[1]), units)];
        let rows = self.pairs(columns, [HERTZ, units], notes)?;
        if powers[0].is_none()
            && rows.iter().all(|(_, [frequency, _])| frequency.power.is_none() && frequency.number < LEAST_PLAIN_HERTZ)
        {
            let error = self
                .place(rows[0].0)
                .error("the frequencies' unit is ambiguous: they are too low for Hz, and no header names one");
            return Err(error.remedy("head the column `frequency (MHz)`, or `frequency (Hz)`"));
        }
        if let Some((line, _)) = rows.iter().find(|(_, pair)| pair.iter().any(|cell| cell.number < 0.0)) {
            return Err(self
                .place(*line)
                .error(format!("a negative frequency or {what} is not passive"))
                .remedy("give positive numbers"));
        }
        let points = rows
            .into_iter()
            .map(|(_, [frequency, value])| (frequency.scaled(powers[0]), factor * value.scaled(powers[1])));
        Tabulated::new(what, points.collect()).map_err(|error| error.within(&self.file))
    }
}

/// Loss in dB against frequency, and the length that it refers to: the header's, or else `per`.
pub fn loss(path: &Path, column: Option<&str>, per: Option<f64>, log: &mut Log) -> Result<(Tabulated, Option<f64>)> {
    let (sheet, notes) = (Sheet::read(path, &log.loader)?, &mut log.notes);
    let axis = sheet.frequency_column()?;
    let is_ours = sheet.columns.iter().any(|column| column.heading == "loss_db");
    let mut others = sheet.beside(axis);
    if let Some(wanted) = column.or(is_ours.then_some("loss_db")) {
        others = vec![sheet.named("loss", wanted, &others)?];
    } else if others.len() > 1 {
        others.retain(|column| sheet.matching(&["loss", "atten", "db", "dämpf"]).contains(column));
    }
    let [values] = others[..] else { return Err(sheet.cannot_tell("loss")) };
    let header = sheet.heading(values);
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
            [] if !sheet.has_header && (position + 1..=3).contains(&sheet.columns.len()) => position,
            [] => continue,
            [column] => column,
            _ => return Err(sheet.cannot_tell(what).remedy("keep one such column")),
        };
        let per = per_length(sheet.heading(column))?.unwrap_or(1.0);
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
