//! Whether evaluating something is sure to end, to change nothing and to print nothing. In doubt the answer is no.

use crate::eval::Evaluator;
use crate::eval::function::{Binding, Function};
use crate::eval::names::activation::Home;
use crate::primitive::table::{self, GLYPHS};
use crate::syntax::group::{Part, Piece};
use crate::syntax::token::Token;
use crate::syntax::tree::{Clause, Code, Compound, Dfn, Expr, Form, Name, Node, Operand};

/// How many nodes are worth looking at. It also ends the search through functions that call themselves.
const PATIENCE: usize = 300;

struct Inspector<'a> {
    evaluator: &'a Evaluator,
    patience: usize,
}

impl Evaluator {
    pub(super) fn is_pure(&self, expr: &Expr) -> bool {
        Inspector { evaluator: self, patience: PATIENCE }.expr(expr)
    }

    pub(crate) fn is_pure_function(&self, function: &Function) -> bool {
        Inspector { evaluator: self, patience: PATIENCE }.function(function)
    }
}

impl Inspector<'_> {
    fn goes_on(&mut self) -> bool {
        self.patience = self.patience.saturating_sub(1);
        self.patience > 0
    }

    fn expr(&mut self, expr: &Expr) -> bool {
        let itself = match &expr.written().node {
            Node::Name(Name::System(row)) => self.evaluator.system_row(*row).is_place,
            Node::Niladic(_) | Node::Assign(_) | Node::Record(_) => false,
            // A function after the dot is not the one that its name stands for here.
            Node::Within(_, member) => matches!(member.node, Node::Name(_)),
            Node::Call(call) => self.code(&call.function),
            Node::Constant(_)
            | Node::Name(_)
            | Node::Strand(_)
            | Node::List(_)
            | Node::Cells(_)
            | Node::Index(..)
            | Node::Deep(_)
            | Node::Once(..) => true,
            Node::Planned(_) => false,
        };
        itself && self.goes_on() && expr.node.children().into_iter().all(|child| self.expr(child))
    }

    fn operand(&mut self, operand: &Option<Operand>) -> bool {
        operand.as_ref().is_none_or(|operand| match operand {
            Operand::Array(expr) => self.expr(expr),
            Operand::Code(code) => self.code(code),
        })
    }

    fn code(&mut self, code: &Code) -> bool {
        let names = &self.evaluator.workspace.names;
        self.goes_on()
            && match &code.form {
                Form::Primitive(primitive) => GLYPHS[usize::from(primitive.row)].is_pure(),
                Form::Name(name) => names.binding(*name).is_some_and(|binding| self.binding(&binding)),
                Form::Dfn(dfn) => self.dfn(dfn, names.home()),
                Form::Compound(compound) => match &***compound {
                    Compound::Derived { left, operator: first, right } => {
                        self.operand(left) && self.code(first) && self.operand(right)
                    }
                    Compound::Outer(function) => self.code(function),
                    Compound::Axis(function, axis) => self.code(function) && self.expr(axis),
                    Compound::Train { left, middle, right } => {
                        self.operand(left) && self.code(middle) && self.code(right)
                    }
                    Compound::Within(..)
                    | Compound::Assign(..)
                    | Compound::AssignMember(..)
                    | Compound::Show(_)
                    | Compound::Given(..) => false,
                },
            }
    }

    fn binding(&mut self, binding: &Binding) -> bool {
        binding.function().is_none_or(|function| self.function(function))
    }

    fn function(&mut self, function: &Function) -> bool {
        self.goes_on()
            && match function {
                Function::Primitive(glyph) => glyph.is_pure(),
                Function::Dfn(closure) => closure.operands.is_none() && self.dfn(&closure.dfn, closure.home),
                Function::Derived(_) if function.is_remote() => false,
                Function::Derived(derived) => derived.form.parts().all(|part| self.function(part)),
                Function::System(_) | Function::Tradfn(_) => false,
            }
    }

    /// One statement with no assignment, whose names are therefore those of `home`.
    fn dfn(&mut self, dfn: &Dfn, home: Home) -> bool {
        matches!(&dfn.clauses[..], [Clause::Plain(statement)] if self.pieces(&statement.pieces, home))
    }

    fn pieces(&mut self, pieces: &[Piece], home: Home) -> bool {
        let names = &self.evaluator.workspace.names;
        let is_function = |piece: &Piece| match piece.part {
            Part::Name(symbol) => names.get_from(symbol, home).is_some_and(|binding| binding.function().is_some()),
            _ => matches!(piece.part, Part::Token(Token::Glyph(_))),
        };
        let enters_namespace = |pair: &[Piece]| pair[1].is(Token::Glyph('.')) && !is_function(&pair[0]);
        !pieces.is_empty()
            && !pieces.windows(2).take(PATIENCE).any(enters_namespace)
            && pieces.iter().all(|piece| {
                self.goes_on()
                    && match &piece.part {
                        Part::Numbers(_)
                        | Part::Literal(_)
                        | Part::Token(Token::Alpha | Token::Omega | Token::Semicolon) => true,
                        Part::Token(Token::Glyph(glyph)) => table::find(*glyph).is_some_and(|(_, row)| row.is_pure()),
                        Part::Name(symbol) => {
                            names.get_from(*symbol, home).is_some_and(|binding| self.binding(binding))
                        }
                        Part::Bracketed(_, inside) => self.pieces(inside, home),
                        _ => false,
                    }
            })
    }
}
