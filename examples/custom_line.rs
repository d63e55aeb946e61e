//! Defines a line by its series impedance z(s) and shunt admittance y(s), and uses it in two studies and a netlist.
//!
//!     cargo run --release --example custom_line

use telegrapher::study::{Pulse, Reach};
use telegrapher::{Cable, Complex64, CustomLine, Netlist, Report, Result};

/// A 50 Ω line with a skin effect, whose dielectric has one Debye relaxation.
struct Debye {
    /// The relaxation time, s.
    tau: f64,
}

impl CustomLine for Debye {
    fn z(&self, s: Complex64) -> Complex64 {
        250e-9 * s + (0.02f64.powi(2) + 6e-9 * s).sqrt()
    }

    fn y(&self, s: Complex64) -> Complex64 {
        s * (100e-12 + 0.5e-12 / (1.0 + s * self.tau))
    }
}

const NETLIST: &str = "The same line into a clamp diode
V1 src 0 PULSE(0 2 5n 1n 1n 10n)
Rs src in 50
O1 in 0 out 0 debye len=10
D1 out 0 clamp
.model clamp D
.tran 0.1n 100n
.print tran v(out)";

fn show(result: impl Report) {
    result.notes().iter().for_each(|note| eprintln!("{note}"));
    println!("{result}");
}

fn main() -> Result<()> {
    let cable = Cable::custom(Debye { tau: 1e-9 })?.named("debye");
    show(Pulse::new(&cable, 30.0).run()?);
    show(Reach::new(&cable).bitrate(100e6).min_eye_part(0.5).run()?);
    show(Netlist::parse(NETLIST)?.cable("debye", &cable).run()?);
    Ok(())
}
