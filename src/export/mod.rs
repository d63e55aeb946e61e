//! Exports a line as a subcircuit that any SPICE runs, by the method of characteristics.
//!
//! At each end i = Yc·v − P·(Yc·v + i at the other end), where P = e^{−γl} is a pure delay times a rational function.
//! That function and Yc come from vector fitting, and the result is checked for passivity.

mod grid;
mod lossy_fit;
mod passivity;
mod subcircuit;
mod target;

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::{TransmissionLine, signal_delay};
use lossy_fit::{LossyFit, MIN_SPAN};

/// The least resistance and conductance of the whole length, in Ω and S. Without them Yc would be undefined at DC.
const MIN_RESISTANCE: f64 = 1e-6;
const MIN_CONDUCTANCE: f64 = 1e-8;
/// The losses that are added in turn until the fit is passive, in nepers. Each is also an error of that size.
const MARGINS: [f64; 5] = [1e-5, 5e-5, 2e-4, 1e-3, 4e-3];
/// The highest sample, as a multiple of the bandwidth. These are tried in turn with each margin. The fit of a line that
/// is still electrically short at the last sample, or whose Yc never levels off, may be non-passive above it.
const TOP_SAMPLES: [f64; 4] = [30.0, 3e3, 3e5, 3e7];

/// A line as a model that can be written with the elements of any SPICE.
pub struct PortableLine {
    /// The nominal impedance, Ω. The admittance is normalised to it.
    impedance: f64,
    form: Form,
    /// Hz
    pub bandwidth: f64,
    /// Frequencies in that band, each with the largest error in an S-parameter there.
    pub errors: Vec<(f64, f64)>,
}

enum Form {
    /// An ideal line, with its delay in s.
    Lossless(f64),
    Lossy(LossyFit),
}

impl PortableLine {
    pub fn new(line: &TransmissionLine, length: f64, bandwidth: f64) -> Result<Self> {
        let impedance = line.nominal_impedance();
        let totals =
            |s: Complex64| [line.model.series(s) * length / impedance, line.model.shunt(s) * length * impedance];
        let front = line.model.front_delay_per_metre() * length;
        if line.model.is_lossless() {
            let [z, y] = totals(Complex64::ONE).map(|total| total.re);
            let errors = vec![(MIN_SPAN * bandwidth, 0.0), (bandwidth, 0.0)];
            return Ok(Self { impedance: impedance * (z / y).sqrt(), form: Form::Lossless(front), bandwidth, errors });
        }
        let floors = [MIN_RESISTANCE / impedance, MIN_CONDUCTANCE * impedance];
        let delay = signal_delay(&*line.model, length).max(front);
        let attempt = |margin: f64| {
            // The added loss levels off once the line is no longer electrically short, so its error is only the margin.
            let padded = |s: Complex64| totals(s).map(|total| total + margin * (s * delay / (1.0 + s * delay)).sqrt());
            TOP_SAMPLES
                .iter()
                .find_map(|multiple| LossyFit::fit(&padded, floors, front, bandwidth, multiple * bandwidth))
        };
        let lossy_fit = MARGINS.into_iter().find_map(attempt).ok_or_else(|| {
            Diagnostic::error("no passive subcircuit was found for this line")
                .remedy("for a very long line, chain several shorter exports; for a very short one, use R, L and C")
        })?;
        let errors = lossy_fit.errors(&totals, bandwidth);
        Ok(Self { impedance, form: Form::Lossy(lossy_fit), bandwidth, errors })
    }

    /// The largest error of an S-parameter in the band.
    pub fn error(&self) -> f64 {
        self.errors.iter().map(|(_, error)| *error).fold(0.0, f64::max)
    }

    /// The delay of the subcircuit's ideal lines, s.
    pub fn delay(&self) -> f64 {
        let (Form::Lossless(delay) | Form::Lossy(LossyFit { delay, .. })) = self.form;
        delay
    }

    /// The resistance between the ends at DC, Ω.
    pub fn dc_resistance(&self) -> f64 {
        let Form::Lossy(lossy_fit) = &self.form else { return 0.0 };
        let (admittance, wave) = lossy_fit.at(Complex64::ZERO);
        self.impedance * (1.0 / wave.re - wave.re) / (2.0 * admittance.re)
    }
}
