//! Touchstone files, versions 1 and 2.

mod convert;
mod differential;
mod modes;
mod reader;

use std::ffi::OsStr;
use std::path::Path;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::loader::short_name;
use super::text;
use crate::diagnostic::{Diagnostic, Result};
use crate::log::{InputFiles, Log};
use crate::network::sweep::{LARGEST_PASSIVE_GAIN, NetworkData};
use crate::quantity::Quantity;
use convert::WaveDefinition;
pub use differential::{ModeConversion, Pairs};

/// A value above this cannot belong to a real network, and would overflow when multiplied.
const LARGEST: f64 = 1e100;

/// S-parameters at a list of frequencies, from a Touchstone file or from values in memory. A file's Z, Y, H or G
/// parameters are converted to S.
#[derive(Clone, Debug)]
pub struct Touchstone {
    pub(crate) file: String,
    frequencies: Vec<f64>,
    matrices: Vec<DMatrix<Complex64>>,
    /// The reference impedance of each port at each frequency, Ω.
    references: Vec<Vec<Complex64>>,
    waves: WaveDefinition,
    /// The pairs that a mixed-mode file states, with ports counted from 0.
    stated_pairs: Vec<[usize; 2]>,
    /// The mode conversion, if these are the differential S-parameters of another file.
    pub(crate) conversion: Option<ModeConversion>,
    /// For a two-port that was measured in one direction only: the driven port, counted from 0.
    measured_from: Option<usize>,
    pub(crate) log: Log,
}

impl Touchstone {
    /// Makes S-parameters from values in memory. `references` holds each port's reference impedance in Ω, and
    /// `frequencies` are in Hz. `s` holds a matrix for each frequency, row by row: S11, S12, S21, S22 for two ports.
    /// Messages call the data `name`.
    pub fn new(name: &str, frequencies: &[f64], s: &[Complex64], references: &[f64]) -> Result<Self> {
        let refusal =
            |cause: String, remedy: &str| Err(Diagnostic::error(format!("{name} has {cause}")).remedy(remedy));
        let (ports, count) = (references.len(), frequencies.len());
        if s.is_empty() || s.len() != count * ports * ports {
            let cause = format!("{} values for {ports} port(s) at {count} frequencies", s.len());
            return refusal(cause, "give a square matrix for each frequency, and a reference for each port");
        }
        if let Some(frequency) = frequencies.iter().find(|frequency| !(0.0..LARGEST).contains(*frequency)) {
            return refusal(
                format!("a frequency of {frequency:e} Hz"),
                "give finite frequencies that are not negative",
            );
        }
        if let Some(index) = frequencies.windows(2).position(|pair| pair[1] <= pair[0]) {
            return refusal(
                format!("a frequency that does not rise at index {}", index + 1),
                "sort them, and give each once",
            );
        }
        if let Some(index) = s.iter().position(|value| !(0.0..LARGEST).contains(&value.norm())) {
            let cause = format!("a value that is not finite at {:e} Hz", frequencies[index / (ports * ports)]);
            return refusal(cause, "leave that frequency out");
        }
        references.iter().try_for_each(|&ohms| Quantity::Impedance.check("reference", ohms))?;
        let data = Self {
            file: name.to_owned(),
            frequencies: frequencies.to_vec(),
            matrices: s.chunks(ports * ports).map(|matrix| DMatrix::from_row_slice(ports, ports, matrix)).collect(),
            references: vec![references.iter().map(Complex64::from).collect(); count],
            waves: WaveDefinition::Power,
            stated_pairs: Vec::new(),
            conversion: None,
            measured_from: None,
            log: Log::default(),
        };
        Ok(data.checked_for_one_way())
    }

    /// Detects a one-way measurement, and warns of it. An analyser that drives only one port saves zeros for the two
    /// parameters that it cannot measure.
    fn checked_for_one_way(mut self) -> Self {
        /// A parameter below this fraction of the measured transmission counts as zero. Some analysers write −99 dB or
        /// so in place of zero.
        const NEGLIGIBLE: f64 = 1e-4;
        let peak = |to: usize, from: usize| self.matrices.iter().map(|s| s[(to, from)].norm()).fold(0.0, f64::max);
        let is_alone = |&port: &usize| {
            let (through, rest) = (peak(1 - port, port), peak(0, 1 - port).max(peak(1, 1 - port)));
            // An ideal amplifier has the same zeros, but there they are real.
            rest < NEGLIGIBLE * through && through <= LARGEST_PASSIVE_GAIN
        };
        self.measured_from = (0..2).filter(|_| self.ports() == 2).find(is_alone);
        if let Some(port) = self.measured_from {
            let [missing, known] =
                if port == 0 { ["S12 and S22", "S21 and S11"] } else { ["S21 and S11", "S12 and S22"] };
            let message = format!(
                "{} is a one-way measurement, since {missing} are all zero: symmetry is assumed, and they are taken from {known}",
                self.name()
            );
            self.log.notes.push(Diagnostic::warning(message).remedy("if its two ends differ, measure it both ways"));
        }
        self
    }

    /// Reads a file. In version 1 its extension, such as `.s2p`, gives the number of ports.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, loader) = (path.as_ref(), InputFiles::default());
        let mut data = reader::read(path, &loader.text(path)?)?;
        data.log.files = loader;
        Ok(data)
    }

    /// Parses the text of a Touchstone file. `name` is the file's name, whose extension may give the number of ports.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        reader::read(Path::new(name), &text::normalise(text))
    }

    /// Whether a file's extension is one of Touchstone's, such as `.s2p` or `.ts`.
    pub fn has_extension(path: impl AsRef<Path>) -> bool {
        let is_known = |extension: &OsStr| ["ts", "snp"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        ports_in_name(path.as_ref()).is_some() || path.as_ref().extension().is_some_and(is_known)
    }

    /// The number of ports.
    pub fn ports(&self) -> usize {
        self.references[0].len()
    }

    /// The frequencies in Hz, in the order of the file.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// S at each frequency, from port `from` to port `to`, both counted from 1: S21 is `s(2, 1)`.
    /// `None` if there is no such port. Mixed-mode data are given as single-ended.
    pub fn s(&self, to: usize, from: usize) -> Option<Vec<Complex64>> {
        self.matrices.iter().map(|matrix| matrix.get((to.checked_sub(1)?, from.checked_sub(1)?)).copied()).collect()
    }

    /// The reference impedance in Ω at each frequency, of a port counted from 1.
    pub fn reference(&self, port: usize) -> Option<Vec<Complex64>> {
        self.references.iter().map(|references| references.get(port.checked_sub(1)?).copied()).collect()
    }

    /// The warnings and notices from reading the data.
    pub fn notes(&self) -> &[Diagnostic] {
        self.log.notes.as_slice()
    }

    /// The file's name without its folder.
    pub(crate) fn name(&self) -> &str {
        short_name(&self.file)
    }

    /// The file's name with its differential pairs, if any, for titles.
    pub(crate) fn caption(&self) -> String {
        self.conversion.iter().fold(self.name().to_owned(), |name, view| format!("{name}, pairs {}", view.pairs))
    }

    /// Returns the data sorted by frequency, and referred to [`Self::real_references`].
    pub(crate) fn sweep(&self) -> Result<NetworkData> {
        self.sweep_against(self.real_references())
    }

    /// Returns the file's reference impedances in Ω if they are real and constant, and otherwise 50 Ω for each port.
    pub(crate) fn real_references(&self) -> Vec<f64> {
        let first = &self.references[0];
        let is_plain =
            self.references.iter().all(|references| references == first) && first.iter().all(|z| z.im == 0.0);
        first.iter().map(|z| if is_plain && z.re > 0.0 { z.re } else { 50.0 }).collect()
    }

    /// Returns the data sorted by frequency, and renormalised to these reference impedances.
    pub(crate) fn sweep_against(&self, references: Vec<f64>) -> Result<NetworkData> {
        let mut order: Vec<usize> = (0..self.frequencies.len()).collect();
        order.sort_by(|&a, &b| self.frequencies[a].total_cmp(&self.frequencies[b]));
        // The segments of a sweep often share their end points.
        order.dedup_by(|a, b| self.frequencies[*a] - self.frequencies[*b] <= 1e-12 * self.frequencies[*a]);
        let mut entries = vec![Vec::new(); self.ports().pow(2)];
        for &k in &order {
            let mut matrix = self.matrices[k].clone();
            if let Some(port) = self.measured_from {
                (matrix[(1 - port, 1 - port)], matrix[(port, 1 - port)]) =
                    (matrix[(port, port)], matrix[(1 - port, port)]);
            }
            let matrix = convert::renormalise(&matrix, &self.references[k], &references, self.waves);
            let matrix = matrix.ok_or_else(|| {
                let message =
                    format!("{} cannot be referred to real impedances at {} Hz", self.file, self.frequencies[k]);
                Diagnostic::error(message).remedy("export it renormalised to 50 Ω")
            })?;
            entries.iter_mut().zip(matrix.transpose().iter()).for_each(|(entry, value)| entry.push(*value));
        }
        Ok(NetworkData { frequencies: order.iter().map(|&k| self.frequencies[k]).collect(), references, entries })
    }
}

/// Returns the number of ports in an extension such as `.s2p`.
fn ports_in_name(path: &Path) -> Option<usize> {
    path.extension()?.to_str()?.to_lowercase().strip_prefix(['s', 'y', 'z', 'h', 'g'])?.strip_suffix('p')?.parse().ok()
}

/// Formats a one-port or a two-port as a version 1 file. `values` holds a matrix for each frequency, row by row.
pub(crate) fn text(comment: &str, reference: f64, frequencies: &[f64], values: &[Complex64]) -> String {
    let line = |(frequency, matrix): (&f64, &[Complex64])| {
        let by_columns = [0, 2, 1, 3].into_iter().take(matrix.len()).map(|entry| matrix[entry]);
        format!(
            "{frequency:e}{}\n",
            by_columns.map(|value| format!(" {:e} {:e}", value.re, value.im)).collect::<String>()
        )
    };
    let lines: String = frequencies.iter().zip(values.chunks(values.len() / frequencies.len())).map(line).collect();
    format!("! {}\n# Hz S RI R {reference}\n{lines}", text::ascii(comment))
}
