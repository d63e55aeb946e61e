//! Which column is meant.

use super::heading::words;
use super::table::Sheet;
use crate::diagnostic::{Diagnostic, Result};

impl Sheet {
    pub fn matching(&self, keywords: &[&str]) -> Vec<usize> {
        let is_keyword = |word: &str| {
            keywords.iter().any(|keyword| {
                let word = word.to_lowercase();
                word == *keyword || (keyword.len() > 3 && word.starts_with(keyword))
            })
        };
        (0..self.columns.len()).filter(|&column| words(&self.columns[column].1).any(is_keyword)).collect()
    }

    pub fn cannot_tell(&self, what: &str) -> Diagnostic {
        let names: Vec<String> =
            self.columns.iter().zip(1..).map(|((_, name), number)| format!("{number} `{name}`")).collect();
        let error = Diagnostic::error(format!(
            "it is ambiguous which column of {} is the {what}: {}",
            self.file,
            names.join(", ")
        ));
        error.remedy("keep two columns of numbers, or choose one by name or number with `column`")
    }

    pub fn axis(&self, what: &str, keywords: &[&str]) -> Result<usize> {
        match self.matching(keywords)[..] {
            [] => Ok(0),
            [column] => Ok(column),
            [0, 1] if self.columns.len() == 2 => Ok(0),
            _ => Err(self.cannot_tell(what)),
        }
    }

    /// The column asked for, or the only one beside the axis, or the only one with a keyword.
    pub fn values(&self, what: &str, axis: usize, wanted: Option<&str>, keywords: &[&str]) -> Result<usize> {
        let others = (0..self.columns.len()).filter(|&column| column != axis);
        let is_named = |column: usize, wanted: &str| {
            let names = self.header.iter().filter_map(|row| row.get(self.columns[column].0));
            let bare =
                |name: &'_ str| name.split(['(', '[']).next().unwrap_or(name).trim().eq_ignore_ascii_case(wanted);
            names.into_iter().any(|name| name.eq_ignore_ascii_case(wanted) || bare(name))
        };
        let candidates: Vec<usize> = match wanted {
            Some(wanted) if others.clone().any(|column| is_named(column, wanted)) => {
                others.filter(|&column| is_named(column, wanted)).collect()
            }
            Some(wanted) => others.filter(|&column| wanted.parse() == Ok(column + 1)).collect(),
            None if self.columns.len() == 2 => others.collect(),
            None => self.matching(keywords).into_iter().filter(|&column| column != axis).collect(),
        };
        if let [column] = candidates[..] { Ok(column) } else { Err(self.cannot_tell(what)) }
    }
}
