//! The frequency method's error budget. Each share is a fraction of a signal's allowed error, and docs/frequency.md
//! derives each term.

/// For the octaves above the highest band.
pub const TRUNCATION: f64 = 0.6;
/// For the times at which a band is taken to be zero.
pub const GATING: f64 = 0.17;
/// For what comes after an FFT's period, and is aliased into it.
pub const ALIASING: f64 = 0.01;
/// For fitting the cubics: the least, and the most if the terms above leave that much.
const FITTING: [f64; 2] = [0.11, 0.36];
/// For blurring the sources' breakpoints, and for drawing a formula of time with straight lines. These two are bounded
/// before the run, as fractions of a source's swing.
pub const SMOOTHING: f64 = 0.08;
pub const PWL_APPROXIMATION: f64 = 0.01;
/// What the terms that are measured during the run aim at together.
const MEASURED: f64 = 0.9;

const _: () =
    assert!(TRUNCATION + GATING + ALIASING + FITTING[0] <= MEASURED && MEASURED + SMOOTHING + PWL_APPROXIMATION <= 1.0);

/// A swing is guessed before the first pass, and only this fraction of the guess is relied on.
pub const SWING_MARGIN: f64 = 0.7;
/// While that costs nothing that a user could notice, the bands keep to this fraction of their shares.
pub const CHEAP_RUN_TIGHTENING: f64 = 0.02;

/// The measured errors of a signal, or of what one input adds to it, in the signal's unit.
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

    /// Whether these leave fitting its least share.
    pub fn leave_room_for_fitting(self, allowed: f64) -> bool {
        self.total() <= (MEASURED - FITTING[0]) * allowed
    }

    /// With what the other terms leave for fitting. `size` counts the blocks of the step responses times the edges.
    /// Where that is small, close fits are cheap.
    pub fn with_fitting(self, allowed: f64, accuracy: f64, size: f64) -> Self {
        const CHEAP_SIZE: f64 = 1e4;
        /// Cheap fits go no further than this fraction of their share, nor than this accuracy.
        const TIGHTEST: [f64; 2] = [0.002, 1e-6];
        let worthwhile = FITTING[1] * (size / CHEAP_SIZE).powi(2).max(TIGHTEST[0]).max(TIGHTEST[1] / accuracy).min(1.0);
        let left = (MEASURED - self.total() / allowed).max(FITTING[0]);
        Self { fitting: worthwhile.min(left) * allowed, ..self }
    }
}

/// A signal's allowed error for the next pass, after one in which its error left a probe `excess` times over its own.
pub fn tightened(allowed: f64, error: f64, excess: f64, swing: f64) -> f64 {
    const MARGIN: f64 = 0.8;
    /// Of the swing. The transforms are no better.
    const ROUNDING: f64 = 1e-9;
    allowed.min((MARGIN * error / excess).max(ROUNDING * swing))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitting_takes_what_the_bands_leave_and_the_total_stays_within_the_allowed_error() {
        // What the bands have used, the size of the sums, and the share for fitting.
        let full = TRUNCATION + GATING + ALIASING;
        for (used, size, fitting) in [(0.1, 1e6, 0.36), (0.6, 1e6, 0.3), (full, 1e6, 0.12), (0.1, 1e3, 0.0036)] {
            let errors = ErrorTerms { truncation: 2.0 * used, ..ErrorTerms::default() }.with_fitting(2.0, 1e-3, size);
            assert!((errors.fitting - 2.0 * fitting).abs() < 1e-12 && errors.total() < 2.0, "{used} {size}");
        }
    }
}
