//! Estimates the measurement noise in a frequency sweep.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::numeric::fft::inverse_complex;
use crate::units::subsample_indices;

/// The variance of the noise, from the floor of the impulse response at delays where nothing arrives. It is zero for
/// fewer than 32 values, which cannot show the floor.
pub fn variance(values: &[Complex64]) -> f64 {
    /// The lengths of the windows. A short window suits an uneven grid, which is nearly even over it. A long one suits
    /// an even grid, where it resolves the floor between many reflections.
    const LENGTHS: [usize; 2] = [64, 1024];
    const FEWEST: usize = 32;
    const WINDOWS: usize = 8;
    let lower_quartile = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values[values.len() / 4]
    };
    let of_length = |length: usize| {
        let window: Vec<f64> = (0..length).map(|k| (PI * (k as f64 + 0.5) / length as f64).sin().powi(6)).collect();
        // The power of a bin of noise is distributed exponentially.
        let expected = (4.0f64 / 3.0).ln() * window.iter().map(|weight| weight * weight).sum::<f64>();
        let of_window = |first: usize| {
            let bins =
                inverse_complex(values[first..].iter().zip(&window).map(|(value, weight)| value * weight).collect());
            lower_quartile(bins.iter().map(Complex64::norm_sqr).collect()) / expected
        };
        lower_quartile(subsample_indices(values.len() - length + 1, WINDOWS).into_iter().map(of_window).collect())
    };
    if values.len() < FEWEST {
        return 0.0;
    }
    LENGTHS.map(|length| of_length(length.min(values.len()))).into_iter().fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_found_under_reflections_and_is_not_confused_with_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let reflections =
            |k: usize| (0..8).map(|n| Complex64::from_polar(0.3, -0.7 * (n * k) as f64)).sum::<Complex64>();
        let noisy: Vec<_> =
            (0..801).map(|k| reflections(k) + Complex64::from_polar(1e-3, 7.0 * random.f64())).collect();
        assert!((0.7e-3..1.4e-3).contains(&variance(&noisy).sqrt()));
        assert!(variance(&(0..801).map(reflections).collect::<Vec<_>>()).sqrt() < 1e-6);
    }
}
