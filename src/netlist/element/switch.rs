//! The voltage-controlled switch S and the current-controlled switch W.

use std::sync::Arc;

use super::reader::ElementReader;
use crate::circuit::device::switch::Switch;
use crate::circuit::{Controlled, Device, Drive, GROUND, Node, Signal};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, Positive};
use crate::netlist::scope::model::ModelCard;

impl ElementReader<'_, '_> {
    pub fn switch(&mut self) -> Result<()> {
        let nodes = self.nodes(4).map_err(|error| {
            error.remedy("a switch needs four nodes and a model; for a Touchstone block, add `file=`")
        })?;
        self.add_switch(&nodes, ["sw", "vswitch"], ["von", "voff", "vt", "vh"], 1.0)
    }

    /// Whether a W card is a current-controlled switch, rather than HSPICE's transmission line.
    pub fn is_current_switch(&self) -> bool {
        let model = self.arguments.words().get(3).and_then(|name| ModelCard::find(self.arguments.scope, &name.lower()));
        self.arguments.words().len() <= 5
            && !self.arguments.has("n|l|rlgcmodel|rlgcfile|tablemodel")
            && (model.is_some() || self.arguments.words().len() == 4)
    }

    /// Builds a voltage-controlled switch, whose control is the sensed current times 1 Ω.
    pub fn current_switch(&mut self) -> Result<()> {
        let [plus, minus] = self.pair()?;
        let sensed = self.arguments.next_word().map(|word| (Signal::Current(self.sibling(word), 0), 1.0));
        let (name, control) = self.hidden_node("control");
        self.add_controlled(name, [control, GROUND], Controlled::linear(Drive::Voltage, sensed.into_iter().collect()));
        self.add_switch(&[plus, minus, control, GROUND], ["csw", "iswitch"], ["ion", "ioff", "it", "ih"], 1e-3)
    }

    /// SPICE's switch has a threshold with hysteresis. PSpice's switch changes smoothly between two levels, as does
    /// LTspice's with a negative hysteresis. `kinds` are the model types of SPICE and PSpice.
    fn add_switch(
        &mut self,
        nodes: &[Node],
        kinds: [&str; 2],
        [on, off, threshold_key, hysteresis_key]: [&'static str; 4],
        default_on: f64,
    ) -> Result<()> {
        let ModelCard { kind, arguments: card } = &mut self.model(&kinds, &[1.0])?;
        let (on_voltage, off_voltage, mut has_hysteresis);
        if card.has(on) || card.has(off) || (kind.is(kinds[1]) && !card.has(threshold_key) && !card.has(hysteresis_key))
        {
            card.accept_if_neutral(&[hysteresis_key], 0.0, "hysteresis together with separate on and off thresholds")?;
            (on_voltage, off_voltage, has_hysteresis) = (card.or(on, Any, default_on)?, card.or(off, Any, 0.0)?, false);
        } else {
            let (threshold, hysteresis) = (card.or(threshold_key, Any, 0.0)?, card.or(hysteresis_key, Any, 0.0)?);
            (on_voltage, off_voltage) = (threshold + hysteresis.abs(), threshold - hysteresis.abs());
            has_hysteresis = hysteresis >= 0.0;
        }
        has_hysteresis |= on_voltage == off_voltage;
        let default_off = if kind.is(kinds[1]) { 1e6 } else { 1e12 };
        let (on_resistance, off_resistance) = (card.or("ron", Positive, 1.0)?, card.or("roff", Positive, default_off)?);
        card.finish()?;
        let starts_on = self.arguments.flag("on") & !self.arguments.flag("off");
        let switch = Switch { on_resistance, off_resistance, on_voltage, off_voltage, has_hysteresis, starts_on };
        self.add(nodes, Device::Nonlinear(Arc::new(switch)));
        Ok(())
    }
}
