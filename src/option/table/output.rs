//! The options that say where a result goes.

use super::{OptionSpec, count, output_file, quantity, switch};
use crate::diagnostic::Spelling;
use crate::quantity::Quantity::{Factor, Frequency};

declare! { heading "Output";
    /// Write the result to a file, in the format of its extension. The name - writes CSV to standard output, or for
    /// export the subcircuit.
    OUTPUT = output_file("output").only_as(Spelling::Flag);

    /// Print JSON in SI units, in place of text.
    JSON = switch("json").only_as(Spelling::Flag);

    /// Write each probe's pulse figures, such as its delay, peak and rise time. A .csv file has a row for each run, and
    /// a .png, .svg or .html file plots the figures against the swept value.
    FIGURES = output_file("figures");

    /// Plot the waveforms with each one's delay removed, so that their shapes can be compared.
    OVERLAY = switch("overlay");

    /// Write the statistical eye's contours of equal bit error rate (BER), as .csv, .png, .svg or .html.
    CONTOURS = output_file("contours");

    /// Write the bathtub curves, which give the bit error rate (BER) against the sampling time and against the
    /// threshold, as .csv, .png, .svg or .html.
    BATHTUB = output_file("bathtub");

    /// The sample rate that a WAV file states, in Hz. Each row of the result is one sample at any rate.
    WAV_RATE = quantity("wav_rate", Frequency),
        by_default "the true rate if that is a whole number up to 384kHz, or else 48kHz";

    /// The factor by which a WAV file's samples are multiplied.
    WAV_GAIN = quantity("wav_gain", Factor), by_default "1, or the factor that brings a higher peak down to 1";
}

declare! { heading "Server";
    /// The TCP port on 127.0.0.1 at which the explorer listens.
    SERVER_PORT = count("port", 0, 65_535), by_default "any free port";
}
