//! A port's reflection coefficient against frequency, and its transform to time through a Hann window.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::diagnostic::Diagnostic;
use crate::line::Band;
use crate::network::sweep::{LARGEST_PASSIVE_GAIN, NetworkData};
use crate::numeric::fft::{fast_length, inverse_complex};
use crate::table::extent;
use crate::units::{engineering, significant};

/// The product of the 10-90% rise time and the frequency at which a low-pass Hann window reaches zero.
pub const HANN_RISE: f64 = 0.9703;
/// Samples per width of a reflection's peak, so that the peak is drawn smoothly and is not missed.
const OVERSAMPLING: f64 = 8.0;
/// Limits a logarithmic sweep, whose spacing may be tiny, to two million samples in time.
pub const MAX_BINS: f64 = 131_072.0;

/// A Hann window in frequency. A low-pass window is centred on DC, and keeps the sign of a reflection. A band-pass
/// window gives only its envelope.
#[derive(Clone, Copy, Debug)]
pub struct HannWindow {
    /// The frequencies at which the window reaches zero, Hz. The lower one is negative for a low-pass window.
    pub band: Band,
}

impl HannWindow {
    pub fn is_low_pass(&self) -> bool {
        self.band.lowest < 0.0
    }

    /// The time resolution: the width at half height of an ideal reflection seen through the window, s.
    pub fn width(&self) -> f64 {
        2.0 / (self.band.highest - self.band.lowest)
    }

    /// A frequency near which most of the window's weight lies, Hz.
    pub fn middle(&self) -> f64 {
        if self.is_low_pass() { 0.25 * self.band.highest } else { 0.5 * (self.band.lowest + self.band.highest) }
    }

    pub fn weight(&self, frequency: f64) -> f64 {
        (PI * (0.5 * (frequency - self.band.lowest) * self.width()).clamp(0.0, 1.0)).sin().powi(2)
    }

    /// The height of a reflection with this complex amplitude: signed if the window is low-pass, and else its
    /// magnitude.
    pub fn height(&self, amplitude: Complex64) -> f64 {
        if self.is_low_pass() { amplitude.re } else { amplitude.norm() }
    }
}

/// The complex impulse response at evenly spaced times. It is scaled so that a lossless impedance step with the
/// reflection coefficient ρ gives a peak of ρ.
pub struct WindowedImpulseResponse {
    /// The time of the first sample, s.
    pub start: f64,
    /// The time between samples, s.
    pub step: f64,
    pub values: Vec<Complex64>,
}

impl WindowedImpulseResponse {
    pub fn time(&self, index: usize) -> f64 {
        self.start + self.step * index as f64
    }
}

/// One port's reflection coefficient against frequency, such as S11.
pub struct ReflectionSweep {
    /// The frequencies above DC, Hz.
    pub frequencies: Vec<f64>,
    pub values: Vec<Complex64>,
    /// The quadrature weight of each frequency: the width of the band that it stands for, Hz.
    spans: Vec<f64>,
    /// The frequency step, Hz. For an uneven sweep it is the median step.
    spacing: f64,
    /// Whether the frequencies are evenly spaced. If so, a reflection from beyond the range aliases to a sharp peak
    /// within it. Otherwise the alias is smeared out.
    pub is_even: bool,
}

impl ReflectionSweep {
    /// `port` counts from 0. The sweep needs two frequencies above DC.
    pub fn new(sweep: &NetworkData, port: usize) -> Self {
        let (first, spacing) = (usize::from(sweep.frequencies[0] == 0.0), sweep.spacing());
        let frequencies = sweep.frequencies[first..].to_vec();
        // The first frequency also stands for the band below it, down to DC or by one step.
        let below =
            |k: usize| if k == 0 { frequencies[0].min(spacing) } else { 0.5 * (frequencies[k] - frequencies[k - 1]) };
        let spans =
            (0..frequencies.len()).map(|k| below(k) + if k + 1 < frequencies.len() { below(k + 1) } else { 0.0 });
        // An instrument rounds its frequencies to a hertz or so.
        let mean = (frequencies[frequencies.len() - 1] - frequencies[0]) / (frequencies.len() - 1) as f64;
        let is_even =
            frequencies.iter().zip(0..).all(|(f, k)| ((f - frequencies[0]) / mean - f64::from(k)).abs() < 0.01);
        let (values, spacing) = (sweep.entry(port, port)[first..].to_vec(), if is_even { mean } else { spacing });
        Self { spans: spans.collect(), frequencies, values, spacing, is_even }
    }

    pub fn band(&self) -> Band {
        Band { lowest: self.frequencies[0], highest: self.frequencies[self.frequencies.len() - 1] }
    }

    /// The alias-free range: the longest round-trip time that the frequency step can tell from a shorter one, s.
    pub fn range(&self) -> f64 {
        self.spacing.max(self.band().highest / MAX_BINS).recip()
    }

    /// Warns if the steps of an uneven sweep grow so wide that a reflection at this round-trip time, in s, aliases.
    pub fn check_gaps(&self, time: f64) -> Option<Diagnostic> {
        let pair = self.frequencies.windows(2).find(|pair| !self.is_even && (pair[1] - pair[0]) * time > 1.0)?;
        let [from, time] = [engineering(pair[0], "Hz"), engineering(time, "s")];
        let message = format!(
            "above {from} the frequencies are too far apart for a reflection at {time}, \
             so aliasing may put false reflections in the trace"
        );
        Some(Diagnostic::warning(message).remedy("measure more points, evenly spaced"))
    }

    /// Warns if the data are not passive, or are magnitudes without phase.
    pub fn check_values(&self) -> Option<Diagnostic> {
        let (least, most) = extent(self.values.iter().map(|value| value.norm()));
        let (message, remedy) = if most > LARGEST_PASSIVE_GAIN {
            let most = significant(most, 3);
            (
                format!("the reflection coefficient reaches {most}, but a passive line's is at most 1"),
                "check the network analyser's calibration",
            )
        } else if least < 0.9 * most && self.values.iter().all(|value| value.im == 0.0 && value.re >= 0.0) {
            (
                "the data have no phase, so the events found in them are false".into(),
                "save S11 with both its magnitude and its phase",
            )
        } else {
            return None;
        };
        Some(Diagnostic::warning(message).remedy(remedy))
    }

    /// Whether the sweep starts more than a few steps above DC.
    pub fn has_gap_at_dc(&self) -> bool {
        self.frequencies[0] > 2.5 * self.spacing
    }

    /// The window that ends at `highest` Hz. It is low-pass, unless too much of it would lie below the data.
    pub fn window(&self, highest: f64) -> HannWindow {
        /// The widest gap at DC, as a fraction of the band. The levels near a reflection are then off by a tenth of its
        /// size.
        const MAX_MISSING: f64 = 0.05;
        let lowest = self.frequencies[0];
        let is_band_pass = self.has_gap_at_dc() && lowest > MAX_MISSING * highest;
        HannWindow { band: Band { lowest: if is_band_pass { lowest } else { -highest }, highest } }
    }

    /// How many frequencies lie below the top of a window.
    pub fn count_in(&self, window: HannWindow) -> usize {
        self.frequencies.partition_point(|&frequency| frequency < window.band.highest)
    }

    /// The weight of each frequency below the top of the window. The weights sum to 1.
    pub fn weights(&self, window: HannWindow) -> Vec<f64> {
        let weight = |k: usize| self.spans[k] * window.weight(self.frequencies[k]);
        let weights: Vec<f64> = (0..self.count_in(window)).map(weight).collect();
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        weights.into_iter().map(|weight| weight / total).collect()
    }

    /// The height at one time of the windowed impulse response of `values`, which has a value for each frequency.
    pub fn height_at(&self, values: &[Complex64], window: HannWindow, time: f64) -> f64 {
        let terms = self.weights(window).into_iter().zip(&self.frequencies).zip(values);
        window.height(terms.map(|((weight, f), value)| value * Complex64::from_polar(weight, TAU * f * time)).sum())
    }

    /// The windowed impulse response over the whole alias-free range, starting a little before time zero.
    pub fn impulse_response(&self, window: HannWindow) -> WindowedImpulseResponse {
        /// An uneven sweep is spread linearly onto a grid that is this many times finer than its median step.
        const REFINEMENT: f64 = 4.0;
        let (lowest, bin) = (self.frequencies[0], 1.0 / self.range() / if self.is_even { 1.0 } else { REFINEMENT });
        let length = fast_length((OVERSAMPLING / (window.width() * bin)) as usize + 8);
        let mut bins = vec![Complex64::ZERO; length];
        for ((weight, frequency), value) in self.weights(window).into_iter().zip(&self.frequencies).zip(&self.values) {
            let position = (frequency - lowest) / bin;
            bins[position as usize] += value * weight * (1.0 - position.fract());
            bins[position as usize + 1] += value * weight * position.fract();
        }
        let (sums, step) = (inverse_complex(bins), 1.0 / (bin * length as f64));
        let lead = ((2.0 * window.width()).min(0.1 * self.range()) / step).ceil() as usize;
        let start = -(lead as f64) * step;
        let at =
            |k: usize| sums[(k + length - lead) % length] * Complex64::cis(TAU * lowest * (start + step * k as f64));
        WindowedImpulseResponse { start, step, values: (0..(self.range() / step).round() as usize).map(at).collect() }
    }
}
