//! All the lines and Touchstone blocks of a run.

use std::ops::Range;

use super::RunPlan;
use super::clock::StepClock;
use super::error_weights::ErrorWeights;
use super::interpolation_error::{InterpolationError, ToleranceFactors, WaveNorm};
use super::line::SteppedLine;
use super::multiport::Multiport;
use super::norm::ErrorNorm;
use super::stages::{StageMatrix, Stages, greater};
use super::system::{MatrixLayout, Terminal};
use super::tableau::TimeStep;
use crate::circuit::equations::{BoundNetwork, Equations};
use crate::network::characteristics::Characteristics;
use crate::numeric::sparse::SparsityPattern;

/// Whether a network is stepped as a [`SteppedLine`]. A very short line is not, since that form's admittance loses a
/// digit for each decade by which the step exceeds the delay.
pub fn is_line(bound: &BoundNetwork, model: &Characteristics, stop: f64) -> bool {
    bound.network.conductors() == 1
        && model.paths.len() == 1
        && model.paths[0].delay >= 1e-8 * stop
        && bound.ports.iter().all(|port| !port.is_metered)
}

pub struct Networks {
    /// Each network is stored with the indices of its ports.
    lines: Vec<(SteppedLine, Range<usize>)>,
    multiports: Vec<(Multiport, Range<usize>)>,
    error_weights: ErrorWeights,
    factors: ToleranceFactors,
    /// The index of the network that last shortened a step, counting the lines first.
    limiting: usize,
    pub shortest_delay: f64,
    /// The largest interpolation error of the last try, divided by the tolerance.
    pub interpolation_error: f64,
}

impl Networks {
    pub fn new(
        equations: &Equations,
        models: Vec<Characteristics>,
        layout: &MatrixLayout,
        plan: &RunPlan,
        pattern: &mut SparsityPattern,
    ) -> Self {
        let clock = &plan.clock;
        let delays = models.iter().flat_map(|model| &model.paths).map(|path| clock.rounded(path.delay));
        let shortest_delay = delays.fold(f64::INFINITY, f64::min);
        let (mut lines, mut multiports, mut first) = (Vec::new(), Vec::new(), 0);
        for (bound, model) in equations.networks.iter().zip(models) {
            let ports = first..first + bound.ports.len();
            first = ports.end;
            if is_line(bound, &model, clock.stop) {
                let nodes = [0, 1].map(|end| bound.ports[end].nodes);
                lines.push((SteppedLine::new(&model, nodes, clock.rounded(model.paths[0].delay), pattern), ports));
            } else {
                let terminals: Vec<Terminal> = layout.terminals[ports.clone()].iter().flatten().copied().collect();
                multiports.push((Multiport::new(model, &terminals, clock, pattern), ports));
            }
        }
        Self {
            lines,
            multiports,
            error_weights: ErrorWeights::new(equations, clock),
            factors: ToleranceFactors::new(plan.tolerance, plan.accuracy),
            limiting: 0,
            interpolation_error: 0.0,
            shortest_delay,
        }
    }

    /// Adds the matrix slots that link each network's ports.
    pub fn join(&mut self, pattern: &mut SparsityPattern) {
        self.lines.iter_mut().for_each(|(line, _)| line.join(pattern));
        self.multiports.iter_mut().for_each(|(multiport, _)| multiport.join(pattern));
    }

    /// The work of one step, in about nanoseconds.
    pub fn work(&self) -> usize {
        self.lines
            .iter()
            .map(|(line, _)| line.work())
            .chain(self.multiports.iter().map(|(multiport, _)| multiport.work()))
            .sum()
    }

    /// Shortens the step until a cubic fits every wave that is known to arrive, and projects the waves on their cubics.
    #[inline(always)]
    pub fn look_ahead(&mut self, mut step: TimeStep, clock: &StepClock, norm: &ErrorNorm) -> TimeStep {
        for (multiport, _) in &self.multiports {
            step = clock.step(step.start, step.length.min(multiport.longest_step()));
        }
        let (count, mut index, mut fitted) = (self.lines.len() + self.multiports.len(), self.limiting, 0);
        while fitted < count {
            let (error_weights, mut interpolation_error) = (&self.error_weights, InterpolationError::default());
            if let Some(other) = index.checked_sub(self.lines.len()) {
                let (multiport, ports) = &mut self.multiports[other];
                multiport.look_ahead(
                    step,
                    &WaveNorm { error_weights, norm, factors: self.factors, ports: ports.clone() },
                    &mut interpolation_error,
                );
            } else {
                let (line, ports) = &mut self.lines[index];
                line.look_ahead(
                    step,
                    &WaveNorm { error_weights, norm, factors: self.factors, ports: ports.clone() },
                    &mut interpolation_error,
                );
            }
            if let Some(length) = interpolation_error.shorter(step) {
                (step, fitted, self.limiting) = (clock.step(step.start, length), 0, index);
            } else {
                self.interpolation_error = if fitted == 0 {
                    interpolation_error.size
                } else {
                    greater(self.interpolation_error, interpolation_error.size)
                };
                (fitted, index) = (fitted + 1, if index + 1 == count { 0 } else { index + 1 });
            }
        }
        step
    }

    #[inline(always)]
    pub fn set_length(&mut self, length: f64, matrix: &mut [StageMatrix]) {
        for (line, _) in &mut self.lines {
            line.set_length(length, matrix);
        }
        for (multiport, _) in &mut self.multiports {
            multiport.set_length(length, matrix);
        }
    }

    #[inline(always)]
    pub fn load(&mut self, x: &[f64], load: &mut [Stages]) {
        for (line, _) in &mut self.lines {
            line.load(x, load);
        }
        for (multiport, _) in &mut self.multiports {
            multiport.load(x, load);
        }
    }

    /// Sends the step's waves, to be [accepted](Self::accept) or [rolled back](Self::roll_back). Adds the errors of the
    /// Y filters to the defect. Returns the H filters' error divided by the allowed error, and the interpolation error.
    #[inline(always)]
    pub fn send(
        &mut self,
        step: TimeStep,
        solution: &[Stages],
        defect: &mut [Stages],
        norm: &ErrorNorm,
    ) -> (f64, InterpolationError) {
        let (error_weights, mut worst, mut interpolation_error) =
            (&self.error_weights, 0.0, InterpolationError::default());
        for (line, ports) in &mut self.lines {
            let wave_norm = WaveNorm { error_weights, norm, factors: self.factors, ports: ports.clone() };
            let error = line.send(step, solution, defect, &wave_norm, &mut interpolation_error);
            if error > 0.0 {
                worst = greater(worst, error * wave_norm.weight(step.length));
            }
        }
        for (multiport, ports) in &mut self.multiports {
            let wave_norm = WaveNorm { error_weights, norm, factors: self.factors, ports: ports.clone() };
            worst = greater(
                worst,
                multiport.send(step, solution, defect, &wave_norm, &mut interpolation_error)
                    * wave_norm.weight(step.length),
            );
        }
        self.interpolation_error = greater(self.interpolation_error, interpolation_error.size);
        (worst / self.factors.ordinary, interpolation_error)
    }

    /// Whether a block used its reduced-order model for waves that are too fast for it.
    #[inline(always)]
    pub fn are_too_fast(&mut self, step: TimeStep) -> bool {
        self.multiports.iter_mut().fold(false, |any, (multiport, _)| multiport.is_too_fast(step) | any)
    }

    /// Whether the matrix depends on more than the step's length.
    #[inline(always)]
    pub fn may_change(&self) -> bool {
        self.multiports.iter().any(|(multiport, _)| multiport.has_convolution())
    }

    /// Stops using the convolution grids, which would cost work however long the steps are.
    pub fn drop_error_control(&mut self) {
        self.multiports.iter_mut().for_each(|(multiport, _)| multiport.drop_error_control());
    }

    pub fn roll_back(&mut self) {
        self.lines.iter_mut().for_each(|(line, _)| line.roll_back());
        self.multiports.iter_mut().for_each(|(multiport, _)| multiport.roll_back());
    }

    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep) {
        for (line, _) in &mut self.lines {
            line.accept(step);
        }
        for (multiport, _) in &mut self.multiports {
            multiport.accept(step);
        }
    }
}
