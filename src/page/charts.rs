//! Converts charts to JSON, with as many points as fit in a size limit. `web/data.js` documents each field.

use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;
use telegrapher::plot::{Axis, Chart, Field, Panel, Polyline, Range, Series, Style};

use super::packing::{ArrayIndex, Arrays, quantised};
use super::to_json;

/// The relative precision kept of a value that comes straight from a table: more digits than a readout shows.
const PRECISION: f64 = 1e-7;
/// A polyline within this fraction of its waveform's swing gains nothing from more points.
const FINEST: f64 = 1e-4;

#[derive(Serialize)]
struct PackedCharts<'a> {
    charts: Vec<ChartJson<'a>>,
    /// The number of values in each array.
    lengths: Vec<usize>,
    arrays: String,
}

#[derive(Serialize)]
struct ChartJson<'a> {
    title: &'a str,
    columns: usize,
    panels: Vec<PanelJson<'a>>,
}

#[derive(Serialize)]
struct PanelJson<'a> {
    x: AxisJson<'a>,
    y: AxisJson<'a>,
    series: Vec<SeriesJson<'a>>,
    marks: Vec<MarkJson<'a>>,
    density: Option<DensityJson>,
    field: Option<FieldJson<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct AxisJson<'a> {
    label: &'a str,
    unit: &'a str,
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct SeriesJson<'a> {
    name: &'a str,
    has_line: bool,
    has_dots: bool,
    xs: ArrayIndex,
    ys: ArrayIndex,
    rows: usize,
    error: f64,
    grain: f64,
}

#[derive(Serialize)]
struct MarkJson<'a> {
    x: f64,
    label: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct DensityJson {
    width: usize,
    counts: ArrayIndex,
    is_faint: bool,
}

#[derive(Serialize)]
struct FieldJson<'a> {
    xs: ArrayIndex,
    ys: ArrayIndex,
    values: ArrayIndex,
    spikes: ArrayIndex,
    z: AxisJson<'a>,
    rows: usize,
}

/// Returns the charts as JSON whose arrays take at most about `budget` characters.
pub fn packed(charts: &[Chart], budget: usize) -> Value {
    /// The first estimate of the characters per point. A point of a long run takes 3 to 8.
    const GUESS: usize = 3;
    const MAX_TRIES: usize = 4;
    let series: Vec<&Series> = charts.iter().flat_map(|chart| &chart.panels).flat_map(|panel| &panel.series).collect();
    let (mut most, mut tries) = (budget / GUESS, 1);
    loop {
        let (lines, mut arrays) = (allocate_points(&series, most), Arrays::default());
        let mut rest = &lines[..];
        let charts = charts.iter().map(|own| chart(own, &mut rest, &mut arrays)).collect();
        let text = arrays.text();
        if text.len() <= budget || tries == MAX_TRIES {
            return to_json(&PackedCharts { charts, lengths: arrays.lengths, arrays: text });
        }
        (most, tries) = ((0.9 * points(&lines) as f64 * budget as f64 / text.len() as f64) as usize, tries + 1);
    }
}

fn points<'a>(lines: impl IntoIterator<Item = &'a Polyline>) -> usize {
    lines.into_iter().map(|line| line.xs.len()).sum()
}

/// Shares `most` points among the series. The points that a simple trace does not need go to the others.
fn allocate_points(series: &[&Series], most: usize) -> Vec<Polyline> {
    let each = most / series.len().max(1);
    let mut lines: Vec<Polyline> = series.par_iter().map(|series| series.points(each)).collect();
    let is_resolved = |line: &&Polyline| line.error <= FINEST && line.grain == 0.0;
    let unresolved = lines.len() - lines.iter().filter(is_resolved).count();
    let more = most.saturating_sub(points(lines.iter().filter(is_resolved))) / unresolved.max(1);
    if unresolved > 0 && more > each + each / 4 {
        let coarse = lines.par_iter_mut().zip(series).filter(|(line, _)| !is_resolved(&&**line));
        coarse.for_each(|(line, series)| *line = series.points(more));
    }
    lines
}

/// Takes the chart's polylines from the front of `lines`.
fn chart<'a>(chart: &'a Chart, lines: &mut &[Polyline], arrays: &mut Arrays) -> ChartJson<'a> {
    let of_panel = |own: &'a Panel| {
        let taken;
        (taken, *lines) = lines.split_at(own.series.len());
        panel(own, taken, arrays)
    };
    ChartJson { title: &chart.title, columns: chart.columns, panels: chart.panels.iter().map(of_panel).collect() }
}

fn axis(axis: &Axis, Range { low, high, is_logarithmic, .. }: Range) -> AxisJson<'_> {
    AxisJson { label: &axis.label, unit: axis.unit, low, high, is_logarithmic }
}

fn panel<'a>(panel: &'a Panel, lines: &[Polyline], arrays: &mut Arrays) -> PanelJson<'a> {
    let [x, y] = panel.ranges();
    let density = panel.density.as_ref().map(|density| {
        let counts = density.counts.iter().map(|&count| quantised(count.into(), 0.01 * f64::from(count)));
        DensityJson { width: density.width, counts: arrays.push(counts), is_faint: density.is_faint }
    });
    let field = panel.field.as_ref().map(|Field { xs, ys, values, with_spikes, z, reach, rows, .. }| {
        let z = AxisJson { label: &z.label, unit: z.unit, low: -reach, high: *reach, is_logarithmic: false };
        let spikes = with_spikes.iter().zip(values).map(|(with, without)| with - without);
        let spikes = arrays.push(spikes.map(|spike| quantised(spike, 2e-4 * reach)));
        let values = arrays.push(values.iter().map(|&value| quantised(value, 2e-4 * reach)));
        let [xs, ys] = [xs, ys].map(|places| arrays.push(places.iter().copied()));
        FieldJson { xs, ys, values, spikes, z, rows: *rows }
    });
    PanelJson {
        x: axis(&panel.x, x),
        y: axis(&panel.y, y),
        series: panel.series.iter().zip(lines).map(|(own, line)| series(own, line, arrays)).collect(),
        marks: panel.marks.iter().map(|mark| MarkJson { x: mark.x, label: &mark.label }).collect(),
        density,
        field,
    }
}

fn series<'a>(series: &'a Series, line: &Polyline, arrays: &mut Arrays) -> SeriesJson<'a> {
    let Polyline { xs, ys, error, grain, .. } = line;
    // Quantising adds only a little to the error that the polyline already has.
    let gap = |k: usize| (xs[k] - xs[k.saturating_sub(1)]).abs().min((xs[(k + 1).min(xs.len() - 1)] - xs[k]).abs());
    let across = (0..xs.len()).map(|k| quantised(xs[k], (error / 4.0).max(PRECISION) * gap(k)));
    let swing = ys.iter().copied().fold(f64::MIN, f64::max) - ys.iter().copied().fold(f64::MAX, f64::min);
    let tolerance = |y: f64| if *error > 0.0 { error.min(1e-4) / 8.0 * swing } else { PRECISION * y.abs().min(swing) };
    SeriesJson {
        name: &series.name,
        has_line: series.style != Style::Dots,
        has_dots: series.style != Style::Line || xs.len() == 1,
        xs: arrays.push(across),
        ys: arrays.push(ys.iter().map(|&y| quantised(y, tolerance(y)))),
        rows: series.rows(),
        error: *error,
        grain: *grain,
    }
}
