//! A cable or a measured two-port between a source and a load.

use std::sync::Arc;

use super::options::{Ends, Solver};
use crate::analysis::probe::Probes;
use crate::cable::Cable;
use crate::circuit::waveform::Waveform;
use crate::circuit::{Circuit, Device, Drive, GROUND};
use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Log;
use crate::format::touchstone::Touchstone;
use crate::line::{Line, j_omega};
use crate::quantity::Quantity;
use crate::report::summary::ohms;
use crate::response::Network;
use crate::response::line::SingleLine;
use crate::response::sampled::Sampled;
use crate::simulation::bench::Bench;
use crate::table::extent;
use crate::units::engineering;

/// What a study is given to send a signal through.
#[derive(Clone, Debug)]
pub enum Medium {
    /// With its length in metres.
    Cable(Cable, f64),
    Block(Arc<Touchstone>),
}

#[derive(Clone)]
pub struct Channel {
    pub name: String,
    /// Of a cable, with its length in metres.
    pub line: Option<(Line, f64)>,
    network: Arc<dyn Network>,
    /// About when a signal arrives, s.
    pub delay: f64,
    /// What matches the near end and the far one, Ω.
    impedances: [f64; 2],
    /// The greatest reflection that a block shows between matched ends.
    own_reflection: f64,
    ends: Ends,
    pub solver: Solver,
}

impl Medium {
    pub fn between(&self, ends: Ends, solver: Solver, log: &mut Log) -> Result<Channel> {
        ends.check()?;
        solver.check()?;
        match self {
            Self::Cable(cable, length) => {
                Quantity::Length.check("length", *length)?;
                Ok(Channel::of_line(cable.open(log)?, *length, ends, solver))
            }
            Self::Block(data) => {
                log.absorb(&data.log);
                Channel::of_block(data, ends, solver)
            }
        }
    }
}

impl Channel {
    pub fn of_line(line: Line, length: f64, ends: Ends, solver: Solver) -> Self {
        let network = Arc::new(SingleLine::new(line.clone(), length));
        Self {
            name: line.name.clone(),
            delay: network.transit(),
            network,
            impedances: [line.nominal_impedance(); 2],
            own_reflection: 0.0,
            line: Some((line, length)),
            ends,
            solver,
        }
    }

    fn of_block(data: &Touchstone, ends: Ends, solver: Solver) -> Result<Self> {
        let (name, sweep) = (data.name().to_owned(), data.sweep()?);
        let [near, far] = sweep.references[..] else {
            let error = Diagnostic::error(format!("{name} has {} port(s), and a channel has two", sweep.ports()));
            return Err(error.remedy("connect it in a netlist, as an S element"));
        };
        let own_reflection = extent(sweep.entries[0].iter().chain(&sweep.entries[3]).map(|value| value.norm())).1;
        let network = Arc::new(Sampled::new(&format!("`{name}`"), sweep)?);
        Ok(Self {
            name,
            line: None,
            delay: network.transit(),
            network,
            impedances: [near, far],
            own_reflection,
            ends,
            solver,
        })
    }

    /// Ω
    pub fn source(&self) -> f64 {
        self.ends.source.unwrap_or(self.impedances[0])
    }

    /// Ω, or infinite.
    pub fn load(&self) -> f64 {
        self.ends.load.unwrap_or(self.impedances[1])
    }

    /// Of the source with nothing connected. The default gives 1 V into a matched load.
    pub fn amplitude(&self) -> f64 {
        self.ends.amplitude.unwrap_or(2.0)
    }

    /// Such as `30 m of rg58`.
    pub fn caption(&self) -> String {
        match &self.line {
            Some((line, length)) => line.caption(*length),
            None => self.name.clone(),
        }
    }

    /// Such as `through 50 Ω into 75 Ω`.
    pub fn describe_ends(&self) -> String {
        format!("through {} into {}", ohms(self.source()), ohms(self.load()))
    }

    /// The same after the amplitude.
    pub fn describe_drive(&self) -> String {
        format!("{} {}", engineering(self.amplitude(), "V"), self.describe_ends())
    }

    /// Probes `in` and `out`.
    pub fn bench(&self, waveform: Waveform) -> Bench {
        let mut circuit = Circuit::new();
        let [source, near, far] = ["src", "in", "out"].map(|name| circuit.node(name));
        circuit.add("the source", &[source, GROUND], Device::Source(Drive::Voltage, waveform.into()));
        circuit.add("the source's resistance", &[source, near], Device::Resistor { ohms: self.source() });
        circuit.add(&self.name, &[near, GROUND, far, GROUND], Device::Network(self.network.clone()));
        if self.load().is_finite() {
            circuit.add("the load", &[far, GROUND], Device::Resistor { ohms: self.load() });
        }
        Bench { circuit, probes: Probes::voltages(&[(near, "in"), (far, "out")]) }
    }

    /// The swing at the load with no cable at all, V.
    pub fn full_swing(&self) -> f64 {
        if self.load() == 0.0 { 0.0 } else { self.amplitude().abs() / (1.0 + self.source() / self.load()) }
    }

    /// How long after the delay the echoes stay above a part in a thousand, s.
    pub fn echo_time(&self) -> f64 {
        /// Ends that reflect all would ring for ever, and the run must end.
        const MOST_ROUND_TRIPS: f64 = 30.0;
        let mismatch = |ohms: f64, matched: f64| (1.0 - 2.0 / (1.0 + ohms / matched)).abs().max(self.own_reflection);
        let (near, far) = (mismatch(self.source(), self.impedances[0]), mismatch(self.load(), self.impedances[1]));
        let quarter_wave = j_omega(0.25 / self.delay.max(1e-15));
        let there_and_back = match &self.line {
            Some((line, length)) => (-2.0 * line.model.propagation(quarter_wave).re * length).exp(),
            None => self.network.scattering(quarter_wave)[2].norm_sqr(),
        };
        let far_echoes = (1e-3f64.ln() / (near * far * there_and_back).min(0.999).ln()).floor().min(MOST_ROUND_TRIPS);
        self.delay * (2.0 * far_echoes).max(if far > 0.1 { 1.2 } else { 0.0 })
    }
}
