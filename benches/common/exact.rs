//! The bench circuit's exact answer, by methods that share no code with the product's solvers.

use std::f64::consts::TAU;

use telegrapher::Complex64;

/// The print step, and the rows in a period of the source.
pub const STEP: f64 = 1e-10;
const PERIOD: usize = 200;

/// A line's whole series impedance and shunt admittance at a frequency in Hz.
pub type Totals<'a> = &'a dyn Fn(f64) -> [Complex64; 2];

/// The gain from the source to the load, from the line's ABCD matrix.
fn gain(line: Totals, frequency: f64) -> Complex64 {
    let [z, y] = line(frequency);
    let (angle, load) = (z.sqrt() * y.sqrt(), Complex64::new(1.0 / 75.0, TAU * frequency * 5e-12));
    let (decay, impedance) = ((-angle).exp(), z.sqrt() / y.sqrt());
    let (cosh, sinh) = (0.5 * (1.0 + decay * decay), 0.5 * (1.0 - decay * decay));
    decay / (cosh * (1.0 + 40.0 * load) + sinh * (impedance * load + 40.0 / impedance))
}

/// `v(out)` at each row, as the sum of the responses to all the pulses so far.
///
/// One pulse's response is a Fourier series over a window of 160 µs, with harmonics up to 40 GHz that
/// are aliased onto the rows. Each limit leaves an error of about 2e-5 of the swing.
pub fn waveform(line: Totals, rows: usize) -> Vec<f64> {
    const WINDOW: usize = 8000 * PERIOD;
    const ALIAS_BANDS: usize = 4;
    let mut bins = vec![Complex64::ZERO; WINDOW];
    for harmonic in 0..ALIAS_BANDS * WINDOW {
        let frequency = (harmonic as f64).max(1e-6) / (WINDOW as f64 * STEP);
        let sinc = |width: f64| (0.5 * TAU * frequency * width).sin() / (0.5 * TAU * frequency * width);
        let pulse = Complex64::cis(-TAU * frequency * 10.5e-9) * 2.0 * 10e-9 * sinc(10e-9) * sinc(1e-9);
        bins[harmonic % WINDOW] += pulse * gain(line, frequency) * if harmonic == 0 { 0.5 } else { 1.0 };
    }
    let mut half: Vec<Complex64> = (0..=WINDOW / 2).map(|k| bins[k] + bins[(WINDOW - k) % WINDOW].conj()).collect();
    let inverse = realfft::RealFftPlanner::new().plan_fft_inverse(WINDOW);
    let mut values = inverse.make_output_vec();
    inverse.process(&mut half, &mut values).unwrap();
    // Nothing arrives in the first 100 ns, so what is there has wrapped round.
    let wrapped = values[0];
    values.truncate(rows);
    for row in 0..rows {
        values[row] = (values[row] - wrapped) / (WINDOW as f64 * STEP)
            + row.checked_sub(PERIOD).map_or(0.0, |before| values[before]);
    }
    values
}
