//! The transforms at the harmonics of one period. The next grid takes from it the frequencies that both have.

use num_complex::Complex64;

use super::band::Band;

pub struct Grid {
    band: Band,
    /// In that band's blocks.
    pub period: usize,
    pairs: usize,
    /// A row of all the pairs for each frequency.
    rows: Vec<Complex64>,
}

impl Grid {
    pub fn new(band: Band, pairs: usize) -> Self {
        Self { band, period: 0, pairs, rows: Vec::new() }
    }

    /// Twice its number of blocks. In the next band that is the same time, whose lower frequencies are
    /// known. In its own it is twice the time, of which every second frequency is.
    pub fn cheap_period(&self, damping: f64) -> Option<usize> {
        (damping == self.band.damping && self.period > 0).then_some(2 * self.period)
    }

    /// For each harmonic of another period, its row here.
    fn known(&self, band: Band, period: usize) -> impl Iterator<Item = Option<&[Complex64]>> {
        let (own, is_alike) = (self.period << (band.level - self.band.level), band.damping == self.band.damping);
        let (mut row, mut rest) = (0, 0);
        (0..Band::count(period)).map(move |_| {
            let found = self.rows.get(row * self.pairs..(row + 1) * self.pairs).filter(|_| is_alike && rest == 0);
            rest += own;
            while rest >= period {
                (row, rest) = (row + 1, rest - period);
            }
            found
        })
    }

    /// The frequencies of another period that it lacks, rad/s.
    pub fn missing(&self, band: Band, period: usize) -> Vec<f64> {
        let harmonics = band.omegas(period).into_iter().zip(self.known(band, period));
        harmonics.filter(|(_, row)| row.is_none()).map(|(omega, _)| omega).collect()
    }

    /// Becomes that other grid, given the rows that were missing.
    pub fn replace(&mut self, band: Band, period: usize, missing: Vec<Complex64>) {
        let (mut rows, mut missing) =
            (Vec::with_capacity(Band::count(period) * self.pairs), missing.chunks(self.pairs));
        self.known(band, period)
            .filter_map(|row| row.or_else(|| missing.next()))
            .for_each(|row| rows.extend_from_slice(row));
        *self = Self { band, period, pairs: self.pairs, rows };
    }

    pub fn values(&self, pair: usize) -> impl Iterator<Item = Complex64> {
        self.rows.chunks(self.pairs).map(move |row| row[pair])
    }
}
