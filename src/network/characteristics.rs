//! A network in the time domain, by the method of characteristics.
//!
//! At each port the current is i = Yc·v − a. The wave w = Yc·v + i leaves the port, and the wave that arrives is a = Σ
//! Hₘ·w(t − τₘ), summed over the delay paths. Waves are in amperes. For a line, Yc is the characteristic admittance,
//! and H = e^{−γl + sτ} is the propagation function with the delay τ taken out.

use std::collections::HashMap;
use std::sync::Arc;

use num_complex::Complex64;

use super::convolution_tail::ConvolutionTail;
use super::fit_spec::FitSpec;
use super::rational::{DelayPath, Rational};
use crate::line::LineModel;
use crate::numeric::vector_fit::{self, RationalFit, WeightedSample};

#[derive(Clone)]
pub struct Characteristics {
    pub admittance: Rational,
    pub paths: Vec<DelayPath>,
    /// The late part of a block's impulse response, which is convolved instead of being given delay paths.
    pub convolution_tail: Option<ConvolutionTail>,
    /// The error of the rational fits, as a fraction of the signal.
    pub error: f64,
}

/// The series impedance z and the shunt admittance y of a line's whole length, as a function of s.
pub type LineTotals<'a> = &'a dyn Fn(Complex64) -> [Complex64; 2];

/// The propagation function H of one mode, sampled for fitting.
pub struct ModePropagation {
    pub delay: f64,
    pub samples: Vec<WeightedSample>,
    /// The greatest |H|.
    pub peak: f64,
}

/// Yc and γl. Neither is defined where z or y is zero, so the missing one is given a tiny value.
pub fn characteristic([z, y]: [Complex64; 2]) -> [Complex64; 2] {
    /// The γl that results, in nepers: too little to show at any accuracy, and enough to keep half the digits.
    const TINY_EXPONENT: f64 = 1e-8;
    match (z == Complex64::ZERO, y == Complex64::ZERO) {
        (false, false) => [y.sqrt() / z.sqrt(), z.sqrt() * y.sqrt()],
        (false, true) => [TINY_EXPONENT / z, TINY_EXPONENT.into()],
        (true, false) => [y / TINY_EXPONENT, TINY_EXPONENT.into()],
        (true, true) => [Complex64::ONE, TINY_EXPONENT.into()],
    }
}

impl ModePropagation {
    /// `front` is the delay of the wavefront, s.
    pub fn new(totals: LineTotals, front: f64, fit_spec: &FitSpec) -> Self {
        /// Samples are inserted until ln H changes by no more than this between two, in nepers and radians.
        const LARGEST_CHANGE: f64 = 0.5;
        /// Bounds the cost of the fit.
        const MAX_SAMPLES: usize = 2000;
        /// A smaller |H| counts as no transmission at all.
        const MIN_TRANSMISSION: f64 = 1e-15;
        let exponent = |s: Complex64| characteristic(totals(s))[1];
        let mut points: Vec<_> = fit_spec.points(1.0).into_iter().map(|s| (s, exponent(s))).collect();
        let gain = |&(s, exponent): &(Complex64, Complex64), delay: f64| (s.re * delay - exponent.re).exp();
        let floor = fit_spec.tolerance * gain(&points[0], front);
        let is_negligible = |point: &(Complex64, Complex64), floor: f64| {
            gain(point, front) * fit_spec.frequency_weight(point.0) < floor
        };

        // Nothing significant arrives before the highest frequency that gets through, so its group delay sets τ.
        let (top, at_top) =
            *points.iter().find(|point| is_negligible(point, floor)).unwrap_or(&points[points.len() - 1]);
        let group_delay = (exponent(top + Complex64::I * 0.01 * top.im) - at_top).im / (0.01 * top.im);
        // If rounding took τ past the wavefront, H would be non-causal: it would have to predict a jump.
        let delay = front.max(group_delay * (1.0 - 1e-12) - 4.0 / top.im);

        let mut k = 0;
        while k + 1 < points.len() && points.len() < MAX_SAMPLES && !is_negligible(&points[k], 0.1 * floor) {
            let ((s, here), (next, there)) = (points[k], points[k + 1]);
            if (there - here - (next - s) * delay).norm() > LARGEST_CHANGE {
                points.insert(k + 1, (0.5 * (s + next), exponent(0.5 * (s + next))));
            } else {
                k += 1;
            }
        }
        let peak = gain(&points[0], delay).max(MIN_TRANSMISSION);
        let sample = |&(s, exponent): &(Complex64, Complex64)| WeightedSample {
            s,
            value: (s * delay - exponent).exp(),
            weight: fit_spec.weight(s, exponent, peak),
        };
        Self { delay, samples: points.iter().map(sample).collect(), peak }
    }

    pub fn fit(&self, fit_spec: &FitSpec) -> RationalFit {
        // A pole far above the samples would leave the gain unconstrained there.
        vector_fit::fit(&self.samples, fit_spec.tolerance, 3.0 * fit_spec.highest())
    }
}

/// Fits the networks of one run, and caches the fits. Lines of one model share Yc, and also share H if their lengths
/// are equal.
pub struct NetworkFitter {
    pub fit_spec: FitSpec,
    admittances: HashMap<usize, (Rational, f64)>,
    paths: HashMap<(usize, u64), (DelayPath, f64)>,
}

impl NetworkFitter {
    pub fn new(fit_spec: FitSpec) -> Self {
        Self { fit_spec, admittances: HashMap::new(), paths: HashMap::new() }
    }

    pub fn single_line(&mut self, model: &Arc<dyn LineModel>, length: f64) -> Characteristics {
        let (fit_spec, front) = (&self.fit_spec, model.front_delay_per_metre() * length);
        let totals = |s: Complex64| [model.series(s) * length, model.shunt(s) * length];
        let admittance_at = |s: Complex64| characteristic(totals(s))[0];
        let joined = |admittance: &Rational, path: &DelayPath, error: f64| Characteristics {
            admittance: admittance.at_both_ends(1, false),
            paths: vec![DelayPath { delay: path.delay, transfer: path.transfer.at_both_ends(1, true) }],
            convolution_tail: None,
            error,
        };
        if model.is_lossless() {
            let path = DelayPath { delay: front, transfer: Rational::constant([(0, 0, 1.0)]) };
            return joined(&Rational::constant([(0, 0, admittance_at(Complex64::ONE).re)]), &path, 0.0);
        }
        let identity = Arc::as_ptr(model).addr();
        let fit_admittance = || {
            let fit = fit_spec.fit_admittance(fit_spec.points(1.0).into_iter().map(|s| (s, admittance_at(s))));
            let error = fit.error;
            (fit.into(), error)
        };
        if totals(Complex64::ONE).contains(&Complex64::ZERO) {
            // The tiny value that replaces a missing z or y depends on the length, so this Yc cannot be shared.
            self.admittances.remove(&identity);
        }
        let admittance = self.admittances.entry(identity).or_insert_with(fit_admittance);
        let path = self.paths.entry((identity, length.to_bits())).or_insert_with(|| {
            let propagation = ModePropagation::new(&totals, front, fit_spec);
            let fit = propagation.fit(fit_spec);
            let error = fit.error;
            (DelayPath { delay: propagation.delay, transfer: fit.into() }, error)
        });
        joined(&admittance.0, &path.0, admittance.1.max(path.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::line::terms::Terms;

    #[test]
    fn the_fits_hold_between_their_samples_with_few_poles() {
        let coax = Terms { resistance: 0.05, skin: 1.4e-4, dielectric_loss: 7e-13, ..Terms::lossless(250e-9, 1e-10) };
        let diffusive = Terms { resistance: 1e3, ..Terms::lossless(0.0, 1e-9) };
        let constant = Terms { resistance: 1e-3, ..Terms::lossless(250e-9, 1e-10) };
        for (terms, length) in [(&coax, 0.01), (&coax, 30.0), (&coax, 3000.0), (&diffusive, 1.0), (&constant, 2.0)] {
            for (stop, edge, tolerance) in [(1e-4, 1e-9, 3e-6), (1e-2, 1e-10, 1e-5), (1e-4, 1e-6, 1e-8)] {
                let (model, fit_spec): (Arc<dyn LineModel>, _) =
                    (Arc::new(terms.clone()), FitSpec { stop, edge, breakpoints: 1.0, tolerance });
                let Characteristics { admittance, paths, .. } =
                    NetworkFitter::new(fit_spec).single_line(&model, length);
                let DelayPath { delay, transfer } = &paths[0];
                let poles = admittance.poles.unknowns().max(transfer.poles.unknowns());
                assert!(poles as f64 <= -9.0 * tolerance.log10(), "{poles} poles for {length} m at {tolerance}");
                for s in fit_spec.points(7.3) {
                    let allowed = 3.0 * tolerance / fit_spec.frequency_weight(s);
                    let exact = (s * delay - model.propagation(s) * length).exp();
                    let ratio = admittance.value(&admittance.entries[0], s) * model.propagation(s) / model.shunt(s);
                    assert!(
                        (transfer.value(&transfer.entries[0], s) - exact).norm() < allowed,
                        "H of {length} m at {s}"
                    );
                    assert!((ratio - 1.0).norm() < allowed, "Yc at {s}");
                }
            }
        }
    }
}
