//! A line model on its own, outside any circuit.

use std::fmt;

use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Log;
use crate::line::Line;
use crate::line::constants::LineConstants;
use crate::netlist::library::Entry;

/// A single-conductor line model.
///
/// ```
/// let cable = telegrapher::Cable::find("rg58u")?;
/// let db_per_100m = 100.0 * cable.at(100e6)?.loss();
/// assert!((db_per_100m - 13.013).abs() < 0.001);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone)]
pub struct Cable {
    pub(crate) line: Line,
    pub(crate) log: Log,
}

impl Cable {
    /// The cable of a catalogue name such as `rg58`, or of `FILE:MODEL`.
    pub fn find(name: &str) -> Result<Self> {
        let found = Entry::find(name)?.evaluate(&[])?;
        Ok(Self { line: found.line, log: found.log })
    }

    /// The line at a frequency in Hz, from 1 µHz to 1 PHz.
    pub fn at(&self, frequency: f64) -> Result<LineConstants> {
        if !(1e-6..=1e15).contains(&frequency) {
            return Err(Diagnostic::error(format!("{frequency:e} Hz is out of range"))
                .remedy("give a frequency from 1e-6 to 1e15 Hz"));
        }
        Ok(LineConstants::new(&*self.line.model, frequency))
    }

    /// The frequencies in Hz that the model's data or formula cover, if they are limited.
    pub fn band(&self) -> Option<std::ops::RangeInclusive<f64>> {
        self.line.band.map(|band| band.lowest..=band.highest)
    }

    /// The warnings and notices from reading and fitting the model.
    pub fn notes(&self) -> &[Diagnostic] {
        self.log.notes.as_slice()
    }
}

impl fmt::Debug for Cable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cable").field(&self.line.name).finish()
    }
}
