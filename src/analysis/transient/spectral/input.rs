//! Converts the sources of a linear circuit into inputs, each of which needs one step response for each signal. A
//! piecewise-linear source is a sum of ramps, called edges. A sine, an exponential, a narrow pulse or an initial
//! condition away from equilibrium is a single event with a known Laplace transform.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::accumulation::{Accumulation, SourceEdge};
use super::budget::PWL_APPROXIMATION;
use super::narrow_pulse::NarrowPulse;
use super::smoothing::Smoothing;
use crate::analysis::transient::start::{Start, StartKind};
use crate::analysis::transient::{Task, TransientSettings};
use crate::circuit::NodePair;
use crate::circuit::equations::Equations;
use crate::circuit::waveform::{Piecewise, Sine, SourceWaveform};
use crate::curve::train::Gains;
use crate::diagnostic::{Diagnostic, Notes};
use crate::numeric::batch::Batch;
use crate::option::METHOD;

/// A pattern of edges that repeats each `period`, scaled each time by one of `gains`. The times of the pattern's edges
/// are relative to `start`. All times are in seconds.
pub struct EdgeTrain {
    pub start: f64,
    pub period: f64,
    pub pattern: Vec<SourceEdge>,
    pub gains: Gains,
}

/// The waveform that an event starts. An event is stored as an edge of zero duration, whose height scales the shape.
pub enum EventShape {
    Step,
    Pulse(NarrowPulse),
    /// A rise of 1 − e^(−t/τ), with this time constant τ in seconds.
    Exponential(f64),
    /// A sine burst: Im(phasor·e^{rate·t}) minus its initial value, held constant after `duration`.
    Burst {
        phasor: Complex64,
        rate: Complex64,
        duration: f64,
    },
}

/// One excitation of the circuit: where it is applied, and when.
pub struct Input {
    /// The right-hand side for a unit step: a row of the equations, and the current and the charge injected into it.
    pub drive: Vec<(usize, f64, f64)>,
    pub shape: EventShape,
    /// The edges that are not in `train`.
    pub edges: Vec<SourceEdge>,
    pub train: Option<EdgeTrain>,
    pub accumulation: Accumulation,
    /// The input is constant before this time, s.
    pub start: f64,
    /// The input's swing.
    pub swing: f64,
    /// The integral over time of the input's absolute deviation from its initial value.
    pub area: f64,
}

/// A source with fewer periods than this is summed edge by edge, and not as a train.
const MIN_TRAIN_PERIODS: usize = 6;

impl EventShape {
    /// The shape's Laplace transform divided by that of a unit step, 1/s.
    #[inline(always)]
    pub fn spectrum(&self, s: Batch) -> Batch {
        match *self {
            Self::Step => Batch::all(1.0),
            Self::Pulse(ref pulse) => Batch::from_fn(|k| pulse.spectrum(s.lane(k))),
            Self::Exponential(constant) => (s * constant + 1.0).inv(),
            Self::Burst { phasor, rate, duration } => {
                let mut sum = Batch::default();
                for (phasor, rate, sign) in [(phasor, rate, -0.5), (phasor.conj(), rate.conj(), 0.5)] {
                    let x = (Batch::all(rate) - s) * duration;
                    let mean = (x.exp() + -1.0) * x.inv();
                    let mean = Batch::from_fn(|k| match x.lane(k) {
                        x if x.l1_norm() < 1e-3 => 1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0)),
                        _ => mean.lane(k),
                    });
                    sum += mean * Batch::all(phasor * rate * Complex64::new(0.0, sign * duration));
                }
                sum
            }
        }
    }

    /// The frequency of a sine burst, Hz.
    pub fn tone(&self) -> Option<f64> {
        if let Self::Burst { rate, .. } = self { Some(rate.im.abs() / TAU) } else { None }
    }
}

/// The edges between consecutive (time, value) points, as far as they lie in the run. `time` converts a point's own
/// time to simulation time.
fn edges_of(points: &[(f64, f64)], time: impl Fn(f64) -> f64, stop: f64) -> impl Iterator<Item = SourceEdge> {
    points.windows(2).filter_map(move |pair| {
        let (start, whole) = (time(pair[0].0), pair[1].0 - pair[0].0);
        let duration = (whole + start.min(0.0)).min(stop);
        let height = (pair[1].1 - pair[0].1) * if duration == whole { 1.0 } else { duration / whole };
        let is_in_run = (duration > 0.0 || start >= 0.0) && start < stop;
        (height != 0.0 && is_in_run).then_some(SourceEdge { start: start.max(0.0), duration, height })
    })
}

/// All of a waveform's edges in the run, or `None` if there are more than `most`.
fn list_edges(piecewise: &Piecewise, stop: f64, most: usize) -> Option<Vec<SourceEdge>> {
    let (lead, cycle, cycles) = piecewise.parts();
    let time = |own: f64, cycle: usize| piecewise.time(own, cycle as f64);
    let in_run = (0..=most).take_while(|&k| cycle.len() > 1 && (k as f64) < cycles && time(cycle[0].0, k) < stop);
    let repeated = in_run.clone().flat_map(|k| edges_of(cycle, move |own| time(own, k), stop));
    let edges: Vec<SourceEdge> = edges_of(lead, |own| time(own, 0), stop).chain(repeated).take(most + 1).collect();
    (edges.len().max(in_run.count()) <= most).then_some(edges)
}

impl SourceEdge {
    /// Whether two edges' durations differ only by the rounding of their breakpoints' times.
    pub fn has_same_duration(&self, other: &Self) -> bool {
        (self.duration - other.duration).abs() <= self.time_tolerance().max(other.time_tolerance())
    }

    fn time_tolerance(&self) -> f64 {
        1e-10 * self.duration + 8.0 * f64::EPSILON * self.start.abs()
    }
}

/// Recognises edges of equal duration at multiples of one period, as in serial data and sampled audio.
fn as_train(edges: &[SourceEdge], stop: f64) -> Option<EdgeTrain> {
    /// A train costs work in every period, with or without an edge, so sparser edges are cheaper to sum one by one.
    const MAX_PERIODS_PER_EDGE: f64 = 16.0;
    let (first, last) = (edges.first().filter(|_| edges.len() >= 4 * MIN_TRAIN_PERIODS)?, edges.last()?);
    let gaps = || edges.windows(2).map(|pair| pair[1].start - pair[0].start);
    let least = gaps().fold(f64::INFINITY, f64::min);
    let period = (last.start - first.start) / gaps().map(|gap| (gap / least).round()).sum::<f64>();
    (stop - first.start <= MAX_PERIODS_PER_EDGE * period * edges.len() as f64).then_some(())?;
    let mut gains = Vec::new();
    for edge in edges {
        let place = ((edge.start - first.start) / period).round();
        ((edge.start - first.start - place * period).abs() <= edge.time_tolerance() && edge.has_same_duration(first))
            .then_some(())?;
        gains.resize(place as usize, 0.0);
        gains.push(edge.height);
    }
    let pattern = vec![SourceEdge { start: 0.0, height: 1.0, ..*first }];
    Some(EdgeTrain { start: first.start, period, pattern, gains: Gains::Each(gains) })
}

impl Input {
    /// The input's edges, with only one period of its train.
    pub fn distinct_edges(&self) -> impl Iterator<Item = &SourceEdge> {
        self.edges.iter().chain(self.train.iter().flat_map(|train| &train.pattern))
    }

    fn event(drive: Vec<(usize, f64, f64)>, shape: EventShape, start: f64, height: f64, stop: f64) -> Self {
        let (edges, swing) = (vec![SourceEdge { start, duration: 0.0, height }], height.abs());
        Self {
            drive,
            shape,
            accumulation: Accumulation::new(&edges, 1.0, stop),
            edges,
            train: None,
            start,
            swing,
            area: swing * stop,
        }
    }

    /// A unit step at time zero, driving these two rows of the equations.
    pub fn unit_step([plus, minus]: NodePair, stop: f64) -> Self {
        Self::event(vec![(plus, 1.0, 0.0), (minus, -1.0, 0.0)], EventShape::Step, 0.0, 1.0, stop)
    }

    fn burst(drive: Vec<(usize, f64, f64)>, sine: &Sine, stop: f64) -> Option<Self> {
        let (rate, before) = (Complex64::new(-sine.damping, TAU * sine.frequency), (-sine.delay).max(0.0));
        // A growing sine is cut off shortly after the run. Any other is cut off so late that the damping σ hides the
        // cut.
        let end = if sine.damping < 0.0 { 1.05 * stop } else { 1e3 * stop };
        let duration = (sine.duration - before).min(end - sine.delay.max(0.0));
        let size = (-sine.damping * (before + if sine.damping < 0.0 { duration } else { 0.0 })).exp();
        let phasor = (rate * before + Complex64::new(0.0, sine.phase)).exp() / size;
        let shape = EventShape::Burst { phasor, rate, duration };
        (duration > 0.0 && size > 0.0)
            .then(|| Self::event(drive, shape, sine.delay.max(0.0), sine.amplitude * size, stop))
    }

    fn piecewise(drive: Vec<(usize, f64, f64)>, piecewise: &Piecewise, swing: f64, stop: f64) -> Self {
        /// The error accumulation is measured over this many periods, and scaled up to the rest.
        const SAMPLED_PERIODS: f64 = 64.0;
        let (lead, cycle, cycles) = piecewise.parts();
        let mut edges: Vec<SourceEdge> = edges_of(lead, |own| piecewise.time(own, 0.0), stop).collect();
        let (mut train, mut sample, mut repeats) = (None, Vec::new(), 1.0);
        if let [(first, _), .., (last, _)] = *cycle {
            let period = last - first;
            let [from, to] =
                [0.0, stop].map(|time| ((time - piecewise.time(first, 0.0)) / period).ceil().clamp(0.0, cycles.ceil()));
            let listed = |from: f64, to: f64| {
                let periods = (0..(to - from) as usize).map(move |k| from + k as f64);
                periods.flat_map(move |k| edges_of(cycle, move |own| piecewise.time(own, k), stop))
            };
            edges.extend(listed((from - 1.0).max(0.0), from));
            if to - from < MIN_TRAIN_PERIODS as f64 {
                edges.extend(listed(from, to));
            } else {
                let (pattern, gains) =
                    (edges_of(cycle, |own| own - first, stop).collect(), Gains::Ones((to - from) as usize));
                train = Some(EdgeTrain { start: piecewise.time(first, from), period, pattern, gains });
                (sample, repeats) =
                    (listed(from, to.min(from + SAMPLED_PERIODS)).collect(), ((to - from) / SAMPLED_PERIODS).max(1.0));
            }
        }
        let all = [&edges[..], &sample].concat();
        let ends = all.iter().skip(1).map(|edge| edge.start).chain([stop]);
        let (mut level, mut area) = (0.0, 0.0);
        for (edge, end) in all.iter().zip(ends) {
            level += edge.height;
            area += level.abs() * (end - edge.start).abs();
        }
        if train.is_none() {
            train = as_train(&edges, stop).inspect(|_| edges.clear());
        }
        let accumulation = Accumulation::new(&all, repeats, stop);
        let start = all.first().map_or(stop, |edge| edge.start);
        Self { drive, shape: EventShape::Step, edges, train, accumulation, start, swing, area: area * repeats }
    }

    /// The inputs for a piecewise-linear source. That is normally one input. A source that rests for all but a tiny
    /// fraction of the run gives one input for each pulse shape.
    fn of_pwl(drive: Vec<(usize, f64, f64)>, piecewise: &Piecewise, swing: f64, stop: f64) -> Vec<Self> {
        const MAX_DUTY_CYCLE: f64 = 1e-5;
        const MAX_EDGES: usize = 200_000;
        let whole = Self::piecewise(drive, piecewise, swing, stop);
        let edges =
            (whole.area < MAX_DUTY_CYCLE * swing * stop).then(|| list_edges(piecewise, stop, MAX_EDGES)).flatten();
        let Some(shapes) = edges.and_then(|edges| NarrowPulse::group_by_shape(&edges)) else { return vec![whole] };
        let of_shape = |(pulse, mut edges): (NarrowPulse, Vec<SourceEdge>)| {
            let (accumulation, start) = (Accumulation::new(&edges, 1.0, stop), edges[0].start);
            let (drive, train) = (whole.drive.clone(), as_train(&edges, stop).inspect(|_| edges.clear()));
            Self {
                drive,
                shape: EventShape::Pulse(pulse),
                edges,
                train,
                accumulation,
                start,
                swing,
                area: swing * stop,
            }
        };
        shapes.into_iter().map(of_shape).collect()
    }

    /// The durations of the input's edges, or the time constant of an exponential, s.
    fn durations(&self) -> Vec<f64> {
        match &self.shape {
            EventShape::Step => self.distinct_edges().map(|edge| edge.duration).collect(),
            EventShape::Pulse(NarrowPulse(edges)) => edges.iter().map(|edge| edge.duration).collect(),
            &EventShape::Exponential(constant) => vec![constant],
            EventShape::Burst { .. } => Vec::new(),
        }
    }

    fn delay(&mut self, delay: f64) {
        self.edges.iter_mut().for_each(|edge| edge.start += delay);
        self.train.iter_mut().for_each(|train| train.start += delay);
    }

    /// The currents and charges that an initial condition away from equilibrium injects at time zero.
    fn drive_of(start: &Start) -> Vec<(usize, f64, f64)> {
        let charges = start.excess_charges.iter().copied().chain(std::iter::repeat(0.0));
        let rows = start.bias.iter().zip(charges).enumerate().map(|(row, (&current, charge))| (row, current, charge));
        rows.skip(1).filter(|&(_, current, charge)| current != 0.0 || charge != 0.0).collect()
    }

    /// All the inputs of a run, and the Gaussian smoothing that suits their edges.
    pub fn all(task: &Task, notes: &mut Notes) -> (Vec<Self>, Smoothing) {
        let Task { equations, start, planner, .. } = *task;
        let (mut inputs, drive) = (Self::of_sources(equations, planner.settings, notes), Self::drive_of(start));
        inputs.retain(|input| input.accumulation.rss_height > 0.0);
        let can_coincide = !equations.networks.is_empty() || inputs.len() + usize::from(!drive.is_empty()) > 1;
        let smoothing =
            Smoothing::new(planner, inputs.iter().flat_map(Self::durations), !drive.is_empty(), can_coincide);
        if !drive.is_empty() {
            // Under `uic` the first row must show the level after the initial jump, so the jump is moved before time
            // zero.
            let time = if start.kind == StartKind::Given { -3.0 * smoothing.delay } else { 0.0 };
            inputs.push(Self::event(drive, EventShape::Step, time, 1.0, planner.settings.stop));
        }
        inputs.iter_mut().for_each(|input| input.delay(smoothing.delay));
        (inputs, smoothing)
    }

    fn of_sources(
        equations: &Equations,
        TransientSettings { stop, accuracy, .. }: TransientSettings,
        notes: &mut Notes,
    ) -> Vec<Self> {
        let mut inputs = Vec::new();
        for excitation in &equations.excitations {
            let Some(activity) = excitation.source.waveform.activity(stop) else { continue };
            let drive = vec![(excitation.rows[0], 1.0, 0.0), (excitation.rows[1], -1.0, 0.0)];
            match &excitation.source.waveform {
                // A circuit with a band-limited source is solved in `fir`.
                SourceWaveform::Constant(_) | SourceWaveform::BandLimited(_) => {}
                SourceWaveform::Piecewise(piecewise) => {
                    inputs.extend(Self::of_pwl(drive, piecewise, activity.swing, stop))
                }
                SourceWaveform::TimeFormula(curved) => {
                    let (parts, error) = curved.straightened(stop, PWL_APPROXIMATION * accuracy);
                    inputs.extend(parts.iter().map(|part| Self::piecewise(drive.clone(), part, activity.swing, stop)));
                    let message = format!(
                        "the frequency method approximates a formula of time by straight lines, to {error:.1e} of its \
                        swing, so a probe that depends on its derivative looks like a staircase"
                    );
                    let note =
                        if error > accuracy { Diagnostic::warning(message) } else { Diagnostic::notice(message) };
                    notes.push(note.remedy(message!("leave {} out to simulate the exact formula", METHOD)));
                }
                SourceWaveform::Sine(sine) => inputs.extend(Self::burst(drive, sine, stop)),
                SourceWaveform::Exponential(exponential) => {
                    let edges = exponential.edges.into_iter().zip([1.0, -1.0]);
                    for ((start, constant), sign) in edges.filter(|((start, _), _)| *start < stop) {
                        let height =
                            sign * (exponential.pulsed - exponential.initial) * (start.min(0.0) / constant).exp();
                        inputs.push(Self::event(
                            drive.clone(),
                            EventShape::Exponential(constant),
                            start.max(0.0),
                            height,
                            stop,
                        ));
                    }
                }
            }
        }
        inputs
    }
}
