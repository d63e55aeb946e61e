//! Evaluates a deck with the user's options into one job for each point of its parameter sweeps.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::analysis::Analysis;
use super::command::measurement::{self, MeasurementRequest};
use super::command::probe::ProbeReader;
use super::command::sweep::{self, ParameterSweep};
use super::element::{self, BuiltCircuit};
use super::scope::Scope;
use super::scope::context::{Context, Override};
use super::scope::parameter_value::ParameterValue;
use super::scope::supplied::Supplies;
use super::syntax::card::Card;
use super::syntax::deck::Deck;
use super::syntax::dialect::Dialect;
use crate::analysis::probe::Probes;
use crate::analysis::transient::{Method, TransientSettings};
use crate::circuit::{Circuit, Device, Signal};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::line::propagation::PropagationCache;
use crate::line::temperature;
use crate::log::{InputFiles, Log};
use crate::option::SET;
use crate::output::Label;
use crate::table::extent;
use crate::units::{engineering, round_down_125};

/// The limit on the points of a sweep, whose results all stay in memory until the end.
const MAX_POINTS: usize = 100_000;

/// A deck, and the options that the user gives outside it.
#[derive(Clone)]
pub struct Setup {
    deck: Arc<Deck>,
    /// The names that `--set` changes, each with its value.
    pub settings: Vec<(String, ParameterValue)>,
    /// The names that `--step` sweeps, outermost first, each with its values.
    pub steps: Vec<(String, Vec<ParameterValue>)>,
    pub probes: Vec<String>,
    pub accuracy: Option<f64>,
    pub method: Method,
    pub dialect: Option<Dialect>,
    pub analysis: Option<String>,
    pub supplies: Supplies,
}

/// A setup whose commands are checked and whose sweeps are known.
pub struct SweepPlan<'a> {
    setup: &'a Setup,
    /// The analysis card. It may be absent if the caller runs an analysis of its own.
    analysis: Option<&'a Card>,
    settings: Vec<(String, Override)>,
    /// The sweeps, outermost first.
    sweeps: Vec<ParameterSweep>,
    stepped_parameters: Vec<String>,
    has_radians: bool,
    /// The commands that are ignored, for the notice that lists them.
    skipped: Vec<String>,
    propagation_cache: PropagationCache,
    pub log: Log,
}

/// The circuit of one point of the sweeps, with its analysis and its outputs.
pub struct Job {
    pub circuit: Circuit,
    pub analysis: Analysis,
    /// The place of the analysis card.
    pub place: Option<Place>,
    pub probes: Probes,
    pub requests: Vec<MeasurementRequest>,
    /// The allowed error, as a fraction of a probe's swing.
    pub accuracy: f64,
    /// The velocity factor of the first line that has a length.
    pub velocity_factor: Option<f64>,
    pub log: Log,
}

impl Setup {
    /// The one job of a netlist without sweeps, for a command that runs its own analysis.
    pub fn single_job(&self, needs_analysis: bool) -> Result<Job> {
        let plan = self.plan(needs_analysis)?;
        if let Some(sweep) = plan.sweeps.first() {
            let error =
                Diagnostic::error(format!("this command runs one circuit, but `{}` is stepped", sweep.columns[0].0));
            return Err(error.at(&sweep.place).remedy(message!("choose one value with {}", SET)));
        }
        let mut job = plan.job(0)?;
        job.log.absorb(&plan.log);
        Ok(job)
    }

    pub fn parse(path: &Path, text: &str, files: InputFiles) -> Result<Self> {
        let (settings, steps, probes, supplies) = Default::default();
        Ok(Self {
            deck: Arc::new(Deck::parse(path, text, true, files)?),
            settings,
            steps,
            probes,
            accuracy: None,
            method: Method::Auto,
            dialect: None,
            analysis: None,
            supplies,
        })
    }

    pub fn file(&self) -> &str {
        &self.deck.file
    }

    pub fn title(&self) -> &str {
        &self.deck.title
    }

    fn context(&self, overrides: impl IntoIterator<Item = (String, Override)>) -> Context {
        let mut context = Context::new(overrides);
        (context.dialect, context.shown_dialect) = (self.dialect, self.deck.dialect);
        context
    }

    /// Evaluates the values of `--set`, which see only the deck's own parameters.
    fn settings(&self, without_overrides: &Context) -> Result<Vec<(String, Override)>> {
        let read = |(name, value): &(String, ParameterValue)| {
            Ok((name.trim().to_lowercase(), Scope::top(without_overrides, &self.deck.top).set_value(name, value)?))
        };
        self.settings.iter().map(read).collect()
    }

    pub fn inputs(&self) -> Vec<PathBuf> {
        self.deck.log.files.paths()
    }

    pub fn parameters(&self) -> Result<Vec<(String, f64)>> {
        let (context, top) = (self.context(self.settings(&self.context([]))?), &self.deck.top);
        let scope = Scope::top(&context, top);
        let mut indices: Vec<usize> = top.parameters.values().copied().collect();
        indices.sort_unstable();
        let definitions = indices.into_iter().map(|index| &top.definitions[index]);
        let mut found: Vec<_> =
            definitions.filter_map(|own| Some((own, scope.parameter(&own.name).ok()??.number))).collect();
        found.sort_by_key(|(own, _)| *own.place.line.file != *self.deck.file);
        Ok(found.into_iter().map(|(own, value)| (own.name.clone(), value)).collect())
    }

    pub fn plan(&self, needs_analysis: bool) -> Result<SweepPlan<'_>> {
        let deck = &*self.deck;
        let mut log = Log::default();
        log.absorb(&deck.log);
        let skipped = deck.check_commands(&mut log.notes)?;
        let analysis = match deck.choose_analysis(self.analysis.as_deref(), &mut log.notes) {
            Err(_) if !needs_analysis => None,
            // A fault in the circuit, such as there being none, says more than a missing analysis.
            Err(error) => return Err(self.plan(false)?.job(0).err().unwrap_or(error)),
            Ok(card) => Some(card),
        };
        let without_overrides = self.context([]);
        let settings = self.settings(&without_overrides)?;
        let context = self.context(settings.clone());
        let scope = Scope::top(&context, &deck.top);
        let (mut sweeps, mut stepped_parameters) = (Vec::new(), Vec::new());
        for (name, list) in &self.steps {
            let values = scope.stepped_values(name, list)?;
            sweeps.push(ParameterSweep {
                columns: vec![(name.trim().to_lowercase(), values)],
                place: None,
                is_parameter: false,
                is_dc: false,
            });
        }
        let given: Vec<String> = settings
            .iter()
            .map(|(name, _)| name)
            .chain(sweeps.iter().flat_map(ParameterSweep::names))
            .cloned()
            .collect();
        for card in deck.commands_named(&[".step"]).chain(analysis) {
            for mut sweep in sweep::read(deck, card, &scope)? {
                if let Some(name) =
                    sweep.names().find(|name| sweep.is_dc && settings.iter().any(|(set, _)| set == *name))
                {
                    let error = Diagnostic::error(format!("`{name}` cannot be set, since `.dc` sweeps it"));
                    return Err(error.at(&sweep.place).remedy("change the `.dc` card, or make it `.op` for one value"));
                }
                stepped_parameters.extend(sweep.names().filter(|_| sweep.is_parameter).cloned());
                sweep.columns.retain(|(name, _)| !given.contains(name));
                sweeps.extend(Some(sweep).filter(|sweep| !sweep.columns.is_empty()));
            }
        }
        let has_radians = deck.uses_radians(&context);
        [&without_overrides, &context].into_iter().for_each(|context| log.absorb(&context.log.borrow()));
        let plan = SweepPlan {
            setup: self,
            analysis,
            settings,
            sweeps,
            stepped_parameters,
            has_radians,
            skipped,
            propagation_cache: PropagationCache::default(),
            log,
        };
        plan.check_sweeps()?;
        Ok(plan)
    }
}

impl SweepPlan<'_> {
    fn check_sweeps(&self) -> Result<()> {
        let mut names: Vec<&String> = Vec::new();
        let swept = self.sweeps.iter().flat_map(|sweep| sweep.names().map(|name| (name, sweep.place.as_ref())));
        for (name, place) in self.settings.iter().map(|(name, _)| (name, None)).chain(swept) {
            if names.contains(&name) {
                return Err(Diagnostic::error(format!("`{name}` is set or stepped twice"))
                    .at(place)
                    .remedy("keep one"));
            }
            names.push(name);
        }
        if (1..=MAX_POINTS).contains(&self.points()) {
            return Ok(());
        }
        let error = Diagnostic::error(format!("the sweeps have no points, or more than the limit of {MAX_POINTS}"));
        Err(error.at(self.sweeps.last().and_then(|sweep| sweep.place.as_ref())).remedy("give each name a few values"))
    }

    pub fn points(&self) -> usize {
        self.sweeps.iter().fold(1, |count: usize, sweep| count.saturating_mul(sweep.points()))
    }

    pub fn innermost_points(&self) -> usize {
        self.sweeps.last().map_or(1, ParameterSweep::points)
    }

    /// How many names the innermost sweep changes.
    pub fn innermost_names(&self) -> usize {
        self.sweeps.last().map_or(0, |sweep| sweep.columns.len())
    }

    pub fn is_dc_sweep(&self) -> bool {
        self.analysis.is_some_and(|card| card.keyword() == ".dc") && !self.sweeps.is_empty()
    }

    fn values_at(&self, point: usize) -> Vec<(String, Override)> {
        let mut stride = self.points();
        let values = self.sweeps.iter().flat_map(|sweep| {
            stride /= sweep.points();
            let row = point / stride % sweep.points();
            sweep.columns.iter().map(move |(name, values)| (name.clone(), values[row].clone()))
        });
        values.collect()
    }

    /// The value of each stepped name at a point, as a number and as it is shown.
    pub fn parameters(&self, point: usize) -> Vec<(String, f64, Label)> {
        let label = |setting: &Override| match setting {
            Override::Number(value) => Label::Number(value.number, ""),
            Override::Word(card, _) => Label::Text(card.whole().unquoted().text.to_owned()),
        };
        self.values_at(point).into_iter().map(|(name, setting)| (name, setting.number(), label(&setting))).collect()
    }

    /// Whether the innermost sweep is of one number, so that values between its points can be run too.
    pub fn is_continuous(&self) -> bool {
        let is_number = |setting: &Override| matches!(setting, Override::Number(_));
        self.sweeps
            .last()
            .is_some_and(|sweep| matches!(&sweep.columns[..], [(_, values)] if values.iter().all(is_number)))
    }

    pub fn job(&self, point: usize) -> Result<Job> {
        self.job_with(self.values_at(point))
    }

    /// The job of a point, with `number` in place of the innermost sweep's value.
    pub fn job_between(&self, point: usize, number: f64) -> Result<Job> {
        let mut values = self.values_at(point);
        if let Some((_, Override::Number(value))) = values.last_mut() {
            value.number = number;
        }
        self.job_with(values)
    }

    fn job_with(&self, values: Vec<(String, Override)>) -> Result<Job> {
        let deck = &*self.setup.deck;
        let mut context = self.setup.context(self.settings.iter().cloned().chain(values));
        (context.stepped_parameters, context.has_radians) = (self.stepped_parameters.clone(), self.has_radians);
        (context.propagation_cache, context.supplies) = (self.propagation_cache.clone(), self.setup.supplies.clone());
        context.is_ac = self.analysis.is_some_and(|card| card.keyword() == ".ac");
        context.log.get_mut().files = deck.log.files.fresh();
        let scope = Scope::top(&context, &deck.top);
        let options = deck.options(&scope)?;
        options.share_with(&context);
        scope.prepare(&deck.file)?;
        let accuracy = self.setup.accuracy.unwrap_or(options.accuracy);
        let mut analysis =
            self.analysis.map_or(Ok(Analysis::OperatingPoint), |card| Analysis::read(card, &scope, accuracy))?;
        let built = element::build(deck, &scope, options, analysis.timing())?;
        let place = self.analysis.map(|card| card.whole().place());
        if let Analysis::Transient(settings) = &mut analysis {
            settings.method = self.setup.method;
            choose_print_step(settings, &built).into_iter().for_each(|note| context.note(note.at(&place)));
        }
        if let Some(highest) = analysis.highest_frequency(&built.circuit) {
            let departure = built.causal_lines.iter().find_map(|line| line.departure(highest, &context));
            departure.into_iter().for_each(|note| context.note(note));
        }
        let kind = self.analysis.map_or("tran".into(), |card| card.keyword().split_off(1));
        let given: Vec<Card> = self.setup.probes.iter().map(|text| Card::from_text("the probe", text)).collect();
        let number = deck.analyses().position(|card| self.analysis.is_some_and(|chosen| std::ptr::eq(card, chosen)));
        let mut reader = ProbeReader::new(&scope, &built.circuit, &kind, number.map_or(0, |index| index + 1));
        reader.read_outputs(deck, &given)?;
        let requests = measurement::read(deck, &mut reader)?;
        let probes = reader.probes;
        context.check_supplies()?;
        self.check_overrides(&context, &built.circuit)?;
        let mut log = context.log.take();
        log.notes.extend(temperature::ignored_by(&context.isothermal.take()));
        log.notes.extend(dangling_element_warning(&built.circuit, &probes));
        let mut skipped = self.skipped.clone();
        skipped.extend(context.skipped.take());
        skipped.sort();
        skipped.dedup();
        if !skipped.is_empty() {
            log.notes.push(Diagnostic::notice(format!(
                "skipped, as they do not change the circuit's answer: {}",
                skipped.join(", ")
            )));
        }
        Ok(Job {
            circuit: built.circuit,
            analysis,
            place,
            probes,
            requests,
            accuracy,
            velocity_factor: built.velocity_factor,
            log,
        })
    }

    fn check_overrides(&self, context: &Context, circuit: &Circuit) -> Result<()> {
        let Some(name) = context.unused_override() else { return Ok(()) };
        let place = self
            .sweeps
            .iter()
            .find(|sweep| sweep.names().any(|own| own == name))
            .and_then(|sweep| sweep.place.as_ref());
        let known = self.setup.deck.top.parameters.keys().chain(circuit.elements.iter().map(|element| &element.name));
        let error =
            Diagnostic::error(format!("`{name}` cannot be set: the circuit uses no such parameter or element value"));
        Err(error
            .at(place)
            .remedy("name a `.param`, an element, or `element:key` or `model:key`")
            .suggest(name, known.filter(|known| *known != name && !known.contains(':'))))
    }
}

/// Chooses the print step if it is zero. A print step that is a WAV source's sample period, rounded, is made exact.
fn choose_print_step(settings: &mut TransientSettings, built: &BuiltCircuit) -> Option<Diagnostic> {
    /// The fewest rows, the most rows that resolving an edge may take, and the most that resolving a pulse may take.
    const ROWS: [f64; 3] = [1e3, 1e5, 2e6];
    let given = settings.print_step;
    settings.print_step = match built.sample_rate {
        Some(rate) if given == 0.0 || (1e-12..1e-4).contains(&(given * rate - 1.0).abs()) => 1.0 / rate,
        _ if given == 0.0 => {
            let activities = built.circuit.sources().filter_map(|source| source.waveform.activity(settings.stop));
            let span = settings.stop - settings.start;
            let edge = extent(activities.clone().map(|activity| activity.shortest_edge)).0;
            let (wanted, pulse) = (
                (edge / 5.0).min(settings.longest_step),
                extent(activities.map(|activity| activity.shortest_large_pulse)).0,
            );
            round_down_125(wanted.max((pulse / 4.0).clamp(span / ROWS[2], span / ROWS[1])).min(span / ROWS[0]))
        }
        _ => return None,
    };
    let reason = if built.sample_rate.is_some() { ", that of the WAV source" } else { "" };
    Some(Diagnostic::notice(format!("the print step is {}{reason}", engineering(settings.print_step, "s"))))
}

/// A resistor or a capacitor with an unconnected node does nothing, and is usually a misspelt node.
fn dangling_element_warning(circuit: &Circuit, probes: &Probes) -> Option<Diagnostic> {
    let mut uses = vec![0usize; circuit.node_count()];
    circuit.elements.iter().flat_map(|element| &element.nodes).for_each(|&node| uses[node] += 1);
    if probes.shown < circuit.named_nodes().count() {
        for signal in &probes.signals {
            if let Signal::Voltage(plus, minus) = signal {
                [plus, minus].into_iter().for_each(|&node| uses[node] += 1);
            }
        }
    }
    let is_passive = |device: &Device| matches!(device, Device::Resistor { .. } | Device::Capacitor { .. });
    let candidates =
        circuit.elements.iter().filter(|element| is_passive(&element.device) && !element.name.contains('.'));
    let mut dangling = candidates
        .filter_map(|element| Some((element, *element.nodes.iter().find(|&&node| node != 0 && uses[node] == 1)?)));
    let (element, node) = dangling.next()?;
    let others = match dangling.count() {
        0 => String::new(),
        count => format!(", and {count} more elements are like it"),
    };
    let message = format!(
        "`{}` does nothing: its node `{}` is connected to nothing else{others}",
        element.name,
        circuit.node_name(node)
    );
    Some(Diagnostic::warning(message).at(&element.place).remedy("check the node's spelling"))
}
