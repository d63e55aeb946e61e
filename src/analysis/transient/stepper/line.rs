//! A single line during a step, as a two-port whose admittances are 3×3 matrices over the stages. It is a
//! [`Multiport`](super::multiport::Multiport) with its two waves eliminated, which is several times cheaper.
//!
//! Each port draws the current i = Y·v − a and sends the wave w = 2Y·v − a, where a is the arriving wave. In a step
//! longer than the delay, a = known + M·w with w from the other end. That pair of equations is solved as an even and an
//! odd mode.

use super::filter::RationalFilter;
use super::history::{WaveHistory, shift};
use super::interpolation_error::{InterpolationError, WaveNorm};
use super::stages::{StageMatrix, Stages, across, greater, inject};
use super::system::MatrixStamp;
use super::tableau::{TimeStep, from_checks, sample};
use crate::circuit::NodePair;
use crate::network::characteristics::Characteristics;
use crate::numeric::sparse::{Scalar, SparsityPattern};

/// The characteristic admittance Y and the propagation function H, each with both ends as its inputs.
struct LossFilters {
    admittance: RationalFilter,
    transfer: RationalFilter,
}

/// How the two ends interact within a step that is longer than the delay.
#[derive(Default)]
struct EndCoupling {
    shift: StageMatrix,
    /// M: from the wave that one end sends to the wave that arrives at the other within the step.
    transmission: StageMatrix,
    /// The sums of the multiple reflections: from the wave that would arrive if nothing returned within the step, to
    /// the wave that does arrive. The first matrix is for the same end, and the second for the other end.
    round_trips: [StageMatrix; 2],
    /// From a port's voltage increments to the current at the same end, and at the other end.
    admittances: [StageMatrix; 2],
}

struct LineEnd {
    nodes: NodePair,
    /// The matrix slots from this end's current to its own voltage, and to the other end's.
    stamps: [MatrixStamp; 2],
    /// The wave that arrives at this end.
    history: WaveHistory,
    /// The wave that leaves this end now, and at the end of the step.
    wave: f64,
    next_wave: f64,
    /// The arriving wave a and the current Y·v, if the voltages keep their values through the step.
    arriving: Stages,
    drawn: Stages,
    /// The part of the arriving wave that was sent before this step.
    known: Stages,
}

pub struct SteppedLine {
    pub delay: f64,
    ends: [LineEnd; 2],
    /// The characteristic admittance of a lossless line, S.
    siemens: f64,
    losses: Option<Box<LossFilters>>,
    /// Whether the step is longer than the delay.
    is_coupled: bool,
    coupling: EndCoupling,
}

impl SteppedLine {
    pub fn new(model: &Characteristics, nodes: [NodePair; 2], delay: f64, pattern: &mut SparsityPattern) -> Self {
        let (admittance, transfer) = (&model.admittance, &model.paths[0].transfer);
        let is_lossless =
            admittance.poles.0.is_empty() && transfer.poles.0.is_empty() && transfer.entries[0].constant == 1.0;
        let end = |nodes: NodePair| LineEnd {
            nodes,
            stamps: [MatrixStamp::new(nodes, nodes, |row, column| pattern.slot(row, column)); 2],
            history: WaveHistory::new(delay),
            wave: 0.0,
            next_wave: 0.0,
            arriving: Stages::ZERO,
            drawn: Stages::ZERO,
            known: Stages::ZERO,
        };
        Self {
            delay,
            ends: nodes.map(end),
            siemens: admittance.entries[0].constant,
            losses: (!is_lossless).then(|| {
                Box::new(LossFilters {
                    admittance: RationalFilter::new(admittance, 2),
                    transfer: RationalFilter::new(transfer, 2),
                })
            }),
            is_coupled: false,
            coupling: EndCoupling::default(),
        }
    }

    /// Adds the matrix slots that link the two ends.
    pub fn join(&mut self, pattern: &mut SparsityPattern) {
        for k in 0..2 {
            self.ends[k].stamps[1] =
                MatrixStamp::new(self.ends[k].nodes, self.ends[1 - k].nodes, |row, column| pattern.slot(row, column));
        }
    }

    pub fn work(&self) -> usize {
        150 + self.losses.as_ref().map_or(0, |losses| losses.admittance.work() + losses.transfer.work())
    }

    /// Projects the waves that are known to arrive on the step's cubic.
    #[inline(always)]
    pub fn look_ahead(&mut self, step: TimeStep, wave_norm: &WaveNorm, interpolation_error: &mut InterpolationError) {
        for end in &mut self.ends {
            end.known = sample(interpolation_error.ahead(&end.history, step, wave_norm));
        }
    }

    /// Y times these voltage increments.
    #[inline(always)]
    fn admit(&self, increments: Stages) -> Stages {
        match &self.losses {
            Some(losses) => losses.admittance.routes[0].gain.times(increments),
            None => increments * self.siemens,
        }
    }

    /// Adds the line's admittances for a step of this length to the matrix.
    #[inline(always)]
    pub fn set_length(&mut self, length: f64, matrix: &mut [StageMatrix]) {
        let mut own = StageMatrix::IDENTITY * self.siemens;
        if let Some(losses) = &mut self.losses {
            losses.admittance.set_length(length);
            losses.transfer.set_length(length);
            own = losses.admittance.routes[0].gain;
        }
        self.is_coupled = self.delay < length;
        if self.is_coupled {
            let shift = shift(self.delay / length);
            let transmission =
                if let Some(losses) = &self.losses { shift * losses.transfer.routes[0].gain } else { shift };
            let (even, odd) =
                ((StageMatrix::IDENTITY + transmission).inverse(), (StageMatrix::IDENTITY - transmission).inverse());
            let (same, other) = (even + odd - StageMatrix::IDENTITY, even - odd);
            let admittances = if self.losses.is_some() {
                [same * own, other * own]
            } else {
                [same * self.siemens, other * self.siemens]
            };
            self.coupling =
                EndCoupling { shift, transmission, round_trips: [(even + odd) * 0.5, other * 0.5], admittances };
            own = admittances[0];
            for end in &self.ends {
                end.stamps[1].add(admittances[1], matrix);
            }
        }
        for end in &self.ends {
            end.stamps[0].add(own, matrix);
        }
    }

    /// Adds the line's known currents to the right-hand side.
    #[inline(always)]
    pub fn load(&mut self, x: &[f64], load: &mut [Stages]) {
        let [near, far] = &mut self.ends;
        let volts = [across(x, near.nodes), across(x, far.nodes)];
        (near.drawn, far.drawn) = (Stages::all(self.siemens * volts[0]), Stages::all(self.siemens * volts[1]));
        (near.arriving, far.arriving) = (near.known, far.known);
        if let Some(losses) = &mut self.losses {
            losses.admittance.find_free_response(&volts);
            losses.transfer.find_free_response(&[near.wave, far.wave]);
            (near.drawn, far.drawn) = (losses.admittance.free_response[0], losses.admittance.free_response[1]);
        }
        if self.is_coupled {
            let EndCoupling { shift, transmission, round_trips: [same, other], .. } = &self.coupling;
            let mut first = near.known + transmission.times(far.drawn * 2.0 - Stages::all(far.wave));
            let mut second = far.known + transmission.times(near.drawn * 2.0 - Stages::all(near.wave));
            if let Some(losses) = &self.losses {
                first += shift.times(losses.transfer.free_response[0] - Stages::all(near.history.level()));
                second += shift.times(losses.transfer.free_response[1] - Stages::all(far.history.level()));
            }
            (near.arriving, far.arriving) =
                (same.times(first) + other.times(second), same.times(second) + other.times(first));
        }
        for end in &self.ends {
            inject(load, end.nodes, end.arriving - end.drawn);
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
        let rises = [across(solution, self.ends[0].nodes), across(solution, self.ends[1].nodes)];
        let mut increments = [Stages::ZERO; 2];
        for k in 0..2 {
            let ([same, other], admitted) = (&self.coupling.admittances, self.admit(rises[k]));
            let current = if self.is_coupled { same.times(rises[k]) + other.times(rises[1 - k]) } else { admitted };
            let end = &mut self.ends[k];
            let wave = end.drawn * 2.0 - end.arriving + admitted + current;
            (increments[k], end.next_wave) = (wave - Stages::all(end.wave), wave.last());
        }
        let (mut sent, mut worst) = ([increments[1], increments[0]], 0.0);
        if let Some(losses) = &mut self.losses {
            let LossFilters { admittance, transfer } = &mut **losses;
            admittance.respond(&rises);
            transfer.respond(&increments);
            for (k, end) in self.ends.iter().enumerate() {
                inject(defect, end.nodes, from_checks([-admittance.error[k]; 2]));
                sent[k] = transfer.free_response[k] + transfer.routes[0].gain.times(sent[k])
                    - Stages::all(end.history.level());
                worst = greater(worst, transfer.error[k].abs());
            }
        }
        for (k, sent) in sent.into_iter().enumerate() {
            let level = if self.losses.is_some() { self.ends[k].history.level() } else { self.ends[1 - k].wave };
            self.ends[k].history.send(step, self.delay, step.piece(level, sent));
            if self.is_coupled {
                interpolation_error.include(&self.ends[k].history, step, wave_norm);
            }
        }
        worst
    }

    pub fn roll_back(&mut self) {
        self.ends.iter_mut().for_each(|end| end.history.roll_back());
    }

    #[inline(always)]
    pub fn accept(&mut self, step: TimeStep) {
        if let Some(losses) = &mut self.losses {
            losses.admittance.accept();
            losses.transfer.accept();
        }
        for end in &mut self.ends {
            end.wave = end.next_wave;
            end.history.forget_before(step.end());
        }
    }
}
