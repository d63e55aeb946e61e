//! The transmission-line elements: T, O, Y, U, W and P.

use std::sync::Arc;

use super::reader::ElementReader;
use crate::circuit::{Device, Node};
use crate::diagnostic::Result;
use crate::line::TransmissionLine;
use crate::line::terms::Terms;
use crate::netlist::line_model::hspice::CausalWLine;
use crate::netlist::line_model::thermal::CardThermal;
use crate::netlist::line_model::{self, SOLVER_SETTINGS, matrices, rlgc};
use crate::netlist::scope::arguments::Bound::{Any, Length, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::model_line::{Conductors, ModelLine};
use crate::netlist::syntax::card::Word;
use crate::network::Network;
use crate::network::line::{CoupledLine, SingleLine};
use crate::units::{LIGHT_SPEED, engineering};

/// The + and − nodes of each port, from a list of conductors that ends with their reference.
pub fn port_nodes(nodes: &[Node]) -> impl Iterator<Item = Node> {
    nodes[..nodes.len() - 1].iter().flat_map(|&node| [node, nodes[nodes.len() - 1]])
}

impl<'a> ElementReader<'a, '_> {
    /// Reads a T element, which is given by Z0 and a delay, by PSpice's `len r l g c`, or by a model.
    pub fn ideal_line(&mut self) -> Result<()> {
        self.arguments.skip(SOLVER_SETTINGS);
        if self.arguments.words().len() > 4 && !self.arguments.has("z0|zo") {
            return self.modelled_line();
        }
        let nodes = self.nodes(4)?;
        if let Some(words) = self.arguments.list("ic")? {
            for word in words {
                if self.arguments.scope.number(word)? != 0.0 {
                    return Err(word
                        .error("`ic` on a line is not supported")
                        .remedy("let the operating point charge the line"));
                }
            }
        }
        if !self.arguments.has("z0|zo") && self.arguments.has("r|g|c|len") {
            let length = self.length("len|length", None)?;
            let (thermal, line) = (CardThermal::take(&mut self.arguments)?, rlgc::read(&mut self.arguments)?);
            let conductors = thermal.apply(line.into(), &self.arguments)?;
            conductors.single.into_iter().for_each(|line| self.add_line(&nodes, line, length));
            return Ok(());
        }
        let thermal = CardThermal::take(&mut self.arguments)?;
        let impedance = self.arguments.required("z0|zo", Positive, "the impedance in Ω")?;
        let delay = self.delay()?;
        let line = TransmissionLine::new(&self.arguments.name, Terms::from_impedance(impedance, 1.0 / delay));
        let conductors = thermal.apply(line.into(), &self.arguments)?;
        conductors.single.into_iter().for_each(|line| self.add_network(&nodes, SingleLine::new(line, 1.0)));
        Ok(())
    }

    /// The delay in s, from `td`, from `f` and `nl`, or from `vf` and a length. Schematic editors write several of
    /// these, which must then agree.
    fn delay(&mut self) -> Result<f64> {
        let by_speed = match self.arguments.number("vf", Positive)? {
            Some(factor) if factor > 1.0 => {
                return Err(self
                    .arguments
                    .error(format!("has `vf={factor}`, which is faster than light"))
                    .remedy("give the velocity factor as a fraction of the speed of light, such as 0.66"));
            }
            Some(factor) => {
                self.builder.built.velocity_factor.get_or_insert(factor);
                Some(self.length("len|length|l", None)? / (factor * LIGHT_SPEED))
            }
            None => None,
        };
        let arguments = &mut self.arguments;
        // HSPICE's TD is per metre.
        let given =
            arguments.number("td", Positive)?.map(|delay| arguments.or("l", Length, 1.0).map(|length| delay * length));
        if let Some(word) = arguments.peek("f") {
            arguments.scope.large_quantity(word)?;
        }
        let (frequency, wavelengths) = (arguments.number("f", Positive)?, arguments.number("nl", Positive)?);
        let by_frequency = frequency.map(|frequency| wavelengths.unwrap_or(0.25) / frequency);
        let ways = [("TD", given.transpose()?), ("F", by_frequency), ("VF", by_speed)];
        let (ways, delays): (Vec<&str>, Vec<f64>) =
            ways.into_iter().filter_map(|(way, delay)| Some((way, delay?))).unzip();
        let ways = ways.join(" and ");
        match delays[..] {
            [] => Err(arguments.missing("td", "the delay in seconds (or `f` and `nl`, or `vf` and `len`)")),
            _ if frequency.is_none() && wavelengths.is_some() => Err(arguments
                .error("has both TD and NL, which are two ways to give its delay")
                .remedy("keep TD, or keep F and NL")),
            [first, ref others @ ..] => match others.iter().find(|other| (*other / first - 1.0).abs() > 1e-6) {
                None => Ok(first),
                Some(&other) => {
                    let [first, other] = [first, other].map(|delay| engineering(delay, "s"));
                    let error = arguments.error(format!("has both {ways}, which give two delays: {first} and {other}"));
                    Err(error.remedy("keep TD, or F and NL, or VF and LEN"))
                }
            },
        }
    }

    /// The length in m, from `--set`, or else from the element, or else from the model.
    fn length(&mut self, keys: &'static str, of_model: Option<f64>) -> Result<f64> {
        let own = self.arguments.number(keys, Length)?;
        let set =
            self.set_value().map(|value| self.arguments.check("len", &value, Length, || self.arguments.owner.place()));
        set.transpose()?.or(own).or(of_model).ok_or_else(|| self.arguments.missing(keys, "its length in metres"))
    }

    fn model_name(&mut self) -> Result<Word<'a>> {
        let named = self.arguments.word("rlgcmodel|model")?;
        self.arguments.refuse(
            &["tablemodel", "umodel", "fsmodel", "smodel"],
            "use `rlgcmodel` or `rlgcfile`, a TABLE model, or an S element",
        )?;
        let too_few = self.arguments.words().len() < 4;
        let name = named.or_else(|| self.arguments.last_word().filter(|_| !too_few));
        name.ok_or_else(|| {
            self.arguments.error("needs its nodes and a model").remedy("write `O1 in 0 out 0 MODEL len=30`")
        })
    }

    /// Reads an O, Y, U, W or P element. Each of them takes any line model.
    pub fn modelled_line(&mut self) -> Result<()> {
        let is_urc = self.arguments.owner.text.starts_with(['u', 'U']);
        self.arguments.skip(SOLVER_SETTINGS);
        if self.arguments.words().len() == 4 && !is_urc && !self.arguments.has("rlgcmodel|model|rlgcfile|tablemodel") {
            return Err(self
                .arguments
                .error("needs four nodes and a model")
                .remedy("write `O1 in 0 out 0 MODEL len=30`"));
        }
        let (conductors, own_length) = self.conductors()?;
        let count = conductors.count();
        let nodes = if is_urc && count == 1 {
            self.arguments.skip(&["n"]);
            port_nodes(&self.nodes(3)?).collect()
        } else {
            check_count(&mut self.arguments, count)?;
            let given = self.arguments.words().len();
            if given != 2 * count + 2 {
                let message = format!("has {given} nodes, but a line of {count} conductor(s) has {}", 2 * count + 2);
                return Err(self.arguments.error(message).remedy("list each end's conductors, and then its reference"));
            }
            self.nodes(given)?.chunks(count + 1).flat_map(port_nodes).collect::<Vec<_>>()
        };
        let length = self.length("len|length|l", own_length)?;
        if let Some(model) = conductors.matrices.as_ref().filter(|model| model.dielectric_loss.amax() > 0.0) {
            let terms =
                (0..count).map(|k| model.conductor(k)).max_by(|a, b| a.loss_tangent().total_cmp(&b.loss_tangent()));
            let (name, place) = (self.arguments.name.clone(), self.arguments.owner.place());
            self.builder.built.causal_lines.extend(terms.map(|terms| CausalWLine { name, place, terms, length }));
        }
        match conductors {
            Conductors { single: Some(line), .. } => self.add_line(&nodes, line, length),
            Conductors { matrices, .. } => {
                matrices.into_iter().for_each(|model| self.add_network(&nodes, CoupledLine::new(model, length)))
            }
        }
        Ok(())
    }

    /// The conductors from the element's RLGC file or from its model, with the model's default length.
    fn conductors(&mut self) -> Result<(Conductors, Option<f64>)> {
        if let Some(file) = self.arguments.word("rlgcfile")? {
            let (thermal, read) =
                (CardThermal::take(&mut self.arguments)?, matrices::rlgc_file(file, &mut self.arguments)?);
            return Ok((thermal.apply(read, &self.arguments)?, None));
        }
        let name = self.model_name()?;
        let ModelLine { conductors, length, .. } = line_model::find(self.arguments.scope, name)?;
        match conductors.matrices {
            Some(model) if self.arguments.has("fgd|includersimag") => {
                Ok((matrices::conductors(model, &mut self.arguments)?, length))
            }
            _ => Ok((conductors, length)),
        }
    }

    fn add_line(&mut self, nodes: &[Node], line: TransmissionLine, length: f64) {
        self.builder.built.velocity_factor.get_or_insert_with(|| line.velocity_factor());
        self.add_network(nodes, SingleLine::new(line, length));
    }

    fn add_network(&mut self, nodes: &[Node], network: impl Network + 'static) {
        self.add(nodes, Device::Network(Arc::new(network)));
    }
}

/// Accepts a count that must agree with the model, such as `n=` on an element.
fn check_count(arguments: &mut CardArguments, conductors: usize) -> Result<()> {
    match arguments.number("n", Any)? {
        Some(n) if n != conductors as f64 => Err(arguments
            .error(format!("has `n={n}`, but its model has {conductors} conductor(s)"))
            .remedy("make them agree")),
        _ => Ok(()),
    }
}
