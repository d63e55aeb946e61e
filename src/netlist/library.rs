//! Finds one line model outside any circuit: a built-in cable, or a card in a library file.

use std::path::Path;
use std::sync::Arc;

use super::line_model;
use super::scope::Scope;
use super::scope::context::{Context, Override};
use super::scope::model::ModelCard;
use super::syntax::card::Card;
use super::syntax::deck::Deck;
use crate::cable::{Cable, CardSource, EvaluatedCard, catalogue};
use crate::diagnostic::{Diagnostic, Result};
use crate::line::temperature;
use crate::log::{InputFiles, Log};

impl Cable {
    /// Finds the cable of a catalogue name such as `rg58`, of `FILE:MODEL`, or of a file that has one line model.
    /// If a file has the name of a built-in cable, the file is meant.
    pub fn find(name: &str) -> Result<Self> {
        let path = Path::new(name);
        let is_plain_name = !catalogue::without_suffix(name).contains([':', '.', '/']);
        let is_file = path.exists() && !path.is_dir();
        if is_plain_name && !is_file {
            return catalogue::find(name).ok_or_else(|| catalogue::unknown(name))?.cable();
        }
        Self::of_source(Arc::new(LibraryCard::find(name)?))
    }

    /// The names of the line models in a library file, each of which is found as `FILE:MODEL`. A file with a
    /// circuit in it is no library, and gives none.
    pub fn models(library: impl AsRef<Path>) -> Result<Vec<String>> {
        read(library.as_ref()).map(|(deck, lines)| if deck.top.elements.is_empty() { lines } else { Vec::new() })
    }
}

/// Reads a file, and lists the names of its line models.
fn read(file: &Path) -> Result<(Deck, Vec<String>)> {
    let files = InputFiles::default();
    let text = files.text(file)?;
    // A library starts with a card or a comment, and a netlist with its title.
    let deck = Deck::parse(file, &text, !text.trim_start().starts_with(['.', '*', ';']), files)?;
    let context = Context::default();
    let scope = Scope::top(&context, &deck.top);
    let is_line =
        |card: &Card| ModelCard::open(&scope, card).map_or(true, |model| line_model::expect_line(&model).is_ok());
    let mut lines: Vec<String> =
        deck.top.models.iter().filter(|(_, card)| is_line(card)).map(|(name, _)| name.clone()).collect();
    lines.sort();
    Ok((deck, lines))
}

/// A `.model` card, with the file whose parameters and functions it may use.
struct LibraryCard {
    deck: Deck,
    /// In lower case. The deck has a model of this name.
    name: String,
}

impl LibraryCard {
    /// `specification` is `FILE:MODEL`, or a file with one line model.
    fn find(specification: &str) -> Result<Self> {
        let path = Path::new(specification);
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
}

impl CardSource for LibraryCard {
    fn evaluate(&self, celsius: Option<f64>) -> Result<EvaluatedCard> {
        let context = Context::new(celsius.map(|celsius| ("temp".to_owned(), Override::Number(celsius.into()))));
        let (scope, card) = (Scope::top(&context, &self.deck.top), &self.deck.top.models[&self.name]);
        // The file's `.options` and `.temp` are for its own circuit, and not for a model that is taken out of it.
        Deck::default().options(&scope)?.share_with(&context);
        context.log.borrow_mut().files = self.deck.log.files.fresh();
        let model = line_model::read_card(&scope, card)?;
        let Some(line) = model.conductors.single else {
            return Err(
                Diagnostic::error(format!("`{}` has several conductors", self.name)).remedy("use it in a netlist")
            );
        };
        let mut log = Log::default();
        log.absorb(&self.deck.log);
        log.absorb(&context.log.borrow());
        log.notes.extend(temperature::ignored_by(&context.isothermal.take()));
        let card_type = ModelCard::open(&scope, card)?.kind.text.to_uppercase();
        Ok(EvaluatedCard { line, card_type, description: model.description, log })
    }
}
