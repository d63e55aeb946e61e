//! S-parameters known at some frequencies, interpolated and extrapolated to all others.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::dc::{DcExtrapolation, LowBand};
use super::interpolation::{Interpolation, LocalEstimate};
use super::noise;
use crate::line::Band;
use crate::network::sweep::NetworkData;
use crate::numeric::search::golden_section_max;

/// A [`NetworkData`] as a function of frequency from DC up. The data must have at least two frequencies.
pub struct InterpolatedSweep {
    pub sweep: NetworkData,
    /// The mean group delay of each entry, s.
    pub delays: Vec<f64>,
    /// The index that `NetworkData::main_entry` gives.
    pub(super) main: usize,
    /// The variance of each entry's noise.
    pub(super) noises: Vec<f64>,
    pub(super) interpolation: Interpolation,
    pub(super) lowest: Option<LowBand>,
    pub(super) to_dc: Option<DcExtrapolation>,
    /// For each entry: the delay of its strongest reflection at the lowest frequency, s.
    low_delays: Vec<f64>,
    pub(super) tops: Vec<BandTop>,
}

/// An entry at the top of its band.
pub(super) struct BandTop {
    /// The delay of its strongest reflection, s.
    delay: f64,
    /// The rms amplitude of the strongest reflection, and that of all the others.
    pub strongest: f64,
    pub others: f64,
}

impl BandTop {
    /// The delay must predict the phase for as far again above the band, so it is refined over ever wider spans.
    fn new(sweep: &NetworkData, entry: usize, local: LocalEstimate) -> Self {
        const FRACTION_OF_BAND: f64 = 0.25;
        let (f, highest) = (&sweep.frequencies, sweep.band().highest);
        let top = |span: f64| {
            let first = f.partition_point(|&known| known < highest - span).min(f.len() - 2);
            f[first..].iter().zip(&sweep.entries[entry][first..])
        };
        let mean_size = |span: f64, delay: f64| {
            let turned = top(span).map(|(frequency, value)| value * Complex64::cis(TAU * frequency * delay));
            turned.sum::<Complex64>().norm() / top(span).count() as f64
        };
        let (mut delay, mut span) = (local.strongest(), 8.0 / local.subband.period);
        while span < FRACTION_OF_BAND * highest {
            span = (2.0 * span).min(FRACTION_OF_BAND * highest);
            delay = golden_section_max(delay - 0.5 / span, delay + 0.5 / span, 12, |delay| mean_size(span, delay)).0;
        }
        let (span, delay) = (FRACTION_OF_BAND * highest, delay.max(0.0));
        let power = top(span).map(|point| point.1.norm_sqr()).sum::<f64>() / top(span).count() as f64;
        let strongest = mean_size(span, delay);
        Self { delay, strongest, others: (power - strongest * strongest).max(0.0).sqrt() }
    }
}

impl InterpolatedSweep {
    /// The window that tapers an entry above its band, at a `multiple` of the highest frequency.
    pub fn fade(multiple: f64) -> f64 {
        /// A sharper cut would ring, and a longer fade would invent more of the band.
        const FADED_AT: f64 = 3.0;
        0.5 + 0.5 * (PI * ((multiple - 1.0) / (FADED_AT - 1.0)).clamp(0.0, 1.0)).cos()
    }

    pub fn new(sweep: NetworkData) -> Self {
        let (entries, main) = (0..sweep.entries.len(), sweep.main_entry());
        let noises: Vec<f64> = sweep.entries.par_iter().map(|values| noise::variance(values)).collect();
        let interpolation = Interpolation::new(&sweep, &noises);
        // The phase of an entry that is mostly noise can add up to any delay.
        let longest = interpolation.around(main, f64::INFINITY).subband.period.max(2.0 * sweep.delay(main));
        let delays = entries.clone().map(|entry| sweep.delay(entry).clamp(0.0, longest)).collect();
        let low_delays: Vec<f64> =
            entries.clone().map(|entry| interpolation.around(entry, 0.0).strongest().max(0.0)).collect();
        let tops = entries
            .into_par_iter()
            .map(|entry| BandTop::new(&sweep, entry, interpolation.around(entry, f64::INFINITY)))
            .collect();
        let lowest = LowBand::new(&sweep, sweep.delay(main), noises.iter().sum::<f64>() / noises.len() as f64);
        let to_dc = lowest.as_ref().map(|lowest| DcExtrapolation::new(&sweep, lowest));
        Self { sweep, delays, main, noises, interpolation, lowest, to_dc, low_delays, tops }
    }

    pub fn longest_delay(&self) -> f64 {
        self.delays.iter().copied().fold(0.0, f64::max)
    }

    /// An entry's value at any frequency. Where nothing better is known, it is extrapolated with the value and the
    /// delay that it has at the edge of its band.
    pub fn at(&self, entry: usize, frequency: f64) -> Complex64 {
        let (Band { lowest, highest }, values) = (self.sweep.band(), &self.sweep.entries[entry]);
        let [low_turn, high_turn] = [self.low_delays[entry], self.tops[entry].delay]
            .map(|delay| move |shift: f64| Complex64::cis(-TAU * shift * delay));
        match &self.to_dc {
            Some(to_dc) if frequency < to_dc.upper_limit => to_dc.at(entry, frequency),
            _ if frequency > highest => {
                values[values.len() - 1] * Self::fade(frequency / highest) * high_turn(frequency - highest)
            }
            _ if frequency >= lowest => self.interpolation.at(entry, frequency),
            _ => {
                // A real network's response is real at DC.
                let value = values[0] * low_turn(-lowest);
                Complex64::new(value.re, value.im * frequency / lowest) * low_turn(frequency)
            }
        }
    }
}
