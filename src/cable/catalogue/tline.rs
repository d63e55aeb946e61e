//! Loss from the three coefficients that line calculators keep for a cable.

use num_complex::Complex64;

use super::entry::FOOT;

pub const TLINE: &str = "loss coefficients, second-hand from stevefalco/tline; the band in which they hold is assumed";

/// dB per 100 m at `f` MHz. The coefficients are dB per 100 ft at 1 MHz: of the DC resistance, the skin effect and
/// the dielectric. So a DC resistance is 2·Z0·k0, with k0 in Np/m.
pub fn tline_loss([k0, k1, k2]: [f64; 3], f: f64) -> f64 {
    (Complex64::new(k0 * k0, 2.0 * k1 * k1 * f).sqrt().re + k2 * f) / FOOT
}
