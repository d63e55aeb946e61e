//! Writes a case as a netlist.

use nalgebra::DMatrix;

use super::case::{Case, Device, Probe, Sine};
use crate::oracle::{Part, Rlgc};

pub fn probe_name(probe: Probe) -> String {
    match probe {
        Probe::Voltage(node) => format!("v({node})"),
        Probe::SourceCurrent => "i(rs)".into(),
    }
}

/// The name and the card of each measurement of a probe: its value at each instant, then its minimum and its maximum.
pub fn measurements(case: &Case, index: usize) -> Vec<(String, String)> {
    let probe = probe_name(case.probes[index]);
    let finds =
        case.instants.iter().enumerate().map(|(k, time)| (format!("at{k}"), format!("FIND {probe} AT={time:e}")));
    let extremes = [("min".into(), format!("MIN {probe}")), ("max".into(), format!("MAX {probe}"))];
    let card = |(name, what)| (format!("p{index}_{name}"), format!(".meas tran p{index}_{name} {what}"));
    finds.chain(extremes).map(card).collect()
}

fn listed(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(" ")
}

pub fn part_card(k: usize, part: &Part) -> String {
    match *part {
        Part::Resistor(a, b, ohms) => format!("R{k} {a} {b} {ohms:e}"),
        Part::Capacitor(a, b, farads) => format!("C{k} {a} {b} {farads:e}"),
        Part::Inductor(a, b, henries) => format!("L{k} {a} {b} {henries:e}"),
        Part::Line(a, b, Rlgc { r: 0.0, l, g: 0.0, c, rs: 0.0, gd: 0.0 }, length) => {
            format!("T{k} {a} 0 {b} 0 z0={:e} td={:e}", (l / c).sqrt(), length * (l * c).sqrt())
        }
        Part::Line(a, b, Rlgc { r, l, g, c, rs: 0.0, gd: 0.0 }, length) => {
            format!("O{k} {a} 0 {b} 0 m{k}\n.model m{k} LTRA r={r:e} l={l:e} g={g:e} c={c:e} len={length:e}")
        }
        Part::Line(a, b, Rlgc { r, l, g, c, rs, gd }, length) => {
            let model = format!(".model m{k} W ro={r:e} lo={l:e} go={g:e} co={c:e} rs={rs:e} gd={gd:e}");
            format!("W{k} {a} 0 {b} 0 n=1 l={length:e} rlgcmodel=m{k}\n{model}")
        }
        Part::Coupled(ref nodes, ref matrices, length) => {
            let n = nodes.len() / 2;
            let [near, far] =
                [&nodes[..n], &nodes[n..]].map(|end| end.iter().map(|node| format!("{node} ")).collect::<String>());
            let upper = |matrix: &DMatrix<f64>| listed((0..n).flat_map(|i| (i..n).map(move |j| matrix[(i, j)])));
            let [r, l, c] = matrices.each_ref().map(upper);
            format!("P{k} {near}0 {far}0 m{k}\n.model m{k} CPL length={length} r={r} l={l} c={c}")
        }
    }
}

fn device_card(k: usize, device: &Device) -> String {
    match *device {
        Device::Supply { node, volts, ohms } => format!("Vp{k} p{k} 0 {volts:e}\nRp{k} p{k} {node} {ohms:e}"),
        Device::Diode { anode, cathode, is, n, rs, cjo } => {
            format!("D{k} {anode} {cathode} d{k}\n.model d{k} D is={is:e} n={n} rs={rs:e} cjo={cjo:e}")
        }
        Device::Switch { a, b, control, vt, vh, ron, roff } => {
            format!("S{k} {a} {b} {control} 0 d{k}\n.model d{k} SW vt={vt:e} vh={vh:e} ron={ron:e} roff={roff:e}")
        }
        Device::Mosfet { drain, gate, source, polarity, vto, kp, lambda } => {
            let kind = if polarity > 0.0 { "NMOS" } else { "PMOS" };
            let model = format!(".model d{k} {kind} vto={vto:e} kp={kp:e} lambda={lambda:e}");
            format!("M{k} {drain} {gate} {source} {source} d{k} w=10u l=10u\n{model}")
        }
    }
}

pub fn write(case: &Case) -> String {
    let waveform = match case.pulse {
        Some(arguments) => format!("PULSE({})", listed(arguments)),
        None => format!("PWL({})", listed(case.circuit.breakpoints.iter().flat_map(|&(time, volts)| [time, volts]))),
    };
    let sources = match case.sine {
        Some(Sine { amplitude, frequency }) => {
            format!("V1 src hum {waveform}\nV2 hum 0 SIN(0 {amplitude:e} {frequency:e})")
        }
        None => format!("V1 src 0 {waveform}"),
    };
    let mut cards = vec!["A random circuit".into(), sources, format!("Rs src 1 {:e}", case.circuit.source_resistance)];
    cards.extend(case.circuit.parts.iter().enumerate().map(|(k, part)| part_card(k, part)));
    cards.extend(case.devices.iter().enumerate().map(|(k, device)| device_card(k, device)));
    cards.push(format!(".tran {:e} {:e}", case.print_step(), case.stop));
    cards.extend(case.probes.iter().map(|&probe| format!(".print tran {}", probe_name(probe))));
    cards.extend((0..case.probes.len()).flat_map(|index| measurements(case, index)).map(|(_, card)| card));
    cards.join("\n") + "\n"
}
