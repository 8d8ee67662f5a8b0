//! Finding the calls after which a dfn never reads an argument again, so that the function may have its storage.
//!
//! It lists what is known to read only the names that are written in it, and takes all else to read every name. What
//! the dfn's names stand for is checked as it runs, by `Names::give_up`.

use std::collections::BTreeSet;

use crate::runtime::stack;
use crate::syntax::group::{Part, Piece, is_output};
use crate::syntax::parser::Scope;
use crate::syntax::symbols::Symbol;
use crate::syntax::token::Token;
use crate::syntax::tree::{Clause, Code, Compound, Dfn, Expr, Form, Name, Node, Operand, Statement};

/// A bit for `⍺`, for `⍵`, and for each of the first locals.
type Names = u64;

const ARGUMENTS: Names = 0b11;
const ALL: Names = !0;
/// Each statement looks at all the others, so a longer dfn is left alone.
const MOST_CLAUSES: usize = 200;

/// Marks the calls in `expr`, which was parsed from `pieces`.
pub(crate) fn mark(expr: &Expr, pieces: &[Piece], dfn: &Dfn, scope: &dyn Scope) {
    // An error guard may read anything that was there when it was set.
    if dfn.clauses.len() > MOST_CLAUSES || dfn.clauses.iter().any(|clause| matches!(clause, Clause::ErrorGuard(..))) {
        return;
    }
    let is_this = |statement: &Statement| std::ptr::eq(&statement.pieces[..], pieces);
    let (mut walker, mut is_found, mut is_result) =
        (Walker { dfn, scope, live: 0, hidden: 0, symbols: BTreeSet::new() }, false, false);
    for clause in &dfn.clauses {
        let (first, result) = match clause {
            Clause::Plain(statement) => (statement, None),
            Clause::Guard(condition, result) | Clause::ErrorGuard(condition, result) => (condition, result.as_ref()),
        };
        for statement in [first].into_iter().chain(result) {
            let named = walker.named_in(&statement.pieces);
            walker.live |= if is_found && !is_result { named } else { 0 };
            is_found |= is_this(statement);
        }
        is_result |= result.is_some_and(is_this);
    }
    if is_found {
        let is_bound = |symbol| dfn.clauses.iter().any(|clause| clause.binds(symbol));
        dfn.names.get_or_init(|| walker.symbols.iter().map(|&symbol| (symbol, is_bound(symbol))).collect());
        walker.expr(expr);
    }
}

/// It goes through a statement in the opposite order to that of evaluation.
struct Walker<'a> {
    dfn: &'a Dfn,
    scope: &'a dyn Scope,
    /// The names that it has seen written.
    symbols: BTreeSet<Symbol>,
    /// What will still be read after the part that it has come to.
    live: Names,
    /// What might be read without being named here: by an inner dfn, or by code in a string.
    hidden: Names,
}

impl Walker<'_> {
    fn bit(&self, name: Name) -> Names {
        match name {
            Name::Alpha => 1,
            Name::Omega => 2,
            Name::User { symbol, .. } => self.dfn.slot(symbol).and_then(|slot| 4u64.checked_shl(slot)).unwrap_or(0),
            _ => 0,
        }
    }

    fn named_in(&mut self, pieces: &[Piece]) -> Names {
        let mut named = 0;
        for (index, piece) in pieces.iter().enumerate() {
            let is_printed = pieces.get(index + 1).is_some_and(|next| next.is(Token::Assign)) && is_output(piece);
            match &piece.part {
                Part::Token(Token::Alpha) => named |= self.bit(Name::Alpha),
                Part::Token(Token::Omega) => named |= self.bit(Name::Omega),
                &Part::Name(symbol) => {
                    self.symbols.insert(symbol);
                    named |= self.bit(Name::User { symbol, slot: None });
                }
                Part::Bracketed(_, inside) => named |= stack::deeper(|| self.named_in(inside)),
                Part::Notation(_, cells) => {
                    cells.iter().for_each(|cell| named |= stack::deeper(|| self.named_in(cell)))
                }
                Part::Dfn(_) => self.hidden |= !ARGUMENTS,
                Part::Numbers(_) | Part::Literal(_) => {}
                Part::Token(token) if *token != Token::Glyph('⍎') => {}
                Part::SystemName(name) if is_printed || self.scope.is_blind(name) => {}
                _ => self.hidden = ALL,
            }
        }
        named
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.node {
            Node::Name(name) => self.live |= self.bit(*name),
            Node::Call(call) => {
                let reuses =
                    call.function.glyph().is_none_or(|glyph| matches!(glyph, ',' | '⍪') && call.left.is_some());
                let is_last = |name: &Name| reuses && self.bit(*name) & !(self.live | self.hidden) != 0;
                let names: Box<[Name]> = call.argument_names().into_iter().flatten().filter(is_last).collect();
                if !names.is_empty() {
                    call.last_uses.get_or_init(|| names);
                }
                call.left.iter().for_each(|left| self.expr(left));
                self.code(&call.function);
                self.expr(&call.right);
            }
            Node::Assign(assignment) => {
                match (&assignment.target.node, &assignment.modifier) {
                    (Node::Name(name @ Name::User { .. }), None) => self.live &= !self.bit(*name),
                    // Such a target is read in an order of its own.
                    _ => self.live = ALL,
                }
                self.expr(&assignment.value);
            }
            Node::Constant(_) | Node::Niladic(_) => {}
            Node::Monad(_, y) | Node::Reduce(_, _, y) => self.expr(y),
            Node::Dyad(_, x, y) => [x, y].into_iter().for_each(|side| self.expr(side)),
            Node::Strand(items) => items.iter().for_each(|item| self.expr(item)),
            Node::Index(array, indices) => {
                [&**array].into_iter().chain(indices.iter().flatten()).for_each(|part| self.expr(part))
            }
            Node::List(items) | Node::Cells(items) => items.iter().rev().for_each(|item| self.expr(item)),
            Node::Within(space, _) => self.within(space),
            Node::Deep(inner) => stack::deeper(|| self.expr(inner)),
            _ => self.hidden = ALL,
        }
    }

    /// What follows a dot sees the arguments, and no locals.
    fn within(&mut self, space: &Expr) {
        self.live |= ARGUMENTS;
        self.expr(space);
    }

    fn operand(&mut self, operand: &Option<Operand>) {
        match operand {
            Some(Operand::Array(expr)) => self.expr(expr),
            Some(Operand::Code(code)) => self.code(code),
            None => {}
        }
    }

    fn code(&mut self, code: &Code) {
        let Form::Compound(compound) = &code.form else { return };
        stack::deeper(|| match &***compound {
            Compound::Derived { left, operator, right } => {
                self.operand(left);
                self.code(operator);
                self.operand(right);
            }
            Compound::Train { left, middle, right } => {
                self.operand(left);
                self.code(middle);
                self.code(right);
            }
            Compound::Axis(function, axis) => {
                self.code(function);
                self.expr(axis);
            }
            Compound::Outer(code) | Compound::Assign(_, code) | Compound::Show(code) => self.code(code),
            Compound::Within(space, _) => self.within(space),
            _ => self.hidden = ALL,
        });
    }
}
