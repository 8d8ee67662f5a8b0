//! A run of arithmetic steps on one block: choosing its type, and feeding its arguments to [`strips`].
//!
//! A view with long rows is read where it lies. Only where fewer than a strip lie side by side are they copied.

use smallvec::SmallVec;

use super::program::Argument;
use super::strips::{self, LANES, Operand, Operation, Step, Strip};
use crate::array::lanes::LanesMut;
use crate::array::{Data, Kind, Pieces};
use crate::kernel::scalar::Rules;
use crate::kernel::scalar::apply::Block;
use crate::kernel::scalar::lanewise::Arithmetic;
use crate::runtime::Buffer;

/// A run has at most so many inputs, and so many spares, which keeps what it reads in the first-level cache.
pub(super) const MOST_OPERANDS: usize = 16;
/// Shorter rows are copied sooner than they are read one by one.
pub(super) const LONG_ROW_BYTES: usize = 768;

const KINDS: [Kind; 4] = [Kind::I8, Kind::I16, Kind::I32, Kind::F64];

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Argument(Argument<'a>),
    /// The next of the results that earlier instructions have left.
    Block,
}

pub(super) struct Run<'a> {
    pub inputs: Vec<Input<'a>>,
    /// The number that fills each spare strip at first.
    pub spares: Vec<f64>,
    pub steps: Vec<Step>,
    /// What its constants and its steps need, whatever the inputs are.
    pub least_kind: Kind,
}

/// What a run is asked for.
#[derive(Clone, Copy)]
pub(super) struct Request<'r, 'a> {
    pub blocks: &'r [Block<'a>],
    pub start: usize,
    pub len: usize,
    pub rules: Rules,
}

/// The elements of an input that have yet to be read.
struct Cursor<'a, T> {
    /// Those that lie side by side from here.
    ahead: &'a [T],
    later: Option<(&'a [T], Pieces<'a>)>,
}

impl<'a, T: Copy> Cursor<'a, T> {
    /// How many lie side by side. There must be some left.
    fn clear_run(&mut self) -> usize {
        if let ([], Some((source, pieces))) = (self.ahead, &mut self.later) {
            self.ahead = &source[pieces.next_range()];
        }
        self.ahead.len()
    }

    fn take(&mut self, count: usize) -> &'a [T] {
        self.ahead.split_off(..count).expect("the caller has looked ahead")
    }

    /// Copies the next `count` to `strip`, and fills it up with the last, which can cause no fault of its own.
    fn gather(&mut self, count: usize, strip: &mut [T]) {
        let mut done = 0;
        while done < count {
            let more = self.clear_run().min(count - done);
            strip[done..done + more].copy_from_slice(self.take(more));
            done += more;
        }
        let last = strip[count - 1];
        strip[count..].fill(last);
    }
}

fn as_strips<T, const GROUPS: usize>(numbers: &[T]) -> &[Strip<T, GROUPS>] {
    numbers.as_chunks().0.as_chunks().0
}

fn as_strips_mut<T, const GROUPS: usize>(numbers: &mut [T]) -> &mut [Strip<T, GROUPS>] {
    numbers.as_chunks_mut().0.as_chunks_mut().0
}

/// The least and the greatest number of an integer kind.
fn bounds_of(kind: Kind) -> (f64, f64) {
    match kind {
        Kind::Bit => (0.0, 1.0),
        Kind::I8 => (i8::MIN.into(), i8::MAX.into()),
        Kind::I16 => (i16::MIN.into(), i16::MAX.into()),
        _ => (i32::MIN.into(), i32::MAX.into()),
    }
}

fn product_range((low, high): (f64, f64), (from, to): (f64, f64)) -> (f64, f64) {
    let corners = [low * from, low * to, high * from, high * to];
    (corners.into_iter().fold(f64::MAX, f64::min), corners.into_iter().fold(f64::MIN, f64::max))
}

impl Run<'_> {
    pub fn block_count(&self) -> usize {
        self.inputs.iter().filter(|input| matches!(input, Input::Block)).count()
    }

    /// It is tried in one type after another. `failed` counts those that have proved too narrow.
    pub fn block(
        &self,
        request: Request,
        failed: &mut usize,
        mut destination: Option<LanesMut>,
    ) -> Option<Block<'static>> {
        let mut blocks = request.blocks.iter();
        let kind_of = |input: &Input| match input {
            Input::Argument(argument) => argument.source.kind(),
            Input::Block => blocks.next().map_or(Kind::F64, Block::kind),
        };
        let kinds: SmallVec<[Kind; MOST_OPERANDS]> = self.inputs.iter().map(kind_of).collect();
        let least = kinds.iter().copied().fold(self.least_kind, Kind::max);
        for (index, &kind) in KINDS.iter().enumerate().skip(*failed).filter(|&(_, &kind)| kind >= least) {
            let mut fresh = None;
            let out = match &mut destination {
                Some(out) if out.kind() == kind => out.reborrow(),
                _ => fresh.insert(Data::uncleared(kind, request.len).ok()?).lanes_mut(),
            };
            let fits = match (kind, kind < Kind::F64 && self.may_overflow(&kinds, kind)) {
                (Kind::I8, true) => self.in_type::<i8, 8>(request, out, strips::run::<_, _, true>),
                (Kind::I8, false) => self.in_type::<i8, 8>(request, out, strips::run::<_, _, false>),
                (Kind::I16, true) => self.in_type::<i16, 4>(request, out, strips::run::<_, _, true>),
                (Kind::I16, false) => self.in_type::<i16, 4>(request, out, strips::run::<_, _, false>),
                (Kind::I32, true) => self.in_type::<i32, 2>(request, out, strips::run::<_, _, true>),
                (Kind::I32, false) => self.in_type::<i32, 2>(request, out, strips::run::<_, _, false>),
                _ => self.in_type::<f64, 1>(request, out, strips::run::<_, _, false>),
            };
            if fits? {
                return Some(fresh.map_or(Block::Delivered, Block::Register));
            }
            *failed = index + 1;
        }
        None
    }

    /// Whether some step might leave `kind`, going by the types of the inputs and by the constants.
    fn may_overflow(&self, inputs: &[Kind], kind: Kind) -> bool {
        let mut spares: SmallVec<[_; MOST_OPERANDS]> = self.spares.iter().map(|&number| (number, number)).collect();
        let ((least, greatest), (mut low, mut high)) = (bounds_of(kind), (0.0, 0.0));
        self.steps.iter().any(|&(operation, operand)| {
            let (from, to) = match operand {
                Operand::Input(input) => bounds_of(inputs[usize::from(input)]),
                Operand::Spare(spare) => spares[usize::from(spare)],
            };
            (low, high) = match (operation, operand) {
                (Operation::Save, Operand::Spare(spare)) => {
                    spares[usize::from(spare)] = (low, high);
                    (low, high)
                }
                (Operation::Save | Operation::Check, _) => (low, high),
                (Operation::Load, _) => (from, to),
                (Operation::Add, _) => (low + from, high + to),
                (Operation::AddTimes(spare), _) => {
                    let (from, to) = product_range((from, to), spares[usize::from(spare)]);
                    if from < least || to > greatest {
                        return true;
                    }
                    (low + from, high + to)
                }
                (Operation::Subtract, _) => (low - to, high - from),
                (Operation::SubtractFrom, _) => (from - high, to - low),
                (Operation::Minimum, _) => (low.min(from), high.min(to)),
                (Operation::Maximum, _) => (low.max(from), high.max(to)),
                (Operation::Multiply, _) => product_range((low, high), (from, to)),
                (Operation::Divide | Operation::DivideInto, _) => (f64::MIN, f64::MAX),
            };
            low < least || high > greatest
        })
    }

    /// Says whether every result fitted. `None` if there was no room to work in.
    fn in_type<T: Arithmetic, const GROUPS: usize>(
        &self,
        Request { blocks, start, len, rules }: Request,
        out: LanesMut,
        run: Kernel<T, GROUPS>,
    ) -> Option<bool> {
        let (mut blocks, shortest) = (blocks.iter(), LONG_ROW_BYTES / size_of::<T>());
        let mut copies = SmallVec::<[Block; 4]>::new();
        let mut in_place = SmallVec::<[Option<Cursor<T>>; 4]>::new();
        for input in &self.inputs {
            let mut block = match input {
                Input::Argument(Argument { source, layout: Some(layout) })
                    if let Some(later) = source.of().zip(layout.pieces(start, shortest)) =>
                {
                    in_place.push(Some(Cursor { ahead: &[], later: Some(later) }));
                    continue;
                }
                Input::Argument(argument) => argument.block(start, len)?,
                Input::Block => Block::Borrowed(blocks.next()?.lanes()),
            };
            if !block.convert(T::KIND) {
                return None;
            }
            copies.push(block);
            in_place.push(None);
        }
        let mut copies = copies.iter().map(|block| Cursor { ahead: block.lanes().cast(), later: None });
        let mut cursors: SmallVec<[_; 4]> =
            in_place.into_iter().map(|cursor| cursor.or_else(|| copies.next())).collect::<Option<_>>()?;
        self.feed(&mut cursors, &mut out.cast()[..len], rules, run)
    }

    fn feed<T: Arithmetic, const GROUPS: usize>(
        &self,
        cursors: &mut [Cursor<T>],
        mut out: &mut [T],
        rules: Rules,
        run: Kernel<T, GROUPS>,
    ) -> Option<bool> {
        let width = GROUPS * LANES;
        let mut room = Buffer::<T>::uncleared((self.spares.len() + cursors.len() + 1) * width).ok()?;
        let (spares, rest) = as_strips_mut::<T, GROUPS>(&mut room).split_at_mut(self.spares.len());
        let (last, edges) = rest.split_at_mut(1);
        for (spare, &number) in spares.iter_mut().zip(&self.spares) {
            spare.as_flattened_mut().fill(T::from_f64(number));
        }
        let mut inputs: [&[Strip<T, GROUPS>]; MOST_OPERANDS] = [&[]; MOST_OPERANDS];
        while !out.is_empty() {
            let clear = cursors.iter_mut().map(Cursor::clear_run).fold(out.len(), usize::min);
            let fits = if clear >= width {
                // What is left over after the whole strips is done by one that overlaps them.
                let results = out.split_off_mut(..clear)?;
                let mut run_from = |first: usize| {
                    for (input, cursor) in inputs.iter_mut().zip(&*cursors) {
                        *input = as_strips(&cursor.ahead[first..]);
                    }
                    run(&self.steps, &inputs, spares, as_strips_mut(&mut results[first..]), rules)
                };
                let fits = run_from(0) && (clear.is_multiple_of(width) || run_from(clear - width));
                cursors.iter_mut().for_each(|cursor| _ = cursor.take(clear));
                fits
            } else {
                let results = out.split_off_mut(..width.min(out.len()))?;
                let mut inputs: [&[Strip<T, GROUPS>]; MOST_OPERANDS] = [&[]; MOST_OPERANDS];
                for ((input, cursor), edge) in inputs.iter_mut().zip(&mut *cursors).zip(&mut *edges) {
                    cursor.gather(results.len(), edge.as_flattened_mut());
                    *input = std::slice::from_ref(edge);
                }
                let fits = run(&self.steps, &inputs, spares, last, rules);
                results.copy_from_slice(&last[0].as_flattened()[..results.len()]);
                fits
            };
            if !fits {
                return Some(false);
            }
        }
        Some(true)
    }
}

/// [`strips::run`] for one type.
type Kernel<T, const GROUPS: usize> =
    fn(&[Step], &[&[Strip<T, GROUPS>]], &mut [Strip<T, GROUPS>], &mut [Strip<T, GROUPS>], Rules) -> bool;
