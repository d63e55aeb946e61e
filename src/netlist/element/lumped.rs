//! The passive lumped elements: R, L, C and K.

use super::reader::ElementReader;
use crate::circuit::{Device, Drive, Node, Signal};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::model::{ModelCard, skip_descriptive};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::Expression;
use crate::netlist::syntax::number;
use crate::numeric::formula::Formula;

/// Overwrites `coefficients` with the temperature coefficients that the card gives as `tc=a,b`, or as `tc1` and `tc2`.
pub fn temperature_coefficients(arguments: &mut CardArguments, coefficients: &mut [f64; 2]) -> Result<()> {
    arguments.allow_bare_key("tc");
    let words = arguments.list("tc")?.unwrap_or_default();
    if let Some(extra) = words.get(2) {
        return Err(extra
            .error("`tc` takes at most two temperature coefficients, the linear and the quadratic")
            .remedy("remove the extra values"));
    }
    for (k, key) in ["tc1", "tc2"].into_iter().enumerate() {
        let listed = words.get(k).map(|word| arguments.scope.number(*word)).transpose()?;
        coefficients[k] = arguments.number(key, Any)?.or(listed).unwrap_or(coefficients[k]);
    }
    Ok(())
}

impl ElementReader<'_, '_> {
    /// The element's main value: from `--set`, or else from one of `keys`, or else from the next word. `meaning` names
    /// the quantity in messages.
    pub fn value(&mut self, keys: &'static str, meaning: &str) -> Result<f64> {
        let scope = self.arguments.scope;
        let word = if self.arguments.has(keys) { self.arguments.word(keys)? } else { self.arguments.next_word() };
        let word = word.ok_or_else(|| {
            self.arguments.error(format!("has no {meaning}")).remedy("write the value after the nodes")
        })?;
        match self.set_value().or_else(|| self.arguments.overridden(keys)) {
            Some(value) => Ok(value.number),
            None if meaning == "resistance" => scope.large_quantity(word),
            None => scope.number(word),
        }
    }

    /// The factor on the value of an R, L or C, from its temperature coefficients and from its PSpice model, if it has
    /// one.
    fn passive_factor(&mut self, keys: &'static str, model_kind: &str) -> Result<f64> {
        skip_descriptive(&mut self.arguments);
        let (scope, mut factor, mut coefficients) = (self.arguments.scope, 1.0, [0.0; 2]);
        let model_in =
            |word: &Word| ModelCard::find(scope, &word.lower()).filter(|_| number::parse(word.text).is_none());
        let found =
            self.arguments.words().iter().take(2).enumerate().find_map(|(index, word)| Some((index, model_in(word)?)));
        let Some((index, model)) = found else { return self.temperature_factor(None, coefficients) };
        let mut model = model?;
        model.expect(&[model_kind, &keys[..1]])?;
        if model.kind.is(model_kind) {
            factor = model.arguments.or(keys, Positive, 1.0)?;
        }
        temperature_coefficients(&mut model.arguments, &mut coefficients)?;
        factor *= self.temperature_factor(Some(&mut model.arguments), coefficients)?;
        self.arguments.remove_word(index);
        model.arguments.finish().map(|()| factor)
    }

    /// The factor by which temperature scales the element's value. Coefficients on the element's card replace those in
    /// `coefficients`.
    pub fn temperature_factor(
        &mut self,
        mut model: Option<&mut CardArguments>,
        mut coefficients: [f64; 2],
    ) -> Result<f64> {
        temperature_coefficients(&mut self.arguments, &mut coefficients)?;
        let conditions = self.temperatures(model.as_deref_mut())?;
        let warming = conditions.temperature_rise();
        if warming != 0.0 && coefficients != [0.0; 2] {
            self.warn_of_default_temperature(&conditions);
        }
        // PSpice's `tce` is an exponential coefficient, in percent per kelvin.
        Ok(match model.map_or(Ok(None), |model| model.number("tce", Any))? {
            Some(percent) => 1.01f64.powf(percent * warming),
            None => 1.0 + warming * (coefficients[0] + warming * coefficients[1]),
        })
    }

    /// The value of an R, L or C. It may be an expression of the circuit's signals and of time.
    fn passive_value(&mut self, keys: &'static str, meaning: &str, model_kind: &str) -> Result<Formula> {
        let factor = self.passive_factor(keys, model_kind)?;
        let word = self.arguments.peek(keys).or(self.arguments.words().front().copied());
        let scope = self.arguments.scope;
        let may_vary = |word: &Word| {
            number::parse(word.text).is_none()
                && scope.number(*word).is_err()
                && Expression::parse(word.text).is_ok_and(|expression| expression.may_vary())
        };
        if let Some(word) = word.filter(may_vary) {
            self.arguments.word(keys)?.or_else(|| self.arguments.next_word());
            return Ok(self.expression(word, None, &[])? * factor);
        }
        let value = self.value(keys, meaning)?;
        // Vendor macromodels use negative values on purpose, to place a zero, so only the main file gets the warning.
        if value < 0.0 && self.is_in_main_file() {
            let warning = self.arguments.owner.warning(format!("`{}` has a negative {meaning}", self.arguments.name));
            scope.context.note(warning.remedy("check the sign: a negative value can make the circuit unstable"));
        }
        Ok((value * factor).into())
    }

    fn is_in_main_file(&self) -> bool {
        *self.arguments.owner.place().line.file == *self.builder.deck.file
    }

    /// The multiplier `m`: the number of copies of the element in parallel.
    pub fn multiplier(&mut self) -> Result<f64> {
        self.arguments.or("m", Positive, 1.0)
    }

    pub fn resistor(&mut self) -> Result<()> {
        let nodes = self.pair()?;
        let ohms = self.passive_value("r|resistance", "resistance", "res")? / self.multiplier()?;
        if let Some(ohms) = ohms.as_constant() {
            self.add(&nodes, Device::Resistor { ohms: ohms.re });
            return Ok(());
        }
        let current = self.variable(Signal::Voltage(nodes[0], nodes[1])) / ohms;
        self.add_as_source(nodes, Drive::Current, current)
    }

    /// With `q=`, the charge is an expression in which `x` is the voltage. If instead the capacitance is an expression,
    /// the current is C·dv/dt.
    pub fn capacitor(&mut self) -> Result<()> {
        let (nodes, count, charge) = (self.pair()?, self.multiplier()?, self.arguments.word("q")?);
        let farads = if charge.is_some() {
            0.0.into()
        } else {
            self.passive_value("c|capacitance", "capacitance", "cap")? * count
        };
        self.arguments.skip(&["v"]);
        let nodes = self.parasitics(&nodes, &["rpar", "cpar", "rser", "lser"], count)?;
        let (initial, across) = (self.arguments.number("ic", Any)?, Signal::Voltage(nodes[0], nodes[1]));
        if let (Some(farads), None) = (farads.as_constant(), charge) {
            self.add(&nodes, Device::Capacitor { farads: farads.re, initial });
            return Ok(());
        }
        self.add_nonlinear_reactance(
            nodes,
            Drive::Current,
            across,
            charge.map(|word| (word, count)).ok_or(farads),
            initial,
        )
    }

    /// With `flux=`, the flux is an expression in which `x` is the current. If instead the inductance is an expression,
    /// the voltage is L·di/dt.
    pub fn inductor(&mut self) -> Result<()> {
        let (nodes, count, flux) = (self.pair()?, self.multiplier()?, self.arguments.word("flux")?);
        let henries =
            if flux.is_some() { 0.0.into() } else { self.passive_value("l|inductance", "inductance", "ind")? / count };
        let nodes = self.parasitics(&nodes, &["rpar", "cpar"], count)?;
        let ohms = self.arguments.number("rser", NotNegative)?.unwrap_or_else(|| self.default_resistance());
        let nodes = self.parasitic(nodes, "rser", ohms, count);
        let initial = self.arguments.number("ic", Any)?;
        if let (Some(henries), None) = (henries.as_constant(), flux) {
            self.add(&nodes, Device::Inductor { henries: henries.re, initial: initial.unwrap_or(0.0) });
            return Ok(());
        }
        if flux.is_some() && count != 1.0 {
            return Err(self
                .arguments
                .error("has both `flux` and the multiplier `m`, which cannot be combined")
                .remedy("remove `m`, and scale the flux expression instead"));
        }
        let through = Signal::Current(self.arguments.name.clone(), 0);
        self.add_nonlinear_reactance(
            nodes,
            Drive::Voltage,
            through,
            flux.map(|word| (word, 1.0)).ok_or(henries),
            initial,
        )
    }

    /// Adds a nonlinear or time-varying capacitor or inductor, whose own voltage or current is `signal`. `law` is `Ok`
    /// with the expression of the charge or flux and a factor on it, or `Err` with the capacitance or inductance.
    fn add_nonlinear_reactance(
        &mut self,
        nodes: [Node; 2],
        drive: Drive,
        signal: Signal,
        law: std::result::Result<(Word, f64), Formula>,
        initial: Option<f64>,
    ) -> Result<()> {
        if initial.is_some_and(|value| value != 0.0) {
            return Err(self
                .arguments
                .error("is nonlinear or time-varying, so it cannot take an initial condition `ic`")
                .remedy("remove `ic`, and set the initial voltages of its nodes with `.ic`"));
        }
        let own = self.variable(signal);
        match law {
            Ok((word, factor)) => {
                let stored = self.expression(word, None, &[("x", own)])? * factor;
                self.add_as_rate_source(nodes, drive, stored)
            }
            Err(value) => {
                let rate = self.derivative(own)?;
                self.add_as_source(nodes, drive, value * rate)
            }
        }
    }

    /// Whether a K card names this inductor. It is always false outside LTspice's dialect.
    fn is_coupled(&self) -> bool {
        let context = self.arguments.scope.context;
        let couplings =
            self.arguments.scope.block.elements.iter().filter(|card| card.head().0.text.starts_with(['k', 'K']));
        // Only LTspice's default resistance depends on the answer, and the search is slow in a large circuit.
        context.dialect.or(context.shown_dialect) == Some(Dialect::Ltspice)
            && couplings
                .flat_map(|card| card.head().1.text.split_whitespace())
                .any(|name| self.arguments.owner.is(name))
    }

    /// LTspice gives an inductor 1 mΩ, unless it is coupled.
    fn default_resistance(&self) -> f64 {
        if self.is_coupled() {
            return 0.0;
        }
        let default = Dialect::Ltspice.differs_alone((1e-3, "given 1 mΩ"), (0.0, "ideal"));
        self.arguments.scope.context.dialect_default(
            "an inductor with no `Rser`",
            &self.arguments.owner.place(),
            default,
        )
    }

    /// Adds the LTspice parasitics that `keys` name, from the terminals inwards. Returns the nodes between which the
    /// ideal element goes.
    pub fn parasitics(&mut self, nodes: &[Node], keys: &[&'static str], count: f64) -> Result<[Node; 2]> {
        keys.iter().try_fold([nodes[0], nodes[1]], |inner, &key| {
            let value = self.arguments.number(key, NotNegative)?.unwrap_or(0.0);
            Ok(self.parasitic(inner, key, value, count))
        })
    }

    /// Adds one parasitic, unless its value is zero. Returns the nodes that are left for the rest of the element.
    fn parasitic(&mut self, mut inner: [Node; 2], key: &str, value: f64, count: f64) -> [Node; 2] {
        if value == 0.0 {
            return inner;
        }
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
        inner
    }

    /// `K1 L1 L2 ... factor` couples every pair of its inductors.
    pub fn coupling(&mut self) -> Result<()> {
        /// The number of couplings grows as the square of the number of windings.
        const MAX_WINDINGS: usize = 100;
        let count = self.arguments.words().len().saturating_sub(usize::from(!self.arguments.has("k")));
        let words: Vec<_> = (0..count).filter_map(|_| self.arguments.next_word()).collect();
        let inductors: Vec<String> = words.iter().map(|word| self.sibling(*word)).collect();
        if !(2..=MAX_WINDINGS).contains(&count) || (1..count).any(|k| inductors[..k].contains(&inductors[k])) {
            let error = self
                .arguments
                .error(format!("needs from 2 to {MAX_WINDINGS} different inductors, and then a coupling factor"));
            return Err(error.remedy("write `K1 L1 L2 0.9`"));
        }
        let factor = self.value("k", "coupling factor")?;
        if factor.abs() > 1.0 {
            return Err(self
                .arguments
                .error(format!("has a coupling factor of {factor}, which is not passive"))
                .remedy("give a coupling factor from -1 to 1"));
        }
        for (k, second) in inductors.iter().enumerate() {
            for first in &inductors[..k] {
                self.add(&[], Device::Coupling { inductors: [first.clone(), second.clone()], factor });
            }
        }
        Ok(())
    }
}
