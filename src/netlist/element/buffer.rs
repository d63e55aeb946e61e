//! The B element with `file=`: an IBIS buffer, with HSPICE's list of nodes or telegrapher's short list.

use std::sync::Arc;

use super::reader::ElementReader;
use crate::circuit::{GROUND, Node};
use crate::diagnostic::{Diagnostic, Result};
use crate::ibis::file::{BufferModel, Corner, IbisFile, ModelType};
use crate::ibis::{BufferBuilder, BufferSelection, Connection, IbisBuffer, Logic, RailSupply};
use crate::netlist::scope::arguments::Bound::NotNegative;
use crate::netlist::syntax::card::Word;

/// In HSPICE's form, a logic input is low below the first voltage and high above the second, V.
const HSPICE_THRESHOLDS: [f64; 2] = [0.2, 0.8];
/// HSPICE's names for the pull-up, pull-down, power-clamp and ground-clamp reference nodes.
const RAILS: [&str; 4] = ["pu", "pd", "pc", "gc"];

/// The names of the nodes in HSPICE's form, for this type of model. A driver may omit the last two.
fn hspice_nodes(model: &BufferModel) -> Vec<&'static str> {
    let all = match model.model_type {
        ModelType::Input => "pc gc pad received",
        ModelType::Terminator => "pc gc pad",
        ModelType::Series => "pad other",
        ModelType::Output => "pu pd pad data pc gc",
        ModelType::ThreeState => "pu pd pad data enable pc gc",
        ModelType::InputOutput => "pu pd pad data enable received pc gc",
    };
    all.split(' ').filter(|&name| name != "pd" || !model.is_ecl).collect()
}

/// The names of the nodes in the short form, for a card with `count` nodes.
fn short_nodes(buffer: &IbisBuffer, count: usize) -> Vec<&'static str> {
    let pads = &["pad", "other"][..buffer.pads.len()];
    let data = if buffer.model().model_type == ModelType::Input { "received" } else { "data" };
    [pads, &[data, "ground"][usize::from(count <= pads.len() + 1)..]].concat()
}

impl<'a> ElementReader<'a, '_> {
    fn text(&mut self, keys: &'static str) -> Result<Option<&'a str>> {
        Ok(self.arguments.word(keys)?.map(|word| word.unquoted().text))
    }

    fn on_or_off(&mut self, key: &'static str) -> Result<Option<bool>> {
        let meaning = |word: Word| match word.unquoted().lower().as_str() {
            "on" | "yes" | "1" => Ok(true),
            "off" | "no" | "0" => Ok(false),
            _ => {
                Err(word.error(format!("`{key}` must be on or off")).remedy(format!("write `{key}=on` or `{key}=off`")))
            }
        };
        self.arguments.word(key)?.map(meaning).transpose()
    }

    fn ibis_file(&mut self) -> Result<Arc<IbisFile>> {
        let word = self.arguments.word("file")?.ok_or_else(|| self.arguments.missing("file", "an IBIS file"))?;
        if let Some(file) = self.builder.ibis_files.get(&word.path()) {
            return Ok(file.clone());
        }
        let file = Arc::new(IbisFile::read(&word.path()).map_err(|error| error.at(&word.place()))?);
        self.arguments.scope.context.log.borrow_mut().absorb(&file.log);
        self.builder.ibis_files.insert(word.path(), file.clone());
        Ok(file)
    }

    fn read_ibis_buffer(&mut self) -> Result<IbisBuffer> {
        let file = self.ibis_file()?;
        let corner = |word: Word| {
            // HSPICE also names the process corners by number.
            let numbered = ["0", "-1", "1", "-2", "2"].iter().position(|number| word.is(number));
            let name = numbered.map_or(word.unquoted().text, |index| ["typ", "min", "max", "slow", "fast"][index]);
            name.parse::<Corner>().map_err(|cause| {
                word.error(format!("`{}` is not an IBIS process corner", word.shown())).remedy(cause.message())
            })
        };
        let corner = self.arguments.word("corner|typ")?.map(corner).transpose()?.unwrap_or_default();
        let (pin, component, model) = (self.text("pin")?, self.text("component")?, self.text("model")?);
        let has_package = self.on_or_off("package")?.unwrap_or(pin.is_some());
        let is_output = |buffer: &IbisBuffer| buffer.model().model_type == ModelType::Output;
        let (choice, count) = (
            BufferSelection { model, pin, component, corner, has_package, takes_pair: true },
            self.arguments.words().len(),
        );
        let notes = &mut self.arguments.scope.context.log.borrow_mut().notes;
        let buffer = IbisBuffer::new(&file, choice, notes)?;
        // A card with too few nodes for a differential pair asks for the single pin.
        if buffer.is_pair() && count < 3 + usize::from(is_output(&buffer)) {
            return IbisBuffer::new(&file, BufferSelection { takes_pair: false, ..choice }, notes);
        }
        Ok(buffer)
    }

    /// The name of each of the card's nodes, and whether the card has HSPICE's form.
    fn node_names(&self, buffer: &IbisBuffer, nodes: &[Node]) -> Result<(Vec<&'static str>, bool)> {
        let (model, count) = (buffer.model(), nodes.len());
        let (mut hspice, short) = (hspice_nodes(model), short_nodes(buffer, count));
        let fits_hspice_form =
            !buffer.is_pair() && (count == hspice.len() || (model.can_drive() && count + 2 == hspice.len()));
        let fits_short_form = count == short.len()
            && model.model_type != ModelType::Series
            && (model.model_type != ModelType::Terminator || count == buffer.pads.len() + 1);
        // An ECL output has three nodes in either form, so the keys and the last node decide.
        let is_hspice_form =
            fits_hspice_form && (!fits_short_form || self.arguments.has("power|buffer") || nodes[count - 1] != GROUND);
        if is_hspice_form || fits_short_form {
            hspice.truncate(count);
            return Ok(if is_hspice_form { (hspice, true) } else { (short, false) });
        }
        let error = self
            .arguments
            .error(format!("has {count} nodes, which does not match the type of the IBIS model `{}`", model.name));
        Err(error.remedy(format!(
            "list the nodes as `{}`, or in HSPICE's form as `{}`",
            short_nodes(buffer, usize::MAX).join(" "),
            hspice.join(" ")
        )))
    }

    pub fn buffer(&mut self) -> Result<()> {
        let place = self.arguments.owner.place();
        let located = |error: Diagnostic| error.at(&place);
        self.arguments.skip(&["nowarn", "hsp_ver"]);
        let (mut buffer, count) = (self.read_ibis_buffer().map_err(located)?, self.arguments.words().len());
        let nodes = self.nodes(count)?;
        let (names, is_hspice_form) = self.node_names(&buffer, &nodes)?;
        let node = |name: &str| names.iter().position(|known| *known == name).map(|index| nodes[index]);
        let mut keyed = |name: &'static str| Ok(self.arguments.word(name)?.map(|word| self.node(word)).or(node(name)));
        let (enable, received): (_, Option<Node>) = (keyed("enable")?, keyed("received")?);
        self.check_type(buffer.model())?;
        self.arguments.accept_if_neutral(
            &["interpol", "pu_scal", "pd_scal", "pc_scal", "gc_scal", "rwf_scal", "fwf_scal"],
            1.0,
            "scaling or another interpolation of the IBIS tables",
        )?;
        self.arguments.accept_if_neutral(&["rwf_tune", "fwf_tune"], 0.1, "the timing of an edge with one waveform")?;
        let waveforms =
            [self.arguments.number("ramp_fwf", NotNegative)?, self.arguments.number("ramp_rwf", NotNegative)?];
        let supply = self.supply(buffer.model(), RAILS.map(node), is_hspice_form)?;
        let thresholds = if is_hspice_form { HSPICE_THRESHOLDS } else { Logic::MIDDLE };
        let logic = node("data").map(|data| Logic { data, enable, thresholds, has_polarity: true });
        if enable.is_some() && (logic.is_none() || buffer.model().model_type == ModelType::Output) {
            return Err(self
                .arguments
                .error("cannot have an `enable` node")
                .remedy("remove `enable`, or use a 3-state or I/O model and connect its data node"));
        }
        if logic.is_some() {
            let notes = &mut self.arguments.scope.context.log.borrow_mut().notes;
            buffer = buffer
                .driving(waveforms.map(|count| count.map_or(usize::MAX, |count| count as usize)), notes)
                .map_err(located)?;
        } else if buffer.model().model_type != ModelType::Series {
            buffer = buffer.receiving().map_err(located)?;
            if buffer.model().can_drive() && node("ground") != Some(GROUND) {
                let message = format!(
                    "`{}` has no data node and never drives: its last node is taken as its ground",
                    self.arguments.name
                );
                self.arguments
                    .scope
                    .context
                    .note(place.warning(message).remedy("to make it drive, list its nodes as `pad data ground`"));
            }
        }
        let mut wirer = BufferBuilder {
            circuit: &mut self.builder.built.circuit,
            name: &self.arguments.name,
            place: Some(place.clone()),
        };
        let pins: Vec<Node> = node("pad").map(|pin| wirer.meter(pin)).into_iter().chain(node("other")).collect();
        if buffer.model().model_type == ModelType::Series {
            buffer.model().paths.iter().for_each(|(_, path)| wirer.path([pins[0], pins[1]], *path));
            return Ok(());
        }
        let dies = wirer.connect(
            &buffer,
            &Connection { pins: &pins, ground: node("ground").unwrap_or(GROUND), supply, logic, received },
        );
        for (die, suffix) in dies.into_iter().zip(["die", "die2"]) {
            self.builder.built.circuit.alias(die, &format!("{}.{suffix}", self.arguments.name));
        }
        Ok(())
    }

    /// Checks HSPICE's `buffer=`, which repeats the model's type by name or by number.
    fn check_type(&mut self, model: &BufferModel) -> Result<()> {
        const TYPES: [(&str, ModelType); 17] = [
            ("input", ModelType::Input),
            ("output", ModelType::Output),
            ("input_output", ModelType::InputOutput),
            ("three_state", ModelType::ThreeState),
            ("open_drain", ModelType::Output),
            ("io_open_drain", ModelType::InputOutput),
            ("open_sink", ModelType::Output),
            ("io_open_sink", ModelType::InputOutput),
            ("open_source", ModelType::Output),
            ("io_open_source", ModelType::InputOutput),
            ("input_ecl", ModelType::Input),
            ("output_ecl", ModelType::Output),
            ("io_ecl", ModelType::InputOutput),
            ("three_state_ecl", ModelType::ThreeState),
            ("series", ModelType::Series),
            ("series_switch", ModelType::Series),
            ("terminator", ModelType::Terminator),
        ];
        let Some(word) = self.arguments.word("buffer")?.map(Word::unquoted) else { return Ok(()) };
        let mut numbered = TYPES.iter().zip(1..);
        match numbered.find(|((name, _), number)| word.is(name) || word.text.parse() == Ok(*number)) {
            Some(((_, role), _)) if *role == model.model_type => Ok(()),
            _ => Err(word
                .error(format!("`{}` is not the type of the IBIS model `{}`", word.shown(), model.name))
                .remedy("remove `buffer=`: the type is read from the IBIS file")),
        }
    }

    fn supply(
        &mut self,
        model: &BufferModel,
        [pullup, pulldown, power, ground]: [Option<Node>; 4],
        is_hspice_form: bool,
    ) -> Result<RailSupply> {
        if self.on_or_off("power")? != Some(false) {
            return Ok(RailSupply::Own([pullup, pulldown, power, ground]));
        }
        if let Some(place) = &model.has_supply_effects {
            return Err(place
                .error(
                    "this table of power-supply effects is not supported, and with `power=off` it would change the \
                     answer",
                )
                .remedy("use `power=on`, which powers the buffer from ideal internal supplies"));
        }
        let high = pullup.or(power).filter(|_| is_hspice_form);
        let high = high.ok_or_else(|| {
            self.arguments
                .error("has `power=off`, but no nodes for an external supply")
                .remedy("list the nodes in HSPICE's form, which includes the supply rails, or remove `power=off`")
        })?;
        let low = pulldown.or(ground).unwrap_or(GROUND);
        Ok(RailSupply::Outside([
            high,
            if model.is_ecl { high } else { low },
            power.unwrap_or(high),
            ground.unwrap_or(low),
        ]))
    }
}
