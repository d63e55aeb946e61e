//! The declaration of one option: its name, its kind of value, its default, its help and its conflicts.

use std::fmt;

use crate::diagnostic::{Diagnostic, Message, Result, Spelling};
use crate::quantity::Quantity;

/// What an option's value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueKind {
    /// On or off. The flag takes no value.
    Switch,
    /// A number in SI units, or text such as `1.5ns`.
    Quantity(Quantity),
    /// A whole number from the first bound to the second.
    Count(u32, u32),
    /// A name, a word or an expression.
    Text,
    /// The name of a column, a port or the like, or its number from 1.
    NameOrIndex,
    /// A value with a syntax of its own, such as `50||10pF`. A program may give numbers or an object for it.
    Structured,
    /// `NAME=VALUE`
    Assignment,
    /// A file that is read, which `:MODEL` may follow.
    InputFile,
    /// A file that is written.
    OutputFile,
}

/// How many values an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    /// One value.
    One,
    /// Several values, which the command line separates by commas.
    List,
    /// Several values, for each of which the command line repeats the flag.
    Repeated,
}

#[derive(Clone, Copy)]
pub(super) enum DefaultValue {
    None,
    /// In SI units.
    Number(f64),
    /// A word, or a description of how the value is found.
    Text(&'static str),
}

/// Refuses malformed text, and gives the remedy.
type Validator = fn(&str) -> std::result::Result<(), &'static str>;

/// The declaration of an option. Commands may have different options of one name, so two declarations are equal only
/// if they are the same item of the table.
#[non_exhaustive]
pub struct OptionSpec {
    /// The name of the Rust setter and of the Python keyword, such as `print_step`.
    pub name: &'static str,
    /// What the value is.
    pub kind: ValueKind,
    /// What stands for the value in the command's help, such as `TIME`.
    pub value_name: &'static str,
    /// How many values the option takes.
    pub arity: Arity,
    /// The words that the option accepts, in any letter case. The list is empty if the option takes other text.
    pub choices: &'static [&'static str],
    /// The section of the command's help that lists the option.
    pub heading: &'static str,
    /// The only front end that offers the option, if the other has no use for it.
    pub only_as: Option<Spelling>,
    pub(super) help: &'static str,
    pub(super) default: DefaultValue,
    pub(super) conflicts: &'static [&'static OptionSpec],
    pub(super) requires: &'static [&'static OptionSpec],
    validator: Option<Validator>,
    /// Why a subject may need the option, and an example of its value.
    need: Option<(&'static str, &'static str)>,
}

/// Declares options, each as a static item. The doc comment is the option's help. `default` gives a number in SI
/// units, and `by_default` a word or a rule. A macro of the item's name gives the doc comment of the option's setter.
macro_rules! declare {
    (heading $heading:literal; $(
        $(#[doc = $help:literal])+
        $item:ident = $spec:expr $(, default $number:literal)? $(, by_default $text:literal)?;
    )+) => {$(
        $(#[doc = $help])+
        pub static $item: OptionSpec = OptionSpec::described(
            $spec$(.defaulting_to($number))?$(.defaulting_by($text))?,
            $heading,
            concat!($($help),+),
        );

        #[allow(unused_macros, reason = "not every option has a setter")]
        macro_rules! $item {
            () => {
                concat!($($help, "\n",)+ $("\n The default is ", $number, ".",)? $("\n The default is ", $text, ".")?)
            };
        }
    )+};
}

/// The builder that the table uses.
impl OptionSpec {
    pub(super) const fn new(name: &'static str, kind: ValueKind, value_name: &'static str) -> Self {
        Self {
            name,
            kind,
            value_name,
            arity: Arity::One,
            choices: &[],
            heading: "",
            only_as: None,
            help: "",
            default: DefaultValue::None,
            conflicts: &[],
            requires: &[],
            validator: None,
            need: None,
        }
    }

    pub(super) const fn described(self, heading: &'static str, help: &'static str) -> Self {
        Self { heading, help: help.trim_ascii(), ..self }
    }

    pub(super) const fn defaulting_to(self, number: f64) -> Self {
        Self { default: DefaultValue::Number(number), ..self }
    }

    pub(super) const fn defaulting_by(self, text: &'static str) -> Self {
        Self { default: DefaultValue::Text(text), ..self }
    }

    pub(super) const fn list(self) -> Self {
        Self { arity: Arity::List, ..self }
    }

    pub(super) const fn repeated(self) -> Self {
        Self { arity: Arity::Repeated, ..self }
    }

    pub(super) const fn one_of(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    pub(super) const fn only_as(self, spelling: Spelling) -> Self {
        Self { only_as: Some(spelling), ..self }
    }

    pub(super) const fn conflicts(self, conflicts: &'static [&'static Self]) -> Self {
        Self { conflicts, ..self }
    }

    pub(super) const fn requires(self, requires: &'static [&'static Self]) -> Self {
        Self { requires, ..self }
    }

    pub(super) const fn needed(self, reason: &'static str, example: &'static str) -> Self {
        Self { need: Some((reason, example)), ..self }
    }

    pub(super) const fn validated_by(self, validator: Validator) -> Self {
        Self { validator: Some(validator), ..self }
    }
}

impl OptionSpec {
    /// The option's name as a front end writes it: `--print-step` or `print_step`.
    pub fn spelled(&self, spelling: Spelling) -> String {
        match spelling {
            Spelling::Flag => format!("--{}", self.name.replace('_', "-")),
            Spelling::Keyword => self.name.to_owned(),
        }
    }

    /// What the option does, in whole sentences.
    pub fn help(&self, spelling: Spelling) -> String {
        respelled(self.help, spelling)
    }

    /// What holds if the option is not given: a value such as `10ns`, or a rule in words.
    pub fn default(&self, spelling: Spelling) -> Option<String> {
        match (self.default, self.kind) {
            (DefaultValue::None, _) => None,
            (DefaultValue::Number(number), ValueKind::Quantity(quantity)) => Some(quantity.write(number)),
            (DefaultValue::Number(number), _) => Some(number.to_string()),
            (DefaultValue::Text(text), _) => Some(respelled(text, spelling)),
        }
    }

    /// An error whose cause is the option's name and then `predicate`, such as "is for a netlist".
    pub fn error(&self, predicate: &str, remedy: &str) -> Diagnostic {
        Diagnostic::error(message!("{} {predicate}", *self)).remedy(remedy)
    }

    /// The error for an option that is needed and not given.
    pub fn missing(&self) -> Diagnostic {
        let Some((reason, example)) = self.need else { return self.error("is missing", "give it a value") };
        Diagnostic::error(message!("{} is missing: {reason}", *self)).remedy(message!("add {}", self.with(example)))
    }

    pub(crate) const fn default_number(&self) -> f64 {
        let DefaultValue::Number(number) = self.default else { panic!("the option's default is not a number") };
        number
    }

    pub(crate) const fn default_text(&self) -> &'static str {
        let DefaultValue::Text(text) = self.default else { panic!("the option's default is not text") };
        text
    }

    /// Mentions the option with an example of its value: `--length 30m`, or `length='30m'`.
    pub(crate) fn with(&self, value: &str) -> Message {
        let write = |spelling| match (spelling, value.split_once('=')) {
            (Spelling::Flag, _) if value.contains(['(', '|', ' ']) => format!("`{} '{value}'`", self.spelled(spelling)),
            (Spelling::Flag, _) => format!("`{} {value}`", self.spelled(spelling)),
            (_, Some((key, value))) if self.kind == ValueKind::Assignment => {
                format!("`{}={{'{key}': '{value}'}}`", self.name)
            }
            _ => format!("`{}='{value}'`", self.name),
        };
        Message::new(write, [self.name])
    }

    /// The error for a value that cannot be read.
    pub(crate) fn bad_value(&self, value: impl fmt::Display, remedy: &str) -> Diagnostic {
        self.error(&format!("cannot be `{value}`"), remedy)
    }

    /// The error for a number that a program has given. Text is refused as it is read, so no flag gets this far.
    pub(crate) fn out_of_range(&self, number: impl fmt::Debug, remedy: &str) -> Diagnostic {
        let cause = Message::new(|_| format!("`{}` is {number:?}, which is out of range", self.name), [self.name]);
        Diagnostic::error(cause).remedy(remedy)
    }

    pub(super) fn check_text(&self, text: &str) -> Result<()> {
        if !self.choices.is_empty() && !self.choices.iter().any(|choice| choice.eq_ignore_ascii_case(text.trim())) {
            return Err(self.bad_value(text, &format!("use one of: {}", self.choices.join(", "))));
        }
        self.validator.map_or(Ok(()), |validator| validator(text).map_err(|remedy| self.bad_value(text, remedy)))
    }
}

/// The table's help mentions an option as a flag in backticks.
fn respelled(help: &str, spelling: Spelling) -> String {
    let piece = |piece: &str| match piece.strip_prefix("--") {
        Some(flag) if spelling == Spelling::Keyword => flag.replace('-', "_"),
        _ => piece.to_owned(),
    };
    help.split('`').map(piece).collect::<Vec<_>>().join("`")
}

impl From<&OptionSpec> for Message {
    fn from(option: &OptionSpec) -> Self {
        Self::new(|spelling| format!("`{}`", option.spelled(spelling)), [option.name])
    }
}

impl PartialEq for OptionSpec {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

// Options may require each other, so a derived form would never end.
impl fmt::Debug for OptionSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OptionSpec").field(&self.name).finish()
    }
}
