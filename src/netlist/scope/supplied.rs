//! The data that a calling program supplies to a netlist by name, in place of a model card or a file.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::circuit::recording::{Interp, RecordedSamples};
use crate::input::touchstone::Touchstone;
use crate::line::TransmissionLine;
use crate::log::Log;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SuppliedKind {
    Cable,
    Waveform,
    Block,
}

#[derive(Clone)]
pub enum SuppliedData {
    Cable(TransmissionLine),
    /// With the interpolation, if the program has chosen one.
    Waveform(RecordedSamples, Option<Interp>, Log),
    Block(Arc<Touchstone>),
}

/// All the supplied data, by kind and lower-case name.
pub type Supplies = BTreeMap<(SuppliedKind, String), SuppliedData>;

impl SuppliedData {
    pub fn kind(&self) -> SuppliedKind {
        match self {
            Self::Cable(_) => SuppliedKind::Cable,
            Self::Waveform(..) => SuppliedKind::Waveform,
            Self::Block(_) => SuppliedKind::Block,
        }
    }
}

impl SuppliedKind {
    /// For messages: the word for this kind, and how a netlist uses supplied data of this kind and name.
    pub fn usage(self, name: &str) -> (&'static str, String) {
        match self {
            Self::Cable => ("cable", format!("make it a line's model, as in `O1 in 0 out 0 {name} len=30`")),
            Self::Waveform => ("waveform", format!("give it a source's name, or write `V1 in 0 PWL file={name}`")),
            Self::Block => ("block", format!("give it an S element's name, or write `S1 in out 0 file={name}`")),
        }
    }
}
