//! The initial state of a transient run. The run solves only for the deviation from this state, so a line's history
//! starts empty and a quiet node stays exactly quiet.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::analysis::newton::{FlowKind, LinearisedDevice};
use crate::analysis::operating_point;
use crate::circuit::GROUND;
use crate::circuit::equations::{BoundNetwork, Equations};
use crate::circuit::topology::Islands;
use crate::diagnostic::{Diagnostic, Notes, Result};

pub struct Start {
    /// The values of the unknowns from which deviations are counted. Every line is at DC in this state.
    pub origin: Vec<f64>,
    /// The state whose charges the circuit starts with.
    pub charged: Vec<f64>,
    /// The charge that each row of the equations has at the start beyond its charge at the origin.
    pub excess_charges: Vec<f64>,
    /// Each device's discrete state.
    pub latches: Vec<Vec<f64>>,
    /// The net current of the sources and the linear elements into each row of the equations, at the origin.
    pub bias: Vec<f64>,
    pub kind: StartKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StartKind {
    /// The operating point: nothing moves until a source does.
    Equilibrium,
    /// An operating point with nodes that `.ic` held until now.
    Released,
    /// `uic`: given charges, and sources that switch on at time zero.
    Given,
}

/// The sources at time zero, less G·x. It is zero in the ports' own rows.
fn residual(equations: &Equations, x: &[f64]) -> Vec<f64> {
    let mut rows = vec![0.0; x.len()];
    for excitation in &equations.excitations {
        rows[excitation.rows[0]] += excitation.source.waveform.value(0.0);
        rows[excitation.rows[1]] -= excitation.source.waveform.value(0.0);
    }
    equations.conductances.iter().for_each(|&(row, column, conductance)| rows[row] -= conductance * x[column]);
    equations.ports().for_each(|port| rows[port.current] = 0.0);
    rows
}

/// The DC current into either end of a line that has these voltages at both ends.
fn leakage_currents(bound: &BoundNetwork, volts: &[f64]) -> Option<Vec<f64>> {
    let (count, scattering) = (volts.len(), bound.network.scattering(Complex64::ZERO));
    let even = DMatrix::from_fn(count, count, |i, j| {
        (scattering[2 * count * i + j] + scattering[2 * count * i + j + count]).re
    });
    let unit = DMatrix::identity(count, count);
    let drops = (&unit + &even).lu().solve(&((unit - even) * DVector::from_column_slice(volts)))?;
    Some(drops.iter().zip(&bound.ports).map(|(drop, port)| drop / port.reference).collect())
}

/// The state in which each conductor has, from end to end, the one voltage that `.ic` gives it.
fn charged_lines(equations: &Equations, notes: &mut Notes) -> Vec<f64> {
    let (size, held) = (equations.size(), &equations.circuit.initial_voltages);
    let mut conductors = Islands::new(size);
    for bound in &equations.networks {
        let (near, far) = bound.ports.split_at(bound.network.conductors());
        for (near, far) in near.iter().zip(far) {
            (0..2).for_each(|side| _ = conductors.join([near.nodes[side], far.nodes[side]]));
        }
    }
    let (mut levels, mut is_at_rest) = (vec![None; size], vec![false; size]);
    for &(node, volts) in held.iter().chain(&[(GROUND, 0.0)]) {
        let root = conductors.root(node);
        is_at_rest[root] |= levels[root].replace(volts).is_some_and(|other| other != volts);
    }
    let blocks = equations.networks.iter().filter(|bound| bound.network.conductors() == 0);
    blocks
        .flat_map(|bound| &bound.ports)
        .flat_map(|port| port.nodes)
        .for_each(|node| is_at_rest[conductors.root(node)] = true);

    let mut x = vec![0.0; size];
    for bound in &equations.networks {
        let mut is_refused = false;
        for node in bound.ports.iter().flat_map(|port| port.nodes) {
            let root = conductors.root(node);
            is_refused |= is_at_rest[root] && held.iter().any(|&(given, volts)| given == node && volts != 0.0);
            x[node] = levels[root].filter(|_| !is_at_rest[root]).unwrap_or(0.0);
        }
        if is_refused {
            let element = &equations.circuit.elements[bound.element];
            let message = format!(
                "`{}` starts uncharged: with `uic`, `.ic` cannot charge a Touchstone block, and charges a line \
                 only to one voltage from end to end",
                element.name
            );
            notes.push(
                Diagnostic::warning(message)
                    .at(&element.place)
                    .remedy("give both ends the same voltage, or leave out `uic`"),
            );
        }
        let volts: Vec<f64> =
            bound.ports[..bound.network.conductors()].iter().map(|port| x[port.nodes[0]] - x[port.nodes[1]]).collect();
        if volts.iter().any(|&volts| volts != 0.0) {
            bound
                .ports
                .iter()
                .zip(leakage_currents(bound, &volts).iter().flatten().cycle())
                .for_each(|(port, &leakage)| x[port.current] = leakage);
        }
    }
    x
}

impl Start {
    /// The start with `uic`.
    pub fn given(equations: &Equations, notes: &mut Notes) -> Self {
        let origin = charged_lines(equations, notes);
        let (mut charged, mut excess_charges) = (origin.clone(), vec![0.0; origin.len()]);
        equations.circuit.initial_voltages.iter().for_each(|&(node, volts)| charged[node] = volts);
        for &(row, column, capacitance) in &equations.capacitances {
            excess_charges[row] += capacitance * (charged[column] - origin[column]);
        }
        for given in &equations.initial_conditions {
            let charge = given.capacitance * (given.value - charged[given.columns[0]] + charged[given.columns[1]]);
            excess_charges[given.rows[0]] += charge;
            excess_charges[given.rows[1]] -= charge;
        }
        let latches = equations.devices.iter().map(|device| device.model.latches()).collect();
        Self { bias: residual(equations, &origin), origin, charged, excess_charges, latches, kind: StartKind::Given }
    }

    /// The start at the DC operating point, with the nodes of `.ic` held.
    pub fn at_operating_point(equations: &Equations, notes: &mut Notes) -> Result<Self> {
        let held = &equations.circuit.initial_voltages;
        if equations.initial_conditions.iter().any(|given| given.value != 0.0) {
            notes.push(
                Diagnostic::warning("a capacitor's or an inductor's initial condition has no effect without `uic`")
                    .remedy("add `uic` to `.tran`, or hold a node with `.ic v(node)=`"),
            );
        }
        let point = operating_point::solve(equations, |source| source.waveform.value(0.0), held, None, notes)?;
        let (residuals, mut bias) = (residual(equations, &point.x), vec![0.0; equations.size()]);
        point
            .devices
            .iter()
            .for_each(|device: &LinearisedDevice| device.add_flows(FlowKind::Current, &point.x, 1.0, &mut bias));
        for &(node, volts) in held {
            bias[node] = residuals[node];
            if (point.x[node] - volts).abs() > 1e-4 * (1.0 + volts.abs()) {
                let message = format!(
                    "`.ic` cannot hold {} at {volts} V: a source or an ideal line fixes it",
                    equations.describe(node)
                );
                notes.push(Diagnostic::warning(message).at(equations.place_of(node)).remedy("remove that `.ic` value"));
            }
        }
        Ok(Self {
            latches: point.devices.into_iter().map(|device| device.latches).collect(),
            charged: point.x.clone(),
            origin: point.x,
            excess_charges: Vec::new(),
            bias,
            kind: if held.is_empty() { StartKind::Equilibrium } else { StartKind::Released },
        })
    }
}
