//! Walking the tree: the value of each kind of expression.

use smallvec::SmallVec;

use super::Evaluator;
use super::function::{Binding, Derivation, Function};
use super::namespace::for_each_space;
use super::operator::Applied;
use crate::array::Value;
use crate::error::{Class, Error, Result, fail};
use crate::fast::fusion::Term;
use crate::primitive::glyph::{Glyph, Operator};
use crate::primitive::table::{GLYPHS, OUTER_PRODUCT};
use crate::primitive::{index, nest};
use crate::runtime::{Buffer, cancel, stack};
use crate::syntax::parser::Scope;
use crate::syntax::tree::{
    Call, Code, Compound, Expr, Form, Name, Node, Operand, Primitive, Role, Statement, Tree, sorts,
};
use crate::system;

pub(crate) type Indices = SmallVec<[Option<Value>; 2]>;

/// The result of a call, which must have one.
#[inline(always)]
pub(crate) fn required<T>(result: Result<Option<T>>) -> Result<T> {
    #[cold]
    fn missing() -> Error {
        Error::new(Class::Value, "a function gave no result where one is needed".into())
    }
    result?.ok_or_else(missing)
}

impl Evaluator {
    /// The value of an expression.
    #[inline(always)]
    pub(crate) fn array(&mut self, expr: &Expr) -> Result<Value> {
        if let Some(value) = self.workspace.names.leaf(expr) {
            return Ok(value.clone());
        }
        match &expr.node {
            Node::Dyad(op, left, right) => self.dyad_step(*op, left, right, expr.at).and_then(|step| self.finish(step)),
            Node::Monad(op, argument) => self.monad_step(*op, argument, expr.at).and_then(|step| self.finish(step)),
            Node::Reduce(op, prefers_first, argument) => self.scalar_reduction(*op, *prefers_first, argument, expr.at),
            Node::Index(array, indices) => self.index(array, indices).map_err(|error| error.at(expr.at)),
            Node::Call(call) => required(self.application(call)).map_err(|error| error.at(expr.at)),
            Node::Name(name) => self.variable(name).map_err(|error| error.at(expr.at)),
            _ => self.compound_array(expr),
        }
    }

    #[inline(never)]
    fn compound_array(&mut self, expr: &Expr) -> Result<Value> {
        let result = match &expr.node {
            Node::Constant(value) => Ok(value.clone()),
            Node::Niladic(name) => required(self.niladic(*name)),
            Node::Strand(items) => self.strand(items),
            Node::List(items) => self.items(items.iter()).map(Value::list),
            Node::Cells(cells) => self.cells(cells),
            Node::Record(members) => self.record(members),
            Node::Within(spaces, member) => required(self.member(spaces, member)),
            Node::Assign(assignment) => self.assign(assignment),
            Node::Deep(inner) => stack::deeper(|| self.array(inner)),
            Node::Once(purpose, inner) => required(self.once(purpose, inner, expr.at)),
            _ => self.array(expr),
        };
        result.map_err(|error| error.at(expr.at))
    }

    /// The value, if any, of an expression that stands alone. Afterwards `is_shy` says whether to print it.
    #[inline(always)]
    pub(crate) fn outcome(&mut self, expr: &Expr) -> Result<Option<Value>> {
        match &expr.node {
            Node::Call(call) => self.application(call).map_err(|error| error.at(expr.at)),
            Node::Niladic(name) => self.niladic(*name).map_err(|error| error.at(expr.at)),
            Node::Within(spaces, member) => self.member(spaces, member).map_err(|error| error.at(expr.at)),
            Node::Once(purpose, inner) => self.once(purpose, inner, expr.at),
            node => {
                let value = self.array(expr)?;
                self.is_shy = matches!(node, Node::Assign(_));
                Ok(Some(value))
            }
        }
    }

    /// The value of a statement that must be an array.
    #[inline(always)]
    pub(crate) fn value_of(&mut self, statement: &Statement) -> Result<Value> {
        match self.tree(statement)? {
            Tree::Array(expr) => self.array(expr),
            tree => self.value_of_other(tree, statement),
        }
    }

    #[cold]
    fn value_of_other(&mut self, tree: &Tree, statement: &Statement) -> Result<Value> {
        match tree {
            Tree::Array(expr) => self.array(expr),
            Tree::Undecided => self.undecided(statement, |this, tree| this.value_of_other(tree, statement)),
            _ => Err(Error::new(Class::Syntax, "an array is needed here".into()).at(statement.at())),
        }
    }

    fn items<'e>(&mut self, exprs: impl Iterator<Item = &'e Expr>) -> Result<Vec<Value>> {
        exprs.map(|expr| self.array(expr)).collect()
    }

    fn strand(&mut self, exprs: &[Expr]) -> Result<Value> {
        let mut items = Buffer::filled(exprs.len(), Value::ZERO)?;
        for (item, expr) in items.iter_mut().zip(exprs).rev() {
            *item = self.array(expr)?;
        }
        Ok(Value::vector(items))
    }

    fn cells(&mut self, cells: &[Expr]) -> Result<Value> {
        let cells = self.items(cells.iter())?.iter().map(Value::at_least_vector).collect::<Result<Vec<_>>>()?;
        nest::mix(&Value::list(cells))
    }

    #[inline(never)]
    pub(crate) fn variable(&mut self, name: &Name) -> Result<Value> {
        match *name {
            Name::User { symbol, slot } if let Some(Binding::Array(value)) = self.workspace.names.get(symbol, slot) => {
                Ok(value.clone())
            }
            name => self.rare_variable(name),
        }
    }

    #[inline(never)]
    pub(crate) fn rare_variable(&mut self, name: Name) -> Result<Value> {
        match (name, self.workspace.names.binding(name)) {
            (Name::System(row), _) => system::row(row).get(self),
            (_, Some(Binding::Array(value))) => Ok(value),
            (_, Some(Binding::Function(Function::System(row)))) if row.role() == Role::Niladic => row.get(self),
            (_, Some(_)) => changed_role(),
            (_, None) => Err(self.workspace.names.undefined(name)),
        }
    }

    fn niladic(&mut self, name: Name) -> Result<Option<Value>> {
        self.is_shy = false;
        match (name, self.workspace.names.binding(name)) {
            (Name::System(row), _) => system::row(row).get(self).map(Some),
            (_, Some(Binding::Function(Function::System(row)))) => row.get(self).map(Some),
            (_, Some(Binding::Function(Function::Tradfn(tradfn)))) => self.call_tradfn(&tradfn, &[], None, None),
            (_, Some(_)) => changed_role(),
            (_, None) => Err(self.workspace.names.undefined(name)),
        }
    }

    /// Evaluated from the right.
    pub(crate) fn indices(&mut self, exprs: &[Option<Expr>]) -> Result<Indices> {
        if let [only] = exprs {
            return Ok(Indices::from_buf_and_len([self.optional(only)?, None], 1));
        }
        let mut indices = Indices::new();
        for expr in exprs.iter().rev() {
            indices.push(self.optional(expr)?);
        }
        indices.reverse();
        Ok(indices)
    }

    #[inline(never)]
    fn index(&mut self, array: &Expr, indices: &[Option<Expr>]) -> Result<Value> {
        if let Some(descending) = sorts(array, indices)
            && let Some(sorted) = index::sorted(&self.array(array)?, descending)?
        {
            return Ok(sorted);
        }
        let select = |this: &mut Self, indices: &[Option<Value>]| {
            let array = this.array(array)?;
            index::brackets(&array, indices, this.workspace.settings.origin).map_err(|error| error.blame("indexing"))
        };
        match indices {
            [only] => self.optional(only).and_then(|only| select(self, &[only])),
            [first, last] => {
                let (last, first) = (self.optional(last)?, self.optional(first)?);
                select(self, &[first, last])
            }
            _ => self.indices(indices).and_then(|indices| select(self, &indices)),
        }
    }

    /// The right argument, the function and the left argument, in the order that they are evaluated.
    #[inline(always)]
    pub(crate) fn arguments(&mut self, call: &Call) -> Result<(Value, Function, Option<Value>)> {
        let (right, function) = (self.array(&call.right)?, self.function(&call.function)?);
        Ok((right, function, self.optional(&call.left)?))
    }

    #[inline(always)]
    fn optional(&mut self, expr: &Option<Expr>) -> Result<Option<Value>> {
        match expr {
            Some(expr) => self.array(expr).map(Some),
            None => Ok(None),
        }
    }

    #[inline(always)]
    pub(crate) fn application(&mut self, call: &Call) -> Result<Option<Value>> {
        match &call.function.form {
            Form::Primitive(primitive) if call.last_uses.get().is_none() => self.apply_primitive(call, primitive),
            Form::Compound(_) => {
                self.apply_compound(call).and_then(|result| result.map(|term| self.force(term)).transpose())
            }
            _ => self.apply_any(call),
        }
    }

    #[inline(never)]
    fn apply_primitive(&mut self, call: &Call, primitive: &Primitive) -> Result<Option<Value>> {
        let (right, left) = (self.array(&call.right)?, self.optional(&call.left)?);
        // It follows most operators, only to keep the operand from the argument.
        if primitive.glyph == '⊢' {
            self.is_shy = false;
            return Ok(Some(right));
        }
        self.call_primitive(&GLYPHS[usize::from(primitive.row)], None, left.as_ref(), &right)
    }

    #[inline(never)]
    fn apply_any(&mut self, call: &Call) -> Result<Option<Value>> {
        let (right, function, left) = self.arguments(call)?;
        self.workspace.names.give_up(call);
        match function {
            Function::Dfn(closure) => self.call_dfn(&closure, left, right),
            function => self.call_owned(&function, left, right),
        }
    }

    /// A call whose function is put together where it stands. No function need be made of a primitive operator.
    #[inline(never)]
    pub(crate) fn apply_compound(&mut self, call: &Call) -> Result<Option<Term>> {
        if !stack::has_room() {
            return stack::on_new_segment(|| self.apply_compound(call));
        }
        let y = self.array(&call.right)?;
        let compound = if let Form::Compound(compound) = &call.function.form { Some(&***compound) } else { None };
        let (operator, glyph, right, left) = match compound {
            Some(Compound::Derived { left: Some(left), operator, right })
                if let Form::Primitive(primitive) = operator.form
                    && let glyph @ &Glyph { operator: Some(operator), .. } = &GLYPHS[usize::from(primitive.row)] =>
            {
                (operator, glyph, self.optional_operand(right)?, self.operand(left)?)
            }
            Some(Compound::Outer(function)) => {
                (Operator::Outer, &OUTER_PRODUCT, None, Binding::Function(self.function(function)?))
            }
            _ => {
                let (function, x) = (self.function(&call.function)?, self.optional(&call.left)?);
                self.workspace.names.give_up(call);
                return self.call_term(&function, x.map(Term::Ready), Term::Ready(y));
            }
        };
        let x = self.optional(&call.left)?;
        self.workspace.names.give_up(call);
        let applied = Applied { operator, glyph, operands: (&left, right.as_ref()), axis: None };
        self.call_operator(&applied, x.map(Term::Ready), Term::Ready(y))
    }

    /// The value of an expression that is a function or an operator.
    #[inline(always)]
    pub(crate) fn function(&mut self, code: &Code) -> Result<Function> {
        let names = &self.workspace.names;
        match (&code.form, &names.current().closure) {
            (Form::Primitive(primitive), _) => return Ok(Function::Primitive(&GLYPHS[usize::from(primitive.row)])),
            (Form::Name(Name::ThisFunction), Some(closure)) => return Ok(Function::Dfn(closure.clone())),
            (&Form::Name(Name::User { symbol, slot }), _) => {
                if let Some(Binding::Function(function)) = names.get(symbol, slot) {
                    return Ok(function.clone());
                }
            }
            _ => {}
        }
        self.compound_function(code).map_err(|error| error.at(code.at))
    }

    #[inline(never)]
    fn compound_function(&mut self, code: &Code) -> Result<Function> {
        let names = &self.workspace.names;
        match &code.form {
            Form::Primitive(_) => self.function(code),
            Form::Dfn(dfn) => Ok(Function::dfn(dfn.clone(), names.home())),
            Form::Name(Name::System(row)) => Ok(Function::System(system::row(*row))),
            Form::Name(name) => match names.binding(*name) {
                Some(Binding::Function(function)) => Ok(function),
                Some(_) => changed_role(),
                None => Err(names.undefined(*name)),
            },
            Form::Compound(compound) => stack::deeper(|| self.derive(compound)),
        }
    }

    fn derive(&mut self, compound: &Compound) -> Result<Function> {
        Ok(match compound {
            Compound::Derived { left, operator, right } => {
                let (right, operator) = (self.optional_operand(right)?, self.function(operator)?);
                match (self.optional_operand(left)?, right) {
                    (Some(left), right) => operator.applied_to(left, right),
                    (None, Some(right)) => Derivation::Curried(operator, right).into(),
                    (None, None) => operator,
                }
            }
            Compound::Outer(function) => {
                Function::Primitive(&OUTER_PRODUCT).applied_to(Binding::Function(self.function(function)?), None)
            }
            Compound::Axis(function, axis) => {
                let axis = self.array(axis)?;
                Derivation::Axis(self.function(function)?, axis).into()
            }
            Compound::Train { left, middle, right } => {
                let (right, middle) = (self.function(right)?, self.function(middle)?);
                Derivation::Train { left: self.optional_operand(left)?, middle, right }.into()
            }
            Compound::Within(spaces, code) => self.member_function(spaces, code)?,
            Compound::AssignMember(spaces, symbol, code) => {
                let (function, spaces) = (self.function(code)?, self.array(spaces)?);
                let binding = Binding::Function(function.clone());
                for_each_space(&spaces, |space| self.workspace.put(space, *symbol, &binding))?;
                function
            }
            Compound::Execute(at, text) => self.executed_function(*at, text)?,
            Compound::Show(code) => {
                let function = self.function(code)?;
                self.show_function(&function)?;
                function
            }
            Compound::Assign(name, code) => {
                let function = self.function(code)?;
                let Name::User { symbol, slot } = *name else {
                    fail!(Syntax, "a system name cannot stand for a function")
                };
                cancel::poll()?;
                self.workspace.names.set(symbol, slot, Binding::Function(function.clone()));
                function
            }
        })
    }

    #[inline(always)]
    pub(crate) fn operand(&mut self, operand: &Operand) -> Result<Binding> {
        match operand {
            Operand::Array(expr) => self.array(expr).map(Binding::Array),
            Operand::Code(code) => self.function(code).map(Binding::Function),
        }
    }

    #[inline(always)]
    fn optional_operand(&mut self, operand: &Option<Operand>) -> Result<Option<Binding>> {
        if let Some(operand) = operand { self.operand(operand).map(Some) } else { Ok(None) }
    }
}

#[cold]
fn changed_role<T>() -> Result<T> {
    fail!(Syntax, "this name changed between array and function while its statement was running")
}
