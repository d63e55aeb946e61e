//! The options of the data that `eye` and `reach` send, and those of `eye` alone.

use super::{OptionSpec, count, quantity, structured, switch, text};
use crate::quantity::Quantity::{BitRate, ErrorRate, Time};

/// The digits of a bit pattern, which may start with a `b`, or else the remedy. A netlist's PATTERN has the same form.
pub(crate) fn pattern_digits(text: &str) -> Result<&str, &'static str> {
    let digits = text.strip_prefix(['b', 'B']).unwrap_or(text);
    let is_binary = !digits.is_empty() && digits.chars().all(|digit| "01".contains(digit));
    is_binary.then_some(digits).ok_or("write ones and zeros, such as 1011")
}

declare! { heading "Data";
    /// The bit rate in bits a second, such as 100M or 1.25G. Leave it out for a netlist with a PRBS or PATTERN source.
    BITRATE = quantity("bitrate", BitRate).needed("the data need a bit rate", "100M");

    /// Send PAM4, with four levels and two bits in each symbol, in place of NRZ.
    PAM4 = switch("pam4");

    /// The source's rise and fall time from 0 to 100%, such as 1ns. A plain number is in seconds.
    DATA_RISE = quantity("rise", Time), by_default "a quarter of a symbol for the data";

    /// The number of bits to simulate, from 64 to a million.
    BITS = count("bits", 64, 1_000_000), default 2000.0;

    /// The order of the pseudo-random bit sequence (PRBS) that the source sends.
    PRBS = count("prbs", 7, 31).one_of(&["7", "15", "31"]), default 7.0;

    /// Ones and zeros, such as 1011, for the source to repeat in place of a PRBS.
    PATTERN = text("pattern", "BITS").validated_by(|text| pattern_digits(text).map(drop)).conflicts(&[&PRBS]);
}

declare! { heading "Measurement";
    /// The bit error rate (BER) at which the statistical eye's height and width are measured.
    EYE_BER = quantity("ber", ErrorRate), default 1e-12;

    /// An eye mask: a hexagon's width, top width and height, such as 0.5UI,0.2UI,100mV, or a CSV file of a polygon's
    /// vertices. The mask is tested against the statistical eye at `--ber`, or against the simulated eye if the circuit
    /// is not linear.
    MASK = structured("mask", "WIDTH,TOP_WIDTH,HEIGHT|FILE");
}
