//! Time-domain reflectometry of measured data, of a circuit or of a cable.

mod circuit;
mod port;
mod result;

use std::sync::Arc;

use crate::cable::Cable;
use crate::channel::options::SolverOptions;
use crate::channel::termination::Termination;
use crate::circuit::{Circuit, Device, GROUND};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::TransmissionLine;
use crate::log::Log;
use crate::measure::tdr::events::EventSearch;
pub use crate::measure::tdr::events::{Event, EventKind};
use crate::measure::tdr::reflection::ReflectionSweep;
use crate::measure::tdr::scale::{DistanceScale, Findings};
use crate::measure::tdr::sweep;
use crate::measure::tdr::trace::{Instrument, TdrTrace};
use crate::network::line::SingleLine;
use crate::network::sweep::NetworkData;
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::simulation::Netlist;
use circuit::Reflectometer;
pub use result::TdrResult;

/// Of nearly every instrument, Ω.
const USUAL_REFERENCE: f64 = 50.0;

#[derive(Clone, Debug)]
enum Subject {
    Data(Arc<Touchstone>),
    Netlist(Netlist),
    /// With its length in metres, and its load.
    Cable(Cable, f64, Termination),
}

/// The events on a line, and its reflection and impedance against time and distance, as `telegrapher tdr` gives them.
///
/// ```
/// use telegrapher::Cable;
/// use telegrapher::study::{EventKind, Tdr};
///
/// let result = Tdr::new(&Cable::find("rg58")?, 2.0, 100.0).run()?;
/// let load = result.events()[0];
/// assert!(load.kind == EventKind::Higher && (load.distance - 2.0).abs() < 0.02);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Tdr {
    subject: Subject,
    instrument: Instrument,
    port: Option<String>,
    reference: Option<f64>,
    vf: Option<f64>,
    cable: Option<Cable>,
    length: Option<f64>,
    solver: SolverOptions,
}

impl Tdr {
    /// Of `length` metres of a cable that ends in `load`: a resistance in Ω, infinity, or any [`Termination`].
    pub fn new(cable: &Cable, length: f64, load: impl Into<Termination>) -> Self {
        Self::of(Subject::Cable(cable.clone(), length, load.into()))
    }

    /// Of a port's reflection.
    pub fn of_touchstone(data: &Touchstone) -> Self {
        Self::of(Subject::Data(Arc::new(data.clone())))
    }

    /// The instrument takes the place of the netlist's source.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(Subject::Netlist(netlist.clone()))
    }

    fn of(subject: Subject) -> Self {
        let (instrument, port, reference, vf, cable, length, solver) = Default::default();
        Self { subject, instrument, port, reference, vf, cable, length, solver }
    }

    options! {
        /// The step's 10-90% rise time in seconds. The default is the shortest that the data allow, or a hundredth of
        /// a circuit's window.
        rise in instrument: f64,
        /// The last time shown, in seconds. The default is past the far end's echo.
        stop in instrument: f64,
        /// A port's number, or a netlist's node. The default is port 1, or where the netlist's source drives it.
        port: &str,
        /// The instrument's impedance in Ω. The default is the data's reference, or 50.
        reference: f64,
        /// The velocity factor that turns time into distance. The default is that of the first line, or 0.66.
        vf: f64,
        /// The type of cable that was measured. It gives the velocity factor, and the loss that events are freed of.
        cable: &Cable,
        /// The known length in metres to the far end, from which the velocity factor is found.
        length: f64,
    }
    solver_options!();
    run!(TdrResult);

    fn of_data(
        &self,
        data: &Touchstone,
        line: Option<&TransmissionLine>,
        progress: &Share,
        log: &mut Log,
    ) -> Result<(TdrTrace, Findings)> {
        if self.solver.is_given() {
            return Err(Diagnostic::error("`--accuracy` and `--method` are for a netlist").remedy("leave them out"));
        }
        log.absorb(&data.log);
        let port = self.port.as_deref().unwrap_or("1").parse().ok().filter(|port| (1..=data.ports()).contains(port));
        let port: usize = port.ok_or_else(|| {
            Diagnostic::error("there is no such port").remedy(format!("give one from 1 to {}", data.ports()))
        })?;
        let sweep = self.reference.map_or_else(|| data.sweep(), |ohms| data.sweep_against(vec![ohms; data.ports()]))?;
        if sweep.frequencies.len() < 3 {
            return Err(Diagnostic::error("the file has fewer than 3 frequencies").remedy("a TDR needs a sweep"));
        }
        let (index, notes) = (port - 1, &mut log.notes);
        let (data, reference) = (&ReflectionSweep::new(&sweep, index), sweep.references[index]);
        let (window, stop) = (sweep::window(data, self.instrument.rise, notes), self.instrument.stop);
        notes.extend(data.check_values());
        let search = EventSearch { data, window, stop: f64::INFINITY, may_alias: true, reference };
        let survey = search.run(line, progress, notes)?;
        notes.extend(data.check_gaps(survey.events.last().map_or(0.0, |event| event.time)));
        let through = round_trip(&sweep, index);
        let trace = sweep::SweptPort { sweep, index, data, window, events: &survey.events }.trace(stop, notes);
        Ok((trace, Findings { survey, range: data.range(), through, velocity_factor: None }))
    }

    /// Also gives the subject's name.
    fn measure(
        &self,
        line: Option<&TransmissionLine>,
        progress: &Share,
        log: &mut Log,
    ) -> Result<(TdrTrace, Findings, String)> {
        let (circuit, node, velocity_factor, name) = match &self.subject {
            Subject::Data(data) => {
                return self.of_data(data, line, progress, log).map(|(trace, found)| (trace, found, data.caption()));
            }
            Subject::Netlist(netlist) => {
                let (mut circuit, factor) = netlist.circuit(log)?;
                let node = port::disconnect(&mut circuit, self.port.as_deref(), &mut log.notes)?;
                (circuit, node, factor, netlist.name().to_owned())
            }
            Subject::Cable(..) if self.port.is_some() || self.cable.is_some() || self.length.is_some() => {
                let error = Diagnostic::error("a cable has one port, and its own type and length");
                return Err(error.remedy("leave `--port` and `--cable` out"));
            }
            Subject::Cable(cable, length, load) => {
                Quantity::Length.check("length", *length)?;
                load.check_in_time("load")?;
                let line = cable.open(log)?;
                let (caption, factor) = (line.caption(*length), line.velocity_factor());
                let mut circuit = Circuit::new();
                let [near, far] = ["in", "out"].map(|name| circuit.node(name));
                let line = Arc::new(SingleLine::new(line, *length));
                circuit.add(cable.name(), &[near, GROUND, far, GROUND], Device::Network(line));
                load.connect(&mut circuit, "the load", [far, GROUND]);
                (circuit, near, Some(factor), format!("{caption} into {load}"))
            }
        };
        let settings = |print_step, stop| match &self.subject {
            Subject::Netlist(netlist) => self.solver.over(netlist.settings(print_step, stop)),
            _ => self.solver.settings(print_step, stop),
        };
        let meter = Reflectometer::new(circuit, node, self.reference.unwrap_or(USUAL_REFERENCE), self.instrument);
        let trace = meter.trace(settings, &progress.part(0.7), &mut log.notes)?;
        let data = &meter.reflection(&progress.part(0.2))?;
        let window = data.window(data.band().highest);
        let search = EventSearch { data, window, stop: meter.stop, may_alias: false, reference: meter.reference };
        let survey = search.run(line, progress, &mut log.notes)?;
        Ok((trace, Findings { survey, range: meter.stop, through: None, velocity_factor }, name))
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<TdrResult> {
        Quantity::Time.check("rise", self.instrument.rise)?;
        Quantity::Time.check("stop", self.instrument.stop)?;
        Quantity::Impedance.check("reference", self.reference)?;
        Quantity::VelocityFactor.check("vf", self.vf)?;
        Quantity::Length.check("length", self.length)?;
        self.solver.check()?;
        if self.vf.is_some() && self.length.is_some() {
            return Err(Diagnostic::error("`--vf` and `--length` both fix the velocity").remedy("keep one"));
        }
        let line = self.cable.as_ref().map(|cable| cable.open(log)).transpose()?;
        let (trace, found, name) = self.measure(line.as_ref(), progress, log)?;
        let own = line.map(|line| line.velocity_factor()).or(found.velocity_factor);
        let scale = match (self.length, self.vf.or(own.filter(|factor| (0.01..1.01).contains(factor)))) {
            (Some(length), _) => DistanceScale::of_length(length, &found, trace.rise, own, &mut log.notes)?,
            (None, Some(velocity_factor)) => DistanceScale { velocity_factor },
            (None, None) => DistanceScale::assumed(&mut log.notes),
        };
        let data = if let Subject::Data(data) = &self.subject { Some(data) } else { None };
        log.notes.extend(data.and_then(|_| scale.check_range(&found)));
        let conversion = data.and_then(|data| data.conversion.clone());
        Ok(TdrResult::new(&name, trace, found, scale, conversion, log.clone()))
    }
}

/// Twice the delay from a port, counted from 0, to the one that most of its wave reaches, s. `None` if little does.
fn round_trip(sweep: &NetworkData, port: usize) -> Option<f64> {
    /// At the lowest frequency. A broken line passes less, and so does crosstalk.
    const LEAST: f64 = 0.2;
    let passes = |other: &usize| sweep.entry(port, *other)[0].norm();
    let far = (0..sweep.ports()).filter(|&other| other != port).max_by(|a, b| passes(a).total_cmp(&passes(b)))?;
    Some(2.0 * sweep.delay(far * sweep.ports() + port)).filter(|&time| time > 0.0 && passes(&far) > LEAST)
}
