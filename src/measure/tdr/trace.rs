//! What a reflectometer is set to, and what it shows.

use crate::analysis::transient::Convergence;

/// What an open end reads, Ω.
const HIGHEST_IMPEDANCE: f64 = 1e6;

/// What reflects so much on a line of `line` Ω.
pub fn impedance_of(reflection: f64, line: f64) -> f64 {
    (line * (1.0 + reflection) / (1.0 - reflection).max(1e-12)).clamp(0.0, HIGHEST_IMPEDANCE)
}

/// Times are in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Instrument {
    /// From 10% to 90%.
    pub rise: Option<f64>,
    pub stop: Option<f64>,
}

/// The reflection against the time from the middle of the edge.
#[derive(Clone, Debug)]
pub struct Trace {
    pub times: Vec<f64>,
    pub reflections: Vec<f64>,
    /// Ω
    pub reference: f64,
    /// s
    pub rise: f64,
    /// Whether it is the size of each echo in a band, and not the response to a step.
    pub is_envelope: bool,
    /// Of a circuit.
    pub convergence: Option<Convergence>,
}
