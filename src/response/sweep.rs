//! S-parameters known at some frequencies, continued to all others.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::low_frequency::LowFrequencyLine;
use crate::diagnostic::Diagnostic;
use crate::line::Band;
use crate::units::engineering;

/// Power-wave S-parameters against real references, at rising frequencies.
#[derive(Clone)]
pub struct Sweep {
    /// Hz
    pub frequencies: Vec<f64>,
    /// Ω, one for each port.
    pub references: Vec<f64>,
    /// For each entry of the matrix, by rows, its value at each frequency.
    pub entries: Vec<Vec<Complex64>>,
}

impl Sweep {
    pub fn ports(&self) -> usize {
        self.references.len()
    }

    pub fn band(&self) -> Band {
        Band { lowest: self.frequencies[0], highest: self.frequencies[self.frequencies.len() - 1] }
    }

    /// The median gap between frequencies, in Hz. Needs two of them.
    pub fn spacing(&self) -> f64 {
        let mut gaps: Vec<f64> = self.frequencies.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        gaps[gaps.len() / 2]
    }

    /// Says what delays the spacing can tell apart. It is a warning if one found is past half of
    /// that, or if the points are so far apart somewhere that echoes are lost between them.
    pub fn range_note(&self, name: &str) -> Diagnostic {
        let (range, ports) = (1.0 / self.spacing(), self.ports());
        let strength = |entry: &usize| self.entries[*entry].iter().map(|value| value.norm_sqr()).sum::<f64>();
        let through = (0..ports * ports).filter(|entry| entry % (ports + 1) != 0);
        let strongest = through.max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(0);
        let delay = self.delay(strongest);
        let too_wide = self
            .frequencies
            .windows(2)
            .zip(&self.entries[strongest])
            .find(|(pair, value)| (pair[1] - pair[0]) * delay > 0.5 && value.norm() > 0.1);
        match too_wide {
            Some((pair, _)) => {
                let [from, delay] = [engineering(pair[0], "Hz"), engineering(delay, "s")];
                let message = format!(
                    "from {from} on, the frequencies of {name} are too far apart for its delay of {delay}: echoes may be misplaced"
                );
                Diagnostic::warning(message)
                    .remedy("measure more points, or `fit` a line model, which knows the length")
            }
            None => {
                let [delay, range] = [delay, range].map(|time| engineering(time, "s"));
                Diagnostic::notice(format!(
                    "{name} shows a delay of {delay}; its spacing cannot tell that from one longer by {range}"
                ))
            }
        }
    }

    /// The mean group delay of an entry. Each phase step is unwrapped against the delay found so
    /// far, which follows a logarithmic grid to where its steps are many turns long.
    pub fn delay(&self, entry: usize) -> f64 {
        let (mut delay, mut total_weight) = (0.0, f64::MIN_POSITIVE);
        for (f, value) in self.frequencies.windows(2).zip(self.entries[entry].windows(2)) {
            let gap = TAU * (f[1] - f[0]);
            let turn = value[1] * value[0].conj() * Complex64::cis(gap * delay);
            let weight = turn.norm() * gap;
            total_weight += weight;
            delay -= turn.arg() / gap * weight / total_weight;
        }
        // On an even grid, a delay of over half the window looks like an advance.
        let window = 1.0 / self.spacing();
        if delay < -0.05 * window { delay + window } else { delay }
    }
}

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
