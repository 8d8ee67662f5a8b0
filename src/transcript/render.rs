//! The findings for a person, for a program, and for a pull request.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::json;

use super::report::{Failure, Finding, Findings, Pairing, Tally, Verdict};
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
        let is_reported = |line: &usize| {
            self.all
                .binary_search_by_key(line, |found| found.line)
                .is_ok_and(|at| matches!(self.all[at].verdict, Verdict::Failed(_)))
        };
        self.failures()
            .for_each(|(found, failure)| followers.entry(failure.follows.filter(is_reported)).or_default().push(found));
        for Finding { line, input, verdict, notes, .. } in &self.all {
            let head = |colour, label: &str, rest: &str| {
                format!("{name}:{line}: {} {rest}\n", text::painted(label, colour, look.has_colour))
            };
            let input = first_line(input);
            match verdict {
                Verdict::Passed if look.lists_passes => out += &head(Colour::Green, "ok:", &input),
                Verdict::Passed => {}
                Verdict::Failed(failure) if failure.follows.filter(is_reported).is_some() => continue,
                Verdict::Failed(failure) => {
                    out.extend([head(Colour::Red, "FAILED:", &input), side_by_side(failure, look)])
                }
                Verdict::Skipped(reason) => {
                    out +=
                        &head(Colour::Yellow, "skipped:", &format!("{input}  ({})", text::visible(&reason.to_string())))
                }
            }
            for follower in followers.remove(&Some(*line)).unwrap_or_default() {
                _ = writeln!(out, "    and so line {} fails too: {}", follower.line, first_line(&follower.input));
            }
            notes.iter().for_each(|note| out += &head(Colour::Cyan, "note:", &text::visible(note)));
        }
        self.notes.iter().for_each(|note| {
            _ = writeln!(out, "{name}: {} {note}", text::painted("note:", Colour::Cyan, look.has_colour))
        });
        if self.all.is_empty() {
            _ = writeln!(out, "{name}: no examples with output were found");
        }
        out
    }

    /// Commands for GitHub Actions, which then marks the lines.
    pub fn annotations(&self, is_strict: bool) -> String {
        let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
        let file = escaped(&text::visible(&self.name)).replace(':', "%3A").replace(',', "%2C");
        let annotation = |Finding { line, input, verdict, notes, .. }: &Finding| {
            let (level, title, details) = match verdict {
                Verdict::Passed => return None,
                Verdict::Failed(failure) => ("error", "example failed", side_by_side(failure, Look::default())),
                Verdict::Skipped(reason) => (
                    if is_strict { "error" } else { "notice" },
                    "example skipped",
                    text::visible(&reason.to_string()).into(),
                ),
            };
            let message = format!("{}\n{details}{}", first_line(input), text::visible(&notes.join("; ")));
            Some(format!("::{level} file={file},line={line},title={title}::{}\n", escaped(message.trim_end())))
        };
        let notes = self.notes.iter().map(|note| format!("::notice file={file}::{note}\n"));
        self.all.iter().filter_map(annotation).chain(notes).collect()
    }
}

/// `problems` are the files that could not be read or written, each with what to say of it.
pub(crate) fn as_json(pages: &[Findings], problems: &[(String, String)], tally: Tally) -> String {
    let example = |page: &Findings, Finding { line, step, input, verdict, notes, .. }: &Finding| {
        let mut fields = match verdict {
            Verdict::Passed => json!({"verdict": "passed"}),
            Verdict::Failed(failure) => {
                json!({"verdict": "failed", "expected": failure.expected, "actual": failure.actual.concat(), "follows": failure.follows})
            }
            Verdict::Skipped(reason) => json!({"verdict": "skipped", "reason": reason.to_string()}),
        };
        (fields["file"], fields["line"], fields["input"], fields["notes"]) =
            (json!(page.name), json!(line), json!(input), json!(notes));
        fields["marked"] = json!(matches!(page.steps[*step].pairing, Pairing::Marked(_)));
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

fn side_by_side(Failure { expected, actual, lacks_name, .. }: &Failure, look: Look) -> String {
    let actual = &actual.concat();
    let len = expected.len().max(actual.len());
    // Long output is shown from just before its first difference.
    let alike = expected.iter().zip(actual).take_while(|(a, b)| a.split_whitespace().eq(b.split_whitespace())).count();
    let first = alike.saturating_sub(2).min(len.saturating_sub(MOST_ROWS));
    let cell = |rows: &[String], index: usize| match rows.get(index) {
        Some(row) => quoted(row),
        None => if index == 0 { "(nothing)" } else { "" }.into(),
    };
    let rows: Vec<_> =
        (first..len.min(first + MOST_ROWS)).map(|index| (cell(expected, index), cell(actual, index))).collect();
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
    if alike == len && len > 0 {
        out.push_str("    the items agree, but their spacing does not\n");
    }
    if *lacks_name {
        out.push_str("    the page never defines this name before it is used here\n");
    }
    out
}
