//! Cables for instruments and microphones. Their makers give no loss table, so each is built from its construction.

use super::entry::BuiltInCable;
use crate::cable::description::coax::Coax;
use crate::cable::description::fitted::FittedTerms;

pub fn entries() -> [BuiltInCable; 2] {
    [instrument(), microphone()]
}

/// `dout` gives 130 pF/m around a 20 AWG core.
fn instrument() -> BuiltInCable {
    BuiltInCable {
        name: "instrument".into(),
        aliases: vec!["guitar".into(), "mogami2524".into()],
        title: "guitar cable of 130 pF/m, from dimensions".into(),
        source:
            "the capacitance and the gauge of Mogami W2524, second-hand; polyethylene and a usual shield are assumed"
                .into(),
        description: Coax::new(0.812e-3, 2.173e-3, 2.3).tand(3e-4).tshield(0.14e-3).into(),
        estimate: None,
    }
}

/// The pair, with its shield floating. `rs` and `fskin` are those of two round wires of this resistance at their
/// spacing of 1.17 mm. The pole takes the inductance from that of the open pair down to that of 45 Ω, as the foil's
/// eddy currents do.
fn microphone() -> BuiltInCable {
    let without_foil = FittedTerms::new(226e-9, 111.5e-12).r(0.1168).rs(2.709e-4).fskin(92.9e3).gd(2.1e-13);
    BuiltInCable {
        name: "microphone".into(),
        aliases: vec!["mic".into(), "belden8451".into()],
        title: "shielded 22 AWG audio pair, from its construction".into(),
        source: "the resistance, capacitance, impedance and dimensions of Belden 8451, second-hand from \
                 aboshra67-debug/ab-cable-cost; the losses of the foil and of the dielectric are assumed"
            .into(),
        description: FittedTerms { rpoles: vec![(620e3, 0.87)], ..without_foil }.into(),
        estimate: None,
    }
}
