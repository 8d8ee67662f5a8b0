//! The second stage: going down the blocks, pairing each input with the output that the page shows for it.
//!
//! A page seldom marks where output ends, so an input is run first. What it printed is then looked for below it,
//! after the inputs that follow it, in its comment, and in the next block. Whatever follows that is read afresh.

use super::action::{Action, NO_INPUT, Scene};
use super::block::{Line, Outputs, PROMPT, Setting, TextBlock};
use super::classify::{Kind, has_glyph};
use super::compare::{self, Fit, Manner};
use super::example::{Example, Mark};
use super::extent::Surroundings;
use super::judge::Judge;
use super::passage::Passages;
use super::printed::Printed;
use super::prompts::Prompts;
use super::report::{Pairing, Reason, Target, Verdict};
use super::runner::{self, Input, Runner};
use super::{chatter, comments, evidence, row};
use crate::error::{Class, Result};
use crate::runtime::cancel;
use crate::syntax::j;

/// How many inputs may have their outputs together, after the last of them.
const MOST_TOGETHER: usize = 30;
const UNLIKE: &str = "the text below it is unlike its result, and may not be its output";

/// Has every example judged, and says whether the page has any prose.
pub(super) fn read(judge: &mut Judge, blocks: &[TextBlock]) -> Result<bool> {
    let (owed, passages) = Default::default();
    let mut reader = Reader { judge, passages, owed, shows_output: false, follows_prose: false, is_skipped: false };
    for block in blocks {
        cancel::poll()?;
        reader.block(block)?;
    }
    reader.judge_owed()?;
    let has_prose = reader.passages.has_prose;
    reader.passages.excuse(judge.runner.steps.len(), &mut judge.findings);
    Ok(has_prose)
}

struct Reader<'a, 'e> {
    judge: &'a mut Judge<'e>,
    passages: Passages,
    owed: Vec<Owed>,
    /// Whether the block that those are in shows the output of any other.
    shows_output: bool,
    /// Whether anything but blank lines and comments has come since the last input.
    follows_prose: bool,
    /// A comment has asked that the next block be left out.
    is_skipped: bool,
}

/// An example that printed something which the page has not shown yet.
struct Owed {
    example: Example,
    /// Its comment, which is the output if nothing else turns out to be.
    comment: Option<Vec<Line>>,
}

/// An input that has been run, and where it stands.
struct Found<'a> {
    example: Example,
    block: &'a TextBlock,
    /// The index after its lines.
    end: usize,
    prompts: Option<Prompts>,
    manner: Manner,
}

impl Reader<'_, '_> {
    fn scene<'s>(&'s self, block: &'s TextBlock) -> Scene<'s> {
        Scene { block, runner: &self.judge.runner }
    }

    fn block(&mut self, block: &TextBlock) -> Result<()> {
        let Some(first) = block.lines.iter().position(|line| !line.is_blank()) else { return Ok(()) };
        self.judge.runner.section.cell = block.cell;
        match block.setting {
            Setting::Comment => self.is_skipped |= self.judge.directive(&block.lines[first])?,
            Setting::Foreign => self.follows_prose = true,
            Setting::InlineCode | Setting::Heading | Setting::Prose => {
                block.lines.iter().try_for_each(|line| self.prose(line, block.setting))?;
            }
            _ => {
                let start = self.judge.runner.steps.len();
                self.examples(block, first)?;
                if let Some(name) = block.dialect {
                    self.passages.mark(start..self.judge.runner.steps.len(), name);
                }
            }
        }
        Ok(())
    }

    fn prose(&mut self, line: &Line, setting: Setting) -> Result<()> {
        self.follows_prose = true;
        self.passages.read(&mut self.judge.runner, line, setting)
    }

    fn examples(&mut self, block: &TextBlock, first: usize) -> Result<()> {
        let (prompts, is_open) = (Prompts::of(block, &|index| self.scene(block).kind(index)), block.setting.is_open());
        self.judge.runner.is_skipping = !is_open && std::mem::take(&mut self.is_skipped);
        if let Some(outputs) = &block.outputs {
            return self.judge_owed().and_then(|()| self.cell(block, outputs));
        }
        if !is_open {
            if self.in_time(|this| this.takes_as_output(block, first, prompts))? {
                return Ok(());
            }
            self.judge_owed()?;
        }
        let mut index = first;
        while let Some(line) = block.lines.get(index) {
            cancel::poll()?;
            if let Some(end) = self.in_time(|this| this.late_output(block, index, prompts))? {
                index = end;
                continue;
            }
            index = match self.scene(block).action(index, prompts) {
                Action::Apl if runner::is_dinput(line) => index + 1,
                Action::Apl => self.example(block, index, prompts, false)?,
                Action::J => self.example(block, index, prompts, true)?,
                Action::Skip(why) => self.skip(block, index, prompts, why),
                Action::Fragment => {
                    self.judge.skip_line(line, Reason::NotAnExample("it is never closed, like a fragment"));
                    (index..block.lines.len()).find(|&index| block.lines[index].is_blank()).unwrap_or(index + 1)
                }
                Action::Ignore => {
                    if line.is_comment() {
                        self.judge.runner.skips_next |= self.judge.directive(line)?;
                    } else if is_open && !line.is_blank() {
                        self.prose(line, block.setting)?;
                    }
                    index + 1
                }
            };
        }
        Ok(())
    }

    /// Lists a line as skipped, and returns the index after any output that follows it.
    fn skip(&mut self, block: &TextBlock, index: usize, prompts: Option<Prompts>, why: &'static str) -> usize {
        self.judge.skip_line(&block.lines[index], Reason::NotAnExample(why));
        self.follows_prose = true;
        self.scene(block).skipped_end(index, prompts)
    }

    /// Has `work` compare outputs within the time limit of an example. What it finds too late is skipped.
    fn in_time<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let (sandbox, known) = (&self.judge.runner.sandbox, self.judge.findings.len());
        let (limits, time) = (sandbox.evaluator.limits.clone(), sandbox.options.timeout);
        let (result, stop) = limits.within(time, || Ok((work(self)?, cancel::poll().err())))?;
        match stop {
            Some(error) if error.class() != Class::Timeout => return Err(error),
            Some(_) => {
                for found in &mut self.judge.findings[known..] {
                    (found.verdict, found.fill) = (Verdict::Skipped(Reason::TooSlow), None);
                }
            }
            None => {}
        }
        Ok(result)
    }

    fn pair(&mut self, example: &Example, pairing: Pairing) {
        self.judge.runner.steps[example.steps.start].pairing = pairing;
    }

    fn guess_owed(&mut self, why: &'static str) {
        for Owed { example, .. } in &self.owed {
            self.judge.runner.steps[example.steps.start].pairing = Pairing::Guessed(why);
        }
    }

    fn cell(&mut self, block: &TextBlock, outputs: &Outputs) -> Result<()> {
        let mut lines: Vec<Line> = outputs.each.iter().flat_map(|output| output.lines.iter().cloned()).collect();
        chatter::remove(&mut lines, chatter::has_command(&block.lines));
        let (manner, mark) = (Manner::NOTEBOOK, if outputs.was_run { Mark::Prompt } else { Mark::Block });
        let (mut statements, is_j) = (Vec::new(), block.setting == Setting::J);
        for input in &Runner::statements(block) {
            if input[0].is_comment() {
                self.judge.runner.is_skipping |= self.judge.directive(&input[0])?;
                continue;
            }
            let rest = &lines[compare::shown_in_turn(statements.iter(), &lines, manner).unwrap_or(0)..];
            let fit = &|printed: &Printed| compare::fit(printed, rest, manner);
            statements.push(self.judge.runner.run(Input { lines: input, mark, is_j, fit })?);
        }
        let Some(mut example) = statements.into_iter().reduce(Example::followed_by) else { return Ok(()) };
        if !outputs.was_run {
            self.pair(&example, Pairing::Guessed("the cell was never run"));
            if example.rows() > 0 || example.is_unknown() {
                example.obstacle.get_or_insert(Reason::NotAnExample("the cell was never run"));
                self.judge.unshown(example, false);
            }
            return Ok(());
        }
        if outputs.each.iter().any(|output| output.has_picture) {
            example.obstacle.get_or_insert(Reason::LeftOut("its output is not only text".into()));
        }
        self.pair(&example, Pairing::Marked(Some(Target::Cell(outputs.clone())).filter(|_| !outputs.bytes.is_empty())));
        self.in_time(|this| this.judge.compare(example, &lines, manner))
    }

    /// How many of the owed examples come before those whose outputs `lines` start with, and how many lines those take.
    /// The outputs may go on with that of `last`.
    fn owed_in(&self, last: Option<&Example>, lines: &[Line], manner: Manner) -> Option<(usize, usize)> {
        let firsts = self.owed.len().saturating_sub(MOST_TOGETHER)..self.owed.len() + usize::from(last.is_some());
        firsts.into_iter().find_map(|first| {
            let examples = self.owed[first..].iter().map(|owed| &owed.example).chain(last);
            Some((first, compare::shown_in_turn(examples, lines, manner)?))
        })
    }

    /// Takes the owed examples from the `first` on, and judges those before it.
    fn take_owed(&mut self, first: usize) -> Result<Vec<Example>> {
        let taken = self.owed.drain(first..).map(|owed| owed.example).collect();
        self.judge_owed().map(|()| taken)
    }

    fn judge_owed(&mut self) -> Result<()> {
        for Owed { example, comment } in std::mem::take(&mut self.owed) {
            match comment {
                Some(lines) => self.judge.compare(example, &lines, Manner::LOOSE)?,
                None => self.judge.unshown(example, self.shows_output),
            }
        }
        self.shows_output = false;
        Ok(())
    }

    /// Judges the examples that are owed their output, if `block` is that.
    fn takes_as_output(&mut self, block: &TextBlock, first: usize, prompts: Option<Prompts>) -> Result<bool> {
        let Some(Owed { example: last, .. }) = self.owed.last() else { return Ok(false) };
        let is_commented = block.lines.iter().all(|line| line.is_blank() || line.is_comment());
        let said: Vec<Line> =
            block.lines.iter().filter(|_| is_commented).filter_map(|line| Some(comments::said(line)?.0)).collect();
        let (lines, manner) =
            if is_commented { (&said[..], Manner::LOOSE) } else { (&block.lines[first..], Manner::EXACT) };
        let is_whole = |&(_, len): &(usize, usize)| compare::shows_all([].into_iter(), &lines[len..], manner);
        let matched = self.owed_in(None, lines, manner).filter(is_whole).map(|(first, _)| first);
        let is_input = !is_commented && self.scene(block).kind(first) == Kind::Code
            || prompts.is_some() && block.setting == Setting::Apl;
        let is_like =
            |line: &Line| self.owed.iter().any(|owed| evidence::is_like_row(&owed.example, &line.text, is_commented));
        let is_output = !is_input && lines.iter().take(2).any(|line| !line.is_blank() && is_like(line));
        let is_for_all =
            lines.iter().filter(|line| !line.is_blank()).count() > last.printed[0].like(&lines[0].text).len();
        let first_answered = matched.or((is_output && (!self.follows_prose || self.passages.announces_output()))
            .then_some(if is_for_all { 0 } else { self.owed.len() - 1 }));
        let may_be_output = !self.follows_prose && prompts.is_none() && block.setting != Setting::Apl;
        if matched.is_some() || is_output || may_be_output {
            self.guess_owed("its output may be in the next block");
        }
        let Some(first_answered) = first_answered else { return Ok(false) };
        let answered = self.take_owed(first_answered)?;
        self.judge.compare_all(answered, lines, manner).map(|()| true)
    }

    /// Where prose comes between some inputs and their outputs, the index after those. Wrong ones count only after words
    /// such as "gives".
    fn late_output(&mut self, block: &TextBlock, index: usize, prompts: Option<Prompts>) -> Result<Option<usize>> {
        let may_be_output = prompts.is_none() && block.setting != Setting::Paragraphs && !block.lines[index].is_blank();
        if self.owed.is_empty() || !may_be_output || self.scene(block).kind(index) == Kind::Code {
            return Ok(None);
        }
        let manner = Manner { allows_heading: block.setting.is_open(), ..Manner::LOOSE };
        let matched = self.owed_in(None, &block.lines[index..], manner).filter(|&(_, len)| len > 0);
        let is_announced = self.follows_prose && self.passages.announces_output();
        let Some(first) = matched.map(|(first, _)| first).or(is_announced.then_some(self.owed.len() - 1)) else {
            return Ok(None);
        };
        let examples: Vec<_> = self.owed[first..].iter().map(|owed| &owed.example).collect();
        let kind_of = &|index| self.scene(block).kind(index);
        let right_end = matched.map(|(_, len)| index + len);
        let end = Surroundings { block, examples: &examples, prompts, margin: 0, kind_of }.output_end(index, right_end);
        if end == index || !is_announced && Some(end) != right_end {
            return Ok(None);
        }
        let answered = self.take_owed(first)?;
        self.judge.compare_all(answered, &block.lines[index..end], manner).map(|()| Some(end))
    }

    /// Runs the input at `index`, has it judged, and returns the index after its output.
    fn example(&mut self, block: &TextBlock, index: usize, prompts: Option<Prompts>, is_j: bool) -> Result<usize> {
        if std::mem::take(&mut self.follows_prose) {
            self.judge_owed()?;
        }
        let (first, kind) = (&block.lines[index], self.scene(block).kind(index));
        let end = if is_j || kind == Kind::Data { index + 1 } else { block.input_end(index) };
        let is_prompted = prompts.is_some_and(|prompts| prompts.marks(first));
        let prompts = prompts.filter(|_| is_prompted || !block.setting.is_open());
        // A line that stands far beyond the prompts more likely continues the one before it.
        let mark = if is_prompted
            && prompts.is_some_and(|prompts| block.setting.is_open() || first.indent() <= prompts.usual + PROMPT)
        {
            Mark::Prompt
        } else if prompts.is_some() || matches!(block.setting, Setting::Apl | Setting::J) {
            Mark::Block
        } else {
            Mark::None
        };
        let margin = prompts.map_or(0, |prompts| prompts.margin_for(block, index..end));
        let manner =
            Manner { margin, is_exact: prompts.is_some(), allows_heading: block.setting.is_open(), ..Manner::EXACT };
        let fit = &|printed: &Printed| compare::fit(printed, &block.lines[end..], manner);
        let mut example = self.judge.runner.run(Input { lines: &block.lines[index..end], mark, is_j, fit })?;
        if !is_j && j::might_be(&example.input) && fit(&example.printed[0]) != Fit::Right {
            return self.example(block, index, prompts, true);
        }
        // With no label, no full prompt and no glyph, it may be in any language.
        let may_be_other =
            || first.indent() != PROMPT && !block.lines.iter().take(100).any(|line| has_glyph(&line.text));
        let is_aligned = |next: &Line| first.lines_up_with(next);
        if kind == Kind::Data && (first.indent() != margin + PROMPT || block.lines.get(end).is_some_and(is_aligned)) {
            example.obstacle = Some(Reason::NotAnExample(NO_INPUT));
        } else if block.setting == Setting::Unlabelled
            && example.cannot_run()
            && (kind != Kind::Code && example.near_name().is_none() || may_be_other())
        {
            example.obstacle.get_or_insert(Reason::NotAnExample("it might be code, but it cannot run"));
        }
        self.in_time(|this| this.judge_found(Found { example, block, end, prompts, manner }))
    }

    /// Finds the output of an example, has it judged, and returns the index after it.
    fn judge_found(&mut self, Found { example, block, end, prompts, manner }: Found) -> Result<usize> {
        let kind_of = &|index| self.scene(block).kind(index);
        // Comments may come between an input and its output.
        let after_comments = (end..block.lines.len()).find(|&index| !block.lines[index].is_comment()).unwrap_or(end);
        let is_row =
            |line: &Line| !prompts.is_some_and(|prompts| prompts.marks(line)) && kind_of(after_comments) != Kind::Code;
        let has_comments = after_comments > end && example.rows() > 0 && !example.has_row(&block.lines[end].text);
        let start = if has_comments && is_row(&block.lines[after_comments]) { after_comments } else { end };
        let matched = self.owed_in(Some(&example), &block.lines[start..], manner).filter(|&(_, len)| len > 0);
        let first_owed = matched.map_or(self.owed.len().saturating_sub(MOST_TOGETHER), |(first, _)| first);
        let examples: Vec<_> = self.owed[first_owed..].iter().map(|owed| &owed.example).chain([&example]).collect();
        let around = Surroundings { block, examples: &examples, prompts, margin: manner.margin, kind_of };
        let is_value = self.judge.only_page_knows(&example);
        let mut output = match matched {
            None if is_value && prompts.is_none() => start..around.value_end(start),
            _ => start..around.output_end(start, matched.map(|(_, len)| start + len)),
        };
        let doubt = match example.mark {
            _ if example.is_j => Some("it is J"),
            Mark::Prompt if start > end && !output.is_empty() => Some("comments come before its output"),
            Mark::Prompt => around.why_end_is_unsure(output.clone()),
            _ => Some("it has no prompt"),
        };
        let is_evident = doubt.is_none() || matched.is_some() || is_value || around.has_evidence(output.clone());
        let (lines, input_end) = (&block.lines[output.clone()], &block.lines[end - 1]);
        let target = block.is_verbatim.then(|| Target::lines(input_end, lines, manner.margin));
        self.pair(&example, doubt.map_or(Pairing::Marked(target), Pairing::Guessed));
        if lines.iter().all(Line::is_blank) {
            output = end..self.without_output(example, block, end)?;
        } else if is_evident {
            self.answer(example, lines, manner, matched.map(|(first, _)| first))?;
            self.shows_output = true;
        } else {
            let mut example = example;
            example.obstacle.get_or_insert(Reason::NotAnExample(UNLIKE));
            self.judge.unshown(example, false);
        }
        Ok(output.end)
    }

    /// For an input that ends before `end` and has nothing below it. It returns the index after any comments it used.
    fn without_output(&mut self, mut example: Example, block: &TextBlock, end: usize) -> Result<usize> {
        if example.rows() == 0 {
            // An empty result looks like no output, unless a stray word follows that may be the page's answer.
            let is_stray = |line: &Line| self.scene(block).kind(end) == Kind::Words && !row::is_heading(&line.text);
            if example.mark != Mark::Prompt
                && !example.printed[0].is_silent
                && block.lines.get(end).is_some_and(is_stray)
            {
                example.obstacle.get_or_insert(Reason::NotAnExample(UNLIKE));
                self.judge.unshown(example, false);
                return Ok(end);
            }
            return self.judge.compare(example, &[], Manner::EXACT).map(|()| end);
        }
        let comment = comments::output(&example, block, end);
        if comment.is_some() {
            self.pair(&example, Pairing::Guessed("its output is in a comment"));
        }
        match comment {
            Some((lines, end)) if example.is_shown_by(&lines, Manner::LOOSE) => {
                self.judge.compare(example, &lines, Manner::LOOSE).map(|()| end)
            }
            comment => {
                self.owed.push(Owed { example, comment: comment.map(|(lines, _)| lines) });
                Ok(end)
            }
        }
    }

    /// The output below an input may also be that of the inputs before it, from the one that it is known to start with.
    fn answer(&mut self, example: Example, lines: &[Line], manner: Manner, first_matched: Option<usize>) -> Result<()> {
        let filled: Vec<_> = lines.iter().filter(|line| !line.is_blank()).collect();
        let has_more =
            filled.len() > example.printed[0].like(&filled[0].text).iter().filter(|row| !row.is_empty()).count();
        let is_own = example.is_shown_by(lines, manner) || self.judge.only_page_knows(&example);
        let shows_earlier = self.owed.iter().any(|owed| owed.example.has_row(&filled[0].text));
        if !self.owed.is_empty() && !is_own && (has_more || shows_earlier) {
            const SHARED: &str = "several inputs may share one output";
            self.guess_owed(SHARED);
            self.pair(&example, Pairing::Guessed(SHARED));
        }
        let first = match first_matched.filter(|&first| first < self.owed.len()) {
            Some(first) => first,
            None if has_more && !is_own => self.owed.len().saturating_sub(MOST_TOGETHER),
            None => {
                // A calculation that is shown step by step has one result for all its steps.
                while let Some(step) =
                    self.owed.pop_if(|step| !step.example.is_unknown() && step.example.is_shown_by(lines, manner))
                {
                    self.judge.compare(step.example, lines, manner)?;
                }
                self.owed.len()
            }
        };
        self.shows_output = true;
        let mut answered = self.take_owed(first)?;
        if answered.is_empty() {
            return self.judge.compare(example, lines, manner);
        }
        answered.push(example);
        self.judge.compare_all(answered, lines, manner)
    }
}
