//! The IBIS buffers at the ends of a channel.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Message, Result};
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
    /// Reads `FILE:MODEL`, `FILE:PIN`, or a file that has one model. A model selector stands for its first model, and a
    /// pin of a differential pair stands for the pair.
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

/// A channel's driver and receiver, read at their process corner.
#[derive(Clone, Default)]
pub struct EndBuffers {
    pub driver: Option<IbisBuffer>,
    pub receiver: Option<IbisBuffer>,
    pub corner: Corner,
}

impl EndBuffers {
    pub fn has_any(&self) -> bool {
        self.driver.is_some() || self.receiver.is_some()
    }

    pub fn needs_load(&self) -> bool {
        self.driver.as_ref().is_some_and(|driver| driver.model().needs_load())
    }

    pub fn is_pair(&self) -> bool {
        self.driver.as_ref().is_some_and(IbisBuffer::is_pair)
    }

    /// The time from the data's edge until the driver has made this fraction of its own, s. An ideal source takes no
    /// time.
    pub fn lag(&self, fraction: f64) -> f64 {
        self.driver.as_ref().map_or(0.0, |driver| driver.time_to(fraction))
    }

    /// Refuses one of an ideal source's options, if it is given beside a driver.
    pub fn refuse_with_driver(&self, is_given: bool, what: impl Into<Message>) -> Result<()> {
        if !is_given || self.driver.is_none() {
            return Ok(());
        }
        Err(Diagnostic::error(message!(
            "an IBIS driver sends its own two levels with its own edges, so it cannot take {}",
            what.into()
        ))
        .remedy("leave one out"))
    }
}
