//! The options that choose a channel, terminate it, and solve it.

use super::{OptionSpec, input_file, quantity, structured, switch, text};
use crate::quantity::Quantity::{Accuracy, Amplitude, Length, Temperature};

declare! { heading "Channel";
    /// The length of the cable, such as 30m or 100ft. A plain number is in metres.
    LENGTH = quantity("length", Length).needed("a cable needs a length", "30m");

    /// One or more lengths of cable, such as 30m or 100ft, with a result for each. A plain number is in metres.
    LENGTHS = quantity("length", Length).list().needed("a cable needs a length", "30m");

    /// The temperature in °C, which changes the resistance of the cables.
    TEMP = quantity("temp", Temperature), by_default "the temperature at which each model's data hold";

    /// One or more temperatures of the cables in °C, with a result for each.
    TEMPS = quantity("temp", Temperature).list(), by_default "the temperature at which each model's data hold";

    /// Treat Touchstone data as differential, and find the pairs of ports from the data. The result is then of the
    /// differential mode, Sdd.
    DIFF = switch("diff").conflicts(&[&PAIRS]);

    /// Treat Touchstone data as differential, with these ports as the input and output pairs, such as 1,3:2,4.
    PAIRS = text("pairs", "IN+,IN-:OUT+,OUT-");
}

declare! { heading "Source and load";
    /// The source's impedance: a resistance in Ω, or parts in series and in parallel, such as 25+10nH or 50||10pF.
    /// With an IBIS `--driver`, this impedance is in series with the driver.
    SOURCE = structured("source", "IMPEDANCE"),
        by_default "matched to the cable or the Touchstone port; none with a driver";

    /// The load's impedance: a resistance in Ω, open, short, or parts in series and in parallel, such as 25+10nH or
    /// 50||10pF. With an IBIS `--receiver`, this impedance is in parallel with the receiver.
    LOAD = structured("load", "IMPEDANCE"),
        by_default "matched to the cable or the Touchstone port; none with a receiver, unless the driver needs one";

    /// The source's open-circuit swing in volts, from 0 V to this level of either sign. A matched load gets half of it.
    AMPLITUDE = quantity("amplitude", Amplitude), default 2.0;

    /// Drive the channel with a model or a pin of an IBIS file, such as chip.ibs:output, in place of the ideal source.
    DRIVER = input_file("driver", "FILE:MODEL");

    /// End the channel in a model or a pin of an IBIS file, such as chip.ibs:input. The result checks the waveform at
    /// the receiver's pad, which is the probe v(out), against its thresholds and its overshoot limits.
    RECEIVER = input_file("receiver", "FILE:MODEL");

    /// The process corner of the IBIS models, which picks the typ, min or max column of their tables. The slow corner
    /// has the min currents with the max C_comp and package, and the fast corner has the reverse.
    CORNER = text("corner", "CORNER").one_of(&["typ", "min", "max", "slow", "fast"]), by_default "typ";
}

declare! { heading "Solver";
    /// The error that a transient run may have, as a fraction of each probe's swing.
    ACCURACY = quantity("accuracy", Accuracy), default 1e-3;

    /// How a transient run is solved. The time method steps through any circuit. The frequency method solves a linear,
    /// stable circuit by FFT. With auto, the likely faster method runs first, and the other if that misses the
    /// accuracy.
    METHOD = text("method", "METHOD").one_of(&["auto", "time", "frequency"]), by_default "auto";
}
