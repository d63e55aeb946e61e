//! Other network parameters, and other references, to S-parameters.

use nalgebra::DMatrix;
use num_complex::Complex64;

type Matrix = DMatrix<Complex64>;

/// A·B⁻¹, if it exists.
fn divide(numerator: Matrix, denominator: Matrix) -> Option<Matrix> {
    Some(numerator * denominator.try_inverse()?).filter(|matrix| matrix.iter().all(|value| value.is_finite()))
}

/// S from Z, Y, H or G data. `kind` is the letter, and `ohms` are the references that the data
/// are still to be normalised to.
pub fn to_scattering(kind: char, data: &Matrix, ohms: &[f64]) -> Option<Matrix> {
    // 1 where the data give a port's voltage from its current, and −1 for the reverse.
    let sense =
        |port: usize| if kind == 'z' || (kind, port) == ('h', 0) || (kind, port) == ('g', 1) { 1.0 } else { -1.0 };
    let scale = |port: usize| ohms[port].powf(-0.5 * sense(port));
    let normalised = data.map_with_location(|row, column, value| value * scale(row) * scale(column));
    let identity = Matrix::identity(ohms.len(), ohms.len());
    Some(divide(&normalised - &identity, normalised + identity)?.map_with_location(|row, _, value| value * sense(row)))
}

/// Finds each port's voltage and current for unit waves against the old references, and from
/// those the waves against the new.
pub fn renormalise(matrix: &Matrix, old: &[Complex64], new: &[f64], has_travelling_waves: bool) -> Option<Matrix> {
    if old.iter().zip(new).all(|(old, &new)| *old == new.into()) {
        return Some(matrix.clone());
    }
    let waves = |sign: f64| {
        matrix.map_with_location(|port, column, outgoing| {
            let (incident, z) = (Complex64::from(f64::from(port == column)), old[port]);
            let (volts, amps) = if has_travelling_waves {
                ((incident + outgoing) * z.sqrt(), (incident - outgoing) / z.sqrt())
            } else {
                ((z.conj() * incident + z * outgoing) / z.re.sqrt(), (incident - outgoing) / z.re.sqrt())
            };
            (volts + sign * new[port] * amps) / new[port].sqrt()
        })
    };
    divide(waves(-1.0), waves(1.0))
}
