//! The options of a channel's terminations and of its solver, which several studies share.

use super::buffer::{Buffer, EndBuffers};
use super::termination::Termination;
use crate::analysis::transient::{DEFAULT_ACCURACY, TransientSettings};
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::ibis::IbisBuffer;
use crate::ibis::file::Corner;
use crate::input::touchstone::{Pairs, Touchstone};
use crate::log::Log;
use crate::option::{CORNER, DRIVER, FromValue, LOAD, OptionSpec, OptionValue, RECEIVER, SOURCE};

options! {
    /// What is connected to the two ends of a channel.
    struct Terminations in terminations {
        converted source: crate::channel::termination::Termination = SOURCE;
        converted load: crate::channel::termination::Termination = LOAD;
        value amplitude: f64 = AMPLITUDE;
        borrowed driver: crate::channel::buffer::Buffer = DRIVER;
        borrowed receiver: crate::channel::buffer::Buffer = RECEIVER;
        value corner: crate::ibis::file::Corner = CORNER;
    }
}

impl Terminations {
    /// Reads the driver and the receiver at their process corner.
    pub fn open_buffers(&self, log: &mut Log) -> Result<EndBuffers> {
        if self.corner.is_some() && self.driver.is_none() && self.receiver.is_none() {
            return Err(Diagnostic::error(message!("{} is for an IBIS model", CORNER)).remedy(message!(
                "add {} or {}, or leave the corner out",
                DRIVER,
                RECEIVER
            )));
        }
        let corner = self.corner.unwrap_or_default();
        let driver = self
            .driver
            .as_ref()
            .map(|buffer| buffer.open(corner, log)?.driving([usize::MAX; 2], &mut log.notes))
            .transpose()?;
        let receiver = self.receiver.as_ref().map(|buffer| buffer.open(corner, log)?.receiving()).transpose()?;
        if receiver
            .as_ref()
            .is_some_and(|receiver| receiver.is_pair() != driver.as_ref().is_some_and(IbisBuffer::is_pair))
        {
            let error =
                Diagnostic::error("one of the driver and the receiver is a differential pair, and the other is not");
            return Err(error.remedy("name a pair's pin at both ends, or a model at both"));
        }
        Ok(EndBuffers { driver, receiver, corner })
    }

    /// Refuses terminations that no transient run can have.
    pub fn check_for_transient(&self) -> Result<()> {
        self.source.iter().try_for_each(|source| source.check_for_transient(&SOURCE))?;
        self.load.iter().try_for_each(|load| load.check_for_transient(&LOAD))?;
        if self.source.as_ref().is_some_and(|source| !source.impedance(1.0).is_finite()) {
            return Err(SOURCE.error("is open, so nothing is sent", "give an impedance such as 50"));
        }
        Ok(())
    }
}

options! {
    /// How a transient run is solved.
    #[derive(Copy)]
    struct SolverOptions in solver {
        value accuracy: f64 = ACCURACY;
        value method: crate::analysis::transient::Method = METHOD;
    }
}

impl SolverOptions {
    /// Replaces each choice in `settings` for which an option is given.
    pub fn over(&self, settings: TransientSettings) -> TransientSettings {
        let (accuracy, method) = (self.accuracy.unwrap_or(settings.accuracy), self.method.unwrap_or(settings.method));
        TransientSettings { accuracy, method, ..settings }
    }

    pub fn settings(&self, print_step: f64, stop: f64) -> TransientSettings {
        self.over(TransientSettings::new(print_step, stop, DEFAULT_ACCURACY))
    }
}

impl FromValue for Termination {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        match *value {
            OptionValue::Number(ohms) => Ok(ohms.into()),
            OptionValue::Complex(ohms) => Ok(ohms.into()),
            _ => value.parsed(option),
        }
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        if self.is_passive_and_in_range() {
            return Ok(());
        }
        let remedy = "give an impedance of at most 1e15 Ω whose real part is not negative";
        Err(option.out_of_range(format_args!("{self}"), remedy))
    }
}

impl Termination {
    pub(crate) fn check_for_transient(&self, option: &OptionSpec) -> Result<()> {
        if !self.has_reactance() {
            return Ok(());
        }
        let cause = message!("{} is {self}, which holds at one frequency, so no transient run can use it", *option);
        Err(Diagnostic::error(cause).remedy("give the parts, as in 25+10nH or 50||10pF"))
    }
}

impl FromValue for Buffer {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        Self::find(&value.path(option)?.to_string_lossy())
    }
}

impl FromValue for Touchstone {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.object().cloned().map_or_else(|| Self::read(value.path(option)?), Ok)
    }
}

impl FromValue for Cable {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.object().cloned().map_or_else(|| Self::find(&value.path(option)?.to_string_lossy()), Ok)
    }
}

parsed_from_text!(Corner, Pairs);
