//! Scripts that a program reads: `:Namespace`, `⎕FIX`, `⎕CY` and `)copy`.

use std::path::Path;
use std::sync::Arc;

use super::{command, files, items};
use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Result, Source, fail, refuse};
use crate::eval::Evaluator;
use crate::eval::body::Owner;
use crate::eval::console::Capture;
use crate::eval::function::Binding;
use crate::primitive::Settings;
use crate::syntax::continuation::Splitter;
use crate::syntax::symbols::Symbol;
use crate::syntax::token::{Bracket, Token, tokens};
use crate::syntax::tradfn;
use crate::text;

/// What one script inside another adds to the depth, so that they nest at most 200 deep.
const SCRIPT_DEPTH: usize = 1000;

/// What `⎕CY'dfns'` copies from.
const LIBRARY: &str = include_str!("dfns.apl");
/// What `)copy DISPLAY` copies from: the same function as the library has, under its older name.
const DISPLAY: &str = "'display'⎕CY'dfns' ⋄ DISPLAY←display ⋄ {}⎕EX'display'";
pub(crate) const PARTIAL: &str = "aplomb's dfns is a small library of its own, and )help dfns lists what it has";

/// The tokens of a line after its control word, if that is `word`.
fn after_keyword<'a>(word: &str, line: &'a str) -> Option<impl Iterator<Item = (Token, &'a str)>> {
    let mut tokens =
        tokens(line).map(|(token, bytes)| (token, &line[bytes])).filter(|(token, _)| *token != Token::Comment);
    (tokens.next()?.0 == Token::Colon && tokens.next()?.1.eq_ignore_ascii_case(word)).then_some(tokens)
}

pub(crate) fn opens_namespace(text: &str) -> bool {
    after_keyword("Namespace", text).is_some()
}

/// Whether `text` does nothing but define a function or a namespace.
fn is_definition(text: &str) -> bool {
    let mut tokens = tokens(text).map(|(token, _)| token).filter(|token| *token != Token::Comment);
    let opens_dfn = tokens.by_ref().take(3).eq([Token::Name, Token::Assign, Token::Open(Bracket::Curly)]);
    let mut open = 1;
    let is_inside = |token: Token| {
        let was_open = open > 0;
        open += i32::from(token == Token::Open(Bracket::Curly)) - i32::from(token == Token::Close(Bracket::Curly));
        was_open
    };
    opens_dfn && tokens.all(is_inside) || tradfn::starts_with_del(text)
}

impl Evaluator {
    /// Makes the namespace that `source` spells from `:Namespace` to `:EndNamespace`. Its functions are defined first,
    /// so that any line can use them.
    pub(crate) fn scripted_namespace(&mut self, source: &Source, is_assigned: bool) -> Result<Value> {
        let (header, rest) = source.text.split_once('\n').unwrap_or((&source.text, ""));
        let (body, last) = rest.trim_end().rsplit_once('\n').unwrap_or(("", rest));
        let words: Vec<_> = after_keyword("Namespace", header).into_iter().flatten().collect();
        let is_closed = after_keyword("EndNamespace", last).is_some_and(|mut more| more.next().is_none());
        let name = match (&words[..], is_closed) {
            ([], true) => None,
            (&[(Token::Name, name)], true) => Some(name),
            _ => {
                let cause = "a namespace starts with the line  :Namespace Name  and ends with the line  :EndNamespace";
                let source = Source { name: source.name.clone(), first_line: source.first_line, text: header.into() };
                return Err(Error::new(Class::Syntax, cause.into()).at(0).within(&Arc::new(source)));
            }
        };
        let title = name.map_or(Title::Unnamed, |name| Title::Named(name.into()));
        let namespace = self.workspace.add_namespace(title, std::iter::empty())?;
        let units = || {
            Splitter::script(&source.name, body)
                .map(|unit| Source { first_line: source.first_line + unit.first_line, ..unit })
        };
        // Its own lines may use its name, and an error leaves the name as it was.
        let symbol = name.filter(|_| is_assigned).map(|name| self.workspace.symbol(name));
        let names = &mut self.workspace.names;
        let old = symbol.map(|symbol| (symbol, names.set_global(symbol, Some(Binding::Array(namespace.clone())))));
        let outcome = self.within(&namespace, |this| {
            let definitions = units().filter(|unit| is_definition(&unit.text));
            this.nested(SCRIPT_DEPTH, |this| {
                definitions.chain(units()).try_for_each(|unit| this.run_unit(unit, Owner::Script).map(drop))
            })
        });
        if let (Err(_), Some((symbol, old))) = (&outcome, old) {
            self.workspace.names.set_global(symbol, old);
        }
        outcome.map(|()| namespace)
    }

    /// What `run` defines when it runs by itself, unheard, with the settings that it ends with. It runs in the
    /// current namespace with the members put aside, so that what it makes has the right parent.
    fn harvest(&mut self, run: impl FnOnce(&mut Self) -> Result<()>) -> Result<(Vec<(Symbol, Binding)>, Settings)> {
        let (space, settings) = (self.workspace.names.space, self.workspace.settings.clone());
        let take_members = |this: &mut Self| {
            let members = this.workspace.names.members(space);
            members.iter().for_each(|(symbol, _)| drop(this.workspace.names.set_member(space, *symbol, None)));
            members
        };
        let (own, print_width) = (take_members(self), self.workspace.print_width);
        let capture = self.capture.replace(Capture::discarding());
        self.workspace.settings.adopt(Settings::default().conventions());
        let outcome = self.within(&self.workspace.names.here(), |this| this.nested(SCRIPT_DEPTH, run));
        let made = take_members(self);
        own.into_iter()
            .for_each(|(symbol, binding)| drop(self.workspace.names.set_member(space, symbol, Some(binding))));
        (self.capture, self.workspace.print_width) = (capture, print_width);
        let theirs = std::mem::replace(&mut self.workspace.settings, settings);
        match outcome {
            Err(error) if error.exit_status().is_none() => Err(error),
            _ => Ok((made, theirs)),
        }
    }

    /// Runs a script for what it defines.
    pub(super) fn run_to_copy(&mut self, name: &str, script: &str) -> Result<()> {
        Splitter::script(name, script).try_for_each(|unit| match command::split(&unit.text) {
            None => self.run_unit(unit, Owner::Script).map(drop),
            Some((command, rest)) if command == ")copy" => self.command(&command, rest),
            Some((command, _)) if command == ")off" => Err(Error::new(Class::Exit(0), String::new())),
            Some((command, _)) if command.starts_with(']') => Ok(()),
            Some((command, _)) => fail!(Domain, "{name} has the command {command}, so it can be loaded but not copied"),
        })
    }

    /// The file or folder that `name` stands for, whose ending may be left out.
    pub(crate) fn script_file(&self, name: &str) -> Option<String> {
        let files = ["", ".apl", ".aplf", ".aplo", ".apln"].map(|ending| format!("{name}{ending}"));
        let file = files.into_iter().find(|file| self.permissions.files && Path::new(file).is_file());
        file.or_else(|| (self.permissions.files && Path::new(name).is_dir()).then(|| name.into()))
    }

    /// Copies the names that are `wanted`, or else all, and returns them. It copies none if one is missing.
    pub(crate) fn copy(&mut self, file: &str, wanted: &[&str]) -> Result<Vec<String>> {
        let found = self.script_file(file);
        let file = found.as_deref().unwrap_or(file);
        let is_built_in = |name: &str| found.is_none() && file.to_lowercase().trim_end_matches(".dws") == name;
        let is_library = is_built_in("dfns");
        let (made, settings) = match file {
            _ if is_library => self.harvest(|this| this.run_to_copy("dfns", LIBRARY))?,
            _ if is_built_in("display") => self.harvest(|this| this.run_to_copy("display", DISPLAY))?,
            _ if found.is_none() && file.ends_with(".dws") => {
                refuse!(Nonce, "cannot read {file}: of Dyalog's workspaces, aplomb has only display and a small dfns")
            }
            _ if found.is_some() && items::holds_items(Path::new(file)) => {
                self.harvest(|this| this.load_items(Path::new(file)))?
            }
            _ => {
                let script = files::read(self, file, None)?;
                self.harvest(|this| this.run_to_copy(file, &script.text))?
            }
        };
        let mut chosen = if wanted.is_empty() { made.clone() } else { Vec::new() };
        let mut variables = Vec::new();
        for path in wanted {
            let names = &self.workspace.names;
            let mut steps = path.split('.').map(|name| names.symbols().find(name));
            let first =
                steps.next().flatten().and_then(|symbol| made.iter().find(|member| member.0 == symbol).cloned());
            let inner = |(_, outer): (Symbol, Binding), symbol: Option<Symbol>| {
                Some((symbol?, names.member(names.spaces.find(outer.array()?).ok()?, symbol?)?.clone()))
            };
            let variable =
                settings.conventions().variables().into_iter().find(|(name, _)| name.eq_ignore_ascii_case(path));
            match (first.and_then(|first| steps.try_fold(first, inner)), variable) {
                (Some(member), _) => chosen.push(member),
                (_, Some(variable)) => variables.push(variable),
                _ if is_library => refuse!(Nonce, "did not find {}: {PARTIAL}", text::abridge(path, 64)),
                _ => refuse!(Domain, "did not find {} in {file}", text::abridge(path, 64)),
            }
        }
        let names = chosen.iter().map(|(symbol, _)| self.workspace.names.symbols().name(*symbol).into()).collect();
        self.workspace.has_library |= is_library && wanted.is_empty();
        chosen.into_iter().for_each(|(symbol, binding)| drop(self.workspace.names.set_global(symbol, Some(binding))));
        variables.into_iter().try_for_each(|(name, value)| super::assign(self, name, &Value::number(value)))?;
        Ok(names)
    }
}

/// `⎕CY`
pub(crate) fn copy(evaluator: &mut Evaluator, names: Option<&Value>, file: &Value) -> Result<Value> {
    let names = names.map_or(Ok(Vec::new()), |names| names.lines("the names"))?;
    let wanted: Vec<&str> = names.iter().flat_map(|names| names.split_whitespace()).collect();
    evaluator.copy(&file.string("the file name")?, &wanted)?;
    evaluator.is_shy = true;
    Ok(Value::strings([]))
}

/// `⎕FIX`
pub(crate) fn fix(evaluator: &mut Evaluator, mode: Option<&Value>, y: &Value) -> Result<Value> {
    let (mode, lines) = (mode.map_or(Ok(1), |mode| mode.integer("the mode"))?, y.lines("the script")?.join("\n"));
    let file = lines.strip_prefix("file://").filter(|_| y.is_simple());
    if file.is_none() && y.is_simple() && y.rank() < 2 {
        refuse!(Domain, "needs the lines of a script, or 'file://' and a file's name, but got {}", y.describe());
    }
    // A namespace alone gives a reference, below.
    if let Some(file) = file.filter(|file| {
        evaluator.permissions.files
            && items::holds_items(Path::new(file))
            && !file.ends_with(".apln")
            && Path::new(file).exists()
            && (0..=2).contains(&mode)
    }) {
        let names = evaluator.copy(file, &[])?;
        evaluator.is_shy = true;
        return Ok(Value::strings(names.iter().map(String::as_str)));
    }
    let read = file.map(|file| files::read(evaluator, file, None)).transpose()?;
    let (name, script) = (file.unwrap_or("⎕FIX"), read.as_ref().map_or(&lines, |read| &read.text));
    let has_code = |unit: &Source| tokens(&unit.text).any(|(token, _)| token != Token::Comment);
    let units: Vec<Source> = Splitter::script(name, script).filter(has_code).collect();
    let is_item = |unit: &Source| opens_namespace(&unit.text) || is_definition(&unit.text);
    let here = evaluator.workspace.names.here();
    let result = evaluator.within(&here, |this| match (mode, &units[..]) {
        (0..=2, [first, ..])
            if ["Class", "Interface"].iter().any(|word| after_keyword(word, &first.text).is_some()) =>
        {
            refuse!(Nonce, "makes plain namespaces; classes are not part of aplomb")
        }
        (0 | 1, [only]) if opens_namespace(&only.text) => this.scripted_namespace(only, mode == 1),
        (0 | 1, _) => refuse!(Domain, "needs one :Namespace; with 2 on its left it takes several, and functions"),
        (2, [first, ..]) if !is_item(first) => {
            let text = text::lines(script).skip(first.first_line - 1).collect::<Vec<_>>().join("\n");
            this.define(&Source { name: name.into(), first_line: first.first_line, text })
                .map(|name| Value::strings([&*name]))
        }
        (2, _)
            if units
                .iter()
                .any(|unit| ["Class", "Interface"].iter().any(|word| after_keyword(word, &unit.text).is_some())) =>
        {
            refuse!(Nonce, "cannot fix a class: classes are not part of aplomb")
        }
        (2, _) if let Some(stray) = units.iter().find(|unit| !is_item(unit)) => {
            refuse!(
                Domain,
                "takes only namespaces and functions, and line {} is neither; ⎕CY copies any script",
                stray.first_line
            )
        }
        (2, _) => {
            let mut fix = |unit: &Source| match after_keyword("Namespace", &unit.text) {
                Some(mut header) => this
                    .scripted_namespace(unit, true)
                    .map(|_| header.next().map_or("", |(_, name)| name.trim()).into()),
                None => this.define(unit),
            };
            let names = units.iter().map(&mut fix).collect::<Result<Vec<String>>>()?;
            Ok(Value::strings(names.iter().map(String::as_str)))
        }
        _ => refuse!(Domain, "needs 0, 1 or 2 on its left, but got {mode}"),
    });
    evaluator.is_shy = true;
    result
}
