//! With noise, jitter or crosstalk, `auto` seeks the least bit error rate. The highest worst-case eye gives up signal
//! to guard against the worst bits, which are rarer than noise.

use super::equaliser::Equaliser;
use super::response::PulseResponse;
use super::statistics::{Impairments, Statistics};
use super::tuning::{AUTO_CTLE_DB, Ctle, Dfe, Equalised, Ffe, three_taps};
use crate::numeric::search::pattern_search;

/// A lower rate is not worked out exactly, so nothing is gained by seeking one.
const NO_ERRORS: f64 = 1e-100;
/// The search's first strides: of the precursor and the postcursor as fractions of the main tap, of the CTLE in dB,
/// and of the sampling time in symbols. It halves them so often.
const STRIDES: [f64; 4] = [0.04, 0.04, 1.6, 0.04];
const HALVINGS: usize = 4;
/// Of the rate. A smaller gain is below the error of the rate itself, and is not pursued.
const RESOLUTION: f64 = 0.005;

/// A link, and what is asked of its equalisers.
pub struct Tuner<'a> {
    pub bare: &'a PulseResponse,
    pub ffe: Option<&'a Ffe>,
    pub ctle: Option<Ctle>,
    pub dfe: Option<&'a Dfe>,
    /// What disturbs a link with these equalisers.
    pub impairments: &'a (dyn Fn(&Equaliser) -> Impairments + Sync),
}

impl Tuner<'_> {
    fn statistics(&self, ffe: Option<&Ffe>, ctle: Option<Ctle>, dfe: Option<&Dfe>) -> Statistics {
        let link = Equalised::new(self.bare, ffe, ctle, dfe);
        let impairments = (self.impairments)(&link.equaliser);
        Statistics::new(link, impairments)
    }

    /// The FFE and the CTLE at a point of the search. Those that are not `auto` are as in `start`.
    fn equaliser(&self, start: &Equaliser, [before, after, decibels, _]: [f64; 4]) -> Equaliser {
        let ffe = if self.ffe == Some(&Ffe::Auto) { three_taps([before, after]) } else { start.ffe.clone() };
        let found = (10.0 * decibels.clamp(0.0, AUTO_CTLE_DB)).round() / 10.0;
        let ctle = start.ctle.map(|given| if self.ctle == Some(Ctle::Auto) { found } else { given });
        Equaliser { ffe, ctle, dfe: Vec::new() }
    }

    /// From `start`, downhill in the logarithm of the error rate. The sampling time is part of the search, since a DFE's
    /// taps depend on it.
    fn descend(&self, start: &Statistics) -> Statistics {
        let (given, dfe, period) = (&start.link.equaliser, self.dfe.unwrap_or(&Dfe::Count(0)), self.bare.period);
        let link_at = |point: [f64; 4]| {
            let equaliser = self.equaliser(given, point);
            let pulse = equaliser.response(self.bare);
            Equalised::sampled_at(equaliser, pulse, point[3] * period, dfe)
        };
        let cost = |point: [f64; 4]| {
            let link = link_at(point);
            let impairments = (self.impairments)(&link.equaliser);
            let logarithm = Statistics::new(link, impairments).own_bit_error_rate().max(NO_ERRORS).ln();
            (logarithm / RESOLUTION).round()
        };
        let (finds_ffe, finds_ctle) =
            (self.ffe == Some(&Ffe::Auto), self.ctle == Some(Ctle::Auto) && given.ctle.is_some());
        let [before, after] = [0, 2].map(|tap| if finds_ffe { given.ffe[tap] / given.ffe[1] } else { 0.0 });
        let is_free = [finds_ffe, finds_ffe, finds_ctle, true];
        let strides = std::array::from_fn(|k| if is_free[k] { STRIDES[k] } else { 0.0 });
        let first = [before, after, given.ctle.unwrap_or(0.0), start.best_sampling_time() / period];
        // As the flags would give it, so that the summary can be typed back in.
        let Equaliser { ffe, ctle, dfe } = link_at(pattern_search(first, strides, HALVINGS, cost)).equaliser;
        let ffe = (!ffe.is_empty()).then_some(Ffe::Taps(ffe));
        self.statistics(ffe.as_ref(), ctle.map(Ctle::Decibels), self.dfe.map(|_| Dfe::Taps(dfe)).as_ref())
    }

    /// Each choice of some of the `auto` equalisers is tuned for its worst-case eye, and the others are left out.
    /// The best with a CTLE and the best without start a descent, so the result is never worse than any of those.
    pub fn tune(&self) -> Statistics {
        /// dB. It stands for a CTLE if the worst case is higher with none.
        const MILD: f64 = 3.0;
        let highest_eye = self.statistics(self.ffe, self.ctle, self.dfe);
        let is_auto = [self.ffe == Some(&Ffe::Auto), self.ctle == Some(Ctle::Auto), self.dfe == Some(&Dfe::Auto)];
        if is_auto == [false; 3]
            || highest_eye.impairments.are_none()
            || highest_eye.least_bit_error_rate() <= NO_ERRORS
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
            tried.push(self.statistics(self.ffe, Some(Ctle::Decibels(MILD)), self.dfe));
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
