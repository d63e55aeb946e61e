//! Logarithmic frequency grids over many decades.

use num_complex::Complex64;

use crate::units::log_spaced;

/// Frequencies from `lowest` to `highest`, with `per_decade` in each decade.
pub fn grid(lowest: f64, highest: f64, per_decade: f64) -> Vec<f64> {
    log_spaced(lowest, highest, ((highest / lowest).log10() * per_decade).ceil() as usize + 1)
}

/// The highest frequency, from `start` down, at which z and y are both `near` their values at DC.
pub fn settled(totals: impl Fn(f64) -> [Complex64; 2], start: f64, near: impl Fn(f64, f64) -> bool) -> f64 {
    /// Hz: a period of three hundred years.
    const SLOWEST: f64 = 1e-10;
    let at_dc = totals(0.0);
    let is_settled = |&frequency: &f64| {
        totals(frequency).into_iter().zip(at_dc).all(|(total, at_dc)| near((total - at_dc).norm(), at_dc.re))
    };
    grid(SLOWEST, start, 3.0).into_iter().rev().find(is_settled).unwrap_or(SLOWEST)
}
