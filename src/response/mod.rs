//! Distributed elements as a circuit sees them: a scattering matrix at each frequency, and
//! characteristics in time.
//!
//! Waves are a = v + R·i into a port and b = v − R·i out of it, with R the port's real reference.
//! Matrices are stored by rows.

pub mod characteristics;
pub mod convolver;
mod impulse_spectrum;
pub mod line;
mod low_frequency;
mod modes;
mod partition;
pub mod rational;
mod relaxation;
pub mod reverberation;
pub mod sampled;
pub mod spectra;
pub mod sweep;
mod tail;

use std::cell::RefCell;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::diagnostic::Diagnostic;
use crate::line::Band;
use characteristics::{Characteristics, Fitter};
use spectra::Spectrum;

/// The frequencies that an analysis asks of a network.
#[derive(Clone, Copy)]
pub enum Usage {
    Frequencies(Band),
    /// A waveform with content up to this many Hz.
    Signal(f64),
}

/// A linear element known by its scattering matrix: a line, coupled lines or measured data.
pub trait Network: Send + Sync {
    /// One for each port, in Ω.
    fn references(&self) -> &[f64];

    /// S at s = σ + jω, with neither part negative.
    fn scattering(&self, s: Complex64) -> Vec<Complex64>;

    /// What a run in frequency solves, on the line Re s = `damping`. It is causal, as the characteristics are.
    fn spectrum(&self, damping: f64) -> Spectrum<'_>;

    /// Whether it can give out more than it takes in.
    fn has_gain(&self) -> bool {
        false
    }

    fn characteristics(&self, fitter: &mut Fitter) -> Characteristics;

    /// The conductors of a line, whose near ends are the first ports. A block has none.
    fn conductors(&self) -> usize;

    /// About how long a wave takes to cross it, in seconds.
    fn delay(&self) -> f64;

    /// Warns if the element is used where its data or its formula give out.
    fn check(&self, usage: Usage) -> Vec<Diagnostic>;
}

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// Plans are cached, except those too large to be worth their memory.
fn with_planner<T>(length: usize, plan: impl FnOnce(&mut RealFftPlanner<f64>) -> T) -> T {
    if length > 1 << 18 { plan(&mut RealFftPlanner::new()) } else { PLANNER.with_borrow_mut(plan) }
}

fn forward_plan(length: usize) -> Arc<dyn RealToComplex<f64>> {
    with_planner(length, |planner| planner.plan_fft_forward(length))
}

fn inverse_plan(length: usize) -> Arc<dyn ComplexToReal<f64>> {
    with_planner(length, |planner| planner.plan_fft_inverse(length))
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

/// The least length of the form 2ᵃ·{4, 5, 6, 7} that is at least `least`.
pub fn fast_length(least: usize) -> usize {
    let unit = (least.next_power_of_two() / 8).max(1);
    least.next_multiple_of(unit)
}
