//! Enforces causality: finds the causal response that is nearest to some S-parameters within their band. Above the band
//! the response is whatever causality needs.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rayon::prelude::*;

use super::passivity::non_passivity_at;
use crate::numeric::fft::{samples_of, spectrum_of};

/// For each entry, its values at even steps from DC.
pub type EntrySpectra = Vec<Vec<Complex64>>;

/// The impulse response, with the last quarter of the window, which is the time before zero, cleared.
pub fn causal_samples(spectrum: Vec<Complex64>) -> Vec<f64> {
    let mut samples = samples_of(spectrum);
    let before_zero = samples.len() / 4 * 3;
    samples[before_zero..].fill(0.0);
    samples
}

/// The largest rms difference of any entry over the band. The top tenth is left out, since a band that ends abruptly
/// leaves a ripple there.
pub fn rms_difference(got: &EntrySpectra, wanted: &EntrySpectra, in_band: usize) -> f64 {
    let count = in_band * 9 / 10;
    let of_entry = |(got, wanted): (&Vec<Complex64>, &Vec<Complex64>)| {
        got[..count].iter().zip(wanted).map(|(got, wanted)| (got - wanted).norm_sqr()).sum::<f64>() / count as f64
    };
    got.iter().zip(wanted).map(of_entry).fold(0.0, f64::max).sqrt()
}

/// A least-squares correction of the first taps, fitted to the residual in the band. A port reflects at once, and only
/// strongly alternating taps keep such a reflection from spreading before time zero. The iteration alone would take
/// thousands of rounds to find them.
struct LeadingTaps {
    /// The weight of each bin. Low frequencies count for more, as they do in a waveform.
    weights: Vec<f64>,
    /// The inverse of the normal equations' matrix.
    inverse: DMatrix<f64>,
}

impl LeadingTaps {
    const TAPS: usize = 32;
    /// The Tikhonov penalty on a tap's power, which bounds the response above the band.
    const RIDGE: f64 = 1e-5;

    fn new(bins: usize, in_band: usize) -> Self {
        let weight =
            |k: usize| if k <= in_band { (1.0 + (2.0 * k as f64 / in_band as f64).powi(2)).powi(-2) } else { 0.0 };
        let weights: Vec<f64> = (0..bins).map(weight).collect();
        let lags = samples_of(weights.iter().map(Complex64::from).collect());
        let normal =
            DMatrix::from_fn(Self::TAPS, Self::TAPS, |a, b| lags[a.abs_diff(b)] + Self::RIDGE * f64::from(a == b));
        Self { weights, inverse: normal.try_inverse().expect("the ridge makes it regular") }
    }

    fn corrected(&self, mut samples: Vec<f64>, wanted: &[Complex64]) -> Vec<Complex64> {
        let residuals = spectrum_of(samples.clone()).into_iter().zip(wanted).map(|(got, wanted)| wanted - got);
        let gradient = samples_of(residuals.zip(&self.weights).map(|(residual, weight)| residual * weight).collect());
        let change = &self.inverse * DVector::from_column_slice(&gradient[..Self::TAPS]);
        samples.iter_mut().zip(&change).for_each(|(sample, change)| *sample += change);
        spectrum_of(samples)
    }
}

/// Projects alternately onto the causal responses and onto those that match the data up to bin `in_band` (Papoulis and
/// Gerchberg, with Nesterov's momentum). Above that bin it keeps the largest singular value under `most_gain`, since
/// removing the excess later would change the phase within the band.
pub fn nearest_causal(wanted: &EntrySpectra, in_band: usize, most_gain: f64) -> EntrySpectra {
    /// Causal data converge in fewer rounds, and non-causal data never converge.
    const MAX_ROUNDS: u32 = 16;
    const CLOSE_ENOUGH: f64 = 5e-5;
    let leading_taps = LeadingTaps::new(wanted[0].len(), in_band);
    let (mut causal, mut previous) = (wanted.clone(), wanted.clone());
    for round in 0..MAX_ROUNDS {
        let momentum = f64::from(round) / f64::from(round + 3);
        let mut next = previous;
        for ((next, now), wanted) in next.iter_mut().zip(&causal).zip(wanted) {
            next.iter_mut().zip(now).for_each(|(before, now)| *before = now + (now - *before) * momentum);
            next[..=in_band].copy_from_slice(&wanted[..=in_band]);
        }
        let excesses: Vec<f64> =
            (in_band + 1..next[0].len()).into_par_iter().map(|k| non_passivity_at(&next, k) / most_gain).collect();
        let project = |(mut next, wanted): (Vec<Complex64>, &Vec<Complex64>)| {
            next[in_band + 1..].iter_mut().zip(&excesses).for_each(|(value, excess)| *value /= excess.max(1.0));
            leading_taps.corrected(causal_samples(next), wanted)
        };
        previous = std::mem::replace(&mut causal, next.into_par_iter().zip(wanted).map(project).collect());
        let is_bounded = excesses.iter().all(|&excess| excess <= 1.0 + CLOSE_ENOUGH);
        if round > 0 && is_bounded && rms_difference(&causal, wanted, in_band) < CLOSE_ENOUGH {
            break;
        }
    }
    causal
}

#[cfg(test)]
mod tests {
    use super::super::interpolated_sweep::InterpolatedSweep;
    use super::super::testing::reflections;
    use super::*;

    const IN_BAND: usize = 512;

    /// Repairs a response, whose frequency is a fraction of the band. Gives the change, and the largest sample before
    /// time zero.
    fn repair(response: impl Fn(f64) -> Complex64) -> (f64, f64) {
        let part = |k: usize| k as f64 / IN_BAND as f64;
        let wanted =
            vec![(0..=4 * IN_BAND).map(|k| response(part(k).min(1.0)) * InterpolatedSweep::fade(part(k))).collect()];
        let causal = nearest_causal(&wanted, IN_BAND, 1.0);
        let early = samples_of(causal[0].clone()).split_off(6 * IN_BAND);
        (rms_difference(&causal, &wanted, IN_BAND), crate::table::largest_magnitude(&early))
    }

    #[test]
    fn a_reflection_at_the_port_itself_is_kept() {
        let capacitor = |f: f64| -Complex64::new(0.0, f) / Complex64::new(1.0, f);
        for (change, early) in [repair(reflections(&[(0.3, 0.0), (-0.3, 41.3)])), repair(capacitor)] {
            assert!(change < 1e-3 && early < 1e-12, "{change}");
        }
    }

    #[test]
    fn a_reflection_before_time_zero_is_removed() {
        let (change, early) = repair(reflections(&[(0.5, 20.0), (0.2, -10.0)]));
        assert!((change - 0.2).abs() < 0.01 && early < 1e-12, "{change}");
    }
}
