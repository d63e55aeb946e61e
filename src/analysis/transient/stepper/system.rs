//! The collocation equations of one step: (G·I + C·D/h)·δ = load, for the increments δ. D is the differentiation matrix
//! over the stages, h is the step's length, and `load` is the right-hand side.

use std::collections::HashSet;

use super::stages::{StageMatrix, Stages};
use super::tableau::TimeStep;
use crate::circuit::equations::{Equations, Triplet};
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Drive, GROUND, NodePair};
use crate::numeric::sparse::{Lu, SparsityPattern, Unsolvable};

/// The four matrix slots between a pair of rows and a pair of columns. Slot 0 stands for an entry outside the matrix.
#[derive(Clone, Copy)]
pub struct MatrixStamp([usize; 4]);

impl MatrixStamp {
    pub fn new(rows: NodePair, columns: NodePair, mut slot: impl FnMut(usize, usize) -> usize) -> Self {
        // A pair whose two nodes are equal would add and subtract one value, leaving only rounding error.
        if rows[0] == rows[1] || columns[0] == columns[1] {
            return Self([0; 4]);
        }
        Self([(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| slot(rows[row], columns[column])))
    }

    /// The slots that are in the matrix, each with its sign.
    pub fn slots(self) -> impl Iterator<Item = (usize, f64)> {
        self.0.into_iter().zip([1.0, -1.0, -1.0, 1.0]).filter(|&(slot, _)| slot != 0)
    }

    #[inline(always)]
    pub fn add(self, block: StageMatrix, matrix: &mut [StageMatrix]) {
        let [a, b, c, d] = self.0;
        if a != 0 {
            matrix[a] += block;
        }
        if b | c | d != 0 {
            matrix[b] -= block;
            matrix[c] -= block;
            matrix[d] += block;
        }
    }
}

/// Where a port sits in the step's equations. Its outgoing wave takes the place of its current
/// among the unknowns, unless something reads that current.
#[derive(Clone, Copy)]
pub struct Terminal {
    pub nodes: NodePair,
    /// The unknown wave, and the row that balances the waves.
    pub wave: usize,
    /// The rows that take the current.
    pub rows: NodePair,
}

/// The unknowns of a step's equations, and the entries of the lumped linear elements.
pub struct MatrixLayout {
    pub size: usize,
    /// For each port, its terminal. The ports of a single line with its waves eliminated have none.
    pub terminals: Vec<Option<Terminal>>,
    pub conductances: Vec<Triplet>,
    pub capacitances: Vec<Triplet>,
}

/// Sums the entries at each position, and drops zeros and those of the ground.
fn merged(entries: impl Iterator<Item = Triplet>) -> Vec<Triplet> {
    let mut entries: Vec<Triplet> = entries.filter(|&(row, column, _)| row != GROUND && column != GROUND).collect();
    entries.sort_by_key(|&(row, column, _)| (row, column));
    let runs = entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    runs.map(|run| (run[0].0, run[0].1, run.iter().map(|entry| entry.2).sum()))
        .filter(|entry: &Triplet| entry.2 != 0.0)
        .collect()
}

/// G without the ports' own rows, and without the columns of the ports' currents that nothing reads.
pub fn lumped_conductances(equations: &Equations) -> Vec<Triplet> {
    let rows: HashSet<usize> = equations.ports().map(|port| port.current).collect();
    let columns: HashSet<usize> = equations.ports().filter(|port| !port.is_metered).map(|port| port.current).collect();
    merged(
        equations
            .conductances
            .iter()
            .copied()
            .filter(|(row, column, _)| !rows.contains(row) && !columns.contains(column)),
    )
}

impl MatrixLayout {
    /// `are_lines` says for each network whether it is a single line, which needs no unknowns of its own.
    pub fn new(equations: &Equations, are_lines: &[bool]) -> Self {
        let (mut size, mut terminals, mut conductances) =
            (equations.size(), Vec::new(), lumped_conductances(equations));
        for (bound, &is_line) in equations.networks.iter().zip(are_lines) {
            for port in &bound.ports {
                let (mut wave, mut rows) = (port.current, port.nodes);
                if port.is_metered {
                    (wave, rows) = (size, [port.current, GROUND]);
                    conductances.push((port.current, port.current, -1.0));
                    size += 1;
                }
                if !is_line {
                    conductances.extend([(rows[0], wave, 1.0), (rows[1], wave, -1.0), (wave, wave, -1.0)]);
                }
                terminals.push((!is_line).then_some(Terminal { nodes: port.nodes, wave, rows }));
            }
        }
        let capacitances = merged(equations.capacitances.iter().copied());
        Self { size, terminals, conductances: merged(conductances.into_iter()), capacitances }
    }

    /// An empty sparsity pattern. It omits the unknowns that need not be solved for: the currents of lines, and the
    /// current of a grounded voltage source if nothing reads it. If the supplies are already on (`has_started`), it
    /// omits a DC supply's node too.
    pub fn pattern(&self, equations: &Equations, has_started: bool) -> SparsityPattern {
        let mut pattern = SparsityPattern::new(self.size);
        for (port, _) in equations.ports().zip(&self.terminals).filter(|(_, terminal)| terminal.is_none()) {
            pattern.omit(port.current, port.current);
        }
        let (mut uses, mut nodes) = (vec![0; self.size], vec![GROUND; self.size]);
        for &(row, column, _) in self.conductances.iter().chain(&self.capacitances) {
            (uses[row], nodes[column]) = (uses[row] + 1, row);
            uses[column] += 1;
        }
        let controls = equations.devices.iter().flat_map(|device| &device.wiring.controls);
        controls.chain(&equations.outputs).flatten().for_each(|&unknown| uses[unknown] += 1);
        for excitation in equations.excitations.iter().filter(|excitation| excitation.drive == Drive::Voltage) {
            let current = excitation.rows[0];
            if uses[current] == 2 {
                pattern.omit(nodes[current], current);
                if has_started && matches!(excitation.source.waveform, SourceWaveform::Constant(_)) {
                    pattern.omit(current, nodes[current]);
                }
            }
        }
        pattern
    }
}

/// The matrix of a step, and its LU factors.
pub struct StageSystem {
    /// G and C by slot.
    lumped: Vec<[f64; 2]>,
    /// The matrix by slot, without the devices.
    pub matrix: Vec<StageMatrix>,
    /// While every delay is longer than the step, the ports are decoupled and the matrix has fewer slots. These are the
    /// factors and the number of slots for that case, and then for the coupled case.
    factors: [(Lu<StageMatrix>, usize); 2],
    is_joined: bool,
    is_factored: bool,
}

impl StageSystem {
    /// `apart` has the slots of the devices and the ports. `join` adds the slots that link the ports.
    pub fn new(layout: &MatrixLayout, mut apart: SparsityPattern, join: impl FnOnce(&mut SparsityPattern)) -> Self {
        let entries = [&layout.conductances, &layout.capacitances];
        let slots = entries.map(|entries| {
            entries.iter().map(|&(row, column, value)| (apart.slot(row, column), value)).collect::<Vec<_>>()
        });
        let mut joined = apart.clone();
        join(&mut joined);
        let mut lumped = vec![[0.0; 2]; joined.slots()];
        (0..2).for_each(|kind| slots[kind].iter().for_each(|&(slot, value)| lumped[slot][kind] = value));
        let factors =
            [apart, joined].map(|pattern| (pattern.slots(), pattern)).map(|(slots, pattern)| (Lu::new(pattern), slots));
        Self {
            matrix: vec![StageMatrix::default(); lumped.len()],
            lumped,
            factors,
            is_joined: false,
            is_factored: false,
        }
    }

    /// Resets the matrix to the lumped elements' entries, for the lines and blocks to add to.
    #[inline(always)]
    pub fn set_step(&mut self, step: TimeStep, is_joined: bool) {
        (self.is_joined, self.is_factored) = (is_joined, false);
        let (derivative, slots) = (step.derivative(), self.factors[usize::from(is_joined)].1);
        for (block, &[conductance, capacitance]) in self.matrix[..slots].iter_mut().zip(&self.lumped) {
            *block = StageMatrix::IDENTITY * conductance + derivative * capacitance;
        }
    }

    /// `devices` is the devices' Jacobian, by slot.
    #[inline(always)]
    pub fn factor(&mut self, devices: &[(usize, StageMatrix)]) -> Result<(), Unsolvable> {
        let (lu, slots) = &mut self.factors[usize::from(self.is_joined)];
        if !std::mem::take(&mut self.is_factored) {
            lu.factor_with(&self.matrix[..*slots], devices)?;
        } else if !devices.is_empty() {
            lu.vary(&self.matrix[..*slots], devices)?;
        }
        self.is_factored = true;
        Ok(())
    }

    /// Solves for the increments, and overwrites `load`.
    #[inline(always)]
    pub fn solve(&self, load: &mut [Stages], increments: &mut [Stages]) {
        self.factors[usize::from(self.is_joined)].0.solve(load, increments);
    }

    /// The work of factoring and solving, in about nanoseconds.
    pub fn work(&self) -> usize {
        8 * self.factors[usize::from(self.is_joined)].0.work()
    }
}
