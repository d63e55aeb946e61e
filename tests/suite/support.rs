//! Running the library and the program, and comparing what they give.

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

/// Other people's files, which the project does not hold.
pub fn outside(path: &str) -> String {
    let folder = std::env::var_os("TELEGRAPHER_DATA").map_or(project("../shared/data"), PathBuf::from);
    folder.join(path).display().to_string()
}

/// A number from the environment.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

/// A deck is given without its title, and with ` | ` or line ends between its cards.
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

/// A file by `auto`, and in time as well if that was by frequency.
fn runs_of(deck: &Path) -> telegrapher::Result<Vec<Simulation>> {
    let netlist = Netlist::read(deck)?;
    let mut simulations = vec![netlist.run()?];
    if simulations[0].runs()[0].method() == Some(Method::Frequency) {
        simulations.push(netlist.method(Method::Time).run()?);
    }
    Ok(simulations)
}

/// All that a deck that runs has to say.
pub fn notes(deck: &str) -> String {
    netlist(deck).run().unwrap().notes().iter().map(|note| format!("{note}\n")).collect()
}

/// A `.meas` of the first run, which must have a value.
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

/// A straight edge from 0 to 1.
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

/// The worst difference as a part of the expected swing.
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

/// Goes through all of a folder's decks before it fails, so that one fault hides no other.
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
    /// A cell that is no number is NaN.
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

/// A folder of one test's own, in which programs run. Arguments are split at blanks.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with a copy of the project's `netlists/`.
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

    /// Standard output and standard error of a program that must succeed.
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

    /// The message of a command that must fail, and not by a panic.
    pub fn fails(&self, arguments: &str) -> String {
        let output = self.command("telegrapher", arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(matches!(output.status.code(), Some(1 | 2)) && message.contains("error"), "{arguments}\n{message}");
        message
    }

    /// What `tests/peers.py` prints.
    pub fn python(&self, arguments: &str) -> Value {
        self.peer("PYTHON", arguments)
    }

    /// The same with the interpreter that this variable names.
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
