//! M: the MOSFET, at levels 1 to 3.

use std::f64::consts::PI;
use std::sync::Arc;

use super::reader::ElementReader;
use super::semiconductor::{depletion, forward_bias_coefficient, reciprocal_or_zero};
use crate::circuit::Device;
use crate::circuit::device::junction::{Conditions, Depletion, PnJunction, silicon_gap};
use crate::circuit::device::mosfet::{Diffusion, Geometry, Level, MosChannel, Mosfet};
use crate::diagnostic::Result;
use crate::netlist::scope::arguments::Bound::{Any, NotNegative, Positive};
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::model::ModelCard;
use crate::units::EPSILON0;

/// In coulombs.
const ELECTRON_CHARGE: f64 = 1.602_176_634e-19;
/// F/m
const SILICON_PERMITTIVITY: f64 = 11.7 * EPSILON0;

impl ElementReader<'_, '_> {
    pub fn mosfet(&mut self) -> Result<()> {
        let nodes = self.nodes(4)?;
        let ModelCard { kind, arguments: card } = &mut self.model(&["nmos", "pmos"], &[1.0, 2.0, 3.0])?;
        let level = card.given.iter().find(|(key, _)| *key == "level").map_or(1, |given| given.1 as u8);
        let conditions = self.conditions(Some(card))?;
        self.read_off_flag();
        card.accept_if_neutral(
            &["wd", "rg", "rb", "tt", "jssw", "xl", "xw", "delvto"],
            0.0,
            "an extension of SPICE's model",
        )?;
        let (count, defaults) = (self.multiplier()?, self.builder.options.gate_size);
        let width = count * self.arguments.or("w", Positive, card.or("w", Positive, defaults[0])?)?;
        let overlap = card.or("ld", NotNegative, 0.0)?;
        let length = self.arguments.or("l", Positive, card.or("l", Positive, defaults[1])?)? - 2.0 * overlap;
        if length <= 0.0 {
            return Err(self
                .arguments
                .error("has no effective channel length: `l` is not above twice the lateral diffusion `ld`")
                .remedy("increase `l`, or reduce `ld` in the model; both are in metres"));
        }
        let process = ProcessParameters::read(card, level, if kind.is("pmos") { -1.0 } else { 1.0 }, &conditions)?;
        let forward = forward_bias_coefficient(card)?;
        let bottom = depletion(card, ["cj", "pb", "mj"], [0.8, 0.5], forward)?;
        let grading = if level == 1 { 0.5 } else { 0.33 };
        let sidewall = depletion(card, ["cjsw", "pbsw", "mjsw"], [bottom.potential, grading], forward)?;
        let channel = MosChannel {
            threshold: process.threshold,
            gain: process.transconductance * width / length,
            body_effect: process.body_effect,
            surface_potential: process.surface_potential,
            modulation: if level < 3 { card.or("lambda", NotNegative, 0.0)? } else { 0.0 },
            level: process.level(card, level, [width / count, length, overlap], bottom.potential, &conditions)?,
        };
        // As in SPICE, each level ignores the parameters of the other levels.
        card.skip(&[
            "lambda", "xj", "nfs", "kappa", "eta", "theta", "vmax", "delta", "neff", "ucrit", "uexp", "utra", "xqc",
        ]);
        let [sheet, density] = [card.or("rsh", NotNegative, 0.0)?, card.or("js", NotNegative, 0.0)?];
        let saturation = card.or("is", NotNegative, 1e-14)?;
        let thermal = conditions.thermal_voltage();
        let growth = ((silicon_gap(conditions.nominal) * conditions.ratio() - silicon_gap(conditions.temperature))
            / thermal)
            .exp();
        let mut diffusion = |[rd, cbd, cgdo, ad, pd, nrd]: [&'static str; 6]| -> Result<Diffusion> {
            let (area, perimeter) =
                (self.arguments.or(ad, NotNegative, 0.0)?, self.arguments.or(pd, NotNegative, 0.0)?);
            let squares = self.arguments.or(nrd, NotNegative, 1.0)?;
            let capacitance = card.or(cbd, NotNegative, bottom.capacitance * area)?;
            let saturation = if density * area > 0.0 { density * area } else { saturation };
            Ok(Diffusion {
                resistance: card.or(rd, NotNegative, sheet * squares)? / count,
                junction: PnJunction::new(count * saturation * growth, thermal),
                bottom: Depletion { capacitance, ..bottom }.under(&conditions).scaled(count),
                sidewall: sidewall.under(&conditions).scaled(count * perimeter),
                overlap: card.or(cgdo, NotNegative, 0.0)? * width,
            })
        };
        let mosfet = Mosfet {
            drain: diffusion(["rd", "cbd", "cgdo", "ad", "pd", "nrd"])?,
            source: diffusion(["rs", "cbs", "cgso", "as", "ps", "nrs"])?,
            is_p_channel: kind.is("pmos"),
            channel,
            oxide_capacitance: process.oxide * width * length,
            bulk_overlap: card.or("cgbo", NotNegative, 0.0)? * length * count,
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(mosfet)));
        Ok(())
    }
}

/// A MOSFET's process parameters at the circuit's temperature. Those that the card omits are derived from the oxide
/// thickness and the substrate doping.
struct ProcessParameters {
    threshold: f64,
    transconductance: f64,
    body_effect: f64,
    surface_potential: f64,
    /// The oxide capacitance per area, F/m².
    oxide: f64,
    /// m²/Vs
    mobility: f64,
    /// The depth of the bulk's depletion region at 1 V, m. It is zero if the doping is not given.
    depletion: f64,
}

impl ProcessParameters {
    /// `polarity` is 1 for an n channel and −1 for a p channel.
    fn read(card: &mut CardArguments, level: u8, polarity: f64, conditions: &Conditions) -> Result<Self> {
        /// The intrinsic carrier density of silicon, 1/cm³.
        const INTRINSIC_DENSITY: f64 = 1.45e10;
        let inverse_thickness =
            if level == 1 { reciprocal_or_zero(card, "tox")? } else { card.or("tox", Positive, 1e-7)?.recip() };
        let oxide = 3.9 * EPSILON0 * inverse_thickness;
        let mobility = card.or("uo|u0", Positive, 600.0)? * 1e-4;
        let transconductance = card.or("kp", NotNegative, if oxide > 0.0 { mobility * oxide } else { 2e-5 })?;
        let doping = card.number("nsub", NotNegative)?.filter(|&doping| oxide > 0.0 && doping > INTRINSIC_DENSITY);
        let (gap, nominal_thermal) =
            (silicon_gap(conditions.nominal), conditions.thermal_voltage() / conditions.ratio());
        let phi = card.or(
            "phi",
            Positive,
            doping.map_or(0.6, |doping| (2.0 * nominal_thermal * (doping / INTRINSIC_DENSITY).ln()).max(0.1)),
        )?;
        let gamma =
            doping.map_or(0.0, |doping| (2.0 * SILICON_PERMITTIVITY * ELECTRON_CHARGE * doping * 1e6).sqrt() / oxide);
        let gamma = card.or("gamma", NotNegative, gamma)?;
        let (gate_type, surface_states) = (card.or("tpg", Any, 1.0)?, card.or("nss", Any, 0.0)?);
        let gate_work_function = if gate_type == 0.0 { 3.2 } else { 3.25 + 0.5 * gap * (1.0 - polarity * gate_type) };
        let flat_band =
            gate_work_function - (3.25 + 0.5 * (gap + polarity * phi)) - surface_states * 1e4 * ELECTRON_CHARGE / oxide;
        let threshold =
            card.or("vto|vt0", Any, doping.map_or(0.0, |_| flat_band + polarity * (gamma * phi.sqrt() + phi)))?;
        let phi_at_temperature = conditions.potential(phi).max(0.01);
        let gap_shift = 0.5 * (gap - silicon_gap(conditions.temperature));
        Ok(Self {
            threshold: polarity * (threshold + gap_shift)
                + 0.5 * (phi_at_temperature - phi)
                + gamma * (phi_at_temperature.sqrt() - phi.sqrt()),
            transconductance: transconductance / conditions.ratio().powf(1.5),
            body_effect: gamma,
            surface_potential: phi_at_temperature,
            oxide,
            mobility: mobility / conditions.ratio().powf(1.5),
            depletion: doping
                .map_or(0.0, |doping| (2.0 * SILICON_PERMITTIVITY / (ELECTRON_CHARGE * doping * 1e6)).sqrt()),
        })
    }

    /// Reads the parameters that are specific to the level. `width` and `length` are those of one device's channel, and
    /// `overlap` is the lateral diffusion, all in m. `potential` is the bulk junction potential, V.
    fn level(
        &self,
        card: &mut CardArguments,
        level: u8,
        [width, length, overlap]: [f64; 3],
        potential: f64,
        conditions: &Conditions,
    ) -> Result<Level> {
        /// SPICE's depletion width for a junction whose doping is not given, m.
        const DEFAULT_DEPLETION_WIDTH: f64 = 0.25e-6;
        /// SPICE's scale factor for the static feedback coefficient `eta`, F·m.
        const ETA_SCALE: f64 = 8.15e-22;
        if level == 1 {
            return Ok(Level::One);
        }
        let geometry = Geometry {
            depletion: self.depletion / length,
            junction_depth: card.or("xj", NotNegative, 0.0)? / length,
            lateral_diffusion: overlap / length,
            narrowness: card.or("delta", NotNegative, 0.0)? * PI * SILICON_PERMITTIVITY / (self.oxide * width),
            fast_states: card.or("nfs", NotNegative, 0.0)? * 1e4 * ELECTRON_CHARGE / self.oxide,
            thermal_voltage: conditions.thermal_voltage(),
        };
        if level == 2 {
            card.accept_if_neutral(&["vmax"], 0.0, "velocity saturation at level 2")?;
            return Ok(Level::Two {
                geometry,
                critical_drive: card.or("ucrit", Positive, 1e4)? * 100.0 * SILICON_PERMITTIVITY / self.oxide,
                exponent: card.or("uexp", NotNegative, 0.0)?,
                punch_through: if self.depletion > 0.0 {
                    self.depletion * potential.sqrt()
                } else {
                    DEFAULT_DEPLETION_WIDTH
                } / length,
            });
        }
        Ok(Level::Three {
            geometry,
            feedback: card.or("eta", NotNegative, 0.0)? * ETA_SCALE / (self.oxide * length.powi(3)),
            scattering: card.or("theta", NotNegative, 0.0)?,
            speed: self.mobility * reciprocal_or_zero(card, "vmax")? / length,
            saturation_field: card.or("kappa", NotNegative, 0.2)?,
        })
    }
}
