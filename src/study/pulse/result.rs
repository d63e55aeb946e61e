//! Pulse responses in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use super::along::VoltageAlong;
use super::response::ChannelResponse;
use crate::channel::Channel;
use crate::channel::reception::{Reception, ReceptionJson};
use crate::diagnostic::Result;
use crate::log::Log;
use crate::measure::pulse::Figures;
use crate::output::bundle::{Bundle, chart_of};
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::plot::Chart;
use crate::report::comparison::{self, ProbeWaveform, overlay};
use crate::report::json::{DifferentialJson, SolverJson};
use crate::report::{Report, Reportable, summary};
use crate::simulation::Run;
use crate::table::{Column, Table};

/// The result of a [`Pulse`](super::Pulse): the waveforms at the two ends of each cable, or those of the probes that
/// were named, with their pulse figures. It saves as `.csv`, `.wav`, `.raw`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct PulseResult {
    title: String,
    runs: Vec<Run>,
    /// The far end's figures in each run, which are kept even if the user's probes leave the far end out.
    far_ends: Vec<Figures>,
    /// Whether the user named the probes.
    has_probes: bool,
    receptions: Vec<Reception>,
    along: Option<Box<VoltageAlong>>,
    /// For each run: the cable's name, and the JSON of its terminations and its differential pairs.
    channels: Vec<(String, ChannelJson)>,
    /// Whether there are several cables, several lengths, and several temperatures.
    varies: [bool; 3],
    /// All the runs as one table, made on first use.
    joined: OnceLock<Table>,
    log: Log,
}

impl PulseResult {
    pub(super) fn new(
        title: String,
        channels: &[Channel],
        responses: Vec<ChannelResponse>,
        receptions: Vec<Reception>,
        along: Option<VoltageAlong>,
        varies: [bool; 3],
        log: Log,
    ) -> Self {
        let far_ends = responses.iter().map(|response| response.run.figures[1]).collect();
        let has_probes = !responses[0].chosen.is_empty();
        let shown = |ChannelResponse { run, chosen }| if has_probes { run.select(&chosen) } else { run };
        let mut runs: Vec<Run> = responses.into_iter().map(shown).collect();
        for (run, channel) in runs.iter_mut().zip(channels) {
            run.parameters.extend(channel.line.as_ref().map(|(_, length)| ("length".into(), *length)));
            run.parameters.extend(channel.celsius.map(|celsius| ("temp".into(), celsius)));
        }
        let channels = channels.iter().map(|channel| {
            let json = ChannelJson {
                source: channel.source().resistance(),
                load: channel.load().resistance(),
                differential: channel.conversion.as_ref().map(DifferentialJson::from),
            };
            (channel.name.clone(), json)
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
            joined: OnceLock::new(),
            log,
        }
    }

    /// A run for each cable at each length and temperature. Its [parameters](Run::parameters) are `length` in metres
    /// and, if one was given, `temp` in °C.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The pulse figures of the far end in the first run. [`runs`](Self::runs) has the other runs and probes.
    pub fn figures(&self) -> Figures {
        self.far_ends[0]
    }

    /// Each run's check against the IBIS receiver's thresholds and overshoot limits. Empty if there is no receiver.
    pub fn receptions(&self) -> &[Reception] {
        &self.receptions
    }

    /// The voltage along the cable: a column such as `v(7.5m)` against time for each of the
    /// [`distances`](Self::distances). `None` without [`Pulse::along`](super::Pulse::along).
    pub fn along(&self) -> Option<&Table> {
        self.along.as_ref().map(|along| &along.table)
    }

    /// The distance from the source of each column of [`along`](Self::along), in metres and evenly spaced. Empty
    /// without [`Pulse::along`](super::Pulse::along).
    pub fn distances(&self) -> &[f64] {
        self.along.as_ref().map_or(&[], |along| &along.field.ys)
    }

    /// A run's length in metres, if any run has one. It is NaN for a Touchstone file that is compared with cables.
    fn length(&self, run: &Run) -> Option<f64> {
        run.parameter("length")
            .or_else(|| self.runs.iter().find_map(|other| other.parameter("length")).and(Some(f64::NAN)))
    }

    fn labelled(&self) -> impl Iterator<Item = (&Run, LabelledRun<'_>)> {
        self.runs.iter().zip(&self.channels).map(|(run, (name, _))| {
            let length = self.length(run).map(|metres| ("length", Label::Number(metres, "m")));
            let temp = run.parameter("temp").filter(|_| self.varies[2]).map(|temp| ("temp", Label::Number(temp, "°C")));
            (run, run.labelled([("cable", Label::Text(name.clone()))].into_iter().chain(length).chain(temp).collect()))
        })
    }

    fn run_json(&self, index: usize) -> PulseRunJson<'_> {
        let (run, (cable, channel)) = (&self.runs[index], &self.channels[index]);
        let probes = run.table().columns.iter().zip(&run.figures);
        let probes = probes.map(|(Column { name, unit, .. }, figures)| NamedProbeJson { name, unit, figures });
        PulseRunJson {
            cable,
            length: self.length(run),
            temp: run.parameter("temp"),
            far_end: &self.far_ends[index],
            probes: self.has_probes.then(|| probes.collect()),
            channel,
            solver: run.convergence.as_ref().map(SolverJson::from),
            receiver: self.receptions.get(index).map(Reception::json),
        }
    }

    fn is_comparison(&self) -> bool {
        self.runs.len() > 1
    }
}

impl Report for PulseResult {}

impl Reportable for PulseResult {
    const FORMATS: &'static [Format] = Bundle::WAVEFORM_FORMATS;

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
        let runs = (0..self.runs.len()).map(|index| self.run_json(index)).collect();
        PulseJson { title: &self.title, runs, distances: self.distances() }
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
        let chart = (self.is_comparison() && format.is_picture()).then(|| overlay(&self.title, &self.waveforms()));
        Bundle { title: self.title.clone(), runs: runs.collect(), chart, ..Bundle::default() }
    }

    fn charts<'a>(&'a self, bundle: &Bundle<'a>) -> Result<Vec<Chart<'a>>> {
        if self.along.is_none() {
            return comparison::charts(bundle, &self.waveforms());
        }
        let ends = chart_of("The two ends", &[self.runs[0].labelled(Vec::new())])?;
        Ok([bundle.charts()?, vec![ends]].concat())
    }

    /// Several runs are compared by their far ends, unless the user names the probes.
    fn waveforms(&self) -> Vec<ProbeWaveform<'_>> {
        let skipped = usize::from(self.is_comparison() && !self.has_probes);
        self.labelled()
            .flat_map(|(run, labelled)| {
                run.waveforms(&labelled).into_iter().take(if skipped == 0 { usize::MAX } else { 2 }).skip(skipped)
            })
            .collect()
    }
}

impl fmt::Display for PulseResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let convergence = summary::convergence_text(self.runs.iter().filter_map(|run| run.convergence.as_ref()));
        writeln!(f, "{}\n\n{}", self.title, summary::figures_text(&self.waveforms()))?;
        for ((_, labelled), reception) in self.labelled().zip(&self.receptions) {
            let run = if self.is_comparison() { labelled.caption() + ". " } else { String::new() };
            writeln!(f, "{run}{reception}")?;
        }
        f.write_str(&convergence)
    }
}

/// The JSON of `telegrapher pulse`.
#[derive(Serialize)]
struct PulseJson<'a> {
    title: &'a str,
    runs: Vec<PulseRunJson<'a>>,
    /// With `--along`, the distance of each probe from the source, m.
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    distances: &'a [f64],
}

/// One cable at one length and temperature, or one Touchstone file.
#[derive(Serialize)]
struct PulseRunJson<'a> {
    cable: &'a str,
    /// In metres. It is `null` for a file that is compared with cables, and absent if there are only files.
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<f64>,
    /// In °C, if a temperature was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    temp: Option<f64>,
    #[serde(flatten)]
    far_end: &'a Figures,
    /// Present if the user named the probes.
    #[serde(skip_serializing_if = "Option::is_none")]
    probes: Option<Vec<NamedProbeJson<'a>>>,
    #[serde(flatten)]
    channel: &'a ChannelJson,
    solver: Option<SolverJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    receiver: Option<ReceptionJson<'a>>,
}

/// The pulse figures of a probe that the user named.
#[derive(Serialize)]
struct NamedProbeJson<'a> {
    name: &'a str,
    unit: &'a str,
    #[serde(flatten)]
    figures: &'a Figures,
}

/// How a run's channel is connected.
#[derive(Clone, Debug, Serialize)]
struct ChannelJson {
    /// The DC resistance of each termination in Ω, which is `null` for an open circuit.
    source: f64,
    load: f64,
    #[serde(flatten)]
    differential: Option<DifferentialJson>,
}
