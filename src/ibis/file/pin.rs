//! A component's pins: their models, their package, and the pairs that they form.

use super::section::{CornerColumn, IbisRow, IbisSection};
use super::{Corner, IbisFile, name_of};
use crate::diagnostic::{Diagnostic, Notes, Result};

/// The package parasitics: R and L in series from the pad to the pin, and C at the pin, in Ω, H and F.
#[derive(Clone, Copy, Default)]
pub struct Package {
    pub resistance: f64,
    pub inductance: f64,
    pub capacitance: f64,
}

pub struct Pin {
    pub name: String,
    /// The name of a model or of a model selector.
    pub model: String,
    pub package: Package,
}

/// A differential pair from `[Diff Pin]`.
pub struct DiffPair {
    /// The non-inverting pin, and the inverting pin.
    pub pins: [Pin; 2],
    /// The differential input threshold, vdiff, V.
    pub threshold: f64,
    /// How much later the inverting pin is driven, s.
    pub delay: f64,
    /// The names of the series models between the two pins.
    pub series_models: Vec<String>,
}

fn rows<'a>(component: &'a [IbisSection], keyword: &'a str) -> impl Iterator<Item = &'a IbisRow> {
    component.iter().filter(move |section| section.keyword == keyword).flat_map(|section| &section.rows)
}

fn names(row: &IbisRow, index: usize, name: &str) -> bool {
    row.words.get(index).is_some_and(|word| word.eq_ignore_ascii_case(name))
}

/// The component's `[Package]`, which applies to a pin that has no values of its own.
fn package_of(component: &[IbisSection], corner: Corner, notes: &mut Notes) -> Result<Package> {
    let mut of = |name: &str| {
        let row = rows(component, "package").find(|row| row.name() == name);
        row.map_or(Ok(None), |row| row.size(1, corner.columns()[1], notes)).map(Option::unwrap_or_default)
    };
    Ok(Package { resistance: of("r_pkg")?, inductance: of("l_pkg")?, capacitance: of("c_pkg")? })
}

fn pin_of(component: &[IbisSection], name: &str, corner: Corner, notes: &mut Notes) -> Result<Pin> {
    let missing =
        || component[0].head.place.error(format!("the component has no pin `{name}`")).remedy("add it to `[Pin]`");
    let row = rows(component, "pin").find(|row| names(row, 0, name)).ok_or_else(missing)?;
    let (model, shared) = (row.word(2)?, package_of(component, corner, notes)?);
    if ["power", "gnd", "nc", "circuitcall"].contains(&model.to_lowercase().as_str()) {
        return Err(row
            .place
            .error(format!("the pin `{name}` is {model}, and has no buffer"))
            .remedy("name a signal's pin"));
    }
    // The heading gives the order of the three columns.
    let heading =
        component.iter().find(|section| section.keyword == "pin").map_or(&[][..], |section| &section.head.words);
    let mut own = |title: &str, usual: usize| {
        let column = heading.iter().position(|word| word.eq_ignore_ascii_case(title)).map_or(usual, |index| index + 1);
        if column < row.words.len() { row.size(column, CornerColumn(0), notes) } else { Ok(None) }
    };
    let package = Package {
        resistance: own("r_pin", 3)?.unwrap_or(shared.resistance),
        inductance: own("l_pin", 4)?.unwrap_or(shared.inductance),
        capacitance: own("c_pin", 5)?.unwrap_or(shared.capacitance),
    };
    Ok(Pin { name: row.words[0].clone(), model: model.to_owned(), package })
}

impl IbisFile {
    /// The component of this name, or else the first that has a pin which `suits`.
    fn component(
        &self,
        name: Option<&str>,
        suits: impl Fn(&IbisRow) -> bool,
        notes: &mut Notes,
    ) -> Result<Option<&[IbisSection]>> {
        if let Some(name) = name {
            let unknown = || {
                Diagnostic::error(format!("{} has no component `{name}`", self.path))
                    .suggest(name, self.parts("component").map(name_of))
            };
            return self.part("component", name)?.ok_or_else(unknown).map(Some);
        }
        let mut suiting = self.parts("component").filter(|component| rows(component, "pin").any(&suits));
        let first = suiting.next();
        if let (Some(first), Some(_)) = (first, suiting.next()) {
            let notice = Diagnostic::notice(format!(
                "{} has several components, and the package is that of `{}`",
                self.path,
                name_of(first)
            ));
            notes.push(notice.remedy("choose another with `component=` in a netlist"));
        }
        Ok(first.or(self.parts("component").next()))
    }

    /// The `[Package]` of the component that uses a model, for no pin in particular.
    pub fn package(&self, model: &str, component: Option<&str>, corner: Corner, notes: &mut Notes) -> Result<Package> {
        let component = self.component(component, |row| names(row, 2, model), notes)?;
        component.map_or(Ok(Package::default()), |component| package_of(component, corner, notes))
    }

    /// The pins that have this model, directly or through a selector.
    pub fn pins_of(&self, model: &str) -> Vec<String> {
        let selectors = self.selectors().into_iter().filter(|(_, models)| models.iter().any(|listed| listed == model));
        let known: Vec<String> = selectors.map(|(name, _)| name).chain([model.to_owned()]).collect();
        let pins = self.parts("component").flat_map(|component| rows(component, "pin"));
        pins.filter(|row| known.iter().any(|name| names(row, 2, name))).map(|row| row.words[0].clone()).collect()
    }

    /// Each differential pair's two pins.
    pub fn pairs(&self) -> Vec<[String; 2]> {
        let pairs = self.parts("component").flat_map(|component| rows(component, "diff pin"));
        pairs.filter_map(|row| Some([row.words.first()?.clone(), row.words.get(1)?.clone()])).collect()
    }

    pub fn has_pin(&self, name: &str) -> bool {
        self.parts("component").flat_map(|component| rows(component, "pin")).any(|row| names(row, 0, name))
    }

    /// Reads a pin, and the differential pair that it belongs to, if any. `has_package` is whether the package will be
    /// used.
    pub fn pin(
        &self,
        name: &str,
        component: Option<&str>,
        corner: Corner,
        has_package: bool,
        notes: &mut Notes,
    ) -> Result<(Pin, Option<DiffPair>)> {
        let component = self.component(component, |row| names(row, 0, name), notes)?;
        let component =
            component.filter(|component| rows(component, "pin").any(|row| names(row, 0, name))).ok_or_else(|| {
                let error = Diagnostic::error(format!("{} has no pin `{name}`", self.path));
                error.remedy(format!("`telegrapher ibis {} --json` lists them", self.path))
            })?;
        let is_lacking = |keyword: &str| {
            keyword == "circuit call"
                || (has_package && ["package model", "interconnect model group"].contains(&keyword))
        };
        if let Some(section) = component.iter().find(|section| is_lacking(&section.keyword)) {
            let error = section
                .head
                .place
                .error(format!("{} is not supported, and it would change the answer at a pin", section.title()));
            return Err(error.remedy("name the pin's model instead, which takes the values of `[Package]`"));
        }
        let pair = rows(component, "diff pin").find(|row| names(row, 0, name) || names(row, 1, name));
        let partner = pair.map(|row| row.word(usize::from(names(row, 0, name)))).transpose()?;
        let mut series_models = Vec::new();
        for row in rows(component, "series pin mapping").filter(|row| names(row, 0, name) || names(row, 1, name)) {
            if !partner.is_some_and(|partner| names(row, 0, partner) || names(row, 1, partner)) {
                let error = row.place.error("`[Series Pin Mapping]` is supported only within a differential pair");
                return Err(
                    error.remedy("name the pin's model instead, and add the series model with a B card of its own")
                );
            }
            series_models.push(row.word(2)?.to_owned());
        }
        let diff_pair = pair.map(|row| {
            let pins =
                [pin_of(component, row.word(0)?, corner, notes)?, pin_of(component, row.word(1)?, corner, notes)?];
            // The standard's default.
            let threshold = row.number(2, notes)?.unwrap_or(0.2).abs();
            let delay = if row.words.len() > 3 { row.at_corner(3, corner.columns()[0], notes)? } else { None };
            Ok(DiffPair { pins, threshold, delay: delay.unwrap_or(0.0), series_models })
        });
        Ok((pin_of(component, name, corner, notes)?, diff_pair.transpose()?))
    }
}
