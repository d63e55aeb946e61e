//! The options of a [`Netlist`], for a front end.

use super::Netlist;
use crate::analysis::transient::Method;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::Dialect;
use crate::option::{
    ACCURACY, ANALYSIS, Configurable, DIALECT, FromValue, METHOD, NETLIST_TEMPS, OptionSpec, OptionValue, PROBE, SET,
    STEP,
};

/// `NAME=VALUE`, where the value is still netlist text.
struct Assignment(String, String);

impl Configurable for Netlist {
    fn options() -> Vec<&'static OptionSpec> {
        vec![&SET, &STEP, &PROBE, &NETLIST_TEMPS, &ANALYSIS, &DIALECT, &ACCURACY, &METHOD]
    }

    fn set_option(self, option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        Ok(if *option == SET {
            self.set_each(option.read(value)?)?
        } else if *option == STEP {
            let steps: Vec<Assignment> = option.read(value)?;
            steps.into_iter().fold(self, |netlist, Assignment(name, values)| netlist.step(&name, [values]))
        } else if *option == PROBE {
            option.read::<Vec<String>>(value)?.iter().map(String::as_str).fold(self, Self::probe)
        } else if *option == NETLIST_TEMPS {
            match option.read::<Vec<f64>>(value)?[..] {
                [] => self,
                [only] => self.temp(only),
                ref several => self.step("temp", several),
            }
        } else if *option == ANALYSIS {
            self.analysis(value.text(option)?)
        } else if *option == DIALECT {
            self.dialect(option.read(value)?)
        } else if *option == ACCURACY {
            self.accuracy(option.read(value)?)
        } else if *option == METHOD {
            self.method(option.read(value)?)
        } else {
            return Err(option.inapplicable());
        })
    }
}

impl Netlist {
    /// Refuses a name that is given twice, since its first value would be ignored.
    fn set_each(mut self, assignments: Vec<Assignment>) -> Result<Self> {
        for (index, Assignment(name, value)) in assignments.iter().enumerate() {
            if assignments[..index].iter().any(|earlier| earlier.0.eq_ignore_ascii_case(name)) {
                let error = Diagnostic::error(format!("`{}` is set or stepped twice", name.to_lowercase()));
                return Err(error.remedy("keep one"));
            }
            self = self.set(name, value);
        }
        Ok(self)
    }
}

impl FromValue for Assignment {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        match value.text(option)?.split_once('=') {
            Some((name, text)) if !name.is_empty() && !text.is_empty() => Ok(Self(name.into(), text.into())),
            _ => Err(option.bad_value(value, &format!("write it as {}", option.value_name))),
        }
    }
}

impl FromValue for Method {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.choice(option, [Self::Auto, Self::Time, Self::Frequency])
    }
}

parsed_from_text!(Dialect);
