//! Finds the events on a line from its S11, by fitting a cascade of lossy sections and discontinuities.
//!
//! `peaks` finds the candidates, `cascade` is the model, `search` and `growth` build it, `fitting` adjusts its
//! parameters, and `event` turns its discontinuities into what is reported.

mod cascade;
mod event;
mod fitting;
mod growth;
mod infinite_line;
mod peaks;
mod search;

use super::reflection::{HannWindow, ReflectionSweep};
use super::trace::impedance_of;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::TransmissionLine;
use crate::option::{TDR_CABLE, TDR_RISE};
use crate::progress::Share;
use crate::units::{DB_PER_NEPER, LIGHT_SPEED, engineering, significant};
use cascade::{Cascade, Discontinuity};
pub use event::{Event, EventKind};
use event::{TOTAL_REFLECTION, event};
use fitting::CascadeFitter;
use search::ChosenCascade;

/// The lowest credible loss of a real cable, in dB per 100 m at 100 MHz. The thickest feeders lose about 1 dB.
const MIN_LOSS: f64 = 0.7;

/// The data and the settings of a search for events.
pub struct EventSearch<'a> {
    pub data: &'a ReflectionSweep,
    /// The window with the highest bandwidth that the search uses.
    pub window: HannWindow,
    /// The last round-trip time that is searched, s.
    pub stop: f64,
    /// Whether the line may be longer than the alias-free range of the data.
    pub may_alias: bool,
    /// The reference impedance, Ω.
    pub reference: f64,
}

/// The result of a search for events.
#[derive(Default)]
pub struct Survey {
    /// The events in order of time. Their distances are still to be filled in.
    pub events: Vec<Event>,
    /// Evidence that a reflection is an alias, although no event is placed beyond the range.
    pub aliasing: Option<AliasingEvidence>,
    /// False if the sweep had too few points to search.
    pub is_searched: bool,
}

/// Evidence that a reflection is an alias, and so is shown at the wrong distance.
pub enum AliasingEvidence {
    /// The strongest reflection fits the data better at this later time, s.
    BetterFitAt(f64),
    /// The far end's reflection has lost more than its distance explains.
    ExcessLoss,
    /// The far end's reflection has lost nothing, and is so near the end of the range that it may come from before the
    /// calibration plane.
    BeforePort,
}

impl Cascade<'_> {
    /// The loss as datasheets give it, in dB per 100 m at 100 MHz, assuming a velocity factor of 2/3.
    fn datasheet_loss(&self) -> f64 {
        DB_PER_NEPER * self.attenuation(1e8) * 150.0 / LIGHT_SPEED
    }

    /// Whether the loss is too low for a real cable. No loss at all is credible, since a computed line may be lossless.
    fn has_implausibly_low_loss(&self) -> bool {
        (1e-3..MIN_LOSS).contains(&self.datasheet_loss())
    }

    /// Whether a DC block or a choke reflects too little at a frequency in Hz to be located.
    fn has_faint_corner(&self, frequency: f64) -> bool {
        /// About what a good calibration leaves.
        const LEAST: f64 = 0.002;
        let reflections =
            self.discontinuities.iter().map(|discontinuity| discontinuity.reactance.high_pass_reflection(frequency));
        reflections.flatten().any(|reflection| reflection < LEAST)
    }

    /// Whether the line loses far less than any real cable, or than the named cable at a frequency in Hz.
    fn is_lossless(&self, frequency: f64) -> bool {
        self.datasheet_loss() < MIN_LOSS || self.excess_loss(frequency).is_some_and(|ratio| ratio < 0.3)
    }

    /// Whether the line loses more than any real cable, or far more than the named cable at a frequency in Hz.
    fn is_too_lossy(&self, frequency: f64) -> bool {
        /// dB per 100 m at 100 MHz. RG-178, which is among the thinnest cables, loses 46.
        const MOST: f64 = 55.0;
        /// A round-trip time, s. A shorter line may be a trace on a board, which loses more.
        const SHORTEST_CABLE: f64 = 20e-9;
        /// Age and moisture multiply a cable's loss by less than this.
        const MAX_EXCESS: f64 = 1.7;
        let is_cable = self.discontinuities.last().is_some_and(|last| last.time > SHORTEST_CABLE);
        self.excess_loss(frequency).map_or(is_cable && self.datasheet_loss() > MOST, |ratio| ratio > MAX_EXCESS)
    }
}

impl<'a> EventSearch<'a> {
    /// Finds the events. `cable` is the type of the line, if it is known. Without it the loss is fitted freely.
    pub fn run(&self, cable: Option<&'a TransmissionLine>, progress: &Share, notes: &mut Notes) -> Result<Survey> {
        /// Fewer points hold no more information than a cascade has parameters.
        const FEWEST_POINTS: usize = 10;
        /// A higher residual peak gets a warning. Measured lines with their connectors leave less.
        const MAX_UNEXPLAINED: f64 = 0.05;
        /// If loss spreads a reflection over more than this fraction of its time, its position depends on the fitted
        /// loss.
        const MAX_SPREAD: f64 = 0.33;
        if self.data.count_in(self.window) < FEWEST_POINTS {
            let warning = Diagnostic::warning(format!(
                "the search for events needs {FEWEST_POINTS} frequencies within its bandwidth, so it was skipped"
            ));
            notes.push(warning.remedy(message!("measure more points, or shorten {}", TDR_RISE)));
            return Ok(Survey::default());
        }
        let fitter = CascadeFitter::new(self.data, self.window, false);
        let found = self.best_cascade(&fitter, cable, progress)?;
        let mut events = self.events(&found.cascade, fitter.is_wide());
        // An event that is hardly stronger than the model's residual may only be compensating for the model's error.
        events.retain(|event| event.reflection.abs() > (2.0 * found.worst_residual).min(MAX_UNEXPLAINED));
        let unexplained = found.unexplained.filter(|&(_, height)| height > MAX_UNEXPLAINED);
        let describe =
            |(time, height)| format!("a reflection of {} at {}", significant(height, 2), engineering(time, "s"));
        let unexplained_part =
            unexplained.map(describe).or(found.is_poor.then(|| "much of the reflected signal".into()));
        if let Some(unexplained_part) = &unexplained_part {
            let message =
                format!("the events found do not explain {unexplained_part}, so some may be missing or false");
            let remedy =
                "look at the trace: the cause may be a branch, a taper, a wet section, an antenna or too few points";
            notes.push(Diagnostic::warning(message).remedy(remedy));
        }
        if found.cascade.has_faint_corner(self.window.middle()) {
            let warning =
                Diagnostic::warning("a DC block or a choke gives no sharp reflection, so its distance may be wrong");
            notes.push(warning.remedy("remove it from the line, and measure again"));
        }
        let spread = self.spread(&found.cascade);
        if let Some(event) = events.iter().find(|event| cable.is_none() && spread(event.time) > MAX_SPREAD) {
            let time = engineering(event.time, "s");
            let message =
                format!("loss has smeared the reflection at {time} so much that it may be misplaced or false");
            notes.push(
                Diagnostic::warning(message)
                    .remedy(message!("name the cable with {}, so that its loss is known", TDR_CABLE)),
            );
        }
        let aliasing = self.aliasing(&found, events.last(), unexplained_part.is_none());
        Ok(Survey { events, aliasing, is_searched: true })
    }

    /// The evidence, if any, that the `last` event is an alias. The fitted loss counts as evidence of a longer line
    /// only if the cascade explains the data.
    fn aliasing(&self, found: &ChosenCascade, last: Option<&Event>, is_explained: bool) -> Option<AliasingEvidence> {
        /// As a fraction of the range. An adapter that is removed after calibration is shorter than the last tenth.
        const NEAR_END: f64 = 0.9;
        let (range, frequency) = (self.data.range(), self.window.middle());
        let is_end = |last: &&Event| !last.is_reactive() && last.reflection.abs() > 0.5 && last.time < range;
        match (last.filter(|_| self.may_alias).filter(is_end), found.alias_time) {
            (Some(end), _) if end.time > NEAR_END * range && found.cascade.is_lossless(frequency) => {
                Some(AliasingEvidence::BeforePort)
            }
            (_, Some(time)) => Some(AliasingEvidence::BetterFitAt(time)),
            (Some(_), None) if is_explained && found.cascade.is_too_lossy(frequency) => {
                Some(AliasingEvidence::ExcessLoss)
            }
            _ => None,
        }
    }

    /// A function of the round-trip time, which gives a reflection's width as the window and the loss spread it, s.
    fn reflection_width(&self, cascade: &Cascade) -> impl Fn(f64) -> f64 + use<> {
        let line = cascade.line();
        let rates: Vec<(f64, f64)> = self
            .data
            .weights(self.window)
            .into_iter()
            .zip(&self.data.frequencies)
            .map(|(weight, &f)| (weight, line(f)[0].re))
            .collect();
        let window = self.window;
        let kept = move |time: f64| rates.iter().map(|(weight, rate)| weight * (-rate * time).exp()).sum::<f64>();
        // In a band-pass window the loss mostly weakens a reflection, and spreads it little.
        move |time| if window.is_low_pass() { window.width() / kept(time) } else { window.width() }
    }

    /// A function of the round-trip time, which gives what loss adds to a reflection's width, as a fraction of that
    /// time.
    fn spread(&self, cascade: &Cascade) -> impl Fn(f64) -> f64 + use<> {
        let (reflection_width, own) = (self.reflection_width(cascade), self.window.width());
        move |time| (reflection_width(time) - own) / time.max(own)
    }

    /// The events of a cascade. Discontinuities that the window and the loss blur together are merged into one event.
    fn events(&self, cascade: &Cascade, knows_kinds: bool) -> Vec<Event> {
        let width = self.reflection_width(cascade);
        let (mut impedance, mut reported, mut events) = (self.reference, self.reference, Vec::new());
        for group in cascade.discontinuities.chunk_by(|a, b| b.time - a.time < width(a.time)) {
            let widths = [self.window.width(), width(group[0].time)];
            let own = event(group, impedance, widths);
            let changes = group.iter().filter(|discontinuity| !discontinuity.is_resistor);
            impedance = changes.fold(impedance, |ohms, discontinuity| impedance_of(discontinuity.reflection, ohms));
            // Steps that are each too small to report are reported once they add up.
            let drift = Discontinuity::step(group[0].time, (impedance - reported) / (impedance + reported));
            let Some(event) = own.or_else(|| event(&[drift], reported, widths)) else { continue };
            events.push(if knows_kinds { event } else { event.unknown() });
            if event.reflection.abs() >= TOTAL_REFLECTION && !event.is_reactive() {
                break;
            }
            reported = if event.is_reactive() { reported } else { impedance };
        }
        events
    }
}
