//! A parameter of a line: its spellings, its unit and its allowed values, and the types that hold its value.

use crate::diagnostic::{Diagnostic, Result};
use crate::units::significant;

/// The values that a parameter may take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    Any,
    NotNegative,
    Positive,
    /// Positive. On a card, a bare `m` suffix gets a warning, since it means milli and not metres.
    Length,
}

impl Bound {
    /// Refuses an out-of-range value of the parameter `key` of an element or a model, whose name `owner` gives.
    pub fn check(self, owner: impl FnOnce() -> String, key: &str, value: f64) -> Result<()> {
        let rule = match self {
            Self::NotNegative if value < 0.0 => "zero or more",
            Self::Positive | Self::Length if value <= 0.0 => "above zero",
            _ => return Ok(()),
        };
        let subject = if self == Self::Length { "a length" } else { "it" };
        let state = if value < 0.0 { format!("negative ({})", significant(value, 4)) } else { "zero".into() };
        let error = Diagnostic::error(format!("`{key}` of `{}` is {state}: {subject} must be {rule}", owner()));
        Err(error.remedy(format!("give a value that is {rule}")))
    }
}

/// How a card that is meant for people writes a number.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    /// `0.66`, or `7.1e-4` where zeros would be hard to count.
    Plain,
    /// `1.18e-3`
    Exponent,
    /// `535n`, `1meg`. In a list of pairs, only the frequencies are written so.
    SpiceScale,
    /// `0.8mm`
    Millimetres,
}

/// Checks a value of a parameter. The first argument is the model's name, for the message.
type ValueCheck = fn(&str, f64) -> Result<()>;

/// The declaration of one parameter of a line, which card readers, builders, fits and card printers all use.
#[derive(Clone, Copy)]
pub struct Key {
    /// The name, and then any other spellings that a card may use, separated by `|`.
    pub spellings: &'static str,
    /// The SI unit as messages name it, or an empty string. For a list of pairs, the unit of the second number.
    pub unit: &'static str,
    pub bound: Bound,
    /// Whether the parameter is a size within the line's cross-section.
    pub is_dimension: bool,
    pub notation: Notation,
    /// The initial value in a fit, if the description leaves the parameter out or has it at zero.
    pub fit_start: Option<f64>,
    extra_check: Option<ValueCheck>,
}

impl Key {
    pub const FREQUENCY: Self = Self::new("Hz", Bound::Positive).written(Notation::SpiceScale);
    pub const RESISTIVITY: Self = Self::new("Ω·m", Bound::Positive).fitted_from(1.7e-8);
    pub const INDUCTANCE: Self = Self::new("H/m", Bound::Positive).written(Notation::SpiceScale);
    pub const CAPACITANCE: Self = Self::new("F/m", Bound::Positive).written(Notation::SpiceScale);

    /// A key that has no spellings yet. The macro `fields!` takes them from the field's name.
    pub const fn new(unit: &'static str, bound: Bound) -> Self {
        let notation = Notation::Plain;
        Self { spellings: "", unit, bound, is_dimension: false, notation, fit_start: None, extra_check: None }
    }

    pub const fn dimension(bound: Bound) -> Self {
        Self { is_dimension: true, ..Self::new("metres", bound).written(Notation::Millimetres) }
    }

    pub const fn spelt(self, spellings: &'static str) -> Self {
        Self { spellings, ..self }
    }

    pub const fn written(self, notation: Notation) -> Self {
        Self { notation, ..self }
    }

    pub const fn fitted_from(self, start: f64) -> Self {
        Self { fit_start: Some(start), ..self }
    }

    /// Adds a rule that a [`Bound`] cannot express.
    pub const fn checked_by(self, check: ValueCheck) -> Self {
        Self { extra_check: Some(check), ..self }
    }

    pub fn name(&self) -> &'static str {
        self.spellings.split('|').next().unwrap_or(self.spellings)
    }

    /// Refuses a value that this parameter of the model `owner` cannot have.
    pub fn check(&self, owner: &str, value: f64) -> Result<()> {
        self.check_finite(value)?;
        self.bound.check(|| owner.to_owned(), self.name(), value)?;
        self.extra_check.map_or(Ok(()), |check| check(owner, value))
    }

    pub fn check_finite(&self, value: f64) -> Result<()> {
        if value.is_finite() {
            return Ok(());
        }
        Err(Diagnostic::error(format!("`{}` has the value {value}", self.name())).remedy("give a finite number"))
    }

    /// Warns of a dimension that was probably meant in millimetres, which is how datasheets give it.
    pub fn millimetre_warning(&self, value: f64) -> Option<Diagnostic> {
        /// m. Few cross-sections are larger.
        const LARGEST_USUAL: f64 = 0.15;
        (self.is_dimension && value >= LARGEST_USUAL).then(|| {
            Diagnostic::warning(format!("`{}={value}` is read as {value} metres", self.name()))
                .remedy(format!("write `{value}mm` or `{value}e-3` for millimetres"))
        })
    }
}

/// The error for a model or an element `owner` that lacks the parameter `key`.
pub fn missing(owner: &str, key: &str, meaning: &str) -> Diagnostic {
    Diagnostic::error(format!("`{owner}` needs `{key}`, {meaning}")).remedy(format!("add `{key}=...`"))
}

/// A number that has a default. It remembers whether it was given, so that a printed card can leave it out.
#[derive(Clone, Copy, Debug)]
pub struct Defaulted {
    pub given: Option<f64>,
    pub default: f64,
}

impl Defaulted {
    pub fn get(self) -> f64 {
        self.given.unwrap_or(self.default)
    }
}

/// The value of a field, for code that handles every kind of line alike.
#[derive(Clone, Copy)]
pub enum FieldValue<'a> {
    /// `None` if the number was not given.
    Number(Option<f64>),
    /// Pairs of a frequency in Hz and a value. The list is empty if it was not given.
    Pairs(&'a [(f64, f64)]),
}

/// Write access to a field, for code that handles every kind of line alike.
pub enum FieldSlot<'a> {
    /// With the parameter's meaning, for the error when a card lacks it.
    Required(&'a mut f64, &'static str),
    Optional(&'a mut Option<f64>),
    Pairs(&'a mut Vec<(f64, f64)>),
}

/// A struct whose fields are parameters of a card. The macro `fields!` implements this trait.
pub trait Fields {
    /// The fields in the order of their declaration.
    fn values(&self) -> Vec<(Key, FieldValue<'_>)>;

    fn slots(&mut self) -> Vec<(Key, FieldSlot<'_>)>;
}
