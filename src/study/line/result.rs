//! A line against frequency in words, in JSON and as files.

use std::fmt;

use num_complex::Complex64;
use serde_json::{Value, json};

use super::columns::Columns;
use crate::format::bundle::Bundle;
use crate::format::loader::Log;
use crate::format::output::Format;
use crate::format::touchstone;
use crate::line::constants::Load;
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::summary::{self, aligned, cell};
use crate::report::{Content, Report};
use crate::table::{Column, Table};
use crate::units::linear_spaced;

/// The result of a [`Line`](super::Line). Its table has the command's columns, and saves as `.csv`, `.s2p`, `.png` or `.svg`.
#[derive(Clone, Debug)]
pub struct LineResult {
    pub(super) title: String,
    pub(super) table: Table,
    /// For each column.
    pub(super) headings: Vec<String>,
    pub(super) columns: Columns,
    /// Each frequency with S11 and S21.
    pub(super) scattering: Vec<(f64, [Complex64; 2])>,
    pub(super) log: Log,
}

impl Report for LineResult {}

impl Content for LineResult {
    const FORMATS: &'static [Format] = &[Format::Csv, Format::Touchstone, Format::Png, Format::Svg];

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn summary_json(&self) -> Value {
        Value::Object(self.table.all_columns().map(|column| (column.name.clone(), json!(column.values))).collect())
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let mut bundle =
            Bundle::of_table(&self.title, &self.table, format.is_picture().then(|| chart(&self.title, &self.table)));
        if format == Format::Touchstone {
            bundle.text = touchstone::two_port(&self.title, self.columns.reference, &self.scattering);
        }
        bundle
    }
}

impl fmt::Display for LineResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = match self.columns.load {
            Load::Impedance(ohms) if ohms.im == 0.0 => summary::ohms(ohms.re),
            Load::Impedance(ohms) => format!("{ohms} Ω"),
            Load::Short => summary::ohms(0.0),
            Load::Open => summary::ohms(f64::INFINITY),
        };
        writeln!(f, "{}; Zin with {end}, S-parameters against {} Ω\n", self.title, self.columns.reference)?;
        f.write_str(&table_text(&self.table, &self.headings))
    }
}

/// A column for each frequency, or for a few that are spread over a range.
fn table_text(table: &Table, headings: &[String]) -> String {
    /// What fits a terminal.
    const MOST_COLUMNS: usize = 8;
    let count = if table.rows() > MOST_COLUMNS { 5 } else { table.rows() };
    let picked = linear_spaced(0.0, (table.rows() - 1) as f64, count);
    let headings = ["frequency"].into_iter().chain(headings.iter().map(String::as_str));
    let row = |(column, heading): (&Column, &str)| {
        [heading.to_owned()]
            .into_iter()
            .chain(picked.iter().map(|index| cell(Some(column.values[index.round() as usize]), column.unit)))
            .collect()
    };
    let text = aligned(&table.all_columns().zip(headings).map(row).collect::<Vec<_>>(), 1);
    if count < table.rows() {
        format!("{text}\nThese are {count} of {} frequencies: `-o -` prints them all.\n", table.rows())
    } else {
        text
    }
}

fn chart<'a>(title: &str, table: &'a Table) -> Chart<'a> {
    let x = table.axis.as_ref().map_or(Axis::new("", ""), Axis::along);
    let panel = |y: Axis, names: &[(&str, &str)]| {
        let series = names
            .iter()
            .map(|(column, name)| Series::line(*name, table.axis(), table.column(column).unwrap_or_default()));
        Panel::new(x.clone(), y, series.collect())
    };
    let losses = [("loss_db", "total loss"), ("conductor_loss_db", "conductors"), ("dielectric_loss_db", "dielectric")];
    let panels = vec![
        panel(Axis::new("Matched loss", "dB").logarithmic(x.is_logarithmic), &losses),
        panel(Axis::new("Impedance", "Ω"), &[("zin_re", "Re Zin"), ("zin_im", "Im Zin"), ("zc_re", "Re Zc")]),
        panel(Axis::new("Velocity", "m/s"), &[("phase_velocity", "phase"), ("group_velocity", "group")]),
        panel(Axis::new("S-parameters", "dB"), &[("s11_db", "S11"), ("s21_db", "S21")]),
    ];
    Chart { title: title.to_owned(), panels, columns: 2 }
}
