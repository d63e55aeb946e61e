//! The options of a link's equalisers and impairments, which `eye` and `reach` share.

use super::{OptionSpec, input_file, quantity, structured};
use crate::quantity::Quantity::{Jitter, Level, Noise};

declare! { heading "Equalisers (for a linear circuit)";
    /// The taps of the transmitter's feed-forward equaliser (FFE), one symbol apart and earliest first, such as
    /// -0.1,0.7,-0.2. With auto, one precursor and one postcursor tap are optimised.
    FFE = structured("ffe", "auto|C1,C2,...");

    /// The peaking of the receiver's continuous-time linear equaliser (CTLE), as the dB by which it attenuates DC, such
    /// as 6dB. With auto, the peaking is optimised.
    CTLE = structured("ctle", "auto|DB");

    /// The number of postcursors of intersymbol interference (ISI) that the receiver's decision-feedback equaliser
    /// (DFE) cancels. With auto, the DFE has up to 16 taps.
    DFE = structured("dfe", "auto|COUNT");

    /// Fixed taps for the receiver's decision-feedback equaliser (DFE): the postcursors to subtract, in volts for a
    /// symbol of the full swing.
    DFE_TAPS = quantity("dfe_taps", Level).list().conflicts(&[&DFE]);
}

declare! { heading "Noise, jitter and crosstalk (for a linear circuit)";
    /// Gaussian noise at the receiver's slicer, in volts rms, such as 5mV.
    NOISE = quantity("noise", Noise);

    /// Random (Gaussian) jitter of the sampling clock, rms, such as 2ps. A plain number is in seconds.
    JITTER = quantity("jitter", Jitter);

    /// Deterministic (dual-Dirac) jitter of the sampling clock, peak to peak, such as 10ps. A plain number is in
    /// seconds.
    DJ = quantity("dj", Jitter);

    /// The S-parameters of a crosstalk path, from an aggressor's transmitter at port 1 to this receiver at port 2. The
    /// aggressor sends other data with the victim's rate, swing and edges. A 4-port has the pairs of the channel.
    AGGRESSOR = input_file("aggressor", "FILE").repeated();
}
