//! What a copper pair can carry by discrete multitone (DMT), as DSL modems use it.

mod options;
mod pair;
mod profile;
mod result;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::line::{Band, j_omega};
use crate::log::Log;
use crate::option::{FromValue, GAP, LENGTHS, MARGIN, NOISE_PSD};
use crate::progress::Share;
use crate::table::{Column, Table, extent};
use crate::units::{engineering, linear_spaced};
use options::CapacityOptions;
pub use pair::BridgedTap;
pub use profile::Profile;
use profile::{MAX_BITS, SYMBOL_RATE, TONE_SPACING};
use result::Modem;
pub use result::{CapacityResult, Throughput};

/// Each length has a table of thousands of tones.
const MAX_LENGTHS: usize = 1000;
const MAX_TAPS: usize = 100;

/// The downstream rate of a DSL modem on a cable, and Shannon's limit, as `telegrapher capacity` gives them.
///
/// ```
/// use telegrapher::{Cable, study::Capacity};
///
/// let result = Capacity::new(&Cable::find("awg26")?, &[3000.0]).run()?;
/// assert!((result.bitrate() - 7.8e6).abs() < 0.1e6);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Capacity {
    cable: Cable,
    lengths: Vec<f64>,
    options: CapacityOptions,
}

impl Capacity {
    /// Finds the rate at each of these lengths in metres.
    pub fn new(cable: &Cable, lengths: &[f64]) -> Self {
        Self { cable: cable.clone(), lengths: lengths.to_vec(), options: CapacityOptions::default() }
    }

    run!(CapacityResult);

    fn modem(&self) -> Result<Modem> {
        let (profile, gap, margin) = (
            self.options.profile.unwrap_or_default(),
            self.options.gap.unwrap_or(GAP.default_number()),
            self.options.margin.unwrap_or(MARGIN.default_number()),
        );
        if gap < 0.0 || gap + margin < 0.0 {
            let error =
                Diagnostic::error(format!("a gap of {gap} dB with a margin of {margin} dB would beat Shannon's limit"));
            return Err(error.remedy(message!(
                "give a {} of 0 dB or more, and a {} that keeps their sum at 0 dB or more",
                GAP,
                MARGIN
            )));
        }
        Ok(Modem {
            profile,
            psd: self.options.psd.unwrap_or(profile.psd()),
            noise_psd: self.options.noise_psd.unwrap_or(NOISE_PSD.default_number()),
            gap,
            margin,
        })
    }

    /// The bridged taps in order from the transmitter.
    fn checked_taps(&self) -> Result<Vec<BridgedTap>> {
        if !(1..=MAX_LENGTHS).contains(&self.lengths.len()) || self.options.tap.len() > MAX_TAPS {
            let error = Diagnostic::error(format!(
                "there are {} lengths and {} taps",
                self.lengths.len(),
                self.options.tap.len()
            ));
            return Err(error.remedy(format!("give from 1 to {MAX_LENGTHS} lengths, and at most {MAX_TAPS} taps")));
        }
        self.lengths.check(&LENGTHS)?;
        let (shortest, mut taps) = (extent(self.lengths.iter().copied()).0, self.options.tap.clone());
        for tap in &taps {
            if !(0.0..=shortest).contains(&tap.position) {
                let [position, length] = [tap.position, shortest].map(|metres| engineering(metres, "m"));
                let error = Diagnostic::error(format!("a tap at {position} is not on a line of {length}"));
                return Err(error.remedy("give its distance from the transmitter, and then its own length"));
            }
        }
        taps.sort_by(|a, b| a.position.total_cmp(&b.position));
        Ok(taps)
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<CapacityResult> {
        /// The number of points in the plot of rate against length.
        const POINTS: usize = 60;
        let (modem, taps, line) = (self.modem()?, self.checked_taps()?, self.cable.open_at(self.options.temp, log)?);
        let tones: Vec<f64> = modem.profile.tones().map(f64::from).collect();
        let frequencies: Vec<f64> = tones.iter().map(|tone| tone * TONE_SPACING).collect();
        let (lowest, highest) = extent(frequencies.iter().copied());
        log.notes.extend(line.check_frequencies(Band { lowest, highest }));
        let per_metre =
            |&frequency: &f64| [line.model.series(j_omega(frequency)), line.model.shunt(j_omega(frequency))];
        let constants: Vec<[Complex64; 2]> = frequencies.iter().map(per_metre).collect();
        if !constants.as_flattened().iter().all(|value| value.is_finite()) {
            let error =
                Diagnostic::error(format!("`{}` has a z(s) or a y(s) that is not finite on some tone", line.name));
            return Err(error.remedy("check its numbers or its formulas"));
        }
        let load = |&length: &f64| {
            progress.check_cancelled()?;
            // A gain that underflows is clamped, to a loss of 3,000 dB.
            let loss = |&constants: &[Complex64; 2]| {
                -10.0 * pair::gain(constants, length, &taps).norm_sqr().max(1e-300).log10()
            };
            let losses: Vec<f64> = constants.iter().map(loss).collect();
            let ratios: Vec<f64> = losses.iter().map(|loss| modem.psd - loss - modem.noise_psd).collect();
            let capacity = |ratio: f64| 10f64.powf(ratio / 10.0).ln_1p() / std::f64::consts::LN_2;
            let bits: Vec<f64> =
                ratios.iter().map(|ratio| capacity(ratio - modem.gap - modem.margin).floor().min(MAX_BITS)).collect();
            let throughput = Throughput {
                length,
                bitrate: SYMBOL_RATE * bits.iter().sum::<f64>(),
                shannon_limit: TONE_SPACING * ratios.iter().map(|&ratio| capacity(ratio)).sum::<f64>(),
                tones: bits.iter().filter(|&&bits| bits > 0.0).count(),
            };
            let columns =
                [("tone", "", tones.clone()), ("loss_db", "dB", losses), ("snr_db", "dB", ratios), ("bits", "", bits)];
            let columns = columns.map(|(name, unit, values)| Column::new(name, unit, values));
            Ok((throughput, Table::new(Column::new("frequency", "Hz", frequencies.clone()), columns.into())))
        };
        let (throughputs, tables) = self.lengths.par_iter().map(load).collect::<Result<_>>()?;
        let (shortest, longest) = extent(self.lengths.iter().copied());
        let span = if shortest < longest { [shortest, longest] } else { [0.1 * longest, 2.0 * longest] };
        let between = linear_spaced(taps.last().map_or(span[0], |tap| tap.position.max(span[0])), span[1], POINTS);
        let curve = between.par_iter().map(|length| load(length).map(|loaded| loaded.0)).collect::<Result<_>>()?;
        let title = format!("{} on {}", modem.profile.to_string().to_uppercase(), line.label());
        Ok(CapacityResult {
            title,
            cable: line.name,
            modem,
            taps,
            throughputs,
            tables,
            curve,
            joined: Default::default(),
            log: log.clone(),
        })
    }
}
