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
    Open,
    /// As `Open`, in a document that marks its code, so that here it takes a prompt.
    Prose,
    /// Set apart, but in no language, and so it may hold anything.
    Unlabelled,
    Apl,
    J,
    /// A comment in the document, which may speak to the checker.
    Comment,
    /// Code in the run of a sentence.
    Mention,
}

impl Setting {
    /// `None` for another language.
    pub fn of_language(name: &str) -> Option<Self> {
        match name.to_lowercase().as_str() {
            "" | "text" | "txt" | "plain" | "plaintext" | "none" | "output" | "default" | "nohighlight" => {
                Some(Self::Unlabelled)
            }
            "apl" | "dyalog" | "aplomb" => Some(Self::Apl),
            "j" => Some(Self::J),
            _ => None,
        }
    }

    pub fn is_open(self) -> bool {
        matches!(self, Self::Open | Self::Prose)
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

    pub fn indent(&self) -> usize {
        self.text.len() - self.text.trim_start_matches(' ').len()
    }
}

/// The lines of `text`, of which the first is line `number` of the file.
pub(super) fn lines_from(number: usize, text: &str) -> Vec<Line> {
    (number..).zip(text::lines(text)).map(|(number, raw)| Line::new(number, raw)).collect()
}

pub(super) struct Block {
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
    /// Where its text is in the file, unless it is an error or a picture, and whether that is HTML.
    pub text: Option<(Range<usize>, bool)>,
}

impl Block {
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
