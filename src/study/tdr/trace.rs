//! What a reflectometer is set to, and what it shows.

use crate::analysis::transient::Convergence;
use crate::table::{Column, Table};
use crate::units::LIGHT_SPEED;

/// What an open end reads, Ω.
const HIGHEST_IMPEDANCE: f64 = 1e6;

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
    /// Of a circuit.
    pub convergence: Option<Convergence>,
}

impl Trace {
    /// The distance is one way: half of what the wave travels.
    pub fn table(&self, velocity_factor: f64) -> Table {
        let impedance =
            |rho: &f64| (self.reference * (1.0 + rho) / (1.0 - rho).max(1e-12)).clamp(0.0, HIGHEST_IMPEDANCE);
        let columns = vec![
            Column::new(
                "distance",
                "m",
                self.times.iter().map(|time| time * velocity_factor * LIGHT_SPEED / 2.0).collect(),
            ),
            Column::new("reflection", "", self.reflections.clone()),
            Column::new("impedance", "Ω", self.reflections.iter().map(impedance).collect()),
        ];
        Table::new(Column::new("time", "s", self.times.clone()), columns)
    }
}
