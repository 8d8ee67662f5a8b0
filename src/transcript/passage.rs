//! What the prose round some examples says of them: the heading that they are under, and which APL they are for.

use std::ops::Range;

use super::block::{Line, Setting};
use super::report::{Finding, Reason, Verdict};
use super::runner::Runner;
use super::{dialect, given, row};
use crate::error::Result;
use crate::syntax::token::{Token, is_one};

/// A line of copied text with more words is no heading.
const LONGEST_HEADING: usize = 8;
/// The bytes that are kept of the prose before some examples, to find its last sentence in.
const LONGEST_LEAD: usize = 400;

/// A passage is a run of examples with no prose between them.
#[derive(Default)]
pub(super) struct Passages {
    pub has_prose: bool,
    /// The first step of the current one, and the prose before it.
    start: usize,
    lead: String,
    /// The steps that are for another APL, with its name.
    foreign: Vec<(Range<usize>, String)>,
}

impl Passages {
    /// Reads a line that is no example.
    pub fn read(&mut self, runner: &mut Runner, line: &Line, setting: Setting) -> Result<()> {
        let text = line.text.trim();
        self.has_prose = true;
        if setting == Setting::InlineCode {
            if is_one(Token::Name, text) {
                runner.given.mention(text);
            }
            return given::in_inline_code(line).map_or(Ok(()), |assignment| runner.read_assignment(&assignment));
        }
        if self.start < runner.steps.len() {
            self.close(runner.steps.len(), dialect::of_caption(text));
        }
        let is_plain = matches!(setting, Setting::Copied | Setting::Transcript);
        if setting == Setting::Heading
            || is_plain && row::is_heading(text) && text.split(' ').count() <= LONGEST_HEADING
        {
            runner.section.heading = Some(text.trim_end_matches("[edit]").trim_matches([' ', '#', '¶']).into());
        }
        self.lead.extend([" ", text]);
        self.lead.drain(..self.lead.floor_char_boundary(self.lead.len().saturating_sub(LONGEST_LEAD)));
        if is_plain {
            for assignment in given::in_sentence(line, |name| runner.knows(name) || runner.given.is_in_prose(name)) {
                runner.read_assignment(&assignment)?;
            }
        }
        Ok(())
    }

    /// Whether all the prose since the last example is a few words that lead to its output, such as "This gives:".
    pub fn announces_output(&self) -> bool {
        const VERBS: [&str; 11] =
            ["give", "output", "result", "print", "return", "yield", "produce", "get", "display", "answer", "evaluate"];
        const MOST_WORDS: usize = 8;
        let lead = self.lead.to_lowercase();
        let words: Vec<&str> = lead.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        let is_verb = |word: &&str| VERBS.contains(&word.strip_suffix('s').unwrap_or(word));
        words.len() <= MOST_WORDS && !lead.trim_end().ends_with(['.', '?']) && words.iter().any(is_verb)
    }

    fn close(&mut self, end: usize, caption: Option<&str>) {
        if let Some(name) = caption.or(dialect::introduced_by(&self.lead)) {
            self.mark(self.start..end, name);
        }
        self.start = end;
        self.lead.clear();
    }

    pub fn mark(&mut self, steps: Range<usize>, dialect: &str) {
        self.foreign.push((steps, dialect.into()));
    }

    /// Skips each failure among so many `steps` that another APL may not have.
    pub fn excuse(mut self, steps: usize, findings: &mut [Finding]) {
        self.close(steps, None);
        for found in findings.iter_mut().filter(|found| found.failure().is_some_and(|failure| !failure.is_in_every_apl))
        {
            let passage = self.foreign.iter().find(|(steps, _)| steps.contains(&found.steps.start));
            if let Some(name) = passage.map(|(_, name)| &name[..]).or_else(|| dialect::of_comment(&found.input)) {
                found.verdict = Verdict::Skipped(Reason::Dialect(name.into()));
            }
        }
    }
}
