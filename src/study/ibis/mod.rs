//! An IBIS file's models, and how well each reproduces its own waveforms.

mod result;

use crate::analysis::probe::Probes;
use crate::analysis::transient::{DEFAULT_ACCURACY, TransientSettings};
use crate::channel::buffer::Buffer;
use crate::channel::circuit::connect;
use crate::circuit::waveform::{Piecewise, SourceWaveform};
use crate::circuit::{Circuit, Device, Drive, GROUND};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::ibis::file::{Corner, Fixture};
use crate::ibis::{BufferBuilder, BufferSelection, IbisBuffer};
use crate::log::Log;
use crate::progress::Share;
use crate::simulation::probed_circuit::ProbedCircuit;
use crate::simulation::sweep::sweep;
use crate::table::{Column, Table, largest_magnitude};
use result::Replay;
pub use result::{IbisModel, IbisResult};

/// The models of an IBIS file, as `telegrapher ibis` lists them. Each driver is simulated into the test
/// fixtures of its V-t tables.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ibis {
    subject: Buffer,
    options: IbisOptions,
}

options! {
    /// The options of an [`Ibis`].
    struct IbisOptions for Ibis {
        value corner: Corner = CORNER;
    }
}

/// Simulates the driver into the test fixture of one V-t table, and compares the result with the table.
fn replay(buffer: &IbisBuffer, fixture: &Fixture, rises: bool, progress: &Share, notes: &mut Notes) -> Result<Replay> {
    let (times, table): (Vec<f64>, Vec<f64>) = fixture.points.iter().copied().unzip();
    // The data's edge has its middle at time zero of the tables, or where they start if that is sooner.
    let first =
        buffer.model().waveforms[usize::from(rises)].iter().map(|fixture| fixture.points[0].0).fold(0.0, f64::min);
    let span = times[times.len() - 1] - first;
    let (mut circuit, lead) = (Circuit::new(), 0.01 * span);
    let [data, pad] = ["data", "pad"].map(|name| circuit.node(name));
    let edge = Piecewise::new(vec![(0.0, f64::from(!rises)), (2.0 * lead, f64::from(rises))]);
    circuit.add("the data", &[data, GROUND], Device::Source(Drive::Voltage, SourceWaveform::from(edge).into()));
    connect(&mut circuit, &buffer.model().name, buffer, &[pad], Some(data));
    let far = BufferBuilder { circuit: &mut circuit, name: "the fixture's supply", place: None }.held(
        None,
        GROUND,
        fixture.voltage,
    );
    circuit.add("the fixture", &[pad, far], Device::Resistor { ohms: fixture.resistance });
    circuit.add("its capacitance", &[pad, GROUND], Device::Capacitor { farads: fixture.capacitance, initial: None });
    let probed = ProbedCircuit { circuit, probes: Probes::voltages(&[(pad, "pad")]) };
    let run = probed.transient(TransientSettings::new(lead, lead + span, DEFAULT_ACCURACY), progress, notes)?;
    let simulated: Vec<f64> = times.iter().map(|time| run.curves[0].at(time - first + lead)).collect();
    let residuals: Vec<f64> = simulated.iter().zip(&table).map(|(ours, theirs)| ours - theirs).collect();
    let columns = vec![Column::new("table", "V", table), Column::new("simulated", "V", simulated)];
    Ok(Replay {
        rises,
        load: [fixture.resistance, fixture.voltage],
        error: largest_magnitude(&residuals) / fixture.swing().max(f64::MIN_POSITIVE),
        table: Table::new(Column::new("time", "s", times), columns),
    })
}

impl Ibis {
    /// Checks every model in the buffer's file, or the one model that the buffer names.
    pub fn new(subject: &Buffer) -> Self {
        Self { subject: subject.clone(), options: IbisOptions::default() }
    }

    run!(IbisResult);

    fn check(&self, name: &str, progress: &Share, notes: &mut Notes) -> Result<(IbisBuffer, Vec<Replay>)> {
        let choice = BufferSelection {
            model: Some(name),
            corner: self.options.corner.unwrap_or_default(),
            ..BufferSelection::default()
        };
        let buffer = IbisBuffer::new(&self.subject.file, choice, notes)?;
        if !buffer.model().can_drive() {
            return Ok((buffer, Vec::new()));
        }
        let buffer = buffer.driving([usize::MAX; 2], notes)?;
        let [falling, rising] = &buffer.model().waveforms;
        let fixtures =
            rising.iter().map(|fixture| (fixture, true)).chain(falling.iter().map(|fixture| (fixture, false)));
        let shares = progress.parts(falling.len() + rising.len());
        let replays =
            fixtures.zip(shares).map(|((fixture, rises), share)| replay(&buffer, fixture, rises, &share, notes));
        let replays = replays.collect::<Result<_>>()?;
        Ok((buffer, replays))
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<IbisResult> {
        /// The error that passes without a warning, as a fraction of a waveform's swing.
        const FAITHFUL: f64 = 0.02;
        let (file, corner) = (&self.subject.file, self.options.corner.unwrap_or_default());
        log.absorb(&file.log);
        let mut listed = file.models();
        if self.subject.name.is_some() {
            let buffer = self.subject.open(corner, log)?;
            listed.retain(|(name, _)| *name == buffer.model().name);
        }
        let checked = sweep(
            listed.len(),
            |index| listed[index].0.clone(),
            progress,
            &mut Notes::default(),
            |index, progress, _| {
                let mut notes = Notes::default();
                let result = self.check(&listed[index].0, progress, &mut notes);
                Ok((result, notes))
            },
        )?;
        let mut models = Vec::new();
        for ((name, kind), (result, notes)) in listed.into_iter().zip(checked) {
            log.notes.extend(notes);
            let model = IbisModel::new(file.pins_of(&name), name, kind, &result);
            match result {
                Err(error) if self.subject.name.is_some() => return Err(error),
                Err(error) => log.notes.push(error.into_warning().within(&format!("`{}` cannot be used", model.name))),
                Ok((buffer, _)) if model.error.is_some_and(|error| error > FAITHFUL) => {
                    let warning = Diagnostic::warning(format!(
                        "`{}` misses its own waveforms by more than 2% of their swing",
                        model.name
                    ));
                    log.notes.push(
                        warning
                            .at(&buffer.model().place)
                            .remedy("plot the result, to see where the model's I-V and V-t tables disagree"),
                    );
                }
                Ok(_) => {}
            }
            models.push(model);
        }
        Ok(IbisResult::new(file, corner, models, log.clone()))
    }
}
