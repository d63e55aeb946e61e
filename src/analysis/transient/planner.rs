//! Derives each run's limits on step length and work from the sources and the tolerance.

use super::noise::Noise;
use super::stability::Instability;
use super::start::{Start, StartKind};
use super::stepper::clock::StepClock;
use super::stepper::{RunPlan, RunSolution};
use super::{DEFAULT_ACCURACY, TransientSettings};
use crate::circuit::Drive;
use crate::circuit::equations::Equations;
use crate::circuit::waveform::{Activity, SourceWaveform};
use crate::curve::{self, Curve};
use crate::diagnostic::{Diagnostic, Result};
use crate::network::fit_spec::FitSpec;
use crate::table::largest_magnitude;
use crate::units::{engineering, round_down_125};

/// The work that any run may do, in about nanoseconds.
const BASE_WORK: f64 = 4e9;
/// The further work allowed, for each unknown, for each step that the sources or tmax force.
const WORK_FOR_A_FORCED_STEP: f64 = 1e4;
/// The work that no run may exceed.
const MAX_WORK: f64 = 3e11;
/// More steps would take many minutes even for one unknown, so such a run is refused at once.
const MAX_FORCED_STEPS: f64 = 1e9;
/// A source whose edges are this many times slower than the fastest is assumed not to need a block's convolution grid.
const SLOW_EDGE_RATIO: f64 = 1e3;
/// A line's rational fit is at least this many times more accurate than a step's tolerance.
const FIT_TOLERANCE_RATIO: f64 = 30.0;

/// What is known of a run before it starts. It makes the [`RunPlan`] for each tolerance.
#[derive(Clone)]
pub struct Planner {
    pub settings: TransientSettings,
    /// The time scales and the swing of each source that changes.
    pub activities: Vec<Activity>,
    /// The shortest edge of any source, s.
    pub edge: f64,
    /// The shortest pulse of any height: the least time from an edge of a source to its next in the other direction, s.
    pub briefest: f64,
    /// The shortest pulse between large edges, s.
    pub narrowest: f64,
    /// Whether edges can arise that no source has, from a device or from a start away from equilibrium.
    makes_edges: bool,
    pub is_linear: bool,
    longest_step: f64,
    /// About how many breakpoints the fastest sources have.
    pub breakpoints: f64,
    /// The number of steps that the sources or tmax force.
    pub forced_steps: f64,
    /// The greatest swing of a voltage source or an initial condition, V.
    voltage_scale: f64,
    pub most_work: f64,
    /// Whether a run stops at the work limit, instead of finishing without error control.
    gives_up: bool,
    /// The first run's jump, if it is lengthened to damp faster dynamics, s.
    pub damping_jump: Option<f64>,
    pub noise: Option<Noise>,
}

fn most_work(forced_steps: f64, equations: &Equations) -> f64 {
    (BASE_WORK + WORK_FOR_A_FORCED_STEP * forced_steps * equations.size() as f64).min(MAX_WORK)
}

/// The error for something so brief that rounding the run's times changes it.
pub fn unresolvable(what: &str, duration: f64, TransientSettings { stop, .. }: TransientSettings) -> Diagnostic {
    let [duration, stop, tick] = [duration, stop, StepClock::tick_of(stop)].map(|time| engineering(time, "s"));
    Diagnostic::error(format!(
        "{what} {duration}, which double precision cannot resolve in a run of {stop}: its times are rounded to {tick}"
    ))
}

/// Rounding the times of a pulse's edges must not change its area by more than the accuracy. An accuracy tighter than
/// the default is not enforced here, but left to the error estimate.
fn check_resolution(pulse: f64, settings: TransientSettings) -> Result<()> {
    let fraction = settings.accuracy.max(DEFAULT_ACCURACY);
    if StepClock::tick_of(settings.stop) <= fraction * pulse {
        return Ok(());
    }
    let longest = engineering(round_down_125(fraction * pulse.max(1e-30) / f64::EPSILON), "s");
    let error = unresolvable("a source has a pulse of", pulse, settings);
    Err(error.remedy(format!("widen the pulse, or shorten the run to {longest}")))
}

impl Planner {
    pub fn new(equations: &Equations, settings: TransientSettings) -> Result<Self> {
        let (stop, mut activities, mut voltage_scale) = (settings.stop, Vec::new(), 0.0f64);
        let mut longest_step = stop / 16.0;
        for excitation in &equations.excitations {
            let Some(activity) = excitation.source.waveform.activity(stop) else { continue };
            activities.push(activity);
            if excitation.drive == Drive::Voltage {
                voltage_scale = voltage_scale.max(activity.swing);
            }
            // A longer step could span whole cycles, and see none of them.
            if let SourceWaveform::Sine(sine) = &excitation.source.waveform {
                longest_step = longest_step.min(0.2 / sine.frequency.abs());
            }
        }
        let forced_steps = activities
            .iter()
            .map(|activity| activity.least_steps)
            .fold(stop / longest_step.min(settings.longest_step), f64::max);
        let limit = MAX_FORCED_STEPS.min(MAX_WORK / (50.0 * equations.size() as f64));
        if forced_steps > limit {
            return Err(Diagnostic::error(format!(
                "the run needs {forced_steps:.1e} time steps, and the limit for this circuit is {limit:.1e}"
            ))
            .remedy("shorten the run, raise tmax on `.tran`, or slow down the fastest repeating source"));
        }
        let least = |of: fn(&Activity) -> f64| activities.iter().map(of).fold(f64::INFINITY, f64::min);
        let (briefest, narrowest) =
            (least(|activity| activity.shortest_pulse), least(|activity| activity.shortest_large_pulse));
        check_resolution(narrowest, settings)?;
        let is_linear = equations.devices.is_empty();
        let edge = least(|activity| activity.shortest_edge).min(stop);
        // A nonlinear device can turn any slow change into a sharp edge.
        let sharp = activities.iter().filter(|activity| !is_linear || activity.shortest_edge < SLOW_EDGE_RATIO * edge);
        let breakpoints = sharp.map(|activity| activity.least_steps).fold(16.0, f64::max);
        Ok(Self {
            settings,
            edge,
            briefest,
            narrowest,
            activities,
            makes_edges: !is_linear,
            is_linear,
            longest_step,
            breakpoints,
            forced_steps,
            voltage_scale,
            most_work: most_work(forced_steps, equations),
            gives_up: false,
            damping_jump: None,
            noise: None,
        })
    }

    /// A start away from equilibrium acts as a jump of about the size of the initial conditions.
    pub fn account_for_start(&mut self, start: &Start, equations: &Equations) {
        if start.kind != StartKind::Equilibrium {
            let given: Vec<f64> = equations.circuit.initial_voltages.iter().map(|&(_, volts)| volts).collect();
            (self.makes_edges, self.voltage_scale) = (true, self.voltage_scale.max(largest_magnitude(&given)));
        }
    }

    /// A planner whose runs give up after `work`, unless that is more than they may do anyway.
    pub fn with_work_limit(&self, work: f64) -> Self {
        Self { most_work: self.most_work.min(work), gives_up: work < self.most_work, ..self.clone() }
    }

    /// The time at which the curves start, s.
    pub fn record_from(&self) -> f64 {
        self.settings.start.min(self.settings.stop * (1.0 - 1e-9))
    }

    /// The relative error that rounding the times causes in the narrowest pulse. Every run shares this error.
    pub fn rounding_error(&self) -> f64 {
        StepClock::tick_of(self.settings.stop) / self.narrowest
    }

    /// An edge shorter than this counts as a jump, s.
    pub fn instant(&self) -> f64 {
        curve::jump_threshold(self.settings.stop).min(0.01 * self.briefest)
    }

    /// The coarsest clock. The first pair of runs uses the next two finer ones.
    pub fn clock(&self) -> StepClock {
        let clock = StepClock::new(self.settings.stop, self.edge, self.briefest);
        self.damping_jump.map_or(clock, |jump| clock.with_jump(jump))
    }

    /// A planner whose shortest step is long enough to damp very fast dynamics, and still short beside the edges.
    pub fn damped(&self) -> Self {
        let stop = self.settings.stop;
        let jump = (1e-5 * stop).min(0.01 * self.edge.max(1e-4 * stop)).min(0.03 * self.narrowest);
        Self { damping_jump: Some(jump), ..self.clone() }
    }

    /// A planner that lets an unstable mode grow: it adds noise, shortens the steps, and allows the work that they
    /// need.
    pub fn following(&self, instability: &Instability, equations: &Equations) -> Self {
        let (step, noise) = (instability.step(), Some(instability.noise.clone()));
        let forced_steps = self.forced_steps.max(self.settings.stop / step);
        let most_work = most_work(forced_steps, equations);
        Self { longest_step: self.longest_step.min(step), forced_steps, most_work, noise, ..self.clone() }
    }

    /// The plan for one run. Every limit tightens with the tolerance, or two runs could share an error and agree.
    pub fn plan<'a>(
        &self,
        tolerance: f64,
        clock: StepClock,
        earlier: Option<&RunSolution>,
        rows: &'a [f64],
    ) -> RunPlan<'a> {
        let TransientSettings { stop, accuracy, .. } = self.settings;
        let refinement = (tolerance / accuracy).powf(0.25).clamp(0.1, 1.0);
        let edge = if self.makes_edges { self.edge.min(1e-8 * stop) } else { self.edge }.max(clock.jump);
        RunPlan {
            clock,
            record_from: self.record_from(),
            longest_step: self.settings.longest_step.min(self.longest_step * refinement),
            rows,
            tolerance,
            accuracy,
            fit_spec: FitSpec {
                stop,
                edge,
                breakpoints: self.breakpoints,
                tolerance: (tolerance / FIT_TOLERANCE_RATIO).clamp(1e-10, 1e-3),
            },
            voltage_scale: self.voltage_scale,
            swings: earlier.map(|run| run.signals.iter().map(Curve::swing).collect()),
            // The residual of Newton's method would be larger than the added noise, and different in each run.
            is_full_precision: self.noise.is_some() || earlier.is_some_and(|run| run.is_full_precision),
            noise: self.noise.clone(),
            most_work: self.most_work,
            gives_up: self.gives_up,
        }
    }
}
