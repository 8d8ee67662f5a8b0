//! The findings for a person, for a program, and for a pull request.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::json;

use super::report::{Failure, Finding, Findings, Pairing, Section, Tally, Verdict};
use crate::text::{self, Colour};

/// How a report is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    pub lists_passes: bool,
    pub has_colour: bool,
}

/// The most rows of output that a failure shows, and the widest.
const MOST_ROWS: usize = 20;
const WIDEST: usize = 100;

impl Findings {
    /// Everything but the summary line.
    pub fn report(&self, look: Look) -> String {
        let (mut out, name, mut followers) = (String::new(), text::visible(&self.name), BTreeMap::<_, Vec<_>>::new());
        for found in &self.all {
            followers.entry(self.cause(found)).or_default().push(found);
        }
        for (index, found) in self.all.iter().enumerate().filter(|(_, found)| self.cause(found).is_none()) {
            let head = |colour, label: &str, rest: &str| {
                format!("{name}:{}: {} {rest}\n", found.place.line, text::painted(label, colour, look.has_colour))
            };
            let input = first_line(&found.input);
            match &found.verdict {
                Verdict::Passed if look.lists_passes => out += &head(Colour::Green, "ok:", &input),
                Verdict::Passed => {}
                Verdict::Failed(failure) => out.extend([
                    head(Colour::Red, "FAILED:", &input),
                    self.section(found).told(),
                    side_by_side(failure, look),
                ]),
                Verdict::Skipped(reason) => {
                    out +=
                        &head(Colour::Yellow, "skipped:", &format!("{input}  ({})", text::visible(&reason.to_string())))
                }
            }
            for follower in followers.remove(&Some(index)).unwrap_or_default() {
                _ = writeln!(out, "    and so line {} fails too: {}", follower.place.line, first_line(&follower.input));
            }
            found.notes.iter().for_each(|note| out += &head(Colour::Cyan, "note:", &text::visible(note)));
        }
        for note in &self.notes {
            _ = writeln!(
                out,
                "{name}: {} {}",
                text::painted("note:", Colour::Cyan, look.has_colour),
                text::visible(note)
            );
        }
        if self.all.is_empty() {
            _ = writeln!(out, "{name}: no examples with output were found");
        }
        out
    }

    /// Commands for GitHub Actions, which then marks the lines.
    pub fn annotations(&self, is_strict: bool) -> String {
        let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
        let file = escaped(&text::visible(&self.name)).replace(':', "%3A").replace(',', "%2C");
        let annotation = |found @ Finding { place, input, verdict, notes, .. }: &Finding| {
            let (level, title, details) = match verdict {
                Verdict::Passed => return None,
                Verdict::Failed(failure) => {
                    ("error", "example failed", self.section(found).told() + &side_by_side(failure, Look::default()))
                }
                Verdict::Skipped(reason) => (
                    if is_strict { "error" } else { "notice" },
                    "example skipped",
                    text::visible(&reason.to_string()).into(),
                ),
            };
            let message = format!("{}\n{details}{}", first_line(input), text::visible(&notes.join("; ")));
            Some(format!("::{level} file={file},line={},title={title}::{}\n", place.line, escaped(message.trim_end())))
        };
        let notes = self.notes.iter().map(|note| format!("::notice file={file}::{}\n", escaped(&text::visible(note))));
        self.all.iter().filter_map(annotation).chain(notes).collect()
    }
}

impl Section {
    /// A line of a report, or nothing.
    fn told(&self) -> String {
        let heading = self.heading.as_ref().map(|heading| format!("under \"{}\"", quoted(heading)));
        let parts: Vec<_> = self.cell.map(|cell| format!("in cell {cell}")).into_iter().chain(heading).collect();
        if parts.is_empty() { String::new() } else { format!("    {}\n", parts.join(", ")) }
    }
}

/// `problems` are the files that could not be read or written, each with what to say of it.
pub(crate) fn as_json(pages: &[Findings], problems: &[(String, String)], tally: Tally) -> String {
    let example = |page: &Findings, found @ Finding { place, steps, input, verdict, notes, .. }: &Finding| {
        let mut fields = match verdict {
            Verdict::Passed => json!({"verdict": "passed"}),
            Verdict::Failed(failure) => {
                json!({"verdict": "failed", "expected": failure.expected, "actual": failure.actual.concat(), "follows": failure.follows.map(|place| place.line)})
            }
            Verdict::Skipped(reason) => json!({"verdict": "skipped", "reason": reason.to_string()}),
        };
        (fields["file"], fields["line"], fields["input"], fields["notes"]) =
            (json!(page.name), json!(place.line), json!(input), json!(notes));
        fields["marked"] = json!(matches!(page.steps[steps.start].pairing, Pairing::Marked(_)));
        let Section { heading, cell } = page.section(found);
        (fields["heading"], fields["cell"]) = (json!(heading.as_deref()), json!(cell));
        fields
    };
    let examples: Vec<_> = pages.iter().flat_map(|page| page.all.iter().map(|found| example(page, found))).collect();
    let notes: Vec<_> =
        pages.iter().flat_map(|page| page.notes.iter().map(|note| json!({"file": page.name, "note": note}))).collect();
    let errors: Vec<_> = problems.iter().map(|(file, error)| json!({"file": file, "error": error})).collect();
    let whole = json!({"passed": tally.passed, "failed": tally.failed, "skipped": tally.skipped, "examples": examples, "notes": notes, "errors": errors})
        .to_string();
    // JSON lets some controls stand as they are.
    whole
        .chars()
        .map(|c| if text::is_control(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
        .chain(["\n".into()])
        .collect()
}

/// A count for each reason to skip, once there are too many skips to take in.
pub(crate) fn reasons(pages: &[Findings]) -> String {
    const MANY: usize = 10;
    let mut counts = BTreeMap::new();
    let skips = pages.iter().flat_map(|page| &page.all).filter_map(Finding::reason);
    skips.for_each(|reason| *counts.entry(reason.kind()).or_insert(0) += 1);
    let mut counts: Vec<(&str, usize)> =
        if counts.values().sum::<usize>() < MANY { Vec::new() } else { counts.into_iter().collect() };
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts.iter().map(|(kind, count)| format!("{count:6} skipped: it {kind}\n")).collect()
}

fn first_line(input: &str) -> String {
    quoted(input.lines().next().unwrap_or_default())
}

fn quoted(row: &str) -> String {
    text::visible(&text::abridge(row, WIDEST)).into_owned()
}

/// The column, counted in characters, at which two rows first differ, if they do.
fn first_difference(shown: &str, own: &str) -> usize {
    shown.chars().zip(own.chars()).take_while(|(a, b)| a == b).count()
}

/// How many characters of each side's rows to leave out, so that the first difference in these two is in view.
fn columns_left_out(shown: &str, own: &str) -> [usize; 2] {
    /// What is shown before the difference.
    const CONTEXT: usize = 20;
    // Copying may have squeezed the page's blanks, so the items are compared where they differ.
    let pairs = shown.split_whitespace().zip(own.split_whitespace());
    let (same, offset) = match pairs.enumerate().find(|(_, (a, b))| a != b) {
        Some((index, (a, b))) => (index, first_difference(a, b)),
        None if shown.split_whitespace().eq(own.split_whitespace()) => {
            return [first_difference(shown, own); 2]
                .map(|column| if column + CONTEXT > WIDEST { column - CONTEXT } else { 0 });
        }
        None => (shown.split_whitespace().zip(own.split_whitespace()).count(), 0),
    };
    let columns = [shown, own].map(|row| {
        let start =
            row.split_whitespace().nth(same).map_or(row.len(), |item| item.as_ptr().addr() - row.as_ptr().addr());
        row[..start].chars().count() + offset
    });
    let is_in_view = columns.iter().all(|column| column + CONTEXT <= WIDEST);
    columns.map(|column| if is_in_view { 0 } else { column.saturating_sub(CONTEXT) })
}

fn side_by_side(failure: &Failure, look: Look) -> String {
    let (expected, actual) = (&failure.expected, &failure.actual.concat());
    let len = expected.len().max(actual.len());
    // Long output is shown from just before its first difference, both down and across.
    let differs_in_spacing = || expected.iter().zip(actual).position(|(shown, own)| shown != own).unwrap_or(0);
    let different = if failure.differs_only_in_spacing() { differs_in_spacing() } else { failure.rows_alike() };
    let first = different.saturating_sub(2).min(len.saturating_sub(MOST_ROWS));
    let left_out =
        expected.get(different).zip(actual.get(different)).map_or([0, 0], |(shown, own)| columns_left_out(shown, own));
    let cell = |rows: &[String], index: usize, left_out: usize| match rows.get(index) {
        Some(row) if left_out > 0 => {
            format!("…{}", quoted(&row.chars().skip(left_out).take(4 * WIDEST).collect::<String>()))
        }
        Some(row) => quoted(row),
        None => if index == 0 { "(nothing)" } else { "" }.into(),
    };
    let rows: Vec<_> = (first..len.min(first + MOST_ROWS))
        .map(|index| (cell(expected, index, left_out[0]), cell(actual, index, left_out[1])))
        .collect();
    let width = rows.iter().map(|(left, _)| text::width(left)).fold("expected".len(), usize::max);
    let mut out = format!("    {:width$}   actual\n", "expected");
    for (left, right) in rows {
        let (gap, differs) =
            (" ".repeat(width - text::width(&left)), !left.split_whitespace().eq(right.split_whitespace()));
        let right = text::painted(&right, Colour::Red, look.has_colour && differs);
        _ = writeln!(out, "{}", format!("    {left}{gap}   {right}").trim_end());
    }
    if len > MOST_ROWS {
        _ = writeln!(out, "    … rows {} to {} of {len}", first + 1, first + MOST_ROWS);
    }
    out
}
