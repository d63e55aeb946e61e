//! Adaptive refinement of an AC or DC sweep for `.meas`. Points are added between the sweep's own until linear
//! interpolation follows each measured expression.

use super::measurement::MeasurementEvaluator;
use crate::analysis::Seed;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::measure::statement::full_turn;
use crate::netlist::MeasurementRequest;
use crate::table::{Column, extent};

/// The error allowed in linear interpolation, as a fraction of the accuracy. A small fraction also detects the skirts
/// of a narrow resonance.
const TOLERANCE_FRACTION: f64 = 0.1;
/// An interval is split at this fraction of its width. At the exact middle, a feature with odd symmetry would show no
/// error.
const SPLIT_FRACTION: f64 = 0.45;
/// How many more times the intervals are split around each position that a measurement depends on. This locates a peak,
/// and resolves a slope.
const LOCAL_REFINEMENTS: usize = 8;

/// The values of the probes at one position `x` of a sweep.
pub struct SweepSample {
    pub x: f64,
    pub values: Vec<f64>,
    /// In a DC sweep, the solution here, which is the initial guess for the next point.
    pub seed: Option<Seed>,
}

/// Solves the circuit at several positions. Each comes with the sample that precedes it in the sweep's direction.
pub type SolveAt<'a> = &'a dyn Fn(&[(f64, &SweepSample)]) -> Result<Vec<SweepSample>>;

/// Refines one sweep, and evaluates its measurements.
pub struct SweepRefiner<'a> {
    pub requests: &'a [MeasurementRequest],
    /// The unit of the swept quantity.
    pub axis_unit: &'static str,
    /// The unit of each probe.
    pub units: Vec<&'static str>,
    /// The number of output probes. The probes after them exist only for `.meas`, and only they drive the refinement.
    pub shown: usize,
    pub accuracy: f64,
    /// The solver's own absolute error in a probe with the given unit.
    pub noise_floor: fn(&str) -> f64,
    /// `None` if the sweep has no values between its points, as with a list of files.
    pub solve: Option<SolveAt<'a>>,
    /// The limit on added points, apart from the first one in each of the sweep's intervals.
    pub max_added_points: usize,
}

/// The samples in order of rising `x`, and the `budget` of samples that may still be added.
struct SortedSamples {
    all: Vec<SweepSample>,
    is_descending: bool,
    budget: usize,
}

impl SortedSamples {
    /// Splits each of `intervals`, which are the rising indices of their left samples, unless it is as narrow as
    /// rounding error. Returns the indices of the new samples.
    fn split(&mut self, intervals: &[usize], solve: SolveAt) -> Result<Vec<usize>> {
        let range = self.all[self.all.len() - 1].x - self.all[0].x;
        let is_wide = |&k: &usize| self.all[k + 1].x - self.all[k].x > 1e-11 * self.all[k].x.abs().max(1e-6 * range);
        let intervals: Vec<usize> = intervals.iter().copied().filter(is_wide).collect();
        let too_many = || {
            Diagnostic::error("the refinement needs too many points").remedy("narrow the sweep, or give it more points")
        };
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
    /// Evaluates the measurements on the samples so far. Also returns the positions that the results depend on.
    fn measure_on(&self, samples: &SortedSamples, notes: &mut Notes) -> (Vec<Column>, Vec<f64>) {
        let xs: Vec<f64> = samples.all.iter().map(|sample| sample.x).collect();
        let curve = |probe: usize| Curve::polyline(xs.clone(), samples.column(probe).collect());
        let curves: Vec<Curve> = (0..self.units.len()).map(curve).collect();
        MeasurementEvaluator {
            curves: &curves,
            axis_unit: self.axis_unit,
            tolerance: TOLERANCE_FRACTION * self.accuracy,
        }
        .all(self.requests, notes)
    }

    /// Whether a probe's value at the middle of three samples is too far from the straight line between the other two.
    /// The tolerance is relative to the local value where that is small, because a measurement may read that value
    /// alone.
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

    /// Evaluates the measurements. `all` are the sweep's own points, in the order in which they were swept.
    pub fn measure(&self, mut all: Vec<SweepSample>, notes: &mut Notes) -> Vec<Column> {
        if self.requests.is_empty() {
            return Vec::new();
        }
        let (is_descending, budget) = (all[all.len() - 1].x < all[0].x, self.max_added_points + all.len());
        all.sort_by(|a, b| a.x.total_cmp(&b.x));
        let mut samples = SortedSamples { all, is_descending, budget };
        if let Some(Err(cause)) = self.solve.map(|solve| self.refine(&mut samples, solve)) {
            let context = "the measurements may miss the accuracy, because the sweep could not be refined between \
                all its points";
            notes.push(cause.into_warning().within(context).at(&self.requests[0].place));
        }
        self.measure_on(&samples, notes).0
    }
}
