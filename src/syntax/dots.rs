//! Namespaces in the grammar: `space.member`, and the record `(name:value ⋄ …)`.
//!
//! A dot after an array binds tighter than anything else, and what follows it is read as code of that namespace.

use std::borrow::Cow;
use std::rc::Rc;

use super::MAX_NESTING;
use super::assignment::before_indices;
use super::binding::Item;
use super::group::{Dotted, Part, Piece, syntax_error};
use super::parser::{Parser, Scope, is_execution};
use super::symbols::Symbol;
use super::token::{Bracket, Token};
use super::tree::{Code, Compound, Expr, Name, Node, Operand, Purpose, Role};
use crate::error::{Class, Error, Result};
use crate::runtime::stack;

const DOT: Token = Token::Glyph('.');

/// Whether a piece could be a reference, or an array of them.
fn may_be_space(piece: &Piece) -> bool {
    use Token::{Alpha, LeftOperand, Omega, RightOperand};
    match piece.part {
        Part::Token(token) => matches!(token, Alpha | Omega | LeftOperand | RightOperand),
        Part::Numbers(_) | Part::Literal(_) | Part::Dfn(_) => false,
        _ => true,
    }
}

/// Where the last piece starts that has only indices after it, if that could be a namespace.
fn space_start(pieces: &[Piece]) -> Option<usize> {
    before_indices(pieces).checked_sub(1).filter(|&start| may_be_space(&pieces[start]))
}

impl Parser<'_> {
    /// `pieces` with each `space.member` made into one.
    pub(super) fn join_dots<'p>(&mut self, pieces: &'p [Piece]) -> Result<Cow<'p, [Piece]>> {
        if !pieces.iter().any(|piece| piece.is(DOT)) {
            return Ok(Cow::Borrowed(pieces));
        }
        let (mut joined, mut rest, mut chained) = (Vec::new(), pieces.iter(), 0);
        while let Some(piece) = rest.next() {
            let start = match piece.is(DOT).then(|| space_start(&joined)).flatten() {
                Some(start) if self.is_array(&joined[start])? => start,
                _ => {
                    joined.push(piece.clone());
                    continue;
                }
            };
            let Some(member) = rest.next() else {
                return Err(syntax_error(piece.at, "a name is missing after this dot"));
            };
            chained = if matches!(joined[start].part, Part::Dotted(_)) { chained + 1 } else { 0 };
            if chained == MAX_NESTING {
                return Err(Error::new(Class::Limit, format!("a name may have {MAX_NESTING} dots")).at(piece.at));
            }
            let (at, space) = (joined[start].at, joined.split_off(start));
            joined.push(Piece {
                part: Part::Dotted(Rc::new(Dotted { space, dot: piece.at, member: member.clone() })),
                at,
            });
        }
        Ok(Cow::Owned(joined))
    }

    fn is_array(&mut self, piece: &Piece) -> Result<bool> {
        match &piece.part {
            // As a target, `(f g)` would be names.
            Part::Bracketed(Bracket::Round, inside)
                if let Some(last @ Piece { part: Part::Name(_), .. }) = inside.last() =>
            {
                let is_member = inside.len() > 1 && inside[inside.len() - 2].is(DOT);
                Ok((is_member || self.role_of(last)? == Role::Array) && self.role_of(piece)? == Role::Array)
            }
            _ => Ok(self.role_of(piece)? == Role::Array),
        }
    }

    /// Runs `read` on the member, whose names are those of the namespace.
    pub(super) fn member<R>(
        &mut self,
        dotted: &Dotted,
        read: impl FnOnce(&mut Self, &Piece) -> Result<R>,
    ) -> Result<R> {
        let outer = self.dot.replace(dotted.dot);
        let result = stack::deeper(|| read(self, &dotted.member));
        self.dot = outer;
        result
    }

    pub(super) fn dotted(&mut self, dotted: &Dotted, is_followed: bool) -> Result<Operand> {
        let (member, at) = (self.member(dotted, |this, member| this.item(member, is_followed))?, dotted.member.at);
        let space = self.array(&dotted.space, dotted.dot)?;
        let space = self.deciding(|| Purpose::Space(names_in(&dotted.member)), space, dotted.dot);
        match member {
            Item::Operand(Operand::Array(member)) => Ok(Operand::Array(self.once(Expr::within(space, member)))),
            Item::Operand(Operand::Code(code)) => {
                let role = code.role;
                Ok(Operand::Code(Code::of_compound(Compound::Within(space, code), at, role)))
            }
            _ => Err(syntax_error(at, "a name, or code in parentheses, must follow the dot after a namespace")),
        }
    }

    /// The values are worked out where the record stands.
    pub(super) fn record<'p>(&mut self, cells: impl Iterator<Item = &'p [Piece]>) -> Result<Node> {
        let member = |cell: &[Piece]| match cell {
            [Piece { part: Part::Name(name), .. }, colon, value @ ..] if colon.is(Token::Colon) => {
                Ok((*name, self.array(value, colon.at)?))
            }
            _ => Err(syntax_error(cell[0].at, "each part of a namespace in ( ) is written  name:value")),
        };
        cells.filter(|cell| !cell.is_empty()).map(member).collect::<Result<_>>().map(Node::Record)
    }
}

pub(super) fn is_record(cell: &[Piece]) -> bool {
    cell.is_empty() || cell.get(1).is_some_and(|piece| piece.is(Token::Colon))
}

/// See [`super::tree::Statement::unknowns`]. What follows a dot runs elsewhere, and is not searched for more.
pub(super) fn unknowns(pieces: &[Piece]) -> Vec<Name> {
    let mut found = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        match (&pieces[..index], &piece.part) {
            ([space @ .., dot], _) if dot.is(DOT) && space_start(space).is_some() => {
                found.extend(names_in(piece).into_iter().map(|symbol| Name::Member(symbol, dot.at)));
                continue;
            }
            (_, Part::Bracketed(Bracket::Round, inside)) if is_execution(inside) && !is_record(inside) => {
                found.push(Name::Given(piece.at))
            }
            _ => {}
        }
        inner(piece).for_each(|inside| found.extend(stack::deeper_or(Vec::new, || unknowns(inside))));
    }
    found
}

/// Each name of a function that may give a function, and the parentheses round it: only running can tell their roles.
pub(crate) fn givers(pieces: &[Piece], scope: &dyn Scope) -> Vec<Name> {
    let is_giver = |piece: &Piece| matches!(piece.part, Part::Name(symbol) if scope.may_give_function(symbol));
    let mut found = Vec::new();
    for piece in pieces {
        let holds_giver = matches!(&piece.part, Part::Bracketed(Bracket::Round, inside) if inside.iter().any(is_giver));
        if is_giver(piece) || holds_giver {
            found.push(Name::Given(piece.at));
        }
        inner(piece).for_each(|inside| found.extend(stack::deeper_or(Vec::new, || givers(inside, scope))));
    }
    found
}

fn names_in(piece: &Piece) -> Vec<Symbol> {
    match piece.part {
        Part::Name(symbol) => vec![symbol],
        _ => inner(piece).flatten().flat_map(|piece| stack::deeper_or(Vec::new, || names_in(piece))).collect(),
    }
}

/// What stands inside the brackets of a piece.
fn inner(piece: &Piece) -> impl Iterator<Item = &[Piece]> {
    let (whole, cells) = match &piece.part {
        Part::Bracketed(_, inside) => (Some(&**inside), &[][..]),
        Part::Notation(_, cells) => (None, &**cells),
        _ => (None, &[][..]),
    };
    whole.into_iter().chain(cells.iter().map(Vec::as_slice))
}
