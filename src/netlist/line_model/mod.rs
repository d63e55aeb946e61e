//! `.model` cards of lines: finding one by its name, and reading it by its type.

pub mod data;
mod geometry;
pub mod hspice;
pub mod matrices;
pub mod thermal;

use super::scope::Scope;
use super::scope::arguments::Bound::Length;
use super::scope::model::{self, Model};
use super::scope::model_line::ModelLine;
use super::scope::supplied::{Kind, Supply};
use super::syntax::card::{Card, Word};
use crate::diagnostic::{Diagnostic, Result, Severity, nearest};
use crate::line::{TransmissionLine, catalogue};
use thermal::Thermal;

pub const KINDS: &[&str] =
    &["coax", "pair", "microstrip", "cable", "table", "fitted", "ltra", "txl", "trn", "urc", "w", "cpl"];
/// What tunes other simulators' treatment of a line.
#[rustfmt::skip]
pub const SOLVER_SETTINGS: &[&str] = &[
    "rel", "abs", "steplimit", "nosteplimit", "nocontrol", "noprint", "lininterp", "quadinterp", "mixedinterp", "compactrel",
    "compactabs", "truncnr", "truncdontcut", "complexstepcontrol", "lumps", "delayopt", "multidebye", "risetime", "printzo",
];

/// The cable that the program has given under this name, or else the netlist's own model, or else the catalogue's.
pub fn find(scope: &Scope, name: Word) -> Result<ModelLine> {
    let key = name.lower();
    let owner = scope.outwards().find(|scope| scope.block.models.contains_key(&key));
    let home = owner.or(scope.outwards().last()).unwrap_or(scope);
    if let Some(line) = home.lines.borrow().get(&key) {
        return Ok(line.clone());
    }
    let mut line = match (scope.context.supply(Kind::Cable, &key), home.block.models.get(&key)) {
        (Some(Supply::Cable(line)), _) => supplied(line, home, &key)?,
        (_, Some(card)) => {
            // A doubtful number on the card is the likeliest cause of its refusal.
            let earlier = home.context.log.borrow().notes.as_slice().len();
            let doubt = || {
                home.context.log.borrow().notes.as_slice()[earlier..]
                    .iter()
                    .find(|note| note.severity() == Severity::Warning)
                    .cloned()
            };
            read(Model::open(home, card)?)
                .map_err(|error| doubt().into_iter().fold(error, |error, doubt| error.remedy(doubt.message())))?
        }
        (_, None) => {
            let entry = catalogue::find(&key).ok_or_else(|| unknown(scope, name))?;
            entry.say_estimated().into_iter().for_each(|notice| home.context.note(notice));
            read(Model::open(
                home,
                &Card::from_text("the catalogue", &format!(".model {} {}", entry.name, entry.card)),
            )?)?
        }
    };
    if let Some(line) = &mut line.conductors.single {
        line.propagation = home.context.tables.share(line.propagation.clone());
    }
    home.lines.borrow_mut().insert(key, line.clone());
    Ok(line)
}

fn unknown(scope: &Scope, name: Word) -> Diagnostic {
    let close = [nearest(name.text, model::names(scope)), catalogue::similar(name.text)].concat();
    let error =
        model::unknown(scope, name).remedy("add its `.model` card, or use a name that `telegrapher cables` lists");
    scope.context.with_unused(Kind::Cable, error.offer(&close))
}

/// It takes the place of a card of its name in `scope`, but for the card's length.
fn supplied(line: &TransmissionLine, scope: &Scope, name: &str) -> Result<ModelLine> {
    let mut length = None;
    if let Some(card) = scope.block.models.get(name) {
        let mut arguments = Model::open(scope, card)?.arguments;
        let notice = Diagnostic::notice(format!("the cable that is given as `{name}` replaces this model"));
        scope.context.note(notice.at(&arguments.owner.place()));
        length = arguments.number("len|length", Length)?;
    }
    Ok(ModelLine {
        conductors: thermal::supplied(line, scope.context)?,
        length,
        kind: String::new(),
        given: Vec::new(),
    })
}

fn read(model: Model) -> Result<ModelLine> {
    model.expect(KINDS)?;
    let (kind, mut arguments) = (model.kind.lower(), model.arguments);
    let arguments = &mut arguments;
    arguments.skip(SOLVER_SETTINGS);
    let length = arguments.number("len|length", Length)?;
    let is_physical = ["coax", "pair", "microstrip", "cable", "table", "fitted"].contains(&kind.as_str());
    let thermal = Thermal::take(arguments)?;
    let conductors = match kind.as_str() {
        "w" => matrices::rlgc_matrices(arguments)?,
        "cpl" => matrices::constant_matrices(arguments)?,
        "coax" => geometry::coax(arguments)?.into(),
        "pair" => geometry::pair(arguments)?.into(),
        "microstrip" => geometry::microstrip(arguments)?.into(),
        "cable" => data::cable(arguments)?.into(),
        "table" => data::table(arguments)?.into(),
        "fitted" => data::fitted(arguments)?.into(),
        "urc" => data::diffusive(arguments)?.into(),
        _ => data::rlgc(arguments)?.into(),
    };
    let conductors = thermal.apply(conductors, is_physical, arguments)?;
    arguments.finish()?;
    Ok(ModelLine { conductors, length, kind, given: arguments.given.clone() })
}
