//! Every response is convolved with a narrow Gaussian, so that even an ideal jump has a finite bandwidth.

use super::budget::SMOOTHING;
use crate::analysis::transient::planner::Planner;

/// A smoothed jump has settled after this many standard deviations.
pub const SETTLING_DEVIATIONS: f64 = 6.0;
/// A Gaussian of unit standard deviation rounds off a unit change of slope by 1/√(2π).
const BREAKPOINT_ROUNDING: f64 = 0.4;
/// The smallest standard deviations, as fractions of the run. The first applies where jumps can coincide: times are
/// rounded to a few thousandths of it, so opposite jumps still cancel. The second applies otherwise, and is below the
/// rounding of times.
const MIN_DEVIATIONS: [f64; 2] = [5e-14, 1e-17];

/// The Gaussian that smooths one run.
#[derive(Clone, Copy)]
pub struct Smoothing {
    /// The standard deviation, s.
    pub deviation: f64,
    /// If any input has a jump, all inputs are delayed by this time in seconds, so that a row that falls on a jump
    /// shows the level before the jump.
    pub delay: f64,
}

impl Smoothing {
    /// `durations` are those of all the sources' edges. Jumps `can_coincide` if there are lines or several inputs.
    pub fn new(
        planner: &Planner,
        durations: impl Iterator<Item = f64>,
        starts_with_jump: bool,
        can_coincide: bool,
    ) -> Self {
        let (stop, accuracy) = (planner.settings.stop, planner.settings.accuracy);
        let instant = planner.instant();
        let (mut has_jump, mut shortest) = (starts_with_jump, f64::INFINITY);
        for duration in durations {
            (has_jump, shortest) =
                if duration < instant { (true, shortest) } else { (has_jump, shortest.min(duration)) };
        }
        let (delay, min_deviation) = (
            if has_jump { SETTLING_DEVIATIONS } else { 0.0 },
            MIN_DEVIATIONS[usize::from(!(has_jump && can_coincide))],
        );
        let allowed = SMOOTHING * accuracy * shortest.min(planner.briefest) / (BREAKPOINT_ROUNDING + delay);
        let deviation = allowed.min(instant / 16.0).max((min_deviation * stop).min(0.01 * planner.briefest));
        Self { deviation, delay: delay * deviation.max(0.25 * f64::EPSILON * stop) }
    }
}
