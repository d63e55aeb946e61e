//! Checks a received signal against an IBIS receiver's logic thresholds and overshoot limits.

use std::fmt;

use serde::Serialize;

use super::circuit::pads;
use crate::analysis::transient::{Transient, floor};
use crate::circuit::device::buffer::Rail;
use crate::curve::Curve;
use crate::ibis::IbisBuffer;
use crate::measure::eye::RecordedEye;
use crate::measure::logic::{self, LogicLevels};
use crate::table::extent;
use crate::units::engineering;

/// The overshoot limit for a file that gives none, in V beyond the rails. It is the usual absolute maximum of a CMOS
/// input.
const USUAL_OVERSHOOT: f64 = 0.3;

/// A received signal, checked against an IBIS receiver's logic thresholds and overshoot limits. Each array has the low
/// side and then the high side, in volts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// The receiver's input thresholds, Vinl and Vinh.
    pub thresholds: [f64; 2],
    /// The noise margins: how far the signal stays below Vinl when low, and above Vinh when high. Each is taken at the
    /// worst ringback or settled level, or in the middle of a symbol. A negative margin fails.
    pub margins: [f64; 2],
    /// The lowest and the highest voltage at a pad of the receiver.
    pub extremes: [f64; 2],
    /// The model's static overshoot limits, or 0.3 V beyond its rails if it gives none.
    pub limits: [f64; 2],
    /// Whether the signal stays within `limits`, or exceeds them no further and no longer than the model's dynamic
    /// overshoot limits allow.
    pub keeps_limits: bool,
    /// How many more edges were received than were sent, as when ringing crosses the thresholds again.
    pub false_edges: usize,
    caption: String,
    has_own_thresholds: bool,
    has_own_limits: bool,
}

/// The smallest reversal of a waveform that counts as ringing, given the solver's `error`. Both are in V.
fn noise_floor(error: f64) -> f64 {
    3.0 * error + floor("V")
}

impl Reception {
    /// Whether the receiver reads what was sent, and its overshoot limits are kept.
    pub fn passes(&self) -> bool {
        self.meets_thresholds() && self.keeps_limits
    }

    fn meets_thresholds(&self) -> bool {
        self.margin() >= 0.0 && self.false_edges == 0
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margins[0].min(self.margins[1])
    }

    /// `pads` has the waveform at each pad, and `levels` are the worst low level and the worst high level.
    fn new(receiver: &IbisBuffer, pads: &[Curve], levels: [f64; 2], false_edges: usize) -> Self {
        let (model, (thresholds, has_own_thresholds)) = (receiver.model(), receiver.thresholds());
        let (lowest, highest) = extent(pads.iter().flat_map(|pad| <[f64; 2]>::from(pad.extent())));
        let usual = [
            model.rails[Rail::GroundClamp as usize] - USUAL_OVERSHOOT,
            model.rails[Rail::PowerClamp as usize] + USUAL_OVERSHOOT,
        ];
        // An ECL model's supply may be its lower rail.
        let usual = if usual[0] < usual[1] {
            usual
        } else {
            [usual[1] - 2.0 * USUAL_OVERSHOOT, usual[0] + 2.0 * USUAL_OVERSHOOT]
        };
        let (given, extremes) = (model.limits, [lowest, highest]);
        let limits = [0, 1].map(|side| given.static_overshoot[side].unwrap_or(usual[side]));
        let keeps = |side: usize| {
            let is_within = |limit: f64| if side == 0 { lowest >= limit } else { highest <= limit };
            let is_brief =
                |most: f64| pads.iter().all(|pad| logic::longest_excursion(pad, limits[side], side == 1) <= most);
            is_within(limits[side])
                || (given.dynamic_overshoot[side].is_some_and(is_within) && given.dynamic_time.is_some_and(is_brief))
        };
        Self {
            thresholds,
            margins: [thresholds[0] - levels[0], levels[1] - thresholds[1]],
            extremes,
            limits,
            keeps_limits: keeps(0) && keeps(1),
            false_edges,
            caption: receiver.caption.clone(),
            has_own_thresholds,
            has_own_limits: given.static_overshoot.iter().all(Option::is_some),
        }
    }

    /// Checks a pulse, a step or a given waveform, in which `sent` edges were sent if that is known. `curves` starts
    /// with the probe `out`, and `error` is the solver's estimate for it in V.
    pub(crate) fn of_edges(receiver: &IbisBuffer, curves: &[Curve], sent: Option<usize>, error: f64) -> Self {
        let LogicLevels { worst, edges } =
            logic::levels(&curves[0], receiver.thresholds().0, noise_floor(error), false);
        Self::new(receiver, pads(curves), worst, sent.map_or(0, |sent| edges.saturating_sub(sent)))
    }

    /// Checks a run of data. Ringback counts only if every symbol meets the thresholds, since the peak of a symbol that
    /// misses them is ISI and not ringing.
    pub(crate) fn of_eye(receiver: &IbisBuffer, run: &Transient, eye: &RecordedEye) -> Self {
        let (curves, error) = (&run.curves, run.convergence.errors[0]);
        let thresholds @ [low, high] = receiver.thresholds().0;
        let mut levels = eye.inner_levels(&curves[0], (low + high) / 2.0);
        if levels[0] <= low && levels[1] >= high {
            let ringback = logic::levels(&curves[0], thresholds, noise_floor(error), true).worst;
            levels = [levels[0].max(ringback[0]), levels[1].min(ringback[1])];
        }
        Self::new(receiver, pads(curves), levels, 0)
    }

    pub(crate) fn json(&self) -> ReceptionJson<'_> {
        let ([vinl, vinh], [low_margin, high_margin]) = (self.thresholds, self.margins);
        let ([lowest, highest], [low_limit, high_limit]) = (self.extremes, self.limits);
        ReceptionJson {
            name: &self.caption,
            passes: self.passes(),
            vinl,
            vinh,
            low_margin,
            high_margin,
            false_edges: self.false_edges,
            lowest,
            highest,
            low_limit,
            high_limit,
            keeps_limits: self.keeps_limits,
        }
    }
}

/// The `receiver` object of the JSON: a [`Reception`] with a key for each side of its pairs. Levels are in volts.
#[derive(Serialize)]
pub(crate) struct ReceptionJson<'a> {
    name: &'a str,
    passes: bool,
    vinl: f64,
    vinh: f64,
    low_margin: f64,
    high_margin: f64,
    false_edges: usize,
    lowest: f64,
    highest: f64,
    low_limit: f64,
    high_limit: f64,
    keeps_limits: bool,
}

impl fmt::Display for Reception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = |passes: bool| if passes { "pass" } else { "FAIL" };
        let volts = |pair: [f64; 2]| pair.map(|value| engineering(if value.abs() < 1e-6 { 0.0 } else { value }, "V"));
        let ([low, high], [below, above]) = (volts(self.thresholds), volts(self.margins));
        let origin = if self.has_own_thresholds { "" } else { " (IBIS's defaults)" };
        let edges =
            if self.false_edges > 0 { format!(", and {} false edge(s)", self.false_edges) } else { String::new() };
        writeln!(f, "Receiver {}:", self.caption)?;
        writeln!(
            f,
            "  thresholds  {}  margins of {below} below {low} and {above} above {high}{origin}{edges}",
            verdict(self.meets_thresholds())
        )?;
        let ([lowest, highest], [least, most]) = (volts(self.extremes), volts(self.limits));
        let is_brief = self.keeps_limits && (self.extremes[0] < self.limits[0] || self.extremes[1] > self.limits[1]);
        let origin = match (self.has_own_limits, is_brief) {
            (_, true) => ", which it passes only as briefly as the model allows",
            (true, _) => "",
            _ => " (0.3 V past the rails, as the file has none)",
        };
        writeln!(
            f,
            "  overshoot   {}  from {lowest} to {highest}, with limits of {least} and {most}{origin}",
            verdict(self.keeps_limits)
        )
    }
}
