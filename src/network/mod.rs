//! Distributed elements as a circuit sees them: a scattering matrix at each frequency, and
//! characteristics in time.
//!
//! Waves are a = v + R·i into a port and b = v − R·i out of it, with R the port's real reference.
//! Matrices are stored by rows.

pub mod block;
pub mod characteristics;
pub mod convolution_tail;
pub mod convolver;
pub mod fit_spec;
mod impulse_spectrum;
pub mod line;
mod modes;
mod partition;
pub mod rational;
pub mod spectra;
pub mod sweep;
mod tail;

use std::sync::Arc;

use num_complex::Complex64;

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

/// What a block's data cannot tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ErrorSource {
    AboveBand,
    /// Echoes that come later than 1/Δf.
    Aliasing,
    /// The values between points that are too few for the echoes.
    Spacing,
    Noise,
    /// The values between DC and the lowest frequency.
    Gap,
    /// A blocking capacitor or a transformer whose corner lies in that gap.
    Coupling,
    /// What causality and passivity have changed.
    Repair,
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
    fn is_active(&self) -> bool {
        false
    }

    fn characteristics(&self, fitter: &mut Fitter) -> Characteristics;

    /// The conductors of a line, whose near ends are the first ports. A block has none.
    fn conductors(&self) -> usize;

    /// About how long a wave takes to cross it, in seconds.
    fn delay(&self) -> f64;

    /// The same for sizing a record, which must reach past a signal that comes long after a line's wavefront.
    fn transit(&self) -> f64 {
        self.delay()
    }

    /// The top of the band that its data or its formula cover, Hz.
    fn highest_frequency(&self) -> f64 {
        f64::INFINITY
    }

    /// Warns if the element is used where its data or its formula give out.
    fn check(&self, usage: Usage) -> Vec<Diagnostic>;

    /// For one that rests on data: itself, changed by a fraction of what these doubts may amount to.
    fn perturbed(&self, _doubts: &[ErrorSource], _fraction: f64) -> Option<Arc<dyn Network>> {
        None
    }
}
