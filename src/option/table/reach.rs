//! The options of `reach` and of `capacity`, which both ask how much a cable can carry.

use super::{OptionSpec, ValueKind, quantity, structured, switch, text};
use crate::diagnostic::Spelling;
use crate::quantity::Quantity::{Decibels, ErrorRate, Frequency, Length, Margin, PowerDensity, Time, Voltage};

declare! { heading "Limits (give at least one, or an IBIS receiver for its thresholds)";
    /// The least height of the worst-case eye: a voltage such as 200mV, or a percentage of the height with no cable,
    /// such as 50%. With an IBIS buffer, the limit is on the simulated eye of a PRBS7.
    MIN_EYE = OptionSpec::new("min_eye", ValueKind::Quantity(Voltage), "VOLTS|PERCENT");

    /// The highest bit error rate (BER) allowed, such as 1e-12.
    REACH_BER = quantity("ber", ErrorRate);

    /// The longest 10-90% rise time allowed in the step response, such as 5ns. The step's own edge is `--rise` if that
    /// is given, and otherwise a hundredth of this limit.
    MAX_RISE = quantity("max_rise", Time);

    /// The greatest loss allowed between matched terminations, in dB, at the frequency `--freq`.
    MAX_LOSS = quantity("max_loss", Decibels);

    /// The frequency at which `--max-loss` applies, such as 100MHz.
    LOSS_FREQ = quantity("freq", Frequency).requires(&[&MAX_LOSS]),
        by_default "the Nyquist frequency, which is half the symbol rate";
}

declare! { heading "Channel";
    /// Find the greatest bit rate at each of these lengths, such as 30m, in place of the greatest length at
    /// `--bitrate`. A plain number is in metres.
    REACH_LENGTHS = quantity("length", Length).list();

    /// Also find the greatest bit rate at lengths around the answer, if a limit depends on the rate. The result's
    /// tables and plot then show the bit rate against length.
    CURVE = switch("curve").only_as(Spelling::Keyword);

    /// One or more bridged taps, each as its distance from the transmitter and the length of its open stub, such as
    /// 500m:100m.
    TAP = structured("tap", "POSITION:LENGTH").list();
}

declare! { heading "Modem";
    /// The DSL standard whose downstream tones are loaded.
    PROFILE = text("profile", "PROFILE").one_of(&["adsl", "adsl2+", "vdsl2"]), by_default "adsl";

    /// The transmitter's power spectral density, in dBm/Hz.
    PSD = quantity("psd", PowerDensity), by_default "-40dBm/Hz, or -56.5dBm/Hz for vdsl2";

    /// The power spectral density of the white noise at the receiver, in dBm/Hz.
    NOISE_PSD = quantity("noise_psd", PowerDensity), default -140.0;

    /// The SNR gap in dB: how much more signal a tone needs than Shannon's limit says. The default includes a margin
    /// of 6 dB and a coding gain of 3 dB.
    GAP = quantity("gap", Margin), default 12.8;

    /// A further noise margin in dB, which is added to `--gap`.
    MARGIN = quantity("margin", Margin), default 0.0;
}
