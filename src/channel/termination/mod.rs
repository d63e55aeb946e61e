//! A cable's termination: resistors, inductors and capacitors in series and in parallel.

mod parser;

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use num_complex::Complex64;

use crate::circuit::{Circuit, Device, NodePair};
use crate::diagnostic::{Diagnostic, Result};
use crate::line::constants::Load;
use crate::quantity::Quantity;
use crate::report::summary::ohms;
use crate::units::{engineering, significant};

/// A source's or a load's impedance. A number is a resistance in Ω, and infinity an open end.
///
/// In text, `+` joins parts in series and `||` in parallel, which binds more tightly. A part is a resistance, `10nH`,
/// `10pF`, `open`, `short` or a group in brackets. A reactance such as `25-j30` is for [`Line`](crate::study::Line)
/// only.
///
/// ```
/// use telegrapher::study::Termination;
///
/// let probe: Termination = "1M||15pF".parse()?;
/// assert!((probe.impedance(1e9).im + 10.61).abs() < 0.01);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Termination(Impedance);

/// A one-port network, with values in Ω, H and F.
#[derive(Clone, Debug, PartialEq)]
enum Impedance {
    Resistor(f64),
    Inductor(f64),
    Capacitor(f64),
    Reactance(f64),
    Series(Vec<Impedance>),
    Parallel(Vec<Impedance>),
}

const OPEN: Complex64 = Complex64::new(f64::INFINITY, 0.0);

/// Turns an impedance into an admittance or back. Zero and infinity turn into each other.
fn inverse(value: Complex64) -> Complex64 {
    match value {
        Complex64::ZERO => OPEN,
        _ if value.is_finite() => value.finv(),
        _ => Complex64::ZERO,
    }
}

impl Impedance {
    fn members(&self) -> &[Self] {
        if let Self::Series(parts) | Self::Parallel(parts) = self { parts } else { &[] }
    }

    fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.members().iter().any(|part| part.any(test))
    }

    fn impedance(&self, omega: f64) -> Complex64 {
        let impedances = self.members().iter().map(|part| part.impedance(omega));
        match *self {
            Self::Resistor(ohms) => ohms.into(),
            Self::Inductor(henries) => Complex64::new(0.0, omega * henries),
            Self::Capacitor(farads) => inverse(Complex64::new(0.0, omega * farads)),
            Self::Reactance(ohms) => Complex64::new(0.0, ohms),
            Self::Series(_) => impedances.sum(),
            Self::Parallel(_) => inverse(impedances.map(inverse).sum()),
        }
    }

    fn scaled(&self, factor: f64) -> Self {
        let members = || self.members().iter().map(|part| part.scaled(factor)).collect();
        match *self {
            Self::Resistor(ohms) => Self::Resistor(ohms * factor),
            Self::Inductor(henries) => Self::Inductor(henries * factor),
            Self::Capacitor(farads) => Self::Capacitor(farads / factor),
            Self::Reactance(ohms) => Self::Reactance(ohms * factor),
            Self::Series(_) => Self::Series(members()),
            Self::Parallel(_) => Self::Parallel(members()),
        }
    }

    /// The network of its resistors alone, or `None` if it has no resistor.
    fn resistors(&self) -> Option<Self> {
        let kept = || {
            Some(self.members().iter().filter_map(Self::resistors).collect::<Vec<_>>())
                .filter(|parts| !parts.is_empty())
        };
        match self {
            Self::Resistor(_) => Some(self.clone()),
            Self::Series(_) => kept().map(Self::Series),
            Self::Parallel(_) => kept().map(Self::Parallel),
            _ => None,
        }
    }

    fn connect(&self, circuit: &mut Circuit, name: &str, [from, to]: NodePair) {
        let own_name = |index: usize| format!("{name}, part {}", index + 1);
        match *self {
            Self::Resistor(f64::INFINITY) => {}
            Self::Resistor(ohms) => circuit.add(name, &[from, to], Device::Resistor { ohms }),
            Self::Inductor(henries) => circuit.add(name, &[from, to], Device::Inductor { henries, initial: 0.0 }),
            Self::Capacitor(farads) => circuit.add(name, &[from, to], Device::Capacitor { farads, initial: None }),
            Self::Reactance(_) => unreachable!("a reactance is refused before a circuit is built"),
            Self::Parallel(ref parts) => {
                parts.iter().enumerate().for_each(|(index, part)| part.connect(circuit, &own_name(index), [from, to]));
            }
            Self::Series(ref parts) => {
                let mut start = from;
                for (index, part) in parts.iter().enumerate() {
                    let end = if index + 1 == parts.len() { to } else { circuit.hidden_node(&own_name(index)) };
                    part.connect(circuit, &own_name(index), [start, end]);
                    start = end;
                }
            }
        }
    }
}

impl Termination {
    /// The impedance in Ω at a frequency in Hz. The impedance of an open end is infinite.
    pub fn impedance(&self, frequency: f64) -> Complex64 {
        Some(self.0.impedance(TAU * frequency)).filter(|ohms| ohms.is_finite()).unwrap_or(OPEN)
    }

    pub(crate) fn load(&self, frequency: f64) -> Load {
        let ohms = self.impedance(frequency);
        if ohms == OPEN { Load::Open } else { Load::Impedance(ohms) }
    }

    /// The termination with every impedance multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self(self.0.scaled(factor))
    }

    /// The resistance at DC, Ω.
    pub(crate) fn resistance(&self) -> f64 {
        self.impedance(0.0).re
    }

    /// The resistance of its resistors alone, Ω. A signal meets this between the corner frequencies of a coupling
    /// capacitor and a choke.
    pub(crate) fn passband_resistance(&self) -> Option<f64> {
        self.0.resistors().map(|part| Self(part).resistance())
    }

    pub(crate) fn has_reactance(&self) -> bool {
        self.0.any(&|part| matches!(part, Impedance::Reactance(_)))
    }

    /// Text is checked as it is parsed, but a program may give any number.
    pub(crate) fn is_passive_and_in_range(&self) -> bool {
        !self.0.any(&|part| match *part {
            Impedance::Resistor(ohms) => !Quantity::Load.allows(ohms),
            Impedance::Reactance(ohms) => !Quantity::Resistance.allows(ohms.abs()),
            _ => false,
        })
    }

    /// Adds its parts between two nodes.
    pub(crate) fn connect(&self, circuit: &mut Circuit, name: &str, nodes: NodePair) {
        self.0.connect(circuit, name, nodes);
    }
}

impl From<f64> for Termination {
    fn from(ohms: f64) -> Self {
        Self(Impedance::Resistor(ohms))
    }
}

impl From<Complex64> for Termination {
    fn from(ohms: Complex64) -> Self {
        if ohms.im == 0.0 {
            ohms.re.into()
        } else {
            Self(Impedance::Series(vec![Impedance::Resistor(ohms.re), Impedance::Reactance(ohms.im)]))
        }
    }
}

impl From<Load> for Termination {
    fn from(load: Load) -> Self {
        match load {
            Load::Open => f64::INFINITY.into(),
            Load::Short => 0.0.into(),
            Load::Impedance(ohms) => ohms.into(),
        }
    }
}

impl FromStr for Termination {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map(Self)
    }
}

impl fmt::Display for Termination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}

impl Impedance {
    fn text(&self) -> String {
        let bracketed =
            |part: &Self| if part.members().is_empty() { part.text() } else { format!("({})", part.text()) };
        let texts: Vec<String> = self.members().iter().map(bracketed).collect();
        match *self {
            Self::Resistor(value) => ohms(value),
            Self::Inductor(henries) => engineering(henries, "H"),
            Self::Capacitor(farads) => engineering(farads, "F"),
            Self::Reactance(ohms) => format!("{}j{} Ω", if ohms < 0.0 { "-" } else { "" }, significant(ohms.abs(), 4)),
            Self::Series(_) => texts.join(" + ").replace(" + -", " - "),
            Self::Parallel(_) => texts.join(" || "),
        }
    }
}
