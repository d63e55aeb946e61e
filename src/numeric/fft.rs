//! FFTs. The plans of the real transforms are cached.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

type Plans<T> = Mutex<BTreeMap<usize, Arc<T>>>;

/// Plans are cached, except those too large to be worth their memory. Each plan is made by a fresh planner, since a
/// planner reuses its earlier plans, and the rounding would then depend on the order in which threads asked.
fn cached<T: ?Sized>(plans: &Plans<T>, length: usize, plan: fn(&mut RealFftPlanner<f64>, usize) -> Arc<T>) -> Arc<T> {
    let plans = || plans.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = plans().get(&length) {
        return known.clone();
    }
    let made = plan(&mut RealFftPlanner::new(), length);
    if length <= 1 << 18 {
        plans().insert(length, made.clone());
    }
    made
}

pub fn forward_plan(length: usize) -> Arc<dyn RealToComplex<f64>> {
    static PLANS: Plans<dyn RealToComplex<f64>> = Mutex::new(BTreeMap::new());
    cached(&PLANS, length, RealFftPlanner::plan_fft_forward)
}

pub fn inverse_plan(length: usize) -> Arc<dyn ComplexToReal<f64>> {
    static PLANS: Plans<dyn ComplexToReal<f64>> = Mutex::new(BTreeMap::new());
    cached(&PLANS, length, RealFftPlanner::plan_fft_inverse)
}

/// Bins 0 to n/2 of the discrete Fourier transform of n real samples.
pub fn spectrum_of(mut samples: Vec<f64>) -> Vec<Complex64> {
    let plan = forward_plan(samples.len());
    let mut spectrum = plan.make_output_vec();
    plan.process(&mut samples, &mut spectrum).expect("the buffers have the plan's lengths");
    spectrum
}

/// The inverse of [`spectrum_of`], for an even number of samples.
pub fn samples_of(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let last = spectrum.len() - 1;
    spectrum[0].im = 0.0;
    spectrum[last].im = 0.0;
    let plan = inverse_plan(2 * last);
    let mut samples = plan.make_output_vec();
    plan.process(&mut spectrum, &mut samples).expect("the end bins are real");
    let scale = 0.5 / last as f64;
    samples.iter_mut().for_each(|sample| *sample *= scale);
    samples
}

/// The unnormalised inverse DFT: Σ X(k)·e^{2πjkn/N} for each n.
pub fn inverse_complex(mut bins: Vec<Complex64>) -> Vec<Complex64> {
    rustfft::FftPlanner::new().plan_fft_inverse(bins.len()).process(&mut bins);
    bins
}

/// The smallest length of the form 2ᵃ·{4, 5, 6, 7} that is at least `least`.
pub fn fast_length(least: usize) -> usize {
    let unit = (least.next_power_of_two() / 8).max(1);
    least.next_multiple_of(unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transform_does_not_depend_on_those_before_it() {
        for length in (8..200).map(|blocks| 32 * blocks) {
            let mut samples: Vec<f64> = (0..length).map(|k| (k as f64).sqrt().sin()).collect();
            let (got, plan) = (spectrum_of(samples.clone()), RealFftPlanner::new().plan_fft_forward(length));
            let mut alone = plan.make_output_vec();
            plan.process(&mut samples, &mut alone).unwrap();
            assert!(got == alone, "{length}");
        }
    }
}
