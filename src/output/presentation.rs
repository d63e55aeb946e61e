//! All that a front end needs to show a result.

use std::io::{self, Write};

use super::{LabelledRun, csv};
use crate::diagnostic::Diagnostic;
use crate::log::Source;
use crate::plot::Chart;
use crate::table::{Column, Table};
use crate::units::linear_spaced;

/// A result as its HTML page shows it, from [`Report::presentation`](crate::Report::presentation).
#[derive(Clone)]
pub struct Presentation<'a> {
    /// One line that says what was run.
    pub title: String,
    /// The summary that the command prints below the title.
    pub summary: String,
    /// The warnings and notices.
    pub notes: &'a [Diagnostic],
    /// The texts that accompany the result, such as the netlist that was run.
    pub sources: Vec<Source>,
    /// The charts. The first is the one that a `.png` shows. An operating point has none.
    pub charts: Vec<Chart<'a>>,
    pub(crate) runs: Vec<LabelledRun<'a>>,
}

impl Presentation<'_> {
    /// The number of rows in the CSV file, not counting its header.
    pub fn rows(&self) -> usize {
        self.runs.iter().map(|run| run.table.rows()).sum()
    }

    /// The number of columns in the CSV file.
    pub fn columns(&self) -> usize {
        self.runs[0].labels.len() + self.runs[0].table.all_columns().count()
    }

    /// Writes the CSV file with at most about `most` rows, and returns the number written. A longer table is decimated.
    /// The rows that hold each column's local minima and maxima are kept, or evenly spaced rows if there are too many
    /// columns for that.
    pub fn write_csv(&self, most: usize, out: &mut dyn Write) -> io::Result<usize> {
        let rows = self.rows();
        if rows <= most {
            return csv::write(&self.runs, out).map(|()| rows);
        }
        let share = |table: &Table| (table.rows() as f64 / rows as f64 * most as f64) as usize;
        let tables: Vec<Table> = self.runs.iter().map(|run| decimated(run.table, share(run.table))).collect();
        let runs: Vec<LabelledRun> =
            self.runs.iter().zip(&tables).map(|(run, table)| LabelledRun { table, ..run.clone() }).collect();
        csv::write(&runs, out).map(|()| tables.iter().map(Table::rows).sum())
    }
}

/// Reduces a table to about `most` rows by min-max decimation.
fn decimated(table: &Table, most: usize) -> Table {
    /// With fewer intervals than this, their minima and maxima would show less than evenly spaced rows do.
    const FEWEST: usize = 50;
    let (rows, intervals) = (table.rows(), most / (2 * table.columns.len() + 1));
    if rows <= most.max(2) {
        return table.clone();
    }
    let is_even = intervals < FEWEST;
    let edges = linear_spaced(0.0, (rows - 1) as f64, if is_even { most.max(2) } else { intervals });
    let edges: Vec<usize> = edges.into_iter().map(|row| row.round() as usize).collect();
    let mut kept = edges.clone();
    for Column { values, .. } in table.columns.iter().filter(|_| !is_even) {
        for pair in edges.windows(2) {
            let known = || (pair[0]..pair[1]).filter(|&row| !values[row].is_nan());
            let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            kept.extend(known().min_by(order).into_iter().chain(known().max_by(order)));
        }
    }
    kept.sort_unstable();
    kept.dedup();
    let pick = |own: &Column| Column::new(&own.name, own.unit, kept.iter().map(|&row| own.values[row]).collect());
    Table { axis: table.axis.as_ref().map(pick), columns: table.columns.iter().map(pick).collect() }
}
