//! Running a dfn: its frame, its guards and error guards, and tail calls.

use std::rc::Rc;

use super::Evaluator;
use super::function::{Binding, Closure, Function};
use super::scope::{Frame, Shadow};
use super::system;
use crate::array::{Value, budget};
use crate::error::{Class, Error, Result, fail};
use crate::syntax::tree::{Clause, Code, Compound, Dfn, Form, Node, Statement, Tree};

/// How deep calls may go.
const MAX_DEPTH: usize = 200_000;
/// Tail calls keep their callers' frames up to this depth, so that an error can show how it was reached.
const TRACED_DEPTH: usize = 32;

/// How a statement of a dfn ends.
enum Flow {
    /// It assigned, and its value is the shy result if nothing follows.
    Next(Option<Value>),
    Return(Option<Value>),
    /// The frame now belongs to this function.
    TailCall(Rc<Closure>),
}

/// Whether an error guard or a `:Trap` with these numbers catches `error`.
pub(super) fn catches(numbers: &Value, error: &Error) -> bool {
    let number = f64::from(error.class().number());
    let covers = |given: f64| given == 0.0 || given == number || given == 1000.0 && number > given;
    error.class().can_be_trapped() && numbers.items().filter_map(|given| given.as_number()).any(covers)
}

impl Evaluator {
    /// Runs `work` as `levels` more calls.
    #[inline(always)]
    pub(super) fn nested<T>(&mut self, levels: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += levels;
        // The margin on the stack covers several calls, so most need not look.
        let result = if self.depth % 8 < levels { self.checked_for_depth(work) } else { work(self) };
        self.depth -= levels;
        result
    }

    #[inline(never)]
    fn checked_for_depth<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > MAX_DEPTH {
            fail!(Limit, "calls are nested too deeply; does a recursion lack its end?");
        }
        budget::deeper(|| work(self))
    }

    #[inline(always)]
    pub(super) fn push_frame(&mut self, closure: Option<Rc<Closure>>, alpha: Option<Value>, omega: Value) {
        let names = &mut self.workspace.names;
        let (slots, shadows) = (names.slots.len(), names.shadows.len());
        names.frames.push(Frame { closure, alpha: alpha.map(Binding::Array), omega, slots, shadows });
    }

    #[inline(always)]
    pub(super) fn pop_frame(&mut self) {
        let names = &mut self.workspace.names;
        let Some(Frame { slots, shadows, .. }) = names.frames.pop() else { return };
        if names.slots.len() > slots || names.shadows.len() > shadows {
            self.forget_locals(slots, shadows);
        }
    }

    #[inline(never)]
    fn forget_locals(&mut self, slots: usize, shadows: usize) {
        self.workspace.names.slots.truncate(slots);
        while self.workspace.names.shadows.len() > shadows {
            match self.workspace.names.shadows.pop() {
                Some(Shadow::Name(symbol, binding)) => drop(self.workspace.names.set_global(symbol, binding)),
                // The value was read from the variable, which therefore accepts it.
                Some(Shadow::System(row, value)) => drop(system::row(row).set(self, &value)),
                None => {}
            }
        }
    }

    #[inline(always)]
    pub(super) fn call_dfn(&mut self, closure: Rc<Closure>, x: Option<Value>, y: Value) -> Result<Option<Value>> {
        let dfn = closure.dfn.clone();
        self.push_frame(Some(closure), x, y);
        let result = self.nested(1, |this| this.run_frame(dfn));
        self.pop_frame();
        result
    }

    #[inline(never)]
    fn run_frame(&mut self, mut dfn: Rc<Dfn>) -> Result<Option<Value>> {
        loop {
            self.alarm.poll()?;
            match self.clauses(&dfn, &dfn.clauses, true).map_err(|error| error.within(&dfn.source))? {
                Flow::Next(value) => {
                    self.is_shy = true;
                    return Ok(value);
                }
                Flow::Return(value) => return Ok(value),
                Flow::TailCall(closure) => dfn = closure.dfn.clone(),
            }
        }
    }

    #[inline(always)]
    fn clauses(&mut self, dfn: &Dfn, clauses: &[Clause], may_leave_frame: bool) -> Result<Flow> {
        for (index, clause) in clauses.iter().enumerate() {
            let (statement, is_last) = match clause {
                Clause::Plain(statement) => (statement, index + 1 == clauses.len()),
                Clause::Guard(condition, result) => {
                    let holds = self.value_of(condition)?.truth();
                    match (holds.map_err(|error| error.blame("a guard").at(condition.at()))?, result) {
                        (false, _) => continue,
                        (true, None) => break,
                        (true, Some(result)) => (result, true),
                    }
                }
                Clause::ErrorGuard(numbers, result) => {
                    return self.error_guard(dfn, numbers, result, &clauses[index + 1..]);
                }
            };
            match self.statement(statement, may_leave_frame)? {
                Flow::Next(_) if !is_last => {}
                flow => return Ok(flow),
            }
        }
        Ok(Flow::Return(None))
    }

    #[inline(never)]
    fn error_guard(
        &mut self,
        dfn: &Dfn,
        numbers: &Statement,
        result: &Option<Statement>,
        rest: &[Clause],
    ) -> Result<Flow> {
        let at = numbers.at();
        let numbers = self.value_of(numbers)?;
        numbers.naturals("an error number").map_err(|error| error.blame("an error guard").at(at))?;
        let start = self.workspace.names.frame().slots;
        // The result sees the locals as they are now.
        let slots = self.workspace.names.slots[start..].to_vec();
        match budget::deeper(|| self.clauses(dfn, rest, false)) {
            Err(error) if catches(&numbers, &error) => {
                self.remember(&error.within(&dfn.source));
                self.workspace.names.slots.splice(start.., slots);
                result.as_ref().map_or(Ok(Flow::Return(None)), |result| self.statement(result, false))
            }
            outcome => outcome,
        }
    }

    #[inline(always)]
    fn statement(&mut self, statement: &Statement, may_leave_frame: bool) -> Result<Flow> {
        let tree = self.workspace.names.tree(statement)?;
        let Tree::Array(expr) = tree else { return self.definition(tree, statement).map(|()| Flow::Next(None)) };
        let call = match &expr.node {
            Node::Assign(_) => return Ok(Flow::Next(Some(self.array(expr)?))),
            Node::Call(call) => call,
            _ => return self.outcome(expr).map(Flow::Return),
        };
        let (y, function, x) = self.arguments(call)?;
        let names = &mut self.workspace.names;
        match function {
            Function::Dfn(closure)
                if may_leave_frame && self.depth > TRACED_DEPTH && closure.reach < names.frames.len() - 1 =>
            {
                let frame = names.frame_mut();
                (frame.closure, frame.alpha, frame.omega) = (Some(closure.clone()), x.map(Binding::Array), y);
                let start = frame.slots;
                names.slots.truncate(start);
                Ok(Flow::TailCall(closure))
            }
            _ => {
                let result = self.call(&function, x.as_ref(), &y).map_err(|error| error.at(expr.at))?;
                // `⎕SIGNAL` of nothing is a test that has passed.
                let goes_on = matches!(function, Function::System(name) if name.name == "⎕SIGNAL");
                Ok(if goes_on { Flow::Next(result) } else { Flow::Return(result) })
            }
        }
    }

    /// A statement that is not an array: it must name a function, or give `⍺` its default.
    #[inline(never)]
    fn definition(&mut self, tree: &Tree, statement: &Statement) -> Result<()> {
        match tree {
            Tree::DefaultLeft(default) if self.workspace.names.frame().alpha.is_none() => {
                let default = self.operand(default)?;
                self.workspace.names.set_alpha(default);
                Ok(())
            }
            Tree::DefaultLeft(_) => Ok(()),
            Tree::Code(code) if is_assignment(code) => self.function(code).map(drop),
            _ => {
                let cause = match tree {
                    Tree::Branch(_) => "→ does not work in a dfn; a guard such as ⍵<0:result does",
                    _ => "the result of a dfn must be an array, and this function has no right argument",
                };
                Err(Error::new(Class::Syntax, cause.into()).at(statement.at()))
            }
        }
    }
}

pub(super) fn is_assignment(code: &Code) -> bool {
    matches!(&code.form, Form::Compound(compound) if matches!(***compound, Compound::Assign(..)))
}
