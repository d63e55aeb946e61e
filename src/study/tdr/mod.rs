//! Time-domain reflectometry of measured data, of a circuit or of a cable.

mod circuit;
mod result;
mod sweep;
mod trace;

use std::sync::Arc;

use super::options::Solver;
use crate::cable::Cable;
use crate::circuit::{Circuit, Device, GROUND};
use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Log;
use crate::format::touchstone::Touchstone;
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::response::line::SingleLine;
use crate::simulation::Netlist;
pub use result::TdrResult;
use trace::{Instrument, Trace};

/// Of solid polyethylene.
const USUAL_VELOCITY_FACTOR: f64 = 0.66;
/// Of nearly every instrument, Ω.
const USUAL_REFERENCE: f64 = 50.0;

#[derive(Clone, Debug)]
enum Subject {
    Data(Arc<Touchstone>),
    Netlist(Netlist),
    /// With its length in metres, and its load in Ω.
    Cable(Cable, f64, f64),
}

/// Reflection and impedance against time and distance, as `telegrapher tdr` gives them.
///
/// ```
/// use telegrapher::{Cable, Report, study::Tdr};
///
/// let result = Tdr::new(&Cable::find("rg58")?, 2.0, 100.0).run()?;
/// assert!((result.table().column("impedance").unwrap().last().unwrap() - 100.0).abs() < 3.0);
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
    solver: Solver,
}

impl Tdr {
    /// Of `length` metres of a cable that ends in `load` Ω, which is infinity for an open end.
    pub fn new(cable: &Cable, length: f64, load: f64) -> Self {
        Self::of(Subject::Cable(cable.clone(), length, load))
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
        let (instrument, port, reference, vf, solver) = Default::default();
        Self { subject, instrument, port, reference, vf, solver }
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
    }
    solver_options!();
    run!(TdrResult);

    fn trace_of_data(&self, data: &Touchstone, log: &mut Log) -> Result<Trace> {
        if self.solver.is_given() {
            return Err(Diagnostic::error("`--accuracy` and `--method` are for a netlist").remedy("leave them out"));
        }
        log.absorb(&data.log);
        let port = self.port.as_deref().unwrap_or("1").parse().ok().filter(|port| (1..=data.ports()).contains(port));
        let port: usize = port.ok_or_else(|| {
            Diagnostic::error("there is no such port").remedy(format!("give one from 1 to {}", data.ports()))
        })?;
        let sweep = self.reference.map_or_else(|| data.sweep(), |ohms| data.sweep_against(vec![ohms; data.ports()]))?;
        sweep::of_sweep(sweep, port - 1, self.instrument, &mut log.notes)
    }

    /// Also gives the subject's name, and its velocity factor if it has one.
    fn trace(&self, progress: &Share, log: &mut Log) -> Result<(Trace, String, Option<f64>)> {
        let reference = self.reference.unwrap_or(USUAL_REFERENCE);
        match &self.subject {
            Subject::Data(data) => Ok((self.trace_of_data(data, log)?, data.name().to_owned(), None)),
            Subject::Netlist(netlist) => {
                let (mut circuit, factor) = netlist.circuit(log)?;
                let node = circuit::disconnect(&mut circuit, self.port.as_deref(), &mut log.notes)?;
                let settings = |print_step, stop| self.solver.over(netlist.settings(print_step, stop));
                let trace =
                    circuit::of_circuit(circuit, node, reference, self.instrument, settings, progress, &mut log.notes)?;
                Ok((trace, netlist.name().to_owned(), factor))
            }
            Subject::Cable(..) if self.port.is_some() => {
                Err(Diagnostic::error("a cable has no ports to choose from").remedy("leave `port` out"))
            }
            Subject::Cable(cable, length, load) => {
                Quantity::Length.check("length", *length)?;
                Quantity::Load.check("load", *load)?;
                let line = cable.open(log)?;
                let (caption, factor) = (line.caption(*length), line.velocity_factor());
                let mut circuit = Circuit::new();
                let [near, far] = ["in", "out"].map(|name| circuit.node(name));
                let line = Arc::new(SingleLine::new(line, *length));
                circuit.add(cable.name(), &[near, GROUND, far, GROUND], Device::Network(line));
                if load.is_finite() {
                    circuit.add("the load", &[far, GROUND], Device::Resistor { ohms: *load });
                }
                let settings = |print_step, stop| self.solver.settings(print_step, stop);
                let trace =
                    circuit::of_circuit(circuit, near, reference, self.instrument, settings, progress, &mut log.notes)?;
                Ok((trace, caption, Some(factor)))
            }
        }
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<TdrResult> {
        Quantity::Time.check("rise", self.instrument.rise)?;
        Quantity::Time.check("stop", self.instrument.stop)?;
        Quantity::Impedance.check("reference", self.reference)?;
        Quantity::VelocityFactor.check("vf", self.vf)?;
        self.solver.check()?;
        let (trace, name, own_factor) = self.trace(progress, log)?;
        let velocity_factor =
            self.vf.or(own_factor.filter(|factor| (0.01..1.01).contains(factor))).unwrap_or_else(|| {
                let notice =
                    Diagnostic::notice(format!("distances assume a velocity factor of {USUAL_VELOCITY_FACTOR}"));
                log.notes.push(notice.remedy("give the line's with `--vf`"));
                USUAL_VELOCITY_FACTOR
            });
        Ok(TdrResult::new(&name, trace, velocity_factor, log.clone()))
    }
}
