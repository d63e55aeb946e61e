//! What an instrument says of its record, above the numbers or beside them.

use super::cells::{Reading, cells, is_grouped, starts_with_number};
use super::heading::{HERTZ, SECONDS, channel, power_of, squeezed, unit_power};
use crate::diagnostic::{Place, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The time from one sample to the next.
    Interval,
    Rate,
    /// The time of the first sample.
    Origin,
    /// The same, unless there is an origin: then it counts samples.
    Start,
    Length,
    /// Hantek's microvolts in a division of the screen.
    Division,
    TimeUnit,
    ValueUnit,
    /// What the columns are called.
    Name,
}

/// Squeezed. "Time base" and "clock" are left out: makers mean by them a sample, a division or the whole screen.
#[rustfmt::skip]
const NAMES: [(Kind, &[&str]); 9] = [
    (Kind::Interval, &[
        "sampleinterval", "samplinginterval", "timeinterval", "interval", "sampleperiod", "samplingperiod", "increment",
        "xincrement", "timeincrement", "xinc", "xincr", "tinc", "dt", "deltat", "deltax", "timestep", "hresolution",
    ]),
    (Kind::Rate, &["samplerate", "samplingrate", "samplefrequency", "samplingfrequency"]),
    (Kind::Origin, &["xorg", "xorigin", "xzero", "xstart", "t0"]),
    (Kind::Start, &["start"]),
    (Kind::Length, &["recordlength", "memorylength"]),
    (Kind::Division, &["voltbase"]),
    (Kind::TimeUnit, &["horizontalunits", "horizontalunit", "xunits", "xunit", "hunit", "timeunits", "timeunit"]),
    (Kind::ValueUnit, &["verticalunits", "verticalunit", "yunits", "yunit", "vunit", "units", "unit"]),
    (Kind::Name, &["source", "channel", "channeldata", "label", "tracename"]),
];

pub struct Setting {
    pub kind: Kind,
    /// As it is written, since it may hold the unit.
    name: String,
    pub value: String,
    /// The indices of the value's line and cell.
    pub line: usize,
    pub cell: usize,
    /// The index of the name's cell. `None` if the name stands above the value.
    pub named_in: Option<usize>,
    /// The only channel that it holds for, as in `CH1:1e-9`.
    channel: Option<String>,
    pub place: Place,
}

#[derive(Default)]
pub struct Settings(Vec<Setting>);

/// The name that a cell starts with, and what follows `:`, `=` or a blank before a number.
fn name_and_rest(cell: &str) -> (&str, &str) {
    let ends_name =
        |&(at, c): &(usize, char)| ":=".contains(c) || (" \t".contains(c) && starts_with_number(&cell[at + 1..]));
    let (name, rest) = cell.split_at(cell.char_indices().find(ends_name).map_or(cell.len(), |(at, _)| at));
    (name, rest.trim_start_matches([':', '=', ' ', '\t']))
}

pub fn kind_of(cell: &str) -> Option<Kind> {
    let name = squeezed(name_and_rest(cell).0);
    NAMES.iter().find(|(_, names)| names.contains(&&*name)).map(|(kind, _)| *kind)
}

/// The cells of a line of settings. Between blanks a name may be several words, so there the line is one cell.
pub fn row_of(line: &str, delimiter: char) -> Vec<String> {
    if delimiter == ' ' { cells(line, ',') } else { cells(line, delimiter) }
}

/// `CH1:1e-9 CH2:2e-9` as channels with their values.
fn by_channel(value: &str) -> Vec<(Option<String>, &str)> {
    let tagged = |word| str::split_once(word, ':').and_then(|(tag, value)| Some((Some(channel(tag)?.0), value)));
    value.split_whitespace().map(tagged).collect::<Option<_>>().unwrap_or_else(|| vec![(None, value)])
}

/// A rate's unit as hertz.
fn in_hertz(text: &str) -> String {
    ["samples/s", "Samples/s", "Sa/s", "sa/s", "S/s", "s/s", "SPS", "Sps", "sps"]
        .iter()
        .fold(text.to_owned(), |text, unit| text.replace(unit, "Hz"))
}

impl Setting {
    /// In seconds or hertz. `power` is that of a time with no unit.
    fn number(&self, power: Option<i32>) -> Result<f64> {
        let value = self.value.trim_matches(['(', ')']);
        let (name, text, units, power) = match self.kind {
            Kind::Rate => (in_hertz(&self.name), in_hertz(value), HERTZ, None),
            _ => (self.name.clone(), value.to_owned(), SECONDS, power),
        };
        let is_start = matches!(self.kind, Kind::Origin | Kind::Start);
        let is_ambiguous = is_grouped(text.trim_end_matches(|c: char| !c.is_ascii_digit()), ',');
        let number = Reading::parse(&text.replace(',', ".").replace(['(', ')'], ""), units)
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

impl Settings {
    /// Takes each name that is followed by its values. `row` starts at the cell `first` of its line.
    pub fn read_row(&mut self, row: &[String], first: usize, line: usize, place: &Place) {
        for (at, cell) in row.iter().enumerate() {
            let Some(kind) = kind_of(cell) else { continue };
            let (name, rest) = name_and_rest(cell);
            let is_number = !matches!(kind, Kind::TimeUnit | Kind::ValueUnit | Kind::Name);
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
                self.0.push(Setting {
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
            if let Some(kind @ (Kind::Start | Kind::Interval)) = kind_of(name).filter(|_| is_alone) {
                let (name, value) = (name.clone(), values.get(cell).cloned().unwrap_or_default());
                self.0.push(Setting {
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

    pub fn all(&self) -> impl Iterator<Item = &Setting> + Clone {
        self.0.iter()
    }

    /// Those of one kind, but for what is said of other channels than the heading's.
    pub fn of(&self, kind: Kind, heading: &str) -> Vec<&Setting> {
        let (own, all) = (channel(heading).map(|(name, _)| name), self.all().filter(|setting| setting.kind == kind));
        all.filter(|setting| own.is_none() || setting.channel.is_none() || setting.channel == own).collect()
    }

    /// The number that the settings of one kind agree on.
    pub fn number(&self, kind: Kind, heading: &str, power: Option<i32>) -> Result<Option<f64>> {
        let mut agreed = None;
        for setting in self.of(kind, heading) {
            let number = setting.number(power)?;
            if *agreed.get_or_insert(number) != number {
                let error =
                    setting.place.error(format!("the time base is ambiguous: `{}` is a second value", setting.value));
                return Err(error.remedy("keep one, with no comma in it"));
            }
        }
        Ok(agreed)
    }

    /// The unit for the column in this cell: the one above it, or the one that all have.
    pub fn unit(&self, kind: Kind, heading: &str, cell: usize) -> Result<Option<&Setting>> {
        let all = self.of(kind, heading);
        match all.iter().find(|other| other.value != all[0].value) {
            None => Ok(all.first().copied()),
            Some(other) => all.iter().find(|setting| setting.cell == cell).map(|&own| Some(own)).ok_or_else(|| {
                let error = other.place.error("it is ambiguous which of these units is the column's");
                error.remedy("put the unit in the column's heading, as in `CH1 (mV)`")
            }),
        }
    }
}
