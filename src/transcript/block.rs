//! A page as lines, in regions: Markdown fences, and the text between them.

use crate::syntax::continuation::Continuation;
use crate::text;

/// The width of APL's prompt.
pub(super) const PROMPT: usize = 6;
/// How many lines one input may span.
const LONGEST_INPUT: usize = 5000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    /// Outside any fence, among prose.
    Open,
    /// A fence that names no language, and so may hold anything.
    Fence,
    AplFence,
    JFence,
}

pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    /// As it stands in the page, which is how it is run.
    pub raw: &'a str,
    /// With tabs and no-break spaces as spaces, and nothing invisible, which is how it is compared.
    pub text: String,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn indent(&self) -> usize {
        self.text.len() - self.text.trim_start_matches(' ').len()
    }
}

pub(super) struct Region<'a> {
    pub setting: Setting,
    /// How far its fence is indented.
    pub margin: usize,
    pub lines: Vec<Line<'a>>,
}

impl Region<'_> {
    pub fn is_prompted(&self, index: usize) -> bool {
        self.lines[index].indent() >= self.margin + PROMPT
    }

    /// The index after the input that starts at `start`: it goes on while anything is open, if that is ever closed.
    pub fn input_end(&self, start: usize) -> usize {
        let mut state = Continuation::default();
        let last = self.lines[start..].iter().take(LONGEST_INPUT).position(|line| !state.needs_more_after(line.raw));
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

/// The run of backticks or tildes that makes `line` a fence, and the words after it.
pub(super) fn fence(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let mark = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let (marks, info) = line.split_at(line.len() - line.trim_start_matches(mark).len());
    let is_code = mark == '~'
        && !info.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '{')
        && !info.is_empty();
    (marks.len() >= 3 && !info.contains('`') && !is_code).then(|| (marks, info.trim()))
}

/// The regions that may hold examples. Fences of other languages are left out.
pub(super) fn regions(page: &str) -> Vec<Region<'_>> {
    let mut lines = (1..).zip(text::lines(page)).map(|(number, raw)| Line { number, raw, text: plain(raw) });
    let (mut regions, mut open) = (Vec::new(), Vec::new());
    while let Some(line) = lines.next() {
        let Some((marks, info)) = fence(&line.text) else {
            open.push(line);
            continue;
        };
        regions.push(Region { setting: Setting::Open, margin: 0, lines: std::mem::take(&mut open) });
        let closes = |inner: &Line| {
            fence(&inner.text).is_some_and(|(closing, rest)| closing.starts_with(marks) && rest.is_empty())
        };
        let inside = lines.by_ref().take_while(|inner| !closes(inner)).collect();
        let language = info.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or_default();
        let setting = match language.to_lowercase().as_str() {
            "" => Setting::Fence,
            "apl" | "dyalog" | "aplomb" => Setting::AplFence,
            "j" => Setting::JFence,
            _ => continue,
        };
        regions.push(Region { setting, margin: line.indent(), lines: inside });
    }
    regions.push(Region { setting: Setting::Open, margin: 0, lines: open });
    regions
}
