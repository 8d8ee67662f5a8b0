//! Walking the tree: the value of each kind of expression.

use smallvec::SmallVec;

use super::Evaluator;
use super::fast::fusion::{Term, blame_dyad, may_fuse};
use super::function::{Binding, Derivation, Function};
use super::namespace::for_each_space;
use super::operator::Applied;
use super::system;
use crate::array::Value;
use crate::error::{Class, Error, Position, Result, fail};
use crate::kernel::scalar::Dyad;
use crate::primitive::glyph::Glyph;
use crate::primitive::table::{GLYPHS, OUTER_PRODUCT};
use crate::primitive::{index, nest, scalar};
use crate::runtime::{Buffer, pace, stack};
use crate::syntax::parser::Scope;
use crate::syntax::tree::{Call, Code, Compound, Expr, Form, Name, Node, Operand, Role, Statement, Tree};

pub(super) type Indices = SmallVec<[Option<Value>; 2]>;

/// The result of a call, which must have one.
#[inline(always)]
pub(super) fn required<T>(result: Result<Option<T>>) -> Result<T> {
    #[cold]
    fn missing() -> Error {
        Error::new(Class::Value, "a function gave no result where one is needed".into())
    }
    result?.ok_or_else(missing)
}

impl Evaluator {
    /// The value of an expression.
    #[inline(always)]
    pub(super) fn array(&mut self, expr: &Expr) -> Result<Value> {
        match &expr.node {
            Node::Constant(value) => Ok(value.clone()),
            Node::Name(name) => self.variable(*name, expr.at),
            Node::Dyad(op, left, right) => self.scalar_dyad(*op, left, right, expr.at),
            Node::Call(call) => required(self.application(call)).map_err(|error| error.at(expr.at)),
            _ => self.compound_array(expr),
        }
    }

    /// `left op right`. Two plain numbers, as in `⍵-1`, need no call, and so no register is saved for them.
    #[inline(never)]
    fn scalar_dyad(&mut self, op: Dyad, left: &Expr, right: &Expr, at: Position) -> Result<Value> {
        let names = &self.workspace.names;
        if let Some(y) = names.number_at(right)
            && let Some(x) = names.number_at(left)
            && let Some(result) = op.quickly(x, y, self.workspace.settings.rules)
        {
            return Ok(Value::number(result));
        }
        if may_fuse(right) || may_fuse(left) {
            self.fused_dyad(op, left, right, at)
        } else {
            self.dyad_of_values(op, left, right, at)
        }
    }

    #[inline(never)]
    fn dyad_of_values(&mut self, op: Dyad, left: &Expr, right: &Expr, at: Position) -> Result<Value> {
        let (y, x) = (self.array(right)?, self.array(left)?);
        scalar::dyad(op, &x, &y, self.workspace.settings.rules).map_err(|error| blame_dyad(error, op, Some(at)))
    }

    #[inline(never)]
    fn compound_array(&mut self, expr: &Expr) -> Result<Value> {
        let result = match &expr.node {
            Node::Niladic(name) => required(self.niladic(*name)),
            Node::Strand(items) => self.strand(items),
            Node::List(items) => self.items(items.iter()).map(Value::list),
            Node::Cells(cells) => self.cells(cells),
            Node::Record(members) => self.record(members),
            Node::Within(spaces, member) => required(self.member(spaces, member)),
            Node::Index(array, indices) => match expr.node.as_sort() {
                Some((name, descending))
                    if let Some(sorted) = index::sorted(&self.array(name)?, descending).transpose() =>
                {
                    sorted
                }
                _ => self.index(array, indices),
            },
            Node::Assign(assignment) => self.assign(assignment),
            Node::Deep(inner) => stack::deeper(|| self.array(inner)),
            Node::Once(purpose, inner) => required(self.once(purpose, inner, expr.at)),
            Node::Reduce(op, prefers_first, argument) => self.scalar_reduction(*op, *prefers_first, argument),
            _ => self.term(expr).and_then(|term| self.force(term)),
        };
        result.map_err(|error| error.at(expr.at))
    }

    /// The value, if any, of an expression that stands alone. Afterwards `is_shy` says whether to print it.
    #[inline(always)]
    pub(super) fn outcome(&mut self, expr: &Expr) -> Result<Option<Value>> {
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
    pub(super) fn value_of(&mut self, statement: &Statement) -> Result<Value> {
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

    #[inline(always)]
    pub(super) fn variable(&mut self, name: Name, at: Position) -> Result<Value> {
        let names = &self.workspace.names;
        let binding = match name {
            Name::User { symbol, slot } => names.get(symbol, slot),
            Name::Omega => names.frame().omega.as_ref(),
            Name::Alpha => names.frame().alpha.as_ref(),
            _ => None,
        };
        match binding {
            Some(Binding::Array(value)) => Ok(value.clone()),
            _ => self.rare_variable(name).map_err(|error| error.at(at)),
        }
    }

    #[inline(never)]
    pub(super) fn rare_variable(&mut self, name: Name) -> Result<Value> {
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
    #[inline]
    pub(super) fn indices(&mut self, exprs: &[Option<Expr>]) -> Result<Indices> {
        if let [Some(only)] = exprs {
            return Ok(Indices::from_buf_and_len([Some(self.array(only)?), None], 1));
        }
        let mut indices = Indices::new();
        for expr in exprs.iter().rev() {
            indices.push(expr.as_ref().map(|expr| self.array(expr)).transpose()?);
        }
        indices.reverse();
        Ok(indices)
    }

    fn index(&mut self, array: &Expr, indices: &[Option<Expr>]) -> Result<Value> {
        let (indices, array, origin) = (self.indices(indices)?, self.array(array)?, self.workspace.settings.origin);
        match index::single_position(array.shape(), &indices, origin) {
            Some(position) => Ok(array.get(position).enclose()),
            None => index::brackets(&array, &indices, origin).map_err(|error| error.blame("indexing")),
        }
    }

    /// The right argument, the function and the left argument, in the order that they are evaluated.
    #[inline(always)]
    pub(super) fn arguments(&mut self, call: &Call) -> Result<(Value, Function, Option<Value>)> {
        let (right, function) = (self.array(&call.right)?, self.function(&call.function)?);
        Ok((right, function, self.left_argument(call)?))
    }

    #[inline(always)]
    fn left_argument(&mut self, call: &Call) -> Result<Option<Value>> {
        match &call.left {
            Some(left) => self.array(left).map(Some),
            None => Ok(None),
        }
    }

    #[inline(never)]
    pub(super) fn application(&mut self, call: &Call) -> Result<Option<Value>> {
        let right = self.array(&call.right)?;
        if let Form::Compound(_) = call.function.form {
            return self.apply_compound(call, right)?.map(|term| self.force(term)).transpose();
        }
        if call.last_uses.get().is_some() {
            let (function, left) = (self.function(&call.function)?, self.left_argument(call)?);
            self.workspace.names.give_up(call);
            return self.call_owned(&function, left, right);
        }
        if let Form::Primitive(primitive) = &call.function.form {
            let left = self.left_argument(call)?;
            // It follows most operators, only to keep the operand from the argument.
            if primitive.glyph == '⊢' {
                self.is_shy = false;
                return Ok(Some(right));
            }
            return self.call_primitive(&GLYPHS[usize::from(primitive.row)], None, left.as_ref(), &right);
        }
        match self.function(&call.function)? {
            Function::Dfn(closure) => self.left_argument(call).and_then(|left| self.call_dfn(&closure, left, right)),
            function => self.left_argument(call).and_then(|left| self.call_owned(&function, left, right)),
        }
    }

    /// A call whose function is put together where it stands. No function need be made of a primitive operator.
    #[inline(never)]
    pub(super) fn apply_compound(&mut self, call: &Call, y: Value) -> Result<Option<Term>> {
        let left_argument = |this: &mut Self| {
            let x = this.left_argument(call)?;
            this.workspace.names.give_up(call);
            Ok::<_, Error>(x.map(Term::Ready))
        };
        if let Form::Compound(compound) = &call.function.form
            && let Compound::Derived { left: Some(left), operator, right } = &***compound
            && let Form::Primitive(primitive) = operator.form
            && let glyph @ &Glyph { operator: Some(operator), .. } = &GLYPHS[usize::from(primitive.row)]
        {
            return stack::deeper(|| {
                let (right, left) = (self.optional_operand(right)?, self.operand(left)?);
                let x = left_argument(self)?;
                let applied = Applied { operator, glyph, operands: (&left, right.as_ref()), axis: None };
                self.call_operator(applied, x, Term::Ready(y))
            });
        }
        let (function, x) = (self.function(&call.function)?, left_argument(self)?);
        self.call_term(&function, x, Term::Ready(y))
    }

    /// The value of an expression that is a function or an operator.
    #[inline(always)]
    pub(super) fn function(&mut self, code: &Code) -> Result<Function> {
        let names = &self.workspace.names;
        match (&code.form, &names.frame().closure) {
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
                pace::poll()?;
                self.workspace.names.set(symbol, slot, Binding::Function(function.clone()));
                function
            }
        })
    }

    pub(super) fn operand(&mut self, operand: &Operand) -> Result<Binding> {
        match operand {
            Operand::Array(expr) => self.array(expr).map(Binding::Array),
            Operand::Code(code) => self.function(code).map(Binding::Function),
        }
    }

    fn optional_operand(&mut self, operand: &Option<Operand>) -> Result<Option<Binding>> {
        operand.as_ref().map(|operand| self.operand(operand)).transpose()
    }
}

#[cold]
fn changed_role<T>() -> Result<T> {
    fail!(Syntax, "this name changed between array and function while its statement was running")
}
