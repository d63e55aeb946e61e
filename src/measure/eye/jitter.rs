//! Random (Gaussian) and deterministic (dual-Dirac) jitter of the sampling time, and an error rate averaged over them.

use super::distribution::{GAUSSIAN_REACH, q};

/// Steps per UI. A sampling time is a whole number of steps from the link's nominal one, up to one UI either way.
pub const STEPS: i32 = 1024;
/// The spacing, in steps, of the coarse grid from which searches and integrals start.
pub const COARSE: i32 = 32;

/// The distribution of the sampling time's error.
#[derive(Debug)]
pub struct Jitter {
    /// The probability that jitter shifts a sample by each number of steps. The middle entry is no shift.
    moves: Vec<f64>,
    is_random: bool,
}

impl Jitter {
    /// `random` is the rms jitter, and `dj` is the distance between the two Diracs. Both are in steps.
    pub fn new(random: f64, dj: f64) -> Self {
        let reach = (GAUSSIAN_REACH * random + dj / 2.0).ceil().min(f64::from(2 * STEPS)) as i32;
        let beyond = |step: i32| {
            let of_dirac = |offset: f64| q((f64::from(step) + 0.5 - offset) / random.max(1e-9));
            if step == reach { 0.0 } else { (of_dirac(dj / 2.0) + of_dirac(-dj / 2.0)) / 2.0 }
        };
        let moves = (-reach..=reach).map(|step| beyond(step.abs() - 1) - beyond(step.abs())).collect();
        Self { moves, is_random: random > 0.0 }
    }

    /// The error rate at `step`, averaged over the jitter. `at` gives the rate without jitter at any step.
    ///
    /// The quadrature is adaptive: each interval that matters is bisected until the rate's logarithm is linear in it.
    pub fn mean(&self, step: i32, at: impl Fn(i32) -> f64) -> f64 {
        /// An interval is not refined if it can add no more than this fraction of the total.
        const NEGLIGIBLE: f64 = 1e-3;
        /// The most that the rate's natural logarithm may depart from a straight line at the middle of an interval.
        const STRAIGHT: f64 = 0.05;
        let reach = self.moves.len() as i32 / 2;
        if !self.is_random {
            let moved = self.moves.iter().zip(step - reach..).filter(|(chance, _)| **chance > 0.0);
            return moved.map(|(chance, step)| chance * at(step)).sum();
        }
        let chances = |from: i32, to: i32| {
            let index = |end: i32| (end - step + reach).clamp(0, 2 * reach + 1) as usize;
            (&self.moves[index(from)..index(to)], (step - reach - from).max(0))
        };
        let mass = |from: i32, to: i32| chances(from, to).0.iter().sum::<f64>();
        let straight = |(from, first): (i32, f64), (to, last): (i32, f64)| {
            let ((chances, skipped), width) = (chances(from, to), f64::from(to - from));
            let ratio = if first > 0.0 && last > 0.0 { ((last.ln() - first.ln()) / width).exp() } else { 0.0 };
            first * ratio.powi(skipped) * chances.iter().rev().fold(0.0, |sum, chance| chance + ratio * sum)
        };
        // Lay out coarse intervals from the middle outwards, until even an error rate of 1 further out would be
        // negligible.
        let (mut stretches, mut least, home) = (Vec::new(), 0.0, step.div_euclid(COARSE) * COARSE);
        let mut ends = [(home, at(home)); 2];
        for distance in (1..=reach / COARSE + 2).map(|count| count * COARSE) {
            for (end, to) in ends.iter_mut().zip([home - distance, home + distance]) {
                let further = if to < home { mass(step - reach, end.0) } else { mass(end.0, step + reach + 1) };
                if further > NEGLIGIBLE * least {
                    let next = (to, at(to));
                    let (from, to) = if to < home { (next, *end) } else { (*end, next) };
                    least += from.1.min(to.1) * mass(from.0, to.0);
                    stretches.push((from, to));
                    *end = next;
                }
            }
        }
        let mut total = 0.0;
        while let Some((from, to)) = stretches.pop() {
            if to.0 - from.0 == 1 || from.1.max(to.1) * mass(from.0, to.0) <= NEGLIGIBLE * least.max(total) {
                total += straight(from, to);
                continue;
            }
            let middle = (from.0 + to.0) / 2;
            let middle = (middle, at(middle));
            if ((from.1.ln() + to.1.ln()) / 2.0 - middle.1.ln()).abs() < STRAIGHT {
                total += straight(from, middle) + straight(middle, to);
            } else {
                stretches.extend([(from, middle), (middle, to)]);
            }
        }
        total
    }
}
