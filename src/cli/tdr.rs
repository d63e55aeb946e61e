//! `telegrapher tdr`

use std::path::PathBuf;

use telegrapher::Touchstone;
use telegrapher::study::{Tdr, TdrResult};

use super::failure::{Failure, Result};
use super::flags::{Settings, Solver};
use super::outputs::Outputs;
use super::{progress, quantity};

#[derive(clap::Args)]
pub struct Arguments {
    /// A Touchstone file or a netlist. The trace can be written as .csv, .png or .svg
    file: PathBuf,
    /// The step's 10-90% rise time [default: the shortest that a file's data allow, or a hundredth of a netlist's window]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    rise: Option<f64>,
    /// A file's port, or a netlist's node [default: port 1, or where the netlist's source drives it]
    #[arg(long)]
    port: Option<String>,
    /// The instrument's impedance [default: the file's reference, or 50]
    #[arg(long, value_name = "OHMS", value_parser = quantity::impedance)]
    reference: Option<f64>,
    /// The velocity factor that turns time into distance [default: that of the netlist's first line, or 0.66]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::velocity_factor)]
    vf: Option<f64>,
    /// The last time shown [default: past the far end's echo]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    stop: Option<f64>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let delivery = self.outputs.check::<TdrResult>(&[&self.file])?;
        let study = match (Touchstone::has_extension(&self.file), self.settings.set.is_empty()) {
            (true, true) => Tdr::of_touchstone(&Touchstone::read(&self.file)?),
            (true, false) => return Err(Failure::Usage("`--set` is for a netlist".into(), "leave it out")),
            (false, _) => Tdr::of_netlist(&self.settings.read(&self.file)?),
        };
        let study =
            given!(study, rise: self.rise, stop: self.stop, port: &self.port, reference: self.reference, vf: self.vf);
        let study = with_solver!(study, self.solver);
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
