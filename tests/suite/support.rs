//! Helpers that run the library and the program, and compare their results with expected values.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use telegrapher::{Method, Netlist, Severity, Simulation};
use tempfile::TempDir;

pub use crate::raw_file::interpolate;

pub const METHODS: [Method; 2] = [Method::Time, Method::Frequency];
pub const LIGHT_SPEED: f64 = 299_792_458.0;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the outside data, which are other people's files that the repository does not hold.
pub fn outside(path: &str) -> String {
    let folder = std::env::var_os("TELEGRAPHER_DATA").map_or(project("../shared/data"), PathBuf::from);
    folder.join(path).display().to_string()
}

/// Reads a whole number from an environment variable.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

/// Expands the tests' short form of a deck, which has no title and has ` | ` or line ends between its cards.
pub fn with_title(deck: &str) -> String {
    format!("test\n{}\n", deck.replace(" | ", "\n"))
}

pub fn netlist(deck: &str) -> Netlist {
    Netlist::parse(&with_title(deck)).unwrap()
}

pub fn warnings(simulation: &Simulation) -> Vec<String> {
    simulation.notes().iter().filter(|note| note.severity() == Severity::Warning).map(ToString::to_string).collect()
}

/// Runs a deck that must give no warning.
pub fn run(deck: &str) -> Simulation {
    run_by(Method::Auto, deck)
}

pub fn run_by(method: Method, deck: &str) -> Simulation {
    let simulation = netlist(deck).method(method).run().unwrap_or_else(|error| panic!("{deck}\n{error}"));
    assert_eq!(warnings(&simulation), [""; 0], "{deck}");
    simulation
}

/// Runs a netlist file with the method `auto`. If `auto` chose the frequency method, the time method runs as well.
fn runs_of(deck: &Path) -> telegrapher::Result<Vec<Simulation>> {
    let netlist = Netlist::read(deck)?;
    let mut simulations = vec![netlist.run()?];
    if simulations[0].runs()[0].method() == Some(Method::Frequency) {
        simulations.push(netlist.method(Method::Time).run()?);
    }
    Ok(simulations)
}

/// Runs a deck that must succeed, and returns all its warnings and notices, one on each line.
pub fn notes(deck: &str) -> String {
    netlist(deck).run().unwrap().notes().iter().map(|note| format!("{note}\n")).collect()
}

/// The value of a `.meas` in the first run. Panics if the measurement has no value.
#[track_caller]
pub fn measured(simulation: &Simulation, name: &str) -> f64 {
    simulation.runs()[0].measurement(name).unwrap_or_else(|| panic!("no value of {name}: {:?}", warnings(simulation)))
}

pub fn column<'a>(simulation: &'a Simulation, name: &str) -> &'a [f64] {
    simulation.table().column(name).unwrap_or_else(|| panic!("no column {name}"))
}

pub fn value_at(simulation: &Simulation, name: &str, x: f64) -> f64 {
    interpolate(simulation.table().axis(), column(simulation, name), x)
}

/// The value at `time` of a linear edge from 0 to 1.
pub fn ramp(time: f64, start: f64, duration: f64) -> f64 {
    ((time - start) / duration).clamp(0.0, 1.0)
}

pub fn swing(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().inspect(|value| assert!(!value.is_nan())).fold(0.0, |largest, value| value.abs().max(largest))
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

pub fn differences(a: &[f64], b: &[f64]) -> Vec<f64> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The largest difference between two waveforms, as a fraction of the expected waveform's peak-to-peak swing.
pub fn error(got: &[f64], expected: &[f64]) -> f64 {
    largest(differences(got, expected)) / swing(expected)
}

#[track_caller]
pub fn assert_follows(simulation: &Simulation, name: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
    let expected: Vec<f64> = simulation.table().axis().iter().map(|&x| exact(x)).collect();
    let error = error(column(simulation, name), &expected);
    assert!(error <= tolerance, "{name} is off by {error:e} of its swing");
}

#[track_caller]
pub fn assert_near(got: f64, expected: f64, relative: f64) {
    assert!((got - expected).abs() <= relative * expected.abs(), "{got:e} is not {expected:e} within {relative:e}");
}

#[track_caller]
pub fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in:\n{text}");
}

/// Asserts that every deck in a folder runs with no warning and no complaint. All the decks run before the assertion
/// fails, so that one fault hides no other.
#[track_caller]
pub fn assert_no_deck_has(folder: &str, complaints: impl Fn(&Path, &Simulation) -> Vec<String>) {
    let mut decks = files_in(project(folder));
    decks.retain(|path| path.extension().is_some_and(|extension| extension == "cir"));
    assert!(!decks.is_empty());
    let mut report = String::new();
    for deck in decks {
        let of_run = |simulation: &Simulation| [warnings(simulation), complaints(&deck, simulation)].concat();
        let all =
            runs_of(&deck).map_or_else(|error| vec![error.to_string()], |runs| runs.iter().flat_map(of_run).collect());
        report.extend(all.iter().map(|complaint| format!("\n{}: {complaint}", deck.display())));
    }
    assert!(report.is_empty(), "{report}");
}

pub struct Csv {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

impl Csv {
    /// Parses CSV text that has a header row. A cell that is not a number becomes NaN.
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let names: Vec<String> = reader.headers().unwrap().iter().map(String::from).collect();
        let mut columns = vec![Vec::new(); names.len()];
        for record in reader.records() {
            columns
                .iter_mut()
                .zip(&record.unwrap())
                .for_each(|(column, cell)| column.push(cell.parse().unwrap_or(f64::NAN)));
        }
        Self { names, columns }
    }

    pub fn get(&self, name: &str) -> &[f64] {
        &self.columns[self.names.iter().position(|known| known == name).unwrap_or_else(|| panic!("no column {name}"))]
    }
}

/// A temporary folder for one test, in which programs run. The methods split their `arguments` at whitespace.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Creates a temporary folder with a copy of the project's `netlists/`.
    pub fn with_example_netlists() -> Self {
        let desk = Self::new();
        for deck in files_in(project("netlists")) {
            desk.write(&format!("netlists/{}", deck.file_name().unwrap().display()), std::fs::read(&deck).unwrap());
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name).display().to_string()
    }

    pub fn deck(&self, name: &str, deck: &str) -> String {
        self.write(name, with_title(deck))
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command =
            Command::new(if program == "telegrapher" { env!("CARGO_BIN_EXE_telegrapher") } else { program });
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs a program that must succeed, and returns its standard output and standard error.
    pub fn execute(&self, program: &str, arguments: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(program, arguments).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(status.success(), "{program} {arguments}\n{stdout}{stderr}");
        (stdout, stderr)
    }

    pub fn ok(&self, arguments: &str) -> (String, String) {
        self.execute("telegrapher", arguments)
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).0).unwrap()
    }

    pub fn csv(&self, arguments: &str) -> Csv {
        Csv::parse(&self.ok(&format!("{arguments} -o -")).0)
    }

    /// Runs a command that must fail without a panic, and returns its error message.
    pub fn fails(&self, arguments: &str) -> String {
        let output = self.command("telegrapher", arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(matches!(output.status.code(), Some(1 | 2)) && message.contains("error"), "{arguments}\n{message}");
        message
    }

    /// Runs `tests/peers.py`, and returns the JSON that it prints.
    pub fn python(&self, arguments: &str) -> Value {
        self.peer("PYTHON", arguments)
    }

    /// Runs `tests/peers.py` with the Python interpreter that the environment variable `variable` names.
    pub fn peer(&self, variable: &str, arguments: &str) -> Value {
        let python = std::env::var(variable).unwrap_or("python3".into());
        serde_json::from_str(&self.execute(&python, &format!("{} {arguments}", project("tests/peers.py").display())).0)
            .unwrap()
    }
}

#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer} in {json}"))
}

pub fn numbers(json: &Value) -> Vec<f64> {
    json.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}
