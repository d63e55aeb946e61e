//! The conversion from round-trip time to distance, and the warning that a line is longer than the alias-free range.

use super::events::{AliasingEvidence, Survey};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::{TDR_CABLE, TDR_LENGTH, TDR_VF};
use crate::units::{LIGHT_SPEED, engineering, significant};

/// The velocity factor of solid polyethylene.
const USUAL_VELOCITY_FACTOR: f64 = 0.66;
/// The highest credible velocity factor. An air line measures a little above 1 when its stated length is a little off.
const FASTEST: f64 = 1.02;
/// The lowest usual velocity factor, that of a relative permittivity of 11.
const SLOWEST: f64 = 0.3;
/// The relative tolerance of a cable's velocity factor.
const TOLERANCE: f64 = 0.04;

/// What TDR finds besides the trace, for a file or a circuit. Times are round trips, in s.
pub struct Findings {
    pub survey: Survey,
    /// The longest time that can be seen: a sweep's alias-free range, or the end of a circuit's run.
    pub range: f64,
    /// Twice the delay to the other port, if the signal reaches it.
    pub through: Option<f64>,
    /// The velocity factor of a circuit's first line.
    pub velocity_factor: Option<f64>,
}

/// Converts round-trip times to distances.
#[derive(Clone, Copy, Debug)]
pub struct DistanceScale {
    pub velocity_factor: f64,
}

impl DistanceScale {
    pub fn assumed(notes: &mut Notes) -> Self {
        let notice = Diagnostic::notice(format!("distances assume a velocity factor of {USUAL_VELOCITY_FACTOR}"));
        notes.push(notice.remedy(message!(
            "give the line's velocity factor with {}, or name the cable with {}",
            TDR_VF,
            TDR_CABLE
        )));
        Self { velocity_factor: USUAL_VELOCITY_FACTOR }
    }

    /// Finds the velocity factor from a line's known length in metres. The far end is the other port, or else the last
    /// event. `rise` is the step's rise time in s, and `expected` is the velocity factor of the cable's type, if known.
    pub fn of_length(
        length: f64,
        found: &Findings,
        rise: f64,
        expected: Option<f64>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let last = found.survey.events.last().map(|event| event.time).filter(|&time| time > 0.5 * rise);
        let time = found.through.or(last).ok_or_else(|| {
            Diagnostic::error(message!(
                "the far end gives no reflection, so {} cannot give a velocity factor",
                TDR_LENGTH
            ))
            .remedy("measure with the far end open or shorted")
        })?;
        let velocity_factor = 2.0 * length / (time * LIGHT_SPEED);
        let [metres, factor] = [engineering(length, "m"), significant(velocity_factor, 3)];
        if velocity_factor > FASTEST {
            let seen = engineering(Self { velocity_factor: USUAL_VELOCITY_FACTOR }.metres(found.range), "m");
            let error = Diagnostic::error(format!("a length of {metres} implies {factor} times the speed of light"));
            return Err(error.remedy(format!(
                "check the length, or look for a fault before the far end; the sweep's alias-free range is about \
                 {seen}, and a longer cable needs more points"
            )));
        }
        notes.push(Diagnostic::notice(format!(
            "a length of {metres} and a round trip of {} give a velocity factor of {factor}",
            engineering(time, "s")
        )));
        if let Some(expected) = expected.filter(|expected| (velocity_factor / expected - 1.0).abs() > TOLERANCE) {
            let (place, expected) = (engineering(length * expected / velocity_factor, "m"), significant(expected, 3));
            let message = format!("this type of line has a velocity factor of {expected}, at which it ends at {place}");
            notes.push(
                Diagnostic::warning(message)
                    .remedy(message!("if the last event may be a fault before the far end, leave {} out", TDR_LENGTH)),
            );
        } else if expected.is_none() && velocity_factor < SLOWEST {
            let warning = Diagnostic::warning(format!(
                "the length implies a velocity factor of {factor}, which is lower than any usual line has"
            ));
            notes.push(warning.remedy("check the length and its unit"));
        }
        Ok(Self { velocity_factor })
    }

    /// The one-way distance for a round-trip time in s.
    pub fn metres(self, time: f64) -> f64 {
        time * self.velocity_factor * LIGHT_SPEED / 2.0
    }

    /// Warns if the line is, or may be, longer than the alias-free range.
    pub fn check_range(self, found: &Findings) -> Option<Diagnostic> {
        let metres = |time: f64| engineering(self.metres(time), "m");
        let last = found.survey.events.last().map_or(0.0, |event| event.time);
        let (evidence, longest) = match (&found.survey.aliasing, found.through) {
            _ if last > found.range => {
                let [place, shown] = [last, last % found.range].map(metres);
                (
                    format!(
                        "the data suggest a longer cable: the reflection that the trace shows at {shown} \
                         fits best as an alias of one at {place}"
                    ),
                    last,
                )
            }
            (_, Some(through)) if through > found.range => {
                (format!("the cable is longer: the delay of S21 shows {}", metres(through)), through)
            }
            (&Some(AliasingEvidence::BetterFitAt(time)), _) => (
                format!(
                    "the data suggest a longer cable: an aliased reflection from {} fits them better",
                    metres(time)
                ),
                time,
            ),
            (Some(AliasingEvidence::ExcessLoss), _) => {
                let evidence =
                    format!("the data suggest a longer cable: the reflection has too much loss for {}", metres(last));
                (
                    format!("{evidence}, and may be an alias from {} or beyond", metres(last + found.range)),
                    last + found.range,
                )
            }
            (Some(AliasingEvidence::BeforePort), _) => {
                let [place, before] = [last, found.range - last].map(metres);
                let message = format!(
                    "the reflection at {place} shows no loss, so it may be an alias of one {before} before the port"
                );
                return Some(
                    Diagnostic::warning(message).remedy("calibrate at the connector to which the cable is attached"),
                );
            }
            (None, _) => return None,
        };
        let warning = Diagnostic::warning(format!(
            "this sweep sees only {} without aliasing, and {evidence}",
            metres(found.range)
        ));
        Some(warning.remedy(format!(
            "measure with a frequency step of at most {}: use more points, or a lower stop frequency",
            engineering(crate::units::round_down_125(0.5 / longest), "Hz")
        )))
    }
}
