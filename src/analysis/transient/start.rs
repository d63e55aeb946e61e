//! The state that a transient run departs from. The run solves for the departure alone, so a
//! line's history starts empty and a quiet node stays exactly quiet.

use crate::analysis::newton::{Instance, Solver};
use crate::analysis::operating_point::{self, holding_currents};
use crate::circuit::equations::Equations;
use crate::diagnostic::{Diagnostic, Notes, Result};

pub struct Start<'a> {
    /// The unknowns, and each source's value, that departures are counted from.
    pub origin: Vec<f64>,
    pub source_origins: Vec<f64>,
    pub devices: Vec<Instance<'a>>,
    /// The constant part of the right-hand side.
    pub bias: Vec<f64>,
    /// The departure at time zero, and the charges then.
    pub departure: Vec<f64>,
    pub charges: Vec<f64>,
    pub kind: StartKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StartKind {
    /// The operating point: nothing moves until a source does.
    Equilibrium,
    /// An operating point with nodes that `.ic` held until now.
    Released,
    /// `uic`: given charges, lines at rest, and sources that switch on at time zero.
    Given,
}

impl<'a> Start<'a> {
    pub fn new(equations: &'a Equations, use_initial_conditions: bool, notes: &mut Notes) -> Result<Self> {
        let (held, zeros) = (&equations.circuit.initial_voltages, vec![0.0; equations.size()]);
        let mut start = Self {
            origin: zeros.clone(),
            source_origins: vec![0.0; equations.excitations.len()],
            devices: equations.devices.iter().map(Instance::new).collect(),
            bias: zeros.clone(),
            departure: zeros.clone(),
            charges: zeros,
            kind: StartKind::Given,
        };
        if use_initial_conditions {
            held.iter().for_each(|&(node, volts)| start.departure[node] = volts);
            let mut solver = start.solver(equations, []);
            solver.restore(&start.departure);
            solver.charges(&start.departure, &mut start.charges);
            equations.initial_charges.iter().for_each(|&(row, charge)| start.charges[row] += charge);
            return Ok(start);
        }
        if equations.initial_charges.iter().any(|&(_, charge)| charge != 0.0) {
            notes.push(
                Diagnostic::warning("a capacitor's or an inductor's initial condition has no effect without `uic`")
                    .remedy("add `uic` to `.tran`, or hold a node with `.ic v(node)=`"),
            );
        }
        let point = operating_point::solve(equations, |source| source.waveform.value(0.0), held, None, notes)?;
        for &(node, volts) in
            held.iter().filter(|&&(node, volts)| (point.x[node] - volts).abs() > 1e-4 * (1.0 + volts.abs()))
        {
            let message = format!("`.ic` cannot hold {} at {volts} V: a source fixes it", equations.describe(node));
            notes.push(Diagnostic::warning(message).at(equations.place_of(node)).remedy("remove that `.ic` value"));
        }
        holding_currents(&point, equations, held).into_iter().for_each(|(node, current)| start.bias[node] = -current);
        start.source_origins =
            equations.excitations.iter().map(|excitation| excitation.source.waveform.value(0.0)).collect();
        start.kind = if held.is_empty() { StartKind::Equilibrium } else { StartKind::Released };
        (start.origin, start.devices) = (point.x, point.devices);
        let solver = start.solver(equations, []);
        solver.add_flows(&start.departure, |flow| flow.current, &mut start.bias);
        solver.charges(&start.departure, &mut start.charges);
        Ok(start)
    }

    /// A solver for departures, with `extra` added to G.
    pub fn solver(&self, equations: &Equations, extra: impl IntoIterator<Item = (usize, usize, f64)>) -> Solver<'a> {
        Solver::new(equations, self.devices.iter().map(|device| device.departing_from(&self.origin)).collect(), extra)
    }
}
