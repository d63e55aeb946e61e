//! A command's declaration, and the parser and the help that are built from it and from the table of options.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, value_parser};
use telegrapher::Spelling;
use telegrapher::option::{Arity, Configurable, JSON, OUTPUT, OptionSpec, ValueKind};

use super::failure::Result;
use super::flags::{Flags, SUBJECT};

pub struct Command {
    pub name: &'static str,
    /// One line, for the list of commands.
    pub summary: &'static str,
    /// The rest of the command's description, with the formats that `-o` writes.
    pub details: &'static str,
    /// The positional argument, which `subject` starts.
    pub subject: fn() -> Arg,
    pub options: fn() -> Vec<&'static OptionSpec>,
    /// What each example does, and its arguments. The tests run them.
    pub examples: &'static [(&'static str, &'static str)],
    pub execute: fn(Flags) -> Result,
}

/// The required positional argument that names what a command studies.
pub fn subject(value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(SUBJECT).value_name(value_name).help(help).required(true).value_parser(value_parser!(PathBuf))
}

/// The options of a study's command: those of the study, then `more`, and then the output.
pub fn options_of<S: Configurable>(more: &[&'static OptionSpec]) -> Vec<&'static OptionSpec> {
    let mut options = [S::SUBJECT_OPTIONS, &S::options(), more].concat();
    let outputs = options.iter().position(|option| option.heading == OUTPUT.heading).unwrap_or(options.len());
    options.splice(outputs..outputs, [&OUTPUT, &JSON]);
    options.retain(|option| option.only_as != Some(Spelling::Keyword));
    options
}

/// The end of a command's help.
pub fn examples(examples: &[(&str, &str)]) -> String {
    let each = examples.iter().map(|(purpose, arguments)| format!("  {purpose}:\n    telegrapher {arguments}"));
    format!("Examples:\n{}", each.collect::<Vec<_>>().join("\n\n"))
}

impl Command {
    /// Adds the command's arguments and help to a parser that has only its name and its summary.
    pub fn complete(&self, parser: clap::Command) -> clap::Command {
        parser
            .long_about(format!("{}.\n\n{}", self.summary, self.details))
            .arg((self.subject)())
            .args((self.options)().into_iter().map(flag))
            .after_help(examples(self.examples))
    }
}

/// Clap only splits the words. The library reads the values and checks their combination, for every front end alike.
fn flag(option: &'static OptionSpec) -> Arg {
    let how_many = match option.arity {
        Arity::One => "",
        Arity::List => " Separate several values with commas.",
        Arity::Repeated => " This flag may be repeated.",
    };
    let default = option.default(Spelling::Flag).map(|default| format!(" [default: {default}]")).unwrap_or_default();
    let flag = Arg::new(option.name)
        .long(option.spelled(Spelling::Flag)[2..].to_owned())
        .short((*option == OUTPUT).then_some('o'))
        .help(option.help(Spelling::Flag) + how_many + &default)
        .help_heading(option.heading);
    if option.kind == ValueKind::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let flag = flag
        .value_name(option.value_name)
        .action(if option.arity == Arity::One { ArgAction::Set } else { ArgAction::Append })
        .value_delimiter((option.arity == Arity::List).then_some(','));
    match option.kind {
        _ if !option.choices.is_empty() => {
            flag.ignore_case(true).value_parser(PossibleValuesParser::new(option.choices))
        }
        ValueKind::InputFile | ValueKind::OutputFile => flag.value_parser(value_parser!(PathBuf)),
        ValueKind::Count(..) | ValueKind::Assignment => flag,
        _ => flag.allow_hyphen_values(true).value_parser(not_a_flag),
    }
}

/// A value may start with a minus sign, so clap would take the next flag for a value that was left out.
fn not_a_flag(text: &str) -> std::result::Result<String, &'static str> {
    if text.starts_with("--") { Err("give the flag a value before the next flag") } else { Ok(text.to_owned()) }
}
