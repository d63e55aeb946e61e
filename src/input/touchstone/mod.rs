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
use convert::Waves;
pub use differential::{Conversion, Pairs};

/// Larger values cannot be a network's, and would overflow when they are multiplied.
const LARGEST: f64 = 1e100;

/// S-parameters at some frequencies: those of a Touchstone file, whatever it holds, or those of a program.
#[derive(Clone, Debug)]
pub struct Touchstone {
    pub(crate) file: String,
    frequencies: Vec<f64>,
    matrices: Vec<DMatrix<Complex64>>,
    /// For each frequency, that of each port.
    references: Vec<Vec<Complex64>>,
    waves: Waves,
    /// Those of a mixed-mode file, counted from 0.
    stated_pairs: Vec<[usize; 2]>,
    /// Of a differential view.
    pub(crate) conversion: Option<Conversion>,
    /// Of a two-port that was driven at one port only: that port, counted from 0.
    measured_from: Option<usize>,
    pub(crate) log: Log,
}

impl Touchstone {
    /// From values in memory. `references` has each port's impedance in Ω, and `s` a matrix for each frequency in Hz,
    /// by rows: S11, S12, S21, S22 for two ports. `name` is for messages.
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
            waves: Waves::Power,
            stated_pairs: Vec::new(),
            conversion: None,
            measured_from: None,
            log: Log::default(),
        };
        Ok(data.checked_for_one_way())
    }

    /// An analyser that drives one port only saves zeros for what the other would give.
    fn checked_for_one_way(mut self) -> Self {
        /// As a part of the wave that was measured. Some write −99 dB or the like in place of zero.
        const NOTHING: f64 = 1e-4;
        let peak = |to: usize, from: usize| self.matrices.iter().map(|s| s[(to, from)].norm()).fold(0.0, f64::max);
        let is_alone = |&port: &usize| {
            let (through, rest) = (peak(1 - port, port), peak(0, 1 - port).max(peak(1, 1 - port)));
            // An ideal amplifier has those zeros too, and means them.
            rest < NOTHING * through && through <= LARGEST_PASSIVE_GAIN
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

    /// Reads the text of a file with this name.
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

    /// In Hz, in the order of the file.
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

    /// The warnings and notices from reading it.
    pub fn notes(&self) -> &[Diagnostic] {
        self.log.notes.as_slice()
    }

    /// Without its folder.
    pub(crate) fn name(&self) -> &str {
        short_name(&self.file)
    }

    /// For titles.
    pub(crate) fn caption(&self) -> String {
        self.conversion.iter().fold(self.name().to_owned(), |name, view| format!("{name}, pairs {}", view.pairs))
    }

    /// The data at rising frequencies, against the file's references if those are real and
    /// constant, and else against 50 Ω.
    pub(crate) fn sweep(&self) -> Result<NetworkData> {
        self.sweep_against(self.real_references())
    }

    /// Those of [`Self::sweep`], Ω.
    pub(crate) fn real_references(&self) -> Vec<f64> {
        let first = &self.references[0];
        let is_plain =
            self.references.iter().all(|references| references == first) && first.iter().all(|z| z.im == 0.0);
        first.iter().map(|z| if is_plain && z.re > 0.0 { z.re } else { 50.0 }).collect()
    }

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

/// The number in an extension such as `.s2p`.
fn ports_in_name(path: &Path) -> Option<usize> {
    path.extension()?.to_str()?.to_lowercase().strip_prefix(['s', 'y', 'z', 'h', 'g'])?.strip_suffix('p')?.parse().ok()
}

/// A one-port or a two-port in version 1. `values` has a matrix for each frequency, by rows.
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
