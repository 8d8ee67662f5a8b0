//! The value: its storage and its layout.
//!
//! An [`Array`] owns its elements, or looks at those of another through a [`Layout`]. No program can tell which,
//! nor which element type holds its numbers.

pub(crate) mod bits;
mod collector;
mod data;
mod describe;
mod extract;
pub(crate) mod lanes;
mod layout;
pub(crate) mod reference;
pub(crate) mod runs;
#[cfg(target_arch = "x86_64")]
mod shuffle;
pub(crate) mod split;
mod tiles;
mod update;
mod value;
mod view;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

pub(crate) use collector::Collector;
pub(crate) use data::{Data, Element, Kind, Slice, typed};
pub(crate) use describe::{describe_shape, spell_number};
pub(crate) use extract::{Extract, near_integer, small_integer};
pub(crate) use layout::Layout;
pub(crate) use num_complex::Complex64 as Complex;
pub(crate) use value::{Item, Value};
pub(crate) use view::View;

use crate::error::{Result, fail};
use crate::runtime::budget::Account;
use crate::runtime::{budget, stack};

pub(crate) type Shape = smallvec::SmallVec<[usize; 3]>;

/// The most axes that an array may have.
pub(crate) const MAX_RANK: usize = 15;

/// Any value but a real or character scalar.
pub(crate) struct Array {
    shape: Shape,
    /// The product of the shape.
    len: usize,
    body: Body,
    /// Whose memory it counts as. Arrays can pass from one interpreter to another, and outlive both.
    account: Cell<Account>,
}

enum Body {
    Own(Data),
    /// Consecutive elements of `base`, which owns them. Packed bits start on a word.
    Window {
        base: Value,
        start: usize,
    },
    Strided(Box<Strided>),
    Split(Box<split::Split>),
    /// No elements, only a prototype.
    Empty(Value),
    /// A scalar that is its own only element.
    Reference(Box<reference::Reference>),
}

/// A view until someone needs its elements side by side, and from then on that copy. Exactly one is present. The
/// view has the array's elements in their order, but may have another shape.
#[derive(Default)]
struct Strided {
    view: RefCell<Option<View>>,
    copy: OnceCell<Data>,
    was_lent: Cell<bool>,
}

#[inline]
pub(crate) fn require_rank(rank: usize) -> Result<()> {
    if rank > MAX_RANK {
        fail!(Limit, "an array may have {MAX_RANK} axes, and this one would have {rank}");
    }
    Ok(())
}

/// The number of elements in `shape`. No product of its axes can overflow once this has passed.
pub(crate) fn count(shape: &[usize]) -> Result<usize> {
    require_rank(shape.len())?;
    let span = shape.iter().try_fold(1usize, |span, &len| span.checked_mul(len.max(1)));
    match span.filter(|&span| span <= isize::MAX as usize / 32) {
        Some(span) => Ok(if shape.contains(&0) { 0 } else { span }),
        None if shape.contains(&0) => fail!(Limit, "the axes of {} are too long", describe_shape(shape)),
        None => fail!(WsFull, "{} is too large for any workspace", describe_shape(shape)),
    }
}

/// The shape with the axes of `first` and then those of `second`.
pub(crate) fn joined(first: &[usize], second: &[usize]) -> Shape {
    concatenated([first, second])
}

/// `shape` with one axis replaced by any number of others.
pub(crate) fn replaced(shape: &[usize], axis: usize, lengths: &[usize]) -> Shape {
    concatenated([&shape[..axis], lengths, &shape[axis + 1..]])
}

/// A plain loop, since collecting a chain of iterators takes several times as long.
#[inline(always)]
fn concatenated<const N: usize>(parts: [&[usize]; N]) -> Shape {
    let mut shape = Shape::new();
    for part in parts {
        part.iter().for_each(|&len| shape.push(len));
    }
    shape
}

/// A shape seen from one axis: `outer` groups of `len` cells, each of `inner` consecutive elements.
#[derive(Clone, Copy)]
pub(crate) struct Along {
    pub outer: usize,
    pub len: usize,
    pub inner: usize,
}

impl Along {
    pub fn new(shape: &[usize], axis: usize) -> Self {
        Self { outer: shape[..axis].iter().product(), len: shape[axis], inner: shape[axis + 1..].iter().product() }
    }
}

impl Array {
    #[inline(always)]
    fn allocate(shape: &[usize], len: usize, body: Body) -> Value {
        budget::charge(body.overhead());
        // Allocated first, so that the fields are written where they stay and not copied there.
        let mut place = Rc::<Self>::new_uninit();
        let axis = |axis: usize| shape.get(axis).copied().unwrap_or(0);
        let inline = Shape::from_buf_and_len([axis(0), axis(1), axis(2)], shape.len().min(3));
        let account = Account::current().into();
        let array = Rc::get_mut(&mut place).expect("it is new").write(Self { shape: inline, len, body, account });
        if shape.len() > 3 {
            array.shape = shape.into();
        }
        // SAFETY: it has just been written.
        Value::from_array(unsafe { place.assume_init() })
    }

    /// The elements, unless this is a view that has not been copied.
    fn resident(&self) -> Option<Slice<'_>> {
        Some(match &self.body {
            Body::Own(data) => data.slice(),
            Body::Window { base, start } => base.resident()?.range(*start, self.len),
            Body::Strided(strided) => strided.copy.get()?.slice(),
            Body::Split(split) => split.items.get()?.slice(),
            Body::Empty(prototype) => match prototype.item() {
                Item::Char(_) => Slice::Char8(&[]),
                Item::Array(_) | Item::Reference(_) => Slice::Any(&[]),
                _ => Slice::I8(&[]),
            },
            Body::Reference(_) => return None,
        })
    }

    /// A view is copied once and lets its base go, so that one read again and again pays only the first time.
    fn elements(&self) -> Result<Slice<'_>> {
        if let Body::Strided(strided) = &self.body
            && let Some(copy) = strided.view.borrow().as_ref().map(View::copy).transpose()?
        {
            self.adopt();
            strided.copy.get_or_init(|| copy);
        }
        if let Body::Strided(strided) = &self.body {
            strided.view.take();
        }
        if let Body::Split(split) = &self.body
            && split.items.get().is_none()
        {
            let items = split.make_items(self.shape.len(), self.len)?;
            self.adopt();
            split.items.get_or_init(|| items);
        }
        Ok(self.resident().expect("it has been copied"))
    }

    /// Has the current account count it, as must be so before its buffer changes or goes.
    #[inline(always)]
    fn adopt(&self) {
        let buffer = || match &self.body {
            Body::Own(data) => data.bytes(),
            Body::Strided(strided) => strided.copy.get().map_or(0, Data::bytes),
            Body::Split(split) => split.items.get().map_or(0, Data::bytes),
            Body::Window { .. } | Body::Empty(_) | Body::Reference(_) => 0,
        };
        self.account.replace(Account::current()).hand_over(|| self.body.overhead() + buffer());
    }
}

/// The bytes that an array takes besides its elements, with what the allocator rounds up.
pub(crate) const HEADER_BYTES: usize = size_of::<Array>() + 32;

impl Body {
    #[inline(always)]
    fn overhead(&self) -> usize {
        let is_boxed = matches!(self, Self::Strided(_) | Self::Split(_) | Self::Reference(_));
        HEADER_BYTES + if is_boxed { size_of::<Strided>() + 32 } else { 0 }
    }
}

impl Drop for Array {
    #[inline]
    fn drop(&mut self) {
        self.adopt();
        budget::release(self.body.overhead());
        if !matches!(&self.body, Body::Own(data) if data.kind() != Kind::Any) {
            drop_nested(&mut self.body);
        }
    }
}

/// Values may nest deeper than the stack is tall.
#[inline(never)]
fn drop_nested(body: &mut Body) {
    stack::dismantle(std::mem::replace(body, Body::Empty(Value::ZERO)));
}
