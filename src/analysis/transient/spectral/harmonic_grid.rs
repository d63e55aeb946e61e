//! The transforms of all paths at the harmonics of one FFT period. When the period or the band changes, the frequencies
//! that the old and new grids share are reused and not solved again.

use num_complex::Complex64;

use super::band::OctaveBand;

pub struct HarmonicGrid {
    band: OctaveBand,
    /// The FFT period, in blocks of `band`.
    pub period: usize,
    paths: usize,
    /// One row for each frequency, with a value for each path.
    rows: Vec<Complex64>,
}

impl HarmonicGrid {
    pub fn new(band: OctaveBand, paths: usize) -> Self {
        Self { band, period: 0, paths, rows: Vec::new() }
    }

    /// The period that reuses the most of this grid, if the damping is unchanged: twice as many blocks. In the next
    /// band that is an equal time, so the lower half of the frequencies is known. In this band it is twice the time, so
    /// every second frequency is known.
    pub fn reusable_period(&self, damping: f64) -> Option<usize> {
        (damping == self.band.damping && self.period > 0).then_some(2 * self.period)
    }

    /// For each harmonic of another period, the row of this grid at that frequency, if there is one.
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

    /// The harmonics of another period that this grid lacks, rad/s.
    pub fn missing(&self, band: OctaveBand, period: usize) -> Vec<f64> {
        let harmonics = band.omegas(period).into_iter().zip(self.known(band, period));
        harmonics.filter(|(_, row)| row.is_none()).map(|(omega, _)| omega).collect()
    }

    /// Moves to another band or period, given the rows at the frequencies that [`Self::missing`] listed.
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
