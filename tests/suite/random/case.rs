//! A test case: a circuit, with the probes and the times at which its results are compared.

use std::f64::consts::TAU;

use crate::oracle::{Circuit, Part};

/// A tick is the reference solver's unit of time. The source's breakpoints and the delays of lossless lines are whole
/// numbers of ticks, so that one time mesh can hold them all.
pub const TICKS_PER_EDGE: f64 = 16.0;

pub struct Case {
    /// The linear circuit. Each edge of its source lasts a whole multiple of `edge`.
    pub circuit: Circuit,
    pub devices: Vec<Device>,
    /// The arguments of a PULSE source with the circuit's breakpoints. If `None`, the deck has a PWL source.
    pub pulse: Option<[f64; 7]>,
    pub sine: Option<Sine>,
    /// The duration of the shortest edge, in seconds.
    pub edge: f64,
    pub stop: f64,
    pub intervals: usize,
    pub probes: Vec<Probe>,
    /// The times at which `.meas FIND` cards read the probes.
    pub instants: Vec<f64>,
}

/// A sine voltage in series with the source.
#[derive(Clone, Copy)]
pub struct Sine {
    pub amplitude: f64,
    pub frequency: f64,
}

#[derive(Clone, Copy)]
pub enum Probe {
    Voltage(usize),
    /// The current through the source's resistance.
    SourceCurrent,
}

/// An element that only the time-domain reference can solve. The parameters have SPICE's names.
#[derive(Clone, Copy)]
pub enum Device {
    Supply {
        node: usize,
        volts: f64,
        ohms: f64,
    },
    Diode {
        anode: usize,
        cathode: usize,
        is: f64,
        n: f64,
        rs: f64,
        cjo: f64,
    },
    Switch {
        a: usize,
        b: usize,
        control: usize,
        vt: f64,
        vh: f64,
        ron: f64,
        roff: f64,
    },
    /// A level 1 MOSFET with its bulk tied to its source. `polarity` is 1 for NMOS and -1 for PMOS.
    Mosfet {
        drain: usize,
        gate: usize,
        source: usize,
        polarity: f64,
        vto: f64,
        kp: f64,
        lambda: f64,
    },
}

impl Case {
    /// Makes a case with no devices, a hundred print steps, and a probe at the last node.
    pub fn of(circuit: Circuit, edge: f64, stop: f64) -> Self {
        let probes = vec![Probe::Voltage(circuit.nodes)];
        Self { circuit, devices: vec![], pulse: None, sine: None, edge, stop, intervals: 100, probes, instants: vec![] }
    }

    pub fn tick(&self) -> f64 {
        self.edge / TICKS_PER_EDGE
    }

    pub fn print_step(&self) -> f64 {
        self.stop / self.intervals as f64
    }

    /// The times of the output rows, followed by the times of the `.meas FIND` cards.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        (0..=self.intervals).map(|row| row as f64 * self.print_step()).chain(self.instants.iter().copied())
    }

    pub fn source(&self, time: f64) -> f64 {
        let breakpoints = &self.circuit.breakpoints;
        let held = time.clamp(breakpoints[0].0, breakpoints[breakpoints.len() - 1].0);
        let next = breakpoints.partition_point(|breakpoint| breakpoint.0 < held).max(1);
        let ((start, from), (end, to)) = (breakpoints[next - 1], breakpoints[next]);
        let sine = self.sine.map_or(0.0, |sine| sine.amplitude * (TAU * sine.frequency * time).sin());
        from + (to - from) * (held - start) / (end - start) + sine
    }

    /// The delay of each line. For coupled lines it is an upper bound on the slowest mode's delay.
    pub fn delays(&self) -> impl Iterator<Item = f64> {
        self.circuit.parts.iter().filter_map(|part| match part {
            Part::Line(_, _, constants, length) => Some(length * (constants.l * constants.c).sqrt()),
            Part::Coupled(_, [_, l, c], length) => Some(length * (l * c).trace().sqrt()),
            _ => None,
        })
    }

    /// Whether every line is lossless and a whole number of ticks long.
    pub fn fits_a_mesh(&self) -> bool {
        let is_whole = |ticks: f64| (ticks - ticks.round()).abs() < 1e-9;
        self.delays().all(|delay| is_whole(delay / self.tick()))
            && self.circuit.parts.iter().all(|part| match part {
                Part::Line(_, _, line, _) => [line.r, line.g, line.rs, line.gd] == [0.0; 4],
                Part::Coupled(..) => false,
                _ => true,
            })
    }
}
