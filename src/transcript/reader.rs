//! The second stage: going down the blocks, pairing each input with the output that the page shows for it.
//!
//! A page seldom marks where output ends, so an input is run first. What it printed is then looked for below it,
//! after the inputs that follow it, in its comment, and in the next block.

use super::block::{Line, Outputs, PROMPT, Setting, TextBlock};
use super::classify::{Kind, classify, has_glyph};
use super::compare::{self, Manner};
use super::example::Example;
use super::extent::{Prompts, Surroundings};
use super::judge::Judge;
use super::report::{Pairing, Place, Reason};
use super::taint::{assigns, uses};
use crate::error::Result;
use crate::runtime::cancel;
use crate::syntax::j;
use crate::syntax::token::{Token, is_one};
use crate::syntax::tradfn::editor_request;
use crate::system::command;

pub(super) fn read(judge: &mut Judge, blocks: &[TextBlock]) -> Result<()> {
    let mut reader = Reader { judge, owed: Vec::new(), shows_output: false, is_skipped: false };
    for block in blocks {
        cancel::poll()?;
        reader.block(block)?;
    }
    reader.settle_owed()
}

struct Reader<'a, 'e> {
    judge: &'a mut Judge<'e>,
    owed: Vec<Owed>,
    /// Whether the block that those are in shows the output of any other.
    shows_output: bool,
    /// A comment has asked that the next block be left out.
    is_skipped: bool,
}

/// An example that printed something which the page has not shown yet.
struct Owed {
    example: Example,
    /// Its comment, which is the output if nothing else turns out to be.
    comment: Option<Vec<Line>>,
}

/// What to do with a line that is not the output of an example.
enum Action {
    Apl,
    J,
    Skip(&'static str),
    /// It opens a definition or a control structure that the block never closes.
    Fragment,
    Ignore,
}

const MOST_ROWS_SHOWN: usize = 20;
const NO_PROMPT: &str = "it might be code, but it has no prompt";
const NO_INPUT: &str = "it looks like output, but no input comes before it";

impl Reader<'_, '_> {
    fn kind(&self, block: &TextBlock, index: usize) -> Kind {
        let Some(line) = block.lines.get(index) else { return Kind::Blank };
        let kind_of = |line: &Line| classify(&line.text, &|name| self.judge.knows(name));
        let reads = |next: &Line| uses(&next.text, &line.text) && !assigns(&next.text, &line.text);
        let (kind, below) = (kind_of(line), &block.lines[index + 1..]);
        // A lone word is an input where the next code needs a value for it, which only the lines between can give.
        let is_word = matches!(kind, Kind::Words | Kind::Heading) && is_one(Token::Name, &line.text);
        let rows = || below.iter().take(MOST_ROWS_SHOWN).position(|next| kind_of(next) == Kind::Code);
        let is_input = is_word && block.setting.is_open() && rows().is_some_and(|rows| rows > 0 && reads(&below[rows]));
        if is_input { Kind::Code } else { kind }
    }

    fn block(&mut self, block: &TextBlock) -> Result<()> {
        let first = block.lines.iter().position(|line| !line.is_blank());
        let Some(first) = first.filter(|_| !matches!(block.setting, Setting::Mention | Setting::Foreign)) else {
            return Ok(());
        };
        if block.setting == Setting::Comment {
            return self.judge.directive(&block.lines[first]).map(|is_skipped| self.is_skipped |= is_skipped);
        }
        let (prompts, is_skipped) =
            (Prompts::of(block, &|index| self.kind(block, index)), self.is_skipped && !block.setting.is_open());
        self.is_skipped &= !is_skipped;
        if block.outputs.is_none() && !block.setting.is_open() && self.takes_as_output(block, first, prompts)? {
            return Ok(());
        }
        // Prose may come between an input and the block of its output.
        if block.setting != Setting::Prose || prompts.is_some() {
            self.settle_owed()?;
        }
        self.judge.is_skipping = is_skipped;
        if let Some(outputs) = &block.outputs {
            return self.cell(block, outputs);
        }
        let mut index = first;
        while index < block.lines.len() {
            cancel::poll()?;
            index = match self.action(block, index, prompts) {
                Action::Apl => self.example(block, index, prompts, false)?,
                Action::J => self.example(block, index, prompts, true)?,
                Action::Skip(why) => self.skip(block, index, prompts, why),
                Action::Fragment => {
                    self.judge
                        .skip_line(&block.lines[index], Reason::NotAnExample("it is never closed, like a fragment"));
                    (index..block.lines.len()).find(|&index| block.lines[index].is_blank()).unwrap_or(block.lines.len())
                }
                Action::Ignore if self.kind(block, index) == Kind::Comment => {
                    self.judge.skips_next |= self.judge.directive(&block.lines[index])?;
                    index + 1
                }
                Action::Ignore => index + 1,
            };
        }
        Ok(())
    }

    fn guess(&mut self, example: &Example, why: &'static str) {
        self.judge.steps[example.step].pairing = Pairing::Guessed(why);
    }

    fn guess_owed(&mut self, why: &'static str) {
        self.owed.iter().for_each(|owed| self.judge.steps[owed.example.step].pairing = Pairing::Guessed(why));
    }

    fn cell(&mut self, block: &TextBlock, outputs: &Outputs) -> Result<()> {
        let Some(mut example) = self.judge.run_cell(block)? else { return Ok(()) };
        let mut lines: Vec<Line> = outputs.each.iter().flat_map(|output| output.lines.iter().cloned()).collect();
        if !outputs.was_run {
            if example.error().is_some() {
                example.obstacle.get_or_insert(Reason::NotAnExample("the cell was never run"));
            }
            self.guess(&example, "the cell was never run");
            self.judge.unshown(example, false);
            return Ok(());
        }
        if outputs.each.iter().any(|output| output.has_picture) {
            example.obstacle.get_or_insert(Reason::LeftOut("its output is not only text".into()));
        }
        // Dyalog's kernel writes a line of one space after each thing that a statement prints.
        if !example.is_shown_by(&lines, Manner::EXACT) && !lines.iter().any(|line| line.raw.is_empty()) {
            lines.retain(|line| line.raw != " ");
        }
        let place = Some(Place::Cell(outputs.clone())).filter(|_| !outputs.bytes.is_empty());
        self.judge.steps[example.step].pairing = Pairing::Marked(place);
        self.judge.compare(example, &lines, Manner::EXACT)
    }

    /// Judges the examples that are owed their output, if `block` is that.
    fn takes_as_output(&mut self, block: &TextBlock, first: usize, prompts: Option<Prompts>) -> Result<bool> {
        let (lines, manner) = (&block.lines[first..], Manner::EXACT);
        let Some(last) = self.owed.len().checked_sub(1) else { return Ok(false) };
        let is_matched = [0, last]
            .into_iter()
            .find(|&start| compare::shows_all(self.owed[start..].iter().map(|owed| &owed.example), lines, manner));
        let is_output = match self.kind(block, first) {
            Kind::Data => prompts.is_none() || block.setting == Setting::Unlabelled,
            Kind::Code => false,
            _ => {
                let opens_with_number =
                    lines[0].text.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '¯');
                prompts.is_none()
                    && block.setting == Setting::Unlabelled
                    && (opens_with_number || !self.owed[last].example.prints_only_numbers())
            }
        };
        if is_matched.is_some() || is_output || block.adjoins && prompts.is_none() && block.setting != Setting::Apl {
            self.guess_owed("its output may be in the next block");
        }
        if is_matched.is_none() && !(is_output && block.adjoins) {
            return Ok(false);
        }
        let is_for_all = lines.iter().filter(|line| !line.is_blank()).count() > self.owed[last].example.rows();
        let start = is_matched.unwrap_or(if is_for_all { 0 } else { last });
        let answered: Vec<_> = self.owed.drain(start..).map(|owed| owed.example).collect();
        self.settle_owed()?;
        self.judge.compare_all(answered, lines, manner).map(|()| true)
    }

    fn settle_owed(&mut self) -> Result<()> {
        for Owed { example, comment } in std::mem::take(&mut self.owed) {
            match comment {
                Some(lines) => self.judge.compare(example, &lines, Manner::LOOSE)?,
                None => self.judge.unshown(example, self.shows_output),
            }
        }
        self.shows_output = false;
        Ok(())
    }

    fn action(&self, block: &TextBlock, index: usize, prompts: Option<Prompts>) -> Action {
        let (line, kind, next) = (&block.lines[index], self.kind(block, index), self.kind(block, index + 1));
        let precedes_output = next == Kind::Data || next == Kind::Words && kind != Kind::Words;
        let is_prompted = prompts.is_some_and(|prompts| prompts.marks(line));
        let (is_marked, is_set_apart) = (is_prompted || block.setting == Setting::Apl, !block.setting.is_open());
        // Where examples have prompts, what has none is only talked about.
        let needs_prompt = block.setting == Setting::Prose || block.setting == Setting::Transcript && prompts.is_some();
        let is_unknown = |request: &str| !self.judge.knows(request.trim_end_matches("[⎕]"));
        let is_bare = !is_prompted && is_set_apart;
        match kind {
            Kind::Blank | Kind::Comment => Action::Ignore,
            _ if block.setting == Setting::J => Action::J,
            Kind::Identity if is_marked || is_set_apart => Action::Skip("it states an identity"),
            Kind::J if is_marked => Action::J,
            Kind::J
                if !needs_prompt && (precedes_output || j::translate(&line.text).is_ok() && next != Kind::Prose) =>
            {
                Action::J
            }
            Kind::Data if compare::error_class(&line.text).is_some() && block.setting != Setting::Prose => {
                Action::Skip(NO_INPUT)
            }
            Kind::Data if is_bare && line.text.trim_start().starts_with(['┌', '│', '├', '└']) => {
                Action::Skip(NO_INPUT)
            }
            Kind::Words if is_bare && next == Kind::Words && block.lines[index..index + 2].iter().all(is_glyphs) => {
                Action::Skip("it is a list of glyphs")
            }
            _ if editor_request(&line.text).is_some_and(is_unknown) => Action::Skip("it asks an editor for a listing"),
            Kind::Code if next != Kind::Data && block.is_fragment(index) => Action::Fragment,
            Kind::Prose | Kind::Identity if !(is_marked && (next == Kind::Data || block.setting == Setting::Apl)) => {
                Action::Ignore
            }
            _ if is_marked => Action::Apl,
            Kind::Code | Kind::Doubtful { .. } if needs_prompt && next == Kind::Data => Action::Skip(NO_PROMPT),
            Kind::Code | Kind::Doubtful { has_glyph: true } if needs_prompt && block.setting == Setting::Transcript => {
                Action::Skip(NO_PROMPT)
            }
            Kind::Code if block.setting == Setting::Prose && line.text.contains('←') => Action::Skip(NO_PROMPT),
            _ if block.setting == Setting::Prose => Action::Ignore,
            Kind::Code => Action::Apl,
            Kind::Doubtful { .. } | Kind::Words
                if precedes_output && !needs_prompt && line.text.contains(char::is_alphanumeric) =>
            {
                Action::Apl
            }
            Kind::Doubtful { has_glyph } if has_glyph || line.indent() >= PROMPT => {
                Action::Skip("it might be code, but it cannot run and no output follows it")
            }
            Kind::Data if !needs_prompt || line.text.contains(' ') => Action::Skip(NO_INPUT),
            _ => Action::Ignore,
        }
    }

    /// Lists a line as skipped, and returns the index after any output that follows it.
    fn skip(&mut self, block: &TextBlock, index: usize, prompts: Option<Prompts>, why: &'static str) -> usize {
        self.judge.skip_line(&block.lines[index], Reason::NotAnExample(why));
        let is_output = |&index: &usize| {
            !prompts.is_some_and(|prompts| prompts.marks(&block.lines[index]))
                && matches!(self.kind(block, index), Kind::Data | Kind::Words)
        };
        let is_error = compare::error_class(&block.lines[index].text).is_some();
        let start = index + 1 + if is_error { compare::error_details(&block.lines[index + 1..]) } else { 0 };
        (start..block.lines.len()).find(|index| !is_output(index)).unwrap_or(block.lines.len())
    }

    /// Runs the input at `index`, has it judged, and returns the index after its output.
    fn example(&mut self, block: &TextBlock, index: usize, prompts: Option<Prompts>, is_j: bool) -> Result<usize> {
        let first = &block.lines[index];
        if command::split(&first.raw).is_some_and(|(name, _)| name == "]dinput") {
            return Ok(index + 1);
        }
        let start = if is_j { index + 1 } else { block.input_end(index) };
        let prompts = prompts.filter(|prompts| prompts.marks(first) || !block.setting.is_open());
        let kind = self.kind(block, index);
        let mut example = self.judge.run(&block.lines[index..start], is_j)?;
        example.is_prompted = prompts.is_some_and(|prompts| prompts.marks(first));
        example.is_code = prompts.is_some()
            || matches!(block.setting, Setting::Apl | Setting::J)
            || kind == Kind::Code && example.bare_name().is_some();
        // With no label, no full prompt and no glyph, it may be in any language.
        let may_be_other = first.indent() != PROMPT && !block.lines.iter().take(100).any(|line| has_glyph(&line.text));
        let is_doubtful =
            block.setting == Setting::Unlabelled && (may_be_other || !matches!(kind, Kind::Code | Kind::Data));
        let is_aligned = |next: &Line| first.lines_up_with(next);
        if is_doubtful && !is_j && example.bare_name().is_none() && example.cannot_run() {
            example.obstacle = Some(Reason::NotAnExample("it might be code, but it cannot run"));
        } else if kind == Kind::Data && (first.indent() < PROMPT || block.lines.get(start).is_some_and(is_aligned)) {
            example.obstacle = Some(Reason::NotAnExample("it looks like the first row of a table"));
        }
        let margin = match prompts {
            Some(_) if block.setting.is_open() && !first.raw.starts_with('\t') => margin(block, index, start),
            _ => prompts.map_or(0, |prompts| prompts.margin),
        };
        let manner = Manner { margin, is_exact: prompts.is_some(), allows_heading: block.setting.is_open() };
        let found = compare::shown(&example.printed[0], &block.lines[start..], manner).map(|found| start + found.len);
        let around = Surroundings {
            block,
            printed: &example.printed[0],
            is_unknown: example.obstacle.as_ref().is_some_and(|reason| !matches!(reason, Reason::Chance(_))),
            prompts,
            margin,
            kind_of: &|index| self.kind(block, index),
        };
        let end = around.output_end(start, found);
        let (lines, last) = (&block.lines[start..end], &block.lines[start - 1]);
        if !is_j && found != Some(end) && j::might_be(&example.input) {
            return self.example(block, index, prompts, true);
        }
        let place = block.is_verbatim.then(|| Place::lines(last, lines, margin));
        self.judge.steps[example.step].pairing = match around.why_end_is_unsure(start..end) {
            _ if is_j => Pairing::Guessed("it is J"),
            _ if !example.is_prompted => Pairing::Guessed("it has no prompt"),
            doubt => doubt.map_or(Pairing::Marked(place), Pairing::Guessed),
        };
        if lines.iter().any(|line| !line.is_blank()) {
            self.answer(example, lines, manner)?;
            self.shows_output = true;
        } else if example.rows() == 0 {
            self.judge.compare(example, lines, manner)?;
        } else {
            let comment = compare::in_comments(&example, block, start);
            comment.iter().for_each(|_| self.guess(&example, "its output is in a comment"));
            match comment {
                Some((lines, end)) if example.is_shown_by(&lines, Manner::LOOSE) => {
                    return self.judge.compare(example, &lines, Manner::LOOSE).map(|()| end);
                }
                comment => self.owed.push(Owed { example, comment: comment.map(|(lines, _)| lines) }),
            }
        }
        Ok(end)
    }

    /// The output below an input may also be that of the inputs before it.
    fn answer(&mut self, example: Example, lines: &[Line], manner: Manner) -> Result<()> {
        let together = self.owed.iter().map(|owed| &owed.example).chain([&example]);
        let is_shared = compare::shows_all(together, lines, manner);
        if !self.owed.is_empty() && !example.is_shown_by(lines, manner) {
            const SHARED: &str = "several inputs may share one output";
            self.guess_owed(SHARED);
            self.guess(&example, SHARED);
        }
        if self.owed.is_empty() || example.rows() > 0 && !is_shared {
            // A calculation that is shown step by step has one result for all its steps. Bare text has lost a line.
            while let Some(step) =
                self.owed.pop_if(|step| step.example.is_code && step.example.is_shown_by(lines, manner))
            {
                self.judge.compare(step.example, lines, manner)?;
            }
            self.shows_output = true;
            self.settle_owed()?;
            return self.judge.compare(example, lines, manner);
        }
        let all = self.owed.drain(..).map(|owed| owed.example).chain([example]).collect();
        self.judge.compare_all(all, lines, manner)
    }
}

/// How far a transcript is indented: as far as its prompt is too wide, if the lines below it agree.
fn margin(block: &TextBlock, input: usize, output: usize) -> usize {
    let indent = block.lines[input].indent();
    let below = block.lines[output..].iter().take_while(|line| !line.is_blank() && line.indent() != indent);
    below.map(|line| line.indent()).fold(indent.saturating_sub(PROMPT), usize::min)
}

fn is_glyphs(line: &Line) -> bool {
    !line.text.split('⍝').next().unwrap_or_default().contains(|c: char| c.is_alphanumeric() || "┌┐┴┼┘─".contains(c))
}
