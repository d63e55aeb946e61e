//! What other symbols and noise add to a sample: Gaussian noise, plus each of some amplitudes with either sign.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use crate::numeric::least_squares::dot;

/// Standard deviations, beyond which a Gaussian's tail is less than any number can hold.
pub const GAUSSIAN_REACH: f64 = 37.5;
/// Bins in a standard deviation, at most. At 1e-12, each amplitude then errs by 0.6% of the chance at worst.
const FINEST: f64 = 32.0;
/// From zero to the sum of the amplitudes, at most.
const BINS: f64 = 2048.0;

/// The chance that a Gaussian exceeds its mean by `z` standard deviations.
pub fn q(z: f64) -> f64 {
    0.5 * libm::erfc(z * FRAC_1_SQRT_2)
}

/// Rising values of [`q`] about zero, for bins of 1, 2, 4 and so on times the finest. The last is a step.
static TAILS: LazyLock<[Vec<f64>; 12]> = LazyLock::new(|| {
    std::array::from_fn(|doublings| {
        let bin = f64::from(1 << doublings) / FINEST;
        let reach = (GAUSSIAN_REACH / bin) as i32;
        (-reach..=reach).map(|k| q(-f64::from(k) * bin)).collect()
    })
});

#[derive(Debug)]
pub struct Distribution {
    bin: f64,
    /// The chance of each sum of the large amplitudes. The middle one is zero.
    chances: Vec<f64>,
    /// Of the noise and the small amplitudes together.
    tails: &'static [f64],
    /// The sum of all the amplitudes.
    bound: f64,
    noise: f64,
}

impl Distribution {
    /// `rest` has the sum and the variance of more amplitudes, which are many and small. `noise` is rms.
    pub fn new(mut amplitudes: Vec<f64>, rest: [f64; 2], noise: f64) -> Self {
        /// Less would only slow the sums down.
        const LEAST_CHANCE: f64 = 1e-120;
        let sum: f64 = amplitudes.iter().sum();
        let (small, mut variance) = ((noise / FINEST).max(0.5 * sum / BINS), noise * noise + rest[1]);
        variance += amplitudes.extract_if(.., |amplitude| *amplitude <= small).map(|size| size * size).sum::<f64>();
        let finest = (variance.sqrt().max(1e-9 * sum) / FINEST).max(1e-100);
        let doublings = (sum / BINS / finest).log2().ceil().max(0.0);
        let bin = finest * doublings.exp2();
        // From the smallest, so that the list is short for as long as it can be.
        amplitudes.sort_unstable_by(f64::total_cmp);
        let (mut chances, mut wider) = (vec![1.0], Vec::new());
        for size in amplitudes.iter().map(|amplitude| amplitude / bin) {
            // It is shared between two bins so as to keep its variance.
            let whole = size as usize;
            let outer = 0.5 * (size * size - (whole * whole) as f64) / (2 * whole + 1) as f64;
            wider.clear();
            wider.resize(chances.len() + 2 * whole + 2, 0.0);
            for (shift, share) in [(0, outer), (1, 0.5 - outer), (2 * whole + 1, 0.5 - outer), (2 * whole + 2, outer)] {
                wider[shift..].iter_mut().zip(&chances).for_each(|(sum, chance)| *sum += share * chance);
            }
            let unlikely = wider.iter().take_while(|&&chance| chance < LEAST_CHANCE).count();
            chances.clear();
            chances.extend(&wider[unlikely..wider.len() - unlikely]);
        }
        Self { bin, chances, tails: &TAILS[(doublings as usize).min(TAILS.len() - 1)], bound: sum + rest[0], noise }
    }

    fn above_bin(&self, index: usize) -> f64 {
        // Where the first of the tails lies among the chances.
        let first = (index + self.chances.len() / 2) as isize - (self.tails.len() / 2) as isize;
        let (chances, tails) =
            (self.chances.get(first.max(0) as usize..).unwrap_or_default(), &self.tails[(-first).max(0) as usize..]);
        let shared = chances.len().min(tails.len());
        dot(&chances[..shared], &tails[..shared]) + chances[shared..].iter().sum::<f64>()
    }

    /// The chance that the sum exceeds `x`.
    pub fn above(&self, x: f64) -> f64 {
        if x < 0.0 {
            return 1.0 - self.above(-x);
        }
        // Bins, and a Gaussian for the small amplitudes, reach further than the amplitudes can.
        let most = if x > self.bound { q((x - self.bound) / self.noise) } else { 1.0 };
        let place = (x / self.bin).min(1e9);
        if most == 0.0 {
            return 0.0;
        }
        between(self.above_bin(place as usize), self.above_bin(place as usize + 1), place.fract()).min(most)
    }
}

/// So far from one chance to another: by ratios, unless one is zero.
pub fn between(from: f64, to: f64, part: f64) -> f64 {
    if from > 0.0 && to > 0.0 { (from.ln() + part * (to.ln() - from.ln())).exp() } else { from + part * (to - from) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_equals_the_sum_over_every_pattern() {
        let mut random = fastrand::Rng::with_seed(16);
        for noise in [3e-3, 0.01, 0.1] {
            let amplitudes: Vec<f64> = (0..14).map(|k| 0.1 * random.f64() / f64::from(1 + k * k)).collect();
            let signed = |signs: u32, k: usize| if signs >> k & 1 == 1 { amplitudes[k] } else { -amplitudes[k] };
            let sums: Vec<f64> = (0..1 << 14).map(|signs| (0..14).map(|k| signed(signs, k)).sum()).collect();
            let distribution = Distribution::new(amplitudes.clone(), [0.0; 2], noise);
            for x in [-1.0, 0.0, 3.0, 6.0].map(|z| z * noise + amplitudes.iter().sum::<f64>()) {
                let exact = sums.iter().map(|sum| q((x - sum) / noise)).sum::<f64>() / sums.len() as f64;
                assert!((distribution.above(x) / exact - 1.0).abs() < 0.03, "{noise} {x}");
            }
        }
    }

    #[test]
    fn many_equal_amplitudes_give_the_binomial_tail() {
        let distribution = Distribution::new(vec![1e-3; 300], [0.0; 2], 2e-3);
        let chances = (0..=300).scan(0.5f64.powi(300), |chance, k| {
            Some((
                f64::from(2 * k - 300) * 1e-3,
                std::mem::replace(chance, *chance * f64::from(300 - k) / f64::from(k + 1)),
            ))
        });
        let exact: f64 = chances.map(|(sum, chance)| chance * q((0.12 - sum) / 2e-3)).sum();
        assert!(exact < 1e-11 && (distribution.above(0.12) / exact - 1.0).abs() < 0.2);
    }
}
