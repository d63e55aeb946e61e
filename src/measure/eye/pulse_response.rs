//! The pulse response of a linear channel, which is its response to one symbol, and peak distortion analysis.
//!
//! The response's samples one unit interval (UI) apart are its cursors. The main cursor carries the symbol, and the
//! precursors and postcursors are its intersymbol interference (ISI).

use super::opening::{Aperture, Bounds};
use crate::curve::Curve;
use crate::numeric::search::{golden_section_max, higher};

pub const MAX_DFE_TAPS: usize = 100;
/// With a DFE, the best sampling time may be before the peak, which the DFE then cancels. This many UI are searched.
const MAX_UI_BEFORE_PEAK: f64 = 8.0;

#[derive(Clone, Debug)]
pub struct PulseResponse {
    /// The response to one symbol at the highest level, from rest at the lowest level.
    pub curve: Curve,
    /// The DC change from the lowest level to the highest. It is the sum of all cursors, so it accounts for the tail
    /// beyond the record.
    pub step: f64,
    pub levels: usize,
    /// The unit interval, s.
    pub period: f64,
    /// −1 if the circuit inverts. Cursors are multiplied by it, so that the main one is positive.
    pub sign: f64,
    /// The peak of the response, measured from rest and multiplied by `sign`.
    pub peak: f64,
    pub far_tail: FarTail,
    /// The time of the middle of the peak, s.
    centre: f64,
    /// The UIs, counted from time zero, in which the response is sampled anew for each sampling phase.
    intervals: Vec<i64>,
    /// In the remaining UIs the response is so small or so slow that one phase stands for all. These are the sums of
    /// those cursors, of their magnitudes and of their squares.
    quiet: [f64; 3],
}

/// The ISI from the slow tail of a pulse response, beyond the end of its record.
#[derive(Clone, Copy, Debug, Default)]
pub struct FarTail {
    /// The sum of the cursors' magnitudes, less the magnitude of their sum. The DC step accounts for the latter.
    pub size: f64,
    /// The sum of the cursors' squares.
    pub power: f64,
}

impl FarTail {
    pub fn times(self, gain: f64) -> Self {
        Self { size: gain.abs() * self.size, power: gain * gain * self.power }
    }
}

/// The cursors of a pulse response at one sampling time.
#[derive(Debug)]
pub struct Cursors {
    pub main: f64,
    /// The precursors, and what the DFE leaves of the postcursors.
    pub isi: Vec<f64>,
    /// The cursors that are too small to list in `isi`: the sum of their magnitudes, and the sum of their squares.
    pub unlisted: [f64; 2],
}

impl Cursors {
    /// The sum of the magnitudes of the ISI, which is the most that other symbols can close the eye.
    pub fn peak_distortion(&self) -> f64 {
        self.isi.iter().map(|cursor| cursor.abs()).sum::<f64>() + self.unlisted[0]
    }
}

/// The figure of merit that tuning maximises: the worst-case eye height. A closed eye's negative height is divided by
/// the main cursor, or else the best setting would be the one that passes no signal.
pub fn merit(main: f64, peak_distortion: f64, levels: usize) -> f64 {
    let height = main / (levels - 1) as f64 - peak_distortion;
    match height {
        _ if height > 0.0 => height,
        _ if main > 0.0 => height / main,
        _ => -f64::MAX.sqrt() * (1.0 - main),
    }
}

/// The level of a symbol, from −1/2 to 1/2.
pub fn level(symbol: usize, levels: usize) -> f64 {
    symbol as f64 / (levels - 1) as f64 - 0.5
}

impl PulseResponse {
    /// The response's polarity is taken from its largest excursion.
    pub fn new(curve: Curve, step: f64, levels: usize, period: f64) -> Self {
        let (base, (low, high)) = (curve.values()[0], curve.extent());
        Self::signed(curve, step, levels, period, if high - base >= base - low { 1.0 } else { -1.0 })
    }

    /// The response `curve` after filters with this DC gain. The filters may make an excursion of the opposite polarity
    /// the largest, so `sign` gives their own polarity.
    pub fn filtered(&self, curve: Curve, gain: f64, sign: f64) -> Self {
        let response = Self::signed(curve, gain * self.step, self.levels, self.period, sign * self.sign);
        Self { far_tail: self.far_tail.times(gain), ..response }
    }

    fn signed(curve: Curve, step: f64, levels: usize, period: f64, sign: f64) -> Self {
        /// A UI is quiet if the response stays below this fraction of its peak there. Otherwise it is active.
        const QUIET: f64 = 1e-4;
        /// If more UIs than this are active, those in which the response changes most are kept.
        const MAX_ACTIVE: usize = 3000;
        /// How many UIs before and after an active UI an equaliser may spread its signal to.
        const SPREAD: [i64; 2] = [2, 6];
        let (base, (low, high)) = (curve.values()[0], curve.extent());
        let peak = if sign > 0.0 { high - base } else { base - low };
        let mut top = curve.crossings(base + sign * 0.98 * peak, 0.0, curve.end()).map(|(time, _)| time);
        let centre =
            top.next().map_or(0.0, |first| (first + top.next_back().unwrap_or(f64::MAX).min(first + period)) / 2.0);
        drop(top);
        let (main, count) = ((centre / period) as i64, (curve.end() / period) as i64);
        let activity = |interval: i64| {
            let [(_, low), (_, high)] = curve.extremes(interval as f64 * period, (interval + 1) as f64 * period);
            ((high - base).max(base - low) > QUIET * peak).then_some((interval, high - low))
        };
        let mut active: Vec<(i64, f64)> = (0..count).filter_map(activity).collect();
        if active.len() > MAX_ACTIVE {
            active.select_nth_unstable_by(MAX_ACTIVE, |a, b| b.1.total_cmp(&a.1));
            active.truncate(MAX_ACTIVE);
        }
        let near_active = active.iter().flat_map(|(interval, _)| interval - SPREAD[0]..=interval + SPREAD[1]);
        let cancelled = main..=main + 3 + MAX_DFE_TAPS as i64;
        let sampled = main - 3 - MAX_UI_BEFORE_PEAK as i64..=main + 3;
        let mut intervals: Vec<i64> =
            near_active.chain(cancelled).filter(|interval| *interval < count).chain(sampled).collect();
        intervals.sort_unstable();
        intervals.dedup();
        let (reader, phase, mut quiet) = (curve.reader(), centre.rem_euclid(period), [0.0; 3]);
        for interval in (0..count).filter(|interval| intervals.binary_search(interval).is_err()) {
            let cursor = sign * (reader.at(interval as f64 * period + phase) - base);
            quiet = [quiet[0] + cursor, quiet[1] + cursor.abs(), quiet[2] + cursor * cursor];
        }
        Self { curve, step, levels, period, sign, peak, far_tail: FarTail::default(), centre, intervals, quiet }
    }

    /// The level halfway between the two DC levels, which is the middle of the eye diagram.
    pub fn middle(&self) -> f64 {
        self.curve.values()[0] + self.step / 2.0
    }

    /// Raises a tolerance for filtering this circuit's waveforms to what floating-point rounding at their level allows.
    pub fn attainable(&self, tolerance: f64) -> f64 {
        tolerance.max(1e-13 * self.middle().abs()).max(f64::MIN_POSITIVE)
    }

    /// The cursors for a sampling time, and the index of the main one. `curve` is this response or a filtered copy.
    pub fn cursors_of(&self, curve: &Curve, time: f64) -> (Vec<f64>, usize) {
        let (interval, reader, base) = ((time / self.period).floor(), curve.reader(), curve.values()[0]);
        let cursor = |other: &i64| self.sign * (reader.at(time + (*other as f64 - interval) * self.period) - base);
        (self.intervals.iter().map(cursor).collect(), self.intervals.partition_point(|&other| other < interval as i64))
    }

    /// Whether the last tenth of the record has significant cursors of both signs. If so the ringing goes on beyond the
    /// record, and the DC step cannot account for it, since cursors of opposite sign cancel in their sum.
    pub fn still_rings(&self) -> bool {
        /// As a fraction of the peak.
        const MOST: f64 = 0.01;
        let from = (self.centre + 0.9 * (self.curve.end() - self.centre)) / self.period;
        let last_tenth = self
            .cursors_of(&self.curve, self.centre)
            .0
            .split_off(self.intervals.partition_point(|&k| (k as f64) < from));
        last_tenth.iter().map(|cursor| cursor.abs()).sum::<f64>() - last_tenth.iter().sum::<f64>().abs()
            > MOST * self.peak
    }

    /// The ISI beyond the record, from a longer step response `rise` whose solver error is `error`. Also tells whether
    /// the step response has settled, so that it will not change direction again.
    pub fn far_tail(&self, rise: &Curve, error: f64) -> (FarTail, bool) {
        /// Each stride is this fraction of the time since the end of the record, or one UI if that is longer.
        const STRIDE_FRACTION: f64 = 1e-3;
        /// The step response has settled if it stays within this fraction of the pulse's peak of its final value.
        const SETTLED: f64 = 2e-3;
        let (from, last, reader) = (self.curve.end(), rise.values()[0] + self.step, rise.reader());
        let (mut time, mut value, mut far_tail) = (from, rise.at(from), FarTail::default());
        while time < rise.end() {
            let symbols = (STRIDE_FRACTION * (time - from) / self.period).max(1.0);
            time += symbols * self.period;
            let change = reader.at(time) - value;
            (value, far_tail.size, far_tail.power) =
                (value + change, far_tail.size + change.abs(), far_tail.power + change * change / symbols);
        }
        far_tail.size = (far_tail.size + (last - value).abs() - (last - rise.at(from)).abs() - 4.0 * error).max(0.0);
        let [lowest, highest] = rise.extremes(rise.end() / 2.0, rise.end()).map(|(_, value)| (value - last).abs());
        // A response that approaches its final value from one side may take longer than any run, but adds no ISI of the
        // opposite sign.
        let approaches = lowest.max(highest) <= (rise.at(rise.end() / 2.0) - last).abs() + error
            && (value - last) * (rise.at(rise.end() / 2.0) - last) > 0.0
            && rise.end() > 1e6 * self.period;
        (far_tail, approaches || lowest.max(highest) < SETTLED * self.peak + 2.0 * error)
    }

    /// The cursors at a sampling time in s. `dfe` subtracts the DFE's feedback from the postcursors, in place.
    pub fn cursors_with(&self, time: f64, dfe: impl FnOnce(&mut [f64])) -> Cursors {
        let (mut isi, index) = self.cursors_of(&self.curve, time);
        let beyond = (self.sign * self.step - isi.iter().sum::<f64>() - self.quiet[0]).abs();
        // The tail beyond the record is taken to decay geometrically from the record's last value.
        let last = (self.curve.at(self.curve.end()) - self.curve.values()[0]).abs();
        let main = isi.remove(index);
        dfe(&mut isi[index..]);
        let power = (beyond * beyond.min(last / 2.0)).max(self.far_tail.power);
        // The last term closes an eye that only floating-point rounding would leave open.
        let size = beyond + self.far_tail.size + 1e-12 * self.peak;
        Cursors { main, isi, unlisted: [self.quiet[1] + size, self.quiet[2] + power] }
    }

    /// The cursors at a sampling time in s, after a DFE with these taps whose decisions are all correct.
    pub fn cursors(&self, time: f64, taps: &[f64]) -> Cursors {
        self.cursors_with(time, |postcursors| subtract(postcursors, taps))
    }

    /// The sampling times worth trying, `per_ui` to a UI. With a DFE they start further before the peak.
    pub fn candidates(&self, has_dfe: bool, per_ui: usize) -> Vec<f64> {
        /// The smallest useful main cursor, as a fraction of the peak.
        const LEAST: f64 = 0.03;
        let step = self.period / per_ui as f64;
        let before = (if has_dfe { MAX_UI_BEFORE_PEAK } else { 1.0 } * per_ui as f64) as i32;
        let times = (-before..=per_ui as i32).map(|k| self.centre + f64::from(k) * step);
        times.filter(|&time| self.sign * (self.curve.at(time) - self.curve.values()[0]) >= LEAST * self.peak).collect()
    }

    /// The sampling time with the highest worst-case eye, s. If the height has a plateau, it is the plateau's middle.
    pub fn sampling_time(&self, has_dfe: bool, dfe: impl Fn(&mut [f64])) -> f64 {
        const TIMES_PER_UI: usize = 32;
        /// Heights within this fraction of the best count as the plateau.
        const FLAT: f64 = 1e-3;
        let score = |time: f64| {
            let cursors = self.cursors_with(time, &dfe);
            merit(cursors.main, cursors.peak_distortion(), self.levels)
        };
        let tried: Vec<_> =
            self.candidates(has_dfe, TIMES_PER_UI).into_iter().map(|time| (time, score(time))).collect();
        let Some(best) = tried.iter().copied().reduce(higher) else { return self.centre };
        let step = self.period / TIMES_PER_UI as f64;
        let best = higher(best, golden_section_max(best.0 - step, best.0 + step, 14, score));
        let is_level = |point: &&(f64, f64)| point.1 >= best.1 - FLAT * best.1.abs();
        let flat: Vec<_> = tried.iter().skip_while(|point| !is_level(point)).take_while(is_level).collect();
        if flat.len() < 5 { best.0 } else { flat[flat.len() / 2].0 }
    }

    /// The worst-case eye about the sampling time `time`, by peak distortion analysis, after a DFE with these taps.
    pub fn worst_case(&self, time: f64, taps: &[f64]) -> Aperture {
        let bounds_at = |offset: &f64| -> Bounds {
            let cursors = self.cursors(time + offset * self.period, taps);
            let (half, at) = (cursors.peak_distortion() / 2.0, |symbol| cursors.main * level(symbol, self.levels));
            (1..self.levels).map(|eye| (at(eye - 1) + half, at(eye) - half)).collect()
        };
        Aperture::of(|offsets| offsets.iter().map(bounds_at).collect(), self.period)
    }

    /// The cursors at the sampling phase where their power is greatest: the worst phase for a victim of crosstalk.
    pub fn cursors_at_worst_phase(&self) -> Cursors {
        const PHASES: u32 = 32;
        let at = |phase: u32| {
            let cursors = self.cursors(self.centre + self.period * f64::from(phase) / f64::from(PHASES), &[]);
            let power = cursors.isi.iter().chain([&cursors.main]).map(|cursor| cursor * cursor).sum();
            (cursors, power)
        };
        (1..PHASES).map(at).fold(at(0), higher).0
    }
}

pub fn subtract(postcursors: &mut [f64], taps: &[f64]) {
    postcursors.iter_mut().zip(taps).for_each(|(cursor, tap)| *cursor -= tap);
}
