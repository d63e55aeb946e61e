//! Single and coupled lines as networks.

use num_complex::Complex64;

use super::characteristics::{Characteristics, NetworkFitter};
use super::spectra::NetworkSpectrum;
use super::{AnalysisBand, Network, modes};
use crate::diagnostic::Diagnostic;
use crate::line::coupled::Coupled;
use crate::line::{TransmissionLine, reference_impedance, scattering, signal_delay};

pub struct SingleLine {
    line: TransmissionLine,
    /// m
    length: f64,
    references: [f64; 2],
    /// The delay of the wavefront, s.
    front: f64,
}

impl SingleLine {
    pub fn new(line: TransmissionLine, length: f64) -> Self {
        let references = [reference_impedance(&*line.model, length); 2];
        Self { front: line.model.front_delay_per_metre() * length, line, length, references }
    }
}

impl Network for SingleLine {
    fn references(&self) -> &[f64] {
        &self.references
    }

    fn scattering(&self, s: Complex64) -> Vec<Complex64> {
        let model = &self.line.model;
        let [reflection, through] =
            scattering(model.series(s) * self.length, model.shunt(s) * self.length, self.references[0]);
        vec![reflection, through, through, reflection]
    }

    fn spectrum(&self, _: f64) -> NetworkSpectrum<'_> {
        let propagation = &*self.line.propagation;
        match self.line.model.series(1.0.into()).re / self.line.model.shunt(1.0.into()).re {
            squared if self.line.model.is_lossless() && (squared / self.references[0].powi(2) - 1.0).abs() < 1e-14 => {
                NetworkSpectrum::Delay(self.front)
            }
            _ if propagation.has_characteristic_impedance() => {
                NetworkSpectrum::Line { propagation, length: self.length, reference: self.references[0] }
            }
            _ => NetworkSpectrum::Pointwise(self),
        }
    }

    fn characteristics(&self, fitter: &mut NetworkFitter) -> Characteristics {
        fitter.single_line(&self.line.model, self.length)
    }

    fn conductors(&self) -> usize {
        1
    }

    fn delay(&self) -> f64 {
        self.front
    }

    fn signal_delay(&self) -> f64 {
        /// Every record already has this margin for an ordinary cable, whose signal lags its wavefront a little.
        const RECORD_MARGIN: f64 = 1.05;
        self.front.max(signal_delay(&*self.line.model, self.length) / RECORD_MARGIN)
    }

    fn highest_frequency(&self) -> f64 {
        self.line.band.map_or(f64::INFINITY, |band| band.highest)
    }

    fn check(&self, usage: AnalysisBand) -> Vec<Diagnostic> {
        Vec::from_iter(match usage {
            AnalysisBand::Frequencies(band) => self.line.check_frequencies(band),
            AnalysisBand::Signal(bandwidth) => self.line.check_signal(self.length, bandwidth),
        })
    }
}

/// Ports 0 to n − 1 are the conductors at the near end, and the rest those at the far end.
pub struct CoupledLine {
    model: Coupled,
    /// m
    length: f64,
    references: Vec<f64>,
}

impl CoupledLine {
    pub fn new(model: Coupled, length: f64) -> Self {
        let one_end: Vec<f64> =
            (0..model.conductors()).map(|k| reference_impedance(&model.conductor(k), length)).collect();
        Self { model, length, references: one_end.repeat(2) }
    }
}

impl Network for CoupledLine {
    fn references(&self) -> &[f64] {
        &self.references
    }

    fn scattering(&self, s: Complex64) -> Vec<Complex64> {
        let (n, blocks) = (self.conductors(), self.model.scattering(s, self.length, &self.references));
        let mut matrix = Vec::with_capacity(4 * n * n);
        for row in 0..2 * n {
            for end in 0..2 {
                matrix.extend(blocks[end ^ (row / n)].as_slice()[row % n..].iter().step_by(n));
            }
        }
        matrix
    }

    fn spectrum(&self, _: f64) -> NetworkSpectrum<'_> {
        NetworkSpectrum::Coupled { network: self, model: &self.model, length: self.length }
    }

    fn characteristics(&self, fitter: &mut NetworkFitter) -> Characteristics {
        modes::characteristics(&self.model, self.length, &fitter.fit_spec)
    }

    fn conductors(&self) -> usize {
        self.model.conductors()
    }

    fn delay(&self) -> f64 {
        self.model.front_delay_per_metre() * self.length
    }

    fn check(&self, _: AnalysisBand) -> Vec<Diagnostic> {
        Vec::new()
    }
}
