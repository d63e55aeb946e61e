//! The linear lumped elements: R, L, C, K and the controlled sources.

use super::part::Part;
use crate::circuit::{Device, Drive, Node};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Arguments;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::model::{Model, skip_descriptive};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::number;

/// Adds `tc=a,b`, or `tc1` and `tc2`, to the coefficients.
fn temperature_coefficients(arguments: &mut Arguments, coefficients: &mut [f64; 2]) -> Result<()> {
    let words = arguments.list("tc")?.unwrap_or_default();
    if let Some(extra) = words.get(2) {
        return Err(extra.error("`tc` takes two coefficients at most").remedy("remove the rest"));
    }
    for (k, key) in ["tc1", "tc2"].into_iter().enumerate() {
        let listed = words.get(k).map(|word| arguments.scope.number(*word)).transpose()?;
        coefficients[k] = arguments.number(key, Any)?.or(listed).unwrap_or(coefficients[k]);
    }
    Ok(())
}

impl Part<'_, '_> {
    /// The element's main value: from `--set`, one of its keys or its next word.
    fn value(&mut self, keys: &'static str, meaning: &str) -> Result<f64> {
        let scope = self.arguments.scope;
        let word = if self.arguments.has(keys) { self.arguments.word(keys)? } else { self.arguments.next_word() };
        let word =
            word.ok_or_else(|| self.arguments.error(format!("has no {meaning}")).remedy("give it after the nodes"))?;
        match self.set_value().or_else(|| self.arguments.overridden(keys)) {
            Some(value) => Ok(value.number),
            None if meaning == "resistance" => scope.large(word),
            None => scope.number(word),
        }
    }

    /// The value of an R, L or C at the circuit's temperature, scaled by PSpice's model if it has one.
    fn passive_value(&mut self, keys: &'static str, meaning: &str, model_kind: &str) -> Result<f64> {
        skip_descriptive(&mut self.arguments);
        let (scope, mut factor, mut coefficients) = (self.arguments.scope, 1.0, [0.0; 2]);
        let model_in = |word: &Word| Model::find(scope, &word.lower()).filter(|_| number::parse(word.text).is_none());
        if let Some((index, model)) =
            self.arguments.words().iter().take(2).enumerate().find_map(|(index, word)| Some((index, model_in(word)?)))
        {
            let mut model = model?;
            model.expect(&[model_kind, &keys[..1]])?;
            factor = if model.kind.is(model_kind) { model.arguments.or(keys, Positive, 1.0)? } else { 1.0 };
            temperature_coefficients(&mut model.arguments, &mut coefficients)?;
            model.arguments.finish()?;
            self.arguments.remove_word(index);
        }
        let value = self.value(keys, meaning)?;
        temperature_coefficients(&mut self.arguments, &mut coefficients)?;
        if value < 0.0 {
            let warning = self.arguments.owner.warning(format!("`{}` has a negative {meaning}", self.arguments.name));
            scope.context.note(warning.remedy("check the sign: it can make the circuit unstable"));
        }
        let warming = self.conditions(None)?.warming();
        Ok(value * factor * (1.0 + warming * (coefficients[0] + warming * coefficients[1])))
    }

    /// How many of the element stand in parallel.
    pub fn multiplier(&mut self) -> Result<f64> {
        self.arguments.or("m", Positive, 1.0)
    }

    pub fn resistor(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let ohms = self.passive_value("r|resistance", "resistance", "res")? / self.multiplier()?;
        self.add(&nodes, Device::Resistor { ohms });
        Ok(())
    }

    pub fn capacitor(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let count = self.multiplier()?;
        let farads = self.passive_value("c|capacitance", "capacitance", "cap")? * count;
        self.arguments.skip(&["v"]);
        let nodes = self.parasitics(&nodes, &["rpar", "cpar", "rser", "lser"], count)?;
        let initial = self.arguments.number("ic", Any)?;
        self.add(&nodes, Device::Capacitor { farads, initial });
        Ok(())
    }

    pub fn inductor(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let count = self.multiplier()?;
        let henries = self.passive_value("l|inductance", "inductance", "ind")? / count;
        let nodes = self.parasitics(&nodes, &["rpar", "cpar", "rser"], count)?;
        let initial = self.arguments.or("ic", Any, 0.0)?;
        self.add(&nodes, Device::Inductor { henries, initial });
        Ok(())
    }

    /// Adds LTspice's parasitic parts, those across the terminals first, and gives the nodes
    /// that are left for the element itself.
    pub fn parasitics(&mut self, nodes: &[Node], keys: &[&'static str], count: f64) -> Result<[Node; 2]> {
        let mut inner = [nodes[0], nodes[1]];
        for &key in keys {
            let Some(value) = self.arguments.number(key, NotNegative)?.filter(|&value| value > 0.0) else { continue };
            let name = format!("{}:{key}", self.arguments.name);
            let device = match key {
                "cpar" => Device::Capacitor { farads: value * count, initial: None },
                "lser" => Device::Inductor { henries: value / count, initial: 0.0 },
                _ => Device::Resistor { ohms: value / count },
            };
            let mut across = inner;
            if key.ends_with("ser") {
                inner[1] = self.builder.built.circuit.hidden_node(&name);
                across[0] = inner[1];
            }
            self.add_named(name, &across, device);
        }
        Ok(inner)
    }

    /// `K1 L1 L2 ... factor` couples every pair of its inductors.
    pub fn coupling(&mut self) -> Result<()> {
        /// One card couples every pair of them.
        const MOST_WINDINGS: usize = 100;
        let count = self.arguments.words().len().saturating_sub(usize::from(!self.arguments.has("k")));
        let words: Vec<_> = (0..count).filter_map(|_| self.arguments.next_word()).collect();
        let inductors: Vec<String> = words.iter().map(|word| self.sibling(*word)).collect();
        if !(2..=MOST_WINDINGS).contains(&count) || (1..count).any(|k| inductors[..k].contains(&inductors[k])) {
            let error =
                self.arguments.error(format!("needs from 2 to {MOST_WINDINGS} different inductors, and a factor"));
            return Err(error.remedy("write `K1 L1 L2 0.9`"));
        }
        let factor = self.value("k", "coupling factor")?;
        if factor.abs() > 1.0 {
            return Err(self
                .arguments
                .error(format!("has a factor of {factor}, which is not passive"))
                .remedy("keep it from -1 to 1"));
        }
        for (k, second) in inductors.iter().enumerate() {
            for first in &inductors[..k] {
                self.add(&[], Device::Coupling { inductors: [first.clone(), second.clone()], factor });
            }
        }
        Ok(())
    }

    pub fn controlled(&mut self) -> Result<()> {
        const FORMS: [&str; 10] = ["poly", "value", "table", "laplace", "freq", "vol", "cur", "pwl", "delay", "opamp"];
        let is_word = |form: &str| {
            self.arguments.words().get(2).is_some_and(|word| word.lower().split(['(', '{']).next() == Some(form))
        };
        let is_plain = self.arguments.words().len() == 5
            && self.arguments.words().iter().take(4).all(|word| !word.text.ends_with([')', '}']));
        if let Some(form) = FORMS.into_iter().find(|form| self.arguments.has(form) || (is_word(form) && !is_plain)) {
            let error = self.arguments.error(format!("uses `{form}`, which is not supported"));
            return Err(error.remedy("only linear gains are: `E1 out 0 plus minus 2`, `F1 out 0 Vsense 2`"));
        }
        let letter = self.arguments.owner.lower().remove(0);
        let mut nodes = self.nodes(2)?;
        if self
            .arguments
            .words()
            .front()
            .is_some_and(|word| ["vcvs", "vccs", "cccs", "ccvs"].iter().any(|kind| word.is(kind)))
        {
            self.arguments.next_word();
        }
        let mut current_in = None;
        if "eg".contains(letter) {
            nodes.extend(
                self.nodes(2).map_err(|error| error.remedy("give two output nodes, two control nodes and a gain"))?,
            );
        } else {
            current_in = self.arguments.next_word().map(|word| self.sibling(word));
        }
        let drive = if "eh".contains(letter) { Drive::Voltage } else { Drive::Current };
        let count = if drive == Drive::Current { self.multiplier()? } else { 1.0 };
        let gain = self.value("gain", "gain")? * count;
        self.add(&nodes, Device::Controlled { drive, gain, current_in });
        Ok(())
    }
}
