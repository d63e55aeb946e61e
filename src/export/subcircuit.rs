//! The text of a portable line, in the SPICE that every dialect shares.

use std::f64::consts::TAU;

use super::Portable;
use super::rational::Rational;
use crate::format::text;
use crate::units::{engineering, significant};

/// Of the delay lines that carry the waves, and of every summing node, Ω.
const INNER: f64 = 1.0;
/// Of each high-pass section, Ω.
const SECTION: f64 = 1e3;

/// Lines that add `function` × the voltage of `input` to the summing node `sum`.
fn filter(function: &Rational, input: &str, sum: &str) -> Vec<String> {
    let mut lines = vec![
        format!("E{sum} {sum}b ref {input} ref 1"),
        format!("R{sum} {sum} ref {INNER}"),
        format!("G{sum} ref {sum} {sum}b ref {:e}", function.dc / INNER),
    ];
    for (index, pole) in function.poles.iter().enumerate() {
        let node = format!("{sum}_{index}");
        lines.push(format!("C{node} {sum}b {node} {:e}", 1.0 / (TAU * pole.frequency * SECTION)));
        lines.push(format!("R{node} {node} ref {SECTION}"));
        lines.push(format!("G{node} ref {sum} {node} ref {:e}", pole.weight / INNER));
    }
    lines
}

impl Portable {
    /// `subject` says what the line is.
    pub fn subcircuit(&self, name: &str, subject: &str) -> String {
        let mut lines = vec![
            format!("* {subject}, exported by telegrapher {}", env!("CARGO_PKG_VERSION")),
            format!("* Band: DC to {}. Stable, and passive at every frequency.", engineering(self.bandwidth, "Hz")),
            format!(
                "* Error: at most {}% of the incident wave in any S-parameter in that band.",
                significant(100.0 * self.error, 2)
            ),
            format!("* DC resistance: {} ohm. The ends share `ref`.", significant(self.dc_resistance(), 5)),
            format!(".subckt {name} in out ref"),
        ];
        if self.propagation.poles.is_empty() {
            lines.push(format!("T1 in ref out ref Z0={:e} TD={:e}", self.impedance, self.delay));
        } else {
            lines.extend(
                [("in", 1, 2), ("out", 2, 1)].into_iter().flat_map(|(port, own, other)| self.end(port, own, other)),
            );
        }
        lines.push(format!(".ends {name}"));
        lines.iter().map(|line| text::ascii(line) + "\n").collect()
    }

    /// Node y is Yc·v, node p the wave that arrives, and node w the one that leaves, 2·y − p.
    /// All are currents times the nominal impedance.
    fn end(&self, port: &str, own: u8, other: u8) -> Vec<String> {
        let (admittance, gain) = (1.0 / self.impedance, 1.0 / INNER);
        let mut lines = vec![
            format!("* The end at `{port}`"),
            format!("GY{own}i {port} ref y{own} ref {admittance:e}"),
            format!("GP{own}i ref {port} p{own} ref {admittance:e}"),
            format!("GY{own}w ref w{own} y{own} ref {}", 2.0 * gain),
            format!("GP{own}w w{own} ref p{own} ref {gain}"),
        ];
        let arrival = if self.delay > 0.0 {
            lines.push(format!("T{own} w{own} ref d{own} ref Z0={INNER} TD={:e}", self.delay));
            'd'
        } else {
            'w'
        };
        lines.push(format!("RD{own} {arrival}{own} ref {INNER}"));
        lines.extend(filter(&self.admittance, port, &format!("y{own}")));
        lines.extend(filter(&self.propagation, &format!("{arrival}{other}"), &format!("p{own}")));
        lines
    }
}
