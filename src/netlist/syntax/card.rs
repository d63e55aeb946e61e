//! Splits text into cards: logical lines, with continuations joined and comments removed. A card remembers the file
//! position of each byte, so that a message can point at it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Message, Place, Result, SourceLine};

/// The keywords of the analyses that can be run.
pub const ANALYSES: [&str; 4] = ["tran", "ac", "dc", "op"];

/// One logical line of a netlist.
#[derive(Clone, Debug)]
pub struct Card {
    /// The part of each physical line that belongs to the card. `text` is these parts, joined by spaces.
    pieces: Vec<Place>,
    text: String,
    /// Whether the card was translated from a command in a `.control` block.
    is_from_control: bool,
    /// The analysis that a `.control` command refers to, counted from 1 among the netlist's analyses.
    analysis_number: Option<usize>,
    /// The working directory at the time the card's file was read.
    working_directory: Option<Arc<Path>>,
}

/// A substring of a card, which knows its position for messages. It may hold several words of the text.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    card: &'a Card,
    start: usize,
    pub text: &'a str,
}

/// Splits a file's text into cards, starting at line `first` (counted from 1).
pub fn split(file: &str, text: &str, first: usize) -> Result<Vec<Card>> {
    let file: Arc<str> = file.into();
    let mut cards: Vec<Vec<Place>> = Vec::new();
    let (mut is_continued, mut in_control) = (false, false);
    for (text, number) in text.lines().zip(1..).skip(first - 1) {
        let start = text.len() - text.trim_start().len();
        let content = text[start..start + comment_start(&text[start..], in_control)].trim_end();
        in_control = (in_control || content.eq_ignore_ascii_case(".control")) && !content.eq_ignore_ascii_case(".endc");
        if content.is_empty() {
            continue;
        }
        let line = Arc::new(SourceLine { file: file.clone(), number, text: text.to_owned() });
        let has_plus = content.starts_with('+');
        let end = start + content.trim_end_matches('\\').len();
        let piece = Place { line, bytes: start + usize::from(has_plus)..end };
        match cards.last_mut() {
            Some(card) if has_plus || is_continued => card.push(piece),
            None if has_plus => {
                let remedy = "a netlist's first line is its title, not a card: add a title line at the top";
                return Err(piece
                    .error("this line starts with `+`, but there is no card before it to continue")
                    .remedy(remedy));
            }
            _ => cards.push(vec![piece]),
        }
        is_continued = content.ends_with('\\');
    }
    let working_directory: Option<Arc<Path>> = std::env::current_dir().ok().map(Arc::from);
    let cards =
        cards.into_iter().map(|pieces| Card { working_directory: working_directory.clone(), ..Card::new(pieces) });
    Ok(cards.filter(|card| !card.text.trim().is_empty()).collect())
}

/// The byte offset of the comment in a line without leading blanks, or the line's length if it has no comment. A `$`
/// that begins a name starts no comment: PSpice has nodes such as `$N_0001`, and `.control` has variables.
pub fn comment_start(line: &str, in_control: bool) -> usize {
    let bytes = line.as_bytes();
    let mut in_string = false;
    let starts_comment = |&at: &usize| {
        let follows_blank = at == 0 || bytes[at - 1].is_ascii_whitespace();
        let is_name = || {
            bytes.get(at + 1).is_some_and(|next| !next.is_ascii_whitespace())
                && (in_control || bytes.get(at + 2) == Some(&b'_'))
        };
        in_string ^= bytes[at] == b'"';
        !in_string
            && match bytes[at] {
                b';' => true,
                b'*' | b'#' => at == 0,
                b'$' => at == 0 || (follows_blank && !is_name()),
                b'/' => follows_blank && bytes.get(at + 1) == Some(&b'/'),
                _ => false,
            }
    };
    (0..bytes.len()).find(starts_comment).unwrap_or(bytes.len())
}

impl Card {
    fn new(pieces: Vec<Place>) -> Self {
        let parts: Vec<&str> = pieces.iter().map(|piece| &piece.line.text[piece.bytes.clone()]).collect();
        Self { text: parts.join(" "), pieces, is_from_control: false, analysis_number: None, working_directory: None }
    }

    /// A card that comes from no file, such as the value of a flag. Messages show `origin` in place of a file name.
    pub fn from_text(origin: &str, text: &str) -> Self {
        Self::new(vec![Place::whole_line(origin, 1, text)])
    }

    /// The card `text`, as the translation of this `.control` command. It keeps the command's file and line number.
    pub fn rewritten(&self, text: &str) -> Self {
        let line = &self.pieces[0].line;
        Self { is_from_control: true, ..Self::new(vec![Place::whole_line(&line.file, line.number, text)]) }
    }

    /// Ties a translated `.print` or `.meas` to one analysis, since a netlist may have several of the same kind.
    pub fn for_analysis(self, analysis_number: Option<usize>) -> Self {
        Self { analysis_number, ..self }
    }

    /// Appends the lines of `others` to this card, as continuation lines.
    pub fn continued_by(self, others: Vec<Self>) -> Self {
        let pieces = self.pieces.into_iter().chain(others.into_iter().flat_map(|card| card.pieces));
        Self { working_directory: self.working_directory, ..Self::new(pieces.collect()) }
    }

    pub fn whole(&self) -> Word<'_> {
        Word { card: self, start: 0, text: &self.text }
    }

    /// Splits the card into its first word and the rest.
    pub fn head(&self) -> (Word<'_>, Word<'_>) {
        let whole = self.whole().trim();
        // In vendor libraries a comment may follow a dot command with no blank, as in `.ENDS*****`.
        let is_end = |c: char| c.is_whitespace() || c == '(' || (c == '*' && whole.text.starts_with('.'));
        whole.split_at(whole.text.find(is_end).unwrap_or(whole.text.len()))
    }

    pub fn file(&self) -> &str {
        &self.pieces[0].line.file
    }

    pub fn is_from_control(&self) -> bool {
        self.is_from_control
    }

    /// The first word in lower case, without the `/OP` of PSpice's `.TRAN/OP`.
    pub fn keyword(&self) -> String {
        self.head().0.lower().replace(".tran/op", ".tran")
    }

    /// Truncates each physical line to the length in bytes that `kept` returns for it.
    pub fn cut_lines(&mut self, mut kept: impl FnMut(&Place) -> usize) {
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.iter_mut().for_each(|piece| piece.bytes.end = piece.bytes.start + kept(piece));
        *self = Self { working_directory: self.working_directory.take(), ..Self::new(pieces) };
    }
}

impl<'a> Word<'a> {
    pub fn slice(self, bytes: Range<usize>) -> Self {
        Self { card: self.card, start: self.start + bytes.start, text: &self.text[bytes] }
    }

    pub fn split_at(self, at: usize) -> (Self, Self) {
        (self.slice(0..at), self.slice(at..self.text.len()))
    }

    pub fn trim(self) -> Self {
        let start = self.text.len() - self.text.trim_start().len();
        self.slice(start..start + self.text.trim().len())
    }

    /// The text from the start of this word to the end of `last`, a later word of the same card.
    pub fn through(self, last: Self) -> Self {
        self.card.whole().slice(self.start..last.start + last.text.len())
    }

    /// Strips one enclosing pair of the given brackets or quotes, if the word has one.
    pub fn inside(self, pairs: &[(char, char)]) -> Self {
        let wraps = |&(open, close): &(char, char)| self.text.starts_with(open) && self.text[1..].ends_with(close);
        if pairs.iter().any(wraps) { self.slice(1..self.text.len() - 1) } else { self }
    }

    pub fn unquoted(self) -> Self {
        self.inside(&[('"', '"'), ('\'', '\'')])
    }

    /// A card that holds only this word, and keeps the word's position in its file.
    pub fn to_card(self) -> Card {
        Card { working_directory: self.card.working_directory.clone(), ..Card::new(vec![self.place()]) }
    }

    pub fn is_from_control(self) -> bool {
        self.card.is_from_control
    }

    /// See [`Card::for_analysis`].
    pub fn analysis_number(self) -> Option<usize> {
        self.card.analysis_number
    }

    pub fn lower(self) -> String {
        self.text.to_lowercase()
    }

    pub fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// The word as a message quotes it: truncated, and with control characters replaced.
    pub fn shown(self) -> String {
        /// In a damaged file one word may be a megabyte long.
        const MAX_CHARS: usize = 60;
        let shown: String = self.text.chars().take(MAX_CHARS).map(|c| if c.is_control() { '?' } else { c }).collect();
        if self.text.chars().nth(MAX_CHARS).is_some() { shown + "…" } else { shown }
    }

    /// The path that this word names, relative to the folder of the card's file. Either slash is accepted. If the path
    /// does not exist, letter case is ignored, because netlists from Windows often have it wrong.
    pub fn path(self) -> PathBuf {
        let folder = Path::new(&*self.card.pieces[0].line.file).parent().unwrap_or(Path::new(""));
        // The program may have changed its working directory since it read the card. If it has not, the path stays
        // relative, which keeps messages short.
        let original_directory = self
            .card
            .working_directory
            .as_deref()
            .filter(|working_directory| std::env::current_dir().ok().as_deref() != Some(working_directory));
        let path =
            original_directory.unwrap_or(Path::new("")).join(folder).join(self.unquoted().text.replace('\\', "/"));
        if path.exists() {
            return path;
        }
        path.components().fold(PathBuf::new(), |known, part| {
            let listing = || std::fs::read_dir(Path::new(".").join(&known)).into_iter().flatten().flatten();
            let ignoring_case =
                || listing().map(|entry| entry.file_name()).find(|name| name.eq_ignore_ascii_case(part));
            let exact = known.join(part);
            if exact.exists() { exact } else { ignoring_case().map_or(exact, |name| known.join(name)) }
        })
    }

    /// The word's position in its file. A word that spans several physical lines is cut at the end of the first.
    pub fn place(self) -> Place {
        let mut offset = self.start;
        let mut pieces = self.card.pieces.iter();
        let mut piece = &self.card.pieces[0];
        for next in pieces.by_ref().skip(1) {
            if offset <= piece.bytes.len() {
                break;
            }
            (offset, piece) = (offset - piece.bytes.len() - 1, next);
        }
        let start = piece.bytes.start + offset;
        Place { line: piece.line.clone(), bytes: start..(start + self.text.len()).min(piece.bytes.end) }
    }

    pub fn error(self, message: impl Into<Message>) -> Diagnostic {
        self.place().error(message)
    }

    pub fn warning(self, message: impl Into<Message>) -> Diagnostic {
        self.place().warning(message)
    }
}
