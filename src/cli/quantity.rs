//! Quantities in flags, read as people write them.

use crate::analysis::transient::check_accuracy;
pub use crate::line::Band;
use crate::units::{parse, parse_length, split_number};

type Parsed<T = f64> = Result<T, String>;

fn within(value: Option<f64>, least: f64, most: f64, example: &str) -> Parsed {
    match value {
        Some(value) if (least..=most).contains(&value) => Ok(value),
        Some(_) => Err(format!("it must be from {least:e} to {most:e} in SI units, such as {example}")),
        None => Err(format!("write it like {example}")),
    }
}

pub fn length(text: &str) -> Parsed {
    within(parse_length(text), 1e-9, 1e8, "30m, 100ft or 2.5km")
}

pub fn time(text: &str) -> Parsed {
    within(parse(text, &["sec", "s"]), 1e-15, 1e6, "1.5ns or 20us")
}

/// Nobody means millihertz by `100mhz`, but it cannot be taken as mega without a word either.
fn rate(text: &str, units: &[&str], example: &str) -> Parsed {
    let suffix = split_number(text.trim()).1.trim();
    if suffix.starts_with('m') && !suffix.starts_with("meg") {
        return Err(format!("a small `m` is milli: write it like {example}"));
    }
    within(parse(text, units), 1e-6, 1e15, example)
}

pub fn frequency(text: &str) -> Parsed {
    rate(text, &["hz"], "100MHz or 2.4G")
}

pub fn bit_rate(text: &str) -> Parsed {
    rate(text, &["bit/s", "b/s", "bps", "bit"], "100M or 1.25Gb/s")
}

pub fn resistance(text: &str) -> Parsed {
    within(parse(text, &["ohms", "ohm", "Ω", "r"]), 0.0, 1e15, "50 or 1Mohm")
}

pub fn impedance(text: &str) -> Parsed {
    within(resistance(text).ok(), 1e-3, 1e6, "50")
}

/// Infinite for an open end.
pub fn load(text: &str) -> Parsed {
    match text.to_lowercase().as_str() {
        "open" => Ok(f64::INFINITY),
        "short" => Ok(0.0),
        _ => resistance(text).map_err(|cause| cause + ", or open or short"),
    }
}

pub fn voltage(text: &str) -> Parsed {
    within(parse(text, &["v"]), 1e-6, 1e9, "3.3V or 800mV")
}

pub fn decibels(text: &str) -> Parsed {
    within(parse(text, &["db"]), 1e-6, 1e4, "6dB")
}

pub fn factor(text: &str) -> Parsed {
    within(parse(text, &[]), 1e-30, 1e30, "0.5")
}

pub fn velocity_factor(text: &str) -> Parsed {
    within(percentage(text).or_else(|| parse(text, &[])), 0.001, 1.0, "0.66 or 66%")
}

pub fn percentage(text: &str) -> Option<f64> {
    Some(parse(text.strip_suffix('%')?, &[])? / 100.0)
}

pub fn accuracy(text: &str) -> Parsed {
    let value = percentage(text).or_else(|| parse(text, &[])).and_then(|value| check_accuracy(value).ok());
    value.ok_or_else(|| "give a part of the swing from 1e-8 to 0.1".into())
}

/// `LOW..HIGH` or `LOW:HIGH`
pub fn band(text: &str) -> Parsed<Band> {
    let (low, high) = text.split_once("..").or_else(|| text.split_once(':')).ok_or("write it like 1MHz..1GHz")?;
    let band = Band { lowest: frequency(low)?, highest: frequency(high)? };
    if band.lowest < band.highest { Ok(band) } else { Err("the lower frequency comes first".into()) }
}

pub fn assignment(text: &str) -> Parsed<(String, String)> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, value)| !name.is_empty() && !value.is_empty())
        .ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// A name that every SPICE takes for a model or a subcircuit.
pub fn spice_name(text: &str) -> Parsed<String> {
    let is_valid = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_valid { Ok(text.to_owned()) } else { Err("start with a letter, and use only letters, digits and _".into()) }
}
