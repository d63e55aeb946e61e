//! The runs of a sweep side by side: their figures, and their waveforms with the delay removed.

use std::collections::HashSet;

use crate::curve::Curve;
use crate::diagnostic::Result;
use crate::measure::pulse::Figures;
use crate::output::bundle::{Bundle, chart_of};
use crate::output::{Label, LabelledRun};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::table::{Column, Table, extent};

/// The waveform of one probe in one transient run, with its pulse figures.
pub struct ProbeWaveform<'a> {
    pub run: LabelledRun<'a>,
    pub probe: &'a Column,
    pub curve: &'a Curve,
    pub figures: Figures,
}

impl Figures {
    /// Each figure's name in files, heading, unit and value. `unit` is the probe's.
    pub(crate) fn listed(&self, unit: &'static str) -> [(&'static str, &'static str, &'static str, Option<f64>); 6] {
        [
            ("delay", "Delay", "s", self.delay),
            ("peak", "Peak", unit, Some(self.peak)),
            ("rise_time", "Rise 10-90%", "s", self.rise_time),
            ("width", "Width at half", "s", self.width),
            ("overshoot", "Overshoot", "", self.overshoot),
            ("bandwidth", "-3 dB", "Hz", self.bandwidth),
        ]
    }
}

impl ProbeWaveform<'_> {
    /// The figures as one row.
    pub fn table(&self) -> Table {
        let column = |(name, _, unit, value): (&str, &str, &'static str, Option<f64>)| {
            Column::new(name, unit, vec![value.unwrap_or(f64::NAN)])
        };
        Table { axis: None, columns: self.figures.listed(self.probe.unit).map(column).into() }
    }

    /// The innermost swept value, if it is a number.
    fn swept(&self) -> Option<f64> {
        if let Some((_, Label::Number(value, _))) = self.run.labels.last() { Some(*value) } else { None }
    }

    /// The legend entry that tells this waveform from the other `waveforms`, without its last `omitted` labels.
    fn name(&self, waveforms: &[ProbeWaveform], omitted: usize) -> String {
        let labels = self.run.labels[..self.run.labels.len().saturating_sub(omitted)].to_vec();
        let caption = LabelledRun { labels, ..self.run }.caption();
        match waveforms.iter().any(|other| other.probe.name != self.probe.name) {
            true if !caption.is_empty() => format!("{}, {caption}", self.probe.name),
            false if !caption.is_empty() => caption,
            _ => self.probe.name.clone(),
        }
    }
}

/// Plots the waveforms, each shifted so that it reaches half its height at time zero. If there are many, each of a few
/// cables or probes gets a panel, in which the innermost swept value sets the colour.
pub fn overlay<'a>(title: &str, waveforms: &[ProbeWaveform<'a>]) -> Chart<'a> {
    /// With more panels, each would be too low to read.
    const MAX_PANELS: usize = 4;
    /// The number of lines that can be told apart by colour in one panel.
    const MAX_IN_ONE_PANEL: usize = 6;
    let groups: HashSet<String> = waveforms.iter().map(|waveform| waveform.name(waveforms, 1)).collect();
    let is_grouped = (2..=MAX_PANELS).contains(&groups.len()) && waveforms.len() > MAX_IN_ONE_PANEL;
    let mut panels: Vec<Panel> = Vec::new();
    let (mut before, mut after) = (0f64, 0f64);
    let half_of = |waveform: &ProbeWaveform| waveform.figures.arrival.unwrap_or(waveform.curve.start());
    for waveform in waveforms {
        let half = half_of(waveform);
        let (rise, left) = (waveform.figures.rise_time.unwrap_or(0.0), waveform.curve.end() - half);
        before = before.max(1.5 * rise.min(half));
        after = after.max(
            waveform.figures.width.map_or(if rise > 0.0 { 3.0 * rise } else { left }, |width| 2.0 * width).min(left),
        );
    }
    before = before.clamp(0.05 * after, 0.25 * after);
    for waveform in waveforms {
        let (y, name) = if is_grouped {
            let innermost =
                LabelledRun { labels: waveform.run.labels.last().cloned().into_iter().collect(), ..waveform.run };
            (Axis::new(&waveform.name(waveforms, 1), waveform.probe.unit), innermost.caption())
        } else {
            (Axis::of_unit(waveform.probe.unit), waveform.name(waveforms, 0))
        };
        let series =
            Series::of_curve(name, waveform.curve, waveform.run.table.rows(), half_of(waveform), (-before, after));
        match panels.iter_mut().find(|panel| (&panel.y.label, panel.y.unit) == (&y.label, y.unit)) {
            Some(panel) => panel.series.push(series),
            None => panels.push(Panel::new(Axis::new("Time from half height", "s"), y, vec![series])),
        }
    }
    panels.iter_mut().for_each(|panel| panel.x.range = Some((-before, after)));
    Chart::stacked(title, panels)
}

/// Plots each pulse figure against the innermost swept value, with a curve for each combination of the other labels.
fn trends(title: &str, waveforms: &[ProbeWaveform]) -> Chart<'static> {
    let swept = |waveform: &ProbeWaveform| waveform.swept().unwrap_or(0.0);
    let x = match waveforms[0].run.labels.last() {
        Some(("length", Label::Number(_, unit))) => Axis::new("Length", unit),
        Some(("temp", _)) => Axis::new("Temperature", "°C"),
        Some((name, _)) => Axis::new(name, ""),
        None => Axis::new("", ""),
    };
    let spans_decades = |(low, high): (f64, f64)| low > 0.0 && high > 20.0 * low;
    let x = x.logarithmic(spans_decades(extent(waveforms.iter().map(swept))));
    let panel = |figure: usize| {
        let (_, heading, unit, _) = waveforms[0].figures.listed(waveforms[0].probe.unit)[figure];
        let (unit, factor) = if unit.is_empty() { ("%", 100.0) } else { (unit, 1.0) };
        let mut series: Vec<Series> = Vec::new();
        for waveform in waveforms {
            let name = waveform.name(waveforms, 1);
            let at = series.iter().position(|series| series.name == name).unwrap_or(series.len());
            if at == series.len() {
                series.push(Series { style: Style::LineWithDots, ..Series::line(name, Vec::new(), Vec::new()) });
            }
            series[at].xs.to_mut().push(swept(waveform));
            series[at].ys.to_mut().push(waveform.figures.listed("")[figure].3.map_or(f64::NAN, |value| factor * value));
        }
        let (low, high) = extent(series.iter().flat_map(|series| series.ys.iter().copied()));
        let y = Axis::new(heading, unit).logarithmic(x.is_logarithmic && spans_decades((low, high)));
        (low <= high).then(|| Panel::new(x.clone(), y, series))
    };
    Chart { title: title.to_owned(), panels: (0..6).filter_map(panel).collect(), columns: 2 }
}

/// A result's own chart, and after it each other way to compare its runs.
pub fn charts<'a>(bundle: &Bundle<'a>, waveforms: &[ProbeWaveform<'a>]) -> Result<Vec<Chart<'a>>> {
    let mut charts = bundle.charts()?;
    if waveforms.is_empty() || (bundle.runs.len() == 1 && bundle.chart.is_none()) {
        return Ok(charts);
    }
    // If a result with waveforms has a chart of its own, that chart is already the overlay.
    charts.push(match bundle.chart {
        Some(_) => chart_of("Each waveform in its own time", &bundle.runs)?,
        None => overlay("With each delay removed", waveforms),
    });
    let swept: Vec<f64> = waveforms.iter().filter_map(ProbeWaveform::swept).collect();
    let (least, greatest) = extent(swept.iter().copied());
    if swept.len() == waveforms.len() && least < greatest {
        charts.push(trends("The figures against the swept value", waveforms));
    }
    Ok(charts)
}

/// What `--figures` writes. `tables` has each waveform's [`ProbeWaveform::table`].
pub fn figures_bundle<'a>(title: &str, waveforms: &[ProbeWaveform<'a>], tables: &'a [Table]) -> Bundle<'a> {
    let labelled = |(waveform, table): (&ProbeWaveform<'a>, &'a Table)| {
        let probe = ("probe", Label::Text(waveform.probe.name.clone()));
        LabelledRun { labels: waveform.run.labels.iter().cloned().chain([probe]).collect(), ..table.into() }
    };
    Bundle {
        runs: waveforms.iter().zip(tables).map(labelled).collect(),
        chart: Some(trends(title, waveforms)),
        ..Bundle::default()
    }
}
