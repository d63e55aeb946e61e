//! Time-domain reflectometry of measured data, of a circuit or of a cable.

mod circuit;
mod options;
mod port;
mod result;

use std::sync::Arc;

use crate::cable::Cable;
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
use crate::option::{ACCURACY, FromValue, METHOD, OptionGroup, TDR_CABLE, TDR_LENGTH, TDR_LOAD, TDR_PORT};
use crate::progress::Share;
use crate::simulation::Netlist;
use circuit::Reflectometer;
use options::TdrOptions;
pub use result::TdrResult;

/// The reference impedance of nearly every instrument, Ω.
const USUAL_REFERENCE: f64 = 50.0;

#[derive(Clone, Debug)]
enum TdrSubject {
    Data(Arc<Touchstone>),
    Netlist(Netlist),
    /// A cable with its length in metres and its load.
    Cable(Cable, f64, Termination),
}

/// The discontinuities on a line, and its reflection and impedance against time and distance, as `telegrapher tdr`
/// gives them.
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
    subject: TdrSubject,
    options: TdrOptions,
}

impl Tdr {
    /// Measures `length` metres of a cable that ends in `load`: a resistance in Ω, infinity, or any [`Termination`].
    pub fn new(cable: &Cable, length: f64, load: impl Into<Termination>) -> Self {
        Self::of(TdrSubject::Cable(cable.clone(), length, load.into()))
    }

    /// Transforms the reflection at one port of Touchstone data into the time domain.
    pub fn of_touchstone(data: &Touchstone) -> Self {
        Self::of(TdrSubject::Data(Arc::new(data.clone())))
    }

    /// Measures a netlist's circuit, with the reflectometer in place of the netlist's source.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(TdrSubject::Netlist(netlist.clone()))
    }

    fn of(subject: TdrSubject) -> Self {
        Self { subject, options: TdrOptions::default() }
    }

    run!(TdrResult);

    fn of_data(
        &self,
        data: &Touchstone,
        line: Option<&TransmissionLine>,
        progress: &Share,
        log: &mut Log,
    ) -> Result<(TdrTrace, Findings)> {
        if self.options.solver.is_given() {
            return Err(
                Diagnostic::error(message!("{} and {} are for a netlist", ACCURACY, METHOD)).remedy("leave them out")
            );
        }
        log.absorb(&data.log);
        let port =
            self.options.port.as_deref().unwrap_or("1").parse().ok().filter(|port| (1..=data.ports()).contains(port));
        let port: usize = port.ok_or_else(|| {
            Diagnostic::error("there is no such port").remedy(format!("give one from 1 to {}", data.ports()))
        })?;
        let sweep =
            self.options.reference.map_or_else(|| data.sweep(), |ohms| data.sweep_against(vec![ohms; data.ports()]))?;
        if sweep.frequencies.len() < 3 {
            return Err(Diagnostic::error("the file has fewer than 3 frequencies")
                .remedy("measure a sweep of many frequencies, from which a TDR trace can be computed"));
        }
        let (index, notes) = (port - 1, &mut log.notes);
        let (data, reference) = (&ReflectionSweep::new(&sweep, index), sweep.references[index]);
        let (window, stop) = (sweep::window(data, self.options.rise, notes), self.options.stop);
        notes.extend(data.check_values());
        let search = EventSearch { data, window, stop: f64::INFINITY, may_alias: true, reference };
        let survey = search.run(line, progress, notes)?;
        notes.extend(data.check_gaps(survey.events.last().map_or(0.0, |event| event.time)));
        let through = round_trip(&sweep, index);
        let trace = sweep::SweptPort { sweep, index, data, window, events: &survey.events }.trace(stop, notes);
        Ok((trace, Findings { survey, range: data.range(), through, velocity_factor: None }))
    }

    /// Gives the trace, the discontinuities in it, and the subject's name.
    fn measure(
        &self,
        line: Option<&TransmissionLine>,
        progress: &Share,
        log: &mut Log,
    ) -> Result<(TdrTrace, Findings, String)> {
        let (circuit, node, velocity_factor, name) = match &self.subject {
            TdrSubject::Data(data) => {
                return self.of_data(data, line, progress, log).map(|(trace, found)| (trace, found, data.caption()));
            }
            TdrSubject::Netlist(netlist) => {
                let (mut circuit, factor) = netlist.circuit(log)?;
                let node = port::disconnect(&mut circuit, self.options.port.as_deref(), &mut log.notes)?;
                (circuit, node, factor, netlist.name().to_owned())
            }
            TdrSubject::Cable(..)
                if self.options.port.is_some() || self.options.cable.is_some() || self.options.length.is_some() =>
            {
                let error = Diagnostic::error("a cable has one port, and its own type and length");
                return Err(error.remedy(message!("leave {} and {} out", TDR_PORT, TDR_CABLE)));
            }
            TdrSubject::Cable(cable, length, load) => {
                length.check(&TDR_LENGTH)?;
                load.check(&TDR_LOAD)?;
                load.check_for_transient(&TDR_LOAD)?;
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
            TdrSubject::Netlist(netlist) => self.options.solver.over(netlist.settings(print_step, stop)),
            _ => self.options.solver.settings(print_step, stop),
        };
        let meter = Reflectometer::new(
            circuit,
            node,
            self.options.reference.unwrap_or(USUAL_REFERENCE),
            Instrument { rise: self.options.rise, stop: self.options.stop },
        );
        let trace = meter.trace(settings, &progress.part(0.7), &mut log.notes)?;
        let data = &meter.reflection(&progress.part(0.2))?;
        let window = data.window(data.band().highest);
        let search = EventSearch { data, window, stop: meter.stop, may_alias: false, reference: meter.reference };
        let survey = search.run(line, progress, &mut log.notes)?;
        Ok((trace, Findings { survey, range: meter.stop, through: None, velocity_factor }, name))
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<TdrResult> {
        let line = self.options.cable.as_ref().map(|cable| cable.open(log)).transpose()?;
        let (trace, found, name) = self.measure(line.as_ref(), progress, log)?;
        let own = line.map(|line| line.velocity_factor()).or(found.velocity_factor);
        let scale = match (self.options.length, self.options.vf.or(own.filter(|factor| (0.01..1.01).contains(factor))))
        {
            (Some(length), _) => DistanceScale::of_length(length, &found, trace.rise, own, &mut log.notes)?,
            (None, Some(velocity_factor)) => DistanceScale { velocity_factor },
            (None, None) => DistanceScale::assumed(&mut log.notes),
        };
        let data = if let TdrSubject::Data(data) = &self.subject { Some(data) } else { None };
        log.notes.extend(data.and_then(|_| scale.check_range(&found)));
        let conversion = data.and_then(|data| data.conversion.clone());
        Ok(TdrResult::new(&name, trace, found, scale, conversion, log.clone()))
    }
}

/// Twice the delay from a port, counted from 0, to the port with the strongest transmission, s. It is `None` if no
/// transmission is strong.
fn round_trip(sweep: &NetworkData, port: usize) -> Option<f64> {
    /// The least |S| of a through path at the lowest frequency. A broken line passes less, and so does crosstalk.
    const MIN_TRANSMISSION: f64 = 0.2;
    let passes = |other: &usize| sweep.entry(port, *other)[0].norm();
    let far = (0..sweep.ports()).filter(|&other| other != port).max_by(|a, b| passes(a).total_cmp(&passes(b)))?;
    Some(2.0 * sweep.delay(far * sweep.ports() + port)).filter(|&time| time > 0.0 && passes(&far) > MIN_TRANSMISSION)
}
