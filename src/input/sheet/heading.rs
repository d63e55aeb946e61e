//! Reads a column's heading: its keywords, its oscilloscope channel, its unit and its reference length.

use crate::diagnostic::{Diagnostic, Result};
use crate::units::{parse_length, prefix_power, split_number, strip_unit};

pub const HERTZ: &[&str] = &["hz", "hertz"];
pub const FREQUENCY_WORDS: &[&str] = &["freq", "f", "hz", "khz", "mhz", "ghz"];
pub const SECONDS: &[&str] = &["seconds", "second", "sec", "s"];
pub const VOLTS: &[&str] = &["volts", "volt", "v"];
pub const AMPERES_OR_VOLTS: &[&str] = &["volts", "volt", "v", "amperes", "ampere", "amps", "amp", "a"];
pub const OHMS: &[&str] = &["ohms", "ohm", "Ω", "Ω"];

pub fn words(header: &str) -> impl DoubleEndedIterator<Item = &str> {
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Whether a word of the heading equals a keyword, or starts with a keyword of four letters or more.
pub fn has_word(header: &str, keywords: &[&str]) -> bool {
    words(&header.to_lowercase())
        .any(|word| keywords.iter().any(|keyword| word == *keyword || (keyword.len() > 3 && word.starts_with(keyword))))
}

/// Returns the letters and digits before any bracket, in lower case: `Sample Rate (Hz)` gives `samplerate`.
pub fn compact_name(header: &str) -> String {
    words(header.split(['(', '[']).next().unwrap_or(header)).collect::<String>().to_lowercase()
}

/// Splits a heading such as `CH 2 (V)`, `C2` or `Channel A` into the channel's number or letter and the text after it.
pub fn channel(header: &str) -> Option<(String, &str)> {
    ["channel", "kanal", "chan", "ch", "c"].iter().find_map(|word| {
        let (start, rest) = header.trim_start().split_at_checked(word.len())?;
        let rest = Some(rest.trim_start_matches([' ', '_', '-'])).filter(|_| start.eq_ignore_ascii_case(word))?;
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let (name, rest) = rest.split_at_checked(digits.max(1))?;
        let is_letter =
            word.len() > 1 && name.starts_with(char::is_alphabetic) && !rest.starts_with(char::is_alphanumeric);
        let name = name.to_lowercase();
        (digits > 0 || (is_letter && *name <= *"h")).then_some((name, rest))
    })
}

/// Returns the power of ten of a word such as `ns`, if it is one of the unit's `spellings` with an optional prefix.
/// Letter case is often lost, so `mhz` is megahertz and `MV` is millivolts: nobody tabulates a cable in millihertz, or
/// a waveform in megavolts.
pub fn power_of(word: &str, spellings: &[&str]) -> Option<i32> {
    const WRITTEN_OUT: [(&str, i32); 7] =
        [("pico", -12), ("nano", -9), ("micro", -6), ("milli", -3), ("kilo", 3), ("mega", 6), ("giga", 9)];
    match strip_unit(word, spellings)? {
        "m" | "M" if spellings == HERTZ => Some(6),
        "M" if spellings != OHMS => Some(-3),
        // `Ts` names a sample time. It does not mean teraseconds.
        "T" if spellings == SECONDS => None,
        prefix => prefix_power(prefix).or_else(|| {
            WRITTEN_OUT.iter().find(|(name, _)| prefix.eq_ignore_ascii_case(name)).map(|(_, power)| *power)
        }),
    }
}

/// Returns the text inside each pair of brackets.
pub fn brackets(header: &str) -> impl Iterator<Item = &str> {
    header.split(['(', '[']).skip(1).map(|rest| rest.split([')', ']']).next().unwrap_or(rest))
}

/// Returns the power of ten of the unit that a heading names. A unit in brackets takes priority.
pub fn unit_power(header: &str, spellings: &[&str]) -> Option<i32> {
    // The quantity's name may be joined to its unit, as in `TimeNs`.
    let stems: &[&str] = match spellings {
        SECONDS => &["timestamp", "time"],
        HERTZ => &["frequency", "freq"],
        _ => &["voltage"],
    };
    let power = |word: &str| {
        let after =
            |stem: &&str| word.split_at_checked(stem.len()).filter(|(start, _)| start.eq_ignore_ascii_case(stem));
        let unit = stems.iter().find_map(after).map_or(word, |(_, unit)| unit);
        power_of(unit.trim_end_matches("pp").trim_end_matches("rms"), spellings)
    };
    // A space may separate a prefix from its unit, as in `(n s)`.
    let in_brackets = |inside: &str| power(&inside.replace(' ', "")).or_else(|| words(inside).find_map(power));
    brackets(header).find_map(in_brackets).or_else(|| words(header).rev().find_map(power))
}

/// Returns the reference length of a heading such as `dB/100 ft` or `db_per_100m`, in metres.
pub fn per_length(header: &str) -> Result<Option<f64>> {
    let lower = header
        .to_lowercase()
        .replace(",000", "000")
        .replace(" 000", "000")
        .replace('_', " ")
        .replace("db ", "db/")
        .replace("per ", "/")
        .replace('\'', "ft");
    let length = |text: &str| {
        let text = text.trim_start();
        let (digits, rest) = split_number(text);
        let unit = match words(rest).next()? {
            "meter" | "meters" | "metre" | "metres" => "m",
            "foot" => "ft",
            other => other,
        };
        parse_length(&format!("{}{unit}", if digits.is_empty() { "1" } else { digits })).filter(|&metres| metres > 0.0)
    };
    let mut lengths = lower.split('/').skip(1).filter_map(length);
    match lengths.next() {
        Some(first) if lengths.any(|other| other != first) => {
            Err(Diagnostic::error(format!("the length in the header `{header}` is ambiguous"))
                .remedy("name only one length in it, as in dB/100m"))
        }
        None if header.contains('/')
            && unit_power(header.rsplit('/').next().unwrap_or_default(), &["db", "ohm", "s"]).is_none() =>
        {
            Err(Diagnostic::error(format!("the length in the header `{header}` is not understood"))
                .remedy("write it like dB/100m or dB/100ft"))
        }
        found => Ok(found),
    }
}
