//! The figures of the first pulse or step in a waveform.

use std::ops::Range;

use super::crossings;
use crate::table::{extent, interpolate};

/// What describes a probe's first pulse or step. A figure that does not apply is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// From the half height of the first source that moves to the probe's, in seconds.
    pub delay: Option<f64>,
    /// The value that is furthest from the one at the start.
    pub peak: f64,
    /// From 10% to 90% of the height, in seconds.
    pub rise_time: Option<f64>,
    /// At half height, in seconds.
    pub width: Option<f64>,
    /// Above the level of the top, as a part of the height.
    pub overshoot: Option<f64>,
    /// Where the gain from that source is 3 dB below its DC value, in Hz. Only the runs of a
    /// sweep over a linear circuit have it.
    pub bandwidth: Option<f64>,
    /// The time between samples, if the edge was too fast for them.
    pub(crate) unresolved_below: Option<f64>,
    /// When the probe reaches half height, s.
    pub(crate) arrival: Option<f64>,
}

/// The first pulse of the source that a probe answers.
#[derive(Clone, Copy)]
pub(crate) struct Stimulus {
    /// When it reaches half its height, s.
    pub arrival: f64,
    /// How long it stays at the top, s; infinite for a step.
    pub hold: f64,
}

/// A waveform whose levels count from its first sample, with its peak as +1.
struct Normalised<'a> {
    times: &'a [f64],
    values: &'a [f64],
    /// The departure at the peak.
    height: f64,
}

/// The sample that is furthest from the first. Of two that are nearly as far, the earlier.
fn peak(values: &[f64]) -> f64 {
    let (low, high) = extent(values.iter().copied());
    let reach = (high - values[0]).max(values[0] - low);
    let first = values.iter().find(|value| (*value - values[0]).abs() >= 0.9 * reach).unwrap_or(&high);
    if *first >= values[0] { high } else { low }
}

impl<'a> Normalised<'a> {
    fn new(times: &'a [f64], values: &'a [f64], peak: f64) -> Self {
        Self { times, values, height: peak - values[0] }
    }

    fn level_of(&self, value: f64) -> f64 {
        (value - self.values[0]) / self.height
    }

    fn at(&self, time: f64) -> f64 {
        self.level_of(interpolate(self.times, self.values, time))
    }

    /// The times in a range of samples at which a level is passed in one direction.
    fn passes(&self, samples: Range<usize>, level: f64, rising: bool) -> impl DoubleEndedIterator<Item = f64> {
        let all = crossings(&self.times[samples.clone()], &self.values[samples], self.values[0] + level * self.height);
        all.filter(move |&(_, rises)| (rises == (self.height > 0.0)) == rising).map(|(time, _)| time)
    }

    fn index(&self, time: f64) -> usize {
        self.times.partition_point(|&known| known <= time)
    }

    fn next_crossing(&self, after: f64, level: f64, rising: bool) -> Option<f64> {
        self.passes(self.index(after).saturating_sub(1)..self.times.len(), level, rising).find(|&time| time >= after)
    }

    /// The samples in a stretch, with one at each end.
    fn between(&self, from: f64, to: f64) -> impl Iterator<Item = f64> + Clone {
        let ends = [from, to].map(|time| self.at(time));
        self.values[self.index(from)..self.index(to.max(from))].iter().map(|&value| self.level_of(value)).chain(ends)
    }

    fn highest(&self, from: f64, to: f64) -> f64 {
        extent(self.between(from, to)).1
    }
}

impl Stimulus {
    pub fn new(times: &[f64], values: &[f64]) -> Option<Self> {
        let wave = Normalised::new(times, values, peak(values));
        let half = wave.next_crossing(times[0], 0.5, true)?;
        let top = wave.highest(half, wave.next_crossing(half, 0.499, false).unwrap_or(f64::INFINITY));
        let reached = wave.next_crossing(times[0], 0.99 * top, true)?;
        let hold = wave.next_crossing(reached, 0.98 * top, false).map_or(f64::INFINITY, |left| left - reached);
        Some(Self { arrival: wave.next_crossing(times[0], 0.5 * top, true)?, hold })
    }
}

impl Figures {
    /// For a waveform that is no pulse.
    pub(crate) fn peak_only(values: &[f64]) -> Self {
        Self { peak: peak(values), ..Self::default() }
    }

    /// `settles_at` is the DC value after a step. A swing within `noise` is no pulse.
    pub(crate) fn new(
        times: &[f64],
        values: &[f64],
        stimulus: Option<Stimulus>,
        settles_at: Option<f64>,
        noise: f64,
    ) -> Self {
        let mut figures = Self::peak_only(values);
        if (figures.peak - values[0]).abs() > noise {
            let wave = Normalised::new(times, values, figures.peak);
            figures.measure(&wave, stimulus, settles_at.map(|level| wave.level_of(level)));
            figures.drop_unresolved(times[1] - times[0]);
        }
        figures
    }

    /// An edge that falls between two samples would give figures of the sampling, not of the circuit.
    fn drop_unresolved(&mut self, spacing: f64) {
        const FEWEST_IN_AN_EDGE: f64 = 1.5;
        const FEWEST_IN_A_SPAN: f64 = 20.0;
        if self.rise_time.is_some_and(|rise| rise < FEWEST_IN_AN_EDGE * spacing) {
            let if_long = |span: Option<f64>| span.filter(|span| *span > FEWEST_IN_A_SPAN * spacing);
            (self.delay, self.width, self.rise_time, self.overshoot) =
                (if_long(self.delay), if_long(self.width), None, None);
            self.unresolved_below = Some(spacing);
        }
    }

    fn measure(&mut self, wave: &Normalised, stimulus: Option<Stimulus>, settles_at: Option<f64>) -> Option<()> {
        let (start, end) = (wave.times[0], wave.times[wave.times.len() - 1]);
        let arrival = wave.next_crossing(start, 0.5, true)?;
        let hold = stimulus.map_or(f64::INFINITY, |stimulus| stimulus.hold);
        let part = |fraction: f64| arrival + fraction * hold.min(end - arrival);
        let late = wave.between(part(0.5), part(0.9));
        let settled = late.clone().sum::<f64>() / late.count() as f64;
        let early = wave.highest(arrival, part(0.5));
        // A response that dies away while the source holds has no top of its own.
        let has_top = settled > 0.4 * early;
        let overshoots = has_top && early > 1.001 * settled;
        let fall = wave.next_crossing(arrival, 0.499, false);
        let own_top = if overshoots {
            settled
        } else {
            wave.highest(arrival, fall.unwrap_or(end).min(arrival + 2.0 * hold.max(arrival - start)))
        };
        let top = match settles_at {
            Some(level) if overshoots && (level - settled).abs() < 0.25 => level,
            Some(level) if has_top && !overshoots && level > own_top => level,
            _ if fall.is_none() && wave.at(end) > 0.02 + wave.at(end - 0.2 * (end - arrival)) => {
                return None;
            }
            _ => own_top,
        };
        if has_top && hold > 0.0 {
            self.overshoot = Some(if overshoots { (early / top - 1.0).max(0.0) } else { 0.0 });
        }
        let half = wave.next_crossing(start, 0.5 * top, true)?;
        self.arrival = Some(half);
        self.delay = stimulus
            .map(|stimulus| half - stimulus.arrival)
            .map(|delay| if delay.abs() < 1e-9 * half { 0.0 } else { delay });
        let before = wave.index(half).min(wave.times.len() - 1) + 1;
        let low = wave.passes(0..before, 0.1 * top, true).next_back();
        self.rise_time = wave.next_crossing(half, 0.9 * top, true).zip(low).map(|(high, low)| high - low);
        if !(has_top && hold.is_infinite()) {
            // Ringing may dip below half height while the source still holds.
            let dips = has_top && wave.highest(part(0.9), part(1.0)) > 0.5 * top;
            self.width =
                wave.next_crossing(if dips { part(0.9) } else { half }, 0.5 * top, false).map(|time| time - half);
        }
        Some(())
    }
}
