//! Writes an exported line as text, in the subset of SPICE that every dialect shares.

use super::lossy_fit::LossyFit;
use super::{Form, PortableLine};
use crate::input::text;
use crate::numeric::vector_fit::RationalFit;
use crate::units::{engineering, significant};

/// The impedance of the delay lines that carry the waves, and of every summing node, Ω.
const INNER: f64 = 1.0;
/// The impedance of each pole's section, Ω.
const SECTION: f64 = 1e3;

/// The netlist lines that add `function` × the voltage of `input` to the summing node `sum`.
fn filter(function: &RationalFit, input: &str, sum: &str) -> Vec<String> {
    let add = |name: &str, from: &str, to: &str, gain: f64| format!("G{name} ref {sum} {from} {to} {:e}", gain / INNER);
    let buffered = format!("{sum}b");
    let mut lines = vec![
        format!("E{sum} {buffered} ref {input} ref 1"),
        format!("R{sum} {sum} ref {INNER}"),
        add(sum, &buffered, "ref", function.coefficients[0]),
    ];
    let residues = function.poles.residues(&function.coefficients);
    for (index, (pole, residue)) in function.poles.0.iter().zip(residues).enumerate() {
        let node = format!("{sum}_{index}");
        lines.push(format!("C{node} {buffered} {node} {:e}", 1.0 / (pole.norm() * SECTION)));
        if pole.im == 0.0 {
            lines.extend([format!("R{node} {node} ref {SECTION}"), add(&node, &node, "ref", residue.re)]);
        } else {
            // C, R and L in series. With D = (s + p)·(s + p̄), R has 2·Re p·s/D of the input, and L has s²/D.
            let (coil, inductance) = (format!("{node}l"), SECTION / pole.norm());
            lines.extend([
                format!("R{node} {node} {coil} {:e}", 2.0 * pole.re * inductance),
                format!("L{node} {coil} ref {inductance:e}"),
                add(&node, &node, &coil, (residue * pole.conj()).re / (2.0 * pole.re)),
                add(&coil, &coil, "ref", residue.re),
            ]);
        }
    }
    lines
}

impl PortableLine {
    /// The netlist of a subcircuit called `name`. `subject` describes the line in its header.
    pub fn subcircuit(&self, name: &str, subject: &str) -> String {
        let mut lines = vec![
            format!("* {subject}, exported by telegrapher {}", env!("CARGO_PKG_VERSION")),
            format!("* Band: DC to {}. Stable, and passive at every frequency.", engineering(self.bandwidth, "Hz")),
            format!(
                "* Error: at most {}% of the incident wave in any S-parameter in that band.",
                significant(100.0 * self.error(), 2)
            ),
            format!("* DC resistance: {} ohm. The ends share `ref`.", significant(self.dc_resistance(), 5)),
            format!(".subckt {name} in out ref"),
        ];
        match &self.form {
            Form::Lossless(delay) => lines.push(format!("T1 in ref out ref Z0={:e} TD={delay:e}", self.impedance)),
            Form::Lossy(lossy_fit) => {
                lines.extend([self.end(lossy_fit, "in", 1, 2), self.end(lossy_fit, "out", 2, 1)].concat())
            }
        }
        lines.push(format!(".ends {name}"));
        lines.iter().map(|line| text::ascii(line) + "\n").collect()
    }

    /// The netlist lines of one end. Node y is Yc·v, node p is the arriving wave, and node w is the leaving wave, 2·y −
    /// p. All are currents times the nominal impedance.
    fn end(&self, lossy_fit: &LossyFit, port: &str, own: u8, other: u8) -> Vec<String> {
        let (admittance, gain) = (1.0 / self.impedance, 1.0 / INNER);
        let mut lines = vec![
            format!("* The end at `{port}`"),
            format!("GY{own}i {port} ref y{own} ref {admittance:e}"),
            format!("GP{own}i ref {port} p{own} ref {admittance:e}"),
            format!("GY{own}w ref w{own} y{own} ref {}", 2.0 * gain),
            format!("GP{own}w w{own} ref p{own} ref {gain}"),
        ];
        let arrival = if lossy_fit.delay > 0.0 {
            lines.push(format!("T{own} w{own} ref d{own} ref Z0={INNER} TD={:e}", lossy_fit.delay));
            'd'
        } else {
            'w'
        };
        lines.push(format!("RD{own} {arrival}{own} ref {INNER}"));
        lines.extend(filter(&lossy_fit.admittance, port, &format!("y{own}")));
        lines.extend(filter(&lossy_fit.propagation, &format!("{arrival}{other}"), &format!("p{own}")));
        lines
    }
}
