//! The switching coefficients of an IBIS buffer's pull-up and pull-down, as functions of the time since its latest
//! edges.

use crate::numeric::formula::Lookup;

/// The switching coefficients through one edge, against the time since it began.
pub struct SwitchingEdge {
    /// The coefficients of the pull-up and of the pull-down.
    coefficients: [Lookup; 2],
    /// For each coefficient: the fraction of its transition that is complete. It rises monotonically from 0 to 1.
    progress: [Lookup; 2],
    /// The breakpoints of the coefficients, s. The edge ends at the last.
    times: Vec<f64>,
    /// The times at which the edge is 10% and 90% complete, s.
    transition: [f64; 2],
}

impl SwitchingEdge {
    /// From times and the two coefficients at each. The points start at time zero, and are in steady state at both
    /// ends.
    pub fn new(points: &[(f64, [f64; 2])]) -> Option<Self> {
        let (first, last) = (points.first()?.1, points.last()?.1);
        let coefficient =
            |side: usize| Lookup::new(points.iter().map(|(time, values)| (*time, values[side])).collect());
        let progress = |side: usize| {
            // A side that never changes, as in an open drain, takes the progress of the other side.
            let side = if first[side] == last[side] { 1 - side } else { side };
            let fractions = points.iter().scan(0.0, |most: &mut f64, (time, values)| {
                *most = most.max((values[side] - first[side]) / (last[side] - first[side])).min(1.0);
                Some((*time, *most))
            });
            Lookup::new(fractions.collect())
        };
        let times = points.iter().map(|point| point.0).collect();
        let (coefficients, progress) = ([coefficient(0)?, coefficient(1)?], [progress(0)?, progress(1)?]);
        let edge = Self { coefficients, progress, times, transition: [0.0; 2] };
        Some(Self { transition: [0.1, 0.9].map(|fraction| edge.time_to(fraction)), ..edge })
    }

    fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    fn progress_of(&self, side: usize, age: f64) -> f64 {
        if age < self.duration() { self.progress[side].at(age).0 } else { 1.0 }
    }

    /// The time until both sides have completed this fraction of their transition, s.
    pub fn time_to(&self, fraction: f64) -> f64 {
        let least = |time: f64| self.progress[0].at(time).0.min(self.progress[1].at(time).0);
        let before = |pair: &[f64]| {
            let [from, to] = [least(pair[0]), least(pair[1])];
            (to >= fraction && to > from).then(|| pair[0] + (pair[1] - pair[0]) * (fraction - from) / (to - from))
        };
        self.times.windows(2).find_map(before).unwrap_or(self.duration())
    }
}

/// A logic level, and then the times at which it changed, from the latest back.
pub struct LogicHistory<'a>(pub &'a [f64]);

impl LogicHistory<'_> {
    /// The level and twelve edges. Older edges are taken as complete.
    pub const LATCHES: usize = 1 + 12;

    pub fn at_rest(is_high: bool) -> impl Iterator<Item = f64> {
        std::iter::once(is_high.into()).chain([f64::NEG_INFINITY; Self::LATCHES - 1])
    }

    pub fn change(latches: &mut [f64], time: f64) {
        latches[1..].rotate_right(1);
        (latches[0], latches[1]) = (1.0 - latches[0], time);
    }

    pub fn is_high(&self) -> bool {
        self.0[0] != 0.0
    }

    /// The edges, oldest first: whether each rises, and when it began.
    fn edges(&self) -> impl DoubleEndedIterator<Item = (bool, f64)> + ExactSizeIterator {
        self.0[1..].iter().enumerate().rev().map(|(age, &start)| (self.is_high() ^ (age % 2 == 1), start))
    }
}

/// The falling edge, and the rising.
pub struct Switching(pub [SwitchingEdge; 2]);

impl Switching {
    /// The logic level, from 0 for low to 1 for high. Overlapping edges add up, as they would in a linear buffer, but
    /// the sum is clamped to the two levels. So an early edge makes no jump, dead time swallows no pulse, and a pulse
    /// fades as it narrows.
    fn level(history: LogicHistory, progress: impl Fn(bool, f64) -> f64) -> f64 {
        // An even number of edges leads back to the same level.
        history.edges().fold(history.is_high().into(), |level: f64, (rises, start)| {
            let moved = if start.is_finite() { progress(rises, start) } else { 1.0 };
            (if rises { level + moved } else { level - moved }).clamp(0.0, 1.0)
        })
    }

    fn edge(&self, rises: bool) -> &SwitchingEdge {
        &self.0[usize::from(rises)]
    }

    /// The coefficient of the pull-up (side 0) or of the pull-down (side 1), as the data input sets it.
    pub fn coefficient(&self, side: usize, data: LogicHistory, time: f64) -> f64 {
        let [low, high] = [true, false].map(|rises| self.edge(rises).coefficients[side].at(0.0).0);
        let progress = |rises: bool, start: f64| self.edge(rises).progress_of(side, time - start);
        // The non-monotonic part of an edge, such as ringing.
        let ripple = |(rises, start): (bool, f64)| {
            let level = if rises { progress(rises, start) } else { 1.0 - progress(rises, start) };
            self.edge(rises).coefficients[side].at(time - start).0 - (low + (high - low) * level)
        };
        let under_way = data.edges().filter(|&(rises, start)| time - start < self.edge(rises).duration());
        under_way.map(ripple).sum::<f64>() + low + (high - low) * Self::level(data, progress)
    }

    /// How far the enable input has turned a side on, from 0 to 1. A side is enabled as fast as the data turn it on,
    /// and disabled as fast as they turn it off.
    pub fn gate(&self, side: usize, enable: LogicHistory, time: f64) -> f64 {
        Self::level(enable, |enables, start| self.edge(enables == (side == 0)).progress_of(side, time - start))
    }

    /// The time between the last two edges, if the buffer is overclocked: the second edge is 10% complete before the
    /// first is 90% complete, s.
    pub fn overclocked_interval(&self, data: LogicHistory) -> Option<f64> {
        let (rises, interval) = (data.is_high(), data.0[1] - data.0[2]);
        (interval + self.edge(rises).transition[0] < self.edge(!rises).transition[1]).then_some(interval)
    }

    /// The next breakpoint of the last two edges. Older edges leave only small kinks, which the error control finds.
    pub fn next_breakpoint(&self, history: LogicHistory, time: f64, is_enable: bool) -> f64 {
        let breakpoint = |(rises, start): (bool, f64)| {
            let edges = if is_enable { &self.0[..] } else { &self.0[usize::from(rises)..=usize::from(rises)] };
            let next = |edge: &SwitchingEdge| {
                Some(start + edge.times.get(edge.times.partition_point(|since| start + since <= time))?)
            };
            edges.iter().filter_map(next).fold(f64::INFINITY, f64::min)
        };
        history.edges().rev().take(2).map(breakpoint).fold(f64::INFINITY, f64::min)
    }
}
