//! The greatest length of a cable, or the greatest bit rate of any channel, that meets some limits.

mod chart;
mod check;
mod limit;
mod reached;
mod result;
mod ripple;
mod search;
mod trial;
mod trials;

use std::sync::Arc;

use crate::cable::Cable;
use crate::channel::buffer::EndBuffers;
use crate::channel::data::DataOptions;
use crate::channel::link::LinkOptions;
use crate::channel::options::{SolverOptions, Terminations};
use crate::channel::testbench::Testbench;
use crate::channel::{Channel, Medium};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::touchstone::Touchstone;
use crate::line::temperature::degrees;
use crate::log::Log;
use crate::progress::Share;
use crate::simulation::Netlist;
use crate::simulation::sweep::sweep;
use crate::table::extent;
use crate::units::{engineering, round_down_125};
use limit::Limit;
pub use reached::Reached;
pub use result::ReachResult;
use search::SearchGoal;
use trial::{LinkTester, SHORTEST, SignalPath};

#[derive(Clone, Debug)]
enum Subject {
    Cables(Vec<Cable>),
    Block(Arc<Touchstone>),
    Netlist(Netlist),
}

/// The greatest length or bit rate that meets every limit given, to 0.2%, as `telegrapher reach` finds it.
///
/// ```
/// use telegrapher::{Cable, study::Reach};
///
/// let reach = Reach::new(&Cable::find("rg58u")?).max_loss(13.013);
/// assert!((reach.clone().freq(100e6).run()?.length().unwrap() - 100.0).abs() <= 0.2);
/// assert!((reach.lengths(&[100.0]).run()?.bitrate().unwrap() - 200e6).abs() <= 0.5e6);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Reach {
    subject: Subject,
    lengths: Option<Vec<f64>>,
    curve: Option<bool>,
    min_eye: Option<f64>,
    min_eye_part: Option<f64>,
    max_rise: Option<f64>,
    max_loss: Option<f64>,
    freq: Option<f64>,
    temp: Option<f64>,
    data: DataOptions,
    ends: Terminations,
    link: LinkOptions,
    solver: SolverOptions,
}

/// A route, and what the results say of it.
struct Opened {
    path: SignalPath,
    name: String,
    drive: String,
    unit: &'static str,
    /// Of the eye with no cable, V.
    full_height: Option<f64>,
}

fn refusal<T>(cause: &str, remedy: &str) -> Result<T> {
    Err(Diagnostic::error(cause).remedy(remedy))
}

/// 1, 2 and 5 in each decade, round some lengths.
fn lengths_about(anchors: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let (shortest, longest) = Some(extent(anchors)).filter(|(low, high)| low <= high).unwrap_or((10.0, 250.0));
    let first = round_down_125((shortest / 2.0).max(SHORTEST));
    std::iter::successors(Some(first), |length| Some(round_down_125(2.5 * length)))
        .take_while(|&length| length <= 4.0 * longest)
        .collect()
}

impl Reach {
    /// It still needs a limit. With a receiver and no other limit, that is its thresholds.
    pub fn new(cable: &Cable) -> Self {
        Self::compare([cable])
    }

    /// The same for each of several cables.
    pub fn compare<'a>(cables: impl IntoIterator<Item = &'a Cable>) -> Self {
        Self::of(Subject::Cables(cables.into_iter().cloned().collect()))
    }

    /// The greatest bit rate from port 1 to port 2 of a two-port.
    pub fn through(data: &Touchstone) -> Self {
        Self::of(Subject::Block(Arc::new(data.clone())))
    }

    /// The greatest bit rate of a linear netlist's PRBS or PATTERN source, as its one probe sees it.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(Subject::Netlist(netlist.clone()))
    }

    fn of(subject: Subject) -> Self {
        let (lengths, curve, min_eye, min_eye_part, max_rise, max_loss, freq, temp, data, ends, link, solver) =
            Default::default();
        Self {
            subject,
            lengths,
            curve,
            min_eye,
            min_eye_part,
            max_rise,
            max_loss,
            freq,
            temp,
            data,
            ends,
            link,
            solver,
        }
    }

    options! {
        /// Finds the greatest bit rate at each of these lengths in metres, in place of the greatest length.
        lengths: &[f64],
        /// Finds the greatest rate at lengths round the answer too, if a limit depends on the rate. The table and the plot are then of those.
        curve: bool,
        /// The least height of the worst-case eye, in volts. With an IBIS buffer it is the eye of a PRBS7.
        min_eye: f64,
        /// The same as a part of the height with no cable, such as 0.5.
        min_eye_part: f64,
        /// The highest [bit error rate](super::EyeResult::bit_error_rate).
        ber in link: f64,
        /// The longest 10-90% rise after a step, in seconds.
        max_rise: f64,
        /// The most matched loss, in dB.
        max_loss: f64,
        /// The frequency of that loss in Hz. The default is half the symbol rate.
        freq: f64,
        /// The temperature of the cable or the netlist in °C. By default a cable is as its data describe it.
        temp: f64,
        /// Bits a second.
        bitrate in data: f64,
        /// Four levels, with two bits in each symbol.
        pam4 in data: bool,
        /// The source's edge from 0 to 100%, in seconds. The default is a quarter of a symbol, and a hundredth of `max_rise`.
        rise in data: f64,
    }
    link_options!();
    end_options!();
    solver_options!();
    run!(ReachResult);

    fn open(&self, chips: &EndBuffers, log: &mut Log) -> Result<Vec<Opened>> {
        let opened = |channel: Channel, path: SignalPath| Opened {
            path,
            drive: channel.describe_drive()
                + &self.temp.map_or(String::new(), |temp| format!(", at {}", degrees(temp))),
            unit: "V",
            full_height: Some(channel.full_swing() / if self.data.pam4 == Some(true) { 3.0 } else { 1.0 }),
            name: if channel.line.is_some() { channel.name } else { channel.caption },
        };
        match &self.subject {
            Subject::Cables(cables) => {
                let mut open = |cable: &Cable| {
                    let medium = Medium::Cable(cable.clone(), SHORTEST);
                    let channel = medium.between(self.temp, &self.ends, chips, self.solver, log)?;
                    let (line, _) = channel.line.clone().expect("it is a cable");
                    Ok(opened(channel, SignalPath::Cable(line)))
                };
                cables.iter().map(&mut open).collect()
            }
            Subject::Block(data) => {
                let channel = Medium::Block(data.clone()).between(self.temp, &self.ends, chips, self.solver, log)?;
                Ok(vec![opened(channel.clone(), SignalPath::Block(channel.into()))])
            }
            Subject::Netlist(_)
                if self.ends.are_given() || self.data.rise.is_some() || self.data.pam4 == Some(true) =>
            {
                refusal("a netlist has its own source and load", "change them with `--set`")
            }
            Subject::Netlist(netlist) => {
                let testbench = Testbench::of_netlist(netlist, self.temp, self.solver, log)?;
                if !testbench.is_linear() {
                    let cause = "a netlist's greatest bit rate needs a linear circuit, in which only a PRBS or PATTERN source moves";
                    return refusal(cause, "try each rate with `eye`, and change it with `--set`");
                }
                let (name, probe) = (netlist.name().to_owned(), &testbench.bench.probes.list[0]);
                let (drive, unit) = (format!("its own source, at {}", probe.name), probe.unit);
                Ok(vec![Opened { path: SignalPath::Netlist(testbench.into()), name, drive, unit, full_height: None }])
            }
        }
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<ReachResult> {
        self.check()?;
        let chips = &self.ends.buffers.open(log)?;
        self.data.check_for(chips)?;
        let paths = self.open(chips, log)?;
        let limits = paths.iter().map(|path| self.limits(path.full_height)).collect::<Result<Vec<_>>>()?;
        self.check_use(&limits[0], &mut log.notes)?;
        let pairs = if let Subject::Block(data) = &self.subject { data.conversion.as_ref() } else { None };
        let couplings = &self.link.couplings(self.temp, &self.ends, pairs.map(|view| &view.pairs), self.solver, log)?;
        let tester = |index: usize| {
            let (path, limits, Self { data, ends, link, solver, .. }) =
                (paths[index].path.clone(), &limits[index], self);
            LinkTester { path, limits, data: *data, ends, chips, link, couplings, solver: *solver }
        };
        self.data.bitrate.iter().try_for_each(|bitrate| self.link.check_jitter(tester(0).bits() / bitrate))?;
        // Each route with each question.
        let mut answer = |questions: &[SearchGoal], progress: &Share| {
            let point = |k: usize| (k / questions.len(), questions[k % questions.len()]);
            let caption = |k: usize| match point(k) {
                (path, SearchGoal::Rate { length: Some(length) }) => {
                    format!("{} of {}", engineering(length, "m"), paths[path].name)
                }
                (path, _) => format!("the reach of {}", paths[path].name),
            };
            let search = |k: usize, progress: &Share, notes: &mut Notes| {
                let ((path, goal), Opened { name, drive, unit, full_height, .. }) = (point(k), &paths[point(k).0]);
                let (tester, name, drive) = (tester(path), name.clone(), drive.clone());
                let search = search::find(&tester, goal, progress, notes)?;
                let (limits, bits) = (limits[path].clone(), tester.bits());
                Ok(Reached { name, drive, unit, full_height: *full_height, limits, bits, search })
            };
            sweep(paths.len() * questions.len(), caption, progress, &mut log.notes, search)
        };
        let rates_at = |lengths: &[f64]| {
            lengths.iter().map(|&length| SearchGoal::Rate { length: Some(length) }).collect::<Vec<_>>()
        };
        let is_cable = matches!(self.subject, Subject::Cables(_));
        let wants_curve = is_cable && self.curve == Some(true) && limits[0].iter().any(Limit::needs_rate);
        let (questions, is_curve) = match (&self.lengths, self.data.bitrate) {
            _ if !is_cable => (vec![SearchGoal::Rate { length: None }], false),
            (Some(lengths), _) => (rates_at(lengths), lengths.len() > 1),
            (None, None) if wants_curve => (rates_at(&lengths_about([])), true),
            (None, bitrate) => (vec![SearchGoal::Length { bitrate }], false),
        };
        let needs_more = wants_curve && !is_curve;
        let answers = answer(&questions, &progress.part(if needs_more { 0.2 } else { 1.0 }))?;
        let mut lengths = if needs_more {
            lengths_about(answers.iter().filter(|answer| answer.is_on_curve()).filter_map(Reached::length))
        } else {
            Vec::new()
        };
        lengths.retain(|length| !self.lengths.iter().flatten().any(|given| given == length));
        let more = answer(&rates_at(&lengths), progress)?;
        Ok(ReachResult::new(answers, more, &self.link, !chips.are_there(), log.clone()))
    }
}
