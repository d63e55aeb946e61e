//! A netlist as the library's user sees it, and the results of running it.

mod bandwidth;
mod figures;
mod measurement;
mod options;
mod point;
pub mod probed_circuit;
mod result;
mod run;
mod single;
pub mod sweep;
mod sweep_refinement;
mod waveform;

use std::collections::BTreeMap;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::check_result_size;
use crate::analysis::transient::{Method, check_accuracy};
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::input::loader::short_name;
use crate::input::text;
use crate::input::touchstone::Touchstone;
use crate::log::{InputFiles, Log, Source};
use crate::netlist::job::Setup;
use crate::netlist::{Analysis, Dialect, ParameterValue, SuppliedData};
use crate::option::METHOD;
use crate::progress::{Progress, Share};
use crate::report::attempt;
pub use result::Simulation;
pub use run::Run;
pub use waveform::Waveform;

/// A netlist that has been read, with any options that are set on it.
#[derive(Clone)]
pub struct Netlist {
    setup: Setup,
    /// The supplied cables, by lower-case name. Each is opened anew for every run, since a custom line may have
    /// changed.
    cables: BTreeMap<String, Cable>,
    source: Source,
}

impl Netlist {
    /// Reads a file, and the files that it includes.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, files) = (path.as_ref(), InputFiles::default());
        Self::of(path, &files.text(path)?, files)
    }

    /// Reads text whose first line is the title. Files that it names are relative to the working directory.
    pub fn parse(netlist: &str) -> Result<Self> {
        Self::of(Path::new("netlist"), &text::normalise(netlist), InputFiles::default())
    }

    /// Reads a netlist from a stream such as standard input, in any of the encodings that a file may have.
    pub fn read_from(stream: impl Read) -> Result<Self> {
        let path = Path::new("standard input");
        Self::of(path, &InputFiles::text_from(stream, path)?, InputFiles::default())
    }

    fn of(path: &Path, text: &str, files: InputFiles) -> Result<Self> {
        let setup = Setup::parse(path, text, files)?;
        Ok(Self { source: Source::new(short_name(setup.file()), text), setup, cables: BTreeMap::new() })
    }

    /// The first line, or that of `.title`.
    pub fn title(&self) -> &str {
        self.setup.title()
    }

    /// The netlist's file, and the files that it includes. A result's [`inputs`](crate::Report::inputs) add the data
    /// that a run reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.setup.inputs()
    }

    /// Each `.param` outside subcircuits, by its name in lower case, with its value after what is [`set`](Self::set).
    /// The parameters of the netlist's own file come first, in the order written. A parameter that cannot be evaluated
    /// is left out.
    pub fn parameters(&self) -> Result<Vec<(String, f64)>> {
        self.setup.parameters()
    }

    /// Sets a parameter, an element's value, or `element:key` or `model:key`, to a number or to text
    /// such as `"4.7k"`, which is read as in a netlist. A key that names a file or a model, as in `s1:file`, takes a
    /// name.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl Into<ParameterValue>) -> Self {
        self.setup.settings.retain(|(known, _)| !known.eq_ignore_ascii_case(name));
        self.setup.settings.push((name.to_owned(), value.into()));
        self
    }

    /// The circuit's temperature in °C, which replaces the value of `.temp`. This is short for `set("temp", celsius)`.
    #[must_use]
    pub fn temp(self, celsius: f64) -> Self {
        self.set("temp", celsius)
    }

    /// Runs once for each of the values, which are numbers or text as for [`set`](Self::set). One text may be a list,
    /// such as `"10,30,100"`. The name that is stepped first changes most slowly.
    #[must_use]
    pub fn step(mut self, name: &str, values: impl IntoIterator<Item = impl Into<ParameterValue>>) -> Self {
        self.setup.steps.push((name.to_owned(), values.into_iter().map(Into::into).collect()));
        self
    }

    /// Records an expression such as `v(out)`. Probes given here replace those of the netlist.
    #[must_use]
    pub fn probe(mut self, expression: &str) -> Self {
        self.setup.probes.push(expression.to_owned());
        self
    }

    #[doc = ACCURACY!()]
    #[must_use]
    pub fn accuracy(mut self, accuracy: f64) -> Self {
        self.setup.accuracy = Some(accuracy);
        self
    }

    #[doc = METHOD!()]
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.setup.method = method;
        self
    }

    #[doc = DIALECT!()]
    #[must_use]
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.setup.dialect = Some(dialect);
        self
    }

    #[doc = ANALYSIS!()]
    #[must_use]
    pub fn analysis(mut self, which: &str) -> Self {
        self.setup.analysis = Some(which.to_owned());
        self
    }

    /// Gives a cable for the lines whose model has this name, as in `O1 in 0 out 0 NAME len=30`.
    #[must_use]
    pub fn cable(mut self, name: &str, cable: &Cable) -> Self {
        self.cables.insert(name.to_lowercase(), cable.clone());
        self
    }

    /// Gives a waveform for the source of this name, such as `V1`, or for each `PWL file=NAME`.
    #[must_use]
    pub fn waveform(self, name: &str, waveform: &Waveform) -> Self {
        self.supply(name, SuppliedData::Waveform(waveform.samples.clone(), waveform.interp, waveform.log.clone()))
    }

    /// Gives S-parameters for the block of this name, such as `S1`, or for each `S1 in out 0 file=NAME`.
    #[must_use]
    pub fn block(self, name: &str, data: &Touchstone) -> Self {
        self.supply(name, SuppliedData::Block(Arc::new(data.clone())))
    }

    fn supply(mut self, name: &str, supply: SuppliedData) -> Self {
        self.setup.supplies.insert((supply.kind(), name.to_lowercase()), supply);
        self
    }

    /// Runs the analysis at every point of the sweeps, in parallel.
    pub fn run(&self) -> Result<Simulation> {
        self.run_with(&Progress::new())
    }

    /// Like [`run`](Self::run), with a [`Progress`] that can watch the run and cancel it.
    pub fn run_with(&self, progress: &Progress) -> Result<Simulation> {
        attempt(progress, |progress, log| self.solve(progress, log))
    }

    /// Checks the options, opens the supplied cables, and records the netlist in `log`.
    fn open(&self, log: &mut Log) -> Result<Setup> {
        self.setup.accuracy.map(check_accuracy).transpose()?;
        let set = self.setup.settings.iter().map(|(name, value)| (name, value.to_string()));
        let stepped = self.setup.steps.iter().map(|(name, values)| (name, ParameterValue::list(values)));
        let name = set
            .chain(stepped)
            .fold(self.source.name.clone(), |words, (name, value)| format!("{words}, {name}={value}"));
        log.netlist = Some(Source { name, ..self.source.clone() }.into());
        let mut whole = self.clone();
        for (name, cable) in &self.cables {
            whole = whole.supply(name, SuppliedData::Cable(cable.open(log)?));
        }
        Ok(whole.setup)
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<Simulation> {
        let setup = self.open(log)?;
        let plan = setup.plan(true)?;
        log.absorb(&plan.log);
        let Log { notes, files, .. } = log;
        // Each point of a `.dc` starts from the solution of the point before, so that hysteresis shows.
        let sequential_points = if plan.is_dc_sweep() { plan.innermost_points() } else { 1 };
        let caption = |group: usize| {
            let mut parameters = plan.parameters(group * sequential_points);
            parameters.truncate(parameters.len() - if plan.is_dc_sweep() { plan.innermost_names() } else { 0 });
            parameters.iter().map(|(name, _, label)| format!("{name}={label}")).collect::<Vec<_>>().join(", ")
        };
        let solve = |point: usize, seed: &mut _, progress: &Share, notes: &mut Notes| {
            progress.check_cancelled()?;
            let mut job = plan.job(point)?;
            files.adopt(&job.log.files);
            notes.extend(std::mem::take(&mut job.log.notes));
            if self.setup.method != Method::Auto && !matches!(job.analysis, Analysis::Transient(_)) {
                notes.push(Diagnostic::notice(message!(
                    "{} is for transient runs, and has no effect on this one",
                    METHOD
                )));
            }
            let rows = match &job.analysis {
                Analysis::OperatingPoint => 1.0,
                Analysis::Ac(frequencies) => frequencies.len() as f64,
                Analysis::Transient(settings) => settings.rows(),
            };
            let (all, probes) = (rows * plan.points() as f64, job.probes.list.len());
            (progress.check_limit(rows * probes as f64, "values").and_then(|()| check_result_size(all, probes)))
                .map_err(|error| error.at(&job.place))?;
            Run::of_job(job, (&plan, point), seed, progress, notes)
        };
        let groups =
            sweep::sweep(plan.points() / sequential_points, caption, progress, notes, |group, progress, notes| {
                let mut seed = None;
                let mut points = (group * sequential_points..(group + 1) * sequential_points)
                    .zip(progress.points(sequential_points))
                    .map(|(point, share)| solve(point, &mut seed, &share, notes))
                    .collect::<Result<Vec<_>>>()?;
                if plan.is_dc_sweep() {
                    point::measure_dc(&mut points, (&plan, group * sequential_points), progress, notes)?;
                }
                Ok(points)
            })?;
        let points = groups.into_iter().flatten().collect();
        let runs = point::join_operating_points(points, &plan);
        Ok(Simulation::new(self.setup.title(), runs, log.clone()))
    }
}

impl fmt::Debug for Netlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Netlist").field(&self.setup.title()).finish()
    }
}
