//! The times of a capture's samples: from a column, from the instrument's settings, or from both.

use super::sheet::cells::CellNumber;
use super::sheet::heading::{HERTZ, SECONDS, brackets, has_word, unit_power, words};
use super::sheet::settings::SettingKind;
use super::sheet::{NumberPair, Sheet};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::engineering;

/// What the heading says about the column that comes before the values.
#[derive(Clone, Copy, PartialEq)]
pub enum AxisKind {
    Time,
    /// Sample numbers.
    Index,
    /// Times or sample numbers, as with the heading `X`.
    Either,
    /// The heading gives no clue, so the column may even be a channel.
    Unknown,
}

/// A table typed by hand may well run 0, 1, 2 in seconds, but hardly for this many rows.
const LONG_COUNT: usize = 10;
/// Rounded times still give the sample interval to within this factor.
const SAME_STEP: f64 = 1.5;
/// A record may be decimated, but a step this many times the sample interval more likely means a different unit.
const OTHER_UNIT: f64 = 500.0;
const GIVE_INTERVAL: &str = "save it with a column of times, or put a line such as `Sample Interval,1ns` at its top";

pub struct TimeBase<'a> {
    sheet: &'a Sheet,
    /// The heading of the column of values, since settings may differ between channels.
    channel: &'a str,
    rows: &'a [NumberPair],
}

impl<'a> TimeBase<'a> {
    pub fn new(sheet: &'a Sheet, values: usize, rows: &'a [NumberPair]) -> Self {
        Self { sheet, channel: sheet.heading(values), rows }
    }

    fn first_column(&self) -> impl Iterator<Item = CellNumber> + Clone {
        self.rows.iter().map(|(_, [first, _])| *first)
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.rows.windows(2).map(|pair| pair[1].1[0].number - pair[0].1[0].number)
    }

    fn error_at_first_row(&self, cause: &str, remedy: &str) -> Diagnostic {
        self.sheet.place(self.rows[0].0, 0).error(cause).remedy(remedy)
    }

    /// Returns the power of ten of the time unit in `text`. Fails if the text names another kind of axis, as a
    /// spectrum's does.
    fn power_in(&self, text: &str) -> Result<Option<i32>> {
        const OTHERS: &[&str] = &["freq", "min", "minute", "h", "hour", "div", "ui"];
        let power = unit_power(text, SECONDS);
        let has_factor =
            |unit: &&str| unit.contains(|c: char| c.is_ascii_digit()) && unit_power(unit, SECONDS).is_some();
        if let Some(unit) = brackets(text).find(has_factor) {
            return Err(self.error_at_first_row(
                &format!("the unit `{unit}` is not understood"),
                "write it with a prefix, such as `ns`",
            ));
        }
        match words(text).find(|word| has_word(word, OTHERS) || unit_power(word, HERTZ).is_some()) {
            Some(word) if power.is_none() => Err(self.error_at_first_row(
                &format!("this table is against `{word}`, not seconds"),
                "save it against time, in seconds",
            )),
            _ => Ok(power),
        }
    }

    /// Returns the sample interval in seconds. A stated interval takes priority over a stated rate, because the rate is
    /// the ADC's and the record may have been decimated.
    fn interval(&self, power: Option<i32>) -> Result<Option<f64>> {
        match self.sheet.settings.number(SettingKind::Interval, self.channel, power)? {
            None => Ok(self.sheet.settings.number(SettingKind::Rate, self.channel, None)?.map(f64::recip)),
            interval => Ok(interval),
        }
    }

    /// Converts sample numbers to times. `reason` tells the user why the sample interval is needed, if it is missing.
    fn times_of_samples(&self, numbers: Vec<f64>, power: Option<i32>, reason: &str) -> Result<Vec<f64>> {
        let interval = self.interval(power)?;
        let interval = interval.ok_or_else(|| {
            self.error_at_first_row(
                &format!("the times are not known: {reason}, and no setting gives the interval"),
                GIVE_INTERVAL,
            )
        })?;
        let stated = |kind| self.sheet.settings.number(kind, self.channel, power).transpose();
        let start = stated(SettingKind::Origin)
            .or_else(|| stated(SettingKind::Start))
            .transpose()?
            .unwrap_or(-interval * numbers[0]);
        Ok(numbers.into_iter().map(|number| start + interval * number).collect())
    }

    /// Returns the time of each row. `axis` is the column of times or sample numbers, or `None` if the rows hold only
    /// values.
    pub fn times(&self, axis: Option<(usize, AxisKind)>, notes: &mut Notes) -> Result<Vec<f64>> {
        let cell = axis.map_or(0, |(column, _)| self.sheet.columns[column].index);
        let unit = self.sheet.settings.unit(SettingKind::TimeUnit, self.channel, cell)?.map_or("", |unit| &unit.value);
        let stated = self.power_in(unit)?;
        let Some((column, axis)) = axis else {
            return self.times_of_samples(
                (0..self.rows.len()).map(|k| k as f64).collect(),
                stated,
                "no column holds them",
            );
        };
        let axis = if has_word(unit, &["sample", "point", "index"]) { AxisKind::Index } else { axis };
        let own = self.power_in(self.sheet.heading(column))?;
        let times: Vec<f64> = self.first_column().map(|time| time.scaled(own.or(stated))).collect();
        let has_unit = own.is_some() || self.first_column().any(|time| time.power.is_some());
        if self.counts_samples(axis, &times, has_unit, stated, notes)? {
            return self.times_of_samples(
                self.first_column().map(|index| index.number).collect(),
                stated,
                "the first column counts samples",
            );
        }
        self.without_repeats(times, axis, own.or(stated), notes)
    }

    /// Whether the first column holds sample numbers, although it could also be read as `times`.
    fn counts_samples(
        &self,
        axis: AxisKind,
        times: &[f64],
        has_unit: bool,
        stated: Option<i32>,
        notes: &mut Notes,
    ) -> Result<bool> {
        const ADD_HEADING: &str =
            "give the column a heading that says what it holds, such as `time (ns)`, `index` or `CH1`";
        let is_whole = self.first_column().all(|cell| cell.number.fract() == 0.0 && cell.power.is_none())
            && self.steps().all(|step| step > 0.0);
        let is_count = is_whole && times.len() > 2 && self.steps().all(|step| step == 1.0);
        let is_under_headings = self.sheet.settings.all().any(|setting| setting.named_in.is_none());
        if axis == AxisKind::Index || (is_whole && is_under_headings) {
            return match self.rows.windows(2).find(|pair| pair[1].1[0].number <= pair[0].1[0].number) {
                None if is_whole => Ok(true),
                None => Err(self.error_at_first_row(
                    "the first column is ambiguous: it counts samples, but not in whole numbers",
                    ADD_HEADING,
                )),
                Some(pair) => Err(self
                    .sheet
                    .place(pair[1].0, 0)
                    .error("the sample numbers must increase")
                    .remedy("keep only one record in the file, with its rows in order")),
            };
        }
        // A column of times does not need the settings, so an invalid setting is ignored here.
        let Some(interval) = self.interval(stated).ok().flatten().filter(|_| times.len() > 1) else {
            let cause = "the first column is ambiguous: it runs in steps of 1, as sample numbers do";
            if !is_count || has_unit || (axis == AxisKind::Time && (stated.is_some() || times.len() < LONG_COUNT)) {
                return Ok(false);
            } else if axis != AxisKind::Time && (times.len() >= LONG_COUNT || self.sheet.has_header) {
                return Err(self.error_at_first_row(
                    cause,
                    &format!("if it holds times, give it the heading `time (s)`; if not, {GIVE_INTERVAL}"),
                ));
            }
            notes.push(
                self.sheet
                    .place(self.rows[0].0, 0)
                    .warning(format!("{cause}, and is taken as seconds"))
                    .remedy(ADD_HEADING),
            );
            return Ok(false);
        };
        let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        let ratio = (step / interval).max(interval / step);
        let is_ambiguous = match axis {
            _ if (1.0..SAME_STEP).contains(&ratio) => return Ok(false),
            AxisKind::Time if has_unit => is_count && step == 1.0,
            AxisKind::Time | AxisKind::Unknown if is_count => return Ok(true),
            AxisKind::Either if is_whole => return Ok(true),
            AxisKind::Time | AxisKind::Either => ratio > OTHER_UNIT && stated.is_none() && step > 0.0,
            _ => !has_unit,
        };
        if is_ambiguous {
            let [step, interval] = [step, interval].map(|time| engineering(time, "s"));
            let cause = format!(
                "the first column is ambiguous: as times it has steps of {step}, but the settings say {interval}"
            );
            return Err(self.error_at_first_row(&cause, &format!("{ADD_HEADING}; or remove the setting")));
        }
        Ok(false)
    }

    /// Repairs repeated times. A time that appears twice marks a jump in the waveform. One that appears more often was
    /// saved with too few digits, so the times are spaced evenly if that agrees with their rounding.
    fn without_repeats(
        &self,
        times: Vec<f64>,
        axis: AxisKind,
        power: Option<i32>,
        notes: &mut Notes,
    ) -> Result<Vec<f64>> {
        let is_lost = |k: &usize| times[k - 1] == times[*k] && times[*k] == times[k + 1];
        let mut lost = (1..times.len().saturating_sub(1)).filter(is_lost);
        let is_relative = || self.first_column().any(|time| time.is_relative);
        let Some(first) = lost.next().filter(|_| !is_relative()) else { return Ok(times) };
        let (place, last) = (self.sheet.place(self.rows[first].0, 0), times.len() - 1);
        let mostly_repeats = 2 * self.steps().filter(|&step| step == 0.0).count() > last;
        if mostly_repeats && axis == AxisKind::Unknown {
            let error =
                place.error("the first column is ambiguous: it repeats itself, as a channel does and times do not");
            return Err(error.remedy("give it the heading `time (s)`, or save the capture with a column of times"));
        }
        let ends = [0, last].map(|k| self.rows[k].1[0].resolution(power));
        let fits = |step: &f64| {
            let is_near = |(k, time): (usize, CellNumber)| {
                (times[0] + k as f64 * step - times[k]).abs() <= time.resolution(power).max(ends[0]).max(ends[1])
            };
            mostly_repeats && *step > 0.0 && self.first_column().enumerate().all(is_near)
        };
        let steps = self.interval(power).ok().flatten().into_iter().chain([(times[last] - times[0]) / last as f64]);
        let Some(step) = steps.into_iter().find(fits) else {
            let warning = place.warning("three rows have this time, so the value in this row is never used");
            notes.push(warning.remedy("save the times with more digits"));
            return Ok(times);
        };
        let message =
            format!("the times have too few digits to differ, and are spaced evenly by {}", engineering(step, "s"));
        notes.push(place.warning(message).remedy("save the times with more digits"));
        Ok((0..=last).map(|k| times[0] + k as f64 * step).collect())
    }
}
