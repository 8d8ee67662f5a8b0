//! Whether the lines below an example start with what it printed.

use super::block::{Line, PROMPT, TextBlock, plain};
use super::classify::{has_glyph, is_heading};
use super::example::Example;
use crate::error::{Class, Error};
use crate::eval::console::Capture;
use crate::syntax::token::{Token, is_one, tokens};
use crate::text;

/// What an example printed, as the rows that a page could show.
pub(super) struct Printed {
    /// As it was printed, without boxes, with them, with them in ASCII, and in the other ways that a page may have.
    pub forms: Vec<Vec<String>>,
    pub is_silent: bool,
    /// It is the source of a function, which every APL spaces in its own way.
    pub is_listing: bool,
    pub error: Option<Error>,
}

impl Printed {
    pub fn new(capture: &Capture, error: Option<Error>) -> Self {
        let rows = |output: &String| {
            let mut rows: Vec<String> = text::lines(output).map(plain).collect();
            while rows.pop_if(|row| row.is_empty()).is_some() {}
            rows
        };
        let [own, bare, boxed, _, marked] = &capture.forms;
        let ascii =
            boxed.replace('─', "-").replace('│', "|").replace(['┌', '┬', '┐', '├', '┼', '┤', '└', '┴', '┘'], "+");
        Self {
            forms: [own, bare, boxed, &ascii, marked].map(rows).into(),
            is_silent: own.is_empty(),
            is_listing: capture.has_listing,
            error,
        }
    }

    pub fn plain(&self) -> &[String] {
        &self.forms[1]
    }

    /// The rows, drawn as a page whose first row is `first` draws them, and the first line of any error.
    pub fn like(&self, first: &str) -> Vec<String> {
        let form = match first.trim_start().chars().take(2).collect::<String>().as_str() {
            "+-" => 3,
            "┌→" | "┌⊖" | "┌┌" => 4,
            start
                if start.starts_with('┌')
                    && !self.forms[0].first().is_some_and(|own| own.trim_start().starts_with('┌')) =>
            {
                2
            }
            start if first.starts_with(' ') && !start.starts_with('┌') => 1,
            _ => 0,
        };
        self.forms[form].iter().cloned().chain(self.error.as_ref().map(Error::to_string)).collect()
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

impl Manner {
    pub const EXACT: Self = Self { margin: 0, is_exact: true, allows_heading: false };
    pub const LOOSE: Self = Self { is_exact: false, ..Self::EXACT };
}

pub(super) struct Match<'a> {
    /// How many lines the output takes.
    pub len: usize,
    pub glued_heading: Option<&'a str>,
}

/// The words of a row, and the walls between them.
fn items(row: &str) -> impl Iterator<Item = &str> + Clone {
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

/// `row` without the remark that an author has put after it, if it has one.
pub(super) fn without_remark(row: &str) -> Option<&str> {
    [" ⍝", " ← ", " <- "].iter().filter_map(|mark| row.find(mark)).min().map(|end| row[..end].trim_end())
}

/// Whether `lines` are what the examples printed, one after another, and no more but for arrows that point at it.
pub(super) fn shows_all<'a>(examples: impl Iterator<Item = &'a Example>, mut lines: &[Line], manner: Manner) -> bool {
    for printed in examples.flat_map(|example| &example.printed) {
        let blanks = lines.iter().take_while(|line| line.is_blank()).count();
        let Some(len) =
            [0, blanks].into_iter().find_map(|skipped| Some(skipped + shown(printed, &lines[skipped..], manner)?.len))
        else {
            return false;
        };
        lines = &lines[len..];
    }
    lines
        .iter()
        .find(|line| !line.is_blank())
        .is_none_or(|line| line.text.trim_start().starts_with(['↑', '^', '⍝']) || is_brace(&line.text))
}

/// `lines` without what other APLs answer to a command, such as `Was OFF`, or say while they load their commands.
pub(super) fn without_chatter(lines: &[Line], has_command: bool) -> Vec<Line> {
    let is_loading = |line: &Line| line.text.starts_with("Rebuilding user command cache");
    let has_loaded = lines.iter().any(is_loading);
    let is_chatter = |line: &Line| {
        let said = line.text.trim_matches([' ', '│']);
        let is_answer = said.starts_with("Was ") || said.eq_ignore_ascii_case("clear ws");
        has_command && is_answer || is_loading(line) || has_loaded && said == "done"
    };
    let is_boxed = |index| lines.get(index).is_some_and(|line: &Line| line.text.starts_with('│') && is_chatter(line));
    let is_wall = |index: usize| is_boxed(index + 1) || is_boxed(index.wrapping_sub(1));
    let kept = lines.iter().enumerate().filter(|&(index, line)| !is_chatter(line) && !is_wall(index));
    kept.map(|(_, line)| line.clone()).skip_while(|line| has_loaded && line.is_blank()).collect()
}

/// The items of `rows`, each with a space of its own on either side, and without the lines of any boxes.
fn spaced<'a>(rows: impl Iterator<Item = &'a String>) -> String {
    let is_gap = |c: char| matches!(c, ' ' | '─'..='╿');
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

/// A line that is drawn below some output to mark a part of it.
fn is_brace(line: &str) -> bool {
    line.trim_start().starts_with(['└', '│']) && line.chars().all(|c| "└─┬┘│ ".contains(c)) && line.contains('┬')
}

/// The output of the example whose input ends before `start`, where that is in its comment or in the comments below,
/// and the index after those. A comment that is wrong is still taken for it where it has only numbers, where its first
/// row is right, or where an arrow points at something that is much like the output.
pub(super) fn in_comments(example: &Example, block: &TextBlock, start: usize) -> Option<(Vec<Line>, usize)> {
    let comment = |line: &Line| {
        let (_, bytes) = tokens(&line.text).find(|(token, _)| *token == Token::Comment)?;
        let said = line.text[bytes].trim_start_matches(['⍝', ' ']);
        let arrows = ["←→", "→", "=>", "->", "↔", "= ", "gives ", "Result:", "result:"];
        let pointed = arrows.iter().find_map(|arrow| said.strip_prefix(arrow)).map(str::trim_start);
        let unquoted = pointed.and_then(|said| said.strip_prefix('\'')?.strip_suffix('\''));
        Some((Line::new(line.number, unquoted.or(pointed).unwrap_or(said)), pointed.is_some()))
    };
    let below = block.lines[start..].iter().take_while(|line| line.text.trim_start().starts_with('⍝'));
    let own = comment(&block.lines[start - 1]);
    let from_below = usize::from(own.is_some());
    let (said, is_pointed): (Vec<Line>, Vec<bool>) =
        own.into_iter().chain(below.take(example.rows() + 1).filter_map(comment)).unzip();
    let is_numbers = |line: &Line| {
        !line.is_blank() && items(&line.text).all(|word| is_one(Token::Number, word) && !word.ends_with('.'))
    };
    let printed = &example.printed[0];
    let is_alike = |line: &Line| {
        let row = printed.plain().first().filter(|_| !example.prints_only_numbers() && !has_glyph(&line.text));
        let is_as_long = |row: &&String| row.len().abs_diff(line.text.len()) < row.len().min(line.text.len());
        row.filter(is_as_long).is_some_and(|row| items(row).count() == items(&line.text).count())
    };
    let right = |first: usize| Some(first..first + shown(printed, &said[first..], Manner::LOOSE)?.len);
    let wrong = |first: usize| {
        let line = said.get(first)?;
        let is_output = example.rows() > 1 && printed.has_row(&line.text) || is_pointed[first] && is_alike(line);
        let len =
            if is_output { example.rows() } else { said[first..].iter().take_while(|line| is_numbers(line)).count() };
        // A few numbers after a table are more likely its shape.
        Some(first..said.len().min(first + len)).filter(|rows| rows.len() >= example.rows().min(2))
    };
    let rows = right(from_below).or_else(|| right(0)).or_else(|| wrong(0)).or_else(|| wrong(from_below))?;
    let end = rows.end + said[rows.end..].iter().take_while(|line| is_numbers(line)).count();
    Some((said[rows.start..end].to_vec(), start + end.saturating_sub(from_below)))
}

pub(super) fn shown<'a>(printed: &Printed, lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let blanks =
        if printed.forms[0].is_empty() { 0 } else { lines.iter().take(1).filter(|line| line.is_blank()).count() };
    let from = |skipped: usize| {
        let found = printed
            .forms
            .iter()
            .filter(|rows| rows.is_empty() == printed.forms[0].is_empty() || lines.is_empty() && rows.is_empty())
            .find_map(|rows| {
                let (lines, listing) = (&lines[skipped..], printed.is_listing.then_some(rows));
                rows_shown(rows, lines, manner).or_else(|| folded(rows, lines)).or_else(|| listed(listing?, lines))
            });
        found.map(|found| Match { len: found.len + skipped, ..found })
    };
    let mut found = from(0).or_else(|| from(blanks))?;
    if let Some(error) = &printed.error {
        found.len += lines[found.len..].iter().take_while(|line| line.is_blank()).count().min(1);
        let first = &lines.get(found.len)?.text;
        let is_named =
            error_class(first) == Some(&error.class_name()) || first.trim_start() == error.headline_and_message().0;
        (is_named && error.class().can_be_trapped()).then_some(())?;
        found.len += 1 + error_details(&lines[found.len + 1..]);
    }
    Some(found)
}

/// A function with the same tokens, whatever its spacing, comments, line numbers and the name or `∇` before it.
fn listed<'a>(rows: &[String], lines: &'a [Line]) -> Option<Match<'a>> {
    fn words(row: &str) -> impl Iterator<Item = &str> {
        let numbered = row.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let row = numbered.filter(|(number, _)| number.parse::<u32>().is_ok()).map_or(row, |(_, rest)| rest);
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
        (!line.is_blank() && bare(&shown) == bare(&own)).then_some(index + 1)
    };
    let len = lines.iter().take(rows.len() + 2).enumerate().filter_map(agrees).last()?;
    Some(Match { len, glued_heading: None })
}

/// Wide output, as a session that is narrower folds it: in bands, of which all but the first are indented.
fn folded<'a>(rows: &[String], lines: &'a [Line]) -> Option<Match<'a>> {
    const NARROWEST: usize = 30;
    let marks = |row: &str| row.replace(' ', "");
    lines.first().filter(|line| line.text.chars().count() >= NARROWEST && !rows.is_empty())?;
    let (whole, mut len) = (rows.iter().map(|row| marks(row)).collect::<Vec<_>>(), 0);
    let mut rest: Vec<&str> = whole.iter().map(String::as_str).collect();
    while rest.iter().any(|row| !row.is_empty()) {
        len += usize::from(len > 0 && lines.get(len)?.is_blank());
        for (row, line) in rest.iter_mut().zip(lines.get(len..len + rows.len())?) {
            *row = row
                .strip_prefix(&marks(&line.text))
                .filter(|_| len == 0 || line.is_blank() || line.indent() >= PROMPT)?;
        }
        len += rows.len();
    }
    (len > rows.len()).then_some(Match { len, glued_heading: None })
}

fn rows_shown<'a>(rows: &[String], lines: &'a [Line], manner: Manner) -> Option<Match<'a>> {
    let (mut len, mut heading) = (0, None);
    let (mut has_layout, mut layout_agrees, mut shift) = (manner.is_exact, true, None);
    // Trees are drawn more or less tightly.
    let is_tree =
        rows.iter().any(|row| row.contains(['┼', '┴', '┘'])) && !rows.iter().any(|row| row.contains(['│', '└']));
    let strokes = |row: &str| row.replace([' ', '─'], "");
    for (index, row) in rows.iter().enumerate() {
        if row.is_empty() && !manner.is_exact && lines.get(len).is_none_or(|line| !line.is_blank()) {
            continue;
        }
        let line = lines.get(len)?;
        let mut text = &line.text[manner.margin.min(line.indent())..];
        if is_tree && strokes(row) == strokes(text) {
            len += 1;
            continue;
        }
        if !items(row).eq(items(text)) {
            text = without_remark(text).unwrap_or(text);
        }
        if !items(row).eq(items(text)) {
            heading = Some(glued_heading(row, text).filter(|_| manner.allows_heading && index + 1 == rows.len())?);
            text = text.strip_suffix(heading?)?;
        }
        has_layout |= text.trim_start().contains("  ");
        // A tab stands for a number of spaces that cannot be known.
        // The whole may have gained or lost a margin, or the first row alone may have lost its own.
        let moved = text.len() as isize - row.len() as isize;
        let is_in_place = row.is_empty() || len == 0 && !text.starts_with(' ') || *shift.get_or_insert(moved) == moved;
        layout_agrees &= text.trim_start() == row.trim_start() && is_in_place || line.raw.trim_end().contains('\t');
        len += 1;
    }
    (layout_agrees || !has_layout).then_some(Match { len, glued_heading: heading })
}
