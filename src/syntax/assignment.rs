//! Finding the target of an assignment, by reading leftwards from its arrow.

use super::group::{Part, Piece, is_output, syntax_error};
use super::parser::{Parser, is_execution};
use super::token::{Bracket, Token};
use super::tree::{Assignment, Code, Compound, Expr, Name, Node, Operand, Role};
use crate::error::{Fault, Position, Result};

impl Parser<'_> {
    /// A statement of a dfn that starts with several names and an arrow makes them locals, whatever they stood for.
    pub(super) fn assignment_of_locals(&mut self, pieces: &[Piece]) -> Result<Option<Operand>> {
        let arrow = pieces.iter().position(|piece| piece.is(Token::Assign)).unwrap_or(0);
        let (names, at) = (&pieces[..arrow], pieces[arrow].at);
        if self.dfn.is_none() || names.len() < 2 || !are_names(names) {
            return Ok(None);
        }
        for piece in names.iter().filter(|piece| matches!(piece.part, Part::SystemName(_))) {
            if is_output(piece) || self.role_of(piece)? != Role::Array {
                return Ok(None);
            }
        }
        let Operand::Array(value) = self.expression(&pieces[arrow + 1..], at)? else { return Ok(None) };
        let (target, value) = (self.names(names)?.into_child(), value.into_child());
        let assignment = Assignment { target, modifier: None, value, takes_function: false };
        Ok(Some(Operand::Array(Expr::new(Node::Assign(Box::new(assignment)), at))))
    }

    /// The statement `name←⍎text`, with any form of `⍎`, or with a call of a function that may give a function.
    pub(super) fn assignment_of_given(&mut self, pieces: &[Piece]) -> Result<Option<Operand>> {
        let [Piece { part: Part::Name(_), .. }, arrow, rest @ ..] = pieces else { return Ok(None) };
        let is_giver = |piece: &Piece| matches!(piece.part, Part::Name(symbol) if self.scope.may_give_function(symbol));
        let calls_giver = rest.split_last().is_some_and(|(_, before)| before.iter().any(is_giver));
        if !(arrow.is(Token::Assign) && (is_execution(rest) || calls_giver)) {
            return Ok(None);
        }
        let name = &pieces[..1];
        let Operand::Array(value) = self.expression(rest, pieces[1].at)? else { return Ok(None) };
        let assignment = Assignment { target: self.names(name)?, modifier: None, value, takes_function: true };
        Ok(Some(Operand::Array(Expr::new(Node::Assign(Box::new(assignment)), pieces[1].at))))
    }

    /// Splits `pieces`, which an arrow follows, into those that are not part of the assignment and the assignment.
    pub(super) fn assignment<'p>(
        &mut self,
        pieces: &'p [Piece],
        value: Operand,
        arrow: Position,
    ) -> Result<(&'p [Piece], Operand)> {
        let value = match (value, pieces) {
            (Operand::Array(value), _) => value.into_child(),
            (Operand::Code(code), [rest @ .., last]) if is_output(last) => {
                let role = code.role;
                return Ok((rest, Operand::Code(Code::of_compound(Compound::Show(code), arrow, role))));
            }
            (Operand::Code(code), [rest @ .., last]) if is_name(last) => {
                let (name, role) = (self.declare(last, code.role)?, code.role);
                return Ok((rest, Operand::Code(Code::of_compound(Compound::Assign(name, code), arrow, role))));
            }
            (Operand::Code(code), [rest @ .., Piece { part: Part::Dotted(dotted), .. }])
                if let Part::Name(symbol) = dotted.member.part =>
            {
                self.member(dotted, |this, member| this.declare(member, code.role))?;
                let (space, role) = (self.array(&dotted.space, dotted.dot)?, code.role);
                let assignment = Code::of_compound(Compound::AssignMember(space, symbol, code), arrow, role);
                return Ok((rest, Operand::Code(assignment)));
            }
            (Operand::Code(code), _) => {
                let cause = format!("{} has no right argument, and only a plain name can stand for it", code.title());
                return Err(syntax_error(code.at, cause).because(Fault::NoRightArgument));
            }
        };
        let end = self.target_end(pieces)?;
        let start = self.target_start(&pieces[..end])?;
        if start == end {
            return Err(syntax_error(arrow, "← needs a name on its left"));
        }
        let (target, modifier) = (&pieces[start..end], &pieces[end..]);
        let modifier = match (!modifier.is_empty()).then(|| self.expression(modifier, arrow)).transpose()? {
            Some(Operand::Code(code)) if code.is_function() || code.glyph() == Some('∘') => Some(code),
            Some(Operand::Code(code)) if code.glyph() == Some('¨') && target.iter().all(is_output) => Some(code),
            Some(other) => return Err(syntax_error(other.at(), "only a function can come between a name and ←")),
            None => None,
        };
        let target =
            if modifier.is_none() && are_names(target) { self.names(target)? } else { self.selection(target)? };
        let assignment = Assignment { target: target.into_child(), modifier, value, takes_function: false };
        Ok((&pieces[..start], Operand::Array(self.once(Expr::new(Node::Assign(Box::new(assignment)), arrow)))))
    }

    /// Where the function of a modified assignment starts; the length if there is none.
    fn target_end(&mut self, pieces: &[Piece]) -> Result<usize> {
        // A lone name is assigned whatever it stood for, and so in a dfn is any name next to the arrow.
        let is_target = |piece: &Piece| is_name(piece) || is_member_name(piece);
        let last_is_target = pieces.last().is_some_and(is_target) && (self.dfn.is_some() || pieces.len() == 1);
        for end in (1..=pieces.len()).rev() {
            let last = before_indices(&pieces[..end]);
            let is_right_operand = last > 1 && self.role_of(&pieces[last - 2])? == Role::DyadicOperator;
            let is_array = last > 0 && self.role_of(&pieces[last - 1])? == Role::Array;
            if !is_right_operand && (is_array || last_is_target && end == pieces.len()) {
                return Ok(end);
            }
        }
        Ok(pieces.len())
    }

    fn target_start(&mut self, pieces: &[Piece]) -> Result<usize> {
        let end = before_indices(pieces);
        match pieces[..end].last() {
            Some(last)
                if is_name(last) || matches!(last.part, Part::Bracketed(Bracket::Round, _) | Part::Dotted(_)) => {}
            _ => return Ok(pieces.len()),
        }
        let mut start = end - 1;
        let joins = |piece: &Piece| are_names(std::slice::from_ref(piece)) && !is_output(piece);
        while end == pieces.len()
            && start > 0
            && joins(&pieces[start])
            && joins(&pieces[start - 1])
            && self.role_of(&pieces[start - 1])? == Role::Array
        {
            start -= 1;
        }
        Ok(start)
    }

    pub(super) fn role_of(&mut self, piece: &Piece) -> Result<Role> {
        Ok(match &piece.part {
            Part::Token(Token::Glyph(glyph)) => self.scope.glyph(*glyph).map_err(|error| error.at(piece.at))?.role,
            Part::Dfn(dfn) => dfn.role,
            Part::Dotted(dotted) => self.member(dotted, Self::role_of)?,
            Part::Token(Token::Assign | Token::Colon) => Role::Function,
            Part::Bracketed(Bracket::Round, _)
                if self.guesses.is_some()
                    && let role = self.role(Name::Given(piece.at), None)
                    && role != Role::Array =>
            {
                role
            }
            Part::Bracketed(Bracket::Round, inside) if !are_names(inside) => {
                // What ends in an array is an array, unless an operator has taken that as its operand.
                let inside = self.join_dots(inside)?;
                let last = before_indices(&inside);
                let mut roles = (0..last).rev().map(|index| self.role_of(&inside[index]).map(|role| (index, role)));
                match roles.find(|found| !matches!(found, Ok((_, Role::Array)))).transpose()? {
                    Some((index, role)) if index + 1 == last || role == Role::DyadicOperator => Role::Function,
                    _ => Role::Array,
                }
            }
            Part::Name(_) | Part::SystemName(_) | Part::Token(_) => {
                let name = self.name(piece)?;
                Some(self.role(name, None)).filter(|&role| role != Role::Niladic).unwrap_or(Role::Array)
            }
            _ => Role::Array,
        })
    }

    /// Makes a name local if this is a dfn, and notes the role that it is about to get.
    fn declare(&mut self, piece: &Piece, role: Role) -> Result<Name> {
        let name = match self.name(piece)? {
            Name::User { symbol, .. } => Name::User { symbol, slot: self.owner().map(|dfn| dfn.declare(symbol)) },
            name => name,
        };
        self.assigned.insert(self.known_as(name, 0), role);
        Ok(name)
    }

    /// A name, or a strand of names nested to any depth.
    fn names(&mut self, pieces: &[Piece]) -> Result<Expr> {
        let mut one = |piece: &Piece| match &piece.part {
            Part::Bracketed(_, inside) => crate::runtime::stack::deeper(|| self.names(inside)),
            Part::Dotted(dotted) => {
                let member = self.member(dotted, |this, member| this.names(std::slice::from_ref(member)))?;
                Ok(Expr::within(self.array(&dotted.space, dotted.dot)?, member))
            }
            _ => Ok(Expr::new(Node::Name(self.declare(piece, Role::Array)?), piece.at)),
        };
        match pieces {
            [piece] => one(piece),
            _ => {
                let names = pieces.iter().map(|piece| one(piece).map(Expr::into_child)).collect::<Result<_>>()?;
                Ok(Expr::new(Node::Strand(names), pieces[0].at))
            }
        }
    }

    fn selection(&mut self, pieces: &[Piece]) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.is_target, true);
        let target = self.expression(pieces, pieces[0].at);
        self.is_target = outer;
        match target? {
            Operand::Array(expr) => Ok(expr),
            Operand::Code(code) => Err(syntax_error(code.at, "a function cannot be assigned to")),
        }
    }
}

fn is_name(piece: &Piece) -> bool {
    matches!(piece.part, Part::Name(_) | Part::SystemName(_))
}

fn is_member_name(piece: &Piece) -> bool {
    matches!(&piece.part, Part::Dotted(dotted) if are_names(std::slice::from_ref(&dotted.member)))
}

/// Whether these are only names, perhaps in parentheses: `(a (b c))`.
fn are_names(pieces: &[Piece]) -> bool {
    let is_names = |piece: &Piece| matches!(&piece.part, Part::Bracketed(Bracket::Round, inside) if are_names(inside));
    !pieces.is_empty() && pieces.iter().all(|piece| is_name(piece) || is_member_name(piece) || is_names(piece))
}

/// The length of `pieces` without the indices that end it.
pub(super) fn before_indices(pieces: &[Piece]) -> usize {
    pieces
        .iter()
        .rposition(|piece| !matches!(piece.part, Part::Bracketed(Bracket::Square, _)))
        .map_or(0, |last| last + 1)
}
