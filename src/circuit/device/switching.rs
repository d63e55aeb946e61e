//! How far an IBIS buffer's pull-up and pull-down conduct, from the times of its latest edges.

use crate::numeric::formula::Lookup;

/// One edge, against the time since it began.
pub struct Edge {
    /// The coefficients of the pull-up and of the pull-down.
    coefficients: [Lookup; 2],
    /// For each: how much of its way it has gone, which only rises, from 0 to 1.
    progress: [Lookup; 2],
    /// Where they have corners, s. The edge is over at the last.
    times: Vec<f64>,
}

impl Edge {
    /// From time and coefficients, which start at time zero and at rest, and end at rest.
    pub fn new(points: &[(f64, [f64; 2])]) -> Option<Self> {
        let (first, last) = (points.first()?.1, points.last()?.1);
        let coefficient =
            |side: usize| Lookup::new(points.iter().map(|(time, values)| (*time, values[side])).collect());
        let progress = |side: usize| {
            // A side that is not there has the other's.
            let side = if first[side] == last[side] { 1 - side } else { side };
            let shares = points.iter().scan(0.0, |most: &mut f64, (time, values)| {
                *most = most.max((values[side] - first[side]) / (last[side] - first[side])).min(1.0);
                Some((*time, *most))
            });
            Lookup::new(shares.collect())
        };
        let times = points.iter().map(|point| point.0).collect();
        Some(Self { coefficients: [coefficient(0)?, coefficient(1)?], progress: [progress(0)?, progress(1)?], times })
    }

    fn duration(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// Until both sides have done this share of their way, s.
    pub fn time_to(&self, share: f64) -> f64 {
        let is_done = |time: &&f64| self.progress.iter().all(|progress| progress.at(**time).0 >= share);
        self.times.iter().find(is_done).copied().unwrap_or(self.duration())
    }
}

/// A logic level, and then the times at which it changed, from the latest back.
pub struct History<'a>(pub &'a [f64]);

impl History<'_> {
    /// The level and so many edges. What an edge leaves of the one before fades as a product, so few count.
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

    /// From the oldest: whether each rises, and when it began.
    fn edges(&self) -> impl DoubleEndedIterator<Item = (bool, f64)> + ExactSizeIterator {
        self.0[1..].iter().enumerate().rev().map(|(age, &start)| (self.is_high() ^ (age % 2 == 1), start))
    }
}

/// The falling edge, and the rising.
pub struct Switching(pub [Edge; 2]);

impl Switching {
    /// `own` is an edge's value at a time since it began, and `progress` how far it has come. An edge takes over from
    /// those before it as it progresses, so one that comes early makes no jump, and its dead time cuts nothing short.
    fn blend(
        &self,
        history: History,
        time: f64,
        own: impl Fn(bool, f64) -> f64,
        progress: impl Fn(bool, f64) -> f64,
    ) -> f64 {
        let is_over = |&(rises, start): &(bool, f64)| time - start >= self.0[usize::from(rises)].duration();
        let first = history.edges().rposition(|edge| is_over(&edge)).unwrap_or(0);
        let value = history.edges().skip(first).fold(None, |before: Option<f64>, (rises, start)| {
            let left = before.map_or(0.0, |before| (before - own(rises, 0.0)) * (1.0 - progress(rises, time - start)));
            Some(own(rises, time - start) + left)
        });
        value.unwrap_or(0.0)
    }

    /// Of the pull-up, which is side 0, or of the pull-down, as the data set it.
    pub fn coefficient(&self, side: usize, data: History, time: f64) -> f64 {
        let edge = |rises: bool| &self.0[usize::from(rises)];
        self.blend(
            data,
            time,
            |rises, age| edge(rises).coefficients[side].at(age).0,
            |rises, age| edge(rises).progress[side].at(age).0,
        )
    }

    /// From 0 to 1. A side is enabled as fast as the data turn it on, and disabled as fast as they turn it off.
    pub fn gate(&self, side: usize, enable: History, time: f64) -> f64 {
        let progress = |enables: bool, age: f64| self.0[usize::from(enables == (side == 0))].progress[side].at(age).0;
        self.blend(
            enable,
            time,
            |enables, age| if enables { progress(true, age) } else { 1.0 - progress(false, age) },
            progress,
        )
    }

    /// Of the latest edges. The kinks that older ones leave are small, and the error control finds them.
    pub fn next_corner(&self, history: History, time: f64, is_enable: bool) -> f64 {
        let corner = |(rises, start): (bool, f64)| {
            let edges = if is_enable { &self.0[..] } else { &self.0[usize::from(rises)..=usize::from(rises)] };
            let next =
                |edge: &Edge| Some(start + edge.times.get(edge.times.partition_point(|since| start + since <= time))?);
            edges.iter().filter_map(next).fold(f64::INFINITY, f64::min)
        };
        history.edges().rev().take(2).map(corner).fold(f64::INFINITY, f64::min)
    }
}
