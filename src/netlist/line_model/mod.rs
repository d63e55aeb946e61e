//! The `.model` cards of lines: finding a model by its name, and reading its card by its type.
//!
//! Our own kinds of line are read into a [`LineDescription`]. Other simulators' cards, which may hold matrices or
//! formulas in s, each have a reader here.

mod described;
pub mod hspice;
pub mod matrices;
pub mod rlgc;
pub mod thermal;

use std::sync::Arc;

use super::scope::Scope;
use super::scope::arguments::CardArguments;
use super::scope::model::{self, ModelCard};
use super::scope::model_line::ModelLine;
use super::scope::supplied::{SuppliedData, SuppliedKind};
use super::syntax::card::{Card, Word};
use crate::cable::catalogue;
use crate::cable::description::{CommonFields, LineDescription, with_likely_cause};
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::line::TransmissionLine;
use described::Starting;
use thermal::CardThermal;

/// The types of other simulators' line models.
const SPICE_TYPES: [&str; 6] = ["ltra", "txl", "trn", "urc", "w", "cpl"];
/// The parameters that only tune another simulator's numerical treatment of a line.
#[rustfmt::skip]
pub const SOLVER_SETTINGS: &[&str] = &[
    "rel", "abs", "steplimit", "nosteplimit", "nocontrol", "noprint", "lininterp", "quadinterp", "mixedinterp",
    "compactrel", "compactabs", "truncnr", "truncdontcut", "complexstepcontrol", "lumps", "delayopt", "multidebye",
    "risetime", "printzo",
];

/// Refuses a model whose type is not a line's.
pub fn expect_line(model: &ModelCard) -> Result<()> {
    let own: Vec<String> = LineDescription::blanks().map(|blank| blank.card_type().to_lowercase()).collect();
    model.expect(&own.iter().map(String::as_str).chain(SPICE_TYPES).collect::<Vec<_>>())
}

/// Finds the line model of a name: a cable that the calling program has supplied, or else the netlist's own `.model`,
/// or else a built-in cable.
pub fn find(scope: &Scope, name: Word) -> Result<ModelLine> {
    let key = name.lower();
    let owner = scope.outwards().find(|scope| scope.block.models.contains_key(&key));
    let home = owner.or(scope.outwards().last()).unwrap_or(scope);
    if let Some(line) = home.lines.borrow().get(&key) {
        return Ok(line.clone());
    }
    let mut line = match (scope.context.supply(SuppliedKind::Cable, &key), home.block.models.get(&key)) {
        (Some(SuppliedData::Cable(line)), _) => supplied(line, home, &key)?,
        (_, Some(card)) => read_card(home, card)?,
        (_, None) => {
            let entry = catalogue::find(&key).ok_or_else(|| unknown(scope, name))?;
            entry.estimate_notice().into_iter().for_each(|notice| home.context.note(notice));
            // A built-in cable has no card, but `--set rg58:vf=0.7` changes its numbers as it would a card's.
            let overrides = &mut CardArguments::new(home, &entry.name, name, Vec::new());
            read_described(entry.description, Starting::Complete, overrides)?
        }
    };
    if let Some(line) = &mut line.conductors.single {
        line.propagation = home.context.propagation_cache.share(line.propagation.clone());
    }
    home.lines.borrow_mut().insert(key, line.clone());
    Ok(line)
}

fn unknown(scope: &Scope, name: Word) -> Diagnostic {
    let close = [nearest(name.text, model::names(scope)), catalogue::similar(name.text)].concat();
    let error =
        model::unknown(scope, name).remedy("add its `.model` card, or use a name that `telegrapher cables` lists");
    scope.context.with_unused(SuppliedKind::Cable, error.offer(&close))
}

/// A supplied cable replaces the card of its name in `scope`, if there is one, but keeps the card's default length.
fn supplied(line: &TransmissionLine, scope: &Scope, name: &str) -> Result<ModelLine> {
    let mut length = None;
    if let Some(card) = scope.block.models.get(name) {
        let mut arguments = ModelCard::open(scope, card)?.arguments;
        let notice = Diagnostic::notice(format!("the cable that is given as `{name}` replaces this model"));
        scope.context.note(notice.at(&arguments.owner.place()));
        length = described::number(&CommonFields::LENGTH, &mut arguments)?;
    }
    Ok(ModelLine { conductors: thermal::supplied(line, scope.context)?, length, description: None })
}

/// Evaluates a line's `.model` card in the scope that holds the card.
pub fn read_card(scope: &Scope, card: &Card) -> Result<ModelLine> {
    let earlier_notes = scope.context.log.borrow().notes.as_slice().len();
    read(ModelCard::open(scope, card)?)
        .map_err(|error| with_likely_cause(error, &scope.context.log.borrow().notes.as_slice()[earlier_notes..]))
}

fn read(model: ModelCard) -> Result<ModelLine> {
    expect_line(&model)?;
    let ModelCard { kind, mut arguments } = model;
    arguments.skip(SOLVER_SETTINGS);
    match LineDescription::blanks().find(|blank| kind.is(blank.card_type())) {
        Some(blank) => read_described(blank, Starting::Blank, &mut arguments),
        None => read_spice(&kind.lower(), &mut arguments),
    }
}

fn read_described(
    mut description: LineDescription,
    starting: Starting,
    arguments: &mut CardArguments,
) -> Result<ModelLine> {
    let common = description.kind_mut().common_mut();
    let length = described::number(&CommonFields::LENGTH, arguments)?.or(common.length);
    let thermal = CardThermal::take_over(common.thermal.clone(), arguments)?;
    *common = CommonFields { length, thermal: thermal.fields.clone() };
    described::read(&mut description, starting, arguments)?;
    let line = described::at_card(arguments, |notes| description.line(&arguments.name, notes))?;
    Ok(ModelLine {
        conductors: thermal.apply(line.into(), arguments)?,
        length,
        description: Some(Arc::new(description)),
    })
}

/// Reads a card of one of the [`SPICE_TYPES`].
fn read_spice(card_type: &str, arguments: &mut CardArguments) -> Result<ModelLine> {
    let length = described::number(&CommonFields::LENGTH, arguments)?;
    let thermal = CardThermal::take(arguments)?;
    let conductors = match card_type {
        "w" => matrices::rlgc_matrices(arguments)?,
        "cpl" => matrices::constant_matrices(arguments)?,
        "urc" => rlgc::uniform_rc(arguments)?.into(),
        _ => rlgc::read(arguments)?.into(),
    };
    let conductors = thermal.apply(conductors, arguments)?;
    arguments.finish()?;
    Ok(ModelLine { conductors, length, description: None })
}
