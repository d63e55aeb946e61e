//! What two long steps both damp, so that they agree and are both wrong: fast ringing after a
//! sharp edge, and an oscillation that never starts.
//!
//! The circuit is given one edge from rest, on a ladder of grids that are each 16 times finer and
//! shorter than the one before.

use super::schedule::Schedule;
use super::start::Start;
use super::{Derive, probes};
use crate::analysis::Progress;
use crate::circuit::equations::Equations;
use crate::circuit::waveform::{Activity, Pulse, Waveform};
use crate::circuit::{Circuit, Device, Signal, Source};
use crate::diagnostic::Notes;
use crate::table::{Column, extent};

const HALVINGS_IN_A_RUNG: i32 = 4;
const RATIO: usize = 1 << HALVINGS_IN_A_RUNG;
const STEPS: usize = 4096;
const MOST_RUNGS: i32 = 8;

pub struct Search<'a> {
    pub circuit: &'a Circuit,
    pub signals: &'a [Signal],
    pub derive: Derive<'a>,
    pub schedule: &'a Schedule,
    /// Of the run that is in question.
    pub halvings: i32,
}

/// Ringing that outlasts half a print step.
#[derive(Default)]
pub struct Ringing {
    /// In each probe.
    pub amplitudes: Vec<f64>,
    /// The halvings that it takes to follow it.
    pub halvings: i32,
}

impl Search<'_> {
    /// The probes on each rung down to `finest_step`, from the run's own grid on. `edge` gives a
    /// source's level at rest, and the height and the duration of its edge.
    fn ladder(
        &self,
        finest_step: f64,
        from_given_state: bool,
        edge: impl Fn(&Source) -> (f64, f64, f64),
    ) -> Option<Vec<Vec<Column>>> {
        let wanted = (self.schedule.step(self.halvings) / finest_step).log(RATIO as f64).ceil() as i32;
        let rungs = wanted.min(MOST_RUNGS).min(self.schedule.affordable_repeats(STEPS));
        if rungs < 1 {
            return None;
        }
        let (mut circuit, notes) = (self.circuit.clone(), &mut Notes::default());
        for source in circuit.sources_mut() {
            let (initial, height, duration) = edge(source);
            source.waveform = Pulse { initial, ..Pulse::single(initial + height, 0.0, duration, f64::INFINITY) }.into();
        }
        let equations = Equations::new(&circuit, self.signals, !from_given_state, notes).ok()?;
        let start = Start::new(&equations, from_given_state, notes).ok()?;
        let rung = |index: i32| {
            let plan = self.schedule.every_step(
                self.halvings,
                index * HALVINGS_IN_A_RUNG,
                if index == 0 { STEPS / RATIO } else { STEPS },
            );
            probes(&equations, &start, self.derive, &plan, &Progress::default()).ok().flatten()
        };
        Some((0..=rungs).map_while(rung).collect())
    }

    pub fn ringing(&self) -> Option<Ringing> {
        let (settings, step) = (self.schedule.settings, self.schedule.step(self.halvings));
        // An inductor can ring, faintly, far faster than the edge that starts it.
        let has_inductor =
            self.circuit.elements.iter().any(|element| matches!(element.device, Device::Inductor { .. }));
        let steps_in_an_edge = if has_inductor { 256.0 } else { 8.0 };
        let sharp = |source: &Source| {
            source.waveform.activity(settings.stop).filter(|activity| {
                activity.rise() < steps_in_an_edge * step && !matches!(source.waveform, Waveform::Sine(_))
            })
        };
        let starts_abruptly = settings.use_initial_conditions || !self.circuit.initial_voltages.is_empty();
        let sharpest = extent(self.circuit.sources().filter_map(sharp).map(|activity| activity.rise())).0;
        let finest_step =
            if starts_abruptly { 0.0 } else { sharpest / if has_inductor { steps_in_an_edge } else { 1.0 } };
        let rungs = self.ladder(finest_step.max(1e-13), settings.use_initial_conditions, |source| {
            let initial = source.waveform.value(0.0);
            sharp(source).map_or((initial, 0.0, step), |activity: Activity| {
                (initial, activity.first_sign * activity.swing, activity.rise())
            })
        })?;
        let mut ringing = Ringing { amplitudes: vec![0.0; rungs.first()?.len()], halvings: self.halvings };
        for (pair, index) in rungs.windows(2).zip(1..) {
            let halvings = self.halvings + index * HALVINGS_IN_A_RUNG;
            let windows = 0.5 * settings.print_step / (STEPS as f64 * self.schedule.step(halvings));
            for (amplitude, (coarse, fine)) in ringing.amplitudes.iter_mut().zip(pair[0].iter().zip(&pair[1])) {
                let left = left_after(&coarse.values, &fine.values, windows);
                if left > 2.0 * *amplitude + super::floor(coarse.unit) {
                    (*amplitude, ringing.halvings) = (left, ringing.halvings.max(halvings));
                }
            }
        }
        Some(ringing)
    }

    /// A step at which an active circuit oscillates around its final operating point, if the
    /// run's own step leaves it quiet. The nudge is too small to matter unless it grows.
    pub fn oscillating_step(&self, allowances: &[f64]) -> Option<f64> {
        const NUDGE: f64 = 1e-5;
        const RUNGS: f64 = 3.0;
        let is_active = |element: &&crate::circuit::Element| match &element.device {
            Device::Nonlinear(_) => element.nodes.len() > 2,
            device => matches!(device, Device::Controlled { .. }),
        };
        self.circuit.elements.iter().find(is_active).filter(|_| self.circuit.initial_voltages.is_empty())?;
        let (stop, step) = (self.schedule.settings.stop, self.schedule.step(self.halvings));
        let rungs = self.ladder(1.01 * step / (RATIO as f64).powf(RUNGS), false, |source| {
            let level = source.waveform.value(stop);
            (
                level,
                NUDGE * level.abs().max(source.waveform.activity(stop).map_or(0.0, |activity| activity.swing)),
                1e-4 * step,
            )
        })?;
        let oscillates = |columns: &Vec<Column>| {
            columns.iter().zip(allowances).any(|(column, &allowance)| swings(&column.values, allowance))
        };
        let index = rungs.iter().position(oscillates).filter(|&index| index > 0)?;
        Some(self.schedule.step(self.halvings + index as i32 * HALVINGS_IN_A_RUNG))
    }
}

/// Whether the second half goes back and forth several times by more than the allowance.
fn swings(values: &[f64], allowance: f64) -> bool {
    let late = &values[values.len() / 2..];
    let (low, high) = extent(late.iter().copied());
    let turns = late.windows(2).filter(|pair| (pair[0] < (low + high) / 2.0) != (pair[1] < (low + high) / 2.0)).count();
    high - low > 4.0 * allowance && turns >= 6
}

/// How much of the difference between two rungs is left after this many of the finer one's
/// windows. Most of a stretch must differ, so that the edge's own echoes do not count.
fn left_after(coarse: &[f64], fine: &[f64], windows: f64) -> f64 {
    /// Closer than this, two amplitudes do not show a decay that could be trusted far ahead.
    const UNDAMPED: f64 = 0.9;
    let gaps: Vec<f64> =
        coarse.iter().zip(fine.iter().step_by(RATIO)).map(|(coarse, fine)| (coarse - fine).abs()).collect();
    let typical = |from: f64| {
        let mut stretch = gaps[(from * gaps.len() as f64) as usize..][..gaps.len() / 4].to_vec();
        stretch.sort_by(f64::total_cmp);
        stretch[stretch.len() * 3 / 4]
    };
    if windows <= 0.75 {
        return typical(windows);
    }
    let (early, late) = (typical(0.25), typical(0.75));
    if late >= UNDAMPED * early { late } else { late * (late / early).powf(2.0 * (windows - 0.75)) }
}
