//! The primitive operators. Those that only compose functions are here, and the others have a file each.

mod at;
mod each;
mod inverse;
mod key;
mod power;
mod product;
mod rank;
mod reduce;
mod stencil;

pub(crate) use self::rank::{Framed, cell_ranks, frame_rank};
pub(crate) use self::reduce::windows_along;
pub(crate) use self::stencil::Stencil;
use super::Evaluator;
use super::function::Binding::{self, Array as A, Function as F};
use super::walk::required;
use crate::array::Value;
use crate::error::{Error, Result, refuse};
use crate::fast::fusion::Term;
use crate::primitive::glyph::{Glyph, Operator};
use crate::runtime::cancel;
use crate::system::formats;

/// A primitive operator with its operands, and any axis.
#[derive(Clone, Copy)]
pub(crate) struct Applied<'a> {
    pub operator: Operator,
    pub glyph: &'a Glyph,
    pub operands: (&'a Binding, Option<&'a Binding>),
    pub axis: Option<&'a Value>,
}

#[cold]
fn blamed(error: Error, glyph: &Glyph) -> Error {
    if glyph.operator == Some(Operator::Outer) { error.blame("∘.") } else { error.blame(glyph.glyph) }
}

impl Evaluator {
    #[inline(always)]
    pub(crate) fn call_operator(&mut self, applied: &Applied, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        use Operator::*;
        cancel::poll()?;
        self.is_shy = false;
        let result = match (applied.glyph.operator, applied.operands, applied.axis, x) {
            (Some(Reduce), (F(f), _), axis, None) => {
                self.reduce(f, applied.glyph.prefers_first, axis, y).map(Term::Ready).map(Some)
            }
            (Some(Jot | Over | Behind | Commute | Outer), _, None, x) | (Some(Rank), (_, Some(F(_))), None, x) => {
                self.compose(applied, x, y)
            }
            (.., x) => {
                let (x, y) = self.force_both(x, y)?;
                self.iterate(applied, x.as_ref(), y).map(|result| result.map(Term::Ready))
            }
        };
        result.map_err(|error| blamed(error, applied.glyph))
    }

    /// The operators whose work can join a chain of scalar functions. Where one passes its only argument on, work
    /// that has been put off stays so. `⍨` lets an argument that has no other owner become the result.
    #[inline(never)]
    fn compose(&mut self, applied: &Applied, x: Option<Term>, y: Term) -> Result<Option<Term>> {
        let (operator, operands) = (applied.operator, applied.operands);
        let (x, y) = match (operator, operands, x) {
            (Operator::Jot, (A(a), Some(F(f))), None) => return self.call_term(f, Some(a.into()), y),
            (Operator::Jot, (F(f), Some(A(a))), None) => return self.call_term(f, Some(y), a.into()),
            (Operator::Jot | Operator::Rank | Operator::Over, (F(f), Some(F(g))), None) => {
                return required(self.call_term(g, None, y)).and_then(|y| self.call_term(f, None, y));
            }
            (.., x) => self.force_both(x, y)?,
        };
        if let (Operator::Commute, (F(f), _)) = (operator, operands) {
            let x = x.unwrap_or_else(|| y.clone());
            return self.call_term(f, Some(Term::Ready(y)), Term::Ready(x));
        }
        let (x, y) = (x.as_ref(), &y);
        match (operator, operands, x) {
            (Operator::Commute, (A(constant), _), _) => Ok(Some(constant.into())),
            (Operator::Jot, (F(f), Some(F(g))), Some(x)) => {
                required(self.call_term(g, None, y.into())).and_then(|y| self.call_term(f, Some(x.into()), y))
            }
            (Operator::Rank, (F(f), Some(F(g))), _) => self.call_train(None, f, g, x, y),
            (Operator::Over, (F(f), Some(F(g))), Some(x)) => {
                let y = required(self.call_term(g, None, y.into()))?;
                let (x, y) =
                    self.after(y, |this| this.is_pure_function(g), |this| required(this.call_term(g, None, x.into())))?;
                self.call_term(f, Some(x), y)
            }
            (Operator::Behind, (F(f), Some(F(g))), _) => required(self.call_term(f, None, x.unwrap_or(y).into()))
                .and_then(|x| self.call_term(g, Some(x), y.into())),
            (Operator::Behind, (A(a), Some(F(g))), None) => self.call_term(g, Some(a.into()), y.into()),
            (Operator::Outer, (F(f), _), Some(x)) => self.outer_product(f, x, y),
            _ => Ok(self.iterate(applied, x, y.clone())?.map(Term::Ready)),
        }
    }

    /// The operators that call a function many times, or on part of an array. `@` changes an argument that has no other
    /// owner where it lies.
    #[inline(never)]
    fn iterate(&mut self, applied: &Applied, x: Option<&Value>, owned: Value) -> Result<Option<Value>> {
        let (&Applied { operator, glyph, operands, axis }, y) = (applied, &owned);
        if axis.is_some() && !matches!(operator, Operator::Reduce | Operator::Scan) {
            refuse!(Syntax, "takes no axis; put the axis on its operand");
        }
        let result = match (operator, operands, x) {
            // These four are shy if their operand is.
            (Operator::Each, (F(f), _), _) => return self.each(f, x, y),
            (Operator::Power, (F(f), Some(times)), _) => return self.power(f, times, x, y),
            (Operator::Rank, (F(f), Some(A(ranks))), _) => return self.rank(f, ranks, x, y),
            (Operator::Variant, (F(f), Some(A(options))), _) => {
                return self.call_with_options(f, std::slice::from_ref(options), x, y);
            }
            (Operator::At, (change, Some(selector)), _) => {
                let result = self.at(change, selector, x, owned);
                cancel::poll().and(result)
            }
            (Operator::Reduce, (F(f), _), Some(x)) => self.reduce_windows(f, glyph.prefers_first, axis, x, y),
            (Operator::Scan, (F(f), _), None) => self.scan(f, glyph.prefers_first, axis, y),
            (Operator::Dot, (F(f), Some(F(g))), Some(x)) => self.inner_product(f, g, x, y),
            (Operator::Key, (F(f), _), _) => self.key(f, x, y),
            (Operator::Stencil, (F(f), Some(A(window))), None) => self.stencil(f, window, y),
            (Operator::IBeam, (A(code), _), _) => formats::i_beam(code, x, y),
            (Operator::IBeam, ..) => refuse!(Syntax, "needs a number on its left"),
            (Operator::Variant, (F(_), _), _) => refuse!(Syntax, "needs options on its right"),
            (Operator::Jot, (A(_), Some(A(_))), _) => refuse!(Syntax, "needs a function on at least one side"),
            (Operator::Jot, ..) => {
                refuse!(Syntax, "with an array operand makes a function that takes no left argument")
            }
            (_, (A(_), _), _) => refuse!(Syntax, "needs a function on its left"),
            (Operator::Stencil, (_, Some(F(_))), _) => refuse!(Syntax, "needs the size of a window on its right"),
            (Operator::Dot | Operator::Over | Operator::Behind, (_, Some(A(_))), _) => {
                refuse!(Syntax, "needs a function on its right")
            }
            (.., Some(_)) => refuse!(Syntax, "makes a function that takes no left argument"),
            (.., None) => refuse!(Syntax, "makes a function that needs a left argument"),
        };
        self.is_shy = false;
        result.map(Some)
    }
}
