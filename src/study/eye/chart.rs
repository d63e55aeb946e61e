//! An eye's pictures, and the tables of its contours and its bathtub curves.

use super::measurement::{EyeMeasurement, LinearEye};
use crate::channel::link::rate_text;
use crate::curve::Curve;
use crate::measure::eye::{EyeOutline, Polygon};
use crate::plot::{Axis, Chart, Density, Panel, Series};
use crate::table::{Column, Table};
use crate::units::linear_spaced;

const TIME: &str = "Time from the middle of the eye";

/// A mask test: the mask in seconds and in volts from the threshold, the outline of each eye, and the margin.
#[derive(Clone, Debug)]
pub struct MaskTest {
    pub polygon: Polygon,
    pub outlines: Vec<EyeOutline>,
    pub margin: f64,
}

/// A line that runs along an eye's floor and back along its ceiling.
fn closed_outline(name: &str, times: &[f64], floor: &[f64], ceiling: &[f64]) -> Series<'static> {
    let there_and_back =
        |there: &[f64], back: &[f64]| there.iter().chain(back.iter().rev()).copied().collect::<Vec<_>>();
    Series::line(name, there_and_back(times, times), there_and_back(floor, ceiling))
}

fn rate_name(ber: f64) -> String {
    format!("BER {}", rate_text(ber))
}

impl MaskTest {
    /// A copy of the mask in each eye.
    fn series(&self) -> impl Iterator<Item = Series<'static>> {
        self.outlines.iter().map(|outline| {
            let vertices = self.polygon.closed().map(|(time, level)| (time, level + outline.level));
            let (times, levels): (Vec<f64>, Vec<f64>) = vertices.unzip();
            Series::line("mask", times, levels)
        })
    }
}

impl LinearEye {
    /// The table of [`EyeResult::contours`](super::EyeResult::contours). `unit` is the probe's.
    pub fn contours(&self, unit: &'static str) -> Table {
        let mut rates = vec![1e-3, 1e-6, 1e-9, 1e-12, 1e-15, self.statistical.ber];
        rates.sort_by(|a, b| b.total_cmp(a));
        rates.dedup();
        let mut rows: Vec<[f64; 5]> = Vec::new();
        for ber in rates {
            for (outline, eye) in self.received.statistics.outlines(&self.statistical, ber).iter().zip(1..) {
                let row = |k: usize| [outline.times[k], ber, f64::from(eye), outline.floor[k], outline.ceiling[k]];
                rows.extend((0..outline.times.len()).map(row));
            }
        }
        let names = [("time", "s"), ("ber", ""), ("eye", ""), ("lower", unit), ("upper", unit)];
        let column = |k: usize| Column::new(names[k].0, names[k].1, rows.iter().map(|row| row[k]).collect());
        Table::new(column(0), (1..names.len()).map(column).collect())
    }

    /// The table of [`EyeResult::bathtub`](super::EyeResult::bathtub). `unit` is the probe's.
    pub fn bathtub(&self, unit: &'static str) -> Table {
        const ROWS: usize = 257;
        /// How far the curves extend to each side, as a fraction of a symbol in time and of the main cursor in level.
        /// The walls of a perfect eye are at 0.5.
        const HALF_SPAN: f64 = 0.625;
        let (statistics, period) = (&self.received.statistics, self.received.unequalised.period);
        let fractions = linear_spaced(-HALF_SPAN, HALF_SPAN, ROWS);
        let times: Vec<f64> = fractions.iter().map(|fraction| fraction * period).collect();
        let (thresholds, rates) = statistics.bathtub_in_level(&self.statistical, &fractions);
        let columns = vec![
            Column::new("ber", "", statistics.bathtub_in_time(&self.statistical, &times)),
            Column::new("threshold", unit, thresholds),
            Column::new("threshold_error_rate", "", rates),
        ];
        Table::new(Column::new("time", "s", times), columns)
    }

    pub fn bathtub_chart(&self, title: &str, table: &Table) -> Chart<'static> {
        let ([in_time, thresholds, in_level], ber) = ([0, 1, 2].map(|k| &table.columns[k]), self.statistical.ber);
        let floor = 1e-4 * ber.min(1e-12);
        let panel = |x: Axis, xs: &[f64], rates: &Column| {
            // A logarithmic axis cannot show a rate of zero.
            let rates: Vec<f64> = rates.values.iter().map(|rate| rate.max(1e-300)).collect();
            let limit = Series::line(rate_name(ber), vec![xs[0], xs[xs.len() - 1]], vec![ber; 2]);
            let y = Axis::new("Error rate", "").logarithmic(true).between(floor, 1.0);
            Panel::new(x, y, vec![Series::line("error rate", xs.to_vec(), rates), limit])
        };
        let panels = vec![
            panel(Axis::new(TIME, "s"), table.axis(), in_time),
            panel(Axis::new("Threshold", thresholds.unit), &thresholds.values, in_level),
        ];
        Chart { title: title.to_owned(), panels, columns: 2 }
    }
}

impl EyeMeasurement {
    pub fn unit(&self) -> &'static str {
        self.run.table.columns[0].unit
    }

    /// The eye diagram of `record`, with `series` drawn over it. The middle of each symbol is a whole number of symbols
    /// from the time `centre`. Contours and masks describe the settled eye, so the baseline's drift is taken out under
    /// them.
    fn panel(&self, record: &Curve, centre: f64, y: Axis, series: Vec<Series<'static>>) -> Panel<'static> {
        let period = self.eye.period;
        let first = centre + ((self.eye.first - centre) / period).round() * period;
        let (density, (bottom, top)) = Density::of_eye(record, first, period, self.eye.symbols.len());
        let drift = self.linear.as_ref().filter(|_| !series.is_empty()).map_or(0.0, |linear| linear.drift);
        let y = y.between(bottom - drift, top - drift);
        let panel = Panel::new(Axis::new(TIME, "s").between(-period, period), y, series);
        Panel { density: Some(density), ..panel }
    }

    /// The eye diagram, before and after the equalisers if there are any. With a mask, it is centred on the eye that
    /// the mask is tested against.
    pub fn chart(&self, title: &str, mask: Option<&MaskTest>) -> Chart<'static> {
        let (mut series, mut centre): (Vec<Series>, _) =
            (mask.iter().flat_map(|own| own.series()).collect(), self.eye.first);
        if let Some((mask, LinearEye { statistical, .. })) = mask.zip(self.linear.as_ref()) {
            let open = mask.outlines.iter().filter(|outline| !outline.times.is_empty());
            series.extend(
                open.map(|own| closed_outline(&rate_name(statistical.ber), &own.times, &own.floor, &own.ceiling)),
            );
            centre = statistical.centre;
        }
        let Some((before, linear)) = self.before.as_ref().zip(self.linear.as_ref()) else {
            return Chart::stacked(title, vec![self.panel(&self.record, centre, Axis::of_unit(self.unit()), series)]);
        };
        let panels = vec![
            self.panel(
                before,
                linear.unequalised().centre(),
                Axis::new("Before the equalisers", self.unit()),
                Vec::new(),
            ),
            self.panel(&self.record, centre, Axis::new("After the equalisers", self.unit()), series),
        ];
        Chart { title: title.to_owned(), panels, columns: 2 }
    }

    pub fn contour_chart(&self, title: &str, table: &Table, mask: Option<&MaskTest>) -> Chart<'static> {
        let [rates, eyes, lower, upper] = [0, 1, 2, 3].map(|k| table.columns[k].values());
        let rows: Vec<usize> = (0..rates.len()).collect();
        let contours = rows.chunk_by(|&a, &b| (rates[a], eyes[a]) == (rates[b], eyes[b])).map(|rows| {
            let rows = rows[0]..rows[0] + rows.len();
            closed_outline(
                &rate_name(rates[rows.start]),
                &table.axis()[rows.clone()],
                &lower[rows.clone()],
                &upper[rows],
            )
        });
        let series = contours.chain(mask.iter().flat_map(|own| own.series())).collect();
        let centre = self.linear.as_ref().map_or(self.eye.first, |linear| linear.statistical.centre);
        let mut panel = self.panel(&self.record, centre, Axis::of_unit(self.unit()), series);
        panel.density.iter_mut().for_each(|density| density.is_faint = true);
        Chart::stacked(title, vec![panel])
    }
}
