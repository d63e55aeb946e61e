//! A channel as a circuit: an ideal source or a driver, the cable, and a load or a receiver.

use std::sync::Arc;

use super::Channel;
use crate::analysis::probe::{Probe, Probes};
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Circuit, Device, Drive, GROUND, Node, Signal};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::ibis::{BufferBuilder, Connection, IbisBuffer, Logic, RailSupply};
use crate::network::Network;
use crate::numeric::formula::Formula;
use crate::option::LOAD;
use crate::simulation::probed_circuit::ProbedCircuit;

/// Connects an IBIS buffer to these pins, and gives the nodes of its pads.
pub(crate) fn connect(
    circuit: &mut Circuit,
    name: &str,
    buffer: &IbisBuffer,
    pins: &[Node],
    data: Option<Node>,
) -> Vec<Node> {
    let logic = data.map(|data| Logic { data, enable: None, thresholds: Logic::MIDDLE, has_polarity: false });
    let connection = Connection { pins, ground: GROUND, supply: RailSupply::Own([None; 4]), logic, received: None };
    BufferBuilder { circuit, name, place: Some(buffer.model().place.clone()) }.connect(buffer, &connection)
}

/// Picks the voltages at the receiver's pads from the curves `out`, `out+` and `out-`, or from `out` alone.
pub(crate) fn pads(curves: &[Curve]) -> &[Curve] {
    &curves[usize::from(curves.len() > 1)..]
}

impl Channel {
    /// The circuit with the probes `in` and `out`, and for a differential pair `out+` and `out-` too. With an IBIS
    /// driver, `waveform` is its logic input.
    pub fn circuit_sending(&self, waveform: SourceWaveform) -> ProbedCircuit {
        self.circuit_around(Some(&self.network), waveform)
    }

    /// The circuit with the probes at its far end only.
    pub fn far_end_circuit(&self, waveform: SourceWaveform) -> ProbedCircuit {
        let mut probed = self.circuit_sending(waveform);
        let Probes { signals, signal_names, list, shown } = &mut probed.probes;
        (_, _, _, *shown) = (signals.remove(0), signal_names.remove(0), list.remove(0), *shown - 1);
        list.iter_mut().enumerate().for_each(|(index, Probe { formula, .. })| *formula = Formula::variable(index));
        probed
    }

    /// The circuit with the cable cut into `sections`, and a probe at both ends of each section.
    pub(crate) fn circuit_along(&self, sections: &[Arc<dyn Network>], waveform: SourceWaveform) -> ProbedCircuit {
        let (circuit, joints, _) = self.circuit(sections, waveform);
        let mut probes = Probes::voltages(&joints.iter().map(|wires| (wires[0], "along")).collect::<Vec<_>>());
        for (signal, wires) in probes.signals.iter_mut().zip(&joints) {
            *signal = Signal::Voltage(wires[0], wires.get(1).copied().unwrap_or(GROUND));
        }
        ProbedCircuit { circuit, probes }
    }

    /// The circuit around `network`. Without a network, the source connects straight to the load.
    fn circuit_around(&self, network: Option<&Arc<dyn Network>>, waveform: SourceWaveform) -> ProbedCircuit {
        let (circuit, joints, pads) = self.circuit(network.cloned().as_slice(), waveform);
        let near = &joints[0];
        let mut probes = Probes::voltages(&[(near[0], "in"), (pads[0], "out")]);
        if let ([plus, minus], [high, low]) = (&near[..], &pads[..]) {
            probes = Probes::voltages(&[(*plus, "in"), (*high, "out"), (*high, "out+"), (*low, "out-")]);
            probes.signals[..2].clone_from_slice(&[Signal::Voltage(*plus, *minus), Signal::Voltage(*high, *low)]);
        }
        ProbedCircuit { circuit, probes }
    }

    /// Gives the circuit, the nodes at the ends of the sections from the near end on, and the receiver's pads.
    fn circuit(&self, sections: &[Arc<dyn Network>], waveform: SourceWaveform) -> (Circuit, Vec<Vec<Node>>, Vec<Node>) {
        let (mut circuit, wires) = (Circuit::new(), if self.buffers.is_pair() { &["+", "-"][..] } else { &[""] });
        let source = circuit.node("src");
        let mut nodes =
            |name: &str| wires.iter().map(|wire| circuit.node(&format!("{name}{wire}"))).collect::<Vec<_>>();
        let pins = if self.buffers.driver.is_some() { nodes("pin") } else { vec![source] };
        let name = |joint: usize| match joint {
            0 => "in".to_owned(),
            _ if joint == sections.len() => "out".to_owned(),
            _ => format!("joint{joint}"),
        };
        let joints: Vec<Vec<Node>> = (0..=sections.len()).map(|joint| nodes(&name(joint))).collect();
        let (near, far) = (&joints[0], &joints[sections.len()]);
        circuit.add("the source", &[source, GROUND], Device::Source(Drive::Voltage, waveform.into()));
        if let Some(driver) = &self.buffers.driver {
            connect(&mut circuit, "the driver", driver, &pins, Some(source));
        }
        for (index, wire) in wires.iter().enumerate() {
            self.source().connect(&mut circuit, &format!("the source's impedance{wire}"), [pins[index], near[index]]);
            for (network, ends) in sections.iter().zip(joints.windows(2)) {
                circuit.add(
                    &format!("line{wire}"),
                    &[ends[0][index], GROUND, ends[1][index], GROUND],
                    Device::Network(network.clone()),
                );
            }
        }
        let return_node = BufferBuilder { circuit: &mut circuit, name: "the load's supply", place: None }.held(
            None,
            GROUND,
            self.load_voltage(),
        );
        match far[..] {
            [plus, minus] if self.load_voltage() == 0.0 => self.load().connect(&mut circuit, "the load", [plus, minus]),
            _ => {
                let share = self.load().scaled((wires.len() as f64).recip());
                far.iter().zip(wires).for_each(|(&node, wire)| {
                    share.connect(&mut circuit, &format!("the load{wire}"), [node, return_node])
                });
            }
        }
        let pads = self
            .buffers
            .receiver
            .as_ref()
            .map_or(far.clone(), |receiver| connect(&mut circuit, "the receiver", receiver, far, None));
        (circuit, joints, pads)
    }

    /// The DC voltage of `out` with the source at `volts`.
    pub(crate) fn level(&self, network: Option<&Arc<dyn Network>>, volts: f64) -> Result<f64> {
        let probed = self.circuit_around(network, SourceWaveform::Constant(volts));
        probed.dc(|source| source.dc, &mut None, &mut Notes::default()).map(|columns| columns[1].values[0])
    }

    /// The swing at the receiver's pad or at the load with no cable at all, at DC, V.
    pub(crate) fn swing_between_buffers(&self) -> Result<f64> {
        /// V. A smaller swing is no logic signal.
        const MIN_SWING: f64 = 1e-3;
        let swing = (self.level(None, self.amplitude())? - self.level(None, 0.0)?).abs();
        match &self.buffers.driver {
            Some(driver) if swing < MIN_SWING && self.source().resistance().is_finite() => {
                Err(Diagnostic::error(format!("{} gives no voltage swing across its load", driver.caption))
                    .remedy(message!("give a {} that the driver can drive, or build its bias in a netlist", LOAD)))
            }
            _ => Ok(swing),
        }
    }
}
