//! The equalisers' settings, and what the linear ones do to a waveform.

use std::f64::consts::TAU;

use super::response::PulseResponse;
use crate::curve::Curve;
use crate::curve::lag::Lag;
use crate::curve::simplifier::Tolerance;
use crate::curve::sum::Term;
use crate::numeric::search::higher;

/// The settings of a link's equalisers, as they were given or found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Equaliser {
    /// The transmitter's taps, a symbol apart and earliest first. Their sizes sum to 1. Empty if there is no FFE.
    pub ffe: Vec<f64>,
    /// How far the CTLE lowers DC, in dB. `None` if there is none, or if `auto` did better without it.
    pub ctle: Option<f64>,
    /// The postcursors that the DFE cancels, in the probe's unit, for a symbol of the full swing.
    pub dfe: Vec<f64>,
}

/// The CTLE's gain at DC.
pub fn dc_gain(decibels: f64) -> f64 {
    10f64.powf(-decibels / 20.0)
}

/// (g + jf/fz) / ((1 + jf/fz)(1 + jf/fb)) in partial fractions, with fb the symbol rate and fz = fb/4.
/// It is the form of IEEE 802.3's Annex 93A.
pub fn ctle(g: f64, period: f64) -> [Lag; 2] {
    [Lag { gain: 4.0 * (g - 1.0) / 3.0, time: 4.0 * period / TAU }, Lag { gain: (4.0 - g) / 3.0, time: period / TAU }]
}

impl Equaliser {
    /// The far end of a linear circuit if its source has the FFE, which swings about `middle`.
    pub(crate) fn after_ffe(&self, bare: &Curve, middle: f64, period: f64, tolerance: f64) -> Curve {
        if self.ffe.is_empty() {
            return bare.clone();
        }
        let term = |(index, &gain): (usize, &f64)| Term { curve: bare.clone(), delay: index as f64 * period, gain };
        let mut terms: Vec<Term> = self.ffe.iter().enumerate().map(term).collect();
        let offset = Curve::polyline(vec![bare.start(), bare.end()], vec![middle; 2]);
        terms.push(Term { curve: offset, delay: 0.0, gain: 1.0 - self.ffe.iter().sum::<f64>() });
        terms.retain(|term| term.gain != 0.0);
        Curve::sum(&terms, bare.end(), Tolerance::of(tolerance))
    }

    pub(crate) fn after_ctle(&self, curve: &Curve, period: f64, tolerance: f64) -> Curve {
        self.ctle.map_or_else(|| curve.clone(), |decibels| curve.lagged(ctle(dc_gain(decibels), period), tolerance))
    }

    /// Of any curve of the circuit that has this response.
    pub(crate) fn after_both(&self, curve: &Curve, bare: &PulseResponse, tolerance: f64) -> Curve {
        let tolerance = bare.attainable(tolerance);
        self.after_ctle(&self.after_ffe(curve, bare.middle(), bare.period, tolerance), bare.period, tolerance)
    }

    /// After the FFE and the CTLE.
    pub(crate) fn response(&self, bare: &PulseResponse) -> PulseResponse {
        /// Of the peak. Hundreds of cursors add their errors.
        const TOLERANCE: f64 = 1e-7;
        if self.ffe.is_empty() && self.ctle.is_none() {
            return bare.clone();
        }
        let gain =
            self.ffe.iter().copied().reduce(|sum, tap| sum + tap).unwrap_or(1.0) * self.ctle.map_or(1.0, dc_gain);
        let main = self.ffe.iter().map(|&tap| (tap, tap.abs())).reduce(higher).map_or(1.0, |largest| largest.0);
        bare.filtered(self.after_both(&bare.curve, bare, TOLERANCE * bare.peak), gain, main.signum())
    }
}
