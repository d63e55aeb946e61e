//! The figures of the first pulse or step in a waveform.

use super::levels::state_level;
use crate::curve::{self, Curve};
use crate::numeric::cubic::Cubic;
use crate::units::linear_spaced;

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
    /// Above the settled level of the top, as a fraction of the height.
    pub overshoot: Option<f64>,
    /// Where the gain from that source is 3 dB below its DC value, in Hz. Only pulse responses,
    /// and the runs of a sweep over a linear circuit, have it.
    pub bandwidth: Option<f64>,
    /// The top of the band of a file or a line model, in Hz, if the gain is still within 3 dB there. `bandwidth` is
    /// then `None`, since it would be an extrapolation.
    pub bandwidth_above: Option<f64>,
    /// The least and the greatest value.
    pub(crate) extent: (f64, f64),
    /// When the probe reaches half height, s.
    pub(crate) arrival: Option<f64>,
    /// Whether it dies away while the source holds, or swings back past its start, as the derivative of a pulse does.
    pub(crate) is_spike: bool,
    /// Whether it is crosstalk or noise, which has no rise time however long the record is.
    pub(crate) is_interference: bool,
}

/// The first pulse of the source that a probe answers.
#[derive(Clone, Copy)]
pub(crate) struct Stimulus {
    /// When it reaches half its height, s.
    pub arrival: f64,
    /// How long it stays at the top, s; infinite for a step.
    pub hold: f64,
    /// A time at which it is at the top, s.
    pub top_time: f64,
}

/// A top is at least this fraction of the peak before it. A response that falls further has no top of its own.
const LEAST_TOP: f64 = 0.4;

/// A waveform whose levels count from its first value, with its peak as +1.
struct Normalised<'a> {
    curve: &'a Curve,
    base: f64,
    /// The departure at the peak.
    height: f64,
}

/// The extreme that is furthest from the first value. Of two that are nearly as far, the earlier.
fn peak(curve: &Curve, (low, high): (f64, f64)) -> f64 {
    let base = curve.values()[0];
    let reach = 0.9 * (high - base).max(base - low);
    let reached = |extreme: f64, level: f64| {
        let first = || curve.crossings(level, curve.start(), curve.end()).next();
        ((extreme - base).abs() >= reach).then(first).flatten().map_or(f64::INFINITY, |(time, _)| time)
    };
    if reached(high, base + reach) <= reached(low, base - reach) { high } else { low }
}

impl<'a> Normalised<'a> {
    fn new(curve: &'a Curve, peak: f64) -> Self {
        Self { curve, base: curve.values()[0], height: peak - curve.values()[0] }
    }

    fn level_of(&self, value: f64) -> f64 {
        (value - self.base) / self.height
    }

    fn at(&self, time: f64) -> f64 {
        self.level_of(self.curve.at(time))
    }

    /// The times in a stretch at which a level is passed in one direction.
    fn passes(&self, from: f64, to: f64, level: f64, rising: bool) -> impl DoubleEndedIterator<Item = f64> {
        let all = self.curve.crossings(self.base + level * self.height, from, to);
        all.filter(move |&(_, rises)| (rises == (self.height > 0.0)) == rising).map(|(time, _)| time)
    }

    fn next_crossing(&self, after: f64, level: f64, rising: bool) -> Option<f64> {
        self.passes(after, f64::INFINITY, level, rising).next()
    }

    fn mean(&self, from: f64, to: f64) -> f64 {
        if to > from { self.level_of(self.curve.integral(from, to, Cubic::area) / (to - from)) } else { self.at(from) }
    }

    /// The level that it keeps for half of a stretch, unless it climbs on from there as a staircase does.
    fn settled_level(&self, from: f64, to: f64) -> Option<f64> {
        /// The top of a Gaussian or a half sine is half as wide again.
        const FLAT: f64 = 0.08;
        let (samples, middle) =
            (linear_spaced(from, to, 1000).into_iter().map(|time| self.at(time)), 0.5 * (from + to));
        state_level(samples.collect(), FLAT).filter(|_| self.highest(middle, to) < self.highest(from, middle) + FLAT)
    }

    fn highest(&self, from: f64, to: f64) -> f64 {
        self.level_of(self.curve.extremes(from, to.max(from))[usize::from(self.height > 0.0)].1)
    }
}

impl Stimulus {
    /// Data have levels of their own, so that a lower one after a higher one is no settling from an overshoot.
    pub fn new(curve: &Curve, is_data: bool) -> Option<Self> {
        let (wave, start) = (Normalised::new(curve, peak(curve, curve.extent())), curve.start());
        let half = wave.next_crossing(start, 0.5, true)?;
        let highest = wave.highest(half, wave.next_crossing(half, 0.499, false).unwrap_or(f64::INFINITY));
        let end = wave.next_crossing(half, 0.25, false);
        let settled = wave.settled_level(half, end.unwrap_or(curve.end()));
        let settled = settled.filter(|level| !is_data && (LEAST_TOP..0.98).contains(&(level / highest)));
        let top = settled.unwrap_or(highest);
        let top_time = wave.next_crossing(start, 0.99 * top, true)?;
        let left = match settled {
            Some(_) => end.and_then(|end| wave.passes(top_time, end, 0.98 * top, false).next_back()),
            None => wave.next_crossing(top_time, 0.98 * top, false),
        };
        let hold = left.map_or(f64::INFINITY, |left| left - top_time);
        Some(Self { arrival: wave.next_crossing(start, 0.5 * top, true)?, hold, top_time })
    }
}

impl Figures {
    /// For a waveform that is no pulse.
    pub(crate) fn peak_only(curve: &Curve) -> Self {
        let extent = curve.extent();
        Self { peak: peak(curve, extent), extent, ..Self::default() }
    }

    /// Of crosstalk or noise, whose edges are not those of a signal.
    pub(crate) fn of_interference(self) -> Self {
        Self { rise_time: None, overshoot: None, is_interference: true, ..self }
    }

    /// `settles_at` is the DC value after a step. A swing within `noise` is no pulse.
    pub(crate) fn new(curve: &Curve, stimulus: Option<Stimulus>, settles_at: Option<f64>, noise: f64) -> Self {
        let mut figures = Self::peak_only(curve);
        if (figures.peak - curve.values()[0]).abs() > noise {
            let wave = Normalised::new(curve, figures.peak);
            figures.measure(&wave, stimulus, settles_at.map(|level| wave.level_of(level)));
            // An error in level moves a crossing by this much.
            let doubt = figures.rise_time.map_or(0.0, |rise| rise * noise / (3.0 * wave.height.abs()));
            figures.delay = figures.delay.map(|delay| if delay.abs() < doubt { 0.0 } else { delay });
        }
        figures
    }

    fn measure(&mut self, wave: &Normalised, stimulus: Option<Stimulus>, settles_at: Option<f64>) -> Option<()> {
        let (start, end) = (wave.curve.start(), wave.curve.end());
        let arrival = wave.next_crossing(start, 0.5, true)?;
        let hold = stimulus.map_or(f64::INFINITY, |stimulus| stimulus.hold);
        let part = |fraction: f64| arrival + fraction * hold.min(end - arrival);
        let settled = wave.mean(part(0.5), part(0.9));
        let early = wave.highest(arrival, part(0.5));
        let has_top = settled > LEAST_TOP * early;
        self.is_spike = !has_top || wave.level_of(self.extent.0).min(wave.level_of(self.extent.1)) < -LEAST_TOP;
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
        let low = wave.passes(start, half, 0.1 * top, true).next_back();
        self.rise_time = wave.next_crossing(half, 0.9 * top, true).zip(low).map(|(high, low)| high - low);
        self.rise_time = self.rise_time.map(|time| if time < curve::instant(end) { 0.0 } else { time });
        if !(has_top && hold.is_infinite()) {
            // Ringing may dip below half height while the source still holds.
            let dips = has_top && wave.highest(part(0.9), part(1.0)) > 0.5 * top;
            self.width =
                wave.next_crossing(if dips { part(0.9) } else { half }, 0.5 * top, false).map(|time| time - half);
        }
        Some(())
    }
}
