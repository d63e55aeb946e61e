//! The greatest length of a cable, or the greatest bit rate of any channel, that meets some limits.

mod chart;
mod check;
mod limit;
mod options;
mod reached;
mod result;
mod ripple;
mod search;
mod trial;
mod trials;

use std::sync::Arc;

use crate::cable::Cable;
use crate::channel::buffer::EndBuffers;
use crate::channel::link::SerialLink;
use crate::channel::testbench::Testbench;
use crate::channel::{Channel, Medium};
use crate::diagnostic::{Diagnostic, Message, Notes, Result};
use crate::input::touchstone::Touchstone;
use crate::line::temperature::degrees;
use crate::log::Log;
use crate::option::{OptionGroup, SET};
use crate::progress::Share;
use crate::simulation::Netlist;
use crate::simulation::sweep::sweep;
use crate::table::extent;
use crate::units::{engineering, round_down_125};
use limit::Limit;
use options::ReachOptions;
pub use reached::Reached;
pub use result::ReachResult;
use search::SearchGoal;
use trial::{LinkTester, SHORTEST, SignalPath};

#[derive(Clone, Debug)]
enum ReachSubject {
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
    subject: ReachSubject,
    options: ReachOptions,
}

/// A channel that is ready to be searched, with its description for the results.
struct OpenChannel {
    path: SignalPath,
    name: String,
    drive: String,
    unit: &'static str,
    /// The height of the eye with no cable, V.
    full_height: Option<f64>,
}

fn refusal<T>(cause: impl Into<Message>, remedy: impl Into<Message>) -> Result<T> {
    Err(Diagnostic::error(cause).remedy(remedy))
}

/// Lengths of 1, 2 and 5 in each decade, from below the shortest anchor to above the longest.
fn lengths_about(anchors: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let (shortest, longest) = Some(extent(anchors)).filter(|(low, high)| low <= high).unwrap_or((10.0, 250.0));
    let first = round_down_125((shortest / 2.0).max(SHORTEST));
    std::iter::successors(Some(first), |length| Some(round_down_125(2.5 * length)))
        .take_while(|&length| length <= 4.0 * longest)
        .collect()
}

impl Reach {
    /// Finds the reach of a cable. The study still needs a limit. With an IBIS receiver and no other limit, the
    /// receiver's thresholds are the limit.
    pub fn new(cable: &Cable) -> Self {
        Self::compare([cable])
    }

    /// Finds the reach of each of several cables.
    pub fn compare<'a>(cables: impl IntoIterator<Item = &'a Cable>) -> Self {
        Self::of(ReachSubject::Cables(cables.into_iter().cloned().collect()))
    }

    /// The greatest bit rate from port 1 to port 2 of a two-port.
    pub fn through(data: &Touchstone) -> Self {
        Self::of(ReachSubject::Block(Arc::new(data.clone())))
    }

    /// The greatest bit rate of a linear netlist's PRBS or PATTERN source, as its one probe sees it.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(ReachSubject::Netlist(netlist.clone()))
    }

    fn of(subject: ReachSubject) -> Self {
        Self { subject, options: ReachOptions::default() }
    }

    run!(ReachResult);

    fn open(&self, buffers: &EndBuffers, log: &mut Log) -> Result<Vec<OpenChannel>> {
        let opened = |channel: Channel, path: SignalPath| OpenChannel {
            path,
            drive: channel.describe_drive()
                + &self.options.temp.map_or(String::new(), |temp| format!(", at {}", degrees(temp))),
            unit: "V",
            full_height: Some(channel.full_swing() / if self.options.data.pam4 { 3.0 } else { 1.0 }),
            name: if channel.line.is_some() { channel.name } else { channel.caption },
        };
        match &self.subject {
            ReachSubject::Cables(cables) => {
                let mut open = |cable: &Cable| {
                    let medium = Medium::Cable(cable.clone(), SHORTEST);
                    let channel = medium.between(
                        self.options.temp,
                        &self.options.terminations,
                        buffers,
                        self.options.solver,
                        log,
                    )?;
                    let (line, _) = channel.line.clone().expect("it is a cable");
                    Ok(opened(channel, SignalPath::Cable(line)))
                };
                cables.iter().map(&mut open).collect()
            }
            ReachSubject::Block(data) => {
                let channel = Medium::Block(data.clone()).between(
                    self.options.temp,
                    &self.options.terminations,
                    buffers,
                    self.options.solver,
                    log,
                )?;
                Ok(vec![opened(channel.clone(), SignalPath::Block(channel.into()))])
            }
            ReachSubject::Netlist(_)
                if self.options.terminations.is_given()
                    || self.options.data.rise.is_some()
                    || self.options.data.pam4 =>
            {
                refusal("a netlist has its own source and load", message!("change them with {}", SET))
            }
            ReachSubject::Netlist(netlist) => {
                let testbench = Testbench::of_netlist(netlist, self.options.temp, self.options.solver, log)?;
                if !testbench.is_linear() {
                    let cause = "a netlist's greatest bit rate needs a linear circuit, in which only a PRBS or PATTERN source varies with time";
                    return refusal(cause, message!("try each rate with `eye`, and change the rate with {}", SET));
                }
                let (name, probe) = (netlist.name().to_owned(), &testbench.probed.probes.list[0]);
                let (drive, unit) = (format!("its own source, at {}", probe.name), probe.unit);
                Ok(vec![OpenChannel {
                    path: SignalPath::Netlist(testbench.into()),
                    name,
                    drive,
                    unit,
                    full_height: None,
                }])
            }
        }
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<ReachResult> {
        self.check()?;
        let link = &SerialLink::new(&self.options.link, self.options.ber)?;
        let buffers = &self.options.terminations.open_buffers(log)?;
        self.options.data.check_for(buffers)?;
        let paths = self.open(buffers, log)?;
        let limits = paths.iter().map(|path| self.limits(path.full_height)).collect::<Result<Vec<_>>>()?;
        self.check_use(&limits[0], link, &mut log.notes)?;
        let pairs = if let ReachSubject::Block(data) = &self.subject { data.conversion.as_ref() } else { None };
        let couplings = &link.couplings(
            self.options.temp,
            &self.options.terminations,
            pairs.map(|view| &view.pairs),
            self.options.solver,
            log,
        )?;
        let tester = |index: usize| {
            let (path, limits, ReachOptions { data, terminations, solver, .. }) =
                (paths[index].path.clone(), &limits[index], &self.options);
            LinkTester { path, limits, data: *data, terminations, buffers, link, couplings, solver: *solver }
        };
        self.options.data.bitrate.iter().try_for_each(|bitrate| link.check_jitter(tester(0).bits() / bitrate))?;
        // Runs one search for each channel and each question.
        let mut answer = |questions: &[SearchGoal], progress: &Share| {
            let point = |k: usize| (k / questions.len(), questions[k % questions.len()]);
            let caption = |k: usize| match point(k) {
                (path, SearchGoal::Rate { length: Some(length) }) => {
                    format!("{} of {}", engineering(length, "m"), paths[path].name)
                }
                (path, _) => format!("the reach of {}", paths[path].name),
            };
            let search = |k: usize, progress: &Share, notes: &mut Notes| {
                let ((path, goal), OpenChannel { name, drive, unit, full_height, .. }) = (point(k), &paths[point(k).0]);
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
        let is_cable = matches!(self.subject, ReachSubject::Cables(_));
        let wants_curve = is_cable && self.options.curve && limits[0].iter().any(Limit::needs_rate);
        let (questions, is_curve) = match (&self.options.lengths, self.options.data.bitrate) {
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
        lengths.retain(|length| !self.options.lengths.iter().flatten().any(|given| given == length));
        let more = answer(&rates_at(&lengths), progress)?;
        Ok(ReachResult::new(answers, more, link, !buffers.has_any(), log.clone()))
    }
}
