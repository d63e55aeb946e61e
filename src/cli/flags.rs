//! The flags that were given, which a command takes one by one or passes to a builder.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use telegrapher::Diagnostic;
use telegrapher::option::{Arity, Configurable, FromValue, OptionSpec, OptionValue, ValueKind, check_combination};

use super::failure::{Failure, Result};

/// Clap's name for a command's positional argument.
pub const SUBJECT: &str = "SUBJECT";

pub struct Flags {
    /// The values of the positional argument.
    pub subjects: Vec<PathBuf>,
    /// The flags that have not been taken yet.
    given: Vec<(&'static OptionSpec, OptionValue)>,
}

fn value_of(matches: &ArgMatches, option: &OptionSpec) -> Option<OptionValue> {
    let mut values: Vec<OptionValue> = match option.kind {
        ValueKind::Switch => return matches.get_flag(option.name).then_some(OptionValue::Switch(true)),
        ValueKind::InputFile | ValueKind::OutputFile => {
            matches.get_many(option.name)?.cloned().map(OptionValue::Path).collect()
        }
        _ => matches.get_many(option.name)?.cloned().map(OptionValue::Text).collect(),
    };
    if option.arity == Arity::One { values.pop() } else { Some(OptionValue::List(values)) }
}

/// An error that mentions the option is about its value. Any other is about a file that the value names.
fn failure_of(option: &OptionSpec, error: Diagnostic) -> Failure {
    if error.options().any(|name| name == option.name) { Failure::BadFlag(error) } else { error.into() }
}

/// The file of `FILE:MODEL`.
pub fn file_of(specification: &Path) -> &Path {
    specification.to_str().and_then(|text| text.rsplit_once(':')).map_or(specification, |(file, _)| Path::new(file))
}

impl Flags {
    pub fn new(matches: &ArgMatches, options: &[&'static OptionSpec]) -> Self {
        let given = options.iter().filter_map(|&option| Some((option, value_of(matches, option)?))).collect();
        Self { subjects: matches.get_many(SUBJECT).into_iter().flatten().cloned().collect(), given }
    }

    /// The positional argument of a command that takes one.
    pub fn subject(&self) -> PathBuf {
        self.subjects[0].clone()
    }

    pub fn has(&self, option: &OptionSpec) -> bool {
        self.given.iter().any(|(given, _)| *given == option)
    }

    /// The files that the command line may name as inputs, which no output may replace.
    pub fn inputs(&self) -> Vec<&Path> {
        let may_be_file = |option: &OptionSpec| matches!(option.kind, ValueKind::InputFile | ValueKind::Structured);
        let paths = self.given.iter().filter(|(option, _)| may_be_file(option)).filter_map(|(_, value)| match value {
            OptionValue::Path(path) => Some(path.as_path()),
            OptionValue::Text(text) => Some(Path::new(text)),
            _ => None,
        });
        self.subjects.iter().map(PathBuf::as_path).chain(paths).flat_map(|path| [path, file_of(path)]).collect()
    }

    fn remove(&mut self, option: &OptionSpec) -> Option<OptionValue> {
        self.given.iter().position(|(given, _)| *given == option).map(|index| self.given.remove(index).1)
    }

    /// Reads a flag that the command uses itself.
    pub fn take<T: FromValue>(&mut self, option: &OptionSpec) -> Result<Option<T>> {
        self.remove(option).map(|value| option.read(&value).map_err(|error| failure_of(option, error))).transpose()
    }

    /// Reads a flag that the command cannot do without.
    pub fn require<T: FromValue>(&mut self, option: &OptionSpec) -> Result<T> {
        self.take(option)?.ok_or_else(|| Failure::BadFlag(option.missing()))
    }

    /// Fails if any of these flags is given. `predicate` says why, such as "is for a netlist".
    pub fn refuse(&self, options: &[&OptionSpec], predicate: &str) -> Result {
        let given = options.iter().find(|option| self.has(option));
        given.map_or(Ok(()), |option| Err(option.error(predicate, "leave it out").into()))
    }

    /// Checks the table's conflicts and requirements among those of these flags that are given.
    pub fn check_combination(&self, options: &[&OptionSpec]) -> Result {
        let given: Vec<_> = options.iter().copied().filter(|option| self.has(option)).collect();
        check_combination(&given).map_err(Failure::BadFlag)
    }

    /// Passes those of these flags that are given to a builder.
    pub fn pass<B: Configurable>(&mut self, builder: B, options: &[&OptionSpec]) -> Result<B> {
        self.check_combination(options)?;
        options.iter().try_fold(builder, |builder, option| match self.remove(option) {
            Some(value) => builder.set_option(option, &value).map_err(|error| failure_of(option, error)),
            None => Ok(builder),
        })
    }

    /// Passes every flag that is left to a builder. The builder refuses one that it lacks, so none is ignored.
    pub fn finish<B: Configurable>(mut self, builder: B) -> Result<B> {
        let left: Vec<_> = self.given.iter().map(|(option, _)| *option).collect();
        self.pass(builder, &left)
    }
}
