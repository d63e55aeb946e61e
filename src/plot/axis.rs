//! An axis: its range, its ticks and its label with an engineering unit.

use crate::table::{Column, extent};
use crate::units::{prefix_for, round_down_125, significant, takes_prefix};

/// The quantity that one axis of a panel shows.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The quantity's name, without the unit.
    pub label: String,
    /// The unit's symbol, or an empty string.
    pub unit: &'static str,
    /// Whether to use a logarithmic scale, if the range is wide enough for one.
    pub(crate) is_logarithmic: bool,
    /// A fixed range. Without one, the axis spans the data.
    pub(crate) range: Option<(f64, f64)>,
}

/// The range of an axis that a picture shows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// The value at the left or the bottom.
    pub low: f64,
    /// The value at the right or the top.
    pub high: f64,
    /// Whether the scale is logarithmic.
    pub is_logarithmic: bool,
}

/// An axis whose range and ticks have been chosen. On a logarithmic axis, `low` and `high` are base-10 logarithms.
pub struct AxisScale {
    low: f64,
    high: f64,
    is_logarithmic: bool,
    pub caption: String,
    /// Each tick's value and label. A minor tick has an empty label.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Makes a linear axis that shows all the data.
    pub fn new(label: &str, unit: &'static str) -> Self {
        Self { label: label.to_owned(), unit, is_logarithmic: false, range: None }
    }

    /// Makes the axis logarithmic, provided that the data are positive and span a ratio of at least 8.
    pub fn logarithmic(self, is_logarithmic: bool) -> Self {
        Self { is_logarithmic, ..self }
    }

    pub(crate) fn between(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub(crate) fn of_unit(unit: &'static str) -> Self {
        let names = [
            ("V", "Voltage"),
            ("A", "Current"),
            ("W", "Power"),
            ("dB", "Magnitude"),
            ("°", "Phase"),
            ("V/s", "Impulse response"),
        ];
        Self::new(names.iter().find(|(known, _)| *known == unit).map_or("Value", |(_, name)| name), unit)
    }

    /// Makes the axis for a table's independent variable. It is logarithmic if the points cluster at the low end.
    pub(crate) fn along(column: &Column) -> Self {
        let values = column.values();
        let (first, last) = (values[0], values[values.len() - 1]);
        let is_clustered = first > 0.0 && last > 20.0 * first && values[(values.len() - 1) / 2] < 0.25 * last;
        let label = if column.unit.is_empty() {
            column.name.clone()
        } else {
            column.name[..1].to_uppercase() + &column.name[1..]
        };
        Self::new(&label, column.unit).logarithmic(is_clustered)
    }

    /// Chooses the range and the ticks. `margin` is the space beyond the data, as a fraction of their span.
    pub(crate) fn scale_for<'a>(
        &self,
        data: impl Iterator<Item = &'a [f64]>,
        margin: f64,
        most_ticks: f64,
    ) -> AxisScale {
        let extremes = |values: &[f64]| {
            let (low, high) = if self.is_logarithmic {
                extent(values.iter().copied().filter(|&value| value > 0.0))
            } else {
                extent(values.iter().copied())
            };
            [low, high].into_iter().filter(|value| value.is_finite())
        };
        let (low, high) = self.range.unwrap_or_else(|| extent(data.flat_map(extremes)));
        let is_logarithmic = self.is_logarithmic && low > 0.0 && high >= 8.0 * low;
        let (low, high) = match (low, high) {
            _ if is_logarithmic => (low.log10(), high.log10()),
            _ if low > high => (-1.0, 1.0),
            _ if high - low <= 1e-9 * high.abs() + 1e-20 => {
                let half = if high.abs() < 1e-20 { 1.0 } else { 0.05 * high.abs() };
                (low - half, high + half)
            }
            _ => (low.max(-1e300), high.min(1e300)),
        };
        let room = if self.range.is_some() { 0.0 } else { margin * (high - low) };
        let mut scale = AxisScale {
            low: low - room,
            high: high + room,
            is_logarithmic,
            caption: self.label.clone(),
            ticks: Vec::new(),
        };
        let prefix = if is_logarithmic {
            // On an axis in metres, a tick labelled `10m` for 0.01 would be read as ten metres.
            scale.place_log_ticks(takes_prefix(self.unit) && self.unit != "m", most_ticks)
        } else {
            scale.place_linear_ticks(takes_prefix(self.unit), most_ticks)
        };
        if !self.unit.is_empty() {
            scale.caption += &format!(" ({prefix}{})", self.unit);
        }
        scale
    }
}

impl AxisScale {
    pub fn range(&self) -> Range {
        let [low, high] = [self.low, self.high].map(|end| if self.is_logarithmic { 10f64.powf(end) } else { end });
        Range { low, high, is_logarithmic: self.is_logarithmic }
    }

    /// Returns a value's position along the axis, from 0 at the low end to 1 at the high end.
    pub fn position(&self, value: f64) -> f64 {
        (if self.is_logarithmic { value.log10() } else { value } - self.low) / (self.high - self.low)
    }

    /// Places evenly spaced ticks, and returns the SI prefix for the axis's unit.
    fn place_linear_ticks(&mut self, has_prefix: bool, most_ticks: f64) -> &'static str {
        // 1200 mV is written as 1.2 V, and so is a range that only just reaches 1 V.
        let (prefix, unit) = if has_prefix { prefix_for(5.0 * self.low.abs().max(self.high.abs())) } else { ("", 1.0) };
        let (prefix, unit) = if prefix.is_empty() || !has_prefix {
            (prefix, unit)
        } else {
            prefix_for(self.low.abs().max(self.high.abs()))
        };
        let step = round_down_125(2.5 * (self.high - self.low) / most_ticks);
        let decimals = (-(step / unit).log10() - 1e-6).ceil().max(0.0) as usize;
        let indices = (self.low / step - 1e-6).ceil() as i64..=(self.high / step + 1e-6).floor() as i64;
        let text = |value: f64| {
            if (1e-4..1e6).contains(&(step / unit)) { format!("{value:.decimals$}") } else { significant(value, 12) }
        };
        self.ticks = indices.take(50).map(|index| (index as f64 * step, text(index as f64 * step / unit))).collect();
        prefix
    }

    /// Places logarithmic ticks. Each label carries its own SI prefix, so the prefix that is returned is empty.
    fn place_log_ticks(&mut self, has_prefix: bool, most_ticks: f64) -> &'static str {
        let span = self.high - self.low;
        let stride = (span / most_ticks).ceil() as i32;
        for decade in self.low.floor() as i32..=self.high.ceil() as i32 {
            for digit in 1..if stride == 1 { 10 } else { 2 } {
                let value = f64::from(digit) * 10f64.powi(decade);
                let (prefix, unit) = if has_prefix { prefix_for(value) } else { ("", 1.0) };
                let is_major =
                    (digit == 1 && decade % stride == 0) || (3.0 * span < most_ticks && [2, 5].contains(&digit));
                if (-1e-9..=1.0 + 1e-9).contains(&self.position(value)) {
                    self.ticks.push((
                        value,
                        if is_major { format!("{}{prefix}", significant(value / unit, 3)) } else { String::new() },
                    ));
                }
            }
        }
        ""
    }
}
