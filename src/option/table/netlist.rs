//! The options that change how a netlist is read and run.

use super::{OptionSpec, assignment, name_or_index, quantity, text};
use crate::quantity::Quantity::Temperature;

declare! { heading "Netlist";
    /// Replace a value in the netlist. The name is a parameter, an element (for its value, or a line's length),
    /// ELEMENT:KEY, MODEL:KEY or temp. Text is read as a netlist number, in which m is milli. A key that names a file or
    /// a model, such as s1:file, takes a name.
    SET = assignment("set", "NAME=VALUE");

    /// Run the netlist once for each of several values. The name is a parameter, an element (for its value, or a line's
    /// length), ELEMENT:KEY, MODEL:KEY or temp. The values are netlist numbers, in which m is milli, or files for a key
    /// such as s1:file. The first name that is stepped changes most slowly.
    STEP = assignment("step", "NAME=V1,V2,...");

    /// An expression to record in place of the netlist's own probes, such as v(out) or i(r1).
    PROBE = text("probe", "EXPR").repeated();

    /// The netlist's signal whose eye is measured, such as v(out).
    EYE_PROBE = text("probe", "EXPR"), by_default "the netlist's only probe";

    /// One or more temperatures of the circuit in °C, with a run for each. They replace the netlist's `.temp` or
    /// `.step temp`.
    NETLIST_TEMPS = quantity("temp", Temperature).list();

    /// Which of the netlist's analyses to run: tran, ac, dc, op, or the number of an analysis from 1.
    ANALYSIS = name_or_index("analysis", "KIND"), by_default "the last analysis that sweeps a time, a frequency or a value";

    /// Read a netlist as this simulator would, where simulators give the same text different meanings.
    DIALECT = text("dialect", "SIMULATOR").one_of(&["ngspice", "ltspice", "pspice", "hspice", "xyce"]),
        by_default "telegrapher's own reading, with a warning where simulators differ";
}
