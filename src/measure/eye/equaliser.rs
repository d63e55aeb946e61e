//! The settings of the equalisers, and the effect of the two linear ones (FFE and CTLE) on a waveform.

use std::f64::consts::TAU;

use super::pulse_response::PulseResponse;
use crate::curve::Curve;
use crate::curve::low_pass::LowPass;
use crate::curve::simplifier::Tolerance;
use crate::curve::sum::SumTerm;
use crate::numeric::search::higher;

/// The settings of a link's equalisers, as they were given or found.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Equaliser {
    /// The taps of the transmitter's feed-forward equaliser (FFE), one symbol apart and earliest first. Their
    /// magnitudes sum to 1. Empty if there is no FFE.
    pub ffe: Vec<f64>,
    /// The DC attenuation of the continuous-time linear equaliser (CTLE), in dB. `None` if there is no CTLE, or if
    /// `auto` did better without one.
    pub ctle: Option<f64>,
    /// The taps of the decision-feedback equaliser (DFE): the postcursors that it cancels, in the probe's unit, for a
    /// symbol of the full swing. Empty if there is no DFE.
    pub dfe: Vec<f64>,
}

/// The CTLE's gain at DC as a ratio, from its DC attenuation in dB.
pub fn dc_gain(decibels: f64) -> f64 {
    10f64.powf(-decibels / 20.0)
}

/// The CTLE with DC gain `g`, as two first-order low-pass filters in parallel. They are the partial fractions of (g +
/// jf/fz) / ((1 + jf/fz)(1 + jf/fb)), where fb is the symbol rate and fz = fb/4: the form in IEEE 802.3, Annex 93A.
pub fn ctle(g: f64, period: f64) -> [LowPass; 2] {
    [
        LowPass { gain: 4.0 * (g - 1.0) / 3.0, time: 4.0 * period / TAU },
        LowPass { gain: (4.0 - g) / 3.0, time: period / TAU },
    ]
}

impl Equaliser {
    /// The waveform that a linear circuit would give with the FFE in its source, from the unequalised waveform `bare`.
    /// The taps scale the signal about `middle`, the level halfway between the DC levels.
    pub(crate) fn after_ffe(&self, unequalised: &Curve, middle: f64, period: f64, tolerance: f64) -> Curve {
        if self.ffe.is_empty() {
            return unequalised.clone();
        }
        let term =
            |(index, &gain): (usize, &f64)| SumTerm { curve: unequalised.clone(), delay: index as f64 * period, gain };
        let mut terms: Vec<SumTerm> = self.ffe.iter().enumerate().map(term).collect();
        let offset = Curve::polyline(vec![unequalised.start(), unequalised.end()], vec![middle; 2]);
        terms.push(SumTerm { curve: offset, delay: 0.0, gain: 1.0 - self.ffe.iter().sum::<f64>() });
        terms.retain(|term| term.gain != 0.0);
        Curve::sum(&terms, unequalised.end(), Tolerance::of(tolerance))
    }

    pub(crate) fn after_ctle(&self, curve: &Curve, period: f64, tolerance: f64) -> Curve {
        self.ctle.map_or_else(
            || curve.clone(),
            |decibels| curve.low_pass_filtered(ctle(dc_gain(decibels), period), tolerance),
        )
    }

    /// Applies the FFE and the CTLE to any waveform of the circuit whose unequalised pulse response is `bare`.
    pub(crate) fn after_both(&self, curve: &Curve, unequalised: &PulseResponse, tolerance: f64) -> Curve {
        let tolerance = unequalised.attainable(tolerance);
        self.after_ctle(
            &self.after_ffe(curve, unequalised.middle(), unequalised.period, tolerance),
            unequalised.period,
            tolerance,
        )
    }

    /// The pulse response after the FFE and the CTLE, from the unequalised response `bare`.
    pub(crate) fn response(&self, unequalised: &PulseResponse) -> PulseResponse {
        /// As a fraction of the peak. It is tight because the errors of hundreds of cursors add up.
        const TOLERANCE: f64 = 1e-7;
        if self.ffe.is_empty() && self.ctle.is_none() {
            return unequalised.clone();
        }
        let gain =
            self.ffe.iter().copied().reduce(|sum, tap| sum + tap).unwrap_or(1.0) * self.ctle.map_or(1.0, dc_gain);
        let main = self.ffe.iter().map(|&tap| (tap, tap.abs())).reduce(higher).map_or(1.0, |largest| largest.0);
        unequalised.filtered(
            self.after_both(&unequalised.curve, unequalised, TOLERANCE * unequalised.peak),
            gain,
            main.signum(),
        )
    }
}
