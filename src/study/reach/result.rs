//! A reach in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use super::chart;
use super::limit::Limit;
use super::reached::Reached;
use crate::channel::link::{SerialLink, rate_text};
use crate::channel::reception::{Reception, ReceptionJson};
use crate::log::Log;
use crate::measure::eye::Equaliser;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::report::json::{SolverJson, as_object};
use crate::report::summary::{aligned, cell, convergence_text, least_accurate, percent};
use crate::report::{Report, Reportable};
use crate::table::Table;
use crate::units::engineering;

/// The result of a [`Reach`](super::Reach), which saves as `.csv`, `.png`, `.svg` or `.html`.
///
/// For several lengths or a [curve](super::Reach::curve), each cable has a table of `bitrate` against `length`.
/// Otherwise each cable's table has the limited figures at each `length` or `bitrate` that was tried: `eye_height`,
/// `bit_error_rate`, `threshold_margin`, `rise_time` or `loss_db`. The rise time is NaN for a step that did not rise
/// within the run, and the bit rate is NaN at a length where no rate passes.
#[derive(Clone, Debug)]
pub struct ReachResult {
    title: String,
    answers: Vec<Reached>,
    /// The greatest rate at the lengths that were added for a curve.
    curve: Vec<Reached>,
    /// Each cable's name and table.
    tables: Vec<(String, Table)>,
    is_curve: bool,
    link: SerialLink,
    has_worst_case: bool,
    /// All the runs as one table, made on first use.
    joined: OnceLock<Table>,
    log: Log,
}

impl ReachResult {
    pub(super) fn new(
        answers: Vec<Reached>,
        curve: Vec<Reached>,
        link: &SerialLink,
        has_worst_case: bool,
        log: Log,
    ) -> Self {
        let is_rate = !answers[0].search.goal.is_length();
        let is_curve = !curve.is_empty() || answers.iter().any(|other| other.search.goal != answers[0].search.goal);
        let tables = if is_curve {
            chart::curves(answers.iter().chain(&curve))
        } else {
            answers.iter().map(|answer| (answer.name.clone(), answer.tried())).collect()
        };
        let title = match &answers[..] {
            [only] => only.headline(),
            _ if is_rate => "The greatest bit rate".into(),
            [first, ..] => first
                .bitrate()
                .into_iter()
                .fold("The greatest length".into(), |title, rate| format!("{title} at {}", engineering(rate, "b/s"))),
            [] => unreachable!("there is a cable"),
        };
        Self {
            title,
            answers,
            curve,
            tables,
            is_curve,
            link: link.clone(),
            has_worst_case,
            joined: OnceLock::new(),
            log,
        }
    }

    /// An answer for each cable at each length, with the length changing fastest. The other methods of this type read
    /// the first answer.
    pub fn answers(&self) -> &[Reached] {
        &self.answers
    }

    /// The first answer's [length](Reached::length) in metres. `None` if no length passes.
    pub fn length(&self) -> Option<f64> {
        self.answers[0].length()
    }

    /// The first answer's [bit rate](Reached::bitrate) in b/s. `None` if no rate passes.
    pub fn bitrate(&self) -> Option<f64> {
        self.answers[0].bitrate()
    }

    /// Whether the first answer is only the greatest value that was tried, so that the true answer may be greater.
    pub fn is_lower_bound(&self) -> bool {
        self.answers[0].is_lower_bound()
    }

    /// The value of a limited figure, such as `eye_height`, at the first answer. See [`Reached::there`].
    pub fn there(&self, column: &str) -> Option<f64> {
        self.answers[0].there(column)
    }

    /// The check against the IBIS receiver's thresholds and overshoot limits at the first answer, if there is a
    /// receiver.
    pub fn reception(&self) -> Option<&Reception> {
        self.answers[0].reception()
    }

    /// The equalisers' settings at the first answer. `None` if no equaliser was asked for.
    pub fn equaliser(&self) -> Option<&Equaliser> {
        self.answers[0].equaliser()
    }

    fn eye_name(&self) -> &'static str {
        if self.has_worst_case { "worst-case eye" } else { "eye of a PRBS7" }
    }

    /// The limits in words, such as `worst-case eye ≥ 500 mV`.
    fn conditions(&self) -> String {
        let condition = |limit: &Limit| {
            let (first, (_, heading, _, bound)) = (&self.answers[0], limit.listed());
            let bound = first.value_text(limit, bound);
            match limit {
                Limit::Eye(_) => format!("{} ≥ {bound}", self.eye_name()),
                Limit::Thresholds => "the receiver's thresholds".into(),
                Limit::ErrorRate(_) => format!("BER ≤ {bound}"),
                _ => format!("{} ≤ {bound}", heading.to_lowercase()),
            }
        };
        self.answers[0].limits.iter().map(condition).collect::<Vec<_>>().join(", ")
    }

    fn write_one(&self, answer: &Reached, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (goal, found) = (answer.search.goal, &answer.search.found);
        match (found.passes, answer.is_lower_bound()) {
            (false, _) if goal.is_length() => writeln!(f, "{}. Even at {}:", self.title, cell(found.length, "m")),
            (false, _) => writeln!(f, "{}. At {}:", self.title, cell(found.bitrate, "b/s")),
            (true, false) => {
                writeln!(f, "{}. At that {}:", self.title, if goal.is_length() { "length" } else { "rate" })
            }
            (true, true) => writeln!(f, "{}. There:", self.title),
        }?;
        let rate = cell(found.bitrate, "b/s");
        for (limit, &value) in answer.limits.iter().zip(&found.values) {
            let what = match limit {
                Limit::Eye(_) => {
                    let share = answer
                        .full_height
                        .map(|full| format!(", {} of full swing,", percent(value / full.max(f64::MIN_POSITIVE))));
                    format!("the {} at {rate}{}", self.eye_name(), share.unwrap_or_default())
                }
                Limit::ErrorRate(_) => {
                    format!("the bit error rate at {rate}, with {},", self.link.describe_impairments(answer.unit))
                }
                Limit::Thresholds => format!("the margin of the thresholds for a PRBS7 at {rate}"),
                Limit::Rise { .. } => "the 10-90% rise time".into(),
                Limit::Loss { frequency, .. } => {
                    format!(
                        "the matched loss at {}",
                        cell(frequency.or(found.bitrate.map(|rate| 0.5 * rate / answer.bits)), "Hz")
                    )
                }
            };
            let verdict = if limit.allows(value) { "" } else { ", which fails" };
            let [value, bound] = [value, limit.listed().3].map(|value| answer.value_text(limit, value));
            writeln!(f, "  {what} is {value} (limit {bound}){verdict}")?;
        }
        if found.runs.is_empty() {
            return Ok(());
        }
        writeln!(f, "  with {}", answer.drive)?;
        let lines = answer.equaliser().into_iter().flat_map(|found| self.link.describe(found, answer.unit));
        lines.into_iter().try_for_each(|line| writeln!(f, "  {line}"))?;
        writeln!(f)?;
        answer.reception().into_iter().try_for_each(|reception| writeln!(f, "{reception}"))
    }

    fn write_several(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, is_length) = (&self.answers[0], self.answers[0].search.goal.is_length());
        let headings = first.limits.iter().map(|limit| limit.listed().0.replace("_db", "").replace('_', " "));
        let leading = ["cable", "length", "bit rate"].into_iter().take(if is_length { 2 } else { 3 });
        let mut rows = vec![leading.map(String::from).chain(headings).collect::<Vec<_>>()];
        for answer in &self.answers {
            let mut row = vec![answer.name.clone()];
            row.extend((!is_length).then(|| cell(answer.length(), "m")));
            row.push(answer.text());
            let values = answer.limits.iter().zip(&answer.search.found.values).filter(|_| answer.search.found.passes);
            row.extend(values.map(|(limit, &value)| answer.value_text(limit, value)));
            rows.push(row);
        }
        write!(f, "{}, for {}\n\n{}\n", self.title, self.conditions(), aligned(&rows, 1))?;
        if self.link.ber.is_some() {
            writeln!(f, "The error rates are with {}.", self.link.describe_impairments(first.unit))?;
        }
        if self.link.has_equaliser() {
            writeln!(f, "`--json` has the equalisers' settings for each.")?;
        }
        Ok(())
    }
}

impl Reached {
    fn value_text(&self, limit: &Limit, value: f64) -> String {
        match limit {
            Limit::ErrorRate(_) => rate_text(value),
            Limit::Rise { .. } if value.is_infinite() => "too long to measure".into(),
            Limit::Eye(_) => cell(Some(value), self.unit),
            _ => cell(Some(value), limit.listed().2),
        }
    }

    fn json(&self) -> ReachedJson<'_> {
        let found = &self.search.found;
        ReachedJson {
            cable: &self.name,
            length: self.length(),
            is_lower_bound: self.is_lower_bound(),
            there: self.limits.iter().map(|limit| limit.listed().0).zip(found.values.iter().copied()).collect(),
            bitrate: self.bitrate(),
            equaliser: self.equaliser(),
            receiver: self.reception().map(Reception::json),
            solver: least_accurate(found.runs.iter()).map(SolverJson::from),
        }
    }
}

impl Report for ReachResult {}

impl Reportable for ReachResult {
    const FORMATS: &'static [Format] = Bundle::TABLE_FORMATS;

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
        let list = || self.answers.iter().map(Reached::json).collect();
        let answers = match &self.answers[..] {
            [only] => AnswersJson::One(only.json().into()),
            all if all[0].search.goal.is_length() => AnswersJson::GreatestLengths { cables: list() },
            _ => AnswersJson::GreatestRates { lengths: list() },
        };
        ReachJson { answers, curve: self.curve.iter().map(Reached::json).collect() }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let is_named = self.is_curve || self.tables.len() > 1;
        let run = |(name, _): &(String, Table)| is_named.then(|| ("cable", Label::Text(name.clone())));
        let runs =
            self.tables.iter().map(|own| LabelledRun { labels: run(own).into_iter().collect(), ..(&own.1).into() });
        let chart = format.is_picture().then(|| match self.is_curve {
            true => chart::of_curves(
                &format!("The greatest bit rate, for {}", self.conditions()),
                &self.tables,
                &self.answers[0],
            ),
            false => chart::of_trials(&self.title, &self.tables, &self.answers[0], self.has_worst_case),
        });
        Bundle { title: self.title.clone(), runs: runs.collect(), chart, ..Bundle::default() }
    }
}

impl fmt::Display for ReachResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.answers[..] {
            [only] => self.write_one(only, f),
            _ => self.write_several(f),
        }?;
        if self.link.has_dfe() {
            writeln!(f, "The DFE is assumed to decide rightly.")?;
        }
        f.write_str(&convergence_text(self.answers.iter().flat_map(|answer| &answer.search.found.runs)))
    }
}

/// The JSON of `telegrapher reach`.
#[derive(Serialize)]
struct ReachJson<'a> {
    #[serde(flatten)]
    answers: AnswersJson<'a>,
    /// The greatest bit rate at the lengths that were added for a curve.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    curve: Vec<ReachedJson<'a>>,
}

/// A single answer has its keys at the top level. Several answers are a list.
#[derive(Serialize)]
#[serde(untagged)]
enum AnswersJson<'a> {
    One(Box<ReachedJson<'a>>),
    GreatestLengths { cables: Vec<ReachedJson<'a>> },
    GreatestRates { lengths: Vec<ReachedJson<'a>> },
}

/// One answer. The methods of [`Reached`] document the keys.
#[derive(Serialize)]
struct ReachedJson<'a> {
    cable: &'a str,
    length: Option<f64>,
    is_lower_bound: bool,
    #[serde(serialize_with = "as_object")]
    there: Vec<(&'static str, f64)>,
    bitrate: Option<f64>,
    equaliser: Option<&'a Equaliser>,
    #[serde(skip_serializing_if = "Option::is_none")]
    receiver: Option<ReceptionJson<'a>>,
    /// The least accurate of the answer's transient runs. A limit on the loss alone needs no run.
    #[serde(skip_serializing_if = "Option::is_none")]
    solver: Option<SolverJson>,
}
