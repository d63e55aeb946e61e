//! A MOSFET's drain current, at SPICE's levels 1, 2 and 3 (A. Vladimirescu and S. Liu, "The simulation of MOS
//! integrated circuits using SPICE2", 1980). The end at the lower potential is the source.

/// A value with its derivatives with respect to vgs, vds and vbs.
pub type Dual = crate::circuit::device::Dual<3>;

pub struct MosChannel {
    /// The threshold with no body bias in a long and wide channel, V. It is positive for an enhancement device of
    /// either polarity.
    pub threshold: f64,
    /// KP·W/L, A/V².
    pub gain: f64,
    /// γ, √V.
    pub body_effect: f64,
    /// φ, V.
    pub surface_potential: f64,
    /// λ, 1/V.
    pub modulation: f64,
    pub level: Level,
}

pub enum Level {
    /// Shichman and Hodges's square law.
    One,
    /// With the bulk's charge along the channel.
    Two {
        geometry: Geometry,
        /// The gate drive above which the mobility falls, V, and the exponent with which it falls.
        critical_drive: f64,
        exponent: f64,
        /// The shortest that the channel becomes before it punches through, as a fraction of its length.
        punch_through: f64,
    },
    /// The semi-empirical model.
    Three {
        geometry: Geometry,
        /// How far the drain's voltage lowers the threshold.
        feedback: f64,
        /// θ, 1/V.
        scattering: f64,
        /// The carrier velocity that 1 V along the channel would give, as a fraction of the saturation velocity.
        speed: f64,
        /// κ
        saturation_field: f64,
    },
}

/// The short- and narrow-channel effects. Each length is a fraction of the channel's length.
pub struct Geometry {
    /// How deep the bulk is depleted by 1 V.
    pub depletion: f64,
    pub junction_depth: f64,
    pub lateral_diffusion: f64,
    /// The narrow-width factor, δ·π·εsi/(Cox·W).
    pub narrowness: f64,
    /// q·NFS/Cox, and the thermal voltage. With no fast states, no current flows below the threshold.
    pub fast_states: f64,
    pub thermal_voltage: f64,
}

pub struct Conduction {
    pub current: Dual,
    /// The gate's voltage above the threshold.
    pub overdrive: Dual,
    /// The overdrive that is left at the drain's end.
    pub at_drain: Dual,
}

fn least(a: Dual, b: Dual) -> Dual {
    if a.value < b.value { a } else { b }
}

impl Conduction {
    /// `on` gives the current and the saturation voltage for a gate voltage of `threshold` or more. Below that, the
    /// subthreshold current falls by a factor of e for each `slope` volts.
    fn new([vgs, vds]: [Dual; 2], threshold: Dual, slope: Option<Dual>, on: impl Fn(Dual) -> (Dual, Dual)) -> Self {
        let overdrive = vgs - threshold;
        if overdrive.value <= 0.0 {
            let current = slope.map_or(Dual::ZERO, |slope| on(threshold).0 * (overdrive / slope).exp());
            return Self { current, overdrive, at_drain: Dual::ZERO };
        }
        let (current, saturation) = on(vgs);
        let at_drain = if vds.value < saturation.value { overdrive - overdrive * vds / saturation } else { Dual::ZERO };
        Self { current, overdrive, at_drain }
    }
}

impl MosChannel {
    /// √(φ − v), which forward bias takes towards zero and no further.
    fn depleted(&self, volts: Dual) -> Dual {
        let phi = self.surface_potential;
        if volts.value <= 0.0 { (-volts + phi).sqrt() } else { Dual::from(phi.sqrt()) / (volts / (2.0 * phi) + 1.0) }
    }

    /// The threshold less the bulk's charge, V.
    fn built_in(&self) -> f64 {
        self.threshold - self.body_effect * self.surface_potential.sqrt()
    }

    pub fn conduction(&self, vgs: Dual, vds: Dual, vbs: Dual) -> Conduction {
        match &self.level {
            Level::One => self.square_law(vgs, vds, vbs),
            Level::Two { geometry, critical_drive, exponent, punch_through } => {
                self.with_bulk_charge([vgs, vds, vbs], geometry, [*critical_drive, *exponent, *punch_through])
            }
            Level::Three { geometry, feedback, scattering, speed, saturation_field } => {
                self.semi_empirical([vgs, vds, vbs], geometry, [*feedback, *scattering, *speed, *saturation_field])
            }
        }
    }

    fn square_law(&self, vgs: Dual, vds: Dual, vbs: Dual) -> Conduction {
        let (phi, root) = (self.surface_potential, self.surface_potential.sqrt());
        let depleted = if vbs.value <= 0.0 { (-vbs + phi).sqrt() } else { (-vbs / (2.0 * root) + root).at_least(0.0) };
        let overdrive = vgs - ((depleted - root) * self.body_effect + self.threshold);
        let (near, at_drain) = (overdrive.at_least(0.0), (overdrive - vds).at_least(0.0));
        let current = (near * near - at_drain * at_drain) * (vds * self.modulation + 1.0) * (self.gain / 2.0);
        Conduction { current, overdrive, at_drain }
    }

    fn with_bulk_charge(
        &self,
        [vgs, vds, vbs]: [Dual; 3],
        geometry: &Geometry,
        [critical_drive, exponent, punch_through]: [f64; 3],
    ) -> Conduction {
        let Geometry { depletion, junction_depth, .. } = *geometry;
        let (phi, narrowness, at_source) = (self.surface_potential, geometry.narrowness / 4.0, self.depleted(vbs));
        // Charge sharing: the fraction of the charge under the gate that each junction holds, and its derivative with
        // respect to the bulk voltage.
        let [(source_share, source_slope), (drain_share, drain_slope)] = [vbs, vbs - vds].map(|volts| {
            let root = self.depleted(volts);
            if junction_depth == 0.0 {
                return (Dual::ZERO, Dual::ZERO);
            }
            let reach = (root * (2.0 * depletion / junction_depth) + 1.0).sqrt();
            ((reach - 1.0) * (junction_depth / 2.0), self.depleted_slope(volts) / reach * (depletion / 2.0))
        });
        let body_effect = (-source_share - drain_share + 1.0) * self.body_effect;
        let (built_in, widening) = ((-vbs + phi) * narrowness + self.built_in(), 1.0 + narrowness);
        let slope = (geometry.fast_states > 0.0).then(|| {
            let bulk =
                (source_slope + drain_slope) * at_source * self.body_effect - body_effect * self.depleted_slope(vbs);
            (bulk + (widening + geometry.fast_states)) * geometry.thermal_voltage
        });
        let threshold = built_in + body_effect * at_source + slope.unwrap_or(Dual::ZERO);
        Conduction::new([vgs, vds], threshold, slope, |gate| {
            let (drive, gamma) = ((gate - built_in) / widening, body_effect / widening);
            let pinch = (gamma * gamma / 4.0 + drive - vbs + phi).at_least(1e-12).sqrt();
            let saturation = (drive + gamma * (gamma / 2.0 - pinch)).at_least(0.0);
            let along = least(vds, saturation);
            let bulk = (self.depleted(vbs - along).powf(3.0) - at_source.powf(3.0)) * body_effect / 1.5;
            let lost = if self.modulation > 0.0 {
                vds * self.modulation
            } else {
                let excess = (vds - saturation) / 4.0;
                (excess + (excess * excess + 1.0).sqrt()).sqrt() * depletion
            };
            let left = match -lost + 1.0 {
                left if left.value >= punch_through => left,
                left => Dual::from(punch_through) / (-left / punch_through + 2.0),
            };
            let mobility = ((gate - threshold) / critical_drive).at_least(1.0).powf(-exponent);
            (((drive - along / 2.0) * along * widening - bulk) * mobility / left * self.gain, saturation)
        })
    }

    /// The derivative of `depleted`.
    fn depleted_slope(&self, volts: Dual) -> Dual {
        let root = self.depleted(volts);
        if volts.value <= 0.0 {
            Dual::from(-0.5) / root
        } else {
            root * root * (-0.5 / self.surface_potential.powf(1.5))
        }
    }

    fn semi_empirical(
        &self,
        [vgs, vds, vbs]: [Dual; 3],
        geometry: &Geometry,
        [feedback, scattering, speed, saturation_field]: [f64; 4],
    ) -> Conduction {
        /// Dang's fit of the depletion width around a junction's edge, against the width under its bottom.
        const AROUND_THE_EDGE: [f64; 3] = [0.063_135_3, 0.801_329_2, -0.011_107_77];
        let Geometry { depletion, junction_depth, lateral_diffusion, .. } = *geometry;
        let (root, narrowness) = (self.depleted(vbs), geometry.narrowness / 2.0);
        let mut body_effect = Dual::from(self.body_effect);
        if junction_depth > 0.0 && depletion > 0.0 {
            let floor = root * (depletion / junction_depth);
            let edge = (floor * AROUND_THE_EDGE[2] + AROUND_THE_EDGE[1]) * floor + AROUND_THE_EDGE[0];
            let cosine = (floor * 2.0 + 1.0).sqrt() / (floor + 1.0);
            body_effect =
                (-(edge * junction_depth + lateral_diffusion) * cosine + (1.0 + lateral_diffusion)) * self.body_effect;
        }
        let (bulk, widening) =
            ((body_effect + root * narrowness) * root, body_effect / root / 4.0 + (1.0 + narrowness));
        let strong = bulk - vds * feedback + self.built_in();
        let slope = (geometry.fast_states > 0.0)
            .then(|| (bulk / (root * root * 2.0) + (1.0 + geometry.fast_states)) * geometry.thermal_voltage);
        Conduction::new([vgs, vds], strong + slope.unwrap_or(Dual::ZERO), slope, |gate| {
            let drive = gate - strong;
            let (mobility, pinch) = (Dual::from(1.0) / (drive * scattering + 1.0), drive / widening);
            let speed = mobility * speed;
            let saturation = pinch * 2.0 / (pinch * speed + 1.0 + (pinch * pinch * speed * speed + 1.0).sqrt());
            let along = least(vds, saturation);
            let current = (drive - widening * along / 2.0) * along * mobility / (along * speed + 1.0) * self.gain;
            let (area, excess) = (saturation_field * depletion * depletion, vds - saturation);
            let lost = match (speed.value > 0.0, excess.value > 0.0) {
                _ if area == 0.0 => Dual::ZERO,
                (true, false) => Dual::ZERO,
                (true, true) => {
                    let field = (along * speed + 1.0) / (along * speed * speed) * (area / 2.0);
                    (field * field + excess * area).sqrt() - field
                }
                (false, true) => ((excess + saturation / 8.0) * area).sqrt(),
                // SPICE3 starts the channel-length modulation before saturation, which removes the kink.
                (false, false) => {
                    let square = vds * vds / (saturation * saturation);
                    (saturation * (area / 8.0)).sqrt() * square * square
                }
            };
            (if lost.value > 0.5 { current * lost * 4.0 } else { current / (-lost + 1.0) }, saturation)
        })
    }
}
