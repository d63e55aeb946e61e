//! The plots of a reach: the greatest bit rate against length, or the limited figures at each value that was tried.

use super::limit::Limit;
use super::reached::Reached;
use super::search::SearchGoal;
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::table::{Column, Table, extent};
use crate::units::engineering;

/// A cable's name and its table.
type CableTable = (String, Table);

/// For each cable, a table of the greatest bit rate against length.
pub fn curves<'a>(answers: impl Iterator<Item = &'a Reached>) -> Vec<CableTable> {
    let mut cables: Vec<(&str, Vec<[f64; 3]>)> = Vec::new();
    for answer in answers.filter(|answer| answer.is_on_curve()) {
        if cables.iter().all(|(name, _)| *name != answer.name) {
            cables.push((&answer.name, Vec::new()));
        }
        let row = |length: f64| [length, answer.bitrate().unwrap_or(f64::NAN), answer.is_lower_bound().into()];
        cables
            .iter_mut()
            .filter(|(name, _)| *name == answer.name)
            .for_each(|(_, rows)| rows.extend(answer.length().map(row)));
    }
    let table = |(name, mut rows): (&str, Vec<[f64; 3]>)| {
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let column = |k: usize, name: &str, unit| Column::new(name, unit, rows.iter().map(|row| row[k]).collect());
        let columns = vec![column(1, "bitrate", "b/s"), column(2, "is_lower_bound", "")];
        (name.to_owned(), Table::new(column(0, "length", "m"), columns))
    };
    cables.into_iter().map(table).collect()
}

fn dotted<'a>(name: &str, table: &'a Table, values: Vec<f64>) -> Series<'a> {
    Series { style: Style::LineWithDots, ..Series::line(name, table.axis(), values) }
}

fn horizontal_line(name: String, tables: &[CableTable], value: f64) -> Series<'static> {
    let span = extent(tables.iter().flat_map(|(_, table)| table.axis()).copied());
    Series::line(name, vec![span.0, span.1], vec![value; 2])
}

/// Plots the tables of [`curves`]. `first` is the first answer, whose bit rate is marked if it was given.
pub fn of_curves<'a>(title: &str, tables: &'a [CableTable], first: &Reached) -> Chart<'a> {
    let mut series: Vec<_> =
        tables.iter().map(|(name, table)| dotted(name, table, table.columns[0].values.clone())).collect();
    for (_, table) in tables {
        let bounds = table.columns[0].values.iter().zip(&table.columns[1].values);
        let rates: Vec<f64> = bounds.map(|(&rate, &is_bound)| if is_bound == 1.0 { rate } else { f64::NAN }).collect();
        if rates.iter().any(|rate| rate.is_finite()) {
            series.push(Series { style: Style::Dots, ..Series::line("at least", table.axis(), rates) });
        }
    }
    if let SearchGoal::Length { bitrate: Some(rate) } = first.search.goal {
        series.push(horizontal_line(engineering(rate, "b/s"), tables, rate));
    }
    let [x, y] = [("Length", "m"), ("Bit rate", "b/s")].map(|(label, unit)| Axis::new(label, unit).logarithmic(true));
    let is_empty = tables.iter().flat_map(|(_, table)| &table.columns[0].values).all(|rate| rate.is_nan());
    Chart::stacked(format!("{title}{}", if is_empty { ": none passes" } else { "" }), vec![Panel::new(x, y, series)])
}

/// A panel for each limit, with its figure at each length or bit rate that was tried.
pub fn of_trials<'a>(title: &str, tables: &'a [CableTable], first: &Reached, has_worst_case: bool) -> Chart<'a> {
    let x = if first.search.goal.is_length() { Axis::new("Length", "m") } else { Axis::new("Bit rate", "b/s") };
    let panel = |(index, limit): (usize, &Limit)| {
        let (_, heading, _, bound) = limit.listed();
        let heading = if has_worst_case { heading } else { &heading.replace("Worst-case eye", "Eye") };
        let (mut y, mut floor) = (Axis::new(heading, tables[0].1.columns[index].unit), f64::MIN);
        if let Limit::ErrorRate(most) = limit {
            (y, floor) = (y.logarithmic(true).between(1e-6 * most, 1.0), 1e-300);
        }
        let tried = |(name, table): &'a CableTable| {
            let values = table.columns[index].values.iter().map(|&value| if value < floor { floor } else { value });
            dotted(if tables.len() > 1 { name } else { "tried" }, table, values.collect())
        };
        let series = tables.iter().map(tried).chain([horizontal_line("limit".into(), tables, bound)]).collect();
        Panel::new(x.clone().logarithmic(true), y, series)
    };
    Chart::stacked(title, first.limits.iter().enumerate().map(panel).collect())
}
