//! What the studies' builders share.

use crate::diagnostic::Result;
use crate::line::Band;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::quantity::Quantity;

/// Defines `run` and `run_with` for a study that has `options` and `solve`.
macro_rules! run {
    ($result:ty) => {
        /// Checks the options, and runs the study.
        pub fn run(&self) -> Result<$result> {
            self.run_with(&crate::progress::Progress::new())
        }

        /// Runs the study as [`run`](Self::run) does, with a [`Progress`](crate::Progress) by which another thread can
        /// watch it and cancel it.
        pub fn run_with(&self, progress: &crate::progress::Progress) -> Result<$result> {
            crate::option::OptionGroup::check(&self.options)?;
            crate::report::attempt(progress, |progress, log| self.solve(progress, log))
        }
    };
}

/// The temperatures of a study's runs: each that is given, or else one run with none.
pub fn each_or_none(temps: &[f64]) -> Vec<Option<f64>> {
    if temps.is_empty() { vec![None] } else { temps.iter().copied().map(Some).collect() }
}

/// Reads `LOW..HIGH`, `LOW:HIGH` or a list of two frequencies. Gives `None` for a value of any other form.
pub fn frequency_range(option: &OptionSpec, value: &OptionValue) -> Option<Result<Band>> {
    let ends = match value {
        OptionValue::Text(text) => {
            let (low, high) = text.split_once("..").or_else(|| text.split_once(':'))?;
            [low.into(), high.into()]
        }
        _ => <&[OptionValue; 2]>::try_from(value.items()).ok()?.clone(),
    };
    let [lowest, highest] = ends.map(|end| end.quantity(option, Quantity::Frequency));
    Some(lowest.and_then(|lowest| match highest? {
        highest if lowest < highest => Ok(Band { lowest, highest }),
        _ => Err(option.bad_value(value, "the lower frequency comes first")),
    }))
}

/// A single frequency is a band of no width.
impl FromValue for Band {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let single = || value.quantity(option, Quantity::Frequency).map(|hertz| Self { lowest: hertz, highest: hertz });
        frequency_range(option, value).unwrap_or_else(single)
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        [self.lowest, self.highest].into_iter().try_for_each(|hertz| option.check_as(Quantity::Frequency, hertz))
    }
}
