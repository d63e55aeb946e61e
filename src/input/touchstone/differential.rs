//! The differential view of a file whose ports form pairs.

use std::f64::consts::{PI, TAU};
use std::fmt;
use std::str::FromStr;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::Touchstone;
use super::convert::Waves;
use super::modes::Mode;
use crate::diagnostic::{Diagnostic, Result};
use crate::network::sweep::NetworkData;
use crate::units::{decibels, engineering, significant};

/// dB. Less mode conversion is the rounding of a file that is balanced by construction.
const BALANCED: f64 = -150.0;

/// The ports of a differential channel: the + and the − of its input, and of its output.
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
    /// Ports are counted from 1.
    pub fn new(input: [usize; 2], output: [usize; 2]) -> Self {
        Self(vec![input, output])
    }

    /// One pair alone, which has a reflection and nothing else.
    pub fn one(pair: [usize; 2]) -> Self {
        Self(vec![pair])
    }

    fn from_zero(pairs: &[[usize; 2]]) -> Self {
        Self(pairs.iter().map(|pair| pair.map(|port| port + 1)).collect())
    }
}

impl FromStr for Pairs {
    type Err = Diagnostic;

    /// `IN+,IN-:OUT+,OUT-`, or one pair.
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

/// What a differential view leaves out.
#[derive(Clone, Debug)]
pub struct Conversion {
    pub pairs: Pairs,
    /// Such as `scd21`, with its value at each of the view's frequencies. The first is from the input's
    /// differential mode to the last pair's common mode.
    pub entries: Vec<(&'static str, Vec<Complex64>)>,
    /// The greatest of that first one in dB, and its frequency in Hz. `None` if the file is balanced.
    pub worst: Option<(f64, f64)>,
}

impl Touchstone {
    /// The differential S-parameters, with a port for each pair against twice the file's reference. The common
    /// modes and any other ports end in their references. Without `pairs` they are those that a mixed-mode file
    /// states, or those that a 4-port's data show, or a 2-port's two ports. Notices name them, and give the mode
    /// conversion.
    pub fn differential(&self, pairs: Option<&Pairs>) -> Result<Self> {
        let sweep = self.sweep()?;
        let found = self.own_pairs(&sweep);
        let chosen = pairs.or(found.first()).ok_or_else(|| {
            Diagnostic::error(format!(
                "the data of {} do not show which of its {} port(s) form pairs",
                self.file,
                self.ports()
            ))
            .remedy("name them, as in `--pairs 1,3:2,4`")
        })?;
        let mut view = self.view(chosen, sweep)?;
        view.log.notes.extend(view.conversion.iter().flat_map(|own| own.describe(self, pairs.is_none(), &found)));
        Ok(view)
    }

    /// The same for a file of crosstalk, whose data cannot show its pairs: they are these, unless it states its own.
    pub fn crosstalk(&self, pairs: &Pairs) -> Result<Self> {
        let sweep = self.sweep()?;
        let stated = if self.stated_pairs.is_empty() { Vec::new() } else { self.own_pairs(&sweep) };
        self.view(stated.first().unwrap_or(pairs), sweep)
    }

    fn view(&self, chosen: &Pairs, sweep: NetworkData) -> Result<Self> {
        let ports = self.indices(chosen)?;
        let mut references = sweep.references.clone();
        ports.iter().for_each(|&[plus, minus]| references[minus] = references[plus]);
        let sweep = if references == sweep.references { sweep } else { self.sweep_against(references)? };
        let between = |from: Mode, to: Mode| -> Vec<Complex64> {
            (0..sweep.frequencies.len()).map(|k| from.to(to, |from, to| sweep.entry(from, to)[k])).collect()
        };
        let (input, output, [d, c]) = (ports[0], ports[ports.len() - 1], [Mode::Differential, Mode::Common]);
        let mut entries = vec![("scd11", between(d(input), c(input)))];
        if input != output {
            entries.insert(0, ("scd21", between(d(input), c(output))));
            entries.extend([("sdc21", between(c(input), d(output))), ("scc21", between(c(input), c(output)))]);
        }
        let sizes = entries[0].1.iter().map(|value| decibels(value.norm())).zip(sweep.frequencies.iter().copied());
        let worst = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > BALANCED);
        let conversion = Conversion { pairs: chosen.clone(), entries, worst };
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
            waves: Waves::Power,
            stated_pairs: Vec::new(),
            conversion: Some(conversion),
            measured_from: None,
            log: self.log.clone(),
        })
    }

    /// From 0.
    fn indices(&self, pairs: &Pairs) -> Result<Vec<[usize; 2]>> {
        let all = pairs.0.as_flattened();
        let is_bad = |(index, port): (usize, &usize)| !(1..=self.ports()).contains(port) || all[..index].contains(port);
        if all.iter().enumerate().any(is_bad) {
            let error = Diagnostic::error(format!("{} has no pairs {pairs}", self.file));
            return Err(error.remedy(format!("name ports from 1 to {}, each once", self.ports())));
        }
        Ok(pairs.0.iter().map(|pair| pair.map(|port| port - 1)).collect())
    }

    /// Each reading that the file allows, from the likeliest.
    fn own_pairs(&self, sweep: &NetworkData) -> Vec<Pairs> {
        match (&self.stated_pairs[..], self.ports()) {
            (&[first, second], _) => vec![Pairs::from_zero(&[first.min(second), first.max(second)])],
            (&[only], _) => vec![Pairs::from_zero(&[only])],
            ([], 2) => vec![Pairs::one([1, 2])],
            ([], 4) => pairs_of_four(sweep),
            _ => Vec::new(),
        }
    }
}

impl Conversion {
    /// `found` are the pairs that the file itself shows.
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
                    format!("no crosstalk shows which way the second wire runs: for the other, use `--pairs {other}`")
                }
                _ => "name others with `--pairs`".into(),
            }));
        } else if let Some(found) = found.first().filter(|_| !found.iter().any(agrees)) {
            let warning = Diagnostic::warning(format!("the data of {file} show the pairs {found}, and not {pairs}"));
            notes.push(warning.remedy("check the ports, or use `--diff`"));
        }
        if data.ports() > 2 * pairs.0.len() {
            notes.push(Diagnostic::notice(format!("the other ports of {file} end in their references")));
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

/// The two wires are the paths that pass most at low frequencies, where crosstalk is least. Port 1 is the input's +.
fn pairs_of_four(sweep: &NetworkData) -> Vec<Pairs> {
    /// The wires must pass so many times more than any other two paths.
    const CLEARLY: f64 = 1.5;
    /// Less crosstalk than this is no evidence.
    const FAINTEST: f64 = 1e-3;
    let low = sweep.frequencies.len().div_ceil(10);
    let passes = |from: usize, to: usize| sweep.entry(from, to)[..low].iter().map(|value| value.norm()).sum::<f64>();
    // Port 1's far end, and the ends of the other wire.
    let mut wirings = [(1, 2, 3), (2, 1, 3), (3, 1, 2)]
        .map(|(far, a, b)| (passes(0, far) + passes(a, b).max(passes(b, a)), far, a, b));
    wirings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [(best, far, a, b), (next, ..), _] = wirings;
    // Nothing reaches the far end of either wire before the signal does, so the end that answers earlier is near.
    // Without crosstalk either is as good, and the lower number is the custom.
    let early = |port: usize| early_response(sweep, sweep.entry(0, port), sweep.delay(4 * far));
    let is_far =
        |port: usize, other: usize| sweep.frequencies.len() > 2 && early(other) > FAINTEST.max(CLEARLY * early(port));
    let readings = [(a, b), (b, a)].into_iter().filter(|&(near, other)| best > CLEARLY * next && !is_far(near, other));
    readings.map(|(near, other)| Pairs::from_zero(&[[0, near], [far, other]])).collect()
}

/// The greatest size of an entry's response in the first half of a delay, as a part of a unit echo's.
fn early_response(sweep: &NetworkData, values: &[Complex64], delay: f64) -> f64 {
    /// The near end's own reflection is at the first, so a few are enough.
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
