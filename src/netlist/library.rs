//! One line model by name, from the catalogue or from a file, outside any circuit.

use std::path::Path;

use super::line_model::{self, KINDS};
use super::scope::Scope;
use super::scope::context::{Context, Setting};
use super::scope::model::Model;
use super::syntax::card::Card;
use super::syntax::deck::Deck;
use crate::diagnostic::{Diagnostic, Result};
use crate::line::{TransmissionLine, catalogue, temperature};
use crate::log::{InputFiles, Log};

pub struct Entry {
    deck: Deck,
    name: String,
}

pub struct Evaluated {
    pub line: TransmissionLine,
    /// The card's type, and its single numbers.
    pub kind: String,
    pub given: Vec<(&'static str, f64)>,
    pub log: Log,
}

/// Also gives the names of its line models.
fn read(file: &Path) -> Result<(Deck, Vec<String>)> {
    let loader = InputFiles::default();
    let text = loader.text(file)?;
    // A library starts with a card or a comment, and a netlist with its title.
    let deck = Deck::parse(file, &text, !text.trim_start().starts_with(['.', '*', ';']), loader)?;
    let context = Context::default();
    let scope = Scope::top(&context, &deck.top);
    let is_line = |card: &Card| Model::open(&scope, card).map_or(true, |model| model.expect(KINDS).is_ok());
    let mut lines: Vec<String> =
        deck.top.models.iter().filter(|(_, card)| is_line(card)).map(|(name, _)| name.clone()).collect();
    lines.sort();
    Ok((deck, lines))
}

/// The line models of a file that has no circuit.
pub fn models(file: &Path) -> Result<Vec<String>> {
    read(file).map(|(deck, lines)| if deck.top.elements.is_empty() { lines } else { Vec::new() })
}

impl Entry {
    /// `specification` is a catalogue name, `FILE:MODEL`, or a file with one line model.
    pub fn find(specification: &str) -> Result<Self> {
        let path = Path::new(specification);
        let is_name = !catalogue::without_suffix(specification).contains([':', '.', '/']);
        let is_file = path.exists() && !path.is_dir();
        if is_name && !is_file {
            let entry = catalogue::find(specification).ok_or_else(|| catalogue::unknown(specification))?;
            return Ok(Self::built_in(&entry));
        }
        let (file, name) = match specification.rsplit_once(':') {
            Some((file, name)) if !path.exists() => (Path::new(file), Some(name.to_lowercase())),
            _ => (path, None),
        };
        let (deck, lines) = read(file)?;
        let name = match (name, &lines[..]) {
            (Some(name), _) if deck.top.models.contains_key(&name) => name,
            (None, [only]) => only.to_string(),
            (Some(name), _) => {
                let error = Diagnostic::error(format!("{} has no model `{name}`", file.display()));
                return Err(error.remedy("add its `.model` card").suggest(&name, lines));
            }
            (None, _) => {
                let error = Diagnostic::error(format!("{} has {} line models", file.display(), lines.len()));
                return Err(error
                    .remedy("name one as FILE:MODEL")
                    .suggest("", lines.iter().map(|name| format!("{specification}:{name}"))));
            }
        };
        Ok(Self { deck, name })
    }

    pub fn built_in(entry: &catalogue::Entry) -> Self {
        Self { deck: Deck::default(), name: entry.name.clone() }
    }

    /// From the text of a `.model` card of this name.
    pub fn of_card(name: &str, card: &str) -> Result<Self> {
        let deck = Deck::parse(Path::new("the cable"), card, false, InputFiles::default())?;
        Ok(Self { deck, name: name.to_lowercase() })
    }

    /// The line, with some of its card's parameters replaced, and at a temperature in °C if one is given.
    pub fn evaluate(&self, changes: &[(String, f64)], celsius: Option<f64>) -> Result<Evaluated> {
        let changes = changes.iter().map(|(key, value)| (format!("{}:{key}", self.name), *value));
        let settings = changes.chain(celsius.map(|celsius| ("temp".to_owned(), celsius)));
        let context = Context::new(settings.map(|(name, value)| (name, Setting::Number(value.into()))));
        // A file's commands are for its own circuit, and not for a model that is taken out of it.
        Deck::default().options(&Scope::top(&context, &self.deck.top))?.share_with(&context);
        context.log.borrow_mut().files = self.deck.log.files.fresh();
        let card = Card::from_text("the cable", &self.name);
        let model = line_model::find(&Scope::top(&context, &self.deck.top), card.whole())?;
        if let Some(unused) = context.unused_override() {
            let key = unused.rsplit(':').next().unwrap_or(unused);
            let error = Diagnostic::error(format!("a {} model has no parameter `{key}`", model.kind.to_uppercase()));
            return Err(error.suggest(key, model.given.iter().map(|(key, _)| key)));
        }
        let Some(line) = model.conductors.single else {
            return Err(
                Diagnostic::error(format!("`{}` has several conductors", self.name)).remedy("use it in a netlist")
            );
        };
        let mut log = Log::default();
        log.absorb(&self.deck.log);
        log.absorb(&context.log.borrow());
        log.notes.extend(temperature::ignored_by(&context.isothermal.take()));
        Ok(Evaluated { line, kind: model.kind, given: model.given, log })
    }
}
