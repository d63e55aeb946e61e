//! The frequency method's error budget. Each share is a fraction of a signal's allowed error. docs/frequency.md derives
//! each term.

/// The share for leaving out the octaves above the highest band.
pub const TRUNCATION: f64 = 0.6;
/// The share for time gating: each band is taken to be zero outside its support.
pub const GATING: f64 = 0.17;
/// The share for time-domain aliasing: the response after the FFT's period wraps around into the period.
pub const ALIASING: f64 = 0.01;
/// The share for fitting cubics: its minimum, and its maximum if the terms above leave that much.
const FITTING: [f64; 2] = [0.11, 0.36];
/// The shares for the Gaussian smoothing of the sources' breakpoints, and for the piecewise-linear approximation of a
/// formula of time. Both are bounded before the run, as fractions of a source's swing.
pub const SMOOTHING: f64 = 0.08;
pub const PWL_APPROXIMATION: f64 = 0.01;
/// The target for the sum of the terms that are measured during the run.
const MEASURED: f64 = 0.9;

const _: () =
    assert!(TRUNCATION + GATING + ALIASING + FITTING[0] <= MEASURED && MEASURED + SMOOTHING + PWL_APPROXIMATION <= 1.0);

/// A swing is estimated before the first pass, and only this fraction of the estimate is relied on.
pub const SWING_MARGIN: f64 = 0.7;
/// While a run is too cheap for a user to notice, the bands use only this fraction of their shares.
pub const CHEAP_RUN_TIGHTENING: f64 = 0.02;

/// The measured error terms of a signal or of one path, in the signal's unit.
#[derive(Clone, Copy, Default)]
pub struct ErrorTerms {
    pub truncation: f64,
    pub gating: f64,
    pub aliasing: f64,
    pub fitting: f64,
}

impl ErrorTerms {
    pub fn total(self) -> f64 {
        self.truncation + self.gating + self.aliasing + self.fitting
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            truncation: self.truncation + other.truncation,
            gating: self.gating + other.gating,
            aliasing: self.aliasing + other.aliasing,
            fitting: self.fitting + other.fitting,
        }
    }

    /// Whether these errors leave at least the minimum share for fitting.
    pub fn leave_room_for_fitting(self, allowed: f64) -> bool {
        self.total() <= (MEASURED - FITTING[0]) * allowed
    }

    /// Sets the fitting tolerance to what the other terms leave. `size` is the number of blocks in the step responses
    /// times the number of edges. Where it is small, a tighter fit is cheap, and is used.
    pub fn with_fitting(self, allowed: f64, accuracy: f64, size: f64) -> Self {
        const CHEAP_SIZE: f64 = 1e4;
        /// A cheap fit is no tighter than this fraction of its share, nor tighter than this accuracy.
        const TIGHTEST: [f64; 2] = [0.002, 1e-6];
        let worthwhile = FITTING[1] * (size / CHEAP_SIZE).powi(2).max(TIGHTEST[0]).max(TIGHTEST[1] / accuracy).min(1.0);
        let left = (MEASURED - self.total() / allowed).max(FITTING[0]);
        Self { fitting: worthwhile.min(left) * allowed, ..self }
    }
}

/// A signal's allowed error for the next pass, after its `error` left a probe `excess` times over the probe's
/// allowance.
pub fn tightened(allowed: f64, error: f64, excess: f64, swing: f64) -> f64 {
    const MARGIN: f64 = 0.8;
    /// The rounding error of the transforms, as a fraction of the swing.
    const ROUNDING: f64 = 1e-9;
    allowed.min((MARGIN * error / excess).max(ROUNDING * swing))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitting_takes_what_the_bands_leave_and_the_total_stays_within_the_allowed_error() {
        // Each case has the share that the bands used, the size of the superposition, and the share left for fitting.
        let full = TRUNCATION + GATING + ALIASING;
        for (used, size, fitting) in [(0.1, 1e6, 0.36), (0.6, 1e6, 0.3), (full, 1e6, 0.12), (0.1, 1e3, 0.0036)] {
            let errors = ErrorTerms { truncation: 2.0 * used, ..ErrorTerms::default() }.with_fitting(2.0, 1e-3, size);
            assert!((errors.fitting - 2.0 * fitting).abs() < 1e-12 && errors.total() < 2.0, "{used} {size}");
        }
    }
}
