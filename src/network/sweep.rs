//! S-parameters known at some frequencies, and the delays that they show.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::diagnostic::Diagnostic;
use crate::line::Band;
use crate::table::median;
use crate::units::engineering;

/// A singular value above this is taken as intended gain, as in an amplifier. Less is measurement error.
pub const LARGEST_PASSIVE_GAIN: f64 = 1.05;

/// The largest singular value of an S matrix, or 1 if the matrix is passive.
pub fn non_passivity(matrix: &DMatrix<Complex64>) -> f64 {
    let power = matrix.ad_mul(matrix);
    // Gershgorin's bound settles most frequencies without an eigenvalue.
    if power.column_iter().all(|column| column.iter().map(|value| value.norm_sqr().sqrt()).sum::<f64>() <= 1.0) {
        return 1.0;
    }
    power.symmetric_eigenvalues().max().sqrt().max(1.0)
}

/// Power-wave S-parameters against real references, at rising frequencies.
#[derive(Clone)]
pub struct NetworkData {
    /// Hz
    pub frequencies: Vec<f64>,
    /// Ω, one for each port.
    pub references: Vec<f64>,
    /// For each entry of the matrix, by rows, its value at each frequency.
    pub entries: Vec<Vec<Complex64>>,
}

impl NetworkData {
    pub fn ports(&self) -> usize {
        self.references.len()
    }

    /// The S-parameter from one port to another, both counted from 0.
    pub fn entry(&self, from: usize, to: usize) -> &[Complex64] {
        &self.entries[to * self.ports() + from]
    }

    pub fn band(&self) -> Band {
        Band { lowest: self.frequencies[0], highest: self.frequencies[self.frequencies.len() - 1] }
    }

    /// The median step between frequencies, Hz. The data must have at least two frequencies.
    pub fn spacing(&self) -> f64 {
        median(self.frequencies.windows(2).map(|pair| pair[1] - pair[0]).collect())
    }

    /// The index of the strongest transmission, or of a one-port's reflection.
    pub fn main_entry(&self) -> usize {
        let strength = |entry: &usize| self.entries[*entry].iter().map(|value| value.norm_sqr()).sum::<f64>();
        let through = (0..self.entries.len()).filter(|entry| entry % (self.ports() + 1) != 0);
        through.max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(0)
    }

    /// The main entry's delay in seconds if that is negative, as after too much de-embedding, and else zero.
    pub fn time_advance(&self) -> f64 {
        /// The coherence that the phase steps must have. Several reflections scatter them, and their mean is then no
        /// delay.
        const COHERENT: f64 = 0.9;
        let main = self.main_entry();
        let phase_steps = || self.entries[main].windows(2).map(|pair| pair[1] * pair[0].conj());
        let is_one_delay =
            phase_steps().sum::<Complex64>().norm() > COHERENT * phase_steps().map(Complex64::norm).sum::<f64>();
        if is_one_delay { self.delay(main).min(0.0) } else { 0.0 }
    }

    /// A notice of the delay that was found, and of its ambiguity of 1/Δf. It is a warning instead if some frequency
    /// step is so wide that the delay exceeds half of 1/Δf there, so that reflections may alias.
    pub fn aliasing_note(&self, name: &str) -> Diagnostic {
        let (range, strongest) = (1.0 / self.spacing(), self.main_entry());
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
                    "from {from} on, the frequencies of {name} are too far apart for its delay of {delay}: \
                     reflections may alias to the wrong time"
                );
                Diagnostic::warning(message)
                    .remedy("measure at closer frequencies, or use `fit` to make a line model of the known length")
            }
            None => {
                let [delay, range] = [delay, range].map(|time| engineering(time, "s"));
                Diagnostic::notice(format!(
                    "{name} shows a delay of {delay}; with its frequency step, a delay that is longer by {range} \
                     would look the same (aliasing)"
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
        if delay < -0.03 * window { delay + window } else { delay }
    }
}
