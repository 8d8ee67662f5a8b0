//! Making views, and choosing between a view and a copy.

use super::bits::{BitSlice, Bits};
use super::storage::{Body, Strided};
use super::{Data, Element, Kind, Layout, Shape, Slice, Value, count, joined, runs, typed};
use crate::error::Result;
use crate::runtime::{Buffer, threads};

/// Up to this many elements, a copy is cheaper than a view.
const SMALL: usize = 256;
/// A view may not keep alive a buffer more than this many times its own size.
const MOST_WASTE: usize = 16;

/// The elements of `base`, which lie side by side, in another arrangement.
#[derive(Clone)]
pub(crate) struct View {
    pub base: Value,
    pub layout: Layout,
}

impl View {
    /// The view as an array: itself where that is worth while, and otherwise a copy.
    pub fn into_value(self) -> Result<Value> {
        let shape = self.layout.shape();
        self.into_shape(&shape)
    }

    /// [`Self::into_value`] in a shape that holds as many elements.
    pub fn into_shape(self, shape: &[usize]) -> Result<Value> {
        let len = count(shape)?;
        if len <= SMALL || len < self.base.len() / MOST_WASTE || self.base.rank() == 0 {
            return Ok(Value::new(shape, self.copy()?));
        }
        Ok(self.uncopied(shape, len))
    }

    /// The view as an operand that is read once and dropped, however small a part of its base it is.
    pub fn into_operand(self, shape: &[usize]) -> Result<Value> {
        let len = count(shape)?;
        if len <= SMALL || self.base.rank() == 0 { self.into_shape(shape) } else { Ok(self.uncopied(shape, len)) }
    }

    /// The same base in another arrangement.
    pub fn with(&self, layout: Layout) -> Self {
        Self { base: self.base.clone(), layout }
    }

    fn uncopied(self, shape: &[usize], len: usize) -> Value {
        let start = self.layout.merged().run(0, len).filter(|start| self.base.kind() != Kind::Bit || start % 64 == 0);
        let kind = self.base.kind();
        let body = match start {
            Some(start) => Body::Window { base: self.base, start },
            None => Body::Strided(Strided { view: Some(self).into(), ..Strided::default() }),
        };
        Value::other(shape, kind, body)
    }

    /// The buffer that it looks at.
    #[inline]
    pub fn source(&self) -> Slice<'_> {
        self.base.resident().expect("views do not stack")
    }

    /// The elements in ravel order.
    pub fn copy(&self) -> Result<Data> {
        self.copy_part(0, self.layout.len())
    }

    /// The `len` elements from `start` in ravel order.
    pub fn copy_part(&self, start: usize, len: usize) -> Result<Data> {
        let layout = self.layout.merged();
        match self.source() {
            // A scalar has no typed storage to read from.
            _ if self.base.rank() == 0 => Buffer::filled(len, self.base.first()).map(Data::Any),
            elements => typed!(Slice, elements,
                bits => copy_bits(&layout, bits, start, len),
                elements => copy_elements(&layout, elements, start, len)),
        }
    }
}

fn copy_bits(layout: &Layout, source: BitSlice, start: usize, len: usize) -> Result<Data> {
    let (mut out, part) = (Bits::zeros(len)?, 64 * threads::per_part(8));
    let parts = out.words.chunks_mut(part / 64).enumerate();
    threads::share(len / 4, parts, |(index, words)| {
        runs::read_bits(layout, source, start + index * part, part.min(len - index * part), words);
    })?;
    Ok(Data::Bit(out))
}

fn copy_elements<T: Element>(layout: &Layout, source: &[T], start: usize, len: usize) -> Result<Data> {
    let mut out = T::stale(len)?;
    let part = threads::per_part(size_of::<T>());
    if len <= part {
        runs::read(layout, source, start, &mut out);
    } else {
        let panel = layout.panel(size_of::<T>()).filter(|&panel| panel <= 64 * part);
        let part = panel.map_or(part, |panel| part.next_multiple_of(panel));
        T::in_parts(source, &mut out, part, |source: &[T], done, out: &mut [T]| {
            runs::read(layout, source, start + done, out)
        })?;
    }
    Ok(T::data(out))
}

impl Value {
    /// Looks at the view, if this is one that has not been copied yet.
    #[inline]
    pub fn with_view<R>(&self, look: impl FnOnce(&View) -> R) -> Option<R> {
        let Body::Strided(strided) = self.body()? else { return None };
        strided.view.borrow().as_ref().map(look)
    }

    /// This array, which must not be empty, as a view that can be rearranged.
    pub fn view(&self) -> Result<View> {
        if self.unsplit().is_some() {
            return self.flat_view();
        }
        let mut view = self.any_view();
        if !view.layout.axes.iter().map(|axis| &axis.len).eq(self.shape()) {
            let Some(layout) = view.layout.reshaped(self.shape()) else { return self.flat_view() };
            view.layout = layout;
        }
        Ok(view)
    }

    /// The elements of a simple array, of which there must be some, as a view that may have another shape.
    pub fn any_view(&self) -> View {
        self.with_view(View::clone).unwrap_or_else(|| self.resident_view(0, self.shape()))
    }

    /// The view, with its layout merged, for one pass over the elements; `None` if they are resident. A slow one is
    /// lent only once: its next reader makes the copy that serves from then on.
    pub fn lend_view(&self) -> Option<View> {
        let Body::Strided(strided) = self.body()? else { return None };
        let view = self.with_view(|view| View { base: view.base.clone(), layout: view.layout.merged() })?;
        let is_worth_a_copy = strided.was_lent.replace(true) && view.layout.is_slow() && self.len() <= view.base.len();
        (!(is_worth_a_copy && self.settled().is_some())).then_some(view)
    }

    /// A view with no wrap points, which any rearrangement accepts. Views do not stack: a strided one is copied.
    pub fn flat_view(&self) -> Result<View> {
        self.elements().map(|_| self.resident_view(0, self.shape()))
    }

    /// As many of the resident elements as `shape` holds, from `start`.
    fn resident_view(&self, start: usize, shape: &[usize]) -> View {
        let (base, offset) = match self.body() {
            Some(Body::Window { base, start }) => (base, *start),
            _ => (self, 0),
        };
        View { base: base.clone(), layout: Layout::contiguous(shape, offset + start) }
    }

    /// Applies a change that some layouts refuse, copying first if this one does.
    pub fn rearranged(&self, change: impl Fn(&mut Layout) -> bool) -> Result<Self> {
        let mut view = self.view()?;
        if !change(&mut view.layout) {
            view = self.flat_view()?;
            change(&mut view.layout);
        }
        view.into_value()
    }

    /// As many elements as `shape` holds, from `start` in ravel order.
    #[inline]
    pub fn window(&self, start: usize, shape: &[usize]) -> Result<Self> {
        match shape.iter().product() {
            0 => Ok(Self::empty(shape, self.prototype()?)),
            _ if shape.is_empty() => Ok(self.get(start).enclose()),
            len if len <= SMALL || self.kind().bytes(len) <= 4 * SMALL && self.kind() != Kind::Bit => {
                Ok(typed!(Slice, self.elements()?,
                bits => {
                    let mut out = Bits::zeros(len)?;
                    bits.range(start, len).copy_to(&mut out.words, 0);
                    Self::bits(shape, out)
                },
                elements => Self::owning(shape, Buffer::copied(&elements[start..start + len])?)))
            }
            _ => self.elements().and_then(|_| self.resident_view(start, shape).into_value()),
        }
    }

    /// The same elements in a shape that holds as many.
    pub fn reshaped(&self, shape: &[usize]) -> Result<Self> {
        if self.shape() == shape {
            return Ok(self.clone());
        }
        count(shape)?;
        if let Some(cells) = self.unsplit().filter(|cells| shape.len() + cells.rank() <= super::MAX_RANK) {
            return cells.reshaped(&joined(shape, &cells.shape()[self.rank()..]))?.split(shape.len());
        }
        match self.with_view(View::clone) {
            Some(view) => view.into_operand(shape),
            None => self.window(0, shape),
        }
    }

    pub fn ravel(&self) -> Result<Self> {
        self.reshaped(&[self.len()])
    }

    /// A scalar as a vector of one item, and anything else as it is.
    pub fn at_least_vector(&self) -> Result<Self> {
        if self.rank() == 0 { self.ravel() } else { Ok(self.clone()) }
    }

    /// The block of `shape` whose first element has the index `corner`.
    pub fn block(&self, corner: &[usize], shape: &[usize]) -> Result<Self> {
        if shape.contains(&0) {
            return Ok(Self::empty(shape, self.prototype()?));
        }
        if let Some(cells) = self.unsplit() {
            let item = &cells.shape()[self.rank()..];
            return cells
                .block(&joined(corner, &Shape::from_elem(0, item.len())), &joined(shape, item))?
                .split(self.rank());
        }
        if shape.len() == 1 && self.with_view(|_| ()).is_none() {
            return self.window(corner[0], shape);
        }
        let mut view = self.view()?;
        (0..shape.len()).for_each(|axis| view.layout.cut(axis, corner[axis], shape[axis]));
        view.into_value()
    }

    /// The array with axis `i` sent to `targets[i]`. Every axis of the result must be a target.
    pub fn transposed(&self, targets: &[usize]) -> Result<Self> {
        if targets.iter().enumerate().all(|(axis, &target)| axis == target) {
            return Ok(self.clone());
        }
        if self.len() > 0 {
            return self.rearranged(|layout| layout.transpose(targets));
        }
        let shortest =
            |target| self.shape().iter().zip(targets).filter(|(_, to)| **to == target).map(|(len, _)| *len).min();
        Ok(Self::empty(&(0..).map_while(shortest).collect::<Shape>(), self.first()))
    }

    /// This array repeated to fill `shape`, in which its own axes become `axes`, in ascending order.
    pub fn broadcast(&self, shape: &[usize], axes: impl Fn(usize) -> bool) -> Result<Self> {
        if count(shape)? == 0 || self.rank() == 0 {
            return Self::filled(shape, &self.first());
        }
        let mut view = self.view()?;
        (0..shape.len()).filter(|&axis| !axes(axis)).for_each(|axis| view.layout.broadcast(axis, shape[axis]));
        view.into_operand(shape)
    }
}
