//! SPICE's binary raw format, with one plot for each run of a sweep.

use std::io::{self, Write};

use num_complex::Complex64;

use super::LabelledRun;

/// The signals of an AC run, by name.
pub type Phasors = Vec<(String, Vec<Complex64>)>;

fn kind(name: &str, unit: &str) -> &'static str {
    match unit {
        "s" => "time",
        "Hz" => "frequency",
        "V" => "voltage",
        "A" => "current",
        _ if name.starts_with("i(") => "current",
        _ => "voltage",
    }
}

pub fn write(
    title: &str,
    run: &LabelledRun,
    phasors: &[(String, Vec<Complex64>)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let table = run.table;
    let plot = match table.axis.as_ref().map(|axis| axis.name()) {
        Some("time") => "Transient Analysis",
        Some("frequency") => "AC Analysis",
        Some(_) => "DC transfer characteristic",
        None => "Operating Point",
    };
    let is_complex = !phasors.is_empty();
    let real: Vec<_> = table.all_columns().take(if is_complex { 1 } else { usize::MAX }).collect();
    let names = real
        .iter()
        .map(|column| (column.name(), column.unit))
        .chain(phasors.iter().map(|(name, _)| (name.as_str(), "")));
    // No date, so that a run gives the same bytes every time.
    writeln!(out, "Title: {}", format!("{title} {}", run.caption()).trim())?;
    writeln!(
        out,
        "Date: Thu Jan  1 00:00:00 1970\nPlotname: {plot}\nFlags: {}",
        if is_complex { "complex" } else { "real" }
    )?;
    writeln!(out, "No. Variables: {}\nNo. Points: {}", real.len() + phasors.len(), table.rows())?;
    // Programs that read raw files infer the byte layout from the writer's name.
    writeln!(out, "Command: version ngspice-compatible, by telegrapher\nVariables:")?;
    for (index, (name, unit)) in names.enumerate() {
        writeln!(out, "\t{index}\t{name}\t{}", kind(name, unit))?;
    }
    writeln!(out, "Binary:")?;
    let width = if is_complex { 2 + 2 * phasors.len() } else { real.len() };
    let (batch, mut cells) = ((1 << 15) / width + 1, Vec::new());
    for first in (0..table.rows()).step_by(batch) {
        cells.resize(batch.min(table.rows() - first) * width, [0; 8]);
        let mut fill = |place: usize, values: &mut dyn Iterator<Item = f64>| {
            cells.chunks_exact_mut(width).zip(values).for_each(|(row, value)| row[place] = value.to_le_bytes());
        };
        for (index, (_, values)) in phasors.iter().enumerate() {
            fill(2 + 2 * index, &mut values[first..].iter().map(|value| value.re));
            fill(3 + 2 * index, &mut values[first..].iter().map(|value| value.im));
        }
        for (place, column) in real.iter().enumerate() {
            let rows = cells.chunks_exact_mut(width).zip(&column.values[first..]);
            rows.for_each(|(row, value)| row[place] = value.to_le_bytes());
        }
        out.write_all(cells.as_flattened())?;
    }
    Ok(())
}
