//! A document as blocks of lines, each with its place in the file. Every format is read into these.

use std::ops::Range;

use crate::syntax::continuation::Continuation;
use crate::text;

/// The width of APL's prompt.
pub(super) const PROMPT: usize = 6;
/// How many lines one input may span.
const LONGEST_INPUT: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    /// Text with nothing to mark where code starts or output ends.
    Copied,
    /// Such text, where code has a prompt.
    Transcript,
    /// As `Transcript`, between the blocks of a document that sets its code apart.
    Prose,
    /// Set apart, but in no language, and so it may hold anything.
    Unlabelled,
    Apl,
    J,
    /// In another language.
    Foreign,
    /// A comment in the document, which may speak to the checker.
    Comment,
    /// Code in the run of a sentence.
    Mention,
}

impl Setting {
    pub fn of_language(name: &str) -> Self {
        const NO_LANGUAGE: [&str; 9] =
            ["", "text", "txt", "plain", "plaintext", "none", "output", "default", "nohighlight"];
        let (name, is_version) = (name.to_lowercase(), |c: char| c.is_ascii_digit());
        let is_apl = |word: &str| {
            ["dyalog", "aplomb", "aplx"].contains(&word) || word.trim_end_matches(is_version).ends_with("apl")
        };
        match &name[..] {
            "j" => Self::J,
            _ if name.split(['-', '_', ' ']).any(is_apl) => Self::Apl,
            name if NO_LANGUAGE.contains(&name) => Self::Unlabelled,
            _ => Self::Foreign,
        }
    }

    /// Whether prose and examples run together in it.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Copied | Self::Transcript | Self::Prose)
    }
}

#[derive(Clone)]
pub(super) struct Line {
    /// In the file, counted from 1.
    pub number: usize,
    /// Without the mark-up round it, which is how it is run.
    pub raw: String,
    /// With tabs and no-break spaces as spaces, and nothing invisible, which is how it is compared.
    pub text: String,
}

impl Line {
    pub fn new(number: usize, raw: &str) -> Self {
        Self { number, raw: raw.into(), text: plain(raw) }
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// Whether it may owe its indentation to a table that `other` is in too, since it ends in the same column.
    pub fn lines_up_with(&self, other: &Self) -> bool {
        other.indent() <= self.indent() && other.text.chars().count() == self.text.chars().count()
    }

    pub fn indent(&self) -> usize {
        self.text.len() - self.text.trim_start_matches(' ').len()
    }
}

/// The lines of `text`, of which the first is line `number` of the file.
pub(super) fn lines_from(number: usize, text: &str) -> Vec<Line> {
    (number..).zip(text::lines(text)).map(|(number, raw)| Line::new(number, raw)).collect()
}

pub(super) struct TextBlock {
    pub setting: Setting,
    pub lines: Vec<Line>,
    /// No prose comes between it and the block before.
    pub adjoins: bool,
    /// Each of its lines ends a line of the file, as it stands there.
    pub is_verbatim: bool,
    /// For a notebook's cell, which holds only input.
    pub outputs: Option<Outputs>,
}

#[derive(Clone)]
pub(super) struct Outputs {
    /// Of the whole list in the file.
    pub bytes: Range<usize>,
    pub each: Vec<Output>,
    pub was_run: bool,
}

#[derive(Clone)]
pub(super) struct Output {
    pub lines: Vec<Line>,
    /// Where each form of its text is in the file, and whether that is HTML. An error or a stream in pieces has none.
    pub forms: Vec<(Range<usize>, bool)>,
    /// It has a form that is not text, which aplomb cannot write.
    pub has_picture: bool,
}

impl TextBlock {
    pub fn new(setting: Setting, lines: Vec<Line>, adjoins: bool) -> Self {
        Self { setting, lines, adjoins, is_verbatim: false, outputs: None }
    }

    /// Whether the line at `start` opens a definition or a control structure, which nothing after it closes.
    pub fn is_fragment(&self, start: usize) -> bool {
        let line = &self.lines[start];
        line.text.trim_start().starts_with(['∇', ':'])
            && Continuation::default().needs_more_after(&line.raw)
            && self.input_end(start) == start + 1
    }

    /// The index after the input that starts at `start`: it goes on while anything is open, if that is ever closed.
    pub fn input_end(&self, start: usize) -> usize {
        let mut state = Continuation::default();
        let last = self.lines[start..].iter().take(LONGEST_INPUT).position(|line| !state.needs_more_after(&line.raw));
        start + last.unwrap_or(0) + 1
    }
}

pub(super) fn plain(raw: &str) -> String {
    let (mut text, mut column) = (String::with_capacity(raw.len()), 0);
    for c in raw.trim_end_matches(text::is_blank).chars() {
        let (c, count) = match c {
            '\t' => (' ', 8 - column % 8),
            '\u{200b}' | '\u{2060}' | '\u{feff}' => continue,
            _ => (if c.is_whitespace() { ' ' } else { c }, 1),
        };
        text.extend(std::iter::repeat_n(c, count));
        column += count;
    }
    text
}
