//! The third stage: running an example, and deciding whether the page is right, wrong, or cannot be told.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::block::{Block, Line, Setting};
use super::compare::{self, Manner, Printed};
use super::doubt::{Doubt, Doubts};
use super::example::Example;
use super::report::{Failure, Finding, Place, Reason, Verdict};
use super::sandbox::Sandbox;
use super::{j, shown};
use crate::error::{Class, Error, Result, Source};
use crate::eval::command;
use crate::syntax::token::{Token, is_one, tokens};
use crate::syntax::tree::Role;
use crate::text;

/// What the page shows as output, and where `--update` may write.
pub(super) struct Shown<'a> {
    pub lines: &'a [Line],
    pub manner: Manner,
    pub place: Option<Place>,
}

pub(super) struct Judge<'a> {
    sandbox: Sandbox<'a>,
    name: Arc<str>,
    pub findings: Vec<Finding>,
    doubts: Doubts,
    /// The names whose values come from the way that the page shows them.
    taken: HashSet<String>,
    /// The names that its sentences speak of.
    mentioned: HashSet<String>,
    /// For each name that an example lacked, which of the findings that is.
    lacked: HashMap<String, Vec<usize>>,
    /// The page has asked that this block, or the next example, be left out.
    pub is_skipping: bool,
    pub skips_next: bool,
}

impl<'a> Judge<'a> {
    pub fn new(sandbox: Sandbox<'a>, name: &str, blocks: &[Block]) -> Self {
        let (findings, doubts, taken, lacked) = Default::default();
        let mentions = blocks.iter().filter(|block| block.setting == Setting::Mention).flat_map(|block| &block.lines);
        let mentioned = mentions.map(|line| line.text.clone()).filter(|text| is_one(Token::Name, text)).collect();
        let name = name.into();
        Self { sandbox, name, findings, doubts, taken, mentioned, lacked, is_skipping: false, skips_next: false }
    }

    pub fn knows(&self, name: &str) -> bool {
        self.sandbox.evaluator.role_of(name).is_some() || self.doubts.has(name)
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
                self.fail(example, &[], None);
                break;
            }
            words.next();
        }
        Ok(false)
    }

    pub fn run(&mut self, lines: &[Line], is_j: bool) -> Result<Example> {
        let (line, input) = (lines[0].number, lines.iter().map(|line| &line.raw[..]).collect::<Vec<_>>().join("\n"));
        let asks_for_skip =
            tokens(&input).any(|(token, bytes)| token == Token::Comment && input[bytes].contains("aplomb: skip"));
        let (printed, obstacle) = match std::mem::take(&mut self.skips_next) || self.is_skipping || asks_for_skip {
            true => (self.sandbox.run(|_| Ok(()))?, Some(Reason::Asked)),
            false => self.execute(line, &input, is_j)?,
        };
        let is_undefined = printed.error.as_ref().is_some_and(|error| error.class() == Class::Value);
        let has_any = |words: &[&str]| words.iter().any(|word| input.to_uppercase().contains(word));
        let rests_on = (self.doubts.behind(&input))
            .or(self.doubts.of_unknown_names.filter(|_| is_undefined))
            .or(self.doubts.behind_errors().filter(|_| printed.error.is_some()))
            .or(self.doubts.of_name_list.filter(|_| has_any(&["⎕NL", "⎕NC", ")FNS", ")VARS", ")OPS"])));
        let own = obstacle.as_ref().map(|_| Doubt::Skipped(line));
        let evaluator = &self.sandbox.evaluator;
        let doubt = own.or(rests_on).or(printed.error.as_ref().map(|_| Doubt::Failed(line)));
        self.doubts.record(&input, doubt, |name| evaluator.role_of(name).is_some_and(|role| role != Role::Array));
        // These bring in names that cannot be told from the text.
        let imports = [
            "⎕CY",
            "⎕FIX",
            "⎕WC",
            "⎕NA",
            "⎕USING",
            "⎕FX",
            ")COPY",
            ")LOAD",
            ")ED",
            ")NS",
            ")CS",
            "]GET",
            "]LOAD",
            "]LINK",
            ":CLASS",
            ":INTERFACE",
            ":NAMESPACE",
        ];
        if own.is_some() && has_any(&imports) {
            (self.doubts.of_unknown_names, self.doubts.of_name_list) = (own, own);
        }
        Ok(Example {
            line,
            input: text::trim(&input).into(),
            printed: vec![printed],
            is_marked: true,
            is_prompted: false,
            is_j,
            obstacle,
            rests_on,
        })
    }

    fn execute(&mut self, line: usize, input: &str, is_j: bool) -> Result<(Printed, Option<Reason>)> {
        let (source, mut is_known) = (Source { name: self.name.clone(), first_line: line, text: input.into() }, true);
        let command = command::split(input);
        self.sandbox.evaluator.workspace.settings.chance.take();
        let printed = self.sandbox.run(|evaluator| match &command {
            _ if is_j => j::run(evaluator, input),
            Some((name, rest)) if name == ")j" => j::run(evaluator, rest),
            Some((name, rest)) => evaluator.command(name, rest).map(|known| is_known = known),
            None => evaluator.run(source),
        })?;
        let obstacle = match (&printed.error, command) {
            (_, Some((name, _))) if !is_known => Some(Reason::LeftOut(format!("{name} does not run in a page"))),
            (Some(error), _) if error.class() == Class::Nonce => Some(Reason::LeftOut(error.cause().into())),
            (Some(error), _) if matches!(error.class(), Class::FileAccess | Class::FileName) => {
                Some(Reason::Outside(error.cause().into()))
            }
            (Some(error), _)
                if let Some((name, _)) = error.cause().split_once(" is not defined")
                    && (self.mentioned.contains(name)
                        || is_applied(name, input) && !error.cause().contains("did you mean"))
                    && !is_one(Token::Name, input.split('⍝').next().map_or("", text::trim)) =>
            {
                Some(Reason::Exercise(name.into()))
            }
            _ => self.sandbox.evaluator.workspace.settings.chance.take().map(Reason::Chance),
        };
        Ok((printed, obstacle))
    }

    /// All the statements of a notebook's cell as one example, if it has any.
    pub fn run_cell(&mut self, cell: &Block) -> Result<Option<Example>> {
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
        let is_cut_short =
            matches!(verdict, Verdict::Failed(_)) && example.error().is_some() && self.may_assign(&example.input);
        self.findings.push_mut(Finding {
            line: example.line,
            input: example.input.clone(),
            verdict,
            notes,
            spoils_the_rest: is_cut_short,
            fill: None,
        })
    }

    fn may_assign(&self, input: &str) -> bool {
        tokens(input).any(|(token, bytes)| match token {
            Token::Name => self.sandbox.evaluator.role_of(&input[bytes]).is_some_and(|role| role != Role::Array),
            _ => matches!(token, Token::Assign | Token::Del | Token::Glyph('⍎') | Token::SystemName),
        })
    }

    pub fn skip_line(&mut self, line: &Line, reason: Reason) {
        let (input, verdict) = (text::trim(&line.text).into(), Verdict::Skipped(reason));
        self.findings.push(Finding {
            line: line.number,
            input,
            verdict,
            notes: Vec::new(),
            spoils_the_rest: false,
            fill: None,
        });
    }

    /// Why a difference from the page would prove nothing.
    fn excuse(example: &Example) -> Option<Reason> {
        example.obstacle.clone().or(match example.rests_on {
            Some(Doubt::Skipped(line)) => Some(Reason::DependsOn(line)),
            _ => example.is_outline().then_some(Reason::NotAnExample("it is an outline, and cannot run")),
        })
    }

    /// For an example that printed something, where the page shows nothing. `is_odd` if its neighbours show theirs.
    pub fn unshown(&mut self, example: Example, place: Option<Place>, is_odd: bool) {
        let error = example.error().map(Error::class);
        let assigns = tokens(&example.input).any(|(token, _)| token == Token::Assign);
        let reason = match (Self::excuse(&example), error) {
            (Some(reason), _) => reason,
            (_, Some(_))
                if example.input.split_once('⍝').is_some_and(|(_, remark)| remark.to_lowercase().contains("error")) =>
            {
                Reason::NoOutput
            }
            (_, Some(Class::Timeout | Class::WsFull | Class::Limit)) => return self.fail(example, &[], place),
            _ if example.cannot_run() && (!is_odd || !example.is_prompted) => {
                // Whatever uses what it would have assigned is no better.
                self.doubts.record(&example.input, Some(Doubt::Skipped(example.line)), |_| false);
                Reason::NotAnExample("it cannot run and shows no output, like a sketch")
            }
            (_, Some(_)) if is_odd || assigns || !example.is_prompted => return self.fail(example, &[], place),
            (_, None) if is_odd => return self.fail(example, &[], place),
            (_, None) if example.rows() == 0 => return,
            _ => Reason::NoOutput,
        };
        let fill = place.filter(|_| matches!(reason, Reason::NoOutput) && example.rests_on.is_none());
        let fill = fill.map(|place| Failure::new(&example, &[], Some(place)));
        self.add(&example, Verdict::Skipped(reason)).fill = fill;
    }

    /// Several examples whose outputs stand together.
    pub fn compare_all(&mut self, examples: Vec<Example>, shown: Shown) -> Result<()> {
        if compare::shows_all(examples.iter(), shown.lines, shown.manner) {
            return examples
                .into_iter()
                .filter(|example| example.rows() > 0)
                .try_for_each(|example| self.pass(&example, None));
        }
        examples.into_iter().reduce(Example::followed_by).map_or(Ok(()), |whole| self.compare(whole, shown))
    }

    pub fn compare(&mut self, example: Example, Shown { lines, manner, place }: Shown) -> Result<()> {
        // Other APLs answer such commands with "Was OFF" or "clear ws", and say when they load their commands.
        let is_answer = |line: &Line| {
            line.text.trim_start().starts_with("Was ") || line.text.trim().eq_ignore_ascii_case("clear ws")
        };
        let is_chatter = |line: &Line| line.text.starts_with("Rebuilding user command cache");
        let commands: Vec<_> = example.input.lines().map(command::split).collect();
        if example.error().is_none()
            && commands
                .iter()
                .all(|command| command.as_ref().is_some_and(|(name, _)| name.starts_with("]box") || name == "]rows"))
        {
            return Ok(());
        }
        let (has_command, has_chatter) = (commands.iter().any(Option::is_some), lines.iter().any(is_chatter));
        let is_noise =
            |line: &Line| has_command && is_answer(line) || is_chatter(line) || has_chatter && line.text == "done";
        let kept = lines.iter().filter(|line| !is_noise(line)).skip_while(|line| has_chatter && line.is_blank());
        let kept: Vec<Line> = kept.cloned().collect();
        let is_run = !matches!(example.obstacle, Some(Reason::LeftOut(_) | Reason::Asked)) || example.error().is_some();
        if is_run && compare::shows_all([&example].into_iter(), &kept, manner) {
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
            example.bare_name().filter(|_| !shows_error && (example.is_marked || !is_undefined)).map(str::to_owned);
        let reason = match (&name, excuse) {
            (_, Some(reason)) => reason,
            (Some(name), _)
                if (is_undefined || self.taken.contains(name))
                    && (example.rests_on.is_none() || self.lacked.contains_key(name))
                    && self.take(name, &kept, example.line)? =>
            {
                Reason::TakenAsShown
            }
            _ if example.error().is_none() && compare::is_abridged(&example, &kept) => Reason::Abridged,
            _ if !example.is_marked
                && matches!(example.error().map(Error::class), Some(Class::Syntax))
                && !shows_error =>
            {
                Reason::NotAnExample("it might be code, but it cannot run")
            }
            _ => {
                // Later examples may be about the value that the page shows.
                if let (Some(name), None) = (&name, example.rests_on) {
                    self.doubts.set(name, Some(Doubt::Failed(example.line)));
                }
                self.fail(example, lines, place);
                return Ok(());
            }
        };
        self.add(&example, Verdict::Skipped(reason));
        Ok(())
    }

    /// Gives `name` the value that `lines` show, and says whether they show any.
    fn take(&mut self, name: &str, lines: &[Line], line: usize) -> Result<bool> {
        let rows: Vec<&str> =
            lines.iter().map(|line| compare::without_remark(&line.text).unwrap_or(&line.text)).collect();
        let Some((array, is_sure)) = shown::array(&rows) else { return Ok(false) };
        let is_code = rows.iter().any(|row| row.contains(['{', '∇']));
        self.sandbox.evaluator.set_variable(name, array)?;
        self.doubts.set(name, (!is_sure || is_code).then_some(Doubt::Skipped(line)));
        self.taken.insert(name.into());
        // The page spoke of its shape, or the like, before it showed it.
        for index in self.lacked.remove(name).unwrap_or_default() {
            self.findings[index].verdict = Verdict::Skipped(Reason::DependsOn(line));
        }
        Ok(true)
    }

    fn pass(&mut self, example: &Example, heading: Option<&str>) -> Result<()> {
        if let Some(reason @ Reason::Chance(_)) = &example.obstacle
            && !self.is_steady(example)?
        {
            self.add(example, Verdict::Skipped(reason.clone()));
            return Ok(());
        }
        if example.error().is_some() && example.obstacle.is_none() {
            self.doubts.record(&example.input, example.rests_on, |_| false);
        }
        let note = heading.map(|heading| format!("\"{heading}\" after the last row was read as a heading"));
        self.add(example, Verdict::Passed).notes.extend(note);
        Ok(())
    }

    /// Whether an example that uses chance prints the same again and again, so that it was not right by luck.
    fn is_steady(&mut self, example: &Example) -> Result<bool> {
        const RUNS: usize = 20;
        let [printed] = &example.printed[..] else { return Ok(false) };
        if self.sandbox.evaluator.workspace.settings.seed.get().is_some() {
            return Ok(true);
        }
        let trial = self.sandbox.evaluator.workspace.fork();
        let own = std::mem::replace(&mut self.sandbox.evaluator.workspace, trial);
        let differs = (0..RUNS)
            .map(|_| self.execute(example.line, &example.input, example.is_j))
            .find(|again| !again.as_ref().is_ok_and(|again| again.0.forms == printed.forms));
        self.sandbox.evaluator.workspace = own;
        differs.transpose().map(|other| other.is_none())
    }

    fn fail(&mut self, example: Example, lines: &[Line], place: Option<Place>) {
        let mut failure = Failure::new(&example, lines, place);
        if let Some(Doubt::Failed(line)) = example.rests_on {
            (failure.follows, failure.place) = (Some(line), None);
        }
        if let Some(name) = example.undefined() {
            self.doubts.set(name, Some(Doubt::Failed(failure.follows.unwrap_or(example.line))));
            self.lacked.entry(name.into()).or_default().push(self.findings.len());
        }
        self.add(&example, Verdict::Failed(failure));
    }
}

/// Whether `name` stands before a literal, as a function does.
fn is_applied(name: &str, code: &str) -> bool {
    let mut from_name = tokens(code).skip_while(|(_, bytes)| &code[bytes.clone()] != name);
    from_name.nth(1).is_some_and(|(next, _)| matches!(next, Token::Number | Token::String))
}
