//! An IBIS file's models in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use crate::diagnostic::Result;
use crate::ibis::IbisBuffer;
use crate::ibis::file::{Corner, IbisFile};
use crate::log::Log;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::report::json::as_object;
use crate::report::summary::{aligned, cell};
use crate::report::{Report, Reportable};
use crate::table::{Column, Table};
use crate::units::engineering;

/// One V-T table of a driver, beside a simulation of the driver into the table's test fixture.
#[derive(Clone, Debug)]
pub(super) struct Replay {
    pub rises: bool,
    /// R_fixture in Ω, and V_fixture in V.
    pub load: [f64; 2],
    /// The worst difference, as a fraction of the table's swing.
    pub error: f64,
    pub table: Table,
}

/// One `[Model]` of an IBIS file, and how well a simulation reproduces its waveforms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IbisModel {
    /// The model's name, as the file writes it.
    pub name: String,
    /// The model's `Model_type`, such as `Input` or `3-state`.
    pub kind: String,
    /// The pins that use the model, directly or through a `[Model Selector]`.
    pub pins: Vec<String>,
    /// The simulation's worst difference from any of the model's V-T tables, as a fraction of that table's swing.
    /// `None` if the model has no such table.
    pub error: Option<f64>,
    /// Why the model cannot be used, or `None` if it can.
    pub fault: Option<String>,
    /// The supply voltage, V.
    supply: Option<f64>,
    /// C_comp, F.
    capacitance: Option<f64>,
    replays: Vec<Replay>,
}

/// The result of an [`Ibis`](super::Ibis). Each V-T waveform of each driver gives a table against time, with the file's
/// values in the column `table` and ours in `simulated`. The result saves as `.csv`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct IbisResult {
    title: String,
    corner: Corner,
    models: Vec<IbisModel>,
    selectors: Vec<(String, Vec<String>)>,
    pairs: Vec<[String; 2]>,
    /// A table with no rows, which is the result's table if the file has no waveform.
    empty: Table,
    /// All the runs as one table, made on first use.
    joined: OnceLock<Table>,
    log: Log,
}

impl IbisModel {
    pub(super) fn new(
        pins: Vec<String>,
        name: String,
        kind: String,
        checked: &Result<(IbisBuffer, Vec<Replay>)>,
    ) -> Self {
        let (model, replays) =
            checked.as_ref().map_or((None, Vec::new()), |(buffer, replays)| (Some(buffer.model()), replays.clone()));
        Self {
            name,
            kind,
            pins,
            error: replays.iter().map(|replay| replay.error).reduce(f64::max),
            fault: checked.as_ref().err().map(|error| error.message().to_owned()),
            supply: model.map(|model| model.rails[0]),
            capacitance: model.map(|model| model.capacitances.iter().sum()),
            replays,
        }
    }

    fn json(&self) -> IbisModelJson<'_> {
        let waveform = |replay: &Replay| {
            let [r_fixture, v_fixture] = replay.load;
            WaveformJson { edge: replay.edge(), r_fixture, v_fixture, error: replay.error }
        };
        IbisModelJson {
            name: &self.name,
            kind: &self.kind,
            pins: &self.pins,
            supply: self.supply,
            c_comp: self.capacitance,
            error: self.error,
            fault: self.fault.as_deref(),
            waveforms: self.replays.iter().map(waveform).collect(),
        }
    }

    fn panel(&self) -> Panel<'_> {
        let series = self.replays.iter().flat_map(|replay| {
            let of = |column: usize| {
                Series::line(
                    replay.table.columns[column].name(),
                    replay.table.axis(),
                    replay.table.columns[column].values(),
                )
            };
            [Series { style: Style::Dots, ..of(0) }, of(1)]
        });
        Panel::new(Axis::new("Time", "s"), Axis::new(&self.name, "V"), series.collect())
    }
}

impl IbisResult {
    pub(super) fn new(file: &IbisFile, corner: Corner, models: Vec<IbisModel>, log: Log) -> Self {
        let columns = ["table", "simulated"].map(|name| Column::new(name, "V", Vec::new())).to_vec();
        Self {
            title: format!("{}: {} model(s), at the {corner} corner", file.name(), models.len()),
            corner,
            models,
            selectors: file.selectors(),
            pairs: file.pairs(),
            empty: Table::new(Column::new("time", "s", Vec::new()), columns),
            joined: OnceLock::new(),
            log,
        }
    }

    /// The models, in the file's order.
    pub fn models(&self) -> &[IbisModel] {
        &self.models
    }

    fn chart(&self) -> Option<Chart<'_>> {
        /// More panels would be too small to read, so only the models with the largest errors are shown.
        const MAX_PANELS: usize = 12;
        let mut drivers: Vec<&IbisModel> = self.models.iter().filter(|model| model.error.is_some()).collect();
        if drivers.len() > MAX_PANELS {
            drivers.sort_by(|a, b| b.error.unwrap_or(0.0).total_cmp(&a.error.unwrap_or(0.0)));
        }
        let title = if drivers.len() > MAX_PANELS {
            format!("{}: the {MAX_PANELS} worst", self.title)
        } else {
            self.title.clone()
        };
        let panels: Vec<Panel> = drivers.into_iter().take(MAX_PANELS).map(IbisModel::panel).collect();
        (!panels.is_empty())
            .then(|| Chart { columns: if panels.len() > 3 { 2 } else { 1 }, ..Chart::stacked(title, panels) })
    }
}

impl Report for IbisResult {}

impl Reportable for IbisResult {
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
        IbisJson {
            title: &self.title,
            corner: self.corner.to_string(),
            models: self.models.iter().map(IbisModel::json).collect(),
            selectors: self.selectors.iter().map(|(name, models)| (name.as_str(), models.as_slice())).collect(),
            pairs: &self.pairs,
        }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let runs = self.models.iter().flat_map(|model| {
            model.replays.iter().map(|replay| {
                let [ohms, volts] = replay.load;
                let words = [("model", Label::Text(model.name.clone())), ("edge", Label::Text(replay.edge().into()))];
                let load = [("r_fixture", Label::Number(ohms, "Ω")), ("v_fixture", Label::Number(volts, "V"))];
                LabelledRun { labels: [words, load].concat(), ..(&replay.table).into() }
            })
        });
        let runs = Some(runs.collect::<Vec<_>>()).filter(|runs| !runs.is_empty()).unwrap_or(vec![(&self.empty).into()]);
        Bundle {
            title: self.title.clone(),
            runs,
            chart: self.chart().filter(|_| format.is_picture()),
            ..Bundle::default()
        }
    }
}

impl Replay {
    fn edge(&self) -> &'static str {
        if self.rises { "rising" } else { "falling" }
    }
}

impl fmt::Display for IbisResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |model: &IbisModel| {
            let error = match (&model.fault, model.error) {
                (Some(_), _) => "not usable".into(),
                (_, Some(error)) => format!("{:.2}%", 100.0 * error),
                _ => "-".into(),
            };
            let [pins, waveforms] = [model.pins.len(), model.replays.len()].map(|count| count.to_string());
            let capacitance = model.capacitance.map_or("-".into(), |farads| engineering(farads, "F"));
            vec![model.name.clone(), model.kind.clone(), pins, cell(model.supply, "V"), capacitance, waveforms, error]
        };
        let headings =
            ["model", "type", "pins", "supply", "C_comp", "waveforms", "error of the swing"].map(String::from).to_vec();
        let rows: Vec<_> = [headings].into_iter().chain(self.models.iter().map(row)).collect();
        write!(f, "{}\n\n{}", self.title, aligned(&rows, 2))?;
        self.selectors
            .iter()
            .try_for_each(|(name, models)| writeln!(f, "The selector {name} has {}.", models.join(", ")))?;
        let pairs: Vec<String> = self.pairs.iter().map(|pair| pair.join("/")).collect();
        if pairs.is_empty() { Ok(()) } else { writeln!(f, "The differential pairs are the pins {}.", pairs.join(", ")) }
    }
}

/// The JSON of `telegrapher ibis`.
#[derive(Serialize)]
struct IbisJson<'a> {
    title: &'a str,
    corner: String,
    models: Vec<IbisModelJson<'a>>,
    /// The models of each `[Model Selector]`.
    #[serde(serialize_with = "as_object")]
    selectors: Vec<(&'a str, &'a [String])>,
    /// The two pins of each differential pair.
    pairs: &'a [[String; 2]],
}

/// An [`IbisModel`], under the names that IBIS uses.
#[derive(Serialize)]
struct IbisModelJson<'a> {
    name: &'a str,
    #[serde(rename = "type")]
    kind: &'a str,
    pins: &'a [String],
    /// V
    supply: Option<f64>,
    /// F
    c_comp: Option<f64>,
    error: Option<f64>,
    fault: Option<&'a str>,
    waveforms: Vec<WaveformJson>,
}

/// One V-T table of a driver, with its test fixture in ohms and volts.
#[derive(Serialize)]
struct WaveformJson {
    /// `rising` or `falling`.
    edge: &'static str,
    r_fixture: f64,
    v_fixture: f64,
    /// The simulation's worst difference from the table, as a fraction of the table's swing.
    error: f64,
}
