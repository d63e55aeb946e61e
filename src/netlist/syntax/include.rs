//! Resolves `.include`, `.lib` and `.end`, which flattens a netlist's files into one list of cards.

use std::path::{Path, PathBuf};

use super::card::{self, Card, Word};
use super::scanner::{Brackets, Scanner};
use crate::diagnostic::{Diagnostic, Result};
use crate::log::{Log, canonical_path};

/// Files that include each other repeatedly grow exponentially. These four limits stop that within seconds.
const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 2000;
const MAX_BYTES: usize = 32 << 20;
const MAX_LINES: usize = 500_000;

/// Libraries that LTspice and PSpice name in every netlist, whether it needs them or not.
const STOCK_LIBRARIES: [&str; 7] =
    ["standard.dio", "standard.bjt", "standard.mos", "standard.jft", "nom.lib", "nomd.lib", "eval.lib"];

pub struct Includes<'a> {
    pub cards: Vec<Card>,
    log: &'a mut Log,
    /// The stack of files being read, each with its library section. It detects cycles.
    open: Vec<(PathBuf, Option<String>)>,
    /// `files`, `bytes` and `lines` are totals so far, for the limits.
    files: usize,
    bytes: usize,
    lines: usize,
}

impl<'a> Includes<'a> {
    pub fn new(log: &'a mut Log) -> Self {
        Self { cards: Vec::new(), log, open: Vec::new(), files: 0, bytes: 0, lines: 0 }
    }

    /// Adds a file's cards from line `first` on: the cards of the library section `section`, or, if that is `None`, the
    /// cards outside all sections.
    pub fn add(&mut self, path: &Path, text: &str, first: usize, section: Option<&str>) -> Result<()> {
        let identity = (canonical_path(path), section.map(str::to_owned));
        if self.open.contains(&identity) {
            let error = Diagnostic::error(format!("{} includes itself: the includes form a cycle", path.display()));
            return Err(error.remedy("remove this line"));
        }
        (self.files, self.bytes) = (self.files + 1, self.bytes + text.len());
        self.lines += text.lines().count();
        if self.open.len() > MAX_DEPTH || self.files > MAX_FILES || self.bytes > MAX_BYTES || self.lines > MAX_LINES {
            let limits = format!("{MAX_LINES} lines, 32 MB, {MAX_FILES} includes, nested {MAX_DEPTH} deep");
            let error = Diagnostic::error(format!(
                "with {} included, the netlist exceeds one of its size limits: {limits}",
                path.display()
            ));
            return Err(error.remedy("include each file once, and read long waveforms with `PWL file=`"));
        }
        self.open.push(identity);
        self.add_cards(path, card::split(&path.display().to_string(), text, first)?, section)?;
        self.open.pop();
        Ok(())
    }

    fn add_cards(&mut self, path: &Path, cards: Vec<Card>, wanted: Option<&str>) -> Result<()> {
        let has_sections = cards.iter().any(|card| card.keyword() == ".endl");
        let (mut section, mut sections) = (None, Vec::new());
        let mut cards = cards.into_iter();
        while let Some(card) = cards.next() {
            let keyword = card.keyword();
            let is_include = [".include", ".inc", ".incl", ".lib"].contains(&keyword.as_str());
            let words = if is_include { arguments(&card)? } else { Vec::new() };
            match (keyword.as_str(), &words[..]) {
                (".lib", [name]) if has_sections && section.is_none() && !name.path().is_file() => {
                    section = Some(name.unquoted().lower());
                    sections.extend(section.clone());
                }
                (".endl", _) => section = None,
                _ if section.as_deref() != wanted => {}
                (".end", _) => {
                    if let Some(next) = cards.find(|card| card.keyword() != ".end") {
                        self.log.notes.push(
                            next.whole()
                                .warning("this line and all others after `.end` are ignored")
                                .remedy("move them above `.end`, or remove them"),
                        );
                    }
                    break;
                }
                (".lib", []) => {}
                (".lib", [file, section]) if file.path().is_file() || section.text.find('.').is_none() => {
                    self.include(*file, Some(&section.unquoted().lower()))?;
                }
                (_, [first, .., last]) => self.include(first.through(*last), None)?,
                (_, [file]) => self.include(*file, None)?,
                _ if is_include => {
                    return Err(card
                        .whole()
                        .error("this card needs a file name")
                        .remedy("write it like `.include models.lib`"));
                }
                _ => self.cards.push(card),
            }
        }
        match wanted.filter(|wanted| !sections.iter().any(|section| section == wanted)) {
            Some(name) => {
                Err(Diagnostic::error(format!("{} has no section `{name}`", path.display())).suggest(name, sections))
            }
            None => Ok(()),
        }
    }

    fn include(&mut self, file: Word, section: Option<&str>) -> Result<()> {
        let path = file.path();
        let is_stock =
            path.file_name().is_some_and(|name| STOCK_LIBRARIES.iter().any(|stock| name.eq_ignore_ascii_case(stock)));
        if is_stock && !path.exists() {
            let message = "this standard library of LTspice or PSpice was not found, so its models are not available";
            self.log.notes.push(Diagnostic::notice(message).at(&file.place()));
            return Ok(());
        }
        self.log
            .files
            .text(&path)
            .and_then(|text| self.add(&path, &text, 1, section))
            .map_err(|error| error.at(&file.place()))
    }
}

fn arguments(card: &Card) -> Result<Vec<Word<'_>>> {
    let rest = card.head().1;
    let before_comment = rest.split_at(rest.text.find('*').unwrap_or(rest.text.len())).0;
    Scanner::new(before_comment).words(Brackets::Nest)
}
