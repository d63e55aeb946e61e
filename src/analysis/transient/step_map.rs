//! A whole time step of a small circuit as one dense matrix, read off the plain integrator.
//!
//! Diodes stay outside it: their currents and charges are inputs, so Newton's method has only
//! their own voltages as unknowns.

use std::array::from_fn;
use std::ops::Range;

use super::inputs::{Sources, Waves};
use super::integrator::{CARRY, Integrator, STAGE, State, alpha};
use crate::analysis::newton::{Instance, Solver};
use crate::circuit::equations::{Entry, Equations, Pair};

const LANES: usize = 8;
const MOST_DIODES: usize = 4;
/// Beyond this many entries for each unknown, the sparse solver is the faster.
const ENTRIES_PER_UNKNOWN: usize = 120;

type PerDiode = [f64; MOST_DIODES];

/// Where each group lies among the inputs. The state, which is the charges and then their
/// rates, comes first, and then a constant 1.
pub struct Inputs {
    pub sources_at_stage: Range<usize>,
    pub sources_at_end: Range<usize>,
    pub waves_at_start: Range<usize>,
    pub waves_at_end: Range<usize>,
    /// At the stage and at the end: each diode's whole flow i + α·q, and then each one's charge.
    diodes: [Range<usize>; 2],
}

/// The same for the outputs, which also start with the state.
pub struct Outputs {
    pub incident: Range<usize>,
    pub signals: Range<usize>,
    /// The diodes' voltages at the stage and at the end.
    diodes: [Range<usize>; 2],
}

pub struct StepMap {
    pub inputs: Inputs,
    pub outputs: Outputs,
    pub input: Vec<f64>,
    output: Vec<[f64; LANES]>,
    /// The rows of the equations that hold charge.
    dynamic: Vec<usize>,
    /// For each group of outputs, its entries for each input.
    matrix: Vec<Vec<[f64; LANES]>>,
    /// For each input, what it adds to the unknowns at the end of the step.
    unknowns: Vec<Vec<f64>>,
    /// The change of each diode's voltage with each one's flow.
    coupling: [PerDiode; MOST_DIODES],
    /// Each diode's voltage at the start of the step.
    voltages: PerDiode,
    alpha: f64,
}

/// Ranges of these lengths, one after another from `start`.
fn ranges<const N: usize>(mut start: usize, lengths: [usize; N]) -> [Range<usize>; N] {
    lengths.map(|length| {
        start += length;
        start - length..start
    })
}

fn add(rows: &mut [f64], [plus, minus]: Pair, value: f64) {
    rows[plus] += value;
    rows[minus] -= value;
}

impl StepMap {
    /// `None` unless the circuit is small, has no nonlinear devices but a few diodes, and is
    /// determined without those.
    pub fn new(
        equations: &Equations,
        instant: &[Entry],
        bias: &[f64],
        sources: &Sources,
        waves: &Waves,
        step: f64,
    ) -> Option<Self> {
        let is_diode = |device: &crate::circuit::equations::BoundDevice| {
            device.wiring.controls == device.wiring.branches && device.wiring.branches.len() == 1
        };
        let junctions: Vec<Pair> = equations
            .devices
            .iter()
            .map(|device| is_diode(device).then(|| device.wiring.branches[0]))
            .collect::<Option<_>>()?;
        let mut dynamic: Vec<usize> = equations
            .capacitances
            .iter()
            .map(|entry| entry.0)
            .chain(junctions.iter().flatten().copied())
            .filter(|&row| row != 0)
            .collect();
        dynamic.sort_unstable();
        dynamic.dedup();
        let (states, tracks, ports, diodes) =
            (2 * dynamic.len(), sources.tracks.len(), waves.ports.len(), junctions.len());
        let [sources_at_stage, sources_at_end, waves_at_start, waves_at_end, at_stage, at_end] =
            ranges(states + 1, [tracks, tracks, ports, ports, 2 * diodes, 2 * diodes]);
        let [incident, signals, volts_at_stage, volts_at_end] =
            ranges(states, [ports, equations.outputs.len(), diodes, diodes]);
        let (columns, groups) = (at_end.end, volts_at_end.end.div_ceil(LANES));
        if diodes > MOST_DIODES || columns * groups * LANES > ENTRIES_PER_UNKNOWN * equations.size().min(500) {
            return None;
        }
        let mut map = Self {
            inputs: Inputs {
                sources_at_stage,
                sources_at_end,
                waves_at_start,
                waves_at_end,
                diodes: [at_stage, at_end],
            },
            outputs: Outputs { incident, signals, diodes: [volts_at_stage, volts_at_end] },
            input: vec![0.0; columns],
            output: vec![[0.0; LANES]; groups],
            dynamic,
            matrix: vec![Vec::new(); groups],
            unknowns: Vec::new(),
            coupling: Default::default(),
            voltages: Default::default(),
            alpha: alpha(step),
        };
        let zeros = vec![0.0; equations.size()];
        let mut plain =
            Integrator::new(Solver::new(equations, Vec::new(), instant.iter().copied()), zeros.clone(), zeros);
        for column in 0..columns {
            map.input[column] = 1.0;
            map.write_state(&map.input, &mut plain.now);
            plain
                .attempt(step, false, |part, rhs| map.write_drive(part, bias, sources, waves, &junctions, rhs))
                .ok()?;
            map.add_column(&mut plain, equations, waves, &junctions);
            map.input[column] = 0.0;
        }
        map.input[states] = 1.0;
        for (row, output) in map.outputs.diodes[0].clone().enumerate() {
            for diode in 0..diodes {
                map.coupling[row][diode] =
                    map.matrix[output / LANES][map.inputs.diodes[0].start + diode][output % LANES];
            }
        }
        // Through a higher impedance, a diode's voltage would be a small difference of large ones.
        map.coupling.as_flattened().iter().all(|ohms| ohms.abs() < 1e7).then_some(map)
    }

    /// A diode's flow and charge among the inputs, at the stage (0) or at the end (1).
    fn diode_inputs(&self, when: usize, diode: usize) -> (f64, f64) {
        let inputs = &self.input[self.inputs.diodes[when].clone()];
        (inputs[diode], inputs[inputs.len() / 2 + diode])
    }

    /// The right-hand side that the present inputs stand for.
    fn write_drive(
        &self,
        part: f64,
        bias: &[f64],
        sources: &Sources,
        waves: &Waves,
        junctions: &[Pair],
        rhs: &mut [f64],
    ) {
        let (Inputs { sources_at_stage, sources_at_end, waves_at_start, waves_at_end, .. }, is_end) =
            (&self.inputs, part != STAGE);
        rhs.iter_mut().zip(bias).for_each(|(rhs, bias)| *rhs = bias * self.input[2 * self.dynamic.len()]);
        for (track, &value) in
            sources.tracks.iter().zip(&self.input[if is_end { sources_at_end } else { sources_at_stage }.clone()])
        {
            add(rhs, track.excitation.rows, value);
        }
        for (k, port) in waves.ports.iter().enumerate() {
            rhs[port.current] +=
                (1.0 - part) * self.input[waves_at_start.start + k] + part * self.input[waves_at_end.start + k];
        }
        for (diode, &nodes) in junctions.iter().enumerate() {
            let carried = if is_end { self.alpha * CARRY * self.diode_inputs(0, diode).1 } else { 0.0 };
            add(rhs, nodes, carried - self.diode_inputs(usize::from(is_end), diode).0);
        }
    }

    /// Records the step that the integrator has just tried.
    fn add_column(&mut self, plain: &mut Integrator, equations: &Equations, waves: &Waves, junctions: &[Pair]) {
        let Integrator { stage, trial, .. } = plain;
        for (diode, &nodes) in junctions.iter().enumerate() {
            let (at_stage, at_end) = (self.diode_inputs(0, diode).1, self.diode_inputs(1, diode).1);
            add(&mut trial.charges, nodes, at_end);
            add(&mut trial.rates, nodes, self.alpha * (at_end - CARRY * at_stage));
        }
        let mut column: Vec<f64> = [&trial.charges, &trial.rates]
            .iter()
            .flat_map(|values| self.dynamic.iter().map(|&row| values[row]))
            .collect();
        column.extend(waves.ports.iter().map(|port| port.incident(&trial.x)));
        for (pairs, x) in [(&equations.outputs[..], &trial.x), (junctions, stage), (junctions, &trial.x)] {
            column.extend(pairs.iter().map(|&[plus, minus]| x[plus] - x[minus]));
        }
        column.resize(self.matrix.len() * LANES, 0.0);
        self.matrix.iter_mut().zip(column.as_chunks().0).for_each(|(group, entries)| group.push(*entries));
        self.unknowns.push(trial.x.clone());
    }

    fn write_state(&self, from: &[f64], state: &mut State) {
        for (k, &row) in self.dynamic.iter().enumerate() {
            (state.charges[row], state.rates[row]) = (from[k], from[self.dynamic.len() + k]);
        }
    }

    /// Takes over from the plain integrator.
    pub fn enter(&mut self, state: &State, diodes: &[Instance]) {
        // What has decayed to nothing must not linger as a subnormal number, which is slow.
        let values =
            [&state.charges, &state.rates].into_iter().flat_map(|values| self.dynamic.iter().map(|&row| values[row]));
        self.input
            .iter_mut()
            .zip(values)
            .for_each(|(input, value)| *input = if value.abs() < 1e-200 { 0.0 } else { value });
        for (volts, diode) in self.voltages.iter_mut().zip(diodes) {
            let [anode, cathode] = diode.bound.wiring.controls[0];
            *volts = state.x[anode] - state.x[cathode];
        }
    }

    /// Hands back the state at the end of the step that had these inputs.
    pub fn leave(&mut self, input: &[f64], state: &mut State) {
        self.input.copy_from_slice(input);
        self.multiply(0..input.len());
        self.write_state(self.output(), state);
        state.x.fill(0.0);
        for (column, input) in self.unknowns.iter().zip(input) {
            state.x.iter_mut().zip(column).for_each(|(unknown, entry)| *unknown += entry * input);
        }
    }

    pub fn output(&self) -> &[f64] {
        self.output.as_flattened()
    }

    /// Adds what some of the inputs give. Input 0 starts the sums afresh.
    #[inline(always)]
    fn multiply(&mut self, columns: Range<usize>) {
        let input = &self.input[columns.clone()];
        for (group, output) in self.matrix.iter().zip(&mut self.output) {
            let mut sums = if columns.start == 0 { [0.0; LANES] } else { *output };
            for (entries, input) in group[columns.clone()].iter().zip(input) {
                (0..LANES).for_each(|lane| sums[lane] += entries[lane] * input);
            }
            *output = sums;
        }
    }

    /// Works out the outputs from the state, the sources and the waves. Fails if a diode does not
    /// settle, or its voltage bends by more than `most_bend`.
    #[inline(always)]
    pub fn attempt(&mut self, diodes: &mut [Instance], most_bend: f64) -> Option<()> {
        self.multiply(0..self.inputs.diodes[0].start);
        match diodes {
            [] => Some(()),
            [a] => self.with_diodes([a], most_bend),
            [a, b] => self.with_diodes([a, b], most_bend),
            [a, b, c] => self.with_diodes([a, b, c], most_bend),
            [a, b, c, d] => self.with_diodes([a, b, c, d], most_bend),
            _ => None,
        }
    }

    fn with_diodes<const N: usize>(&mut self, mut diodes: [&mut Instance; N], most_bend: f64) -> Option<()> {
        let (start, stage) = (self.voltages, self.settle(0, &mut diodes)?);
        (0..N).for_each(|k| diodes[k].guess_voltage(start[k] + (stage[k] - start[k]) / STAGE));
        let end = self.settle(1, &mut diodes)?;
        self.voltages[..N].copy_from_slice(&end);
        (0..N).all(|k| (stage[k] - start[k] - STAGE * (end[k] - start[k])).abs() <= most_bend).then_some(())
    }

    /// Makes the state that came out the one that goes in.
    #[inline(always)]
    pub fn accept(&mut self) {
        let state = &self.output.as_flattened()[..2 * self.dynamic.len()];
        self.input.iter_mut().zip(state).for_each(|(input, value)| *input = *value);
    }

    /// Newton's method for the diodes' voltages at the stage (0) or at the end (1).
    #[inline(always)]
    fn settle<const N: usize>(&mut self, when: usize, diodes: &mut [&mut Instance; N]) -> Option<[f64; N]> {
        const MOST_ITERATIONS: usize = 8;
        let open: [f64; N] = from_fn(|k| self.output()[self.outputs.diodes[when].start + k]);
        for _ in 0..MOST_ITERATIONS {
            let lines: [(f64, f64); N] = from_fn(|k| diodes[k].flow_line(self.alpha));
            let volts: [f64; N] = solve(
                from_fn(|row| from_fn(|k| f64::from(row == k) - self.coupling[row][k] * lines[k].1)),
                from_fn(|row| (0..N).fold(open[row], |sum, k| sum + self.coupling[row][k] * lines[k].0)),
            );
            let (mut is_settled, first) = (true, self.inputs.diodes[when].start);
            for k in 0..N {
                (self.input[first + k], self.input[first + N + k]) = diodes[k].flow_and_charge(volts[k], self.alpha);
                is_settled &= diodes[k].approach_voltage(volts[k], self.alpha);
            }
            if is_settled {
                self.multiply(first..first + 2 * N);
                return Some(volts);
            }
        }
        None
    }
}

/// Gauss and Jordan's method. Passive surroundings keep the pivots at 1 or more.
#[inline(always)]
fn solve<const N: usize>(mut system: [[f64; N]; N], mut values: [f64; N]) -> [f64; N] {
    for pivot in 0..N {
        let inverse = 1.0 / system[pivot][pivot];
        let (scaled, value) = (system[pivot].map(|entry| entry * inverse), values[pivot] * inverse);
        for row in (0..N).filter(|&row| row != pivot) {
            let factor = system[row][pivot];
            system[row] = from_fn(|column| system[row][column] - factor * scaled[column]);
            values[row] -= factor * value;
        }
        (system[pivot], values[pivot]) = (scaled, value);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::super::schedule::Schedule;
    use super::super::start::Start;
    use super::super::stepper::{self, Plan};
    use super::*;
    use crate::analysis::Progress;
    use crate::diagnostic::Notes;
    use crate::netlist::Analysis;

    #[test]
    fn the_map_gives_what_the_plain_integrator_gives() {
        let line = "V1 s 0 PULSE(1 3 5n 1.03n 1n 9n 20n)\nI1 0 b SIN(0 1m 70meg)\nR1 s a 40\nO1 a 0 b 0 rg58u len=2\nC1 b 0 5p";
        let diodes = "D1 b c d\nV2 c 0 2\nD2 a b d\n.model d d(rs=2 cjo=3p tt=1n)";
        for (load, tolerance) in [("L1 b c 1u\nC2 c a 1p\nR2 c 0 75\n.ic v(c)=1", 1e-11), (diodes, 1e-6)] {
            let netlist =
                crate::Netlist::parse(&format!("test\n{line}\n{load}\n.tran 20p 100n\n.save v(b) v(c)")).unwrap();
            let (job, notes) = (netlist.0.single_job(true).unwrap(), &mut Notes::default());
            let Analysis::Transient(settings) = job.analysis else { unreachable!() };
            let equations = Equations::new(&job.circuit, &job.probes.signals, true, notes).unwrap();
            let (schedule, start) =
                (Schedule::new(&equations, settings).unwrap(), Start::new(&equations, false, notes).unwrap());
            let [fast, plain] = [true, false].map(|uses_map| {
                let plan = Plan { uses_map, ..schedule.plan(0).0 };
                stepper::run(&equations, &start, &plan, &Progress::default()).ok().unwrap().concat()
            });
            assert!(fast != plain, "the map was not used");
            assert!(fast.iter().zip(&plain).all(|(fast, plain)| (fast - plain).abs() < tolerance));
        }
    }
}
