//! Traditional functions and operators: a header that names everything, and then numbered lines.

use std::rc::Rc;
use std::sync::Arc;

use super::control::{self, Body, Step};
use super::group::{self, Part, Piece};
use super::parser::{Scope, is_execution};
use super::symbols::{Symbol, Symbols};
use super::token::{Bracket, Token, tokens};
use super::tree::{Clause, Dfn, Name, Role};
use crate::error::{Class, Error, Result, Source};
use crate::runtime::stack;
use crate::text;

/// A name, or several in parentheses that take or give the items of a vector. Empty where the header has none.
pub(crate) type Names = Vec<Symbol>;

#[derive(Default)]
pub(crate) struct Header {
    pub result: Names,
    pub is_shy: bool,
    pub left: Names,
    pub operands: Names,
    pub right: Names,
    /// Every name that is local, those above and the labels included.
    pub locals: Names,
    /// The system variables that are local, in upper case.
    pub system_locals: Vec<Box<str>>,
}

pub(crate) struct Tradfn {
    pub name: Symbol,
    pub header: Header,
    /// Its source is the header line and those after it, without the `∇` marks.
    pub body: Body,
    /// Whether its text shows that its result may be a function.
    pub may_give_function: bool,
}

/// What stands between `∇` lines, or is given to `⎕FX`.
#[allow(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub(crate) enum Definition {
    Traditional(Tradfn),
    /// `name←{…}`
    Dfn(Symbol, Rc<Dfn>),
}

impl Definition {
    /// Reads one with or without its `∇` marks and `[1]` line numbers.
    pub fn read(source: &Source, symbols: &mut Symbols) -> Result<Self> {
        let text = without_marks(&source.text);
        let source = Arc::new(Source { name: source.name.clone(), first_line: source.first_line, text });
        let statements = group::statements(&source, symbols)?;
        if let [only] = &statements[..]
            && let [Piece { part: Part::Name(name), .. }, arrow, Piece { part: Part::Dfn(dfn), .. }] = &only[..]
            && arrow.is(Token::Assign)
        {
            return Ok(Self::Dfn(*name, dfn.clone()));
        }
        Tradfn::new(statements, source, symbols).map(Self::Traditional)
    }
}

impl Tradfn {
    fn new(mut statements: Vec<Vec<Piece>>, source: Arc<Source>, symbols: &Symbols) -> Result<Self> {
        // Lines that open with a semicolon go on with the header's list of locals.
        let header_len = 1 + statements.iter().skip(1).take_while(|line| line[0].is(Token::Semicolon)).count();
        let pieces: Vec<Piece> = statements.drain(..header_len.min(statements.len())).flatten().collect();
        let Some((name, mut header)) = header(&pieces) else {
            let cause = "a header looks like  result←left Name right;local;local  and only Name is required";
            return Err(Error::new(Class::Defn, cause.into()).at(0).within(&source));
        };
        let body = control::compile(statements, &source, symbols)?;
        header.locals.extend(body.labels.iter().map(|(label, _)| label));
        Ok(Self { name, header, body, may_give_function: false })
    }

    /// Looks for a statement `result←…` that ends as a function does. `scope` tells of the names that are not local.
    pub fn find_result_role(&mut self, scope: &dyn Scope) {
        let mut functions = self.header.operands.clone();
        for step in &self.body.steps {
            let Step::Run(statement) = step else { continue };
            let [Piece { part: Part::Name(target), .. }, arrow, value @ ..] = &statement.pieces[..] else { continue };
            let role_of = |symbol: Symbol| match symbol {
                _ if functions.contains(&symbol) => Role::Function,
                _ if self.header.locals.contains(&symbol) => Role::Array,
                _ if scope.may_give_function(symbol) => Role::Function,
                _ => scope.role(Name::User { symbol, slot: None }).unwrap_or(Role::Array),
            };
            if arrow.is(Token::Assign) && may_be_function(value, scope, &role_of) {
                functions.push(*target);
            }
        }
        self.may_give_function = matches!(self.header.result[..], [result] if functions.contains(&result));
    }

    pub fn role(&self) -> Role {
        match (self.header.operands.len(), self.header.right.len()) {
            (0, 0) => Role::Niladic,
            (0, _) => Role::Function,
            (1, _) => Role::MonadicOperator,
            _ => Role::DyadicOperator,
        }
    }

    pub fn text(&self) -> &str {
        &self.body.source.text
    }
}

/// Whether `pieces` are `⍎text`, or end in a function, an operator or an operator's right operand.
fn may_be_function(pieces: &[Piece], scope: &dyn Scope, role_of: &dyn Fn(Symbol) -> Role) -> bool {
    let role = |piece: &Piece| match &piece.part {
        Part::Name(symbol) => role_of(*symbol),
        Part::Dfn(dfn) => dfn.role,
        // It may be the dot of a namespace.
        Part::Token(Token::Glyph('.')) => Role::Array,
        Part::Token(Token::Glyph(glyph)) => scope.glyph(*glyph).map_or(Role::Array, |primitive| primitive.role),
        Part::SystemName(name) => {
            scope.system_name(name, false).ok().and_then(|name| scope.role(name)).unwrap_or(Role::Array)
        }
        Part::Bracketed(Bracket::Round, inside)
            if stack::deeper_or(|| false, || may_be_function(inside, scope, role_of)) =>
        {
            Role::Function
        }
        _ => Role::Array,
    };
    let mut roles = pieces.iter().rev().map(role).enumerate();
    let last_code = roles.find(|(_, role)| !matches!(role, Role::Array | Role::Niladic));
    is_execution(pieces) || matches!(last_code, Some((0, _) | (_, Role::DyadicOperator)))
}

/// The name of the function that `line` is the header of, if it can be one.
pub(crate) fn name_in_header(line: &str) -> Option<String> {
    let (source, mut symbols) =
        (Source { name: "".into(), first_line: 1, text: without_marks(line) }, Symbols::default());
    let statements = group::statements(&Arc::new(source), &mut symbols).ok()?;
    let [only] = &statements[..] else { return None };
    header(only).map(|(name, _)| symbols.name(name).into())
}

/// Whether `line` opens or closes a definition.
pub(crate) fn starts_with_del(line: &str) -> bool {
    without_number(line).trim_start_matches(text::is_blank).starts_with('∇')
}

/// What stands between the dels of a line such as `∇f∇`, which asks an editor for something and defines nothing.
pub(crate) fn editor_request(line: &str) -> Option<&str> {
    let code = tokens(line).find(|(token, _)| *token == Token::Comment).map_or(line, |(_, bytes)| &line[..bytes.start]);
    text::trim(code).strip_prefix('∇')?.strip_suffix('∇').filter(|inside| !inside.contains('\n')).map(text::trim)
}

pub(super) fn is_lone_del(line: &str) -> bool {
    text::trim(without_number(line)) == "∇"
}

/// Whether the last line of a definition is the `∇` that closes it.
pub(crate) fn is_closed(definition: &str) -> bool {
    definition.trim_end().rsplit_once('\n').is_some_and(|(_, last)| starts_with_del(last))
}

fn without_number(line: &str) -> &str {
    let numbered = line.trim_start_matches(text::is_blank).strip_prefix('[').and_then(|rest| rest.split_once(']'));
    numbered.filter(|(number, _)| number.parse::<u32>().is_ok()).map_or(line, |(_, rest)| rest)
}

fn without_marks(definition: &str) -> String {
    let mut lines: Vec<&str> = definition.trim_end_matches(text::is_blank).split('\n').map(without_number).collect();
    if lines.len() > 1 {
        lines.pop_if(|last| starts_with_del(last));
    }
    lines[0] = text::trim(text::trim(lines[0]).trim_start_matches('∇'));
    lines.join("\n")
}

fn symbols_of(pieces: &[Piece]) -> Option<Names> {
    pieces.iter().map(|piece| if let Part::Name(symbol) = piece.part { Some(symbol) } else { None }).collect()
}

/// The names in one place of a header, and whether they are in braces.
fn names(piece: &Piece) -> Option<(Names, bool)> {
    match &piece.part {
        Part::Name(symbol) => Some((vec![*symbol], false)),
        Part::Bracketed(Bracket::Round, inside) if !inside.is_empty() => Some((symbols_of(inside)?, false)),
        Part::Dfn(braces) => match &braces.clauses[..] {
            [Clause::Plain(inside)] if inside.pieces.len() == 1 => Some((names(&inside.pieces[0])?.0, true)),
            [Clause::Plain(inside)] => Some((symbols_of(&inside.pieces)?, true)),
            _ => None,
        },
        _ => None,
    }
}

fn header(pieces: &[Piece]) -> Option<(Symbol, Header)> {
    let mut sections = pieces.split(|piece| piece.is(Token::Semicolon));
    let (mut header, mut model) = (Header::default(), sections.next()?);
    if let [result, arrow, rest @ ..] = model
        && arrow.is(Token::Assign)
    {
        ((header.result, header.is_shy), model) = (names(result)?, rest);
    }
    let mut places = model.iter().map(|piece| Some(names(piece)?.0)).collect::<Option<Vec<_>>>()?;
    if places.len() > 1 {
        header.right = places.pop()?;
    }
    let name = match (&places.pop()?[..], header.right.is_empty()) {
        (&[name], _) => name,
        (&[left, name, ref right @ ..], false) if right.len() <= 1 => {
            header.operands = [&[left], right].concat();
            name
        }
        _ => return None,
    };
    header.left = places.pop().unwrap_or_default();
    header.locals = [&header.result[..], &header.left, &header.operands, &header.right].concat();
    for piece in sections.flatten() {
        match &piece.part {
            Part::Name(symbol) => header.locals.push(*symbol),
            Part::SystemName(name) => header.system_locals.push(name.clone()),
            _ => return None,
        }
    }
    places.is_empty().then_some((name, header))
}
