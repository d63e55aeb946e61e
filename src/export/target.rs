//! The target of the fits: the line's Yc and e^{−γl} on the jω axis, and the error that is allowed in each.
//!
//! A fit is passive if its error is less than the line's loss. So a little loss is added to the line, and the allowed
//! error follows the loss from one frequency to the next.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use super::grid::grid;
use super::passivity::dissipation;
use crate::line::j_omega;
use crate::numeric::vector_fit::{self, RationalFit, WeightedSample};

/// The error of each fit within the band. The two together stay well within 0.5%.
const ACCURACY: f64 = 4e-4;
/// The error at DC, which makes the resistance right to the five digits of the header.
const DC_ACCURACY: f64 = 1e-6;
/// The fraction of the line's loss that the error of each fit may use up.
const FRACTION_OF_LOSS: f64 = 0.2;
/// Rounding keeps the fits from being more accurate than this.
const FINEST: f64 = 1e-8;
/// Enough to resolve the residual phase of the most dispersive line, up to where its transmission is negligible.
const SAMPLES_PER_DECADE: f64 = 16.0;

/// z and y of the whole length at s, relative to the nominal impedance.
pub type NormalisedTotals<'a> = &'a (dyn Fn(Complex64) -> [Complex64; 2] + Sync);

/// The line at one frequency.
struct TargetPoint {
    s: Complex64,
    /// Yc, relative to the nominal impedance.
    admittance: Complex64,
    /// γl
    exponent: Complex64,
    /// The allowed errors: relative in Yc, and absolute in e^{−γl}.
    allowed: [f64; 2],
}

pub struct FitTarget<'a> {
    totals: NormalisedTotals<'a>,
    points: Vec<TargetPoint>,
}

impl TargetPoint {
    fn new(totals: NormalisedTotals, frequency: f64, accuracy: f64) -> Self {
        let s = j_omega(frequency);
        let [z, y] = totals(s).map(Complex64::sqrt);
        let (admittance, exponent) = (y / z, z * y);
        let (gain, sine) = ((-exponent.re).exp(), exponent.im.abs().min(FRAC_PI_2).sin());
        let spare = FRACTION_OF_LOSS * dissipation(admittance, gain, gain * sine) / admittance.norm();
        // While γl is small the error is taken relative to it, since the line's R, L and C depend on it.
        let size = exponent.norm().min(1.0);
        let allowed = [
            (spare / (1.0 - gain * gain + 2.0 * gain * sine)).max(FINEST).min(accuracy),
            (spare / 2.0).max(FINEST * size).min(accuracy * size),
        ];
        Self { s, admittance, exponent, allowed }
    }
}

impl<'a> FitTarget<'a> {
    /// Below `lowest`, in Hz, the line behaves as at DC. Above the band the samples go on to `highest`, with ever
    /// looser tolerances, so that the fits stay bounded there.
    pub fn new(totals: NormalisedTotals<'a>, lowest: f64, bandwidth: f64, highest: f64) -> Self {
        /// At this fraction of `lowest`, the real parts equal those at DC to within `DC_ACCURACY`.
        const NEAR_DC: f64 = 1e-3;
        let point =
            |frequency: f64| TargetPoint::new(totals, frequency, ACCURACY * (frequency / bandwidth).powi(2).max(1.0));
        let points = grid(lowest, highest, SAMPLES_PER_DECADE).into_iter().map(point);
        Self {
            totals,
            points: std::iter::once(TargetPoint::new(totals, NEAR_DC * lowest, DC_ACCURACY)).chain(points).collect(),
        }
    }

    /// The group delay at the highest frequency that gets through, less `lead` radians of that frequency, in seconds.
    pub fn delay(&self, lead: f64) -> f64 {
        /// The step of the finite difference that gives the group delay, as a fraction of the frequency.
        const STEP: f64 = 0.01;
        let is_negligible =
            |point: &&TargetPoint| (self.points[0].exponent.re - point.exponent.re).exp() < point.allowed[1];
        let top = self.points.iter().find(is_negligible).unwrap_or(&self.points[self.points.len() - 1]);
        let above = TargetPoint::new(self.totals, (1.0 + STEP) * top.s.im / TAU, ACCURACY);
        ((above.exponent - top.exponent).im / STEP - lead) / top.s.im
    }

    pub fn fit_admittance(&self) -> Option<RationalFit> {
        self.fit(|point| (point.admittance, point.allowed[0] * point.admittance.norm()))
    }

    /// Fits e^{−γl} with this delay taken out.
    pub fn fit_propagation(&self, delay: f64) -> Option<RationalFit> {
        self.fit(|point| ((point.s * delay - point.exponent).exp(), point.allowed[1]))
    }

    /// `wanted` gives a value and its allowed error. The fit's error is normalised, so that 1 is just allowed.
    fn fit(&self, wanted: impl Fn(&TargetPoint) -> (Complex64, f64)) -> Option<RationalFit> {
        /// The fastest pole, as a multiple of the top sample. A short line's poles lie above its samples, but much
        /// faster poles would leave the gain unconstrained.
        const FASTEST: f64 = 10.0;
        /// The rounds without improvement before the fit stops. Over so many decades, the worst error wanders before it
        /// falls.
        const MAX_STALLED_ROUNDS: usize = 8;
        /// Terms that are this much larger than their sum would magnify the rounding of the simulator that runs them.
        const MAX_CANCELLED: f64 = 1e4;
        let sample = |point: &TargetPoint| {
            let (value, allowed) = wanted(point);
            WeightedSample { s: point.s, value, weight: 1.0 / allowed }
        };
        let samples: Vec<_> = self.points.iter().map(sample).collect();
        let fit = vector_fit::fit_with_stall_limit(
            &samples,
            1.0,
            FASTEST * samples[samples.len() - 1].s.im,
            MAX_STALLED_ROUNDS,
        );
        let largest = samples.iter().map(|sample| sample.value.norm()).fold(0.0, f64::max);
        fit.coefficients.iter().all(|coefficient| coefficient.abs() <= MAX_CANCELLED * largest).then_some(fit)
    }
}
