//! A cable or a measured two-port between a source and a load.

pub mod buffer;
pub mod circuit;
#[macro_use]
pub mod data;
pub mod link;
#[macro_use]
pub mod link_options;
#[macro_use]
pub mod options;
pub mod reception;
pub mod termination;
pub mod testbench;

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::ibis::IbisBuffer;
use crate::ibis::file::Corner;
use crate::input::touchstone::{ModeConversion, Touchstone};
use crate::line::mismatch::Mismatch;
use crate::line::{TransmissionLine, j_omega, temperature};
use crate::log::Log;
use crate::network::line::SingleLine;
use crate::network::{Network, block};
use crate::option::{AMPLITUDE, CORNER, DIFF, FromValue, LENGTH, LOAD, PAIRS};
use crate::table::extent;
use crate::units::engineering;
use buffer::EndBuffers;
use options::{SolverOptions, Terminations};
use termination::Termination;

/// What a study sends a signal through.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a study holds a few")]
pub enum Medium {
    /// A cable with its length in metres.
    Cable(Cable, f64),
    Block(Arc<Touchstone>),
}

/// A medium between its terminations.
#[derive(Clone)]
pub struct Channel {
    pub name: String,
    /// Such as `30 m of rg58`.
    pub caption: String,
    /// The line and its length in metres, if the medium is a cable.
    pub line: Option<(TransmissionLine, f64)>,
    /// The temperature that the study gives, °C.
    pub celsius: Option<f64>,
    /// The medium as a circuit element. It is one wire of the pair if the IBIS buffers are differential.
    pub(super) network: Arc<dyn Network>,
    /// The approximate propagation delay, s.
    pub delay: f64,
    /// The impedances that match the near end and the far end, Ω.
    impedances: [f64; 2],
    /// The greatest |S11| or |S22| of a block.
    own_reflection: f64,
    /// The longest response that a block's data can hold without aliasing, which is 1/Δf, s.
    pub alias_period: f64,
    /// The top of a block's band, Hz.
    pub highest: f64,
    /// The pairs and the mode conversion of a differential block.
    pub conversion: Option<ModeConversion>,
    terminations: Terminations,
    pub buffers: EndBuffers,
    /// The swing with no cable, if there are IBIS buffers, V.
    buffer_swing: Option<f64>,
    pub solver: SolverOptions,
}

impl Medium {
    /// Puts the medium between terminations, at a temperature in °C if one is given.
    pub fn between(
        &self,
        celsius: Option<f64>,
        terminations: &Terminations,
        buffers: &EndBuffers,
        solver: SolverOptions,
        log: &mut Log,
    ) -> Result<Channel> {
        terminations.check_for_transient()?;
        let is_terminated = |buffer: &IbisBuffer| !buffer.series_models.is_empty() || !buffer.model().paths.is_empty();
        if terminations.load.is_none() && buffers.needs_load() && buffers.receiver.as_ref().is_some_and(is_terminated) {
            let message =
                "the driver needs a load, so a matched load is added in parallel with the receiver's own termination";
            log.notes.push(Diagnostic::warning(message).remedy(message!("give the driver's real load with {}", LOAD)));
        }
        if celsius.is_some() && buffers.has_any() {
            let notice = Diagnostic::notice("the temperature is ignored by the IBIS buffers");
            log.notes.push(notice.remedy(message!("{} chooses among the temperatures of the IBIS tables", CORNER)));
        }
        match self {
            Self::Cable(cable, length) => {
                length.check(&LENGTH)?;
                Channel::of_line(cable.open_at(celsius, log)?, *length, terminations, buffers, solver)
            }
            Self::Block(data) => {
                open_block(data, celsius, log);
                Ok(Channel { celsius, ..Channel::of_block(data, terminations, buffers, solver)? })
            }
        }
    }
}

/// Takes over a Touchstone file's notes. If a temperature is given, a further note says that the file ignores it.
pub(super) fn open_block(data: &Touchstone, celsius: Option<f64>, log: &mut Log) {
    log.absorb(&data.log);
    log.notes.extend(celsius.and_then(|_| temperature::ignored_by(&[data.name().to_owned()])));
}

/// `length` metres of a line, or of one of its two wires if the IBIS buffers are differential.
pub(super) fn wire(line: &TransmissionLine, length: f64, buffers: &EndBuffers) -> Arc<dyn Network> {
    Arc::new(SingleLine::new(if buffers.is_pair() { line.half() } else { line.clone() }, length))
}

/// The error for Touchstone data that are not a two-port.
pub fn not_a_channel(data: &Touchstone) -> Diagnostic {
    if data.conversion.is_some() {
        let error = Diagnostic::error(format!("{} is one pair, and a channel has two", data.caption()));
        return error.remedy(message!(
            "leave {} out for a 2-port, or name both pairs, as in {}",
            DIFF,
            PAIRS.with("1,3:2,4")
        ));
    }
    let error = Diagnostic::error(format!("{} has {} port(s), and a channel has two", data.name(), data.ports()));
    error.remedy(match data.ports() {
        1 => "it holds only a reflection: look at it with `tdr` or `line`, or `fit` a model to it".into(),
        4 => message!("if it is a differential pair, add {}; otherwise connect it in a netlist, as an S element", DIFF),
        _ => message!("name two pairs with {}, or connect it in a netlist, as an S element", PAIRS),
    })
}

impl Channel {
    pub fn of_line(
        line: TransmissionLine,
        length: f64,
        terminations: &Terminations,
        buffers: &EndBuffers,
        solver: SolverOptions,
    ) -> Result<Self> {
        let network = wire(&line, length, buffers);
        Self {
            name: line.name.clone(),
            caption: line.caption(length),
            celsius: line.celsius,
            delay: network.signal_delay(),
            network,
            impedances: [line.nominal_impedance(); 2],
            own_reflection: 0.0,
            alias_period: 0.0,
            highest: f64::INFINITY,
            line: Some((line, length)),
            conversion: None,
            terminations: terminations.clone(),
            buffers: buffers.clone(),
            buffer_swing: None,
            solver,
        }
        .checked()
    }

    fn of_block(
        data: &Touchstone,
        terminations: &Terminations,
        buffers: &EndBuffers,
        solver: SolverOptions,
    ) -> Result<Self> {
        let (name, mut sweep) = (data.name().to_owned(), data.sweep()?);
        let [near, far] = sweep.references[..] else {
            return Err(not_a_channel(data));
        };
        let own_reflection = extent(sweep.entries[0].iter().chain(&sweep.entries[3]).map(|value| value.norm())).1;
        if buffers.is_pair() {
            sweep.references = vec![near / 2.0, far / 2.0];
        }
        let (alias_period, highest) =
            if sweep.frequencies.len() > 1 { (sweep.spacing().recip(), sweep.band().highest) } else { (0.0, 0.0) };
        let network = block::network(&format!("`{name}`"), sweep)?;
        Self {
            name,
            caption: data.caption(),
            line: None,
            celsius: None,
            delay: network.signal_delay(),
            network,
            impedances: [near, far],
            own_reflection,
            alias_period,
            highest,
            conversion: data.conversion.clone(),
            terminations: terminations.clone(),
            buffers: buffers.clone(),
            buffer_swing: None,
            solver,
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        self.buffers.refuse_with_driver(self.terminations.amplitude.is_some(), &AMPLITUDE)?;
        let buffer_swing = self.buffers.has_any().then(|| self.swing_between_buffers()).transpose()?;
        // A source that blocks DC has no DC swing, so `full_swing` estimates its swing from the supply.
        Ok(Self { buffer_swing: buffer_swing.filter(|_| self.source().resistance().is_finite()), ..self })
    }

    /// The medium between matched terminations, which makes the channel linear.
    pub fn matched(&self) -> Self {
        let impedances = self.impedances.map(|ohms| if self.buffers.is_pair() { ohms / 2.0 } else { ohms });
        Self {
            impedances,
            terminations: Terminations::default(),
            buffers: EndBuffers::default(),
            buffer_swing: None,
            ..self.clone()
        }
    }

    /// The source's impedance in each wire.
    pub fn source(&self) -> Termination {
        self.terminations
            .source
            .clone()
            .unwrap_or(if self.buffers.driver.is_some() { 0.0 } else { self.impedances[0] }.into())
    }

    /// The load. With an IBIS receiver the default is open, unless the driver needs a load to work against.
    pub fn load(&self) -> Termination {
        let is_open = self.buffers.receiver.is_some() && !self.buffers.needs_load();
        self.terminations.load.clone().unwrap_or(if is_open { f64::INFINITY } else { self.impedances[1] }.into())
    }

    /// The termination voltage to which the load returns, V.
    pub fn load_voltage(&self) -> f64 {
        self.buffers.driver.as_ref().map_or(0.0, |driver| driver.model().termination_voltage())
    }

    /// The ideal source's open-circuit swing, or the swing of an IBIS driver's logic input, V.
    pub fn amplitude(&self) -> f64 {
        self.terminations.amplitude.unwrap_or(if self.buffers.driver.is_some() {
            1.0
        } else {
            AMPLITUDE.default_number()
        })
    }

    /// Describes the terminations, as in `through 50 Ω into 75 Ω`.
    pub fn describe_terminations(&self) -> String {
        let EndBuffers { driver, receiver, corner } = &self.buffers;
        let source =
            (driver.is_none() || self.terminations.source.is_some()).then(|| format!("through {} ", self.source()));
        let supply = (self.load_voltage() != 0.0).then(|| format!(" to {}", engineering(self.load_voltage(), "V")));
        let has_load = receiver.is_none() || self.load() != f64::INFINITY.into();
        let load = has_load.then(|| format!("{}{}", self.load(), supply.unwrap_or_default()));
        let loads: Vec<String> = receiver.iter().map(|buffer| buffer.caption.clone()).chain(load).collect();
        let corner = (*corner != Corner::Typ).then(|| format!(", at the {corner} corner"));
        format!("{}into {}{}", source.unwrap_or_default(), loads.join(" and "), corner.unwrap_or_default())
    }

    /// Describes the amplitude or the driver, and then the terminations.
    pub fn describe_drive(&self) -> String {
        let drive =
            self.buffers.driver.as_ref().map_or(engineering(self.amplitude(), "V"), |driver| driver.caption.clone());
        format!("{drive} {}", self.describe_terminations())
    }

    /// The swing at the load with no cable at all, V: at DC, or in the passband if a termination blocks DC.
    pub fn full_swing(&self) -> f64 {
        let (source, load) = (self.source(), self.load());
        let share = |source: f64, load: f64| Some(1.0 / (1.0 + source / load)).filter(|share| *share > 0.0);
        let in_passband =
            || share(source.passband_resistance().unwrap_or(0.0), load.passband_resistance().unwrap_or(f64::INFINITY));
        let share = share(source.resistance(), load.resistance()).or_else(in_passband).unwrap_or(0.0);
        let supply = self.buffers.driver.as_ref().map(|driver| driver.model().rails[0] - driver.model().rails[1]);
        self.buffer_swing.unwrap_or(supply.unwrap_or(self.amplitude()).abs() * share)
    }

    /// How long after the delay the reflections stay above a thousandth of the signal, s.
    pub fn reflection_time(&self) -> f64 {
        /// Fully reflecting terminations would ring for ever, and the run must end.
        const MAX_ROUND_TRIPS: f64 = 30.0;
        let quarter_wave = j_omega(0.25 / self.delay.max(1e-15));
        // A termination that is matched at DC may be mismatched at the line's resonances.
        let mismatch = |end: Termination, matched: f64| {
            let at =
                |multiple: f64| Mismatch::of(end.load(multiple * quarter_wave.im / TAU), matched).reflection.norm();
            [0.0, 1.0, 10.0, 100.0].map(at).into_iter().fold(self.own_reflection, f64::max)
        };
        /// The reflection coefficient assumed for an IBIS buffer, whose impedance changes with its voltage.
        const OF_A_BUFFER: f64 = 0.6;
        let near =
            if self.buffers.driver.is_some() { OF_A_BUFFER } else { mismatch(self.source(), self.impedances[0]) };
        let far = mismatch(self.load(), self.impedances[1]).max(if self.buffers.receiver.is_some() {
            OF_A_BUFFER / 2.0
        } else {
            0.0
        });
        let there_and_back = match &self.line {
            Some((line, length)) => (-2.0 * line.model.propagation(quarter_wave).re * length).exp(),
            None => self.network.scattering(quarter_wave)[2].norm_sqr(),
        };
        let round_trips = (1e-3f64.ln() / (near * far * there_and_back).min(0.999).ln()).floor().min(MAX_ROUND_TRIPS);
        self.delay * (2.0 * round_trips).max(if far > 0.1 { 1.2 } else { 0.0 })
    }
}
