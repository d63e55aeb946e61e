//! The settings of a reflectometer, and the trace that it shows.

use crate::analysis::transient::Convergence;

/// The impedance that is shown for an open end, Ω.
const HIGHEST_IMPEDANCE: f64 = 1e6;

/// The impedance in Ω that has this reflection coefficient on a line of `line` Ω.
pub fn impedance_of(reflection: f64, line: f64) -> f64 {
    (line * (1.0 + reflection) / (1.0 - reflection).max(1e-12)).clamp(0.0, HIGHEST_IMPEDANCE)
}

/// The settings of a reflectometer. `None` leaves a setting to be chosen from the data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Instrument {
    /// The step's 10-90% rise time, s.
    pub rise: Option<f64>,
    /// The last round-trip time that is shown, s.
    pub stop: Option<f64>,
}

/// The reflection coefficient against the round-trip time, which counts from the middle of the incident edge.
#[derive(Clone, Debug)]
pub struct TdrTrace {
    pub times: Vec<f64>,
    pub reflections: Vec<f64>,
    /// The reference impedance, Ω.
    pub reference: f64,
    /// The 10-90% rise time, s.
    pub rise: f64,
    /// Whether the trace is the band-pass envelope of the reflections, rather than a step response.
    pub is_envelope: bool,
    /// The solver's error estimate. Only the trace of a circuit has one.
    pub convergence: Option<Convergence>,
}
