//! The differential-mode S-parameters of a file whose ports form pairs, and the detection of those pairs.

use std::f64::consts::{PI, TAU};
use std::fmt;
use std::str::FromStr;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::Touchstone;
use super::convert::WaveDefinition;
use super::modes::PortMode;
use crate::diagnostic::{Diagnostic, Result};
use crate::network::sweep::NetworkData;
use crate::option::{DIFF, PAIRS};
use crate::units::{decibels, engineering, significant};

/// Mode conversion below this many dB is only rounding, in a file that is balanced by construction.
const BALANCED_DB: f64 = -150.0;

/// The ports of a differential channel: the + and − ports of its input pair, and those of its output pair.
///
/// ```
/// use telegrapher::Pairs;
///
/// assert_eq!("1,3:2,4".parse::<Pairs>()?, Pairs::new([1, 3], [2, 4]));
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pairs(Vec<[usize; 2]>);

impl Pairs {
    /// Makes an input pair and an output pair, each as `[plus, minus]`. Ports are counted from 1.
    pub fn new(input: [usize; 2], output: [usize; 2]) -> Self {
        Self(vec![input, output])
    }

    /// Makes a single pair, which gives a differential one-port: a reflection and no transmission.
    pub fn one(pair: [usize; 2]) -> Self {
        Self(vec![pair])
    }

    fn from_zero(pairs: &[[usize; 2]]) -> Self {
        Self(pairs.iter().map(|pair| pair.map(|port| port + 1)).collect())
    }
}

impl FromStr for Pairs {
    type Err = Diagnostic;

    /// Parses `IN+,IN-:OUT+,OUT-`, or a single pair.
    fn from_str(text: &str) -> Result<Self> {
        let pair = |text: &str| {
            let (plus, minus) = text.split_once(',')?;
            Some([plus.trim().parse().ok()?, minus.trim().parse().ok()?])
        };
        let pairs = text.split(':').map(pair).collect::<Option<Vec<_>>>().filter(|pairs| pairs.len() <= 2);
        pairs.map(Self).ok_or_else(|| Diagnostic::error("write the ports as IN+,IN-:OUT+,OUT-, such as 1,3:2,4"))
    }
}

impl fmt::Display for Pairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|[plus, minus]| format!("{plus},{minus}")).collect::<Vec<_>>().join(":"))
    }
}

/// The mode-conversion and common-mode terms that the differential S-parameters leave out.
#[derive(Clone, Debug)]
pub struct ModeConversion {
    pub pairs: Pairs,
    /// Each term's name, such as `scd21`, and its value at each frequency. The first term is from the input's
    /// differential mode to the last pair's common mode.
    pub entries: Vec<(&'static str, Vec<Complex64>)>,
    /// The peak magnitude of the first term in dB, and its frequency in Hz. `None` if the file is balanced.
    pub worst: Option<(f64, f64)>,
}

impl Touchstone {
    /// Returns the differential-mode S-parameters (Sdd), with one port for each pair, referred to twice the file's
    /// reference impedance. The common modes and any other ports are terminated in their reference impedances.
    ///
    /// Without `pairs`, it uses the pairs that a mixed-mode file states, the pairs that a 4-port's data show, or the
    /// two ports of a 2-port. Notices name the pairs and give the mode conversion.
    pub fn differential(&self, pairs: Option<&Pairs>) -> Result<Self> {
        let sweep = self.sweep()?;
        let found = self.likely_pairs(&sweep);
        let chosen = pairs.or(found.first()).ok_or_else(|| {
            Diagnostic::error(format!(
                "the data of {} do not show which of its {} port(s) form pairs",
                self.file,
                self.ports()
            ))
            .remedy(message!("name them, as in {}", PAIRS.with("1,3:2,4")))
        })?;
        let mut view = self.view(chosen, sweep)?;
        view.log.notes.extend(view.conversion.iter().flat_map(|own| own.describe(self, pairs.is_none(), &found)));
        Ok(view)
    }

    /// Like [`Self::differential`], for a crosstalk file, whose data cannot show which ports form pairs. It uses
    /// `pairs`, unless the file states its own.
    pub fn crosstalk(&self, pairs: &Pairs) -> Result<Self> {
        let sweep = self.sweep()?;
        let stated = if self.stated_pairs.is_empty() { Vec::new() } else { self.likely_pairs(&sweep) };
        self.view(stated.first().unwrap_or(pairs), sweep)
    }

    fn view(&self, chosen: &Pairs, sweep: NetworkData) -> Result<Self> {
        let ports = self.indices(chosen)?;
        let mut references = sweep.references.clone();
        ports.iter().for_each(|&[plus, minus]| references[minus] = references[plus]);
        let sweep = if references == sweep.references { sweep } else { self.sweep_against(references)? };
        let between = |from: PortMode, to: PortMode| -> Vec<Complex64> {
            (0..sweep.frequencies.len()).map(|k| from.to(to, |from, to| sweep.entry(from, to)[k])).collect()
        };
        let (input, output, [d, c]) = (ports[0], ports[ports.len() - 1], [PortMode::Differential, PortMode::Common]);
        let mut entries = vec![("scd11", between(d(input), c(input)))];
        if input != output {
            entries.insert(0, ("scd21", between(d(input), c(output))));
            entries.extend([("sdc21", between(c(input), d(output))), ("scc21", between(c(input), c(output)))]);
        }
        let sizes = entries[0].1.iter().map(|value| decibels(value.norm())).zip(sweep.frequencies.iter().copied());
        let worst = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > BALANCED_DB);
        let conversion = ModeConversion { pairs: chosen.clone(), entries, worst };
        let rows = ports.iter().flat_map(|&to| ports.iter().map(move |&from| (from, to)));
        let values: Vec<_> = rows.map(|(from, to)| between(d(from), d(to))).collect();
        let matrix =
            |k| DMatrix::from_fn(ports.len(), ports.len(), |row, column| values[row * ports.len() + column][k]);
        let references: Vec<Complex64> = ports.iter().map(|pair| (2.0 * sweep.references[pair[0]]).into()).collect();
        Ok(Self {
            file: self.file.clone(),
            matrices: (0..sweep.frequencies.len()).map(matrix).collect(),
            references: vec![references; sweep.frequencies.len()],
            frequencies: sweep.frequencies,
            waves: WaveDefinition::Power,
            stated_pairs: Vec::new(),
            conversion: Some(conversion),
            measured_from: None,
            log: self.log.clone(),
        })
    }

    /// Checks the pairs, and returns their ports counted from 0.
    fn indices(&self, pairs: &Pairs) -> Result<Vec<[usize; 2]>> {
        let all = pairs.0.as_flattened();
        let is_bad = |(index, port): (usize, &usize)| !(1..=self.ports()).contains(port) || all[..index].contains(port);
        if all.iter().enumerate().any(is_bad) {
            let error = Diagnostic::error(format!("{} has no pairs {pairs}", self.file));
            return Err(error.remedy(format!("name ports from 1 to {}, each once", self.ports())));
        }
        Ok(pairs.0.iter().map(|pair| pair.map(|port| port - 1)).collect())
    }

    /// Returns the pairings that the file allows, the likeliest first.
    fn likely_pairs(&self, sweep: &NetworkData) -> Vec<Pairs> {
        match (&self.stated_pairs[..], self.ports()) {
            (&[first, second], _) => vec![Pairs::from_zero(&[first.min(second), first.max(second)])],
            (&[only], _) => vec![Pairs::from_zero(&[only])],
            ([], 2) => vec![Pairs::one([1, 2])],
            ([], 4) => pairs_of_four(sweep),
            _ => Vec::new(),
        }
    }
}

impl ModeConversion {
    /// Returns the notices and warnings about the pairing. `found` holds the pairings that the file itself shows.
    fn describe(&self, data: &Touchstone, was_found: bool, found: &[Pairs]) -> Vec<Diagnostic> {
        let (file, pairs, mut notes) = (data.name(), &self.pairs, Vec::new());
        let side = |pair: &[usize; 2]| format!("ports {} and {}", pair[0], pair[1]);
        let sides: Vec<String> = pairs.0.iter().map(side).collect();
        let sorted = |pairs: &Pairs| {
            let mut pairs: Vec<_> = pairs.0.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
            pairs.sort_unstable();
            pairs
        };
        let agrees = |found: &Pairs| sorted(pairs).iter().all(|pair| sorted(found).contains(pair));
        if was_found {
            let notice = Diagnostic::notice(format!(
                "{file} is taken as pairs {pairs}: {}",
                sides.join(" in, ") + if sides.len() > 1 { " out" } else { "" }
            ));
            notes.push(notice.remedy(match found {
                [_, other] => {
                    message!(
                        "no crosstalk shows which way the second wire runs: for the other, use {}",
                        PAIRS.with(&other.to_string())
                    )
                }
                _ => message!("name others with {}", PAIRS),
            }));
        } else if let Some(found) = found.first().filter(|_| !found.iter().any(agrees)) {
            let warning = Diagnostic::warning(format!("the data of {file} show the pairs {found}, and not {pairs}"));
            notes.push(warning.remedy(message!("check the ports, or use {}", DIFF)));
        }
        if data.ports() > 2 * pairs.0.len() {
            notes.push(Diagnostic::notice(format!(
                "the other ports of {file} are terminated in their reference impedances"
            )));
        }
        let name = self.entries[0].0.replace('s', "S");
        notes.push(Diagnostic::notice(match self.worst {
            None => format!("{file} shows no mode conversion"),
            Some((size, frequency)) => {
                let [size, frequency] = [significant(size, 3), engineering(frequency, "Hz")];
                format!("mode conversion ({name}) in {file} is at most {size} dB, at {frequency}")
            }
        }));
        notes
    }
}

/// Infers a 4-port's pairs from its data. The two wires are the paths with the most transmission at low frequencies,
/// where crosstalk is least. Port 1 is taken as the input's +.
fn pairs_of_four(sweep: &NetworkData) -> Vec<Pairs> {
    /// The two wires must transmit this many times more than any other two paths.
    const DOMINANCE_RATIO: f64 = 1.5;
    /// Crosstalk below this is too small to show which end of a wire is near.
    const CROSSTALK_FLOOR: f64 = 1e-3;
    let low = sweep.frequencies.len().div_ceil(10);
    let transmission =
        |from: usize, to: usize| sweep.entry(from, to)[..low].iter().map(|value| value.norm()).sum::<f64>();
    // Each candidate is the far end of port 1's wire, and the two ends of the other wire.
    let mut wirings = [(1, 2, 3), (2, 1, 3), (3, 1, 2)]
        .map(|(far, a, b)| (transmission(0, far) + transmission(a, b).max(transmission(b, a)), far, a, b));
    wirings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [(best, far, a, b), (next, ..), _] = wirings;
    // Crosstalk cannot reach the far end of a wire before the signal does, so the end that responds earlier is the near
    // end. Without crosstalk both choices are equally good, and by convention the lower port number is near.
    let early = |port: usize| early_response(sweep, sweep.entry(0, port), sweep.delay(4 * far));
    let is_far = |port: usize, other: usize| {
        sweep.frequencies.len() > 2 && early(other) > CROSSTALK_FLOOR.max(DOMINANCE_RATIO * early(port))
    };
    let pairings =
        [(a, b), (b, a)].into_iter().filter(|&(near, other)| best > DOMINANCE_RATIO * next && !is_far(near, other));
    pairings.map(|(near, other)| Pairs::from_zero(&[[0, near], [far, other]])).collect()
}

/// Returns the peak magnitude of an S-parameter's impulse response during the first half of `delay`, as a fraction of
/// the peak of a total reflection. The spectrum is Hann-windowed.
fn early_response(sweep: &NetworkData, values: &[Complex64], delay: f64) -> f64 {
    /// Near-end crosstalk starts at time zero, so a few sample times are enough.
    const TIMES: u32 = 8;
    let highest = sweep.band().highest;
    let weights: Vec<f64> = sweep.frequencies.iter().map(|frequency| 1.0 + (PI * frequency / highest).cos()).collect();
    let at = |time: f64| {
        let terms = sweep.frequencies.iter().zip(values).zip(&weights);
        terms
            .map(|((frequency, value), weight)| value * Complex64::from_polar(*weight, TAU * frequency * time))
            .sum::<Complex64>()
    };
    let sizes = (0..TIMES).map(|k| at(0.5 * delay * f64::from(k) / f64::from(TIMES)).norm());
    sizes.fold(0.0, f64::max) / weights.iter().sum::<f64>()
}
