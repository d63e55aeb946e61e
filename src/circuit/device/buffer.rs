//! The currents of an IBIS buffer. Its nodes are the pad, the four rails, the data input, the enable input, and the
//! ground of those two inputs.

use std::sync::Arc;

use super::switching::{LogicHistory, Switching};
use super::{Bias, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;
use crate::diagnostic::Diagnostic;
use crate::numeric::formula::Lookup;
use crate::units::engineering;

/// A value with its derivatives with respect to the pad's voltage above each rail, the data and the enable.
type Dual = super::Dual<6>;

#[derive(Clone, Copy, PartialEq)]
pub enum Rail {
    Pullup,
    Pulldown,
    PowerClamp,
    GroundClamp,
}

/// When a clamp is connected.
#[derive(Clone, Copy, PartialEq)]
pub enum ClampMode {
    Always,
    Driving,
    Receiving,
}

#[derive(Clone)]
pub struct Clamp {
    /// The current into the pad, against its voltage above the rail.
    pub curve: Lookup,
    pub rail: Rail,
    pub mode: ClampMode,
    /// The clamp's stored charge over its current, s.
    pub transit_time: f64,
}

pub struct OutputStages {
    /// The I/V tables of the pull-up and the pull-down: the current into the pad, against its voltage above the rail.
    pub stages: [Option<Lookup>; 2],
    pub switching: Arc<Switching>,
    /// For the data and for the enable: the voltages at which the input turns false and true. An inverted input has
    /// them the other way round, and an input that is always true has none.
    pub thresholds: [Option<[f64; 2]>; 2],
    /// From the data's edge to the start of the buffer's, s.
    pub delay: f64,
}

pub struct BufferDevice {
    pub clamps: Vec<Clamp>,
    pub driver: Option<OutputStages>,
}

/// The history of the data (input 0) or of the enable (input 1).
fn history(latches: &[f64], input: usize) -> LogicHistory<'_> {
    LogicHistory(&latches[input * LogicHistory::LATCHES..][..LogicHistory::LATCHES])
}

fn along(curve: &Lookup, volts: Dual) -> Dual {
    let (current, slope) = curve.at(volts.value);
    volts.through(current, slope)
}

impl Nonlinear for BufferDevice {
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring {
        let branches: Vec<_> = nodes[1..5].iter().map(|&rail| [nodes[0], rail]).collect();
        stamps.conducts(branches[Rail::GroundClamp as usize]);
        Wiring { controls: [&branches[..], &[[nodes[5], nodes[7]], [nodes[6], nodes[7]]]].concat(), branches }
    }

    fn evaluate(&self, bias: Bias, mut flows: Flows) {
        /// A leakage in S, which defines the voltage of a pad on which nothing else conducts.
        const LEAK: f64 = 1e-12;
        let volts: [Dual; 6] = bias.variables();
        let (mut currents, mut charges, mut driving) = ([Dual::ZERO; 4], [Dual::ZERO; 4], 0.0);
        currents[Rail::GroundClamp as usize] = volts[Rail::GroundClamp as usize] * LEAK;
        if let Some(OutputStages { stages, switching, .. }) = &self.driver {
            for (side, stage) in stages.iter().enumerate() {
                let gate = switching.gate(side, history(bias.latches, 1), bias.time);
                let factor = gate * switching.coefficient(side, history(bias.latches, 0), bias.time);
                currents[side] = stage.as_ref().map_or(Dual::ZERO, |curve| along(curve, volts[side]) * factor);
                driving += gate / 2.0;
            }
        }
        for clamp in &self.clamps {
            let factor = match clamp.mode {
                ClampMode::Always => 1.0,
                ClampMode::Driving => driving,
                ClampMode::Receiving => 1.0 - driving,
            };
            let (rail, current) = (clamp.rail as usize, along(&clamp.curve, volts[clamp.rail as usize]) * factor);
            (currents[rail], charges[rail]) = (currents[rail] + current, charges[rail] + current * clamp.transit_time);
        }
        (0..4).for_each(|rail| flows.set(rail, currents[rail], charges[rail]));
    }

    /// A saturated stage has no slope, so an unlimited Newton step would send the pad from one rail to beyond the
    /// other.
    fn limit(&self, wanted: &mut [f64], from: Bias) {
        /// The longest step, V. It grows by the distance of the pad outside its rails.
        const LONGEST_STEP: f64 = 0.5;
        let outside =
            (-from.controls[Rail::GroundClamp as usize]).max(from.controls[Rail::PowerClamp as usize]).max(0.0);
        for (wanted, &from) in wanted.iter_mut().zip(from.controls).take(4) {
            *wanted = wanted.clamp(from - LONGEST_STEP - outside, from + LONGEST_STEP + outside);
        }
    }

    /// A table has kinks, though slight ones.
    fn linear_range(&self) -> f64 {
        0.1
    }

    fn depends_on_time(&self) -> bool {
        self.driver.is_some()
    }

    fn next_breakpoint(&self, time: f64, latches: &[f64]) -> f64 {
        let of = |driver: &OutputStages| {
            [0, 1].map(|input| driver.switching.next_breakpoint(history(latches, input), time, input == 1))
        };
        self.driver.iter().flat_map(of).fold(f64::INFINITY, f64::min)
    }

    fn latches(&self) -> Vec<f64> {
        self.driver
            .iter()
            .flat_map(|driver| driver.thresholds)
            .flat_map(|thresholds| LogicHistory::at_rest(thresholds.is_none()))
            .collect()
    }

    fn can_fault(&self) -> bool {
        self.driver.is_some()
    }

    fn fault(&self, bias: Bias) -> Option<Diagnostic> {
        let interval = self.driver.as_ref()?.switching.overclocked_interval(history(bias.latches, 0))?;
        let message = format!("switches back after {}, before its edge is done", engineering(interval, "s"));
        Some(
            Diagnostic::warning(message)
                .remedy("IBIS describes only complete edges, so the result is an estimate: use longer bits"),
        )
    }

    fn events(&self) -> usize {
        self.driver.iter().flat_map(|driver| driver.thresholds).flatten().count()
    }

    /// At the operating point there is no hysteresis, and the middle of the two thresholds decides.
    fn margin(&self, input: usize, bias: Bias) -> f64 {
        let Some([off, on]) = self.driver.as_ref().and_then(|driver| driver.thresholds[input]) else {
            return f64::INFINITY;
        };
        let (volts, sign) = (bias.controls[4 + input], (on - off).signum());
        let [off, on] = if bias.time.is_finite() { [off, on] } else { [(off + on) / 2.0; 2] };
        sign * if history(bias.latches, input).is_high() { volts - off } else { on - volts }
    }

    fn trigger(&self, input: usize, time: f64, _: &[f64], latches: &mut [f64]) {
        let delay = self.driver.as_ref().map_or(0.0, |driver| driver.delay);
        LogicHistory::change(&mut latches[input * LogicHistory::LATCHES..][..LogicHistory::LATCHES], time + delay);
    }
}
