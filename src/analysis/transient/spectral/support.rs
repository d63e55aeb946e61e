//! The support of a band: the blocks of time in which its response is not negligible. High bands are non-zero only near
//! the wavefronts. So a short FFT period can hold them all, folded by time-domain aliasing, if the period is chosen so
//! that no two blocks land on each other.

use std::ops::Range;

/// Block numbers, in ascending order.
#[derive(Clone, Default)]
pub struct Support(pub Vec<i64>);

/// The smallest length from `least` up whose prime factors are small, so that its FFT is fast.
pub fn next_fft_length(least: usize) -> usize {
    let is_smooth = |&number: &usize| {
        let odd = number >> number.trailing_zeros();
        // 3⁶·5³·7²
        4_465_125 % odd == 0
    };
    (least.max(1)..).find(is_smooth).unwrap_or(least)
}

impl Support {
    /// The same times in the next band's blocks, which are half as long, as far as they lie in `full_period`.
    pub fn in_next_band(&self, full_period: &Range<i64>) -> Self {
        Self(
            self.0
                .iter()
                .flat_map(|block| [2 * block, 2 * block + 1])
                .filter(|block| full_period.contains(block))
                .collect(),
        )
    }

    /// Cuts a very long support down to its beginning, and returns the original. A shorter one is left alone.
    pub fn shorten(&mut self) -> Option<Self> {
        const LONG: usize = 50_000;
        const KEPT: usize = 32;
        (self.0.len() > LONG).then(|| std::mem::replace(self, Self(self.0[..self.0.len() / KEPT].to_vec())))
    }

    /// A wider support, for a band that failed its aliasing check. The first attempt extends each run of blocks. Later
    /// attempts take all the time up to twice the last block, or give `None` if that exceeds `max_period` blocks.
    pub fn widened(&self, is_first: bool, full_period: &Range<i64>, max_period: usize) -> Option<Self> {
        let mut blocks: Vec<i64> = Vec::new();
        if is_first && !self.0.is_empty() {
            for run in self.0.chunk_by(|a, b| a + 1 == *b) {
                let from = (run[0] - 3).max(blocks.last().map_or(full_period.start, |last| last + 1));
                blocks.extend(from..(run[run.len() - 1] + 4 + run.len() as i64).min(full_period.end));
            }
        } else {
            let end = (2 * self.0.last().map_or(0, |last| *last.max(&0)) + 16).min(full_period.end);
            blocks.extend((end < max_period as i64).then_some(full_period.start..end)?);
        }
        Some(Self(blocks))
    }

    /// Whether the blocks fold into `period` without a collision. `taken` is scratch space.
    pub fn fits(&self, period: usize, taken: &mut Vec<bool>) -> bool {
        taken.clear();
        taken.resize(period, false);
        self.0.iter().all(|block| !std::mem::replace(&mut taken[block.rem_euclid(period as i64) as usize], true))
    }
}

/// The cheapest period, up to `max_period` blocks, into which every support folds without a collision. A period that
/// divides `reusable` costs half, since half its frequencies are already solved.
pub fn period(supports: &[&Support], reusable: usize, max_period: usize) -> Option<usize> {
    /// A shorter period would save too little to matter.
    const MIN_PERIOD: usize = 8;
    let (mut taken, least) = (Vec::new(), supports.iter().map(|support| support.0.len()).fold(MIN_PERIOD, usize::max));
    let mut suits = |period: &usize| supports.iter().all(|support| support.fits(*period, &mut taken));
    let shared = (1..=8).rev().filter(|parts| reusable.is_multiple_of(*parts)).map(|parts| reusable / parts);
    let shared = shared.filter(|period| (least..=max_period).contains(period)).find(&mut suits);
    let fresh = std::iter::successors(Some(next_fft_length(least)), |period| Some(next_fft_length(period + 1)));
    fresh.take_while(|&period| period <= shared.map_or(max_period, |shared| shared * 5 / 8)).find(&mut suits).or(shared)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distant_wavefronts_fold_into_a_short_period() {
        let support = Support([0, 1_000_003, 77_000_000_000].into_iter().flat_map(|front| front..front + 10).collect());
        let period = period(&[&support], 0, 1000).unwrap();
        let places: std::collections::HashSet<_> = support.0.iter().map(|block| block % period as i64).collect();
        assert!(period < 100 && places.len() == 30);
    }
}
