//! The events that TDR reports, and the classification of a group of discontinuities as one event.

use std::fmt;

use super::cascade::{Discontinuity, Reactance};
use crate::measure::tdr::trace::impedance_of;

/// From this magnitude on, a reflection is an open or a short: 12 times the line's impedance, or a twelfth of it.
pub const TOTAL_REFLECTION: f64 = 0.85;
/// The smallest reflection that is reported as a step. It is 5% in impedance, which is a cable's tolerance.
const MIN_STEP: f64 = 0.025;
/// The smallest dip or bump that is reported as a capacitor or an inductor. A good connector reflects less.
pub const MIN_REACTIVE_PEAK: f64 = 0.02;

/// The kind of an [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EventKind {
    /// An open circuit: over 12 times the line's impedance.
    Open,
    /// A short circuit: under a twelfth of the line's impedance.
    Short,
    /// A step up in impedance.
    Higher,
    /// A step down in impedance.
    Lower,
    /// A shunt capacitance: the trace dips and recovers.
    Capacitive,
    /// A series inductance: the trace rises and recovers.
    Inductive,
    /// A capacitor in series, such as a DC block: the trace climbs to an open.
    Blocking,
    /// An inductor across the line, such as a bias tee or a transformer: the trace sinks to a short.
    Choke,
    /// A reflection in a sweep whose band is too narrow to tell its kind.
    Unknown,
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A discontinuity that TDR has found on the line.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Event {
    /// The kind of discontinuity.
    pub kind: EventKind,
    /// The round-trip time from the port, in seconds.
    pub time: f64,
    /// The one-way distance from the port, in metres.
    pub distance: f64,
    /// The reflection coefficient relative to the line just before the event, corrected for the loss and the mismatches
    /// on the way. For a capacitive or inductive event it is the peak of the dip or bump. If the kind is unknown it is
    /// only a magnitude, and is corrected for loss only if the cable is known.
    pub reflection: f64,
    /// The impedance behind a step, or at the peak of a capacitive or inductive event, in Ω. It is at most 1 MΩ.
    /// `None` for a DC block, a choke or an unknown kind.
    pub impedance: Option<f64>,
    /// The capacitance in farads or the inductance in henries, if the event is a capacitor or an inductor.
    pub size: Option<f64>,
}

impl Event {
    /// Whether the event is a capacitor or an inductor, after which the line keeps its impedance.
    pub(crate) fn is_reactive(&self) -> bool {
        self.size.is_some()
    }

    pub(super) fn unknown(self) -> Self {
        Self { kind: EventKind::Unknown, reflection: self.reflection.abs(), impedance: None, size: None, ..self }
    }
}

/// The event for a DC block or a choke with the time constant `tau` in s, and the reflection `step` behind it. It is
/// reported as an open or a short if it is faster than the reflection's `width`, or if it ends the line.
fn high_pass(discontinuity: &Discontinuity, tau: f64, step: f64, impedance: f64, width: f64) -> Event {
    let ([kind, end], reflection, size) = match discontinuity.reactance {
        Reactance::Blocking(_) => ([EventKind::Blocking, EventKind::Open], 1.0, tau / impedance),
        _ => ([EventKind::Choke, EventKind::Short], -1.0, tau * impedance),
    };
    let (kind, size) =
        if 2.0 * tau > width && step.abs() < TOTAL_REFLECTION { (kind, Some(size)) } else { (end, None) };
    let impedance = size.is_none().then(|| impedance_of(reflection, impedance));
    Event { kind, time: discontinuity.time, distance: 0.0, reflection, impedance, size }
}

/// Merges a group of discontinuities on a line of `impedance` Ω into one event. `None` if it is too small to report.
///
/// The event is sized as a window with a resolution of `width` seconds would show it with no loss before it. `spread`
/// is the reflection's width with that loss.
pub fn event(group: &[Discontinuity], impedance: f64, [width, spread]: [f64; 2]) -> Option<Event> {
    // Impedance ratios multiply, so reflection coefficients combine as (a + b)/(1 + ab).
    let sum = |a: f64, b: f64| if a.abs() == 1.0 { a } else { (a + b) / (1.0 + a * b) };
    let step = group.iter().fold(0.0, |total, discontinuity| sum(total, discontinuity.reflection));
    // The area by which the trace overshoots the levels before and behind the group, s.
    let (mut area, mut level) = (0.0, 0.0);
    for (index, discontinuity) in group.iter().enumerate() {
        level = sum(level, discontinuity.reflection);
        area += match discontinuity.reactance {
            Reactance::None => 0.0,
            Reactance::Capacitor(tau) => -0.5 * tau,
            Reactance::Inductor(tau) => 0.5 * tau,
            Reactance::Blocking(tau) | Reactance::Choke(tau) => {
                return Some(high_pass(discontinuity, tau, step, impedance, spread));
            }
        };
        let stays = group.get(index + 1).map_or(0.0, |next| next.time - discontinuity.time);
        area += (level - level.clamp(step.min(0.0), step.max(0.0))) * stays;
    }
    // The peak grows with the area, and saturates at total reflection.
    let span = group[group.len() - 1].time - group[0].time;
    let peak = area / (width.max(span) + area.abs());
    let is_reactive = peak.abs() > 2.0 * step.abs() || step.abs() < MIN_STEP;
    let (kind, reflection, size) = match step {
        _ if is_reactive && peak.abs() < MIN_REACTIVE_PEAK => return None,
        _ if is_reactive && peak < 0.0 => (EventKind::Capacitive, peak, Some(-2.0 * area / impedance)),
        _ if is_reactive => (EventKind::Inductive, peak, Some(2.0 * area * impedance)),
        TOTAL_REFLECTION.. => (EventKind::Open, step, None),
        0.0.. => (EventKind::Higher, step, None),
        _ if step > -TOTAL_REFLECTION => (EventKind::Lower, step, None),
        _ => (EventKind::Short, step, None),
    };
    let strongest = group.iter().max_by(|a, b| a.reflection.abs().total_cmp(&b.reflection.abs()))?;
    let time = if is_reactive { group[0].time + 0.5 * span } else { strongest.time };
    Some(Event { kind, time, distance: 0.0, reflection, impedance: Some(impedance_of(reflection, impedance)), size })
}
