//! A document as blocks of lines, each with its place in the file. Every format is read into these.

use std::collections::HashMap;
use std::ops::Range;

use super::{dialect, row};
use crate::syntax::continuation::Continuation;
use crate::text;

/// The width of APL's prompt.
pub(super) const PROMPT: usize = 6;
/// How many lines one input may span.
const LONGEST_INPUT: usize = 500;

/// Where a line of a block stands. Many share one line of the file where HTML or a notebook has no line breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Place {
    /// In the file, counted from 1.
    pub line: usize,
    /// How many come before it on that line.
    index: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    /// Text with nothing to mark where code starts or output ends.
    Copied,
    /// Such text, where code has a prompt.
    Transcript,
    /// As `Transcript`, between the blocks of a document that sets its code apart.
    Paragraphs,
    /// Set apart, but in no language, and so it may hold anything.
    Unlabelled,
    Apl,
    J,
    /// In another language.
    Foreign,
    /// A comment in the document, which may speak to the checker.
    Comment,
    /// Code inside a sentence.
    InlineCode,
    Heading,
    /// Text that cannot hold an example.
    Prose,
}

impl Setting {
    pub fn of_language(name: &str) -> Self {
        const NO_LANGUAGE: [&str; 9] =
            ["", "text", "txt", "plain", "plaintext", "none", "output", "default", "nohighlight"];
        let (name, is_version) = (name.to_lowercase(), |c: char| c.is_ascii_digit());
        let is_apl = |word: &str| {
            ["dyalog", "aplomb", "aplx", "nars2000"].contains(&word)
                || word.trim_end_matches(is_version).ends_with("apl")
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
        matches!(self, Self::Copied | Self::Transcript | Self::Paragraphs)
    }
}

#[derive(Clone)]
pub(super) struct Line {
    pub place: Place,
    /// Without the mark-up round it, which is how it is run.
    pub raw: String,
    /// With tabs and no-break spaces as spaces, and nothing invisible, which is how it is compared.
    pub text: String,
}

impl Line {
    pub fn new(number: usize, raw: &str) -> Self {
        Self { place: Place { line: number, index: 0 }, raw: raw.into(), text: plain(raw) }
    }

    /// Other text in the same place.
    pub fn with_text(&self, raw: &str) -> Self {
        Self { place: self.place, raw: raw.into(), text: plain(raw) }
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn is_comment(&self) -> bool {
        self.text.trim_start().starts_with('⍝')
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

/// Gives the lines that share a line of the file places of their own.
pub(super) fn tell_apart(blocks: &mut [TextBlock]) {
    let mut counts = HashMap::new();
    for line in blocks.iter_mut().flat_map(|block| &mut block.lines).filter(|line| !line.is_blank()) {
        let count = counts.entry(line.place.line).or_insert(0);
        line.place.index = *count;
        *count += 1;
    }
}

pub(super) struct TextBlock {
    pub setting: Setting,
    pub lines: Vec<Line>,
    /// The other APL that its label names.
    pub dialect: Option<&'static str>,
    /// Each of its lines ends a line of the file, as it stands there.
    pub is_verbatim: bool,
    /// Which cell of a notebook it is in, counted from 1.
    pub cell: Option<usize>,
    /// For a notebook's cell of code, which holds only input.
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
    pub fn new(setting: Setting, lines: Vec<Line>) -> Self {
        Self { setting, lines, dialect: None, is_verbatim: false, cell: None, outputs: None }
    }

    /// A heading, a comment or the like, as one line.
    pub fn of_text(setting: Setting, number: usize, text: &str) -> Self {
        Self::new(setting, vec![Line::new(number, text::trim(&text.replace(['\r', '\n'], " ")))])
    }

    /// A block that is set apart, with the name of its language.
    pub fn labelled(label: &str, lines: Vec<Line>) -> Self {
        const TERMINALS: &str = "console terminal session repl shell shell-session shellsession sh sh-session bash";
        let is_terminal = TERMINALS.split(' ').any(|name| name.eq_ignore_ascii_case(label));
        match is_terminal.then(|| apl_session(&lines)).flatten() {
            Some(session) => Self::new(Setting::Unlabelled, session),
            None => Self { dialect: dialect::of_label(label), ..Self::new(Setting::of_language(label), lines) },
        }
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

/// The lines of a terminal from each of APL's prompts to the shell's next, if there are any. The others are blank.
fn apl_session(lines: &[Line]) -> Option<Vec<Line>> {
    let (mut is_in_apl, mut is_first, mut session) = (false, true, Vec::new());
    for (index, line) in lines.iter().enumerate() {
        let is_echo = lines.get(index + 1).is_some_and(|next| row::is_caret(&next.text));
        let is_prompted = line.indent() == PROMPT && !is_echo && (is_first || super::has_glyph(&line.text));
        let is_shell = line.text.starts_with("$ ") || line.text == "$";
        // APL may have been started by the line before.
        (is_in_apl, is_first) = (is_prompted || is_in_apl && !is_shell, is_shell || is_first && line.is_blank());
        session.push(if is_in_apl { line.clone() } else { line.with_text("") });
    }
    session.iter().any(|line| !line.is_blank()).then_some(session)
}

pub(super) fn plain(raw: &str) -> String {
    let raw = raw.trim_end_matches(text::is_blank);
    if raw.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return raw.into();
    }
    let (mut text, mut column) = (String::with_capacity(raw.len()), 0);
    for c in raw.chars() {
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
