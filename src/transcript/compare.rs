//! Whether the lines below an example start with what it printed.

use super::block::{Line, plain};
use super::classify::is_heading;
use crate::error::{Class, Error};
use crate::eval::console::Capture;
use crate::text;

/// What an example printed, as the rows that a page could show.
pub(super) struct Printed {
    /// With boxes, without, and with boxes in ASCII.
    pub forms: [Vec<String>; 3],
    pub is_silent: bool,
    pub error: Option<Error>,
}

impl Printed {
    pub fn new(capture: &Capture, error: Option<Error>) -> Self {
        let rows = |output: &str| {
            let mut rows: Vec<String> = text::lines(output).map(plain).collect();
            while rows.pop_if(|row| row.is_empty()).is_some() {}
            rows
        };
        let ascii = capture
            .boxed
            .replace('─', "-")
            .replace('│', "|")
            .replace(['┌', '┬', '┐', '├', '┼', '┤', '└', '┴', '┘'], "+");
        Self {
            forms: [rows(&capture.boxed), rows(&capture.plain), rows(&ascii)],
            is_silent: capture.boxed.is_empty(),
            error,
        }
    }

    /// Whether `line` is one of the rows, give or take spacing.
    pub fn has_row(&self, line: &str) -> bool {
        self.forms
            .iter()
            .flatten()
            .any(|row| !row.is_empty() && (items(row).eq(items(line)) || glued_heading(row, line).is_some()))
    }
}

/// How the page shows output.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// The columns to the left of all of it.
    pub margin: usize,
    /// A page that has its prompts has its spaces and blank lines too.
    pub is_exact: bool,
    pub allows_heading: bool,
}

pub(super) struct Match<'a> {
    /// How many lines the output takes.
    pub len: usize,
    pub glued_heading: Option<&'a str>,
}

/// The words of a row, and the walls between them.
fn items(row: &str) -> impl Iterator<Item = &str> {
    let pieces = row.split(' ').flat_map(|word| word.split_inclusive(['│', '|']));
    let parted = pieces.flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(['│', '|']).len())));
    parted.filter(|item| !item.is_empty())
}

/// The heading that follows `row` in `line` with no space between, as a browser copies it.
fn glued_heading<'a>(row: &str, line: &'a str) -> Option<&'a str> {
    let last = items(row).last()?;
    let ends = line.rmatch_indices(last).map(|(start, _)| start + last.len()).take(8);
    ends.map(|end| line.split_at(end))
        .find(|(shown, rest)| is_heading(rest) && items(shown).eq(items(row)))
        .map(|(_, rest)| rest)
}

/// The class that opens `line`, if it is the first line of an error.
pub(super) fn error_class(line: &str) -> Option<&str> {
    let head = line.trim_start().trim_start_matches('⍎').split(':').next()?.trim_end();
    let is_named = head.ends_with(" ERROR") && head.chars().all(|c| c.is_ascii_uppercase() || c == ' ');
    let is_numbered = head.strip_prefix("ERROR ").is_some_and(|number| number.parse::<u16>().is_ok());
    (is_named
        || is_numbered
        || Class::NUMBERED.iter().any(|(_, class)| head.contains(' ') && class.to_string() == head))
    .then_some(head)
}

/// How many lines after the first of an error show its place: the line that failed, a caret, and any callers.
pub(super) fn error_details(lines: &[Line]) -> usize {
    let is_caret = |line: &Line| !line.is_blank() && line.text.chars().all(|c| matches!(c, ' ' | '^' | '∧'));
    let mut len = 0;
    while let Some(caret) =
        lines[len..].iter().take(4).take_while(|line| error_class(&line.text).is_none()).position(is_caret)
    {
        let opens_caller =
            lines[len].text.trim_start().starts_with("called from ") || lines[len].text.trim_start().starts_with('…');
        if len > 0 && !opens_caller || len == 0 && caret > 2 {
            break;
        }
        len += caret + 1;
    }
    len
}

pub(super) fn shown<'a>(printed: &Printed, lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let mut found = printed.forms.iter().find_map(|rows| rows_shown(rows, lines, manner))?;
    if let Some(error) = &printed.error {
        found.len += lines[found.len..].iter().take_while(|line| line.is_blank()).count().min(1);
        let first = &lines.get(found.len)?.text;
        let is_named = error_class(first) == Some(&error.class_name()) || first.trim_start() == error.headline();
        (is_named && error.class().can_be_trapped()).then_some(())?;
        found.len += 1 + error_details(&lines[found.len + 1..]);
    }
    Some(found)
}

fn rows_shown<'a>(rows: &[String], lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let (mut len, mut heading) = (0, None);
    let (mut has_layout, mut layout_agrees) = (manner.is_exact, true);
    for (index, row) in rows.iter().enumerate() {
        if row.is_empty() && !manner.is_exact && lines.get(len).is_none_or(|line| !line.is_blank()) {
            continue;
        }
        let line = lines.get(len)?;
        let mut text = &line.text[manner.margin.min(line.indent())..];
        if !items(row).eq(items(text)) {
            heading = Some(glued_heading(row, text).filter(|_| manner.allows_heading && index + 1 == rows.len())?);
            text = text.strip_suffix(heading?)?;
        }
        has_layout |= text.contains("  ");
        // A tab stands for a number of spaces that cannot be known.
        layout_agrees &= text == row || line.raw.trim_end().contains('\t');
        len += 1;
    }
    (layout_agrees || !has_layout).then_some(Match { len, glued_heading: heading })
}
