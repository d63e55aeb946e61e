//! S with a model: the switch.

use std::sync::Arc;

use super::part::Part;
use crate::circuit::Device;
use crate::circuit::device::switch::Switch;
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, Positive};
use crate::netlist::scope::model::Model;

impl Part<'_, '_> {
    /// SPICE's SW has a threshold with hysteresis. PSpice's VSWITCH, and LTspice's SW with a
    /// negative `vh`, change smoothly.
    pub fn switch(&mut self) -> Result<()> {
        let nodes = self
            .nodes(4)
            .map_err(|error| error.remedy("a switch has four nodes and a model, a Touchstone block `file=`"))?;
        let Model { kind, arguments: card } = &mut self.model(&["sw", "vswitch"])?;
        let (on_voltage, off_voltage, mut has_hysteresis);
        if card.has("von|voff") || (kind.is("vswitch") && !card.has("vt|vh")) {
            (on_voltage, off_voltage, has_hysteresis) = (card.or("von", Any, 1.0)?, card.or("voff", Any, 0.0)?, false);
        } else {
            let (threshold, hysteresis) = (card.or("vt", Any, 0.0)?, card.or("vh", Any, 0.0)?);
            (on_voltage, off_voltage) = (threshold + hysteresis.abs(), threshold - hysteresis.abs());
            has_hysteresis = hysteresis >= 0.0;
        }
        has_hysteresis |= on_voltage == off_voltage;
        let default_off = if kind.is("vswitch") { 1e6 } else { 1e12 };
        let (on_resistance, off_resistance) = (card.or("ron", Positive, 1.0)?, card.or("roff", Positive, default_off)?);
        card.finish()?;
        let starts_on = self.arguments.flag("on") & !self.arguments.flag("off");
        let switch = Switch { on_resistance, off_resistance, on_voltage, off_voltage, has_hysteresis, starts_on };
        self.add(&nodes, Device::Nonlinear(Arc::new(switch)));
        Ok(())
    }
}
