//! `--update`: the page with its outputs brought up to date, and every other byte as it was.

use std::io;
use std::ops::Range;

use super::Format;
use super::block::Outputs;
use super::compare::without_remark;
use super::format::notebook;
use super::report::{Failure, Findings, Place, Verdict};
use crate::error::Class;
use crate::text;

/// Some bytes of the page, and what replaces them.
type Edit = (Range<usize>, String);

impl Findings {
    /// Has `write` store the page with the actual output of each failed example, which then counts as passed.
    /// Nothing is written that comes from a limit, from a fault in the page such as a name with no value, or after an
    /// example that left the workspace other than the page means it to be.
    pub fn update(&mut self, page: &str, write: impl FnOnce(&str) -> io::Result<()>) -> io::Result<()> {
        if matches!(self.format, Format::Html | Format::Wiki) {
            return Err(io::Error::other("--update rewrites only Markdown, transcripts and notebooks"));
        }
        let trusted = self.all.iter().position(|found| found.spoils_the_rest).map_or(self.all.len(), |first| first + 1);
        let (trusted, spoiled) = self.all.split_at_mut(trusted);
        for found in spoiled.iter_mut().filter(|found| matches!(found.verdict, Verdict::Failed(_))) {
            found
                .notes
                .push(format!("not updated, since line {} did not run to its end", trusted[trusted.len() - 1].line));
        }
        let (page_lines, mut edits, mut mended) = (PageLines::new(page), Vec::new(), Vec::new());
        for found in trusted {
            let failure =
                if let Verdict::Failed(failure) = &found.verdict { Some(failure) } else { found.fill.as_ref() };
            if let Some(more) = failure.and_then(|failure| page_lines.edits(failure)) {
                edits.extend(more);
                mended.push(found);
            }
        }
        if mended.is_empty() {
            return Ok(());
        }
        edits.sort_by_key(|(bytes, _)| bytes.start);
        let (mut updated, mut done) = (String::new(), 0);
        for (bytes, new) in &edits {
            updated.extend([&page[done..bytes.start.max(done)], new]);
            done = bytes.end.max(done);
        }
        write(&(updated + &page[done..]))?;
        mended
            .into_iter()
            .for_each(|found| (found.verdict, found.notes) = (Verdict::Passed, vec!["its output was updated".into()]));
        Ok(())
    }
}

struct PageLines<'a> {
    page: &'a str,
    /// The bytes of each line, without its ending.
    lines: Vec<Range<usize>>,
    newline: &'a str,
}

impl<'a> PageLines<'a> {
    fn new(page: &'a str) -> Self {
        let (mut start, mut lines) = (0, Vec::new());
        for (line, ending) in text::lines_with_endings(page) {
            lines.push(start..start + line.len());
            start += line.len() + ending.len();
        }
        let newline = text::lines_with_endings(page).map(|(_, ending)| ending).find(|ending| !ending.is_empty());
        Self { page, lines, newline: newline.unwrap_or("\n") }
    }

    fn edits(&self, failure: &Failure) -> Option<Vec<Edit>> {
        let is_own_result = |class| !matches!(class, Class::Value | Class::Timeout | Class::WsFull | Class::Limit);
        let rows = failure.actual.concat();
        (failure.error.is_none_or(is_own_result) && !rows.iter().any(|row| row.contains(text::is_control)))
            .then_some(())?;
        let (numbers, like, margin) = match failure.place.as_ref()? {
            Place::Cell(outputs) => return Some(self.cell_edits(outputs, &failure.actual)),
            Place::Lines { numbers, like, margin } => (numbers, like, *margin),
        };
        let line = |number: usize| Some(&self.page[self.lines.get(number.checked_sub(1)?)?.clone()]);
        let is_fence = |text: &str| text.contains("```") || text.contains("~~~");
        let mark_up = line(like.number)?
            .strip_suffix(&like.raw)
            .or(line(like.number)?.ends_with(like.raw.trim_start()).then_some(""))?;
        (!is_fence(mark_up) && !numbers.clone().filter_map(line).chain(rows.iter().map(String::as_str)).any(is_fence))
            .then_some(())?;
        let spelled = |(index, row): (usize, &String)| {
            // A remark stays after the row that it was after.
            let old = line(numbers.start + index).filter(|_| index < numbers.len()).unwrap_or_default();
            let remark =
                without_remark(old).filter(|_| without_remark(row).is_none()).map_or("", |kept| &old[kept.len()..]);
            let whole = format!("{}{mark_up}{}{row}{remark}", self.newline, " ".repeat(margin));
            if row.is_empty() { format!("{}{}", self.newline, mark_up.trim_end()) } else { whole }
        };
        // Each line is taken with the ending before it, since the last may have none after it.
        let end_of = |number: usize| Some(self.lines.get(number.checked_sub(2)?)?.end);
        Some(vec![(end_of(numbers.start)?..end_of(numbers.end)?, rows.iter().enumerate().map(spelled).collect())])
    }

    /// Only the text of an output changes, where there is one for each statement that printed, or one for all.
    fn cell_edits(&self, outputs: &Outputs, actual: &[Vec<String>]) -> Vec<Edit> {
        let together = [actual.concat()];
        let actual = if outputs.each.len() == 1 && !actual.is_empty() { &together } else { actual };
        if outputs.each.len() != actual.len() || outputs.each.iter().any(|output| output.forms.is_empty()) {
            return vec![(outputs.bytes.clone(), notebook::outputs_showing(&together[0]))];
        }
        let stale = outputs
            .each
            .iter()
            .zip(actual)
            .filter(|(output, rows)| !output.lines.iter().map(|line| &line.text).eq(rows.iter()));
        let forms = stale.flat_map(|(output, rows)| output.forms.iter().map(move |form| (form, rows)));
        let respelled =
            |bytes: &Range<usize>, is_html, rows| notebook::respelled(&self.page[bytes.clone()], is_html, rows);
        forms.map(|((bytes, is_html), rows)| (bytes.clone(), respelled(bytes, *is_html, rows))).collect()
    }
}
