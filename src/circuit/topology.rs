//! Checks how the elements are connected, for floating nodes and loops of voltage sources.

use super::equations::{Equations, LinkKind};
use super::{GROUND, Node, NodePair};
use crate::diagnostic::{Diagnostic, Notes, Result};

/// Disjoint sets of nodes (union-find).
#[derive(Clone)]
pub struct Islands(Vec<Node>);

impl Islands {
    pub fn new(nodes: usize) -> Self {
        Self((0..nodes).collect())
    }

    pub fn root(&mut self, mut node: Node) -> Node {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    /// Merges the two nodes' islands, and says whether they were separate. Ground stays the root of its island.
    pub fn join(&mut self, nodes: NodePair) -> bool {
        let [a, b] = nodes.map(|node| self.root(node));
        self.0[a.max(b)] = a.min(b);
        a != b
    }
}

pub fn check(equations: &mut Equations, needs_dc: bool, notes: &mut Notes) -> Result<()> {
    let (circuit, links) = (equations.circuit, std::mem::take(&mut equations.links));
    let of_kind = |kind: LinkKind| {
        links.iter().filter(move |link| link.0 == kind).map(|link| (link.1, &circuit.elements[link.2]))
    };
    let mut at_dc = Islands::new(equations.size());
    if let Some((_, element)) = of_kind(LinkKind::Voltage).find(|(nodes, _)| !at_dc.join(*nodes)) {
        let error = Diagnostic::error(format!("`{}` closes a loop of voltage sources", element.name));
        return Err(error.at(&element.place).remedy("remove one of them, or put a resistor in the loop"));
    }
    for (nodes, _) in of_kind(LinkKind::Conducting).chain(of_kind(LinkKind::AcrossPort)) {
        at_dc.join(nodes);
    }
    let mut with_capacitors = at_dc.clone();
    for (nodes, _) in of_kind(LinkKind::Capacitive) {
        with_capacitors.join(nodes);
    }
    for &(node, _) in &circuit.initial_voltages {
        at_dc.join([node, GROUND]);
    }
    let mut unreferenced = with_capacitors.clone();
    for ([_, minus], element) in of_kind(LinkKind::AcrossPort) {
        let (floats_at_dc, floats_always) = (at_dc.join([minus, GROUND]), with_capacitors.join([minus, GROUND]));
        let span = if floats_always {
            equations.conductances.push((minus, minus, 1.0));
            ""
        } else if floats_at_dc && needs_dc {
            equations.dc_references.push(minus);
            " at DC"
        } else {
            continue;
        };
        let (name, node) = (&element.name, equations.describe(minus));
        let message = format!("an end of `{name}` has no path to ground{span}, so {node} is taken as 0 V{span}");
        notes.push(Diagnostic::notice(message).at(&element.place));
    }
    for node in (1..equations.size()).filter(|&node| equations.unknowns[node].is_voltage) {
        let path = match (with_capacitors.root(node), at_dc.root(node)) {
            (GROUND, GROUND) => continue,
            (GROUND, _) if !needs_dc => continue,
            (GROUND, _) => "no DC path",
            _ => "no path",
        };
        let error = Diagnostic::error(format!("{} is floating: it has {path} to ground", equations.describe(node)));
        return Err(error
            .at(equations.place_of(node))
            .remedy("check its spelling, or tie it to node 0 with a large resistor"));
    }
    // A current source between two islands would return its current through the tie to ground that was just added.
    match of_kind(LinkKind::Injecting).find(|(nodes, _)| unreferenced.root(nodes[0]) != unreferenced.root(nodes[1])) {
        Some((_, element)) => Err(Diagnostic::error(format!(
            "the current of `{}` has no return path: one side is floating",
            element.name
        ))
        .at(&element.place)
        .remedy("each end of a line is an isolated port: connect that end to ground")),
        None => Ok(()),
    }
}
