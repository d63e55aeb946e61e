//! What a reflection says is on the line, and where.

mod chain;
mod endless;
mod event;
mod fitting;
mod growth;
mod lobes;
mod search;

use super::reflection::{Reflection, Window};
use super::trace::impedance_of;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::TransmissionLine;
use crate::progress::Share;
use crate::units::{DB_PER_NEPER, LIGHT_SPEED, engineering, significant};
use chain::{Chain, Junction};
pub use event::{Event, EventKind};
use event::{WHOLE, event};
use fitting::Fitter;
use search::Found;

/// dB in 100 m at 100 MHz. The thickest feeders lose about 1 dB.
const LEAST_LOSS: f64 = 0.7;

pub struct Search<'a> {
    pub data: &'a Reflection,
    /// The widest that is used.
    pub window: Window,
    /// The last time that is searched, s.
    pub stop: f64,
    /// Whether the line may be longer than the data's range.
    pub may_fold: bool,
    /// Ω
    pub reference: f64,
}

#[derive(Default)]
pub struct Survey {
    /// In order of time. Their distances are still to be filled in.
    pub events: Vec<Event>,
    /// Why an echo may have folded back, although no event is placed beyond the range.
    pub doubt: Option<Doubt>,
    /// Too few points are not.
    pub is_searched: bool,
}

pub enum Doubt {
    /// The strongest echo fits this time better, s.
    Later(f64),
    /// The far end's echo has lost more than its distance explains.
    Loss,
    /// It has lost nothing, and is so near the range that it may come from before the port.
    Advance,
}

impl Chain<'_> {
    /// dB in 100 m at 100 MHz, as datasheets give it, with a velocity factor of 2/3.
    fn datasheet_loss(&self) -> f64 {
        DB_PER_NEPER * self.attenuation(1e8) * 150.0 / LIGHT_SPEED
    }

    /// A line that was computed may lose nothing.
    fn is_too_good(&self) -> bool {
        (1e-3..LEAST_LOSS).contains(&self.datasheet_loss())
    }

    /// Whether a part that stops DC reflects too little at a frequency in Hz to be placed.
    fn has_faint_corner(&self, frequency: f64) -> bool {
        /// About what a good calibration leaves.
        const LEAST: f64 = 0.002;
        let reflections = self.junctions.iter().map(|junction| junction.reactance.high_pass_reflection(frequency));
        reflections.flatten().any(|reflection| reflection < LEAST)
    }

    /// Whether it loses far less than any cable, or than its own, at a frequency in Hz.
    fn is_lossless(&self, frequency: f64) -> bool {
        self.datasheet_loss() < LEAST_LOSS || self.excess_loss(frequency).is_some_and(|ratio| ratio < 0.3)
    }

    /// At a frequency in Hz.
    fn is_too_lossy(&self, frequency: f64) -> bool {
        /// dB. RG-178, which is among the thinnest cables, loses 46.
        const MOST: f64 = 55.0;
        /// s. A shorter line may be a board's trace, which loses more.
        const CABLE: f64 = 20e-9;
        /// Age and damp add less to a cable's loss.
        const MOST_EXCESS: f64 = 1.7;
        let is_cable = self.junctions.last().is_some_and(|last| last.time > CABLE);
        self.excess_loss(frequency).map_or(is_cable && self.datasheet_loss() > MOST, |ratio| ratio > MOST_EXCESS)
    }
}

impl<'a> Search<'a> {
    /// `cable` gives the loss, which is otherwise fitted.
    pub fn run(&self, cable: Option<&'a TransmissionLine>, progress: &Share, notes: &mut Notes) -> Result<Survey> {
        /// Fewer hold no more than a chain has numbers.
        const FEWEST_POINTS: usize = 10;
        /// Of an echo's height. Measured lines with their connectors leave less.
        const MOST_UNEXPLAINED: f64 = 0.05;
        /// Beyond it the place of an echo rests on the loss that was fitted.
        const MOST_SPREAD: f64 = 0.33;
        if self.data.count_in(self.window) < FEWEST_POINTS {
            let warning = Diagnostic::warning(format!(
                "no events are sought, since fewer than {FEWEST_POINTS} frequencies are in use"
            ));
            notes.push(warning.remedy("measure more points, or shorten `--rise`"));
            return Ok(Survey::default());
        }
        let fitter = Fitter::new(self.data, self.window, false);
        let found = self.chain(&fitter, cable, progress)?;
        let mut events = self.events(&found.chain, fitter.is_wide());
        // A junction that is hardly stronger than what the chain gets wrong may only be making up for that.
        events.retain(|event| event.reflection.abs() > (2.0 * found.ripple).min(MOST_UNEXPLAINED));
        let unexplained = found.unexplained.filter(|&(_, height)| height > MOST_UNEXPLAINED);
        let echo = |(time, height)| format!("an echo of {} at {}", significant(height, 2), engineering(time, "s"));
        let left = unexplained.map(echo).or(found.is_poor.then(|| "much of the reflection".into()));
        if let Some(left) = &left {
            let message =
                format!("one line with these events does not explain {left}, so some may be missing or false");
            let remedy =
                "see the plot; a branch, a taper, a wet stretch or an antenna does this, and so do too few points";
            notes.push(Diagnostic::warning(message).remedy(remedy));
        }
        if found.chain.has_faint_corner(self.window.middle()) {
            let warning = Diagnostic::warning(
                "a capacitor or an inductor that stops DC has no sharp echo, so its place may be wrong",
            );
            notes.push(warning.remedy("take it out, and measure again"));
        }
        let spread = self.spread(&found.chain);
        if let Some(event) = events.iter().find(|event| cable.is_none() && spread(event.time) > MOST_SPREAD) {
            let time = engineering(event.time, "s");
            let message = format!("loss has spread the echo at {time} so far that it may be misplaced, or false");
            notes.push(Diagnostic::warning(message).remedy("name the cable with `--cable`, so that its loss is known"));
        }
        let doubt = self.doubt(&found, events.last(), left.is_none());
        Ok(Survey { events, doubt, is_searched: true })
    }

    /// Why the `last` event's echo may have folded back. Only a chain that explains the data can be trusted on its loss.
    fn doubt(&self, found: &Found, last: Option<&Event>, is_explained: bool) -> Option<Doubt> {
        /// As a part of the range. An adapter that is left out after the calibration is shorter than the rest.
        const LATE: f64 = 0.9;
        let (range, frequency) = (self.data.range(), self.window.middle());
        let is_end = |last: &&Event| !last.is_reactive() && last.reflection.abs() > 0.5 && last.time < range;
        match (last.filter(|_| self.may_fold).filter(is_end), found.doubt) {
            (Some(end), _) if end.time > LATE * range && found.chain.is_lossless(frequency) => Some(Doubt::Advance),
            (_, Some(time)) => Some(Doubt::Later(time)),
            (Some(_), None) if is_explained && found.chain.is_too_lossy(frequency) => Some(Doubt::Loss),
            _ => None,
        }
    }

    /// That of an echo at a time, as the window and a chain's loss spread it, s.
    fn echo_width(&self, chain: &Chain) -> impl Fn(f64) -> f64 + use<> {
        let line = chain.line();
        let rates: Vec<(f64, f64)> = self
            .data
            .weights(self.window)
            .into_iter()
            .zip(&self.data.frequencies)
            .map(|(weight, &f)| (weight, line(f)[0].re))
            .collect();
        let window = self.window;
        let kept = move |time: f64| rates.iter().map(|(weight, rate)| weight * (-rate * time).exp()).sum::<f64>();
        // In a band-pass window the loss mostly weakens an echo, and spreads it little.
        move |time| if window.is_low_pass() { window.width() / kept(time) } else { window.width() }
    }

    /// What the loss adds to the width of an echo at a time in s, as a part of that time.
    fn spread(&self, chain: &Chain) -> impl Fn(f64) -> f64 + use<> {
        let (echo_width, own) = (self.echo_width(chain), self.window.width());
        move |time| (echo_width(time) - own) / time.max(own)
    }

    /// Junctions that the window and the loss blur together are one event.
    fn events(&self, chain: &Chain, knows_kinds: bool) -> Vec<Event> {
        let width = self.echo_width(chain);
        let (mut impedance, mut reported, mut events) = (self.reference, self.reference, Vec::new());
        for group in chain.junctions.chunk_by(|a, b| b.time - a.time < width(a.time)) {
            let widths = [self.window.width(), width(group[0].time)];
            let own = event(group, impedance, widths);
            let changes = group.iter().filter(|junction| !junction.is_resistor);
            impedance = changes.fold(impedance, |ohms, junction| impedance_of(junction.reflection, ohms));
            // Steps that are each too small add up.
            let drift = Junction::step(group[0].time, (impedance - reported) / (impedance + reported));
            let Some(event) = own.or_else(|| event(&[drift], reported, widths)) else { continue };
            events.push(if knows_kinds { event } else { event.unknown() });
            if event.reflection.abs() >= WHOLE && !event.is_reactive() {
                break;
            }
            reported = if event.is_reactive() { reported } else { impedance };
        }
        events
    }
}
