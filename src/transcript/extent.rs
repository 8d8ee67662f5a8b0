//! Where the output that a page shows for an example ends.
//!
//! In a block with prompts it ends at the next prompt. Where there are none, the result decides: see [`evidence`].

use std::ops::Range;

use super::block::{Line, PROMPT, TextBlock};
use super::classify::{Kind, has_glyph};
use super::example::Example;
use super::prompts::Prompts;
use super::row::{self, Sort};
use super::{evidence, names};
use crate::runtime::cancel;
use crate::syntax::tradfn::starts_with_del;

/// A page that shows a text for a name shows no more rows than this. Nothing else tells where they end.
const MOST_ROWS_OF_TEXT: usize = 30;

pub(super) struct Surroundings<'a> {
    pub block: &'a TextBlock,
    /// The example, after any just before it whose output may stand with its own.
    pub examples: &'a [&'a Example],
    /// If the example has one, or is in a block that is set apart and has some.
    pub prompts: Option<Prompts>,
    pub margin: usize,
    pub kind_of: &'a dyn Fn(usize) -> Kind,
}

/// What is known of the lines before the one in question.
#[derive(Clone, Copy)]
struct SoFar {
    /// The index of the first line of the output, and that after the last that has been taken for it.
    start: usize,
    end: usize,
    /// They start with all that was printed.
    is_right: bool,
}

impl Surroundings<'_> {
    fn example(&self) -> &Example {
        self.examples[self.examples.len() - 1]
    }

    fn is_open(&self) -> bool {
        self.block.setting.is_open()
    }

    /// The index after the output that starts at `start`, of which the lines up to `matched` are known.
    pub fn output_end(&self, start: usize, matched: Option<usize>) -> usize {
        let lines = &self.block.lines;
        let mut so_far =
            SoFar { start, end: matched.unwrap_or(start), is_right: matched.is_some_and(|end| end > start) };
        while let Some(next) = (so_far.end..lines.len()).find(|&index| !lines[index].is_blank()) {
            let is_output = match self.prompts {
                Some(_) if self.is_open() => self.is_output_among_prose(next, so_far),
                Some(prompts) => self.is_output_between_prompts(next, prompts, so_far),
                None => self.is_evident(next, so_far),
            };
            if !is_output || cancel::must_stop() {
                break;
            }
            so_far.end = next + row::span(&lines[next..]);
        }
        so_far.end
    }

    /// The same for a name with no prompt whose value only the page knows: rows of one sort, up to the next input.
    pub fn value_end(&self, start: usize) -> usize {
        let lines = &self.block.lines;
        let Some(sort) = lines.get(start).map(|line| Sort::of(&line.text)) else { return start };
        let is_row = |index: usize| match (self.kind_of)(index) {
            Kind::Blank => lines.get(index + 1).is_some_and(|next| sort != Sort::Text && Sort::of(&next.text) == sort),
            _ if sort != Sort::Text => Sort::of(&lines[index].text) == sort,
            Kind::Code | Kind::Comment | Kind::Doubtful { has_glyph: true } => false,
            Kind::Doubtful { .. }
                if self.example().bare_name().is_some_and(|name| names::uses(&lines[index].text, name)) =>
            {
                false
            }
            _ => index < start + MOST_ROWS_OF_TEXT && !(self.is_open() && lines[index].text.ends_with(['.', ':'])),
        };
        match sort {
            Sort::Error => start + row::span(&lines[start..]),
            _ => (start..lines.len()).find(|&index| !is_row(index)).unwrap_or(lines.len()),
        }
    }

    /// Whether the page plainly answers the example in `output`, which a prompt does not vouch for.
    pub fn has_evidence(&self, output: Range<usize>) -> bool {
        output.take(MOST_ROWS_OF_TEXT).any(|index| self.is_like_row(index))
    }

    fn is_like_row(&self, index: usize) -> bool {
        let line = &self.block.lines[index];
        !line.is_blank()
            && self.examples.iter().any(|example| evidence::is_like_row(example, &line.text, self.is_open()))
    }

    fn has_row(&self, index: usize) -> bool {
        self.block.lines.get(index).is_some_and(|line| self.examples.iter().any(|example| example.has_row(&line.text)))
    }

    /// With no prompt, a line is output only as far as it is like what was printed.
    fn is_evident(&self, index: usize, so_far: SoFar) -> bool {
        let (lines, kind) = (&self.block.lines, (self.kind_of)(index));
        let (line, last) = (&lines[index].text, &lines[so_far.end - 1].text);
        if so_far.is_right {
            let is_row = evidence::is_one_more_row(last, so_far.end - so_far.start, line, self.is_open());
            return is_row
                && !matches!(kind, Kind::Code | Kind::Comment)
                && (line == last || !self.is_answered_literal(index));
        }
        if evidence::has_plain_minus(self.example(), line) {
            return true;
        }
        let is_listing = self.example().printed[0].is_listing;
        if matches!(kind, Kind::Code | Kind::Comment | Kind::J | Kind::Identity)
            || is_listing && kind != Kind::Data && has_glyph(line)
        {
            return so_far.end > so_far.start && index == so_far.end && self.has_row(index);
        }
        if self.is_answered_literal(index) && *line != lines[index + 1].text {
            return false;
        }
        let continues_drawing =
            so_far.end > so_far.start && Sort::of(last) == Sort::Drawing && Sort::of(line) == Sort::Drawing;
        // A row may be wrong altogether, where the next is right.
        continues_drawing || self.is_like_row(index) || kind != Kind::Prose && self.has_row(index + 1)
    }

    /// Whether the line is a number or the like, and the next spells the same in the way that APL prints it.
    fn is_answered_literal(&self, index: usize) -> bool {
        let numbers = |index: usize| row::numbers(&self.block.lines.get(index)?.text);
        numbers(index).is_some_and(|own| Some(own) == numbers(index + 1))
    }

    /// Among prose, what stands directly below a prompt is its output, unless it is a sentence or a heading.
    fn is_output_among_prose(&self, index: usize, so_far: SoFar) -> bool {
        let (line, kind) = (&self.block.lines[index], (self.kind_of)(index));
        if line.indent() >= self.margin + PROMPT {
            let own = self.example().printed[0].plain().get(index - so_far.start).filter(|_| !so_far.is_right);
            return own.is_some_and(|row| row.starts_with(&" ".repeat(PROMPT)))
                && matches!(kind, Kind::Data | Kind::Words);
        }
        let is_first_text = index == so_far.start && !self.is_quiet() && !self.example().prints_only_numbers();
        match kind {
            Kind::Data => true,
            _ if index > so_far.end => self.is_evident(index, so_far),
            Kind::Code | Kind::Doubtful { .. } | Kind::Numbered => !self.is_quiet(),
            Kind::Words if is_first_text || !row::is_heading(&line.text) => true,
            _ => self.has_row(index) || self.is_evident(index, so_far),
        }
    }

    /// In a block with prompts, output is whatever lacks one. But a row may be indented as far as a prompt.
    fn is_output_between_prompts(&self, index: usize, prompts: Prompts, so_far: SoFar) -> bool {
        let (lines, kind, is_quiet) = (&self.block.lines, (self.kind_of)(index), self.is_quiet());
        let (line, follows_gap, follows_output) = (&lines[index], index > so_far.end, so_far.end > so_far.start);
        if !prompts.marks(line) {
            return match kind {
                Kind::Comment => self.has_row(index),
                // A list takes its own indentation from the prompts of raw HTML in it.
                Kind::Code | Kind::Doubtful { .. } | Kind::Words if is_quiet && line.indent() >= prompts.margin + 2 => {
                    false
                }
                Kind::Code if self.example().is_unknown() && !so_far.is_right => !follows_gap,
                // Code is the next input, though it has lost its prompt, unless output is still due.
                Kind::Code => {
                    let assigns = line.text.contains('←') && !self.is_like_row(index);
                    !(so_far.is_right || is_quiet || assigns || follows_gap && follows_output)
                }
                _ => true,
            };
        }
        let lines_up = |other: Option<&Line>| other.is_some_and(|other| line.lines_up_with(other));
        let is_in_table = if follows_output {
            !follows_gap && lines_up(lines.get(index - 1))
        } else {
            lines_up(lines.get(index + 1))
        };
        match kind {
            // What was typed for `⎕` stands below its prompt.
            _ if lines[index - 1].text == "⎕:" => true,
            Kind::Data if line.text.trim_start().starts_with(row::is_stroke) || row::is_caret(&line.text) => true,
            _ if so_far.is_right => kind == Kind::Data && is_in_table,
            _ if follows_output && !follows_gap && kind != Kind::Code && self.has_row(index) => true,
            _ if self.example().is_unknown() && !follows_gap && line.indent().abs_diff(prompts.usual) > 1 => {
                let dels = lines[so_far.start..index].iter().filter(|line| starts_with_del(&line.text)).count();
                kind != Kind::Code || dels % 2 == 1 || starts_with_del(&line.text) && !self.example().assigns()
            }
            Kind::Code | Kind::Comment | Kind::J | Kind::Identity | Kind::Doubtful { has_glyph: true } => false,
            _ => !is_quiet && (line.indent().abs_diff(prompts.usual) > 1 || kind == Kind::Data && is_in_table),
        }
    }

    /// Why some of the lines that were taken for the output of a prompt may be none, or some after them may be.
    pub fn why_end_is_unsure(&self, output: Range<usize>) -> Option<&'static str> {
        let (all, rows) = (&self.block.lines, self.example().printed[0].like(""));
        let old = &all[output.clone()];
        let error = output.clone().find(|&index| row::error_class(&all[index].text).is_some());
        let details = error.map_or(0..0, |index| index..index + row::span(&all[index..]));
        let is_authors = |index: usize| {
            let (text, kind) = (&all[index].text, (self.kind_of)(index));
            let is_row = matches!(kind, Kind::Blank | Kind::Data | Kind::Doubtful { has_glyph: false })
                || kind == Kind::Words && !row::is_heading(text) && !starts_with_del(text);
            let is_remark = row::without_remark(text).is_some() || text.trim_start().starts_with(['↑', '^']);
            !details.contains(&index) && !self.has_row(index) && (!is_row || is_remark)
        };
        let is_data = |index: usize| (self.kind_of)(index) == Kind::Data;
        if old.len() > rows.len() && output.clone().any(is_authors)
            || is_data(output.start - 1) && old.len() != rows.len()
        {
            return Some("the lines below it may not all be output");
        }
        let is_indented = |line: &Line| line.indent() >= self.margin + PROMPT;
        if self.example().cannot_run() && old.first().is_some_and(is_indented) {
            return Some("the lines below it may be more of its input");
        }
        let gaps = old.iter().skip(1).filter(|line| line.is_blank()).count();
        let has_other_gaps = !old.is_empty() && gaps != rows.iter().filter(|row| row.is_empty()).count();
        let runs_on = all.get(output.end).is_some_and(|next| !next.is_blank() && next.indent() < self.margin + PROMPT);
        let is_unmarked =
            self.is_open() && (has_other_gaps || runs_on && (old.is_empty() || !output.clone().all(is_data)));
        is_unmarked.then_some("nothing marks where its output ends")
    }

    fn is_quiet(&self) -> bool {
        let example = self.example();
        example.printed[0].is_silent && example.error().is_none() && !example.is_unknown()
    }
}
