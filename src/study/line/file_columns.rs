//! The columns of `telegrapher line` for a Touchstone file of one or two ports.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::cells::{self, LineRow, cell, magnitude_db, without_roundoff};
use crate::diagnostic::Result;
use crate::input::touchstone::Touchstone;
use crate::line::constants::Load;
use crate::line::mismatch::Mismatch;
use crate::network::block::interpolated_sweep::InterpolatedSweep;
use crate::network::sweep::NetworkData;
use crate::table::interpolate;

/// A file's data, prepared to give a row of results at any frequency in its band.
pub struct FileColumns {
    pub sweep: NetworkData,
    /// Gives the S-parameters between the file's frequencies. Absent if the file has only one frequency.
    interpolated: Option<InterpolatedSweep>,
    /// The group delay of S21, or of a one-port's S11, at each of the file's frequencies, s.
    group_delays: Vec<f64>,
    /// For a file that is taken as differential: each mode conversion's name, and its dB at each of the file's
    /// frequencies.
    conversions: Vec<(&'static str, Vec<f64>)>,
}

/// The group delay of one S-parameter by central differences, with the phase unwrapped around the `mean` delay.
fn group_delays(sweep: &NetworkData, entry: usize, mean: f64) -> Vec<f64> {
    let (frequencies, values) = (&sweep.frequencies, &sweep.entries[entry]);
    let at = |k: usize| {
        let (below, above) = (k.saturating_sub(1), (k + 1).min(values.len() - 1));
        let gap = |k: usize| TAU * (frequencies[k + 1] - frequencies[k]);
        let phase_change = |k: usize| (values[k + 1] * values[k].conj() * Complex64::cis(gap(k) * mean)).arg();
        let has_phase = values[below..=above].iter().all(|value| *value != Complex64::ZERO);
        if has_phase {
            mean - (below..above).map(phase_change).sum::<f64>() / (below..above).map(gap).sum::<f64>()
        } else {
            f64::NAN
        }
    };
    (0..values.len()).map(at).collect()
}

impl FileColumns {
    /// Renormalises the file to one `reference` impedance in Ω at every port.
    pub fn new(file: &Touchstone, reference: f64) -> Result<Self> {
        let sweep = file.sweep_against(vec![reference; file.ports()])?;
        let interpolated = (sweep.frequencies.len() > 1).then(|| InterpolatedSweep::new(sweep.clone()));
        let entry = 2 * (file.ports() - 1);
        let in_decibels = |(name, values): &(&'static str, Vec<Complex64>)| {
            (*name, values.iter().map(|&value| magnitude_db(value)).collect())
        };
        Ok(Self {
            group_delays: group_delays(&sweep, entry, interpolated.as_ref().map_or(0.0, |data| data.delays[entry])),
            conversions: file.conversion.iter().flat_map(|conversion| &conversion.entries).map(in_decibels).collect(),
            sweep,
            interpolated,
        })
    }

    /// The results at a frequency in Hz. A one-port ignores the load.
    pub fn row(&self, frequency: f64, load: Load) -> LineRow {
        let (sweep, reference) = (&self.sweep, self.sweep.references[0]);
        let own = sweep.frequencies.binary_search_by(|known| known.total_cmp(&frequency)).ok();
        let of_entry = |entry: usize| match (own, &self.interpolated) {
            (None, Some(data)) => data.at(entry, frequency),
            (own, _) => sweep.entries[entry][own.unwrap_or(0)],
        };
        let between =
            |values: &[f64]| own.map_or_else(|| interpolate(&sweep.frequencies, values, frequency), |k| values[k]);
        let (scattering, load): (Vec<_>, _) =
            ((0..sweep.entries.len()).map(of_entry).collect(), Mismatch::of(load, reference));
        let input = Mismatch::of_reflection(match scattering[..] {
            [s11, s12, s21, s22] => s11 + s12 * s21 * load.reflection / (1.0 - s22 * load.reflection),
            _ => scattering[0],
        });
        let mut cells = vec![cell("group_delay", "group delay", "s", between(&self.group_delays))];
        cells.extend(cells::of_impedance(without_roundoff(
            reference * (1.0 + input.reflection) / (1.0 - input.reflection),
        )));
        let names = [("s11", 0), ("s21", 2), ("s12", 1), ("s22", 3)].into_iter().take(scattering.len());
        cells.extend(names.flat_map(|(name, entry)| {
            cells::of_scattering(name, without_roundoff(scattering[entry]), magnitude_db(scattering[entry]))
        }));
        cells.extend(cells::of_input(input));
        if let [_, _, s21, s22] = scattering[..] {
            cells.extend(cells::of_load(load, input, s21, s22));
        }
        let conversion = |(name, values): &(&str, Vec<f64>)| {
            cell(&format!("{name}_db"), &name.replace('s', "S"), "dB", between(values))
        };
        cells.extend(self.conversions.iter().map(conversion));
        LineRow { cells, scattering, reflection: input.reflection }
    }
}
