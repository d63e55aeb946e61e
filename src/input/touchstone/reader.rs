//! Parses a Touchstone file, line by line.

use std::path::Path;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::convert::WaveDefinition;
use super::modes::PortMode;
use super::{LARGEST, Touchstone, convert, modes, ports_in_name};
use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::log::Log;
use crate::units::scaled;

/// This many ports give a million values at each frequency. A larger count is a mistake in the file.
const MAX_PORTS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum TouchstoneSection {
    Network,
    /// `[Reference]` may run on over several lines.
    References,
    /// `[Mixed-Mode Order]` may also run on over several lines.
    Modes,
    Noise,
    Information,
    End,
}

struct TouchstoneReader<'a> {
    file: String,
    /// The number and the text of the line being read.
    line: (usize, &'a str),
    notes: Notes,
    section: TouchstoneSection,
    is_version_2: bool,
    has_options: bool,
    /// The power of ten of the frequency unit.
    power: i32,
    /// The parameter's letter: `s`, `y`, `z`, `h` or `g`.
    kind: char,
    /// The format of a complex number: `ma`, `db` or `ri`.
    notation: &'static str,
    references: Vec<Complex64>,
    /// The option line, if its `R` has no value. The reference impedances must then come from comments.
    bare_reference: Option<(usize, &'a str)>,
    ports: Option<usize>,
    declared_frequencies: Option<usize>,
    /// The value of `[Matrix Format]`: `full`, `lower` or `upper`.
    triangle: &'static str,
    two_port_by_rows: bool,
    /// The frequency and the numbers of each point, and the line that it starts on.
    records: Vec<(f64, Vec<f64>, (usize, &'a str))>,
    /// The numbers in each of HFSS's `! Port Impedance` comments, and whether the next comment line continues the last.
    port_impedances: Vec<Vec<f64>>,
    in_port_impedance: bool,
    /// The wave definition, if a comment states one.
    waves: Option<WaveDefinition>,
    /// In a mixed-mode file, the mode of each row and column, and the line that lists them.
    modes: Option<(Vec<PortMode>, (usize, &'a str))>,
}

pub fn read(path: &Path, text: &str) -> Result<Touchstone> {
    let mut reader = TouchstoneReader {
        file: path.display().to_string(),
        line: (1, ""),
        notes: Notes::default(),
        section: TouchstoneSection::Network,
        is_version_2: false,
        has_options: false,
        power: 9,
        kind: 's',
        notation: "ma",
        references: vec![50.0.into()],
        ports: ports_in_name(path).filter(|ports| (1..=MAX_PORTS).contains(ports)).or_else(|| count_ports(text)),
        bare_reference: None,
        declared_frequencies: None,
        triangle: "full",
        two_port_by_rows: false,
        records: Vec::new(),
        port_impedances: Vec::new(),
        in_port_impedance: false,
        waves: None,
        modes: None,
    };
    for line in (1..).zip(text.lines()) {
        reader.line = line;
        reader.read_line()?;
    }
    reader.finish()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty())
}

/// Infers the number of ports from the data, for a file whose extension does not give it. Only the first line of each
/// frequency has an odd count of numbers.
fn count_ports(text: &str) -> Option<usize> {
    let counts = text
        .lines()
        .filter(|line| !line.trim_start().starts_with(['#', '[']))
        .map(|line| words(line.split('!').next().unwrap_or(line)).count());
    let mut counts = counts.filter(|&count| count > 0);
    let pairs = (counts.next()? + counts.take_while(|count| count % 2 == 0).sum::<usize>()) / 2;
    Some(pairs.isqrt()).filter(|&ports| ports * ports == pairs && (1..=MAX_PORTS).contains(&ports))
}

impl TouchstoneReader<'_> {
    fn error(&self, message: impl Into<String>, remedy: &str) -> Diagnostic {
        self.place().error(message.into()).remedy(remedy)
    }

    fn error_at(&self, (number, text): (usize, &str), message: &str, remedy: &str) -> Diagnostic {
        Place::whole_line(&self.file, number, text).error(message).remedy(remedy)
    }

    fn place(&self) -> Place {
        Place::whole_line(&self.file, self.line.0, self.line.1)
    }

    fn read_line(&mut self) -> Result<()> {
        let (content, comment) = self.line.1.split_once('!').unwrap_or((self.line.1, ""));
        match content.trim() {
            "" => self.comment(comment),
            content if content.starts_with('[') => return self.keyword(&content[1..].to_lowercase()),
            _ if self.section == TouchstoneSection::End => {
                self.notes.push(self.place().warning("what follows `[End]` is not read").remedy("remove it"));
                self.section = TouchstoneSection::Information;
            }
            content if content.starts_with('#') && self.section != TouchstoneSection::Information => {
                return self.options(&content[1..].to_lowercase());
            }
            content if self.section == TouchstoneSection::References => return self.more_references(content),
            content if self.section == TouchstoneSection::Modes => return self.more_modes(content),
            content if self.section == TouchstoneSection::Network => return self.data(content),
            content if self.section == TouchstoneSection::Noise && words(content).count() != 5 => {
                return Err(
                    self.error("a line of noise data has five numbers", "keep the network data above the noise data")
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn comment(&mut self, comment: &str) {
        let lower = comment.trim().to_lowercase();
        // scikit-rf writes `S-parameter uses the power definition`.
        if let Some((_, rest)) = lower.split_once("uses the ").filter(|_| lower.contains("definition")) {
            let known = [
                ("power", WaveDefinition::Power),
                ("pseudo", WaveDefinition::Pseudo),
                ("travel", WaveDefinition::Travelling),
            ];
            self.waves =
                known.into_iter().find(|(word, _)| rest.starts_with(word)).map(|(_, waves)| waves).or(self.waves);
        }
        let rest = lower.strip_prefix("port impedance");
        let numbers: Option<Vec<f64>> = words(rest.unwrap_or(&lower)).map(|word| scaled(word, 0)).collect();
        match (numbers.filter(|numbers| !numbers.is_empty()), self.port_impedances.last_mut()) {
            (Some(numbers), _) if rest.is_some() => {
                self.port_impedances.push(numbers);
                self.in_port_impedance = true;
            }
            (Some(numbers), Some(last)) if self.in_port_impedance => last.extend(numbers),
            _ => self.in_port_impedance = false,
        }
    }

    fn options(&mut self, text: &str) -> Result<()> {
        if std::mem::replace(&mut self.has_options, true) {
            self.notes.push(Diagnostic::notice("only the first option line counts").at(&self.place()));
            return Ok(());
        }
        if !self.records.is_empty() {
            return Err(self.error("the option line comes after data", "move it above the data"));
        }
        let mut words = words(text).peekable();
        while let Some(word) = words.next() {
            if let Some(thousands) = ["hz", "khz", "mhz", "ghz", "thz"].iter().position(|unit| *unit == word) {
                self.power = 3 * thousands as i32;
            } else if let Some(notation) = ["ma", "db", "ri"].into_iter().find(|notation| *notation == word) {
                self.notation = notation;
            } else if let Some(kind) = word.parse().ok().filter(|kind| "syzhg".contains(*kind)) {
                self.kind = kind;
            } else if let Some(attached) =
                word.strip_prefix('r').filter(|rest| rest.is_empty() || impedance(rest).is_some())
            {
                let listed = std::iter::from_fn(|| words.next_if(|word| impedance(word).is_some()).and_then(impedance));
                self.references = impedance(attached).into_iter().chain(listed).collect();
                if self.references.iter().any(|z| z.re <= 0.0) {
                    return Err(self.error("`R` needs a reference impedance above zero", "write `R 50`"));
                }
                self.bare_reference = self.references.is_empty().then_some(self.line);
            } else {
                let shown: String = word.chars().take(30).collect();
                return Err(self.error(format!("`{shown}` is no Touchstone option"), "write it like `# GHz S MA R 50`"));
            }
        }
        Ok(())
    }

    fn keyword(&mut self, text: &str) -> Result<()> {
        let (name, value) = text.split_once(']').ok_or_else(|| self.error("this `[` is never closed", "add `]`"))?;
        let (name, value) = (name.replace(['_', '-'], " "), value.trim());
        let choice = |choices: &[&'static str]| {
            let remedy = format!("use one of: {}", choices.join(", "));
            choices
                .iter()
                .copied()
                .find(|choice| *choice == value)
                .ok_or_else(|| self.error("this value is not known", &remedy))
        };
        let count = |most: usize| {
            let remedy = format!("give a whole number from 1 to {most}");
            value
                .parse()
                .ok()
                .filter(|count| (1..=most).contains(count))
                .ok_or_else(|| self.error("this count is out of range", &remedy))
        };
        match name.trim() {
            "end information" => self.section = TouchstoneSection::Network,
            _ if self.section == TouchstoneSection::Information => {}
            _ if self.section == TouchstoneSection::References => {
                return Err(self.error("`[Reference]` has too few values", "give one for each port"));
            }
            _ if self.section == TouchstoneSection::Modes => {
                return Err(self.error("`[Mixed-Mode Order]` has too few modes", "give as many as there are ports"));
            }
            "noise data" => self.section = TouchstoneSection::Noise,
            "end" => self.section = TouchstoneSection::End,
            _ if !self.records.is_empty() => {
                return Err(self.error("this keyword comes after the data", "move it above the data"));
            }
            "version" => self.is_version_2 = choice(&["1.0", "1.1", "2", "2.0", "2.1"])?.starts_with('2'),
            "number of ports" => self.ports = Some(count(MAX_PORTS)?),
            "number of frequencies" => self.declared_frequencies = Some(count(usize::MAX)?),
            "two port data order" => self.two_port_by_rows = choice(&["12_21", "21_12"])? == "12_21",
            "matrix format" => self.triangle = choice(&["full", "lower", "upper"])?,
            "reference" => {
                (self.references, self.section) = (Vec::new(), TouchstoneSection::References);
                self.more_references(value)?;
            }
            "begin information" => self.section = TouchstoneSection::Information,
            "network data" | "number of noise frequencies" => {}
            "mixed mode order" => {
                (self.modes, self.section) = (Some((Vec::new(), self.line)), TouchstoneSection::Modes);
                self.more_modes(value)?;
            }
            _ => {
                return Err(
                    self.error("this keyword is unknown or not supported", "export the file as Touchstone 1 or 2.0")
                );
            }
        }
        Ok(())
    }

    fn ports(&self) -> Result<usize> {
        self.ports.ok_or_else(|| {
            self.error("the number of ports is not known", "name the file like `cable.s2p`, or add `[Number of Ports]`")
        })
    }

    fn more_references(&mut self, text: &str) -> Result<()> {
        for word in words(text) {
            let reference = impedance(word).filter(|z| z.re > 0.0);
            self.references
                .push(reference.ok_or_else(|| self.error("a reference must be a number above zero", "give it in Ω"))?);
        }
        if self.references.len() >= self.ports()? {
            self.section = TouchstoneSection::Network;
        }
        Ok(())
    }

    fn more_modes(&mut self, text: &str) -> Result<()> {
        let found: Option<Vec<PortMode>> = words(&text.to_lowercase()).map(PortMode::parse).collect();
        let found = found.ok_or_else(|| self.error("this is not a list of modes", "write it like `D1,2 C1,2 S3`"))?;
        let ports = self.ports()?;
        if let Some((modes, _)) = &mut self.modes {
            modes.extend(found);
            self.section = if modes.len() < ports { TouchstoneSection::Modes } else { TouchstoneSection::Network };
        }
        Ok(())
    }

    fn numbers_in_record(&self) -> Result<usize> {
        let ports = self.ports()?;
        Ok(if self.triangle == "full" { 2 * ports * ports } else { ports * (ports + 1) })
    }

    fn data(&mut self, text: &str) -> Result<()> {
        self.in_port_impedance = false;
        let number = |word: &str, power: i32| {
            let plain = if power == 0 { word.parse().ok() } else { scaled(word, power) };
            let is_usable =
                |value: &f64| value.abs() < LARGEST || (*value == f64::NEG_INFINITY && self.notation == "db");
            plain.or_else(|| scaled(&word.replace(['d', 'D'], "e"), power)).filter(is_usable).ok_or_else(|| {
                let shown: String = word.chars().take(30).collect();
                self.error(
                    format!("`{shown}` is not a finite number"),
                    "use decimal points, and start comments with `!`",
                )
            })
        };
        let mut numbers = words(text).map(|word| number(word, 0)).collect::<Result<Vec<f64>>>()?;
        let (wanted, count) = (self.numbers_in_record()?, numbers.len());
        let so_far = self.records.last().map_or(wanted, |record| record.1.len());
        if let (true, Some(word)) = (so_far == wanted, words(text).next()) {
            let frequency = number(word, self.power)?;
            if self.ports == Some(2)
                && count == 5
                && self.records.last().is_some_and(|last| frequency <= last.0 || self.is_noise_next(&last.2))
            {
                self.section = TouchstoneSection::Noise;
                return Ok(());
            }
            if frequency < 0.0 {
                return Err(self.error("this frequency is negative", "check the number of ports"));
            }
            numbers.remove(0);
            self.records.push((frequency, Vec::new(), self.line));
        }
        let is_whole_pairs = numbers.len() % 2 == 0 || self.is_version_2;
        match self.records.last_mut().filter(|record| is_whole_pairs && record.1.len() + numbers.len() <= wanted) {
            Some(record) => record.1.extend(numbers),
            None => {
                let message = format!(
                    "the {count} numbers here do not fit {} port(s), whose points have {}",
                    self.ports()?,
                    wanted + 1
                );
                return Err(
                    self.error(message, "check the file's extension, and look for a missing number here or just above")
                );
            }
        }
        Ok(())
    }

    /// Some instruments start their noise data above the last frequency. A short line after
    /// points that each filled one line cannot be network data.
    fn is_noise_next(&self, last_line: &(usize, &str)) -> bool {
        !self.is_version_2 && self.line.0 > last_line.0 + 1 && words(last_line.1).count() >= 9
    }

    fn matrix(&self, numbers: &[f64], ports: usize) -> DMatrix<Complex64> {
        let values = numbers.chunks(2).map(|pair| match self.notation {
            "ri" => Complex64::new(pair[0], pair[1]),
            "ma" => Complex64::from_polar(pair[0], pair[1].to_radians()),
            _ => Complex64::from_polar(10f64.powf(pair[0] / 20.0), pair[1].to_radians()),
        });
        let columns = |row: usize| match self.triangle {
            "lower" => 0..row + 1,
            "upper" => row..ports,
            _ => 0..ports,
        };
        let mut matrix = DMatrix::zeros(ports, ports);
        for ((row, column), value) in
            (0..ports).flat_map(|row| columns(row).map(move |column| (row, column))).zip(values)
        {
            matrix[(row, column)] = value;
            if self.triangle != "full" {
                matrix[(column, row)] = value;
            }
        }
        if ports == 2 && !self.two_port_by_rows { matrix.transpose() } else { matrix }
    }

    /// Returns each port's reference impedance at each frequency. HFSS gives either a value for each port or a whole
    /// matrix.
    fn all_references(&self, ports: usize) -> Result<Vec<Vec<Complex64>>> {
        let sizes_fit =
            self.port_impedances.iter().all(|numbers| [2 * ports, 2 * ports * ports].contains(&numbers.len()));
        if self.port_impedances.len() != self.records.len() || !sizes_fit {
            let common = match (&self.references[..], self.bare_reference) {
                ([], Some(line)) => {
                    let cause =
                        "`R` needs a reference impedance above zero, or a `! Port Impedance` for each frequency";
                    return Err(self.error_at(line, cause, "write `R 50`"));
                }
                (&[one], _) => vec![one; ports],
                (each, _) if each.len() == ports => each.to_vec(),
                (other, _) => {
                    let cause = format!("there are {} references for {ports} ports", other.len());
                    return Err(self.error(cause, "give one reference impedance for each port"));
                }
            };
            return Ok(vec![common; self.records.len()]);
        }
        let diagonal = |numbers: &Vec<f64>| {
            let stride = if numbers.len() == 2 * ports { 1 } else { ports + 1 };
            numbers.chunks(2).step_by(stride).map(|pair| Complex64::new(pair[0], pair[1])).collect()
        };
        Ok(self.port_impedances.iter().map(diagonal).collect())
    }

    fn finish(mut self) -> Result<Touchstone> {
        let Some((_, last, _)) = self.records.last() else {
            return Err(
                Diagnostic::error(format!("{} holds no network data", self.file)).remedy("export the sweep again")
            );
        };
        let (ports, count) = (self.ports()?, self.records.len());
        if last.len() < self.numbers_in_record()? {
            self.line = self.records[count - 1].2;
            return Err(self.error(
                format!("the data end before this point has all its values for {ports} port(s)"),
                "the file may be cut short",
            ));
        }
        if let Some(declared) = self.declared_frequencies.filter(|&declared| declared != count) {
            return Err(self.error(
                format!("`[Number of Frequencies]` is {declared}, but there are {count}"),
                "the file may be cut short",
            ));
        }
        if !self.has_options {
            let warning =
                Diagnostic::warning(format!("{} has no option line, so it is read as `# GHz S MA R 50`", self.file));
            self.notes.push(warning.remedy("add an option line above the data"));
        }
        let references = self.all_references(ports)?;
        let matrices = self.scattering(&references)?;
        let modes = self.modes.iter().flat_map(|(modes, _)| modes);
        let pair = |mode: &PortMode| if let PortMode::Differential(pair) = mode { Some(*pair) } else { None };
        // Only field solvers give an impedance at each frequency without stating their wave definition.
        let conventional =
            if self.port_impedances.len() == count { WaveDefinition::Travelling } else { WaveDefinition::Power };
        let data = Touchstone {
            frequencies: self.records.iter().map(|record| record.0).collect(),
            waves: self.waves.unwrap_or(conventional),
            stated_pairs: modes.filter_map(pair).collect(),
            conversion: None,
            measured_from: None,
            file: self.file,
            matrices,
            references,
            log: Log { notes: self.notes, ..Log::default() },
        };
        Ok(data.checked_for_one_way())
    }

    /// Returns the single-ended S matrix at each frequency. `references` are the ports' reference impedances.
    fn scattering(&self, references: &[Vec<Complex64>]) -> Result<Vec<DMatrix<Complex64>>> {
        let ports = references[0].len();
        let (modes, line) = self.modes.clone().unwrap_or(((0..ports).map(PortMode::Single).collect(), self.line));
        let transform = self.modes.as_ref().map(|_| {
            let remedy = "give each port as `S`, or in a pair that has both a `D` and a `C`";
            modes::transform(&modes, ports)
                .ok_or_else(|| self.error_at(line, "these modes do not use each port once", remedy))
        });
        let transform = transform.transpose()?;
        let of_record = |((_, numbers, place), references): (&(f64, Vec<f64>, _), &Vec<Complex64>)| {
            let references: Option<Vec<_>> = modes.iter().map(|mode| mode.reference(references)).collect();
            let references = references.ok_or_else(|| {
                self.error_at(
                    line,
                    "the two ports of a pair have different references",
                    "give both ports the same reference impedance",
                )
            })?;
            let mut matrix = Some(self.matrix(numbers, ports));
            if self.kind != 's' {
                let is_defined = references.iter().all(|z| z.im == 0.0) && (ports == 2 || "yz".contains(self.kind));
                // Version 1 holds normalised values.
                let ohms: Vec<f64> = references.iter().map(|z| if self.is_version_2 { z.re } else { 1.0 }).collect();
                matrix = matrix.filter(|_| is_defined).and_then(|data| convert::to_scattering(self.kind, &data, &ohms));
            }
            let matrix = matrix.filter(|matrix| matrix.iter().all(|value| value.norm() < LARGEST));
            let matrix = matrix.ok_or_else(|| {
                self.error_at(*place, "these values give no finite S-parameters", "export S-parameters")
            })?;
            Ok(transform.iter().fold(matrix, |matrix, transform| transform.transpose() * matrix * transform))
        };
        self.records.iter().zip(references).map(of_record).collect()
    }
}

/// Parses an impedance: `50`, or `(50+10j)` as scikit-rf writes it.
fn impedance(word: &str) -> Option<Complex64> {
    word.trim_matches(['(', ')'])
        .parse()
        .ok()
        .filter(|z: &Complex64| z.is_finite() && word.contains(|c: char| c.is_ascii_digit()))
}
