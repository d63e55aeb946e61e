//! Random (Gaussian) and deterministic (dual-Dirac) jitter of the sampling time, and an error rate averaged over them.

use super::isi::{MAX_SIGMAS, q};

/// Steps per UI. A sampling time is a whole number of steps from the link's nominal one, up to one UI either way.
pub const STEPS_PER_UI: i32 = 1024;
/// The spacing, in steps, of the coarse grid from which searches and integrals start.
pub const COARSE_STEPS: i32 = 32;

/// The distribution of the sampling time's error.
#[derive(Debug)]
pub struct Jitter {
    /// The probability that jitter shifts a sample by each number of steps. The middle entry is no shift.
    shifts: Vec<f64>,
    is_random: bool,
}

impl Jitter {
    /// `random` is the rms jitter, and `dj` is the distance between the two Diracs. Both are in steps.
    pub fn new(random: f64, dj: f64) -> Self {
        let reach = (MAX_SIGMAS * random + dj / 2.0).ceil().min(f64::from(2 * STEPS_PER_UI)) as i32;
        let beyond = |step: i32| {
            let of_dirac = |offset: f64| q((f64::from(step) + 0.5 - offset) / random.max(1e-9));
            if step == reach { 0.0 } else { (of_dirac(dj / 2.0) + of_dirac(-dj / 2.0)) / 2.0 }
        };
        let shifts = (-reach..=reach).map(|step| beyond(step.abs() - 1) - beyond(step.abs())).collect();
        Self { shifts, is_random: random > 0.0 }
    }

    /// The error rate at `step`, averaged over the jitter. `at` gives the rate without jitter at any step.
    ///
    /// The quadrature is adaptive: each interval that matters is bisected until the rate's logarithm is linear in it.
    pub fn mean(&self, step: i32, at: impl Fn(i32) -> f64) -> f64 {
        /// An interval is not refined if it can add no more than this fraction of the total.
        const NEGLIGIBLE: f64 = 1e-3;
        /// The most that the rate's natural logarithm may depart from a straight line at the middle of an interval.
        const LINEARITY: f64 = 0.05;
        let reach = self.shifts.len() as i32 / 2;
        if !self.is_random {
            let moved = self.shifts.iter().zip(step - reach..).filter(|(probability, _)| **probability > 0.0);
            return moved.map(|(probability, step)| probability * at(step)).sum();
        }
        let probabilities = |from: i32, to: i32| {
            let index = |end: i32| (end - step + reach).clamp(0, 2 * reach + 1) as usize;
            (&self.shifts[index(from)..index(to)], (step - reach - from).max(0))
        };
        let mass = |from: i32, to: i32| probabilities(from, to).0.iter().sum::<f64>();
        let log_linear = |(from, first): (i32, f64), (to, last): (i32, f64)| {
            let ((probabilities, skipped), width) = (probabilities(from, to), f64::from(to - from));
            let ratio = if first > 0.0 && last > 0.0 { ((last.ln() - first.ln()) / width).exp() } else { 0.0 };
            first
                * ratio.powi(skipped)
                * probabilities.iter().rev().fold(0.0, |sum, probability| probability + ratio * sum)
        };
        // Lay out coarse intervals from the middle outwards, until even an error rate of 1 further out would be
        // negligible.
        let (mut intervals, mut least, origin) = (Vec::new(), 0.0, step.div_euclid(COARSE_STEPS) * COARSE_STEPS);
        let mut ends = [(origin, at(origin)); 2];
        for distance in (1..=reach / COARSE_STEPS + 2).map(|count| count * COARSE_STEPS) {
            for (end, to) in ends.iter_mut().zip([origin - distance, origin + distance]) {
                let further = if to < origin { mass(step - reach, end.0) } else { mass(end.0, step + reach + 1) };
                if further > NEGLIGIBLE * least {
                    let next = (to, at(to));
                    let (from, to) = if to < origin { (next, *end) } else { (*end, next) };
                    least += from.1.min(to.1) * mass(from.0, to.0);
                    intervals.push((from, to));
                    *end = next;
                }
            }
        }
        let mut total = 0.0;
        while let Some((from, to)) = intervals.pop() {
            if to.0 - from.0 == 1 || from.1.max(to.1) * mass(from.0, to.0) <= NEGLIGIBLE * least.max(total) {
                total += log_linear(from, to);
                continue;
            }
            let middle = (from.0 + to.0) / 2;
            let middle = (middle, at(middle));
            if ((from.1.ln() + to.1.ln()) / 2.0 - middle.1.ln()).abs() < LINEARITY {
                total += log_linear(from, middle) + log_linear(middle, to);
            } else {
                intervals.extend([(from, middle), (middle, to)]);
            }
        }
        total
    }
}
