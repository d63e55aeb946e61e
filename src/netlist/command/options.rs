//! `.options` and `.temp`.

use super::OPTIONS;
use crate::analysis::transient::{DEFAULT_ACCURACY, check_accuracy};
use crate::circuit::device::junction::{Conditions, ZERO_CELSIUS};
use crate::diagnostic::Result;
use crate::netlist::scope::Scope;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::context::Context;
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner};
use crate::quantity::Quantity;

/// Options that only tune another simulator's solver or its output. They are skipped, with a notice.
#[rustfmt::skip]
const IGNORED_OPTIONS: &[&str] = &[
    "reltol", "abstol", "vntol", "chgtol", "trtol", "pivtol", "pivrel", "method", "maxord", "minord", "xmu", "itl1",
    "itl2", "itl3", "itl4", "itl5", "itl6", "gminsteps", "srcsteps", "noopiter", "acct", "noacct", "list", "nomod",
    "nopage", "node", "opts", "noinit", "noecho", "post", "probe", "accurate", "runlvl", "ingold", "numdgt", "measdgt",
    "measform", "brief", "nowarn", "lvltim", "dvdt", "delmax", "absv", "relv", "absi", "reli", "relvar", "absvar",
    "rmax", "rmin", "converge", "captab", "dccap", "unwrap", "csdf", "fast", "interp", "plotwinsize", "maxstep", "klu",
    "sparse", "savecurrents", "filetype", "keepopinfo", "trytocompact", "limpts", "width", "risetime", "noopac", "seed",
    "libr", "expand", "nobias", "noout", "noprbmsg", "noreuse", "rshuntdc", "warn", "badmos3", "ramptime", "autostop",
    "itl", "dv", "gmindc", "gramp", "symb", "nomodcheck", "statfl", "topologycheck", "measfail", "cptime", "reltolv",
    "device", "advconv", "stepgmin", "solver", "post_version", "lis_new", "co",
];
/// Xyce's groups of options that concern only its solver and its files.
const XYCE_PACKAGES: [&str; 7] = ["timeint", "nonlin", "nonlin-tran", "linsol", "output", "parser", "measure"];
/// Options that would change the circuit. Each is accepted only with the value listed here, which turns it off.
#[rustfmt::skip]
const UNSUPPORTED_OPTIONS: &[(&str, f64)] = &[
    ("scale", 1.0), ("scalm", 1.0), ("rshunt", 0.0), ("cshunt", 0.0), ("gshunt", 0.0), ("rseries", 0.0), ("defad", 0.0),
    ("defas", 0.0),
];

#[derive(Clone, Copy)]
pub struct DeckOptions {
    pub accuracy: f64,
    pub conditions: Conditions,
    /// The temperature in °C, if the deck or the user gives one.
    pub celsius: Option<f64>,
    /// The default channel width and length of a MOSFET (`defw` and `defl`), m.
    pub gate_size: [f64; 2],
    /// Whether a global parameter overrides a subcircuit's parameter of the same name, if `parhier` is given.
    pub prefers_global_parameters: Option<bool>,
}

/// The default of both the circuit's temperature and the models' nominal temperature, °C.
pub fn room_temperature(dialect: Option<Dialect>) -> f64 {
    if dialect == Some(Dialect::Hspice) { 25.0 } else { 27.0 }
}

impl Deck {
    pub fn options(&self, scope: &Scope) -> Result<DeckOptions> {
        let room = room_temperature(scope.context.dialect) + ZERO_CELSIUS;
        let conditions = Conditions { temperature: room, nominal: room, gmin: 1e-12 };
        let mut options = DeckOptions {
            accuracy: DEFAULT_ACCURACY,
            conditions,
            celsius: None,
            gate_size: [100e-6; 2],
            prefers_global_parameters: None,
        };
        for card in self.commands_named(&OPTIONS) {
            let items = Scanner::new(card.head().1).items(Brackets::Nest)?;
            match items.first().and_then(|first| XYCE_PACKAGES.into_iter().find(|package| first.value.is(package))) {
                Some(package) => scope.context.skip(package),
                None => items.into_iter().try_for_each(|item| options.set(scope, item))?,
            }
        }
        for card in self.commands_named(&[".temp"]) {
            let items = Scanner::new(card.head().1).words(Brackets::Nest)?;
            let [word] = items[..] else {
                return Err(card
                    .whole()
                    .error("`.temp` takes one temperature in °C")
                    .remedy("for several temperatures, use `.step temp list ...`"));
            };
            options.set_temperature(scope.number(word)?).map_err(|error| error.at(&word.place()))?;
        }
        if let Some(celsius) = scope.context.overridden("temp") {
            options.set_temperature(celsius.number)?;
        }
        Ok(options)
    }
}

impl DeckOptions {
    fn set_temperature(&mut self, celsius: f64) -> Result<()> {
        Quantity::Temperature.check("temp", celsius)?;
        (self.celsius, self.conditions.temperature) = (Some(celsius), celsius + ZERO_CELSIUS);
        Ok(())
    }

    /// Makes the temperature and `gmin` available to expressions and line models.
    pub fn share_with(&self, context: &Context) {
        context.conditions.set(Some(self.conditions));
        context.celsius.set(self.celsius);
    }

    fn set(&mut self, scope: &Scope, item: Item) -> Result<()> {
        const SUPPORTED: [&str; 6] = ["accuracy", "temp", "tnom", "gmin", "defw", "defl"];
        let word = item.key.unwrap_or(item.value);
        let name = word.lower();
        let number = |bound| match item.key {
            Some(_) => CardArguments::new(scope, "options", word, Vec::new()).check(
                &name,
                &scope.value(item.value)?,
                bound,
                || word.place(),
            ),
            None => Err(word.error(format!("`{name}` has no value")).remedy(format!("write `{name}=...`"))),
        };
        match name.as_str() {
            "accuracy" => {
                self.accuracy = check_accuracy(number(Any)?).map_err(|error| error.at(&item.value.place()))?
            }
            "temp" => self.set_temperature(number(Any)?).map_err(|error| error.at(&item.value.place()))?,
            "tnom" => self.conditions.nominal = number(Any)? + ZERO_CELSIUS,
            "gmin" => self.conditions.gmin = number(NotNegative)?,
            "defw" => self.gate_size[0] = number(Positive)?,
            "defl" => self.gate_size[1] = number(Positive)?,
            "parhier" if item.value.is("local") || item.value.is("global") => {
                self.prefers_global_parameters = Some(item.value.is("global"))
            }
            "parhier" => {
                return Err(word
                    .error("`parhier` must be `local` or `global`")
                    .remedy("write `parhier=local` or `parhier=global`"));
            }
            _ if IGNORED_OPTIONS.contains(&name.as_str()) => scope.context.skip(&name),
            _ => match UNSUPPORTED_OPTIONS.iter().find(|(known, _)| *known == name) {
                Some((_, neutral)) if number(Any)? == *neutral => {}
                Some(_) => {
                    let error =
                        word.error(format!("the option `{name}` is not supported, and it would change the answer"));
                    return Err(error.remedy("remove the option, and make the same change in the elements themselves"));
                }
                None if strsim::osa_distance(&name, SUPPORTED[0]) <= 2 => {
                    return Err(word.error(format!("unknown option `{name}`")).suggest(&name, SUPPORTED));
                }
                None => {
                    let warning = word.warning(format!("the option `{}` is unknown, and has no effect", word.shown()));
                    scope
                        .context
                        .note(warning.remedy("remove it").suggest(&name, IGNORED_OPTIONS.iter().chain(&SUPPORTED)));
                }
            },
        }
        Ok(())
    }
}
