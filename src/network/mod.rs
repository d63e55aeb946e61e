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
mod multirate;
mod partition;
pub mod rational;
pub mod spectra;
pub mod sweep;

use std::sync::Arc;

use num_complex::Complex64;

use crate::diagnostic::Diagnostic;
use crate::line::Band;
use characteristics::{Characteristics, NetworkFitter};
use spectra::NetworkSpectrum;

/// The frequencies at which an analysis uses a network.
#[derive(Clone, Copy)]
pub enum AnalysisBand {
    Frequencies(Band),
    /// A waveform with content up to this many Hz.
    Signal(f64),
}

/// A source of uncertainty in a block: something that its S-parameter data do not determine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ErrorSource {
    /// The response above the highest frequency.
    AboveBand,
    /// Reflections that arrive later than 1/Δf, and alias to earlier times.
    Aliasing,
    /// The interpolation error, where the frequencies are too far apart for the reflections.
    Spacing,
    /// The measurement noise.
    Noise,
    /// The values between DC and the lowest frequency.
    Gap,
    /// AC coupling: a blocking capacitor or a transformer whose corner frequency lies below the lowest frequency.
    Coupling,
    /// The changes that were made to enforce causality and passivity.
    Repair,
}

/// A linear element known by its scattering matrix: a line, coupled lines or measured data.
pub trait Network: Send + Sync {
    /// The reference resistance of each port, Ω.
    fn references(&self) -> &[f64];

    /// S at s = σ + jω, where neither σ nor ω is negative.
    fn scattering(&self, s: Complex64) -> Vec<Complex64>;

    /// The model that the frequency method solves, on the line Re s = `damping`. Like the characteristics, it is
    /// causal.
    fn spectrum(&self, damping: f64) -> NetworkSpectrum<'_>;

    /// Whether the network is non-passive, and so can deliver more power than it absorbs.
    fn is_active(&self) -> bool {
        false
    }

    /// The model that the time method solves.
    fn characteristics(&self, fitter: &mut NetworkFitter) -> Characteristics;

    /// The number of a line's conductors, whose near ends are the first ports. A block has none.
    fn conductors(&self) -> usize;

    /// About how long a wave takes to cross the network, s.
    fn delay(&self) -> f64;

    /// The delay by which to size a record, s. On a lossy line the signal can arrive long after the wavefront.
    fn signal_delay(&self) -> f64 {
        self.delay()
    }

    /// The top of the band that its data or its formula cover, Hz.
    fn highest_frequency(&self) -> f64 {
        f64::INFINITY
    }

    /// Warns if an analysis uses the network outside the range in which its data or its formula are valid.
    fn check(&self, usage: AnalysisBand) -> Vec<Diagnostic>;

    /// A copy of a block, changed by `fraction` of the uncertainty from these sources. `None` for a network that does
    /// not come from data.
    fn perturbed(&self, _error_sources: &[ErrorSource], _fraction: f64) -> Option<Arc<dyn Network>> {
        None
    }
}
