//! The options of `line` and of `tdr`, which stand for a network analyser and a reflectometer.

use super::{OptionSpec, count, name_or_index, quantity, structured, switch};
use crate::diagnostic::Spelling;
use crate::quantity::Quantity::{Impedance, Length, Time, VelocityFactor};

declare! { heading "Frequencies";
    /// One or more frequencies, such as 100MHz, or ranges, such as 1MHz..1GHz. The table has the frequencies
    /// in rising order, each once.
    LINE_FREQ = structured("freq", "FREQUENCY|LOW..HIGH").list(),
        by_default "the frequencies of the Touchstone data; a cable has none";

    /// The number of points in each range of frequencies, from 2 to a million.
    POINTS = count("points", 2, 1_000_000).only_as(Spelling::Flag),
        by_default "201, or enough to avoid aliasing in a .s1p or .s2p output, or a Touchstone input's own points";

    /// Space the points of a range linearly, as a network analyser does, and not logarithmically.
    LINEAR = switch("linear").only_as(Spelling::Flag);
}

declare! { heading "Measurement";
    /// The load at the far end: a resistance in Ω, a complex impedance such as 25-j30, open, short, or parts in series
    /// and in parallel, such as 50||10pF.
    LINE_LOAD = structured("load", "IMPEDANCE"),
        by_default "the cable's nominal impedance, or the reference of the Touchstone data's port 2";

    /// The reference impedance of the S-parameters, the return loss and the SWR, in Ω.
    LINE_REFERENCE = quantity("reference", Impedance),
        by_default "the cable's nominal impedance, or the reference of the Touchstone data's port 1";

    /// Add columns for Izydorczyk's zero-order and first-order approximations of the impedance and the propagation
    /// constant, for their errors, and for the closed-form loss. The manual's page "The paper" has the equations.
    ORDERS = switch("orders");
}

declare! { heading "Channel";
    /// The known distance to the far end of the measured line, such as 30m, from which its velocity factor is found.
    /// For a simulated cable, this is the cable's length. A plain number is in metres.
    TDR_LENGTH = quantity("length", Length).needed("a cable needs a length", "30m");

    /// The load at the far end of a simulated cable: a resistance in Ω, open, short, or parts in series and in
    /// parallel, such as 50||10pF.
    TDR_LOAD = structured("load", "IMPEDANCE"), by_default "open";

    /// The type of cable that was measured, such as rg58. Its velocity factor turns time into distance, and its loss is
    /// the starting point for the fit of the line's loss.
    TDR_CABLE = structured("cable", "CABLE");

    /// The velocity factor that turns time into distance, as a fraction of the speed of light, such as 0.66.
    TDR_VF = quantity("vf", VelocityFactor).conflicts(&[&TDR_LENGTH]),
        by_default "that of `--cable` or of the netlist's first line, or else 0.66";
}

declare! { heading "Reflectometer";
    /// Where the reflectometer connects: the number of a Touchstone port, or the name of a netlist's node.
    TDR_PORT = name_or_index("port", "PORT"), by_default "port 1, or the node that the netlist's source drives";

    /// The 10-90% rise time of the reflectometer's step, such as 1ns. A plain number is in seconds.
    TDR_RISE = quantity("rise", Time),
        by_default "the shortest that the Touchstone data allow, or a hundredth of a circuit's time span";

    /// The last time that the trace shows, such as 200ns. A plain number is in seconds.
    TDR_STOP = quantity("stop", Time), by_default "a time after the reflection from the far end";

    /// The reflectometer's reference impedance, in Ω.
    TDR_REFERENCE = quantity("reference", Impedance), by_default "the reference of the Touchstone data, or else 50";
}
