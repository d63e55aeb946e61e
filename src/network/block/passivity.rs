//! Enforces passivity, by scaling down the frequencies at which the largest singular value exceeds 1.

use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;

use crate::network::sweep::non_passivity;
use crate::numeric::fft::{samples_of, spectrum_of};

/// The largest singular value of S at frequency index `k`, or 1 if S is passive there.
pub fn non_passivity_at(entries: &[Vec<Complex64>], k: usize) -> f64 {
    if let [a, b, c, d] = entries {
        let half_power = 0.5 * entries.iter().map(|entry| entry[k].norm_sqr()).sum::<f64>();
        let determinant = (a[k] * d[k] - b[k] * c[k]).norm_sqr();
        return (half_power + (half_power * half_power - determinant).max(0.0).sqrt()).sqrt().max(1.0);
    }
    let ports = entries.len().isqrt();
    non_passivity(&DMatrix::from_fn(ports, ports, |row, column| entries[row * ports + column][k]))
}

/// The minimum-phase spectrum with these magnitudes, which are at even steps from DC.
pub fn minimum_phase(sizes: impl Iterator<Item = f64>) -> Vec<Complex64> {
    let mut cepstrum = samples_of(sizes.map(|size| size.ln().into()).collect());
    let half = cepstrum.len() / 2;
    cepstrum[1..half].iter_mut().for_each(|value| *value *= 2.0);
    cepstrum[half + 1..].fill(0.0);
    spectrum_of(cepstrum).into_iter().map(Complex64::exp).collect()
}

/// Divides S by its largest singular value wherever that exceeds 1. The divisor has minimum phase, so S stays causal.
pub fn make_passive(spectra: &mut [Vec<Complex64>]) {
    let gains: Vec<f64> = (0..spectra[0].len()).into_par_iter().map(|k| non_passivity_at(spectra, k)).collect();
    let factors = minimum_phase(gains.into_iter().map(f64::recip));
    for spectrum in spectra {
        spectrum.iter_mut().zip(&factors).for_each(|(value, factor)| *value *= factor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_non_passive_frequencies_are_scaled_and_the_response_stays_causal() {
        let mut taps = vec![0.0; 1024];
        (taps[10], taps[30]) = (0.95, 0.08);
        let (through, none) = (spectrum_of(taps), vec![Complex64::ZERO; 513]);
        let mut spectra = vec![none.clone(), through.clone(), through.clone(), none];
        make_passive(&mut spectra);
        assert!(spectra[1].iter().zip(&through).all(|(got, given)| (got.norm() - given.norm().min(1.0)).abs() < 1e-7));
        assert!(crate::table::largest_magnitude(&samples_of(spectra.swap_remove(1))[768..]) < 1e-4);
    }

    #[test]
    fn the_two_port_formula_gives_the_largest_singular_value() {
        let values = [(0.3, 0.1), (0.9, -0.2), (0.1, 1.1), (-0.4, 0.2)].map(|(re, im)| Complex64::new(re, im));
        let exact = DMatrix::from_row_slice(2, 2, &values).singular_values().max();
        assert!((non_passivity_at(&values.map(|value| vec![value]), 0) - exact).abs() < 1e-12);
    }
}
