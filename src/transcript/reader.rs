//! Going down a page: deciding which lines are inputs, running each, and judging it.

use std::sync::Arc;

use super::block::{self, PROMPT, Region, Setting};
use super::classify::{Kind, classify};
use super::compare::{self, Manner, Printed};
use super::extent::Surroundings;
use super::report::{Failure, Finding, Findings, Verdict};
use super::sandbox::Sandbox;
use super::{Options, j};
use crate::error::{Class, Result, Source};
use crate::eval::{Evaluator, command};
use crate::runtime::pace;
use crate::syntax::token::{Token, tokens};
use crate::syntax::tree::Role;
use crate::text;

pub(super) fn check(evaluator: &mut Evaluator, name: &str, page: &str, options: Options) -> Result<Findings> {
    let regions = block::regions(page);
    let is_markdown = regions.len() > 1;
    let mut checker = Checker { sandbox: Sandbox { evaluator, options }, name: name.into(), all: Vec::new() };
    for region in &regions {
        checker.region(region, is_markdown)?;
    }
    Ok(Findings { name: name.into(), all: checker.all })
}

struct Checker<'a> {
    sandbox: Sandbox<'a>,
    name: Arc<str>,
    all: Vec<Finding>,
}

/// What to do with a line that is not the output of an example.
enum Reading {
    Apl,
    J,
    Skip(&'static str),
    Ignore,
}

impl Checker<'_> {
    fn kind(&self, region: &Region, index: usize) -> Kind {
        let is_defined = |name: &str| self.sandbox.evaluator.role_of(name).is_some();
        region.lines.get(index).map_or(Kind::Blank, |line| classify(line.raw, &is_defined))
    }

    /// Whether some input has a prompt. The inside of a function does not count, however it is indented.
    fn has_prompts(&self, region: &Region) -> bool {
        let mut index = 0;
        while index < region.lines.len() {
            let kind = self.kind(region, index);
            if region.is_prompted(index) && matches!(kind, Kind::Code | Kind::Doubtful { .. }) {
                return true;
            }
            index = if kind == Kind::Code { region.input_end(index) } else { index + 1 };
        }
        false
    }

    fn region(&mut self, region: &Region, is_markdown: bool) -> Result<()> {
        let (has_prompts, first_finding) = (self.has_prompts(region), self.all.len());
        // Where examples are marked, by prompts or by fences, what is not marked is only talked about.
        let needs_prompt = region.setting == Setting::Open && (has_prompts || is_markdown);
        let mut index = 0;
        while index < region.lines.len() {
            pace::poll()?;
            // Copying often loses the first prompt alone.
            let needs_prompt = needs_prompt && (is_markdown || index > 0);
            index = match self.reading(region, index, needs_prompt) {
                Reading::Apl => self.example(region, index, false)?,
                Reading::J => self.example(region, index, true)?,
                Reading::Skip(reason) => self.skip(region, index, reason.into()),
                Reading::Ignore => index + 1,
            };
        }
        let shows_nothing = |found: &Finding| match &found.verdict {
            Verdict::Failed(failure) => failure.expected.is_empty(),
            verdict => !matches!(verdict, Verdict::Passed),
        };
        if region.setting != Setting::Open && !has_prompts && self.all[first_finding..].iter().all(shows_nothing) {
            // A fence that holds only code counts only where it goes wrong.
            let findings = self.all.split_off(first_finding).into_iter();
            self.all.extend(
                findings.filter(|found| !matches!(&found.verdict, Verdict::Failed(failure) if failure.error.is_none())),
            );
        }
        Ok(())
    }

    fn reading(&self, region: &Region, index: usize, needs_prompt: bool) -> Reading {
        let (kind, next) = (self.kind(region, index), self.kind(region, index + 1));
        let precedes_output = next == Kind::Data || next == Kind::Words && kind != Kind::Words;
        let is_marked = region.setting == Setting::AplFence || region.is_prompted(index);
        match kind {
            Kind::Blank | Kind::Comment => Reading::Ignore,
            _ if region.setting == Setting::JFence => Reading::J,
            Kind::J
                if is_marked
                    || precedes_output
                    || j::translate(region.lines[index].raw).is_ok() && next != Kind::Prose =>
            {
                Reading::J
            }
            Kind::Prose if region.setting != Setting::AplFence && next != Kind::Data => Reading::Ignore,
            _ if is_marked => Reading::Apl,
            Kind::Code | Kind::Doubtful { has_glyph: true } if needs_prompt => {
                Reading::Skip("it might be code, but it has no prompt")
            }
            Kind::Doubtful { .. } if needs_prompt && next == Kind::Data => {
                Reading::Skip("it might be code, but it has no prompt")
            }
            Kind::Code => Reading::Apl,
            Kind::Doubtful { .. } | Kind::Words if precedes_output && !needs_prompt => Reading::Apl,
            Kind::Doubtful { has_glyph: true } => {
                Reading::Skip("it might be code, but it cannot run and no output follows it")
            }
            Kind::Data if !needs_prompt || region.lines[index].text.contains(' ') => {
                Reading::Skip("it looks like output, but no input comes before it")
            }
            _ => Reading::Ignore,
        }
    }

    /// Lists a line as skipped, and returns the index after any output that follows it.
    fn skip(&mut self, region: &Region, index: usize, reason: String) -> usize {
        let line = &region.lines[index];
        self.all.push(Finding {
            line: line.number,
            input: text::trim(line.raw).into(),
            verdict: Verdict::Skipped(reason),
            notes: vec![],
            spoils_the_rest: command::split(line.raw).is_some_and(|(name, _)| matches!(&*name, ")load" | ")copy")),
        });
        let is_output =
            |&index: &usize| !region.is_prompted(index) && matches!(self.kind(region, index), Kind::Data | Kind::Words);
        (index + 1..region.lines.len()).find(|index| !is_output(index)).unwrap_or(region.lines.len())
    }

    /// Runs the input at `index`, judges it, and returns the index after its output.
    fn example(&mut self, region: &Region, index: usize, is_j: bool) -> Result<usize> {
        let (first, start) = (&region.lines[index], if is_j { index + 1 } else { region.input_end(index) });
        let input = region.lines[index..start].iter().map(|line| line.raw).collect::<Vec<_>>().join("\n");
        let printed = match (command::split(&input), is_j.then(|| j::translate(&input))) {
            (_, Some(Err(refusal))) if refusal.class() == Class::Nonce && region.setting == Setting::JFence => {
                return Ok(self.skip(region, index, refusal.cause().into()));
            }
            (_, Some(_)) => self.sandbox.run(|evaluator| j::run(evaluator, &input))?,
            (Some((command, rest)), _) => match self.command(&command, rest)? {
                Some(printed) => printed,
                None => return Ok(self.skip(region, index, format!("{command} does not run in a page"))),
            },
            _ => {
                let source = Source { name: self.name.clone(), first_line: first.number, text: input.clone() };
                self.sandbox.run(|evaluator| evaluator.run(source))?
            }
        };
        let is_prompted = region.is_prompted(index);
        let margin =
            if is_prompted && !first.raw.starts_with('\t') { margin(region, index, start) } else { region.margin };
        let manner = Manner { margin, is_exact: is_prompted, allows_heading: region.setting == Setting::Open };
        // A transcript may be indented as a whole, or only its input may be.
        let manners = [manner, Manner { margin: region.margin, ..manner }, Manner { margin: first.indent(), ..manner }];
        let found = manners[..if is_prompted { 2 } else { 3 }]
            .iter()
            .find_map(|&manner| compare::shown(&printed, &region.lines[start..], manner));
        let kind_of = |index| self.kind(region, index);
        let around = Surroundings { region, printed: &printed, is_prompted, margin, kind_of: &kind_of };
        let end = around.output_end(start, found.as_ref().map(|found| start + found.len));
        let is_acknowledgement =
            input.trim_start().starts_with([']', ')']) && printed.is_silent && printed.error.is_none();
        let mut notes: Vec<String> = is_j.then(|| "read as J".into()).into_iter().collect();
        let verdict = match found {
            // Other APLs answer such commands with "Was OFF" or "clear ws".
            _ if is_acknowledgement => {
                let answer = region.lines.get(start).map(|line| line.text.trim_start().to_lowercase());
                return Ok(start
                    + usize::from(answer.is_some_and(|answer| answer.starts_with("was o") || answer == "clear ws")));
            }
            Some(found) if start + found.len == end => {
                notes.extend(
                    found
                        .glued_heading
                        .map(|heading| format!("\"{heading}\" after the last row was read as a heading")),
                );
                if printed.is_silent && printed.error.is_none() {
                    return Ok(end);
                }
                if found.len == 0 && !is_prompted && region.setting != Setting::Open {
                    Verdict::Blank
                } else {
                    Verdict::Passed
                }
            }
            _ if !is_j && j::might_be(&input) => return self.example(region, index, true),
            _ => {
                let shown =
                    region.lines[start..end].iter().map(|line| line.text[margin.min(line.indent())..].to_owned());
                let after_input = region.lines[start - 1].number;
                let place = (is_prompted && !is_j).then_some((after_input..after_input + end - start, margin));
                Verdict::Failed(Failure::new(shown.collect(), printed, place, self.sandbox.evaluator.is_boxed))
            }
        };
        let spoils_the_rest =
            matches!(&verdict, Verdict::Failed(Failure { error: Some(_), .. })) && self.may_assign(&input);
        self.all.push(Finding {
            line: first.number,
            input: text::trim(&input).into(),
            verdict,
            notes,
            spoils_the_rest,
        });
        Ok(end)
    }

    fn may_assign(&self, input: &str) -> bool {
        tokens(input).any(|(token, bytes)| match token {
            Token::Name => self.sandbox.evaluator.role_of(&input[bytes]).is_some_and(|role| role != Role::Array),
            _ => matches!(token, Token::Assign | Token::Del | Token::Glyph('⍎') | Token::SystemName),
        })
    }

    /// `None` for a command that reaches beyond the workspace.
    fn command(&mut self, command: &str, rest: &str) -> Result<Option<Printed>> {
        let mut is_known = true;
        let printed = self.sandbox.run(|evaluator| match command {
            ")j" => j::run(evaluator, rest),
            _ => evaluator.command(command, rest).map(|known| is_known = known),
        })?;
        Ok(is_known.then_some(printed))
    }
}

/// How far a transcript is indented: as far as its prompt is too wide, if the lines below it agree.
fn margin(region: &Region, input: usize, output: usize) -> usize {
    let indent = region.lines[input].indent();
    let below = region.lines[output..].iter().take_while(|line| !line.is_blank() && line.indent() != indent);
    below.map(|line| line.indent()).fold(indent - PROMPT, usize::min)
}
