//! Whether some lines of a page start with what an example printed.

use super::block::{Line, PROMPT};
use super::example::Example;
use super::printed::Printed;
use super::row::{self, Sort, items, without_remark};
use crate::runtime::cancel;
use crate::syntax::token::{Token, tokens};

/// How the page shows output.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// The columns to the left of all of it.
    pub margin: usize,
    /// A page that has its prompts has its spaces and blank lines too.
    pub is_exact: bool,
    pub allows_heading: bool,
    /// A blank line may follow each thing that was printed.
    pub parts_with_blanks: bool,
}

impl Manner {
    pub const EXACT: Self = Self { margin: 0, is_exact: true, allows_heading: false, parts_with_blanks: false };
    pub const LOOSE: Self = Self { is_exact: false, ..Self::EXACT };
    pub const NOTEBOOK: Self = Self { parts_with_blanks: true, ..Self::EXACT };
}

#[derive(Default)]
pub(super) struct Match<'a> {
    /// How many lines the output takes.
    pub len: usize,
    pub glued_heading: Option<&'a str>,
}

/// How well some lines agree with what was printed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Fit {
    Unlike,
    /// They start with as many rows, and each has as many items.
    SameShape,
    Right,
}

pub(super) fn fit(printed: &Printed, lines: &[Line], manner: Manner) -> Fit {
    if shown(printed, lines, manner).is_some() && !printed.is_empty() {
        return Fit::Right;
    }
    let filled = || lines.iter().filter(|line| !line.is_blank()).map(|line| &line.text[..]);
    let count = |row: &str| items(without_remark(row).unwrap_or(row)).count();
    let has_shape = |rows: &[String]| {
        let (mut own, mut shown) = (rows.iter().filter(|row| !row.is_empty()), filled());
        own.all(|row| shown.next().is_some_and(|line| count(line) == count(row)))
    };
    let mut forms = printed.forms_like(filled().next().unwrap_or_default());
    if printed.error.is_none() && !printed.is_empty() && forms.any(|rows| has_shape(&rows)) {
        Fit::SameShape
    } else {
        Fit::Unlike
    }
}

/// How many of `lines` show what the examples printed, one after another, if they start with that.
pub(super) fn shown_in_turn<'a>(
    examples: impl Iterator<Item = &'a Example>,
    lines: &[Line],
    manner: Manner,
) -> Option<usize> {
    let mut len = 0;
    for printed in examples.flat_map(|example| &example.printed) {
        let rest = &lines[len..];
        let blanks = rest.iter().take_while(|line| line.is_blank()).count();
        let after = |skipped: usize| Some(skipped + shown(printed, &rest[skipped..], manner)?.len);
        len += after(0).or_else(|| Some(blanks).filter(|&blanks| blanks > 0).and_then(after))?;
    }
    Some(len)
}

/// Whether `lines` are what the examples printed, and no more but for arrows that point at it.
pub(super) fn shows_all<'a>(examples: impl Iterator<Item = &'a Example>, lines: &[Line], manner: Manner) -> bool {
    let is_brace =
        |line: &str| line.starts_with(['└', '│']) && line.chars().all(|c| "└─┬┘│ ".contains(c)) && line.contains('┬');
    let is_pointer = |line: &str| line.starts_with(['↑', '^', '⍝']) || is_brace(line);
    shown_in_turn(examples, lines, manner).is_some_and(|len| {
        lines[len..].iter().find(|line| !line.is_blank()).is_none_or(|line| is_pointer(line.text.trim_start()))
    })
}

/// The items of `rows`, each with a space of its own on either side, and without the lines of any boxes.
fn spaced<'a>(rows: impl Iterator<Item = &'a String>) -> String {
    let is_gap = |c: char| c == ' ' || row::is_stroke(c);
    rows.flat_map(|row| row.split(is_gap)).filter(|item| !item.is_empty()).flat_map(|item| [" ", item, " "]).collect()
}

/// If `lines` have dots for something that they leave out, whether the parts round the dots are in the output.
pub(super) fn abridged(example: &Example, lines: &[Line]) -> Option<bool> {
    let shown = spaced(lines.iter().map(|line| &line.text)).replace("...", "…").replace("···", "…").replace('⋮', "…");
    let shown = shown.replace("….", "…").replace(" … ", "…");
    let ((first, _), (inner, last)) = (shown.split_once('…')?, shown.rsplit_once('…')?);
    let printed = spaced(example.printed.iter().flat_map(Printed::plain));
    let between = printed.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let has_parts = |all| inner.split('…').skip(1).try_fold(all, |rest: &str, part| Some(rest.split_once(part)?.1));
    Some(between.and_then(has_parts).is_some())
}

/// Whether `lines` have the letters and digits that were printed, however they are laid out.
pub(super) fn has_same_content(example: &Example, lines: &[Line]) -> bool {
    fn content<'a>(rows: impl Iterator<Item = &'a String>) -> Vec<char> {
        let mut all: Vec<char> =
            rows.flat_map(|row| row.chars()).filter(|&c| c.is_alphanumeric() || c == '¯').collect();
        all.sort_unstable();
        all
    }
    content(example.printed.iter().flat_map(Printed::plain)) == content(lines.iter().map(|line| &line.text))
}

/// The start of `lines` that shows `printed`, if they start so.
pub(super) fn shown<'a>(printed: &Printed, lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let manner = Manner { parts_with_blanks: manner.parts_with_blanks && printed.has_parts, ..manner };
    let after = |skipped: usize| {
        let lines = &lines[skipped..];
        let first = lines.iter().take(2).find(|line| !line.is_blank()).map_or("", |line| &line.text);
        let found = printed.forms_like(first).find_map(|rows| {
            let as_listing = || if printed.is_listing { listed(&rows, lines) } else { None };
            rows_shown(&rows, lines, manner).or_else(|| folded(&rows, lines, manner)).or_else(as_listing)
        })?;
        Some(Match { len: skipped + found.len, ..found })
    };
    let blank_at = |index: usize| usize::from(lines.get(index).is_some_and(Line::is_blank));
    let mut found = after(0).or_else(|| Some(blank_at(0)).filter(|&blanks| blanks > 0).and_then(after))?;
    if let Some(error) = &printed.error {
        found.len += blank_at(found.len);
        let first = &lines.get(found.len)?.text;
        let is_named = row::error_class(first) == Some(&error.class_name())
            || first.trim_start().eq_ignore_ascii_case(&error.headline_and_message().0);
        if !is_named || !error.class().can_be_trapped() {
            return None;
        }
        found.len += 1 + row::error_details(&lines[found.len + 1..]);
    }
    Some(found)
}

/// A function with the same tokens, whatever its spacing, comments, line numbers and the name or `∇` before it.
fn listed<'a>(rows: &[String], lines: &'a [Line]) -> Option<Match<'a>> {
    fn words(row: &str) -> impl Iterator<Item = &str> {
        let row = super::classify::after_line_number(row).unwrap_or(row);
        tokens(row).filter(|(token, _)| *token != Token::Comment).map(|(_, bytes)| &row[bytes])
    }
    fn bare<'w>(words: &'w [&'w str]) -> &'w [&'w str] {
        let words = words.strip_prefix(&["∇"]).unwrap_or(words);
        let words = if let [_, "←", "{", ..] = words { &words[2..] } else { words };
        words.strip_suffix(&["∇"]).unwrap_or(words)
    }
    let (own, mut shown): (Vec<_>, Vec<_>) = (rows.iter().flat_map(|row| words(row)).collect(), Vec::new());
    let agrees = |(index, line): (usize, &'a Line)| {
        shown.extend(words(&line.text));
        // Dyalog APL shows a traditional function by its name alone.
        let is_named = matches!((&shown[..], &own[..]), (["∇", name], ["∇", header @ ..]) if header.iter().take(8).any(|word| word == name));
        (!line.is_blank() && (is_named || bare(&shown) == bare(&own))).then_some(index + 1)
    };
    let len = lines.iter().take(rows.len() + 2).enumerate().filter_map(agrees).last()?;
    Some(Match { len, ..Match::default() })
}

/// Wide output, as a session that is narrower folds it: in bands, of which all but the first are indented.
fn folded<'a>(rows: &[String], lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    /// The least that `⎕PW` can be.
    const NARROWEST: usize = 30;
    if rows.is_empty() || lines.first()?.text.chars().count() < NARROWEST {
        return None;
    }
    let (mut rest, mut len): (Vec<&str>, _) = (rows.iter().map(String::as_str).collect(), 0);
    while rest.iter().any(|row| !row.is_empty()) {
        len += usize::from(len > 0 && lines.get(len)?.is_blank());
        for (row, line) in rest.iter_mut().zip(lines.get(len..len + rows.len())?) {
            if len > 0 && manner.is_exact && !line.is_blank() && line.indent() < PROMPT || cancel::must_stop() {
                return None;
            }
            // A row is cut between numbers, but anywhere in text.
            let is_numbers = Sort::of(&line.text) == Sort::Numbers;
            for word in line.text.split_whitespace() {
                *row = row
                    .trim_start()
                    .strip_prefix(word)
                    .filter(|rest| !is_numbers || rest.is_empty() || rest.starts_with(' '))?;
            }
        }
        len += rows.len();
    }
    (len > rows.len()).then_some(Match { len, ..Match::default() })
}

fn rows_shown<'a>(rows: &[String], lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let (mut len, mut heading) = (0, None);
    let (mut has_layout, mut layout_agrees, mut shift) = (manner.is_exact, true, None);
    // Trees are drawn more or less tightly, and `]disp` has put items in the middle of a box or at its left.
    let (first, last) = (rows.first().map_or("", |row| row.trim_start()), rows.last().map_or("", String::as_str));
    let is_tree = rows.iter().take(3).any(|row| row.contains(['┼', '┴', '┘']))
        && !rows.iter().any(|row| row.contains(['│', '└']));
    let is_sketch = first.starts_with("┌→") && last.contains('┴');
    let strokes = |row: &str| row.replace([' ', '─'], "");
    for (index, row) in rows.iter().enumerate() {
        let is_gap = lines.get(len).is_some_and(Line::is_blank);
        if row.is_empty() && !manner.is_exact && !is_gap {
            continue;
        }
        len += usize::from(manner.parts_with_blanks && index > 0 && is_gap && !row.is_empty());
        let line = lines.get(len).filter(|_| !cancel::must_stop())?;
        let mut text = &line.text[manner.margin.min(line.indent())..];
        len += 1;
        if is_tree && strokes(row) == strokes(text) || is_sketch && row.replace(' ', "") == text.replace(' ', "") {
            continue;
        }
        // A page may show each blank as a dot.
        if text.contains('·') && text.replace('·', " ").trim_end() == row {
            continue;
        }
        if !items(row).eq(items(text)) {
            text = without_remark(text).unwrap_or(text);
        }
        if !items(row).eq(items(text)) {
            heading = Some(row::glued_heading(row, text).filter(|_| manner.allows_heading && index + 1 == rows.len())?);
            text = text.strip_suffix(heading?)?;
        }
        has_layout |= text.trim_start().contains("  ");
        // The whole may have gained or lost a margin, or the first row alone may have lost its own.
        let moved = text.len() as isize - row.len() as isize;
        let is_in_place = row.is_empty() || len == 1 && !text.starts_with(' ') || *shift.get_or_insert(moved) == moved;
        // A tab stands for a number of spaces that cannot be known.
        layout_agrees &= text.trim_start() == row.trim_start() && is_in_place || line.raw.trim_end().contains('\t');
    }
    (layout_agrees || !has_layout).then_some(Match { len, glued_heading: heading })
}
