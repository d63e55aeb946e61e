//! The S element with a Touchstone file: a block of S-parameters.

use super::line::port_nodes;
use super::reader::ElementReader;
use crate::circuit::{Device, GROUND};
use crate::diagnostic::Result;
use crate::input::touchstone::Touchstone;
use crate::netlist::scope::arguments::Bound::Positive;
use crate::netlist::scope::model::ModelCard;
use crate::netlist::scope::supplied::{SuppliedData, SuppliedKind};
use crate::network::block;

impl ElementReader<'_, '_> {
    /// Reads an S card that has `file=`, or HSPICE's `mname=`.
    pub fn block(&mut self) -> Result<()> {
        let (file, declared_ports) = match (self.arguments.word("file|tstonefile")?, self.arguments.word("mname")?) {
            (Some(file), None) => (file, None),
            (None, Some(name)) => {
                let mut model = ModelCard::of_kind(self.arguments.scope, name, &["s"])?.arguments;
                model.skip(&[
                    "fbase",
                    "fmax",
                    "rational_func",
                    "passive",
                    "delayhandle",
                    "interpolation",
                    "lowpass",
                    "highpass",
                ]);
                let file =
                    model.word("tstonefile|file")?.ok_or_else(|| model.missing("tstonefile", "a Touchstone file"))?;
                let ports = model.number("n", Positive)?;
                model.finish()?;
                (file, ports)
            }
            _ => {
                return Err(self
                    .arguments
                    .error("has both `file` and `mname`")
                    .remedy("keep one of them: `file` names a Touchstone file, and `mname` a model that has one"));
            }
        };
        let context = self.arguments.scope.context;
        let supplied = [&self.arguments.name, file.unquoted().text]
            .into_iter()
            .find_map(|name| Some((name, context.supply(SuppliedKind::Block, name)?)));
        let (name, path) = match supplied {
            Some((name, _)) => (name.to_owned(), name.into()),
            None => (file.unquoted().shown(), file.path()),
        };
        let key = (path.clone(), supplied.is_some());
        let network = match self.builder.blocks.get(&key) {
            Some(network) => network.clone(),
            None => {
                let read = || {
                    let data = match supplied {
                        Some((_, SuppliedData::Block(data))) => data,
                        _ => {
                            &Touchstone::read(&path).map_err(|error| context.with_unused(SuppliedKind::Block, error))?
                        }
                    };
                    context.log.borrow_mut().absorb(&data.log);
                    block::network(&format!("`{name}`"), data.sweep()?)
                };
                let network = read().map_err(|error| error.at(&file.place()))?;
                self.builder.blocks.entry(key).or_insert(network).clone()
            }
        };
        let (ports, given) = (network.references().len(), self.arguments.words().len());
        if ![ports, ports + 1, 2 * ports].contains(&given) || declared_ports.is_some_and(|n| n != ports as f64) {
            let error = self
                .arguments
                .error(format!("has {given} nodes, which does not match the {ports} port(s) of its Touchstone file"));
            return Err(error.remedy(
                "list one node for each port and then their common reference, or a pair of nodes for each port",
            ));
        }
        let mut nodes = self.nodes(given)?;
        if given == ports {
            nodes.push(GROUND);
        }
        if given <= ports + 1 {
            nodes = port_nodes(&nodes).collect();
        }
        context.ignores_temperature(&self.arguments.name);
        self.add(&nodes, Device::Network(network));
        Ok(())
    }
}
