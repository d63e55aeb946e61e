//! The late part of a block's impulse response: averages on a uniform grid, convolved, and read back
//! as a cubic B-spline. The grid stops while nothing moves.

use super::history::History;
use super::tableau::Step;
use crate::curve::cubic::Cubic;
use crate::response::reverberation::Reverberation;

pub struct Convolution {
    reverberation: Reverberation,
    sent: Vec<History>,
    pub arriving: Vec<History>,
    /// The start of the cell that is filling.
    cell_start: f64,
    /// What the last cell leaves to the next node's triangular average.
    carried: Vec<f64>,
    /// The spline's last three nodes.
    nodes: Vec<[f64; 3]>,
    /// Where each wave has stayed since `still_since`.
    levels: Vec<f64>,
    still_since: f64,
    is_asleep: bool,
}

impl Convolution {
    pub fn new(reverberation: Reverberation, ports: usize) -> Self {
        let histories = vec![History::new(0.0); ports];
        Self {
            reverberation,
            sent: histories.clone(),
            arriving: histories,
            cell_start: 0.0,
            carried: vec![0.0; ports],
            nodes: vec![[0.0; 3]; ports],
            levels: vec![0.0; ports],
            still_since: 0.0,
            is_asleep: true,
        }
    }

    /// The longest step over which what arrives is known.
    fn reach(&self) -> f64 {
        (Reverberation::LEAD - 3) as f64 * self.reverberation.cell
    }

    pub fn longest_step(&self) -> f64 {
        if self.is_asleep { f64::INFINITY } else { self.reach() }
    }

    fn has_moved(&self, waves: &[Cubic], negligible: f64) -> bool {
        let moved = |((low, high), level): ((f64, f64), &f64)| (high - level).max(level - low) > negligible;
        waves.iter().map(Cubic::bounds).zip(&self.levels).any(moved)
    }

    /// Wakes if the waves move, and then says whether the step was too long to stand.
    pub fn is_startled(&mut self, step: Step, waves: &[Cubic], negligible: f64) -> bool {
        if !self.is_asleep || !self.has_moved(waves, negligible) {
            return false;
        }
        (self.is_asleep, self.cell_start, self.still_since) = (false, step.start, step.start);
        for (sent, arriving) in self.sent.iter_mut().zip(&mut self.arriving) {
            sent.hold(step.start);
            sent.forget_before(step.start);
            arriving.hold(step.start + (Reverberation::LEAD - 2) as f64 * self.reverberation.cell);
        }
        step.length > self.reach()
    }

    pub fn accept(&mut self, step: Step, waves: &[Cubic], negligible: f64) {
        self.arriving.iter_mut().for_each(|history| history.forget_before(step.end()));
        if self.is_asleep {
            return;
        }
        self.sent.iter_mut().zip(waves).for_each(|(history, &wave)| history.push(step.end(), wave));
        while self.cell_start + self.reverberation.cell <= step.end() {
            self.finish_cell();
        }
        let has_moved = self.has_moved(waves, negligible);
        self.is_asleep = !has_moved && step.end() - self.still_since > self.reverberation.duration;
        if has_moved || self.is_asleep {
            self.levels.iter_mut().zip(waves).for_each(|(level, wave)| *level = wave.end);
            self.still_since = step.end();
        }
    }

    fn finish_cell(&mut self) {
        let (from, cell) = (self.cell_start, self.reverberation.cell);
        self.cell_start += cell;
        let average = |(history, carried): (&mut History, &mut f64)| {
            let wave = history.project(from, from + cell);
            history.forget_before(from + cell);
            std::mem::replace(carried, 0.5 * (wave.area() + wave.moment())) + 0.5 * (wave.area() - wave.moment())
        };
        let averages: Vec<f64> = self.sent.iter_mut().zip(&mut self.carried).map(average).collect();
        let mut newest = vec![0.0; averages.len()];
        self.reverberation.convolver.advance(&averages, &mut newest);
        for ((nodes, history), d) in self.nodes.iter_mut().zip(&mut self.arriving).zip(newest) {
            let [a, b, c] = *nodes;
            let (early, late) = (a - 2.0 * b + c, b - 2.0 * c + d);
            let piece = Cubic {
                start: b + early / 6.0,
                end: c + late / 6.0,
                bow: -(early + late) / 4.0,
                skew: (early - late) / 12.0,
            };
            let end = from + (Reverberation::LEAD - 1) as f64 * cell;
            if end > history.known_until() {
                history.push(end, piece);
            }
            *nodes = [b, c, d];
        }
    }
}
