//! Writers of results: CSV, WAV, SPICE raw files and pictures.

pub mod bundle;
pub mod csv;
pub mod file;
pub mod presentation;
pub mod raw;
pub mod wav;

use crate::curve::Curve;
use crate::table::Table;
use crate::units::{engineering, significant};

/// The value of a swept quantity, which distinguishes one run of a sweep from the others.
#[derive(Clone, Debug, PartialEq)]
pub enum Label {
    /// A number and its unit.
    Number(f64, &'static str),
    Text(String),
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(value, _) if value.is_nan() => f.write_str("-"),
            Self::Number(value, "") => f.write_str(&significant(*value, 6)),
            Self::Number(value, unit) => f.write_str(&engineering(*value, unit)),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// One run's table, labelled with the names and values of its swept quantities. All the runs of a sweep have the same
/// names and columns.
#[derive(Clone)]
pub struct LabelledRun<'a> {
    pub labels: Vec<(&'a str, Label)>,
    pub table: &'a Table,
    /// The continuous waveform of each column, in a transient run. Plots draw these, because they keep the detail
    /// between the rows.
    pub curves: &'a [Curve],
}

impl<'a> From<&'a Table> for LabelledRun<'a> {
    fn from(table: &'a Table) -> Self {
        Self { labels: Vec::new(), table, curves: &[] }
    }
}

impl LabelledRun<'_> {
    /// Returns the labels as text, such as `rg58, 30 m` or `rload=50`.
    pub fn caption(&self) -> String {
        let part = |(name, label): &(&str, Label)| match label {
            Label::Number(_, "") => format!("{name}={label}"),
            _ => label.to_string(),
        };
        let applies = |(_, label): &&(&str, Label)| !matches!(label, Label::Number(value, _) if value.is_nan());
        self.labels.iter().filter(applies).map(part).collect::<Vec<_>>().join(", ")
    }
}
