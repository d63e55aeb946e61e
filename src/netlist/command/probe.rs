//! Reads the probes of `.print`, `.plot`, `.save`, `.probe` and `.graph`.

use std::collections::{HashMap, HashSet};

use super::OUTPUTS;
use crate::analysis::probe::{AXIS, MEASURED, Probe, Probes};
use crate::circuit::{Circuit, Device, Element, GROUND, Signal};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::scope::Scope;
use crate::netlist::scope::context::Context;
use crate::netlist::syntax::card::{ANALYSES, Card, Word};
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::{Expression, PostfixToken};
use crate::netlist::syntax::number;
use crate::netlist::syntax::scanner::{Brackets, Item, Scanner, join_sums};
use crate::numeric::formula::Formula;

const UNKNOWN_PROBE: &str = "unknown probe";

/// The index of the terminal that a current probe names by its suffix, such as the `c` of `ic(q1)`.
fn terminal(element: &Element, suffix: &str) -> Result<usize> {
    let letter = element.name.rsplit('.').next().and_then(|name| name.chars().next());
    let names: &[&str] = match (&element.device, letter) {
        (Device::Network(network), _) if network.references().len() == 2 && suffix == "2" => &["", "", "2"],
        (Device::Network(network), _) if network.references().len() == 2 => &["a", "", "b"],
        (Device::Nonlinear(_), Some('q')) => &["c", "b", "e", "s"],
        (Device::Nonlinear(_), Some('j')) => &["d", "g", "s"],
        (Device::Nonlinear(_), Some('m')) => &["d", "g", "s", "b"],
        _ => &[],
    };
    let is_first = ["", "1", "m", "p", "r", "i", "db"].contains(&suffix);
    is_first.then_some(0).or_else(|| names.iter().position(|name| *name == suffix)).ok_or_else(|| {
        Diagnostic::error(format!("`{}` has no terminal `{suffix}`", element.name))
            .remedy(format!("write `i({})`", element.name))
    })
}

impl Deck {
    /// Whether phases are in radians, as ngspice has them both in `.control` blocks and on dot cards.
    pub fn uses_radians(&self, context: &Context) -> bool {
        let has_phase = |card: &&Card| ["vp(", "ip("].iter().any(|name| card.whole().lower().contains(name));
        let unit = Dialect::Ngspice.differs_alone((true, "in radians"), (false, "in degrees"));
        let on_card = self.commands.iter().find(has_phase).filter(|_| !self.has_degrees);
        self.has_radians || on_card.is_some_and(|card| context.dialect_default("a phase", &card.whole().place(), unit))
    }
}

/// Collects the probes of one analysis, from output cards and from `.meas`.
pub struct ProbeReader<'a> {
    pub scope: &'a Scope<'a>,
    circuit: &'a Circuit,
    /// `tran`, `ac`, `dc` or `op`.
    pub analysis: &'a str,
    /// The analysis's position among the netlist's analyses, counted from 1.
    analysis_number: usize,
    pub probes: Probes,
    /// The index of each signal in `probes.signals`.
    indices: HashMap<Signal, usize>,
    names: HashSet<String>,
    /// The units of the signals that the current expression has used.
    units: Vec<&'static str>,
    /// The names of the measurements so far, which an expression may use.
    pub measured: Vec<String>,
}

impl<'a> ProbeReader<'a> {
    pub fn new(scope: &'a Scope<'a>, circuit: &'a Circuit, analysis: &'a str, analysis_number: usize) -> Self {
        let (probes, indices, names, units, measured) = Default::default();
        Self { scope, circuit, analysis, analysis_number, probes, indices, names, units, measured }
    }

    /// Starts from the signals of `others`, so that the new probes number their variables in the same way.
    pub fn with_signals_of(mut self, others: &Probes) -> Self {
        self.indices = others.signals.iter().cloned().zip(0..).collect();
        self.probes = Probes { list: Vec::new(), ..others.clone() };
        self
    }

    /// Whether a card whose first argument is `word` belongs to the analysis being run, or `None` if the word names no
    /// analysis. A card from `.control` belongs to one analysis, by number.
    pub fn is_for_this_analysis(&self, word: Word) -> Option<bool> {
        let kind = word.lower();
        (ANALYSES.contains(&kind.as_str()) || ["noise", "disto", "sp"].contains(&kind.as_str()))
            .then(|| word.analysis_number().map_or(kind == self.analysis, |number| number == self.analysis_number))
    }

    /// Reads the `given` probes, which replace the netlist's output cards. If there are neither, probes every node.
    pub fn read_outputs(&mut self, deck: &'a Deck, given: &'a [Card]) -> Result<()> {
        for card in given {
            self.read_list(Scanner::new(card.whole()).items(Brackets::Nest)?)?;
        }
        for card in deck.commands_named(&OUTPUTS).filter(|_| given.is_empty()) {
            let mut items = Scanner::new(card.head().1).items(Brackets::Nest)?;
            match items.first().filter(|item| item.key.is_none()).and_then(|item| self.is_for_this_analysis(item.value))
            {
                Some(false) => continue,
                Some(true) => drop(items.remove(0)),
                None => {}
            }
            self.read_list(items)?;
        }
        if self.probes.list.is_empty() {
            self.add_every_node()?;
        }
        if self.probes.signals.is_empty() {
            return Err(
                Diagnostic::error("there is nothing to record").remedy("probe a node, as in `.print tran v(out)`")
            );
        }
        self.probes.shown = self.probes.list.len();
        Ok(())
    }

    fn read_list(&mut self, items: Vec<Item<'a>>) -> Result<()> {
        const FILE_SETTINGS: [&str; 7] =
            ["format", "file", "width", "precision", "delimiter", "filter", "timescalefactor"];
        for Item { key, value } in self.join_signed(join_sums(items)) {
            let text: String = value.lower().split_whitespace().collect();
            let is_node = self.circuit.find_node(&text).is_some_and(|node| node != GROUND);
            match text.as_str() {
                _ if key.is_some_and(|key| FILE_SETTINGS.iter().any(|name| key.is(name))) => {
                    self.scope.context.skip(&key.unwrap_or(value).lower());
                }
                _ if is_node && key.is_none() => self.add_signal("v", &text)?,
                "all" | "allv" | "v(*)" | "v(alias(*))" => self.add_every_node()?,
                "time" | "frequency" => {}
                // Skip wildcard currents and powers, and the axis limits of a line-printer plot.
                _ if ["alli", "allp"].contains(&text.as_str())
                    || text.contains("(*)")
                    || number::parse(&text).is_some() =>
                {
                    self.scope.context.skip(&text);
                }
                _ => match self.add_expression(key, value, &text) {
                    // A vector that only ngspice can evaluate is dropped with a warning, so that the others are still
                    // recorded.
                    Err(error) if value.is_from_control() && !error.message().starts_with(UNKNOWN_PROBE) => {
                        self.scope.context.note(value.warning(format!(
                            "`{}` is not recorded: {}",
                            value.shown(),
                            error.message()
                        )));
                    }
                    result => result?,
                },
            }
        }
        Ok(())
    }

    /// ngspice reads `v(a) -1` in a `.control` block as one expression.
    fn join_signed(&self, items: Vec<Item<'a>>) -> Vec<Item<'a>> {
        let mut joined: Vec<Item> = Vec::new();
        for item in items {
            let (word, context) = (item.value, self.scope.context);
            let is_term = || {
                let meaning = Dialect::Ngspice
                    .differs_alone((true, "a term of the expression before it"), (false, "a separate vector"));
                number::parse(word.text).is_some()
                    || context.dialect_meaning(&format!("`{}`", word.shown()), &word.place(), meaning)
            };
            match joined.last_mut() {
                Some(last)
                    if item.key.is_none()
                        && word.is_from_control()
                        && word.text.starts_with(['+', '-'])
                        && is_term() =>
                {
                    last.value = last.value.through(word);
                }
                _ => joined.push(item),
            }
        }
        joined
    }

    fn add_every_node(&mut self) -> Result<()> {
        self.circuit.named_nodes().try_for_each(|(node, name)| {
            let formula = self.variable(Signal::Voltage(node, GROUND), format!("v({name})"));
            self.show_signal("v", name, formula)
        })
    }

    fn add_expression(&mut self, key: Option<Word>, word: Word, text: &str) -> Result<()> {
        let current = text.strip_suffix("#branch").or_else(|| text.strip_prefix('@')?.strip_suffix("[i]"));
        let parsed = current.map_or_else(
            || Expression::parse(word.text).map(|expression| expression.0),
            |name| Ok(vec![PostfixToken::Probe("i".into(), name.into())]),
        );
        match (key, parsed.as_deref()) {
            (None, Ok([PostfixToken::Probe(function, inside)])) if function == "v" || function == "i" => {
                self.add_signal(function, inside).map_err(|error| error.within(UNKNOWN_PROBE).at(&word.place()))
            }
            _ => {
                let (formula, unit) = self.formula(word)?;
                let name = key.map_or_else(|| text.trim_matches(['{', '}', '\'']).to_owned(), Word::lower);
                self.show(Probe { name, unit, formula });
                Ok(())
            }
        }
    }

    fn add_signal(&mut self, function: &str, inside: &str) -> Result<()> {
        let formula = self.signal(function, inside)?;
        let parts: Vec<&str> = inside.split([',', ' ']).filter(|part| !part.is_empty()).collect();
        self.show_signal(function, &parts.join(","), formula)
    }

    /// In `.ac` a bare voltage or current is shown as its magnitude and its phase.
    fn show_signal(&mut self, function: &str, inside: &str, formula: Formula) -> Result<()> {
        let unit = if function == "v" { "V" } else { "A" };
        if self.analysis != "ac" {
            self.show(Probe { name: format!("{function}({inside})"), unit, formula });
            return Ok(());
        }
        for (suffix, unit, part) in [("m", unit, "abs"), ("p", self.angle().1, self.angle().0)] {
            self.show(Probe {
                name: format!("{function}{suffix}({inside})"),
                unit,
                formula: Formula::call(part, vec![formula.clone()]),
            });
        }
        Ok(())
    }

    fn show(&mut self, probe: Probe) {
        if self.names.insert(probe.name.clone()) {
            self.probes.list.push(probe);
        }
    }

    /// A real-valued expression of signals, and its unit if that is obvious from the text.
    pub fn formula(&mut self, word: Word) -> Result<(Formula, &'static str)> {
        self.units.clear();
        let formula = self.complex_formula(word)?;
        let text = word.lower().replace("par(", "");
        let starts = |names: &[&str]| names.iter().any(|name| text.trim_start_matches(['{', '\'']).starts_with(name));
        let is_scaled = [")*", ")/", "ph(", "phase("].iter().any(|part| text.contains(part))
            || (text.contains("p(") && text.contains(['*', '/']));
        let unit = match self.units[..] {
            _ if starts(&["db("]) => "dB",
            _ if starts(&["ph(", "cph(", "phase("]) => self.angle().1,
            [unit, ref others @ ..] if others.iter().all(|other| *other == unit) && !is_scaled => unit,
            _ => "",
        };
        if self.analysis != "ac" {
            return Ok((formula, unit));
        }
        Ok((Formula::call(if formula.as_variable().is_some() { "abs" } else { "|" }, vec![formula]), unit))
    }

    /// The name of the formula function that gives a phase, and the phase's unit.
    fn angle(&self) -> (&'static str, &'static str) {
        if self.scope.context.has_radians { ("arg", "rad") } else { ("phase", "°") }
    }

    /// Evaluates an expression whose value may be complex. A bare name in it is looked up as a measurement, then as a
    /// parameter (except in `.control`), then as a node. If the whole expression is a node's name, the node comes
    /// before a measurement.
    fn complex_formula(&mut self, word: Word) -> Result<Formula> {
        let (scope, is_node) = (self.scope, self.circuit.find_node(&word.lower()).is_some());
        scope.formula(word, &mut |token, _| match token {
            PostfixToken::Name(name) if !is_node && self.measured.contains(name) => Ok(self
                .measured
                .iter()
                .position(|known| known == name)
                .map(|index| Formula::variable(MEASURED + index))),
            PostfixToken::Probe(function, inside) => {
                self.signal(function, inside).map(Some).map_err(|error| error.within(UNKNOWN_PROBE))
            }
            PostfixToken::Name(name) if scope.has_parameter(name) && !word.is_from_control() => Ok(None),
            PostfixToken::Name(name) => match (self.analysis, name.as_str(), name.strip_suffix("#branch")) {
                ("tran", "time", _) | ("ac", "frequency" | "freq" | "hertz", _) => {
                    self.units.push(if self.analysis == "ac" { "Hz" } else { "s" });
                    Ok(Some(Formula::variable(AXIS)))
                }
                (.., Some(element)) => self.signal("i", element).map(Some),
                _ => Ok(self.signal("v", name).ok()),
            },
            _ => Ok(None),
        })
    }

    fn variable(&mut self, signal: Signal, name: String) -> Formula {
        let probes = &mut self.probes;
        Formula::variable(*self.indices.entry(signal.clone()).or_insert_with(|| {
            probes.signals.push(signal);
            probes.signal_names.push(name);
            probes.signals.len() - 1
        }))
    }

    fn signal(&mut self, function: &str, inside: &str) -> Result<Formula> {
        let names: Vec<&str> = inside.split([',', ' ']).filter(|name| !name.is_empty()).collect();
        let (kind, part) = function.split_at(1);
        let (formula, unit) = match (kind, &names[..]) {
            ("v", [_] | [_, _]) => {
                let minus = names.get(1).map_or(Ok(GROUND), |name| self.circuit.named_node(name))?;
                (
                    self.variable(
                        Signal::Voltage(self.circuit.named_node(names[0])?, minus),
                        format!("v({})", names.join(",")),
                    ),
                    "V",
                )
            }
            ("i" | "p", [name]) => {
                let elements = &self.circuit.elements;
                // ngspice writes `r.x1.r2` for `x1.r2`, and LTspice `x1:r2`.
                let spellings = [name.replace(':', "."), name.split_once('.').map_or("", |(_, path)| path).to_owned()];
                let found =
                    spellings.iter().find_map(|spelling| elements.iter().find(|element| element.name == *spelling));
                let element = found.filter(|element| !element.nodes.is_empty()).ok_or_else(|| {
                    let error = Diagnostic::error(format!("there is no element `{name}` that carries a current"));
                    error.suggest(name, elements.iter().map(|element| &element.name))
                })?;
                let terminal = terminal(element, part)?;
                let signal_name = format!("i{}({})", if terminal == 0 { "" } else { part }, element.name);
                let current = self.variable(Signal::Current(element.name.clone(), terminal), signal_name);
                if kind == "i" {
                    (current, "A")
                } else if let ([plus, minus], false) = (element.terminals(), self.analysis == "ac") {
                    let across = self.variable(Signal::Voltage(*plus, *minus), format!("v({name})"));
                    (Formula::call("*", vec![across, current]), "W")
                } else {
                    return Err(Diagnostic::error(
                        "the power `p()` needs a two-terminal element, and is not available in `.ac`",
                    )
                    .remedy("probe the product of a voltage and a current instead, such as `{v(a)*i(r1)}`"));
                }
            }
            _ => {
                let error =
                    Diagnostic::error(format!("`{function}()` cannot take {} names in its brackets", names.len()));
                return Err(error.remedy("write v(node), v(node,node) or i(element)"));
            }
        };
        let parts = [
            ("m", "abs", unit),
            ("p", self.angle().0, self.angle().1),
            ("r", "real", unit),
            ("i", "imag", unit),
            ("db", "db", "dB"),
        ];
        let (_, function, unit) = parts.into_iter().find(|(suffix, ..)| *suffix == part).unwrap_or(("", "", unit));
        self.units.push(unit);
        Ok(if function.is_empty() { formula } else { Formula::call(function, vec![formula]) })
    }
}
