//! Distributed elements in time: from a scattering matrix S(s) to impulse-response taps by FFT,
//! and from taps to a running convolution.
//!
//! Waves are a = v + R·i into a port and b = v − R·i out of it, with R the port's real reference.
//! Matrices are stored by rows.

mod convolver;
mod delay;
mod interpolant;
pub mod line;
mod low_frequency;
mod partition;
pub mod sampled;
pub mod sweep;
mod tail;
mod taps;

use std::cell::RefCell;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::diagnostic::Diagnostic;
use crate::line::Band;

/// The uniform time grid of one run.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// s
    pub step: f64,
    pub steps: usize,
    /// The error in a unit step response that coarsening the tail may cause.
    pub tail_tolerance: f64,
}

/// The impulse response would not fit in memory at this step.
#[derive(Debug)]
pub struct TooManyTaps;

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

    /// S at a frequency in Hz, which may be zero.
    fn scattering(&self, frequency: f64) -> Vec<Complex64>;

    fn discretise(&self, grid: Grid) -> Result<Discrete, TooManyTaps>;

    /// About how long a wave takes to cross it, in seconds.
    fn delay(&self) -> f64;

    /// Whether a corner that crosses it is still sharp on a grid of this step.
    fn keeps_corners(&self, _step: f64) -> bool {
        true
    }

    /// Roughly, in nanoseconds.
    fn work_per_step(&self) -> usize {
        let ports = self.references().len();
        if self.pure_delay().is_some() { 10 } else { 40 * ports + 10 * ports * ports }
    }

    /// In seconds, if the element is nothing but a delay.
    fn pure_delay(&self) -> Option<f64> {
        None
    }

    /// Warns if the element is used where its data or its formula give out.
    fn check(&self, usage: Usage) -> Vec<Diagnostic>;
}

/// A network on a time grid: b = `instant`·a + what the history gives.
pub struct Discrete {
    pub instant: Vec<f64>,
    pub history: Box<dyn History>,
}

pub trait History: Send {
    /// Takes this step's waves into the ports, and gives the part of the next step's outgoing
    /// waves that is known already.
    fn advance(&mut self, incident: &[f64], outgoing: &mut [f64]);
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
