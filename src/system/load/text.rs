//! What one text of source holds. That is told from the text, and only an array needs its file's ending.

use std::path::Path;

use crate::array::Value;
use crate::convert::vector_of_lines;
use crate::error::{Result, Source, refuse};
use crate::primitive::nest;
use crate::syntax::continuation::Splitter;
use crate::syntax::token::{self, Bracket, Token, tokens};
use crate::syntax::tradfn;
use crate::text;

pub(super) struct Text {
    /// Its file, or the function that was given it.
    pub name: String,
    pub parts: Vec<Part>,
    /// What follows each `:Require`.
    pub requirements: Vec<String>,
}

pub(super) struct Part {
    /// What it gives a value to, where that can be told without running it.
    pub name: Option<String>,
    pub kind: Kind,
    pub source: Source,
}

pub(super) enum Kind {
    /// The source is an assignment.
    Array,
    /// An array that was kept as plain text.
    Characters(Value),
    Function,
    Namespace,
    Statement,
}

/// The tokens of `text`, but for comments.
fn code(text: &str) -> impl Iterator<Item = (Token, &str)> {
    tokens(text).map(|(token, bytes)| (token, &text[bytes])).filter(|(token, _)| *token != Token::Comment)
}

/// The tokens of a line after its control word, if that is `word`.
pub(super) fn after_keyword<'a>(word: &str, line: &'a str) -> Option<impl Iterator<Item = (Token, &'a str)>> {
    let mut code = code(line);
    (code.next()?.0 == Token::Colon && code.next()?.1.eq_ignore_ascii_case(word)).then_some(code)
}

pub(crate) fn opens_namespace(text: &str) -> bool {
    after_keyword("Namespace", text).is_some()
}

/// Whether `text` is a namespace with no name.
pub(super) fn is_unnamed(text: &str) -> bool {
    after_keyword("Namespace", text.lines().next().unwrap_or_default()).is_some_and(|mut rest| rest.next().is_none())
}

pub(crate) fn is_requirement(text: &str) -> bool {
    after_keyword("Require", text).is_some()
}

/// What a line asks for with `:Require`, or with the older `⍝!:require`.
pub(super) fn requirement(line: &str) -> Option<&str> {
    let line = text::trim(line);
    let (word, rest) = line.split_once(text::is_blank).unwrap_or((line, ""));
    let rest = text::trim(rest.split('⍝').next().unwrap_or_default());
    (is_requirement(word) || word.eq_ignore_ascii_case("⍝!:require") && rest.starts_with("file://")).then_some(rest)
}

/// The name that `text` starts by assigning.
fn assigned_name(text: &str) -> Option<&str> {
    let mut code = code(text);
    let (first, second) = (code.next()?, code.next()?);
    (first.0 == Token::Name && second.0 == Token::Assign).then_some(first.1)
}

/// Whether the tokens are one pair of braces and what is in them.
fn is_dfn<'a>(mut code: impl Iterator<Item = (Token, &'a str)>) -> bool {
    let mut open = 1;
    code.next().is_some_and(|(token, _)| token == Token::Open(Bracket::Curly))
        && code.all(|(token, _)| {
            let was_open = open > 0;
            open += i32::from(token == Token::Open(Bracket::Curly)) - i32::from(token == Token::Close(Bracket::Curly));
            was_open
        })
}

/// Whether `text` does nothing but define a function.
pub(super) fn is_function(text: &str) -> bool {
    assigned_name(text).is_some() && is_dfn(code(text).skip(2)) || tradfn::starts_with_del(text)
}

pub(super) fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A name as a file or folder spells it, less the octal digits with which Link may mark its capitals.
pub(super) fn without_case_code(name: &str) -> &str {
    let is_octal = |code: &str| !code.is_empty() && code.chars().all(|digit| digit.is_digit(8));
    name.rsplit_once('-').filter(|(_, code)| is_octal(code)).map_or(name, |(name, _)| name)
}

/// Fails unless `name`, which `path` gives to what it holds, can be one.
pub(super) fn require_name(name: &str, path: &str) -> Result<()> {
    if !token::is_one(Token::Name, name) {
        refuse!(Domain, "cannot name what is in {path}, since {name} is not an APL name");
    }
    Ok(())
}

impl Part {
    fn of_unit(source: Source) -> Result<Self> {
        let first_line = source.text.lines().next().unwrap_or_default();
        if ["Class", "Interface"].iter().any(|word| after_keyword(word, first_line).is_some()) {
            refuse!(Nonce, "cannot take {}: classes are not part of aplomb", source.name);
        }
        let (name, kind) = match after_keyword("Namespace", first_line) {
            Some(mut rest) => (rest.next().map(|(_, name)| name.into()), Kind::Namespace),
            None if tradfn::starts_with_del(first_line) => (tradfn::name_in_header(first_line), Kind::Function),
            None if is_function(&source.text) => (assigned_name(&source.text).map(Into::into), Kind::Function),
            None => (assigned_name(&source.text).map(Into::into), Kind::Statement),
        };
        Ok(Self { name, kind, source })
    }

    /// The same, as the assignment of what it spells to `name`.
    fn assigned(name: &str, kind: Kind, source: Source) -> Self {
        let text = format!("{name}←{}", source.text.trim_start());
        Self { name: Some(name.into()), kind, source: Source { text, ..source } }
    }
}

impl Text {
    /// `own_name` is for a dfn or a namespace that has none.
    pub fn read(name: &str, script: &str, own_name: &str) -> Result<Self> {
        let requirements = text::lines(script).filter_map(requirement).map(Into::into).collect();
        let has_code = |unit: &Source| code(&unit.text).next().is_some() && !is_requirement(&unit.text);
        let mut units: Vec<Source> = Splitter::script(name, script).filter(has_code).collect();
        let parts = match &units[..] {
            [only] if is_dfn(code(&only.text)) && !own_name.is_empty() => {
                require_name(own_name, name)?;
                vec![Part::assigned(own_name, Kind::Function, units.remove(0))]
            }
            [only] if is_unnamed(&only.text) && token::is_one(Token::Name, own_name) => {
                vec![Part { name: Some(own_name.into()), kind: Kind::Namespace, source: units.remove(0) }]
            }
            [first, rest @ ..] if let Some(function) = traditional_name(first, rest, own_name) => {
                vec![Part { name: Some(function), kind: Kind::Function, source: from_line(first, script) }]
            }
            _ => units.into_iter().map(Part::of_unit).collect::<Result<_>>()?,
        };
        Ok(Self { name: name.into(), parts, requirements })
    }

    pub fn of_file(path: &Path, contents: &str) -> Result<Self> {
        let (name, stem) = (path.to_string_lossy(), path.file_stem().unwrap_or_default().to_string_lossy());
        if ending(path) != "apla" {
            return Self::read(&name, contents, without_case_code(&stem));
        }
        let (stem, form) = stem.split_once('.').unwrap_or((&stem, ""));
        let own_name = without_case_code(stem);
        if !token::is_one(Token::SystemName, own_name) {
            require_name(own_name, &name)?;
        }
        let mut units =
            Splitter::script(&name, contents).filter(|unit| form.is_empty() && code(&unit.text).next().is_some());
        let parts = match units.next() {
            _ if !form.is_empty() => {
                let source = Source { name: name.as_ref().into(), first_line: 1, text: String::new() };
                vec![Part {
                    name: Some(own_name.into()),
                    kind: Kind::Characters(characters(contents, form, &name)?),
                    source,
                }]
            }
            Some(first) if assigned_name(&first.text) == Some(own_name) => {
                return Self::read(&name, contents, own_name);
            }
            Some(_) if let Some(more) = units.next() => {
                refuse!(
                    Domain,
                    "needs one array in {name}, but line {} starts another; brackets join lines",
                    more.first_line
                )
            }
            Some(only) => vec![Part::assigned(own_name, Kind::Array, only)],
            None => Vec::new(),
        };
        Ok(Self { name: name.to_string(), parts, requirements: Vec::new() })
    }

    /// The first part that has to be run to tell what it does.
    pub fn first_statement(&self) -> Option<&Part> {
        self.parts.iter().find(|part| matches!(part.kind, Kind::Statement))
    }
}

/// The name of the function, if the `first` piece of a text is its header.
///
/// `a←b` is an assignment as well. In a file that is not named `b`, it is a header only if the `rest` assigns `a` again.
fn traditional_name(first: &Source, rest: &[Source], own_name: &str) -> Option<String> {
    let function = tradfn::name_in_header(&first.text).filter(|_| !is_function(&first.text))?;
    let has_locals = code(&first.text).any(|(token, _)| token == Token::Semicolon);
    let is_assigned = |result: &str, unit: &Source| {
        code(&unit.text).zip(code(&unit.text).skip(1)).any(|(name, next)| name.1 == result && next.0 == Token::Assign)
    };
    let is_header = assigned_name(&first.text).is_none_or(|result| {
        own_name.is_empty() || own_name == function || has_locals || rest.iter().any(|unit| is_assigned(result, unit))
    });
    is_header.then_some(function)
}

/// Whether a statement starts by assigning to some names, or to members.
pub(super) fn is_assignment(text: &str) -> bool {
    let is_target = |token: &Token| {
        matches!(token, Token::Name | Token::Glyph('.') | Token::Open(Bracket::Round) | Token::Close(Bracket::Round))
    };
    code(text).map(|(token, _)| token).find(|token| !is_target(token)) == Some(Token::Assign)
}

/// The rest of `script`, from where `first` starts.
fn from_line(first: &Source, script: &str) -> Source {
    let text = text::lines(script).skip(first.first_line - 1).collect::<Vec<_>>().join("\n");
    Source { name: first.name.clone(), first_line: first.first_line, text }
}

/// The array in a file such as `name.vec.apla`.
fn characters(contents: &str, form: &str, file: &str) -> Result<Value> {
    let ended_by =
        |ending: &str| Value::line(&text::lines(contents).flat_map(|line| [line, ending]).collect::<String>());
    match &*form.to_lowercase() {
        "cr" => ended_by("\r"),
        "lf" => ended_by("\n"),
        "crlf" => ended_by("\r\n"),
        "vec" => vector_of_lines(text::lines(contents)),
        "mat" => nest::mix(&vector_of_lines(text::lines(contents))?),
        _ => refuse!(Domain, "cannot read {file}: before .apla there may be .vec, .mat, .LF, .CR or .CRLF"),
    }
}
