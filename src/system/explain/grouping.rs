//! A tree as source again, with parentheses round every part that binds before its neighbours.

use crate::display::literal;
use crate::error::Result;
use crate::primitive::table;
use crate::runtime::stack;
use crate::syntax::symbols::Symbols;
use crate::syntax::tree::{Call, Code, Compound, Expr, Form, Name, Node, Operand};
use crate::system;

pub(super) struct Grouping<'a>(pub &'a Symbols);

/// The parts that are not empty, with a space between each two.
pub(super) fn spaced(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Grouping<'_> {
    pub fn expr(&self, expr: &Expr) -> Result<String> {
        let each = |exprs: &[Expr], spell: fn(&Self, &Expr) -> Result<String>| {
            exprs.iter().map(|expr| spell(self, expr)).collect::<Result<Vec<_>>>()
        };
        Ok(match &expr.node {
            Node::Constant(value) => literal::readable(value)?,
            Node::Name(name) | Node::Niladic(name) => self.name(*name),
            Node::Strand(items) => each(items, Self::item)?.join(" "),
            Node::List(items) => format!("({})", each(items, Self::expr)?.join(" ⋄ ")),
            Node::Cells(cells) => format!("[{}]", each(cells, Self::expr)?.join(" ⋄ ")),
            Node::Record(members) => {
                let members =
                    members.iter().map(|(name, value)| Ok(format!("{}:{}", self.0.name(*name), self.expr(value)?)));
                format!("({})", members.collect::<Result<Vec<_>>>()?.join(" ⋄ "))
            }
            Node::Within(space, member) => format!("{}.{}", self.item(space)?, self.item(member)?),
            Node::Call(call) => {
                let left = call.left.as_ref().map(|left| self.argument(left)).transpose()?.unwrap_or_default();
                spaced(&[&left, &self.callee(call)?, &self.argument(&call.right)?])
            }
            Node::Index(array, indices) => {
                let indices =
                    indices.iter().map(|index| index.as_ref().map_or(Ok(String::new()), |index| self.expr(index)));
                format!("{}[{}]", self.item(array)?, indices.collect::<Result<Vec<_>>>()?.join(";"))
            }
            Node::Assign(assignment) => {
                let modifier =
                    assignment.modifier.as_ref().map(|code| self.tine(code)).transpose()?.unwrap_or_default();
                format!("{} {modifier}← {}", self.argument(&assignment.target)?, self.argument(&assignment.value)?)
            }
            Node::Once(_, inner) => self.expr(inner)?,
            Node::Planned(_) => self.expr(expr.written())?,
            Node::Deep(inner) => stack::deeper(|| self.expr(inner))?,
        })
    }

    /// As an item of a strand or an operand, where even a row of numbers needs parentheses.
    pub fn item(&self, expr: &Expr) -> Result<String> {
        match &expr.node {
            Node::Constant(value) if value.rank() > 0 && !value.is_text() && value.len() > 0 => {
                Ok(format!("({})", self.expr(expr)?))
            }
            _ => self.argument(expr),
        }
    }

    fn argument(&self, expr: &Expr) -> Result<String> {
        let text = self.expr(expr)?;
        let is_bare = matches!(
            expr.written().node,
            Node::Constant(_)
                | Node::Name(_)
                | Node::Niladic(_)
                | Node::List(_)
                | Node::Cells(_)
                | Node::Record(_)
                | Node::Index(..)
                | Node::Within(..)
        );
        Ok(if is_bare { text } else { format!("({text})") })
    }

    pub fn code(&self, code: &Code) -> Result<String> {
        match &code.form {
            Form::Primitive(primitive) => Ok(primitive.glyph.into()),
            Form::Name(name) => Ok(self.name(*name)),
            Form::Dfn(dfn) => Ok(dfn.text().replace('\n', " ⋄ ")),
            Form::Compound(compound) => stack::deeper(|| self.compound(compound)),
        }
    }

    /// The function of a call. A reduction by a scalar function is too familiar to need parentheses.
    pub fn callee(&self, call: &Call) -> Result<String> {
        let is_scalar = |glyph| table::find(glyph).is_some_and(|(_, row)| row.scalar_dyad().is_some());
        match call.function.compound() {
            Some(Compound::Derived { left: Some(Operand::Code(f)), operator, .. })
                if call.left.is_none()
                    && f.glyph().is_some_and(is_scalar)
                    && matches!(operator.glyph(), Some('/' | '⌿')) =>
            {
                self.code(&call.function)
            }
            _ => self.tine(&call.function),
        }
    }

    pub fn tine(&self, code: &Code) -> Result<String> {
        let is_bare = match &code.form {
            Form::Compound(compound) => matches!(***compound, Compound::Axis(..) | Compound::Within(..)),
            _ => true,
        };
        self.code(code).map(|text| if is_bare { text } else { format!("({text})") })
    }

    fn operand(&self, operand: &Option<Operand>) -> Result<String> {
        match operand {
            None => Ok(String::new()),
            Some(Operand::Array(expr)) => self.item(expr),
            Some(Operand::Code(code)) => self.tine(code),
        }
    }

    fn compound(&self, compound: &Compound) -> Result<String> {
        Ok(match compound {
            Compound::Derived { left, operator, right } => {
                let parts = [self.operand(left)?, self.tine(operator)?, self.operand(right)?];
                if operator.glyph().is_some() { parts.concat() } else { spaced(&parts.each_ref().map(String::as_str)) }
            }
            Compound::Outer(function) => format!("∘.{}", self.tine(function)?),
            Compound::Axis(function, axis) => format!("{}[{}]", self.tine(function)?, self.expr(axis)?),
            Compound::Train { left, middle, right } => {
                spaced(&[&self.operand(left)?, &self.tine(middle)?, &self.tine(right)?])
            }
            Compound::Within(space, code) => format!("{}.{}", self.item(space)?, self.tine(code)?),
            Compound::Assign(name, code) => format!("{} ← {}", self.name(*name), self.tine(code)?),
            Compound::AssignMember(space, name, code) => {
                format!("{}.{} ← {}", self.item(space)?, self.0.name(*name), self.tine(code)?)
            }
            Compound::Show(code) => format!("⎕ ← {}", self.tine(code)?),
            Compound::Given(_, execution) => self.argument(execution)?,
        })
    }

    fn name(&self, name: Name) -> String {
        match name {
            Name::User { symbol, .. } | Name::Member(symbol, _) => self.0.name(symbol),
            Name::System(row) => system::SYSTEM.row(row).name,
            Name::Alpha => "⍺",
            Name::Omega => "⍵",
            Name::LeftOperand => "⍺⍺",
            Name::RightOperand => "⍵⍵",
            Name::ThisFunction => "∇",
            Name::ThisOperator => "∇∇",
            Name::Given(_) => "⍎",
        }
        .into()
    }
}
