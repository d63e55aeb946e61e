//! The reader of one element card, and the builder of the circuit that the element is added to.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::circuit::{Circuit, Device, Element, GROUND, Node, Signal};
use crate::diagnostic::Result;
use crate::ibis::file::IbisFile;
use crate::netlist::command::analysis::TransientTiming;
use crate::netlist::command::options::DeckOptions;
use crate::netlist::line_model::hspice::CausalWLine;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::number::Value;
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::network::Network;

/// A flattened circuit, with what the analyses need to know about its cards.
pub struct BuiltCircuit {
    pub circuit: Circuit,
    /// The sample rate of the first WAV source, Hz.
    pub sample_rate: Option<f64>,
    /// The velocity factor of the first line that has a length.
    pub velocity_factor: Option<f64>,
    /// The lines with HSPICE's `Gd`, whose causal model differs from HSPICE's formula.
    pub causal_lines: Vec<CausalWLine>,
}

/// The state that all the element cards of one circuit share.
pub struct CircuitBuilder<'d> {
    pub deck: &'d Deck,
    pub options: DeckOptions,
    /// `None` unless the analysis is transient.
    pub timing: Option<TransientTiming>,
    pub built: BuiltCircuit,
    /// The Touchstone blocks read so far. The key is the path or name, and whether the calling program supplied the
    /// data.
    pub blocks: HashMap<(PathBuf, bool), Arc<dyn Network>>,
    pub ibis_files: HashMap<PathBuf, Arc<IbisFile>>,
    /// The full names of the elements and subcircuit instances so far, to detect duplicates.
    pub names: HashSet<String>,
    /// A node held at 1 V, which is created when a formula first needs it for a constant term.
    pub unit_node: Option<Node>,
    /// The `.nodeset` voltages that act as initial conditions, as they do in ngspice with `uic`.
    pub nodeset_voltages: Vec<(Node, f64)>,
}

/// One instance of a subcircuit. The default is the top level.
#[derive(Default)]
pub struct SubcircuitInstance {
    /// The prefix of the instance's node and element names, such as `x1.x2.`
    pub prefix: String,
    /// The circuit's node at each port, by the port's name.
    pub ports: HashMap<String, Node>,
}

/// Reads one element card. Each file of this folder adds the methods for one kind of element.
pub struct ElementReader<'a, 'd> {
    pub builder: &'a mut CircuitBuilder<'d>,
    pub arguments: CardArguments<'a>,
    pub instance: &'a SubcircuitInstance,
    /// The signal that each variable of the element's formulas stands for.
    pub signals: Vec<Signal>,
}

impl CircuitBuilder<'_> {
    /// The node that `name` means inside `instance`: a port, a global node, or a node local to the instance.
    pub fn node(&mut self, instance: &SubcircuitInstance, name: &str) -> Node {
        let name = name.to_lowercase();
        let circuit = &mut self.built.circuit;
        let is_global =
            circuit.find_node(&name) == Some(GROUND) || self.deck.globals.contains(&name) || name.starts_with("$g_");
        match instance.ports.get(&name) {
            Some(&node) if name != "0" => node,
            _ if is_global => circuit.node(&name),
            _ => circuit.node(&format!("{}{name}", instance.prefix)),
        }
    }
}

impl<'a> ElementReader<'a, '_> {
    pub fn node(&mut self, word: Word) -> Node {
        self.builder.node(self.instance, word.text)
    }

    pub fn nodes(&mut self, count: usize) -> Result<Vec<Node>> {
        if self.arguments.words().len() < count {
            return Err(self
                .arguments
                .error(format!("needs {count} nodes"))
                .remedy("list the nodes after the element's name"));
        }
        Ok((0..count).filter_map(|_| self.arguments.next_word().map(|word| self.node(word))).collect())
    }

    pub fn pair(&mut self) -> Result<[Node; 2]> {
        self.nodes(2).map(|nodes| [nodes[0], nodes[1]])
    }

    /// Replaces the arguments by those that are scanned from `text`.
    pub fn read_arguments(&mut self, text: Word<'a>) -> Result<()> {
        let CardArguments { scope, name, owner, .. } = &self.arguments;
        self.arguments = CardArguments::new(scope, name, *owner, Scanner::new(text).items(Brackets::Nest)?);
        Ok(())
    }

    /// The full name of another element of the same subcircuit.
    pub fn sibling(&self, word: Word) -> String {
        format!("{}{}", self.instance.prefix, word.lower())
    }

    /// The value that `--set` or `.step` gives for the element's main value. A parameter with the element's name takes
    /// precedence.
    pub fn set_value(&self) -> Option<Value> {
        let CardArguments { scope, name, .. } = &self.arguments;
        if scope.has_parameter(name) { None } else { scope.context.overridden(name) }
    }

    /// Adds an internal node. Also returns its unique name, which an element that drives the node may share.
    pub fn hidden_node(&mut self, purpose: &str) -> (String, Node) {
        let circuit = &mut self.builder.built.circuit;
        let name = format!("{}:{purpose}{}", self.arguments.name, circuit.node_count());
        let node = circuit.hidden_node(&name);
        (name, node)
    }

    pub fn add(&mut self, nodes: &[Node], device: Device) {
        self.add_named(self.arguments.name.clone(), nodes, device);
    }

    pub fn add_named(&mut self, name: String, nodes: &[Node], device: Device) {
        let element = Element { name, place: Some(self.arguments.owner.place()), nodes: nodes.to_vec(), device };
        self.builder.built.circuit.elements.push(element);
    }
}
