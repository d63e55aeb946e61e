//! An option's value as a front end has it, and its conversion to the type that a study stores.

use std::any::Any;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use num_complex::Complex64;

use super::spec::{OptionSpec, ValueKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::quantity::Quantity;

/// The value of an option, before it is checked. The command line gives text, and a program numbers or objects too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum OptionValue {
    /// The state of a switch.
    Switch(bool),
    /// A number in SI units.
    Number(f64),
    /// A complex impedance in Ω.
    Complex(Complex64),
    /// Text as a user types it, such as `30m`.
    Text(String),
    /// The path of a file.
    Path(PathBuf),
    /// Several values.
    List(Vec<OptionValue>),
    /// One of the library's own objects, such as a [`Cable`](crate::Cable).
    Object(Arc<dyn Any + Send + Sync>),
}

/// A type that an option's value converts to.
pub trait FromValue: Sized {
    /// Reads the value. The error for a malformed value mentions the option.
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self>;

    /// Refuses a value that is out of the option's range. A Rust setter stores its value unchecked, until the run.
    fn check(&self, _option: &OptionSpec) -> Result<()> {
        Ok(())
    }
}

impl From<&str> for OptionValue {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl fmt::Display for OptionValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switch(is_on) => is_on.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Complex(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Path(path) => path.display().fmt(f),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Object(_) => f.write_str("an object"),
        }
    }
}

impl OptionValue {
    /// The items of a list, or else the one value.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    pub(crate) fn object<T: Any>(&self) -> Option<&T> {
        if let Self::Object(object) = self { object.downcast_ref() } else { None }
    }

    pub(crate) fn text(&self, option: &OptionSpec) -> Result<&str> {
        let Self::Text(text) = self else { return Err(option.bad_value(self, "give text")) };
        option.check_text(text).map(|()| text.as_str())
    }

    pub(crate) fn path(&self, option: &OptionSpec) -> Result<&Path> {
        if let Self::Path(path) = self { Ok(path) } else { self.text(option).map(Path::new) }
    }

    /// Reads text by the type's own parser, whose error says how to write it.
    pub(crate) fn parsed<T: FromStr<Err = Diagnostic>>(&self, option: &OptionSpec) -> Result<T> {
        self.text(option)?.parse().map_err(|error: Diagnostic| option.bad_value(self, error.message()))
    }

    /// Reads one of the option's choices, as the variant of that name.
    pub(crate) fn choice<T: fmt::Debug>(
        &self,
        option: &OptionSpec,
        variants: impl IntoIterator<Item = T>,
    ) -> Result<T> {
        let word = self.text(option)?.trim();
        let found = variants.into_iter().find(|variant| format!("{variant:?}").eq_ignore_ascii_case(word));
        found.ok_or_else(|| option.inapplicable())
    }

    /// Reads a number, or text with its unit.
    pub(crate) fn quantity(&self, option: &OptionSpec, quantity: Quantity) -> Result<f64> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Text(text) => quantity.parse(text).map_err(|error| option.bad_value(text, error.message())),
            _ => Err(option.bad_value(self, "give one real number")),
        }
    }
}

impl OptionSpec {
    /// Reads a value of this option, and checks its range.
    pub fn read<T: FromValue>(&self, value: &OptionValue) -> Result<T> {
        let read = T::from_value(self, value)?;
        read.check(self).map(|()| read)
    }

    /// Refuses a number that is out of the range of `quantity`.
    pub(crate) fn check_as(&self, quantity: Quantity, number: f64) -> Result<()> {
        quantity.within_range(number).map(drop).map_err(|error| self.out_of_range(number, error.message()))
    }

    fn check_count(&self, count: f64) -> Result<()> {
        let (least, most) = if let ValueKind::Count(least, most) = self.kind { (least, most) } else { (1, u32::MAX) };
        if count.fract() == 0.0 && (f64::from(least)..=f64::from(most)).contains(&count) {
            return Ok(());
        }
        let remedy = format!("give a whole number from {least} to {most}");
        Err(self.error(&format!("is {count}, which is out of range"), &remedy))
    }

    fn quantity(&self) -> Quantity {
        if let ValueKind::Quantity(quantity) = self.kind { quantity } else { Quantity::Factor }
    }
}

impl FromValue for f64 {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.quantity(option, option.quantity())
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        option.check_as(option.quantity(), *self)
    }
}

impl FromValue for u32 {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let count = match (value, option.kind) {
            (OptionValue::Text(_), ValueKind::Count(..)) => {
                value.text(option)?.trim().parse().map_err(|_| option.bad_value(value, "give a whole number"))?
            }
            _ => f64::from_value(option, value)?,
        };
        option.check_count(count).map(|()| count as Self)
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        option.check_count(f64::from(*self))
    }
}

impl FromValue for bool {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        if let OptionValue::Switch(is_on) = value { Ok(*is_on) } else { Err(option.bad_value(value, "give no value")) }
    }
}

impl FromValue for String {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.text(option).map(Self::from)
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        option.check_text(self)
    }
}

impl FromValue for PathBuf {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.path(option).map(Self::from)
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        value.items().iter().map(|item| T::from_value(option, item)).collect()
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        self.iter().try_for_each(|item| item.check(option))
    }
}

/// Implements [`FromValue`] for types that are given only as text, by their `FromStr`.
macro_rules! parsed_from_text {
    ($($type:ty),+) => {$(
        impl crate::option::FromValue for $type {
            fn from_value(
                option: &crate::option::OptionSpec,
                value: &crate::option::OptionValue,
            ) -> crate::diagnostic::Result<Self> {
                value.parsed(option)
            }
        }
    )+};
}
