//! The explorer's controls, which are options of the table. Each control's text goes both to the study and into the
//! command that the page shows, so the two agree.

use std::collections::BTreeMap;
use std::io;

use serde::Serialize;
use serde_json::Value;
use telegrapher::Spelling;
use telegrapher::option::{BITRATE, Configurable, LENGTH, LOAD, OptionSpec, PULSE_RISE, SOURCE, ValueKind, WIDTH};

use super::subject::user_error;

/// The options that have a slider. A request may set only options that name no file.
pub const CONTROLS: [&OptionSpec; 6] = [&LENGTH, &SOURCE, &LOAD, &WIDTH, &PULSE_RISE, &BITRATE];

/// What `web/controls.js` makes a control from.
#[derive(Serialize)]
pub struct ControlJson {
    name: &'static str,
    help: String,
    default: Option<String>,
}

impl From<&OptionSpec> for ControlJson {
    fn from(option: &OptionSpec) -> Self {
        Self { name: option.name, help: option.help(Spelling::Flag), default: option.default(Spelling::Flag) }
    }
}

/// The texts in the page's controls, and the command that has been made of them so far.
pub struct Controls<'a> {
    pub subject: &'a str,
    /// The controls that have not been taken yet, by name.
    pub texts: BTreeMap<String, String>,
    flags: Vec<String>,
    /// Each taken quantity in SI units, which places its slider.
    pub numbers: BTreeMap<String, Value>,
}

impl<'a> Controls<'a> {
    pub fn new(subject: &'a str, mut texts: BTreeMap<String, String>) -> Self {
        texts.retain(|_, text| !text.is_empty());
        Self { subject, texts, flags: Vec::new(), numbers: BTreeMap::new() }
    }

    /// Adds a flag to the command.
    pub fn show(&mut self, option: &OptionSpec, value: Option<String>) {
        self.flags.extend([option.spelled(Spelling::Flag)].into_iter().chain(value));
    }

    fn take(&mut self, option: &OptionSpec) -> Option<String> {
        let text = self.texts.remove(option.name)?;
        if let ValueKind::Quantity(quantity) = option.kind {
            self.numbers.extend(quantity.parse(&text).ok().map(|number| (option.name.into(), number.into())));
        }
        self.show(option, Some(text.clone()));
        Some(text)
    }

    /// Reads a quantity that a study's constructor needs.
    pub fn require(&mut self, option: &OptionSpec) -> io::Result<f64> {
        let text = self.take(option).ok_or_else(|| option.error("has no value", "drag its slider, or type a value"));
        text.and_then(|text| option.read(&text.as_str().into())).map_err(io::Error::other)
    }

    /// Passes those of these options that have text to a study.
    pub fn pass<S: Configurable>(&mut self, study: S, options: &[&OptionSpec]) -> io::Result<S> {
        options.iter().try_fold(study, |study, option| match self.take(option) {
            Some(text) => study.set_option(option, &text.as_str().into()).map_err(io::Error::other),
            None => Ok(study),
        })
    }

    /// Gives the whole command. Every control must have been taken by now.
    pub fn command(&self, name: &str) -> io::Result<String> {
        if let Some(left) = self.texts.keys().next() {
            return Err(user_error(&format!("there is no `{left}` to set"), "reset that control"));
        }
        let words = ["telegrapher", name, self.subject].into_iter().chain(self.flags.iter().map(String::as_str));
        Ok(shell_words::join(words))
    }
}
