//! S-parameters known at some frequencies, continued to all others.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::low_frequency::LowFrequencyLine;
use super::sweep::Sweep;
use crate::line::Band;

/// A [`Sweep`] as a function of frequency from DC up. Needs two frequencies.
pub struct Continued {
    pub sweep: Sweep,
    /// Of each entry, s.
    pub delays: Vec<f64>,
    /// The entries without their delays, which is what can be interpolated.
    smooth: Vec<Vec<Complex64>>,
    /// The first point that is well apart from the lowest.
    second: usize,
    line: Option<LowFrequencyLine>,
}

impl Continued {
    /// What is left of an entry at a multiple of the highest frequency.
    pub fn fade(multiple: f64) -> f64 {
        /// A sharper cut would ring, and a longer fade would invent more of the band.
        const FADED_AT: f64 = 3.0;
        0.5 + 0.5 * (PI * ((multiple - 1.0) / (FADED_AT - 1.0)).clamp(0.0, 1.0)).cos()
    }

    pub fn new(sweep: Sweep) -> Self {
        let delays: Vec<f64> = (0..sweep.entries.len()).map(|entry| sweep.delay(entry).max(0.0)).collect();
        let without_delay = |(values, delay): (&Vec<Complex64>, &f64)| {
            values.iter().zip(&sweep.frequencies).map(|(value, f)| value * Complex64::cis(TAU * f * delay)).collect()
        };
        let smooth = sweep.entries.iter().zip(&delays).map(without_delay).collect();
        let apart = sweep.frequencies.partition_point(|&f| f < 1.9 * sweep.frequencies[0]);
        let second = apart.clamp(1, sweep.frequencies.len() - 1);
        let line = (sweep.ports() == 2).then(|| LowFrequencyLine::new(&sweep, delays[2], second)).flatten();
        Self { sweep, delays, smooth, second, line }
    }

    pub fn longest_delay(&self) -> f64 {
        self.delays.iter().copied().fold(0.0, f64::max)
    }

    /// Whether the gap below the data is filled by a line model, which is safe over a wide gap.
    pub fn continues_as_line(&self) -> bool {
        self.line.is_some()
    }

    pub fn at(&self, entry: usize, frequency: f64) -> Complex64 {
        let Band { lowest, highest } = self.sweep.band();
        let values = &self.smooth[entry];
        let smooth = if frequency > highest {
            values[values.len() - 1] * Self::fade(frequency / highest)
        } else if let Some(line) = self.line.as_ref().filter(|line| frequency < line.reach) {
            return line.at(&self.sweep, entry, frequency);
        } else if frequency >= lowest {
            self.cubic(values, frequency)
        } else {
            // The real part of a real network's response is even in f, and the imaginary part odd.
            let (part, ratio) = (frequency / lowest, (self.sweep.frequencies[self.second] / lowest).max(1.9));
            let dc = values[0].re - (values[self.second].re - values[0].re) / (ratio * ratio - 1.0);
            let dc = dc.clamp(-values[0].norm().max(1.0), values[0].norm().max(1.0));
            Complex64::new(dc + (values[0].re - dc) * part * part, values[0].im * part)
        };
        smooth * Complex64::cis(-TAU * frequency * self.delays[entry])
    }

    /// Lagrange's polynomial through the two points around the frequency, and through their
    /// neighbours unless those are so close that they would amplify noise.
    fn cubic(&self, values: &[Complex64], frequency: f64) -> Complex64 {
        let f = &self.sweep.frequencies;
        let above = f.partition_point(|&known| known <= frequency).clamp(1, f.len() - 1);
        let usable = |k: usize| k > 0 && k < f.len() && f[k] - f[k - 1] > 0.2 * (f[above] - f[above - 1]);
        let nodes = above - 1 - usize::from(usable(above - 1))..=above + usize::from(usable(above + 1));
        let basis = |k: usize| -> f64 {
            nodes.clone().filter(|&j| j != k).map(|j| (frequency - f[j]) / (f[k] - f[j])).product()
        };
        nodes.clone().map(|k| values[k] * basis(k)).sum()
    }
}
