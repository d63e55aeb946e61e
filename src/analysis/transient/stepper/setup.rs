//! Builds a stepper from the circuit's equations.

use std::collections::BTreeSet;

use super::controller::StepController;
use super::linearisations::LinearisationPoints;
use super::networks::{Networks, is_line};
use super::newton::Newton;
use super::norm::{ErrorNorm, MonitoredVariable};
use super::recorder::CurveRecorder;
use super::sources::Sources;
use super::stages::Stages;
use super::system::{MatrixLayout, StageSystem};
use super::tableau::TimeStep;
use super::{RunPlan, RunSolution, Stepper};
use crate::analysis::transient::floor;
use crate::analysis::transient::start::{Start, StartKind};
use crate::circuit::equations::Equations;
use crate::circuit::waveform::SourceWaveform::{Constant, Piecewise};
use crate::circuit::{GROUND, NodePair};
use crate::diagnostic::Notes;
use crate::network::characteristics::NetworkFitter;

/// A swing is taken to be at least this fraction of the circuit's greatest voltage swing, in V/V and in A/V.
const VOLTAGE_FRACTION: f64 = 1e-2;
const CURRENT_FRACTION: f64 = 1e-5;

/// The work of fitting one pole, in about nanoseconds.
const WORK_FOR_A_POLE: usize = 100_000;

/// The error norm. It monitors the ports first, then the signals, and then whatever stores energy or controls a device.
fn norm(equations: &Equations, layout: &MatrixLayout, plan: &RunPlan) -> ErrorNorm {
    let is_voltage =
        |pair: NodePair| pair.iter().all(|&unknown| unknown == GROUND || equations.unknowns[unknown].is_voltage);
    let least = |pair: NodePair| floor(if is_voltage(pair) { "V" } else { "A" }) / plan.accuracy;
    let inner = |pair: NodePair| {
        MonitoredVariable::new(pair, least(pair), if is_voltage(pair) { VOLTAGE_FRACTION } else { CURRENT_FRACTION })
    };
    let signal = |(index, &pair): (usize, &NodePair)| match &plan.swings {
        Some(swings) => MonitoredVariable::new(pair, swings[index].max(least(pair)), 0.0),
        None => inner(pair),
    };
    let states: BTreeSet<usize> = layout.capacitances.iter().map(|entry| entry.1).filter(|&k| k != GROUND).collect();
    let controls = equations.devices.iter().flat_map(|device| device.wiring.controls.concat());
    let controls: BTreeSet<usize> = controls.filter(|k| *k != GROUND && !states.contains(k)).collect();
    let variables = (equations.ports().map(|port| inner(port.nodes)))
        .chain(equations.outputs.iter().enumerate().map(signal))
        .chain(states.iter().chain(&controls).map(|&unknown| inner([unknown, GROUND])));
    let signals = equations.ports().count()..equations.ports().count() + equations.outputs.len();
    // Inside a macromodel, a controlled source may put megavolts on a node that stands for no real voltage.
    let has_macromodel = equations.circuit.has_controlled_source();
    let outer: BTreeSet<usize> =
        equations.ports().map(|port| port.nodes).chain(equations.outputs.iter().copied()).flatten().collect();
    let counts =
        |unknown: &usize| equations.unknowns[*unknown].is_voltage && (!has_macromodel || outer.contains(unknown));
    let nodes = (1..equations.size()).filter(counts).collect();
    let states = signals.end..signals.end + states.len();
    ErrorNorm {
        variables: variables.collect(),
        voltage_scale: plan.voltage_scale,
        nodes,
        signals,
        states,
        tolerance: plan.tolerance,
    }
}

impl<'a> Stepper<'a> {
    pub fn new(equations: &'a Equations, start: &'a Start, plan: &'a RunPlan, is_full_precision: bool) -> Self {
        let mut fitter = NetworkFitter::new(plan.fit_spec);
        let models: Vec<_> =
            equations.networks.iter().map(|bound| bound.network.characteristics(&mut fitter)).collect();
        let fit_error = models.iter().map(|model| model.error).fold(0.0, f64::max);
        let are_lines: Vec<bool> = equations
            .networks
            .iter()
            .zip(&models)
            .map(|(bound, model)| is_line(bound, model, plan.clock.stop))
            .collect();
        let layout = MatrixLayout::new(equations, &are_lines);
        let (size, mut pattern) = (layout.size, layout.pattern(equations, start.kind != StartKind::Given));
        let mut newton = Newton::new(equations, start, &mut pattern, size, plan, is_full_precision);
        let paths = models.iter().flat_map(|model| &model.paths);
        newton.work += WORK_FOR_A_POLE * paths.map(|path| path.transfer.poles.unknowns()).max().unwrap_or(0);
        let mut networks = Networks::new(equations, models, &layout, plan, &mut pattern);
        Self {
            equations,
            start,
            plan,
            system: StageSystem::new(&layout, pattern, |pattern| networks.join(pattern)),
            newton,
            sources: Sources::new(equations, plan.clock),
            norm: norm(equations, &layout, plan),
            controller: StepController::new(plan.longest_step),
            recorder: CurveRecorder::new(
                &equations.outputs,
                &start.origin,
                (plan.record_from, plan.clock.stop),
                plan.rows,
            ),
            linearisations: LinearisationPoints::new(&start.origin, plan.clock.stop),
            solution: RunSolution {
                signals: Vec::new(),
                has_only_rows: false,
                steps: 0,
                work: 0.0,
                shortest_step: plan.longest_step,
                fit_error,
                interpolation_error: 0.0,
                total_swings: Vec::new(),
                state_swings: Vec::new(),
                merged: None,
                local_errors: 0.0,
                over_budget_from: None,
                linearisations: Vec::new(),
                faults: Notes::default(),
                is_full_precision,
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
            last: TimeStep { start: 0.0, length: 0.0, is_jump: true },
            matrix_length: 0.0,
            must_jump: start.kind != StartKind::Equilibrium,
            needs_full_precision: false,
            residuals: vec![Stages::ZERO; size],
            stored: vec![0.0; size],
            load: vec![Stages::ZERO; size],
            charges: vec![Stages::ZERO; size],
            errors: vec![Stages::ZERO; size],
        }
    }
}
