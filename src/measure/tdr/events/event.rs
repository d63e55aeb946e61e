//! An event, and the kind and the size that some junctions amount to.

use std::fmt;

use super::chain::{Junction, Reactance};
use crate::measure::tdr::trace::impedance_of;

/// A reflection of this size is an open or a short: 12 times the line's impedance, or a twelfth of it.
pub const WHOLE: f64 = 0.85;
/// A step of 5% in impedance, which is a cable's tolerance.
const LEAST_STEP: f64 = 0.025;
/// A good connector shows less.
pub const LEAST_BLIP: f64 = 0.02;

/// What an [`Event`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// Over 12 times the line's impedance.
    Open,
    /// Under a twelfth of it.
    Short,
    /// A step up in impedance.
    Higher,
    /// A step down.
    Lower,
    /// A dip that comes back.
    Capacitive,
    /// A peak that comes back.
    Inductive,
    /// A capacitor in series, such as a DC block: the trace climbs to an open.
    Blocking,
    /// An inductor across the line, such as a bias tee or a transformer: the trace sinks to a short.
    Choke,
    /// The band is too narrow to tell.
    Unknown,
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A place on the line that reflects.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What it is.
    pub kind: EventKind,
    /// There and back, in seconds.
    pub time: f64,
    /// One way, in metres.
    pub distance: f64,
    /// Against the line before it, without the loss and the mismatch on the way. A blip's is its peak. If the kind is
    /// unknown it is only a size, and has the loss in it unless the cable is known.
    pub reflection: f64,
    /// Behind a step, or at the peak of a blip, in Ω. It is at most 1 MΩ.
    pub impedance: Option<f64>,
    /// Of a capacitor in farads, or of an inductor in henries.
    pub size: Option<f64>,
}

impl Event {
    /// Whether it is a capacitor or an inductor, behind which the line goes on as it was.
    pub(crate) fn is_reactive(&self) -> bool {
        self.size.is_some()
    }

    pub(super) fn unknown(self) -> Self {
        Self { kind: EventKind::Unknown, reflection: self.reflection.abs(), impedance: None, size: None, ..self }
    }
}

/// Of a part that stops DC, with its time constant in s and the `step` behind it. One that is quicker than its echo's `width`,
/// or that ends the line, is an open or a short.
fn high_pass(junction: &Junction, tau: f64, step: f64, impedance: f64, width: f64) -> Event {
    let ([kind, end], reflection, size) = match junction.reactance {
        Reactance::Blocking(_) => ([EventKind::Blocking, EventKind::Open], 1.0, tau / impedance),
        _ => ([EventKind::Choke, EventKind::Short], -1.0, tau * impedance),
    };
    let (kind, size) = if 2.0 * tau > width && step.abs() < WHOLE { (kind, Some(size)) } else { (end, None) };
    let impedance = size.is_none().then(|| impedance_of(reflection, impedance));
    Event { kind, time: junction.time, distance: 0.0, reflection, impedance, size }
}

/// Of junctions on a line of `impedance` Ω, as a window `width` seconds wide would show them with no loss before them.
/// With that loss their echo is `spread` wide. `None` if they amount to little.
pub fn event(group: &[Junction], impedance: f64, [width, spread]: [f64; 2]) -> Option<Event> {
    // Impedances multiply, so reflections add as velocities do in relativity.
    let sum = |a: f64, b: f64| if a.abs() == 1.0 { a } else { (a + b) / (1.0 + a * b) };
    let step = group.iter().fold(0.0, |total, junction| sum(total, junction.reflection));
    // The area by which the trace passes beyond the levels before and behind, s.
    let (mut area, mut level) = (0.0, 0.0);
    for (index, junction) in group.iter().enumerate() {
        level = sum(level, junction.reflection);
        area += match junction.reactance {
            Reactance::None => 0.0,
            Reactance::Capacitor(tau) => -0.5 * tau,
            Reactance::Inductor(tau) => 0.5 * tau,
            Reactance::Blocking(tau) | Reactance::Choke(tau) => {
                return Some(high_pass(junction, tau, step, impedance, spread));
            }
        };
        let stays = group.get(index + 1).map_or(0.0, |next| next.time - junction.time);
        area += (level - level.clamp(step.min(0.0), step.max(0.0))) * stays;
    }
    // It grows with the area until the reflection is whole.
    let span = group[group.len() - 1].time - group[0].time;
    let peak = area / (width.max(span) + area.abs());
    let is_blip = peak.abs() > 2.0 * step.abs() || step.abs() < LEAST_STEP;
    let (kind, reflection, size) = match step {
        _ if is_blip && peak.abs() < LEAST_BLIP => return None,
        _ if is_blip && peak < 0.0 => (EventKind::Capacitive, peak, Some(-2.0 * area / impedance)),
        _ if is_blip => (EventKind::Inductive, peak, Some(2.0 * area * impedance)),
        WHOLE.. => (EventKind::Open, step, None),
        0.0.. => (EventKind::Higher, step, None),
        _ if step > -WHOLE => (EventKind::Lower, step, None),
        _ => (EventKind::Short, step, None),
    };
    let strongest = group.iter().max_by(|a, b| a.reflection.abs().total_cmp(&b.reflection.abs()))?;
    let time = if is_blip { group[0].time + 0.5 * span } else { strongest.time };
    Some(Event { kind, time, distance: 0.0, reflection, impedance: Some(impedance_of(reflection, impedance)), size })
}
