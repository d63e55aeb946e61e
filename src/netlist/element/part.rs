//! An element card while it is read, and the circuit that it is added to.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::circuit::{Circuit, Device, Element, GROUND, Node, Signal};
use crate::diagnostic::Result;
use crate::ibis::file::IbisFile;
use crate::netlist::command::analysis::TransientTiming;
use crate::netlist::command::options::DeckOptions;
use crate::netlist::line_model::hspice::CausalLine;
use crate::netlist::scope::arguments::Arguments;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::deck::Deck;
use crate::netlist::syntax::number::Value;
use crate::netlist::syntax::scanner::{Brackets, Scanner};
use crate::network::Network;

pub struct Built {
    pub circuit: Circuit,
    /// Of a WAV source, in Hz.
    pub sample_rate: Option<f64>,
    /// Of the first line that has a length.
    pub velocity_factor: Option<f64>,
    pub causal_lines: Vec<CausalLine>,
}

pub struct CircuitBuilder<'d> {
    pub deck: &'d Deck,
    pub options: DeckOptions,
    /// Absent unless the analysis is a transient one.
    pub timing: Option<TransientTiming>,
    pub built: Built,
    /// By path or name, and whether the program gave it.
    pub blocks: HashMap<(PathBuf, bool), Arc<dyn Network>>,
    pub ibis_files: HashMap<PathBuf, Arc<IbisFile>>,
    pub names: HashSet<String>,
    /// A node at 1 V, once a formula has needed one for a constant term.
    pub unit_node: Option<Node>,
    /// From `.nodeset`, where that stands for an `.ic`.
    pub nodeset_voltages: Vec<(Node, f64)>,
}

/// One use of a block.
#[derive(Default)]
pub struct SubcircuitInstance {
    /// Such as `x1.x2.`
    pub prefix: String,
    pub ports: HashMap<String, Node>,
}

/// One element card, while it is read.
pub struct Part<'a, 'd> {
    pub builder: &'a mut CircuitBuilder<'d>,
    pub arguments: Arguments<'a>,
    pub instance: &'a SubcircuitInstance,
    /// What the variables of its formulas stand for.
    pub signals: Vec<Signal>,
}

impl CircuitBuilder<'_> {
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

impl<'a> Part<'a, '_> {
    pub fn node(&mut self, word: Word) -> Node {
        self.builder.node(self.instance, word.text)
    }

    pub fn nodes(&mut self, count: usize) -> Result<Vec<Node>> {
        if self.arguments.words().len() < count {
            return Err(self.arguments.error(format!("needs {count} nodes")).remedy("list them after its name"));
        }
        Ok((0..count).filter_map(|_| self.arguments.next_word().map(|word| self.node(word))).collect())
    }

    pub fn pair(&mut self) -> Result<[Node; 2]> {
        self.nodes(2).map(|nodes| [nodes[0], nodes[1]])
    }

    /// Takes the card's arguments from this text on.
    pub fn read_arguments(&mut self, text: Word<'a>) -> Result<()> {
        let Arguments { scope, name, owner, .. } = &self.arguments;
        self.arguments = Arguments::new(scope, name, *owner, Scanner::new(text).items(Brackets::Nest)?);
        Ok(())
    }

    /// The full name of another element of the same subcircuit.
    pub fn sibling(&self, word: Word) -> String {
        format!("{}{}", self.instance.prefix, word.lower())
    }

    /// What `--set` or `.step` gives for the element's main value. A parameter of the same name goes first.
    pub fn set_value(&self) -> Option<Value> {
        let Arguments { scope, name, .. } = &self.arguments;
        if scope.has_parameter(name) { None } else { scope.context.overridden(name) }
    }

    /// A node inside the element, with a name that is also free for an element at it.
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
