//! The reference solver for circuits with lossless lines and nonlinear devices. It integrates with the second-order
//! backward differentiation formula (BDF2), and models lines by Bergeron's travelling waves.
//!
//! After each breakpoint of the source, the time mesh is uniform and every line's delay is a whole number of steps. The
//! step doubles while all the voltages stay nearly linear in time, and halves when they do not. Time is counted in
//! ticks (see `TICKS_PER_EDGE`).

use super::case::{Case, Probe};
use super::nodal::{Delayed, Derivative, Equations, Network, Volts};
use super::reference::Readings;
use crate::support::{interpolate, swing};

const MAX_STEPS: usize = 4_000_000;
/// The tolerance of the step control when the shortest step is one tick. It limits a point's distance from the line
/// through the two points before it, as a fraction of the source's swing.
const BEND: f64 = 1e-4;

#[derive(Clone)]
struct Point {
    time: f64,
    volts: Volts,
    states: Vec<f64>,
}

struct Solver<'a> {
    case: &'a Case,
    network: Network,
    equations: Equations,
    /// The last two accepted points, and the trial point that is being solved.
    before: Point,
    last: Point,
    trial: Point,
    /// Whether a switch event or a breakpoint lies at `last`, so that `before` says nothing about the slope.
    restart: bool,
    past: Vec<f64>,
    delayed: Vec<Delayed>,
    times: Vec<f64>,
    /// The history at each of `times`: the waves that left each line's ends, and the probes' values.
    waves: Vec<Vec<[f64; 2]>>,
    probes: Vec<Vec<f64>>,
    /// For each line, the index of the first point that is no earlier than one delay ago.
    cursors: Vec<usize>,
}

impl<'a> Solver<'a> {
    fn at_operating_point(case: &'a Case) -> Option<Self> {
        let mut network = Network::new(case);
        let (lines, past) = (network.lines.len(), vec![0.0; network.state_count()]);
        // At DC a line is a wire, which is modelled as passing almost all of each wave with no delay.
        let delayed = vec![Delayed { present: 1.0 - 1e-9, past: [0.0; 2] }; lines];
        let (mut equations, at_rest) = (Equations::new(), Derivative { rate: 0.0, past: &past });
        let open = network.solve(&mut equations, Volts::default(), case.source(0.0), &at_rest, &delayed)?;
        network.switches.iter_mut().for_each(|switch| switch.closed = switch.excess(&open) > 0.0);
        let volts = network.solve(&mut equations, open, case.source(0.0), &at_rest, &delayed)?;
        let mut point = Point { time: 0.0, volts, states: Vec::new() };
        network.states(&volts, &at_rest, &mut point.states);
        let mut solver = Self {
            case,
            network,
            equations,
            before: point.clone(),
            last: point.clone(),
            trial: point,
            restart: true,
            past,
            delayed,
            times: Vec::new(),
            waves: vec![Vec::new(); lines],
            probes: vec![Vec::new(); case.probes.len()],
            cursors: vec![0; lines],
        };
        solver.accept();
        solver.restart = true;
        Some(solver)
    }

    /// Interpolates the waves that left a line's ends one delay ago, by a parabola through three points. The last of
    /// these may be the point that is being solved.
    fn look_back(&mut self, line: usize, now: f64) -> Delayed {
        let (then, times, waves) = (now - self.network.lines[line].delay, &self.times, &self.waves[line]);
        let next = &mut self.cursors[line];
        while *next > 0 && times[*next - 1] >= then {
            *next -= 1;
        }
        while times.get(*next).is_some_and(|&time| time < then) {
            *next += 1;
        }
        let next = *next;
        if next == 0 || times.get(next) == Some(&then) {
            return Delayed { present: 0.0, past: waves[next] };
        }
        let time = |k: usize| times.get(k).map_or(now, |&time| time);
        // A third point too close to the second would magnify any error there, so it is then left out.
        let is_even = next > 1 && 4.0 * (time(next - 1) - time(next - 2)) > time(next) - time(next - 1);
        let stencil = next - 1 - usize::from(is_even)..=next;
        let mut delayed = Delayed { present: 0.0, past: [0.0; 2] };
        for k in stencil.clone() {
            let others = stencil.clone().filter(|&j| j != k);
            let weight: f64 = others.map(|j| (then - time(j)) / (time(k) - time(j))).product();
            match waves.get(k) {
                Some(wave) => delayed.past = [0, 1].map(|end| delayed.past[end] + weight * wave[end]),
                None => delayed.present = weight,
            }
        }
        delayed
    }

    /// Solves the trial point, and returns the largest distance of its voltages from their linear extrapolation.
    fn attempt(&mut self, time: f64) -> Option<f64> {
        let step = time - self.last.time;
        let ratio = step / (self.last.time - self.before.time);
        // At a ratio of zero BDF2 is backward Euler.
        let ratio = if self.restart || ratio > 4.0 { 0.0 } else { ratio };
        let (rate, oldest) = ((1.0 + 2.0 * ratio) / (1.0 + ratio) / step, ratio * ratio / (1.0 + ratio) / step);
        for ((past, last), before) in self.past.iter_mut().zip(&self.last.states).zip(&self.before.states) {
            *past = oldest * (before - last) - rate * last;
        }
        for line in 0..self.delayed.len() {
            self.delayed[line] = self.look_back(line, time);
        }
        let straight: Volts =
            std::array::from_fn(|k| self.last.volts[k] + ratio * (self.last.volts[k] - self.before.volts[k]));
        // The guess is clamped, since a steep slope would carry it far up a p-n junction's exponential.
        let guess = std::array::from_fn(|k| straight[k].clamp(self.last.volts[k] - 0.05, self.last.volts[k] + 0.05));
        let (derivative, source) = (Derivative { rate, past: &self.past }, self.case.source(time * self.case.tick()));
        let volts = self.network.solve(&mut self.equations, guess, source, &derivative, &self.delayed)?;
        self.network.states(&volts, &derivative, &mut self.trial.states);
        (self.trial.time, self.trial.volts) = (time, volts);
        Some((1..=self.network.nodes).map(|k| (volts[k] - straight[k]).abs()).fold(0.0, f64::max))
    }

    /// Finds the first switch that changes state within the trial step, and the time at which it does.
    fn crossing(&self) -> Option<(usize, f64)> {
        let crossings = self.network.switches.iter().enumerate().filter_map(|(k, switch)| {
            let (from, to) = (switch.excess(&self.last.volts), switch.excess(&self.trial.volts));
            let fraction = (from / (from - to)).clamp(1e-3, 1.0 - 1e-3);
            (to > 0.0).then_some((k, self.last.time + fraction * (self.trial.time - self.last.time)))
        });
        crossings.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn accept(&mut self) {
        let Point { time, ref volts, .. } = self.trial;
        self.times.push(time);
        for ((line, waves), &delayed) in self.network.lines.iter().zip(&mut self.waves).zip(&self.delayed) {
            waves.push(line.waves(volts, delayed));
        }
        for (values, probe) in self.probes.iter_mut().zip(&self.case.probes) {
            values.push(match *probe {
                Probe::Voltage(node) => volts[node],
                Probe::SourceCurrent => {
                    (self.case.source(time * self.case.tick()) - volts[1]) / self.case.circuit.source_resistance
                }
            });
        }
        std::mem::swap(&mut self.before, &mut self.last);
        std::mem::swap(&mut self.last, &mut self.trial);
        self.restart = false;
    }

    /// Integrates from one breakpoint of the source to the next, which is at `end`.
    fn advance(&mut self, end: f64, shortest: f64, longest: f64, tolerance: f64) -> Option<()> {
        // Any wave in flight reaches a line's end within the longest delay.
        let flight = self.network.lines.iter().map(|line| line.delay).fold(0.0, f64::max);
        let (mut step, mut calm_since) = (shortest, self.last.time);
        self.restart = true;
        while self.last.time < end && self.times.len() < MAX_STEPS {
            let time = (((self.last.time / step).floor() + 1.0) * step).min(end);
            let bend = self.attempt(time);
            let crossing = bend.and(self.crossing());
            if step > shortest && (crossing.is_some() || bend.is_none_or(|bend| bend > 2.0 * tolerance)) {
                (step, calm_since) = (step / 2.0, self.last.time);
                continue;
            }
            if bend? > tolerance / 4.0 || crossing.is_some() {
                calm_since = time;
            }
            if let Some((switch, time)) = crossing {
                self.attempt(time)?;
                self.accept();
                self.network.switches[switch].closed ^= true;
                self.restart = true;
                continue;
            }
            self.accept();
            if time - calm_since > flight + 3.0 * step && step < longest && time % (2.0 * step) == 0.0 {
                (step, calm_since) = (2.0 * step, time);
            }
        }
        (self.last.time >= end).then_some(())
    }
}

/// Solves a case. Each refinement halves the time steps. Returns `None` if the solution takes too many steps.
pub fn read(case: &Case, refinement: i32) -> Option<Readings> {
    let (shortest, ticks) = (0.5f64.powi(refinement), |time: f64| (time / case.tick()).round());
    let levels: Vec<f64> = case.circuit.breakpoints.iter().map(|breakpoint| breakpoint.1).collect();
    let (stop, tolerance) = (ticks(case.stop), BEND * swing(&levels) * shortest * shortest);
    let mut solver = Solver::at_operating_point(case)?;
    for end in
        case.circuit.breakpoints.iter().map(|breakpoint| ticks(breakpoint.0)).filter(|&end| end < stop).chain([stop])
    {
        solver.advance(end, shortest, stop * shortest / 500.0, tolerance)?;
    }
    let readings = |values: &Vec<f64>| {
        let extremes = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap());
        case.times().map(|time| interpolate(&solver.times, values, time / case.tick())).chain(extremes).collect()
    };
    Some(solver.probes.iter().map(readings).collect())
}
