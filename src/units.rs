//! Parses and formats quantities with SI prefixes, such as `30m` and `100MHz`. Netlists follow SPICE's rules instead:
//! see `netlist::syntax::number`. Also has the physical constants, and evenly spaced lists of numbers.

/// The speed of light in vacuum, m/s.
pub const LIGHT_SPEED: f64 = 299_792_458.0;
/// The permeability of vacuum, H/m.
pub const MU0: f64 = 4e-7 * std::f64::consts::PI;
/// The permittivity of vacuum, F/m.
pub const EPSILON0: f64 = 1.0 / (MU0 * LIGHT_SPEED * LIGHT_SPEED);
pub const DB_PER_NEPER: f64 = 20.0 * std::f64::consts::LOG10_E;

/// The length units other than the metre with one of `PREFIXES`, and their sizes in metres.
pub const OTHER_LENGTHS: [(&str, f64); 7] = [
    ("cm", 0.01),
    ("mil", 25.4e-6),
    ("mils", 25.4e-6),
    ("in", 0.0254),
    ("inch", 0.0254),
    ("ft", 0.3048),
    ("feet", 0.3048),
];

const PREFIXES: [(&str, i32); 10] =
    [("f", -15), ("p", -12), ("n", -9), ("µ", -6), ("m", -3), ("", 0), ("k", 3), ("M", 6), ("G", 9), ("T", 12)];

/// Splits `1.5e3ns` into the digits of a number and what follows them.
pub fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let past_sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let past_digits = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = past_digits(past_sign(0));
    if bytes.get(end) == Some(&b'.') {
        end = past_digits(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = past_sign(end + 1);
        if past_digits(exponent) > exponent {
            end = past_digits(exponent);
        }
    }
    text.split_at(end)
}

/// `digits` × 10^`power`, rounded once, so that `0.1n` is the same number as `1e-10`.
pub fn scaled(digits: &str, power: i32) -> Option<f64> {
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let exponent = exponent.parse::<i32>().ok()?.checked_add(power)?;
    format!("{mantissa}e{exponent}").parse().ok().filter(|value: &f64| value.is_finite())
}

/// The power of ten of an SI prefix, or of SPICE's `meg`.
pub fn prefix_power(prefix: &str) -> Option<i32> {
    let standard = match prefix {
        "u" | "U" | "μ" => "µ",
        "K" => "k",
        "g" => "G",
        "N" => "n",
        "P" => "p",
        _ if prefix.eq_ignore_ascii_case("meg") => "M",
        other => other,
    };
    PREFIXES.iter().find(|(name, _)| *name == standard).map(|(_, power)| *power)
}

/// The text before the unit, or `None` if `suffix` ends in none of the unit's spellings.
pub fn strip_unit<'a>(suffix: &'a str, spellings: &[&str]) -> Option<&'a str> {
    spellings.iter().find_map(|unit| {
        let (prefix, tail) = suffix.split_at_checked(suffix.len().checked_sub(unit.len())?)?;
        tail.eq_ignore_ascii_case(unit).then_some(prefix)
    })
}

/// Reads a number, an optional prefix and an optional unit with one of the given spellings.
pub fn parse(text: &str, spellings: &[&str]) -> Option<f64> {
    let (digits, suffix) = split_number(text.trim());
    let suffix = suffix.trim_start();
    scaled(digits, prefix_power(strip_unit(suffix, spellings).unwrap_or(suffix))?)
}

/// Reads a length in metres. Here `m` alone is the metre.
pub fn parse_length(text: &str) -> Option<f64> {
    let (digits, suffix) = split_number(text.trim());
    // Telephone loops are measured in kilofeet. `kft` is not in `OTHER_LENGTHS`, since a netlist reads it as kilo.
    match OTHER_LENGTHS.iter().chain(&[("kft", 304.8)]).find(|(unit, _)| unit.eq_ignore_ascii_case(suffix.trim_start()))
    {
        Some((_, metres)) => Some(scaled(digits, 0)? * metres),
        None => parse(text, &["m"]),
    }
}

/// The SI prefix that suits a magnitude, and the prefix's scale factor.
pub fn prefix_for(magnitude: f64) -> (&'static str, f64) {
    let fits = |(_, power): &&(&str, i32)| magnitude.abs() >= 0.99995 * 10f64.powi(*power);
    let (name, power) = PREFIXES.iter().rev().find(fits).copied().unwrap_or(("", 0));
    (name, 10f64.powi(power))
}

/// Whether this unit takes SI prefixes: nobody writes `mdB`.
pub fn takes_prefix(unit: &str) -> bool {
    !(unit.is_empty() || unit.starts_with("dB") || unit.starts_with("rad") || ["°", "°C", "%", "UI"].contains(&unit))
}

/// Four significant digits with an SI prefix: `151.8 ns`.
pub fn engineering(value: f64, unit: &str) -> String {
    let (prefix, scale) = if takes_prefix(unit) { prefix_for(value) } else { ("", 1.0) };
    let gap = if unit.is_empty() || unit == "°" { "" } else { " " };
    format!("{}{gap}{prefix}{unit}", significant(value / scale, 4))
}

/// At most `digits` significant digits, with an exponent only where zeros would be hard to count.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = round_to_digits(value, digits) + 0.0;
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

pub fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Rounds down to 1, 2 or 5 times a power of ten.
pub fn round_down_125(value: f64) -> f64 {
    let decade = 10f64.powf((value.log10() + 1e-9).floor());
    let digit = [5.0, 2.0].into_iter().find(|digit| digit * decade <= value * (1.0 + 1e-9));
    round_to_digits(digit.unwrap_or(1.0) * decade, 1)
}

/// `count` points from `first` to `last` in equal steps.
pub fn linear_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    let intervals = count.saturating_sub(1).max(1) as f64;
    (0..count).map(|k| first + (last - first) * k as f64 / intervals).collect()
}

/// `count` points from `first` to `last` in equal ratios.
pub fn log_spaced(first: f64, last: f64, count: usize) -> Vec<f64> {
    linear_spaced(0.0, 1.0, count).into_iter().map(|part| first * (last / first).powf(part)).collect()
}

/// Subsamples `count` points to at most `most` indices: half spaced linearly, and half spaced logarithmically, which
/// favours the low end.
pub fn subsample_indices(count: usize, most: usize) -> Vec<usize> {
    if count <= most {
        return (0..count).collect();
    }
    let parts = (0..most / 2).map(|k| k as f64 / (most / 2 - 1) as f64);
    let mut indices: Vec<usize> = parts
        .flat_map(|part| {
            [part * (count - 1) as f64, (count as f64).powf(part) - 1.0].map(|index| index.round() as usize)
        })
        .collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// An amplitude ratio in decibels. Zero gives −6000, so that it can be written and plotted.
pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.max(1e-300).log10()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_read_as_people_write_them() {
        assert_eq!(parse_length("30m"), Some(30.0));
        assert_eq!(parse_length("30 mm"), Some(0.03));
        assert_eq!(parse_length("1.5km"), Some(1500.0));
        assert_eq!(parse_length("100ft"), Some(30.48));
        assert_eq!(parse("100MHz", &["hz"]), Some(1e8));
        assert_eq!(parse("100meg", &["hz"]), Some(1e8));
        assert_eq!(parse("0.1ns", &["s"]), Some(1e-10));
        for bad in ["", "m", "1e999", "nan", "3 parsecs", "1..2"] {
            assert_eq!(parse_length(bad), None, "{bad}");
        }
    }

    #[test]
    fn engineering_form_rounds_before_it_picks_the_prefix() {
        assert_eq!(engineering(151.76e-9, "s"), "151.8 ns");
        assert_eq!(engineering(0.99999, "V"), "1 V");
        assert_eq!(engineering(0.0, "V"), "0 V");
        assert_eq!(engineering(0.355, "dB"), "0.355 dB");
    }
}
