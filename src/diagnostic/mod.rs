//! Errors, warnings and notices, each with its place in a file, its cause and a remedy.

#[macro_use]
mod message;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use message::Message;
pub use message::Spelling;

/// The result of anything that can fail with a [`Diagnostic`].
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no result.
    Error,
    /// The result may not be what was meant, or is less accurate than asked.
    Warning,
    /// A choice was made on the user's behalf.
    Notice,
}

/// One line of an input file.
#[derive(Debug, PartialEq)]
pub(crate) struct SourceLine {
    pub file: Arc<str>,
    /// Counted from 1.
    pub number: usize,
    pub text: String,
}

/// A range of bytes in one line of an input file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    pub line: Arc<SourceLine>,
    pub bytes: Range<usize>,
}

impl Place {
    pub fn whole_line(file: &str, number: usize, text: &str) -> Self {
        let line = SourceLine { file: file.into(), number, text: text.to_owned() };
        Self { line: Arc::new(line), bytes: 0..text.len() }
    }

    pub fn error(&self, message: impl Into<Message>) -> Diagnostic {
        Diagnostic::error(message).at(self)
    }

    pub fn warning(&self, message: impl Into<Message>) -> Diagnostic {
        Diagnostic::warning(message).at(self)
    }

    /// Writes the line, cut to what fits a terminal, with carets under the range.
    fn underline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Characters on either side, so that a line of a megabyte cannot flood the terminal.
        const CONTEXT: usize = 70;
        let SourceLine { file, number, text } = &*self.line;
        let column = text[..self.bytes.start].chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let width = text[self.bytes.clone()].chars().count().clamp(1, CONTEXT);
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let shown: String = text.chars().skip(skipped).take(2 * CONTEXT).map(printable).collect();
        let gutter = " ".repeat(number.to_string().len());
        write!(f, "\n{gutter}--> {file}:{number}:{}", column + 1)?;
        write!(f, "\n{number} | {}", shown.trim_end())?;
        write!(f, "\n{gutter} | {}{}", " ".repeat(column - skipped), "^".repeat(width))
    }
}

/// A message for the user. Its `Display` form shows the place in the file and the remedy.
#[derive(Clone, PartialEq)]
pub struct Diagnostic(Box<Content>);

#[derive(Clone, PartialEq)]
struct Content {
    severity: Severity,
    message: Message,
    remedy: Option<Message>,
    spelling: Spelling,
    place: Option<Place>,
    earlier: Vec<Diagnostic>,
}

impl Diagnostic {
    fn new(severity: Severity, message: Message) -> Self {
        Self(Box::new(Content {
            severity,
            message,
            remedy: None,
            spelling: Spelling::Flag,
            place: None,
            earlier: Vec::new(),
        }))
    }

    pub(crate) fn error(message: impl Into<Message>) -> Self {
        Self::new(Severity::Error, message.into())
    }

    pub(crate) fn warning(message: impl Into<Message>) -> Self {
        Self::new(Severity::Warning, message.into())
    }

    pub(crate) fn notice(message: impl Into<Message>) -> Self {
        Self::new(Severity::Notice, message.into())
    }

    /// Sets the place, unless a more exact one is known already.
    pub(crate) fn at<'a>(mut self, place: impl Into<Option<&'a Place>>) -> Self {
        self.0.place = self.0.place.take().or_else(|| place.into().cloned());
        self
    }

    pub(crate) fn remedy(mut self, remedy: impl Into<Message>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// Demotes an error that loses only a part of a result.
    pub(crate) fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    /// Attaches the warnings and notices that the run gave before this error.
    pub(crate) fn after(mut self, notes: Notes) -> Self {
        self.0.earlier = notes.0;
        self
    }

    /// Says which point of a sweep, or which file, the message is about.
    pub(crate) fn within(mut self, context: &str) -> Self {
        self.0.message = message!("{context}: {}", self.0.message);
        self
    }

    /// Sets the remedy to the known names nearest to `word`, or else to a list of the names.
    pub(crate) fn suggest<S: AsRef<str>>(self, word: &str, known: impl IntoIterator<Item = S>) -> Self {
        /// A longer list would hide the message.
        const MAX_LISTED: usize = 30;
        let known = sorted(known);
        let error = match known.len() {
            1..=MAX_LISTED => self.remedy(format!("use one of: {}", known.join(", "))),
            _ if self.0.remedy.is_some() => self,
            _ => self.remedy("check the spelling, or define it"),
        };
        error.offer(&nearest(word, known))
    }

    /// Sets the remedy to these names, if there are any.
    pub(crate) fn offer(self, names: &[String]) -> Self {
        match names {
            [] => self,
            [only] => self.remedy(format!("did you mean `{only}`?")),
            [others @ .., last] => self.remedy(format!("did you mean `{}` or `{last}`?", others.join("`, `"))),
        }
    }

    /// Whether this is an error, a warning or a notice.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The cause, without place or remedy.
    pub fn message(&self) -> &str {
        self.0.message.text(self.0.spelling)
    }

    /// The [names](crate::option::OptionSpec::name) of the options that the cause and the remedy mention, in order.
    pub fn options(&self) -> impl Iterator<Item = &'static str> {
        self.0.message.options().chain(self.0.remedy.iter().flat_map(Message::options))
    }

    /// Gives the diagnostic with its options written as another front end writes them. They start as flags.
    #[must_use]
    pub fn spelled(&self, spelling: Spelling) -> Self {
        let earlier = self.0.earlier.iter().map(|note| note.spelled(spelling)).collect();
        Self(Box::new(Content { spelling, earlier, ..*self.0.clone() }))
    }

    /// The warnings and notices that a run gave before this error. One of them may be its cause.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.0.earlier
    }

    /// The file and the line, counted from 1, that the message points at.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.0.place.as_ref().map(|place| (&*place.line.file, place.line.number))
    }
}

fn sorted<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Vec<String> {
    let mut names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    names.sort();
    names.dedup();
    names
}

/// The known names at the least edit distance from `word`, if they are close. An edit changes, inserts or deletes a
/// character, or swaps two.
pub(crate) fn nearest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Vec<String> {
    /// Characters for each edit. With fewer, any two short names would be close.
    const LENGTH_PER_EDIT: usize = 3;
    const MAX_EDITS: usize = 2;
    /// A longer list of suggestions is no help.
    const MAX_OFFERED: usize = 3;
    /// Bounds the work for a word of a megabyte.
    const LONGEST: usize = 100;
    let word: String = word.to_lowercase().chars().take(LONGEST).collect();
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let with_edits = |name: String| {
        let edits = strsim::osa_distance(&word, &name.to_lowercase());
        // Names with different digits, such as rg58 and rg59, usually mean different things.
        let most = if digits(&word) == digits(&name) { MAX_EDITS } else { 1 };
        let length = word.chars().count().max(name.chars().count());
        (edits <= most.min(length / LENGTH_PER_EDIT)).then_some((edits, name))
    };
    let close: Vec<(usize, String)> = sorted(known).into_iter().filter_map(with_edits).collect();
    let fewest = close.iter().map(|(edits, _)| *edits).min();
    close.into_iter().filter(|(edits, _)| Some(*edits) == fewest).map(|(_, name)| name).take(MAX_OFFERED).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = match self.0.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Notice => "notice",
        };
        write!(f, "{label}: {}", self.message())?;
        if let Some(place) = &self.0.place {
            place.underline(f)?;
        }
        match &self.0.remedy {
            Some(remedy) => write!(f, "\n  help: {}", remedy.text(self.0.spelling)),
            None => Ok(()),
        }
    }
}

// `fn main() -> Result<()>` prints the `Debug` form, which should be as readable.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// The warnings and notices of one job, without repeats.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes(Vec<Diagnostic>);

impl Notes {
    /// A subcircuit used ten thousand times must not bury the result in messages.
    const MAX_OF_A_SEVERITY: usize = 100;

    pub fn push(&mut self, note: Diagnostic) {
        let alike = |known: &&Diagnostic| known.0.severity == note.0.severity;
        if self.0.iter().filter(alike).count() < Self::MAX_OF_A_SEVERITY && !self.0.contains(&note) {
            self.0.push(note);
        }
    }

    /// Keeps a warning or a notice, and fails with an error.
    pub fn report(&mut self, found: Diagnostic) -> Result<()> {
        if found.0.severity == Severity::Error {
            return Err(found);
        }
        self.push(found);
        Ok(())
    }

    pub fn as_slice(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl Extend<Diagnostic> for Notes {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, notes: I) {
        notes.into_iter().for_each(|note| self.push(note));
    }
}

impl IntoIterator for Notes {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
