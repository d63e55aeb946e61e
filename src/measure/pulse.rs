//! The figures of the first pulse or step in a waveform: delay, peak, rise time, width and overshoot.

use super::levels::state_level;
use crate::curve::{self, Curve};
use crate::numeric::cubic::Cubic;
use crate::units::linear_spaced;

/// The measurements of a probe's first pulse or step. A figure that does not apply is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The time from the 50% point of the first source that changes to the 50% point of the probe, in seconds.
    pub delay: Option<f64>,
    /// The probe's value where it is furthest from its starting value.
    pub peak: f64,
    /// The time from 10% to 90% of the pulse's height, in seconds.
    pub rise_time: Option<f64>,
    /// The pulse's width at half its height, in seconds.
    pub width: Option<f64>,
    /// How far the pulse rises above the settled level of its top, as a fraction of its height.
    pub overshoot: Option<f64>,
    /// The frequency at which the gain from the source to the probe is 3 dB below its DC value, in Hz. Only pulse
    /// responses, and the runs of a sweep over a linear circuit, have it.
    pub bandwidth: Option<f64>,
    /// A lower bound on the bandwidth, in Hz: the highest frequency of a Touchstone file or a line model, if the gain
    /// is still within 3 dB there. `bandwidth` is then `None`, since it would be an extrapolation.
    pub bandwidth_above: Option<f64>,
    /// The lowest and the highest value.
    #[serde(skip)]
    pub(crate) extent: (f64, f64),
    /// When the probe reaches half height, s.
    #[serde(skip)]
    pub(crate) arrival: Option<f64>,
    /// Whether the response dies away while the source holds its level, or swings back past its starting value, as the
    /// derivative of a pulse does.
    #[serde(skip)]
    pub(crate) is_spike: bool,
    /// Whether the waveform is crosstalk or noise, which has no rise time however long the record is.
    #[serde(skip)]
    pub(crate) is_interference: bool,
}

/// The timing of the source's first pulse, against which a probe's response is measured.
#[derive(Clone, Copy)]
pub(crate) struct Stimulus {
    /// The time at which the source reaches half its height, s.
    pub arrival: f64,
    /// How long the source stays at its top, s. It is infinite for a step.
    pub hold: f64,
    /// A time at which the source is at its top, s.
    pub top_time: f64,
}

/// A settled top is at least this fraction of the peak before it. A response that falls further has no flat top.
const MIN_TOP: f64 = 0.4;

/// A waveform scaled so that its first value is 0 and its peak is +1.
struct Normalised<'a> {
    curve: &'a Curve,
    base: f64,
    /// The peak less the first value. It is negative for a falling pulse.
    height: f64,
}

/// The extreme that is furthest from the first value. If both extremes are nearly as far, the earlier one wins.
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

    /// The times between `from` and `to` at which the waveform crosses a level in the given direction.
    fn crossings(&self, from: f64, to: f64, level: f64, rising: bool) -> impl DoubleEndedIterator<Item = f64> {
        let all = self.curve.crossings(self.base + level * self.height, from, to);
        all.filter(move |&(_, rises)| (rises == (self.height > 0.0)) == rising).map(|(time, _)| time)
    }

    fn next_crossing(&self, after: f64, level: f64, rising: bool) -> Option<f64> {
        self.crossings(after, f64::INFINITY, level, rising).next()
    }

    fn mean(&self, from: f64, to: f64) -> f64 {
        if to > from { self.level_of(self.curve.integral(from, to, Cubic::area) / (to - from)) } else { self.at(from) }
    }

    /// The level that the waveform holds for half of an interval. `None` if it holds none, or climbs on like a
    /// staircase.
    fn settled_level(&self, from: f64, to: f64) -> Option<f64> {
        /// The greatest spread of a flat top. That of a Gaussian or a half-sine pulse is 1.5 times this.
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
    /// `is_data` marks a bit pattern. Its symbols have levels of their own, so a lower level after a higher one is not
    /// taken for settling after an overshoot.
    pub fn new(curve: &Curve, is_data: bool) -> Option<Self> {
        let (wave, start) = (Normalised::new(curve, peak(curve, curve.extent())), curve.start());
        let half = wave.next_crossing(start, 0.5, true)?;
        let highest = wave.highest(half, wave.next_crossing(half, 0.499, false).unwrap_or(f64::INFINITY));
        let end = wave.next_crossing(half, 0.25, false);
        let settled = wave.settled_level(half, end.unwrap_or(curve.end()));
        let settled = settled.filter(|level| !is_data && (MIN_TOP..0.98).contains(&(level / highest)));
        let top = settled.unwrap_or(highest);
        let top_time = wave.next_crossing(start, 0.99 * top, true)?;
        let left = match settled {
            Some(_) => end.and_then(|end| wave.crossings(top_time, end, 0.98 * top, false).next_back()),
            None => wave.next_crossing(top_time, 0.98 * top, false),
        };
        let hold = left.map_or(f64::INFINITY, |left| left - top_time);
        Some(Self { arrival: wave.next_crossing(start, 0.5 * top, true)?, hold, top_time })
    }
}

impl Figures {
    /// The figures of a waveform that is not a pulse, which has only a peak.
    pub(crate) fn peak_only(curve: &Curve) -> Self {
        let extent = curve.extent();
        Self { peak: peak(curve, extent), extent, ..Self::default() }
    }

    /// Marks the figures as those of crosstalk or noise, which has no rise time or overshoot.
    pub(crate) fn of_interference(self) -> Self {
        Self { rise_time: None, overshoot: None, is_interference: true, ..self }
    }

    /// `settles_at` is the DC value after a step. A waveform whose swing is within `noise` has only a peak.
    pub(crate) fn new(curve: &Curve, stimulus: Option<Stimulus>, settles_at: Option<f64>, noise: f64) -> Self {
        let mut figures = Self::peak_only(curve);
        if (figures.peak - curve.values()[0]).abs() > noise {
            let wave = Normalised::new(curve, figures.peak);
            figures.measure(&wave, stimulus, settles_at.map(|level| wave.level_of(level)));
            // The solver's error in level shifts a crossing by this much, so a shorter delay is reported as zero.
            let uncertainty = figures.rise_time.map_or(0.0, |rise| rise * noise / (3.0 * wave.height.abs()));
            figures.delay = figures.delay.map(|delay| if delay.abs() < uncertainty { 0.0 } else { delay });
        }
        figures
    }

    fn measure(&mut self, wave: &Normalised, stimulus: Option<Stimulus>, settles_at: Option<f64>) -> Option<()> {
        let (start, end) = (wave.curve.start(), wave.curve.end());
        let arrival = wave.next_crossing(start, 0.5, true)?;
        let hold = stimulus.map_or(f64::INFINITY, |stimulus| stimulus.hold);
        let during_hold = |fraction: f64| arrival + fraction * hold.min(end - arrival);
        let settled = wave.mean(during_hold(0.5), during_hold(0.9));
        let early = wave.highest(arrival, during_hold(0.5));
        let has_top = settled > MIN_TOP * early;
        self.is_spike = !has_top || wave.level_of(self.extent.0).min(wave.level_of(self.extent.1)) < -MIN_TOP;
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
        let low = wave.crossings(start, half, 0.1 * top, true).next_back();
        self.rise_time = wave.next_crossing(half, 0.9 * top, true).zip(low).map(|(high, low)| high - low);
        self.rise_time = self.rise_time.map(|time| if time < curve::jump_threshold(end) { 0.0 } else { time });
        if !(has_top && hold.is_infinite()) {
            // Ringing may dip below half height while the source is still high. That is not the pulse's end.
            let dips = has_top && wave.highest(during_hold(0.9), during_hold(1.0)) > 0.5 * top;
            self.width = wave
                .next_crossing(if dips { during_hold(0.9) } else { half }, 0.5 * top, false)
                .map(|time| time - half);
        }
        Some(())
    }
}
