//! A pair's capacity in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use super::pair::BridgedTap;
use super::profile::{IMPEDANCE, MAX_BITS, Profile, TONE_SPACING};
use crate::log::Log;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::output::{Label, LabelledRun};
use crate::plot::{Axis, Chart, Panel, Series, Style};
use crate::report::summary::aligned;
use crate::report::{Report, Reportable};
use crate::table::Table;
use crate::units::{engineering, significant};

/// The settings of the bit loading.
#[derive(Clone, Copy, Debug)]
pub struct Modem {
    pub profile: Profile,
    /// The transmit power spectral density, dBm/Hz.
    pub psd: f64,
    /// The power spectral density of the receiver's noise, dBm/Hz.
    pub noise_psd: f64,
    /// The SNR gap to Shannon's limit, dB.
    pub gap: f64,
    /// The margin that is added to the gap, dB.
    pub margin: f64,
}

/// The downstream rate of a DSL modem at one length of cable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Throughput {
    /// The cable's length in metres.
    pub length: f64,
    /// The line rate in b/s, before any framing overhead is taken off.
    pub bitrate: f64,
    /// The most that any code could carry on the same tones, with the same power and noise, in b/s.
    pub shannon_limit: f64,
    /// How many tones carry a bit or more.
    pub tones: usize,
}

/// The result of a [`Capacity`](super::Capacity). Each length has a table of `tone`, `loss_db`, `snr_db` and `bits`
/// against `frequency`. The result saves as `.csv`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct CapacityResult {
    pub(super) title: String,
    pub(super) cable: String,
    pub(super) modem: Modem,
    pub(super) taps: Vec<BridgedTap>,
    pub(super) throughputs: Vec<Throughput>,
    pub(super) tables: Vec<Table>,
    /// The rates at lengths between and around the given ones, for the plot.
    pub(super) curve: Vec<Throughput>,
    /// All the runs as one table, made on first use.
    pub(super) joined: OnceLock<Table>,
    pub(super) log: Log,
}

impl CapacityResult {
    /// The rates at each length, in the order in which the lengths were given.
    pub fn lengths(&self) -> &[Throughput] {
        &self.throughputs
    }

    /// The line rate at the first length, in b/s.
    pub fn bitrate(&self) -> f64 {
        self.throughputs[0].bitrate
    }

    /// The total transmit power, dBm.
    fn power(&self) -> f64 {
        self.modem.psd + 10.0 * (TONE_SPACING * self.modem.profile.tones().count() as f64).log10()
    }

    fn chart(&self) -> Chart<'static> {
        let bits = |(own, table): (&Throughput, &Table)| {
            // Nothing is sent between the bands, so a NaN breaks the plotted line there.
            let (mut points, mut bits) = (Vec::new(), table.column("bits").into_iter().flatten().copied());
            for band in self.modem.profile.bands() {
                points.extend(band.clone().map(|tone| f64::from(tone) * TONE_SPACING).zip(&mut bits));
                points.push((f64::from(*band.end()) * TONE_SPACING, f64::NAN));
            }
            let (frequencies, bits): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
            Series::line(engineering(own.length, "m"), frequencies, bits)
        };
        let y = Axis::new("Bits on a tone", "").between(-0.5, MAX_BITS + 1.0);
        let tones =
            Panel::new(Axis::new("Frequency", "Hz"), y, self.throughputs.iter().zip(&self.tables).map(bits).collect());
        let against_length = |name: &str, points: &[Throughput], rate: fn(&Throughput) -> f64| {
            let (lengths, rates): (Vec<f64>, Vec<f64>) = points.iter().map(|point| (point.length, rate(point))).unzip();
            Series::line(name, lengths, rates)
        };
        let series = vec![
            against_length("bit rate", &self.curve, |point| point.bitrate),
            Series { style: Style::Dots, ..against_length("bit rate", &self.throughputs, |point| point.bitrate) },
            against_length("Shannon limit", &self.curve, |point| point.shannon_limit),
        ];
        let rates = Panel::new(Axis::new("Length", "m"), Axis::new("Bit rate", "b/s"), series);
        let taps =
            if self.taps.is_empty() { String::new() } else { format!(", with {} bridged tap(s)", self.taps.len()) };
        Chart::stacked(format!("{}{taps}", self.title), vec![tones, rates])
    }
}

impl Report for CapacityResult {}

impl Reportable for CapacityResult {
    const FORMATS: &'static [Format] = Bundle::TABLE_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        Some(&self.joined)
    }

    fn summary_json(&self) -> impl Serialize {
        let Modem { profile, psd, noise_psd, gap, margin } = self.modem;
        CapacityJson {
            throughputs: match &self.throughputs[..] {
                [only] => ThroughputsJson::One(only),
                lengths => ThroughputsJson::Several { lengths },
            },
            cable: &self.cable,
            profile: profile.to_string(),
            taps: &self.taps,
            psd,
            power: self.power(),
            noise_psd,
            gap,
            margin,
        }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let labels = |own: &Throughput| vec![("length", Label::Number(own.length, "m"))];
        let runs = self
            .throughputs
            .iter()
            .zip(&self.tables)
            .map(|(own, table)| LabelledRun { labels: labels(own), ..table.into() });
        Bundle {
            title: self.title.clone(),
            runs: runs.collect(),
            chart: format.is_picture().then(|| self.chart()),
            ..Bundle::default()
        }
    }
}

impl fmt::Display for CapacityResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Modem { profile, psd, noise_psd, gap, margin } = self.modem;
        let row = |own: &Throughput| {
            let [rate, limit] = [own.bitrate, own.shannon_limit].map(|rate| engineering(rate.floor(), "b/s"));
            vec![engineering(own.length, "m"), rate, limit, format!("{} of {}", own.tones, profile.tones().count())]
        };
        let headings = ["length", "bit rate", "Shannon limit", "tones used"].map(String::from).to_vec();
        let rows: Vec<_> = [headings].into_iter().chain(self.throughputs.iter().map(row)).collect();
        write!(f, "{}, downstream, between {IMPEDANCE} Ω terminations\n\n{}\n", self.title, aligned(&rows, 0))?;
        let [psd, power, noise, gap, more] =
            [psd, self.power(), noise_psd, gap, margin].map(|value| significant(value, 4));
        let more = if margin == 0.0 { String::new() } else { format!(", with {more} dB more margin") };
        writeln!(f, "Sent: {psd} dBm/Hz, or {power} dBm in all. Noise: {noise} dBm/Hz. Gap: {gap} dB{more}.")?;
        for tap in &self.taps {
            let [length, position] = [tap.length, tap.position].map(|metres| engineering(metres, "m"));
            writeln!(f, "A bridged tap of {length} is {position} from the transmitter.")?;
        }
        Ok(())
    }
}

/// The JSON of `telegrapher capacity`. [`Modem`] documents the settings.
#[derive(Serialize)]
struct CapacityJson<'a> {
    #[serde(flatten)]
    throughputs: ThroughputsJson<'a>,
    cable: &'a str,
    profile: String,
    taps: &'a [BridgedTap],
    psd: f64,
    /// The total transmit power, dBm.
    power: f64,
    noise_psd: f64,
    gap: f64,
    margin: f64,
}

/// A single length has its keys at the top level. Several lengths are a list.
#[derive(Serialize)]
#[serde(untagged)]
enum ThroughputsJson<'a> {
    One(&'a Throughput),
    Several { lengths: &'a [Throughput] },
}
