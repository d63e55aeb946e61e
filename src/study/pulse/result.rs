//! Pulse responses in words, in JSON and as files.

use std::fmt;

use serde_json::{Value, json};

use super::along::Along;
use super::response::Response;
use crate::channel::Channel;
use crate::channel::reception::Reception;
use crate::diagnostic::Result;
use crate::log::Log;
use crate::measure::pulse::Figures;
use crate::output::bundle::{Bundle, chart_of};
use crate::output::file::Format;
use crate::output::{Label, Labelled};
use crate::plot::Chart;
use crate::report::comparison::{self, Entry, overlay};
use crate::report::{Content, Report, summary};
use crate::simulation::Run;
use crate::table::Table;

/// The result of a [`Pulse`](super::Pulse). It saves as `.csv`, `.wav`, `.raw`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct PulseResult {
    title: String,
    runs: Vec<Run>,
    /// For each run, whatever its probes are.
    far_ends: Vec<Figures>,
    /// Whether the user named the probes.
    has_probes: bool,
    receptions: Vec<Reception>,
    along: Option<Box<Along>>,
    /// For each run: the cable's name, and the JSON of its ends and its pairs.
    channels: Vec<(String, Value)>,
    /// Whether there are several cables, several lengths, and several temperatures.
    varies: [bool; 3],
    log: Log,
}

impl PulseResult {
    pub(super) fn new(
        title: String,
        channels: &[Channel],
        responses: Vec<Response>,
        receptions: Vec<Reception>,
        along: Option<Along>,
        varies: [bool; 3],
        log: Log,
    ) -> Self {
        let far_ends = responses.iter().map(|response| response.run.figures[1]).collect();
        let has_probes = !responses[0].chosen.is_empty();
        let shown = |Response { run, chosen }| if has_probes { run.select(&chosen) } else { run };
        let mut runs: Vec<Run> = responses.into_iter().map(shown).collect();
        for (run, channel) in runs.iter_mut().zip(channels) {
            run.parameters.extend(channel.line.as_ref().map(|(_, length)| ("length".into(), *length)));
            run.parameters.extend(channel.celsius.map(|celsius| ("temp".into(), celsius)));
        }
        let channels = channels.iter().map(|channel| {
            let ends = json!({ "source": channel.source().resistance(), "load": channel.load().resistance() });
            (channel.name.clone(), summary::with_conversion(ends, channel.conversion.as_ref()))
        });
        Self {
            title,
            runs,
            far_ends,
            has_probes,
            receptions,
            along: along.map(Box::new),
            channels: channels.collect(),
            varies,
            log,
        }
    }

    /// One for each cable at each length and temperature, with `length` and `temp` as its parameters.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// Of the far end in the first run.
    pub fn figures(&self) -> Figures {
        self.far_ends[0]
    }

    /// One for each run, if there is a receiver.
    pub fn receptions(&self) -> &[Reception] {
        &self.receptions
    }

    /// With [`Pulse::along`](super::Pulse::along): a column such as `v(7.5m)` against time for each of the
    /// [`distances`](Self::distances).
    pub fn along(&self) -> Option<&Table> {
        self.along.as_ref().map(|along| &along.table)
    }

    /// From the source, in metres and evenly spaced. Empty without [`Pulse::along`](super::Pulse::along).
    pub fn distances(&self) -> &[f64] {
        self.along.as_ref().map_or(&[], |along| &along.field.ys)
    }

    fn labelled(&self) -> impl Iterator<Item = (&Run, Labelled<'_>)> {
        let parameter = |run: &Run, name: &str| run.parameters.iter().find(|own| own.0 == name).map(|own| own.1);
        let has_lengths = self.runs.iter().any(|run| parameter(run, "length").is_some());
        self.runs.iter().zip(&self.channels).map(move |(run, (name, _))| {
            // A file beside cables has an empty cell.
            let metres = parameter(run, "length").unwrap_or(f64::NAN);
            let length = has_lengths.then_some(("length", Label::Number(metres, "m")));
            let temp =
                parameter(run, "temp").filter(|_| self.varies[2]).map(|temp| ("temp", Label::Number(temp, "°C")));
            (run, run.labelled([("cable", Label::Text(name.clone()))].into_iter().chain(length).chain(temp).collect()))
        })
    }

    fn is_comparison(&self) -> bool {
        self.runs.len() > 1
    }
}

impl Report for PulseResult {}

impl Content for PulseResult {
    const FORMATS: &'static [Format] = Bundle::WAVEFORM_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn summary_json(&self) -> Value {
        let row = |((run, labelled), index): ((&Run, Labelled), usize)| {
            let (ends, far_end) = (&self.channels[index].1, &self.far_ends[index]);
            let mut row = summary::labels_json(&labelled);
            row.extend(run.parameters.iter().map(|(name, value)| (name.clone(), json!(value))));
            row.extend(summary::figures_json(far_end));
            if self.has_probes {
                let probe = |entry: &Entry| {
                    let name =
                        [("name".to_owned(), json!(entry.probe.name)), ("unit".to_owned(), json!(entry.probe.unit))];
                    Value::Object(name.into_iter().chain(summary::figures_json(&entry.figures)).collect())
                };
                row.insert("probes".into(), run.entries(&labelled).iter().map(probe).collect());
            }
            let solver = json!(run.convergence.as_ref().map(summary::convergence_json));
            row.extend(ends.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
            row.insert("solver".into(), solver);
            Value::Object(row)
        };
        let mut runs: Vec<Value> = self.labelled().zip(0..).map(row).collect();
        runs.iter_mut().zip(&self.receptions).for_each(|(run, reception)| run["receiver"] = reception.json());
        let mut json = json!({ "title": self.title, "runs": runs });
        self.along.iter().for_each(|along| json["distances"] = json!(along.field.ys));
        json
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        if let Some(along) = &self.along {
            return Bundle::of_table(&self.title, &along.table, format.is_picture().then(|| along.chart(&self.title)));
        }
        let varying: Vec<&str> = ["cable", "length", "temp"]
            .into_iter()
            .zip(self.varies)
            .filter_map(|(name, varies)| varies.then_some(name))
            .collect();
        let runs = self.labelled().map(|(_, mut labelled)| {
            labelled.labels.retain(|(name, _)| varying.contains(name));
            labelled
        });
        let chart = (self.is_comparison() && format.is_picture()).then(|| overlay(&self.title, &self.entries()));
        Bundle { title: self.title.clone(), runs: runs.collect(), chart, ..Bundle::default() }
    }

    fn charts<'a>(&'a self, bundle: &Bundle<'a>) -> Result<Vec<Chart<'a>>> {
        if self.along.is_none() {
            return comparison::charts(bundle, &self.entries());
        }
        let ends = chart_of("The two ends", &[self.runs[0].labelled(Vec::new())])?;
        Ok([bundle.charts()?, vec![ends]].concat())
    }

    /// A comparison is of the far ends, unless the user names the probes.
    fn entries(&self) -> Vec<Entry<'_>> {
        let skipped = usize::from(self.is_comparison() && !self.has_probes);
        self.labelled()
            .flat_map(|(run, labelled)| {
                run.entries(&labelled).into_iter().take(if skipped == 0 { usize::MAX } else { 2 }).skip(skipped)
            })
            .collect()
    }
}

impl fmt::Display for PulseResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let convergence = summary::convergence_text(self.runs.iter().filter_map(|run| run.convergence.as_ref()));
        writeln!(f, "{}\n\n{}", self.title, summary::figures_text(&self.entries()))?;
        for ((_, labelled), reception) in self.labelled().zip(&self.receptions) {
            let run = if self.is_comparison() { labelled.caption() + ". " } else { String::new() };
            writeln!(f, "{run}{reception}")?;
        }
        f.write_str(&convergence)
    }
}
