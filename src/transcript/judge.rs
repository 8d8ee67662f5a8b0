//! The third stage: deciding whether the page is right about an example, is wrong, or cannot be told.

use super::block::Line;
use super::compare::{self, Fit, Manner};
use super::example::{Example, Mark};
use super::printed::Printed;
use super::report::{Failure, Finding, Reason, Verdict};
use super::runner::Runner;
use super::taint::{self, Taint};
use super::{dialect, names, row, shown};
use crate::error::Result;
use crate::primitive::Variation;
use crate::runtime::host;
use crate::syntax::token::{Token, is_one, tokens};
use crate::text;

/// How often an example that uses chance must give the page's result again to pass.
const LUCKY_RUNS: usize = 20;

pub(super) struct Judge<'a> {
    pub runner: Runner<'a>,
    pub findings: Vec<Finding>,
    /// An example has failed that might have changed the workspace if it had run to its end.
    has_gap: bool,
}

impl<'a> Judge<'a> {
    pub fn new(runner: Runner<'a>) -> Self {
        Self { runner, findings: Vec::new(), has_gap: false }
    }

    /// Carries out a comment such as `aplomb: ⎕IO←0`, and says whether it asks for a skip.
    pub fn directive(&mut self, line: &Line) -> Result<bool> {
        Ok(self.runner.directive(line)?.unwrap_or_else(|refused| {
            self.fail(*refused, &[], 0);
            false
        }))
    }

    pub fn skip_line(&mut self, line: &Line, reason: Reason) {
        let input = text::trim(&line.text);
        let step = self.runner.step(line.place, input);
        self.findings.push(Finding::new(line.place, step..step + 1, input, Verdict::Skipped(reason)));
    }

    /// For an example that printed something, where the page shows nothing. `is_odd` if its neighbours show theirs.
    pub fn unshown(&mut self, example: Example, is_odd: bool) {
        let is_meant = example.input.split_once('⍝').is_some_and(|(_, remark)| remark.to_lowercase().contains("error"));
        let is_repeatable = example.taint.is_none_or(|taint| matches!(taint, Taint::Own(_)))
            && match &example.obstacle {
                Some(Reason::Varies(variation)) => variation.is_repeatable() && self.runner.taints.of("⎕RL").is_none(),
                obstacle => obstacle.is_none(),
            };
        let no_output = Reason::NoOutput(example.error().map(|error| error.class_name()));
        let reason = match self.excuse(&example, &[]) {
            Some(_) if is_repeatable && !example.is_outline() => no_output,
            Some(reason) => reason,
            None if example.mark != Mark::Prompt || example.error().is_some() && is_meant => no_output,
            None if example.printed.iter().any(Printed::reached_limit) => return self.fail(example, &[], 0),
            None if example.cannot_run() && !is_odd || example.is_script() => {
                Reason::NotAnExample("it cannot run and shows no output, like a sketch")
            }
            // A function alone computes nothing that the page could have left out.
            None if example.printed[0].is_listing => no_output,
            None if is_odd || example.error().is_some() && example.assigns() => return self.fail(example, &[], 0),
            None => no_output,
        };
        let fill = (matches!(reason, Reason::NoOutput(_)) && is_repeatable && example.mark == Mark::Prompt)
            .then(|| self.failure(&example, &[], 0));
        self.skip(&example, reason).fill = fill;
    }

    /// Several examples whose outputs stand together.
    pub fn compare_all(&mut self, examples: Vec<Example>, lines: &[Line], manner: Manner) -> Result<()> {
        if compare::shows_all(examples.iter(), lines, manner) {
            return examples
                .iter()
                .filter(|example| example.rows() > 0)
                .try_for_each(|example| self.pass(example, None));
        }
        examples.into_iter().reduce(Example::followed_by).map_or(Ok(()), |whole| self.compare(whole, lines, manner))
    }

    /// Judges an example by the `lines` that the page shows for it.
    pub fn compare(&mut self, example: Example, lines: &[Line], manner: Manner) -> Result<()> {
        let sets_display =
            |line: &str| ["]box", "]rows"].iter().any(|name| line.trim_start().to_lowercase().starts_with(name));
        if example.error().is_none() && example.input.lines().all(sets_display) {
            return Ok(());
        }
        let is_run = !matches!(example.obstacle, Some(Reason::LeftOut(_) | Reason::Asked)) || example.error().is_some();
        if is_run && example.is_shown_by(lines, manner) {
            if example.printed.iter().all(|printed| printed.is_silent && printed.error.is_none()) {
                return Ok(());
            }
            let heading = compare::shown(&example.printed[0], lines, manner).and_then(|found| found.glued_heading);
            return self.pass(&example, heading);
        }
        let shows_error = lines.iter().any(|line| row::error_class(&line.text).is_some());
        let name = example.bare_name().filter(|_| !shows_error);
        if let Some(name) = name
            && self.only_page_knows(&example)
            && self.take_as_shown(name, &example, lines, manner)?
        {
            self.skip(&example, Reason::TakenAsShown);
        } else if let Some(reason) =
            self.excuse(&example, lines).or_else(|| self.lack_of_evidence(&example, lines, manner))
        {
            if matches!(reason, Reason::Varies(_) | Reason::DependsOn(_)) {
                self.carry_on(&example, lines, manner)?;
            }
            self.skip(&example, reason);
        } else {
            // Later examples may be about the value that the page shows.
            if let (Some(name), None) = (name, example.taint) {
                self.runner.taints.set(name, Some(Taint::Failed(example.place)));
            }
            self.fail(example, lines, manner.margin);
        }
        Ok(())
    }

    /// Whether the example is a name alone, to which no example has given a value.
    pub fn only_page_knows(&self, example: &Example) -> bool {
        example.bare_name().is_some_and(|name| {
            let follows_failure = example.mark == Mark::Prompt && matches!(example.taint, Some(Taint::Failed(_)));
            let is_lacking = example.undefined().is_some() && !follows_failure;
            is_lacking || self.runner.given.is_shown(name)
        })
    }

    /// Why aplomb may not have run the example as the page did.
    fn excuse(&self, example: &Example, lines: &[Line]) -> Option<Reason> {
        if let Some(obstacle) = &example.obstacle {
            return Some(obstacle.clone());
        }
        if let Some(Taint::Skipped(place) | Taint::Own(place)) = example.taint {
            return Some(Reason::DependsOn(place.line));
        }
        if example.is_outline() {
            return Some(Reason::NotAnExample("it is an outline, and cannot run"));
        }
        // A system function is given a name in quotes, and a list of names shows one, that the page has not defined.
        let is_unknown = |name: &&str| is_one(Token::Name, name) && !self.runner.knows(name);
        let asked = names::quoted(&example.input).filter(|_| example.input.contains('⎕') && example.rows() == 0);
        let listed =
            lines.iter().filter(|_| taint::lists_names(&example.input)).flat_map(|line| row::items(&line.text));
        asked.chain(listed).find(is_unknown).map(|name| Reason::Undefined(name.into()))
    }

    /// Why `lines`, which are not what the example printed, do not show that the page is wrong.
    fn lack_of_evidence(&self, example: &Example, lines: &[Line], manner: Manner) -> Option<Reason> {
        let shows_error = lines.iter().any(|line| row::error_class(&line.text).is_some());
        if example.error().is_none() && compare::abridged(example, lines) == Some(true) {
            return Some(Reason::Abridged);
        }
        if example.mark == Mark::None && example.cannot_run() && example.near_name().is_none() && !shows_error {
            return Some(Reason::NotAnExample("it might be code, but it cannot run"));
        }
        if let Some(Taint::Shown(place)) = example.taint
            && (example.printed.len() > 1 || compare::fit(&example.printed[0], lines, manner) == Fit::Unlike)
        {
            return Some(Reason::DependsOn(place.line));
        }
        let command = self.runner.taints.of_display().filter(|_| compare::has_same_content(example, lines));
        command.map(|place| Reason::DependsOn(place.line))
    }

    /// Gives `name` the value that `lines` show, and says whether they show any.
    fn take_as_shown(&mut self, name: &str, example: &Example, lines: &[Line], manner: Manner) -> Result<bool> {
        let Some(shown) = shown::value(lines) else { return Ok(false) };
        // What was left out may have made a namespace, which can show as any text.
        let may_be_other = shown.value.is_text() && matches!(example.taint, Some(Taint::Skipped(_)));
        let taint = match (shown.is_sure && !may_be_other, manner.is_exact) {
            (true, true) => None,
            (true, false) if !(shown.value.is_text() && lines.iter().any(|line| line.text.trim().contains(' '))) => {
                Some(Taint::Shown(example.place))
            }
            _ => Some(Taint::Skipped(example.place)),
        };
        let other_values = if manner.is_exact { Vec::new() } else { shown::other_values(lines) };
        self.runner.sandbox.evaluator.set_variable(name, shown.value)?;
        self.runner.taints.set(name, taint);
        self.runner.given.show(name, other_values);
        Ok(true)
    }

    /// After a result that another run would not give, goes on with the value that the page shows for it.
    fn carry_on(&mut self, example: &Example, lines: &[Line], manner: Manner) -> Result<()> {
        let evaluator = &mut *self.runner.sandbox.evaluator;
        let named = example.displayed_name().and_then(|name| Some((name, evaluator.variable_named(name)?)));
        let (Some((name, own)), Some(shown::Shown { value, is_sure })) = (named, shown::value(lines)) else {
            return Ok(());
        };
        // Our own value decides what the page cannot show, such as whether one number is a scalar.
        let is_alike = own.is_simple() && own.len() == value.len() && own.is_text() == value.is_text();
        let is_rounded = lines.iter().any(|line| line.text.contains(['.', 'E'])) && !own.is_text();
        let has_same_form =
            is_sure && manner.is_exact && own.rank() == value.rank() && own.is_simple() == value.is_simple();
        if is_rounded || !(is_alike || has_same_form) {
            return Ok(());
        }
        evaluator.set_variable(name, if is_alike { value.reshaped(own.shape())? } else { value })?;
        self.runner.taints.set(name, None);
        if evaluator.workspace.settings.seed.get().is_none() {
            self.runner.rolled.insert(name.into(), own);
        }
        Ok(())
    }

    fn pass(&mut self, example: &Example, heading: Option<&str>) -> Result<()> {
        if let Some(reason) = self.luck(example)? {
            self.add(example, Verdict::Skipped(reason));
            return Ok(());
        }
        // The page's own run was stopped by the same error.
        self.runner.taints.revise(example, None);
        let note = heading.map(|heading| format!("\"{heading}\" after the last row was read as a heading"));
        self.add(example, Verdict::Passed).notes.extend(note);
        if let Some(heading) = heading {
            self.runner.section.heading = Some(heading.into());
        }
        Ok(())
    }

    /// Why an example that prints what the page shows would not do so for a reader. One that uses chance is run again
    /// and again, and one that uses a roll as the page shows it is run with our own.
    fn luck(&mut self, example: &Example) -> Result<Option<Reason>> {
        let rolls: Vec<_> = self.runner.rolled.iter().filter(|(name, _)| names::uses(&example.input, name)).collect();
        let (reason, runs) = match &example.obstacle {
            Some(reason @ Reason::Varies(Variation::Random | Variation::Clock(_))) => (reason.clone(), LUCKY_RUNS),
            _ if !rolls.is_empty() => (Reason::AgreesWithRoll, 1),
            _ => return Ok(None),
        };
        let rolls: Vec<_> = rolls.into_iter().map(|(name, own)| (name.clone(), own.clone())).collect();
        let deadline = host::now().saturating_add(self.runner.sandbox.options.timeout / 3);
        let trial = self.runner.sandbox.evaluator.workspace.fork();
        let (always_agrees, _) = self.runner.aside(trial, |runner| {
            rolls.into_iter().try_for_each(|(name, own)| runner.sandbox.evaluator.set_variable(&name, own))?;
            // A slow example is run again at least once, but only so often as leaves time to compare it.
            for _ in (0..runs).take_while(|&run| run == 0 || host::now() < deadline) {
                let (again, _) = runner.execute(example.place, &example.input, example.is_j)?;
                if !again.plain().iter().eq(example.printed.iter().flat_map(Printed::plain)) {
                    return Ok(false);
                }
            }
            Ok(true)
        })?;
        Ok((!always_agrees).then_some(reason))
    }

    fn skip(&mut self, example: &Example, reason: Reason) -> &mut Finding {
        // Whatever uses what it would have assigned is no better.
        self.runner.taints.revise(example, Some(Taint::Skipped(example.place)));
        self.add(example, Verdict::Skipped(reason))
    }

    fn fail(&mut self, example: Example, lines: &[Line], margin: usize) {
        let mut failure = self.failure(&example, lines, margin);
        if let Some(Taint::Failed(place)) = example.taint {
            failure.follows = Some(place);
            failure.withheld = Some("it follows from an earlier failure");
        }
        if let Some(name) = example.undefined() {
            self.runner.taints.set(name, Some(Taint::Failed(failure.follows.unwrap_or(example.place))));
        }
        self.has_gap |= example.error().is_some() && self.may_assign(&example.input);
        let note = failure.differs_only_in_spacing().then(|| "the items agree, but their spacing does not".to_owned());
        let culprit = self
            .first_wrong_statement(&example, lines, margin)
            .map(|input| format!("the first wrong output is that of {input}"));
        self.add(&example, Verdict::Failed(failure)).notes.extend(culprit.into_iter().chain(note));
    }

    /// The start of the statement to look at, where the example has several and that is not the first.
    fn first_wrong_statement(&self, example: &Example, mut lines: &[Line], margin: usize) -> Option<String> {
        let is_wrong = |printed: &Printed| match compare::shown(printed, lines, Manner { margin, ..Manner::NOTEBOOK }) {
            Some(found) => {
                lines = &lines[found.len..];
                false
            }
            None => true,
        };
        let index = example
            .printed
            .iter()
            .position(is_wrong)
            .filter(|&index| index > 0 && example.printed.len() == example.steps.len())?;
        Some(
            text::abridge(text::trim(text::lines(&self.runner.steps[example.steps.start + index].input).next()?), 60)
                .into(),
        )
    }

    fn failure(&self, example: &Example, lines: &[Line], margin: usize) -> Failure {
        let mut failure = Failure::new(example, lines, margin);
        failure.withheld = failure.withheld.or(self.has_gap.then_some("an earlier example did not run to its end"));
        failure.is_in_every_apl = example.is_j || example.error().is_none() && dialect::is_universal(&example.input);
        failure
    }

    fn may_assign(&self, input: &str) -> bool {
        tokens(input).any(|(token, bytes)| match token {
            Token::Name => self.runner.is_function(&input[bytes]),
            _ => matches!(token, Token::Assign | Token::Del | Token::Glyph('⍎') | Token::SystemName),
        })
    }

    fn add(&mut self, example: &Example, verdict: Verdict) -> &mut Finding {
        let found = self.findings.push_mut(Finding::new(example.place, example.steps.clone(), &example.input, verdict));
        found.notes.extend(example.is_j.then(|| "read as J".into()));
        found
    }
}
