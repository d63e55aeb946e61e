//! Seeded random circuits against the independent solver.

use fastrand::Rng;
use nalgebra::DMatrix;

use crate::oracle::{Circuit, Part, Rlgc};
use crate::support::*;

const STEP: f64 = 1e-9;
const INTERVALS: usize = 300;
const OVERSAMPLING: usize = 128;
/// Of the independent solver, in volts for a source of 1 V with edges of 8 rows or more.
const ORACLE_ERROR: f64 = 1.2e-4;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.f64())
}

fn random_line(random: &mut Rng, a: usize, b: usize) -> Part {
    let (impedance, speed) = (between(random, 25.0, 120.0), between(random, 1.4e8, 2.8e8));
    let mut constants = Rlgc { l: impedance / speed, c: 1.0 / (impedance * speed), ..Rlgc::default() };
    if random.u8(..4) > 0 {
        let mut sometimes = |low, high| if random.bool() { between(random, low, high) } else { 0.0 };
        (constants.r, constants.g) = (sometimes(0.01, 20.0), sometimes(1e-6, 1e-3));
        (constants.rs, constants.gd) = (sometimes(1e-5, 3e-3), sometimes(1e-13, 1e-11));
    }
    Part::Line(a, b, constants, between(random, 0.01, 25.0))
}

fn random_circuit(random: &mut Rng) -> Circuit {
    let nodes = random.usize(2..=4);
    let mut parts = Vec::new();
    for node in 2..=nodes {
        let other = random.usize(1..node);
        parts.push(match random.u8(..6) {
            0 if node > 2 => Part::Inductor(other, node, between(random, 1e-8, 1e-6)),
            1 if node > 2 => Part::Capacitor(other, node, between(random, 1e-11, 1e-8)),
            _ => random_line(random, other, node),
        });
        parts.push(Part::Resistor(node, 0, between(random, 10.0, 1e5)));
        if random.bool() {
            parts.push(Part::Capacitor(node, 0, between(random, 1e-12, 2e-10)));
        }
    }
    if nodes > 2 && random.bool() {
        parts.push(random_line(random, 1, nodes));
    }
    let mut corners = vec![(between(random, 1.0, 20.0) * STEP, 0.0)];
    for level in [1.0, 1.0, random.f64()] {
        corners.push((corners[corners.len() - 1].0 + between(random, 8.0, 40.0) * STEP, level));
    }
    Circuit { nodes, parts, source_resistance: between(random, 3.0, 300.0), corners }
}

fn deck_of(circuit: &Circuit) -> String {
    let corners: Vec<String> = circuit.corners.iter().map(|(time, volts)| format!("{time:e} {volts:e}")).collect();
    let mut cards = vec![format!("V1 src 0 PWL({}) | Rs src 1 {}", corners.join(" "), circuit.source_resistance)];
    cards.extend(circuit.parts.iter().enumerate().map(|(k, part)| match part {
        Part::Resistor(a, b, ohms) => format!("R{k} {a} {b} {ohms:e}"),
        Part::Capacitor(a, b, farads) => format!("C{k} {a} {b} {farads:e}"),
        Part::Inductor(a, b, henries) => format!("L{k} {a} {b} {henries:e}"),
        Part::Line(a, b, Rlgc { r, l, g, c, rs, gd }, length) => {
            format!("W{k} {a} 0 {b} 0 n=1 l={length} rlgcmodel=m{k} | .model m{k} W ro={r:e} lo={l:e} go={g:e} co={c:e} rs={rs:e} gd={gd:e}")
        }
        Part::Coupled(nodes, matrices, length) => {
            let n = nodes.len() / 2;
            let [near, far] = [&nodes[..n], &nodes[n..]].map(|end| end.iter().map(|node| format!("{node} ")).collect::<String>());
            let upper = |matrix: &DMatrix<f64>| (0..n).flat_map(|i| (i..n).map(move |j| format!("{:e} ", matrix[(i, j)]))).collect::<String>();
            let [r, l, c] = matrices.each_ref().map(upper);
            format!("P{k} {near} 0 {far} 0 m{k} | .model m{k} CPL length={length} r={r} l={l} c={c}")
        }
    }));
    let probes: String = (1..=circuit.nodes).map(|node| format!(" v({node})")).collect();
    format!("{} | .tran {STEP:e} {:e} | .print tran{probes}", cards.join(" | "), STEP * INTERVALS as f64)
}

fn check(circuit: &Circuit) {
    let deck = deck_of(circuit);
    let simulation = run(&deck);
    let estimate = simulation.runs()[0].error_estimate().unwrap();
    for (column, exact) in simulation.table().columns().iter().zip(circuit.solve(STEP, INTERVALS, OVERSAMPLING)) {
        let error = largest(differences(column.values(), &exact)) - ORACLE_ERROR;
        assert!(
            error <= estimate.min(1e-3) * swing(&exact),
            "{} is {error:e} V off, against an estimate of {estimate:e}: {deck}",
            column.name()
        );
    }
}

#[test]
fn random_circuits_agree_with_the_independent_solver_within_their_estimate() {
    let count = std::env::var("TELEGRAPHER_CASES").map_or(16, |count| count.parse().unwrap());
    (0..count).for_each(|seed| check(&random_circuit(&mut Rng::with_seed(seed))));
}

#[test]
fn coupled_lines_agree_with_it_at_equal_and_unequal_modal_speeds() {
    let inductance = DMatrix::from_row_slice(2, 2, &[300e-9, 60e-9, 60e-9, 340e-9]);
    let homogeneous = inductance.clone().try_inverse().unwrap() / 4e16;
    for capacitance in [homogeneous, DMatrix::from_row_slice(2, 2, &[100e-12, -8e-12, -8e-12, 90e-12])] {
        let matrices = [DMatrix::from_row_slice(2, 2, &[0.5, 0.1, 0.1, 0.8]), inductance.clone(), capacitance];
        let parts = vec![
            Part::Coupled(vec![1, 2, 3, 4], matrices, 6.0),
            Part::Resistor(2, 0, 30.0),
            Part::Resistor(3, 0, 500.0),
            Part::Capacitor(4, 0, 2e-11),
        ];
        check(&Circuit { nodes: 4, parts, source_resistance: 20.0, corners: vec![(5e-9, 0.0), (15e-9, 1.0)] });
    }
}
