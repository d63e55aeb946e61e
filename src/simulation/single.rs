//! The circuit of a netlist without sweeps, for a study that runs its own analyses.

use super::Netlist;
use super::probed_circuit::ProbedCircuit;
use crate::analysis::transient::{DEFAULT_ACCURACY, TransientSettings};
use crate::circuit::Circuit;
use crate::diagnostic::Result;
use crate::input::loader::short_name;
use crate::log::Log;
use crate::netlist::Analysis;
use crate::netlist::job::Job;

impl Netlist {
    fn single_job(&self, needs_analysis: bool, log: &mut Log) -> Result<Job> {
        let job = self.open(log)?.single_job(needs_analysis)?;
        log.absorb(&job.log);
        Ok(job)
    }

    /// The name of the netlist's file, without the folder.
    pub(crate) fn name(&self) -> &str {
        short_name(self.setup.file())
    }

    /// The circuit with the probes that are shown, and the settings of the netlist's `.tran`.
    pub(crate) fn transient_circuit(&self, log: &mut Log) -> Result<(ProbedCircuit, TransientSettings)> {
        let Job { circuit, mut probes, analysis, .. } = self.clone().analysis("tran").single_job(true, log)?;
        let Analysis::Transient(settings) = analysis else { unreachable!("the analysis is chosen by its kind") };
        probes.list.truncate(probes.shown);
        Ok((ProbedCircuit { circuit, probes }, settings))
    }

    /// The circuit, and the velocity factor of its first line.
    pub(crate) fn circuit(&self, log: &mut Log) -> Result<(Circuit, Option<f64>)> {
        self.single_job(false, log).map(|job| (job.circuit, job.velocity_factor))
    }

    /// The settings for a study's own transient run, with the accuracy and the method that are set on this netlist.
    pub(crate) fn settings(&self, print_step: f64, stop: f64) -> TransientSettings {
        TransientSettings {
            method: self.setup.method,
            ..TransientSettings::new(print_step, stop, self.setup.accuracy.unwrap_or(DEFAULT_ACCURACY))
        }
    }
}
