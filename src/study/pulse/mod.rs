//! What a pulse, a step, an impulse or a given waveform becomes.

mod along;
pub mod response;
mod result;

use std::sync::Arc;

use super::options::each_or_none;
use crate::cable::Cable;
use crate::channel::buffer::EndBuffers;
use crate::channel::options::{SolverOptions, Terminations};
use crate::channel::{Channel, Medium};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::temperature::degrees;
use crate::log::Log;
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::simulation::Waveform;
use crate::simulation::sweep::sweep;
use crate::units::engineering;
use response::{ChannelResponse, SourceSignal, TimeWindow};
pub use result::PulseResult;

/// What the source sends.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// One trapezoid.
    #[default]
    Pulse,
    /// One edge.
    Step,
    /// The step's derivative, in V/s. The probes are `h(in)` and `h(out)`. Each row is the mean over its print step,
    /// so the rows times that step are the taps of an FIR filter.
    Impulse,
    /// The source's voltage with nothing connected.
    Waveform(Waveform),
}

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
    /// Whether there are several cables, and several lengths.
    varies: [bool; 2],
    /// °C
    temps: Vec<f64>,
    shape: Option<Shape>,
    width: Option<f64>,
    rise: Option<f64>,
    window: TimeWindow,
    probes: Vec<String>,
    along: bool,
    ends: Terminations,
    solver: SolverOptions,
}

impl Pulse {
    /// Through `length` metres of a cable.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self::compare([cable], &[length])
    }

    /// A run for each cable at each length. The cable changes most slowly. Cables of one name get a number after it.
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

    /// From port 1 to port 2 of a two-port. By default its ends have the ports' references.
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
        let (varies, temps, shape, width, rise, window, probes, along, ends, solver) = Default::default();
        Self { media, varies, temps, shape, width, rise, window, probes, along, ends, solver }
    }

    options! {
        /// What the source sends. The default is a pulse.
        shape: Shape,
        /// The pulse's width at half height, in seconds. The default is 10 ns.
        width: f64,
        /// The source's edge from 0 to 100%, in seconds. The default is a tenth of the width, 1 ns for a step,
        /// and 0.1 ns for an impulse.
        rise: f64,
        /// When the run ends, in seconds. By default that is when the response has passed.
        stop in window: f64,
        /// The time between rows, in seconds. The default is what the edges need.
        print_step in window: f64,
    }

    /// Adds temperatures in °C, with a run of each cable and length at each. By default a cable is as its data describe it.
    pub fn temp(mut self, celsius: impl IntoIterator<Item = f64>) -> Self {
        self.temps.extend(celsius);
        self
    }

    /// Records an expression such as `v(out)` or `v(in)-v(out)` in place of `v(in)` and `v(out)`. The nodes are `src`,
    /// `in` and `out`, and the currents `i(line)` and `i2(line)` flow into the cable's near end and its far end.
    pub fn probe(mut self, expression: &str) -> Self {
        self.probes.push(expression.to_owned());
        self
    }

    /// Adds the voltage [along](PulseResult::along) the cable, which is then what the result saves. It takes one
    /// cable at one length.
    pub fn along(mut self, along: bool) -> Self {
        self.along = along;
        self
    }

    end_options!();
    solver_options!();
    run!(PulseResult);

    /// Also says what it is.
    fn signal(&self, chips: &EndBuffers) -> Result<(SourceSignal<'_>, String)> {
        let times = [self.width, self.rise, self.window.stop, self.window.print_step];
        ["width", "rise", "stop", "print_step"]
            .iter()
            .zip(times)
            .try_for_each(|(name, time)| Quantity::Time.check(name, time))?;
        let width = self.width.unwrap_or(10e-9);
        let with_edges = |name: &str, default: f64| {
            let edge = self.rise.unwrap_or(default);
            match &chips.driver {
                // Only the middle of the data's edge counts. Its length sets the rows.
                Some(driver) => {
                    ((driver.time_to(0.8) - driver.time_to(0.2)).clamp(1e-3 * default, default), name.to_owned())
                }
                None => (edge, format!("{name} with {} edges", engineering(edge, "s"))),
            }
        };
        chips.refuse(self.rise.is_some(), "`--rise`")?;
        chips.refuse(matches!(self.shape, Some(Shape::Waveform(_))), "a waveform")?;
        if chips.are_there() && self.shape == Some(Shape::Impulse) {
            return Err(Diagnostic::error("an IBIS buffer is not linear, so there is no impulse response")
                .remedy("send a pulse or a step"));
        }
        Ok(match self.shape.as_ref().unwrap_or(&Shape::Pulse) {
            Shape::Pulse => {
                let (edge, words) = with_edges(&format!("{} pulse", engineering(width, "s")), width / 10.0);
                (SourceSignal::Pulse { width, edge }, words)
            }
            _ if self.width.is_some() => {
                return Err(Diagnostic::error("only a pulse has a width").remedy("leave `--width` out"));
            }
            Shape::Step => {
                let (edge, words) = with_edges("Step", 1e-9);
                (SourceSignal::Step { edge }, words)
            }
            Shape::Impulse => {
                let (edge, words) = with_edges("Impulse", 1e-10);
                (SourceSignal::Impulse { edge }, words)
            }
            Shape::Waveform(_) if self.rise.or(self.ends.amplitude).is_some() => {
                return Err(Diagnostic::error("a waveform has its own edges and amplitude").remedy("leave them out"));
            }
            Shape::Waveform(waveform) => {
                let words = waveform.name().map_or("A given waveform".into(), |name| format!("The waveform of {name}"));
                (SourceSignal::Given(&waveform.samples, waveform.interpolation()), words)
            }
        })
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<PulseResult> {
        let chips = self.ends.buffers.open(log)?;
        let (signal, words) = self.signal(&chips)?;
        if let Some(Shape::Waveform(waveform)) = &self.shape {
            log.absorb(&waveform.log);
        }
        let temps = each_or_none(&self.temps);
        let cases = self.media.iter().flat_map(|medium| temps.iter().map(move |&temp| (medium, temp)));
        let channels = cases.map(|(medium, temp)| medium.between(temp, &self.ends, &chips, self.solver, log));
        let channels: Vec<Channel> = channels.collect::<Result<_>>()?;
        let words = match temps[..] {
            [Some(only)] if channels.len() > 1 => format!("{words} at {}", degrees(only)),
            _ => words,
        };
        let describe =
            if let SourceSignal::Given(..) = signal { Channel::describe_ends } else { Channel::describe_drive };
        let title = match &channels[..] {
            [] => return Err(Diagnostic::error("there is nothing to compare").remedy("give a cable and a length")),
            [only] => format!("{}: {}, {}", only.caption, words[..1].to_lowercase() + &words[1..], describe(only)),
            [first, others @ ..] if others.iter().all(|other| describe(other) == describe(first)) => {
                format!("{words}, {}", describe(first))
            }
            _ => format!("{words}, ends as given, or matched to each cable"),
        };
        let caption = |point: usize| channels[point].caption.clone();
        if self.along && !self.probes.is_empty() {
            return Err(Diagnostic::error("`--along` has a probe at each distance, so it takes no `--probe`")
                .remedy("leave one out"));
        }
        let cut = self.along.then(|| along::only_cable(&channels)).transpose()?;
        let share = &progress.part(if self.along { 0.1 } else { 1.0 });
        let responses = sweep(channels.len(), caption, share, &mut log.notes, |point, progress, notes| {
            let response = channels[point].respond(signal, self.window, &self.probes, progress, notes)?;
            Ok(ChannelResponse { run: response.run.thinned_for(channels.len()), ..response })
        })?;
        let along = cut.map(|cable| cable.along(signal, self.window, &responses[0].run, progress, &mut log.notes));
        let along = along.transpose()?;
        let reception = |(channel, response): (&Channel, &ChannelResponse)| channel.reception(signal, &response.run);
        let receptions = channels.iter().zip(&responses).filter_map(reception).collect();
        let varies = [self.varies[0], self.varies[1], temps.len() > 1];
        Ok(PulseResult::new(title, &channels, responses, receptions, along, varies, log.clone()))
    }
}
