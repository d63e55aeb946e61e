//! Why a command failed, and how that and its notes are told.

use std::io::Write;

use telegrapher::Diagnostic;

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub enum Failure {
    Library(Diagnostic),
    /// What only the command line can get wrong: the cause, and the remedy.
    Usage(String, &'static str),
    /// A whole message.
    #[cfg(feature = "page")]
    Explorer(std::io::Error),
    /// The run went well, and its summary says that the eye violates its mask.
    Mask,
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Library(error)
    }
}

/// A closed standard error must not turn a message into a panic.
pub fn tell(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

impl Failure {
    pub fn tell(&self) {
        match self {
            Self::Library(error) => error.notes().iter().chain([error]).for_each(tell),
            Self::Usage(cause, remedy) => tell(format!("error: {cause}\n  help: {remedy}")),
            #[cfg(feature = "page")]
            Self::Explorer(error) => tell(error),
            Self::Mask => {}
        }
    }

    /// A bad flag has 2.
    pub fn exit_code(&self) -> u8 {
        if matches!(self, Self::Mask) { 3 } else { 1 }
    }
}
