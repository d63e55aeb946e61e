//! Why a command failed, and how the failure is reported.

use std::io::Write;

use telegrapher::Diagnostic;

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub enum Failure {
    Library(Diagnostic),
    /// A flag is missing, has a malformed value, or conflicts with another.
    BadFlag(Diagnostic),
    /// A mistake that only the command line can make, with its cause and its remedy.
    Usage(String, &'static str),
    /// The explorer could not start. The error's text is a whole message.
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
            Self::Library(error) | Self::BadFlag(error) => error.notes().iter().chain([error]).for_each(tell),
            Self::Usage(cause, remedy) => tell(format!("error: {cause}\n  help: {remedy}")),
            #[cfg(feature = "page")]
            Self::Explorer(error) => tell(error),
            Self::Mask => {}
        }
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Self::BadFlag(_) => 2,
            Self::Mask => 3,
            _ => 1,
        }
    }
}
