//! A circuit with its probes.

use crate::analysis::probe::Probes;
use crate::analysis::transient::{self, Transient, TransientSettings};
use crate::analysis::{self, Seed};
use crate::circuit::waveform::{Activity, SourceWaveform};
use crate::circuit::{Circuit, IndependentSource};
use crate::diagnostic::{Notes, Result};
use crate::netlist::given_probes;
use crate::progress::Share;
use crate::table::Column;

#[derive(Clone)]
pub struct ProbedCircuit {
    pub circuit: Circuit,
    pub probes: Probes,
}

impl ProbedCircuit {
    /// Adds the probes that `text` lists, in the syntax of `.print`, skipping any that are there already. Returns the
    /// index of each listed probe.
    pub fn add_probes(&mut self, text: &str, notes: &mut Notes) -> Result<Vec<usize>> {
        given_probes::add(text, &self.circuit, &mut self.probes, notes)
    }

    pub fn transient(&self, settings: TransientSettings, progress: &Share, notes: &mut Notes) -> Result<Transient> {
        transient::run(&self.circuit, &self.probes, settings, progress, notes)
    }

    /// The operating point with each source at its `level`, as a column of one value for each probe.
    pub fn dc(
        &self,
        level: impl Fn(&IndependentSource) -> f64,
        seed: &mut Option<Seed>,
        notes: &mut Notes,
    ) -> Result<Vec<Column>> {
        let values = analysis::dc(&self.circuit, &self.probes.signals, level, seed, notes)?;
        Ok(self.probes.of_samples(values.into_iter().map(|value| vec![value]).collect(), &|_| 0.0))
    }

    /// The source whose value changes first: its index among the sources, its waveform and its activity.
    pub fn first_varying_source(&self, stop: f64) -> Option<(usize, &SourceWaveform, Activity)> {
        let waveforms = self.circuit.sources().map(|source| &source.waveform).enumerate();
        let varying = waveforms.filter_map(|(index, waveform)| Some((index, waveform, waveform.activity(stop)?)));
        varying.min_by(|a, b| a.2.start.total_cmp(&b.2.start))
    }
}
