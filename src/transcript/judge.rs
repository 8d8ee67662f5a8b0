//! The third stage: running an example, and deciding whether the page is right, wrong, or cannot be told.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::block::{Line, Setting, TextBlock};
use super::compare::{self, Manner, Printed};
use super::example::Example;
use super::report::{Failure, Finding, Pairing, Reason, Step, Verdict};
use super::sandbox::Sandbox;
use super::shown;
use super::taint::{Taint, Taints, assigns, uses};
use crate::array::Value;
use crate::error::{Class, Error, Result, Source};
use crate::syntax::token::{Token, is_one, tokens};
use crate::syntax::tree::Role;
use crate::system::command;
use crate::text;

pub(super) struct Judge<'a> {
    sandbox: Sandbox<'a>,
    name: Arc<str>,
    pub findings: Vec<Finding>,
    pub steps: Vec<Step>,
    taints: Taints,
    names: PageNames,
    /// An example has failed that might have changed the workspace if it had run to its end.
    is_spoiled: bool,
    /// The page has asked that this block, or the next example, be left out.
    pub is_skipping: bool,
    pub skips_next: bool,
}

/// What the page says of names without assigning them.
#[derive(Default)]
struct PageNames {
    /// The names whose values come from the way that the page shows them.
    taken: HashSet<String>,
    /// Those of them that a roll with no seed had given another value, with that value.
    rolled: HashMap<String, Value>,
    /// The names that its sentences speak of.
    mentioned: HashSet<String>,
    /// For each name that an example lacked, which of the findings that is.
    lacked: HashMap<String, Vec<usize>>,
}

impl<'a> Judge<'a> {
    pub fn new(sandbox: Sandbox<'a>, name: &str, blocks: &[TextBlock]) -> Self {
        let (findings, steps, taints, is_spoiled, is_skipping, skips_next) = Default::default();
        let mentions = blocks.iter().filter(|block| block.setting == Setting::Mention).flat_map(|block| &block.lines);
        let mentioned = mentions.map(|line| line.text.clone()).filter(|text| is_one(Token::Name, text)).collect();
        let (name, names) = (name.into(), PageNames { mentioned, ..PageNames::default() });
        Self { sandbox, name, findings, steps, taints, names, is_spoiled, is_skipping, skips_next }
    }

    pub fn knows(&self, name: &str) -> bool {
        self.sandbox.evaluator.role_of(name).is_some() || self.taints.has(name)
    }

    /// Carries out a comment such as `aplomb: ⎕IO←0`, and says whether it asks for a skip.
    pub fn directive(&mut self, line: &Line) -> Result<bool> {
        let Some(orders) = line.text.trim_start_matches(['⍝', ' ']).strip_prefix("aplomb:") else { return Ok(false) };
        let mut words = orders.split([' ', ',', '⋄', '←', '=']).filter(|word| !word.is_empty()).map(str::to_lowercase);
        while let Some(word) = words.next() {
            let setting = match (word.trim_start_matches(['⎕', '-']), words.clone().next()) {
                ("skip", _) => return Ok(true),
                (name @ ("io" | "pp"), Some(value)) if is_one(Token::Number, &value) => format!("⎕{name}←{value}"),
                _ => "'a comment can say skip, ⎕IO←N or ⎕PP←N'⎕SIGNAL 2".into(),
            };
            let example = Example {
                input: text::trim(&line.text).into(),
                ..self.run(&[Line::new(line.number, &setting)], false)?
            };
            if example.error().is_some() {
                self.fail(example, &[], 0);
                break;
            }
            words.next();
        }
        Ok(false)
    }

    fn step(&mut self, input: &str) -> usize {
        self.steps.push(Step { input: input.into(), pairing: Pairing::Guessed("it has no prompt") });
        self.steps.len() - 1
    }

    pub fn run(&mut self, lines: &[Line], is_j: bool) -> Result<Example> {
        let (line, input) = (lines[0].number, lines.iter().map(|line| &line.raw[..]).collect::<Vec<_>>().join("\n"));
        let asks_for_skip =
            tokens(&input).any(|(token, bytes)| token == Token::Comment && input[bytes].contains("aplomb: skip"));
        let (printed, obstacle) = match std::mem::take(&mut self.skips_next) || self.is_skipping || asks_for_skip {
            true => (self.sandbox.run(|_| Ok(()))?, Some(Reason::Asked)),
            false => self.execute(line, &input, is_j)?,
        };
        let (step, input, printed) = (self.step(&input), text::trim(&input).to_owned(), vec![printed]);
        let (is_code, is_prompted) = (true, false);
        let mut example = Example { line, step, input, printed, is_code, is_prompted, is_j, obstacle, rests_on: None };
        let is_exercise = |name: &&str| {
            example.bare_name().is_none()
                && (self.names.mentioned.contains(*name) || example.lacks_function() && !example.is_misspelt())
        };
        let exercise = example.undefined().filter(is_exercise).map(|name| Reason::Exercise(name.into()));
        example.obstacle = example.obstacle.or(exercise);
        self.names.rolled.retain(|name, _| !assigns(&example.input, name));
        let evaluator = &self.sandbox.evaluator;
        example.rests_on =
            self.taints.follow(&example, |name| evaluator.role_of(name).is_some_and(|role| role != Role::Array));
        Ok(example)
    }

    fn execute(&mut self, line: usize, input: &str, is_j: bool) -> Result<(Printed, Option<Reason>)> {
        let (source, mut is_known) = (Source { name: self.name.clone(), first_line: line, text: input.into() }, true);
        let command = command::split(input);
        self.sandbox.evaluator.workspace.settings.chance.take();
        let mut printed = self.sandbox.run(|evaluator| match &command {
            _ if is_j => evaluator.run_j(input),
            Some((name, rest)) => evaluator.page_command(name, rest).map(|known| is_known = known),
            None => evaluator.run(source),
        })?;
        let opening = input.trim_start_matches([' ', '↑', '⍪']).to_uppercase();
        printed.is_listing |= opening.starts_with("⎕CR") || opening.starts_with("⎕NR");
        // An error with no place is a command's own, and other APLs give theirs more options.
        let is_refused = |error: &Error| error.line().is_none() || input.contains(" -?") || command.is_none();
        let obstacle = match (&printed.error, &command) {
            (_, Some((name, _))) if !is_known => Some(Reason::LeftOut(format!("{name} does not run in a page"))),
            (Some(error), _) if error.class() == Class::Nonce || opening.starts_with(']') && is_refused(error) => {
                Some(Reason::LeftOut(error.cause().into()))
            }
            (Some(error), _) if matches!(error.class(), Class::FileAccess | Class::FileName) => {
                Some(Reason::Outside(error.cause().into()))
            }
            _ => self.sandbox.evaluator.workspace.settings.chance.take().map(Reason::Chance),
        };
        Ok((printed, obstacle))
    }

    /// All the statements of a notebook's cell as one example, if it has any.
    pub fn run_cell(&mut self, cell: &TextBlock) -> Result<Option<Example>> {
        let (mut index, mut whole) = (0, None::<Example>);
        while let Some(line) = cell.lines.get(index) {
            let start = index;
            index += 1;
            if line.text.trim_start().starts_with('⍝') {
                self.is_skipping |= self.directive(line)?;
            } else if !line.is_blank() && command::split(&line.raw).is_none_or(|(name, _)| name != "]dinput") {
                let is_defined_here = start > 0 && cell.lines[start - 1].text.trim().eq_ignore_ascii_case("]dinput");
                let is_bare_definition = is_defined_here
                    && !line.text.trim_start().starts_with(':')
                    && cell.input_end(start) == index
                    && cell.lines[index..].iter().any(|line| !line.is_blank());
                // After `]dinput` a traditional function needs no ∇.
                let next = if is_bare_definition {
                    index = cell.lines.len();
                    let header = Line::new(line.number, &format!("∇ {}", line.raw));
                    self.run(&[&[header], &cell.lines[start + 1..], &[Line::new(line.number, "∇")]].concat(), false)?
                } else {
                    index = cell.input_end(start);
                    self.run(&cell.lines[start..index], cell.setting == Setting::J)?
                };
                whole = Some(match whole {
                    Some(whole) => whole.followed_by(next),
                    None => next,
                });
            }
        }
        Ok(whole)
    }

    fn add(&mut self, example: &Example, verdict: Verdict) -> &mut Finding {
        let notes = example.is_j.then(|| "read as J".into()).into_iter().collect();
        let (line, step, input) = (example.line, example.step, example.input.clone());
        self.findings.push_mut(Finding { line, step, input, verdict, notes, fill: None })
    }

    fn failure(&self, example: &Example, lines: &[Line], margin: usize) -> Failure {
        let mut failure = Failure::new(example, lines, margin);
        failure.withheld = self.is_spoiled.then_some("an earlier example did not run to its end").or(failure.withheld);
        failure
    }

    fn may_assign(&self, input: &str) -> bool {
        tokens(input).any(|(token, bytes)| match token {
            Token::Name => self.sandbox.evaluator.role_of(&input[bytes]).is_some_and(|role| role != Role::Array),
            _ => matches!(token, Token::Assign | Token::Del | Token::Glyph('⍎') | Token::SystemName),
        })
    }

    pub fn skip_line(&mut self, line: &Line, reason: Reason) {
        let (line, input, verdict) = (line.number, text::trim(&line.text).to_owned(), Verdict::Skipped(reason));
        let (step, notes) = (self.step(&input), Vec::new());
        self.findings.push(Finding { line, step, input, verdict, notes, fill: None });
    }

    /// Why a difference from the page would prove nothing.
    fn excuse(example: &Example) -> Option<Reason> {
        example.obstacle.clone().or(match example.rests_on {
            Some(Taint::Skipped(line)) => Some(Reason::DependsOn(line)),
            _ => example.is_outline().then_some(Reason::NotAnExample("it is an outline, and cannot run")),
        })
    }

    /// For an example that printed something, where the page shows nothing. `is_odd` if its neighbours show theirs.
    pub fn unshown(&mut self, example: Example, is_odd: bool) {
        let error = example.error().map(Error::class);
        let reason = match (Self::excuse(&example), error) {
            (Some(reason), _) => reason,
            (_, Some(_))
                if example.input.split_once('⍝').is_some_and(|(_, remark)| remark.to_lowercase().contains("error")) =>
            {
                Reason::NoOutput
            }
            (_, Some(Class::Timeout | Class::WsFull | Class::Limit)) => return self.fail(example, &[], 0),
            _ if example.cannot_run() && (!is_odd || !example.is_prompted) || example.is_script() => {
                // Whatever uses what it would have assigned is no better.
                self.taints.record(&example.input, Some(Taint::Skipped(example.line)), |_| false);
                Reason::NotAnExample("it cannot run and shows no output, like a sketch")
            }
            (_, Some(_)) if example.assigns() || !example.is_prompted => return self.fail(example, &[], 0),
            _ if is_odd => return self.fail(example, &[], 0),
            (_, None) if example.rows() == 0 => return,
            _ => Reason::NoOutput,
        };
        let fill =
            (matches!(reason, Reason::NoOutput) && example.rests_on.is_none()).then(|| self.failure(&example, &[], 0));
        self.add(&example, Verdict::Skipped(reason)).fill = fill;
    }

    /// Several examples whose outputs stand together.
    pub fn compare_all(&mut self, examples: Vec<Example>, lines: &[Line], manner: Manner) -> Result<()> {
        if compare::shows_all(examples.iter(), lines, manner) {
            return examples
                .into_iter()
                .filter(|example| example.rows() > 0)
                .try_for_each(|example| self.pass(&example, None));
        }
        examples.into_iter().reduce(Example::followed_by).map_or(Ok(()), |whole| self.compare(whole, lines, manner))
    }

    pub fn compare(&mut self, example: Example, lines: &[Line], manner: Manner) -> Result<()> {
        let commands: Vec<_> = example.input.lines().map(|line| command::split(line).map(|(name, _)| name)).collect();
        let sets_display = |name: &Option<String>| matches!(name.as_deref(), Some("]box" | "]boxing" | "]rows"));
        if example.error().is_none() && commands.iter().all(sets_display) {
            return Ok(());
        }
        let kept = compare::without_chatter(lines, commands.iter().any(Option::is_some));
        let is_run = !matches!(example.obstacle, Some(Reason::LeftOut(_) | Reason::Asked)) || example.error().is_some();
        if is_run && example.is_shown_by(&kept, manner) {
            let heading = compare::shown(&example.printed[0], &kept, manner).and_then(|found| found.glued_heading);
            return if example.printed.iter().all(|printed| printed.is_silent && printed.error.is_none()) {
                Ok(())
            } else {
                self.pass(&example, heading)
            };
        }
        let (excuse, is_undefined) =
            (Self::excuse(&example), example.error().is_some_and(|error| error.class() == Class::Value));
        let shows_error = kept.iter().any(|line| compare::error_class(&line.text).is_some());
        let name =
            example.bare_name().filter(|_| !shows_error && (example.is_code || !is_undefined)).map(str::to_owned);
        let reason = match (&name, excuse) {
            (_, Some(reason @ (Reason::Chance(_) | Reason::DependsOn(_)))) => {
                self.carry_on(&example, &kept).map(|()| reason)?
            }
            (_, Some(reason)) => reason,
            (Some(name), _)
                if (is_undefined || self.names.taken.contains(name))
                    && (example.rests_on.is_none() || self.names.lacked.contains_key(name))
                    && self.take(name, &kept, example.line)? =>
            {
                Reason::TakenAsShown
            }
            _ if example.error().is_none() && compare::abridged(&example, &kept) == Some(true) => Reason::Abridged,
            _ if !example.is_code
                && matches!(example.error().map(Error::class), Some(Class::Syntax))
                && !shows_error =>
            {
                Reason::NotAnExample("it might be code, but it cannot run")
            }
            _ => {
                // Later examples may be about the value that the page shows.
                if let (Some(name), None) = (&name, example.rests_on) {
                    self.taints.set(name, Some(Taint::Failed(example.line)));
                }
                self.fail(example, lines, manner.margin);
                return Ok(());
            }
        };
        self.add(&example, Verdict::Skipped(reason));
        Ok(())
    }

    /// Gives `name` the value that `lines` show, and says whether they show any.
    fn take(&mut self, name: &str, lines: &[Line], line: usize) -> Result<bool> {
        let Some((array, is_sure)) = shown::value(lines) else { return Ok(false) };
        self.sandbox.evaluator.set_variable(name, array)?;
        self.taints.set(name, (!is_sure).then_some(Taint::Skipped(line)));
        self.names.taken.insert(name.into());
        // The page spoke of its shape, or the like, before it showed it.
        for index in self.names.lacked.remove(name).unwrap_or_default() {
            self.findings[index].verdict = Verdict::Skipped(Reason::DependsOn(line));
        }
        Ok(true)
    }

    /// After a result that another run would not give, goes on with the value that the page shows for it.
    fn carry_on(&mut self, example: &Example, lines: &[Line]) -> Result<()> {
        let evaluator = &mut *self.sandbox.evaluator;
        let named = example.displayed_name().and_then(|name| Some((name, evaluator.variable_named(name)?)));
        let (Some((name, own)), Some((shown, is_sure))) = (named, shown::value(lines)) else { return Ok(()) };
        // Our own value settles what the page cannot show, such as whether one number is a scalar.
        let is_alike = own.is_simple() && own.len() == shown.len() && own.is_text() == shown.is_text();
        let is_rounded = lines.iter().any(|line| line.text.contains(['.', 'E'])) && !own.is_text();
        if is_rounded || !(is_alike || is_sure && own.rank() == shown.rank() && own.is_simple() == shown.is_simple()) {
            return Ok(());
        }
        evaluator.set_variable(name, if is_alike { shown.reshaped(own.shape())? } else { shown })?;
        self.taints.set(name, None);
        self.names.rolled.extend(evaluator.workspace.settings.seed.get().is_none().then(|| (name.into(), own)));
        Ok(())
    }

    fn pass(&mut self, example: &Example, heading: Option<&str>) -> Result<()> {
        if let Some(reason) = self.luck(example)? {
            self.add(example, Verdict::Skipped(reason));
            return Ok(());
        }
        if example.error().is_some() && example.obstacle.is_none() {
            self.taints.record(&example.input, example.rests_on, |_| false);
        }
        let note = heading.map(|heading| format!("\"{heading}\" after the last row was read as a heading"));
        self.add(example, Verdict::Passed).notes.extend(note);
        Ok(())
    }

    /// Why an example that prints what the page shows would not do so for a reader. One that uses chance is run again
    /// and again, and one that uses a roll as the page shows it is run with our own.
    fn luck(&mut self, example: &Example) -> Result<Option<Reason>> {
        let rolls: Vec<_> =
            self.names.rolled.clone().into_iter().filter(|(name, _)| uses(&example.input, name)).collect();
        let (reason, runs) = match &example.obstacle {
            Some(reason @ Reason::Chance(_)) => (reason.clone(), 20),
            _ if !rolls.is_empty() => (Reason::AgreesWithRoll, 1),
            _ => return Ok(None),
        };
        if self.sandbox.evaluator.workspace.settings.seed.get().is_some() && example.printed.len() == 1 {
            return Ok(None);
        }
        let trial = self.sandbox.evaluator.workspace.fork();
        let own = std::mem::replace(&mut self.sandbox.evaluator.workspace, trial);
        let may_write = std::mem::replace(&mut self.sandbox.options.may_write, false);
        let differs = || {
            rolls.into_iter().try_for_each(|(name, own)| self.sandbox.evaluator.set_variable(&name, own))?;
            let is_same = |again: &Printed| again.plain().iter().eq(example.printed.iter().flat_map(Printed::plain));
            let mut again = (0..runs).map(|_| self.execute(example.line, &example.input, example.is_j));
            again.find(|again| !again.as_ref().is_ok_and(|again| is_same(&again.0))).transpose()
        };
        let other = differs();
        (self.sandbox.evaluator.workspace, self.sandbox.options.may_write) = (own, may_write);
        Ok(other?.map(|_| reason))
    }

    fn fail(&mut self, example: Example, lines: &[Line], margin: usize) {
        let mut failure = self.failure(&example, lines, margin);
        if let Some(Taint::Failed(line)) = example.rests_on {
            (failure.follows, failure.withheld) = (Some(line), Some("it follows from an earlier failure"));
        }
        if let Some(name) = example.undefined() {
            self.taints.set(name, Some(Taint::Failed(failure.follows.unwrap_or(example.line))));
            self.names.lacked.entry(name.into()).or_default().push(self.findings.len());
        }
        self.is_spoiled |= example.error().is_some() && self.may_assign(&example.input);
        self.add(&example, Verdict::Failed(failure));
    }
}
