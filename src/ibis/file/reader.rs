//! Reads the sections of one `[Model]` into its numbers at a process corner.

use super::model::{BufferModel, Fixture, Limits, ModelType, Ramp, SeriesPath};
use super::section::{CornerColumn, IbisRow, IbisSection};
use super::{Corner, IbisFile, name_of};
use crate::circuit::device::buffer::{Clamp, ClampMode, Rail};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::formula::Lookup;

/// The keywords that are read.
#[rustfmt::skip]
const KNOWN: &[&str] = &[
    "model", "model spec", "receiver thresholds", "add submodel", "voltage range", "pullup reference",
    "pulldown reference", "power clamp reference", "gnd clamp reference", "c comp corner", "ttgnd", "ttpower", "pullup",
    "pulldown", "power clamp", "gnd clamp", "rgnd", "rpower", "rac", "cac", "r series", "l series", "rl series",
    "c series", "lc series", "rc series", "ramp", "rising waveform", "falling waveform",
];
/// The keywords that do not affect the buffer's currents.
#[rustfmt::skip]
const DESCRIPTIVE: &[&str] = &[
    "temperature range", "external reference", "initial delay", "notes", "source", "disclaimer", "copyright", "date",
    "file name", "file rev",
];
/// The keywords that matter only if the supply varies.
const SUPPLY_EFFECTS: [&str; 3] = ["isso pu", "isso pd", "composite current"];
/// The known subparameters, besides those that start with `c_comp`. The last ones describe a datasheet's timing test
/// load.
const SUBPARAMETERS: [&str; 11] =
    ["model_type", "polarity", "enable", "vinl", "vinh", "vmeas", "cref", "rref", "vref", "cref_diff", "rref_diff"];

const RAMP: [&str; 3] = ["dv/dt_r", "dv/dt_f", "r_load"];
/// The prefixes of the limits in `[Model Spec]` that are not checked.
const UNCHECKED: [&str; 2] = ["d_overshoot_a", "pulse_"];

struct ModelReader<'a> {
    sections: &'a [IbisSection],
    /// The column for the curves, and the column for the capacitances.
    columns: [CornerColumn; 2],
    notes: &'a mut Notes,
    /// Whether a typical table has stood in for the corner's.
    lacks_corner: bool,
}

fn unsupported(section: &IbisSection) -> Diagnostic {
    let error =
        section.head.place.error(format!("{} is not supported, and it would change the answer", section.title()));
    error.remedy("use another model, or remove the keyword if you can do without its effect")
}

pub fn read(file: &IbisFile, sections: &[IbisSection], corner: Corner, notes: &mut Notes) -> Result<BufferModel> {
    let is_known =
        |section: &&IbisSection| [KNOWN, DESCRIPTIVE, &SUPPLY_EFFECTS].concat().contains(&section.keyword.as_str());
    if let Some(section) = sections.iter().find(|section| !is_known(section)) {
        return Err(unsupported(section));
    }
    let mut reader = ModelReader { sections, columns: corner.columns(), notes, lacks_corner: false };
    let mut model = reader.model()?;
    for row in reader.find("add submodel")?.iter().flat_map(|section| &section.rows) {
        model.clamps.extend(reader.submodel(file, row)?);
    }
    if reader.lacks_corner {
        let message = format!("`{}` has tables with no {corner} column, so their typical column is used", model.name);
        notes.push(
            Diagnostic::warning(message)
                .at(&model.place)
                .remedy("expect the real device to differ more from typical at this corner"),
        );
    }
    Ok(model)
}

impl<'a> ModelReader<'a> {
    fn find(&self, keyword: &str) -> Result<Option<&'a IbisSection>> {
        let mut all = self.sections.iter().filter(|section| section.keyword == keyword);
        match (all.next(), all.next()) {
            (_, Some(second)) => {
                Err(second.head.place.error(format!("the model has {} twice", second.title())).remedy("remove one"))
            }
            (first, None) => Ok(first),
        }
    }

    /// The three columns of a keyword, on its own line or on the next.
    fn value(&mut self, keyword: &str, is_size: bool) -> Result<Option<f64>> {
        let Some(section) = self.find(keyword)? else { return Ok(None) };
        let row = section.rows.first().filter(|_| section.head.words.is_empty()).unwrap_or(&section.head);
        if is_size { row.size(0, self.columns[0], self.notes) } else { row.at_corner(0, self.columns[0], self.notes) }
    }

    /// Finds a subparameter in any section, since real files put them under whichever keyword comes first.
    fn subparameter(&self, name: &str) -> Option<&'a IbisRow> {
        let is_loose = |section: &&IbisSection| !["model spec", "c comp corner"].contains(&section.keyword.as_str());
        self.sections.iter().filter(is_loose).find_map(|section| section.row(name))
    }

    fn warn_of_others(&mut self, section: &IbisSection, known: &[&[&str]]) {
        let known = known.concat();
        let is_other = |row: &&IbisRow| !known.contains(&row.name().as_str()) && !row.name().starts_with("c_comp");
        self.notes.extend(section.rows.iter().filter(is_other).map(|row| {
            let message = format!("this line is not a subparameter of {}, and is not read", section.title());
            row.place.warning(message).suggest(&row.name(), &known)
        }));
    }

    /// Reads a subparameter that is one of two `words`, and says whether it is the second.
    fn choice(&self, name: &str, words: [&str; 2]) -> Result<bool> {
        let Some(row) = self.subparameter(name) else { return Ok(false) };
        let given = row.words[1..].join("-").replace('_', "-");
        let found = words.iter().position(|word| word.eq_ignore_ascii_case(&given));
        found.map(|index| index == 1).ok_or_else(|| {
            row.place
                .error(format!("`{}` must be {} or {}", row.words[0], words[0], words[1]))
                .remedy("write one of them")
        })
    }

    /// A section's table, and whether the typical column had to replace the corner's.
    fn points(&mut self, section: &IbisSection) -> Result<(Vec<(f64, f64)>, bool)> {
        let (points, is_typical) = section.points(self.columns[0], self.notes)?;
        self.lacks_corner |= is_typical;
        Ok((points, is_typical))
    }

    /// Reads an I/V table. With `is_from_above`, its voltages are the rail's less the pad's. Past its ends the table is
    /// extrapolated linearly, but never with a negative slope.
    fn curve(&mut self, keyword: &str, is_from_above: bool) -> Result<Option<Lookup>> {
        let Some(section) = self.find(keyword)? else { return Ok(None) };
        if let Some(row) = section.rows.iter().find(|row| !row.is_numeric()) {
            return Err(row.place.error("this line is not a row of the I/V table").remedy("start a comment with `|`"));
        }
        let points =
            self.points(section)?.0.into_iter().map(|(volts, amps)| (if is_from_above { -volts } else { volts }, amps));
        Ok(Lookup::new(points.collect()).map(|curve| curve.extrapolated(|slope| slope.max(0.0))))
    }

    fn clamps(&mut self, mode: ClampMode) -> Result<Vec<Clamp>> {
        let mut clamps = Vec::new();
        for (keyword, time, rail) in
            [("power clamp", "ttpower", Rail::PowerClamp), ("gnd clamp", "ttgnd", Rail::GroundClamp)]
        {
            let transit_time = self.value(time, true)?.unwrap_or(0.0);
            clamps.extend(self.curve(keyword, rail == Rail::PowerClamp)?.map(|curve| Clamp {
                curve,
                rail,
                mode,
                transit_time,
            }));
        }
        Ok(clamps)
    }

    /// Reads a submodel. Only a static one is supported: a pair of clamps that is switched with the driver, such as an
    /// on-die termination.
    fn submodel(&mut self, file: &'a IbisFile, row: &IbisRow) -> Result<Vec<Clamp>> {
        let name = row.word(0)?;
        let modes =
            [("driving", ClampMode::Driving), ("non-driving", ClampMode::Receiving), ("all", ClampMode::Always)];
        let mode =
            modes.into_iter().find(|(word, _)| row.words.get(1).is_some_and(|given| given.eq_ignore_ascii_case(word)));
        let mode = mode
            .ok_or_else(|| row.place.error("this submodel has no mode").remedy("add Driving, Non-Driving or All"))?
            .1;
        let sections = file
            .part("submodel", name)?
            .ok_or_else(|| row.place.error(format!("there is no submodel `{name}`")).remedy("add it"))?;
        if let Some(kind) = sections[0]
            .row("submodel_type")
            .filter(|kind| !kind.words[1..].concat().eq_ignore_ascii_case("dynamic_clamp"))
        {
            let error = kind.place.error(format!(
                "a submodel of type `{}` is not supported, and it would change the answer",
                kind.words[1..].concat()
            ));
            return Err(error.remedy("use another model, or take it out of `[Add Submodel]` if you can do without it"));
        }
        let is_static = |keyword: &str| {
            ["submodel", "submodel spec", "power clamp", "gnd clamp"].contains(&keyword)
                || DESCRIPTIVE.contains(&keyword)
        };
        if let Some(section) = sections.iter().find(|section| !is_static(&section.keyword)) {
            return Err(unsupported(section));
        }
        let own = std::mem::replace(&mut self.sections, sections);
        let clamps = self.clamps(mode);
        self.sections = own;
        clamps
    }

    fn rails(&mut self, model_type: ModelType, is_ecl: bool) -> Result<[f64; 4]> {
        let supply = self.value("voltage range", false)?;
        let [pullup, power] = [self.value("pullup reference", false)?, self.value("power clamp reference", false)?];
        let missing = || self.sections[0].head.place.error("the model has no `[Voltage Range]`").remedy("add it");
        let pullup =
            pullup.or(supply).or(power).or((model_type == ModelType::Series).then_some(0.0)).ok_or_else(missing)?;
        // Both of an ECL output's tables count from its supply.
        let pulldown = if is_ecl { pullup } else { self.value("pulldown reference", false)?.unwrap_or(0.0) };
        Ok([
            pullup,
            pulldown,
            power.or(supply).unwrap_or(pullup),
            self.value("gnd clamp reference", false)?.unwrap_or(0.0),
        ])
    }

    /// The die's capacitance to each rail. The columns of `[C Comp Corner]` are ordered by process corner, and those of
    /// the model's own `C_comp` by size.
    fn capacitances(&mut self) -> Result<[f64; 4]> {
        let by_corner = self.find("c comp corner")?;
        let mut of = |name: &str| match by_corner {
            Some(section) => section.row(name).map_or(Ok(None), |row| row.size(1, self.columns[0], self.notes)),
            None => self.subparameter(name).map_or(Ok(None), |row| row.size(1, self.columns[1], self.notes)),
        };
        let parts = [of("c_comp_pullup")?, of("c_comp_pulldown")?, of("c_comp_power_clamp")?, of("c_comp_gnd_clamp")?];
        match of("c_comp")? {
            _ if parts.iter().any(Option::is_some) => Ok(parts.map(Option::unwrap_or_default)),
            Some(whole) => Ok([0.0, 0.0, 0.0, whole]),
            None => Err(self.sections[0].head.place.error("the model has no `C_comp`").remedy("add it")),
        }
    }

    fn ramp(&mut self) -> Result<Option<Ramp>> {
        let Some(section) = self.find("ramp")? else { return Ok(None) };
        self.warn_of_others(section, &[&RAMP, &SUBPARAMETERS]);
        let mut edge = |name: &str| {
            let row = section
                .row(name)
                .ok_or_else(|| section.head.place.error(format!("`{name}` is missing")).remedy("add it"))?;
            let is_given = |word: &&String| !word.to_lowercase().starts_with("na");
            let word =
                row.words.get(1 + self.columns[0].0).filter(is_given).map_or_else(|| row.word(1), |word| Ok(word))?;
            let (swing, time) = word.split_once('/').unwrap_or(("NA", "NA"));
            let edge = row.parse(swing, self.notes)?.zip(row.parse(time, self.notes)?);
            edge.filter(|&(swing, time)| swing != 0.0 && time > 0.0).ok_or_else(|| {
                row.place.error("this is not a valid dV/dt").remedy("write a voltage over a time, as in 1.5/0.3n")
            })
        };
        let edges = [edge("dv/dt_f")?, edge("dv/dt_r")?];
        let resistance = section.row("r_load").map_or(Ok(None), |row| row.number(1, self.notes))?.unwrap_or(50.0);
        if resistance <= 0.0 {
            return Err(section.head.place.error("`R_load` is not above zero").remedy("give the ramp's load in Ω"));
        }
        Ok(Some(Ramp { times: edges.map(|edge| edge.1), swings: edges.map(|edge| edge.0.abs()), resistance }))
    }

    fn fixture(&mut self, section: &IbisSection) -> Result<Fixture> {
        const NAMES: [&str; 5] = ["r_fixture", "c_fixture", "v_fixture", "v_fixture_min", "v_fixture_max"];
        let (points, is_typical) = self.points(section)?;
        for row in section.rows.iter().filter(|row| !row.is_numeric() && !NAMES.contains(&row.name().as_str())) {
            if !["l_fixture", "r_dut", "l_dut", "c_dut"].contains(&row.name().as_str()) {
                return Err(row
                    .place
                    .error("this line is not a row of the waveform")
                    .remedy("start a comment with `|`"));
            }
            if row.number(1, self.notes)?.is_some_and(|value| value != 0.0) {
                let error =
                    row.place.error(format!("`{}` is not supported, and it would change the answer", row.words[0]));
                return Err(error.remedy("use waveforms that were taken at the pad, into a resistor"));
            }
        }
        let mut of = |name: &str| section.row(name).map_or(Ok(None), |row| row.number(1, self.notes));
        let voltage = of(NAMES[2 + if is_typical { 0 } else { self.columns[0].0 }])?.or(of("v_fixture")?);
        match (of("r_fixture")?, voltage, of("c_fixture")?.unwrap_or(0.0)) {
            (Some(resistance), Some(voltage), capacitance) if resistance > 0.0 && capacitance >= 0.0 => {
                Ok(Fixture { resistance, voltage, capacitance, points })
            }
            _ => Err(section
                .head
                .place
                .error("this waveform has no load")
                .remedy("give `R_fixture` above zero, and `V_fixture`")),
        }
    }

    fn waveforms(&mut self, keyword: &str) -> Result<Vec<Fixture>> {
        let sections = self.sections;
        sections.iter().filter(|section| section.keyword == keyword).map(|section| self.fixture(section)).collect()
    }

    fn paths(&mut self) -> Result<Vec<(Option<Rail>, SeriesPath)>> {
        let mut paths = Vec::new();
        let kinds = [
            (Some(Rail::GroundClamp), "rgnd", ["rgnd", "", ""]),
            (Some(Rail::PowerClamp), "rpower", ["rpower", "", ""]),
            (Some(Rail::GroundClamp), "cac", ["rac", "", "cac"]),
            (None, "r series", ["r series", "", ""]),
            (None, "l series", ["rl series", "l series", ""]),
            (None, "c series", ["rc series", "lc series", "c series"]),
        ];
        for (rail, needed, [resistance, inductance, capacitance]) in kinds {
            if self.value(needed, true)?.is_some() {
                let [resistance, inductance] =
                    [self.value(resistance, true)?, self.value(inductance, true)?].map(Option::unwrap_or_default);
                paths.push((rail, SeriesPath { resistance, inductance, capacitance: self.value(capacitance, true)? }));
            }
        }
        Ok(paths)
    }

    /// `[Receiver Thresholds]` overrides `[Model Spec]`, which overrides the model's own subparameters.
    fn limits(&mut self) -> Result<Limits> {
        let (spec, receiver) = (self.find("model spec")?, self.find("receiver thresholds")?);
        let mut of = |row: Option<&IbisRow>, column| row.map_or(Ok(None), |row| row.at_corner(1, column, self.notes));
        let mut in_receiver = |name: &str| of(receiver.and_then(|section| section.row(name)), CornerColumn(0));
        let (centre, offsets) = (in_receiver("vth")?, [in_receiver("vinl_ac")?, in_receiver("vinh_ac")?]);
        let column = self.columns[0];
        let mut limits = Limits {
            dynamic_time: of(spec.and_then(|section| section.row("d_overshoot_time")), column)?,
            ..Limits::default()
        };
        for (side, (threshold, suffix)) in [("vinl", "low"), ("vinh", "high")].into_iter().enumerate() {
            let mut in_spec = |name: &str| of(spec.and_then(|section| section.row(name)), column);
            limits.static_overshoot[side] = in_spec(&format!("s_overshoot_{suffix}"))?;
            limits.dynamic_overshoot[side] = in_spec(&format!("d_overshoot_{suffix}"))?;
            // A Schmitt trigger has surely switched at the outer ends of its two ranges.
            let specified = in_spec(["vinl-", "vinh+"][side])?.or(in_spec(threshold)?);
            let own = of(self.sections[0].row(threshold), CornerColumn(0))?;
            limits.thresholds[side] =
                centre.zip(offsets[side]).map(|(centre, offset)| centre + offset).or(specified).or(own);
        }
        if let [Some(low), Some(high)] = limits.thresholds
            && low > high
        {
            return Err(self.sections[0]
                .head
                .place
                .error("the model's `Vinl` is above its `Vinh`")
                .remedy("swap them"));
        }
        let is_unchecked = |row: &&IbisRow| UNCHECKED.iter().any(|start| row.name().starts_with(start));
        if let Some(row) = spec.iter().flat_map(|section| &section.rows).find(is_unchecked) {
            self.notes.push(
                Diagnostic::notice(format!("`{}` is not checked in the verdicts on the received signal", row.words[0]))
                    .at(&row.place),
            );
        }
        Ok(limits)
    }

    /// The model's type, whether it is ECL, and whether it has a pull-up and a pull-down.
    fn model_type(&self) -> Result<(ModelType, bool, [bool; 2])> {
        let row = self
            .subparameter("model_type")
            .ok_or_else(|| self.sections[0].head.place.error("the model has no `Model_type`").remedy("add it"))?;
        let kind = row.words[1..].join("_").to_lowercase();
        let (stem, is_ecl) = kind.strip_suffix("_ecl").map_or((kind.as_str(), false), |stem| (stem, true));
        let (model_type, open) =
            stem.strip_prefix("i/o_").map_or((ModelType::Output, stem), |open| (ModelType::InputOutput, open));
        let (model_type, stages) = match (stem, open) {
            ("input", _) => (ModelType::Input, [false; 2]),
            ("terminator", _) => (ModelType::Terminator, [false; 2]),
            ("series", _) => (ModelType::Series, [false; 2]),
            ("output", _) => (ModelType::Output, [true; 2]),
            ("3-state", _) => (ModelType::ThreeState, [true; 2]),
            ("i/o", _) => (ModelType::InputOutput, [true; 2]),
            (_, "open_drain" | "open_sink") => (model_type, [false, true]),
            (_, "open_source") => (model_type, [true, false]),
            _ => {
                let error = row.place.error(format!("a model of type `{}` is not supported", row.words[1..].join(" ")));
                return Err(error.remedy(
                    "use an input, an output, a 3-state, an I/O, an open-drain, open-source or ECL model, a terminator \
                     or a series model",
                ));
            }
        };
        Ok((model_type, is_ecl, stages))
    }

    fn model(&mut self) -> Result<BufferModel> {
        let (head, (model_type, is_ecl, has_stages)) = (&self.sections[0], self.model_type()?);
        self.warn_of_others(head, &[&SUBPARAMETERS]);
        let mut stages = [None, None];
        for (side, keyword) in ["pullup", "pulldown"].into_iter().enumerate() {
            let curve = self.curve(keyword, side == 0 || is_ecl)?;
            let is_idle = curve.as_ref().is_none_or(|curve| curve.points().all(|(_, amps)| amps == 0.0));
            if has_stages[side] && curve.is_none() {
                return Err(head
                    .head
                    .place
                    .error(format!("a model of this type needs a `[{}]`", ["Pullup", "Pulldown"][side]))
                    .remedy("add it"));
            }
            if !has_stages[side] && !is_idle {
                self.notes.push(
                    head.head
                        .place
                        .warning(format!("a model of this type has no {keyword}, so its table is not used"))
                        .remedy("check `Model_type`"),
                );
            }
            stages[side] = curve.filter(|_| has_stages[side] && !is_idle);
        }
        let rails = self.rails(model_type, is_ecl)?;
        if let Some(pullup) = stages[0].as_ref().filter(|_| !is_ecl)
            && pullup.at(0.0).0 < 0.0
            && pullup.at(0.0).0.abs() > 2.0 * pullup.at(rails[1] - rails[0]).0.abs()
        {
            let warning =
                head.head.place.warning("the `[Pullup]` is strongest at its own rail, so its voltages may be reversed");
            self.notes.push(warning.remedy("a `[Pullup]` voltage is the supply voltage minus the pad voltage"));
        }
        Ok(BufferModel {
            name: name_of(self.sections),
            place: head.head.place.clone(),
            model_type,
            is_ecl,
            is_inverting: self.choice("polarity", ["Non-Inverting", "Inverting"])?,
            is_active_low: self.choice("enable", ["Active-High", "Active-Low"])?,
            rails,
            capacitances: self.capacitances()?,
            stages,
            clamps: self.clamps(ClampMode::Always)?,
            ramp: if has_stages == [false; 2] { None } else { self.ramp()? },
            waveforms: [self.waveforms("falling waveform")?, self.waveforms("rising waveform")?],
            paths: self.paths()?,
            limits: self.limits()?,
            has_supply_effects: self
                .sections
                .iter()
                .find(|section| SUPPLY_EFFECTS.contains(&section.keyword.as_str()))
                .map(|section| section.head.place.clone()),
        })
    }
}
