//! Single and coupled lines as networks. A line is the same from both ends, so its even and odd
//! parts S11 ± S21 need half the convolutions of S itself.

use num_complex::Complex64;

use super::convolver::{Convolver, advance_even_and_odd, block_diagonal};
use super::interpolant::Interpolant;
use super::tail::{self, Taps};
use super::taps::Sampling;
use super::{Discrete, Grid, History, Network, TooManyTaps, Usage, delay};
use crate::diagnostic::Diagnostic;
use crate::line::coupled::Coupled;
use crate::line::{Line, LineModel, j_omega, reference_impedance, scattering};

pub struct SingleLine {
    line: Line,
    /// m
    length: f64,
    references: [f64; 2],
    /// s
    front: f64,
}

impl SingleLine {
    pub fn new(line: Line, length: f64) -> Self {
        let references = [reference_impedance(&*line.model, length); 2];
        Self { front: line.model.front_slowness() * length, line, length, references }
    }

    fn blocks_from(&self, [z, y]: [Complex64; 2]) -> [Complex64; 2] {
        scattering(z * self.length, y * self.length, self.references[0])
    }

    fn blocks(&self, s: Complex64) -> [Complex64; 2] {
        self.blocks_from([self.line.model.series(s), self.line.model.shunt(s)])
    }
}

impl Network for SingleLine {
    fn references(&self) -> &[f64] {
        &self.references
    }

    fn scattering(&self, frequency: f64) -> Vec<Complex64> {
        from_blocks(&self.blocks(j_omega(frequency)), 1)
    }

    fn discretise(&self, grid: Grid) -> Result<Discrete, TooManyTaps> {
        if let Some(discrete) = self.pure_delay().and_then(|delay| delay::discretise(delay, grid)) {
            return Ok(discrete);
        }
        let is_short = is_short(&*self.line.model, self.length, grid);
        discretise_symmetric(grid, 1, self.front, |step, sampling| {
            if is_short && step == grid.step {
                return sampling.backward_difference(&|s, out| out.copy_from_slice(&self.blocks(s)), 2);
            }
            let (sigma, highest) = sampling.contour();
            let constants =
                (!self.line.model.is_rational()).then(|| Interpolant::new(&*self.line.model, sigma, highest));
            let blocks = |s: Complex64| {
                constants.as_ref().map_or_else(|| self.blocks(s), |known| self.blocks_from(known.at(s.im)))
            };
            sampling.band_limited(&|s, out| out.copy_from_slice(&blocks(s)), &[0.0, self.front])
        })
    }

    fn delay(&self) -> f64 {
        self.front
    }

    fn keeps_corners(&self, step: f64) -> bool {
        const LOST_DB: f64 = 80.0;
        self.line.model.loss(0.05 / step) * self.length < LOST_DB
    }

    fn pure_delay(&self) -> Option<f64> {
        self.line.model.is_lossless().then_some(self.front)
    }

    fn check(&self, usage: Usage) -> Vec<Diagnostic> {
        Vec::from_iter(match usage {
            Usage::Frequencies(band) => self.line.check_frequencies(band),
            Usage::Signal(bandwidth) => self.line.check_signal(self.length, bandwidth),
        })
    }
}

/// Ports 0 to n − 1 are the conductors at the near end, and the rest those at the far end.
pub struct CoupledLine {
    model: Coupled,
    /// m
    length: f64,
    references: Vec<f64>,
}

impl CoupledLine {
    pub fn new(model: Coupled, length: f64) -> Self {
        let one_end: Vec<f64> =
            (0..model.conductors()).map(|k| reference_impedance(&model.conductor(k), length)).collect();
        Self { model, length, references: one_end.repeat(2) }
    }

    fn blocks(&self, s: Complex64, out: &mut [Complex64]) {
        let n = self.model.conductors();
        let blocks = self.model.scattering(s, self.length, &self.references);
        for (k, entry) in out.iter_mut().enumerate() {
            *entry = blocks[k / (n * n)][(k / n % n, k % n)];
        }
    }
}

impl Network for CoupledLine {
    fn references(&self) -> &[f64] {
        &self.references
    }

    fn scattering(&self, frequency: f64) -> Vec<Complex64> {
        let n = self.model.conductors();
        let mut blocks = vec![Complex64::ZERO; 2 * n * n];
        self.blocks(j_omega(frequency), &mut blocks);
        from_blocks(&blocks, n)
    }

    fn discretise(&self, grid: Grid) -> Result<Discrete, TooManyTaps> {
        // Cutting the ripple off right at the fastest mode's front would give a slower one gain.
        const MARGIN_STEPS: f64 = 16.0;
        let n = self.model.conductors();
        let front = self.delay();
        let is_short = (0..n).all(|k| is_short(&self.model.conductor(k), self.length, grid));
        let transfer = |s, out: &mut [Complex64]| self.blocks(s, out);
        discretise_symmetric(grid, n, front, |step, sampling| {
            if is_short && step == grid.step {
                return sampling.backward_difference(&transfer, 2 * n * n);
            }
            let fronts = [0.0, (front - MARGIN_STEPS * step).max(0.0)].map(|front| vec![front; n * n]);
            sampling.band_limited(&transfer, &fronts.concat())
        })
    }

    fn delay(&self) -> f64 {
        self.model.front_slowness() * self.length
    }

    /// Most of it goes into the taps.
    fn work_per_step(&self) -> usize {
        40 * self.model.conductors().pow(3) + 500
    }

    fn check(&self, _: Usage) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// Whether a signal crosses the line within a step.
fn is_short(model: &dyn LineModel, length: f64, grid: Grid) -> bool {
    model.propagation((1.0 / grid.step).into()).re * length < 1.0
}

/// The whole matrix from its n × n blocks S11 and S21.
fn from_blocks<T: Copy>(blocks: &[T], n: usize) -> Vec<T> {
    let entry =
        |row: usize, column: usize| blocks[usize::from(row / n != column / n) * n * n + row % n * n + column % n];
    (0..4 * n * n).map(|k| entry(k / (2 * n), k % (2 * n))).collect()
}

/// `block_taps` gives the taps of S11 and then of S21 for a step.
fn discretise_symmetric(
    grid: Grid,
    conductors: usize,
    front: f64,
    block_taps: impl Fn(f64, &Sampling) -> Taps,
) -> Result<Discrete, TooManyTaps> {
    let entries = conductors * conductors;
    // A front that comes after the end of the run leaves only the reflection's smooth tail.
    let earliest_tail = if front > grid.step * (grid.steps + 2) as f64 { 0.0 } else { front };
    let levels = tail::levels(grid, 2 * entries, earliest_tail, |step, count| {
        let mut taps = block_taps(step, &Sampling::new(step, count));
        let (reflections, transmissions) = taps.split_at_mut(entries);
        for (reflection, transmission) in reflections.iter_mut().flatten().zip(transmissions.iter_mut().flatten()) {
            let through = if earliest_tail == front { *transmission } else { 0.0 };
            (*reflection, *transmission) = (*reflection + through, *reflection - through);
        }
        taps
    })?;
    let mut instant: Vec<f64> = levels[0].iter().map(|taps| taps[0] / 2.0).collect();
    sum_and_difference(&mut instant);
    let convolver = Convolver::new(block_diagonal(2, conductors), 2 * conductors, &levels);
    let history = Box::new(EvenOdd { convolver, modes: vec![0.0; 2 * conductors] });
    Ok(Discrete { instant: from_blocks(&instant, conductors), history })
}

/// Replaces the two halves by their sum and their difference.
fn sum_and_difference(values: &mut [f64]) {
    let (first, second) = values.split_at_mut(values.len() / 2);
    first.iter_mut().zip(second).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
}

struct EvenOdd {
    convolver: Convolver,
    modes: Vec<f64>,
}

impl History for EvenOdd {
    fn advance(&mut self, incident: &[f64], outgoing: &mut [f64]) {
        if let ([near, far], [to_near, to_far]) = (incident, &mut *outgoing) {
            (*to_near, *to_far) = advance_even_and_odd(&mut self.convolver, *near, *far);
            return;
        }
        self.modes.iter_mut().zip(incident).for_each(|(mode, wave)| *mode = 0.5 * wave);
        sum_and_difference(&mut self.modes);
        self.convolver.advance(&self.modes, outgoing);
        sum_and_difference(outgoing);
    }
}
