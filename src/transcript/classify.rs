//! What a line with no prompt looks like: code, output or prose.

use std::collections::HashSet;

use super::names::assigned;
use super::row::{self, Sort, is_heading};
use crate::primitive::table;
use crate::syntax::j;
use crate::syntax::keyword::{OPENERS, SCRIPTS};
use crate::syntax::token::{Bracket, Token, tokens};
use crate::syntax::tradfn::starts_with_del;
use crate::system::command;
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Blank,
    Comment,
    Code,
    /// In the style of J, though perhaps beyond what is read of it.
    J,
    /// Code if output follows it. It has names with no value, or lacks an argument, or is all punctuation.
    Doubtful {
        has_glyph: bool,
    },
    /// Two expressions with `←→` between them.
    Identity,
    /// A line of a function after its number, as in `[1] r←y`.
    Numbered,
    /// Numbers, a drawing, a timing, or the name or the caret of an error.
    Data,
    /// Words that are no sentence, as a heading or a row of characters is.
    Words,
    Prose,
}

/// Words that are in most sentences and few programs.
const COMMON_WORDS: [&str; 44] = [
    "the", "an", "is", "are", "was", "be", "of", "to", "in", "on", "at", "by", "as", "it", "its", "we", "you", "and",
    "or", "for", "with", "from", "that", "this", "which", "then", "gives", "returns", "means", "use", "see", "try",
    "here", "now", "but", "so", "while", "whereas", "also", "thus", "hence", "because", "since", "versus",
];

pub(super) fn classify(line: &str, is_defined: &dyn Fn(&str) -> bool) -> Kind {
    let line = text::trim(line);
    match line {
        "" => Kind::Blank,
        _ if line.starts_with('⍝') || line.starts_with("NB.") => Kind::Comment,
        _ if command::split(line).is_some() => Kind::Code,
        _ if after_line_number(line).is_some() => Kind::Numbered,
        _ if is_data(line) => Kind::Data,
        _ if line.split(['\'', '⍝']).next().is_some_and(|code| code.contains(['↔', '⟷']) || code.contains("←→")) => {
            Kind::Identity
        }
        _ if is_markup(line) => Kind::Prose,
        _ => {
            let census = Census::of(line.split(" NB.").next().unwrap_or(line), is_defined);
            match census.kind(line) {
                Kind::Prose if census.has_common_word || census.longest_phrase > 2 => Kind::Prose,
                _ if j::has_mark(line) => Kind::J,
                kind => kind,
            }
        }
    }
}

/// Whether `text` has a character that only APL uses.
pub(crate) fn has_glyph(text: &str) -> bool {
    text.chars().any(|c| !c.is_ascii() && (table::find(c).is_some() || "←⍺⍵⎕⍝∇⍬¯".contains(c)))
}

fn is_data(line: &str) -> bool {
    let is_timing = line.rsplit_once(" → ").is_some_and(|(_, time)| time.contains(" | ") && time.contains('%'));
    let is_table = line.starts_with("| ") && line.ends_with(" |") && line.contains(char::is_lowercase);
    Sort::of(line) != Sort::Text && !is_table && !is_rule(line) || is_timing || row::is_caret(line)
}

fn is_rule(line: &str) -> bool {
    line.len() > 2 && line.chars().all(|c| "-=*_|: ".contains(c)) && line.contains(['-', '=', '*', '_'])
}

/// What follows the number that a listing or an editor puts before a line of a function.
pub(super) fn after_line_number(line: &str) -> Option<&str> {
    let (number, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
    (number.starts_with(|c: char| c.is_ascii_digit()) && number.parse::<f32>().is_ok()).then_some(rest)
}

/// Markdown's and HTML's own lines, addresses, and dates.
fn is_markup(line: &str) -> bool {
    let after_digits = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_numbered = after_digits.len() < line.len() && after_digits.starts_with(". ");
    let is_date = line.len() == 10
        && line.bytes().enumerate().all(|(at, c)| if at == 4 || at == 7 { c == b'-' } else { c.is_ascii_digit() });
    let outside_strings = line.split(['\'', '⍝']).next().unwrap_or_default();
    is_numbered
        || is_date
        || line.starts_with(['#', '>', '<']) && !line.starts_with("#.")
        || line.starts_with("**")
        || line.starts_with("| ") && line.ends_with(" |")
        || outside_strings.contains('`')
        || outside_strings.contains("://")
        || is_rule(line)
}

/// The evidence in the tokens of a line, outside any braces.
#[derive(Default)]
struct Census {
    /// Names with no value that the line does not assign.
    unknown: usize,
    /// The most of those in a row.
    longest_phrase: usize,
    has_common_word: bool,
    has_name_or_literal: bool,
    /// A character that only APL uses.
    has_glyph: bool,
    /// Such a character with no space between it and an argument.
    has_tight_glyph: bool,
    /// A colon or a closing mark, where APL has none.
    has_punctuation: bool,
    lacks_argument: bool,
}

impl Census {
    fn of(line: &str, is_defined: &dyn Fn(&str) -> bool) -> Self {
        let all: Vec<_> = tokens(line).filter(|(token, _)| *token != Token::Comment).collect();
        // A common word before an arrow is in a sentence that mentions one.
        let assigned: HashSet<String> = assigned(line)
            .map(|(name, _)| name)
            .filter(|name| name.len() < 3 || !COMMON_WORDS.contains(&&name[..]))
            .collect();
        let is_argument =
            |token| matches!(token, Token::Name | Token::Number | Token::String | Token::SystemName | Token::Zilde);
        let (mut census, mut braces, mut phrase, mut is_member) = (Self::default(), 0usize, 0, false);
        for (index, (token, bytes)) in all.iter().enumerate() {
            let word = &line[bytes.clone()];
            // A label and a control word have no value, and a namespace knows its own names.
            let needs_no_value = line[bytes.end..].starts_with(':')
                && !line[..bytes.start].trim_end().ends_with(char::is_alphanumeric)
                && bytes.end + 1 < line.len()
                || line[..bytes.start].ends_with(" :")
                || bytes.start == 1 && line.starts_with(':');
            is_member = line[..bytes.start].ends_with('.') && census.unknown == 0 && census.has_name_or_literal
                || is_member && matches!(token, Token::Name);
            let is_unknown = *token == Token::Name
                && !(braces > 0 || needs_no_value || is_member || is_defined(word) || assigned.contains(word));
            phrase = if is_unknown { phrase + 1 } else { 0 };
            census.unknown += usize::from(is_unknown);
            census.longest_phrase = census.longest_phrase.max(phrase);
            let stands_alone = line[..bytes.start].ends_with(' ') || line[bytes.end..].starts_with(' ') || word == line;
            census.has_common_word |=
                is_unknown && stands_alone && COMMON_WORDS.iter().any(|common| common.eq_ignore_ascii_case(word));
            census.has_name_or_literal |=
                is_argument(*token) || matches!(token, Token::Alpha | Token::Omega) && braces > 0;
            let before = index.checked_sub(1).map(|before| &all[before]).filter(|(_, other)| other.end == bytes.start);
            let after = all.get(index + 1).filter(|(_, other)| other.start == bytes.end);
            let is_glyph = match token {
                Token::Glyph(glyph) => !glyph.is_ascii() && table::find(*glyph).is_some(),
                _ => !word.is_ascii() && !matches!(token, Token::Name | Token::String | Token::OpenString),
            };
            census.has_glyph |= is_glyph;
            census.has_tight_glyph |= is_glyph
                && (*token == Token::Assign || [before, after].iter().flatten().any(|(other, _)| is_argument(*other)));
            match token {
                Token::Open(Bracket::Curly) => braces += 1,
                Token::Close(Bracket::Curly) => braces = braces.saturating_sub(1),
                Token::Colon if braces == 0 && !(line.starts_with('(') && line.contains(')')) => {
                    census.has_punctuation = true
                }
                _ => {}
            }
        }
        if let Some((token, bytes)) = all.last().filter(|_| braces == 0 && assigned.is_empty()) {
            census.has_punctuation |= line[bytes.clone()].ends_with(['.', ',', '!', '?', ';']);
            census.lacks_argument = matches!(token, Token::Glyph(_));
        }
        census
    }

    fn kind(&self, line: &str) -> Kind {
        let is_control = line.split('⋄').any(opens_structure) && !self.has_common_word;
        let is_bullet = ["- ", "* ", "+ "].iter().any(|bullet| line.starts_with(bullet));
        let opens_with_word = self.unknown > 0 && line.split_once(' ').is_some_and(|(first, _)| is_heading(first));
        let doubtful = Kind::Doubtful { has_glyph: self.has_glyph };
        match self {
            _ if is_control
                || starts_with_del(line)
                    && self.has_name_or_literal
                    && !self.has_common_word
                    && self.longest_phrase < 4 =>
            {
                Kind::Code
            }
            Self { has_name_or_literal: false, .. } => Kind::Words,
            Self { unknown: 0, has_punctuation: false, lacks_argument: false, .. } => Kind::Code,
            Self { unknown: 0, .. } => doubtful,
            _ if is_bullet => Kind::Prose,
            Self { has_common_word: true, .. }
            | Self { has_punctuation: true, .. }
            | Self { longest_phrase: 4.., .. } => Kind::Prose,
            _ if is_heading(line) => Kind::Words,
            Self { longest_phrase: 2.., .. } | Self { has_tight_glyph: false, unknown: 2.., .. } if opens_with_word => {
                Kind::Prose
            }
            Self { has_tight_glyph: true, lacks_argument: false, .. }
                if self.longest_phrase < 2 && !opens_with_word =>
            {
                Kind::Code
            }
            Self { has_glyph: true, has_tight_glyph: false, .. } if self.longest_phrase > 1 => Kind::Prose,
            _ if line.chars().all(|c| c.is_alphabetic() || c == ' ') => Kind::Words,
            _ => doubtful,
        }
    }
}

fn opens_structure(statement: &str) -> bool {
    let keyword =
        statement.trim_start().strip_prefix(':').and_then(|rest| rest.split(|c: char| !c.is_alphabetic()).next());
    keyword.is_some_and(|word| OPENERS.iter().chain(&SCRIPTS).any(|opener| opener.eq_ignore_ascii_case(word)))
}
