//! The −3 dB bandwidth from a circuit's first time-varying source to each probe.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use super::probed_circuit::ProbedCircuit;
use crate::analysis::ac;
use crate::circuit::{Circuit, Device, GROUND, Signal};
use crate::diagnostic::Notes;
use crate::measure::crossings;
use crate::measure::pulse::Figures;
use crate::network::Network;
use crate::progress::Share;
use crate::units::{linear_spaced, log_spaced};

#[derive(Clone, Copy, Default)]
pub struct Bandwidth {
    /// The lowest frequency at which the gain is 3 dB below its DC value, Hz. It may lie beyond a model's valid band,
    /// where it is good only for choosing the length of a run.
    pub found: Option<f64>,
    /// The upper limit of a model's or a file's band, if the gain is still within 3 dB there, Hz. The bandwidth is then
    /// known only to be above it.
    above: Option<f64>,
}

impl Bandwidth {
    pub fn add_to(self, figures: &mut Figures) {
        (figures.bandwidth, figures.bandwidth_above) = (self.found.filter(|_| self.above.is_none()), self.above);
    }
}

/// The magnitude of one signal against frequency.
struct MagnitudeResponse<'a> {
    circuit: &'a Circuit,
    signal: &'a [Signal],
    progress: &'a Share,
}

impl MagnitudeResponse<'_> {
    fn at(&self, frequencies: &[f64]) -> Option<Vec<f64>> {
        let phasors = ac::run(self.circuit, self.signal, frequencies, &self.progress.part(0.0), &mut Notes::default());
        Some(phasors.ok()?[0].iter().map(|gain| gain.norm()).collect())
    }

    fn bandwidth(&self) -> Option<Bandwidth> {
        let coarse = log_spaced(1e-3, 1e12, 301);
        let gains = self.at(&coarse)?;
        // A gain that still changes between 1 and 10 mHz has no DC value to refer to.
        let level =
            (gains[0] > 0.0 && (gains[20] / gains[0] - 1.0).abs() < 0.05).then_some(gains[0] * FRAC_1_SQRT_2)?;
        let below = gains.iter().position(|&gain| gain < level);
        let found = below.and_then(|below| self.first_crossing(&coarse[..=below], level));
        let mut limits: Vec<f64> = self.circuit.networks().map(Network::highest_frequency).collect();
        limits.retain(|&limit| limit < found.unwrap_or(f64::INFINITY));
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        Some(Bandwidth { found, above: limits.into_iter().find(|&limit| self.depends_on_band(limit)) })
    }

    /// Finds the lowest frequency at which the gain falls to `level`. The gain is below `level` at the last of the
    /// `coarse` frequencies, and at none before it.
    fn first_crossing(&self, coarse: &[f64], level: f64) -> Option<f64> {
        /// Bounds the search through a long line's ripple, which must stay cheap compared with the transient run.
        const MAX_POINTS: f64 = 20_000.0;
        let [lowest, .., before, below] = *coarse else { return None };
        // Reflections put ripple on the gain, so an earlier dip may lie between the coarse points.
        let ripple_points = (64.0 * self.circuit.total_delay() * below).min(MAX_POINTS) as usize;
        let mut fine =
            [linear_spaced(lowest, before, ripple_points), linear_spaced(before, below, 17 + ripple_points / 8)]
                .concat();
        let trough = self.at(&fine)?.iter().position(|&gain| gain < level)?;
        fine = linear_spaced(fine[trough.saturating_sub(1)], fine[trough], 9);
        crossings(&fine, &self.at(&fine)?, level).next().map(|(frequency, _)| frequency)
    }

    /// Whether the gain changes when the lines and blocks whose band ends at `limit` are disconnected.
    fn depends_on_band(&self, limit: f64) -> bool {
        let mut circuit = self.circuit.clone();
        for (index, element) in self.circuit.elements.iter().enumerate() {
            if matches!(&element.device, Device::Network(network) if network.highest_frequency() == limit) {
                let ports = element.nodes.chunks(2).flat_map(|_| [circuit.hidden_node("disconnected"), GROUND]);
                circuit.elements[index].nodes = ports.collect();
            }
        }
        let gains = self.at(&[limit]).zip(MagnitudeResponse { circuit: &circuit, ..*self }.at(&[limit]));
        gains.is_none_or(|(with, without)| (with[0] - without[0]).abs() > 1e-6 * with[0])
    }
}

impl ProbedCircuit {
    /// The bandwidth of each output probe. Only a probe that is a single voltage or current, in a linear circuit, has
    /// one.
    pub fn bandwidths(&self, stop: f64, progress: &Share) -> Vec<Bandwidth> {
        /// Each probe costs a frequency search, and no one reads a summary of more probes than this.
        const MAX_PROBES: usize = 16;
        let mut circuit = self.circuit.clone();
        let driver = self.first_varying_source(stop).map(|(index, ..)| index).filter(|_| circuit.is_linear());
        circuit
            .sources_mut()
            .enumerate()
            .for_each(|(index, source)| source.ac = Complex64::from(f64::from(Some(index) == driver)));
        let bandwidth = |index: usize| {
            let signal = self.probes.list[index].as_signal().filter(|_| driver.is_some() && index < MAX_PROBES)?;
            MagnitudeResponse { circuit: &circuit, signal: &self.probes.signals[signal..=signal], progress }.bandwidth()
        };
        (0..self.probes.shown).map(|index| bandwidth(index).unwrap_or_default()).collect()
    }
}
