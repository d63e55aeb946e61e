//! The explorer's views: each runs one study with the controls' values, and gives its plot.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use telegrapher::option::{
    ALONG, BITRATE, DATA_RISE, DIALECT, DIFF, LENGTH, LINE_FREQ, LINE_LOAD, LOAD, PULSE_RISE, SET, SHAPE, SOURCE, WIDTH,
};
use telegrapher::plot::{Axis, Chart, Panel, Series};
use telegrapher::study::{Eye, Line, Pulse};
use telegrapher::{Dialect, Netlist, Progress, Report};

use super::controls::Controls;
use super::subject::{LoadedChannel, LoadedSubject, user_error};
use crate::page::{NoteJson, charts};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExplorerView {
    Pulse,
    Along,
    Loss,
    Eye,
    Netlist,
}

/// The answer to a request. It is filled as the run goes, so that a failure leaves what was known by then.
/// `web/client.js` describes its keys.
#[derive(Default, Serialize)]
pub struct Answer {
    pub notes: Vec<NoteJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    pub numbers: BTreeMap<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parameters: Option<Vec<NetlistParameter>>,
    pub stepped: Vec<String>,
    #[serde(flatten)]
    pub result: Option<ShownResult>,
    /// The files that the run read, which the explorer then watches.
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
}

#[derive(Serialize)]
pub struct NetlistParameter {
    name: String,
    /// The value in the netlist's file.
    written: f64,
}

#[derive(Serialize)]
pub struct ShownResult {
    title: String,
    summary: String,
    plots: Value,
}

impl Answer {
    fn show_command(&mut self, name: &str, controls: Controls) -> io::Result<()> {
        (self.command, self.numbers) = (Some(controls.command(name)?), controls.numbers);
        Ok(())
    }

    fn show(&mut self, result: &impl Report, chart: Option<Chart>) {
        /// The characters allowed for the plots, few enough to keep a drag quick.
        const MAX_PLOTS_SIZE: usize = 1_000_000;
        let plots = charts::packed(chart.as_slice(), MAX_PLOTS_SIZE);
        self.result = Some(ShownResult { title: result.title().into(), summary: result.summary(), plots });
        self.notes = result.notes().iter().map(NoteJson::from).collect();
        self.inputs.extend(result.inputs());
    }

    fn show_with_own_chart(&mut self, result: &impl Report) -> io::Result<()> {
        result.chart().map(|chart| self.show(result, chart)).map_err(io::Error::other)
    }
}

impl ExplorerView {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Pulse, Self::Along, Self::Loss, Self::Eye, Self::Netlist];
        all.into_iter().find(|view| format!("{view:?}").to_lowercase() == name)
    }

    pub fn run(
        self,
        subject: &LoadedSubject,
        mut controls: Controls,
        progress: &Progress,
        answer: &mut Answer,
    ) -> io::Result<()> {
        if let LoadedSubject::Channel(LoadedChannel::Data(_, true)) = subject {
            controls.show(&DIFF, None);
        }
        match (self, subject) {
            (Self::Netlist, LoadedSubject::Netlist(written, dialect)) => {
                netlist(written, *dialect, controls, progress, answer)
            }
            (Self::Pulse | Self::Along, LoadedSubject::Channel(channel)) => {
                pulse(channel, self == Self::Along, controls, progress, answer)
            }
            (Self::Loss, LoadedSubject::Channel(channel)) => loss(channel, controls, answer),
            (Self::Eye, LoadedSubject::Channel(channel)) => eye(channel, controls, progress, answer),
            _ => Err(user_error(&format!("{} has no such view", controls.subject), "load the page again")),
        }
    }
}

fn pulse(
    channel: &LoadedChannel,
    along: bool,
    mut controls: Controls,
    progress: &Progress,
    answer: &mut Answer,
) -> io::Result<()> {
    let study = match channel {
        LoadedChannel::Cable(cable) => Pulse::new(cable, controls.require(&LENGTH)?),
        LoadedChannel::Data(data, _) => Pulse::through(data),
    };
    let study = controls.pass(study, &[&SHAPE, &WIDTH, &PULSE_RISE, &SOURCE, &LOAD])?;
    if along {
        controls.show(&ALONG, None);
    }
    answer.show_command("pulse", controls)?;
    let result = study.along(along).run_with(progress).map_err(io::Error::other)?;
    let run = &result.json()["runs"][0];
    answer.numbers.extend([SOURCE.name, LOAD.name].map(|name| (name.into(), run[name].clone())));
    answer.show_with_own_chart(&result)
}

fn eye(channel: &LoadedChannel, mut controls: Controls, progress: &Progress, answer: &mut Answer) -> io::Result<()> {
    let study = match channel {
        LoadedChannel::Cable(cable) => Eye::new(cable, controls.require(&LENGTH)?, controls.require(&BITRATE)?),
        LoadedChannel::Data(data, _) => Eye::through(data, controls.require(&BITRATE)?),
    };
    let study = controls.pass(study, &[&DATA_RISE, &SOURCE, &LOAD])?;
    answer.show_command("eye", controls)?;
    answer.show_with_own_chart(&study.run_with(progress).map_err(io::Error::other)?)
}

fn loss(channel: &LoadedChannel, mut controls: Controls, answer: &mut Answer) -> io::Result<()> {
    /// The band in Hz for a model that holds at any frequency. A model with data is shown over the band of its data.
    const BAND: (f64, f64) = (1e5, 1e9);
    let study = match channel {
        LoadedChannel::Cable(cable) => {
            let own = cable.band().map(|band| band.into_inner()).filter(|(low, high)| *low > 0.0 && high.is_finite());
            let (low, high) = own.filter(|(low, high)| low < high).unwrap_or(BAND);
            let study = Line::new(cable, controls.require(&LENGTH)?).range(low, high);
            controls.show(&LINE_FREQ, Some(format!("{}MHz..{}MHz", low / 1e6, high / 1e6)));
            study
        }
        LoadedChannel::Data(data, _) => Line::of_touchstone(data),
    };
    let has_load = controls.texts.contains_key(LINE_LOAD.name);
    let study = controls.pass(study, &[&LINE_LOAD])?;
    answer.show_command("line", controls)?;
    let result = study.run().map_err(io::Error::other)?;
    let table = result.table();
    let own = table.column("loss_db").map(|values| ("matched", values.to_vec()));
    let own = own.or_else(|| Some(("insertion loss", table.column("s21_db")?.iter().map(|gain| -gain).collect())));
    let own = own.ok_or_else(|| {
        user_error("a one-port has only a reflection, and no loss", "look at it with `line` or `tdr`")
    })?;
    // An open or a short takes no power, so its total loss is infinite.
    let total = table.column("total_loss_db").filter(|values| has_load && values.iter().all(|loss| loss.is_finite()));
    let series = [own].into_iter().chain(total.map(|values| ("with the load", values.to_vec())));
    let series = series.map(|(name, values)| Series::line(name, table.axis(), values)).collect();
    let x = Axis::new("Frequency", "Hz").logarithmic(matches!(channel, LoadedChannel::Cable(_)));
    answer.show(&result, Some(Chart::stacked("", vec![Panel::new(x, Axis::new("Loss", "dB"), series)])));
    Ok(())
}

fn netlist(
    written: &Netlist,
    dialect: Option<Dialect>,
    mut controls: Controls,
    progress: &Progress,
    answer: &mut Answer,
) -> io::Result<()> {
    answer.inputs.extend(written.inputs());
    let mut parameters = written.parameters().map_err(io::Error::other)?;
    // `set` would take such a name for an element's key, whose value may be a file.
    parameters.retain(|(name, _)| !name.contains(['.', ':', '(', '[']));
    let listed = parameters.iter().map(|(name, value)| NetlistParameter { name: name.clone(), written: *value });
    answer.parameters = Some(listed.collect());
    let mut netlist = written.clone();
    for (name, _) in &parameters {
        let Some(text) = controls.texts.remove(name) else { continue };
        // An expression could name a file.
        if !text.chars().all(|c| c.is_alphanumeric() || "+-.".contains(c)) {
            return Err(user_error(&format!("`{name}` cannot be `{text}`"), "give a netlist number, such as 4.7k"));
        }
        controls.show(&SET, Some(format!("{name}={text}")));
        netlist = netlist.set(name, text);
    }
    if let Some(dialect) = dialect {
        controls.show(&DIALECT, Some(dialect.to_string().to_lowercase()));
    }
    answer.show_command("run", controls)?;
    let values = netlist.parameters().map_err(io::Error::other)?;
    answer.numbers = values.into_iter().map(|(name, value)| (name, value.into())).collect();
    let result = netlist.run_with(progress).map_err(io::Error::other)?;
    answer.stepped = result.runs()[0].parameters().iter().map(|(name, _)| name.clone()).collect();
    answer.show_with_own_chart(&result)
}
