//! Parses the text of a termination, such as `50||10pF`.

use super::Impedance;
use crate::diagnostic::{Diagnostic, Result};
use crate::quantity::Quantity;
use crate::units::{self, split_number, strip_unit};

/// Far more than any termination needs, and it bounds the depth of the brackets.
const LONGEST: usize = 200;
/// The values allowed for an inductor in H and for a capacitor in F. The range keeps every formula clear of overflow.
const REACTIVE: std::ops::RangeInclusive<f64> = 1e-18..=1e3;

fn malformed() -> Diagnostic {
    Diagnostic::error("write it like 50, open, short, 50||10pF, 25+10nH or 25-j30")
}

pub fn parse(text: &str) -> Result<Impedance> {
    if text.trim().parse::<f64>().is_ok() {
        return Quantity::Load.parse(text).map(Impedance::Resistor);
    }
    if text.len() > LONGEST {
        return Err(Diagnostic::error(format!(
            "it is longer than {LONGEST} characters: put such a network in a netlist"
        )));
    }
    let mut rest = text;
    let whole = series(&mut rest)?;
    if rest.is_empty() { Ok(whole) } else { Err(malformed()) }
}

/// Consumes one of these signs if it comes next, and says whether it did.
fn takes(rest: &mut &str, signs: &[&str]) -> bool {
    *rest = rest.trim_start();
    signs.iter().find_map(|sign| rest.strip_prefix(sign)).map(|after| *rest = after).is_some()
}

fn joined(mut parts: Vec<Impedance>, join: fn(Vec<Impedance>) -> Impedance) -> Impedance {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

fn series(rest: &mut &str) -> Result<Impedance> {
    let mut parts = vec![parallel(rest)?];
    // A minus belongs to the reactance that follows it.
    while takes(rest, &["+"]) || rest.starts_with('-') {
        parts.push(parallel(rest)?);
    }
    Ok(joined(parts, Impedance::Series))
}

fn parallel(rest: &mut &str) -> Result<Impedance> {
    let mut parts = vec![single(rest)?];
    while takes(rest, &["||", "//"]) {
        parts.push(single(rest)?);
    }
    Ok(joined(parts, Impedance::Parallel))
}

fn single(rest: &mut &str) -> Result<Impedance> {
    if takes(rest, &["("]) {
        let group = series(rest)?;
        return if takes(rest, &[")"]) { Ok(group) } else { Err(malformed()) };
    }
    let (is_negative, starts_with_j) = (takes(rest, &["-"]), takes(rest, &["j", "J"]));
    let (digits, after) = split_number(rest);
    let word;
    (word, *rest) = rest.split_at(digits.len() + after.find(['+', '-', '|', '/', '(', ')']).unwrap_or(after.len()));
    let (word, sign) = (word.trim(), if is_negative { -1.0 } else { 1.0 });
    let reactance = word.strip_suffix(['j', 'J', 'i']).filter(|_| !starts_with_j).or(starts_with_j.then_some(word));
    match reactance {
        Some(size) => {
            Quantity::Resistance.parse(size).map(|ohms| Impedance::Reactance(sign * ohms)).map_err(|_| malformed())
        }
        None if is_negative => Err(Diagnostic::error("only a reactance may be negative, as in 25-j30")),
        None => element(word),
    }
}

fn element(word: &str) -> Result<Impedance> {
    let suffix = split_number(word).1.trim();
    // Nobody means a resistance by these prefixes, and they do not tell a capacitor from an inductor.
    if units::prefix_power(suffix).is_some_and(|power| power < -3) {
        return Err(Diagnostic::error(format!("`{word}` needs its unit, as in 10pF or 10nH")));
    }
    let kinds = [("h", Impedance::Inductor as fn(f64) -> Impedance), ("f", Impedance::Capacitor)];
    let Some((unit, kind)) = kinds.into_iter().find(|(unit, _)| strip_unit(suffix, &[unit]).is_some()) else {
        return Quantity::Load.parse(word).map(Impedance::Resistor).map_err(|_| malformed());
    };
    let value = units::parse(word, &[unit]).ok_or_else(malformed)?;
    let (least, most) = (REACTIVE.start(), REACTIVE.end());
    let refusal = || Diagnostic::error(format!("`{word}` must be from {least:e} to {most:e} {}", unit.to_uppercase()));
    REACTIVE.contains(&value).then(|| kind(value)).ok_or_else(refusal)
}
