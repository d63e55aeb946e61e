//! `telegrapher explore`

use std::path::PathBuf;

use telegrapher::{Dialect, Explorer};

use super::failure::{Failure, Result, tell};
use super::flags::dialects;
use super::outputs::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// Netlists, Touchstone files, libraries of line models or cables to offer before the catalogue's
    #[arg(value_name = "NETLIST|FILE|CABLE")]
    subjects: Vec<PathBuf>,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
    /// Read a netlist as this simulator would, where simulators differ [default: our own reading, with a warning]
    #[arg(long, ignore_case = true, value_parser = dialects())]
    dialect: Option<Dialect>,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let explorer = self.subjects.iter().fold(Explorer::new(), Explorer::offer);
        let serving = given!(explorer, port: self.port, dialect: self.dialect).serve().map_err(Failure::Explorer)?;
        print(|out| writeln!(out, "{}", serving.address()))?;
        tell("Open that address in a browser on this computer. Ctrl-C stops the explorer.");
        loop {
            std::thread::park();
        }
    }
}
