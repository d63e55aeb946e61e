//! Finding a `.model` card, and opening its parameters.

use super::Scope;
use super::arguments::CardArguments;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::name_on;
use crate::netlist::syntax::number;
use crate::netlist::syntax::scanner::{Brackets, Item, pair_up};

/// Keys that are accepted and ignored: makers' notes and ratings, and noise parameters, since there is no noise
/// analysis.
#[rustfmt::skip]
const DESCRIPTIVE: &[&str] = &[
    "mfg", "pn", "type", "iave", "ipk", "irms", "vpk", "diss", "vceo", "icrating", "vds", "qg", "kf", "af", "tol",
    "pwr", "noisy", "noiseless", "dev", "lot", "bv_max", "fv_max", "id_max", "pd_max", "te_max", "vbe_max", "vbc_max",
    "vce_max", "ic_max", "ib_max",
];

pub struct ModelCard<'a> {
    pub kind: Word<'a>,
    pub arguments: CardArguments<'a>,
}

/// A device's parameters need no `=`. A line's do, since its lists may hold names.
fn with_keys<'a>(kind: Word, items: Vec<Item<'a>>) -> Vec<Item<'a>> {
    const DEVICES: [&str; 8] = ["d", "npn", "pnp", "lpnp", "njf", "pjf", "nmos", "pmos"];
    pair_up(items, |key, value| {
        DEVICES.iter().any(|device| kind.is(device))
            && key.text.starts_with(char::is_alphabetic)
            && number::parse(value.text).is_some()
    })
}

/// A card's type and parameters. With PSpice's `AKO:other` they are those of the other model, with this card's changes.
fn contents<'a>(scope: &'a Scope<'a>, card: &'a Card, depth: usize) -> Result<(Word<'a>, Vec<Item<'a>>)> {
    /// A longer chain of `AKO:` is taken to be a cycle.
    const MAX_DEPTH: usize = 20;
    let (name, mut scanner) = name_on(card)?;
    let no_type =
        || name.error(format!("the model `{}` has no type", name.shown())).remedy("write `.model NAME TYPE ...`");
    let kind = scanner.word(Brackets::Separate)?.ok_or_else(no_type)?;
    if !kind.lower().starts_with("ako:") {
        return Ok((kind, with_keys(kind, scanner.items(Brackets::Separate)?)));
    }
    let other = match kind.split_at("ako:".len()).1 {
        other if other.text.is_empty() => scanner.word(Brackets::Separate)?.ok_or_else(no_type)?,
        other => other,
    };
    let is_other = |found: &&Card| !std::ptr::eq(*found, card);
    let found =
        scope.outwards().find_map(|scope| Some((scope, scope.block.models.get(&other.lower()).filter(is_other)?)));
    let (home, base) = found.ok_or_else(|| unknown(scope, other))?;
    if depth == MAX_DEPTH {
        return Err(other
            .error("these models are each a kind of the other")
            .remedy("give one of them its own type and parameters"));
    }
    home.block.check_model(&other.lower())?;
    let ((mut kind, mut items), mut changes) = (contents(home, base, depth + 1)?, scanner.items(Brackets::Separate)?);
    if changes.first().is_some_and(|item| item.key.is_none()) {
        kind = changes.remove(0).value;
    }
    let mut is_changed = false;
    items.retain(|item| {
        is_changed = item
            .key
            .map_or(is_changed, |key| changes.iter().any(|change| change.key.is_some_and(|own| own.is(key.text))));
        !is_changed
    });
    items.extend(changes);
    Ok((kind, items))
}

impl<'a> ModelCard<'a> {
    pub fn open(scope: &'a Scope<'a>, card: &'a Card) -> Result<Self> {
        let name = name_on(card)?.0;
        scope.block.check_model(&name.lower())?;
        let (kind, items) = contents(scope, card, 0)?;
        let mut arguments = CardArguments::new(scope, &name.lower(), name, items);
        skip_descriptive(&mut arguments);
        Ok(Self { kind, arguments })
    }

    pub fn find(scope: &'a Scope<'a>, name: &str) -> Option<Result<Self>> {
        scope.outwards().find_map(|scope| Some(Self::open(scope, scope.block.models.get(name)?)))
    }

    /// The model that an element names, which must be of one of these types.
    pub fn of_kind(scope: &'a Scope<'a>, name: Word, kinds: &[&str]) -> Result<Self> {
        let model = Self::find(scope, &name.lower()).ok_or_else(|| unknown(scope, name))??;
        model.expect(kinds)?;
        Ok(model)
    }

    pub fn expect(&self, kinds: &[&str]) -> Result<()> {
        if kinds.iter().any(|kind| self.kind.is(kind)) {
            return Ok(());
        }
        let message = format!("the model type `{}` is not supported for this element", self.kind.shown());
        Err(self.kind.error(message).suggest(self.kind.text, kinds))
    }
}

pub fn skip_descriptive(arguments: &mut CardArguments) {
    arguments.skip(DESCRIPTIVE);
}

/// The names of all the models that a scope can see.
pub fn names(scope: &Scope) -> Vec<String> {
    scope.outwards().flat_map(|scope| scope.block.models.keys().cloned()).collect()
}

pub fn unknown(scope: &Scope, name: Word) -> Diagnostic {
    let error = name.error(format!("unknown model `{}`", name.shown()));
    error.remedy("add its `.model` card").suggest(name.text, names(scope))
}
