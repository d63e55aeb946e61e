//! Data sources: pseudo-random or given bits, as NRZ or PAM4 with straight edges.

use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Result};
use crate::option::pattern_digits;

#[derive(Clone, Debug)]
pub enum Bits {
    /// The maximal-length sequence of a shift register this long.
    Prbs(u32),
    /// Repeated for as long as needed.
    Given(Vec<bool>),
}

impl Bits {
    /// Register length and second tap, as in ITU-T O.150: x⁷ + x⁶ + 1 and so on.
    const POLYNOMIALS: [(u32, u32); 3] = [(7, 6), (15, 14), (31, 28)];

    pub fn prbs(order: f64) -> Result<Self> {
        let known = Self::POLYNOMIALS.iter().find(|(length, _)| f64::from(*length) == order);
        let unknown = || Diagnostic::error(format!("there is no PRBS of order {order}")).remedy("use 7, 15 or 31");
        known.map(|(length, _)| Self::Prbs(*length)).ok_or_else(unknown)
    }

    pub fn given(text: &str) -> Result<Self> {
        let digits = pattern_digits(text)
            .map_err(|remedy| Diagnostic::error(format!("`{text}` is not a bit pattern")).remedy(remedy))?;
        Ok(Self::Given(digits.chars().map(|c| c == '1').collect()))
    }

    fn stream(&self) -> Box<dyn Iterator<Item = bool> + '_> {
        match self {
            Self::Given(bits) => Box::new(bits.iter().copied().cycle()),
            Self::Prbs(length) => {
                let tap = Self::POLYNOMIALS.iter().find(|(known, _)| known == length).map_or(1, |(_, tap)| *tap);
                // A mixed seed: from all ones, PRBS31 stays lopsided for thousands of bits.
                let mut register: u32 = 0x9e37_79b9;
                Box::new(std::iter::repeat_with(move || {
                    let bit = ((register >> (length - 1)) ^ (register >> (tap - 1))) & 1;
                    register = (register << 1) | bit;
                    bit == 1
                }))
            }
        }
    }
}

/// The source rests at `low` until `delay`. Each edge starts at its symbol's boundary.
#[derive(Clone, Debug)]
pub struct BitPattern {
    pub bits: Bits,
    /// 2 for NRZ, or 4 for Gray-coded PAM4.
    pub levels: usize,
    pub low: f64,
    pub high: f64,
    /// bit/s
    pub bit_rate: f64,
    /// The time from one level to the next, s.
    pub rise: f64,
    /// s
    pub delay: f64,
}

impl BitPattern {
    /// The breakpoints of this many symbols take up to 320 MB.
    const MAX_SYMBOLS: f64 = 1e7;
    /// The default rise time, as a fraction of a symbol.
    pub const DEFAULT_RISE: f64 = 0.25;

    /// s
    pub fn symbol_time(&self) -> f64 {
        f64::from(self.levels.ilog2()) / self.bit_rate
    }

    /// The rise time, unless it is the default, which scales with the bit rate.
    pub fn fixed_rise(&self) -> Option<f64> {
        Some(self.rise).filter(|rise| (rise / self.symbol_time() - Self::DEFAULT_RISE).abs() > 1e-9)
    }

    /// The level of each symbol, counted from `low`.
    pub fn symbols(&self) -> impl Iterator<Item = usize> {
        let mut bits = self.bits.stream().map(usize::from);
        std::iter::from_fn(move || {
            let first = bits.next()?;
            Some(if self.levels == 2 { first } else { 2 * first + (first ^ bits.next()?) })
        })
    }

    pub fn points(&self, stop: f64) -> Result<Vec<Point>> {
        let symbol_time = self.symbol_time();
        if self.rise > symbol_time * (1.0 + 1e-9) {
            return Err(Diagnostic::error("the rise time is longer than a symbol")
                .remedy("shorten the rise time, or lower the bit rate"));
        }
        let count = ((stop - self.delay) / symbol_time).ceil();
        if count > Self::MAX_SYMBOLS {
            let message = format!("the run holds {count:.1e} symbols, and the limit is {:e}", Self::MAX_SYMBOLS);
            return Err(Diagnostic::error(message).remedy("shorten the run, or lower the bit rate"));
        }
        let value = |level: usize| self.low + (self.high - self.low) * level as f64 / (self.levels - 1) as f64;
        let (mut points, mut level) = (vec![(self.delay, self.low)], 0);
        for (index, symbol) in self.symbols().take(count as usize).enumerate() {
            if symbol != level {
                let start = self.delay + index as f64 * symbol_time;
                if start > points[points.len() - 1].0 + 1e-9 * symbol_time {
                    points.push((start, value(level)));
                }
                points.push((start + self.rise, value(symbol)));
                level = symbol;
            }
        }
        Ok(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prbs_passes_through_every_word_but_zero_once() {
        for order in [7, 15] {
            let period = (1 << order) - 1;
            let bits: Vec<bool> = Bits::Prbs(order as u32).stream().take(period + order - 1).collect();
            let words: std::collections::HashSet<_> = bits.windows(order).collect();
            assert_eq!(words.len(), period);
        }
    }

    #[test]
    fn prbs31_follows_its_polynomial() {
        let bits: Vec<bool> = Bits::Prbs(31).stream().take(1000).collect();
        assert!((31..1000).all(|n| bits[n] == bits[n - 31] ^ bits[n - 28]) && bits.contains(&true));
    }
}
