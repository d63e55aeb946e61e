//! Steps the convolution tail of a Touchstone block, which is the late part of its impulse response.
//!
//! The waves are averaged on a uniform grid, convolved, and read back as a cubic B-spline. Convolution limits the time
//! step to a few grid cells. To allow longer steps, slowly varying waves bypass it through a reduced-order model of a
//! few delays, and the grid stops once its response has died away. By superposition it does not matter which way each
//! change of a wave went.

use super::history::WaveHistory;
use super::stages::Stages;
use super::tableau::{DERIVATIVE, TimeStep};
use crate::network::convolution_tail::ConvolutionTail;
use crate::numeric::cubic::Cubic;
use crate::numeric::sparse::Scalar;

pub struct Convolution {
    convolution_tail: ConvolutionTail,
    /// For each port: the wave that enters the convolution, and the wave that leaves it.
    sent: Vec<WaveHistory>,
    pub arriving: Vec<WaveHistory>,
    /// The start of the grid cell that is being filled, s.
    cell_start: f64,
    /// The last cell's contribution to the next grid node's triangular average.
    carried: Vec<f64>,
    /// The spline's last three nodes.
    nodes: Vec<[f64; 3]>,
    /// Whether changes go through the reduced-order model, and not through the grid.
    is_slow: bool,
    /// When the waves were last too fast for the reduced-order model, s.
    last_fast: f64,
    /// When a change last went through the grid, s.
    last_fed: f64,
    /// Whether the grid has stopped.
    is_idle: bool,
}

impl Convolution {
    pub fn new(convolution_tail: ConvolutionTail, ports: usize) -> Self {
        let histories = vec![WaveHistory::new(0.0); ports];
        Self {
            convolution_tail,
            sent: histories.clone(),
            arriving: histories,
            cell_start: 0.0,
            carried: vec![0.0; ports],
            nodes: vec![[0.0; 3]; ports],
            is_slow: true,
            last_fast: 0.0,
            last_fed: 0.0,
            is_idle: true,
        }
    }

    /// The longest step over which the arriving waves are known, s.
    fn known_ahead(&self) -> f64 {
        (ConvolutionTail::LEAD - 3) as f64 * self.convolution_tail.interval
    }

    pub fn longest_step(&self) -> f64 {
        if self.is_idle { f64::INFINITY } else { self.known_ahead() }
    }

    pub fn is_slow(&self) -> bool {
        self.is_slow
    }

    /// From now on the reduced-order model serves for any wave.
    pub fn drop_error_control(&mut self) {
        self.convolution_tail.reduced_model_error = 0.0;
    }

    /// About the error that the reduced-order model makes on waves with these increments.
    fn reduced_model_error(&self, step: TimeStep, increments: &[Stages]) -> f64 {
        let steepest = increments.iter().map(|&increments| DERIVATIVE.times(increments).largest()).fold(0.0, f64::max);
        steepest / step.length * self.convolution_tail.reduced_model_error
    }

    /// Whether the step used the reduced-order model for waves that are too fast for it. If so, this switches to the
    /// grid, and the step must be taken again.
    pub fn is_too_fast(&mut self, step: TimeStep, increments: &[Stages], allowed: f64) -> bool {
        if !self.is_slow || self.reduced_model_error(step, increments) <= allowed {
            return false;
        }
        (self.is_slow, self.last_fast) = (false, step.start);
        if std::mem::take(&mut self.is_idle) {
            self.cell_start = step.start;
            for (sent, arriving) in self.sent.iter_mut().zip(&mut self.arriving) {
                sent.hold(step.start);
                sent.forget_before(step.start);
                arriving.hold(step.start + (ConvolutionTail::LEAD - 2) as f64 * self.convolution_tail.interval);
            }
        }
        true
    }

    pub fn accept(&mut self, step: TimeStep, increments: &[Stages], allowed: f64) {
        self.arriving.iter_mut().for_each(|history| history.forget_before(step.end()));
        if self.is_idle {
            return;
        }
        for (history, &increments) in self.sent.iter_mut().zip(increments) {
            history.push(step.end(), step.piece(history.level(), if self.is_slow { Stages::ZERO } else { increments }));
        }
        while self.cell_start + self.convolution_tail.interval <= step.end() {
            self.finish_cell();
        }
        if !self.is_slow {
            // There is hysteresis in size and in time, since each switch between the two models costs a step.
            if self.reduced_model_error(step, increments) > 0.3 * allowed {
                self.last_fast = step.end();
            }
            (self.is_slow, self.last_fed) =
                (step.end() - self.last_fast > self.convolution_tail.duration / 8.0, step.end());
        }
        self.is_idle = step.end() - self.last_fed > self.convolution_tail.duration;
    }

    /// Convolves one more cell, and appends the resulting piece of the spline to each arriving wave.
    fn finish_cell(&mut self) {
        let (from, cell) = (self.cell_start, self.convolution_tail.interval);
        self.cell_start += cell;
        let average = |(history, carried): (&mut WaveHistory, &mut f64)| {
            let wave = history.project(from, from + cell);
            history.forget_before(from + cell);
            std::mem::replace(carried, 0.5 * (wave.area() + wave.moment())) + 0.5 * (wave.area() - wave.moment())
        };
        let averages: Vec<f64> = self.sent.iter_mut().zip(&mut self.carried).map(average).collect();
        let mut newest = vec![0.0; averages.len()];
        self.convolution_tail.convolver.advance(&averages, &mut newest);
        for ((nodes, history), d) in self.nodes.iter_mut().zip(&mut self.arriving).zip(newest) {
            let [a, b, c] = *nodes;
            let (early, late) = (a - 2.0 * b + c, b - 2.0 * c + d);
            let piece = Cubic {
                start: b + early / 6.0,
                end: c + late / 6.0,
                degree2: -(early + late) / 4.0,
                degree3: (early - late) / 12.0,
            };
            let end = from + (ConvolutionTail::LEAD - 1) as f64 * cell;
            if end > history.known_until() {
                history.push(end, piece);
            }
            *nodes = [b, c, d];
        }
    }
}
