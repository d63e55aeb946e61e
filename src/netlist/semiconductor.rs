//! The nonlinear elements D, Q, M and S, with SPICE's parameter names, defaults and temperature laws.

use std::sync::Arc;

use super::arguments::Arguments;
use super::arguments::Bound::{Any, NotNegative, Positive};
use super::builder::Part;
use super::model::Model;
use crate::circuit::device::bjt::{BaseResistance, Bjt, Direction, TransitBias};
use crate::circuit::device::diode::{Breakdown, Diode};
use crate::circuit::device::junction::{Conditions, Depletion, Junction, ZERO_CELSIUS, silicon_gap};
use crate::circuit::device::mosfet::{Diffusion, Mosfet};
use crate::circuit::device::switch::Switch;
use crate::circuit::{Device, GROUND, Node};
use crate::diagnostic::Result;
use crate::units::EPSILON0;

/// C
const ELECTRON_CHARGE: f64 = 1.602_176_634e-19;

/// A parameter for which zero stands for infinity, inverted.
fn inverse(card: &mut Arguments, keys: &'static str) -> Result<f64> {
    Ok(card.number(keys, NotNegative)?.filter(|&value| value > 0.0).map_or(0.0, f64::recip))
}

/// `keys` name the capacitance, the potential and the grading, and `defaults` give the last two.
fn depletion(card: &mut Arguments, keys: [&'static str; 3], defaults: [f64; 2], forward: f64) -> Result<Depletion> {
    let capacitance = card.or(keys[0], NotNegative, 0.0)?;
    let potential = card.or(keys[1], if capacitance > 0.0 { Positive } else { NotNegative }, defaults[0])?;
    Ok(Depletion {
        capacitance,
        potential: if potential > 0.0 { potential } else { defaults[0] },
        grading: card.or(keys[2], NotNegative, defaults[1])?,
        forward,
    })
}

fn forward_coefficient(card: &mut Arguments) -> Result<f64> {
    let part = card.or("fc", NotNegative, 0.5)?;
    // At 1 the capacitance would be infinite, so SPICE stops just short of it.
    if part <= 1.0 {
        Ok(part.min(0.9999))
    } else {
        Err(card.error(format!("has `fc={part}`")).remedy("keep it below 1"))
    }
}

/// A linear and a quadratic temperature coefficient, as a factor.
fn drift(card: &mut Arguments, keys: [&'static str; 2], conditions: &Conditions) -> Result<f64> {
    let warming = conditions.warming();
    Ok(1.0 + warming * (card.or(keys[0], Any, 0.0)? + warming * card.or(keys[1], Any, 0.0)?))
}

impl<'a> Part<'a, '_> {
    /// The temperatures of this element and of its model card.
    pub fn conditions(&mut self, card: Option<&mut Arguments>) -> Result<Conditions> {
        let mut conditions = self.builder.options.conditions;
        if let Some(celsius) = self.arguments.number("temp", Any)? {
            conditions.temperature = celsius + ZERO_CELSIUS;
        }
        conditions.temperature += self.arguments.or("dtemp", Any, 0.0)?;
        if let Some(card) = card {
            let kelvin = |given: Option<f64>, otherwise: f64| given.map_or(otherwise, |celsius| celsius + ZERO_CELSIUS);
            conditions.nominal = kelvin(card.number("tnom|tref|t_measured", Any)?, conditions.nominal);
            conditions.temperature =
                kelvin(card.number("t_abs", Any)?, conditions.temperature) + card.or("t_rel_global", Any, 0.0)?;
        }
        if conditions.temperature.min(conditions.nominal) <= 0.0 {
            return Err(self.arguments.error("is at or below absolute zero").remedy("temperatures are in °C"));
        }
        Ok(conditions)
    }

    fn model(&mut self, kinds: &[&str]) -> Result<Model<'a>> {
        let name = self.arguments.next_word();
        let name = name.ok_or_else(|| {
            self.arguments.error("has no model, or too few nodes").remedy("name the model after the nodes")
        })?;
        let mut model = Model::of_kind(self.arguments.scope, name, kinds)?;
        match model.arguments.number("level", Any)? {
            Some(level) if level != 1.0 => Err(model
                .arguments
                .error(format!("has `level={level}`, which is not supported"))
                .remedy("use a level 1 model")),
            _ => Ok(model),
        }
    }

    /// For the element that is added next.
    fn read_off(&mut self) {
        let circuit = &mut self.builder.built.circuit;
        circuit.guessed_off.extend(self.arguments.flag("off").then_some(circuit.elements.len()));
    }

    /// The area factor times the number in parallel, and that number.
    fn area(&mut self) -> Result<(f64, f64)> {
        self.read_off();
        let written = self.arguments.next_word().map_or(Ok(1.0), |word| {
            self.arguments.check("area", &self.arguments.scope.value(word)?, Positive, || word.place())
        })?;
        let count = self.multiplier()?;
        Ok((self.arguments.or("area", Positive, written)? * count, count))
    }

    pub fn diode(&mut self) -> Result<()> {
        let nodes = self.nodes(2)?;
        let card = &mut self.model(&["d"])?.arguments;
        let ((area, count), conditions) = (self.area()?, self.conditions(Some(card))?);
        card.lacks(&["ikr", "jsw", "cjp", "cjsw", "tikf"], 0.0, "a second-order effect of the diode")?;
        card.lacks(&["area"], 1.0, "an area on the model")?;
        card.skip(&["php", "mjsw", "fcs"]);
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, card.or("xti", Any, 3.0)?);
        let thermal = conditions.thermal_voltage();
        let junction = |saturation: f64, emission: f64| {
            Junction::new(area * saturation * (growth / emission).exp(), emission * thermal)
        };
        let emission = card.or("n", Positive, 1.0)?;
        let main = junction(card.or("is|js", Positive, 1e-14)?, emission);
        let reverse = Junction::new(main.saturation, card.or("nbv", Positive, emission)? * thermal);
        let (knee_current, knee_drift) =
            (card.or("ibv", NotNegative, 1e-3)? * count, drift(card, ["tbv1", "tbv2"], &conditions)?);
        let forward = forward_coefficient(card)?;
        let soft_knee =
            Junction::new(card.or("ibvl", NotNegative, 0.0)? * area, card.or("nbvl", Positive, 1.0)? * thermal);
        let diode = Diode {
            junction: main,
            recombination: junction(card.or("isr", NotNegative, 0.0)?, card.or("nr", NotNegative, 2.0)?.max(1e-3)),
            resistance: card.or("rs", NotNegative, 0.0)? * drift(card, ["trs1|trs", "trs2"], &conditions)? / area,
            knee: card.or("ikf|ik", NotNegative, 0.0)? * area,
            transit_time: card.or("tt", NotNegative, 0.0)?,
            depletion: depletion(card, ["cjo|cj0|cj", "vj|pb", "m|mj"], [1.0, 0.5], forward)?
                .under(&conditions)
                .scaled(area),
            breakdown: card
                .number("bv", Positive)?
                .map(|volts| Breakdown::new(volts * knee_drift, knee_current, reverse, thermal, soft_knee)),
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(diode)));
        Ok(())
    }

    pub fn bjt(&mut self) -> Result<()> {
        let mut nodes = self.nodes(3)?;
        nodes.push(self.substrate());
        let Model { kind, arguments: card } = &mut self.model(&["npn", "pnp"])?;
        let ((area, _), conditions) = (self.area()?, self.conditions(Some(card))?);
        if card.has("tf") {
            card.lacks(&["ptf"], 0.0, "excess phase")?;
        }
        card.lacks(&["c2", "c4"], 0.0, "leakage as a multiple of `is`")?;
        card.lacks(&["subs"], 1.0, "a lateral transistor")?;
        card.lacks(&["rco", "qco", "iss"], 0.0, "quasi-saturation or substrate current")?;
        card.skip(&["ptf", "gamma", "vo", "ns", "quasimod"]);
        let growth = conditions.log_saturation_growth(card.or("eg", Positive, 1.11)?, card.or("xti|pt", Any, 3.0)?);
        let (saturation, beta_growth) =
            (card.or("is", Positive, 1e-16)?, conditions.ratio().powf(card.or("xtb", Any, 0.0)?));
        let (thermal, forward) = (conditions.thermal_voltage(), forward_coefficient(card)?);
        let mut direction = |keys: [&'static str; 13], beta: f64, leakage_emission: f64| -> Result<Direction> {
            let [bf, nf, ise, ne, var, ikf, tf, cje, vje, mje, re, tre1, tre2] = keys;
            let emission = card.or(ne, Positive, leakage_emission)?;
            let leakage = area * card.or(ise, NotNegative, 0.0)? * (growth / emission).exp() / beta_growth;
            Ok(Direction {
                junction: Junction::new(area * saturation * growth.exp(), card.or(nf, Positive, 1.0)? * thermal),
                leakage: Junction::new(leakage, emission * thermal),
                beta: card.or(bf, Positive, beta)? * beta_growth,
                inverse_early: inverse(card, var)?,
                inverse_knee: inverse(card, ikf)? / area,
                transit_time: card.or(tf, NotNegative, 0.0)?,
                depletion: depletion(card, [cje, vje, mje], [0.75, 0.33], forward)?.under(&conditions).scaled(area),
                resistance: card.or(re, NotNegative, 0.0)? * drift(card, [tre1, tre2], &conditions)? / area,
            })
        };
        let emitter =
            ["bf", "nf", "ise", "ne", "var|vb", "ikf|ik", "tf", "cje", "vje|pe", "mje|me", "re", "tre1", "tre2"];
        let collector =
            ["br", "nr", "isc", "nc", "vaf|va", "ikr", "tr", "cjc", "vjc|pc", "mjc|mc", "rc", "trc1", "trc2"];
        let (forward, reverse) = (direction(emitter, 100.0, 1.5)?, direction(collector, 1.0, 2.0)?);
        let base = card.or("rb", NotNegative, 0.0)?;
        let bjt = Bjt {
            is_pnp: kind.is("pnp"),
            forward,
            reverse,
            knee_exponent: card.or("nk|nkf", Positive, 0.5)?,
            base: BaseResistance {
                most: base * drift(card, ["trb1", "trb2"], &conditions)? / area,
                least: card.or("rbm", NotNegative, base)? * drift(card, ["trm1", "trm2"], &conditions)? / area,
                half_current: card.or("irb", NotNegative, 0.0)? * area,
            },
            transit_bias: TransitBias {
                coefficient: card.or("xtf", NotNegative, 0.0)?,
                current: card.or("itf", NotNegative, 0.0)? * area,
                inverse_voltage: inverse(card, "vtf")? / 1.44,
            },
            inner_share: card.or("xcjc", NotNegative, 1.0)?,
            substrate: depletion(card, ["cjs|ccs", "vjs|ps", "mjs|ms"], [0.75, 0.0], 0.0)?
                .under(&conditions)
                .scaled(area),
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(bjt)));
        Ok(())
    }

    /// A fourth node is there if the word after it names a model.
    fn substrate(&mut self) -> Node {
        let is_model = |k: usize| {
            self.arguments.words().get(k).is_some_and(|word| Model::find(self.arguments.scope, &word.lower()).is_some())
        };
        let has_node = self.arguments.words().len() > 1 && !is_model(0);
        let word = if has_node { self.arguments.next_word() } else { None };
        word.map_or(GROUND, |word| self.node(word.inside(&[('[', ']')])))
    }

    pub fn mosfet(&mut self) -> Result<()> {
        let nodes = self.nodes(4)?;
        let Model { kind, arguments: card } = &mut self.model(&["nmos", "pmos"])?;
        let conditions = self.conditions(Some(card))?;
        self.read_off();
        card.lacks(&["wd", "rg", "rb", "tt", "jssw"], 0.0, "an extension of level 1")?;
        card.skip(&["xj", "nfs", "kappa", "eta", "theta", "vmax", "delta", "neff", "ucrit", "uexp", "utra", "xqc"]);
        let (count, defaults) = (self.multiplier()?, self.builder.options.gate_size);
        let width = count * self.arguments.or("w", Positive, card.or("w", Positive, defaults[0])?)?;
        let length = self.arguments.or("l", Positive, card.or("l", Positive, defaults[1])?)?
            - 2.0 * card.or("ld", NotNegative, 0.0)?;
        if length <= 0.0 {
            return Err(self.arguments.error("has no channel left: `l` is not above twice `ld`").remedy("lengthen it"));
        }
        let process = Process::read(card, if kind.is("pmos") { -1.0 } else { 1.0 }, &conditions)?;
        let forward = forward_coefficient(card)?;
        let bottom = depletion(card, ["cj", "pb", "mj"], [0.8, 0.5], forward)?;
        let sidewall = depletion(card, ["cjsw", "pbsw", "mjsw"], [bottom.potential, 0.5], forward)?;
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
                junction: Junction::new(count * saturation * growth, thermal),
                bottom: Depletion { capacitance, ..bottom }.under(&conditions).scaled(count),
                sidewall: sidewall.under(&conditions).scaled(count * perimeter),
                overlap: card.or(cgdo, NotNegative, 0.0)? * width,
            })
        };
        let mosfet = Mosfet {
            drain: diffusion(["rd", "cbd", "cgdo", "ad", "pd", "nrd"])?,
            source: diffusion(["rs", "cbs", "cgso", "as", "ps", "nrs"])?,
            is_p_channel: kind.is("pmos"),
            threshold: process.threshold,
            gain: process.transconductance * width / length,
            body_effect: process.body_effect,
            surface_potential: process.surface_potential,
            modulation: card.or("lambda", NotNegative, 0.0)?,
            oxide_capacitance: process.oxide * width * length,
            bulk_overlap: card.or("cgbo", NotNegative, 0.0)? * length * count,
            gmin: conditions.gmin,
        };
        card.finish()?;
        self.add(&nodes, Device::Nonlinear(Arc::new(mosfet)));
        Ok(())
    }

    /// SPICE's SW has a threshold with hysteresis. PSpice's VSWITCH, and LTspice's SW with a
    /// negative `vh`, change smoothly.
    pub fn switch(&mut self) -> Result<()> {
        let nodes = self
            .nodes(4)
            .map_err(|error| error.remedy("a switch has four nodes and a model, a Touchstone block `file=`"))?;
        let Model { kind, arguments: card } = &mut self.model(&["sw", "vswitch"])?;
        let (on_voltage, off_voltage, mut has_hysteresis);
        if card.has("von|voff") || (kind.is("vswitch") && !card.has("vt|vh")) {
            (on_voltage, off_voltage, has_hysteresis) = (card.or("von", Any, 1.0)?, card.or("voff", Any, 0.0)?, false);
        } else {
            let (threshold, hysteresis) = (card.or("vt", Any, 0.0)?, card.or("vh", Any, 0.0)?);
            (on_voltage, off_voltage) = (threshold + hysteresis.abs(), threshold - hysteresis.abs());
            has_hysteresis = hysteresis >= 0.0;
        }
        has_hysteresis |= on_voltage == off_voltage;
        let default_off = if kind.is("vswitch") { 1e6 } else { 1e12 };
        let (on_resistance, off_resistance) = (card.or("ron", Positive, 1.0)?, card.or("roff", Positive, default_off)?);
        card.finish()?;
        let starts_on = self.arguments.flag("on") & !self.arguments.flag("off");
        let switch = Switch { on_resistance, off_resistance, on_voltage, off_voltage, has_hysteresis, starts_on };
        self.add(&nodes, Device::Nonlinear(Arc::new(switch)));
        Ok(())
    }
}

/// The level-1 parameters at the circuit's temperature, derived from the oxide and the doping
/// where the card does not give them.
struct Process {
    threshold: f64,
    transconductance: f64,
    body_effect: f64,
    surface_potential: f64,
    /// F/m²
    oxide: f64,
}

impl Process {
    /// `polarity` is 1 for an n channel and −1 for a p channel.
    fn read(card: &mut Arguments, polarity: f64, conditions: &Conditions) -> Result<Self> {
        /// Of silicon, 1/cm³.
        const INTRINSIC_DENSITY: f64 = 1.45e10;
        let oxide = 3.9 * EPSILON0 * inverse(card, "tox")?;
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
            doping.map_or(0.0, |doping| (2.0 * 11.7 * EPSILON0 * ELECTRON_CHARGE * doping * 1e6).sqrt() / oxide);
        let gamma = card.or("gamma", NotNegative, gamma)?;
        let (gate_type, surface_states) = (card.or("tpg", Any, 1.0)?, card.or("nss", Any, 0.0)?);
        let gate_work = if gate_type == 0.0 { 3.2 } else { 3.25 + 0.5 * gap * (1.0 - polarity * gate_type) };
        let flat_band =
            gate_work - (3.25 + 0.5 * (gap + polarity * phi)) - surface_states * 1e4 * ELECTRON_CHARGE / oxide;
        let threshold =
            card.or("vto|vt0", Any, doping.map_or(0.0, |_| flat_band + polarity * (gamma * phi.sqrt() + phi)))?;
        let warm_phi = conditions.potential(phi).max(0.01);
        let gap_shift = 0.5 * (gap - silicon_gap(conditions.temperature));
        Ok(Self {
            threshold: polarity * (threshold + gap_shift)
                + 0.5 * (warm_phi - phi)
                + gamma * (warm_phi.sqrt() - phi.sqrt()),
            transconductance: transconductance / conditions.ratio().powf(1.5),
            body_effect: gamma,
            surface_potential: warm_phi,
            oxide,
        })
    }
}
