//! A cable's reach in words, in JSON and as files.

use std::fmt;

use serde_json::{Map, Value, json};

use super::search::{Limit, Search, Trial};
use crate::format::bundle::Bundle;
use crate::format::loader::Log;
use crate::format::output::Format;
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::report::summary::{cell, convergence_json, convergence_text, least_accurate, percent};
use crate::report::{Content, Report};
use crate::study::Reception;
use crate::study::channel::Channel;
use crate::table::{Column, Table};
use crate::units::engineering;

/// The result of a [`Reach`](super::Reach). Its table has `eye_height`, `threshold_margin`, `rise_time` or `loss_db` at each `length`
/// that was tried, and saves as `.csv`, `.png` or `.svg`. A step that did not rise in time has NaN there.
#[derive(Clone, Debug)]
pub struct ReachResult {
    title: String,
    cable: String,
    drive: String,
    limits: Vec<Limit>,
    found: Trial,
    is_lower_bound: bool,
    has_worst_case: bool,
    /// Of the eye with no cable, V.
    full_height: f64,
    table: Table,
    log: Log,
}

impl Limit {
    /// Its column, its axis, its unit and its bound.
    fn listed(&self) -> (&'static str, &'static str, &'static str, f64) {
        match *self {
            Self::Eye(_, least) => ("eye_height", "Worst-case eye", "V", least),
            Self::Thresholds(_) => ("threshold_margin", "Margin of the thresholds", "V", 0.0),
            Self::Rise { most, .. } => ("rise_time", "Rise 10-90%", "s", most),
            Self::Loss { most, .. } => ("loss_db", "Matched loss", "dB", most),
        }
    }
}

impl ReachResult {
    pub(super) fn new(channel: &Channel, limits: Vec<Limit>, search: Search, full_height: f64, log: Log) -> Self {
        let Search { found, is_lower_bound, trials } = search;
        let (cable, metres) = (channel.name.clone(), engineering(found.length, "m"));
        let title = match (found.passes, is_lower_bound) {
            (false, _) => format!("No length of {cable} passes"),
            (true, false) => format!("{cable} reaches {metres}"),
            (true, true) => format!("{cable} reaches at least {metres}, the longest length tried"),
        };
        let column = |(index, limit): (usize, &Limit)| {
            let values = trials.iter().map(|trial| trial.values[index]);
            let (name, _, unit, _) = limit.listed();
            Column::new(name, unit, values.map(|value| if value.is_finite() { value } else { f64::NAN }).collect())
        };
        let lengths = Column::new("length", "m", trials.iter().map(|trial| trial.length).collect());
        let table = Table::new(lengths, limits.iter().enumerate().map(column).collect());
        Self {
            title,
            cable,
            drive: channel.describe_drive(),
            has_worst_case: !channel.chips.are_there(),
            limits,
            found,
            is_lower_bound,
            full_height,
            table,
            log,
        }
    }

    /// In metres. `None` if no length passes.
    pub fn length(&self) -> Option<f64> {
        self.found.passes.then_some(self.found.length)
    }

    /// Whether that is only the longest length that was tried.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// The value of one of the table's columns at that length, or at 1 cm if none passes.
    pub fn there(&self, column: &str) -> Option<f64> {
        Some(self.found.values[self.limits.iter().position(|limit| limit.listed().0 == column)?])
    }

    /// Of the receiver at that length, if there is one.
    pub fn reception(&self) -> Option<&Reception> {
        self.found.reception.as_ref()
    }

    fn chart(&self) -> Chart<'_> {
        let lengths = self.table.axis();
        let span = vec![lengths[0], lengths[lengths.len() - 1]];
        let panel = |(limit, column): (&Limit, &Column)| {
            let (_, heading, unit, bound) = limit.listed();
            let heading = if self.has_worst_case { heading } else { &heading.replace("Worst-case eye", "Eye") };
            let tried = Series { style: Style::LineWithDots, ..Series::line("tried", lengths, column.values.clone()) };
            let series = vec![tried, Series::line("limit", span.clone(), vec![bound; 2])];
            Panel::new(Axis::new("Length", "m").logarithmic(true), Axis::new(heading, unit), series)
        };
        Chart::stacked(&self.title, self.limits.iter().zip(&self.table.columns).map(panel).collect())
    }
}

impl Report for ReachResult {}

impl Content for ReachResult {
    const FORMATS: &'static [Format] = Bundle::TABLE_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn summary_json(&self) -> Value {
        let measured = self.limits.iter().zip(&self.found.values);
        let there: Map<String, Value> =
            measured.map(|(limit, value)| (limit.listed().0.into(), json!(value))).collect();
        let mut json = json!({ "cable": self.cable, "length": self.length(), "is_lower_bound": self.is_lower_bound, "there": there });
        self.reception().into_iter().for_each(|reception| json["receiver"] = reception.json());
        if let Some(worst) = least_accurate(self.found.runs.iter()) {
            json["solver"] = convergence_json(worst);
        }
        json
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        Bundle::of_table(&self.title, &self.table, format.is_picture().then(|| self.chart()))
    }
}

impl fmt::Display for ReachResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.found.passes, self.is_lower_bound) {
            (false, _) => writeln!(f, "{}. Even at {}:", self.title, engineering(self.found.length, "m")),
            (true, false) => writeln!(f, "{}. At that length:", self.title),
            (true, true) => writeln!(f, "{}. There:", self.title),
        }?;
        for (limit, &value) in self.limits.iter().zip(&self.found.values) {
            let what = match limit {
                Limit::Eye(pattern, _) => {
                    let share = percent(value / self.full_height.max(f64::MIN_POSITIVE));
                    let eye = if self.has_worst_case { "worst-case eye" } else { "eye of a PRBS7" };
                    format!("the {eye} at {}, {share} of full swing,", engineering(pattern.bit_rate, "b/s"))
                }
                Limit::Thresholds(pattern) => {
                    format!("the margin of the thresholds at {}", engineering(pattern.bit_rate, "b/s"))
                }
                Limit::Rise { .. } => "the 10-90% rise time".into(),
                Limit::Loss { frequency, .. } => format!("the matched loss at {}", engineering(*frequency, "Hz")),
            };
            let (.., unit, bound) = limit.listed();
            writeln!(f, "  {what} is {} (limit {})", cell(Some(value), unit), engineering(bound, unit))?;
        }
        if self.found.runs.is_empty() {
            return Ok(());
        }
        writeln!(f, "  with {}\n", self.drive)?;
        self.reception().into_iter().try_for_each(|reception| writeln!(f, "{reception}"))?;
        f.write_str(&convergence_text(self.found.runs.iter()))
    }
}
