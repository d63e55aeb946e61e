//! The times of a capture's samples: from a column, from the instrument's settings, or from both.

use super::sheet::cells::Reading;
use super::sheet::heading::{HERTZ, SECONDS, brackets, has_word, unit_power, words};
use super::sheet::settings::Kind;
use super::sheet::{Pair, Sheet};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::engineering;

/// What the heading of the column that leads the values says of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Time,
    Index,
    /// One of those two, such as `X`.
    Either,
    /// It may even be a channel.
    Unknown,
}

/// Rows. A table that is typed by hand may well run 0, 1, 2 in seconds, but hardly for this long.
const LONG_COUNT: usize = 10;
/// Rounded times give the interval within this factor.
const SAME_STEP: f64 = 1.5;
/// A record may be thinned, but a step this many times the interval is more likely in another unit.
const OTHER_UNIT: f64 = 500.0;
const GIVE_INTERVAL: &str = "save it with a column of times, or put a line such as `Sample Interval,1ns` at its top";

pub struct TimeBase<'a> {
    sheet: &'a Sheet,
    /// The heading of the values, since settings may differ by channel.
    channel: &'a str,
    rows: &'a [Pair],
}

impl<'a> TimeBase<'a> {
    pub fn new(sheet: &'a Sheet, values: usize, rows: &'a [Pair]) -> Self {
        Self { sheet, channel: sheet.heading(values), rows }
    }

    fn leading(&self) -> impl Iterator<Item = Reading> + Clone {
        self.rows.iter().map(|(_, [first, _])| *first)
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.rows.windows(2).map(|pair| pair[1].1[0].number - pair[0].1[0].number)
    }

    fn refusal(&self, cause: &str, remedy: &str) -> Diagnostic {
        self.sheet.place(self.rows[0].0, 0).error(cause).remedy(remedy)
    }

    /// The power of ten of the unit of time that some words name. A spectrum, for one, is no waveform.
    fn power_in(&self, text: &str) -> Result<Option<i32>> {
        const OTHERS: &[&str] = &["freq", "min", "minute", "h", "hour", "div", "ui"];
        let power = unit_power(text, SECONDS);
        let has_factor =
            |unit: &&str| unit.contains(|c: char| c.is_ascii_digit()) && unit_power(unit, SECONDS).is_some();
        if let Some(unit) = brackets(text).find(has_factor) {
            return Err(
                self.refusal(&format!("the unit `{unit}` is not understood"), "write it with a prefix, such as `ns`")
            );
        }
        match words(text).find(|word| has_word(word, OTHERS) || unit_power(word, HERTZ).is_some()) {
            Some(word) if power.is_none() => Err(self
                .refusal(&format!("this table is against `{word}`, not seconds"), "save it against time, in seconds")),
            _ => Ok(power),
        }
    }

    /// A rate is that of the converter, whose samples may have been thinned, so an interval goes before it.
    fn interval(&self, power: Option<i32>) -> Result<Option<f64>> {
        match self.sheet.settings.number(Kind::Interval, self.channel, power)? {
            None => Ok(self.sheet.settings.number(Kind::Rate, self.channel, None)?.map(f64::recip)),
            interval => Ok(interval),
        }
    }

    /// The times of the samples with these numbers.
    fn counted(&self, numbers: Vec<f64>, power: Option<i32>, lack: &str) -> Result<Vec<f64>> {
        let interval = self.interval(power)?;
        let interval = interval.ok_or_else(|| {
            self.refusal(&format!("the times are not known: {lack}, and no setting gives the interval"), GIVE_INTERVAL)
        })?;
        let stated = |kind| self.sheet.settings.number(kind, self.channel, power).transpose();
        let start = stated(Kind::Origin).or_else(|| stated(Kind::Start)).transpose()?.unwrap_or(-interval * numbers[0]);
        Ok(numbers.into_iter().map(|number| start + interval * number).collect())
    }

    /// `axis` is the column that leads in the rows, unless they have only values.
    pub fn times(&self, axis: Option<(usize, Axis)>, notes: &mut Notes) -> Result<Vec<f64>> {
        let cell = axis.map_or(0, |(column, _)| self.sheet.columns[column].index);
        let unit = self.sheet.settings.unit(Kind::TimeUnit, self.channel, cell)?.map_or("", |unit| &unit.value);
        let stated = self.power_in(unit)?;
        let Some((column, axis)) = axis else {
            return self.counted((0..self.rows.len()).map(|k| k as f64).collect(), stated, "no column holds them");
        };
        let axis = if has_word(unit, &["sample", "point", "index"]) { Axis::Index } else { axis };
        let own = self.power_in(self.sheet.heading(column))?;
        let times: Vec<f64> = self.leading().map(|time| time.scaled(own.or(stated))).collect();
        let has_unit = own.is_some() || self.leading().any(|time| time.power.is_some());
        if self.counts_samples(axis, &times, has_unit, stated, notes)? {
            return self.counted(
                self.leading().map(|index| index.number).collect(),
                stated,
                "the first column counts samples",
            );
        }
        self.without_repeats(times, axis, own.or(stated), notes)
    }

    /// Whether the leading column holds the samples' numbers, though it could be read as `times`.
    fn counts_samples(
        &self,
        axis: Axis,
        times: &[f64],
        has_unit: bool,
        stated: Option<i32>,
        notes: &mut Notes,
    ) -> Result<bool> {
        const HEAD_IT: &str = "head the column `time` with its unit, as in `time (ns)`, or `index`, or `CH1`";
        let is_whole = self.leading().all(|cell| cell.number.fract() == 0.0 && cell.power.is_none())
            && self.steps().all(|step| step > 0.0);
        let is_count = is_whole && times.len() > 2 && self.steps().all(|step| step == 1.0);
        let is_under_headings = self.sheet.settings.all().any(|setting| setting.named_in.is_none());
        if axis == Axis::Index || (is_whole && is_under_headings) {
            return match self.rows.windows(2).find(|pair| pair[1].1[0].number <= pair[0].1[0].number) {
                None if is_whole => Ok(true),
                None => {
                    Err(self
                        .refusal("the first column is ambiguous: it counts samples, but not in whole numbers", HEAD_IT))
                }
                Some(pair) => Err(self
                    .sheet
                    .place(pair[1].0, 0)
                    .error("the samples' numbers must rise")
                    .remedy("keep one record, in order")),
            };
        }
        // A column of times stands without the settings, so a fault in those is no obstacle here.
        let Some(interval) = self.interval(stated).ok().flatten().filter(|_| times.len() > 1) else {
            let cause = "the first column is ambiguous: it runs in steps of 1, as the samples' numbers do";
            if !is_count || has_unit || (axis == Axis::Time && (stated.is_some() || times.len() < LONG_COUNT)) {
                return Ok(false);
            } else if axis != Axis::Time && (times.len() >= LONG_COUNT || self.sheet.has_header) {
                return Err(self.refusal(cause, &format!("head it `time (s)` if it is so; if not, {GIVE_INTERVAL}")));
            }
            notes.push(
                self.sheet
                    .place(self.rows[0].0, 0)
                    .warning(format!("{cause}, and is taken as seconds"))
                    .remedy(HEAD_IT),
            );
            return Ok(false);
        };
        let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        let ratio = (step / interval).max(interval / step);
        let is_doubtful = match axis {
            _ if (1.0..SAME_STEP).contains(&ratio) => return Ok(false),
            Axis::Time if has_unit => is_count && step == 1.0,
            Axis::Time | Axis::Unknown if is_count => return Ok(true),
            Axis::Either if is_whole => return Ok(true),
            Axis::Time | Axis::Either => ratio > OTHER_UNIT && stated.is_none() && step > 0.0,
            _ => !has_unit,
        };
        if is_doubtful {
            let [step, interval] = [step, interval].map(|time| engineering(time, "s"));
            let cause = format!(
                "the first column is ambiguous: as times it has steps of {step}, but the settings say {interval}"
            );
            return Err(self.refusal(&cause, &format!("{HEAD_IT}; or remove the setting")));
        }
        Ok(false)
    }

    /// A time that is given twice is a jump. More often than that, it was saved with too few digits.
    fn without_repeats(&self, times: Vec<f64>, axis: Axis, power: Option<i32>, notes: &mut Notes) -> Result<Vec<f64>> {
        let is_lost = |k: &usize| times[k - 1] == times[*k] && times[*k] == times[k + 1];
        let mut lost = (1..times.len().saturating_sub(1)).filter(is_lost);
        let is_relative = || self.leading().any(|time| time.is_relative);
        let Some(first) = lost.next().filter(|_| !is_relative()) else { return Ok(times) };
        let (place, last) = (self.sheet.place(self.rows[first].0, 0), times.len() - 1);
        let is_rife = 2 * self.steps().filter(|&step| step == 0.0).count() > last;
        if is_rife && axis == Axis::Unknown {
            let error =
                place.error("the first column is ambiguous: it repeats itself, as a channel does and times do not");
            return Err(error.remedy("head it `time (s)`, or save the capture with a column of times"));
        }
        let ends = [0, last].map(|k| self.rows[k].1[0].last_place(power));
        let fits = |step: &f64| {
            let is_near = |(k, time): (usize, Reading)| {
                (times[0] + k as f64 * step - times[k]).abs() <= time.last_place(power).max(ends[0]).max(ends[1])
            };
            is_rife && *step > 0.0 && self.leading().enumerate().all(is_near)
        };
        let steps = self.interval(power).ok().flatten().into_iter().chain([(times[last] - times[0]) / last as f64]);
        let Some(step) = steps.into_iter().find(fits) else {
            let warning = place.warning("three rows have this time, so the value of this one is never sent");
            notes.push(warning.remedy("save the times with more digits"));
            return Ok(times);
        };
        let message =
            format!("the times have too few digits to differ, and are spaced evenly by {}", engineering(step, "s"));
        notes.push(place.warning(message).remedy("save the times with more digits"));
        Ok((0..=last).map(|k| times[0] + k as f64 * step).collect())
    }
}
