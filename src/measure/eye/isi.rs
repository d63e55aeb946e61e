//! The probability distribution of ISI (intersymbol interference), crosstalk and noise at one sampling time.
//!
//! It is the distribution of a sum: Gaussian noise, and a list of amplitudes, each with an independent random sign.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use crate::numeric::least_squares::dot;

/// Beyond this many standard deviations, a Gaussian's tail probability underflows an `f64`.
pub const MAX_SIGMAS: f64 = 37.5;
/// The most bins per standard deviation. Each amplitude then changes a probability of 1e-12 by 0.6% at worst.
const BINS_PER_SIGMA: f64 = 32.0;
/// The most bins between zero and the sum of the amplitudes.
const MAX_BINS: f64 = 2048.0;

/// The Q function: the probability that a Gaussian exceeds its mean by `z` standard deviations.
pub fn q(z: f64) -> f64 {
    0.5 * libm::erfc(z * FRAC_1_SQRT_2)
}

/// Tables of [`q`], in rising order and centred on zero, for bins 1, 2, 4, ... times as wide as the finest. In the last
/// table the bins are so wide that it is a step.
static TAILS: LazyLock<[Vec<f64>; 12]> = LazyLock::new(|| {
    std::array::from_fn(|doublings| {
        let bin = f64::from(1 << doublings) / BINS_PER_SIGMA;
        let reach = (MAX_SIGMAS / bin) as i32;
        (-reach..=reach).map(|k| q(-f64::from(k) * bin)).collect()
    })
});

/// A histogram of the sum of the large amplitudes, and a Gaussian for the noise and the small amplitudes.
#[derive(Debug)]
pub struct IsiDistribution {
    /// The width of one bin, in the amplitudes' unit.
    bin: f64,
    /// The histogram of the sum of the large amplitudes. Its middle bin is a sum of zero.
    probabilities: Vec<f64>,
    /// The Gaussian tail probabilities of the noise and the small amplitudes together, one per bin.
    tails: &'static [f64],
    /// The sum of all the amplitudes, which is the worst case without noise.
    bound: f64,
    /// The rms noise.
    noise: f64,
}

impl IsiDistribution {
    /// `unlisted` has the sum and the variance of further amplitudes, which are many and small. `noise` is rms.
    pub fn new(mut amplitudes: Vec<f64>, unlisted: [f64; 2], noise: f64) -> Self {
        /// Bins with a lower probability are dropped, since they would only slow the sums down.
        const MIN_PROBABILITY: f64 = 1e-120;
        let sum: f64 = amplitudes.iter().sum();
        let (small, mut variance) = ((noise / BINS_PER_SIGMA).max(0.5 * sum / MAX_BINS), noise * noise + unlisted[1]);
        variance += amplitudes.extract_if(.., |amplitude| *amplitude <= small).map(|size| size * size).sum::<f64>();
        let finest = (variance.sqrt().max(1e-9 * sum) / BINS_PER_SIGMA).max(1e-100);
        let doublings = (sum / MAX_BINS / finest).log2().ceil().max(0.0);
        let bin = finest * doublings.exp2();
        // Convolving from the smallest amplitude up keeps the histogram short for as long as possible.
        amplitudes.sort_unstable_by(f64::total_cmp);
        let (mut probabilities, mut wider) = (vec![1.0], Vec::new());
        for size in amplitudes.iter().map(|amplitude| amplitude / bin) {
            // The amplitude is shared between two neighbouring bins, in the proportion that keeps its variance.
            let whole = size as usize;
            let outer = 0.5 * (size * size - (whole * whole) as f64) / (2 * whole + 1) as f64;
            wider.clear();
            wider.resize(probabilities.len() + 2 * whole + 2, 0.0);
            for (shift, share) in [(0, outer), (1, 0.5 - outer), (2 * whole + 1, 0.5 - outer), (2 * whole + 2, outer)] {
                wider[shift..]
                    .iter_mut()
                    .zip(&probabilities)
                    .for_each(|(sum, probability)| *sum += share * probability);
            }
            let unlikely = wider.iter().take_while(|&&probability| probability < MIN_PROBABILITY).count();
            probabilities.clear();
            probabilities.extend(&wider[unlikely..wider.len() - unlikely]);
        }
        Self {
            bin,
            probabilities,
            tails: &TAILS[(doublings as usize).min(TAILS.len() - 1)],
            bound: sum + unlisted[0],
            noise,
        }
    }

    /// The probability that the sum exceeds `index` bins.
    fn above_bin(&self, index: usize) -> f64 {
        // The bin of the histogram that lines up with the first entry of `tails`.
        let first = (index + self.probabilities.len() / 2) as isize - (self.tails.len() / 2) as isize;
        let (probabilities, tails) = (
            self.probabilities.get(first.max(0) as usize..).unwrap_or_default(),
            &self.tails[(-first).max(0) as usize..],
        );
        let shared = probabilities.len().min(tails.len());
        dot(&probabilities[..shared], &tails[..shared]) + probabilities[shared..].iter().sum::<f64>()
    }

    /// The probability that the sum exceeds `x`.
    pub fn above(&self, x: f64) -> f64 {
        if x < 0.0 {
            return 1.0 - self.above(-x);
        }
        // The binning and the Gaussian for the small amplitudes both overshoot the true worst case. Only noise can pass
        // it.
        let most = if x > self.bound { q((x - self.bound) / self.noise) } else { 1.0 };
        let position = (x / self.bin).min(1e9);
        if most == 0.0 {
            return 0.0;
        }
        interpolate_probability(
            self.above_bin(position as usize),
            self.above_bin(position as usize + 1),
            position.fract(),
        )
        .min(most)
    }
}

/// Interpolates between two probabilities: logarithmically, or linearly if either is zero.
pub fn interpolate_probability(from: f64, to: f64, fraction: f64) -> f64 {
    if from > 0.0 && to > 0.0 {
        (from.ln() + fraction * (to.ln() - from.ln())).exp()
    } else {
        from + fraction * (to - from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_equals_the_sum_over_every_pattern() {
        let mut random = fastrand::Rng::with_seed(16);
        for noise in [3e-3, 0.01, 0.1] {
            let amplitudes: Vec<f64> = (0..14).map(|k| 0.1 * random.f64() / f64::from(1 + k * k)).collect();
            let signed = |signs: u32, k: usize| if signs >> k & 1 == 1 { amplitudes[k] } else { -amplitudes[k] };
            let sums: Vec<f64> = (0..1 << 14).map(|signs| (0..14).map(|k| signed(signs, k)).sum()).collect();
            let distribution = IsiDistribution::new(amplitudes.clone(), [0.0; 2], noise);
            for x in [-1.0, 0.0, 3.0, 6.0].map(|z| z * noise + amplitudes.iter().sum::<f64>()) {
                let exact = sums.iter().map(|sum| q((x - sum) / noise)).sum::<f64>() / sums.len() as f64;
                assert!((distribution.above(x) / exact - 1.0).abs() < 0.03, "{noise} {x}");
            }
        }
    }

    #[test]
    fn many_equal_amplitudes_give_the_binomial_tail() {
        let distribution = IsiDistribution::new(vec![1e-3; 300], [0.0; 2], 2e-3);
        let probabilities = (0..=300).scan(0.5f64.powi(300), |probability, k| {
            Some((
                f64::from(2 * k - 300) * 1e-3,
                std::mem::replace(probability, *probability * f64::from(300 - k) / f64::from(k + 1)),
            ))
        });
        let exact: f64 = probabilities.map(|(sum, probability)| probability * q((0.12 - sum) / 2e-3)).sum();
        assert!(exact < 1e-11 && (distribution.above(0.12) / exact - 1.0).abs() < 0.2);
    }
}
