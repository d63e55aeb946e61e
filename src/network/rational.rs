//! A matrix of rational functions of s with common poles.

use num_complex::Complex64;

use crate::numeric::vector_fit::{Poles, RationalFit};

/// One entry: `constant` + Σ c·s/(s + p), with a residue c for each pole.
#[derive(Clone)]
pub struct RationalEntry {
    pub output: usize,
    pub input: usize,
    pub constant: f64,
    pub residues: Vec<Complex64>,
}

#[derive(Clone, Default)]
pub struct Rational {
    pub poles: Poles,
    /// The entries that are not zero.
    pub entries: Vec<RationalEntry>,
}

impl RationalEntry {
    /// Builds an entry from its coefficients in the basis of `poles`.
    pub fn new((output, input): (usize, usize), poles: &Poles, coefficients: &[f64]) -> Self {
        Self { output, input, constant: coefficients[0], residues: poles.residues(coefficients) }
    }
}

impl From<RationalFit> for Rational {
    fn from(RationalFit { poles, coefficients, .. }: RationalFit) -> Self {
        Self { entries: vec![RationalEntry::new((0, 0), &poles, &coefficients)], poles }
    }
}

impl Rational {
    /// A constant matrix, from the output, the input and the gain of each entry.
    pub fn constant(gains: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let entry = |(output, input, constant)| RationalEntry { output, input, constant, residues: Vec::new() };
        Self { poles: Poles::default(), entries: gains.into_iter().map(entry).collect() }
    }

    /// The admittance of ports with these references in Ω.
    pub fn of_references(references: &[f64]) -> Self {
        Self::constant(references.iter().enumerate().map(|(port, ohms)| (port, port, ohms.recip())))
    }

    /// Expands the matrix for one end of a line of `conductors` to both ends. With `crosses`, the outputs at each end
    /// depend on the inputs at the other end.
    pub fn at_both_ends(&self, conductors: usize, crosses: bool) -> Self {
        let at = |end: usize| {
            let [to, from] = [end, end ^ usize::from(crosses)].map(|end| end * conductors);
            self.entries.iter().map(move |entry| RationalEntry {
                output: entry.output + to,
                input: entry.input + from,
                ..entry.clone()
            })
        };
        Self { poles: self.poles.clone(), entries: at(0).chain(at(1)).collect() }
    }

    /// Divides each entry by a number that depends on its place in the list.
    pub fn divide(&mut self, divisor: impl Fn(usize) -> f64) {
        for (index, entry) in self.entries.iter_mut().enumerate() {
            entry.constant /= divisor(index);
            entry.residues.iter_mut().for_each(|residue| *residue /= divisor(index));
        }
    }

    pub fn value(&self, entry: &RationalEntry, s: Complex64) -> Complex64 {
        let term = |(pole, c): (&Complex64, &Complex64)| 0.5 * s * (c / (s + pole) + c.conj() / (s + pole.conj()));
        entry.constant + self.poles.0.iter().zip(&entry.residues).map(term).sum::<Complex64>()
    }
}

/// A pure delay in series with a rational transfer matrix, from the ports to the ports.
#[derive(Clone)]
pub struct DelayPath {
    /// s
    pub delay: f64,
    pub transfer: Rational,
}
