//! Running a dfn on lifted arguments. It gets a real activation in the evaluator, so that it is parsed as it always is.

use std::rc::Rc;

use super::{Flow, Lifter};
use crate::array::bits::BitSlice;
use crate::array::{Value, joined};
use crate::error::Result;
use crate::eval::function::{Binding, Closure, Derivation, Function};
use crate::fast::idioms::Phrase;
use crate::fast::lift::rules::{self, Lifted, declined, require, stacked};
use crate::fast::plan::Plan;
use crate::kernel::chain::Chain;
use crate::kernel::scalar::Monad;
use crate::kernel::select;
use crate::primitive::index::cells_at;
use crate::primitive::scalar;
use crate::primitive::shape::join_all;
use crate::primitive::table::OUTER_PRODUCT;
use crate::runtime::stack;
use crate::syntax::tree::{Assignment, Clause, Code, Compound, Expr, Form, Name, Node, Operand, Statement, Tree};

/// Where the evaluator keeps a name: a slot, or an argument of the call at some depth.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Slot(usize),
    Alpha(usize),
    Omega(usize),
}

impl Lifter<'_> {
    pub(super) fn dfn(&mut self, closure: &Rc<Closure>, x: Option<Flow>, y: Flow) -> Result<Flow> {
        let calls = &self.evaluator.workspace.names.activations;
        // The cells of a recursion end at different depths, and so few are left that the loop is quicker.
        let is_running = |other: &Rc<Closure>| Rc::ptr_eq(&other.dfn, &closure.dfn);
        require(!calls[self.outer_calls..].iter().filter_map(|call| call.closure.as_ref()).any(is_running))?;
        let (depth, known) = (calls.len(), self.variables.len());
        let (x, y) = (x.map(|x| self.forced(x)).transpose()?, self.forced(y)?);
        let (x, y) = (x.map(|x| self.bind(Place::Alpha(depth), x)), self.bind(Place::Omega(depth), y));
        self.evaluator.push_activation(Some(closure.clone()), x, Some(y));
        let result = self.clauses(&closure.dfn.clauses);
        self.evaluator.pop_activation();
        self.variables.truncate(known);
        result
    }

    /// Returns what the evaluator should hold for the name.
    fn bind(&mut self, place: Place, value: Flow) -> Value {
        self.variables.retain(|(other, _)| *other != place);
        value.as_constant().cloned().unwrap_or_else(|| {
            self.variables.push((place, value));
            Value::ZERO
        })
    }

    fn depth(&self) -> usize {
        self.evaluator.workspace.names.activations.len() - 1
    }

    fn clauses(&mut self, mut clauses: &[Clause]) -> Result<Flow> {
        while let Some(clause) = clauses.split_off_first() {
            match clause {
                Clause::Plain(statement) => match self.evaluator.tree(statement)? {
                    Tree::Array(expr @ Expr { node: Node::Assign(_), .. }) => drop(self.array(expr)?),
                    Tree::Array(expr) => return self.array(expr),
                    Tree::Code(code) if crate::eval::dfn::is_assignment(code) => drop(self.function(code)?),
                    Tree::DefaultLeft(_) if self.evaluator.workspace.names.current().alpha.is_some() => {}
                    Tree::DefaultLeft(Operand::Array(default)) => {
                        let default = self.array(default).and_then(|default| self.forced(default))?;
                        let held = self.bind(Place::Alpha(self.depth()), default);
                        self.evaluator.workspace.names.set_alpha(Binding::Array(held));
                    }
                    _ => break,
                },
                Clause::Guard(condition, Some(result)) => {
                    let condition = self.statement(condition).and_then(|condition| self.ready(condition))?;
                    if condition.frame > 0 {
                        return self.branch(&condition, result, clauses);
                    }
                    if condition.array.truth()? {
                        return self.statement(result);
                    }
                }
                _ => break,
            }
        }
        declined()
    }

    /// An assignment is declined here, since its result would be shy.
    fn statement(&mut self, statement: &Statement) -> Result<Flow> {
        match self.evaluator.tree(statement)? {
            Tree::Array(expr) if !matches!(expr.node, Node::Assign(_)) => self.array(expr),
            _ => declined(),
        }
    }

    /// Runs `result` for the cells where `condition` holds and `rest` for the others, and merges the two.
    fn branch(&mut self, condition: &Lifted, result: &Statement, rest: &[Clause]) -> Result<Flow> {
        require(condition.cell_len() == 1)?;
        let holds = condition.spread(&self.frame, &[])?.ravel()?;
        let merged = holds.with_bits(|mask| match mask.count_ones() {
            0 => self.clauses(rest),
            ones if ones == mask.len() => self.statement(result),
            _ => {
                let fails = scalar::monad(Monad::Not, &holds, self.evaluator.workspace.settings.rules)?;
                let first = self.where_true(mask, |this| this.statement(result))?;
                let second = fails
                    .with_bits(|mask| self.where_true(mask, |this| this.clauses(rest)))?
                    .map_or_else(declined, Ok)?;
                require(first.cell() == second.cell())?;
                let shape = joined(&self.frame, first.cell());
                self.admit(shape.iter().product())?;
                let both = join_all(&[second.array, first.array], 0)?;
                let merged = cells_at(&both, 0, &select::merge_order(mask)?, 0)?.reshaped(&shape)?;
                Flow::from(Lifted { array: merged, frame: self.frame.len() }).checked()
            }
        });
        merged?.map_or_else(declined, Ok)
    }

    /// Runs `work` with the frame cut down to the cells where `mask` is 1, and then puts every name back.
    fn where_true(&mut self, mask: BitSlice, work: impl FnOnce(&mut Self) -> Result<Flow>) -> Result<Lifted> {
        let mut narrowed = self.variables.clone();
        for (_, variable) in &mut narrowed {
            let whole = self.ready(variable.clone())?;
            self.admit(mask.len() * whole.cell_len())?;
            let cells = whole.spread(&self.frame, whole.cell())?.reshaped(&joined(&[mask.len()], whole.cell()))?;
            *variable = Lifted { array: crate::primitive::replicate::compress_by(mask, &cells, 0)?, frame: 1 }.into();
        }
        let names = &self.evaluator.workspace.names;
        let (start, alpha) = (names.current().slots, names.current().alpha.clone());
        let slots = names.slots[start..].to_vec();
        let variables = std::mem::replace(&mut self.variables, narrowed);
        let (frame, groups) = (std::mem::replace(&mut self.frame, [mask.count_ones()][..].into()), self.groups.take());
        let result =
            stack::deeper(|| work(self)).and_then(|result| self.forced(result)).and_then(|result| self.finish(result));
        (self.variables, self.frame, self.groups) = (variables, frame, groups);
        let names = &mut self.evaluator.workspace.names;
        names.slots.splice(start.., slots);
        names.current_mut().alpha = alpha;
        result
    }

    fn array(&mut self, expr: &Expr) -> Result<Flow> {
        match &expr.node {
            Node::Constant(value) => Ok(Flow::constant(value.clone())),
            Node::Name(name) => self.variable(*name),
            Node::Planned(planned) => match (planned.plan, &planned.plain.node) {
                (Plan::Phrase(Phrase::Sort { descending }), Node::Index(array, _)) => {
                    let array = self.lifted(array)?;
                    self.admit(2 * array.array.len())?;
                    let sorted = rules::sorted(&array, descending, self.evaluator.workspace.settings.rules)?;
                    sorted.map_or_else(|| self.array(&planned.plain), |sorted| Ok(sorted.into()))
                }
                _ => self.array(&planned.plain),
            },
            Node::Call(call) => {
                let (y, f) = (self.array(&call.right)?, self.function(&call.function)?);
                let x = call.left.as_ref().map(|x| self.array(x)).transpose()?;
                self.call(&f, x, y)
            }
            Node::Index(array, exprs) => {
                let mut index = |expr: &Option<Expr>| expr.as_ref().map(|expr| self.lifted(expr)).transpose();
                let mut indices = exprs.iter().rev().map(&mut index).collect::<Result<Vec<_>>>()?;
                indices.reverse();
                let chosen = rules::brackets(&self.lifted(array)?, &indices, self.evaluator.workspace.settings.origin)?;
                self.stored(chosen)?.checked()
            }
            Node::Strand(exprs) => {
                let mut items = exprs.iter().rev().map(|expr| self.lifted(expr)).collect::<Result<Vec<_>>>()?;
                items.reverse();
                self.strand(&items)
            }
            Node::Assign(assignment) => self.assign(assignment),
            Node::Deep(inner) => stack::deeper(|| self.array(inner)),
            Node::Niladic(_) | Node::List(_) | Node::Cells(_) | Node::Record(_) | Node::Within(..) | Node::Once(..) => {
                declined()
            }
        }
    }

    fn lifted(&mut self, expr: &Expr) -> Result<Lifted> {
        self.array(expr).and_then(|value| self.ready(value))
    }

    fn strand(&mut self, items: &[Lifted]) -> Result<Flow> {
        if items.iter().all(|item| item.frame == 0) {
            return Ok(Flow::constant(Value::list(items.iter().map(|item| item.array.clone()))));
        }
        require(items.iter().all(|item| item.cell().is_empty()))?;
        self.admit(self.frame.iter().product::<usize>() * items.len())?;
        let spread =
            items.iter().map(|item| item.spread(&self.frame, &[]).map(Chain::new)).collect::<Result<Vec<_>>>()?;
        Flow::from(stacked(&spread, &[items.len()], self.evaluator.workspace.settings.rules)?).checked()
    }

    fn variable(&mut self, name: Name) -> Result<Flow> {
        let place = match name {
            Name::User { symbol, slot } => self.evaluator.workspace.names.locate(symbol, slot).map(Place::Slot),
            Name::Alpha => Some(Place::Alpha(self.depth())),
            Name::Omega => Some(Place::Omega(self.depth())),
            Name::System(row) if !self.evaluator.system_row(row).is_steady => return declined(),
            _ => None,
        };
        match self.variables.iter().find(|(other, _)| Some(*other) == place) {
            Some((_, value)) => Ok(value.clone()),
            None => self.evaluator.variable(name).map(Flow::constant),
        }
    }

    fn assign(&mut self, Assignment { target, modifier, value, .. }: &Assignment) -> Result<Flow> {
        let value = self.array(value).and_then(|value| self.forced(value))?;
        let mut new = value.clone();
        if let Some(modifier) = modifier {
            // A name outside this call would be changed once for each cell.
            let names = &self.evaluator.workspace.names;
            let Node::Name(name @ Name::User { symbol, slot }) = target.node else { return declined() };
            require(names.locate(symbol, slot).is_some_and(|index| index >= names.current().slots))?;
            let (f, old) = (self.function(modifier)?, self.variable(name)?);
            new = self.call(&f, Some(old), new).and_then(|new| self.forced(new))?;
        }
        self.store(target, new).map(|()| value)
    }

    fn store(&mut self, target: &Expr, value: Flow) -> Result<()> {
        match &target.node {
            &Node::Name(Name::User { symbol, slot: Some(slot) }) => {
                let held =
                    self.bind(Place::Slot(self.evaluator.workspace.names.current().slots + slot as usize), value);
                self.evaluator.workspace.names.set(symbol, Some(slot), Binding::Array(held));
                Ok(())
            }
            Node::Strand(targets) => {
                let (vector, origin) = (self.ready(value)?, self.evaluator.workspace.settings.origin);
                require(vector.cell() == [targets.len()])?;
                targets.iter().enumerate().try_for_each(|(index, target)| {
                    let item = match vector.frame {
                        0 => Lifted::constant(vector.array.get(index)),
                        _ => rules::brackets(
                            &vector,
                            &[Some(Lifted::constant((index + origin as usize).into()))],
                            origin,
                        )?,
                    };
                    self.store(target, item.into())
                })
            }
            _ => declined(),
        }
    }

    /// An array that is part of a function must be a constant.
    fn function(&mut self, code: &Code) -> Result<Function> {
        let Form::Compound(compound) = &code.form else { return self.evaluator.function(code) };
        stack::deeper(|| {
            Ok(match &***compound {
                Compound::Derived { left: left @ Some(_), operator, right } => {
                    let (right, operator) = (self.operand(right)?, self.function(operator)?);
                    operator.applied_to(self.operand(left)?.map_or_else(declined, Ok)?, right)
                }
                Compound::Outer(f) => {
                    Function::Primitive(&OUTER_PRODUCT).applied_to(Binding::Function(self.function(f)?), None)
                }
                Compound::Axis(f, axis) => {
                    let axis = self.constant(axis)?;
                    Derivation::Axis(self.function(f)?, axis).into()
                }
                Compound::Train { left, middle, right } => {
                    let (right, middle) = (self.function(right)?, self.function(middle)?);
                    Derivation::Train { left: self.operand(left)?, middle, right }.into()
                }
                &Compound::Assign(Name::User { symbol, slot: slot @ Some(_) }, ref code) => {
                    let f = self.function(code)?;
                    self.evaluator.workspace.names.set(symbol, slot, Binding::Function(f.clone()));
                    f
                }
                _ => return declined(),
            })
        })
    }

    fn constant(&mut self, expr: &Expr) -> Result<Value> {
        self.array(expr)?.as_constant().cloned().map_or_else(declined, Ok)
    }

    fn operand(&mut self, operand: &Option<Operand>) -> Result<Option<Binding>> {
        let operand = operand.as_ref().map(|operand| match operand {
            Operand::Array(expr) => self.constant(expr).map(Binding::Array),
            Operand::Code(code) => self.function(code).map(Binding::Function),
        });
        operand.transpose()
    }
}
