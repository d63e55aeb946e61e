//! The options of an [`Eye`].

use super::{Eye, Mask};
use crate::channel::data::DataOptions;
use crate::channel::link_options::LinkOptions;
use crate::channel::options::{SolverOptions, Terminations};
use crate::diagnostic::Result;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::quantity::Quantity;

options! {
    /// The bits that are sent, and how their eye is measured.
    struct EyeOptions for Eye {
        value temp: f64 = TEMP;
        value bits: u32 = BITS;
        value prbs: u32 = PRBS;
        borrowed pattern: str = PATTERN;
        value ber: f64 = EYE_BER;
        borrowed mask: Mask = MASK;
    }
    shared { data: DataOptions, terminations: Terminations, link: LinkOptions, solver: SolverOptions }
    subject { LENGTH, DIFF, PAIRS }
}

/// From a hexagon's sizes as text, a file, or a list of vertices in seconds and volts.
impl FromValue for Mask {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let OptionValue::List(vertices) = value else { return Self::find(&value.path(option)?.to_string_lossy()) };
        let vertex = |vertex: &OptionValue| match vertex.items() {
            [OptionValue::Number(time), level] => Ok((*time, level.quantity(option, Quantity::Level)?)),
            _ => Err(option.error(
                "needs pairs of a time in seconds and a voltage as its vertices",
                "give such pairs, or a hexagon's sizes as text, such as 20ps,8ps,0.1V",
            )),
        };
        Self::polygon(&vertices.iter().map(vertex).collect::<Result<Vec<_>>>()?)
    }
}
