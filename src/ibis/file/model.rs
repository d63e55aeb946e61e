//! One IBIS model at one corner.

use crate::circuit::device::buffer::{Clamp, Rail};
use crate::diagnostic::Place;
use crate::numeric::formula::Lookup;

#[derive(Clone, Copy, PartialEq)]
pub enum ModelType {
    Input,
    Output,
    ThreeState,
    InputOutput,
    Terminator,
    Series,
}

/// A V/T waveform, and the test fixture into which it was recorded.
#[derive(Clone)]
pub struct Fixture {
    /// Ω
    pub resistance: f64,
    /// The voltage to which the resistance returns, V.
    pub voltage: f64,
    /// F
    pub capacitance: f64,
    /// Time and the pad's voltage.
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
pub struct Ramp {
    /// The 20% to 80% times of the falling edge and of the rising edge, s.
    pub times: [f64; 2],
    /// The change of voltage in each of those times, V.
    pub swings: [f64; 2],
    /// The resistance of the load, Ω.
    pub resistance: f64,
}

/// The limits that a receiver puts on its signal, V. Each pair has the low side and then the high side.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub thresholds: [Option<f64>; 2],
    pub static_overshoot: [Option<f64>; 2],
    /// What is allowed for no longer than `dynamic_time`, which is in seconds.
    pub dynamic_overshoot: [Option<f64>; 2],
    pub dynamic_time: Option<f64>,
}

#[derive(Clone)]
pub struct BufferModel {
    pub name: String,
    pub place: Place,
    pub model_type: ModelType,
    pub is_ecl: bool,
    pub is_inverting: bool,
    pub is_active_low: bool,
    /// The voltage of each [`Rail`], and the die's capacitance to it.
    pub rails: [f64; 4],
    pub capacitances: [f64; 4],
    /// The pull-up and the pull-down: the current into the pad, against its voltage above their rail.
    pub stages: [Option<Lookup>; 2],
    pub clamps: Vec<Clamp>,
    pub ramp: Option<Ramp>,
    /// The falling waveforms, and the rising waveforms.
    pub waveforms: [Vec<Fixture>; 2],
    /// A terminator's or a series model's paths from the pad: to a rail, or else to the other pin.
    pub paths: Vec<(Option<Rail>, SeriesPath)>,
    pub limits: Limits,
    /// Where the model describes its behaviour on a varying supply, if it does.
    pub has_supply_effects: Option<Place>,
}

/// A resistor, an inductor and a capacitor in series, in Ω, H and F.
#[derive(Clone, Copy, Default)]
pub struct SeriesPath {
    pub resistance: f64,
    pub inductance: f64,
    pub capacitance: Option<f64>,
}

impl BufferModel {
    pub fn can_drive(&self) -> bool {
        matches!(self.model_type, ModelType::Output | ModelType::ThreeState | ModelType::InputOutput)
    }

    /// Whether the buffer can pull only one way, as an open drain or an ECL output does.
    pub fn needs_load(&self) -> bool {
        self.is_ecl || self.stages.iter().any(Option::is_none)
    }

    /// The voltage to which a load returns, V. It is zero unless the buffer needs a load that does not go to ground.
    pub fn termination_voltage(&self) -> f64 {
        /// Volts below the supply, as the standard specifies for an ECL ramp.
        const ECL: f64 = 2.0;
        match self.stages {
            _ if self.is_ecl => self.rails[Rail::Pullup as usize] - ECL,
            [None, Some(_)] => self
                .waveforms
                .iter()
                .flatten()
                .next()
                .map_or(self.rails[Rail::Pullup as usize], |fixture| fixture.voltage),
            _ => 0.0,
        }
    }
}
