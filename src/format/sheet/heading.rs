//! What the words above a column say.

use crate::diagnostic::{Diagnostic, Result};
use crate::units::{parse_length, prefix_power, split_number, strip_unit};

pub const HERTZ: &[&str] = &["hz", "hertz"];
pub const SECONDS: &[&str] = &["seconds", "second", "sec", "s"];
pub const OHMS: &[&str] = &["ohms", "ohm", "Ω", "Ω"];

pub fn words(header: &str) -> impl DoubleEndedIterator<Item = &str> {
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The power of ten of the unit that a header names, in brackets if it has any. Letter case is
/// often lost: nobody tabulates a cable in millihertz, or a waveform in megavolts.
pub fn unit_power(header: &str, spellings: &[&str]) -> Option<i32> {
    const WRITTEN_OUT: [(&str, i32); 7] =
        [("pico", -12), ("nano", -9), ("micro", -6), ("milli", -3), ("kilo", 3), ("mega", 6), ("giga", 9)];
    let power = |word: &str| {
        let prefix = strip_unit(word.trim_end_matches("pp").trim_end_matches("rms"), spellings)?;
        match prefix {
            "m" | "M" if spellings == HERTZ => Some(6),
            "M" if spellings != OHMS => Some(-3),
            _ => prefix_power(prefix).or_else(|| {
                WRITTEN_OUT.iter().find(|(name, _)| prefix.eq_ignore_ascii_case(name)).map(|(_, power)| *power)
            }),
        }
    };
    let bracketed =
        header.split(['(', '[']).skip(1).flat_map(|rest| words(rest.split([')', ']']).next().unwrap_or(rest)));
    bracketed.chain(words(header).rev()).find_map(power)
}

/// The length in `dB/100 ft` or `db_per_100m`, in metres.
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
            "kft" => return parse_length("1000ft"),
            other => other,
        };
        parse_length(&format!("{}{unit}", if digits.is_empty() { "1" } else { digits })).filter(|&metres| metres > 0.0)
    };
    match lower.split('/').skip(1).filter_map(length).last() {
        None if header.contains('/')
            && unit_power(header.rsplit('/').next().unwrap_or_default(), &["db", "ohm", "s"]).is_none() =>
        {
            Err(Diagnostic::error(format!("the length in the header `{header}` is not understood"))
                .remedy("write it like dB/100m or dB/100ft"))
        }
        found => Ok(found),
    }
}
