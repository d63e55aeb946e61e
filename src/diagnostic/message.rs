//! The text of a diagnostic, which may mention options.

/// How a front end writes the name of an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As the command line does: `--print-step`.
    Flag,
    /// As Python's keywords and Rust's setters do: `print_step`.
    Keyword,
}

/// A cause or a remedy in both spellings, with the names of the options that it mentions.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    with_flags: String,
    with_keywords: String,
    options: Vec<&'static str>,
}

impl Message {
    pub fn new(write: impl Fn(Spelling) -> String, options: impl IntoIterator<Item = &'static str>) -> Self {
        let options = options.into_iter().collect();
        Self { with_flags: write(Spelling::Flag), with_keywords: write(Spelling::Keyword), options }
    }

    pub fn text(&self, spelling: Spelling) -> &str {
        match spelling {
            Spelling::Flag => &self.with_flags,
            Spelling::Keyword => &self.with_keywords,
        }
    }

    pub fn options(&self) -> impl Iterator<Item = &'static str> {
        self.options.iter().copied()
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self::new(|_| text.to_owned(), [])
    }
}

impl From<&String> for Message {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { with_flags: text.clone(), with_keywords: text, options: Vec::new() }
    }
}

impl From<&Message> for Message {
    fn from(message: &Message) -> Self {
        message.clone()
    }
}

/// Works like `format!`, where each positional argument is an option or another message:
/// `message!("{count} taps are too many for {}", FFE)`.
macro_rules! message {
    ($format:literal $(, $mention:expr)+ $(,)?) => {{
        let mentions = [$(crate::diagnostic::Message::from(&$mention)),+];
        let write = |spelling| {
            let mut texts = mentions.iter().map(|mention| mention.text(spelling));
            format!($format $(, message!(@next texts, $mention))+)
        };
        crate::diagnostic::Message::new(write, mentions.iter().flat_map(crate::diagnostic::Message::options))
    }};
    (@next $texts:ident, $mention:expr) => {
        $texts.next().unwrap_or_default()
    };
}
