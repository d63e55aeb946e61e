//! The insertion loss of a pair with bridged taps.

use std::str::FromStr;

use num_complex::Complex64;
use serde::Serialize;

use super::profile::IMPEDANCE;
use crate::diagnostic::{Diagnostic, Result};
use crate::line::scattering;
use crate::quantity::Quantity;

/// A bridged tap: an open-ended stub of the same cable, connected across the pair. It parses from text of the form
/// `POSITION:LENGTH`, such as `500m:100m`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BridgedTap {
    /// The tap's distance from the transmitter, in metres.
    pub position: f64,
    /// The stub's length, in metres.
    pub length: f64,
}

impl BridgedTap {
    /// A stub of `length` metres, at `position` metres from the transmitter.
    pub fn new(position: f64, length: f64) -> Self {
        Self { position, length }
    }
}

impl FromStr for BridgedTap {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || Diagnostic::error("write it as POSITION:LENGTH, such as 500m:100m");
        let (position, length) = text.split_once(':').ok_or_else(malformed)?;
        let is_at_start = crate::units::parse_length(position) == Some(0.0);
        Ok(Self::new(
            if is_at_start { 0.0 } else { Quantity::Length.parse(position)? },
            Quantity::Length.parse(length)?,
        ))
    }
}

/// S21 of the pair between the modems' terminations, from its series impedance z and shunt admittance y per metre. The
/// taps must be sorted by their distance from the transmitter.
pub fn gain([z, y]: [Complex64; 2], length: f64, taps: &[BridgedTap]) -> Complex64 {
    let section = |metres: f64| scattering(z * metres, y * metres, IMPEDANCE);
    // Puts a symmetric two-port in front of a network that has this input reflection and this gain to the load.
    let cascade = |[s11, s21]: [Complex64; 2], [reflection, gain]: [Complex64; 2]| {
        let entering = s21 / (1.0 - s11 * reflection);
        [s11 + s21 * reflection * entering, gain * entering]
    };
    let (mut rest, mut position) = ([Complex64::ZERO, Complex64::ONE], length);
    for tap in taps.iter().rev() {
        let [stub, _] = cascade(section(tap.length), [Complex64::ONE; 2]);
        let through = 2.0 * (1.0 + stub) / (3.0 + stub);
        rest = cascade([through - 1.0, through], cascade(section(position - tap.position), rest));
        position = tap.position;
    }
    cascade(section(position), rest)[1]
}
