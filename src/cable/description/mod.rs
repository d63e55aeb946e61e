//! A line as typed data, which `.model` cards, the public builders, the catalogue and fits all produce.
//!
//! Each kind of line is a struct in a file of its own, and declares each of its parameters once. The card's reader, the
//! builder's setters, the range checks, `fit --vary` and the printed card all follow from those declarations.
//!
//! To add a kind, declare its struct with `line_kind!` or `cross_section_kind!`, implement [`LineKind`] for it, and add
//! it to `line_kinds!` below. To make its builder public, export the struct from `lib.rs`.

#[macro_use]
mod macros;
#[macro_use]
mod dielectric;

pub mod coax;
pub mod datasheet;
pub mod fitted;
pub mod key;
pub mod microstrip;
pub mod pair;
mod print;
pub mod rg_table;
pub mod thermal;

use crate::diagnostic::{Diagnostic, Notes, Result, Severity};
use crate::line::TransmissionLine;
use crate::line::temperature::TemperatureCoefficients;
use key::{Bound, FieldSlot, FieldValue, Fields, Key};
use thermal::ThermalFields;

/// The physics of one kind of line.
pub trait LineKind: CardFields {
    /// Checks the rules that involve several parameters, and makes the line at the temperature of its data.
    /// Each parameter has already passed the checks of its own [`Key`].
    fn line(&self, name: &str, notes: &mut Notes) -> Result<TransmissionLine>;

    /// Lets a kind lay out its [exact card](LineDescription::exact_card). `text` is the usual ` key=value`.
    fn exact_field(&self, _: &Key, text: String) -> String {
        text
    }
}

/// The part of a kind of line that the macro `line_kind!` writes.
pub trait CardFields: Fields {
    /// The type on the `.model` card, in capitals.
    fn card_type(&self) -> &'static str;

    fn common(&self) -> &CommonFields;

    fn common_mut(&mut self) -> &mut CommonFields;
}

/// The parameters that every kind of line has.
#[derive(Clone, Debug, Default)]
pub struct CommonFields {
    /// The length of an element that gives none, m.
    pub length: Option<f64>,
    pub thermal: ThermalFields,
}

impl CommonFields {
    pub const LENGTH: Key = Key::new("metres", Bound::Length).spelt("len|length");
}

/// Declares [`LineDescription`], with a variant for each kind.
macro_rules! line_kinds {
    ($($module:ident::$kind:ident,)+) => {
        /// All that is needed to make a line model.
        #[derive(Clone, Debug)]
        pub enum LineDescription {
            $($kind($module::$kind),)+
        }

        $(impl From<$module::$kind> for LineDescription {
            fn from(kind: $module::$kind) -> Self {
                Self::$kind(kind)
            }
        })+

        impl LineDescription {
            /// One description of each kind, with no parameter given.
            pub fn blanks() -> impl Iterator<Item = Self> {
                [$($module::$kind::blank().into()),+].into_iter()
            }

            pub fn kind(&self) -> &dyn LineKind {
                match self { $(Self::$kind(kind) => kind,)+ }
            }

            pub fn kind_mut(&mut self) -> &mut dyn LineKind {
                match self { $(Self::$kind(kind) => kind,)+ }
            }
        }
    };
}

line_kinds! {
    coax::Coax,
    pair::Pair,
    microstrip::Microstrip,
    datasheet::Datasheet,
    rg_table::RgTable,
    fitted::FittedTerms,
}

impl LineDescription {
    /// The type on the `.model` card, in capitals.
    pub fn card_type(&self) -> &'static str {
        self.kind().card_type()
    }

    /// The common parameters, and then the kind's own.
    fn all_values(&self) -> impl Iterator<Item = (Key, FieldValue<'_>)> {
        let CommonFields { length, thermal } = self.kind().common();
        [(CommonFields::LENGTH, FieldValue::Number(*length))]
            .into_iter()
            .chain(thermal.values())
            .chain(self.kind().values())
    }

    /// The kind's own parameters that are single numbers, each with its value if one was given.
    pub fn numbers(&self) -> impl Iterator<Item = (Key, Option<f64>)> {
        self.kind().values().into_iter().filter_map(|(key, value)| match value {
            FieldValue::Number(number) => Some((key, number)),
            FieldValue::Pairs(_) => None,
        })
    }

    /// Changes one of the [`numbers`](Self::numbers).
    pub fn set(&mut self, changed: &Key, value: f64) {
        match self.kind_mut().slots().into_iter().find(|(key, _)| key.name() == changed.name()) {
            Some((_, FieldSlot::Required(number, _))) => *number = value,
            Some((_, FieldSlot::Optional(number))) => *number = Some(value),
            _ => unreachable!("the key is one of this description's numbers"),
        }
    }

    /// Validates the description and makes its line, at the temperature of its data. The line carries its temperature
    /// coefficients, so [`TransmissionLine::at_temperature`] gives it at any other.
    pub fn line(&self, name: &str, notes: &mut Notes) -> Result<TransmissionLine> {
        for (key, value) in self.all_values() {
            match value {
                FieldValue::Number(number) => number.map_or(Ok(()), |number| key.check(name, number))?,
                FieldValue::Pairs(pairs) => {
                    pairs.iter().try_for_each(|pair| key.check_finite(pair.0).and(key.check_finite(pair.1)))?
                }
            }
        }
        let coefficients = Some(self.kind().common().thermal.coefficients(TemperatureCoefficients::COPPER.tc));
        Ok(TransmissionLine { coefficients, ..self.kind().line(name, notes)? })
    }
}

/// Makes the first warning about a model the remedy of the model's error, since a suspicious number is the likeliest
/// cause.
pub fn with_likely_cause(error: Diagnostic, notes: &[Diagnostic]) -> Diagnostic {
    match notes.iter().find(|note| note.severity() == Severity::Warning) {
        Some(warning) => error.remedy(warning.message()),
        None => error,
    }
}
