//! The options of `pulse`.

use super::{AMPLITUDE, OptionSpec, input_file, name_or_index, quantity, structured, switch, text};
use crate::quantity::Quantity::Time;

declare! { heading "Signal";
    /// What the source sends. The impulse response is the derivative of the step response, in V/s, with the probes
    /// h(in) and h(out). Each of its rows is the mean over one print step, so the rows times that step are FIR taps.
    SHAPE = structured("shape", "SHAPE").one_of(&["pulse", "step", "impulse"]), by_default "pulse";

    /// The pulse's width at half height, such as 5ns. A plain number is in seconds.
    WIDTH = quantity("width", Time), default 10e-9;

    /// The source's rise and fall time from 0 to 100%, such as 1ns. A plain number is in seconds.
    PULSE_RISE = quantity("rise", Time),
        by_default "a tenth of a pulse's width, 1ns for a step, and 0.1ns for an impulse";

    /// Send the waveform of a CSV capture or a WAV file, as the source's open-circuit voltage.
    INPUT = input_file("input", "FILE").conflicts(&[&SHAPE, &WIDTH, &PULSE_RISE, &AMPLITUDE]);

    /// The column or the channel of the `--input` file to send, by its name or by its number from 1.
    INPUT_COLUMN = name_or_index("column", "COLUMN").requires(&[&INPUT]), by_default "the file's only one";

    /// How the `--input` file is interpolated between its samples: by straight lines, or as a band-limited signal,
    /// which needs evenly spaced samples.
    INTERP = text("interp", "KIND").one_of(&["linear", "sinc"]).requires(&[&INPUT]),
        by_default "sinc for a WAV file, and linear for a CSV file";
}

declare! { heading "Recording";
    /// The time at which the run ends, such as 500ns. A plain number is in seconds.
    PULSE_STOP = quantity("stop", Time), by_default "the time when the response has passed";

    /// The time between the rows of the result, such as 0.1ns. A plain number is in seconds.
    PRINT_STEP = quantity("print_step", Time), by_default "short enough to show the edges";

    /// An expression to record in place of v(in) and v(out), such as v(in)-v(out). The nodes are src, in and out. The
    /// currents into the cable's near and far ends are i(line) and i2(line).
    PULSE_PROBE = text("probe", "EXPR").repeated();

    /// Record the voltage along one cable against distance and time. Output files then hold a column for each
    /// distance, or a picture of that voltage, in place of the waveforms at the cable's ends.
    ALONG = switch("along");
}
