//! The voltage along a cable against time, for `--along`. The run is repeated with the cable cut into equal sections.

use super::response::{SourceSignal, TimeWindow};
use crate::channel::{Channel, wire};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::ALONG;
use crate::plot::{Axis, Chart, Field, Panel};
use crate::progress::Share;
use crate::simulation::Run;
use crate::table::Table;
use crate::units::{engineering, round_down_125, significant};

/// The waveform at each joint between the sections.
#[derive(Clone, Debug)]
pub struct VoltageAlong {
    /// A column for each distance.
    pub table: Table,
    /// The same waveforms as a colour map over time and distance.
    pub field: Field,
}

impl VoltageAlong {
    pub fn chart(&self, title: &str) -> Chart<'static> {
        let axis = |label, unit, places: &[f64]| Axis::new(label, unit).between(places[0], places[places.len() - 1]);
        let (x, y) = (axis("Time", "s", &self.field.xs), axis("Distance from the source", "m", &self.field.ys));
        Chart::stacked(title, vec![Panel { field: Some(self.field.clone()), ..Panel::new(x, y, Vec::new()) }])
    }
}

/// The channel that `--along` can show. It is an error unless there is exactly one, and that one is a cable.
pub fn only_cable(channels: &[Channel]) -> Result<&Channel> {
    match channels {
        [only] if only.line.is_some() => Ok(only),
        [only] => {
            Err(Diagnostic::error(message!("{} looks inside a cable, and {} has only its ends", ALONG, only.name))
                .remedy("make a cable model from the file with `fit`, and give that model with its length"))
        }
        _ => Err(Diagnostic::error(message!("{} shows one cable at one length and one temperature", ALONG))
            .remedy("make one run for each cable, length and temperature")),
    }
}

/// A time after which no curve moves enough to show in a picture, s.
fn settling_time(curves: &[Curve]) -> f64 {
    let visible = 0.01 * curves.iter().map(Curve::swing).fold(0.0, f64::max);
    let of_curve = |curve: &Curve| {
        let last = |level: f64| curve.crossings(curve.at(curve.end()) + level, 0.0, curve.end()).next_back();
        [last(visible), last(-visible)].map(|crossing| crossing.map_or(0.0, |(time, _)| time))
    };
    let last = curves.iter().flat_map(of_curve).fold(0.0, f64::max);
    // The factor leaves some time after the last edge, so that a step through a short cable is seen to settle.
    if last > 0.0 { 1.2 * last } else { f64::INFINITY }
}

impl Channel {
    /// `whole_run` is the run of the uncut cable, which lasts until the reflections have died away.
    pub fn along(
        &self,
        signal: SourceSignal,
        window: TimeWindow,
        whole_run: &Run,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<VoltageAlong> {
        /// The numbers of sections to choose from: the first that puts `PROBES_PER_PULSE` probes within the pulse is
        /// used. The cost of a nonlinear run grows as the square of the number, so such a run takes the smallest.
        const SECTIONS: [usize; 3] = [100, 200, 400];
        const PROBES_PER_PULSE: f64 = 12.0;
        /// The sections of a first run, which finds when the whole cable has settled. Its two ends alone would not show
        /// that, since a wave can still travel between ends whose voltages are held.
        const COARSE_SECTIONS: usize = 5;
        /// The rows aimed for if no print step is given. Rounding the step down gives up to 2.5 times as many.
        const ROWS: f64 = 1000.0;
        let (line, length) = self.line.as_ref().expect("it is a cable");
        let (waveform, edge, width) = signal.waveform(self.amplitude())?;
        let probes_within = |sections: usize, time: f64| sections as f64 * time / self.delay;
        let is_enough =
            |count: &usize| self.buffers.has_any() || probes_within(*count, width.min(10.0 * edge)) >= PROBES_PER_PULSE;
        let count = SECTIONS.into_iter().find(is_enough).unwrap_or(SECTIONS[2]);
        if probes_within(count, width) < 2.0 {
            let spacing = engineering(length / count as f64, "m");
            let message = format!("the probes along the cable are {spacing} apart, and the pulse can lie between them");
            notes.push(Diagnostic::notice(message).remedy("send a wider pulse, or shorten the cable"));
        }
        let distances: Vec<f64> = (0..=count).map(|joint| length * joint as f64 / count as f64).collect();
        let cut = |count: usize| {
            self.circuit_along(&vec![wire(line, length / count as f64, &self.buffers); count], waveform.clone())
        };
        let (mut circuit, longest) = (cut(count), whole_run.curves[0].end());
        let (whole, times) = (&whole_run.table().columns[0], whole_run.table().axis());
        for (probe, distance) in circuit.probes.list.iter_mut().zip(&distances) {
            (probe.name, probe.unit) = (format!("{}({}m)", &whole.name[..1], significant(*distance, 6)), whole.unit);
        }
        let stop = match window.stop {
            Some(stop) => stop,
            None => {
                let settings = self.solver.settings(longest / ROWS, longest);
                let rough = cut(COARSE_SECTIONS).transient(settings, &progress.part(0.1), &mut Notes::default())?;
                (settling_time(&rough.curves) + self.delay).min(longest)
            }
        };
        let print_step = window.print_step.unwrap_or(round_down_125(stop / ROWS).max(times[1] - times[0]));
        let run = circuit.transient(signal.settings(self.solver, print_step, stop), progress, notes)?;
        let field = Field::of_curves(&run.curves, distances, Axis::of_unit(whole.unit), run.table.rows());
        Ok(VoltageAlong { table: run.table, field })
    }
}
