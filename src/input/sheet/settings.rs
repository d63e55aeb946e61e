//! The settings that an oscilloscope saves above or beside its samples, such as the sample interval and the units.

use super::cells::{CellNumber, cells, has_thousands_groups, starts_with_number};
use super::heading::{HERTZ, SECONDS, channel, compact_name, power_of, unit_power};
use crate::diagnostic::{Place, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum SettingKind {
    /// The time from one sample to the next.
    Interval,
    /// The sample rate.
    Rate,
    /// The time of the first sample.
    Origin,
    /// The time of the first sample too, unless the file also has an origin. Then it is a sample number, and is
    /// ignored.
    Start,
    /// The number of samples in the record.
    Length,
    /// Hantek's vertical scale, in microvolts per division.
    Division,
    TimeUnit,
    ValueUnit,
    /// The name of a column.
    Name,
}

/// The names of each kind of setting, as `compact_name` gives them. "Time base" and "clock" are left out, because
/// different makers use them for one sample, one division or the whole screen.
#[rustfmt::skip]
const NAMES: [(SettingKind, &[&str]); 9] = [
    (SettingKind::Interval, &[
        "sampleinterval", "samplinginterval", "timeinterval", "interval", "sampleperiod", "samplingperiod", "increment",
        "xincrement", "timeincrement", "xinc", "xincr", "tinc", "dt", "deltat", "deltax", "timestep", "hresolution",
    ]),
    (SettingKind::Rate, &["samplerate", "samplingrate", "samplefrequency", "samplingfrequency"]),
    (SettingKind::Origin, &["xorg", "xorigin", "xzero", "xstart", "t0"]),
    (SettingKind::Start, &["start"]),
    (SettingKind::Length, &["recordlength", "memorylength"]),
    (SettingKind::Division, &["voltbase"]),
    (SettingKind::TimeUnit, &[
        "horizontalunits", "horizontalunit", "xunits", "xunit", "hunit", "timeunits", "timeunit",
    ]),
    (SettingKind::ValueUnit, &["verticalunits", "verticalunit", "yunits", "yunit", "vunit", "units", "unit"]),
    (SettingKind::Name, &["source", "channel", "channeldata", "label", "tracename"]),
];

pub struct InstrumentSetting {
    pub kind: SettingKind,
    /// The name as written, since it may hold the unit.
    name: String,
    pub value: String,
    /// The indices of the value's line and cell.
    pub line: usize,
    pub cell: usize,
    /// The index of the name's cell. `None` if the name stands above the value.
    pub named_in: Option<usize>,
    /// The one channel that the setting applies to, as in `CH1:1e-9`. `None` if it applies to all.
    channel: Option<String>,
    pub place: Place,
}

#[derive(Default)]
pub struct InstrumentSettings(Vec<InstrumentSetting>);

/// Splits a cell into a setting's name and its value, at `:`, at `=`, or at a space before a number.
fn name_and_rest(cell: &str) -> (&str, &str) {
    let ends_name =
        |&(at, c): &(usize, char)| ":=".contains(c) || (" \t".contains(c) && starts_with_number(&cell[at + 1..]));
    let (name, rest) = cell.split_at(cell.char_indices().find(ends_name).map_or(cell.len(), |(at, _)| at));
    (name, rest.trim_start_matches([':', '=', ' ', '\t']))
}

pub fn kind_of(cell: &str) -> Option<SettingKind> {
    let name = compact_name(name_and_rest(cell).0);
    NAMES.iter().find(|(_, names)| names.contains(&&*name)).map(|(kind, _)| *kind)
}

/// Splits a line of settings into cells. A name may be several words, so a file that is delimited by spaces is split at
/// commas here.
pub fn row_of(line: &str, delimiter: char) -> Vec<String> {
    if delimiter == ' ' { cells(line, ',') } else { cells(line, delimiter) }
}

/// Splits a value such as `CH1:1e-9 CH2:2e-9` into each channel and its value.
fn by_channel(value: &str) -> Vec<(Option<String>, &str)> {
    let tagged = |word| str::split_once(word, ':').and_then(|(tag, value)| Some((Some(channel(tag)?.0), value)));
    value.split_whitespace().map(tagged).collect::<Option<_>>().unwrap_or_else(|| vec![(None, value)])
}

/// Replaces a sample rate's unit, such as `Sa/s`, with `Hz`.
fn in_hertz(text: &str) -> String {
    ["samples/s", "Samples/s", "Sa/s", "sa/s", "S/s", "s/s", "SPS", "Sps", "sps"]
        .iter()
        .fold(text.to_owned(), |text, unit| text.replace(unit, "Hz"))
}

impl InstrumentSetting {
    /// Returns the value in seconds or hertz. `power` is the power of ten for a time that has no unit.
    fn number(&self, power: Option<i32>) -> Result<f64> {
        let value = self.value.trim_matches(['(', ')']);
        let (name, text, units, power) = match self.kind {
            SettingKind::Rate => (in_hertz(&self.name), in_hertz(value), HERTZ, None),
            _ => (self.name.clone(), value.to_owned(), SECONDS, power),
        };
        let is_start = matches!(self.kind, SettingKind::Origin | SettingKind::Start);
        let is_ambiguous = has_thousands_groups(text.trim_end_matches(|c: char| !c.is_ascii_digit()), ',');
        let number = CellNumber::parse(&text.replace(',', ".").replace(['(', ')'], ""), units)
            .map(|reading| reading.scaled(unit_power(&name, units).or(power)))
            .filter(|number| {
                !is_ambiguous && (if is_start { number.is_finite() } else { number.is_normal() && *number > 0.0 })
            });
        number.ok_or_else(|| {
            let (name, value) = (self.name.trim_matches(['#', ' ', '\t']), &self.value);
            let error = self.place.error(format!("`{value}` is no usable value of `{name}`"));
            error.remedy("correct it, with a decimal point and no thousands separator, or save the capture again")
        })
    }
}

impl InstrumentSettings {
    /// Records each known name in a row with the values that follow it. `row` starts at cell `first` of its line.
    pub fn read_row(&mut self, row: &[String], first: usize, line: usize, place: &Place) {
        for (at, cell) in row.iter().enumerate() {
            let Some(kind) = kind_of(cell) else { continue };
            let (name, rest) = name_and_rest(cell);
            let is_number = !matches!(kind, SettingKind::TimeUnit | SettingKind::ValueUnit | SettingKind::Name);
            let following =
                row.iter().map(String::as_str).enumerate().skip(at + 1).take_while(|(_, cell)| kind_of(cell).is_none());
            let mut values = std::iter::once((at, rest))
                .chain(following)
                .filter(|(_, value)| !["", ":", "="].contains(value))
                .flat_map(|(cell, value)| by_channel(value).into_iter().map(move |(tag, value)| (cell, tag, value)))
                .peekable();
            let fits = |(_, _, value): &(_, _, &str)| !is_number || starts_with_number(value.trim_start_matches('('));
            while let Some((cell, channel, value)) = values.next_if(fits) {
                let is_unit =
                    |unit: &str| [SECONDS, HERTZ].iter().any(|units| power_of(&in_hertz(unit), units).is_some());
                let unit = values.next_if(|next| is_number && is_unit(next.2)).map_or("", |next| next.2);
                let (name, value, named_in) = (name.into(), format!("{value}{unit}"), Some(first + at));
                self.0.push(InstrumentSetting {
                    kind,
                    name,
                    value,
                    line,
                    cell: first + cell,
                    named_in,
                    channel,
                    place: place.clone(),
                });
            }
        }
    }

    /// Rigol puts `Start` and `Increment` among the headings, and their values in the next row.
    pub fn read_under(&mut self, names: &[String], values: &[String], line: usize, place: &Place) {
        if !names.iter().any(|name| name.eq_ignore_ascii_case("increment")) {
            return;
        }
        for (cell, name) in names.iter().enumerate() {
            let is_alone = !names.get(cell + 1).is_some_and(|next| starts_with_number(next));
            if let Some(kind @ (SettingKind::Start | SettingKind::Interval)) = kind_of(name).filter(|_| is_alone) {
                let (name, value) = (name.clone(), values.get(cell).cloned().unwrap_or_default());
                self.0.push(InstrumentSetting {
                    kind,
                    name,
                    value,
                    line,
                    cell,
                    named_in: None,
                    channel: None,
                    place: place.clone(),
                });
            }
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &InstrumentSetting> + Clone {
        self.0.iter()
    }

    /// Returns the settings of one kind that apply to the channel in `heading`.
    pub fn of(&self, kind: SettingKind, heading: &str) -> Vec<&InstrumentSetting> {
        let (own, all) = (channel(heading).map(|(name, _)| name), self.all().filter(|setting| setting.kind == kind));
        all.filter(|setting| own.is_none() || setting.channel.is_none() || setting.channel == own).collect()
    }

    /// Returns the value of the settings of one kind, and fails if they disagree.
    pub fn number(&self, kind: SettingKind, heading: &str, power: Option<i32>) -> Result<Option<f64>> {
        let mut agreed = None;
        for setting in self.of(kind, heading) {
            let number = setting.number(power)?;
            if *agreed.get_or_insert(number) != number {
                let error =
                    setting.place.error(format!("the time base is ambiguous: `{}` is a second value", setting.value));
                return Err(error.remedy("give the setting one value, with a point as its decimal mark"));
            }
        }
        Ok(agreed)
    }

    /// Returns the unit setting for the column at `cell`: the unit that all the settings share, or else the one in the
    /// same column.
    pub fn unit(&self, kind: SettingKind, heading: &str, cell: usize) -> Result<Option<&InstrumentSetting>> {
        let all = self.of(kind, heading);
        match all.iter().find(|other| other.value != all[0].value) {
            None => Ok(all.first().copied()),
            Some(other) => all.iter().find(|setting| setting.cell == cell).map(|&own| Some(own)).ok_or_else(|| {
                let error = other.place.error("it is ambiguous which of these units applies to the column");
                error.remedy("put the unit in the column's heading, as in `CH1 (mV)`")
            }),
        }
    }
}
