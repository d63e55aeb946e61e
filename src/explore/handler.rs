//! The request handler: loads the subject as its file now stands, runs one view of it, and returns what the page draws.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use serde::Serialize;
use serde_json::Value;
use telegrapher::{Diagnostic, Dialect, Progress};

use super::controls::{CONTROLS, ControlJson, Controls};
use super::jobs::{Jobs, RequestId};
use super::subject::{ExplorerSubject, LoadedSubject, MenuEntry};
use super::views::{Answer, ExplorerView};
use super::watch::FileWatcher;
use crate::page::document::Document;
use crate::page::{NoteJson, to_json};

pub struct RunRequest {
    id: RequestId,
    subject: usize,
    view: ExplorerView,
    values: BTreeMap<String, String>,
}

/// The data that `web/explorer.js` starts with.
#[derive(Serialize)]
struct InitialState<'a> {
    subjects: Vec<MenuEntry<'a>>,
    controls: Vec<ControlJson>,
    generation: u64,
}

/// The answer to a request that a later one has superseded.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct StaleAnswer {
    is_stale: bool,
}

/// A subject's index in the list, and the generation of the watched files.
type CacheKey = (usize, u64);

pub struct RequestHandler {
    subjects: Vec<ExplorerSubject>,
    /// A cache of the subject that was loaded last.
    last: Mutex<Option<(CacheKey, Arc<LoadedSubject>)>>,
    pub watch: FileWatcher,
    pub jobs: Jobs,
}

impl RequestHandler {
    pub fn new(named: &[PathBuf], dialect: Option<Dialect>) -> io::Result<Self> {
        let watch = FileWatcher::default();
        Ok(Self {
            subjects: ExplorerSubject::list(named, dialect, &watch)?,
            last: Mutex::default(),
            watch,
            jobs: Jobs::default(),
        })
    }

    pub fn page(&self) -> String {
        let subjects = self.subjects.iter().map(ExplorerSubject::menu_entry).collect();
        let document = Document {
            title: "Telegrapher explorer",
            style: include_str!("web/explorer.css"),
            body: include_str!("web/explorer.html"),
            without_script: "",
            data: &to_json(&InitialState {
                subjects,
                controls: CONTROLS.map(ControlJson::from).into(),
                generation: self.watch.generation(),
            }),
            modules: &[
                include_str!("web/client.js"),
                include_str!("web/control.js"),
                include_str!("web/controls.js"),
                include_str!("web/card.js"),
                include_str!("web/explorer.js"),
            ],
            may_connect: true,
        };
        document.to_string()
    }

    /// Parses a request's body. Returns `None` unless it has the form that the page sends.
    pub fn request(&self, body: &[u8]) -> Option<RunRequest> {
        let body: Value = serde_json::from_slice(body).ok()?;
        let text = |(name, value): (&String, &Value)| Some((name.clone(), value.as_str()?.trim().to_owned()));
        Some(RunRequest {
            id: RequestId { page: body["page"].as_u64()?, sequence: body["sequence"].as_u64()? },
            subject: usize::try_from(body["subject"].as_u64()?).ok().filter(|&index| index < self.subjects.len())?,
            view: ExplorerView::named(body["view"].as_str()?)?,
            values: body["values"].as_object()?.iter().map(text).collect::<Option<_>>()?,
        })
    }

    pub fn answer(self: &Arc<Self>, request: RunRequest) -> Value {
        let own = self.clone();
        match self.jobs.run(request.id, move |progress| own.work(request, progress)) {
            Ok(answer) => answer.unwrap_or_else(|| to_json(&StaleAnswer { is_stale: true })),
            Err(error) => to_json(&Answer { notes: failure(&error), ..Answer::default() }),
        }
    }

    fn work(&self, RunRequest { subject, view, values, .. }: RunRequest, progress: &Progress) -> Value {
        let (mut answer, name) = (Answer::default(), &self.subjects[subject].name);
        let start = SystemTime::now();
        let outcome = self.content(subject).map_err(io::Error::other);
        let outcome =
            outcome.and_then(|content| view.run(&content, Controls::new(name, values), progress, &mut answer));
        self.watch.add(std::mem::take(&mut answer.inputs), start);
        if let Err(error) = outcome {
            answer.notes = failure(&error);
        }
        to_json(&answer)
    }

    fn content(&self, subject: usize) -> Result<Arc<LoadedSubject>, Diagnostic> {
        let (key, last) =
            ((subject, self.watch.generation()), || self.last.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((_, content)) = last().as_ref().filter(|(known, _)| *known == key) {
            return Ok(content.clone());
        }
        let content = Arc::new(self.subjects[subject].read()?);
        *last() = Some((key, content.clone()));
        Ok(content)
    }
}

/// Converts an error to the page's notes. The files that a failed run had read are not known, so the page repeats the
/// request until the error goes away.
fn failure(error: &io::Error) -> Vec<NoteJson> {
    match error.get_ref().and_then(|inner| inner.downcast_ref::<Diagnostic>()) {
        Some(error) => [error].into_iter().chain(error.notes()).map(NoteJson::from).collect(),
        None => vec![NoteJson { severity: "error", text: error.to_string() }],
    }
}
