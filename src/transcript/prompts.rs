//! Where a block has its prompts.

use super::block::{Line, PROMPT, TextBlock};
use super::classify::Kind;
use super::row;

/// How the inputs of a transcript are indented.
#[derive(Clone, Copy)]
pub(super) struct Prompts {
    /// Of the first, and the least that counts as one.
    pub usual: usize,
    least: usize,
    /// Of the output.
    pub margin: usize,
}

impl Prompts {
    /// `None` if no input has a prompt. The inside of a function does not count, nor a line that an error repeats.
    pub fn of(block: &TextBlock, kind_of: &dyn Fn(usize) -> Kind) -> Option<Self> {
        let (lines, is_open) = (&block.lines, block.setting.is_open());
        let margin = lines.iter().filter(|line| !line.is_blank()).map(Line::indent).min()?;
        let first = lines.iter().position(|line| !line.is_blank() && !line.is_comment())?;
        let mut index = first;
        if lines.iter().all(|line| line.indent() == 0) {
            return None;
        }
        while index < lines.len() {
            let (indent, kind) = (lines[index].indent(), kind_of(index));
            // A number is input too where it opens a paragraph at the prompt, and is answered at the margin.
            let is_answered = |next: &Line| next.indent() == 0 && !next.is_blank() && !lines[index].lines_up_with(next);
            let opens_paragraph = lines[..index].last().is_none_or(Line::is_blank) && indent == PROMPT;
            let is_input = matches!(kind, Kind::Code | Kind::Doubtful { .. })
                || index == first && !is_open
                || kind == Kind::Data && opens_paragraph && lines.get(index + 1).is_some_and(is_answered);
            // Below the first line of a block, any other indentation is that of some source.
            let is_prompt =
                if index == first { indent >= margin + 2 || indent >= 4 } else { indent == margin + PROMPT };
            if is_input && is_open && indent >= PROMPT {
                return Some(Self { usual: indent, least: PROMPT, margin: 0 });
            } else if is_input && !is_open && is_prompt {
                let margin = margin.min(indent.saturating_sub(PROMPT));
                return Some(Self { usual: indent, least: (margin + 4).min(indent), margin });
            }
            index = if kind == Kind::Code { block.input_end(index) } else { index + row::span(&lines[index..]) };
        }
        None
    }

    pub fn marks(self, line: &Line) -> bool {
        line.indent() >= self.least
    }

    /// How far the output of the input on these `lines` of `block` is indented. Among prose, each example may have a
    /// margin of its own: as far as its prompt is too wide, if the lines below it agree.
    pub fn margin_for(self, block: &TextBlock, lines: std::ops::Range<usize>) -> usize {
        let first = &block.lines[lines.start];
        if !block.setting.is_open() || first.raw.starts_with('\t') {
            return self.margin;
        }
        let below =
            block.lines[lines.end..].iter().take_while(|line| !line.is_blank() && line.indent() != first.indent());
        below.map(Line::indent).fold(first.indent().saturating_sub(PROMPT), usize::min)
    }
}
