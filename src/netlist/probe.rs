//! What a run records: the probes of `.print` and its kin, as formulas of the circuit's signals.

use std::collections::{HashMap, HashSet};

use num_complex::Complex64;

use super::card::{Card, Word};
use super::commands::{ANALYSES, OUTPUTS};
use super::deck::Deck;
use super::expression::{Expression, Step};
use super::formula::Formula;
use super::number;
use super::scanner::{Brackets, Item, Scanner};
use super::scope::Scope;
use crate::circuit::{Circuit, GROUND, Node, Signal};
use crate::diagnostic::{Diagnostic, Result};
use crate::table::Column;

#[derive(Clone)]
pub struct Probe {
    pub name: String,
    pub unit: &'static str,
    pub formula: Formula,
}

#[derive(Clone, Default)]
pub struct Probes {
    /// The variables of the formulas.
    pub signals: Vec<Signal>,
    pub signal_names: Vec<String>,
    pub list: Vec<Probe>,
    /// How many of the list are output. The rest serve `.meas`.
    pub shown: usize,
}

impl Probes {
    /// The voltages of these nodes, under these names.
    pub fn voltages(nodes: &[(Node, &str)]) -> Self {
        let signal_names: Vec<String> = nodes.iter().map(|(_, name)| format!("v({name})")).collect();
        let probe = |(index, name): (usize, &String)| Probe {
            name: name.clone(),
            unit: "V",
            formula: Formula::variable(index),
        };
        let list = signal_names.iter().enumerate().map(probe).collect();
        Self {
            signals: nodes.iter().map(|&(node, _)| Signal::Voltage(node, GROUND)).collect(),
            signal_names,
            list,
            shown: nodes.len(),
        }
    }

    pub fn of_samples(&self, mut samples: Vec<Vec<f64>>) -> Vec<Column> {
        let is_plain = self.list.iter().enumerate().all(|(index, probe)| probe.formula.as_variable() == Some(index));
        let values = |probe: &Probe| match probe.formula.as_variable() {
            Some(signal) if is_plain => std::mem::take(&mut samples[signal]),
            Some(signal) => samples[signal].clone(),
            None => evaluate(probe, samples[0].len(), |signal, row| samples[signal][row].into()),
        };
        self.list
            .iter()
            .map(values)
            .zip(&self.list)
            .map(|(values, probe)| Column::new(&probe.name, probe.unit, values))
            .collect()
    }

    pub fn of_phasors(&self, phasors: &[Vec<Complex64>]) -> Vec<Column> {
        let values = |probe| evaluate(probe, phasors[0].len(), |signal, row| phasors[signal][row]);
        self.list.iter().map(|probe| Column::new(&probe.name, probe.unit, values(probe))).collect()
    }
}

/// A value that is not real becomes NaN, which the caller reports.
fn evaluate(probe: &Probe, rows: usize, signal: impl Fn(usize, usize) -> Complex64) -> Vec<f64> {
    let mut stack = Vec::new();
    let values = (0..rows).map(|row| probe.formula.evaluate(|index| signal(index, row), &mut stack));
    values.map(|value| if value.im == 0.0 { value.re } else { f64::NAN }).collect()
}

/// A node by its name, in which `:` may stand for the `.` of a subcircuit's path.
pub fn find_node(circuit: &Circuit, name: &str) -> Result<Node> {
    circuit.find_node(name).or_else(|| circuit.find_node(&name.replace(':', "."))).ok_or_else(|| {
        Diagnostic::error(format!("unknown node `{name}`")).suggest(name, circuit.named_nodes().map(|(_, name)| name))
    })
}

pub struct Reader<'a> {
    pub scope: &'a Scope<'a>,
    circuit: &'a Circuit,
    /// `tran`, `ac`, `dc` or `op`.
    pub analysis: &'a str,
    pub probes: Probes,
    indices: HashMap<Signal, usize>,
    names: HashSet<String>,
    /// The vectors that `let` defines. Each is taken out while it is read, so none can loop.
    vectors: HashMap<String, Word<'a>>,
    /// The units of the signals that the current expression has used.
    units: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    pub fn new(deck: &'a Deck, scope: &'a Scope<'a>, circuit: &'a Circuit, analysis: &'a str) -> Self {
        const MOST_VECTORS: usize = 50;
        let definition = |card: &'a Card| {
            let (name, body) = card.head().1.split_at(card.head().1.text.find('=')?);
            Some((name.trim().lower(), body.split_at(1).1.trim()))
        };
        let vectors = deck.commands_named(&[".let"]).filter_map(definition).take(MOST_VECTORS).collect();
        let (probes, indices, names, units) = Default::default();
        Self { scope, circuit, analysis, probes, indices, names, vectors, units }
    }

    /// Whether a card that starts with this word is for the analysis that runs; `None` if the
    /// word names no analysis.
    pub fn concerns(&self, word: Word) -> Option<bool> {
        let kind = word.lower();
        (ANALYSES.contains(&kind.as_str()) || ["noise", "disto", "sp"].contains(&kind.as_str()))
            .then(|| kind == self.analysis)
    }

    /// Takes the probes given outside the netlist, or else the netlist's own, or else every node.
    pub fn read_outputs(&mut self, deck: &'a Deck, given: &'a [Card]) -> Result<()> {
        for card in given {
            self.read_list(Scanner::new(card.whole()).items(Brackets::Nest)?)?;
        }
        for card in deck.commands_named(&OUTPUTS).filter(|_| given.is_empty()) {
            let mut items = Scanner::new(card.head().1).items(Brackets::Nest)?;
            match items.first().filter(|item| item.key.is_none()).and_then(|item| self.concerns(item.value)) {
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
        let is_operator = |item: &Item| ["+", "-", "/"].contains(&item.value.text);
        let mut items = items.into_iter().peekable();
        while let Some(Item { key, mut value }) = items.next() {
            while let Some(next) = items.next_if(is_operator).and_then(|_| items.next()) {
                value = value.through(next.value);
            }
            let text: String = value.lower().split_whitespace().collect();
            let is_node = self.circuit.find_node(&text).is_some_and(|node| node != GROUND);
            match text.as_str() {
                _ if key.is_some_and(|key| FILE_SETTINGS.iter().any(|name| key.is(name))) => {
                    self.scope.context.skip(&key.unwrap_or(value).lower());
                }
                _ if is_node && !self.vectors.contains_key(&text) => self.add_signal("v", &text)?,
                "all" | "allv" | "v(*)" | "v(alias(*))" => self.add_every_node()?,
                "time" | "frequency" => {}
                // Currents of everything, and the limits of a printer plot.
                _ if ["alli", "allp"].contains(&text.as_str())
                    || text.contains("(*)")
                    || number::parse(&text).is_some() =>
                {
                    self.scope.context.skip(&text);
                }
                _ => self.add_expression(key, value, &text)?,
            }
        }
        Ok(())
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
            |name| Ok(vec![Step::Probe("i".into(), name.into())]),
        );
        match (key, parsed.as_deref()) {
            (None, Ok([Step::Probe(function, inside)])) if function == "v" || function == "i" => {
                self.add_signal(function, inside).map_err(|error| error.within("unknown probe").at(&word.place()))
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
        for (suffix, unit, part) in [("m", unit, "abs"), ("p", "°", "phase")] {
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

    /// A real-valued expression of signals, and its unit where that is plain.
    pub fn formula(&mut self, word: Word) -> Result<(Formula, &'static str)> {
        self.units.clear();
        let formula = self.complex_formula(word)?;
        let text = word.lower().replace("par(", "");
        let starts = |names: &[&str]| names.iter().any(|name| text.trim_start_matches(['{', '\'']).starts_with(name));
        let unit = match self.units[..] {
            _ if starts(&["db("]) => "dB",
            _ if starts(&["ph(", "phase("]) => "°",
            [unit, ref others @ ..]
                if others.iter().all(|other| *other == unit) && !text.contains(")*") && !text.contains(")/") =>
            {
                unit
            }
            _ => "",
        };
        if self.analysis != "ac" {
            return Ok((formula, unit));
        }
        Ok((Formula::call(if formula.as_variable().is_some() { "abs" } else { "|" }, vec![formula]), unit))
    }

    fn complex_formula(&mut self, word: Word) -> Result<Formula> {
        self.scope.formula(word, &mut |step| match step {
            Step::Probe(function, inside) => {
                self.signal(function, inside).map(Some).map_err(|error| error.within("unknown probe"))
            }
            Step::Name(name) => match self.vectors.remove(name) {
                Some(body) => {
                    let formula = self.complex_formula(body);
                    self.vectors.insert(name.clone(), body);
                    formula.map(Some)
                }
                None => match name.strip_suffix("#branch") {
                    Some(element) => self.signal("i", element).map(Some),
                    None => Ok(self.signal("v", name).ok()),
                },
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
                let minus = names.get(1).map_or(Ok(GROUND), |name| find_node(self.circuit, name))?;
                (
                    self.variable(
                        Signal::Voltage(find_node(self.circuit, names[0])?, minus),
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
                    let error = Diagnostic::error(format!("no element `{name}` carries a current"));
                    error.suggest(name, elements.iter().map(|element| &element.name))
                })?;
                let current = self.variable(Signal::Current(element.name.clone()), format!("i({})", element.name));
                if kind == "i" {
                    (current, "A")
                } else if let ([plus, minus], false) = (&element.nodes[..], self.analysis == "ac") {
                    let across = self.variable(Signal::Voltage(*plus, *minus), format!("v({name})"));
                    (Formula::call("*", vec![across, current]), "W")
                } else {
                    return Err(Diagnostic::error("`p()` needs a two-terminal element, outside `.ac`")
                        .remedy("multiply a voltage by a current"));
                }
            }
            _ => {
                let error = Diagnostic::error(format!("`{function}()` has {} names in its brackets", names.len()));
                return Err(error.remedy("write v(node), v(node,node) or i(element)"));
            }
        };
        let parts =
            [("m", "abs", unit), ("p", "phase", "°"), ("r", "real", unit), ("i", "imag", unit), ("db", "db", "dB")];
        let (_, function, unit) = parts.into_iter().find(|(suffix, ..)| *suffix == part).unwrap_or(("", "", unit));
        self.units.push(unit);
        Ok(if function.is_empty() { formula } else { Formula::call(function, vec![formula]) })
    }
}
