//! `telegrapher eye`

use serde_json::json;

use super::delivery::{Outputs, Summary, file_of};
use super::ends::{self, Data, Ends, Settings, Solver};
use super::{progress, quantity};
use crate::circuit::pattern::Bits;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::format::bundle::Bundle;
use crate::format::output::Format;
use crate::measure::eye::Opening;
use crate::netlist::Analysis;
use crate::plot::{Axis, Chart, Density, Panel};
use crate::progress::Share;
use crate::report::summary::{self, aligned, cell, percent};
use crate::simulation::Netlist;
use crate::simulation::bench::Bench;
use crate::study::eye::{Study, of_bench, worst_case};
use crate::units::engineering;

#[derive(clap::Args)]
pub struct Arguments {
    /// A cable, with --length and --bitrate, or a netlist. The eye can be written as .png or .svg, and its waveform as .csv, .wav or .raw
    #[arg(value_name = "CABLE|NETLIST")]
    subject: String,
    /// The cable's length
    #[arg(long, requires = "bitrate", allow_hyphen_values = true, value_parser = quantity::length)]
    length: Option<f64>,
    #[command(flatten)]
    data: Data,
    /// How many bits are sent down a cable [default: 2000]
    #[arg(long, value_name = "COUNT", requires = "length", value_parser = clap::value_parser!(u32).range(64..=1_000_000))]
    bits: Option<u32>,
    /// The order of the pseudo-random bits: 7, 15 or 31 [default: 7]
    #[arg(long, value_name = "ORDER", requires = "length", value_parser = prbs)]
    prbs: Option<Bits>,
    /// Ones and zeros to repeat in place of those
    #[arg(long, value_name = "BITS", requires = "length", conflicts_with = "prbs", value_parser = pattern)]
    pattern: Option<Bits>,
    #[command(flatten)]
    ends: Ends,
    /// The netlist's probe, such as 'v(out)' [default: its only one]
    #[arg(long, value_name = "EXPR", conflicts_with = "length", allow_hyphen_values = true)]
    probe: Option<String>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    outputs: Outputs,
}

fn prbs(text: &str) -> std::result::Result<Bits, &'static str> {
    text.parse().ok().and_then(|order| Bits::prbs(order).ok()).ok_or("use 7, 15 or 31")
}

fn pattern(text: &str) -> std::result::Result<Bits, &'static str> {
    Bits::given(text).map_err(|_| "write ones and zeros, such as 1011")
}

/// The study, its title, and the height of the eye with no cable at all.
type Found = (Study, String, Option<f64>);

impl Arguments {
    fn of_cable(&self, length: f64, progress: &Share, notes: &mut Notes) -> Result<Found> {
        if !self.settings.set.is_empty() {
            return Err(
                Diagnostic::error("`--set` is for a netlist, and `--length` for a cable").remedy("leave one out")
            );
        }
        let channel = self.ends.channel(&ends::cable(&self.subject, notes)?, length, &self.solver);
        let bits = self.pattern.clone().or(self.prbs.clone()).unwrap_or(Bits::Prbs(7));
        let pattern = self.data.pattern(bits, channel.amplitude).expect("the length requires a bit rate");
        let symbols = f64::from(self.bits.unwrap_or(2000) / pattern.levels.ilog2());
        let code = if pattern.levels == 4 { "PAM4" } else { "NRZ" };
        let title = format!(
            "{} of {}: {} {code}, {}",
            engineering(length, "m"),
            channel.line.name,
            engineering(pattern.bit_rate, "b/s"),
            ends::describe(&channel)
        );
        Ok((
            channel.eye(&pattern, symbols, progress, notes)?,
            title,
            Some(channel.full_swing() / (pattern.levels - 1) as f64),
        ))
    }

    fn of_netlist(&self, progress: &Share, notes: &mut Notes) -> Result<Found> {
        if !std::path::Path::new(&self.subject).exists() && crate::Cable::find(&self.subject).is_ok() {
            return Err(
                Diagnostic::error("a cable needs a length and a bit rate").remedy("add `--length 30m --bitrate 100M`")
            );
        }
        if self.ends.are_given() || self.data.rise.is_some() {
            return Err(Diagnostic::error("a netlist has its own source and load").remedy("change them with `--set`"));
        }
        let mut netlist = self.settings.apply(Netlist::read(&self.subject)?, &self.solver).analysis("tran");
        netlist.0.probes.extend(self.probe.clone());
        let mut job = netlist.0.single_job(true)?;
        notes.extend(job.log.notes);
        job.probes.list.truncate(job.probes.shown);
        let (Analysis::Transient(settings), [probe]) = (job.analysis, &job.probes.list[..]) else {
            let error = Diagnostic::error(format!("an eye is of one probe, and there are {}", job.probes.shown));
            return Err(error.remedy("choose one with `--probe 'v(out)'`"));
        };
        let title = format!("{}: {}", netlist.0.title(), probe.name);
        let given = self.data.pattern(Bits::Prbs(7), 1.0).map(|pattern| (pattern.symbol_time(), pattern.levels));
        let bench = Bench { circuit: job.circuit, probes: job.probes };
        let study = of_bench(&bench, settings, given, progress, notes)?;
        Ok((Study { worst_case: worst_case(&bench, settings, progress, notes)?.unzip().0, ..study }, title, None))
    }

    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let delivery = self.outputs.check(Bundle::WAVEFORM_FORMATS, &[file_of(&self.subject)])?;
        let (Study { run, eye, worst_case, period }, title, full) = progress::watch(|progress| match self.length {
            Some(length) => self.of_cable(length, &progress.begin(), notes),
            None => self.of_netlist(&progress.begin(), notes),
        })?;
        let unit = run.table.columns[0].unit;
        let share = |opening: &Opening| full.map(|full| opening.height / full).filter(|share| share.is_finite());
        let row = |name: String, opening: Option<Opening>| match opening {
            Some(opening) if opening.height > 0.0 => {
                let height = [cell(Some(opening.height), unit), share(&opening).map_or("-".into(), percent)];
                [&[name][..], &height, &[cell(Some(opening.width), "s"), percent(opening.width / period)]].concat()
            }
            Some(_) => vec![name, "closed".into()],
            None => vec![name, "-".into()],
        };
        let rows = [
            ["eye", "height", "of full swing", "width", "of a symbol"].map(String::from).to_vec(),
            row(format!("{} symbols", eye.symbols), Some(eye.opening)),
            row("worst case".into(), worst_case),
        ];
        let [peak_to_peak, rms] = [0, 1].map(|index| eye.jitter.map(|jitter| jitter[index]));
        let jitter = format!("Jitter: {} peak to peak, {} rms.", cell(peak_to_peak, "s"), cell(rms, "s"));
        let text = format!(
            "{title}\n\n{}\n{jitter}\n{}",
            aligned(&rows, 1),
            summary::convergence_text([&run.convergence].into_iter())
        );
        let opening = |opening: Opening| json!({ "height": opening.height, "relative_height": share(&opening), "width": opening.width });
        let json = json!({
            "title": title, "symbol_time": period, "symbols": eye.symbols, "eye": opening(eye.opening), "worst_case": worst_case.map(opening),
            "jitter_peak_to_peak": peak_to_peak, "jitter_rms": rms, "solver": summary::convergence_json(&run.convergence),
        });
        let picture = delivery
            .wants(&[Format::Png, Format::Svg])
            .then(|| Density::of_eye(&run.curves[0], eye.first, eye.period, eye.symbols));
        let chart = picture.as_ref().map(|(density, (bottom, top))| {
            let time = Axis::new("Time from the middle of the eye", "s").between(-period, period);
            let panel = Panel::new(time, Axis::of_unit(unit).between(*bottom, *top), Vec::new());
            Chart::stacked(&title, vec![Panel { density: Some(density), ..panel }])
        });
        let bundle = Bundle { title: title.clone(), runs: vec![(&run.table).into()], chart, ..Bundle::default() };
        delivery.send(&[bundle], Summary { text, json }, notes)
    }
}
