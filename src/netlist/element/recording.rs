//! A source's samples, from a file or from the program that runs the netlist.

use super::reader::ElementReader;
use crate::circuit::recording::{Interp, RecordedSamples, Recording};
use crate::circuit::waveform::SourceWaveform;
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::wav::WavFile;
use crate::netlist::command::analysis::TransientTiming;
use crate::netlist::scope::arguments::Bound::NotNegative;
use crate::netlist::scope::supplied::{SuppliedData, SuppliedKind};
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::dialect::Dialect;
use crate::units::engineering;

impl ElementReader<'_, '_> {
    /// Takes the card's `interp=`, if it has one.
    pub(super) fn interp(&mut self) -> Result<Option<Interp>> {
        let named = |word: Word| match &*word.unquoted().lower() {
            "linear" => Ok(Interp::Linear),
            "sinc" => Ok(Interp::Sinc),
            _ => Err(word
                .error(format!("`{}` is not a known interpolation", word.shown()))
                .remedy("use `sinc` or `linear`")),
        };
        self.arguments.word("interp")?.map(named).transpose()
    }

    /// The waveform through `samples`. Its interpolation is the one that the program has `chosen`, or else the card's
    /// `interp=`, or else the default for such samples.
    pub(super) fn interpolated(
        &mut self,
        samples: &RecordedSamples,
        chosen: Option<Interp>,
        word: Word,
    ) -> Result<SourceWaveform> {
        let meaning = |dialect| match samples.default_interp() {
            Interp::Sinc if dialect != Some(Dialect::Ltspice) => (Interp::Sinc, "band-limited".into()),
            _ => (Interp::Linear, "straight lines between the samples".into()),
        };
        let (context, place) = (self.arguments.scope.context, word.place());
        let interp =
            chosen.or(self.interp()?).unwrap_or_else(|| context.dialect_default("a WAV source", &place, meaning));
        self.builder.built.sample_rate = self.builder.built.sample_rate.or(samples.rate());
        samples.waveform(interp).map_err(|error| error.at(&place))
    }

    /// The waveform that the calling program supplied under this name, with the interpolation that it chose.
    pub(super) fn supplied(&self, name: &str) -> Option<(RecordedSamples, Option<Interp>)> {
        let context = self.arguments.scope.context;
        let SuppliedData::Waveform(samples, interp, log) = context.supply(SuppliedKind::Waveform, name)? else {
            return None;
        };
        context.log.borrow_mut().absorb(log);
        let [_, end] = samples.span();
        let unused = match self.builder.timing {
            None => Some(
                "is used only for its first value, or not at all if the card has a DC value, because this is not a \
                 transient run"
                    .into(),
            ),
            Some(TransientTiming { stop, .. }) => (end > 1.01 * stop).then(|| {
                format!("lasts until {}, and the run stops at {}", engineering(end, "s"), engineering(stop, "s"))
            }),
        };
        if let Some(cause) = unused {
            let notice = Diagnostic::notice(format!("the waveform given as `{name}` {cause}"));
            context.note(notice.at(&self.arguments.owner.place()));
        }
        Some((samples.clone(), *interp))
    }

    fn samples_in(&mut self, file: Word) -> Result<RecordedSamples> {
        let column = self.arguments.word("column")?.map(|word| word.unquoted().text);
        let context = self.arguments.scope.context;
        let read = Recording::read(&file.path(), column, &mut context.log.borrow_mut());
        let mut recording =
            read.map_err(|error| context.with_unused(SuppliedKind::Waveform, error).at(&file.place()))?;
        let [first, last] = recording.samples.span();
        if first < 0.0 {
            recording.start_at_zero(&mut context.log.borrow_mut().notes);
        } else if self.builder.timing.is_some_and(|timing| first >= timing.stop && last > first)
            && self.arguments.peek("td").is_none()
        {
            let message =
                format!("{} starts at {}, after the run has stopped", recording.file, engineering(first, "s"));
            context.note(
                file.place().warning(message).remedy(format!("shift it to start at time zero with `td={:e}`", -first)),
            );
        }
        Ok(recording.samples)
    }

    /// The points of `PWL file=`, and their interpolation: the one that the program chose, or else the one `written` on
    /// the card.
    pub(super) fn pwl_file_points(
        &mut self,
        file: Word,
        written: Option<Interp>,
    ) -> Result<(Vec<Point>, Option<Interp>)> {
        let (samples, chosen) = match self.supplied(file.unquoted().text) {
            Some(supplied) => supplied,
            None => (self.samples_in(file)?, None),
        };
        let interp = chosen.or(written);
        if interp.is_none() && samples.rate().is_some() && self.builder.timing.is_some() {
            let notice =
                Diagnostic::notice("PWL interpolates a WAV file's samples linearly, which attenuates the treble");
            self.arguments.scope.context.note(
                notice.at(&file.place()).remedy("for audio, add `interp=sinc` to interpolate a band-limited signal"),
            );
        }
        self.builder.built.sample_rate = self.builder.built.sample_rate.or(samples.rate());
        Ok((samples.points(), interp))
    }

    /// The waveform of `wavefile=`. Full scale is ±1 V or ±1 A, as in LTspice.
    pub(super) fn recording(&mut self, file: Word) -> Result<SourceWaveform> {
        let channel = self.arguments.or("chan", NotNegative, 0.0)?;
        let (path, mut log) = (file.path(), self.arguments.scope.context.log.borrow_mut());
        let (name, place) = (path.display().to_string(), file.place());
        let bytes = log.files.data(&path).map_err(|error| error.at(&place))?;
        let sound = WavFile::parse(&name, &bytes, &mut log.notes).map_err(|error| error.at(&place))?;
        drop(log);
        if channel.fract() != 0.0 || channel >= sound.channels as f64 {
            let error = place.error(format!("{name} has {} channel(s), and no channel {channel}", sound.channels));
            return Err(error.remedy("choose a channel with `chan=`, which counts from 0"));
        }
        self.interpolated(
            &RecordedSamples::of_sound(&sound, channel as usize).map_err(|error| error.at(&place))?,
            None,
            file,
        )
    }
}
