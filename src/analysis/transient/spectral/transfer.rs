//! Solves the circuit at many complex frequencies, giving the Laplace transform of every path's step response.

use multiversion::multiversion;
use num_complex::Complex64;
use rayon::prelude::*;

use super::input::{EventShape, Input};
use super::tone::Tone;
use crate::analysis::newton::SolveFailure;
use crate::analysis::overflow;
use crate::circuit::equations::Equations;
use crate::diagnostic::Result;
use crate::network::Network;
use crate::network::spectra::Spectra;
use crate::numeric::batch::{Batch, LANES};
use crate::numeric::sparse::{Lu, SparsityPattern, Unsolvable};
use crate::progress::Share;

/// A list of frequencies is split into at most this many parallel chunks, each with its own LU pivots. The split does
/// not depend on the number of cores, so neither does the result.
const MAX_CHUNKS: usize = 8;
/// The limit on the matrix entries of all chunks together, for a large circuit. An entry takes about 600 bytes.
const MAX_SLOTS: usize = 200_000;
/// Less work than this, in nanoseconds, is not worth another thread.
pub const MIN_CHUNK_WORK: f64 = 1e5;

/// Each chunk needs its own memory, so the number of chunks doubles only when the work grows by this factor.
const CHUNK_GROWTH: f64 = 10.0;

/// The circuit's equations on one contour Re s = σ.
struct FrequencySystem<'a> {
    equations: &'a Equations<'a>,
    inputs: &'a [Input],
    /// The steady-state tone to subtract from each path, if any.
    tones: Vec<Option<Tone>>,
    progress: &'a Share,
    /// The standard deviation of the Gaussian smoothing, s.
    smoothing: f64,
    damping: f64,
    /// The conductance and the capacitance in each slot of the sparse matrix.
    lumped: Vec<[f64; 2]>,
    spectra: Spectra<'a>,
    /// Each stamp adds an entry of the S matrices to a slot of the sparse matrix: (slot, entry, factor).
    stamps: Vec<(u32, u32, f64)>,
}

/// The factorisation and the scratch space for one chunk.
#[derive(Clone)]
struct Worker {
    lu: Lu<Batch>,
    matrices: Vec<Batch>,
    values: Vec<Batch>,
    rhs: Vec<Batch>,
    x: Vec<Batch>,
}

pub struct Transfer<'a> {
    system: FrequencySystem<'a>,
    workers: Vec<Worker>,
    /// The number of frequencies solved so far.
    pub solves: usize,
}

fn spectra<'a>(equations: &'a Equations, damping: f64) -> Spectra<'a> {
    let networks: Vec<&dyn Network> = equations.networks.iter().map(|bound| &*bound.network).collect();
    Spectra::new(&networks, damping)
}

#[multiversion(targets("x86_64+avx2"))]
fn solve_chunk(
    system: &FrequencySystem,
    worker: &mut Worker,
    omegas: &[f64],
    results: &mut [Complex64],
) -> std::result::Result<(), Unsolvable> {
    let Worker { lu, matrices, values, rhs, x } = worker;
    let (outputs, paths) = (&system.equations.outputs, results.len() / omegas.len());
    for (omegas, results) in omegas.chunks(LANES).zip(results.chunks_mut(LANES * paths)) {
        if system.progress.is_cancelled() {
            break;
        }
        let s = Batch::from_fn(|k| Complex64::new(system.damping, omegas[k.min(omegas.len() - 1)]));
        system.spectra.evaluate(s, matrices);
        for (value, &[conductance, capacitance]) in values.iter_mut().zip(&system.lumped) {
            *value = s * capacitance + conductance;
        }
        for &(slot, entry, factor) in &system.stamps {
            values[slot as usize] += matrices[entry as usize] * factor;
        }
        lu.factor_with(values, &[])?;
        let step = (s * s * (0.5 * system.smoothing * system.smoothing)).exp() * s.inv();
        for (index, input) in system.inputs.iter().enumerate() {
            rhs.fill(Batch::default());
            for &(row, current, charge) in &input.drive {
                rhs[row] += s * charge + current;
            }
            lu.solve(rhs, x);
            let shape = step * input.shape.spectrum(s);
            for (signal, &[plus, minus]) in outputs.iter().enumerate() {
                let (path, mut value) = (signal * system.inputs.len() + index, (x[plus] - x[minus]) * shape);
                if let Some(Some(tone)) = system.tones.get(path) {
                    value = value - tone.transform(s);
                }
                for (k, row) in results.chunks_exact_mut(paths).enumerate() {
                    row[path] = value.lane(k);
                }
            }
        }
    }
    Ok(())
}

impl<'a> Transfer<'a> {
    pub fn new(
        equations: &'a Equations,
        inputs: &'a [Input],
        smoothing: f64,
        damping: f64,
        progress: &'a Share,
    ) -> Self {
        let (mut pattern, mut lumped) = (SparsityPattern::new(equations.size()), Vec::new());
        for (part, entries) in [&equations.conductances, &equations.capacitances].into_iter().enumerate() {
            for &(row, column, value) in entries {
                let slot = pattern.slot(row, column);
                lumped.resize(pattern.slots(), [0.0; 2]);
                lumped[slot][part] += value;
            }
        }
        let (spectra, mut stamps) = (spectra(equations, damping), Vec::new());
        for (bound, start) in equations.networks.iter().zip(&spectra.starts) {
            let ones = vec![1.0; bound.ports.len().pow(2)];
            let entries: Vec<_> = bound.entries(&ones).collect();
            for (entry, places) in (*start..).zip(entries.chunks(entries.len() / ones.len())) {
                let live = places.iter().filter(|_| !spectra.is_always_zero(entry));
                stamps.extend(
                    live.map(|&(row, column, factor)| (pattern.slot(row, column) as u32, entry as u32, factor)),
                );
            }
        }
        stamps.retain(|stamp| stamp.0 != 0);
        lumped.resize(pattern.slots(), [0.0; 2]);
        let [matrices, values, rhs, x] =
            [spectra.entries, pattern.slots(), equations.size(), equations.size()].map(|n| vec![Batch::default(); n]);
        Self {
            system: FrequencySystem {
                equations,
                inputs,
                tones: Vec::new(),
                progress,
                smoothing,
                damping,
                lumped,
                spectra,
                stamps,
            },
            workers: vec![Worker { lu: Lu::new(pattern), matrices, values, rhs, x }],
            solves: 0,
        }
    }

    /// The sinusoidal steady state of each path whose input is a sustained sine. `arrivals` are the paths' arrival
    /// times, s.
    pub fn tones(&mut self, inputs: &[Input], arrivals: &[f64], stop: f64) -> Vec<Option<Tone>> {
        /// Subtracting a tone saves nothing if the run holds fewer radians of it than this.
        const MIN_RADIANS: f64 = 100.0;
        let mut tones = vec![None; self.paths()];
        for (index, input) in inputs.iter().enumerate() {
            let EventShape::Burst { phasor, rate, duration } = input.shape else { continue };
            if rate.re != 0.0 || duration < stop || rate.im * stop < MIN_RADIANS {
                continue;
            }
            // The gains in the true steady state, and the gains that can build up within the run.
            let [Ok(steady), Ok(reached)] = [1e-9 / stop, 1.0 / stop].map(|damping| {
                let s = Complex64::new(damping, rate.im);
                let scale = s / input.shape.spectrum(Batch::all(s)).lane(0);
                self.solve(damping, &[rate.im])
                    .map(|row| row.into_iter().map(|value| value * scale).collect::<Vec<_>>())
            }) else {
                continue;
            };
            for path in (index..tones.len()).step_by(inputs.len()) {
                let is_reached = arrivals[path] < stop && steady[path].norm() < 2.0 * reached[path].norm();
                tones[path] = is_reached.then_some(Tone { phasor: phasor * steady[path], omega: rate.im });
            }
        }
        tones
    }

    /// Subtracts these tones, one entry for each path, from all later solutions.
    pub fn subtract_tones(&mut self, tones: &[Option<Tone>]) {
        self.system.tones = tones.to_vec();
    }

    /// The number of paths. The paths to one signal are numbered consecutively.
    pub fn paths(&self) -> usize {
        self.system.inputs.len() * self.system.equations.outputs.len()
    }

    /// The approximate work of solving one frequency, in nanoseconds.
    pub fn work(&self) -> f64 {
        let FrequencySystem { inputs, lumped, spectra, stamps, .. } = &self.system;
        let arithmetic = self.workers[0].lu.work() + stamps.len() + (2 + 2 * inputs.len()) * lumped.len();
        40.0 + spectra.work + 0.8 * arithmetic as f64 + 3.0 * self.paths() as f64
    }

    /// One row for each of `omegas`, with a value for each path. `omegas` ascend, in rad/s, and `damping` is σ, in 1/s.
    pub fn solve(&mut self, damping: f64, omegas: &[f64]) -> Result<Vec<Complex64>> {
        if damping != self.system.damping {
            (self.system.damping, self.system.spectra) = (damping, spectra(self.system.equations, damping));
        }
        let (paths, work) = (self.paths(), self.work() * omegas.len() as f64);
        let max_chunks = (MAX_SLOTS / self.system.lumped.len()).clamp(2, MAX_CHUNKS);
        let chunk_count = 1 << (((work / MIN_CHUNK_WORK).log(CHUNK_GROWTH).ceil() as u32).min(max_chunks.ilog2()));
        let chunk_length = omegas.len().div_ceil(chunk_count).max(1).next_multiple_of(LANES);
        while self.workers.len() < chunk_count {
            self.workers.push(self.workers[0].clone());
        }
        let (system, mut results) = (&self.system, vec![Complex64::ZERO; omegas.len() * paths]);
        let outcomes: Vec<_> = if chunk_count == 1 {
            omegas
                .chunks(chunk_length)
                .map(|omegas| solve_chunk(system, &mut self.workers[0], omegas, &mut results))
                .collect()
        } else {
            let jobs = self
                .workers
                .par_iter_mut()
                .zip(omegas.par_chunks(chunk_length))
                .zip(results.par_chunks_mut(chunk_length * paths));
            jobs.map(|((worker, omegas), results)| solve_chunk(system, worker, omegas, results)).collect()
        };
        system.progress.check_cancelled()?;
        self.solves += omegas.len();
        if let Some(cause) = outcomes.into_iter().find_map(std::result::Result::err) {
            return Err(SolveFailure::from(cause).explain(system.equations, "at some frequencies"));
        }
        if results.iter().all(|value| value.is_finite()) { Ok(results) } else { Err(overflow("a transfer function")) }
    }
}
