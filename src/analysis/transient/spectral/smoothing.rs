//! Every response is blurred by a Gaussian, so that even a jump has a highest frequency.

use super::budget::SMOOTHING;
use crate::analysis::transient::planner::Planner;

/// A blurred jump is over after this many deviations.
pub const SETTLING_DEVIATIONS: f64 = 6.0;
/// A Gaussian of unit deviation rounds a unit change of slope by 1/√(2π).
const BREAKPOINT_ROUNDING: f64 = 0.4;
/// The least deviations, as fractions of the run. The rounding of times is a few thousandths of the first, so that
/// coincident jumps cancel. The second is for all other edges, and is below that rounding.
const MIN_DEVIATIONS: [f64; 2] = [5e-14, 1e-17];

/// Both are in seconds.
#[derive(Clone, Copy)]
pub struct Smoothing {
    pub deviation: f64,
    /// Every input comes this much later if any has a jump, so that a row on a jump shows the level before it.
    pub delay: f64,
}

impl Smoothing {
    /// `durations` are those of all the sources' straight edges. Jumps `can_coincide` if there are lines or several inputs.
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
