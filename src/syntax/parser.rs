//! The parser: it finds the role of each piece of a statement, and has [`super::binding`] join them into a tree.

use std::collections::HashMap;

use super::binding::{Item, apply_functions, bind_operators, bind_strands, train};
use super::dots::is_record;
use super::group::{Part, Piece, syntax_error};
use super::symbols::Symbol;
use super::token::{Bracket, Token};
use super::tree::{Code, Compound, Dfn, Expr, Form, Name, Node, Operand, Parsed, Primitive, Purpose, Role, Tree};
use crate::error::{Class, Error, Fault, Position, Result};
use crate::runtime::{cancel, stack};

/// What the parser must ask of the workspace.
pub(crate) trait Scope {
    /// `None` if the name has no value.
    fn role(&self, name: Name) -> Option<Role>;
    fn glyph(&self, glyph: char) -> Result<Primitive>;
    /// `⎕OFF` is a function where it has an argument, and niladic where it has none.
    fn system_name(&self, name: &str, has_argument: bool) -> Result<Name>;
    /// Whether `⍺ ⍵ ⍺⍺ ⍵⍵ ∇` have a meaning, as they have in a dfn and in any code that it runs after a dot or by `⍎`.
    fn is_in_dfn(&self) -> bool;
    fn undefined(&self, name: Name) -> Error;
    /// Whether the name has ever stood for a traditional function whose result may be a function.
    fn may_give_function(&self, symbol: Symbol) -> bool;
}

/// For an undecided statement, the roles of its unknowns as far as they are found or guessed. The first for a name counts.
pub(crate) type Guesses<'a> = Option<&'a [(Name, Role)]>;

pub(crate) fn role_now(name: Name, scope: &dyn Scope, guesses: Guesses) -> Option<Role> {
    let mut roles = guesses.into_iter().flatten();
    roles.find(|(other, _)| *other == name).map(|&(_, role)| role).or_else(|| scope.role(name))
}

/// Whether the last thing that `pieces` do may be `⍎text`, `space⍎text`, `space.⍎text` or `space.(⍎text)`.
pub(super) fn is_execution(pieces: &[Piece]) -> bool {
    let mut pieces = pieces;
    while let [.., dot, Piece { part: Part::Bracketed(Bracket::Round, inside), .. }] = pieces
        && dot.is(Token::Glyph('.'))
    {
        pieces = inside;
    }
    let is_function = |piece: &&Piece| matches!(piece.part, Part::Token(Token::Glyph(glyph)) if glyph != '.');
    pieces
        .split_last()
        .and_then(|(_, before)| before.iter().find(is_function))
        .is_some_and(|first| first.is(Token::Glyph('⍎')))
}

/// Parses a statement that runs in `dfn`, or outside any.
pub(crate) fn parse(pieces: &[Piece], dfn: Option<&Dfn>, scope: &dyn Scope, guesses: Guesses) -> Result<Parsed> {
    let (assumptions, assigned) = Default::default();
    let mut parser =
        Parser { scope, guesses, dfn, dot: None, is_target: false, assumptions, assigned, undefined: None };
    let tree = parser.statement(pieces);
    match (tree, parser.undefined) {
        (Ok(tree), _) => Ok(Parsed {
            tree,
            is_undecided: guesses.is_some(),
            reads_undefined: matches!(parser.undefined, Some((Name::User { .. }, _))),
            assumptions: parser.assumptions.into_iter().collect(),
            verified: 0.into(),
            next: Default::default(),
        }),
        // A name with no value was taken for an array, which may be what spoiled the grammar.
        (Err(error), Some((name, at)))
            if error.class() == Class::Syntax && *error.fault() != Fault::UnknownCharacter =>
        {
            Err(scope.undefined(name).at(at))
        }
        (Err(error), _) => Err(error),
    }
}

pub(super) struct Parser<'a> {
    pub scope: &'a dyn Scope,
    pub guesses: Guesses<'a>,
    /// Whether the part being parsed is the target of an assignment.
    pub is_target: bool,
    pub dfn: Option<&'a Dfn>,
    /// The dot that the part being parsed follows. No local of the dfn is seen there.
    pub dot: Option<Position>,
    assumptions: HashMap<Name, Role>,
    /// Names that this statement will have assigned by the time that the part being parsed runs.
    pub assigned: HashMap<Name, Role>,
    undefined: Option<(Name, Position)>,
}

impl Parser<'_> {
    fn statement(&mut self, pieces: &[Piece]) -> Result<Tree> {
        match pieces {
            [arrow] if arrow.is(Token::Branch) => Ok(Tree::Abort),
            [arrow, line @ ..] if arrow.is(Token::Branch) => Ok(Tree::Branch(self.array(line, arrow.at)?)),
            [alpha, arrow, default @ ..] if alpha.is(Token::Alpha) && arrow.is(Token::Assign) && self.dfn.is_some() => {
                Ok(Tree::DefaultLeft(self.expression(default, arrow.at)?))
            }
            _ => {
                let special = match self.assignment_of_locals(pieces)? {
                    None => self.assignment_of_given(pieces)?,
                    locals => locals,
                };
                Ok(match special.map_or_else(|| self.expression(pieces, pieces[0].at), Ok)? {
                    // Once the whole has a value, it will not be parsed again.
                    Operand::Array(Expr { node: Node::Once(purpose, whole), .. })
                        if matches!(*purpose, Purpose::Nothing) =>
                    {
                        Tree::Array(*whole)
                    }
                    Operand::Array(expr) => Tree::Array(expr),
                    Operand::Code(code) => Tree::Code(code),
                })
            }
        }
    }

    /// In an undecided statement, `expr` as a part that is worked out only once, and is known by the place `at`.
    pub fn deciding(&self, purpose: impl FnOnce() -> Purpose, expr: Expr, at: Position) -> Expr {
        let is_undecided = self.guesses.is_some() && self.dot.is_none();
        if is_undecided { Expr::new(Node::Once(purpose().into(), expr.into_child().into()), at) } else { expr }
    }

    /// The same for a part that decides nothing. A target is not worked out.
    pub fn once(&self, expr: Expr) -> Expr {
        let at = expr.at;
        if self.is_target { expr } else { self.deciding(|| Purpose::Nothing, expr, at) }
    }

    pub fn array(&mut self, pieces: &[Piece], at: Position) -> Result<Expr> {
        match self.expression(pieces, at)? {
            Operand::Array(expr) => Ok(expr.into_child()),
            Operand::Code(code) => Err(syntax_error(code.at, format!("{} has no right argument", code.title()))
                .because(Fault::NoRightArgument)),
        }
    }

    /// Takes the stretches between assignment arrows from the right: each ends in the target of the one after it.
    pub fn expression(&mut self, pieces: &[Piece], at: Position) -> Result<Operand> {
        stack::deeper(|| {
            let mut stretches = pieces.rsplit(|piece| piece.is(Token::Assign));
            let mut arrows =
                pieces.iter().rev().filter(|piece| piece.is(Token::Assign)).map(|piece| piece.at).peekable();
            let last = self.join_dots(stretches.next().unwrap_or_default())?;
            let mut value = self.phrase(&last, None, arrows.peek().copied().unwrap_or(at))?;
            for (stretch, arrow) in stretches.zip(arrows) {
                let stretch = self.join_dots(stretch)?;
                let (rest, assignment) = self.assignment(&stretch, value, arrow)?;
                value = self.phrase(rest, Some(assignment), arrow)?;
            }
            Ok(value)
        })
    }

    /// Pieces with no assignment arrow among them, and perhaps an assignment that follows them.
    fn phrase(&mut self, pieces: &[Piece], last: Option<Operand>, at: Position) -> Result<Operand> {
        let mut operands = self.operands(pieces)?;
        operands.extend(last);
        match operands.pop() {
            Some(Operand::Array(argument)) => {
                apply_functions(operands, argument, |call| self.once(call)).map(Operand::Array)
            }
            Some(Operand::Code(last)) => train(operands, last).map(Operand::Code),
            None => Err(syntax_error(at, "a value is missing here")),
        }
    }

    /// The arrays and functions that remain once strands and operators are bound.
    pub fn operands(&mut self, pieces: &[Piece]) -> Result<Vec<Operand>> {
        let mut items = Vec::with_capacity(pieces.len());
        let mut pieces = pieces.iter().rev().peekable();
        while let Some(piece) = pieces.next() {
            cancel::poll()?;
            let jot = piece.is(Token::Glyph('.')).then(|| pieces.next_if(|piece| piece.is(Token::Glyph('∘'))));
            let item = match jot.flatten() {
                None => self.item(piece, !items.is_empty()).map_err(|error| error.at(piece.at))?,
                Some(jot) => match items.pop() {
                    Some(Item::Operand(Operand::Code(function))) if function.is_function() => Item::Operand(
                        Operand::Code(Code::of_compound(Compound::Outer(function), jot.at, Role::Function)),
                    ),
                    _ => return Err(syntax_error(jot.at, "∘. needs a function on its right")),
                },
            };
            items.push(item);
        }
        items.reverse();
        bind_operators(bind_strands(items))
    }

    pub fn item(&mut self, piece: &Piece, is_followed: bool) -> Result<Item> {
        let at = if let Part::Dotted(dotted) = &piece.part { dotted.member.at } else { piece.at };
        let is_unknown = self.dot.is_none() && self.guesses.into_iter().flatten().any(|role| role.0 == Name::Given(at));
        Ok(match self.written_item(piece, is_followed)? {
            Item::Operand(Operand::Array(giver)) if is_unknown => {
                Item::Operand(match self.role(Name::Given(at), None) {
                    Role::Array => Operand::Array(self.deciding(|| Purpose::Role, giver, at)),
                    role => Operand::Code(Code::of_compound(Compound::Given(at, giver.into_child()), at, role)),
                })
            }
            item => item,
        })
    }

    /// The piece as it is written, in which whatever gives a value is taken to give an array.
    fn written_item(&mut self, piece: &Piece, is_followed: bool) -> Result<Item> {
        let at = piece.at;
        let array = |node| Item::Operand(Operand::Array(Expr::new(node, at)));
        let code = |form, role| Item::Operand(Operand::Code(Code { form, at, role }));
        Ok(match &piece.part {
            Part::Numbers(numbers) => Item::Numbers(numbers.clone(), at),
            Part::Literal(value) => array(Node::Constant(value.clone())),
            Part::Dfn(dfn) => code(Form::Dfn(dfn.clone()), dfn.role),
            Part::Token(Token::Glyph(glyph)) => {
                let primitive = self.scope.glyph(*glyph)?;
                code(Form::Primitive(primitive), primitive.role)
            }
            Part::Bracketed(Bracket::Square, inside) => {
                let index = |pieces: &[Piece]| (!pieces.is_empty()).then(|| self.array(pieces, at)).transpose();
                Item::Index(inside.split(|piece| piece.is(Token::Semicolon)).map(index).collect::<Result<_>>()?, at)
            }
            Part::Bracketed(_, inside) if is_record(inside) => array(self.record([&**inside].into_iter())?),
            Part::Bracketed(_, inside) => Item::Operand(self.expression(inside, at)?),
            Part::Notation(Bracket::Round, cells) if cells.is_empty() || cells.iter().any(|cell| is_record(cell)) => {
                array(self.record(cells.iter().map(Vec::as_slice))?)
            }
            Part::Notation(_, cells) if cells.is_empty() => {
                return Err(syntax_error(at, "array notation in [ ] needs a cell"));
            }
            Part::Notation(bracket, cells) => {
                let cells = cells.iter().map(|cell| self.array(cell, at)).collect::<Result<_>>()?;
                array(if *bracket == Bracket::Round { Node::List(cells) } else { Node::Cells(cells) })
            }
            Part::Dotted(dotted) => Item::Operand(self.dotted(dotted, is_followed)?),
            _ => {
                let name = match &piece.part {
                    Part::SystemName(name) => self.scope.system_name(name, is_followed)?,
                    _ => self.name(piece)?,
                };
                match self.role(name, Some(at)) {
                    Role::Array => Item::Operand(Operand::Array(self.once(Expr::new(Node::Name(name), at)))),
                    Role::Niladic => Item::Operand(Operand::Array(self.once(Expr::new(Node::Niladic(name), at)))),
                    role => code(Form::Name(name), role),
                }
            }
        })
    }

    pub fn name(&self, piece: &Piece) -> Result<Name> {
        let in_dfn = |name, text| match self.dfn.is_some() || self.scope.is_in_dfn() {
            true => Ok(name),
            false => Err(syntax_error(piece.at, format!("{text} has a meaning only inside a dfn, between {{ and }}"))),
        };
        match &piece.part {
            &Part::Name(symbol) => Ok(Name::User { symbol, slot: self.owner().and_then(|dfn| dfn.slot(symbol)) }),
            Part::SystemName(name) => self.scope.system_name(name, false).map_err(|error| error.at(piece.at)),
            Part::Token(Token::Alpha) => in_dfn(Name::Alpha, "⍺"),
            Part::Token(Token::Omega) => in_dfn(Name::Omega, "⍵"),
            Part::Token(Token::LeftOperand) => in_dfn(Name::LeftOperand, "⍺⍺"),
            Part::Token(Token::RightOperand) => in_dfn(Name::RightOperand, "⍵⍵"),
            Part::Token(Token::Del) => in_dfn(Name::ThisFunction, "∇"),
            Part::Token(Token::DelDel) => in_dfn(Name::ThisOperator, "∇∇"),
            Part::Token(Token::Branch) => Err(syntax_error(piece.at, "→ must start its statement")),
            Part::Token(Token::Semicolon) => Err(syntax_error(piece.at, "; separates indices, inside [ ]")),
            _ => Err(syntax_error(piece.at, "a colon belongs after a label, or once in a statement of a dfn")),
        }
    }

    /// The dfn whose locals are seen here.
    pub fn owner(&self) -> Option<&Dfn> {
        self.dfn.filter(|_| self.dot.is_none())
    }

    /// What the statement knows `name` by. It cannot tell one namespace from another.
    pub fn known_as(&self, name: Name, dot: Position) -> Name {
        match (name, self.dot) {
            (Name::User { symbol, .. }, Some(_)) => Name::Member(symbol, dot),
            _ => name,
        }
    }

    /// The role that `name` will have when this part runs. One with no value is taken for an array, and is
    /// remembered if this is where it is read.
    pub fn role(&mut self, name: Name, read_at: Option<Position>) -> Role {
        if let Some(&role) = self.assigned.get(&self.known_as(name, 0)) {
            return role;
        }
        let name = self.known_as(name, self.dot.unwrap_or(0));
        let role = role_now(name, self.scope, self.guesses).unwrap_or_else(|| {
            self.undefined = self.undefined.or(read_at.map(|at| (name, at)));
            Role::Array
        });
        if !matches!(name, Name::Omega | Name::System(_) | Name::ThisFunction | Name::ThisOperator) {
            self.assumptions.insert(name, role);
        }
        role
    }
}
