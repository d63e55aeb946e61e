//! Puts a run together from the circuit's equations.

use std::collections::BTreeSet;

use super::block::Stages;
use super::controller::Controller;
use super::linearisations::Linearisations;
use super::networks::{Networks, is_line};
use super::newton::Newton;
use super::norm::{Norm, Watch};
use super::recorder::Recorder;
use super::sources::Sources;
use super::system::{Layout, System};
use super::tableau::Step;
use super::{Plan, Solution, Stepper};
use crate::analysis::transient::floor;
use crate::analysis::transient::start::{Start, StartKind};
use crate::circuit::equations::Equations;
use crate::circuit::waveform::SourceWaveform::{Constant, Piecewise};
use crate::circuit::{GROUND, NodePair};
use crate::diagnostic::Notes;
use crate::network::characteristics::Fitter;

/// A swing is taken to be at least this part of the circuit's greatest voltage swing, in V/V and in A/V.
const VOLTAGE_SHARE: f64 = 1e-2;
const CURRENT_SHARE: f64 = 1e-5;

/// About the nanoseconds that fitting takes.
const WORK_FOR_A_POLE: usize = 100_000;

/// Watches the ports, which come first, then the signals, and then whatever stores energy or controls a device.
fn norm(equations: &Equations, layout: &Layout, plan: &Plan) -> Norm {
    let is_voltage =
        |pair: NodePair| pair.iter().all(|&unknown| unknown == GROUND || equations.unknowns[unknown].is_voltage);
    let least = |pair: NodePair| floor(if is_voltage(pair) { "V" } else { "A" }) / plan.accuracy;
    let inner =
        |pair: NodePair| Watch::new(pair, least(pair), if is_voltage(pair) { VOLTAGE_SHARE } else { CURRENT_SHARE });
    let signal = |(index, &pair): (usize, &NodePair)| match &plan.swings {
        Some(swings) => Watch::new(pair, swings[index].max(least(pair)), 0.0),
        None => inner(pair),
    };
    let states: BTreeSet<usize> = layout.capacitances.iter().map(|entry| entry.1).filter(|&k| k != GROUND).collect();
    let controls = equations.devices.iter().flat_map(|device| device.wiring.controls.concat());
    let controls: BTreeSet<usize> = controls.filter(|k| *k != GROUND && !states.contains(k)).collect();
    let watches = (equations.ports().map(|port| inner(port.nodes)))
        .chain(equations.outputs.iter().enumerate().map(signal))
        .chain(states.iter().chain(&controls).map(|&unknown| inner([unknown, GROUND])));
    let signals = equations.ports().count()..equations.ports().count() + equations.outputs.len();
    // Inside a macromodel, a controlled source may put megavolts on a node that stands for no voltage.
    let is_modelled = equations.circuit.has_controlled_source();
    let outer: BTreeSet<usize> =
        equations.ports().map(|port| port.nodes).chain(equations.outputs.iter().copied()).flatten().collect();
    let counts = |unknown: &usize| equations.unknowns[*unknown].is_voltage && (!is_modelled || outer.contains(unknown));
    let nodes = (1..equations.size()).filter(counts).collect();
    let states = signals.end..signals.end + states.len();
    Norm { watches: watches.collect(), volts: plan.volts, nodes, signals, states, tolerance: plan.tolerance }
}

impl<'a> Stepper<'a> {
    pub fn new(equations: &'a Equations, start: &'a Start, plan: &'a Plan, is_exact: bool) -> Self {
        let mut fitter = Fitter::new(plan.fit_spec);
        let models: Vec<_> =
            equations.networks.iter().map(|bound| bound.network.characteristics(&mut fitter)).collect();
        let fit_error = models.iter().map(|model| model.error).fold(0.0, f64::max);
        let are_lines: Vec<bool> = equations
            .networks
            .iter()
            .zip(&models)
            .map(|(bound, model)| is_line(bound, model, plan.clock.stop))
            .collect();
        let layout = Layout::new(equations, &are_lines);
        let (size, mut pattern) = (layout.size, layout.pattern(equations, start.kind != StartKind::Given));
        let mut newton = Newton::new(equations, start, &mut pattern, size, plan, is_exact);
        let paths = models.iter().flat_map(|model| &model.paths);
        newton.work += WORK_FOR_A_POLE * paths.map(|path| path.transfer.poles.unknowns()).max().unwrap_or(0);
        let mut networks = Networks::new(equations, models, &layout, plan, &mut pattern);
        Self {
            equations,
            start,
            plan,
            system: System::new(&layout, pattern, |pattern| networks.join(pattern)),
            newton,
            sources: Sources::new(equations, plan.clock),
            norm: norm(equations, &layout, plan),
            controller: Controller::new(plan.longest_step),
            recorder: Recorder::new(&equations.outputs, &start.origin, (plan.record_from, plan.clock.stop), plan.rows),
            linearisations: Linearisations::new(&start.origin, plan.clock.stop),
            solution: Solution {
                signals: Vec::new(),
                has_only_rows: false,
                steps: 0,
                work: 0.0,
                shortest_step: plan.longest_step,
                fit_error,
                projection_error: 0.0,
                excursions: Vec::new(),
                state_swings: Vec::new(),
                merged: None,
                local_errors: 0.0,
                over_budget_from: None,
                linearisations: Vec::new(),
                faults: Notes::default(),
                is_exact,
            },
            work_per_try: 100 + 20 * size + networks.work(),
            rounds_times: networks.may_change()
                || equations.devices.iter().any(|device| device.model.depends_on_time())
                || !equations.circuit.sources().all(|source| matches!(source.waveform, Constant(_) | Piecewise(_))),
            networks,
            layout,
            clock: plan.clock,
            x: vec![0.0; size],
            rates: vec![0.0; size],
            last: Step { start: 0.0, length: 0.0, is_jump: true },
            matrix_length: 0.0,
            must_jump: start.kind != StartKind::Equilibrium,
            needs_exact: false,
            residuals: vec![Stages::ZERO; size],
            stored: vec![0.0; size],
            load: vec![Stages::ZERO; size],
            charges: vec![Stages::ZERO; size],
            errors: vec![Stages::ZERO; size],
        }
    }
}
