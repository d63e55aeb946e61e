//! Generates a random case from a seed. Component values are scaled to the edge's duration and to the record's length,
//! so that every component affects the result.

use fastrand::Rng;

use super::case::{Case, Device, Probe, Sine, TICKS_PER_EDGE};
use super::draw::Draw;
use crate::oracle::{Circuit, Part, Rlgc};

/// The impedance to which reactances are scaled.
const OHMS: f64 = 50.0;
/// The length of a short record, in edges. A reference can afford to follow ringing through the whole of such a record.
const SHORT_RECORD: f64 = 300.0;

struct Generator {
    random: Rng,
    case: Case,
    lossy: bool,
    /// The source's largest step, and the voltage of the rails.
    volts: f64,
}

pub fn generate(seed: u64) -> Case {
    let circuit = Circuit { nodes: 1, parts: vec![], source_resistance: OHMS, breakpoints: vec![] };
    let mut generator =
        Generator { random: Rng::with_seed(seed), case: Case::of(circuit, 0.0, 0.0), lossy: false, volts: 0.0 };
    let kind = generator.random.u8(..10);
    generator.lossy = kind < 3;
    generator.record();
    generator.source();
    generator.network();
    if kind >= 5 {
        generator.devices();
    }
    generator.probes();
    generator.instants();
    generator.case
}

impl Generator {
    fn sometimes(&mut self, low: f64, high: f64) -> f64 {
        if self.random.bool() { self.random.between(low, high) } else { 0.0 }
    }

    fn whole_ticks(&self, time: f64) -> f64 {
        (time / self.case.tick()).round().max(1.0) * self.case.tick()
    }

    /// Draws a time constant near the edge's duration.
    fn fast(&mut self) -> f64 {
        self.case.edge * self.random.between(0.03, 3.0)
    }

    /// Draws a time constant near the record's length.
    fn slow(&mut self) -> f64 {
        self.case.stop * self.random.between(0.01, 1.0)
    }

    fn new_node(&mut self) -> usize {
        self.case.circuit.nodes += 1;
        self.case.circuit.nodes
    }

    fn add(&mut self, part: Part) {
        self.case.circuit.parts.push(part);
    }

    fn shunt_resistor(&mut self, node: usize, low: f64, high: f64) -> f64 {
        let ohms = self.random.between(low, high);
        self.add(Part::Resistor(node, 0, ohms));
        ohms
    }

    fn is_long(&self) -> bool {
        self.case.stop > SHORT_RECORD * self.case.edge
    }

    fn record(&mut self) {
        self.case.edge = self.random.between(5e-11, 5e-8);
        let stop = self.case.edge * self.random.between(1e1, 1e7);
        self.case.stop = self.whole_ticks(stop);
        self.case.intervals = self.random.between(20.0, 3000.0) as usize;
    }

    fn source(&mut self) {
        let (edge, stop) = (self.case.edge, self.case.stop);
        self.volts = self.random.between(1.8, 12.0);
        self.case.circuit.source_resistance =
            if self.random.chance(0.3) { self.random.between(2.0, 15.0) } else { self.random.between(15.0, 200.0) };
        let bias = if self.random.chance(0.3) { self.volts * self.random.uniform(-0.5, 0.7) } else { 0.0 };
        let start = stop * self.random.between(0.01, 0.3);
        let start = self.whole_ticks(start);
        let mut breakpoints = Vec::new();
        if self.random.bool() {
            let (top, fall) = (bias + self.volts, edge * f64::from(self.random.u8(1..=2)));
            let period = (stop * self.random.between(0.35, 1.2)).max(6.0 * edge);
            let width = (period - 4.0 * edge) * self.random.uniform(0.2, 0.8);
            let width = if self.random.chance(0.3) { width.min(edge * self.random.between(0.5, 30.0)) } else { width };
            let (period, width) = (self.whole_ticks(period), self.whole_ticks(width));
            for time in (0..).map(|cycle| start + f64::from(cycle) * period).take_while(|&time| time < stop) {
                let end = time + edge + width;
                breakpoints.extend([(time, bias), (time + edge, top), (end, top), (end + fall, bias)]);
            }
            self.case.pulse = Some([bias, top, start, edge, fall, width, period]);
        } else {
            let (mut time, mut level) = (start, bias);
            for k in 0..self.random.u8(1..=5) {
                let end = time + edge * f64::from(if k == 0 { 1 } else { self.random.u8(1..=3) });
                let height = if k % 2 == 0 { self.random.uniform(0.7, 1.0) } else { self.random.uniform(0.0, 0.4) };
                breakpoints.extend([(time, level), (end, bias + height * self.volts)]);
                let gap = if self.random.chance(0.3) {
                    edge * self.random.between(0.3, 30.0)
                } else {
                    stop * self.random.between(0.05, 0.3)
                };
                (time, level) = (end + self.whole_ticks(gap), bias + height * self.volts);
            }
        }
        self.case.circuit.breakpoints = breakpoints;
        if self.random.chance(0.15) {
            let (amplitude, frequency) =
                (self.volts * self.random.between(0.05, 0.7), self.random.between(0.5, 5.0) / stop);
            self.case.sine = Some(Sine { amplitude, frequency });
        }
    }

    fn line(&mut self, a: usize, b: usize) {
        let (impedance, speed) = (self.random.between(25.0, 120.0), self.random.between(1.4e8, 2.8e8));
        let longest = (self.case.stop / 5.0).min(30.0 * self.case.edge);
        let mut delay = self.random.between(2.0 * self.case.edge / TICKS_PER_EDGE, longest);
        let mut constants = Rlgc { l: impedance / speed, c: 1.0 / (impedance * speed), ..Rlgc::default() };
        if !self.lossy {
            delay = self.whole_ticks(delay);
        } else if self.random.chance(0.85) {
            // Each kind of loss is drawn in nepers over the line, at the edge's bandwidth.
            let (per_neper, frequency) = (2.0 / (delay * speed), 0.35 / self.case.edge);
            constants.r = self.random.between(1e-3, 1.0) * per_neper * impedance;
            constants.g = self.sometimes(1e-4, 0.1) * per_neper / impedance;
            if self.random.chance(0.7) {
                constants.rs = self.random.between(0.01, 2.0) * per_neper * impedance / frequency.sqrt();
                constants.gd = self.sometimes(2e-4, 0.03) * std::f64::consts::TAU * constants.c;
            }
        }
        self.add(Part::Line(a, b, constants, delay * speed));
    }

    /// Grows a tree of lines and some series elements from the source, and sometimes closes it into a ring.
    fn network(&mut self) {
        for _ in 0..self.random.u8(1..=4) {
            let node = self.new_node();
            let parent = self.random.usize(1..node);
            let (fast, slow) = (self.fast(), self.slow());
            let kind = if node == 2 { u8::MAX } else { self.random.u8(..10) };
            match kind {
                0 => self.add(Part::Inductor(parent, node, fast * OHMS)),
                1 | 2 => {
                    let ohms = self.shunt_resistor(node, 30.0, 3e3);
                    self.add(match kind {
                        1 => Part::Capacitor(parent, node, slow / ohms),
                        _ => Part::Inductor(parent, node, slow * ohms),
                    });
                    continue;
                }
                3 => {
                    let ohms = self.random.between(5.0, 300.0);
                    self.add(Part::Resistor(parent, node, ohms));
                }
                _ => self.line(parent, node),
            }
            self.load(node);
        }
        let last = self.case.circuit.nodes;
        if last > 2 && self.random.chance(0.2) {
            self.line(1, last);
        }
    }

    fn load(&mut self, node: usize) {
        // Open stubs trap their ringing, which a long record makes costly.
        if self.random.chance(if node > 2 && self.is_long() { 0.25 } else { 0.5 }) {
            self.shunt_resistor(node, 1e3, 1e6);
        } else {
            self.shunt_resistor(node, 20.0, 400.0);
        }
        if self.random.bool() {
            let farads = self.fast() / OHMS;
            self.add(Part::Capacitor(node, 0, farads));
        }
    }

    fn devices(&mut self) {
        let network = self.case.circuit.nodes;
        for _ in 0..self.random.u8(1..=2) {
            let node = self.random.usize(2..=network);
            let kind = self.random.u8(..6);
            if kind < 2 {
                self.peak_detector(node);
                continue;
            }
            // Through a rail shared with a clamp, a switch would pull on its own control and chatter.
            let rail = self.rail();
            match kind {
                2 | 3 => {
                    self.diode(0, node);
                    self.diode(node, rail);
                    self.case.probes = vec![Probe::Voltage(node)];
                }
                4 => self.switch(node, rail),
                _ => self.inverter(node, rail),
            }
        }
    }

    /// Adds a supply rail below the source's peak voltage, so that clamps conduct.
    fn rail(&mut self) -> usize {
        let (node, volts, ohms) =
            (self.new_node(), self.volts * self.random.uniform(0.5, 1.0), self.random.between(0.1, 5.0));
        self.case.devices.push(Device::Supply { node, volts, ohms });
        node
    }

    fn diode(&mut self, anode: usize, cathode: usize) {
        let (is, n) = (self.random.between(1e-15, 1e-10), self.random.uniform(1.0, 1.8));
        let (rs, cjo) = (self.sometimes(0.3, 20.0), self.sometimes(0.03, 1.0) * self.case.edge / OHMS);
        self.case.devices.push(Device::Diode { anode, cathode, is, n, rs, cjo });
    }

    fn peak_detector(&mut self, input: usize) {
        let hold = self.new_node();
        if self.random.chance(0.7) {
            self.diode(input, hold);
        } else {
            self.diode(hold, input);
        }
        let ohms = self.shunt_resistor(hold, 1e3, 1e6);
        let farads = (self.slow() / ohms).max(self.case.edge / OHMS);
        self.add(Part::Capacitor(hold, 0, farads));
        self.case.probes = vec![Probe::Voltage(hold)];
    }

    fn switch(&mut self, control: usize, rail: usize) {
        let output = self.new_node();
        let (vt, vh) = (self.volts * self.random.uniform(0.15, 0.7), self.volts * self.random.between(0.01, 0.12));
        let ron = self.random.between(10.0, 300.0);
        self.case.devices.push(Device::Switch { a: rail, b: output, control, vt, vh, ron, roff: 1e9 });
        let ohms = self.shunt_resistor(output, 100.0, 1e5);
        self.case.probes = vec![Probe::Voltage(output)];
        match self.random.u8(..4) {
            0 => {}
            1 => {
                let farads = self.slow() / ohms;
                self.add(Part::Capacitor(output, 0, farads));
            }
            _ => self.driven_load(output, ron),
        }
    }

    fn inverter(&mut self, gate: usize, rail: usize) {
        let drain = self.new_node();
        let ohms = self.random.between(20.0, 300.0);
        for (source, polarity) in [(0, 1.0), (rail, -1.0)] {
            let vto = polarity * self.volts * self.random.uniform(0.1, 0.22);
            let (kp, lambda) = (self.random.between(1.0, 3.0) / (ohms * self.volts), self.random.between(0.01, 0.1));
            self.case.devices.push(Device::Mosfet { drain, gate, source, polarity, vto, kp, lambda });
        }
        self.shunt_resistor(drain, 1e3, 1e5);
        self.case.probes = vec![Probe::Voltage(drain)];
        self.driven_load(drain, ohms);
    }

    /// Loads a driver of resistance `ohms` with a capacitor that sets its rise time, and sometimes a terminated line.
    fn driven_load(&mut self, output: usize, ohms: f64) {
        let farads = self.case.edge * self.random.between(0.3, 3.0) / ohms.min(OHMS);
        self.add(Part::Capacitor(output, 0, farads));
        if self.random.bool() {
            let far = self.new_node();
            self.line(output, far);
            self.shunt_resistor(far, 30.0, 300.0);
            self.case.probes = vec![Probe::Voltage(far)];
        }
    }

    /// Chooses the probes. If the case has devices, the probe at the last device's output is kept.
    fn probes(&mut self) {
        let is_rail =
            |k| self.case.devices.iter().any(|device| matches!(device, Device::Supply { node, .. } if *node == k));
        let mut nodes: Vec<usize> = (1..=self.case.circuit.nodes).filter(|&k| !is_rail(k)).collect();
        if self.case.devices.is_empty() {
            self.case.probes.clear();
        }
        nodes.retain(|&k| !matches!(self.case.probes[..], [Probe::Voltage(node)] if node == k));
        self.random.shuffle(&mut nodes);
        nodes.truncate(self.random.usize(1..=3) - self.case.probes.len());
        self.case.probes.extend(nodes.into_iter().map(Probe::Voltage));
        if self.random.chance(0.25) {
            self.case.probes.push(Probe::SourceCurrent);
        }
    }

    /// Chooses times in and just after the edges and their reflections, and in the tails that follow.
    fn instants(&mut self) {
        let delays: Vec<f64> = self.case.delays().collect();
        let breakpoints = self.case.circuit.breakpoints.iter().step_by(2);
        let starts: Vec<f64> =
            breakpoints.map(|breakpoint| breakpoint.0).filter(|&time| time < self.case.stop).collect();
        for k in 0..24 {
            let start = starts[self.random.usize(..starts.len())];
            let flight: f64 = (0..k % 6).map(|_| delays[self.random.usize(..delays.len())]).sum();
            let edges = if k < 18 { self.random.uniform(0.0, 2.0) } else { self.random.between(2.0, 1e3) };
            let time = start + flight + edges * self.case.edge;
            if time < self.case.stop {
                self.case.instants.push(time);
            }
        }
    }
}
