//! The explorer's plots. Each control's text goes to the study and to the command that is shown, so the two agree.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};
use telegrapher::plot::{Axis, Chart, Panel, Series};
use telegrapher::study::{Eye, Line, Pulse, Shape, Termination};
use telegrapher::{Diagnostic, Dialect, Netlist, Progress, Quantity, Report};

use super::subject::{LoadedChannel, LoadedSubject, user_error};
use crate::page::{charts, notes};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Pulse,
    Along,
    Loss,
    Eye,
    Netlist,
}

/// It is filled as the run goes, so that a failure leaves what was known by then. `web/client.js` has its type.
pub struct Answer {
    pub json: Value,
    pub inputs: Vec<PathBuf>,
}

/// What the page's controls hold, and the command that has been made of them so far.
pub struct Controls<'a> {
    subject: &'a str,
    texts: BTreeMap<String, String>,
    flags: Vec<String>,
    /// In SI units, for the sliders.
    numbers: BTreeMap<&'static str, f64>,
}

impl<'a> Controls<'a> {
    pub fn new(subject: &'a str, mut texts: BTreeMap<String, String>) -> Self {
        texts.retain(|_, text| !text.is_empty());
        Self { subject, texts, flags: Vec::new(), numbers: BTreeMap::new() }
    }

    fn take<T>(&mut self, name: &str, parse: impl Fn(&str) -> Result<T, Diagnostic>) -> io::Result<Option<T>> {
        let Some(text) = self.texts.remove(name) else { return Ok(None) };
        let value =
            parse(&text).map_err(|error| user_error(&format!("`--{name}` cannot be `{text}`"), error.message()))?;
        self.flags.extend([format!("--{name}"), text]);
        Ok(Some(value))
    }

    fn quantity(&mut self, name: &'static str, kind: Quantity) -> io::Result<Option<f64>> {
        let value = self.take(name, |text| kind.parse(text))?;
        self.numbers.extend(value.map(|value| (name, value)));
        Ok(value)
    }

    fn needed(&mut self, name: &'static str, kind: Quantity) -> io::Result<f64> {
        self.quantity(name, kind)?
            .ok_or_else(|| user_error(&format!("`--{name}` has no value"), "drag it, or type one"))
    }

    fn end(&mut self, name: &str) -> io::Result<Option<Termination>> {
        self.take(name, str::parse)
    }

    /// Every control must have been taken by now.
    fn finish(self, command: &str, answer: &mut Answer) -> io::Result<()> {
        if let Some(name) = self.texts.keys().next() {
            return Err(user_error(&format!("there is no `{name}` to set"), "reset that control"));
        }
        let words = ["telegrapher", command, self.subject].into_iter().chain(self.flags.iter().map(String::as_str));
        (answer.json["command"], answer.json["numbers"]) = (shell_words::join(words).into(), json!(self.numbers));
        Ok(())
    }
}

/// Calls a builder's method if there is a value for it.
fn with<S, T>(study: S, method: impl Fn(S, T) -> S, value: Option<T>) -> S {
    value.into_iter().fold(study, method)
}

impl Answer {
    fn show(&mut self, result: &impl Report, chart: Option<Chart>) {
        /// Characters, which keep a drag quick.
        const ROOM: usize = 1_000_000;
        self.json["summary"] = result.summary().into();
        (self.json["title"], self.json["notes"]) = (result.title().into(), notes(result.notes()));
        self.json["plots"] = charts::packed(chart.as_slice(), ROOM);
        self.inputs.extend(result.inputs());
    }

    fn show_own(&mut self, result: &impl Report) -> io::Result<()> {
        result.chart().map(|chart| self.show(result, chart)).map_err(io::Error::other)
    }
}

impl View {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Pulse, Self::Along, Self::Loss, Self::Eye, Self::Netlist];
        all.into_iter().find(|view| format!("{view:?}").to_lowercase() == name)
    }

    pub fn run(
        self,
        content: &LoadedSubject,
        mut controls: Controls,
        progress: &Progress,
        answer: &mut Answer,
    ) -> io::Result<()> {
        if let LoadedSubject::Channel(LoadedChannel::Data(_, true)) = content {
            controls.flags.push("--diff".into());
        }
        match (self, content) {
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
        LoadedChannel::Cable(cable) => Pulse::new(cable, controls.needed("length", Quantity::Length)?),
        LoadedChannel::Data(data, _) => Pulse::through(data),
    };
    let is_step = controls.texts.get("shape").is_some_and(|shape| shape == "step");
    let study = with(study, Pulse::shape, if is_step { controls.take("shape", |_| Ok(Shape::Step))? } else { None });
    let study = with(study, Pulse::width, controls.quantity("width", Quantity::Time)?);
    let study = with(study, Pulse::rise, controls.quantity("rise", Quantity::Time)?);
    let study = with(with(study, Pulse::source, controls.end("source")?), Pulse::load, controls.end("load")?);
    controls.flags.extend(along.then(|| "--along".into()));
    controls.finish("pulse", answer)?;
    let result = study.along(along).run_with(progress).map_err(io::Error::other)?;
    let ends = &result.json()["runs"][0];
    ["source", "load"].into_iter().for_each(|end| answer.json["numbers"][end] = ends[end].clone());
    answer.show_own(&result)
}

fn eye(channel: &LoadedChannel, mut controls: Controls, progress: &Progress, answer: &mut Answer) -> io::Result<()> {
    let study = match channel {
        LoadedChannel::Cable(cable) => Eye::new(
            cable,
            controls.needed("length", Quantity::Length)?,
            controls.needed("bitrate", Quantity::BitRate)?,
        ),
        LoadedChannel::Data(data, _) => Eye::through(data, controls.needed("bitrate", Quantity::BitRate)?),
    };
    let study = with(study, Eye::rise, controls.quantity("rise", Quantity::Time)?);
    let study = with(with(study, Eye::source, controls.end("source")?), Eye::load, controls.end("load")?);
    controls.finish("eye", answer)?;
    answer.show_own(&study.run_with(progress).map_err(io::Error::other)?)
}

fn loss(channel: &LoadedChannel, mut controls: Controls, answer: &mut Answer) -> io::Result<()> {
    /// Hz, for a cable that holds at any frequency. One with data is shown as far as they go.
    const BAND: (f64, f64) = (1e5, 1e9);
    let study = match channel {
        LoadedChannel::Cable(cable) => {
            let own = cable.band().map(|band| band.into_inner()).filter(|(low, high)| *low > 0.0 && high.is_finite());
            let (low, high) = own.filter(|(low, high)| low < high).unwrap_or(BAND);
            let study = Line::new(cable, controls.needed("length", Quantity::Length)?).range(low, high);
            controls.flags.extend(["--freq".into(), format!("{}MHz..{}MHz", low / 1e6, high / 1e6)]);
            study
        }
        LoadedChannel::Data(data, _) => Line::of_touchstone(data),
    };
    let load = controls.end("load")?;
    let (has_load, study) = (load.is_some(), with(study, Line::load, load));
    controls.finish("line", answer)?;
    let result = study.run().map_err(io::Error::other)?;
    let table = result.table();
    let own = table.column("loss_db").map(|values| ("matched", values.to_vec()));
    let own = own.or_else(|| Some(("insertion loss", table.column("s21_db")?.iter().map(|gain| -gain).collect())));
    let own = own.ok_or_else(|| {
        user_error("a one-port has only a reflection, and no loss", "look at it with `line` or `tdr`")
    })?;
    // An open or a short takes no power.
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
    // To `--set`, such a name is an element's key, whose value may be a file.
    parameters.retain(|(name, _)| !name.contains(['.', ':', '(', '[']));
    answer.json["parameters"] =
        parameters.iter().map(|(name, value)| json!({ "name": name, "written": value })).collect();
    let mut netlist = written.clone();
    for (name, text) in parameters.iter().filter_map(|(name, _)| Some((name, controls.texts.remove(name)?))) {
        // An expression could name a file.
        if !text.chars().all(|c| c.is_alphanumeric() || "+-.".contains(c)) {
            return Err(user_error(&format!("`{name}` cannot be `{text}`"), "give a netlist number, such as 4.7k"));
        }
        controls.flags.extend(["--set".into(), format!("{name}={text}")]);
        netlist = netlist.set(name, text);
    }
    controls.flags.extend(dialect.into_iter().flat_map(|own| ["--dialect".into(), own.to_string().to_lowercase()]));
    controls.finish("run", answer)?;
    answer.json["numbers"] = netlist.parameters().map_err(io::Error::other)?.into_iter().collect();
    let result = netlist.run_with(progress).map_err(io::Error::other)?;
    answer.json["stepped"] = result.runs()[0].parameters().iter().map(|(name, _)| name.as_str()).collect();
    answer.show_own(&result)
}
