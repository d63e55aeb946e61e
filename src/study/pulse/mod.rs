//! A channel's response to a pulse, a step, an impulse or a given waveform.

mod along;
mod options;
pub mod response;
mod result;

use std::sync::Arc;

use super::options::each_or_none;
use crate::cable::Cable;
use crate::channel::buffer::EndBuffers;
use crate::channel::{Channel, Medium};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::temperature::degrees;
use crate::log::Log;
use crate::option::{ALONG, AMPLITUDE, PULSE_PROBE, PULSE_RISE, WIDTH};
use crate::progress::Share;
use crate::simulation::sweep::sweep;
use crate::units::engineering;
use options::PulseOptions;
pub use options::Shape;
use response::{ChannelResponse, SourceSignal, TimeWindow};
pub use result::PulseResult;

/// The waveforms `v(in)` and `v(out)` at the ends of cables, as `telegrapher pulse` gives them.
///
/// ```
/// use telegrapher::{Cable, study::Pulse};
///
/// let result = Pulse::new(&Cable::find("rg58u")?, 30.0).width(10e-9).run()?;
/// assert!((result.figures().delay.unwrap() - 152e-9).abs() < 1e-9);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Pulse {
    media: Vec<Medium>,
    /// Whether there are several cables, and whether there are several lengths.
    varies: [bool; 2],
    options: PulseOptions,
}

impl Pulse {
    /// Sends the signal through `length` metres of a cable.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self::compare([cable], &[length])
    }

    /// Makes a run for each cable at each length, with the cable changing most slowly. Cables that share a name get a
    /// number after the name.
    pub fn compare<'a>(cables: impl IntoIterator<Item = &'a Cable>, lengths: &[f64]) -> Self {
        let cables: Vec<&Cable> = cables.into_iter().collect();
        let at_lengths = |(cable, number): (&&Cable, usize)| {
            let is_shared = cables.iter().filter(|other| other.name() == cable.name()).count() > 1;
            let name = if is_shared { format!("{} {number}", cable.name()) } else { cable.name().to_owned() };
            let cable = Cable::clone(cable).named(&name);
            lengths.iter().map(move |&length| Medium::Cable(cable.clone(), length))
        };
        let media: Vec<Medium> = cables.iter().zip(1..).flat_map(at_lengths).collect();
        Self { varies: [media.len() > lengths.len(), lengths.len() > 1], ..Self::of(media) }
    }

    /// Sends the signal from port 1 to port 2 of a two-port. By default each port is terminated in its reference.
    pub fn through(data: &Touchstone) -> Self {
        Self::of(Vec::new()).and_through(data)
    }

    /// Adds a run through a two-port, to compare with the others.
    pub fn and_through(mut self, data: &Touchstone) -> Self {
        self.varies[0] |= !self.media.is_empty();
        self.media.push(Medium::Block(Arc::new(data.clone())));
        self
    }

    fn of(media: Vec<Medium>) -> Self {
        Self { media, varies: [false; 2], options: PulseOptions::default() }
    }

    run!(PulseResult);

    /// The signal to send, and its description for the title.
    fn signal<'a>(&self, shape: &'a Shape, buffers: &EndBuffers) -> Result<(SourceSignal<'a>, String)> {
        let width = self.options.width.unwrap_or(WIDTH.default_number());
        let with_edges = |name: &str, default: f64| {
            let edge = self.options.rise.unwrap_or(default);
            match &buffers.driver {
                // Only the midpoint of the logic input's edge matters to a driver. The edge's length sets the print
                // step.
                Some(driver) => {
                    ((driver.time_to(0.8) - driver.time_to(0.2)).clamp(1e-3 * default, default), name.to_owned())
                }
                None => (edge, format!("{name} with {} edges", engineering(edge, "s"))),
            }
        };
        buffers.refuse_with_driver(self.options.rise.is_some(), &PULSE_RISE)?;
        buffers.refuse_with_driver(matches!(shape, Shape::Waveform(_)), "a waveform")?;
        if buffers.has_any() && *shape == Shape::Impulse {
            return Err(Diagnostic::error("an IBIS buffer is not linear, so there is no impulse response")
                .remedy("send a pulse or a step"));
        }
        Ok(match shape {
            Shape::Pulse => {
                let (edge, words) = with_edges(&format!("{} pulse", engineering(width, "s")), width / 10.0);
                (SourceSignal::Pulse { width, edge }, words)
            }
            _ if self.options.width.is_some() => {
                return Err(Diagnostic::error("only a pulse has a width").remedy(message!("leave {} out", WIDTH)));
            }
            Shape::Step => {
                let (edge, words) = with_edges("Step", 1e-9);
                (SourceSignal::Step { edge }, words)
            }
            Shape::Impulse => {
                let (edge, words) = with_edges("Impulse", 1e-10);
                (SourceSignal::Impulse { edge }, words)
            }
            Shape::Waveform(_) if self.options.rise.or(self.options.terminations.amplitude).is_some() => {
                return Err(Diagnostic::error("a waveform has its own edges and amplitude").remedy(message!(
                    "leave {} and {} out",
                    PULSE_RISE,
                    AMPLITUDE
                )));
            }
            Shape::Waveform(waveform) => {
                let words = waveform.name().map_or("A given waveform".into(), |name| format!("The waveform of {name}"));
                (SourceSignal::Given(&waveform.samples, waveform.interpolation()), words)
            }
        })
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<PulseResult> {
        let buffers = self.options.terminations.open_buffers(log)?;
        let shape = self.options.read_shape()?;
        let (signal, words) = self.signal(&shape, &buffers)?;
        let window = TimeWindow { stop: self.options.stop, print_step: self.options.print_step };
        if let Shape::Waveform(waveform) = &*shape {
            log.absorb(&waveform.log);
        }
        let temps = each_or_none(&self.options.temp);
        let cases = self.media.iter().flat_map(|medium| temps.iter().map(move |&temp| (medium, temp)));
        let channels = cases
            .map(|(medium, temp)| medium.between(temp, &self.options.terminations, &buffers, self.options.solver, log));
        let channels: Vec<Channel> = channels.collect::<Result<_>>()?;
        let words = match temps[..] {
            [Some(only)] if channels.len() > 1 => format!("{words} at {}", degrees(only)),
            _ => words,
        };
        let describe =
            if let SourceSignal::Given(..) = signal { Channel::describe_terminations } else { Channel::describe_drive };
        let title = match &channels[..] {
            [] => return Err(Diagnostic::error("there is nothing to compare").remedy("give a cable and a length")),
            [only] => format!("{}: {}, {}", only.caption, words[..1].to_lowercase() + &words[1..], describe(only)),
            [first, others @ ..] if others.iter().all(|other| describe(other) == describe(first)) => {
                format!("{words}, {}", describe(first))
            }
            _ => format!("{words}, ends as given, or matched to each cable"),
        };
        let caption = |point: usize| channels[point].caption.clone();
        if self.options.along && !self.options.probe.is_empty() {
            return Err(Diagnostic::error(message!(
                "{} has a probe at each distance, so it takes no {}",
                ALONG,
                PULSE_PROBE
            ))
            .remedy("leave one out"));
        }
        let cut = self.options.along.then(|| along::only_cable(&channels)).transpose()?;
        let share = &progress.part(if self.options.along { 0.1 } else { 1.0 });
        let responses = sweep(channels.len(), caption, share, &mut log.notes, |point, progress, notes| {
            let response = channels[point].respond(signal, window, &self.options.probe, progress, notes)?;
            Ok(ChannelResponse { run: response.run.thinned_for(channels.len()), ..response })
        })?;
        let along = cut.map(|cable| cable.along(signal, window, &responses[0].run, progress, &mut log.notes));
        let along = along.transpose()?;
        let reception = |(channel, response): (&Channel, &ChannelResponse)| channel.reception(signal, &response.run);
        let receptions = channels.iter().zip(&responses).filter_map(reception).collect();
        let varies = [self.varies[0], self.varies[1], temps.len() > 1];
        Ok(PulseResult::new(title, &channels, responses, receptions, along, varies, log.clone()))
    }
}
