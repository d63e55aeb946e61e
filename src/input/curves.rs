//! Reads a table's column against frequency, and tables of R′ and G′.

use std::path::Path;

use super::sheet::Sheet;
use super::sheet::heading::{HERTZ, OHMS, per_length, unit_power};
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::line::tabulated::Tabulated;
use crate::log::Log;

pub struct FrequencyRow {
    index: usize,
    /// The frequency, Hz.
    pub frequency: f64,
    pub value: f64,
    /// The value of one unit in the last digit of `value`.
    pub resolution: f64,
}

/// One column of a table against frequency, before the check that it is passive.
pub struct FrequencyColumn<'a> {
    sheet: &'a Sheet,
    /// The indices of the frequency column and the value column.
    columns: [usize; 2],
    pub rows: Vec<FrequencyRow>,
}

impl<'a> FrequencyColumn<'a> {
    /// Reads the rows in SI units, and multiplies each value by `factor`.
    pub fn read(sheet: &'a Sheet, columns: [usize; 2], units: &[&str], factor: f64, notes: &mut Notes) -> Result<Self> {
        /// If the frequencies have no unit and all lie below this, they are more likely in MHz than in Hz.
        const MIN_PLAIN_HERTZ: f64 = 1e5;
        let powers = [unit_power(sheet.heading(columns[0]), HERTZ), unit_power(sheet.heading(columns[1]), units)];
        let pairs = sheet.pairs(columns, [HERTZ, units], notes)?;
        if powers[0].is_none()
            && pairs.iter().all(|(_, [frequency, _])| frequency.power.is_none() && frequency.number < MIN_PLAIN_HERTZ)
        {
            let error = sheet
                .place(pairs[0].0, columns[0])
                .error("the frequencies' unit is ambiguous: they are too low for Hz, and no header names one");
            return Err(error.remedy("give the column the heading `frequency (MHz)` or `frequency (Hz)`"));
        }
        let rows = pairs.into_iter().map(|(index, [frequency, value])| FrequencyRow {
            index,
            frequency: frequency.scaled(powers[0]),
            value: factor * value.scaled(powers[1]),
            resolution: factor * value.resolution(powers[1]),
        });
        Ok(Self { sheet, columns, rows: rows.collect() })
    }

    pub fn place(&self, row: &FrequencyRow) -> Place {
        self.sheet.place(row.index, self.columns[usize::from(row.frequency >= 0.0)])
    }

    pub fn tabulated(&self, what: &str) -> Result<Tabulated> {
        if let Some(row) = self.rows.iter().find(|row| row.frequency < 0.0 || row.value < 0.0) {
            let error = self.place(row).error(format!("a negative frequency or {what} is not passive"));
            return Err(error.remedy("give positive numbers"));
        }
        let points = self.rows.iter().map(|row| (row.frequency, row.value));
        Tabulated::new(what, points.collect()).map_err(|error| error.within(&self.sheet.file))
    }
}

/// Reads a table of R′ in Ω/m and G′ in S/m. Either may be missing.
pub fn resistance_and_conductance(path: &Path, log: &mut Log) -> Result<[Option<Tabulated>; 2]> {
    let (sheet, notes) = (Sheet::against_frequency(path, &log.files)?, &mut log.notes);
    let axis = sheet.frequency_column()?;
    let mut curves = [None, None];
    let mut used = vec![axis];
    let kinds = [("resistance", ["r", "resist"], OHMS), ("conductance", ["g", "conductance"], &["s"])];
    for ((curve, (what, keywords, units)), position) in curves.iter_mut().zip(kinds).zip(1..) {
        let column = match sheet.matching(&keywords)[..] {
            [] if !sheet.has_header && (position + 1..=3).contains(&sheet.columns.len()) => position,
            [] => continue,
            [column] => column,
            _ => return Err(sheet.ambiguous_column(what).remedy("keep only one column of this quantity")),
        };
        let per = per_length(sheet.heading(column))?.unwrap_or(1.0);
        *curve = Some(FrequencyColumn::read(&sheet, [axis, column], units, 1.0 / per, notes)?.tabulated(what)?);
        used.push(column);
    }
    if used.len() == 1 {
        return Err(sheet
            .ambiguous_column("resistance or conductance")
            .remedy("give the columns the headings `frequency`, `r` and `g`"));
    }
    if curves.iter().any(Option::is_none) {
        let missing = if curves[0].is_none() { "R′" } else { "G′" };
        notes.push(Diagnostic::notice(format!("{} has no values of {missing}, so it is taken as zero", sheet.file)));
    }
    if used.len() < sheet.columns.len() {
        notes.push(Diagnostic::notice(format!("only the frequency, R′ and G′ are read from {}", sheet.file)));
    }
    Ok(curves)
}
