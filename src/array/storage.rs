//! The array in memory: one block, with a counted header and the elements after it. [`Value`] is its only owner.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;

use super::bits::{BitSlice, Bits};
use super::data::of_kind;
use super::reference::Reference;
use super::split::Split;
use super::{Data, Element, Kind, Slice, Value, View};
use crate::runtime::block::{self, Block};
use crate::runtime::budget::{Account, Hold};
use crate::runtime::{Buffer, stack};

/// The header of any value but a real or character scalar.
///
/// - If it is *plain*, `len` elements of `kind` follow it. An empty one has the prototype of that kind.
/// - Otherwise a `Box<Other>` follows it, and `kind` is that of the elements which it stands for.
/// - `shape` holds the lengths of up to two axes, and beyond that the address of a boxed slice of `rank`.
#[repr(C)]
struct Header {
    /// The block's own word.
    room: usize,
    count: Cell<usize>,
    len: usize,
    shape: [usize; 2],
    /// Whose memory it counts as. Arrays can pass from one interpreter to another, and outlive both.
    account: Cell<Account>,
    kind: Kind,
    rank: u8,
    is_plain: bool,
    /// Whether it holds anything that must be dropped before its block is freed.
    has_parts: bool,
}

const _: () = assert!(size_of::<Header>() == block::HEADER);

/// The bytes that an array takes besides its elements, with what its block rounds up.
pub(crate) const HEADER_BYTES: usize = block::HEADER + 16;

/// What an array is, if it does not hold its elements.
pub(super) enum Body {
    /// Consecutive elements of `base`, which has them side by side. Packed bits start on a word.
    Window {
        base: Value,
        start: usize,
    },
    Strided(Strided),
    Split(Split),
    /// No elements, and a prototype that is no number or character.
    Empty(Value),
    /// A scalar that is its own only element.
    Reference(Reference),
}

/// A view until someone needs its elements side by side, and from then on that copy. Exactly one is present. The
/// view has the array's elements in their order, but may have another shape.
#[derive(Default)]
pub(super) struct Strided {
    pub view: RefCell<Option<View>>,
    pub copy: OnceCell<Value>,
    pub was_lent: Cell<bool>,
}

struct Other {
    body: Body,
    _held: Hold,
}

/// A pointer to an array that lives for `'a`. It is no `&Header`, since it also reaches the elements.
#[derive(Clone, Copy)]
pub(super) struct Array<'a>(NonNull<Header>, std::marker::PhantomData<&'a Header>);

/// Writes the header, and returns its address with a count of one.
///
/// # Safety
///
/// The block holds what [`Header`] says.
#[inline(always)]
unsafe fn adopt(block: Block, shape: &[usize], len: usize, kind: Kind, is_plain: bool) -> Value {
    let (room, rank) = (block.room(), shape.len() as u8);
    let shape = match *shape {
        [] => [0, 0],
        [len] => [len, 0],
        [rows, columns] => [rows, columns],
        _ => [boxed_shape(shape), 0],
    };
    let (count, account, has_parts) =
        (Cell::new(1), Account::current().into(), kind == Kind::Any || !is_plain || rank > 2);
    // SAFETY: the header is the block's owner's to write, and the value takes the one count.
    unsafe {
        let header = block.into_elements().sub(block::HEADER).cast();
        header.write(Header { room, count, len, shape, account, kind, rank, is_plain, has_parts });
        Value::from_address(header.expose_provenance())
    }
}

#[inline(never)]
fn boxed_shape(shape: &[usize]) -> usize {
    assert!(shape.len() <= usize::from(u8::MAX));
    Box::into_raw(Box::<[usize]>::from(shape)).expose_provenance()
}

impl Value {
    /// An array of exactly these elements, in their own block. It is a scalar only if they are complex or nested.
    #[inline(always)]
    pub(super) fn plain<T: Element>(shape: &[usize], elements: Buffer<T>) -> Self {
        let len = elements.len();
        debug_assert_eq!(len, shape.iter().product::<usize>());
        // SAFETY: a buffer holds its elements, and each `Element` names its own kind.
        unsafe { adopt(elements.into_block(), shape, len, T::KIND, true) }
    }

    /// An array of these bits. It must have an axis.
    #[inline(always)]
    pub fn bits(shape: &[usize], Bits { words, len }: Bits) -> Self {
        assert!(len <= 64 * words.len());
        // SAFETY: as has just been checked.
        unsafe { adopt(words.into_block(), shape, len, Kind::Bit, true) }
    }

    #[inline(never)]
    pub(super) fn other(shape: &[usize], kind: Kind, body: Body) -> Self {
        let other = Box::new(Other { body, _held: Hold::boxed::<Other>() });
        // SAFETY: the block holds the box.
        unsafe { adopt(Buffer::from_iter([other]).into_block(), shape, shape.iter().product(), kind, false) }
    }

    /// The elements of a plain array that nothing else refers to.
    #[inline(always)]
    pub fn elements_mut<T: Element>(&mut self) -> Option<&mut [T]> {
        let array = self.array().filter(|array| array.is_unshared() && array.kind() == T::KIND)?;
        // SAFETY: the only value that refers to them is borrowed exclusively.
        Some(unsafe { std::slice::from_raw_parts_mut(array.start().as_ptr(), array.len()) })
    }

    /// Lets `change` work on the elements of a plain array that nothing else refers to, and on the length of its first
    /// axis. It must leave those two in agreement.
    #[inline]
    pub(super) fn with_data<R>(&mut self, change: impl FnOnce(&mut Data, &mut usize) -> R) -> R {
        let array = self.array().filter(|array| array.is_unshared()).expect("it is unshared");
        let (mut shape, len) = (super::Shape::from_slice(array.shape()), array.len());
        array.move_to_current_account();
        // SAFETY: the only count is forgotten, and the block holds what its header says.
        let mut data = unsafe {
            let (kind, block) = (array.kind(), array.block());
            array.drop_shape();
            std::mem::forget(std::mem::replace(self, Self::ZERO));
            of_kind!(
                Data,
                kind,
                Bits { words: Buffer::from_block(block, len.div_ceil(64)), len },
                Buffer::from_block(block, len)
            )
        };
        let result = change(&mut data, &mut shape[0]);
        *self = data.into_array(&shape);
        result
    }
}

impl<'a> Array<'a> {
    /// # Safety
    ///
    /// A value that lives for `'a` has this address.
    #[inline(always)]
    pub unsafe fn at(address: std::num::NonZeroUsize) -> Self {
        Self(NonNull::with_exposed_provenance(address), std::marker::PhantomData)
    }

    #[inline(always)]
    fn header(self) -> &'a Header {
        // SAFETY: it is alive, and changes only through its cells.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    fn start<T>(self) -> NonNull<T> {
        // SAFETY: the elements follow the header.
        unsafe { self.0.add(1).cast() }
    }

    #[inline(always)]
    fn block(self) -> Block {
        // SAFETY: `adopt` took it from there.
        unsafe { Block::from_elements(self.start()) }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.header().len
    }

    #[inline(always)]
    pub fn rank(self) -> usize {
        self.header().rank.into()
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        self.header().kind
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.header().count.get()
    }

    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.header().is_plain
    }

    #[inline(always)]
    pub fn is_unshared(self) -> bool {
        self.is_plain() && self.count() == 1
    }

    #[inline(always)]
    pub fn shape(self) -> &'a [usize] {
        let inline = &self.header().shape;
        let start = if self.rank() <= 2 { inline.as_ptr() } else { std::ptr::with_exposed_provenance(inline[0]) };
        // SAFETY: see `Header`.
        unsafe { std::slice::from_raw_parts(start, self.rank()) }
    }

    /// The elements of a plain array.
    #[inline(always)]
    pub fn own(self) -> Option<Slice<'a>> {
        /// # Safety
        ///
        /// So many of this type follow the header.
        #[inline(always)]
        unsafe fn elements<T>(array: Array<'_>, len: usize) -> &[T] {
            // SAFETY: the caller promises it.
            unsafe { std::slice::from_raw_parts(array.start().as_ptr(), len) }
        }
        let len = self.is_plain().then_some(self.len())?;
        // SAFETY: see `Header`.
        Some(unsafe {
            of_kind!(Slice, self.kind(), BitSlice::new(elements(self, len.div_ceil(64)), len), elements(self, len))
        })
    }

    /// The same where they are of this type, with no need to tell the others apart.
    #[inline(always)]
    pub fn own_as<T: Element>(self) -> Option<&'a [T]> {
        // SAFETY: see `Header`.
        (self.is_plain() && self.kind() == T::KIND)
            .then(|| unsafe { std::slice::from_raw_parts(self.start().as_ptr(), self.len()) })
    }

    #[inline(always)]
    pub fn body(self) -> Option<&'a Body> {
        // SAFETY: see `Header`.
        (!self.is_plain()).then(|| unsafe { &self.start::<Box<Other>>().as_ref().body })
    }

    /// It takes a word to hold a count, so they cannot overflow.
    #[inline(always)]
    pub fn add_count(self) {
        self.header().count.set(self.count() + 1);
    }

    /// # Safety
    ///
    /// The caller gives up a count, and does not use the array again.
    #[inline(always)]
    pub unsafe fn remove_count(self) {
        let left = self.count() - 1;
        self.header().count.set(left);
        if left == 0 {
            // SAFETY: that was the last.
            unsafe { self.free() }
        }
    }

    #[inline(always)]
    fn move_to_current_account(self) {
        self.header().account.replace(Account::current()).hand_over(|| block::HEADER + self.header().room);
    }

    /// # Safety
    ///
    /// Nothing refers to it.
    #[inline(never)]
    unsafe fn free(self) {
        // SAFETY: the caller promises it, and no element has padding.
        unsafe {
            if self.header().has_parts || self.header().account.get() != Account::current() {
                return self.free_with_parts();
            }
            self.block().free();
        }
    }

    /// # Safety
    ///
    /// As for [`Self::free`].
    #[inline(never)]
    unsafe fn free_with_parts(self) {
        /// Values may nest deeper than the stack is tall, so the items may be dropped later.
        struct Items(Block, NonNull<[Value]>);
        impl Drop for Items {
            fn drop(&mut self) {
                // SAFETY: it owns both, and a value has no padding.
                unsafe {
                    self.1.drop_in_place();
                    std::ptr::read(&self.0).free();
                }
            }
        }
        self.move_to_current_account();
        // SAFETY: the caller promises it, and the block holds what its header says.
        unsafe {
            self.drop_shape();
            match (self.is_plain(), self.kind()) {
                (true, Kind::Any) => {
                    stack::dismantle(Items(self.block(), NonNull::slice_from_raw_parts(self.start(), self.len())))
                }
                (true, _) => self.block().free(),
                (false, _) => stack::dismantle(Buffer::<Box<Other>>::from_block(self.block(), 1)),
            }
        }
    }

    /// # Safety
    ///
    /// The shape is not used again.
    #[inline(always)]
    unsafe fn drop_shape(self) {
        if self.rank() > 2 {
            let start = std::ptr::with_exposed_provenance_mut::<usize>(self.header().shape[0]);
            // SAFETY: `boxed_shape` made it.
            drop(unsafe { Box::from_raw(std::ptr::slice_from_raw_parts_mut(start, self.rank())) });
        }
    }
}
