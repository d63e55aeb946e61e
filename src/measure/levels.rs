//! The state levels of a waveform, by the shorth estimator of IEEE 181. The shorth is the narrowest range that holds
//! half of the values.

use crate::table::extent;

/// The median of the shorth of evenly spaced samples. `None` if the shorth is wider than `tolerance`.
pub fn state_level(mut values: Vec<f64>, tolerance: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let width = |half: &[f64]| half[half.len() - 1] - half[0];
    let shorth = values.windows(values.len() / 2 + 1).min_by(|a, b| width(a).total_cmp(&width(b)))?;
    (width(shorth) <= tolerance).then(|| shorth[shorth.len() / 2])
}

/// Whether a recording is noise or sound: it crosses its mid level often, and has no distinct low and high state.
pub fn is_noise(values: &[f64]) -> bool {
    /// Fewer crossings are a few pulses, or the ringing of one pulse.
    const FEWEST_CROSSINGS: usize = 20;
    /// As fractions of the swing: the greatest spread of one state level, and the least distance between the two.
    const SPREAD: f64 = 0.1;
    const APART: f64 = 0.4;
    /// A longer recording is decimated to about this many samples.
    const MAX_SAMPLES: usize = 10_000;
    let (low, high) = extent(values.iter().copied());
    let is_high = |value: &f64| *value > 0.5 * (low + high);
    let mut crossings = values.windows(2).filter(|pair| is_high(&pair[0]) != is_high(&pair[1]));
    let (highs, lows) = values.iter().copied().step_by(values.len() / MAX_SAMPLES + 1).partition(is_high);
    let levels = state_level(highs, SPREAD * (high - low)).zip(state_level(lows, SPREAD * (high - low)));
    crossings.nth(FEWEST_CROSSINGS).is_some() && levels.is_none_or(|(top, base)| top - base < APART * (high - low))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_and_a_sine_have_no_levels_and_a_noisy_clock_has() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut record = |wave: fn(f64) -> f64, noise: f64| -> Vec<f64> {
            (0..5000).map(|k| wave(f64::from(k) / 100.0) + noise * (random.f64() + random.f64())).collect()
        };
        assert!(is_noise(&record(|_| 0.0, 1.0)) && is_noise(&record(|x| (7.0 * x).sin(), 0.0)));
        assert!(!is_noise(&record(|x| x.fract().round(), 0.1)) && !is_noise(&record(|x| f64::from(x > 9.0), 0.1)));
    }
}
