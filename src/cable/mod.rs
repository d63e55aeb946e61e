//! A line model on its own, outside any circuit.

mod catalogue;
mod custom;
mod numbers;

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::constants::LineConstants;
use crate::line::{Band, TransmissionLine, j_omega, scattering, temperature};
use crate::log::Log;
use crate::netlist::library::{self, Entry, Evaluated};
use crate::quantity::Quantity;
use crate::table::extent;
use crate::units::engineering;
pub use catalogue::Catalogue;
use custom::Custom;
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
    pub(crate) line: TransmissionLine,
    pub(crate) log: Log,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    Card(Arc<Entry>),
    Code(Custom),
}

impl Cable {
    /// The cable of a catalogue name such as `rg58`, or of `FILE:MODEL`.
    pub fn find(name: &str) -> Result<Self> {
        Self::of_entry(Entry::find(name)?)
    }

    /// The names of the line models in a library file, each of which is found as `FILE:MODEL`. A file with a
    /// circuit in it is no library, and gives none.
    pub fn models(library: impl AsRef<std::path::Path>) -> Result<Vec<String>> {
        library::models(library.as_ref())
    }

    /// A cable of your own z(s) and y(s), once they are found to be causal and passive.
    pub fn custom(line: impl CustomLine) -> Result<Self> {
        Self::of_code("custom", Arc::new(line))
    }

    fn of_code(name: &str, line: Arc<dyn CustomLine>) -> Result<Self> {
        let custom = Custom::new(line)?;
        let mut log = Log { faults: vec![custom.fault.clone()], ..Log::default() };
        let line = TransmissionLine::new(name, custom.clone());
        log.notes.extend(custom::check_speed(&line));
        Ok(Self { line, log, origin: Origin::Code(custom) })
    }

    /// The line for one run. The user's code may have changed since it was checked and tabulated.
    pub(crate) fn open(&self, log: &mut Log) -> Result<TransmissionLine> {
        if let Origin::Code(custom) = &self.origin
            && !custom.is_current()
        {
            let renewed = Self::of_code(self.name(), custom.line.clone())?;
            log.absorb(&renewed.log);
            return Ok(renewed.line);
        }
        log.absorb(&self.log);
        Ok(self.line.clone())
    }

    /// The same at a temperature in °C, if one is given.
    pub(crate) fn open_at(&self, celsius: Option<f64>, log: &mut Log) -> Result<TransmissionLine> {
        Quantity::Temperature.check("temp", celsius)?;
        let line = self.open(log)?;
        match (&self.origin, celsius) {
            (_, None) => Ok(line),
            (Origin::Code(_), Some(_)) => {
                log.notes.extend(temperature::ignored_by(std::slice::from_ref(&line.name)));
                Ok(TransmissionLine { celsius, ..line })
            }
            (Origin::Card(entry), Some(_)) => {
                let heated = entry.evaluate(&[], celsius)?;
                log.absorb(&heated.log);
                Ok(TransmissionLine { name: line.name, celsius, ..heated.line })
            }
        }
    }

    /// From the text of a `.model` card of this name.
    pub(crate) fn of_card(name: &str, card: &str) -> Result<Self> {
        Self::of_entry(Entry::of_card(name, card)?)
    }

    /// Its card with some numbers replaced, if it has a card.
    pub(crate) fn with(&self, changes: &[(String, f64)]) -> Option<Result<Evaluated>> {
        let Origin::Card(entry) = &self.origin else { return None };
        Some(entry.evaluate(changes, None))
    }

    fn of_entry(entry: Entry) -> Result<Self> {
        let found = entry.evaluate(&[], None)?;
        Ok(Self { line: found.line, log: found.log, origin: Origin::Card(Arc::new(entry)) })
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
        let mut log = Log::default();
        let line = self.open(&mut log)?;
        let matrix = |&frequency: &f64| {
            let (model, s) = (&line.model, j_omega(frequency));
            let [reflection, through] = scattering(model.series(s) * length, model.shunt(s) * length, reference);
            [reflection, through, through, reflection]
        };
        let values: Vec<_> = frequencies.iter().flat_map(matrix).collect();
        log.check_faults()?;
        let mut data = Touchstone::new(&line.caption(length), frequencies, &values, &[reference; 2])?;
        data.log.absorb(&log);
        data.log.notes.extend(line.check_frequencies(Band { lowest, highest }));
        Ok(data)
    }

    /// The line at a frequency in Hz, from 1 µHz to 1 PHz.
    pub fn at(&self, frequency: f64) -> Result<LineConstants> {
        if !Quantity::Frequency.allows(frequency) {
            return Err(Diagnostic::error(format!("{frequency:e} Hz is out of range"))
                .remedy("give a frequency from 1e-6 to 1e15 Hz"));
        }
        let constants = LineConstants::new(&*self.line.model, frequency);
        if constants.propagation().is_finite() {
            return Ok(constants);
        }
        let message =
            format!("`{}` has a z(s) or a y(s) that is not finite at {}", self.name(), engineering(frequency, "Hz"));
        Err(Diagnostic::error(message).remedy("check its numbers or its formulas"))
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
