//! The equations of the nonlinear devices, from the SPICE textbooks, at 27 °C.

const THERMAL_VOLTS: f64 = 1.380_649e-23 * 300.15 / 1.602_176_634e-19;
const GMIN: f64 = 1e-12;

/// A p-n junction with SPICE's defaults of vj = 1, m = 0.5 and fc = 0.5.
#[derive(Clone, Copy)]
pub struct Junction {
    pub is: f64,
    pub n: f64,
    pub cjo: f64,
}

impl Junction {
    /// The junction between a MOSFET's bulk and its drain.
    pub const BULK: Self = Self { is: 1e-14, n: 1.0, cjo: 0.0 };

    /// Returns the current and its derivative with respect to the voltage.
    pub fn current(&self, volts: f64) -> (f64, f64) {
        let scale = self.n * THERMAL_VOLTS;
        let forward = if volts < -30.0 * scale { 0.0 } else { self.is * (volts / scale).exp() };
        (forward - self.is + GMIN * volts, forward / scale + GMIN)
    }

    /// Returns the depletion charge and its derivative, the capacitance, which is extrapolated linearly above fc·vj.
    pub fn charge(&self, volts: f64) -> (f64, f64) {
        let (root, over) = ((1.0 - volts.min(0.5)).sqrt(), (volts - 0.5).max(0.0));
        (self.cjo * (2.0 * (1.0 - root) + over * (1.0 + over / 2.0) / root), self.cjo * (1.0 + over) / root)
    }

    /// The fraction of a Newton step that can be taken without overshooting on the exponential.
    pub fn safe_fraction(&self, volts: f64, change: f64) -> f64 {
        let scale = self.n * THERMAL_VOLTS;
        if change <= scale {
            return 1.0;
        }
        let free = (scale * (1e-4 / self.is).ln() - volts).max(0.0);
        if change <= free { 1.0 } else { (free + scale * ((change - free) / scale).ln_1p()) / change }
    }
}

/// Returns the Shichman-Hodges drain current of an NMOS, and its derivatives with respect to vgs and vds.
pub fn channel(vgs: f64, vds: f64, vto: f64, kp: f64, lambda: f64) -> [f64; 3] {
    if vds < 0.0 {
        let [current, by_gate, by_drain] = channel(vgs - vds, -vds, vto, kp, lambda);
        return [-current, -by_gate, by_gate + by_drain];
    }
    let overdrive = (vgs - vto).max(0.0);
    let (pinched, modulation) = (vds.min(overdrive), 1.0 + lambda * vds);
    let square_law = kp * pinched * (overdrive - pinched / 2.0);
    [square_law * modulation, kp * pinched * modulation, kp * (overdrive - pinched) * modulation + lambda * square_law]
}
