//! A reflectometer's trace in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use crate::input::touchstone::ModeConversion;
use crate::log::Log;
use crate::measure::tdr::events::{Event, EventKind};
use crate::measure::tdr::scale::{DistanceScale, Findings};
use crate::measure::tdr::trace::{TdrTrace, impedance_of};
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::plot::{Axis, Chart, Mark, Panel, Series};
use crate::report::json::{DifferentialJson, SolverJson};
use crate::report::summary::{aligned, cell, convergence_text};
use crate::report::{Report, Reportable};
use crate::table::{Column, Table, extent};
use crate::units::{engineering, round_to_digits, significant};

/// The result of a [`Tdr`](super::Tdr). Its table has `distance`, `reflection` and `impedance` against the round-trip
/// time, and saves as `.csv`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct TdrResult {
    title: String,
    trace: TdrTrace,
    events: Vec<Event>,
    is_searched: bool,
    scale: DistanceScale,
    /// The range as a round-trip time, s.
    range: f64,
    conversion: Option<ModeConversion>,
    table: Table,
    log: Log,
}

impl TdrResult {
    pub(super) fn new(
        name: &str,
        trace: TdrTrace,
        found: Findings,
        scale: DistanceScale,
        conversion: Option<ModeConversion>,
        log: Log,
    ) -> Self {
        let (rise, factor) = (engineering(trace.rise, "s"), significant(scale.velocity_factor, 3));
        let edge = if trace.is_envelope { format!("band-pass, {rise} wide") } else { format!("{rise} rise") };
        let title = format!("TDR of {name}: {edge}, {} Ω, velocity factor {factor}", trace.reference);
        let placed = |event: Event| Event { distance: scale.metres(event.time), ..event };
        let events: Vec<Event> = found.survey.events.into_iter().map(placed).collect();
        Self {
            title,
            table: table_of(&trace, scale, &events),
            trace,
            events,
            is_searched: found.survey.is_searched,
            scale,
            range: found.range,
            conversion,
            log,
        }
    }

    /// The discontinuities that were found, with the nearest first.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The range in metres. For a file it is the alias-free range that the frequency spacing allows, and for a circuit
    /// it is the distance that the run covers.
    pub fn range(&self) -> f64 {
        self.scale.metres(self.range)
    }

    /// The rise time of the incident step from 10% to 90%, in seconds.
    pub fn rise_time(&self) -> f64 {
        self.trace.rise
    }

    /// The instrument's reference impedance in Ω.
    pub fn reference(&self) -> f64 {
        self.trace.reference
    }

    /// The velocity factor that was used to turn time into distance.
    pub fn velocity_factor(&self) -> f64 {
        self.scale.velocity_factor
    }

    fn point_json(&self, row: usize) -> TracePointJson {
        let [distance, reflection, impedance] = [0, 1, 2].map(|index| self.table.columns[index].values[row]);
        TracePointJson { time: self.table.axis()[row], distance, reflection, impedance }
    }
}

/// The trace as a table. A band-pass envelope has no step levels to give an impedance, so its column has the impedance
/// behind the last resistive event so far, or NaN where that is not known.
fn table_of(trace: &TdrTrace, scale: DistanceScale, events: &[Event]) -> Table {
    let of_events = |time: &f64| {
        let last = events.iter().rfind(|event| event.time <= *time && !event.is_reactive());
        last.map_or(trace.reference, |event| event.impedance.unwrap_or(f64::NAN))
    };
    let impedances = if trace.is_envelope {
        trace.times.iter().map(of_events).collect()
    } else {
        trace.reflections.iter().map(|&reflection| impedance_of(reflection, trace.reference)).collect()
    };
    let columns = vec![
        Column::new("distance", "m", trace.times.iter().map(|&time| scale.metres(time)).collect()),
        Column::new("reflection", "", trace.reflections.clone()),
        Column::new("impedance", "Ω", impedances),
    ];
    Table::new(Column::new("time", "s", trace.times.clone()), columns)
}

impl Report for TdrResult {}

impl Reportable for TdrResult {
    const FORMATS: &'static [Format] = Bundle::TABLE_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        None
    }

    fn summary_json(&self) -> impl Serialize {
        let (trace, rows) = (&self.trace, self.table.rows());
        // Until the edge has passed, the trace shows the instrument and not the line.
        let first = trace.times.partition_point(|&time| time < trace.rise).min(rows - 1);
        let by_reflection = |a: &usize, b: &usize| trace.reflections[*a].total_cmp(&trace.reflections[*b]);
        TdrJson {
            rise_time: self.rise_time(),
            reference: self.reference(),
            velocity_factor: self.velocity_factor(),
            start: self.point_json(first),
            lowest: self.point_json((first..rows).min_by(by_reflection).unwrap_or(first)),
            highest: self.point_json((first..rows).max_by(by_reflection).unwrap_or(first)),
            end: self.point_json(rows - 1),
            solver: trace.convergence.as_ref().map(SolverJson::from),
            range: self.range(),
            events: &self.events,
            is_band_pass: trace.is_envelope,
            differential: self.conversion.as_ref().map(DifferentialJson::from),
        }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let chart = format.is_picture().then(|| self.chart());
        Bundle::of_table(&self.title, &self.table, chart)
    }
}

impl fmt::Display for TdrResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |event: &Event| {
            // The fitted impedance of an open or a short shows only the fit's error, so it is left out.
            let is_end = matches!(event.kind, EventKind::Open | EventKind::Short);
            let unit = if matches!(event.kind, EventKind::Capacitive | EventKind::Blocking) { "F" } else { "H" };
            vec![
                event.kind.to_string(),
                self.metres(event.distance),
                cell(Some(rounded(event.time, self.trace.rise)), "s"),
                format!("{:.3}", event.reflection),
                cell(event.impedance.filter(|_| !is_end).map(|ohms| round_to_digits(ohms, 3)), "Ω"),
                event
                    .size
                    .map_or(String::new(), |size| format!("about {}", engineering(round_to_digits(size, 2), unit))),
            ]
        };
        let headings = ["event", "distance", "time", "reflection", "impedance"].map(String::from).to_vec();
        let rows: Vec<Vec<String>> = [headings].into_iter().chain(self.events.iter().map(row)).collect();
        let events = if !self.is_searched {
            "No events were sought.\n".into()
        } else if self.events.is_empty() {
            "No events: nothing reflects more than a connector does.\n".into()
        } else {
            aligned(&rows, 1)
        };
        let subject = if self.trace.convergence.is_some() { "run" } else { "sweep" };
        let [range, resolution] = [self.range(), self.scale.metres(self.trace.rise)]
            .map(|metres| engineering(round_to_digits(metres, 3), "m"));
        writeln!(
            f,
            "{}\n\n{events}\nThe {subject} has a range of {range} and a resolution of {resolution}.",
            self.title
        )?;
        self.trace.convergence.iter().try_for_each(|run| f.write_str(&convergence_text([run].into_iter())))
    }
}

/// Rounds to the power of ten below a tenth of the resolution, since finer digits mean nothing.
fn rounded(value: f64, resolution: f64) -> f64 {
    let unit = 10f64.powf((0.1 * resolution).log10().floor());
    (value / unit).round() * unit
}

impl TdrResult {
    fn metres(&self, distance: f64) -> String {
        engineering(rounded(distance, self.scale.metres(self.trace.rise)), "m")
    }

    fn chart(&self) -> Chart<'_> {
        let [distance, reflection, impedance] = [0, 1, 2].map(|index| self.table.columns[index].values());
        // An event beyond a sweep's range is marked where its reflection is aliased to.
        let shown = |event: &Event| event.time % self.range;
        let labelled = |event: &Event| {
            let alias = if event.time > self.range { ", aliased" } else { "" };
            Mark {
                x: self.scale.metres(shown(event)),
                label: format!("{} at {}{alias}", event.kind, self.metres(event.distance)),
            }
        };
        let along = |y: Axis, series| Panel {
            marks: self.events.iter().map(labelled).collect(),
            ..Panel::new(Axis::new("Distance", "m"), y, vec![series])
        };
        if self.trace.is_envelope {
            return Chart::stacked(
                &self.title,
                vec![along(Axis::new("Reflection", ""), Series::line("envelope", distance, reflection))],
            );
        }
        // The impedance of an open end would flatten the rest of the trace, so the axis stops short of it.
        let is_open = extent(impedance.iter().copied()).1 > 8.0 * self.reference();
        let (low, high) = if is_open { (0.0, 4.0 * self.reference()) } else { extent(impedance.iter().copied()) };
        // The labels go above the trace.
        let span = (high - low).max(0.1 * high).max(1.0);
        let ohms = Axis { range: Some((low - 0.05 * span, high + 0.4 * span)), ..Axis::new("Impedance", "Ω") };
        let in_time = vec![Series::line("reflection", self.table.axis(), reflection)];
        let in_time = Panel::new(Axis::new("Time there and back", "s"), Axis::new("Reflection", ""), in_time);
        let panels = vec![
            along(ohms, Series::line("impedance", distance, impedance)),
            Panel {
                marks: self.events.iter().map(|event| Mark { x: shown(event), label: String::new() }).collect(),
                ..in_time
            },
        ];
        Chart::stacked(&self.title, panels)
    }
}

/// The JSON of `telegrapher tdr`. A key that is named after a method of [`TdrResult`] is documented there.
#[derive(Serialize)]
struct TdrJson<'a> {
    rise_time: f64,
    reference: f64,
    velocity_factor: f64,
    /// The first row after the incident edge.
    start: TracePointJson,
    /// The rows with the lowest and the highest reflection, from `start` on.
    lowest: TracePointJson,
    highest: TracePointJson,
    /// The last row.
    end: TracePointJson,
    /// Present for a circuit, whose trace is a transient run.
    #[serde(skip_serializing_if = "Option::is_none")]
    solver: Option<SolverJson>,
    range: f64,
    events: &'a [Event],
    /// Whether the trace is the envelope of a band-pass impulse response, and not a step response.
    is_band_pass: bool,
    #[serde(flatten)]
    differential: Option<DifferentialJson>,
}

/// One row of the trace, in seconds, metres and ohms.
#[derive(Serialize)]
struct TracePointJson {
    time: f64,
    distance: f64,
    reflection: f64,
    impedance: f64,
}
