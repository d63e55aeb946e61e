//! The sinusoidal steady state of a path, which would otherwise fill the whole run in every band near its frequency. It
//! is subtracted from the path's transform, and added back to the signal in closed form. So the result is correct
//! whatever phasor is used, and a good phasor only saves work.

use num_complex::Complex64;

use crate::curve::Curve;
use crate::curve::simplifier::{Simplifier, Tolerance};
use crate::numeric::batch::Batch;
use crate::numeric::cubic::Cubic;

/// A tone starts with the envelope (1 − e^{−at})⁴, which is smooth enough to add no breakpoint. This constant is a/ω.
const ONSET: f64 = 0.25;

/// The steady state Im(phasor·e^{jωt}), for an input of unit amplitude.
#[derive(Clone, Copy)]
pub struct Tone {
    pub phasor: Complex64,
    /// rad/s
    pub omega: f64,
}

impl Tone {
    /// The Laplace transform of the tone, with its starting envelope.
    #[inline(always)]
    pub fn transform(&self, s: Batch) -> Batch {
        let (rate, mut sum) = (ONSET * self.omega, Batch::default());
        for (phasor, sign) in [(self.phasor, 1.0), (self.phasor.conj(), -1.0)] {
            let x = (s - Batch::all(Complex64::new(0.0, sign * self.omega))) * rate.recip();
            let product = x * (x + 1.0) * (x + 2.0) * (x + 3.0) * (x + 4.0);
            sum += product.inv() * Batch::all(phasor * Complex64::new(0.0, -12.0 * sign / rate));
        }
        sum
    }

    pub fn cycles(&self, time: f64) -> f64 {
        self.omega * time / std::f64::consts::TAU
    }

    /// The number of cubic pieces that approximate the tone to `tolerance` from time zero to `until`.
    pub fn pieces(&self, until: f64, tolerance: f64) -> f64 {
        // The interpolation error of a cubic through four points is at most the fourth derivative × width⁴/1536.
        (self.omega * until / (1000.0 * tolerance / self.phasor.norm()).powf(0.25).min(1.0)).ceil()
    }

    pub fn curve(&self, until: f64, tolerance: f64) -> Curve {
        let (count, mut curve) = (self.pieces(until, tolerance), Simplifier::new(0.0, 0.0, Tolerance::of(0.0)));
        let angle = self.omega * until / count;
        let turns = [0.0, 0.25, 0.75, 1.0].map(|fraction| (fraction, self.phasor * Complex64::cis(fraction * angle)));
        curve.reserve(count as usize);
        for piece in (0..count as usize).map(|piece| piece as f64) {
            let rotation = Complex64::cis(piece * angle);
            let values = turns.map(|(fraction, turn)| {
                let decay = ONSET * (piece + fraction) * angle;
                (rotation * turn).im * if decay < 40.0 { (-decay).exp_m1().powi(4) } else { 1.0 }
            });
            curve.push_unmerged(until * ((piece + 1.0) / count), Cubic::through(values));
        }
        curve.finish()
    }
}
