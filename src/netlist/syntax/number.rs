//! Numbers as SPICE reads them: `m` is milli, `meg` is mega, and a unit may follow.

use std::sync::Arc;

use crate::units::{OTHER_LENGTHS, scaled, split_number};

/// Each scale suffix with its power of ten. `meg` must come before `m`.
const SCALES: [(&str, i32); 11] = [
    ("meg", 6),
    ("t", 12),
    ("g", 9),
    ("x", 6),
    ("k", 3),
    ("m", -3),
    ("u", -6),
    ("µ", -6),
    ("n", -9),
    ("p", -12),
    ("f", -15),
];

/// The units that may follow a scale without a warning. They do not change the value.
#[rustfmt::skip]
const UNITS: &[&str] = &[
    "", "v", "volt", "volts", "a", "amp", "amps", "s", "sec", "hz", "h", "henry", "f", "farad", "ohm", "ohms", "r", "ω",
    "m", "mho", "w", "db", "deg", "c", "ev", "bps", "vdc", "vac", "adc", "aac",
];

/// A number, with the details of its spelling that a later warning or the dialect needs.
#[derive(Clone, Debug, Default)]
pub struct Value {
    pub number: f64,
    /// The text of the number if it ended in a bare `m`, which people mistake for metres or for mega.
    pub milli: Option<Arc<str>>,
    /// Whether the scale suffix is `x`, which only some dialects read as mega.
    pub has_x: bool,
    /// For a number such as `4k7`, its value in a dialect that drops the digits after the scale.
    pub without_fraction: Option<f64>,
    /// Whether the value was computed from the circuit's temperature.
    pub follows_temperature: bool,
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self { number, ..Self::default() }
    }
}

/// The warning for a spelling that is legal but probably not what was meant.
#[derive(Clone, Debug)]
pub struct Ambiguity {
    pub message: String,
    pub remedy: String,
}

/// The length of the number that starts the text, with its suffix.
pub fn length(text: &str) -> usize {
    let suffix = split_number(text).1;
    text.len() - suffix.trim_start_matches(char::is_alphanumeric).len()
}

/// Returns `None` unless the whole text is one finite number.
pub fn parse(text: &str) -> Option<(Value, Option<Ambiguity>)> {
    let (digits, written) = split_number(text);
    let suffix = written.to_lowercase();
    if let Some((_, metres)) = OTHER_LENGTHS.iter().find(|(unit, _)| *unit == suffix) {
        return Some(((scaled(digits, 0)? * metres).into(), None));
    }
    let known = SCALES.iter().chain(&[("r", 0)]).find(|(scale, _)| suffix.starts_with(scale));
    let (scale, power) = known.copied().unwrap_or(("", 0));
    // The digits after the scale in `4k7` and `4R7` are a fraction.
    let unit = suffix[scale.len()..].trim_start_matches(|c: char| c.is_ascii_digit());
    let fraction = &suffix[scale.len()..suffix.len() - unit.len()];
    if !unit.chars().all(char::is_alphabetic) || !digits.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let number =
        if fraction.is_empty() { scaled(digits, power) } else { scaled(&format!("{digits}.{fraction}"), power) }?;
    let ambiguity = if scale == "m"
        && (unit == "hz" || (written.starts_with('M') && ["ohm", "ohms", "ω", "bps"].contains(&unit)))
    {
        Some(milli_or_mega(text))
    } else if !UNITS.contains(&unit) {
        let message = format!("`{text}` is read as {number:e}: `{unit}` is no scale or unit that SPICE knows");
        Some(Ambiguity { message, remedy: "check the suffix: the scale factors are f p n u m k meg g t".into() })
    } else {
        None
    };
    let without_fraction = scaled(digits, power).filter(|whole| *whole != number);
    let milli = (suffix == "m").then(|| text.into());
    Some((Value { milli, has_x: scale == "x", without_fraction, ..number.into() }, ambiguity))
}

pub fn milli_or_mega(text: &str) -> Ambiguity {
    let digits = split_number(text).0;
    Ambiguity {
        message: format!("`{text}` means {digits} thousandths: in a netlist `M` is milli"),
        remedy: format!("write `{digits}meg` for mega, or `{digits}e-3` for milli"),
    }
}

pub fn milli_or_metres(text: &str) -> Ambiguity {
    let digits = split_number(text).0;
    Ambiguity {
        message: format!("`{text}` in a length means {digits} mm: in a netlist `m` is milli"),
        remedy: format!("write `{digits}` for metres, or `{digits}mm` for millimetres"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_follow_spice() {
        let cases = [
            ("1MEG", 1e6),
            ("1m", 1e-3),
            ("4k7", 4700.0),
            ("4R7", 4.7),
            ("1µF", 1e-6),
            ("15.9NS", 15.9e-9),
            ("10f", 1e-14),
            ("2ft", 0.6096),
            ("1mil", 25.4e-6),
            ("3km", 3000.0),
            ("-.5e1v", -5.0),
        ];
        for (text, expected) in cases {
            let (value, ambiguity) = parse(text).unwrap();
            assert_eq!((value.number, ambiguity.is_none()), (expected, true), "{text}");
        }
    }

    #[test]
    fn likely_mistakes_keep_their_spice_meaning_and_are_reported_as_ambiguous() {
        for (text, expected) in [("100MHz", 0.1), ("1Mohm", 1e-3), ("5O", 5.0), ("1e", 1.0)] {
            let (value, ambiguity) = parse(text).unwrap();
            assert_eq!((value.number, ambiguity.is_some()), (expected, true), "{text}");
        }
        for text in ["", "k", "r1", "-k7", "1.2.3", "1.5k7", "1e999", "1k-", "inf"] {
            assert!(parse(text).is_none(), "{text}");
        }
    }
}
