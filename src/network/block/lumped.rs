//! Data that a few poles reproduce exactly, such as those computed from resistors, inductors and capacitors. The poles
//! then also give the response below and above the band, which an impulse response could only guess.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::{check_band, wave_scale};
use crate::diagnostic::Diagnostic;
use crate::line::{Band, j_omega};
use crate::network::characteristics::{Characteristics, NetworkFitter};
use crate::network::rational::{DelayPath, Rational, RationalEntry};
use crate::network::spectra::NetworkSpectrum;
use crate::network::sweep::{NetworkData, non_passivity};
use crate::network::{AnalysisBand, ErrorSource, Network};
use crate::numeric::vector_fit::{self, Poles, WeightedSample};
use crate::units::{log_spaced, subsample_indices};

/// More poles would also fit a short line, which does not behave as a lumped circuit above the band.
const MAX_POLES: usize = 8;
/// The residual that rounding to six digits leaves. No measurement fits so closely.
const LARGEST_RESIDUAL: f64 = 1e-5;
/// A singular value that exceeds 1 by no more than this is rounding, and is scaled away.
const LARGEST_EXCESS: f64 = 1e-4;
/// The factor beyond the band within which poles may lie. It also scales the range in which passivity is checked.
const BEYOND: f64 = 1e4;
/// The poles are fitted to this many frequencies, and the fit is then checked at every frequency.
const SAMPLES: usize = 60;

#[derive(Clone)]
pub struct LumpedBlock {
    name: String,
    /// Ω
    references: Vec<f64>,
    /// The band of the data.
    band: Band,
    /// The power-wave S matrix, with every entry, by rows.
    matrix: Rational,
}

impl LumpedBlock {
    pub fn fit(name: &str, sweep: &NetworkData) -> Option<Self> {
        let matrix = exact_fit(sweep)?;
        Some(Self { name: name.to_owned(), references: sweep.references.clone(), band: sweep.band(), matrix })
    }
}

impl Network for LumpedBlock {
    fn references(&self) -> &[f64] {
        &self.references
    }

    fn scattering(&self, s: Complex64) -> Vec<Complex64> {
        let value = |(index, entry)| self.matrix.value(entry, s) * wave_scale(&self.references, index);
        self.matrix.entries.iter().enumerate().map(value).collect()
    }

    fn spectrum(&self, _: f64) -> NetworkSpectrum<'_> {
        NetworkSpectrum::Pointwise(self)
    }

    fn characteristics(&self, _: &mut NetworkFitter) -> Characteristics {
        let (mut transfer, admittance) = (self.matrix.clone(), Rational::of_references(&self.references));
        transfer.divide(|entry| wave_scale(&self.references, entry));
        Characteristics {
            admittance,
            paths: vec![DelayPath { delay: 0.0, transfer }],
            convolution_tail: None,
            error: 0.0,
        }
    }

    fn conductors(&self) -> usize {
        0
    }

    fn delay(&self) -> f64 {
        0.0
    }

    fn highest_frequency(&self) -> f64 {
        self.band.highest
    }

    fn check(&self, usage: AnalysisBand) -> Vec<Diagnostic> {
        let message =
            format!("{} matches a lumped circuit, whose poles are used to extrapolate beyond its data", self.name);
        let notice = matches!(usage, AnalysisBand::Signal(_)).then(|| Diagnostic::notice(message));
        check_band(&self.name, self.band, usage).into_iter().chain(notice).collect()
    }

    /// The data may be those of a short line. A fit with n poles misses such a line by (f/fc)^(2n+1), which is
    /// [`LARGEST_RESIDUAL`] at the top of the band, so nothing is known above fc. The perturbation subtracts twice a
    /// Butterworth high-pass at fc from every entry, since the true response may have the opposite phase.
    fn perturbed(&self, error_sources: &[ErrorSource], fraction: f64) -> Option<Arc<dyn Network>> {
        const ORDER: u32 = 6;
        let order = 2 * self.matrix.poles.unknowns() - 1;
        let corner = TAU * self.band.highest * LARGEST_RESIDUAL.powf(-(order as f64).recip());
        let own =
            (0..ORDER / 2).map(|k| Complex64::from_polar(corner, PI * f64::from(2 * k + 1) / f64::from(2 * ORDER)));
        let high_pass =
            |s: Complex64| own.clone().map(|pole| s * s / ((s + pole) * (s + pole.conj()))).product::<Complex64>();
        let poles = Poles(self.matrix.poles.0.iter().copied().chain(own.clone()).collect());
        let (slowest, fastest) = crate::table::extent(poles.0.iter().map(|pole| pole.norm()));
        let fraction = 2.0 * fraction * f64::from(error_sources.contains(&ErrorSource::AboveBand));
        let of_entry = |entry: &RationalEntry| {
            let sample = |omega: f64| {
                let s = Complex64::new(0.0, omega);
                WeightedSample { s, value: self.matrix.value(entry, s) * (1.0 - fraction * high_pass(s)), weight: 1.0 }
            };
            let samples: Vec<_> = log_spaced(0.1 * slowest, 10.0 * fastest, 200).into_iter().map(sample).collect();
            RationalEntry::new((entry.output, entry.input), &poles, &poles.clone().fit(&samples).coefficients)
        };
        let entries = self.matrix.entries.iter().map(of_entry).collect();
        Some(Arc::new(Self { matrix: Rational { poles, entries }, ..self.clone() }))
    }
}

/// The passive matrix with the fewest poles that gives the data, if there is one.
fn exact_fit(sweep: &NetworkData) -> Option<Rational> {
    let chosen = subsample_indices(sweep.frequencies.len(), SAMPLES);
    let samples = |value: &dyn Fn(usize) -> Complex64| -> Vec<WeightedSample> {
        chosen
            .iter()
            .map(|&k| WeightedSample { s: j_omega(sweep.frequencies[k]), value: value(k), weight: 1.0 })
            .collect()
    };
    // The entries get unequal weights, so that no pole cancels between two of them.
    let blend = samples(&|k| sweep.entries.iter().zip(1..).map(|(entry, n)| entry[k] * f64::from(n).sqrt()).sum());
    let of_order = |order: usize| {
        let fit = vector_fit::of_order(&blend, order, BEYOND * TAU * sweep.band().highest);
        if fit.error > LARGEST_RESIDUAL * (sweep.entries.len() as f64).powf(1.5) {
            return None;
        }
        let entry = |(index, values): (usize, &Vec<Complex64>)| {
            let own = fit.poles.clone().fit(&samples(&|k| values[k]));
            RationalEntry::new((index / sweep.ports(), index % sweep.ports()), &fit.poles, &own.coefficients)
        };
        let matrix = Rational { entries: sweep.entries.iter().enumerate().map(entry).collect(), poles: fit.poles };
        let agrees = |(entry, values): (&RationalEntry, &Vec<Complex64>)| {
            let mut points = sweep.frequencies.iter().zip(values);
            points
                .all(|(&frequency, value)| (matrix.value(entry, j_omega(frequency)) - value).norm() <= LARGEST_RESIDUAL)
        };
        matrix.entries.iter().zip(&sweep.entries).all(agrees).then_some(matrix)
    };
    // The order is limited by the number of points, since enough poles would fit any few points.
    (1..=MAX_POLES.min(chosen.len() / 3)).find_map(of_order).and_then(|matrix| made_passive(matrix, sweep))
}

fn made_passive(mut matrix: Rational, sweep: &NetworkData) -> Option<Rational> {
    /// A hundred to a decade, which suffices because a pole's damping is at least a hundredth of its frequency.
    const POINTS: usize = 1200;
    let (highest, ports) = (sweep.band().highest, sweep.ports());
    let resonances = matrix.poles.0.iter().map(|pole| pole.im.abs() / TAU);
    let frequencies =
        log_spaced(highest / (10.0 * BEYOND), 1e3 * BEYOND * highest, POINTS).into_iter().chain(resonances);
    let at = |frequency| matrix.entries.iter().map(|entry| matrix.value(entry, j_omega(frequency))).collect::<Vec<_>>();
    let gains = frequencies.map(|frequency| non_passivity(&DMatrix::from_row_slice(ports, ports, &at(frequency))));
    let gain = gains.fold(1.0, f64::max);
    matrix.divide(|_| gain);
    (gain <= 1.0 + LARGEST_EXCESS).then_some(matrix)
}
