//! Selects a table's columns by keyword, name or number.

use super::heading::{FREQUENCY_WORDS, channel, compact_name, has_word};
use super::table::Sheet;
use crate::diagnostic::{Diagnostic, Result};

impl Sheet {
    /// Returns the columns whose heading has one of the keywords.
    pub fn matching(&self, keywords: &[&str]) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| has_word(self.heading(column), keywords)).collect()
    }

    /// Returns every column except `axis`.
    pub fn columns_except(&self, axis: usize) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| column != axis).collect()
    }

    /// Lists the columns with their numbers, for a message.
    pub fn listing(&self) -> String {
        /// A transposed table may have a million columns.
        const MAX_LISTED: usize = 20;
        let entry = |column: usize| {
            let name = self.columns[column].names.first().filter(|_| self.heading(column).is_empty());
            format!("{} `{}`", column + 1, name.map_or(self.heading(column), String::as_str))
        };
        let more = (self.columns.len() > MAX_LISTED).then(|| "...".to_owned());
        (0..self.columns.len().min(MAX_LISTED)).map(entry).chain(more).collect::<Vec<_>>().join(", ")
    }

    pub fn ambiguous_column(&self, what: &str) -> Diagnostic {
        let message = format!("it is ambiguous which column of {} is the {what}: {}", self.file, self.listing());
        Diagnostic::error(message).remedy("keep two columns of numbers, or choose one by name or number with `column`")
    }

    pub fn frequency_column(&self) -> Result<usize> {
        match self.matching(FREQUENCY_WORDS)[..] {
            _ if self.columns.len() < 2 => Err(Diagnostic::error(format!("{} has no row with two numbers", self.file))
                .remedy("save it as CSV, with a column for each quantity")),
            [] => Ok(0),
            [column] => Ok(column),
            [0, 1] if self.columns.len() == 2 => Ok(0),
            _ => Err(self.ambiguous_column("frequency")),
        }
    }

    /// Finds the column of `among` that the user calls `wanted`. It tries the exact name, then looser spellings, and
    /// last the column's number. `what` names the column's purpose in messages.
    pub fn column_named(&self, what: &str, wanted: &str, among: &[usize]) -> Result<usize> {
        let (compact, is_number) = (compact_name(wanted), wanted.parse::<usize>().is_ok());
        let wanted_channel = match channel(wanted) {
            Some((name, rest)) => rest.is_empty().then_some(name),
            None => (!is_number).then(|| compact.clone()),
        };
        let spellings: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name.eq_ignore_ascii_case(wanted),
            &|name| name.split(['(', '[']).next().unwrap_or(name).trim().eq_ignore_ascii_case(wanted),
            &|name| !wanted.contains(['(', '[']) && !is_number && compact_name(name) == compact,
            &|name| wanted_channel == Some(channel(name).map_or(name.to_owned(), |(own, _)| own)),
        ];
        let with =
            |fits: &dyn Fn(usize) -> bool| among.iter().copied().filter(|&column| fits(column)).collect::<Vec<_>>();
        let by_name = spellings.iter().map(|fits| {
            with(&|column| fits(self.heading(column)) || self.columns[column].names.iter().any(|name| fits(name)))
        });
        match by_name
            .chain([with(&|column| wanted.parse() == Ok(column + 1))])
            .find(|found| !found.is_empty())
            .as_deref()
        {
            Some(&[column]) => Ok(column),
            Some(_) => Err(self.ambiguous_column(what)),
            None => {
                let message = format!("{} has no column `{wanted}` for the {what}: {}", self.file, self.listing());
                Err(Diagnostic::error(message).remedy("choose one by its name, or by its number counted from 1"))
            }
        }
    }
}
