//! The height and the width of an eye, from its inner edges (floor and ceiling) at each sampling time.

use crate::curve::Point;
use crate::measure::crossings;
use crate::numeric::search::higher;
use crate::table::{extent, interpolate};

/// Sampling phases per unit interval (UI).
const PHASES: usize = 64;

/// How far an eye is open. A closed eye has zero height and width.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Opening {
    /// The eye height at the best sampling time, in the probe's unit. For PAM4 it is the smallest of the three eyes.
    pub height: f64,
    /// The eye width in seconds, at the threshold in the middle of the eye's height.
    pub width: f64,
}

/// The floor and the ceiling of each eye at one sampling phase.
pub type Bounds = Vec<(f64, f64)>;

/// The inner boundary of one eye. It has no points if the eye is closed.
#[derive(Clone, Debug, Default)]
pub struct EyeOutline {
    /// The eye's threshold.
    pub level: f64,
    /// The times of the points, in seconds from the middle of the opening.
    pub times: Vec<f64>,
    pub floor: Vec<f64>,
    pub ceiling: Vec<f64>,
}

impl EyeOutline {
    /// `ends` are the points at which the eye opens and closes. `bounds` has the floor and the ceiling at other times.
    pub fn new(level: f64, ends: [Point; 2], bounds: impl IntoIterator<Item = (f64, (f64, f64))>) -> Self {
        let [opens, closes] = ends.map(|(time, level)| (time, (level, level)));
        let inside = bounds.into_iter().filter(|(time, _)| opens.0 < *time && *time < closes.0);
        let points = [opens].into_iter().chain(inside).chain([closes]);
        let (times, (floor, ceiling)) = points.unzip();
        Self { level, times, floor, ceiling }
    }

    pub fn contains(&self, time: f64, value: f64) -> bool {
        let [first, .., last] = self.times[..] else { return false };
        let at = |bound: &[f64]| interpolate(&self.times, bound, time);
        (first..=last).contains(&time) && (at(&self.floor)..=at(&self.ceiling)).contains(&value)
    }
}

/// An eye's opening, with its position in time and its outline.
#[derive(Clone, Debug)]
pub struct Aperture {
    pub opening: Opening,
    /// The middle of the opening, in UI from the nominal sampling time.
    pub middle: f64,
    /// The outline of each eye, from the lowest: one for NRZ, and three for PAM4.
    pub outlines: Vec<EyeOutline>,
}

impl Aperture {
    /// `bounds_at` gives the eyes' bounds at rising offsets from the nominal sampling time, up to about ±1 UI.
    pub fn of(bounds_at: impl Fn(&[f64]) -> Vec<Bounds>, period: f64) -> Self {
        let offsets: Vec<f64> = (0..=2 * PHASES).map(|k| k as f64 / PHASES as f64 - 1.0).collect();
        let bounds = bounds_at(&offsets);
        let height = |bounds: &Bounds| extent(bounds.iter().map(|(floor, ceiling)| ceiling - floor)).0;
        let best = (0..bounds.len()).max_by(|&a, &b| height(&bounds[a]).total_cmp(&height(&bounds[b]))).unwrap_or(0);
        let thresholds: Vec<f64> = bounds[best].iter().map(|(floor, ceiling)| (floor + ceiling) / 2.0).collect();
        let margin = |bounds: &Bounds| {
            extent(bounds.iter().zip(&thresholds).map(|((floor, ceiling), level)| (ceiling - level).min(level - floor)))
                .0
        };
        let margins: Vec<f64> = bounds.iter().map(margin).collect();
        if margins[best] <= 0.0 {
            let outlines = thresholds.iter().map(|&level| EyeOutline { level, ..EyeOutline::default() }).collect();
            return Self { opening: Opening::default(), middle: 0.0, outlines };
        }
        let opens = crossings(&offsets[..=best], &margins, 0.0).next_back().map_or(-1.0, |crossing| crossing.0);
        let closes = crossings(&offsets[best..], &margins[best..], 0.0).next().map_or(1.0, |crossing| crossing.0);
        // The greatest height may be a sharp peak between two of the phases, so refine around the best phase.
        let mut peak = (offsets[best], height(&bounds[best]));
        for step in [8.0, 64.0, 512.0].map(|finer| (finer * PHASES as f64).recip()) {
            let beside: Vec<f64> = (-7..=7).map(|k| peak.0 + f64::from(k) * step).collect();
            peak = beside.iter().copied().zip(bounds_at(&beside).iter().map(height)).fold(peak, higher);
        }
        let middle = (opens + closes) / 2.0;
        let time = |offset: f64| (offset - middle) * period;
        let outline = |(eye, &level): (usize, &f64)| {
            let points = offsets.iter().zip(&bounds).map(|(&offset, bounds)| (time(offset), bounds[eye]));
            EyeOutline::new(level, [opens, closes].map(|offset| (time(offset), level)), points)
        };
        let opening = Opening { height: peak.1, width: (closes - opens).min(1.0) * period };
        Self { opening, middle, outlines: thresholds.iter().enumerate().map(outline).collect() }
    }

    /// The threshold of the middle eye.
    pub fn threshold(&self) -> f64 {
        self.outlines[self.outlines.len() / 2].level
    }
}
