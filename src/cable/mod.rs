//! A line model on its own, outside any circuit.

mod catalogue;
mod custom;
mod numbers;

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::{Fault, Log};
use crate::format::touchstone::Touchstone;
use crate::line::constants::LineConstants;
use crate::line::{Band, Line, j_omega, scattering};
use crate::netlist::library::{Entry, Evaluated};
use crate::quantity::Quantity;
use crate::table::extent;
use crate::units::engineering;
pub use catalogue::Catalogue;
pub use custom::CustomLine;
pub use numbers::{Coax, Datasheet, Microstrip, Pair};

/// A single-conductor line model: from the catalogue, a file, your own code, or the numbers of a [`Coax`], a [`Pair`],
/// a [`Microstrip`] or a [`Datasheet`]. It works in every [`study`](crate::study), and in a netlist.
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
    /// Its card, unless it is a custom line.
    entry: Option<Arc<Entry>>,
}

impl Cable {
    /// The cable of a catalogue name such as `rg58`, or of `FILE:MODEL`.
    pub fn find(name: &str) -> Result<Self> {
        Self::of_entry(Entry::find(name)?)
    }

    /// A cable of your own z(s) and y(s), once they are found to be causal and passive.
    pub fn custom(line: impl CustomLine) -> Result<Self> {
        let fault = Fault::default();
        let line = Line::new("custom", custom::Custom::new(line, fault.clone())?);
        Ok(Self { line, log: Log { faults: vec![fault], ..Log::default() }, entry: None })
    }

    /// From the text of a `.model` card of this name.
    pub(crate) fn of_card(name: &str, card: &str) -> Result<Self> {
        Self::of_entry(Entry::of_card(name, card)?)
    }

    /// Its card with some numbers replaced, if it has a card.
    pub(crate) fn with(&self, changes: &[(String, f64)]) -> Option<Result<Evaluated>> {
        self.entry.as_ref().map(|entry| entry.evaluate(changes))
    }

    fn of_entry(entry: Entry) -> Result<Self> {
        let found = entry.evaluate(&[])?;
        Ok(Self { line: found.line, log: found.log, entry: Some(Arc::new(entry)) })
    }

    /// What titles and messages call it.
    pub fn name(&self) -> &str {
        &self.line.name
    }

    /// The same cable under another name.
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        self.line.name = name.to_owned();
        self
    }

    /// The S-parameters of `length` metres between ports of `reference` Ω, at frequencies in Hz that may include DC.
    pub fn scattering(&self, length: f64, frequencies: &[f64], reference: f64) -> Result<Touchstone> {
        Quantity::Length.check("length", length)?;
        Quantity::Impedance.check("reference", reference)?;
        let mut above_dc = frequencies.iter().copied().filter(|&frequency| frequency != 0.0);
        let (lowest, highest) = extent(above_dc.clone());
        above_dc.try_for_each(|frequency| Quantity::Frequency.check("frequencies", frequency))?;
        let matrix = |&frequency: &f64| {
            let (model, s) = (&self.line.model, j_omega(frequency));
            let [reflection, through] = scattering(model.series(s) * length, model.shunt(s) * length, reference);
            [reflection, through, through, reflection]
        };
        let name = format!("{} of {}", engineering(length, "m"), self.name());
        let values: Vec<_> = frequencies.iter().flat_map(matrix).collect();
        self.log.check_faults()?;
        let mut data = Touchstone::new(&name, frequencies, &values, &[reference; 2])?;
        data.log.absorb(&self.log);
        data.log.notes.extend(self.line.check_frequencies(Band { lowest, highest }));
        Ok(data)
    }

    /// The line at a frequency in Hz, from 1 µHz to 1 PHz.
    pub fn at(&self, frequency: f64) -> Result<LineConstants> {
        if !(1e-6..=1e15).contains(&frequency) {
            return Err(Diagnostic::error(format!("{frequency:e} Hz is out of range"))
                .remedy("give a frequency from 1e-6 to 1e15 Hz"));
        }
        let constants = LineConstants::new(&*self.line.model, frequency);
        self.log.check_faults().map(|()| constants)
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
