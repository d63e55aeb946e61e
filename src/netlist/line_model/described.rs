//! Reads the card of any kind of line that has a [`LineDescription`], by the keys that the kind declares.

use crate::cable::description::LineDescription;
use crate::cable::description::datasheet::Datasheet;
use crate::cable::description::key::{FieldSlot, Key};
use crate::cable::description::rg_table::RgTable;
use crate::diagnostic::{Notes, Result};
use crate::input::{curves, loss};
use crate::netlist::scope::arguments::CardArguments;

/// Whether the description that a card is read into already has its required numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Starting {
    Blank,
    /// A built-in cable, of which `--set` and `.step` may change some numbers.
    Complete,
}

/// The required keys that a card lacks, each with its meaning.
type MissingKeys = Vec<(Key, &'static str)>;

/// Takes the kind's own parameters from the card, and refuses whatever is left on the card.
pub fn read(description: &mut LineDescription, starting: Starting, arguments: &mut CardArguments) -> Result<()> {
    let mut missing = fill(description.kind_mut().slots(), arguments)?;
    missing.retain(|_| starting == Starting::Blank);
    match description {
        LineDescription::Datasheet(sheet) => read_loss_file(sheet, &mut missing, arguments)?,
        LineDescription::RgTable(table) => read_rg_file(table, arguments)?,
        _ => {}
    }
    match missing.first() {
        Some((key, meaning)) if key.unit.is_empty() => Err(arguments.missing(key.spellings, meaning)),
        Some((key, meaning)) => Err(arguments.missing(key.spellings, &format!("{meaning} in {}", key.unit))),
        None => arguments.finish(),
    }
}

/// Sets each field that the card or an override gives, and leaves the others as they are.
pub fn fill(slots: Vec<(Key, FieldSlot)>, arguments: &mut CardArguments) -> Result<MissingKeys> {
    let mut missing = Vec::new();
    for (key, slot) in slots {
        match slot {
            FieldSlot::Required(field, meaning) => match number(&key, arguments)? {
                Some(value) => *field = value,
                None => missing.push((key, meaning)),
            },
            FieldSlot::Optional(field) => *field = number(&key, arguments)?.or(*field),
            FieldSlot::Pairs(field) => pairs(&key, arguments)?.into_iter().for_each(|pairs| *field = pairs),
        }
    }
    Ok(missing)
}

/// Takes one number and checks it at once, so that an error points at the number's word.
pub fn number(key: &Key, arguments: &mut CardArguments) -> Result<Option<f64>> {
    let word = arguments.peek(key.spellings);
    let Some(value) = arguments.number(key.spellings, key.bound)? else { return Ok(None) };
    key.check(&arguments.owner.shown(), value).map_err(|error| error.at(&word.unwrap_or(arguments.owner).place()))?;
    let has_unit = word.is_some_and(|word| word.text.ends_with(char::is_alphabetic));
    if let Some(warning) = key.millimetre_warning(value).filter(|_| !has_unit) {
        arguments.scope.context.note(warning.at(&arguments.owner.place()));
    }
    Ok(Some(value))
}

/// Takes a list of pairs of a frequency and a value.
fn pairs(key: &Key, arguments: &mut CardArguments) -> Result<Option<Vec<(f64, f64)>>> {
    let Some(words) = arguments.list(key.spellings)? else { return Ok(None) };
    if words.is_empty() || words.len() % 2 == 1 {
        let key = key.name();
        let error = words.last().unwrap_or(&arguments.owner).error(format!("`{key}` has {} numbers", words.len()));
        return Err(error.remedy(format!("give pairs of a frequency and a value: `{key}=(1meg 1.3 10meg 4.9)`")));
    }
    let scope = arguments.scope;
    words
        .chunks(2)
        .map(|pair| Ok((scope.large_quantity(pair[0])?, scope.number(pair[1])?)))
        .collect::<Result<_>>()
        .map(Some)
}

/// A CABLE's `file` takes the place of `loss`, and of `per` too if its header gives the length.
fn read_loss_file(sheet: &mut Datasheet, missing: &mut MissingKeys, arguments: &mut CardArguments) -> Result<()> {
    let Some(file) = arguments.word("file")? else { return Ok(()) };
    if !sheet.loss.is_empty() {
        return Err(file.error("`file` and `loss` are both given").remedy("keep one"));
    }
    let column = arguments.word("column")?.map(|word| word.unquoted().text);
    let per = missing.iter().all(|(key, _)| key.name() != "per").then_some(sheet.per);
    let read = loss::read(&file.path(), column, per, &mut arguments.scope.context.log.borrow_mut());
    let (loss, per) = read.map_err(|error| error.at(&file.place()))?;
    sheet.loss = loss.0;
    if let Some(per) = per {
        sheet.per = per;
        missing.retain(|(key, _)| key.name() != "per");
    }
    Ok(())
}

/// A TABLE's `file` takes the place of `r` and `g`.
fn read_rg_file(table: &mut RgTable, arguments: &mut CardArguments) -> Result<()> {
    let Some(file) = arguments.word("file")? else { return Ok(()) };
    if !(table.r.is_empty() && table.g.is_empty()) {
        return Err(file.error("`file` is given together with `r` or `g`").remedy("keep one"));
    }
    let read = curves::resistance_and_conductance(&file.path(), &mut arguments.scope.context.log.borrow_mut());
    let curves = read.map_err(|error| error.at(&file.place()))?;
    [table.r, table.g] = curves.map(|curve| curve.map_or(Vec::new(), |curve| curve.0));
    Ok(())
}

/// Runs code that knows nothing of cards, and makes its notes and its error point at the card's name.
pub fn at_card<T>(arguments: &CardArguments, work: impl FnOnce(&mut Notes) -> Result<T>) -> Result<T> {
    let (mut notes, place) = (Notes::default(), arguments.owner.place());
    let result = work(&mut notes);
    notes.into_iter().for_each(|note| arguments.scope.context.note(note.at(&place)));
    result.map_err(|error| error.at(&place))
}
