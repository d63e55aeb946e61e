//! The runs of a sweep as one table, for [`Report::table`](super::Report::table).

use std::iter::repeat_n;

use crate::output::{Label, LabelledRun};
use crate::table::{Column, Table};

/// The rows of every run in turn. After the runs' own columns come `run`, counted from 1, and each swept number.
pub fn join(runs: &[LabelledRun]) -> Table {
    let axis = runs[0].table.axis.as_ref().map(|first| {
        Column::new(&first.name, first.unit, runs.iter().flat_map(|run| run.table.axis()).copied().collect())
    });
    let mut table = Table { axis, columns: own_columns(runs) };
    add_constant(&mut table, runs, ("run", ""), (1..=runs.len()).map(|number| number as f64));
    for (index, (name, _)) in runs[0].labels.iter().enumerate() {
        let number = |run: &LabelledRun| match run.labels.get(index) {
            Some(&(_, Label::Number(value, unit))) => Some((value, unit)),
            _ => None,
        };
        if let Some((_, unit)) = runs.iter().find_map(number) {
            let values = runs.iter().map(|run| number(run).map_or(f64::NAN, |(value, _)| value));
            add_constant(&mut table, runs, (name, unit), values);
        }
    }
    table
}

/// Each column that any run has, matched by name. It is NaN in the rows of a run that lacks it.
fn own_columns(runs: &[LabelledRun]) -> Vec<Column> {
    let (mut joined, mut rows) = (runs[0].table.columns.clone(), runs[0].table.rows());
    for LabelledRun { table, .. } in &runs[1..] {
        for (index, column) in table.columns.iter().enumerate() {
            // Runs nearly always have the same columns in the same order, so the search starts at the same index.
            let is_match = |&at: &usize| joined[at].name == column.name && joined[at].values.len() == rows;
            match (index..joined.len()).chain(0..index.min(joined.len())).find(is_match) {
                Some(at) => joined[at].values.extend(&column.values),
                None => {
                    let values = repeat_n(f64::NAN, rows).chain(column.values.iter().copied());
                    joined.push(Column::new(&column.name, column.unit, values.collect()));
                }
            }
        }
        rows += table.rows();
        joined.iter_mut().for_each(|column| column.values.resize(rows, f64::NAN));
    }
    joined
}

/// Adds a column that has one value for each run. A name that is taken gains underscores until it is free.
fn add_constant(
    table: &mut Table,
    runs: &[LabelledRun],
    (name, unit): (&str, &'static str),
    values: impl Iterator<Item = f64>,
) {
    let mut name = name.to_lowercase();
    while table.all_columns().any(|column| column.name == name) {
        name.push('_');
    }
    let values = runs.iter().zip(values).flat_map(|(run, value)| repeat_n(value, run.table.rows()));
    table.columns.push(Column::new(name, unit, values.collect()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_matched_by_name_and_a_missing_one_is_nan() {
        let table = |columns: &[(&str, f64)]| Table {
            axis: None,
            columns: columns.iter().map(|&(name, value)| Column::new(name, "V", vec![value])).collect(),
        };
        let tables =
            [table(&[("a", 1.0), ("b", 2.0)]), table(&[("b", 3.0), ("c", 4.0), ("a", 5.0)]), table(&[("c", 6.0)])];
        let joined = join(&tables.each_ref().map(LabelledRun::from));
        let shown = joined.columns.iter().map(|column| format!("{} {:?}", column.name, column.values));
        assert_eq!(
            shown.collect::<Vec<_>>(),
            ["a [1.0, 5.0, NaN]", "b [2.0, 3.0, NaN]", "c [NaN, 4.0, 6.0]", "run [1.0, 2.0, 3.0]"]
        );
    }
}
