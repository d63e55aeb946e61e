//! AC analysis: the small-signal response against frequency.

use num_complex::Complex64;
use rayon::prelude::*;

use super::newton::{FlowKind, SolveFailure};
use super::operating_point;
use crate::circuit::equations::{Equations, Triplet};
use crate::circuit::{Circuit, Signal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::{Band, j_omega};
use crate::network::AnalysisBand;
use crate::numeric::sparse::{Lu, SparsityPattern};
use crate::progress::Share;
use crate::table::extent;
use crate::units::engineering;

/// How many frequencies share one choice of pivots. It is fixed, so the result is the same on any number of cores.
const CHUNK: usize = 256;

/// The phasor of each signal at each frequency.
pub fn run(
    circuit: &Circuit,
    signals: &[Signal],
    frequencies: &[f64],
    progress: &Share,
    notes: &mut Notes,
) -> Result<Vec<Vec<Complex64>>> {
    super::check_result_size(2.0 * frequencies.len() as f64, signals.len())?;
    let equations = Equations::new(circuit, signals, !circuit.is_linear(), notes)?;
    if circuit.sources().all(|source| source.ac == Complex64::ZERO) {
        notes.push(
            Diagnostic::warning("no source has an AC value, so every result is zero").remedy("add `AC 1` to a source"),
        );
    }
    let (lowest, highest) = extent(frequencies.iter().copied());
    super::check_networks(&equations, AnalysisBand::Frequencies(Band { lowest, highest }), notes);

    let (mut conductances, mut capacitances) = (equations.conductances.clone(), equations.capacitances.clone());
    if !circuit.is_linear() {
        let point = operating_point::solve(&equations, |source| source.dc, &[], None, notes)?;
        for device in &point.devices {
            conductances.extend(device.jacobian(FlowKind::Current));
            capacitances.extend(device.jacobian(FlowKind::Charge));
        }
    }
    let entries_at = |frequency: f64| -> Vec<Triplet<Complex64>> {
        let mut entries: Vec<_> = conductances.iter().map(|&(row, column, g)| (row, column, g.into())).collect();
        entries.extend(capacitances.iter().map(|&(row, column, c)| (row, column, j_omega(frequency) * c)));
        equations
            .networks
            .iter()
            .for_each(|bound| entries.extend(bound.entries(&bound.network.scattering(j_omega(frequency)))));
        entries
    };
    let mut pattern = SparsityPattern::new(equations.size());
    let slots: Vec<usize> = entries_at(highest).into_iter().map(|(row, column, _)| pattern.slot(row, column)).collect();
    let mut drive = vec![Complex64::ZERO; equations.size()];
    for excitation in &equations.excitations {
        drive[excitation.rows[0]] += excitation.source.ac;
        drive[excitation.rows[1]] -= excitation.source.ac;
    }

    let solve_at = |lu: &mut Lu<Complex64>, frequency: f64| -> Result<Vec<Complex64>> {
        progress.check_cancelled()?;
        let when = || format!("at {}", engineering(frequency, "Hz"));
        let mut values = vec![Complex64::ZERO; pattern.slots()];
        slots.iter().zip(entries_at(frequency)).for_each(|(&slot, (.., value))| values[slot] += value);
        lu.factor(&values).map_err(|cause| SolveFailure::from(cause).explain(&equations, &when()))?;
        let mut x = vec![Complex64::ZERO; equations.size()];
        lu.solve(&mut drive.clone(), &mut x);
        if !x.iter().all(|value| value.is_finite()) {
            return Err(super::overflow(&format!("the result {}", when())));
        }
        Ok(equations.outputs.iter().map(|&[plus, minus]| x[plus] - x[minus]).collect())
    };
    let solve_chunk = |(chunk, _share): (&[f64], Share)| -> Vec<_> {
        let mut lu = Lu::new(pattern.clone());
        chunk.iter().map(|&frequency| solve_at(&mut lu, frequency)).collect()
    };
    let shares: Vec<Share> = progress.parts(frequencies.len().div_ceil(CHUNK)).collect();
    let rows: Vec<_> = frequencies.par_chunks(CHUNK).zip(shares).flat_map_iter(solve_chunk).collect();
    let rows = rows.into_iter().collect::<Result<Vec<_>>>()?;
    Ok((0..signals.len()).map(|signal| rows.iter().map(|row| row[signal]).collect()).collect())
}
