//! The choices for each equaliser, and the search of `auto` for the settings with the highest worst-case eye.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::equaliser::{Equaliser, ctle, dc_gain};
use super::opening::Aperture;
use super::pulse_response::{PulseResponse, merit, subtract};
use crate::curve::Curve;
use crate::numeric::lazy::get_or_build;
use crate::numeric::search::{golden_section_max, higher};
use crate::units::round_to_digits;

/// The greatest CTLE setting that `auto` tries, dB.
pub const AUTO_CTLE_DB: f64 = 20.0;
const AUTO_DFE_TAPS: usize = 16;

/// A feed-forward equaliser (FFE) in the transmitter, also called de-emphasis. As text it is `auto`, or taps such as
/// `-0.1,0.7,-0.2`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ffe {
    /// Three taps: a precursor, the main tap and a postcursor. They are tuned for the lowest bit error rate, or for the
    /// highest worst-case eye if there is no noise, jitter or crosstalk.
    Auto,
    /// The taps, one symbol apart and earliest first. They are scaled so that their magnitudes sum to 1.
    Taps(Vec<f64>),
}

/// A continuous-time linear equaliser (CTLE) in the receiver. As text it is `auto`, or decibels such as `6dB`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ctle {
    /// A setting from 0 to 20 dB, or no CTLE at all. It is tuned for the lowest bit error rate, or for the highest
    /// worst-case eye if there is no noise, jitter or crosstalk.
    Auto,
    /// The attenuation at DC in dB, which sets the zero. The poles are at the symbol rate and at a quarter of it.
    Decibels(f64),
}

/// A decision-feedback equaliser (DFE) in the receiver. As text it is `auto`, or a number of taps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Dfe {
    /// The fewest taps that do as well as 16 taps.
    Auto,
    /// This many taps, each of which cancels one postcursor.
    Count(usize),
    /// The postcursors to subtract, as in [`Equaliser::dfe`].
    Taps(Vec<f64>),
}

impl Dfe {
    fn cancel(&self, postcursors: &mut [f64]) {
        match self {
            Self::Auto => Self::Count(AUTO_DFE_TAPS).cancel(postcursors),
            Self::Count(count) => postcursors.iter_mut().take(*count).for_each(|cursor| *cursor = 0.0),
            Self::Taps(taps) => subtract(postcursors, taps),
        }
    }

    fn is_present(&self) -> bool {
        *self != Self::Count(0)
    }

    fn taps(&self, pulse: &PulseResponse, time: f64) -> Vec<f64> {
        /// `auto` drops trailing taps while their magnitudes sum to at most this fraction of the main cursor.
        const NEGLIGIBLE: f64 = 1e-3;
        let (cursors, main) = pulse.cursors_of(&pulse.curve, time);
        let first = |count: usize| cursors[main + 1..].iter().copied().take(count).collect::<Vec<_>>();
        match self {
            Self::Taps(taps) => taps.clone(),
            Self::Count(count) => first(*count),
            Self::Auto => {
                let (mut taps, mut allowed) = (first(AUTO_DFE_TAPS), NEGLIGIBLE * cursors[main]);
                while let Some(dropped) = taps.pop_if(|last| last.abs() <= allowed) {
                    allowed -= dropped.abs();
                }
                taps
            }
        }
    }
}

/// A link with its equalisers set.
#[derive(Clone, Debug)]
pub struct Equalised {
    pub equaliser: Equaliser,
    /// The pulse response after the FFE and the CTLE.
    pub pulse: PulseResponse,
    /// The nominal sampling time, on the time axis of `pulse`, s.
    pub time: f64,
    worst_case: OnceLock<Aperture>,
}

impl Equalised {
    /// Sets the equalisers for the unequalised response `bare`. Any that is `auto` is tuned for the worst-case eye.
    pub fn new(unequalised: &PulseResponse, ffe: Option<&Ffe>, ctle: Option<Ctle>, dfe: Option<&Dfe>) -> Self {
        let (mut equaliser, dfe) = (Equaliser::default(), dfe.unwrap_or(&Dfe::Count(0)));
        if let Some(Ffe::Taps(taps)) = ffe {
            equaliser.ffe = normalised(taps);
        }
        if let Some(Ctle::Decibels(decibels)) = ctle {
            equaliser.ctle = Some(decibels);
        }
        let (mut pulse, finds) = (equaliser.response(unequalised), [ffe == Some(&Ffe::Auto), ctle == Some(Ctle::Auto)]);
        if finds != [false; 2] {
            let EyeSetting { ctle, ffe, .. } = EyeHeightSearch::new(&pulse, finds, dfe).best();
            equaliser.ctle = equaliser.ctle.or(ctle);
            if finds[0] {
                equaliser.ffe = three_taps(ffe);
            }
            pulse = equaliser.response(unequalised);
        }
        let time = pulse.sampling_time(dfe.is_present(), |postcursors| dfe.cancel(postcursors));
        Self::sampled_at(equaliser, pulse, time, dfe)
    }

    /// `pulse` is the response after the FFE and the CTLE. The DFE's taps are set for the sampling time `time`, s.
    pub(super) fn sampled_at(equaliser: Equaliser, pulse: PulseResponse, time: f64, dfe: &Dfe) -> Self {
        Self {
            equaliser: Equaliser { dfe: dfe.taps(&pulse, time), ..equaliser },
            pulse,
            time,
            worst_case: OnceLock::new(),
        }
    }

    pub fn worst_case(&self) -> &Aperture {
        get_or_build(&self.worst_case, || self.pulse.worst_case(self.time, &self.equaliser.dfe))
    }

    /// The middle of the worst-case opening, on the time axis of `pulse`, s.
    pub fn centre(&self) -> f64 {
        self.time + self.worst_case().middle * self.pulse.period
    }
}

/// The three normalised taps of an FFE, from its precursor and postcursor as fractions of the main tap. They are
/// rounded to four decimals, so that the values in the summary can be typed back in.
pub fn three_taps([precursor, postcursor]: [f64; 2]) -> Vec<f64> {
    let tap = |tap: f64| (1e4 * tap / (1.0 + precursor.abs() + postcursor.abs())).round() / 1e4 + 0.0;
    let (precursor, postcursor) = (tap(precursor), tap(postcursor));
    vec![precursor, round_to_digits(1.0 - precursor.abs() - postcursor.abs(), 4), postcursor]
}

fn normalised(taps: &[f64]) -> Vec<f64> {
    let total: f64 = taps.iter().map(|tap| tap.abs()).sum();
    taps.iter().map(|tap| tap / total).collect()
}

/// One point of the search: the CTLE in dB, the sampling time in s, and the FFE's precursor and postcursor as fractions
/// of its main tap.
#[derive(Clone, Copy, Default)]
struct EyeSetting {
    ctle: Option<f64>,
    time: f64,
    ffe: [f64; 2],
}

/// The search for the highest worst-case eye.
///
/// At a fixed sampling time and CTLE setting the cursors are linear in the FFE's taps, so the merit has a single peak
/// over the taps, which a golden-section search finds. Sampling times and CTLE settings are tried on a grid, and the
/// best are refined.
struct EyeHeightSearch<'a> {
    pulse: &'a PulseResponse,
    finds_ffe: bool,
    /// The pulse response through CTLEs with DC gains of 0 and 1. It is linear in that gain, so these give every
    /// setting.
    filtered: Option<[Curve; 2]>,
    dfe: &'a Dfe,
}

impl<'a> EyeHeightSearch<'a> {
    const TIMES_PER_UI: usize = 6;
    /// The spacing of the grid of CTLE settings, dB.
    const CTLE_STEP: f64 = 2.0;

    fn new(pulse: &'a PulseResponse, [finds_ffe, finds_ctle]: [bool; 2], dfe: &'a Dfe) -> Self {
        let tolerance = pulse.attainable(1e-6 * pulse.peak);
        let through = |g: f64| pulse.curve.low_pass_filtered(ctle(g, pulse.period), tolerance);
        Self { pulse, finds_ffe, filtered: finds_ctle.then(|| [0.0, 1.0].map(through)), dfe }
    }

    /// The best FFE that `steps` golden sections find at this CTLE setting and sampling time, with its merit.
    fn at(&self, ctle: Option<f64>, time: f64, steps: usize) -> (EyeSetting, f64) {
        let (pulse, g) = (self.pulse, ctle.map_or(1.0, dc_gain));
        let (cursors, main) = match self.filtered.as_ref().filter(|_| ctle.is_some()) {
            None => pulse.cursors_of(&pulse.curve, time),
            Some([without, with]) => {
                let ((without, main), (with, _)) = (pulse.cursors_of(without, time), pulse.cursors_of(with, time));
                (without.iter().zip(with).map(|(without, with)| without + g * (with - without)).collect(), main)
            }
        };
        let mut sent = vec![0.0; cursors.len() - 2];
        let mut score = |precursor: f64, postcursor: f64| {
            let scale = (1.0 + precursor.abs() + postcursor.abs()).recip();
            for (sent, near) in sent.iter_mut().zip(cursors.windows(3)) {
                *sent = scale * (precursor * near[2] + near[1] + postcursor * near[0]);
            }
            let gain = scale * (precursor + 1.0 + postcursor) * g;
            let beyond = gain * pulse.sign * pulse.step - total(&sent, |cursor| cursor);
            let cursor = std::mem::take(&mut sent[main - 1]);
            self.dfe.cancel(&mut sent[main..]);
            merit(cursor, total(&sent, f64::abs) + beyond.abs() + pulse.far_tail.times(gain).size, pulse.levels)
        };
        let mut best = ([0.0; 2], score(0.0, 0.0));
        if self.finds_ffe {
            golden_section_max(-1.0, 1.0, steps, |precursor| {
                let (postcursor, merit) =
                    golden_section_max(-1.0, 1.0, steps, |postcursor| score(precursor, postcursor));
                best = higher(best, ([precursor, postcursor], merit));
                merit
            });
        }
        (EyeSetting { ctle, time, ffe: best.0 }, best.1)
    }

    /// Like `at`, but also refines the sampling time, within one grid step of `time`.
    fn near(&self, ctle: Option<f64>, time: f64, steps: usize) -> (EyeSetting, f64) {
        let reach = self.pulse.period / Self::TIMES_PER_UI as f64;
        let refined = golden_section_max(time - reach, time + reach, steps / 2, |time| self.at(ctle, time, steps).1).0;
        higher(self.at(ctle, time, steps), self.at(ctle, refined, steps))
    }

    fn best(&self) -> EyeSetting {
        /// Golden sections in the coarse, middle and final pass. The final pass resolves a tap to 1e-4, since a small
        /// eye may depend on 1e-3.
        const STEPS: [usize; 3] = [14, 16, 20];
        /// The merit has a local peak in time wherever a cursor enters or leaves the DFE's span. This many are refined.
        const PEAKS: usize = 2;
        let times = self.pulse.candidates(true, Self::TIMES_PER_UI);
        let on_grid = |ctle: Option<f64>| {
            let merits: Vec<f64> = times.iter().map(|&time| self.at(ctle, time, STEPS[0]).1).collect();
            let is_peak = |k: &usize| {
                merits[k.saturating_sub(1)..merits.len().min(k + 2)].iter().all(|other| *other <= merits[*k])
            };
            let mut peaks: Vec<usize> = (0..merits.len()).filter(is_peak).collect();
            peaks.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
            peaks.iter().take(PEAKS).map(|&k| self.near(ctle, times[k], STEPS[1])).reduce(higher)
        };
        let count = if self.filtered.is_some() { (AUTO_CTLE_DB / Self::CTLE_STEP) as u32 + 1 } else { 0 };
        let settings: Vec<_> =
            [None].into_iter().chain((0..count).map(|k| Some(Self::CTLE_STEP * f64::from(k)))).collect();
        let tried: Vec<_> = settings.into_par_iter().filter_map(on_grid).collect();
        let Some(((bypassed, _), filtered)) = tried.split_first() else { return EyeSetting::default() };
        let mut best = self.near(None, bypassed.time, STEPS[2]);
        if let Some((EyeSetting { ctle: Some(decibels), time, .. }, _)) = filtered.iter().copied().reduce(higher) {
            let (low, high) = ((decibels - Self::CTLE_STEP).max(0.0), (decibels + Self::CTLE_STEP).min(AUTO_CTLE_DB));
            let refined = golden_section_max(low, high, 7, |decibels| self.near(Some(decibels), time, STEPS[1]).1).0;
            for decibels in [decibels, (10.0 * refined).round() / 10.0] {
                best = higher(best, self.near(Some(decibels), time, STEPS[2]));
            }
        }
        best.0
    }
}

/// The sum of `term` over `values`, in eight separate lanes so that the compiler can use vector instructions.
#[inline(always)]
fn total(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let ((chunks, rest), mut lanes) = (values.as_chunks::<8>(), [0.0; 8]);
    chunks.iter().for_each(|chunk| (0..8).for_each(|k| lanes[k] += term(chunk[k])));
    lanes.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}
