//! A block: measured or computed S-parameters as a network.
//!
//! Data that a few poles reproduce become a rational model, in `lumped`. Any other data become a sampled impulse
//! response, through four stages: `interpolation`, extrapolation to `dc`, and the enforcement of `causality` and of
//! `passivity`.

mod ac_coupling;
mod causality;
mod dc;
mod exponential_tail;
mod impulse_response;
pub mod interpolated_sweep;
mod interpolation;
mod lumped;
mod noise;
mod passivity;
mod uncertainty;
mod uniform_line;
mod wiener;

use std::sync::Arc;

use super::sweep::NetworkData;
use super::{AnalysisBand, Network};
use crate::diagnostic::{Diagnostic, Result};
use crate::line::Band;
use crate::units::engineering;
use impulse_response::ImpulseResponseBlock;
use lumped::LumpedBlock;

/// Time and memory grow with the square of the number of ports.
pub const MAX_PORTS: usize = 32;

/// Makes a block from S-parameters. `name` is used in messages.
pub fn network(name: &str, sweep: NetworkData) -> Result<Arc<dyn Network>> {
    if sweep.frequencies.len() < 2 || sweep.ports() > MAX_PORTS {
        let message = format!("{name} has {} ports at {} frequencies", sweep.ports(), sweep.frequencies.len());
        return Err(Diagnostic::error(message).remedy("a block needs at least 2 frequencies and at most 32 ports"));
    }
    Ok(match LumpedBlock::fit(name, &sweep) {
        Some(lumped) => Arc::new(lumped),
        None => Arc::new(ImpulseResponseBlock::new(name, sweep)),
    })
}

/// The factor that converts an entry of S from power waves to the voltage waves v ± R·i.
fn wave_scale(references: &[f64], entry: usize) -> f64 {
    (references[entry / references.len()] / references[entry % references.len()]).sqrt()
}

/// Warns if an analysis goes outside the band of the data.
fn check_band(name: &str, band: Band, usage: AnalysisBand) -> Option<Diagnostic> {
    let [lowest, highest] = [band.lowest, band.highest].map(|f| engineering(f, "Hz"));
    match usage {
        // An edge still has content at twice its −3 dB bandwidth.
        AnalysisBand::Signal(bandwidth) if 2.0 * bandwidth > band.highest => {
            let edge = engineering(0.7 / band.highest, "s");
            let message = format!(
                "the source is faster than {name} can support: its data end at {highest}, which suits edges of \
                 {edge} or more"
            );
            Some(
                Diagnostic::warning(message)
                    .remedy("slow the edge, measure to a higher frequency, or use `fit` to make a line model"),
            )
        }
        AnalysisBand::Frequencies(used) if used.lowest < 0.999 * band.lowest || used.highest > 1.001 * band.highest => {
            let message = format!("{name} has data from {lowest} to {highest} only: the rest is extrapolated");
            Some(Diagnostic::warning(message).remedy("keep the analysis within the file's frequency range"))
        }
        _ => None,
    }
}

#[cfg(test)]
mod testing {
    use num_complex::Complex64;

    use super::NetworkData;

    /// The spectrum of some reflections, from the amplitude and the delay of each.
    pub fn reflections(all: &[(f64, f64)]) -> impl Fn(f64) -> Complex64 {
        |f| all.iter().map(|&(size, delay)| Complex64::from_polar(size, -std::f64::consts::TAU * f * delay)).sum()
    }

    pub fn one_port(frequencies: Vec<f64>, response: impl Fn(f64) -> Complex64) -> NetworkData {
        NetworkData {
            entries: vec![frequencies.iter().map(|&f| response(f)).collect()],
            frequencies,
            references: vec![50.0],
        }
    }
}
