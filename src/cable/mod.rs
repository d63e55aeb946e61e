//! A line model on its own, outside any circuit.

pub mod catalogue;
mod custom;
pub mod description;

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::touchstone::Touchstone;
use crate::line::constants::LineConstants;
use crate::line::{Band, TransmissionLine, j_omega, scattering};
use crate::log::Log;
use crate::quantity::Quantity;
use crate::table::extent;
use crate::units::engineering;
use custom::CheckedCustomLine;
pub use custom::CustomLine;
use description::{LineDescription, with_likely_cause};

/// A single-conductor line model: from the catalogue, a file, your own code, or the numbers of a
/// [`Coax`](crate::Coax), a [`Pair`](crate::Pair), a [`Microstrip`](crate::Microstrip) or a
/// [`Datasheet`](crate::Datasheet). It works in every [`study`](crate::study), and in a netlist.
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
    origin: CableOrigin,
}

#[derive(Clone)]
enum CableOrigin {
    /// A builder, the catalogue or a fit.
    Description(Arc<LineDescription>),
    /// A card in a library file, with what it evaluated to when no temperature was given.
    Card { source: Arc<dyn CardSource>, card_type: String, description: Option<Arc<LineDescription>> },
    /// The user's own z(s) and y(s).
    Custom(CheckedCustomLine),
}

/// A `.model` card in a library file. Its formulas may use the temperature, so it is evaluated again for each
/// temperature. `netlist/library.rs` implements this trait, and has `Cable::find` and `Cable::models`.
pub trait CardSource: Send + Sync {
    /// Evaluates the card, at a temperature in °C if one is given.
    fn evaluate(&self, celsius: Option<f64>) -> Result<EvaluatedCard>;
}

pub struct EvaluatedCard {
    pub line: TransmissionLine,
    /// The type on the card, in capitals.
    pub card_type: String,
    /// `None` for another simulator's type of card.
    pub description: Option<Arc<LineDescription>>,
    pub log: Log,
}

impl Cable {
    /// Makes a cable of your own z(s) and y(s), after checking that they are causal and passive.
    pub fn custom(line: impl CustomLine) -> Result<Self> {
        Self::of_custom("custom", Arc::new(line))
    }

    fn of_custom(name: &str, line: Arc<dyn CustomLine>) -> Result<Self> {
        let custom = CheckedCustomLine::new(line)?;
        let mut log = Log { faults: vec![custom.fault.clone()], ..Log::default() };
        let line = TransmissionLine::new(name, custom.clone());
        log.notes.extend(custom::check_speed(&line));
        Ok(Self { line, log, origin: CableOrigin::Custom(custom) })
    }

    /// Validates a description and makes its cable. The name is put in lower case, as a card's is.
    pub(crate) fn of_description(name: &str, description: LineDescription) -> Result<Self> {
        Self::of_description_with_notes(name, description, Notes::default())
    }

    /// Like `of_description`, with `notes` as the cable's first notes.
    fn of_description_with_notes(name: &str, description: LineDescription, mut notes: Notes) -> Result<Self> {
        let finite =
            description.numbers().filter_map(|(key, value)| Some((key, value.filter(|value| value.is_finite())?)));
        notes.extend(finite.filter_map(|(key, value)| key.millimetre_warning(value)));
        let line = description.line(&name.to_lowercase(), &mut notes);
        let line = line.map_err(|error| with_likely_cause(error, notes.as_slice()))?;
        Ok(Self { line, log: Log { notes, ..Log::default() }, origin: CableOrigin::Description(Arc::new(description)) })
    }

    pub(crate) fn of_source(source: Arc<dyn CardSource>) -> Result<Self> {
        let EvaluatedCard { line, card_type, description, log } = source.evaluate(None)?;
        Ok(Self { line, log, origin: CableOrigin::Card { source, card_type, description } })
    }

    /// Gives the line for one run, and adds the cable's notes to `log`. A custom line is checked and tabulated again
    /// if the user's code has changed since the last check.
    pub(crate) fn open(&self, log: &mut Log) -> Result<TransmissionLine> {
        if let CableOrigin::Custom(custom) = &self.origin
            && !custom.is_current()
        {
            let renewed = Self::of_custom(self.name(), custom.line.clone())?;
            log.absorb(&renewed.log);
            return Ok(renewed.line);
        }
        log.absorb(&self.log);
        Ok(self.line.clone())
    }

    /// Like `open`, at a temperature in °C if one is given.
    pub(crate) fn open_at(&self, celsius: Option<f64>, log: &mut Log) -> Result<TransmissionLine> {
        Quantity::Temperature.check("temp", celsius)?;
        let line = self.open(log)?;
        match (&self.origin, celsius) {
            (_, None) => Ok(line),
            (CableOrigin::Card { source, .. }, Some(_)) => {
                let evaluated = source.evaluate(celsius)?;
                log.absorb(&evaluated.log);
                Ok(TransmissionLine { name: line.name, celsius, ..evaluated.line })
            }
            (_, Some(celsius)) => line.at_temperature(celsius, &mut log.notes),
        }
    }

    /// `None` for a custom line, and for another simulator's type of card.
    pub(crate) fn description(&self) -> Option<&LineDescription> {
        match &self.origin {
            CableOrigin::Description(description) => Some(description),
            CableOrigin::Card { description, .. } => description.as_deref(),
            CableOrigin::Custom(_) => None,
        }
    }

    /// The type of the cable's `.model` card in capitals, or `None` for a custom line.
    pub(crate) fn card_type(&self) -> Option<&str> {
        match &self.origin {
            CableOrigin::Description(description) => Some(description.card_type()),
            CableOrigin::Card { card_type, .. } => Some(card_type),
            CableOrigin::Custom(_) => None,
        }
    }

    /// The cable's name in titles and messages.
    pub fn name(&self) -> &str {
        &self.line.name
    }

    /// Gives the cable another name, for titles and messages.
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
        log.check_callback_errors()?;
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
