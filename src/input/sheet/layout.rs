//! Where a table's numbers, headings and settings stand.

use super::cells::{cells, has_two_numbers, holds_number, is_numeric};
use super::heading::{HERTZ, SECONDS, VOLTS, channel, power_of};
use super::settings::{Kind, Settings, kind_of, row_of};
use crate::diagnostic::{Diagnostic, Place, Result};

/// The layout is worked out from this many lines at the top.
pub const SAMPLED_LINES: usize = 300;
/// In rising order of preference. A space stands for any run of blanks.
pub const DELIMITERS: [char; 5] = [' ', ',', '|', '\t', ';'];
/// A setting beside the numbers has a cell each for its name, its value and its unit.
const SETTING_WIDTH: usize = 3;

pub struct Column {
    /// Of its cell in a row.
    pub index: usize,
    /// All the words above it.
    pub heading: String,
    /// What it may be asked for by.
    pub names: Vec<String>,
}

pub struct Layout {
    pub delimiter: char,
    /// The index of the first line of data.
    pub first_line: usize,
    /// The most cells that a row should have.
    pub width: usize,
    /// Those that hold numbers.
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// The lines above the header.
    pub titles: Vec<String>,
    pub settings: Settings,
}

/// Whether the first cell of a row under the names shows it to be the row of units.
fn is_unit(cell: &str) -> bool {
    let word = cell.trim_matches(['(', ')', '[', ']']);
    let is_known = [HERTZ, SECONDS, VOLTS, &["sequence"]].iter().any(|units| power_of(word, units).is_some());
    is_known || word != cell || !word.contains(char::is_alphabetic)
}

/// Between blanks a heading may be several words: `Time (ns)  Voltage (V)`. `None` if they cannot
/// be made into one for each column.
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
    let widely =
        line.replace('\t', "  ").split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    [joined, widely, plain].into_iter().find(|headings: &Vec<String>| headings.len() == columns)
}

/// The top of a file, cut into cells.
struct Top<'a> {
    file: &'a str,
    lines: Vec<&'a str>,
    delimiter: char,
    rows: Vec<Vec<String>>,
    /// The numbers in a row of data: two or more, unless it is a record of one channel without its times.
    least: usize,
}

impl<'a> Top<'a> {
    fn new(file: &'a str, text: &'a str) -> Self {
        let lines: Vec<&str> = text.lines().take(SAMPLED_LINES).collect();
        let split = |delimiter: char| lines.iter().map(|line| cells(line, delimiter)).collect::<Vec<_>>();
        // The blanks in `1, 2` are no delimiter.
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
            return Self { file, lines, delimiter, rows, least: 2 };
        }
        // The numbers say nothing of the delimiter, so it is the one that most lines have.
        let uses = |&delimiter: &char| (lines.iter().filter(|line| line.contains(delimiter)).count(), delimiter == ';');
        let used = ['\t', '|', ',', ';'].into_iter().filter(|delimiter| uses(delimiter).0 > 0);
        let delimiter = used.max_by_key(uses).unwrap_or(',');
        Self { file, rows: split(delimiter), lines, delimiter, least: 1 }
    }

    fn place(&self, line: usize) -> Place {
        Place::whole_line(self.file, line + 1, self.lines[line])
    }

    /// The first cells of the blocks of settings that Tektronix puts to the left of each time and value.
    fn side_blocks(&self, last: &[String]) -> Vec<usize> {
        let starts_block = |row: &[String], at: usize| {
            row.len() >= at + SETTING_WIDTH + 2 && matches!(kind_of(&row[at]), Some(Kind::Length | Kind::Interval))
        };
        let is_free = |at: usize| !holds_number(last, at) && !holds_number(last, at + SETTING_WIDTH - 1);
        (0..last.len())
            .filter(|&at| is_free(at) && holds_number(last, at + SETTING_WIDTH))
            .filter(|&at| self.rows.iter().any(|row| starts_block(row, at)))
            .collect()
    }

    fn settings(&self, first_line: usize, blocks: &[usize]) -> Settings {
        let mut settings = Settings::default();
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

    /// Whether a row is a name with a value. Keysight's `x-axis,1,2` is not.
    fn has_value(&self, line: usize, key: usize) -> bool {
        let row = &self.rows[line];
        let is_heading = || row[key].to_lowercase().starts_with(['t', 'f', 'x']) && row[key + 1].len() == 1;
        holds_number(row, key + 1) && row[0] != "#" && !is_heading()
    }

    /// The lines of the header, from the top: one, or the names and then the units.
    fn header_lines(&self, first_line: usize, key: usize, settings: &Settings) -> Result<Vec<usize>> {
        let on = |line: usize| settings.all().filter(move |setting| setting.line == line && setting.kind != Kind::Name);
        let has_time_base = |line: usize| on(line).any(|setting| setting.named_in.is_none());
        let is_setting = |line: usize| {
            let is_marked = self.least == 1 || self.rows[line][key].ends_with([':', '=']);
            on(line).any(|setting| setting.named_in == Some(key))
                || (is_marked && self.has_value(line, key) && !has_time_base(line))
        };
        let mut above = (0..first_line)
            .rev()
            .filter(|&line| !self.rows[line].is_empty())
            .take_while(|&line| self.rows[line].len() >= key + self.least && !is_setting(line));
        let Some(line) = above.next() else { return Ok(Vec::new()) };
        let cell = &self.rows[line][key];
        let is_damaged = cell.starts_with(|c: char| c.is_ascii_digit()) || cell.parse::<f64>().is_ok();
        if !has_time_base(line) && (is_damaged || self.has_value(line, key)) {
            let error = self.place(line).error("this row is neither a header nor numbers");
            return Err(error.remedy("correct its first cell, or put a header under it"));
        }
        Ok(above.next().filter(|_| is_unit(cell) || has_time_base(line)).into_iter().chain([line]).collect())
    }

    /// `None` for a line that is only a title.
    fn headings(&self, line: usize, columns: usize) -> Result<Option<Vec<String>>> {
        let written = self.lines[line].trim_start_matches(['#', '%', ' ']);
        if self.delimiter != ' ' {
            return Ok(Some(cells(written, self.delimiter)));
        }
        let headings = blank_separated_headings(written, columns);
        if headings.is_none()
            && (written.contains(['(', '[', '/']) || cells(written, ' ').iter().any(|word| is_unit(word)))
        {
            let error = self.place(line).error("it is ambiguous which of these words head which column");
            return Err(error.remedy("put commas or tabs between the cells"));
        }
        Ok(headings)
    }
}

impl Column {
    /// `header` has each row, and whether its words describe the columns.
    fn new(index: usize, header: &[(Vec<String>, bool)], blocks: &[usize], settings: &Settings) -> Self {
        let above = || header.iter().filter_map(|(row, describes)| Some((row.get(index)?.clone(), *describes)));
        let mut heading = above().filter(|cell| cell.1).map(|cell| cell.0).collect::<Vec<_>>().join(" ");
        let block = blocks.iter().copied().rfind(|&at| at < index);
        if header.is_empty() && block.is_some_and(|at| index == at + SETTING_WIDTH) {
            heading = "time".into();
        }
        let stated = settings.all().filter(|setting| setting.kind == Kind::Name).filter(|setting| match block {
            Some(at) => setting.named_in == Some(at) && index == at + SETTING_WIDTH + 1,
            None => setting.cell == index,
        });
        let mut names: Vec<String> = above().map(|cell| cell.0).collect();
        // `Source,CH2` may be the trigger's, so it never renames a channel.
        if names.iter().all(|name| channel(name).is_none()) {
            names.extend(stated.map(|setting| setting.value.clone()));
        }
        Self { index, heading, names }
    }
}

impl Layout {
    pub fn find(file: &str, text: &str) -> Result<Self> {
        let top = Top::new(file, text);
        let (rows, delimiter) = (&top.rows, top.delimiter);
        let is_data = |row: &Vec<String>| row.iter().filter(|cell| is_numeric(cell)).count() >= top.least;
        // A row of totals under the numbers must not make the first column look like one of names.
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
        let key =
            (0..rows[last].len()).find(|&index| holds_number(&rows[last], index) && !is_beside(index)).unwrap_or(0);
        // A channel may have no value yet in the first rows, which then end in a delimiter.
        let is_waiting =
            |line: usize| holds_number(&rows[line], key) && top.lines[line].trim_end_matches(' ').ends_with(delimiter);
        let full = rows.iter().position(|row| holds_number(row, key) && row.len() >= key + top.least).unwrap_or(last);
        let first_line = full - (0..full).rev().take_while(|&line| is_waiting(line)).count();
        let settings = top.settings(first_line, &blocks);

        let (lines, mut header) = (top.header_lines(first_line, key, &settings)?, Vec::new());
        for &line in &lines {
            // The `500 mV` of a scale just above the headings is not their unit.
            let is_setting = top.has_value(line, key) || rows[line][key].ends_with('=');
            let describes = lines.last() == Some(&line) || !is_setting;
            header.extend(top.headings(line, rows[full].len())?.map(|row| (row, describes)));
        }
        let data = &rows[first_line..=last];
        let is_time_base = |index: usize| {
            settings.all().any(|setting| (setting.line, setting.cell, setting.named_in) == (first_line, index, None))
        };
        let columns = (key..data.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|&index| {
                data.iter().any(|row| holds_number(row, index)) && !is_beside(index) && !is_time_base(index)
            })
            .map(|index| Column::new(index, &header, &blocks, &settings))
            .collect::<Vec<_>>();
        if columns.is_empty() {
            return Err(top
                .place(first_line)
                .error("this row has settings, and no samples")
                .remedy("save the capture again"));
        }
        let width = header.iter().map(|(row, _)| row.len()).max().unwrap_or(rows[full].len());
        let titles = top.lines[..*lines.first().unwrap_or(&first_line)].iter().map(|&line| line.to_owned()).collect();
        Ok(Self { delimiter, first_line, width, columns, has_header: !header.is_empty(), titles, settings })
    }
}
