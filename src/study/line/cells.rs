//! The columns of `telegrapher line` that a cable and a Touchstone file both have.

use num_complex::Complex64;

use crate::line::mismatch::Mismatch;
use crate::units::decibels;

/// One column at one frequency: its name in files, its heading in the summary, its unit and its value.
pub type ColumnValue = (String, String, &'static str, f64);

/// The results at one frequency.
pub struct LineRow {
    pub cells: Vec<ColumnValue>,
    /// The S matrix in row-major order.
    pub scattering: Vec<Complex64>,
    /// The reflection coefficient at the input, with the load connected.
    pub reflection: Complex64,
}

pub fn cell(name: &str, heading: &str, unit: &'static str, value: f64) -> ColumnValue {
    (name.into(), heading.into(), unit, value)
}

/// The magnitude in dB, or NaN for an exact zero.
pub fn magnitude_db(value: Complex64) -> f64 {
    if value == Complex64::ZERO { f64::NAN } else { decibels(value.norm()) }
}

/// Zeroes a real or an imaginary part that is only rounding error beside the other part.
pub fn without_roundoff(value: Complex64) -> Complex64 {
    let clean = |part: f64| if part.abs() < 1e-12 * value.norm() { 0.0 } else { part };
    Complex64::new(clean(value.re), clean(value.im))
}

pub fn of_impedance(zin: Complex64) -> [ColumnValue; 2] {
    [cell("zin_re", "Zin, real", "Ω", zin.re), cell("zin_im", "Zin, imaginary", "Ω", zin.im)]
}

/// The magnitude and the phase of an S-parameter, whose `name` is such as `s21`.
pub fn of_scattering(name: &str, value: Complex64, magnitude_db: f64) -> [ColumnValue; 2] {
    let symbol = name.to_uppercase();
    [
        cell(&format!("{name}_db"), &symbol, "dB", magnitude_db),
        cell(&format!("{name}_deg"), &format!("{symbol}, phase"), "°", value.arg().to_degrees()),
    ]
}

pub fn of_input(input: Mismatch) -> [ColumnValue; 2] {
    [
        cell("return_loss_db", "return loss", "dB", -magnitude_db(input.reflection)),
        cell("swr", "SWR at the input", "", input.standing_wave_ratio()),
    ]
}

pub fn of_load(load: Mismatch, input: Mismatch, s21: Complex64, s22: Complex64) -> [ColumnValue; 2] {
    [
        cell("swr_load", "SWR at the load", "", load.standing_wave_ratio()),
        cell("total_loss_db", "total loss", "dB", load.operating_loss(input, s21, s22)),
    ]
}
