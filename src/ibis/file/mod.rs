//! IBIS files: a component's pins, and the I/V tables and V/T waveforms of each kind of buffer. A model is read only
//! when it is used, so an error in one model does not affect the others.

mod model;
mod pin;
mod reader;
mod section;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::loader::short_name;
use crate::log::Log;
pub use model::{BufferModel, Fixture, ModelType, SeriesPath};
pub use pin::{Package, Pin};
use section::{CornerColumn, IbisSection};

/// The keywords that start a top-level part of the file. The keywords after one belong to its part.
#[rustfmt::skip]
const PARTS: [&str; 11] = [
    "component", "model selector", "model", "submodel", "define package model", "external circuit", "test data",
    "test load", "begin board description", "interconnect model set", "test configuration",
];

/// The process corner of an IBIS model, which selects among the file's typ, min and max columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Corner {
    /// The typical values.
    #[default]
    Typ,
    /// The weakest buffer at the lowest supply, with the least capacitance and package.
    Min,
    /// The strongest buffer at the highest supply, with the greatest capacitance and package.
    Max,
    /// `Min` with the greatest capacitance and package.
    Slow,
    /// `Max` with the least capacitance and package.
    Fast,
}

impl Corner {
    const ALL: [Self; 5] = [Self::Typ, Self::Min, Self::Max, Self::Slow, Self::Fast];

    /// The column for the curves and the supplies, and the column for the capacitance and the package.
    fn columns(self) -> [CornerColumn; 2] {
        [[0, 0], [1, 1], [2, 2], [1, 2], [2, 1]][self as usize].map(CornerColumn)
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["typ", "min", "max", "slow", "fast"][*self as usize])
    }
}

/// Parses a corner's name, in any letter case.
impl FromStr for Corner {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|corner| corner.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| Diagnostic::error("use one of: typ, min, max, slow, fast"))
    }
}

pub struct IbisFile {
    path: String,
    sections: Vec<IbisSection>,
    /// The sections of each part.
    parts: Vec<Range<usize>>,
    pub log: Log,
}

impl fmt::Debug for IbisFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)
    }
}

/// The name after a part's keyword.
fn name_of(part: &[IbisSection]) -> String {
    part[0].head.words.join(" ")
}

impl IbisFile {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut log, name) = (Log::default(), path.display().to_string());
        let sections = section::split(&name, &log.files.text(path)?, &mut log.notes)?;
        let starts = (0..sections.len()).filter(|&index| PARTS.contains(&sections[index].keyword.as_str()));
        let bounds: Vec<usize> = starts.chain([sections.len()]).collect();
        let file = Self { path: name, sections, parts: bounds.windows(2).map(|pair| pair[0]..pair[1]).collect(), log };
        if file.parts("model").next().is_none() {
            return Err(Diagnostic::error(format!("{} has no `[Model]`", file.path))
                .remedy("name an IBIS file, which ends in .ibs"));
        }
        Ok(file)
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> &str {
        short_name(&self.path)
    }

    fn parts(&self, keyword: &'static str) -> impl Iterator<Item = &[IbisSection]> {
        self.parts.iter().map(|range| &self.sections[range.clone()]).filter(move |part| part[0].keyword == keyword)
    }

    /// Finds a part by name. Letter case matters only if it is needed to tell two parts apart.
    fn part(&self, keyword: &'static str, name: &str) -> Result<Option<&[IbisSection]>> {
        let mut found: Vec<&[IbisSection]> =
            self.parts(keyword).filter(|part| name_of(part).eq_ignore_ascii_case(name)).collect();
        if found.iter().any(|part| name_of(part) == name) {
            found.retain(|part| name_of(part) == name);
        }
        match found[..] {
            [_, second, ..] => {
                Err(second[0].head.place.error(format!("`{name}` is defined twice")).remedy("rename or remove one"))
            }
            _ => Ok(found.pop()),
        }
    }

    /// Each model's name, and its type as the file writes it.
    pub fn models(&self) -> Vec<(String, String)> {
        let kind = |part: &[IbisSection]| {
            part.iter().find_map(|section| section.row("model_type")?.words.get(1).cloned()).unwrap_or_default()
        };
        self.parts("model").map(|part| (name_of(part), kind(part))).collect()
    }

    /// Each selector's name, and its models, of which the first is the default.
    pub fn selectors(&self) -> Vec<(String, Vec<String>)> {
        let models = |part: &[IbisSection]| part[0].rows.iter().filter_map(|row| row.words.first().cloned()).collect();
        self.parts("model selector").map(|part| (name_of(part), models(part))).collect()
    }

    /// Whether a model or a selector has this name.
    pub fn has_model(&self, name: &str) -> bool {
        self.parts("model").chain(self.parts("model selector")).any(|part| name_of(part).eq_ignore_ascii_case(name))
    }

    pub fn unknown_model(&self, name: &str) -> Diagnostic {
        let names = self.parts("model").chain(self.parts("model selector")).map(name_of);
        let error = Diagnostic::error(format!("{} has no model `{name}`", self.path));
        error.remedy(format!("`telegrapher ibis {}` lists them", self.path)).suggest(name, names)
    }

    /// Reads the model of this name, or the default model of the selector of this name.
    pub fn model(&self, name: &str, corner: Corner, notes: &mut Notes) -> Result<BufferModel> {
        let mut part = self.part("model", name)?;
        if let (None, Some([selector, ..])) = (part, self.part("model selector", name)?) {
            let first = selector
                .rows
                .first()
                .ok_or_else(|| selector.head.place.error("this selector lists no model").remedy("add one"))?;
            let (chosen, others) =
                (first.word(0)?, selector.rows[1..].iter().filter_map(|row| row.words.first().cloned()));
            let notice =
                Diagnostic::notice(format!("`{name}` is a model selector, so its first model, `{chosen}`, is used"));
            notes.push(notice.suggest("", others));
            part = Some(self.part("model", chosen)?.ok_or_else(|| self.unknown_model(chosen).at(&first.place))?);
        }
        reader::read(self, part.ok_or_else(|| self.unknown_model(name))?, corner, notes)
    }
}
