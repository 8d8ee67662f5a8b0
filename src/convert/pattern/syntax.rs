//! Compiling a pattern. APL programs write them for PCRE, so what `fancy-regex` reads otherwise is respelled first.

use std::fmt::Write;

use fancy_regex::{CompileError, Error, Regex, RegexBuilder};

use crate::error::{Result, refuse};
use crate::runtime::{pace, stack};
use crate::text;

/// What one attempt at a match may take, which is some tens of milliseconds.
const MOST_BACKTRACKS: usize = 1_000_000;
const WORD: &str = "0-9A-Za-z_";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Line,
    Document,
    /// One block, in which `^` and `$` match at each line.
    Mixed,
}

/// The options that decide what a pattern means.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Flags {
    pub mode: Mode,
    pub is_regex: bool,
    pub ignores_case: bool,
    pub dot_matches_all: bool,
    pub is_greedy: bool,
    /// Whether `\w` and its like go beyond ASCII.
    pub has_unicode_classes: bool,
}

#[derive(Default)]
struct Respelled {
    text: String,
    /// For each byte, the character of the pattern that it came from.
    origins: Vec<usize>,
    open_groups: usize,
}

impl Flags {
    pub fn compile(self, pattern: &str) -> Result<Regex> {
        let chars: Vec<char> = pattern.chars().collect();
        let respelled = self.respell(&chars);
        let (place, problem) = match self.build(&respelled.text) {
            Ok(regex) => return Ok(regex),
            Err(Error::ParseError(at, problem)) => (respelled.origins.get(at).copied(), problem.to_string()),
            Err(Error::CompileError(problem)) => (self.first_fault(&chars), explain(&problem)),
            Err(problem) => (None, problem.to_string()),
        };
        let place = place.map_or("its end".into(), |index| format!("character {}", index + 1));
        let (initial, rest) = problem.split_at(problem.ceil_char_boundary(1));
        refuse!(
            Domain,
            "cannot read the pattern {} at {place}: {}{rest}",
            text::abridge(pattern, 60),
            initial.to_lowercase()
        )
    }

    fn build(self, text: &str) -> Result<Regex, Error> {
        stack::deeper(|| {
            RegexBuilder::new(text)
                .case_insensitive(self.ignores_case)
                .multi_line(self.mode == Mode::Mixed)
                .dot_matches_new_line(self.dot_matches_all)
                .crlf(true)
                .backtrack_limit(MOST_BACKTRACKS)
                .build()
        })
    }

    /// An error that is found after parsing has no place, so this is where the shortest start that has one ends.
    fn first_fault(self, pattern: &[char]) -> Option<usize> {
        (0..pattern.len()).take_while(|_| !pace::must_stop()).find(|&last| {
            let start = self.respell(&pattern[..=last]);
            matches!(self.build(&(start.text + &")".repeat(start.open_groups))), Err(Error::CompileError(_)))
        })
    }

    fn respell(self, pattern: &[char]) -> Respelled {
        let mut out = Respelled { text: if self.is_greedy { "" } else { "(?U)" }.into(), ..Respelled::default() };
        // Where the members of the class that is open start.
        let (mut class, mut is_quoting, mut index) = (None, !self.is_regex, 0);
        while index < pattern.len() {
            let (text, mut taken) = (&mut out.text, 1);
            match pattern[index..] {
                ['\\', mark @ ('E' | 'Q'), ..] if self.is_regex && (mark == 'E' || !is_quoting) => {
                    (is_quoting, taken) = (mark == 'Q', 2)
                }
                [c, ..] if is_quoting => literal(text, c),
                ['\\', c, ..] => {
                    self.escape(text, c, class.is_some());
                    taken = 2;
                }
                ['[', ':', ref name @ ..]
                    if class.is_some()
                        && let Some(len) = name.iter().take(8).position(|&c| c == ':') =>
                {
                    taken = (len + 4).min(pattern.len() - index);
                    text.extend(&pattern[index..index + taken]);
                }
                [c @ ']', ..] if class == Some(index) => literal(text, c),
                [c @ ('[' | '&' | '~'), ..] if class.is_some() => literal(text, c),
                [c @ '-', ..] if class == Some(index) || class.is_some() && text.ends_with('-') => literal(text, c),
                ['$', ..] if class.is_none() && self.mode == Mode::Document => {
                    text.push_str(r"(?:$|(?=\r?\n\z)(?<!\r))")
                }
                [c, ..] => {
                    text.push(c);
                    match (c, class) {
                        ('[', None) => class = Some(index + 1 + usize::from(pattern.get(index + 1) == Some(&'^'))),
                        (']', _) => class = None,
                        ('(', None) => out.open_groups += 1,
                        (')', None) => out.open_groups = out.open_groups.saturating_sub(1),
                        _ => {}
                    }
                }
                [] => {}
            }
            out.origins.resize(out.text.len(), index);
            index += taken;
        }
        out
    }

    /// Writes what a backslash and `c` stand for.
    fn escape(self, text: &mut String, c: char, is_in_class: bool) {
        let members = match c.to_ascii_lowercase() {
            _ if !c.is_ascii_alphanumeric() => return literal(text, c),
            'b' if is_in_class => return literal(text, '\u{8}'),
            'h' => r"\t\p{Zs}",
            'v' => r"\n-\r\x{85}\x{2028}\x{2029}",
            _ if self.has_unicode_classes => return text.extend(['\\', c]),
            'd' => "0-9",
            'w' => WORD,
            's' => r"\t-\r\x20",
            'b' => {
                let (after_word, after_other) = if c == 'b' { ('!', '=') } else { ('=', '!') };
                return text.push_str(&format!(
                    "(?:(?<=[{WORD}])(?{after_word}[{WORD}])|(?<![{WORD}])(?{after_other}[{WORD}]))"
                ));
            }
            _ => return text.extend(['\\', c]),
        };
        _ = write!(text, "[{}{members}]", if c.is_ascii_uppercase() { "^" } else { "" });
    }
}

fn literal(text: &mut String, c: char) {
    _ = write!(text, "\\x{{{:X}}}", u32::from(c));
}

fn explain(problem: &CompileError) -> String {
    match problem {
        CompileError::InnerError(inner) => match inner.syntax_error() {
            Some(syntax) => syntax.to_string().rsplit("error: ").next().unwrap_or_default().into(),
            None => "it is too large".into(),
        },
        _ => problem.to_string(),
    }
}
