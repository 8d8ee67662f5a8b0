//! `/ ⌿ \ ⍀` as operators: reductions, of a whole axis or of windows along it, and scans.

use crate::array::{Along, Kind, Shape, Slice, Value, count, describe_shape, replaced};
use crate::error::{Position, Result, refuse};
use crate::eval::Evaluator;
use crate::eval::function::{Derivation, Function};
use crate::eval::walk::required;
use crate::fast::fusion::Term;
use crate::kernel::chain::{Chain, is_large};
use crate::kernel::scalar::Dyad;
use crate::kernel::{fold, logic, reduce, scan};
use crate::primitive::scalar::paired;
use crate::primitive::{Context, nest, scalar, shape, table};
use crate::runtime::{Buffer, cancel};
use crate::syntax::tree::Expr;

/// `y` with two axes for one: the first runs through a window, backwards if its size is negative, and the second
/// slides it along.
pub(crate) fn windows_along(y: &Value, signed_size: i64, axis: usize) -> Result<Value> {
    let size = signed_size.unsigned_abs() as usize;
    let Some(windows) = (y.shape()[axis] + 1).checked_sub(size) else {
        refuse!(Length, "cannot take {size} neighbours along that axis of {}", describe_shape(y.shape()));
    };
    let shape = replaced(y.shape(), axis, &[size, windows]);
    if count(&shape)? == 0 {
        return Ok(Value::empty(&shape, y.prototype()?));
    }
    let mut view = y.flat_view()?;
    view.layout.slide(axis, size);
    if signed_size < 0 {
        view.layout.reverse(axis);
    }
    view.into_operand(&shape)
}

impl Evaluator {
    fn chosen_axis(&self, prefers_first: bool, axis: Option<&Value>, rank: usize) -> Result<usize> {
        Context { settings: &self.workspace.settings, axis, prefers_first }.one_axis(rank)
    }

    /// `op/argument`, for which no derived function need be made.
    #[inline(never)]
    pub(crate) fn scalar_reduction(
        &mut self,
        op: Dyad,
        prefers_first: bool,
        argument: &Expr,
        at: Position,
    ) -> Result<Value> {
        let y = self.term(argument)?;
        let axis = if prefers_first { 0 } else { y.shape().len().saturating_sub(1) };
        self.is_shy = false;
        if let Some(result) = self.small_reduction(Some(op), &y, axis) {
            return Ok(result);
        }
        let row = table::of_dyad(op).expect("the parser found it in the table");
        let result = self.reduce(&Function::Primitive(row), prefers_first, None, y);
        result.map_err(|error| error.blame(if prefers_first { '⌿' } else { '/' }).at(at))
    }

    #[inline(never)]
    pub(super) fn reduce(&mut self, f: &Function, prefers_first: bool, axis: Option<&Value>, y: Term) -> Result<Value> {
        let rank = y.shape().len();
        let (axis, y) = self.after(y, |_| true, |this| this.chosen_axis(prefers_first, axis, rank))?;
        let result = if rank == 0 { self.force(y) } else { self.reduce_along(f, y, axis) };
        self.is_shy = false;
        result
    }

    pub(crate) fn reduce_along(&mut self, f: &Function, y: Term, axis: usize) -> Result<Value> {
        if let Some(result) = self.small_reduction(f.scalar_dyad(), &y, axis) {
            Ok(result)
        } else {
            self.reduce_any(f, y, axis)
        }
    }

    #[inline(always)]
    fn small_reduction(&self, op: Option<Dyad>, y: &Term, axis: usize) -> Option<Value> {
        if let Term::Ready(y) = y { fold::array(op?, y, axis, self.workspace.settings.rules) } else { None }
    }

    #[inline(never)]
    fn reduce_any(&mut self, f: &Function, y: Term, axis: usize) -> Result<Value> {
        let (along, shape) = (Along::new(y.shape(), axis), replaced(y.shape(), axis, &[]));
        let (rules, op) = (self.workspace.settings.rules, f.scalar_dyad().filter(|_| along.len > 1));
        let y = match y {
            Term::Pending(chain) => match op.map(|op| reduce::reduce(op, &chain, axis, rules)).transpose()?.flatten() {
                Some(result) => return Ok(result),
                None => self.force(Term::Pending(chain))?,
            },
            Term::Ready(y) if op.is_some() => y.compacted()?,
            Term::Ready(y) => y,
        };
        if let Some(op) = op.filter(|_| y.len() > 0 && y.kind() <= Kind::Complex)
            && let Some(result) = reduce::reduce(op, &Chain::new(y.clone()), axis, rules)?
        {
            return Ok(result);
        }
        // Integers give one result in any order.
        if let (Some(cells), Some(Dyad::Add | Dyad::Minimum | Dyad::Maximum)) = (y.unsplit(), op)
            && cells.kind() < Kind::F64
            && along.len < 1 << 22
        {
            return self.reduce_along(f, cells.into(), axis)?.split(shape.len());
        }
        if let (Some(Dyad::Add), [], Some(items)) = (op, &shape[..], y.resident().and_then(Slice::of))
            && let Some(sum) = logic::sum_of_booleans(items)
        {
            return Ok(sum.enclose());
        }
        let cells = |index: usize| {
            let corner = replaced(&Shape::from_elem(0, y.rank()), axis, &[index]);
            y.block(&corner, &replaced(y.shape(), axis, &[1]))?.reshaped(&shape)
        };
        match along.len {
            _ if count(&shape)? == 0 => Value::filled(&shape, &y.first()),
            0 => Value::filled(&shape, &self.identity(f, &y.first())?),
            len if len == 1 || f.is('⊣') || f.is('⊢') => cells(if f.is('⊢') { len - 1 } else { 0 }),
            2 if let Some(op @ (Dyad::Equal | Dyad::NotEqual)) = op
                && y.kind().is_char() =>
            {
                scalar::dyad(op, &cells(0)?, &cells(1)?, rules)
            }
            _ if (f.is(',') || f.is('⍪')) && y.kind() != Kind::Any => nest::enclose_axes(&y, &[axis]),
            _ if op.is_none()
                && let Some(result) = self.lifted_reduce(f, &y, axis)? =>
            {
                Ok(result)
            }
            len => Value::generate(&shape, |index| {
                let first = index / along.inner * len * along.inner + index % along.inner;
                self.fold(f, (0..len).map(|step| paired(&y, first + step * along.inner)))
            }),
        }
    }

    /// `f` between two or more items, from the right. With a scalar function, large items form one chain.
    fn fold(
        &mut self,
        f: &Function,
        items: impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone,
    ) -> Result<Value> {
        if (f.is(',') || f.is('⍪'))
            && let Some(joined) = shape::join_many(items.clone(), f.is('⍪'))?
        {
            return Ok(joined);
        }
        let mut items = items.rev();
        let last = items.next().unwrap_or(Value::ZERO);
        if f.scalar_dyad().is_none() {
            return items.try_fold(last, |result, item| {
                cancel::poll().and_then(|()| required(self.call_owned(f, Some(item), result)))
            });
        }
        /// A chain takes room for each step.
        const LONGEST_CHAIN: usize = 1024;
        let result = items.enumerate().try_fold(Term::Ready(last), |result, (index, item)| {
            let result = if (index + 1) % LONGEST_CHAIN == 0 { Term::Ready(self.force(result)?) } else { result };
            cancel::poll().and_then(|()| required(self.call_term(f, Some(Term::Ready(item)), result)))
        })?;
        self.force(result)
    }

    /// The result of reducing no items like `prototype`.
    fn identity(&mut self, f: &Function, prototype: &Value) -> Result<Value> {
        let (plain, axis) = match f.derivation() {
            Some(Derivation::Axis(plain, axis)) => (plain, Some(axis)),
            _ => (f, None),
        };
        match plain.primitive().map(|row| (row, row.identity)) {
            Some((row, _)) if matches!(row.glyph, ',' | '⍪' | '∪') => {
                let item = prototype.at_least_vector()?;
                let axis = self.context(row, axis).one_axis(item.rank())?;
                Value::filled(&replaced(item.shape(), axis, &[0]), &item.first())
            }
            Some((_, Some(identity))) => {
                let rules = self.workspace.settings.rules;
                let ones = scalar::dyad(Dyad::Equal, prototype, prototype, rules)?;
                scalar::dyad(Dyad::Multiply, &Value::number(identity), &ones, rules)
            }
            _ => refuse!(Domain, "cannot reduce an empty axis with a function that has no identity"),
        }
    }

    /// `size f/y`: the windows become an axis of a view, which is then reduced like any other.
    #[inline(never)]
    pub(super) fn reduce_windows(
        &mut self,
        f: &Function,
        prefers_first: bool,
        axis: Option<&Value>,
        size: &Value,
        y: &Value,
    ) -> Result<Value> {
        let size = size.integer("the size of a window")?;
        if y.rank() == 0 && size.unsigned_abs() > 2 {
            refuse!(Rank, "needs an axis to take {} neighbours along, but got a scalar", size.unsigned_abs());
        }
        let y = y.at_least_vector()?;
        let axis = self.chosen_axis(prefers_first, axis, y.rank())?;
        let along = Along::new(y.shape(), axis);
        if let (Some(op), size @ 2..=8) = (f.scalar_dyad(), size as usize)
            && (size <= along.len && y.len() > 0 && !is_large(&y))
            && let Some(numbers) = y.settled().and_then(Slice::lanes)
            && let Some(results) = fold::windows(op, numbers, along, size, self.workspace.settings.rules)
        {
            return Ok(Value::new(&replaced(y.shape(), axis, &[along.len + 1 - size]), results));
        }
        self.reduce_along(f, Term::Ready(windows_along(&y, size, axis)?), axis)
    }

    #[inline(never)]
    pub(super) fn scan(&mut self, f: &Function, prefers_first: bool, axis: Option<&Value>, y: &Value) -> Result<Value> {
        let axis = self.chosen_axis(prefers_first, axis, y.rank())?;
        if y.len() <= 1 { Ok(y.clone()) } else { self.scan_along(f, y, axis) }
    }

    /// `y` must not be empty.
    #[inline(always)]
    pub(crate) fn scan_along(&mut self, f: &Function, y: &Value, axis: usize) -> Result<Value> {
        let along = Along::new(y.shape(), axis);
        if let Some(op) = f.scalar_dyad()
            && let Some(numbers) = y.compacted()?.elements()?.lanes()
            && let Some(data) = scan::scan(op, numbers, along, self.workspace.settings.rules)?
        {
            return Ok(Value::new(y.shape(), data));
        }
        self.scan_items(f, y, along)
    }

    #[inline(never)]
    fn scan_items(&mut self, f: &Function, y: &Value, along: Along) -> Result<Value> {
        let op = f.scalar_dyad();
        let follows_on = op.is_some_and(|op| op.is_associative() || matches!(op, Dyad::And | Dyad::Or));
        let mut latest = Buffer::filled(along.inner, Value::ZERO)?;
        Value::generate(y.shape(), |index| {
            let (before, latest) = (index / along.inner % along.len, &mut latest[index % along.inner]);
            *latest = match before {
                0 => y.get(index),
                _ if follows_on => self.apply(f, Some(latest), &y.get(index))?,
                _ => self.fold(f, (0..before + 1).rev().map(|back| y.get(index - back * along.inner)))?,
            };
            Ok(latest.clone())
        })
    }
}
