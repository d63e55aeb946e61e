//! The options of `fit` and of `export`, which write models for netlists.

use super::{OptionSpec, name_or_index, quantity, structured, text};
use crate::quantity::Quantity::{Frequency, Impedance, Length, Resistance, VelocityFactor};

/// Every SPICE takes such a name for a model or a subcircuit.
fn spice_name(text: &str) -> Result<(), &'static str> {
    let is_valid = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_valid.then_some(()).ok_or("start with a letter, and use only letters, digits and _")
}

declare! { heading "Measured data";
    /// The length of cable that each set of data describes, such as 30m. A plain number is in metres.
    FIT_LENGTHS = quantity("length", Length).list().needed("the data do not say how long the cable is", "30m"),
        by_default "the length in a CSV file's heading, as in dB/100m";

    /// Fit only the data between a lowest and a highest frequency, such as 1MHz..250MHz.
    FIT_FREQ = structured("freq", "LOW..HIGH"), by_default "all of the data";

    /// The column of a CSV file that holds the loss, by its name or by its number from 1.
    LOSS_COLUMN = name_or_index("column", "COLUMN"), by_default "the only column of loss";

    /// The cable's characteristic impedance in Ω, for data that do not determine it: a table of loss, or the
    /// difference between two lengths.
    Z0 = quantity("z0", Impedance), by_default "50 for a table, or the impedance that the longer cable's data show";

    /// The cable's velocity factor, as a fraction of the speed of light, for a fit to a table of loss.
    FIT_VF = quantity("vf", VelocityFactor), default 0.66;

    /// The DC resistance of both conductors together in Ω/m, for a fit to a table of loss.
    RDC = quantity("rdc", Resistance), by_default "an estimate from the table";
}

declare! { heading "Model";
    /// The name of the fitted model on its `.model` card.
    MODEL_NAME = text("name", "NAME").validated_by(spice_name), by_default "fitted";

    /// Start from this COAX, PAIR or MICROSTRIP model, and fit only the parameters that `--vary` names.
    MODEL = structured("model", "CABLE").requires(&[&VARY]).conflicts(&[&Z0, &FIT_VF, &RDC]);

    /// The parameters of `--model` to fit, such as tand and er.
    VARY = text("vary", "NAME").list().requires(&[&MODEL]);
}

declare! { heading "Subcircuit";
    /// The name of the subcircuit, whose nodes are in, out and ref.
    SUBCIRCUIT_NAME = text("name", "NAME").validated_by(spice_name), by_default "cable";

    /// The highest frequency at which the subcircuit must be accurate, from 1kHz to 1THz. A plain number is in Hz.
    BANDWIDTH = quantity("bandwidth", Frequency), default 3e9;
}
