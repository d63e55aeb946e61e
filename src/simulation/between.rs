//! `.meas` on an AC or a DC sweep, which is solved between its points until straight lines follow what is measured.

use super::measurement::Measured;
use crate::analysis::Seed;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::measure::statement::full_turn;
use crate::netlist::Request;
use crate::table::{Column, extent};

/// The share of the accuracy that a straight line may miss. A small one also notices the skirts of a narrow resonance.
const TOLERANCE_FRACTION: f64 = 0.1;
/// Where an interval is split: off its middle, where an odd feature would not show.
const SPLIT_FRACTION: f64 = 0.45;
/// How often the intervals are split round each place on which a measurement rests. This finds a peak's position, and a slope.
const LOCAL_REFINEMENTS: usize = 8;

/// The probes at one place of a sweep.
pub struct SweepSample {
    pub x: f64,
    pub values: Vec<f64>,
    /// The solution, from which that of a DC sweep's next point is sought.
    pub seed: Option<Seed>,
}

/// Solves at some places. Each comes with the sample before it in the sweep.
pub type SolveAt<'a> = &'a dyn Fn(&[(f64, &SweepSample)]) -> Result<Vec<SweepSample>>;

pub struct SweepRefiner<'a> {
    pub requests: &'a [Request],
    /// Of the axis, and of each probe.
    pub axis_unit: &'static str,
    pub units: Vec<&'static str>,
    /// The probes from this one on serve `.meas`.
    pub shown: usize,
    pub accuracy: f64,
    /// The error of the solver itself in a probe with this unit.
    pub noise_floor: fn(&str) -> f64,
    /// `None` if there is nothing between the points.
    pub solve: Option<SolveAt<'a>>,
    /// The most points that may be added, beside one in each interval.
    pub max_added_points: usize,
}

/// The samples in rising order, and how many more may be added.
struct SortedSamples {
    all: Vec<SweepSample>,
    is_descending: bool,
    budget: usize,
}

impl SortedSamples {
    /// Adds a sample after each of these, which rise, unless the interval is only rounding. Gives the new samples' places.
    fn split(&mut self, intervals: &[usize], solve: SolveAt) -> Result<Vec<usize>> {
        let range = self.all[self.all.len() - 1].x - self.all[0].x;
        let is_wide = |&k: &usize| self.all[k + 1].x - self.all[k].x > 1e-11 * self.all[k].x.abs().max(1e-6 * range);
        let intervals: Vec<usize> = intervals.iter().copied().filter(is_wide).collect();
        let too_many =
            || Diagnostic::error("that takes too many points").remedy("narrow the sweep, or give it more points");
        self.budget = self.budget.checked_sub(intervals.len()).ok_or_else(too_many)?;
        let place = |&k: &usize| {
            (
                self.all[k].x + SPLIT_FRACTION * (self.all[k + 1].x - self.all[k].x),
                &self.all[k + usize::from(self.is_descending)],
            )
        };
        if !intervals.is_empty() {
            let added = solve(&intervals.iter().map(place).collect::<Vec<_>>())?;
            self.all.extend(added);
            self.all.sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        Ok(intervals.iter().zip(1..).map(|(k, added)| k + added).collect())
    }

    fn column(&self, probe: usize) -> impl Iterator<Item = f64> {
        self.all.iter().map(move |sample| sample.values[probe])
    }
}

impl SweepRefiner<'_> {
    fn measure_on(&self, samples: &SortedSamples, notes: &mut Notes) -> (Vec<Column>, Vec<f64>) {
        let xs: Vec<f64> = samples.all.iter().map(|sample| sample.x).collect();
        let curve = |probe: usize| Curve::polyline(xs.clone(), samples.column(probe).collect());
        let curves: Vec<Curve> = (0..self.units.len()).map(curve).collect();
        Measured { curves: &curves, axis_unit: self.axis_unit, tolerance: TOLERANCE_FRACTION * self.accuracy }
            .all(self.requests, notes)
    }

    /// Whether a probe at the middle one of three samples is off the line between the others. A small value is judged
    /// against itself, since a measurement may read it alone.
    fn exceeds_tolerance(&self, three: &[SweepSample], probe: usize, swing: f64) -> bool {
        let ([before, value, after], unit) = ([0, 1, 2].map(|k| three[k].values[probe]), self.units[probe]);
        let wrapped = |change: f64| full_turn(unit).map_or(change, |turn| change - turn * (change / turn).round());
        let error = wrapped(value - before) - SPLIT_FRACTION * wrapped(after - before);
        let size = before.abs().max(value.abs()).max(after.abs());
        error.abs()
            > TOLERANCE_FRACTION * self.accuracy * swing.min(size + 1e-6 * swing)
                + 1e-9 * size
                + (self.noise_floor)(unit)
    }

    fn refine(&self, samples: &mut SortedSamples, solve: SolveAt) -> Result<()> {
        let mut intervals: Vec<usize> = (0..samples.all.len() - 1).collect();
        while !intervals.is_empty() {
            let mut added = samples.split(&intervals, solve)?;
            let extents: Vec<_> =
                (self.shown..self.units.len()).map(|probe| (probe, extent(samples.column(probe)))).collect();
            added.retain(|&k| {
                extents
                    .iter()
                    .any(|&(probe, (low, high))| self.exceeds_tolerance(&samples.all[k - 1..=k + 1], probe, high - low))
            });
            intervals = added.into_iter().flat_map(|k| [k - 1, k]).collect();
        }
        for _ in 0..LOCAL_REFINEMENTS {
            let around = |x: f64| {
                let next = samples.all.partition_point(|sample| sample.x <= x);
                next.saturating_sub(2)..(next + 1).min(samples.all.len() - 1)
            };
            intervals = self.measure_on(samples, &mut Notes::default()).1.into_iter().flat_map(around).collect();
            intervals.sort_unstable();
            intervals.dedup();
            samples.split(&intervals, solve)?;
        }
        Ok(())
    }

    /// From the sweep's own points, in its order.
    pub fn measure(&self, mut all: Vec<SweepSample>, notes: &mut Notes) -> Vec<Column> {
        if self.requests.is_empty() {
            return Vec::new();
        }
        let (is_descending, budget) = (all[all.len() - 1].x < all[0].x, self.max_added_points + all.len());
        all.sort_by(|a, b| a.x.total_cmp(&b.x));
        let mut samples = SortedSamples { all, is_descending, budget };
        if let Some(Err(cause)) = self.solve.map(|solve| self.refine(&mut samples, solve)) {
            let context =
                "the measurements may miss the accuracy, since the sweep could not be solved between all its points";
            notes.push(cause.into_warning().within(context).at(&self.requests[0].place));
        }
        self.measure_on(&samples, notes).0
    }
}
