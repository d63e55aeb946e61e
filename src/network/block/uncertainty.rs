//! The uncertainty of a block's data, as a response of about that magnitude. A run with this response added shows the
//! effect on a waveform. The phase is unknown, so the response has minimum phase, with which its frequencies add up
//! most.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::interpolated_sweep::{BandTop, InterpolatedSweep};
use super::passivity::minimum_phase;
use crate::line::Band;
use crate::network::ErrorSource;
use crate::numeric::fft::samples_of;
use crate::table::interpolate;

// Each error source is multiplied by a margin. The margins are calibrated together on the seeded chains of
// `tests/suite/random/files.rs`.
const MARGIN_OF_ALIASING: f64 = 1.3;
const MARGIN_OF_SPACING: f64 = 1.5;
const MARGIN_OF_NOISE: f64 = 1.2;
const MARGIN_OF_REPAIR: f64 = 1.3;
/// The margins above the band: on the strongest reflection, and on the others. A ramp's breakpoint through a pure delay
/// needs all of the first.
const MARGINS_ABOVE_BAND: [f64; 2] = [1.7, 2.0];

/// The uncertainty of one entry of the S matrix.
pub struct Uncertainty<'a> {
    data: &'a InterpolatedSweep,
    entry: usize,
    /// The centre of each subband of the interpolation, Hz. The next two fields have a value at each centre: the
    /// uncertainty from aliased reflections, and that from interpolating between too few points.
    centres: &'a [f64],
    aliasing: Vec<f64>,
    deviation: Vec<f64>,
}

/// Estimates the amplitude of the reflections that arrive after the period 1/Δf, in each entry, around one frequency.
/// They alias into the period, and cannot be told from earlier ones. So they are predicted from the last round trip
/// within the period, and from how fast successive round trips decay.
pub fn aliasing(data: &InterpolatedSweep, frequency: f64) -> Vec<f64> {
    /// A fraction of the period. A shorter window holds too few reflections to judge by.
    const SHORTEST_TRIP: f64 = 0.125;
    let (ports, entries) = (data.sweep.ports(), 0..data.sweep.entries.len());
    let local = |entry: usize| data.interpolation.around(entry, frequency);
    let period = local(0).subband.period;
    // If the grid is finer at low frequencies, the interpolation has tracked such reflections from there.
    if period < 0.7 * data.interpolation.around(0, 0.0).subband.period {
        return vec![0.0; entries.len()];
    }
    let delay = local(data.main).strongest();
    let trip = (1.05 * delay * ports.min(2) as f64).max(SHORTEST_TRIP * period);
    let before_end =
        |entry: usize, trips: f64| local(entry).level(period - (trips + 1.0) * trip..period - trips * trip);
    let in_all = |trips: f64| entries.clone().map(|entry| before_end(entry, trips).powi(2)).sum::<f64>().sqrt();
    // A further round trip takes a reflection at each end. A one-port's far end may reflect fully.
    let reflection = (0..ports).map(|port| local(port * (ports + 1)).level(f64::MIN..0.85 * trip)).fold(0.0, f64::max);
    let of_reflections = reflection.powi(ports.min(2) as i32);
    let decay = if 2.0 * trip < period { (in_all(0.0) / in_all(1.0)).min(1.0) } else { of_reflections.min(1.0) };
    let of_entry = |entry: usize| {
        // With a round trip longer than the period, an early reflection may be one from the far end.
        let is_reflection = entry.is_multiple_of(ports + 1);
        let ambiguous = if is_reflection && trip > period { local(entry).level(f64::MIN..trip - period) } else { 0.0 };
        MARGIN_OF_ALIASING * decay * before_end(entry, 0.0) + ambiguous
    };
    entries.clone().map(of_entry).collect()
}

impl<'a> Uncertainty<'a> {
    /// `aliasing` has the result of [`aliasing`] at each of the `centres`.
    pub fn new(data: &'a InterpolatedSweep, entry: usize, centres: &'a [f64], aliasing: &[Vec<f64>]) -> Self {
        let excess = |&middle: &f64| {
            // The noise is counted separately, since its frequencies do not add coherently.
            let variance = data.interpolation.around(entry, middle).deviation().powi(2) - 2.0 * data.noises[entry];
            MARGIN_OF_SPACING * variance.max(0.0).sqrt()
        };
        Self {
            data,
            entry,
            centres,
            aliasing: aliasing.iter().map(|entries| entries[entry]).collect(),
            deviation: centres.iter().map(excess).collect(),
        }
    }

    /// The spacing of the data at a frequency, Hz.
    fn spacing(&self, frequency: f64) -> f64 {
        self.data.interpolation.around(self.entry, frequency).subband.period.recip()
    }

    fn size(&self, source: ErrorSource, frequency: f64) -> f64 {
        let (data, Band { lowest, highest }) = (self.data, self.data.sweep.band());
        let of_subbands = |sizes: &[f64]| interpolate(self.centres, sizes, frequency);
        let is_reflection = self.entry.is_multiple_of(data.sweep.ports() + 1);
        match source {
            ErrorSource::AboveBand => {
                /// The fraction of the band over which the weaker reflections end.
                const EDGE: f64 = 0.05;
                // Above the band, the model's strongest arrival fades and the others end at once. On the diagonal of S,
                // the strongest may also double.
                let (multiple, &BandTop { strongest, others, .. }) = (frequency / highest, &data.tops[self.entry]);
                let ended = (0.5 * PI * ((multiple - 1.0) / EDGE).clamp(0.0, 1.0)).sin().powi(2);
                let strongest = if is_reflection { (2.0 * strongest).min(1.0).max(strongest) } else { strongest };
                MARGINS_ABOVE_BAND[0] * strongest * (1.0 - InterpolatedSweep::fade(multiple))
                    + MARGINS_ABOVE_BAND[1] * others * ended
            }
            ErrorSource::Aliasing => of_subbands(&self.aliasing),
            ErrorSource::Spacing => of_subbands(&self.deviation),
            // A low-pass signal sees the noise of every point in its band, and those add as a root sum of squares.
            ErrorSource::Noise => {
                let spacing = self.spacing(frequency);
                MARGIN_OF_NOISE * (data.noises[self.entry] * spacing / (frequency.max(lowest) + spacing)).sqrt()
            }
            ErrorSource::Gap => match &data.to_dc {
                Some(to_dc) => to_dc.uncertainty(self.entry, frequency),
                None if frequency < lowest => {
                    let level = data.interpolation.around(self.entry, lowest).level(f64::MIN..f64::MAX);
                    level.max(0.1 * f64::from(is_reflection)) * (0.5 * PI * frequency / lowest).cos().powi(2)
                }
                None => 0.0,
            },
            ErrorSource::Repair | ErrorSource::Coupling => 0.0,
        }
    }

    /// The impulse response of these error sources, on the frequency grid of `repair`, which is the change that
    /// enforcing causality and passivity made in each bin. `step` is the bins' spacing in Hz.
    pub fn impulses(&self, error_sources: &[ErrorSource], repair: &[Complex64], step: f64) -> Vec<f64> {
        /// A floor, as a fraction of the largest magnitude. A deeper notch would spread the response over a long time.
        const LEAST: f64 = 1e-5;
        let size = |bin: usize| error_sources.iter().map(|&source| self.size(source, step * bin as f64)).sum();
        let sizes: Vec<f64> = (0..repair.len()).map(size).collect();
        let least = LEAST * sizes.iter().copied().fold(1e-100, f64::max);
        let mut spectrum = minimum_phase(sizes.into_iter().map(|size| size + least));
        let mut random = fastrand::Rng::with_seed(self.entry as u64);
        let (highest, mut noise, mut until) = (self.data.sweep.band().highest, Complex64::ZERO, 0.0);
        for (bin, (value, repair)) in spectrum.iter_mut().zip(repair).enumerate() {
            let frequency = step * bin as f64;
            if frequency >= until {
                // A narrow-band signal sees the whole noise of one point.
                noise = Complex64::from_polar(self.data.noises[self.entry].sqrt(), TAU * random.f64());
                until = frequency + self.spacing(frequency);
            }
            *value = -*value;
            if frequency <= highest {
                *value += repair * MARGIN_OF_REPAIR * f64::from(error_sources.contains(&ErrorSource::Repair));
                *value += noise * f64::from(error_sources.contains(&ErrorSource::Noise));
            }
        }
        // The part before time zero is mirrored to after it, so that it still counts.
        let mut samples = samples_of(spectrum);
        let early = samples.split_off(samples.len() / 4 * 3);
        samples.iter_mut().skip(1).zip(early.iter().rev()).for_each(|(sample, early)| *sample += early);
        samples
    }
}
