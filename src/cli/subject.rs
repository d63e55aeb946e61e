//! Opens what a command studies: a cable, a Touchstone file with its differential pairs, or a netlist.

use std::path::{Path, PathBuf};

use telegrapher::option::{AGGRESSOR, DIALECT, DIFF, EYE_PROBE, OptionSpec, PAIRS, SET};
use telegrapher::{Cable, Netlist, Pairs, Touchstone};

use super::failure::{Failure, Result};
use super::flags::Flags;

/// The flags of `eye` and `reach` that only a netlist takes.
pub const NETLIST_FLAGS: &[&OptionSpec] = &[&EYE_PROBE, &SET, &DIALECT];

pub fn find_cable(name: &Path) -> Result<Cable> {
    Ok(Cable::find(&name.to_string_lossy())?)
}

impl Flags {
    /// Reads the netlist in a file, or on standard input for `-`.
    pub fn read_netlist(&mut self, path: &Path) -> Result<Netlist> {
        let is_piped = path.as_os_str() == "-";
        let netlist = if is_piped { Netlist::read_from(std::io::stdin().lock()) } else { Netlist::read(path) }?;
        let netlist = self.take::<String>(&EYE_PROBE)?.as_deref().into_iter().fold(netlist, Netlist::probe);
        self.pass(netlist, &[&SET, &DIALECT])
    }

    /// Reads each subject that is a Touchstone file, as differential if `--diff` or `--pairs` says so.
    pub fn read_touchstones(&mut self) -> Result<Vec<Touchstone>> {
        self.check_combination(&[&DIFF, &PAIRS])?;
        let files: Vec<PathBuf> =
            self.subjects.iter().filter(|path| Touchstone::has_extension(path)).cloned().collect();
        if files.is_empty() {
            self.refuse(&[&DIFF, &PAIRS], "is for a Touchstone file")?;
        }
        let pairs = self.take::<Pairs>(&PAIRS)?;
        let is_differential = self.take::<bool>(&DIFF)?.is_some() || pairs.is_some();
        let read = |path| {
            let data = Touchstone::read(path)?;
            Ok(if is_differential { data.differential(pairs.as_ref())? } else { data })
        };
        files.into_iter().map(read).collect()
    }

    /// Reads the aggressors. If the channel is a cable or a netlist, `--pairs` gives the pairs of the aggressors'
    /// files.
    pub fn read_aggressors(&mut self) -> Result<Vec<Touchstone>> {
        let paths: Vec<PathBuf> = self.take(&AGGRESSOR)?.unwrap_or_default();
        if let Some(other) = paths.iter().find(|path| !Touchstone::has_extension(path)) {
            let cause = format!("the aggressor {} is no Touchstone file", other.display());
            return Err(Failure::Usage(cause, "give the .s2p or .s4p from its transmitter to this receiver"));
        }
        let aggressors = paths.iter().map(Touchstone::read).collect::<telegrapher::Result<Vec<_>>>()?;
        let has_pairs = |data: &Touchstone| data.ports() > 2;
        let takes_pairs = !Touchstone::has_extension(self.subject()) && aggressors.iter().any(has_pairs);
        let pairs: Option<Pairs> = if takes_pairs { self.take(&PAIRS)? } else { None };
        let view = |data: Touchstone| match &pairs {
            Some(pairs) if has_pairs(&data) => Ok(data.crosstalk(pairs)?),
            _ => Ok(data),
        };
        aggressors.into_iter().map(view).collect()
    }

    /// Refuses `--length`, where every subject is a Touchstone file.
    pub fn refuse_length(&self, length: &OptionSpec) -> Result {
        let remedy = "leave it out, or `fit` a model for other lengths";
        let error = || length.error("is for a cable, and a Touchstone file has its own length", remedy).into();
        if self.has(length) { Err(error()) } else { Ok(()) }
    }
}
