//! Lifting: an operand is run once, on arguments that carry the whole frame as leading axes.
//!
//! Nothing with an effect is ever run here. So whatever goes wrong, from an error in one cell to a function with no
//! rule, the attempt is dropped and the operator runs its loop, which is the definition.
//!
//! - `entry` is where the operators come in, and cuts a large frame into bands.
//! - `walk` runs a dfn, and parts the frame at a guard.
//! - `operators` takes derived functions apart.
//! - `ragged` has the rules for the groups of `⌸`, which differ in length.
//! - `table` gives the rule for each primitive, and `rules` has those rules.

/// A window takes a chain for each of its items, so a larger one is read whole.
const LARGEST_SLICED_WINDOW: usize = 64;

mod entry;
mod operators;
mod ragged;
mod rules;
pub(crate) mod table;
#[cfg(test)]
mod tests;
mod walk;

use super::fusion::Term;
use crate::array::{Along, Shape, Value};
use crate::error::Result;
use crate::eval::Evaluator;
use crate::eval::function::Function;
use crate::eval::operator::compose::{Caller, Composition};
use crate::fast::lift::rules::{Lifted, declined, require, stacked};
use crate::kernel::chain::Chain;
use crate::kernel::reduce::groups::Groups;
use crate::kernel::reduce::windows;
use crate::kernel::scalar::Dyad;
use crate::primitive::glyph::{Action, Glyph};
use crate::primitive::scalar::agreement;
use crate::runtime::{cancel, stack};

/// What an expression stands for in every cell.
#[derive(Clone)]
enum Flow {
    /// As [`Lifted`], but perhaps not worked out yet. A constant always is.
    Cells(Term, usize),
    /// A vector for each group: all their items, in the order that the keys came in.
    Groups(Value),
    /// `⊂` of each cell, which is not a scalar.
    Enclosed(Lifted),
}

impl From<Lifted> for Flow {
    fn from(lifted: Lifted) -> Self {
        Self::Cells(Term::Ready(lifted.array), lifted.frame)
    }
}

impl Flow {
    fn constant(value: Value) -> Self {
        Self::Cells(Term::Ready(value), 0)
    }

    fn as_constant(&self) -> Option<&Value> {
        if let Self::Cells(Term::Ready(value), 0) = self { Some(value) } else { None }
    }

    /// The shapes of the frame and of a cell.
    fn shapes(&self) -> Result<(&[usize], &[usize])> {
        if let Self::Cells(term, frame) = self { Ok(term.shape().split_at(*frame)) } else { declined() }
    }

    fn checked(self) -> Result<Self> {
        require(
            !matches!(&self, Self::Cells(Term::Ready(array), 1..) | Self::Groups(array) if !array.is_real_or_text()),
        )
        .map(|()| self)
    }
}

struct Lifter<'a> {
    evaluator: &'a mut Evaluator,
    /// Every value's frame is the start of this one.
    frame: Shape,
    groups: Option<&'a Groups>,
    /// The names whose values have a frame. The evaluator holds a stand-in for each, and the constants themselves.
    variables: Vec<(walk::Place, Flow)>,
    /// How many calls were under way when lifting began.
    outer_calls: usize,
    /// The most elements that an intermediate result may have, and the most that one has had.
    most_stored: usize,
    largest: usize,
}

impl<'a> Lifter<'a> {
    fn new(evaluator: &'a mut Evaluator, frame: &[usize], most_stored: usize) -> Self {
        let outer_calls = evaluator.workspace.names.activations.len();
        Self {
            evaluator,
            frame: frame.into(),
            groups: None,
            variables: Vec::new(),
            outer_calls,
            most_stored,
            largest: 0,
        }
    }

    /// Fails if an intermediate result of `len` elements calls for a narrower band.
    fn admit(&mut self, len: usize) -> Result<()> {
        self.largest = self.largest.max(len);
        require(len <= self.most_stored)
    }

    /// Does any work that was put off, as must happen before a value is dropped or used twice.
    fn forced(&mut self, flow: Flow) -> Result<Flow> {
        let Flow::Cells(Term::Pending(chain), frame) = flow else { return Ok(flow) };
        self.admit(chain.len())?;
        self.run(&chain, frame).map(Flow::from)
    }

    fn ready(&mut self, flow: Flow) -> Result<Lifted> {
        if let Flow::Cells(Term::Ready(array), frame) = self.forced(flow)? {
            Ok(Lifted { array, frame })
        } else {
            declined()
        }
    }

    fn run(&self, chain: &Chain, frame: usize) -> Result<Lifted> {
        let (frame_shape, cell) = chain.shape().split_at(frame);
        let rules = self.evaluator.workspace.settings.rules;
        let along = Along { outer: frame_shape.iter().product(), len: cell.iter().product(), inner: 1 };
        // Small windows are read an item of every window at a time.
        let has_windows =
            || chain.arrays().any(|array| array.with_view(|view| view.layout.overlap(along).is_some()) == Some(true));
        if (2..=LARGEST_SLICED_WINDOW).contains(&along.len) && has_windows() && windows::prefers_slices(chain, along) {
            let items: Option<Vec<_>> = (0..along.len).map(|index| chain.slice(along, index, frame_shape)).collect();
            return stacked(&items.map_or_else(declined, Ok)?, cell, rules);
        }
        Ok(Lifted { array: chain.run(rules)?.map_or_else(declined, Ok)?, frame })
    }

    /// The result for every cell of the whole frame.
    fn finish(&mut self, flow: Flow) -> Result<Lifted> {
        let most_stored = std::mem::replace(&mut self.most_stored, usize::MAX);
        let result = self.ready(flow);
        self.most_stored = most_stored;
        let result = result?;
        Ok(Lifted { array: result.spread(&self.frame, result.cell())?, frame: self.frame.len() })
    }

    /// `x f y`
    fn call(&mut self, f: &Function, x: Option<Flow>, y: Flow) -> Result<Flow> {
        cancel::poll()?;
        if let (Some(y), Some(x)) = (y.as_constant(), x.as_ref().map_or(Some(None), |x| x.as_constant().map(Some)))
            && is_made_of_primitives(f)
        {
            return self.evaluator.apply(f, x, y).map(Flow::constant);
        }
        let result = stack::deeper(|| match f.with_axis() {
            (Function::Primitive(row), axis) => self.primitive(row, axis, x, y),
            (Function::Dfn(closure), None) => self.dfn(closure, x, y),
            (Function::System(row), None) if row.is_itemwise && x.is_none() => {
                let y = self.ready(y)?;
                Ok(Lifted { array: self.evaluator.apply(f, None, &y.array)?, ..y }.into())
            }
            _ if let Some(composition) = Composition::of(f) => composition.call(self, x, y),
            (f, axis) => self.operator(f, axis, x, y),
        });
        result?.checked()
    }

    fn primitive(&mut self, row: &'static Glyph, axis: Option<&Value>, x: Option<Flow>, y: Flow) -> Result<Flow> {
        let rules = table::rules(row.glyph);
        if let (Some(special), None) = (rules.special, axis)
            && let Some(result) = special(self, x.as_ref(), &y)?
        {
            return Ok(result);
        }
        let has_groups = matches!((&x, &y), (Some(Flow::Groups(_)), _) | (_, Flow::Groups(_)));
        match (x, y, row.monadic, row.dyadic, axis) {
            (x, y, .., None) if has_groups => self.scalar_of_groups(row, x, y),
            (None, Flow::Cells(y, frame), Some(Action::Scalar(op)), _, None) => {
                Ok(Flow::Cells(self.evaluator.monad_of_term(op, y)?, frame))
            }
            (Some(x), y, _, Some(Action::Scalar(op)), None) => self.scalar_dyad(op, x, y),
            (x, y, ..) => {
                let (x, y) = (x.map(|x| self.ready(x)).transpose()?, self.ready(y)?);
                let cx = self.evaluator.context(row, axis);
                let result = match (&x, row.monadic.zip(rules.monad), row.dyadic.zip(rules.dyad), axis) {
                    (None, Some((Action::WithAxis(f), rule)), ..) | (None, Some((Action::Plain(f), rule)), _, None) => {
                        rule(cx, f, &y)
                    }
                    (Some(x), _, Some((Action::WithAxis(f), rule)), _)
                    | (Some(x), _, Some((Action::Plain(f), rule)), None) => rule(cx, f, x, &y),
                    _ => declined(),
                }?;
                self.stored(result)
            }
        }
    }

    /// A result that may have taken room.
    fn stored(&mut self, result: Lifted) -> Result<Flow> {
        self.admit(if result.array.is_plain() { result.array.len() } else { 0 }).map(|()| result.into())
    }

    fn scalar_dyad(&mut self, op: Dyad, x: Flow, y: Flow) -> Result<Flow> {
        let ((x_frame, x_cell), (y_frame, y_cell)) = (x.shapes()?, y.shapes()?);
        let frame = Shape::from_slice(if x_frame.len() > y_frame.len() { x_frame } else { y_frame });
        let cell = Shape::from_slice(agreement(x_cell, y_cell)?);
        let mut aligned = |side: Flow| match side {
            Flow::Cells(term, own) if own == frame.len() && term.shape()[own..] == cell[..] => Ok(term),
            Flow::Cells(Term::Ready(scalar), 0) if scalar.is_simple_scalar() => Ok(Term::Ready(scalar)),
            _ => self.ready(side)?.spread(&frame, &cell).map(Term::Ready),
        };
        let (y, x) = (aligned(y)?, aligned(x)?);
        // Any other pair would be worked out at once, however large.
        let is_comparable = |side: &Term| side.kind().is_real() || side.kind().is_char() && x.kind() == y.kind();
        if !is_comparable(&x) || !is_comparable(&y) {
            require(x.kind().is_char() && y.kind().is_char())?;
            self.admit(frame.iter().chain(&cell).product())?;
        }
        Flow::Cells(self.evaluator.dyad_of_terms(op, x, y)?, frame.len()).checked()
    }
}

impl Caller for Lifter<'_> {
    type Argument = Flow;
    type Outcome = Flow;

    fn constant(array: &Value) -> Flow {
        Flow::constant(array.clone())
    }

    fn give(result: Flow) -> Flow {
        result
    }

    fn call(&mut self, f: &Function, x: Option<Flow>, y: Flow) -> Result<Flow> {
        Self::call(self, f, x, y)
    }

    fn apply(&mut self, f: &Function, x: Option<Flow>, y: Flow) -> Result<Flow> {
        Self::call(self, f, x, y)
    }

    fn force(&mut self, argument: Flow) -> Result<Flow> {
        self.forced(argument)
    }
}

/// Such a function reads no names and has no effect, so the evaluator itself can apply it to constants.
fn is_made_of_primitives(f: &Function) -> bool {
    match f {
        Function::Primitive(row) => row.is_pure(),
        _ => {
            cancel::poll().is_ok()
                && !f.is_remote()
                && f.derivation()
                    .is_some_and(|form| stack::deeper_or(|| false, || form.parts().all(is_made_of_primitives)))
        }
    }
}
