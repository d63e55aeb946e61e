//! Builds the elements of a behavioural source from its formula. Linear terms become controlled-source gains, terms
//! that depend only on time become independent sources, and each derivative, integral and delay gets an internal node.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::reader::ElementReader;
use crate::circuit::device::behavioural::Behavioural;
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Controlled, Device, Drive, GROUND, Node, NodePair, Signal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::TransmissionLine;
use crate::line::terms::Terms;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::PostfixToken;
use crate::network::line::SingleLine;
use crate::numeric::formula::{Formula, LinearSplit, Program};
use crate::units::linear_spaced;

/// The formula variable that stands for time. Every other variable is an index into the element's `signals`.
const TIME: usize = usize::MAX;
/// A formula's Jacobian is a dense row, with a stamp for each signal.
const MAX_SIGNALS: usize = 1000;

impl ElementReader<'_, '_> {
    /// The formula variable for `signal`, which is added to the element's signals if it is new.
    pub fn variable(&mut self, signal: Signal) -> Formula {
        if matches!(signal, Signal::Voltage(plus, minus) if plus == minus) {
            return 0.0.into();
        }
        Formula::variable(self.signals.iter().position(|known| *known == signal).unwrap_or_else(|| {
            self.signals.push(signal);
            self.signals.len() - 1
        }))
    }

    pub fn voltage(&mut self, node: Node) -> Formula {
        self.variable(Signal::Voltage(node, GROUND))
    }

    /// Evaluates an expression to a formula of signals and time. `owner` is the dialect that the card's syntax belongs
    /// to, if any. `named` defines extra names, such as the `x` of `q=`.
    pub fn expression(&mut self, word: Word, owner: Option<Dialect>, named: &[(&str, Formula)]) -> Result<Formula> {
        let scope = self.arguments.scope;
        scope.source_formula(word, owner, &mut |token, arguments| match token {
            PostfixToken::Name(name) if name == "time" && !scope.has_parameter(name) => {
                Ok(Some(Formula::variable(TIME)))
            }
            PostfixToken::Name(name) => {
                Ok(named.iter().find(|(known, _)| known == name).map(|(_, formula)| formula.clone()))
            }
            PostfixToken::Probe(function, inside) => self.probe(function, inside).map(Some),
            PostfixToken::Call(name, _) => self.dynamic_function(name, arguments).map(Some),
            PostfixToken::Number(..) => Ok(None),
        })
    }

    fn probe(&mut self, function: &str, inside: &str) -> Result<Formula> {
        if self.signals.len() >= MAX_SIGNALS {
            let error = Diagnostic::error(format!(
                "the expression exceeds the limit of {MAX_SIGNALS} signals (voltages and currents)"
            ));
            return Err(error.remedy("split it among several sources"));
        }
        let names: Vec<&str> = inside.split([',', ' ', '\t']).filter(|name| !name.is_empty()).collect();
        let signal = match (function, &names[..]) {
            ("v", [_] | [_, _]) => {
                let [plus, minus] =
                    [0, 1].map(|k| names.get(k).map_or(GROUND, |name| self.builder.node(self.instance, name)));
                Signal::Voltage(plus, minus)
            }
            ("i", [name]) => Signal::Current(format!("{}{name}", self.instance.prefix), 0),
            _ => {
                let error = Diagnostic::error(format!("a source's expression cannot use `{function}({inside})`"));
                return Err(error.remedy("use v(node), v(node,node) or i(element)"));
            }
        };
        Ok(self.variable(signal))
    }

    /// Builds a call of a function that has state: a derivative, an integral or a delay.
    fn dynamic_function(&mut self, name: &str, arguments: &[Formula]) -> Result<Formula> {
        let second = arguments.get(1).and_then(Formula::as_constant).map(|value| value.re);
        match (name, arguments, second) {
            ("ddt", [x], _) => self.derivative(x.clone()),
            ("idt" | "sdt", [x], _) => self.integral(x.clone(), 0.0),
            ("idt" | "sdt", [x, _], Some(start)) => self.integral(x.clone(), start),
            ("delay" | "absdelay", [x, _] | [x, _, _], Some(time)) => self.delayed(x.clone(), time),
            _ => Err(Diagnostic::error(format!("this form of `{name}` is not supported"))
                .remedy("write ddt(x), idt(x), idt(x, start) or delay(x, time), with a constant start or time")),
        }
    }

    /// The stop time of the transient run, or a typical one for any other analysis, s. It scales the internal nodes.
    pub fn duration(&self) -> f64 {
        self.builder.timing.map_or(1e-6, |timing| timing.stop)
    }

    /// Adds an internal node whose voltage is the formula or, with `is_rate`, its time derivative.
    fn node_driven_by(&mut self, purpose: &str, formula: Formula, is_rate: bool) -> Result<Node> {
        let (name, node) = self.hidden_node(purpose);
        self.add_formula_source(name, [node, GROUND], Drive::Voltage, formula, is_rate).map(|()| node)
    }

    pub fn derivative(&mut self, formula: Formula) -> Result<Formula> {
        // Scale the derivative so that the node's voltage does not dwarf the circuit's voltages, which set the error
        // tolerance.
        let time = 1e-4 * self.duration();
        let node = self.node_driven_by("ddt", formula * time, true)?;
        Ok(self.voltage(node) / time)
    }

    fn integral(&mut self, formula: Formula, start: f64) -> Result<Formula> {
        let ((name, node), time) = (self.hidden_node("idt"), self.duration());
        self.add_named(format!("{name}:c"), &[node, GROUND], Device::Capacitor { farads: time, initial: None });
        self.add_formula_source(name, [GROUND, node], Drive::Current, formula, false)?;
        // The node starts at zero and `start` is added afterwards, so that a large `start` does not dwarf the circuit's
        // voltages.
        let circuit = &mut self.builder.built.circuit;
        circuit.initial_voltages.push((node, 0.0));
        circuit.integrals.push((node, 0.0));
        Ok(self.voltage(node) * time + start)
    }

    /// Delays the formula by `time` seconds, through a matched lossless line.
    pub fn delayed(&mut self, formula: Formula, time: f64) -> Result<Formula> {
        /// The line's impedance, Ω. Its value does not matter, because the line is matched.
        const IMPEDANCE: f64 = 50.0;
        if time < 0.0 {
            return Err(self.arguments.error("has a negative delay").remedy("give a delay that is zero or more"));
        }
        if time == 0.0 {
            return Ok(formula);
        }
        let (near, (name, far)) = (self.node_driven_by("in", formula, false)?, self.hidden_node("delay"));
        let line = SingleLine::new(TransmissionLine::new(&name, Terms::from_impedance(IMPEDANCE, time.recip())), 1.0);
        self.add_named(format!("{name}:r"), &[far, GROUND], Device::Resistor { ohms: IMPEDANCE });
        self.add_named(name, &[near, GROUND, far, GROUND], Device::Network(Arc::new(line)));
        Ok(self.voltage(far))
    }

    /// Adds this card's element as a source whose value is the formula.
    pub fn add_as_source(&mut self, nodes: NodePair, drive: Drive, formula: Formula) -> Result<()> {
        self.add_formula_source(self.arguments.name.clone(), nodes, drive, formula, false)
    }

    /// Adds this card's element as a source whose value is the formula's time derivative.
    pub fn add_as_rate_source(&mut self, nodes: NodePair, drive: Drive, formula: Formula) -> Result<()> {
        self.add_formula_source(self.arguments.name.clone(), nodes, drive, formula, true)
    }

    fn waveform_of(&self, formula: &Formula) -> Result<SourceWaveform> {
        let (mut notes, place) = (Notes::default(), self.arguments.owner.place());
        let within = |note: Diagnostic| note.within(&format!("`{}`", self.arguments.name)).at(&place);
        let waveform = match formula.as_constant() {
            Some(value) if value.re.is_finite() => SourceWaveform::Constant(value.re),
            _ => SourceWaveform::of_formula(formula, self.builder.timing.map(|timing| timing.stop), &mut notes)
                .map_err(within)?,
        };
        notes.into_iter().for_each(|note| self.arguments.scope.context.note(within(note)));
        Ok(waveform)
    }

    /// Moves a formula of time alone into a new independent source, scaled to about 1 V. Returns the formula that reads
    /// that source.
    fn time_source(&mut self, formula: Formula) -> Result<Formula> {
        let values = linear_spaced(0.0, self.duration(), 98).into_iter().map(|time| formula.of(time.into()).norm());
        let size = values.filter(|size| size.is_finite()).fold(0.0, f64::max);
        // Scaling by a power of two is exact. Negligible samples are not trusted, because a far larger pulse may fall
        // between them.
        let scale = if size > 1e-30 { size.log2().round().exp2() } else { 1.0 };
        let (waveform, (name, node)) = (self.waveform_of(&(formula / scale))?, self.hidden_node("time"));
        self.add_named(name, &[node, GROUND], Device::Source(Drive::Voltage, waveform.into()));
        Ok(self.voltage(node) * scale)
    }

    fn unit_node(&mut self) -> Node {
        self.builder.unit_node.unwrap_or_else(|| {
            let (name, node) = self.hidden_node("unit");
            self.add_named(name, &[node, GROUND], Device::Source(Drive::Voltage, SourceWaveform::Constant(1.0).into()));
            *self.builder.unit_node.insert(node)
        })
    }

    /// Adds a source named `name` whose value is the formula or, with `is_rate`, its time derivative.
    pub fn add_formula_source(
        &mut self,
        name: String,
        nodes: NodePair,
        drive: Drive,
        formula: Formula,
        is_rate: bool,
    ) -> Result<()> {
        if !is_rate && formula.variables().all(|variable| variable == TIME) {
            let waveform = self.waveform_of(&formula)?;
            self.add_named(name, &nodes, Device::Source(drive, waveform.into()));
            return Ok(());
        }
        let LinearSplit { constant, gains, rest } =
            formula.replace_parts(|variable| variable == TIME, |part| self.time_source(part))?.split_linear();
        if !gains.values().chain([&constant]).all(|value| value.is_finite())
            || !rest.as_ref().is_none_or(Formula::is_real)
        {
            return Err(self
                .arguments
                .error("has a gain that is not a finite number")
                .remedy("look for a division by zero"));
        }
        let mut gains: Vec<_> = gains.into_iter().map(|(index, gain)| (self.signals[index].clone(), gain)).collect();
        if constant != 0.0 && !is_rate {
            gains.push((Signal::Voltage(self.unit_node(), GROUND), constant));
        }
        let law = rest.map(|rest| {
            let variables: Vec<usize> = rest.variables().collect::<BTreeSet<_>>().into_iter().collect();
            let controls = variables.iter().map(|&index| self.signals[index].clone()).collect();
            (Arc::new(Behavioural::new(Program::new(&rest, &variables), is_rate)), controls)
        });
        self.add_controlled(name, nodes, Controlled { drive, is_rate, gains, law });
        Ok(())
    }

    pub fn add_controlled(&mut self, name: String, nodes: NodePair, controlled: Controlled) {
        let sensed = controlled.signals().flat_map(|signal| match *signal {
            Signal::Voltage(plus, minus) => vec![plus, minus],
            Signal::Current(..) => Vec::new(),
        });
        self.add_named(name, &nodes.into_iter().chain(sensed).collect::<Vec<_>>(), Device::Controlled(controlled));
    }
}
