//! Where a block has its prompts, and where the output that it shows for an example ends.

use std::ops::Range;

use super::block::{Line, PROMPT, TextBlock};
use super::classify::Kind;
use super::compare::{self, Printed};

/// How the inputs of a transcript are indented.
#[derive(Clone, Copy)]
pub(super) struct Prompts {
    /// Of the first, and the least that counts as one.
    usual: usize,
    least: usize,
    /// Of the output.
    pub margin: usize,
}

impl Prompts {
    /// `None` if no input has a prompt. The inside of a function does not count, nor a line that an error repeats.
    pub fn of(block: &TextBlock, kind_of: &dyn Fn(usize) -> Kind) -> Option<Self> {
        let (lines, mut index) = (&block.lines, 0);
        let margin = lines.iter().filter(|line| !line.is_blank()).map(Line::indent).min()?;
        while index < lines.len() {
            let (indent, kind) = (lines[index].indent(), kind_of(index));
            let is_first = (0..index).rev().all(|index| matches!(kind_of(index), Kind::Blank | Kind::Comment));
            let is_input = matches!(kind, Kind::Code | Kind::Doubtful { .. })
                || is_first && !matches!(kind, Kind::Blank | Kind::Comment) && !block.setting.is_open();
            // A number is input too where it opens a paragraph at the prompt, and is answered at the margin.
            let is_answered = |next: &Line| next.indent() == 0 && !next.is_blank() && !lines[index].lines_up_with(next);
            let opens_paragraph = lines[..index].last().is_none_or(Line::is_blank) && indent == PROMPT;
            let is_input =
                is_input || kind == Kind::Data && opens_paragraph && lines.get(index + 1).is_some_and(is_answered);
            // Below the first line of a block, any other indentation is that of some source.
            let is_prompt = if is_first { indent >= margin + 2 || indent >= 4 } else { indent == margin + PROMPT };
            if is_input && block.setting.is_open() && indent >= PROMPT {
                return Some(Self { usual: indent, least: PROMPT, margin: 0 });
            } else if is_input && !block.setting.is_open() && is_prompt {
                let margin = margin.min(indent.saturating_sub(PROMPT));
                return Some(Self { usual: indent, least: (margin + 4).min(indent), margin });
            }
            index = match kind {
                Kind::Code => block.input_end(index),
                _ if compare::error_class(&lines[index].text).is_some() => {
                    index + 1 + compare::error_details(&lines[index + 1..])
                }
                _ => index + 1,
            };
        }
        None
    }

    pub fn marks(self, line: &Line) -> bool {
        line.indent() >= self.least
    }
}

pub(super) struct Surroundings<'a> {
    pub block: &'a TextBlock,
    pub printed: &'a Printed,
    /// It could not be run as the page ran it, so what it printed says nothing.
    pub is_unknown: bool,
    /// If the example has one.
    pub prompts: Option<Prompts>,
    pub margin: usize,
    pub kind_of: &'a dyn Fn(usize) -> Kind,
}

impl Surroundings<'_> {
    /// The index after the output that starts at `start`, of which the lines up to `matched` are known.
    pub fn output_end(&self, start: usize, matched: Option<usize>) -> usize {
        let lines = &self.block.lines;
        let mut end = matched.unwrap_or(start);
        while let Some(next) = (end..lines.len()).find(|&index| !lines[index].is_blank()) {
            let row = self.printed.plain().get(next - start).filter(|_| matched.is_none());
            let is_output = match self.prompts.filter(|_| !self.block.setting.is_open()) {
                Some(prompts) => {
                    // After all that was printed, code is the next input, even if it has lost its prompt.
                    let is_next_input =
                        matched.is_some_and(|matched| matched > start) && (self.kind_of)(next) == Kind::Code;
                    !is_next_input && self.is_below_prompt(next, prompts, next > end, end > start)
                }
                None => self.is_output(next, next > end, row.map(String::as_str)),
            };
            if !is_output {
                break;
            }
            let is_error = compare::error_class(&lines[next].text).is_some();
            end = next + 1 + if is_error { compare::error_details(&lines[next + 1..]) } else { 0 };
        }
        end
    }

    /// Why some of the lines that were taken for output may be none, or some after them may be.
    pub fn why_end_is_unsure(&self, output: Range<usize>) -> Option<&'static str> {
        let (all, rows) = (&self.block.lines, self.printed.like(""));
        let old = &all[output.clone()];
        let error = old.iter().position(|line| compare::error_class(&line.text).is_some());
        let details =
            error.map_or(0..0, |at| output.start + at..output.start + at + 1 + compare::error_details(&old[at + 1..]));
        let is_authors = |index: usize| {
            let (text, kind) = (&all[index].text, (self.kind_of)(index));
            let is_row = matches!(kind, Kind::Blank | Kind::Data | Kind::Words | Kind::Doubtful { has_glyph: false });
            !details.contains(&index)
                && !self.printed.has_row(text)
                && (!is_row || compare::without_remark(text).is_some() || text.trim_start().starts_with(['↑', '^']))
        };
        let is_data = |index: usize| (self.kind_of)(index) == Kind::Data;
        let is_in_table = is_data(output.start - 1) && old.len() != rows.len();
        let gaps = old.iter().skip(1).filter(|line| line.is_blank()).count();
        let runs_on = all.get(output.end).is_some_and(|next| !next.is_blank() && next.indent() < self.margin + PROMPT);
        match () {
            _ if old.len() > rows.len() && output.clone().any(is_authors) || is_in_table => {
                Some("the lines below it may not all be output")
            }
            _ if !self.block.setting.is_open() => None,
            _ if !old.is_empty() && gaps != rows.iter().filter(|row| row.is_empty()).count()
                || runs_on && (old.is_empty() || !output.clone().all(is_data)) =>
            {
                Some("nothing marks where its output ends")
            }
            _ => None,
        }
    }

    /// In a block with prompts, output is whatever lacks one. But a row may be indented as far as a prompt.
    fn is_below_prompt(&self, index: usize, prompts: Prompts, follows_gap: bool, follows_output: bool) -> bool {
        let (lines, kind) = (&self.block.lines, (self.kind_of)(index));
        let (line, is_quiet) = (&lines[index], self.is_quiet());
        if !prompts.marks(line) {
            return match kind {
                Kind::Comment => self.printed.has_row(&line.text),
                // A list takes its own indentation from the prompts of raw HTML in it.
                Kind::Code | Kind::Doubtful { .. } | Kind::Words if is_quiet && line.indent() >= prompts.margin + 2 => {
                    false
                }
                Kind::Code if self.is_unknown => !follows_gap,
                Kind::Code => {
                    let assigns = line.text.contains('←') && !self.printed.plain().concat().contains('←');
                    !(is_quiet || assigns || follows_gap && follows_output)
                }
                _ => true,
            };
        }
        let lines_up = |other: Option<&Line>| other.is_some_and(|other| line.lines_up_with(other));
        let is_in_table = follows_output && !follows_gap && lines_up(lines.get(index - 1))
            || !follows_output && lines_up(lines.get(index + 1));
        match kind {
            _ if line.text.trim_start().starts_with(['┌', '│', '├', '└']) => true,
            Kind::Code | Kind::Comment | Kind::J | Kind::Identity | Kind::Doubtful { has_glyph: true } => false,
            _ => !is_quiet && (line.indent().abs_diff(prompts.usual) > 1 || kind == Kind::Data && is_in_table),
        }
    }

    /// `row` is what was printed for this place, if the page has not shown all that was printed.
    fn is_output(&self, index: usize, follows_gap: bool, row: Option<&str>) -> bool {
        let (line, kind) = (&self.block.lines[index], (self.kind_of)(index));
        let (is_fenced, is_repeat) = (!self.block.setting.is_open(), self.printed.has_row(&line.text));
        if line.indent() >= self.margin + PROMPT && (self.prompts.is_some() || kind != Kind::Data) {
            return row.is_some_and(|row| row.starts_with(&" ".repeat(PROMPT)))
                && matches!(kind, Kind::Data | Kind::Words | Kind::Heading);
        }
        let last = self.printed.plain().last().map_or("", |row| row.trim());
        let prints_text = last.contains(|c: char| c.is_alphabetic() && !matches!(c, 'E' | 'J'));
        let resembles_rows = last.chars().count() == line.text.trim().chars().count();
        let is_prose_row =
            |row: &str| row.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count() > 1;
        match kind {
            Kind::Data => true,
            Kind::Comment | Kind::J => is_repeat,
            Kind::Code | Kind::Doubtful { .. } if self.prompts.is_some() && !follows_gap => !self.is_quiet(),
            Kind::Code | Kind::Identity => false,
            Kind::Doubtful { has_glyph } => {
                !has_glyph && !follows_gap && !self.is_quiet() && (is_repeat || (self.kind_of)(index + 1) != Kind::Data)
            }
            _ if is_repeat && !follows_gap || is_fenced && (!follows_gap || kind == Kind::Words || row.is_some()) => {
                true
            }
            _ if follows_gap => kind == Kind::Words && resembles_rows,
            Kind::Words => line.text.contains(char::is_alphanumeric) || row.is_some() || resembles_rows,
            Kind::Heading => prints_text && (row.is_some() || self.prompts.is_some() || resembles_rows),
            _ => row.is_some_and(is_prose_row),
        }
    }

    fn is_quiet(&self) -> bool {
        self.printed.is_silent && self.printed.error.is_none() && !self.is_unknown
    }
}
