//! The runs of a sweep side by side: their figures, and their waveforms with the delay removed.

use std::collections::HashSet;

use crate::curve::Curve;
use crate::diagnostic::Result;
use crate::measure::pulse::Figures;
use crate::output::bundle::{Bundle, chart_of};
use crate::output::{Label, Labelled};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::table::{Column, Table, extent};

/// One probe of one run.
pub struct Entry<'a> {
    pub run: Labelled<'a>,
    pub probe: &'a Column,
    pub curve: &'a Curve,
    pub figures: Figures,
}

impl Figures {
    /// The name in files, the heading, the unit and the value of each figure.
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

impl Entry<'_> {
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

    /// What sets it apart, without the last `omitted` labels.
    fn name(&self, entries: &[Entry], omitted: usize) -> String {
        let labels = self.run.labels[..self.run.labels.len().saturating_sub(omitted)].to_vec();
        let caption = Labelled { labels, ..self.run }.caption();
        match entries.iter().any(|other| other.probe.name != self.probe.name) {
            true if !caption.is_empty() => format!("{}, {caption}", self.probe.name),
            false if !caption.is_empty() => caption,
            _ => self.probe.name.clone(),
        }
    }
}

/// The waveforms, each moved so that it reaches half its height at time zero. Each of a few
/// cables or probes gets a panel, in which the innermost swept value sets the colour.
pub fn overlay<'a>(title: &str, entries: &[Entry<'a>]) -> Chart<'a> {
    /// More would each be too low to read.
    const MOST_PANELS: usize = 4;
    /// So many lines can be told apart by colour in one panel.
    const MOST_IN_ONE: usize = 6;
    let groups: HashSet<String> = entries.iter().map(|entry| entry.name(entries, 1)).collect();
    let is_grouped = (2..=MOST_PANELS).contains(&groups.len()) && entries.len() > MOST_IN_ONE;
    let mut panels: Vec<Panel> = Vec::new();
    let (mut before, mut after) = (0f64, 0f64);
    let half_of = |entry: &Entry| entry.figures.arrival.unwrap_or(entry.curve.start());
    for entry in entries {
        let half = half_of(entry);
        let (rise, left) = (entry.figures.rise_time.unwrap_or(0.0), entry.curve.end() - half);
        before = before.max(1.5 * rise.min(half));
        after = after
            .max(entry.figures.width.map_or(if rise > 0.0 { 3.0 * rise } else { left }, |width| 2.0 * width).min(left));
    }
    before = before.clamp(0.05 * after, 0.25 * after);
    for entry in entries {
        let (y, name) = if is_grouped {
            let innermost = Labelled { labels: entry.run.labels.last().cloned().into_iter().collect(), ..entry.run };
            (Axis::new(&entry.name(entries, 1), entry.probe.unit), innermost.caption())
        } else {
            (Axis::of_unit(entry.probe.unit), entry.name(entries, 0))
        };
        let series = Series::of_curve(name, entry.curve, entry.run.table.rows(), half_of(entry), (-before, after));
        match panels.iter_mut().find(|panel| (&panel.y.label, panel.y.unit) == (&y.label, y.unit)) {
            Some(panel) => panel.series.push(series),
            None => panels.push(Panel::new(Axis::new("Time from half height", "s"), y, vec![series])),
        }
    }
    panels.iter_mut().for_each(|panel| panel.x.range = Some((-before, after)));
    Chart::stacked(title, panels)
}

/// Each figure against the innermost swept value, with a curve for each of the others.
fn trends(title: &str, entries: &[Entry]) -> Chart<'static> {
    let swept = |entry: &Entry| entry.swept().unwrap_or(0.0);
    let x = match entries[0].run.labels.last() {
        Some(("length", Label::Number(_, unit))) => Axis::new("Length", unit),
        Some(("temp", _)) => Axis::new("Temperature", "°C"),
        Some((name, _)) => Axis::new(name, ""),
        None => Axis::new("", ""),
    };
    let spans_decades = |(low, high): (f64, f64)| low > 0.0 && high > 20.0 * low;
    let x = x.logarithmic(spans_decades(extent(entries.iter().map(swept))));
    let panel = |figure: usize| {
        let (_, heading, unit, _) = entries[0].figures.listed(entries[0].probe.unit)[figure];
        let (unit, factor) = if unit.is_empty() { ("%", 100.0) } else { (unit, 1.0) };
        let mut series: Vec<Series> = Vec::new();
        for entry in entries {
            let name = entry.name(entries, 1);
            let at = series.iter().position(|series| series.name == name).unwrap_or(series.len());
            if at == series.len() {
                series.push(Series { style: Style::LineWithDots, ..Series::line(name, Vec::new(), Vec::new()) });
            }
            series[at].xs.to_mut().push(swept(entry));
            series[at].ys.to_mut().push(entry.figures.listed("")[figure].3.map_or(f64::NAN, |value| factor * value));
        }
        let (low, high) = extent(series.iter().flat_map(|series| series.ys.iter().copied()));
        let y = Axis::new(heading, unit).logarithmic(x.is_logarithmic && spans_decades((low, high)));
        (low <= high).then(|| Panel::new(x.clone(), y, series))
    };
    Chart { title: title.to_owned(), panels: (0..6).filter_map(panel).collect(), columns: 2 }
}

/// A result's own chart, and after it each other way to compare its runs.
pub fn charts<'a>(bundle: &Bundle<'a>, entries: &[Entry<'a>]) -> Result<Vec<Chart<'a>>> {
    let mut charts = bundle.charts()?;
    if entries.is_empty() || (bundle.runs.len() == 1 && bundle.chart.is_none()) {
        return Ok(charts);
    }
    // The chart of a result that has entries is their overlay.
    charts.push(match bundle.chart {
        Some(_) => chart_of("Each waveform in its own time", &bundle.runs)?,
        None => overlay("With each delay removed", entries),
    });
    let swept: Vec<f64> = entries.iter().filter_map(Entry::swept).collect();
    let (least, greatest) = extent(swept.iter().copied());
    if swept.len() == entries.len() && least < greatest {
        charts.push(trends("The figures against the swept value", entries));
    }
    Ok(charts)
}

/// What `--figures` writes. `tables` are the entries' own.
pub fn figures_bundle<'a>(title: &str, entries: &[Entry<'a>], tables: &'a [Table]) -> Bundle<'a> {
    let labelled = |(entry, table): (&Entry<'a>, &'a Table)| {
        let probe = ("probe", Label::Text(entry.probe.name.clone()));
        Labelled { labels: entry.run.labels.iter().cloned().chain([probe]).collect(), ..table.into() }
    };
    Bundle {
        runs: entries.iter().zip(tables).map(labelled).collect(),
        chart: Some(trends(title, entries)),
        ..Bundle::default()
    }
}
