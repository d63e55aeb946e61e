//! Circuits whose waveform is known in closed form, or from one inverse Laplace transform.

use std::f64::consts::TAU;

use fastrand::Rng;
use telegrapher::Complex64;

use super::polyline::Polyline;
use super::{Case, formulas};
use crate::oracle::{Circuit, Part, Rlgc};
use crate::random::draw::Draw;
use crate::random::{case, deck, laplace};

/// How far the rounding of times may move an edge over some dozens of reflections, as a fraction of the run.
const ROUNDING: f64 = 1e-14;

/// A source whose breakpoints are whole multiples of `unit` after `start`.
struct Source {
    text: String,
    start: f64,
    unit: f64,
    stop: f64,
    /// The levels just before and just after each multiple of `unit`. The source holds the last level.
    levels: Vec<[f64; 2]>,
}

impl Source {
    /// Draws a few pulses, in a record of up to `longest` units. Their edges are vertical, or last one unit.
    fn draw(random: &mut Rng, longest: f64, is_vertical: bool) -> Self {
        let (unit, volts, edge) = (random.between(5e-11, 1e-6), random.between(0.5, 12.0), usize::from(!is_vertical));
        let stop = unit
            * if longest > 1e6 && random.bool() {
                random.between(0.01 * longest, longest)
            } else {
                random.between(80.0, longest)
            };
        let start = (stop - 70.0 * unit) * random.uniform(0.02, 0.9);
        let is_periodic = random.bool();
        let (mut levels, mut points, mut lengths) = (Vec::new(), Vec::new(), [0; 2]);
        let count = random.usize(1..=4);
        for k in 0..2 * count {
            if k < 2 || !is_periodic {
                lengths[k % 2] = edge + random.usize(1..=6);
            }
            let [before, after] = [k % 2, 1 - k % 2].map(|high| volts * high as f64);
            let time = |units: usize| start + (levels.len() + units) as f64 * unit;
            points.push(format!("{:e} {before:e} {:e} {after:e}", time(0), time(edge)));
            levels.push([before, if is_vertical { after } else { before }]);
            levels.extend(vec![[after; 2]; lengths[k % 2] - 1]);
        }
        levels.push([0.0; 2]);
        let [high, period] = [lengths[0], lengths[0] + lengths[1]].map(|units| units as f64 * unit);
        let text = match (is_periodic, is_vertical) {
            (true, true) => format!(
                "PWL REPEAT FOR {count} (0 0 0 {volts:e} {high:e} {volts:e} {high:e} 0 {period:e} 0) ENDREPEAT td={start:e}"
            ),
            (true, false) => {
                format!("PULSE(0 {volts:e} {start:e} {unit:e} {unit:e} {:e} {period:e} {count})", high - unit)
            }
            _ => format!("PWL({})", points.join(" ")),
        };
        Self { text, start, unit, stop, levels }
    }

    /// Builds a waveform from its levels just before and just after each multiple of `unit`.
    fn polyline(&self, levels: impl Iterator<Item = [f64; 2]>) -> Polyline {
        let points =
            levels.enumerate().flat_map(|(k, sides)| sides.map(|level| (self.start + k as f64 * self.unit, level)));
        Polyline(points.collect()).within(0.0, self.stop)
    }

    fn case(&self, cards: String, probe: &str, truth: Polyline, is_vertical: bool) -> Case {
        // The promised accuracy lets a jump move by 1e-10 of the run. A brief pulse is held to less, down to the
        // frequency method's time resolution.
        let of_jump = if is_vertical { (0.15 * self.unit).clamp(6e-13 * self.stop, 1e-10 * self.stop) } else { 0.0 };
        let (probe, slack) = (probe.into(), ROUNDING * self.stop + of_jump);
        Case { cards, probe, truth, slack, uncertainty: 0.0, start: 0.0, stop: self.stop, is_linear: true }
    }
}

/// Solves an ideal line between resistors by the bounce diagram. The delay is a whole number of units, so edges
/// coincide with reflections.
fn bounces(random: &mut Rng, source: &Source, is_vertical: bool) -> Case {
    let (rs, rl, delay) = (random.between(10.0, 250.0), random.between(8.0, 1e6), random.usize(1..=4));
    let [near, far] = [rs, rl].map(|ohms| (ohms - 50.0) / (ohms + 50.0));
    let mut waves: Vec<[f64; 2]> = Vec::new();
    let earlier =
        |waves: &[[f64; 2]], k: usize, by: usize, side: usize| k.checked_sub(by).map_or(0.0, |k| waves[k][side]);
    for k in 0..source.levels.len() + 150 * delay {
        let sent = source.levels.get(k).unwrap_or(&[0.0; 2]);
        waves.push(
            [0, 1].map(|side| sent[side] * 50.0 / (50.0 + rs) + near * far * earlier(&waves, k, 2 * delay, side)),
        );
    }
    let is_far = random.bool();
    let level = |k: usize, side: usize| match is_far {
        true => (1.0 + far) * earlier(&waves, k, delay, side),
        false => waves[k][side] + far * earlier(&waves, k, 2 * delay, side),
    };
    let truth = source.polyline((0..waves.len()).map(|k| [level(k, 0), level(k, 1)]));
    let delay = delay as f64 * source.unit;
    let cards = format!("V1 s 0 {}\nRs s a {rs:e}\nT1 a 0 b 0 z0=50 td={delay:e}\nRl b 0 {rl:e}", source.text);
    source.case(cards, if is_far { "v(b)" } else { "v(a)" }, truth, is_vertical)
}

pub fn reflections(random: &mut Rng) -> Case {
    let (is_vertical, longest) = (random.chance(0.7), if random.bool() { 1e12 } else { 1e3 });
    let source = Source::draw(random, longest, is_vertical);
    bounces(random, &source, is_vertical)
}

/// Solves z′ = pole·z + u from rest, for a piecewise-linear input u. `spacing` gives the time to the next point from
/// the time since the last breakpoint, and `output` gives the waveform from z and u.
fn mode(
    input: &Polyline,
    pole: Complex64,
    spacing: impl Fn(f64) -> f64,
    output: impl Fn(Complex64, f64) -> f64,
) -> Polyline {
    let (mut z, mut points) = (Complex64::ZERO, Vec::new());
    for pair in input.0.windows(2).filter(|pair| pair[1].0 > pair[0].0) {
        let (width, (start, level), first) = (pair[1].0 - pair[0].0, pair[0], z);
        let (slope, mut age) = ((pair[1].1 - level) / width, 0.0f64);
        loop {
            // (e^x − 1)/x and (e^x − 1 − x)/x²
            let x = pole * age;
            let second = if x.norm() < 1e-3 { 0.5 + x / 6.0 + x * x / 24.0 } else { (x.exp() - 1.0 - x) / (x * x) };
            z = first * x.exp() + level * age * (1.0 + x * second) + slope * age * age * second;
            points.push(((start + age).min(pair[1].0), output(z, level + slope * age)));
            if age == width {
                break;
            }
            age = (age + spacing(age)).min(width);
        }
    }
    Polyline(points)
}

/// Brief pulses of current charge a leaky capacitor, so an error in their area shows long afterwards.
pub fn charges(random: &mut Rng) -> Case {
    let is_vertical = random.bool();
    let source = Source::draw(random, 1e12, is_vertical);
    let (farads, constant) =
        (source.unit * random.between(0.3, 10.0), random.between(source.unit, 100.0 * source.stop));
    let spacing = |age: f64| (source.unit / 100.0).max(0.005 * age);
    let truth =
        mode(&source.polyline(source.levels.iter().copied()), (-1.0 / constant).into(), spacing, |z, _| z.re / farads);
    let cards = format!("I1 0 a {}\nC1 a 0 {farads:e}\nR1 a 0 {:e}", source.text, constant / farads);
    // The known waveform's breakpoints suffer rounding, as telegrapher's do.
    let (low, high) = truth.extent();
    let uncertainty = (high - low) * (3e-5 + f64::EPSILON * source.stop / source.unit);
    Case { uncertainty, ..source.case(cards, "v(a)", truth, is_vertical) }
}

/// A clock drives a series resonator on or near one of its harmonics. The ringing from one edge may be too faint to
/// see.
pub fn resonator(random: &mut Rng) -> Case {
    let (period, harmonic) = (random.between(1e-8, 1e-5), f64::from(2 * random.u8(..8) + 1));
    let periods = random.between(20.0, 4000.0 / harmonic).round();
    let (stop, radians) = (periods * period, TAU * harmonic * periods);
    let (edge, omega) =
        (period * random.between(0.002, 0.05), TAU * harmonic / period * (1.0 + random.uniform(-2.0, 2.0) / radians));
    let (rs, rx) = (random.between(5.0, 100.0), random.between(1.0, 3000.0));
    let henries = (rs + rx) * radians * random.between(0.03, 100.0) / omega;
    let farads = 1.0 / (omega * omega * henries);
    let breakpoints = [(0.0, 0.0), (edge, 1.0), (period / 2.0, 1.0), (period / 2.0 + edge, 0.0)];
    let clock =
        (0..=periods as u32).flat_map(|k| breakpoints.map(|(time, level)| (f64::from(k) * period + time, level)));
    // The current is s/(L(s − p)(s − p*)) times the source.
    let decay = (rs + rx) / (2.0 * henries);
    let pole = Complex64::new(-decay, (omega * omega - decay * decay).sqrt());
    let residue = pole / (henries * (pole - pole.conj()));
    let node = |z: Complex64, source: f64| source - rs * 2.0 * (residue * z).re;
    let truth = mode(&Polyline(clock.collect()).within(0.0, stop), pole, |_| 0.025 / omega, node);
    let cards = format!(
        "V1 s 0 PULSE(0 1 0 {edge:e} {edge:e} {:e} {period:e})\nRs s b {rs:e}\nRx b x {rx:e}\nLx x y {henries:e}\nCx y 0 {farads:e}",
        period / 2.0 - edge
    );
    Case {
        cards,
        probe: "v(b)".into(),
        truth,
        slack: ROUNDING * stop,
        uncertainty: 6e-5,
        start: 0.0,
        stop,
        is_linear: true,
    }
}

/// `.ic` charges a line between two capacitors, and the record starts when little of the charge is left.
pub fn late_start(random: &mut Rng) -> Case {
    let (delay, volts, rl) = (random.between(1e-10, 1e-7), random.between(10.0, 1e3), random.between(20.0, 150.0));
    let [near, far] = [random.between(1.0, 20.0), random.between(0.2, 3.0)].map(|delays| delays * delay / 50.0);
    let (nepers, length, rs) = (random.uniform(4.0, 13.0), 2e8 * delay, random.between(300.0, 1e5));
    let start = (rl * (near + far + delay / 50.0)).max(5.0 * delay) * nepers;
    // The capacitors trap ringing, which the line's resistance damps nearly as fast as the tail decays.
    let ohms = 100.0 * delay / start * nepers * random.uniform(0.4, 1.0);
    let line = Rlgc { r: ohms / length, l: 250e-9, c: 100e-12, ..Rlgc::default() };
    let parts = vec![
        Part::Line(1, 2, line, length),
        Part::Capacitor(1, 0, near),
        Part::Capacitor(2, 0, far),
        Part::Resistor(2, 0, rl),
    ];
    let cards: Vec<String> = parts.iter().enumerate().map(|(k, part)| deck::part_card(k, part)).collect();
    let (stop, node) = (start + delay * random.uniform(3.0, 30.0), random.usize(1..=2));
    // Releasing the node is the same as switching off the source that would have held it there.
    let circuit = case::Case::of(Circuit { nodes: 2, parts, source_resistance: rs, breakpoints: vec![] }, delay, stop);
    let (source, settled) = (volts * (rs + ohms + rl) / (ohms + rl), [ohms + rl, rl][node - 1] / (rs + ohms + rl));
    let [coarse, fine] = [200.0, 400.0].map(|in_a_delay| {
        let left = laplace::step_remainder(&circuit, node, settled, delay / in_a_delay);
        Polyline::sampled(start, stop, (4.0 * in_a_delay * (stop - start) / delay) as usize, |time| source * left(time))
    });
    let uncertainty = fine.0.iter().map(|&(time, value)| (coarse.at(time) - value).abs()).fold(0.0, f64::max);
    let cards = format!("Rs 1 0 {rs:e}\n{}\n.ic v(1)={volts:e}", cards.join("\n"));
    Case {
        cards,
        probe: format!("v({node})"),
        truth: fine,
        slack: ROUNDING * stop,
        uncertainty,
        start,
        stop,
        is_linear: true,
    }
}

/// Applies a formula to a line's voltage, the time or an integral, either in a source or in a probe.
pub fn formula(random: &mut Rng) -> Case {
    let (longest, finest) = if random.chance(0.15) { (1e9, 0.01) } else { (1e3, 1e-5) };
    let source = Source::draw(random, longest, false);
    let (mut case, stop, is_source) = (bounces(random, &source, false), source.stop, random.bool());
    let ramp = Polyline(vec![(0.0, 0.0), (stop, 1.0)]);
    let mut slack = (1e-3 * source.unit).clamp(1e-11 * stop, 1e-8 * stop);
    match random.u8(..5) {
        0 => (case.probe, case.truth) = (format!("time/{stop:e}"), ramp),
        1 if is_source => {
            (case.probe, case.truth, slack) = (format!("idt(v(one)/{stop:e},0)"), ramp, 1e-8 * stop);
            case.cards += "\nV2 one 0 1";
        }
        _ => {}
    }
    let formula = formulas::draw(random, &case.probe, case.truth.extent(), finest);
    let (truth, uncertainty) = (formula.graph.of(&case.truth), formula.uncertainty);
    slack += case.slack;
    match is_source {
        true => {
            let cards = format!("{}\nB1 o 0 V={{{}}}\nRo o 0 1k", case.cards, formula.text);
            Case { cards, probe: "v(o)".into(), truth, uncertainty, slack, is_linear: false, ..case }
        }
        false => Case { probe: format!("{{0*v(b)+({})}}", formula.text), truth, uncertainty, slack, ..case },
    }
}
