//! Dot commands: checks that each is known, and chooses which analysis to run.

pub mod analysis;
pub mod measurement;
pub mod options;
pub mod probe;
pub mod sweep;

use super::syntax::card::{ANALYSES, Card};
use super::syntax::deck::Deck;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::ANALYSIS;

const OUTPUTS: [&str; 5] = [".print", ".plot", ".save", ".probe", ".graph"];
const OPTIONS: [&str; 3] = [".options", ".option", ".opt"];
const OTHER_COMMANDS: [&str; 5] = [".step", ".data", ".meas", ".measure", ".temp"];
/// Commands that concern only another simulator's solver, files or windows.
#[rustfmt::skip]
const SKIPPED: &[&str] = &[
    ".width", ".backanno", ".protect", ".unprotect", ".prot", ".unprot", ".wave", ".watch", ".savebias",
    ".autoconverge", ".probe64", ".aliases", ".endaliases",
];
const UNSUPPORTED_ANALYSES: &[&str] =
    &[".noise", ".tf", ".four", ".fft", ".sens", ".pz", ".disto", ".net", ".lin", ".sp", ".mc", ".wcase"];

/// Refuses an unknown command, and warns of an unsupported analysis. Returns the keyword if the command is skipped.
pub fn check(card: &Card, notes: &mut Notes) -> Result<Option<String>> {
    let (word, keyword) = (card.head().0, card.keyword());
    let named = OUTPUTS.iter().chain(&OPTIONS).chain(&OTHER_COMMANDS).map(|name| name.to_string());
    let known = named.chain(ANALYSES.map(|name| format!(".{name}")));
    if UNSUPPORTED_ANALYSES.contains(&keyword.as_str()) {
        notes.push(
            word.warning(format!("`{keyword}` is not supported, and is not run"))
                .remedy("the supported analyses are `.op`, `.dc`, `.ac` and `.tran`"),
        );
    } else if SKIPPED.contains(&keyword.as_str()) {
        return Ok(Some(keyword));
    } else if !known.clone().any(|name| name == keyword) {
        let structural = [".model", ".param", ".subckt", ".ends", ".include", ".lib", ".ic", ".end"].map(String::from);
        let error = word.error(format!("the command `{}` is unknown or not supported", word.shown()));
        return Err(error.suggest(&keyword, known.chain(structural)));
    }
    Ok(None)
}

impl Deck {
    pub fn commands_named<'a>(&'a self, keywords: &'a [&str]) -> impl Iterator<Item = &'a Card> {
        self.commands.iter().filter(|card| keywords.iter().any(|keyword| card.head().0.is(keyword)))
    }

    /// Checks the top-level commands, and returns the list of skipped input. The commands in a subcircuit are checked
    /// when it is expanded.
    pub fn check_commands(&self, notes: &mut Notes) -> Result<Vec<String>> {
        let mut skipped = self.skipped.clone();
        for (_, card) in self.commands.iter().enumerate().filter(|(index, _)| !self.inner_commands.contains(index)) {
            skipped.extend(check(card, notes)?.map(|keyword| format!("`{keyword}`")));
        }
        Ok(skipped)
    }

    pub fn analyses(&self) -> impl Iterator<Item = &Card> {
        self.commands.iter().filter(|card| ANALYSES.contains(&&card.keyword()[1..]))
    }

    /// The analysis that `wanted` names by kind or by number. The default is the last analysis other than `.op`, or
    /// else the first `.op`.
    pub fn choose_analysis(&self, wanted: Option<&str>, notes: &mut Notes) -> Result<&Card> {
        let kind = |card: &Card| card.keyword().split_off(1);
        let all: Vec<&Card> = self.analyses().collect();
        if all.is_empty() {
            let error = Diagnostic::error(format!("{} has no analysis", self.file));
            return Err(error.remedy("add `.tran PRINT_STEP STOP`, `.ac dec 20 1k 1g` or `.op`"));
        }
        if let Some(wanted) = wanted.map(|name| name.trim_start_matches('.').to_lowercase()) {
            let found = all
                .iter()
                .zip(1..)
                .filter(|(card, number)| kind(card) == wanted || wanted.parse() == Ok(*number))
                .last();
            let missing = || {
                Diagnostic::error(format!("{} has no analysis `{wanted}`", self.file))
                    .suggest("", all.iter().map(|card| kind(card)))
            };
            return found.map(|(card, _)| *card).ok_or_else(missing);
        }
        let chosen = all.iter().rfind(|card| kind(card) != "op").unwrap_or(&all[0]);
        if all.len() > 1 {
            let message =
                format!("the netlist has {} analyses, and only this one, `{}`, is run", all.len(), chosen.keyword());
            notes.push(
                Diagnostic::notice(message)
                    .at(&chosen.whole().place())
                    .remedy(message!("choose another with {}", ANALYSIS)),
            );
        }
        Ok(chosen)
    }
}
