//! How closely, and over which frequencies, a run needs its networks to be fitted.

use num_complex::Complex64;

use crate::numeric::vector_fit::{self, RationalFit, WeightedSample};
use crate::units::log_spaced;

/// The accuracy and the band that one run needs from the rational fits of its networks.
#[derive(Clone, Copy)]
pub struct FitSpec {
    /// The length of the run, s. The fits are made on s = 1/`stop` + jω, which avoids the singularity that a line with
    /// no shunt conductance has at DC. They are valid only until that time.
    pub stop: f64,
    /// The shortest edge of any signal in the run, s.
    pub edge: f64,
    /// About how many breakpoints the sources have.
    pub breakpoints: f64,
    /// The error that a fit may have, as a fraction of the signal.
    pub tolerance: f64,
}

impl FitSpec {
    /// This gives several samples to each pole, so that a fit cannot stray between its samples.
    const SAMPLES_IN_A_DECADE: f64 = 10.0;

    /// The corner frequency of the shortest edge, rad/s. Above it the spectrum falls off, and the fits may be looser.
    fn corner(&self) -> f64 {
        10.0 / self.edge.min(self.stop)
    }

    /// The highest frequency that is sampled, rad/s.
    pub fn highest(&self) -> f64 {
        1000.0 * self.corner()
    }

    /// The weight of a fit's error at s: 1 at low frequencies, falling as 1/ω above the corner.
    pub fn frequency_weight(&self, s: Complex64) -> f64 {
        1.0 / (1.0 + s.im / self.corner())
    }

    /// The values of s at which to sample. `density` multiplies the usual number in a decade.
    pub fn points(&self, density: f64) -> Vec<Complex64> {
        let lowest = 1.0 / (3.0 * self.stop);
        let count = density * Self::SAMPLES_IN_A_DECADE * (self.highest() / lowest).log10();
        log_spaced(lowest, self.highest(), count as usize)
            .into_iter()
            .map(|omega| Complex64::new(1.0 / self.stop, omega))
            .collect()
    }

    /// Fits an admittance, with the error taken relative to its magnitude at each frequency.
    pub fn fit_admittance(&self, values: impl IntoIterator<Item = (Complex64, Complex64)>) -> RationalFit {
        let sample = |(s, value): (Complex64, Complex64)| WeightedSample {
            s,
            value,
            weight: self.frequency_weight(s) / value.norm(),
        };
        vector_fit::fit(&values.into_iter().map(sample).collect::<Vec<_>>(), self.tolerance, 1e6 * self.highest())
    }

    /// The weight of a sample of H, which is one over its allowed error, where the line's γl is `exponent`. While the
    /// loss is small the error is taken relative to the loss, since a line's resistance and the decay of its ringing
    /// depend on it.
    pub fn weight(&self, s: Complex64, exponent: Complex64, peak: f64) -> f64 {
        let rounding = 64.0 * f64::EPSILON * (1.0 + exponent.norm());
        1.0 / (peak * (-(-exponent.re).exp_m1() / self.frequency_weight(s) + rounding / self.tolerance))
    }
}
