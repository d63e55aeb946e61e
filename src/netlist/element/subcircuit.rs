//! Builds the flat circuit of a deck, by expanding its subcircuits.

use std::collections::{HashMap, HashSet};

use super::call::SubcircuitCall;
use super::reader::{BuiltCircuit, CircuitBuilder, ElementReader, SubcircuitInstance};
use crate::circuit::{Circuit, Device, Element, GROUND};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::command;
use crate::netlist::command::analysis::TransientTiming;
use crate::netlist::command::options::DeckOptions;
use crate::netlist::scope::Scope;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::card::{Card, Word};
use crate::netlist::syntax::deck::{Deck, DeckBlock, MAX_SUBCIRCUIT_DEPTH, split_parameters};
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::scanner::{Brackets, Scanner, pair_up};

/// The limit on the number of elements after every subcircuit is expanded.
const MAX_ELEMENTS: usize = 200_000;

pub fn build(
    deck: &Deck,
    scope: &Scope,
    options: DeckOptions,
    timing: Option<TransientTiming>,
) -> Result<BuiltCircuit> {
    expanded_size(&[&deck.top], &mut HashMap::new(), 0)?;
    let built =
        BuiltCircuit { circuit: Circuit::new(), sample_rate: None, velocity_factor: None, causal_lines: Vec::new() };
    let mut builder = CircuitBuilder {
        deck,
        options,
        timing,
        built,
        blocks: HashMap::new(),
        ibis_files: HashMap::new(),
        names: HashSet::new(),
        unit_node: None,
        nodeset_voltages: Vec::new(),
    };
    builder.expand(scope, &SubcircuitInstance::default())?;
    let given = &mut builder.built.circuit.initial_voltages;
    builder.nodeset_voltages.retain(|(node, _)| given.iter().all(|(known, _)| known != node));
    given.extend(builder.nodeset_voltages);
    if builder.built.circuit.elements.is_empty() {
        let error = Diagnostic::error(format!("{} has no elements", deck.file));
        return Err(error.remedy("a netlist is a title line, then elements such as `R1 in out 50`, then an analysis"));
    }
    Ok(builder.built)
}

fn is_instance(card: &Card) -> bool {
    card.head().0.text.starts_with(['x', 'X'])
}

/// Splits the words before an X card's parameters into the subcircuit's name, which is the last, and the nodes.
fn split_subcircuit_name<'a>(card: &'a Card, mut words: Vec<Word<'a>>) -> Result<(Word<'a>, Vec<Word<'a>>)> {
    let missing =
        || card.head().0.error("this X card does not name a subcircuit").remedy("write `X1 node... SUBCIRCUIT`");
    Ok((words.pop().ok_or_else(missing)?, words))
}

/// Counts the elements that the last of `blocks` expands to, without expanding it. The other `blocks` are the
/// definitions that enclose it, outermost first. `sizes` caches the counts; an entry of `None` marks a block that is
/// still being counted, which detects recursion.
fn expanded_size(
    blocks: &[&DeckBlock],
    sizes: &mut HashMap<*const DeckBlock, Option<usize>>,
    depth: usize,
) -> Result<usize> {
    let mut total = 0;
    for card in &blocks[blocks.len() - 1].elements {
        total += 1;
        if is_instance(card) {
            let name = split_subcircuit_name(card, split_parameters(card.head().1)?.0)?.0;
            let level =
                blocks.iter().rposition(|block| block.subcircuits.contains_key(&name.lower())).ok_or_else(|| {
                    let error = name
                        .error(format!("unknown subcircuit `{}`", name.shown()))
                        .remedy("define it with `.subckt`, or `.include` the file that defines it");
                    error.suggest(name.text, blocks.iter().flat_map(|block| block.subcircuits.keys()))
                })?;
            let block = &blocks[level].subcircuits[&name.lower()];
            block.deferred_error.clone().map_or(Ok(()), Err)?;
            total += match sizes.insert(block, None) {
                Some(None) => {
                    return Err(name
                        .error(format!("the subcircuit `{}` is recursive: it calls itself", name.shown()))
                        .remedy("remove this call"));
                }
                known => {
                    check_depth(name, depth)?;
                    let size = known
                        .flatten()
                        .map_or_else(|| expanded_size(&[&blocks[..=level], &[block]].concat(), sizes, depth + 1), Ok)?;
                    sizes.insert(block, Some(size));
                    size
                }
            };
        }
        check_size(total, card)?;
    }
    Ok(total)
}

fn check_size(elements: usize, card: &Card) -> Result<()> {
    if elements <= MAX_ELEMENTS {
        return Ok(());
    }
    let error = card
        .head()
        .0
        .error(format!("with its subcircuits expanded, the circuit exceeds the limit of {MAX_ELEMENTS} elements here"));
    Err(error.remedy("make the circuit smaller, for example by replacing an LC ladder with a line model"))
}

fn check_depth(name: Word, depth: usize) -> Result<()> {
    if depth < MAX_SUBCIRCUIT_DEPTH {
        return Ok(());
    }
    Err(name
        .error(format!("subcircuits call each other more than {MAX_SUBCIRCUIT_DEPTH} deep"))
        .remedy("reduce the nesting: write some subcircuits' elements directly in their callers"))
}

impl CircuitBuilder<'_> {
    /// Adds the elements and the initial conditions of one instance of a block.
    fn expand(&mut self, scope: &Scope, instance: &SubcircuitInstance) -> Result<()> {
        scope.prepare(&self.deck.file)?;
        for card in &scope.block.commands {
            let skipped = command::check(card, &mut scope.context.log.borrow_mut().notes)?;
            skipped.inspect(|keyword| scope.context.skip(keyword));
        }
        for card in &scope.block.elements {
            let (owner, rest) = card.head();
            let name = format!("{}{}", instance.prefix, owner.lower());
            if !self.names.insert(name.clone()) {
                return Err(owner
                    .error(format!("there is already an element named `{}`", owner.shown()))
                    .remedy("give each element a different name"));
            }
            if is_instance(card) {
                self.call(scope, instance, card, name)?;
            } else {
                let arguments = CardArguments::new(scope, &name, owner, Vec::new());
                ElementReader { builder: self, arguments, instance, signals: Vec::new() }.read(rest)?;
            }
        }
        scope.block.initial_conditions.iter().try_for_each(|card| self.initial_conditions(scope, instance, card))
    }

    /// Expands the subcircuit that an X card calls.
    fn call(&mut self, scope: &Scope, outer: &SubcircuitInstance, card: &Card, name: String) -> Result<()> {
        let (words, definitions) = split_parameters(card.head().1)?;
        let (callee, nodes) = split_subcircuit_name(card, words)?;
        check_depth(callee, scope.callers().count() - 1)?;
        let found = scope.outwards().find_map(|scope| Some((scope, scope.block.subcircuits.get(&callee.lower())?)));
        let (enclosing, block) = found.expect("counting has found every subcircuit");
        if nodes.len() != block.ports.len() {
            let message =
                format!("`{}` has {} ports, but {} nodes are given", callee.shown(), block.ports.len(), nodes.len());
            return Err(callee
                .error(message)
                .remedy(format!("give one node for each port, in this order: {}", block.ports.join(" "))));
        }
        let call = SubcircuitCall { caller: scope, block, enclosing, name: &name, callee };
        let (given, copies) = call.parameters(&definitions, self.options.prefers_global_parameters)?;
        let ports: HashMap<_, _> =
            block.ports.iter().cloned().zip(nodes.into_iter().map(|word| self.node(outer, word.text))).collect();
        (1..=copies).try_for_each(|copy| {
            check_size(self.names.len() / 2, card)?;
            let prefix = if copy == 1 { format!("{name}.") } else { format!("{name}#{copy}.") };
            self.names.insert(prefix.clone());
            self.expand(
                &scope.instance(block, enclosing, given.clone()),
                &SubcircuitInstance { prefix, ports: ports.clone() },
            )
        })
    }

    /// Applies an `.ic` or a `.nodeset` card.
    fn initial_conditions(&mut self, scope: &Scope, instance: &SubcircuitInstance, card: &Card) -> Result<()> {
        for item in pair_up(Scanner::new(card.head().1).items(Brackets::Nest)?, |key, _| key.text.ends_with(')')) {
            let target = item.key.unwrap_or(item.value).lower();
            let inside = |start: &str| {
                target.strip_prefix(start)?.strip_suffix(')').map(str::trim).filter(|_| item.key.is_some())
            };
            let (place, circuit) = (item.key.unwrap_or(item.value).place(), &mut self.built.circuit);
            let inductor = inside("i(").and_then(|name| {
                let name = format!("{}{name}", instance.prefix);
                circuit.elements.iter_mut().find(|element| element.name == name)
            });
            if let Some(Element { device: Device::Inductor { initial, .. }, .. }) = inductor {
                *initial = scope.number(item.value)?;
                continue;
            }
            let name = inside("v(").ok_or_else(|| {
                place
                    .error("this is not a valid initial condition")
                    .remedy("write `.ic v(node)=volts` or `.ic i(inductor)=amperes`")
            })?;
            let local =
                instance.ports.get(name).copied().or_else(|| circuit.find_node(&format!("{}{name}", instance.prefix)));
            let node = local.map_or_else(|| circuit.named_node(name), Ok).map_err(|error| error.at(&place))?;
            let volts = scope.number(item.value)?;
            let is_start = Dialect::Ngspice.differs_alone((true, "the starting voltage"), (false, "unused"));
            let has_uic = self.timing.is_some_and(|timing| timing.uses_initial_conditions);
            if card.keyword() != ".ic"
                && has_uic
                && scope.context.dialect_meaning("with `uic`, a `.nodeset`", &place, is_start)
            {
                self.nodeset_voltages.push((node, volts));
            }
            let voltages =
                if card.keyword() == ".ic" { &mut circuit.initial_voltages } else { &mut circuit.guessed_voltages };
            match voltages.iter().chain(&[(GROUND, 0.0)]).find(|(known, _)| *known == node) {
                Some(&(_, other)) if other != volts => {
                    return Err(place
                        .error(format!("the node `{name}` already has an initial voltage of {other} V"))
                        .remedy("give each node one initial voltage; that of ground is always 0 V"));
                }
                Some(_) => {}
                None => voltages.push((node, volts)),
            }
        }
        Ok(())
    }
}
