//! The search of `auto` for the lowest bit error rate (BER), used when there is noise, jitter or crosstalk.
//!
//! The settings with the highest worst-case eye are not the best then: they give up signal to guard against bit
//! patterns that are rarer than errors from noise.

use super::equaliser::Equaliser;
use super::pulse_response::PulseResponse;
use super::statistics::{Impairments, Statistics};
use super::tuning::{AUTO_CTLE_DB, Ctle, Dfe, Equalised, Ffe, three_taps};
use crate::numeric::search::pattern_search;

/// A lower BER is not computed accurately, so the search does not try to improve on this one.
const BER_FLOOR: f64 = 1e-100;
/// The first step sizes of the pattern search: the FFE's precursor and postcursor as fractions of its main tap, the
/// CTLE in dB, and the sampling time in UI.
const STRIDES: [f64; 4] = [0.04, 0.04, 1.6, 0.04];
/// How many times the search halves its step sizes.
const HALVINGS: usize = 4;
/// The smallest relative change in BER that the search pursues. The BER's own error is larger.
const RESOLUTION: f64 = 0.005;

/// Chooses the equaliser settings for a channel. An equaliser that is `None` is absent.
pub struct Tuner<'a> {
    /// The channel's unequalised pulse response.
    pub unequalised: &'a PulseResponse,
    pub ffe: Option<&'a Ffe>,
    pub ctle: Option<Ctle>,
    pub dfe: Option<&'a Dfe>,
    /// Gives the noise, jitter and crosstalk for a setting of the equalisers, which filter the crosstalk too.
    pub impairments: &'a (dyn Fn(&Equaliser) -> Impairments + Sync),
}

impl Tuner<'_> {
    fn statistics(&self, ffe: Option<&Ffe>, ctle: Option<Ctle>, dfe: Option<&Dfe>) -> Statistics {
        let link = Equalised::new(self.unequalised, ffe, ctle, dfe);
        let impairments = (self.impairments)(&link.equaliser);
        Statistics::new(link, impairments)
    }

    /// The FFE and the CTLE at one point of the search. An equaliser that is not `auto` keeps its setting in `start`.
    fn equaliser(&self, start: &Equaliser, [precursor, postcursor, decibels, _]: [f64; 4]) -> Equaliser {
        let ffe = if self.ffe == Some(&Ffe::Auto) { three_taps([precursor, postcursor]) } else { start.ffe.clone() };
        let found = (10.0 * decibels.clamp(0.0, AUTO_CTLE_DB)).round() / 10.0;
        let ctle = start.ctle.map(|given| if self.ctle == Some(Ctle::Auto) { found } else { given });
        Equaliser { ffe, ctle, dfe: Vec::new() }
    }

    /// Minimises the logarithm of the BER by a pattern search from `start`. The sampling time is one of the variables,
    /// since the DFE's taps depend on it.
    fn descend(&self, start: &Statistics) -> Statistics {
        let (given, dfe, period) = (&start.link.equaliser, self.dfe.unwrap_or(&Dfe::Count(0)), self.unequalised.period);
        let link_at = |point: [f64; 4]| {
            let equaliser = self.equaliser(given, point);
            let pulse = equaliser.response(self.unequalised);
            Equalised::sampled_at(equaliser, pulse, point[3] * period, dfe)
        };
        let cost = |point: [f64; 4]| {
            let link = link_at(point);
            let impairments = (self.impairments)(&link.equaliser);
            let logarithm = Statistics::new(link, impairments).nominal_bit_error_rate().max(BER_FLOOR).ln();
            (logarithm / RESOLUTION).round()
        };
        let (finds_ffe, finds_ctle) =
            (self.ffe == Some(&Ffe::Auto), self.ctle == Some(Ctle::Auto) && given.ctle.is_some());
        let [precursor, postcursor] = [0, 2].map(|tap| if finds_ffe { given.ffe[tap] / given.ffe[1] } else { 0.0 });
        let is_free = [finds_ffe, finds_ffe, finds_ctle, true];
        let strides = std::array::from_fn(|k| if is_free[k] { STRIDES[k] } else { 0.0 });
        let first = [precursor, postcursor, given.ctle.unwrap_or(0.0), start.best_sampling_time() / period];
        // The result is rebuilt from fixed settings, so that typing the summary's values back in reproduces it.
        let Equaliser { ffe, ctle, dfe } = link_at(pattern_search(first, strides, HALVINGS, cost)).equaliser;
        let ffe = (!ffe.is_empty()).then_some(Ffe::Taps(ffe));
        self.statistics(ffe.as_ref(), ctle.map(Ctle::Decibels), self.dfe.map(|_| Dfe::Taps(dfe)).as_ref())
    }

    /// Finds the settings. Every subset of the `auto` equalisers is first tuned for its worst-case eye, with the other
    /// `auto` equalisers left out. The best subset with a CTLE and the best without one each start a descent in BER, so
    /// the result is never worse than any subset.
    pub fn tune(&self) -> Statistics {
        /// The CTLE setting that starts a descent if the worst-case eye is higher with no CTLE, dB.
        const MILD_CTLE_DB: f64 = 3.0;
        let highest_eye = self.statistics(self.ffe, self.ctle, self.dfe);
        let is_auto = [self.ffe == Some(&Ffe::Auto), self.ctle == Some(Ctle::Auto), self.dfe == Some(&Dfe::Auto)];
        if is_auto == [false; 3]
            || highest_eye.impairments.are_none()
            || highest_eye.least_bit_error_rate() <= BER_FLOOR
        {
            return highest_eye;
        }
        let flat = Ffe::Taps(three_taps([0.0; 2]));
        let without = |left_out: [bool; 3]| {
            let ffe = if left_out[0] { Some(&flat) } else { self.ffe };
            self.statistics(ffe, self.ctle.filter(|_| !left_out[1]), self.dfe.filter(|_| !left_out[2]))
        };
        let choices = (1..8).map(|bits: usize| [0, 1, 2].map(|k| bits >> k & 1 == 1));
        let mut tried: Vec<Statistics> =
            choices.filter(|left_out| (0..3).all(|k| is_auto[k] || !left_out[k])).map(without).collect();
        if is_auto[1] && highest_eye.link.equaliser.ctle.is_none() {
            tried.push(self.statistics(self.ffe, Some(Ctle::Decibels(MILD_CTLE_DB)), self.dfe));
        }
        tried.insert(0, highest_eye);
        let by_rate = |a: &Statistics, b: &Statistics| a.least_bit_error_rate().total_cmp(&b.least_bit_error_rate());
        for has_ctle in [false, true] {
            let alike = tried.iter().filter(|link| link.link.equaliser.ctle.is_some() == has_ctle);
            tried.extend(alike.min_by(|a, b| by_rate(a, b)).map(|start| self.descend(start)));
        }
        tried.into_iter().min_by(by_rate).expect("the highest eye is among them")
    }
}
