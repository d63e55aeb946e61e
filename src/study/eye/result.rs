//! An eye in words, in JSON and as files.

use std::fmt;

use serde_json::{Value, json};

use super::measurement::Measurement;
use crate::format::bundle::Bundle;
use crate::format::loader::Log;
use crate::format::output::Format;
use crate::format::touchstone::Conversion;
use crate::measure::eye::Opening;
use crate::plot::{Axis, Chart, Density, Panel};
use crate::report::summary::{self, aligned, cell, percent};
use crate::report::{Content, Report};
use crate::study::Reception;

/// The result of an [`Eye`](super::Eye). The eye saves as `.png` or `.svg`, and its waveform, which is its table,
/// as `.csv`, `.wav` or `.raw`.
#[derive(Clone, Debug)]
pub struct EyeResult {
    pub(super) title: String,
    pub(super) found: Measurement,
    pub(super) full_height: Option<f64>,
    pub(super) conversion: Option<Conversion>,
    pub(super) log: Log,
}

impl EyeResult {
    /// With the bits that were sent.
    pub fn opening(&self) -> Opening {
        self.found.eye.opening
    }

    /// The least that any bits could leave. `None` unless the circuit is linear and only the data move.
    pub fn worst_case(&self) -> Option<Opening> {
        self.found.worst_case
    }

    /// The height in volts with no cable at all. A netlist has none.
    pub fn full_height(&self) -> Option<f64> {
        self.full_height
    }

    /// The length of a symbol in seconds.
    pub fn symbol_time(&self) -> f64 {
        self.found.eye.period
    }

    /// The spread of the middle threshold's crossings in seconds. `None` if the eye is closed.
    pub fn jitter_peak_to_peak(&self) -> Option<f64> {
        self.found.eye.jitter.map(|[peak_to_peak, _]| peak_to_peak)
    }

    /// The same as a root mean square.
    pub fn jitter_rms(&self) -> Option<f64> {
        self.found.eye.jitter.map(|[_, rms]| rms)
    }

    /// Of the receiver, if there is one.
    pub fn reception(&self) -> Option<&Reception> {
        self.found.reception.as_ref()
    }

    fn relative_height(&self, opening: Opening) -> Option<f64> {
        self.full_height.map(|full| opening.height / full).filter(|share| share.is_finite())
    }

    fn unit(&self) -> &'static str {
        self.found.run.table.columns[0].unit
    }

    fn chart(&self) -> Chart<'_> {
        let Measurement { run, eye, .. } = &self.found;
        let (density, (bottom, top)) = Density::of_eye(&run.curves[0], eye.first, eye.period, eye.symbols);
        let time = Axis::new("Time from the middle of the eye", "s").between(-eye.period, eye.period);
        let panel = Panel::new(time, Axis::of_unit(self.unit()).between(bottom, top), Vec::new());
        Chart::stacked(&self.title, vec![Panel { density: Some(density), ..panel }])
    }
}

impl Report for EyeResult {}

impl Content for EyeResult {
    const FORMATS: &'static [Format] = Bundle::WAVEFORM_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn summary_json(&self) -> Value {
        let opening = |opening: Opening| json!({ "height": opening.height, "relative_height": self.relative_height(opening), "width": opening.width });
        let mut json = json!({
            "title": self.title,
            "symbol_time": self.symbol_time(),
            "symbols": self.found.eye.symbols,
            "eye": opening(self.opening()),
            "worst_case": self.worst_case().map(opening),
            "jitter_peak_to_peak": self.jitter_peak_to_peak(),
            "jitter_rms": self.jitter_rms(),
            "solver": summary::convergence_json(&self.found.run.convergence),
        });
        self.reception().into_iter().for_each(|reception| json["receiver"] = reception.json());
        summary::with_conversion(json, self.conversion.as_ref())
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        Bundle::of_table(&self.title, &self.found.run.table, format.is_picture().then(|| self.chart()))
    }
}

impl fmt::Display for EyeResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |name: String, opening: Option<Opening>| match opening {
            Some(opening) if opening.height > 0.0 => vec![
                name,
                cell(Some(opening.height), self.unit()),
                self.relative_height(opening).map_or("-".into(), percent),
                cell(Some(opening.width), "s"),
                percent(opening.width / self.symbol_time()),
            ],
            Some(_) => vec![name, "closed".into()],
            None => vec![name, "-".into()],
        };
        let rows = [
            ["eye", "height", "of full swing", "width", "of a symbol"].map(String::from).to_vec(),
            row(format!("{} symbols", self.found.eye.symbols), Some(self.opening())),
            row("worst case".into(), self.worst_case()),
        ];
        write!(f, "{}\n\n{}\n", self.title, aligned(&rows, 1))?;
        if self.jitter_peak_to_peak().is_some() {
            // Less is the solver's error.
            let least = 1e-6 * self.symbol_time();
            let shown = |jitter: Option<f64>| cell(jitter.map(|time| if time < least { 0.0 } else { time }), "s");
            let [peak_to_peak, rms] = [self.jitter_peak_to_peak(), self.jitter_rms()].map(shown);
            writeln!(f, "Jitter: {peak_to_peak} peak to peak, {rms} rms.")?;
        }
        self.reception().into_iter().try_for_each(|reception| write!(f, "{reception}"))?;
        f.write_str(&summary::convergence_text([&self.found.run.convergence].into_iter()))
    }
}
