//! `telegrapher tdr`

use std::path::PathBuf;

use telegrapher::Cable;
use telegrapher::study::{Tdr, TdrResult, Termination};

use super::failure::{Failure, Result};
use super::flags::{Pairing, Settings, Solver, no_length};
use super::outputs::{Outputs, file_of};
use super::{progress, quantity};

#[derive(clap::Args)]
pub struct Arguments {
    /// A Touchstone file, a netlist, or a cable with --length. The trace can be written as .csv, .png, .svg or .html
    #[arg(value_name = "FILE|NETLIST|CABLE")]
    subject: PathBuf,
    /// The type of cable that was measured, which gives the velocity and the loss
    #[arg(long, value_name = "CABLE")]
    cable: Option<String>,
    /// The known length to the far end, which gives the velocity factor; or a cable's length
    #[arg(long, allow_hyphen_values = true, value_parser = quantity::length)]
    length: Option<f64>,
    /// What ends a cable, such as 75, '50||10pF' or `short` [default: open]
    #[arg(long, value_name = "IMPEDANCE", value_parser = quantity::text::<Termination>)]
    load: Option<Termination>,
    /// The step's 10-90% rise time [default: the shortest that a file's data allow, or a hundredth of a netlist's window]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    rise: Option<f64>,
    /// A file's port, or a netlist's node [default: port 1, or where the netlist's source drives it]
    #[arg(long)]
    port: Option<String>,
    /// The instrument's impedance [default: the file's reference, or 50]
    #[arg(long, value_name = "OHMS", value_parser = quantity::impedance)]
    reference: Option<f64>,
    /// The velocity factor that turns time into distance [default: that of --cable or of the netlist's first line, or 0.66]
    #[arg(long, value_name = "FACTOR", value_parser = quantity::velocity_factor)]
    vf: Option<f64>,
    /// The last time shown [default: past the far end's echo]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    stop: Option<f64>,
    #[command(flatten)]
    pairing: Pairing,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    fn subject(&self) -> Result<Tdr> {
        let (data, name) = (self.pairing.read(&self.subject)?, self.subject.to_string_lossy());
        // A file may be a library of one model, which only a load tells from a netlist.
        let is_cable =
            data.is_none() && (self.load.is_some() || (!self.subject.exists() && Cable::find(&name).is_ok()));
        if let Some(flag) = self.settings.given().filter(|_| is_cable || data.is_some()) {
            return Err(Failure::Usage(format!("{flag} is for a netlist"), "leave it out"));
        }
        let study = match data {
            Some(_) if self.load.is_some() => {
                return Err(Failure::Usage(
                    "`--load` is for a cable".into(),
                    "leave it out, or end the file in a netlist",
                ));
            }
            Some(data) => Tdr::of_touchstone(&data),
            None if is_cable => {
                let load = self.load.clone().unwrap_or(f64::INFINITY.into());
                return Ok(Tdr::new(&Cable::find(&name)?, self.length.ok_or_else(no_length)?, load));
            }
            None => Tdr::of_netlist(&self.settings.read(&self.subject)?),
        };
        Ok(given!(study, length: self.length))
    }

    pub fn execute(self) -> Result {
        let inputs: Vec<_> = [&*self.subject].into_iter().chain(self.cable.as_deref().map(file_of)).collect();
        let delivery = self.outputs.check::<TdrResult>(&inputs)?;
        let cable = self.cable.as_deref().map(Cable::find).transpose()?;
        let study = given!(self.subject()?, rise: self.rise, stop: self.stop, port: &self.port, cable: &cable);
        let study = given!(study, reference: self.reference, vf: self.vf);
        let study = with_solver!(study, self.solver);
        delivery.send(&progress::watch(|progress| study.run_with(progress))?)
    }
}
