//! The value that a calling program gives a netlist's parameter: a number, or text in the netlist's own notation.

use std::borrow::Cow;
use std::fmt;

use super::Scope;
use super::context::Override;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::syntax::card::Card;
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::units::round_to_digits;

/// A value for [`Netlist::set`](crate::Netlist::set) and [`Netlist::step`](crate::Netlist::step). Floats, integers,
/// strings and references to them all convert to it.
///
/// ```
/// use telegrapher::{Netlist, ParameterValue};
///
/// let netlist = Netlist::parse("A divider\nV1 in 0 1\nR1 in out 1k\nR2 out 0 1k\n.op")?;
/// let values: [ParameterValue; 2] = [470.0.into(), "4.7k".into()];
/// netlist.set("r1", 1e3).step("r2", values).run()?;
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterValue {
    /// A finite number in SI units, which is used as it is.
    Number(f64),
    /// Text as a netlist would have it: a number such as `4.7k`, in which `m` and `M` are milli, an expression such as
    /// `{2*r}`, or the name of a file or a model.
    Text(String),
}

macro_rules! convert {
    ($($type:ty),+ => |$value:ident| $conversion:expr) => {
        $(impl From<$type> for ParameterValue {
            fn from($value: $type) -> Self {
                $conversion
            }
        })+
    };
}

convert!(f64 => |number| Self::Number(number));
convert!(f32 => |number| Self::Number(shortest_decimal(number)));
convert!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize => |number| Self::Number(number as f64));
convert!(String => |text| Self::Text(text));
convert!(&str, Box<str>, Cow<'_, str> => |text| Self::Text(text.into()));
convert!(std::path::Display<'_> => |text| Self::Text(text.to_string()));

impl<T: Clone + Into<ParameterValue>> From<&T> for ParameterValue {
    fn from(value: &T) -> Self {
        value.clone().into()
    }
}

/// Whoever writes `0.1f32` means 0.1, and not 0.10000000149.
fn shortest_decimal(single: f32) -> f64 {
    /// Enough to tell any two `f32` apart.
    const MAX_DIGITS: usize = 9;
    let mut rounded = (1..=MAX_DIGITS).map(|digits| round_to_digits(single.into(), digits));
    rounded.find(|&double| double as f32 == single).unwrap_or(single.into())
}

impl fmt::Display for ParameterValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl ParameterValue {
    /// The values with commas between them, as `--step` takes a list.
    pub(crate) fn list(values: &[Self]) -> String {
        values.iter().map(Self::to_string).collect::<Vec<_>>().join(",")
    }
}

impl Scope<'_> {
    /// Evaluates the value that `--set` gives a name.
    pub fn set_value(&self, name: &str, value: &ParameterValue) -> Result<Override> {
        if let Some(number) = plain_number(name, value) {
            return number_setting(name, number);
        }
        let card = Card::from_text(&format!("the value of {name}"), &value.to_string());
        self.setting(name, card.whole().trim(), 1)
    }

    /// Evaluates the values that `--step` gives a name. One text may hold several, as `10,30,100` does.
    pub fn stepped_values(&self, name: &str, values: &[ParameterValue]) -> Result<Vec<Override>> {
        let mut settings = Vec::new();
        // Texts that follow each other are scanned as one list, so that an error shows the list.
        for run in values.chunk_by(|a, b| plain_number(name, a).or(plain_number(name, b)).is_none()) {
            if let Some(number) = plain_number(name, &run[0]) {
                settings.push(number_setting(name, number)?);
                continue;
            }
            let card = Card::from_text(&format!("the values of {name}"), &ParameterValue::list(run));
            settings.extend(self.settings(name, &Scanner::new(card.whole()).words(Brackets::Nest)?)?);
        }
        Ok(settings)
    }
}

/// The value as a number, unless it is text or the key takes a name: an IBIS pin may be named `5`.
fn plain_number(name: &str, value: &ParameterValue) -> Option<f64> {
    match value {
        ParameterValue::Number(number) if !Override::takes_word(name) => Some(*number),
        _ => None,
    }
}

fn number_setting(name: &str, number: f64) -> Result<Override> {
    if number.is_finite() {
        return Ok(Override::Number(number.into()));
    }
    Err(Diagnostic::error(format!("`{name}` is set to {number}, which is not finite")).remedy("give a finite number"))
}
