//! Finds a table's delimiter, its header, its first row of data and the instrument's settings.

use super::cells::{cells, has_two_numbers, holds_number, is_numeric};
use super::heading::{HERTZ, SECONDS, VOLTS, channel, power_of};
use super::settings::{InstrumentSettings, SettingKind, kind_of, row_of};
use crate::diagnostic::{Diagnostic, Place, Result};

/// The layout is inferred from this many lines at the top of the file.
pub const SAMPLED_LINES: usize = 300;
/// The possible delimiters, with the most preferred last. A space stands for any run of spaces and tabs.
pub const DELIMITERS: [char; 5] = [' ', ',', '|', '\t', ';'];
/// A setting to the left of the data takes three cells: its name, its value and its unit.
const SETTING_WIDTH: usize = 3;

pub struct SheetColumn {
    /// The index of the column's cell in a row.
    pub index: usize,
    /// The text of all the header rows above the column, joined.
    pub heading: String,
    /// The names by which the user may select the column.
    pub names: Vec<String>,
}

pub struct SheetLayout {
    pub delimiter: char,
    /// The index of the first line of data.
    pub first_line: usize,
    /// The most cells that a row should have.
    pub width: usize,
    /// The columns that hold numbers.
    pub columns: Vec<SheetColumn>,
    pub has_header: bool,
    /// The lines above the header.
    pub titles: Vec<String>,
    pub settings: InstrumentSettings,
}

/// Whether the first cell of a header row shows that the row holds units, not names.
fn is_unit(cell: &str) -> bool {
    let word = cell.trim_matches(['(', ')', '[', ']']);
    let is_known = [HERTZ, SECONDS, VOLTS, &["sequence"]].iter().any(|units| power_of(word, units).is_some());
    is_known || word != cell || !word.contains(char::is_alphabetic)
}

/// Splits a header that is delimited by spaces, where a heading may be several words: `Time (ns)  Voltage (V)`. Returns
/// `None` if no grouping of the words gives one heading for each column.
fn blank_separated_headings(line: &str, columns: usize) -> Option<Vec<String>> {
    let (mut joined, mut depth): (Vec<String>, i32) = (Vec::new(), 0);
    for word in cells(line, ' ') {
        match joined.last_mut() {
            Some(last) if depth > 0 || word.starts_with(['(', '[', '/']) => *last += &format!(" {word}"),
            _ => joined.push(word.clone()),
        }
        depth += word.matches(['(', '[']).count() as i32 - word.matches([')', ']']).count() as i32;
    }
    let plain = cells(line, ' ');
    let double_spaced =
        line.replace('\t', "  ").split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    [joined, double_spaced, plain].into_iter().find(|headings: &Vec<String>| headings.len() == columns)
}

/// The first lines of a file, split into cells.
struct SampledLines<'a> {
    file: &'a str,
    lines: Vec<&'a str>,
    delimiter: char,
    rows: Vec<Vec<String>>,
    /// The fewest numbers that a row of data has: 2, or 1 in a capture of one channel with no time column.
    fewest_numbers: usize,
}

impl<'a> SampledLines<'a> {
    fn new(file: &'a str, text: &'a str) -> Self {
        let lines: Vec<&str> = text.lines().take(SAMPLED_LINES).collect();
        let split = |delimiter: char| lines.iter().map(|line| cells(line, delimiter)).collect::<Vec<_>>();
        // The space in `1, 2` is not the delimiter.
        let is_pair = |row: &&Vec<String>| {
            has_two_numbers(row) && !row.iter().any(|cell| is_numeric(cell) && cell.ends_with(','))
        };
        let pairs = |&delimiter: &char| split(delimiter).iter().filter(is_pair).count();
        let delimiter = DELIMITERS.into_iter().max_by_key(pairs).unwrap_or(',');
        let rows = split(delimiter);
        let last = rows.iter().rposition(|row| has_two_numbers(row));
        let is_lone = |line: &&&str| is_numeric(line.trim_matches(|c| DELIMITERS.contains(&c) || c == '"'));
        let lone = lines[last.map_or(0, |last| last + 1)..].iter().filter(is_lone).count();
        if lone < 2 || last.is_some_and(|last| holds_number(&rows[last], 0)) {
            return Self { file, lines, delimiter, rows, fewest_numbers: 2 };
        }
        // Rows of one number do not show the delimiter, so take the one that most lines contain.
        let uses = |&delimiter: &char| (lines.iter().filter(|line| line.contains(delimiter)).count(), delimiter == ';');
        let used = ['\t', '|', ',', ';'].into_iter().filter(|delimiter| uses(delimiter).0 > 0);
        let delimiter = used.max_by_key(uses).unwrap_or(',');
        Self { file, rows: split(delimiter), lines, delimiter, fewest_numbers: 1 }
    }

    fn place(&self, line: usize) -> Place {
        Place::whole_line(self.file, line + 1, self.lines[line])
    }

    /// Finds the blocks of settings that Tektronix puts to the left of the time and value columns, and returns the
    /// index of each block's first cell. `last` is the last row of data.
    fn side_blocks(&self, last: &[String]) -> Vec<usize> {
        let starts_block = |row: &[String], at: usize| {
            row.len() >= at + SETTING_WIDTH + 2
                && matches!(kind_of(&row[at]), Some(SettingKind::Length | SettingKind::Interval))
        };
        let is_free = |at: usize| !holds_number(last, at) && !holds_number(last, at + SETTING_WIDTH - 1);
        (0..last.len())
            .filter(|&at| is_free(at) && holds_number(last, at + SETTING_WIDTH))
            .filter(|&at| self.rows.iter().any(|row| starts_block(row, at)))
            .collect()
    }

    fn settings(&self, first_line: usize, blocks: &[usize]) -> InstrumentSettings {
        let mut settings = InstrumentSettings::default();
        for (line, row) in self.rows.iter().enumerate() {
            for &at in blocks.iter().filter(|&&at| at < row.len()) {
                settings.read_row(&row[at..row.len().min(at + SETTING_WIDTH)], at, line, &self.place(line));
            }
            if line < first_line && blocks.is_empty() {
                settings.read_row(&row_of(self.lines[line], self.delimiter), 0, line, &self.place(line));
                let next = (line + 1..first_line).find(|&next| !self.rows[next].is_empty()).unwrap_or(first_line);
                settings.read_under(row, &self.rows[next], next, &self.place(next));
            }
        }
        settings
    }

    /// Whether a row is a name followed by a value. Keysight's `x-axis,1,2` is a header instead.
    fn has_value(&self, line: usize, first_column: usize) -> bool {
        let row = &self.rows[line];
        let is_heading =
            || row[first_column].to_lowercase().starts_with(['t', 'f', 'x']) && row[first_column + 1].len() == 1;
        holds_number(row, first_column + 1) && row[0] != "#" && !is_heading()
    }

    /// Returns the indices of the header's lines: a line of names, which a line of units may follow.
    fn header_lines(
        &self,
        first_line: usize,
        first_column: usize,
        settings: &InstrumentSettings,
    ) -> Result<Vec<usize>> {
        let on = |line: usize| {
            settings.all().filter(move |setting| setting.line == line && setting.kind != SettingKind::Name)
        };
        let has_time_base = |line: usize| on(line).any(|setting| setting.named_in.is_none());
        let is_setting = |line: usize| {
            let is_marked = self.fewest_numbers == 1 || self.rows[line][first_column].ends_with([':', '=']);
            on(line).any(|setting| setting.named_in == Some(first_column))
                || (is_marked && self.has_value(line, first_column) && !has_time_base(line))
        };
        let mut above = (0..first_line)
            .rev()
            .filter(|&line| !self.rows[line].is_empty())
            .take_while(|&line| self.rows[line].len() >= first_column + self.fewest_numbers && !is_setting(line));
        let Some(line) = above.next() else { return Ok(Vec::new()) };
        let cell = &self.rows[line][first_column];
        let is_damaged = cell.starts_with(|c: char| c.is_ascii_digit()) || cell.parse::<f64>().is_ok();
        if !has_time_base(line) && (is_damaged || self.has_value(line, first_column)) {
            let error = self.place(line).error("this row is neither a header nor numbers");
            return Err(error.remedy("correct its first cell, or put a header under it"));
        }
        Ok(above.next().filter(|_| is_unit(cell) || has_time_base(line)).into_iter().chain([line]).collect())
    }

    /// Splits a line of the header into headings. Returns `None` if the line is only a title.
    fn headings(&self, line: usize, columns: usize) -> Result<Option<Vec<String>>> {
        let written = self.lines[line].trim_start_matches(['#', '%', ' ']);
        if self.delimiter != ' ' {
            return Ok(Some(cells(written, self.delimiter)));
        }
        let headings = blank_separated_headings(written, columns);
        if headings.is_none()
            && (written.contains(['(', '[', '/']) || cells(written, ' ').iter().any(|word| is_unit(word)))
        {
            let error = self.place(line).error("it is ambiguous which of these words belong to which column");
            return Err(error.remedy("put commas or tabs between the cells"));
        }
        Ok(headings)
    }
}

impl SheetColumn {
    /// `header` holds each header row, and whether its text belongs in the columns' headings.
    fn new(index: usize, header: &[(Vec<String>, bool)], blocks: &[usize], settings: &InstrumentSettings) -> Self {
        let above = || header.iter().filter_map(|(row, describes)| Some((row.get(index)?.clone(), *describes)));
        let mut heading = above().filter(|cell| cell.1).map(|cell| cell.0).collect::<Vec<_>>().join(" ");
        let block = blocks.iter().copied().rfind(|&at| at < index);
        if header.is_empty() && block.is_some_and(|at| index == at + SETTING_WIDTH) {
            heading = "time".into();
        }
        let stated = settings.all().filter(|setting| setting.kind == SettingKind::Name).filter(|setting| match block {
            Some(at) => setting.named_in == Some(at) && index == at + SETTING_WIDTH + 1,
            None => setting.cell == index,
        });
        let mut names: Vec<String> = above().map(|cell| cell.0).collect();
        // `Source,CH2` may name the trigger's source, so it never renames a column that already names a channel.
        if names.iter().all(|name| channel(name).is_none()) {
            names.extend(stated.map(|setting| setting.value.clone()));
        }
        Self { index, heading, names }
    }
}

impl SheetLayout {
    pub fn find(file: &str, text: &str) -> Result<Self> {
        let top = SampledLines::new(file, text);
        let (rows, delimiter) = (&top.rows, top.delimiter);
        let is_data = |row: &Vec<String>| row.iter().filter(|cell| is_numeric(cell)).count() >= top.fewest_numbers;
        // A row of totals under the data must not make the first column look like a column of labels.
        let is_plain = |row: &Vec<String>| is_data(row) && holds_number(row, 0);
        let are_plain =
            2 * rows.iter().filter(|row| is_plain(row)).count() > rows.iter().filter(|row| is_data(row)).count();
        let last =
            rows.iter().rposition(|row| if are_plain { is_plain(row) } else { is_data(row) }).ok_or_else(|| {
                Diagnostic::error(format!("{file} has no row with two numbers"))
                    .remedy("save it as CSV, with a column for each quantity")
            })?;
        let blocks = top.side_blocks(&rows[last]);
        let is_beside = |index: usize| blocks.iter().any(|&at| (at..at + SETTING_WIDTH).contains(&index));
        // The first column of numbers. Cells to its left hold names, or an instrument's settings.
        let first_column =
            (0..rows[last].len()).find(|&index| holds_number(&rows[last], index) && !is_beside(index)).unwrap_or(0);
        // A channel may have no value yet in the first rows, which then end in a delimiter.
        let is_incomplete = |line: usize| {
            holds_number(&rows[line], first_column) && top.lines[line].trim_end_matches(' ').ends_with(delimiter)
        };
        let full = rows
            .iter()
            .position(|row| holds_number(row, first_column) && row.len() >= first_column + top.fewest_numbers)
            .unwrap_or(last);
        let first_line = full - (0..full).rev().take_while(|&line| is_incomplete(line)).count();
        let settings = top.settings(first_line, &blocks);

        let (lines, mut header) = (top.header_lines(first_line, first_column, &settings)?, Vec::new());
        for &line in &lines {
            // A vertical scale such as `500 mV`, just above the headings, is not the columns' unit.
            let is_setting = top.has_value(line, first_column) || rows[line][first_column].ends_with('=');
            let describes = lines.last() == Some(&line) || !is_setting;
            header.extend(top.headings(line, rows[full].len())?.map(|row| (row, describes)));
        }
        let data = &rows[first_line..=last];
        let is_time_base = |index: usize| {
            settings.all().any(|setting| (setting.line, setting.cell, setting.named_in) == (first_line, index, None))
        };
        let columns = (first_column..data.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|&index| {
                data.iter().any(|row| holds_number(row, index)) && !is_beside(index) && !is_time_base(index)
            })
            .map(|index| SheetColumn::new(index, &header, &blocks, &settings))
            .collect::<Vec<_>>();
        if columns.is_empty() {
            return Err(top
                .place(first_line)
                .error("this row has the instrument's settings, but the file has no samples")
                .remedy("save the capture again"));
        }
        let width = header.iter().map(|(row, _)| row.len()).max().unwrap_or(rows[full].len());
        let titles = top.lines[..*lines.first().unwrap_or(&first_line)].iter().map(|&line| line.to_owned()).collect();
        Ok(Self { delimiter, first_line, width, columns, has_header: !header.is_empty(), titles, settings })
    }
}
