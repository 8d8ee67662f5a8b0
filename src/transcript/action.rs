//! What to do with a line that is not the output of an example: run it, list it as skipped, or read on.

use super::block::{Line, PROMPT, Setting, TextBlock};
use super::classify::{Kind, classify};
use super::example::bare_name;
use super::names;
use super::prompts::Prompts;
use super::row::{self, Sort};
use super::runner::Runner;
use crate::syntax::j;
use crate::syntax::token::{Token, tokens};
use crate::syntax::tradfn::editor_request;

pub(super) enum Action {
    Apl,
    J,
    Skip(&'static str),
    /// It opens a definition or a control structure that the block never closes.
    Fragment,
    Ignore,
}

pub(super) const NO_INPUT: &str = "it looks like output, but no input comes before it";
const NO_PROMPT: &str = "it might be code, but it has no prompt";
/// How many lines may come between a name whose value is shown and the code that uses it.
const FARTHEST_USE: usize = 60;

/// A block, as it reads with the names that the page has defined so far.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub block: &'a TextBlock,
    pub runner: &'a Runner<'a>,
}

impl Scene<'_> {
    pub fn kind(self, index: usize) -> Kind {
        let Some(line) = self.block.lines.get(index) else { return Kind::Blank };
        let is_known = |name: &str| self.runner.knows(name) || self.runner.given.is_in_prose(name);
        match classify(&line.text, &is_known) {
            Kind::Words | Kind::Prose | Kind::Doubtful { .. } if self.is_shown_name(index) => Kind::Code,
            kind => kind,
        }
    }

    /// A lone word is an input where later code needs a value for it, which only the lines between can give.
    fn is_shown_name(self, index: usize) -> bool {
        let lines = &self.block.lines;
        let Some(name) = bare_name(&lines[index].text) else { return false };
        let is_code = |line: &Line| match classify(&line.text, &|other| other == name || self.runner.knows(other)) {
            Kind::Code => {
                tokens(&line.text).any(|(token, _)| !matches!(token, Token::Name | Token::Number | Token::Comment))
            }
            kind => kind == Kind::Doubtful { has_glyph: true },
        };
        let later = lines[index + 1..].iter().take(FARTHEST_USE);
        let mut uses = later
            .enumerate()
            .filter(|(_, line)| line.text.contains(name) && names::uses(&line.text, name) && is_code(line));
        uses.next().is_some_and(|(rows, line)| rows > 0 && names::read(&line.text).iter().any(|read| read == name))
    }

    pub fn action(self, index: usize, prompts: Option<Prompts>) -> Action {
        let (block, kind) = (self.block, self.kind(index));
        let line = &block.lines[index];
        let is_prompted = prompts.is_some_and(|prompts| prompts.marks(line));
        let (is_marked, is_set_apart) = (is_prompted || block.setting == Setting::Apl, !block.setting.is_open());
        let precedes_data = || self.kind(index + 1) == Kind::Data;
        let is_unknown = |request: &str| !self.runner.knows(request.trim_end_matches("[⎕]"));
        match kind {
            Kind::Blank | Kind::Comment => Action::Ignore,
            _ if block.setting == Setting::J => Action::J,
            Kind::Identity if is_marked || is_set_apart => Action::Skip("it states an identity"),
            Kind::Numbered if is_marked || is_set_apart => Action::Skip("it is a numbered line of a function"),
            Kind::Identity | Kind::Numbered => Action::Ignore,
            Kind::J if is_marked => Action::J,
            Kind::Data if Sort::of(&line.text) != Sort::Numbers && block.setting != Setting::Paragraphs => {
                Action::Skip(NO_INPUT)
            }
            _ if editor_request(&line.text).is_some_and(is_unknown) => Action::Skip("it asks an editor for a listing"),
            Kind::Code if !precedes_data() && block.is_fragment(index) => Action::Fragment,
            Kind::Prose if block.setting != Setting::Apl && !(is_prompted && precedes_data()) => Action::Ignore,
            _ if is_marked => Action::Apl,
            // Where examples have prompts, what has none is only talked about.
            _ if block.setting == Setting::Paragraphs || block.setting == Setting::Transcript && prompts.is_some() => {
                let is_transcript = block.setting == Setting::Transcript;
                match kind {
                    Kind::Code | Kind::Doubtful { .. } if precedes_data() => Action::Skip(NO_PROMPT),
                    Kind::Code if is_transcript || line.text.contains('←') => Action::Skip(NO_PROMPT),
                    Kind::Doubtful { has_glyph: true } if is_transcript => Action::Skip(NO_PROMPT),
                    Kind::Data if is_transcript && line.text.contains(' ') => Action::Skip(NO_INPUT),
                    _ => Action::Ignore,
                }
            }
            _ => self.unmarked_action(index, kind),
        }
    }

    /// For a line that nothing marks as code, where no line need be.
    fn unmarked_action(self, index: usize, kind: Kind) -> Action {
        let (line, next) = (&self.block.lines[index], self.kind(index + 1));
        let code = line.text.split('⍝').next().unwrap_or_default();
        let precedes_output = next == Kind::Data || next == Kind::Words && kind != Kind::Words;
        match kind {
            Kind::J if precedes_output || j::translate(&line.text).is_ok() && next != Kind::Prose => Action::J,
            Kind::Code | Kind::Data => Action::Apl,
            Kind::Doubtful { has_glyph } if has_glyph || precedes_output || line.indent() >= PROMPT => Action::Apl,
            // A word over some data is more likely its title than its name, but a row of glyphs may be a train.
            Kind::Words if next == Kind::Data && !code.contains(char::is_alphanumeric) => Action::Apl,
            _ => Action::Ignore,
        }
    }

    /// The index after a skipped line and any lines that belong with it.
    pub fn skipped_end(self, index: usize, prompts: Option<Prompts>) -> usize {
        let (lines, is_numbered) = (&self.block.lines, self.kind(index) == Kind::Numbered);
        let belongs = |&index: &usize| match self.kind(index) {
            Kind::Numbered => true,
            _ if prompts.is_some_and(|prompts| prompts.marks(&lines[index])) => false,
            Kind::Data => !is_numbered,
            Kind::Words => !(self.block.setting.is_open() && row::is_heading(&lines[index].text)),
            _ => false,
        };
        (index + row::span(&lines[index..])..lines.len()).find(|index| !belongs(index)).unwrap_or(lines.len())
    }
}
