//! How closely, and over which frequencies, a run needs its networks to be fitted.

use num_complex::Complex64;

use crate::numeric::vector_fit::{self, Fit, Sample};
use crate::units::log_spaced;

/// What one run asks of its networks.
#[derive(Clone, Copy)]
pub struct FitSpec {
    /// The fits are made on s = 1/`stop` + jω, which keeps clear of the singularity at DC of a line
    /// with no leak. They hold until that time only.
    pub stop: f64,
    /// The shortest edge that may enter, s.
    pub edge: f64,
    /// About how many such edges there are.
    pub breakpoints: f64,
    /// As a part of the signal.
    pub tolerance: f64,
}

impl FitSpec {
    /// Several to each pole of a fit, so that it cannot stray between them.
    const SAMPLES_IN_A_DECADE: f64 = 10.0;

    /// rad/s. Above this an edge's spectrum falls off, and the fits may be looser.
    fn corner(&self) -> f64 {
        10.0 / self.edge.min(self.stop)
    }

    /// rad/s
    pub fn highest(&self) -> f64 {
        1000.0 * self.corner()
    }

    pub fn emphasis(&self, s: Complex64) -> f64 {
        1.0 / (1.0 + s.im / self.corner())
    }

    pub fn points(&self, density: f64) -> Vec<Complex64> {
        let lowest = 1.0 / (3.0 * self.stop);
        let count = density * Self::SAMPLES_IN_A_DECADE * (self.highest() / lowest).log10();
        log_spaced(lowest, self.highest(), count as usize)
            .into_iter()
            .map(|omega| Complex64::new(1.0 / self.stop, omega))
            .collect()
    }

    /// Fits a function to its own size.
    pub fn fit_admittance(&self, values: impl IntoIterator<Item = (Complex64, Complex64)>) -> Fit {
        let sample = |(s, value): (Complex64, Complex64)| Sample { s, value, weight: self.emphasis(s) / value.norm() };
        vector_fit::fit(&values.into_iter().map(sample).collect::<Vec<_>>(), self.tolerance, 1e6 * self.highest())
    }

    /// One over the error that H may have where the line's exponent γl is this. An error counts
    /// against the loss while that is small: a line's resistance, and the decay of its ringing, rest on it.
    pub fn weight(&self, s: Complex64, exponent: Complex64, peak: f64) -> f64 {
        let rounding = 64.0 * f64::EPSILON * (1.0 + exponent.norm());
        1.0 / (peak * (-(-exponent.re).exp_m1() / self.emphasis(s) + rounding / self.tolerance))
    }
}
