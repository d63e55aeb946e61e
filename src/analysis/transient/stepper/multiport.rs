//! A multiconductor line, a Touchstone block or any other N-port during a step, by the method of characteristics. The
//! wave w = Y·v + i leaves each port, is filtered by H, and arrives later as a = Y·v − i. So the port draws the current
//! w − Y·v, and its own equation is 2Y·v − w = a.

use super::clock::StepClock;
use super::convolution::Convolution;
use super::filter::RationalFilter;
use super::history::{WaveHistory, shift};
use super::interpolation_error::{InterpolationError, WaveNorm};
use super::stages::{StageMatrix, Stages, across, greater, inject};
use super::system::{MatrixStamp, Terminal};
use super::tableau::{TimeStep, from_checks, sample};
use crate::circuit::GROUND;
use crate::network::characteristics::Characteristics;
use crate::numeric::sparse::{Scalar, SparsityPattern};

/// One delay with its filter H, such as one mode of a coupled line.
struct DelayedPath {
    delay: f64,
    transfer: RationalFilter,
    /// The waves in flight, by the port at which they arrive.
    histories: Vec<WaveHistory>,
    /// The matrix slot of each route of the filter.
    slots: Vec<usize>,
    /// The delay as a matrix over the stages, while the step is longer than the delay.
    shift: Option<StageMatrix>,
    /// Whether the path belongs to a convolution's reduced-order model, and so carries only slow changes.
    is_reduced: bool,
}

pub struct Multiport {
    pub terminals: Vec<Terminal>,
    admittance: RationalFilter,
    /// For each route of Y: its matrix slots in the rows of the current, and in the row of the wave.
    stamps: Vec<[MatrixStamp; 2]>,
    paths: Vec<DelayedPath>,
    convolution: Option<Convolution>,
    /// The reciprocal of the error that a wave may have in this step, 1/A.
    weight: f64,
    /// For each port, the wave that is known to arrive.
    arriving: Vec<Stages>,
    /// Scratch space, by port.
    starts: Vec<f64>,
    increments: Vec<Stages>,
    outputs: Vec<Stages>,
    /// The sum of each wave's slow changes.
    slow_waves: Vec<f64>,
}

impl Multiport {
    pub fn new(
        model: Characteristics,
        terminals: &[Terminal],
        clock: &StepClock,
        pattern: &mut SparsityPattern,
    ) -> Self {
        let ports = terminals.len();
        let admittance = RationalFilter::new(&model.admittance, ports);
        let stamps = admittance.routes.iter().map(|route| {
            let (to, from) = (terminals[route.output], terminals[route.input]);
            [to.rows, [to.wave, GROUND]]
                .map(|rows| MatrixStamp::new(rows, from.nodes, |row, column| pattern.slot(row, column)))
        });
        let reduced = model.convolution_tail.iter().flat_map(|convolution_tail| &convolution_tail.reduced_model);
        let paths = model.paths.iter().chain(reduced).enumerate().map(|(index, path)| {
            let delay = clock.rounded(path.delay);
            let histories = vec![WaveHistory::new(delay); ports];
            DelayedPath {
                delay,
                transfer: RationalFilter::new(&path.transfer, ports),
                histories,
                slots: Vec::new(),
                shift: None,
                is_reduced: index >= model.paths.len(),
            }
        });
        Self {
            terminals: terminals.to_vec(),
            stamps: stamps.collect(),
            admittance,
            paths: paths.collect(),
            convolution: model.convolution_tail.map(|convolution_tail| Convolution::new(convolution_tail, ports)),
            weight: 0.0,
            arriving: vec![Stages::ZERO; ports],
            starts: vec![0.0; ports],
            increments: vec![Stages::ZERO; ports],
            outputs: vec![Stages::ZERO; ports],
            slow_waves: vec![0.0; ports],
        }
    }

    /// Adds the matrix slots that link the ports.
    pub fn join(&mut self, pattern: &mut SparsityPattern) {
        for path in &mut self.paths {
            let routes = path.transfer.routes.iter();
            path.slots = routes
                .map(|route| pattern.slot(self.terminals[route.output].wave, self.terminals[route.input].wave))
                .collect();
        }
    }

    pub fn work(&self) -> usize {
        let cells = if self.has_convolution() { 500 * self.terminals.len() } else { 0 };
        self.admittance.work()
            + cells
            + self.paths.iter().map(|path| path.transfer.work() + 40 * path.histories.len()).sum::<usize>()
    }

    pub fn has_convolution(&self) -> bool {
        self.convolution.is_some()
    }

    #[inline(always)]
    fn is_slow(&self) -> bool {
        self.convolution.as_ref().is_some_and(Convolution::is_slow)
    }

    pub fn longest_step(&self) -> f64 {
        self.convolution.as_ref().map_or(f64::INFINITY, Convolution::longest_step)
    }

    /// Projects the waves that are known to arrive on the step's cubic.
    #[inline(always)]
    pub fn look_ahead(&mut self, step: TimeStep, wave_norm: &WaveNorm, interpolation_error: &mut InterpolationError) {
        self.weight = wave_norm.weight(step.length);
        self.arriving.fill(Stages::ZERO);
        let late = self.convolution.iter().map(|convolution| &convolution.arriving);
        for histories in self.paths.iter().map(|path| &path.histories).chain(late) {
            for (history, arriving) in histories.iter().zip(&mut self.arriving) {
                *arriving += sample(interpolation_error.ahead(history, step, wave_norm));
            }
        }
    }

    /// Adds the entries for a step of this length to the matrix.
    #[inline(always)]
    pub fn set_length(&mut self, length: f64, matrix: &mut [StageMatrix]) {
        self.admittance.set_length(length);
        for (route, [current, wave]) in self.admittance.routes.iter().zip(&self.stamps) {
            current.add(route.gain * -1.0, matrix);
            wave.add(route.gain * 2.0, matrix);
        }
        let is_slow = self.is_slow();
        for path in &mut self.paths {
            path.transfer.set_length(length);
            path.shift = if path.delay < length { Some(shift(path.delay / length)) } else { None };
            if let Some(shift) = path.shift.filter(|_| is_slow || !path.is_reduced) {
                for (route, &slot) in path.transfer.routes.iter().zip(&path.slots) {
                    matrix[slot] -= shift * route.gain;
                }
            }
        }
    }

    /// Adds the known currents and waves to the right-hand side.
    #[inline(always)]
    pub fn load(&mut self, x: &[f64], load: &mut [Stages]) {
        for (start, terminal) in self.starts.iter_mut().zip(&self.terminals) {
            *start = across(x, terminal.nodes);
        }
        self.admittance.find_free_response(&self.starts);
        for ((terminal, &drawn), &arriving) in
            self.terminals.iter().zip(&self.admittance.free_response).zip(&self.arriving)
        {
            inject(load, terminal.rows, drawn);
            load[terminal.wave] += arriving - drawn * 2.0;
        }
        for (start, terminal) in self.starts.iter_mut().zip(&self.terminals) {
            *start = x[terminal.wave];
        }
        for path in &mut self.paths {
            path.transfer.find_free_response(if path.is_reduced { &self.slow_waves } else { &self.starts });
            if let Some(shift) = path.shift {
                for ((terminal, &free_response), history) in
                    self.terminals.iter().zip(&path.transfer.free_response).zip(&path.histories)
                {
                    load[terminal.wave] += shift.times(free_response - Stages::all(history.level()));
                }
            }
        }
    }

    /// Sends the solved step's waves, and adds Y's error to the defect. Returns H's error, A.
    #[inline(always)]
    pub fn send(
        &mut self,
        step: TimeStep,
        solution: &[Stages],
        defect: &mut [Stages],
        wave_norm: &WaveNorm,
        interpolation_error: &mut InterpolationError,
    ) -> f64 {
        for (rise, terminal) in self.increments.iter_mut().zip(&self.terminals) {
            *rise = across(solution, terminal.nodes);
        }
        self.admittance.respond(&self.increments);
        for (terminal, &error) in self.terminals.iter().zip(&self.admittance.error) {
            inject(defect, terminal.rows, from_checks([error; 2]));
            defect[terminal.wave] -= from_checks([2.0 * error; 2]);
        }
        for (rise, terminal) in self.increments.iter_mut().zip(&self.terminals) {
            *rise = solution[terminal.wave];
        }
        let (mut worst, is_slow) = (0.0, self.is_slow());
        for path in &mut self.paths {
            path.transfer.respond(&self.increments);
            self.outputs.copy_from_slice(&path.transfer.free_response);
            for route in path.transfer.routes.iter().filter(|_| is_slow || !path.is_reduced) {
                self.outputs[route.output] += route.gain.times(self.increments[route.input]);
            }
            for ((history, &output), error) in path.histories.iter_mut().zip(&self.outputs).zip(&path.transfer.error) {
                history.send(step, path.delay, step.piece(history.level(), output - Stages::all(history.level())));
                worst = greater(worst, error.abs());
                if path.shift.is_some() {
                    interpolation_error.include(history, step, wave_norm);
                }
            }
        }
        worst
    }

    pub fn is_too_fast(&mut self, step: TimeStep) -> bool {
        self.convolution
            .as_mut()
            .is_some_and(|convolution| convolution.is_too_fast(step, &self.increments, self.weight.recip()))
    }

    pub fn drop_error_control(&mut self) {
        self.convolution.iter_mut().for_each(Convolution::drop_error_control);
    }

    pub fn roll_back(&mut self) {
        self.paths.iter_mut().flat_map(|path| &mut path.histories).for_each(WaveHistory::roll_back);
    }

    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep) {
        self.admittance.accept();
        for path in &mut self.paths {
            path.transfer.accept();
            for history in &mut path.histories {
                history.forget_before(step.end());
            }
        }
        if let Some(convolution) = &mut self.convolution {
            if convolution.is_slow() {
                self.slow_waves
                    .iter_mut()
                    .zip(&self.increments)
                    .for_each(|(wave, increments)| *wave += increments.last());
            }
            convolution.accept(step, &self.increments, self.weight.recip());
        }
    }
}
