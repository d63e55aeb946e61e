//! Tests the error that a run states for a Touchstone file's data. Each seed gives a cascade of lines and lumped
//! discontinuities, which is written as a file and run as a block. The result is compared with the cascade's exact
//! response.
//!
//!     TELEGRAPHER_CASES=1000 cargo test --release --test suite random_files -- --nocapture

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use telegrapher::Complex64;

use super::for_seeds;
use crate::analyser::{self, Coax, Piece};
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Grid {
    /// A linear grid that starts one frequency step above DC.
    Linear,
    FromDc,
    /// A linear grid that starts between 0.01 and 4 steps above DC.
    Offset,
    Logarithmic,
}

const GRIDS: [Grid; 4] = [Grid::Linear, Grid::FromDc, Grid::Offset, Grid::Logarithmic];

#[derive(Clone, Copy, Debug)]
enum Shape {
    Gaussian,
    Ramp,
    /// A pulse that lasts a quarter of the record.
    Trapezoid,
}

#[derive(Debug)]
struct Case {
    grid: Grid,
    /// The lowest and the highest frequency, in Hz.
    band: [f64; 2],
    points: usize,
    /// The rms noise in the real part, and in the imaginary part, of each S-parameter.
    noise: f64,
    pieces: Vec<Piece>,
    /// The resistances of the source and the load, in Ω.
    terminations: [f64; 2],
    shape: Shape,
    /// The width of the Gaussian, or a third of an edge's duration, in seconds.
    width: f64,
    stop: f64,
}

struct Verdict {
    /// The true error. `stated` has the run's estimates for its data and its solver. All are fractions of the swing.
    error: f64,
    stated: [f64; 2],
    is_warned: bool,
    is_called_non_causal: bool,
}

/// Draws from a log-uniform distribution.
fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.f64())
}

/// Draws up to three lines whose lengths add up to `length`. Before and after each line there may be a discontinuity,
/// which reflects at frequencies near `highest`.
fn pieces(random: &mut Rng, length: f64, highest: f64) -> Vec<Piece> {
    let shares: Vec<f64> = (0..random.usize(1..=3)).map(|_| 0.2 + random.f64()).collect();
    let discontinuity = |random: &mut Rng| {
        let time_constant = between(random, 0.1, 2.0) / (TAU * highest);
        match random.u8(0..20) {
            0..4 => Some(Piece::Capacitor(time_constant / 25.0)),
            4..7 => Some(Piece::Inductor(time_constant * 100.0)),
            7 => Some(Piece::Series(between(random, 1.0, 30.0))),
            8 => Some(Piece::Across(between(random, 100.0, 2e3))),
            9 => Some(Piece::Stub(Coax::RG58, length * between(random, 0.02, 0.3))),
            _ => None,
        }
    };
    let mut pieces = Vec::from_iter(discontinuity(random));
    for share in &shares {
        let impedance = [50.0, between(random, 45.0, 56.0), 75.0, between(random, 35.0, 100.0)][random.usize(0..4)];
        let coax = Coax { impedance, loss: between(random, 0.2, 1.5) };
        pieces.push(Piece::Line(coax, length * share / shares.iter().sum::<f64>()));
        pieces.extend(discontinuity(random));
    }
    pieces
}

impl Case {
    fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (grid, highest) = (GRIDS[seed as usize % 4], between(random, 2e8, 4e9));
        let gaps = 100 << random.usize(0..4) << usize::from(grid == Grid::Logarithmic);
        let step = highest / gaps as f64;
        // The delay is a fraction of the period 1/Δf at the top of the band. The top of a logarithmic grid may be far
        // too coarse for the delay.
        let (lowest, delay) = match grid {
            Grid::Linear => (highest / (gaps + 1) as f64, between(random, 0.02, 0.5) / step),
            Grid::FromDc => (0.0, between(random, 0.02, 0.5) / step),
            Grid::Offset => (step * between(random, 0.01, 4.0), between(random, 0.02, 0.5) / step),
            Grid::Logarithmic => {
                let ratio = between(random, 1e3, 1e5);
                (highest / ratio, between(random, 0.1, 4.0) / (step * ratio.ln()))
            }
        };
        let unmatched = [between(random, 10.0, 100.0), between(random, 20.0, 500.0)];
        let width = between(random, 0.6, 6.0) / highest;
        Self {
            grid,
            band: [lowest, highest],
            points: gaps + 1,
            noise: if seed % 8 < 4 { 0.0 } else { between(random, 1e-4, 3e-3) },
            pieces: pieces(random, 0.66 * LIGHT_SPEED * delay, highest),
            terminations: [[50.0; 2], [50.0; 2], unmatched, [50.0, 1e6]][random.usize(0..4)],
            shape: [Shape::Gaussian, Shape::Ramp, Shape::Trapezoid][random.usize(0..3)],
            width,
            stop: (delay * between(random, 3.0, 12.0)).max(30.0 * width).min(2e3 / highest),
        }
    }

    fn file(&self, random: &mut Rng) -> String {
        let ([lowest, highest], gaps) = (self.band, (self.points - 1) as f64);
        let frequency = |k: usize| match self.grid {
            Grid::Logarithmic => lowest * (highest / lowest).powf(k as f64 / gaps),
            _ => lowest + (highest - lowest) * k as f64 / gaps,
        };
        analyser::file((0..self.points).map(frequency), &mut |f| {
            let noise = if f > 0.0 { self.noise } else { 0.0 };
            analyser::two_port(&self.pieces, f).map(|value| value + analyser::noise(random, noise)).to_vec()
        })
    }

    fn print_step(&self) -> f64 {
        0.25 / self.band[1]
    }

    fn deck(&self) -> String {
        let (Self { width, stop, terminations: [source, load], .. }, step) = (self, self.print_step());
        let (top, later) = (4.0 * width, 0.25 * stop);
        let drive = match self.shape {
            Shape::Gaussian => format!("B1 s 0 V=exp(-(time/{width}-5)*(time/{width}-5))"),
            Shape::Ramp => format!("V1 s 0 PWL({width} 0 {top} 1)"),
            Shape::Trapezoid => format!("V1 s 0 PWL({width} 0 {top} 1 {} 1 {} 0)", width + later, top + later),
        };
        format!(
            "{drive} | Rs s a {source} | S1 a b 0 file=a.s2p | Rl b 0 {load} | .tran {step} {stop} | .print tran v(a) v(b)"
        )
    }

    fn source(&self, s: Complex64) -> Complex64 {
        let (width, delayed) = (self.width, |time: f64| (-s * time).exp());
        let ramp = (delayed(width) - delayed(4.0 * width)) / (3.0 * width * s * s);
        match self.shape {
            Shape::Gaussian => width * PI.sqrt() * (0.25 * (s * width).powi(2) - 5.0 * s * width).exp(),
            Shape::Ramp => ramp,
            Shape::Trapezoid => ramp * (1.0 - delayed(0.25 * self.stop)),
        }
    }

    /// Computes the exact rows at both ends, by a damped inverse FFT with 32 times the file's bandwidth.
    fn exact(&self, rows: usize) -> [Vec<f64>; 2] {
        const NEPERS: f64 = 12.0;
        const IN_A_ROW: usize = 16;
        let length = (2 * IN_A_ROW * rows).next_power_of_two();
        let (period, [source, load]) =
            (self.print_step() * (length / IN_A_ROW) as f64, self.terminations.map(|ohms| ohms / 50.0));
        let of_bin = |k: usize| {
            let s = Complex64::new(NEPERS, TAU * k as f64) / period;
            // The input's voltage and current are for 1 V at the load. A long cascade's ABCD matrix overflows at high
            // frequencies, but the source's spectrum is negligible there.
            let [a, b, c, d] = analyser::chain_at(&self.pieces, s);
            let (volts, amperes) = (a + b / load, c + d / load);
            let far = self.source(s) / (volts + source * amperes);
            [volts * far, far].map(|value| if value.is_finite() { value } else { Complex64::ZERO })
        };
        let spectra: Vec<[Complex64; 2]> = (0..length / 2).map(of_bin).collect();
        [0, 1].map(|end| {
            let inverse = realfft::RealFftPlanner::new().plan_fft_inverse(length);
            let mut spectrum: Vec<_> = spectra.iter().map(|bin| bin[end]).chain([Complex64::ZERO]).collect();
            let mut samples = inverse.make_output_vec();
            spectrum[0].im = 0.0;
            inverse.process(&mut spectrum, &mut samples).unwrap();
            let row =
                |k: usize| samples[IN_A_ROW * k] * (NEPERS * (IN_A_ROW * k) as f64 / length as f64).exp() / period;
            (0..rows).map(row).collect()
        })
    }
}

fn judge(seed: u64) -> Verdict {
    let (case, desk) = (Case::new(seed), Desk::new());
    desk.write("a.s2p", case.file(&mut Rng::with_seed(!seed)));
    desk.deck("a.cir", &case.deck());
    let simulation = telegrapher::Netlist::read(desk.path("a.cir")).unwrap().run().unwrap();
    let (run, said) = (&simulation.runs()[0], simulation.notes().iter().map(ToString::to_string).collect::<String>());
    let rows = ["v(a)", "v(b)"].map(|probe| column(&simulation, probe));
    let errors = rows.iter().zip(case.exact(rows[0].len())).map(|(rows, exact)| error(rows, &exact));
    if setting("TELEGRAPHER_CASES", 0) == 1 {
        println!("{case:#?}\n{}\n{said}", case.deck());
    }
    Verdict {
        error: largest(errors),
        stated: [run.data_error().unwrap(), run.error_estimate().unwrap()],
        is_warned: said.contains("leave an error of up to"),
        is_called_non_causal: said.contains("is not causal"),
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

#[test]
fn random_files_state_an_error_that_covers_the_true_one() {
    let verdicts =
        for_seeds(setting("TELEGRAPHER_SEED", 0), setting("TELEGRAPHER_CASES", 48), |seed| vec![judge(seed)]);
    let ratio = |verdict: &Verdict| (verdict.stated[0] + verdict.stated[1]) / verdict.error;
    let seeds = |class: &dyn Fn(&Verdict) -> bool| -> Vec<u64> {
        verdicts.iter().filter(|(_, verdict)| class(verdict)).map(|&(seed, _)| seed).collect()
    };
    for (kind, grid) in (0..8).zip(GRIDS.iter().cycle()) {
        let own = || verdicts.iter().filter(|(seed, _)| seed % 8 == kind).map(|(_, verdict)| verdict);
        let (error, ratio) = (median(own().map(|verdict| verdict.error)), median(own().map(ratio)));
        println!(
            "{grid:?}{}: median error {error:.1e}, stated {ratio:.1} times that",
            if kind < 4 { "" } else { " with noise" }
        );
    }
    let (uncovered, typical) =
        (seeds(&|verdict| ratio(verdict) < 1.0), median(verdicts.iter().map(|case| ratio(&case.1))));
    println!("true error above the stated one: {uncovered:?}");
    println!("above `data_error` alone: {}", seeds(&|verdict| verdict.error > verdict.stated[0]).len());
    println!("median of stated over true: {typical:.1}");
    println!("warned: {}", seeds(&|verdict| verdict.is_warned).len());
    println!("true error above 1%: {}", seeds(&|verdict| verdict.error > 0.01).len());
    println!("of those, not warned: {:?}", seeds(&|verdict| verdict.error > 0.01 && !verdict.is_warned));
    println!("called non-causal: {:?}", seeds(&|verdict| verdict.is_called_non_causal));
    assert!(uncovered.len() <= verdicts.len() / 100, "the stated error must cover the true one in 99%");
    assert!(verdicts.len() < 20 || typical <= 5.0, "the stated error is typically too large");
    assert_eq!(seeds(&|verdict| verdict.is_warned != (verdict.stated[0] > 0.01)), [0; 0], "warnings start at 1%");
}
