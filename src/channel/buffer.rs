//! A chip's buffer at one end of a channel.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::ibis::file::{Corner, IbisFile};
use crate::ibis::{BufferSelection, IbisBuffer};
use crate::log::Log;

/// A model or a pin of an IBIS file, to drive a channel or to receive from it. It comes with its package.
#[derive(Clone, Debug)]
pub struct Buffer {
    pub(crate) file: Arc<IbisFile>,
    pub(crate) name: Option<String>,
}

impl Buffer {
    /// From `FILE:MODEL`, from `FILE:PIN`, or from a file that has one model. A selector stands for its first model,
    /// and a pin of a differential pair for the pair.
    pub fn find(specification: &str) -> Result<Self> {
        let (path, name) = match specification.rsplit_once(':') {
            Some((path, name)) if !Path::new(specification).exists() => (path, Some(name.to_owned())),
            _ => (specification, None),
        };
        let file = Arc::new(IbisFile::read(Path::new(path))?);
        match name {
            Some(name) if !file.has_model(&name) && !file.has_pin(&name) => Err(file.unknown_model(&name)),
            _ => Ok(Self { file, name }),
        }
    }

    pub(crate) fn open(&self, corner: Corner, log: &mut Log) -> Result<IbisBuffer> {
        log.absorb(&self.file.log);
        let name = self.name.as_deref();
        let (model, pin) = if name.is_none_or(|name| self.file.has_model(name)) { (name, None) } else { (None, name) };
        let choice = BufferSelection { model, pin, component: None, corner, has_package: true, takes_pair: true };
        IbisBuffer::new(&self.file, choice, &mut log.notes)
    }
}

/// What is asked for at the two ends.
#[derive(Clone, Debug, Default)]
pub struct BufferChoices {
    pub driver: Option<Buffer>,
    pub receiver: Option<Buffer>,
    pub corner: Option<Corner>,
}

/// The same, read at their corner.
#[derive(Clone, Default)]
pub struct EndBuffers {
    pub driver: Option<IbisBuffer>,
    pub receiver: Option<IbisBuffer>,
    pub corner: Corner,
}

impl BufferChoices {
    pub fn are_given(&self) -> bool {
        self.driver.is_some() || self.receiver.is_some() || self.corner.is_some()
    }

    pub fn open(&self, log: &mut Log) -> Result<EndBuffers> {
        if self.corner.is_some() && self.driver.is_none() && self.receiver.is_none() {
            return Err(Diagnostic::error("`--corner` is for an IBIS model")
                .remedy("add `--driver` or `--receiver`, or leave it out"));
        }
        let corner = self.corner.unwrap_or_default();
        let driver = self
            .driver
            .as_ref()
            .map(|buffer| buffer.open(corner, log)?.driving([usize::MAX; 2], &mut log.notes))
            .transpose()?;
        let receiver = self.receiver.as_ref().map(|buffer| buffer.open(corner, log)?.receiving()).transpose()?;
        if receiver
            .as_ref()
            .is_some_and(|receiver| receiver.is_pair() != driver.as_ref().is_some_and(IbisBuffer::is_pair))
        {
            let error = Diagnostic::error("one end is a differential pair, and the other is not");
            return Err(error.remedy("name a pair's pin at both ends, or a model at both"));
        }
        Ok(EndBuffers { driver, receiver, corner })
    }
}

impl EndBuffers {
    pub fn are_there(&self) -> bool {
        self.driver.is_some() || self.receiver.is_some()
    }

    pub fn needs_load(&self) -> bool {
        self.driver.as_ref().is_some_and(|driver| driver.model().needs_load())
    }

    pub fn is_pair(&self) -> bool {
        self.driver.as_ref().is_some_and(IbisBuffer::is_pair)
    }

    /// How long after its data a driver has done this share of its edge, s. An ideal source takes no time.
    pub fn lag(&self, share: f64) -> f64 {
        self.driver.as_ref().map_or(0.0, |driver| driver.time_to(share))
    }

    /// Refuses one of an ideal source's options, if it is given beside a driver.
    pub fn refuse(&self, is_given: bool, what: &str) -> Result<()> {
        if !is_given || self.driver.is_none() {
            return Ok(());
        }
        Err(Diagnostic::error(format!(
            "a driver sends its own two levels with its own edges, so it cannot take {what}"
        ))
        .remedy("leave one out"))
    }
}
