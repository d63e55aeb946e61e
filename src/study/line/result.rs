//! A line against frequency in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use num_complex::Complex64;
use serde::Serialize;

use super::cells::LineRow;
use crate::channel::termination::Termination;
use crate::input::touchstone;
use crate::input::touchstone::ModeConversion;
use crate::log::Log;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::json::{DifferentialJson, as_object};
use crate::report::summary::{aligned, cell};
use crate::report::{Report, Reportable};
use crate::table::{Column, Table, extent};
use crate::units::linear_spaced;

/// The result of a [`Line`](super::Line). Its table has the columns of `telegrapher line` against frequency, and saves
/// as `.csv`, `.png`, `.svg` or `.html`. Saved as `.s2p`, the result gives its S-parameters, and as `.s1p` its input
/// reflection with the load connected.
#[derive(Clone, Debug)]
pub struct LineResult {
    pub(super) title: String,
    /// The results at each temperature in °C, or a single entry with no temperature.
    pub(super) values: Vec<(Option<f64>, Tabulation)>,
    /// Absent for a one-port.
    pub(super) load: Option<Termination>,
    /// The reference impedance of the S-parameters, Ω.
    pub(super) reference: f64,
    pub(super) conversion: Option<ModeConversion>,
    /// All the runs as one table, made on first use.
    pub(super) joined: OnceLock<Table>,
    pub(super) log: Log,
}

/// The results at one temperature, gathered a frequency at a time.
#[derive(Clone, Debug)]
pub struct Tabulation {
    table: Table,
    /// The summary's heading for each column.
    headings: Vec<String>,
    /// The S matrix at each frequency in turn, for a `.s2p`.
    scattering: Vec<Complex64>,
    /// The input reflection at each frequency, for a `.s1p`.
    reflections: Vec<Complex64>,
}

impl Tabulation {
    pub fn new() -> Self {
        let (headings, scattering, reflections) = Default::default();
        Self {
            table: Table::new(Column::new("frequency", "Hz", Vec::new()), Vec::new()),
            headings,
            scattering,
            reflections,
        }
    }

    pub fn push(&mut self, frequency: f64, row: LineRow) {
        if self.headings.is_empty() {
            let cells = row.cells.iter().cloned();
            (self.table.columns, self.headings) =
                cells.map(|(name, heading, unit, _)| (Column::new(name, unit, Vec::new()), heading)).unzip();
        }
        self.table.axis.iter_mut().for_each(|axis| axis.values.push(frequency));
        self.table.columns.iter_mut().zip(row.cells).for_each(|(column, cell)| column.values.push(cell.3));
        self.scattering.extend(row.scattering);
        self.reflections.push(row.reflection);
    }
}

impl Report for LineResult {}

impl Reportable for LineResult {
    const FORMATS: &'static [Format] =
        &[Format::Csv, Format::OnePort, Format::TwoPort, Format::Png, Format::Svg, Format::Html];

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        Some(&self.joined)
    }

    fn summary_json(&self) -> impl Serialize {
        let tables = || self.values.iter().map(|(temp, rows)| (temp, &rows.table));
        let temp = tables().flat_map(|(temp, table)| temp.iter().flat_map(|&temp| vec![temp; table.rows()])).collect();
        let joined = |index: usize| {
            let columns = tables().filter_map(|(_, table)| table.all_columns().nth(index));
            columns.flat_map(Column::values).copied().collect()
        };
        let names = self.values[0].1.table.all_columns().map(Column::name);
        let columns = names.enumerate().map(|(index, name)| (name, joined(index))).collect();
        LineJson { temp, columns, differential: self.conversion.as_ref().map(DifferentialJson::from) }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let (runs, Tabulation { table, scattering, reflections, .. }) = (self.labelled(), &self.values[0].1);
        let text = |title: &str, values| touchstone::text(title, self.reference, table.axis(), values);
        let text = match (format, &self.load) {
            (Format::OnePort, Some(load)) => text(&format!("{} into {load}", self.title), reflections),
            (Format::OnePort, None) => text(&self.title, reflections),
            (Format::TwoPort, Some(_)) => text(&self.title, scattering),
            _ => String::new(),
        };
        let chart = format.is_picture().then(|| chart(&self.title, &runs));
        Bundle { title: self.title.clone(), runs, chart, text, ..Bundle::default() }
    }
}

impl LineResult {
    /// The table at each temperature, labelled with that temperature if there are several.
    fn labelled(&self) -> Vec<LabelledRun<'_>> {
        let label = |temp: f64| (self.values.len() > 1).then_some(("temp", Label::Number(temp, "°C")));
        let each = self.values.iter().map(|(temp, rows)| (temp.and_then(label), &rows.table));
        each.map(|(label, table)| LabelledRun { labels: label.into_iter().collect(), ..table.into() }).collect()
    }
}

impl fmt::Display for LineResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = self.load.as_ref().map_or(String::new(), |load| format!("Zin with {load}, "));
        writeln!(f, "{}; {end}S-parameters against {} Ω\n", self.title, self.reference)?;
        f.write_str(&table_text(&self.labelled(), &self.values[0].1.headings))
    }
}

/// The summary's table, with a column for each frequency at each temperature. Of many frequencies it shows a few,
/// spread over the range.
fn table_text(runs: &[LabelledRun], headings: &[String]) -> String {
    /// The number of columns that fit a terminal.
    const MAX_COLUMNS: usize = 8;
    let rows = runs[0].table.rows();
    let count = if rows * runs.len() > MAX_COLUMNS { (MAX_COLUMNS / runs.len()).clamp(2, 5).min(rows) } else { rows };
    let picked = linear_spaced(0.0, (rows - 1) as f64, count);
    let row = |heading: &str, of_run: &dyn Fn(&LabelledRun, usize) -> String| {
        let cells = picked.iter().flat_map(|index| runs.iter().map(|run| of_run(run, index.round() as usize)));
        [heading.to_owned()].into_iter().chain(cells).collect::<Vec<_>>()
    };
    let of_column = |(place, heading): (usize, &str)| {
        row(heading, &|run, index| {
            run.table
                .all_columns()
                .nth(place)
                .map_or(String::new(), |column| cell(Some(column.values[index]), column.unit))
        })
    };
    let temps = (runs.len() > 1).then(|| row("temperature", &|run, _| run.caption()));
    let columns = ["frequency"].into_iter().chain(headings.iter().map(String::as_str)).enumerate().map(of_column);
    let text = aligned(&temps.into_iter().chain(columns).collect::<Vec<_>>(), 1);
    if count < rows {
        format!("{text}\nThese are {count} of {rows} frequencies: `-o -` prints them all.\n")
    } else {
        text
    }
}

/// A panel for each group of columns that the table has. With several temperatures, each panel shows only the first
/// column of its group, once for each temperature.
fn chart<'a>(title: &str, runs: &[LabelledRun<'a>]) -> Chart<'a> {
    /// In dB. An S-parameter that stays below this is rounding error, and plotting it would flatten the others.
    const FLOOR: f64 = -200.0;
    /// A load with a lower SWR adds under 0.01 dB of loss.
    const MATCHED: f64 = 1.1;
    /// The top of the SWR axis. A higher SWR is that of an open or a short, and only shows how little the line loses.
    const HIGHEST_SWR: f64 = 100.0;
    let table = runs[0].table;
    let x = table.axis.as_ref().map_or(Axis::new("", ""), Axis::along);
    let panel = |y: Axis, names: &[(&str, &str)]| {
        let is_shown = |values: &[f64]| values.iter().any(|&value| value > FLOOR || y.unit != "dB");
        let shown = names.iter().filter(|(column, _)| table.column(column).is_some_and(is_shown));
        let series = shown.take(if runs.len() > 1 { 1 } else { names.len() }).flat_map(|(column, name)| {
            runs.iter().filter_map(move |run| {
                let name = if runs.len() > 1 { format!("{name}, {}", run.caption()) } else { name.to_string() };
                Some(Series::line(name, table.axis(), run.table.column(column)?))
            })
        });
        let series: Vec<Series> = series.collect();
        (!series.is_empty()).then(|| Panel::new(x.clone(), y, series))
    };
    let losses = [("loss_db", "both"), ("conductor_loss_db", "conductors"), ("dielectric_loss_db", "dielectric")];
    let velocities = panel(Axis::new("Velocity", "m/s"), &[("phase_velocity", "phase"), ("group_velocity", "group")]);
    let matched_loss = panel(Axis::new("Matched loss", "dB").logarithmic(x.is_logarithmic), &losses);
    // A cable's S-parameters are those of the line alone, so a mismatched load needs panels of its own.
    let is_mismatched = table.column("swr_load").is_some_and(|ratios| !(ratios.iter().all(|&ratio| ratio < MATCHED)));
    let highest = extent(table.column("swr").into_iter().flatten().copied()).1;
    let ratio = Axis { range: Some((1.0, highest.clamp(2.0, HIGHEST_SWR))), ..Axis::new("SWR at the input", "") };
    let swr = panel(ratio.logarithmic(highest > 10.0), &[("swr", "SWR")]);
    let with_load = [("total_loss_db", "total loss"), ("return_loss_db", "return loss")];
    let mut scattering = [("s11_db", "S11"), ("s21_db", "S21"), ("scd21_db", "Scd21")];
    scattering.rotate_left(usize::from(runs.len() > 1));
    let (first, swr) = if matched_loss.is_some() { (matched_loss, swr) } else { (swr, None) };
    let panels = [
        first,
        panel(Axis::new("Impedance", "Ω"), &[("zin_re", "Re Zin"), ("zin_im", "Im Zin"), ("zc_re", "Re Zc")]),
        velocities.or_else(|| panel(Axis::new("Delay", "s"), &[("group_delay", "group")])),
        panel(Axis::new(if is_mismatched { "S, without the load" } else { "S-parameters" }, "dB"), &scattering),
        panel(Axis::new("With the load", "dB"), &with_load).filter(|_| is_mismatched),
        swr.filter(|_| is_mismatched),
    ];
    Chart { title: title.to_owned(), panels: panels.into_iter().flatten().collect(), columns: 2 }
}

/// The JSON of `telegrapher line`: an array for each column, with the rows of each temperature in turn.
#[derive(Serialize)]
struct LineJson<'a> {
    /// The temperature of each row in °C, if any was given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    temp: Vec<f64>,
    #[serde(flatten, serialize_with = "as_object")]
    columns: Vec<(&'a str, Vec<f64>)>,
    #[serde(flatten)]
    differential: Option<DifferentialJson>,
}
