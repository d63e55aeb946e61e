//! The waveforms of independent sources.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use super::band_limited::{BandLimited, PolynomialCache, ValueRange};
use super::pattern::BitPattern;
use super::piecewise::EdgeSummary;
pub use super::piecewise::{Piecewise, Segment};
use crate::curve::Point;
use crate::diagnostic::Result;
use crate::numeric::formula::Program;
use crate::table::extent;

/// Rise time × −3 dB bandwidth.
const RISE_BANDWIDTH: f64 = 0.35;

#[derive(Clone)]
pub enum SourceWaveform {
    Constant(f64),
    Piecewise(Arc<Piecewise>),
    Sine(Sine),
    Exponential(Exponential),
    TimeFormula(Arc<TimeFormula>),
    BandLimited(Arc<BandLimited>),
}

/// A formula of time.
pub struct TimeFormula {
    pub program: Program,
    /// A polyline through its breakpoints, with enough points between them that no time step can skip a feature.
    pub polyline: SourceWaveform,
    /// The time and the height of each jump.
    pub jumps: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Sine {
    pub offset: f64,
    pub amplitude: f64,
    pub frequency: f64,
    pub delay: f64,
    /// 1/s
    pub damping: f64,
    /// rad
    pub phase: f64,
    /// How long it lasts, s.
    pub duration: f64,
}

#[derive(Clone, Copy)]
pub struct Exponential {
    pub initial: f64,
    pub pulsed: f64,
    /// The start and the time constant of the rise, then of the fall.
    pub edges: [(f64, f64); 2],
}

/// A trapezoid; times in seconds.
#[derive(Clone, Copy)]
pub struct Trapezoid {
    pub initial: f64,
    pub pulsed: f64,
    pub delay: f64,
    pub rise: f64,
    pub fall: f64,
    /// The width of the flat top, which is infinite for a step.
    pub width: f64,
    /// Infinite for a single pulse.
    pub period: f64,
    pub cycles: f64,
}

impl Trapezoid {
    /// One pulse from zero with equal edges.
    pub fn single(height: f64, delay: f64, edge: f64, width: f64) -> Self {
        Self { initial: 0.0, pulsed: height, delay, rise: edge, fall: edge, width, period: f64::INFINITY, cycles: 1.0 }
    }
}

impl From<Trapezoid> for SourceWaveform {
    fn from(pulse: Trapezoid) -> Self {
        let top = pulse.rise + pulse.width;
        let vertices =
            [(0.0, pulse.initial), (pulse.rise, pulse.pulsed), (top, pulse.pulsed), (top + pulse.fall, pulse.initial)];
        let mut points: Vec<_> =
            vertices.into_iter().filter(|(time, _)| *time < pulse.period * (1.0 - 1e-12)).collect();
        if pulse.period.is_finite() {
            let reached = match (points.len(), points[points.len() - 1]) {
                (4, _) => pulse.initial,
                (next, (time, value)) => {
                    value + (vertices[next].1 - value) * ((pulse.period - time) / (vertices[next].0 - time)).min(1.0)
                }
            };
            points.push((pulse.period, reached));
        }
        points.dedup();
        let cycles = if pulse.period.is_finite() { pulse.cycles } else { 1.0 };
        Piecewise::repeating(points, 0, cycles).delayed(pulse.delay).into()
    }
}

impl From<Piecewise> for SourceWaveform {
    fn from(piecewise: Piecewise) -> Self {
        Self::Piecewise(Arc::new(piecewise))
    }
}

impl From<BandLimited> for SourceWaveform {
    fn from(sampled: BandLimited) -> Self {
        Self::BandLimited(Arc::new(sampled))
    }
}

/// The properties of a waveform from which a run chooses its time steps.
#[derive(Clone, Copy)]
pub struct Activity {
    /// When the waveform first changes, s.
    pub start: f64,
    /// s
    pub shortest_edge: f64,
    /// The least time from one large edge to the next in the other direction, s.
    pub shortest_large_pulse: f64,
    /// The shortest pulse between edges of any size, s. It is infinite for a waveform that cannot have jumps.
    pub shortest_pulse: f64,
    /// Hz
    pub bandwidth: f64,
    /// The fewest time steps that can follow it through the run.
    pub least_steps: f64,
    pub swing: f64,
}

impl SourceWaveform {
    pub fn value(&self, time: f64) -> f64 {
        self.value_in(&self.segment_at(time), time)
    }

    /// The value at a time within a segment from [`segment_at`](Self::segment_at).
    #[inline(always)]
    pub fn value_in(&self, segment: &Segment, time: f64) -> f64 {
        match self {
            Self::Constant(_) | Self::Piecewise(_) => segment.at(time),
            Self::TimeFormula(formula) => formula.program.value(&[time.max(segment.start).min(segment.end)]),
            Self::BandLimited(sampled) => sampled.at(time, &PolynomialCache::default()),
            Self::Sine(sine) => {
                let elapsed = (time - sine.delay).max(0.0).min(sine.duration);
                let envelope = if sine.damping == 0.0 { 1.0 } else { (-sine.damping * elapsed).exp() };
                sine.offset + sine.amplitude * envelope * (TAU * sine.frequency * elapsed + sine.phase).sin()
            }
            Self::Exponential(exponential) => {
                let [rise, fall] =
                    exponential.edges.map(|(start, constant)| -(-(time - start).max(0.0) / constant).exp_m1());
                exponential.initial + (exponential.pulsed - exponential.initial) * (rise - fall)
            }
        }
    }

    pub fn segment_at(&self, time: f64) -> Segment {
        let until_next = |times: &mut dyn Iterator<Item = f64>| {
            Segment::flat(time, times.filter(|&next| next > time).fold(f64::INFINITY, f64::min), 0.0)
        };
        match self {
            Self::Constant(value) => Segment::flat(f64::NEG_INFINITY, f64::INFINITY, *value),
            Self::Piecewise(piecewise) => piecewise.segment_at(time),
            Self::TimeFormula(formula) => Segment { values: [0.0; 2], ..formula.polyline.segment_at(time) },
            Self::BandLimited(sampled) => Segment::flat(time, sampled.next_breakpoint(time), 0.0),
            Self::Sine(sine) => until_next(&mut [sine.delay, sine.delay + sine.duration].into_iter()),
            // Each edge gets several breakpoints, so that an edge far shorter than a time step is still resolved.
            Self::Exponential(exponential) => {
                until_next(&mut exponential.edges.iter().flat_map(|(start, constant)| {
                    [0.0, 1.0, 3.0, 7.0, 15.0].map(|multiple| start + multiple * constant)
                }))
            }
        }
    }

    /// Time zero, and each breakpoint after it and before `stop`.
    pub fn breakpoints(&self, stop: f64) -> impl Iterator<Item = f64> {
        std::iter::successors(Some(0.0), move |&time: &f64| Some(self.segment_at(time).end).filter(|&next| next < stop))
    }

    /// `None` if the waveform stays constant until `stop`.
    pub fn activity(&self, stop: f64) -> Option<Activity> {
        let activity = match self {
            Self::Constant(_) => return None,
            Self::TimeFormula(formula) => return formula.polyline.activity(stop),
            Self::Piecewise(piecewise) => {
                let EdgeSummary { start, swing, shortest_edge, steepest, shortest_large_pulse, shortest_pulse, edges } =
                    piecewise.edge_summary(stop)?;
                let bandwidth = RISE_BANDWIDTH * steepest / swing;
                Activity {
                    start,
                    shortest_edge,
                    shortest_large_pulse,
                    shortest_pulse,
                    bandwidth,
                    least_steps: 0.9 * edges,
                    swing,
                }
            }
            Self::BandLimited(sampled) => {
                let ValueRange { low, high, largest_step } = sampled.value_range(stop);
                let [first, last] = [sampled.moving.start, sampled.moving.end].map(|index| sampled.time(index as f64));
                let rise = (high - low) / largest_step / sampled.rate;
                Activity {
                    start: first,
                    shortest_edge: sampled.rate.recip(),
                    // Half a cycle of a sine that is as steep.
                    shortest_large_pulse: FRAC_PI_2 * rise,
                    shortest_pulse: f64::INFINITY,
                    bandwidth: RISE_BANDWIDTH / rise,
                    least_steps: 0.25 * sampled.rate * (last.min(stop) - first.max(0.0)),
                    swing: high - low,
                }
            }
            Self::Sine(sine) => {
                let bandwidth = sine.frequency.abs().max(sine.damping / TAU);
                Activity {
                    start: sine.delay,
                    shortest_edge: RISE_BANDWIDTH / bandwidth,
                    shortest_large_pulse: 0.5 / sine.frequency.abs(),
                    shortest_pulse: f64::INFINITY,
                    bandwidth,
                    least_steps: 8.0 * bandwidth * stop,
                    swing: 2.0 * sine.amplitude.abs(),
                }
            }
            Self::Exponential(Exponential { initial, pulsed, edges }) => {
                let constant = extent(edges.iter().filter(|edge| edge.0 < stop).map(|edge| edge.1)).0;
                let width =
                    if edges[1].0 < stop { (edges[1].0 - edges[0].0).abs() + edges[1].1 } else { f64::INFINITY };
                Activity {
                    start: edges[0].0,
                    shortest_edge: constant,
                    shortest_large_pulse: width,
                    shortest_pulse: width,
                    bandwidth: 1.0 / (TAU * constant),
                    least_steps: 2.0,
                    swing: (pulsed - initial).abs(),
                }
            }
        };
        (activity.swing > 0.0 && activity.start < stop).then_some(activity)
    }

    /// The waveform multiplied by `factor`. `None` for a formula, which must be scaled in its own text.
    pub fn scaled(&self, factor: f64) -> Option<Self> {
        Some(match self {
            Self::Constant(value) => Self::Constant(value * factor),
            Self::Piecewise(own) => own.scaled(factor).into(),
            Self::Sine(sine) => {
                Self::Sine(Sine { offset: sine.offset * factor, amplitude: sine.amplitude * factor, ..*sine })
            }
            Self::Exponential(own) => {
                Self::Exponential(Exponential { initial: own.initial * factor, pulsed: own.pulsed * factor, ..*own })
            }
            Self::BandLimited(sampled) => sampled.scaled(factor).into(),
            Self::TimeFormula(_) => return None,
        })
    }

    pub fn of_pattern(pattern: &BitPattern, stop: f64) -> Result<Self> {
        Ok(Piecewise::of_pattern(pattern, stop)?.into())
    }

    pub fn pattern(&self) -> Option<&BitPattern> {
        match self {
            Self::Piecewise(piecewise) => piecewise.pattern(),
            _ => None,
        }
    }
}
