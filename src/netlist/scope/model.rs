//! Finding a `.model` card, and opening its parameters.

use super::Scope;
use super::arguments::Arguments;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::name_on;
use crate::netlist::syntax::scanner::Brackets;

/// Notes on a part that makers put on its card, and noise, which no analysis here has.
#[rustfmt::skip]
const DESCRIPTIVE: &[&str] = &[
    "mfg", "pn", "type", "iave", "ipk", "irms", "vpk", "diss", "vceo", "icrating", "vds", "qg", "kf", "af", "tol", "pwr", "noisy",
    "noiseless", "dev", "lot", "bv_max", "fv_max", "id_max", "pd_max", "te_max", "vbe_max", "vbc_max", "vce_max", "ic_max", "ib_max",
];

pub struct Model<'a> {
    pub kind: Word<'a>,
    pub arguments: Arguments<'a>,
}

impl<'a> Model<'a> {
    pub fn open(scope: &'a Scope<'a>, card: &'a Card) -> Result<Self> {
        let (name, mut scanner) = name_on(card)?;
        let no_type =
            || name.error(format!("the model `{}` has no type", name.shown())).remedy("write `.model NAME TYPE ...`");
        let kind = scanner.word(Brackets::Separate)?.ok_or_else(no_type)?;
        let mut arguments = Arguments::new(scope, &name.lower(), name, scanner.items(Brackets::Separate)?);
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

pub fn skip_descriptive(arguments: &mut Arguments) {
    arguments.skip(DESCRIPTIVE);
}

/// Of every model that can be seen from here.
pub fn names(scope: &Scope) -> Vec<String> {
    scope.outwards().flat_map(|scope| scope.block.models.keys().cloned()).collect()
}

pub fn unknown(scope: &Scope, name: Word) -> Diagnostic {
    let error = name.error(format!("unknown model `{}`", name.shown()));
    error.remedy("add its `.model` card").suggest(name.text, names(scope))
}
