//! Converts Z, Y, H and G parameters to S-parameters, and renormalises S-parameters to other reference impedances.

use nalgebra::DMatrix;
use num_complex::Complex64;

type Matrix = DMatrix<Complex64>;

/// Returns `numerator`·`denominator`⁻¹, or `None` if that is not finite.
fn divide(numerator: Matrix, denominator: Matrix) -> Option<Matrix> {
    Some(numerator * denominator.try_inverse()?).filter(|matrix| matrix.iter().all(|value| value.is_finite()))
}

/// Converts Z, Y, H or G data to S. `kind` is the parameter's letter, and `ohms` are the reference impedances that the
/// data must still be normalised to.
pub fn to_scattering(kind: char, data: &Matrix, ohms: &[f64]) -> Option<Matrix> {
    // 1 where the data give a port's voltage from its current, and −1 for the reverse.
    let sense =
        |port: usize| if kind == 'z' || (kind, port) == ('h', 0) || (kind, port) == ('g', 1) { 1.0 } else { -1.0 };
    let scale = |port: usize| ohms[port].powf(-0.5 * sense(port));
    let normalised = data.map_with_location(|row, column, value| value * scale(row) * scale(column));
    let identity = Matrix::identity(ohms.len(), ohms.len());
    Some(divide(&normalised - &identity, normalised + identity)?.map_with_location(|row, _, value| value * sense(row)))
}

/// How a file defines its incident and outgoing waves. The definitions differ only for complex reference impedances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WaveDefinition {
    /// Kurokawa's power waves, which instruments and circuit simulators use.
    Power,
    /// The pseudo-waves of Marks and Williams.
    Pseudo,
    /// Travelling waves, which field solvers use.
    Travelling,
}

impl WaveDefinition {
    /// Returns the voltage and the current at a port whose reference impedance is `z`.
    fn voltage_and_current(self, z: Complex64, incident: Complex64, outgoing: Complex64) -> (Complex64, Complex64) {
        let (sum, difference) = (incident + outgoing, incident - outgoing);
        match self {
            Self::Power => ((z.conj() * incident + z * outgoing) / z.re.sqrt(), difference / z.re.sqrt()),
            Self::Pseudo => (sum * z.norm() / z.re.sqrt(), difference * z.norm() / (z * z.re.sqrt())),
            Self::Travelling => (sum * z.sqrt(), difference / z.sqrt()),
        }
    }
}

/// Renormalises S from the `old` reference impedances to the `new`. It finds each port's voltage and current for a unit
/// incident wave, and from these the waves in the new references.
pub fn renormalise(matrix: &Matrix, old: &[Complex64], new: &[f64], definition: WaveDefinition) -> Option<Matrix> {
    if old.iter().zip(new).all(|(old, &new)| *old == new.into()) {
        return Some(matrix.clone());
    }
    let waves = |sign: f64| {
        matrix.map_with_location(|port, column, outgoing| {
            let (volts, amps) = definition.voltage_and_current(old[port], f64::from(port == column).into(), outgoing);
            (volts + sign * new[port] * amps) / new[port].sqrt()
        })
    };
    divide(waves(-1.0), waves(1.0))
}
