//! The transforms at the harmonics of one period. The next grid takes from it the frequencies that both have.

use num_complex::Complex64;

use super::band::OctaveBand;

pub struct HarmonicGrid {
    band: OctaveBand,
    /// In that band's blocks.
    pub period: usize,
    paths: usize,
    /// A row of all the pairs for each frequency.
    rows: Vec<Complex64>,
}

impl HarmonicGrid {
    pub fn new(band: OctaveBand, paths: usize) -> Self {
        Self { band, period: 0, paths, rows: Vec::new() }
    }

    /// Twice its number of blocks. In the next band that is the same time, whose lower frequencies are
    /// known. In its own it is twice the time, of which every second frequency is.
    pub fn reusable_period(&self, damping: f64) -> Option<usize> {
        (damping == self.band.damping && self.period > 0).then_some(2 * self.period)
    }

    /// For each harmonic of another period, its row here.
    fn known(&self, band: OctaveBand, period: usize) -> impl Iterator<Item = Option<&[Complex64]>> {
        let (own, has_same_damping) =
            (self.period << (band.level - self.band.level), band.damping == self.band.damping);
        let (mut row, mut rest) = (0, 0);
        (0..OctaveBand::harmonic_count(period)).map(move |_| {
            let found =
                self.rows.get(row * self.paths..(row + 1) * self.paths).filter(|_| has_same_damping && rest == 0);
            rest += own;
            while rest >= period {
                (row, rest) = (row + 1, rest - period);
            }
            found
        })
    }

    /// The frequencies of another period that it lacks, rad/s.
    pub fn missing(&self, band: OctaveBand, period: usize) -> Vec<f64> {
        let harmonics = band.omegas(period).into_iter().zip(self.known(band, period));
        harmonics.filter(|(_, row)| row.is_none()).map(|(omega, _)| omega).collect()
    }

    /// Becomes that other grid, given the rows that were missing.
    pub fn replace(&mut self, band: OctaveBand, period: usize, missing: Vec<Complex64>) {
        let (mut rows, mut missing) =
            (Vec::with_capacity(OctaveBand::harmonic_count(period) * self.paths), missing.chunks(self.paths));
        self.known(band, period)
            .filter_map(|row| row.or_else(|| missing.next()))
            .for_each(|row| rows.extend_from_slice(row));
        *self = Self { band, period, paths: self.paths, rows };
    }

    pub fn values(&self, path: usize) -> impl Iterator<Item = Complex64> {
        self.rows.chunks(self.paths).map(move |row| row[path])
    }
}
