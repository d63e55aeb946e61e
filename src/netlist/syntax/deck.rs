//! Sorts a netlist's cards into subcircuits, models, parameters, elements and commands, without evaluating them.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::card::{self, Card, Word, comment_start};
use super::definition::{self, Definition};
use super::dialect::Dialect;
use super::include::Includes;
use super::scanner::{Brackets, Scanner};
use super::{control, data, missing_ends, number, star_comment};
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::log::{InputFiles, Log};

/// The limit on nested subcircuits. It is far beyond any real design, and well within the stack.
pub const MAX_SUBCIRCUIT_DEPTH: usize = 64;

/// The cards of the netlist's top level, or of one `.subckt`.
#[derive(Default)]
pub struct DeckBlock {
    pub ports: Vec<String>,
    /// The parameters and functions, in the order written.
    pub definitions: Vec<Definition>,
    /// `parameters` and `functions` map each name to its index in `definitions`.
    pub parameters: HashMap<String, usize>,
    pub functions: HashMap<String, usize>,
    pub models: HashMap<String, Card>,
    pub subcircuits: HashMap<String, DeckBlock>,
    pub elements: Vec<Card>,
    /// The `.ic` and `.nodeset` cards.
    pub initial_conditions: Vec<Card>,
    /// The first `defaults` entries of `definitions` are the default parameters on the `.subckt` card.
    pub defaults: usize,
    /// Whether the `.subckt` card has `params:` before its defaults.
    pub has_params_marker: bool,
    /// The dot commands inside this subcircuit. [`Deck::commands`] lists them too.
    pub commands: Vec<Card>,
    /// The first error in this subcircuit's text. It is reported only if the subcircuit is used.
    pub deferred_error: Option<Diagnostic>,
    /// The errors of models, by model name. Each is reported only if its model is used.
    deferred_model_errors: HashMap<String, Diagnostic>,
}

/// A parsed netlist, with all the files that it includes.
#[derive(Default)]
pub struct Deck {
    pub file: String,
    pub title: String,
    pub top: DeckBlock,
    /// The nodes that `.global` names.
    pub globals: HashSet<String>,
    /// Analyses, options and output requests, from dot cards and `.control` blocks.
    pub commands: Vec<Card>,
    /// The indices in `commands` of the commands that are inside a subcircuit.
    pub inner_commands: HashSet<usize>,
    pub log: Log,
    /// Descriptions of the input that was ignored because it concerns only another simulator.
    pub skipped: Vec<String>,
    /// Whether a `.control` block uses a phase without asking for degrees, which puts phases in radians.
    pub has_radians: bool,
    /// Whether a `.control` block asks for degrees.
    pub has_degrees: bool,
    /// The dialect that was detected from the cards of the main file.
    pub dialect: Option<Dialect>,
}

impl Deck {
    /// `has_title` is false for a model library, whose first line is an ordinary card.
    pub fn parse(path: &Path, text: &str, has_title: bool, files: InputFiles) -> Result<Self> {
        let mut deck = Self { file: path.display().to_string(), ..Self::default() };
        deck.log.files = files;
        let mut includes = Includes::new(&mut deck.log);
        includes.add(path, text, 1 + usize::from(has_title), None)?;
        let cards = includes.cards;
        deck.dialect = cards.iter().filter(|card| card.file() == deck.file).find_map(Dialect::detect);
        let (mut cards, control) = control::extract(data::join(cards)?, &mut deck.log.notes)?;
        (deck.skipped, deck.has_radians, deck.has_degrees) =
            (control.skipped, control.has_radians, control.has_degrees);
        star_comment::strip(&mut cards, &mut deck.log.notes);
        if has_title {
            deck.read_title(text.lines().next().unwrap_or_default(), &cards);
        }
        deck.top = deck.block(
            DeckBlock::default(),
            &mut missing_ends::insert_implicit_ends(cards, &deck.file).into_iter(),
            None,
            0,
        )?;
        deck.add_transceivers()?;
        Ok(deck)
    }

    /// Adds the built-in transceiver subcircuits, except where the deck defines a subcircuit of the same name.
    fn add_transceivers(&mut self) -> Result<()> {
        if self.top.elements.iter().any(|card| card.head().0.text.starts_with(['x', 'X'])) {
            let cards = card::split("the built-in transceivers", include_str!("transceivers.lib"), 1)?;
            for (name, block) in self.block(DeckBlock::default(), &mut cards.into_iter(), None, 0)?.subcircuits {
                self.top.subcircuits.entry(name).or_insert(block);
            }
        }
        Ok(())
    }

    fn read_title(&mut self, line: &str, cards: &[Card]) {
        let card = Card::from_text(&self.file, line);
        let (first, rest) = card.head();
        self.title = if first.is(".title") { rest.text } else { line }.trim().trim_matches(['*', ' ']).to_owned();
        if !first.is(".title") && looks_like_card(line, cards) {
            let warning = card.whole().warning("the first line looks like a card, but it is read as the title");
            self.log.notes.push(warning.remedy("add a title line above it"));
        }
    }

    /// Reads cards into `block` up to its `.ends`. `opening` is the subcircuit's name and place, or `None` for the top
    /// level.
    fn block(
        &mut self,
        mut block: DeckBlock,
        cards: &mut dyn Iterator<Item = Card>,
        opening: Option<(&str, Place)>,
        depth: usize,
    ) -> Result<DeckBlock> {
        while let Some(card) = cards.next() {
            let first = card.head().0;
            match first.lower().as_str() {
                ".subckt" | ".macro" => self.subcircuit(&mut block, &card, cards, depth)?,
                ".ends" | ".eom" if opening.is_some() => return Ok(block),
                missing_ends::IMPLICIT_ENDS => {
                    return Ok(DeckBlock { deferred_error: opening.map(never_ends), ..block });
                }
                ".ends" | ".eom" if card.file() != self.file => {
                    self.skipped.push("an unmatched `.ends` in a library".into())
                }
                ".ends" | ".eom" => {
                    return Err(first
                        .error("this line ends a subcircuit, but no `.subckt` is open")
                        .remedy("remove this line"));
                }
                _ => match self.add(&mut block, card, opening.is_some()) {
                    Err(deferred_error) if opening.is_some() => _ = block.deferred_error.get_or_insert(deferred_error),
                    result => result?,
                },
            }
        }
        opening.map_or(Ok(block), |opening| Err(never_ends(opening)))
    }

    fn add(&mut self, block: &mut DeckBlock, card: Card, is_inside: bool) -> Result<()> {
        let (first, rest) = card.head();
        match first.lower().as_str() {
            ".param" | ".params" | ".parameter" | ".parameters" | ".func" | ".global_param" => {
                definition::parse(rest)?
                    .into_iter()
                    .for_each(|definition| block.define(definition, &mut self.log.notes));
            }
            ".model" => {
                let name = name_on(&card)?.0;
                let letters = |card: &Card| card.whole().lower().split([' ', '\t', '(', ')', ',']).collect::<String>();
                if block.models.insert(name.lower(), card.clone()).is_some_and(|old| letters(&old) != letters(&card)) {
                    block.deferred_model_errors.insert(name.lower(), defined_twice("model", name));
                }
            }
            ".save" | ".probe" if is_inside => self.skipped.push(format!("`{}` inside a subcircuit", first.lower())),
            ".ic" | ".nodeset" => block.initial_conditions.push(card),
            ".global" => self.globals.extend(Scanner::new(rest).words(Brackets::Nest)?.into_iter().map(Word::lower)),
            ".title" => self.title = rest.unquoted().text.trim().to_owned(),
            keyword if keyword.starts_with('.') => {
                if is_inside {
                    self.inner_commands.insert(self.commands.len());
                    block.commands.push(card.clone());
                }
                self.commands.push(card);
            }
            _ => block.elements.push(card),
        }
        Ok(())
    }

    fn subcircuit(
        &mut self,
        parent: &mut DeckBlock,
        card: &Card,
        cards: &mut dyn Iterator<Item = Card>,
        depth: usize,
    ) -> Result<()> {
        let (name, scanner) = name_on(card)?;
        if depth == MAX_SUBCIRCUIT_DEPTH {
            let error = name.error(format!("subcircuits are nested more than {MAX_SUBCIRCUIT_DEPTH} deep"));
            return Err(error.remedy("check that each `.subckt` has its `.ends`"));
        }
        let mut block =
            DeckBlock { has_params_marker: card.whole().lower().contains("params:"), ..DeckBlock::default() };
        block.deferred_error = block.read_header(scanner.rest(), &mut self.log.notes).err();
        let mut block = self.block(block, cards, Some((&name.shown(), name.place())), depth + 1)?;
        let texts = |block: &DeckBlock| block.elements.iter().map(|card| card.whole().lower()).collect::<Vec<_>>();
        // A library included twice is harmless.
        match parent.subcircuits.remove(&name.lower()) {
            Some(old) if old.ports != block.ports || texts(&old) != texts(&block) => {
                block.deferred_error = Some(defined_twice("subcircuit", name))
            }
            Some(old) => block.deferred_error = block.deferred_error.or(old.deferred_error),
            None => {}
        }
        parent.subcircuits.insert(name.lower(), block);
        Ok(())
    }
}

impl DeckBlock {
    /// Reads the ports and the default parameters on a `.subckt` card.
    fn read_header(&mut self, text: Word, notes: &mut Notes) -> Result<()> {
        let (ports, defaults) = split_parameters(text)?;
        (self.ports, self.defaults) = (ports.iter().map(|port| port.lower()).collect(), defaults.len());
        defaults.into_iter().for_each(|definition| self.define(definition, notes));
        let mut seen = HashSet::new();
        ports.iter().find(|port| !seen.insert(port.lower())).map_or(Ok(()), |port| Err(defined_twice("port", *port)))
    }

    /// Reports the deferred error of the model `name`, if it has one.
    pub fn check_model(&self, name: &str) -> Result<()> {
        self.deferred_model_errors.get(name).cloned().map_or(Ok(()), Err)
    }

    fn define(&mut self, definition: Definition, notes: &mut Notes) {
        let names = if definition.arguments.is_some() { &mut self.functions } else { &mut self.parameters };
        let old = names.insert(definition.name.clone(), self.definitions.len());
        if old.is_some_and(|old| self.definitions[old].place != definition.place) {
            let message = format!(
                "`{}` is defined again, and this definition replaces the earlier one everywhere",
                definition.name
            );
            notes.push(definition.place.warning(message).remedy("remove or rename one of the definitions"));
        }
        self.definitions.push(definition);
    }
}

fn never_ends((name, place): (&str, Place)) -> Diagnostic {
    place.error(format!("the subcircuit `{name}` never ends")).remedy("add `.ends` after its last card")
}

fn defined_twice(kind: &str, name: Word) -> Diagnostic {
    name.error(format!("the {kind} `{}` is defined twice", name.shown())).remedy("rename or remove one of the two")
}

/// The word after the card's keyword, and a scanner for the rest.
pub fn name_on(card: &Card) -> Result<(Word<'_>, Scanner<'_>)> {
    let (keyword, rest) = card.head();
    let mut scanner = Scanner::new(rest);
    let missing =
        || keyword.error(format!("`{}` needs a name", keyword.shown())).remedy("write the name after the keyword");
    Ok((scanner.word(Brackets::Separate)?.ok_or_else(missing)?, scanner))
}

/// Splits `a b params: r=1 c=2` into its words and its definitions.
pub fn split_parameters(text: Word) -> Result<(Vec<Word>, Vec<Definition>)> {
    let mut words = Vec::new();
    let mut scanner = Scanner::new(text);
    while let Some(word) = scanner.word(Brackets::Nest)? {
        let marker = ["params:", "param:"]
            .iter()
            .find(|marker| word.text.get(..marker.len()).is_some_and(|start| start.eq_ignore_ascii_case(marker)));
        if marker.is_some() || scanner.rest().text.trim_start().starts_with('=') {
            let definitions = word.through(text).split_at(marker.map_or(0, |marker| marker.len())).1;
            return Ok((words, definition::parse(definitions)?));
        }
        words.push(word);
    }
    Ok((words, Vec::new()))
}

/// Whether a title line is probably a card, because the title was left out. An element is recognised by its nodes,
/// which other cards use too.
fn looks_like_card(line: &str, cards: &[Card]) -> bool {
    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split([' ', '\t', '(', ')']).filter(|word| !word.is_empty())
    }
    let line = line.trim().to_lowercase();
    let all: Vec<&str> = words(&line[..comment_start(&line, false)]).collect();
    let [name, first, second, third, ..] = all[..] else {
        return line.strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    };
    let is_known = |node: &str| {
        ["0", "gnd"].contains(&node)
            || cards.iter().any(|card| words(card.whole().text).any(|word| word.eq_ignore_ascii_case(node)))
    };
    let is_value =
        number::parse(third).is_some() || ["dc", "ac", "pulse", "pwl", "sin", "sine", "exp", "prbs"].contains(&third);
    let is_element = name.starts_with(|c: char| "cdefghiklmopqrstuvwxy".contains(c));
    let is_grounded = is_value && ["0", "gnd"].contains(&second);
    let is_plain_word = |word: &&&str| word.chars().all(char::is_alphabetic) && !is_known(word);
    let is_prose = all[3..].iter().take(12).filter(is_plain_word).count() >= 3;
    name.starts_with('.') || (is_element && (is_grounded || (is_known(first) && is_known(second) && !is_prose)))
}
