//! The value of an expression that is a function or an operator.

use super::Evaluator;
use super::function::{Binding, Derivation, Function};
use super::names::namespace::for_each_space;
use super::names::scope::changed_role;
use crate::error::{Result, fail};
use crate::primitive::table::{GLYPHS, OUTER_PRODUCT};
use crate::runtime::{cancel, stack};
use crate::syntax::parser::Scope;
use crate::syntax::tree::{Code, Compound, Form, Name, Operand};

impl Evaluator {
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
            Form::Name(Name::System(row)) => Ok(Function::System(self.system_row(*row))),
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
            Compound::Given(at, execution) => self.given_function(*at, execution)?,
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

    pub(crate) fn operand(&mut self, operand: &Operand) -> Result<Binding> {
        match operand {
            Operand::Array(expr) => self.array(expr).map(Binding::Array),
            Operand::Code(code) => self.function(code).map(Binding::Function),
        }
    }

    #[inline(always)]
    pub fn optional_operand(&mut self, operand: &Option<Operand>) -> Result<Option<Binding>> {
        if let Some(operand) = operand { self.operand(operand).map(Some) } else { Ok(None) }
    }
}
