//! A waveform from a file, which its first bytes show to be a WAV or a table.

use std::path::Path;

use super::capture;
use super::loader::Log;
use super::sheet::Sheet;
use super::sheet::heading::channel;
use super::wav::{self, Sound};
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::engineering;

pub struct Recording {
    pub file: String,
    /// At least one, at the times that the file gives.
    pub points: Vec<Point>,
    /// Hz, of a WAV file.
    pub rate: Option<f64>,
}

/// The index of the channel that `column` names. It counts from 1, as in a table.
fn channel_of(file: &str, channels: usize, column: Option<&str>, notes: &mut Notes) -> Result<usize> {
    let Some(column) = column else {
        if channels > 1 {
            let notice = Diagnostic::notice(format!("{file} has {channels} channels, and the first is read"));
            notes.push(notice.remedy("choose another with `column`"));
        }
        return Ok(0);
    };
    let number = match &*column.to_lowercase() {
        "left" | "l" => Some(1),
        "right" | "r" => Some(2),
        other => {
            channel(other).filter(|(_, rest)| rest.is_empty()).map_or(other.parse(), |(name, _)| name.parse()).ok()
        }
    };
    number.filter(|number| (1..=channels).contains(number)).map(|number| number - 1).ok_or_else(|| {
        Diagnostic::error(format!("{file} has {channels} channel(s), and no channel `{column}`"))
            .remedy("`column` counts from 1, or is `left` or `right`")
    })
}

impl Recording {
    pub fn read(path: &Path, column: Option<&str>, log: &mut Log) -> Result<Self> {
        let (file, bytes, notes) = (path.display().to_string(), log.loader.data(path)?, &mut log.notes);
        let (points, rate) = if wav::is_riff(&bytes) {
            let sound = Sound::parse(&file, &bytes, notes)?;
            (sound.points(channel_of(&file, sound.channels, column, notes)?)?, Some(sound.rate))
        } else {
            (capture::points(&Sheet::parse(&file, &bytes)?, column, notes)?, None)
        };
        if !(points[points.len() - 1].0 - points[0].0).is_finite() {
            return Err(Diagnostic::error(format!("{file} lasts too long for a number")).remedy("check its times"));
        }
        Ok(Self { file, points, rate })
    }

    pub fn start_at_zero(&mut self, notes: &mut Notes) {
        let (file, first) = (&self.file, self.points[0].0);
        if first != 0.0 {
            let message = format!("{file} starts at {}, and is moved to start at zero", engineering(first, "s"));
            notes.push(Diagnostic::notice(message));
            self.points.iter_mut().for_each(|point| point.0 -= first);
        }
    }
}
