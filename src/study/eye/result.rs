//! An eye in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use super::chart::MaskTest;
use super::measurement::{EyeMeasurement, LinearEye};
use crate::channel::link::{SerialLink, not_linear, rate_text};
use crate::channel::reception::{Reception, ReceptionJson};
use crate::diagnostic::Result;
use crate::input::touchstone::ModeConversion;
use crate::log::Log;
use crate::measure::eye::{Equalised, Equaliser, Opening};
use crate::output::LabelledRun;
use crate::output::bundle::{Bundle, chart_of};
use crate::output::file::Format;
use crate::plot::Chart;
use crate::report::json::{DifferentialJson, SolverJson};
use crate::report::summary::{self, aligned, cell, percent};
use crate::report::{BerView, Report, Reportable};
use crate::table::Table;

/// The result of an [`Eye`](super::Eye). The eye diagram saves as `.png`, `.svg` or `.html`. The result's table is the
/// received waveform, which saves as `.csv`, `.wav` or `.raw`.
///
/// The worst case and the statistical figures come from the response to one symbol. They are `None` unless the circuit
/// is linear and its data source is the only source that varies.
#[derive(Clone, Debug)]
pub struct EyeResult {
    pub(super) title: String,
    pub(super) measurement: Box<EyeMeasurement>,
    pub(super) full_height: Option<f64>,
    pub(super) conversion: Option<ModeConversion>,
    pub(super) reception: Option<Reception>,
    pub(super) link: Box<SerialLink>,
    pub(super) mask: Option<MaskTest>,
    /// The tables of the contours and of the bathtub curves, made on first use.
    pub(super) ber_tables: Box<[OnceLock<Table>; 2]>,
    pub(super) log: Log,
}

impl EyeResult {
    pub(super) fn new(title: String, measurement: EyeMeasurement, link: &SerialLink) -> Self {
        let (full_height, conversion, reception, mask, ber_tables, log) = Default::default();
        Self {
            title,
            measurement: measurement.into(),
            full_height,
            conversion,
            reception,
            link: link.clone().into(),
            mask,
            ber_tables,
            log,
        }
    }

    fn equalised(&self) -> Option<&Equalised> {
        self.measurement.linear.as_ref().map(|linear| &linear.received.statistics.link)
    }

    /// The opening of the eye of the simulated bits, after the equalisers and with no noise. A DFE feeds back its own
    /// decisions, right or wrong.
    pub fn opening(&self) -> Opening {
        self.measurement.eye.aperture.opening
    }

    /// The smallest opening that ISI can leave for any bit pattern, by peak distortion analysis. A DFE's decisions are
    /// assumed to be right.
    pub fn worst_case(&self) -> Option<Opening> {
        self.equalised().map(|link| link.worst_case().opening)
    }

    /// The [worst case](Self::worst_case) without the equalisers. `None` if no equaliser was asked for.
    pub fn unequalised(&self) -> Option<Opening> {
        self.equaliser().and(self.measurement.linear.as_ref()).map(|linear| linear.unequalised().worst_case().opening)
    }

    /// The equalisers' settings, as they were given or found. `None` if no equaliser was asked for.
    pub fn equaliser(&self) -> Option<&Equaliser> {
        self.equalised().filter(|_| self.link.has_equaliser()).map(|link| &link.equaliser)
    }

    /// The opening of the statistical eye: the span of thresholds, and the span of sampling times, at which the error
    /// rate is at most [`ber`](super::Eye::ber).
    pub fn statistical(&self) -> Option<Opening> {
        self.measurement.linear.as_ref().map(|linear| linear.statistical.opening)
    }

    /// The bit error rate of random data at the best sampling time, with ISI, noise, jitter and crosstalk.
    pub fn bit_error_rate(&self) -> Option<f64> {
        self.measurement.linear.as_ref().map(|linear| linear.statistical.bit_error_rate)
    }

    /// The number of wrong bits and the number of all bits, counted in the simulated data. The count includes seeded
    /// noise, jitter and crosstalk, and a DFE's error propagation. `None` if the link has no such impairment and no
    /// DFE.
    pub fn counted_errors(&self) -> Option<(u64, u64)> {
        let linear = self.measurement.linear.as_ref()?;
        Some((
            linear.errors?,
            self.measurement.eye.symbols.len() as u64 * u64::from(linear.received.unequalised.levels.ilog2()),
        ))
    }

    /// How much the mask could grow before it touches the eye, as a fraction of its size. The margin is negative if the
    /// mask is violated, and `None` if there is no mask.
    pub fn mask_margin(&self) -> Option<f64> {
        self.mask.as_ref().map(|mask| mask.margin)
    }

    /// The contours of equal bit error rate. The table has the `lower` and the `upper` threshold against `time` from
    /// the middle of the opening, for each `ber` from 1e-3 to 1e-15 and for each `eye`, counted from the lowest. A rate
    /// at which the eye is closed has no rows.
    pub fn contours(&self) -> Option<&Table> {
        self.measurement
            .linear
            .as_ref()
            .map(|linear| self.ber_tables[0].get_or_init(|| linear.contours(self.measurement.unit())))
    }

    /// The two bathtub curves, side by side in one table: `ber` against the sampling `time`, and `threshold_error_rate`
    /// against the decision `threshold`.
    pub fn bathtub(&self) -> Option<&Table> {
        self.measurement
            .linear
            .as_ref()
            .map(|linear| self.ber_tables[1].get_or_init(|| linear.bathtub(self.measurement.unit())))
    }

    /// The height that the eye would have with no cable at all, in volts. `None` for a netlist.
    pub fn full_height(&self) -> Option<f64> {
        self.full_height
    }

    /// The length of a symbol, or unit interval (UI), in seconds.
    pub fn symbol_time(&self) -> f64 {
        self.measurement.eye.period
    }

    /// The peak-to-peak spread of the times at which the simulated data cross the middle threshold, in seconds. `None`
    /// if the eye is closed, and also with a DFE, whose feedback switches at the crossings.
    pub fn jitter_peak_to_peak(&self) -> Option<f64> {
        self.measurement.eye.jitter.map(|[peak_to_peak, _]| peak_to_peak)
    }

    /// The rms spread of the crossing times in seconds. It is `None` when
    /// [`jitter_peak_to_peak`](Self::jitter_peak_to_peak) is.
    pub fn jitter_rms(&self) -> Option<f64> {
        self.measurement.eye.jitter.map(|[_, rms]| rms)
    }

    /// The check against the IBIS receiver's thresholds and overshoot limits, if there is a receiver.
    pub fn reception(&self) -> Option<&Reception> {
        self.reception.as_ref()
    }

    fn relative_height(&self, opening: Opening) -> Option<f64> {
        self.full_height.map(|full| opening.height / full).filter(|share| share.is_finite())
    }

    /// The summary's lines on the equalisers, the error rate and the mask.
    fn link_lines(&self) -> Vec<String> {
        let unit = self.measurement.unit();
        let mut lines = self.equaliser().map_or(Vec::new(), |found| self.link.describe(found, unit));
        if self.equaliser().is_some_and(|found| !found.dfe.is_empty()) {
            lines.push(
                "The symbols ran through the DFE's loop. The worst case and the error rate assume right decisions."
                    .into(),
            );
        }
        if let Some(rate) = self.bit_error_rate().filter(|_| self.link.is_given()) {
            lines.push(format!("Bit error rate: {}, with {}.", rate_text(rate), self.link.describe_impairments(unit)));
        }
        lines.extend(
            self.counted_errors().map(|(wrong, all)| format!("Counted in this run: {wrong} wrong of {all} bits.")),
        );
        lines.extend(self.mask_margin().map(|margin| {
            format!("Mask: {}, with a margin of {}.", if margin < 0.0 { "violated" } else { "passed" }, percent(margin))
        }));
        lines
    }
}

impl Report for EyeResult {}

impl Reportable for EyeResult {
    const FORMATS: &'static [Format] = Bundle::WAVEFORM_FORMATS;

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
        let opening = |opening: Opening| OpeningJson {
            height: opening.height,
            relative_height: self.relative_height(opening),
            width: opening.width,
        };
        let statistical = |LinearEye { statistical, .. }: &LinearEye| StatisticalJson {
            opening: opening(statistical.opening),
            ber: statistical.ber,
        };
        EyeJson {
            title: &self.title,
            symbol_time: self.symbol_time(),
            symbols: self.measurement.eye.symbols.len(),
            eye: opening(self.opening()),
            worst_case: self.worst_case().map(opening),
            jitter_peak_to_peak: self.jitter_peak_to_peak(),
            jitter_rms: self.jitter_rms(),
            solver: SolverJson::from(&self.measurement.run.convergence),
            statistical: self.measurement.linear.as_ref().map(statistical),
            bit_error_rate: self.bit_error_rate(),
            equaliser: self.equaliser(),
            unequalised: self.unequalised().map(opening),
            counted: self.counted_errors().map(|(errors, bits)| CountedJson { errors, bits }),
            mask: self.mask_margin().map(|margin| MaskJson { passes: margin >= 0.0, margin }),
            receiver: self.reception().map(Reception::json),
            differential: self.conversion.as_ref().map(DifferentialJson::from),
        }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        Bundle::of_table(
            &self.title,
            &self.measurement.run.table,
            format.is_picture().then(|| self.measurement.chart(&self.title, self.mask.as_ref())),
        )
    }

    fn charts<'a>(&'a self, bundle: &Bundle<'a>) -> Result<Vec<Chart<'a>>> {
        let mut charts = bundle.charts()?;
        let views = [(BerView::Contours, "Contours of equal error rate"), (BerView::Bathtub, "Bathtub curves")];
        for (view, title) in views.into_iter().filter(|_| self.measurement.linear.is_some()) {
            charts.extend(self.ber_view(view, Format::Html)?.chart.map(|chart| Chart { title: title.into(), ..chart }));
        }
        let run = LabelledRun { curves: &self.measurement.run.curves, ..(&self.measurement.run.table).into() };
        charts.push(chart_of("The waveform", &[run])?);
        Ok(charts)
    }

    fn ber_view(&self, view: BerView, format: Format) -> Result<Bundle<'_>> {
        let table = if view == BerView::Contours { self.contours() } else { self.bathtub() };
        let (table, linear) = table.zip(self.measurement.linear.as_ref()).ok_or_else(not_linear)?;
        let chart = format.is_picture().then(|| match view {
            BerView::Contours => self.measurement.contour_chart(&self.title, table, self.mask.as_ref()),
            BerView::Bathtub => linear.bathtub_chart(&self.title, table),
        });
        Ok(Bundle::of_table(&self.title, table, chart))
    }
}

impl fmt::Display for EyeResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |name: String, opening: Option<Opening>| match opening {
            Some(opening) if opening.height > 0.0 => vec![
                name,
                cell(Some(opening.height), self.measurement.unit()),
                self.relative_height(opening).map_or("-".into(), percent),
                cell(Some(opening.width), "s"),
                percent(opening.width / self.symbol_time()),
            ],
            Some(_) => vec![name, "closed".into()],
            None => vec![name, "-".into()],
        };
        let mut rows = vec![
            ["eye", "height", "of full swing", "width", "of a symbol"].map(String::from).to_vec(),
            row(format!("{} symbols", self.measurement.eye.symbols.len()), Some(self.opening())),
            row("worst case".into(), self.worst_case()),
        ];
        if let Some(linear) = self.measurement.linear.as_ref().filter(|_| self.link.is_given() || self.mask.is_some()) {
            rows.push(row(format!("at a BER of {}", rate_text(linear.statistical.ber)), self.statistical()));
        }
        rows.extend(self.unequalised().map(|opening| row("worst case, unequalised".into(), Some(opening))));
        write!(f, "{}\n\n{}\n", self.title, aligned(&rows, 1))?;
        if self.jitter_peak_to_peak().is_some() {
            // Less jitter than this is only the solver's error, and is shown as zero.
            let least = 1e-6 * self.symbol_time();
            let shown = |jitter: Option<f64>| cell(jitter.map(|time| if time < least { 0.0 } else { time }), "s");
            let [peak_to_peak, rms] = [self.jitter_peak_to_peak(), self.jitter_rms()].map(shown);
            writeln!(f, "Jitter: {peak_to_peak} peak to peak, {rms} rms.")?;
        }
        self.link_lines().iter().try_for_each(|line| writeln!(f, "{line}"))?;
        self.reception().into_iter().try_for_each(|reception| write!(f, "{reception}"))?;
        f.write_str(&summary::convergence_text([&self.measurement.run.convergence].into_iter()))
    }
}

/// The JSON of `telegrapher eye`. Most keys are named after a method of [`EyeResult`], which documents them.
#[derive(Serialize)]
struct EyeJson<'a> {
    title: &'a str,
    symbol_time: f64,
    /// How many simulated symbols the eye is made of.
    symbols: usize,
    /// The opening of the simulated symbols.
    eye: OpeningJson,
    worst_case: Option<OpeningJson>,
    jitter_peak_to_peak: Option<f64>,
    jitter_rms: Option<f64>,
    solver: SolverJson,
    statistical: Option<StatisticalJson>,
    bit_error_rate: Option<f64>,
    equaliser: Option<&'a Equaliser>,
    unequalised: Option<OpeningJson>,
    counted: Option<CountedJson>,
    mask: Option<MaskJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    receiver: Option<ReceptionJson<'a>>,
    #[serde(flatten)]
    differential: Option<DifferentialJson>,
}

/// An [`Opening`], with its height also as a fraction of the height with no cable.
#[derive(Serialize)]
struct OpeningJson {
    height: f64,
    relative_height: Option<f64>,
    width: f64,
}

/// The opening of the statistical eye, and the bit error rate at which it is measured.
#[derive(Serialize)]
struct StatisticalJson {
    #[serde(flatten)]
    opening: OpeningJson,
    ber: f64,
}

/// The bit errors that were counted in the simulated data.
#[derive(Serialize)]
struct CountedJson {
    errors: u64,
    bits: u64,
}

/// The result of the mask test. The margin is a fraction of the mask's size.
#[derive(Serialize)]
struct MaskJson {
    passes: bool,
    margin: f64,
}
