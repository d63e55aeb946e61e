//! A two-port that looks like a line at its lowest frequencies, continued to DC as one. An open or
//! a stiff end makes the waveform depend on how S11 and S21 move together there.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::sweep::Sweep;
use crate::line::scattering;
use crate::numeric::least_squares::minimise;
use crate::units::log_spaced;

/// The whole line's z or y over the reference, with p = j·f/(the lowest frequency above DC):
/// a + b·√p + c·p + Σ wk·p/(p + pk).
struct Total {
    /// a, b, c and each wk.
    weights: Vec<f64>,
    poles: Vec<f64>,
}

impl Total {
    fn sum(weights: &[f64], poles: &[f64], part: f64) -> Complex64 {
        let p = Complex64::new(0.0, part);
        let terms = [Complex64::ONE, p.sqrt(), p].into_iter().chain(poles.iter().map(|pole| p / (p + pole)));
        terms.zip(weights).map(|(term, weight)| term * weight).sum()
    }

    /// Through values at these multiples of the lowest frequency. Weights that are not negative
    /// keep it passive, and leave it little freedom below the points.
    fn through(parts: &[f64], values: &[Complex64]) -> Self {
        let top = 10.0 * parts[parts.len() - 1];
        let poles = log_spaced(0.1, top, (4.0 * (top / 0.1).log10()).min(48.0) as usize);
        let residuals = |weights: &[f64]| {
            let miss = |(&part, value): (&f64, &Complex64)| Self::sum(weights, &poles, part) / value - 1.0;
            parts.iter().zip(values).map(miss).flat_map(|miss| [miss.re, miss.im]).collect()
        };
        let count = poles.len() + 3;
        Self { weights: minimise(&residuals, &vec![0.0; count], &vec![values[0].norm(); count]).parameters, poles }
    }
}

enum Totals {
    /// Data that are clean enough to show the shape of their loss.
    Fitted([Total; 2]),
    /// R = R0 + k√f and G = G0 + g·f through two points: z and y at the lowest, and at DC.
    Assumed([Complex64; 2], [f64; 2]),
}

pub struct LowFrequencyLine {
    /// Of the first point above DC, Hz.
    lowest: f64,
    totals: Totals,
    /// Hz. It stands for the data below this, where they are missing or too far apart.
    pub reach: f64,
}

impl LowFrequencyLine {
    pub fn new(sweep: &Sweep, delay: f64, second: usize) -> Option<Self> {
        let is_symmetric = sweep.references[0] == sweep.references[1];
        is_symmetric.then(|| Self::fitted(sweep, delay).or_else(|| Self::assumed(sweep, delay, second)))?
    }

    fn fitted(sweep: &Sweep, delay: f64) -> Option<Self> {
        /// The lowest few, where a line's loss has its simplest shape.
        const POINTS: usize = 10;
        /// A ratio of frequencies. Closer points add noise, and little shape.
        const APART: f64 = 1.2;
        /// Only computed or very clean data pass. Noise would be magnified on the way to DC.
        const LARGEST_MISS: f64 = 1e-4;
        let f = &sweep.frequencies;
        let after = |frequency: f64| Some(f.partition_point(|&known| known <= frequency)).filter(|&k| k < f.len());
        let points: Vec<usize> = std::iter::successors(after(0.0), |&k| after(APART * f[k])).take(POINTS).collect();
        let totals: Vec<_> = points.iter().map_while(|&k| totals_at(sweep, delay, k)).collect();
        if totals.len() <= POINTS / 2 {
            return None;
        }
        let (points, lowest) = (&points[..totals.len()], f[points[0]]);
        let parts: Vec<f64> = points.iter().map(|&k| f[k] / lowest).collect();
        let total = |which: usize| Total::through(&parts, &totals.iter().map(|pair| pair[which]).collect::<Vec<_>>());
        let dense = points.iter().find(|&&k| f.get(k + 1).is_none_or(|&next| next < APART * f[k]));
        let reach = f[*dense.or(points.last())?];
        let line = Self { lowest, totals: Totals::Fitted([total(0), total(1)]), reach };
        let fits = |&k: &usize| (0..4).all(|entry| line.miss(sweep, entry, k).norm() < LARGEST_MISS);
        points.iter().all(fits).then_some(line)
    }

    fn assumed(sweep: &Sweep, delay: f64, second: usize) -> Option<Self> {
        let (totals, later) = (totals_at(sweep, delay, 0)?, totals_at(sweep, delay, second)?);
        let (lowest, ratio) = (sweep.frequencies[0], sweep.frequencies[second] / sweep.frequencies[0]);
        let grows_with_frequency = (0..2).all(|k| (0.7..1.3).contains(&(later[k].im / totals[k].im / ratio)));
        let dc = [(0, ratio.sqrt()), (1, ratio)].map(|(k, growth)| {
            (totals[k].re - (later[k].re - totals[k].re) / (growth - 1.0)).min(totals[k].re).max(0.0)
        });
        grows_with_frequency.then_some(Self { lowest, totals: Totals::Assumed(totals, dc), reach: lowest })
    }

    /// Below its reach: the line, and what the data on either side differ from it by.
    pub fn at(&self, sweep: &Sweep, entry: usize, frequency: f64) -> Complex64 {
        let above = sweep.frequencies.partition_point(|&known| known <= frequency);
        let point = |k: usize| (sweep.frequencies[k], self.miss(sweep, entry, k));
        let (low, high) = (above.checked_sub(1).map_or((0.0, Complex64::ZERO), point), point(above));
        self.model(entry, frequency) + low.1 + (high.1 - low.1) * (frequency - low.0) / (high.0 - low.0)
    }

    fn miss(&self, sweep: &Sweep, entry: usize, k: usize) -> Complex64 {
        sweep.entries[entry][k] - self.model(entry, sweep.frequencies[k])
    }

    fn model(&self, entry: usize, frequency: f64) -> Complex64 {
        let part = frequency / self.lowest;
        let [z, y] = match self.totals {
            Totals::Fitted(ref totals) => totals.each_ref().map(|total| Total::sum(&total.weights, &total.poles, part)),
            Totals::Assumed([z, y], dc) => {
                let skin = Complex64::new(1.0, 1.0) * (z.re - dc[0]).max(0.0);
                [dc[0] + skin * part.sqrt() + (z - dc[0] - skin) * part, dc[1] + (y - dc[1]) * part]
            }
        };
        scattering(z, y, 1.0)[usize::from(entry == 1 || entry == 2)]
    }
}

/// The z and y over the reference of the line that gives point `k`, if one does.
fn totals_at(sweep: &Sweep, delay: f64, k: usize) -> Option<[Complex64; 2]> {
    let [s11, s12, s21, s22] = std::array::from_fn(|entry| sweep.entries[entry][k]);
    let (reflection, through) = ((s11 + s22) / 2.0, (s21 + s12) / 2.0);
    let is_line_like = (s11 - s22).norm() < 0.02 && (s21 - s12).norm() < 0.02 && through.norm() > 0.01;
    let product = |sign: f64| (1.0 + sign * reflection).powi(2) - through * through;
    let impedance = (product(1.0) / product(-1.0)).sqrt();
    let mismatch = (impedance - 1.0) / (impedance + 1.0);
    let expected = TAU * sweep.frequencies[k] * delay;
    let rest = through / (1.0 - reflection * mismatch) * Complex64::cis(expected);
    let theta = Complex64::new(0.0, expected) - rest.ln();
    let totals = [theta * impedance, theta / impedance];
    (is_line_like && totals.iter().all(|total| total.is_finite() && total.im > 0.0)).then_some(totals)
}
