//! Applying a scalar function to blocks of any real types, in the narrowest type that gives the right answer.
//!
//! Each function starts in the type of its arguments. When a block overflows it is done again one type wider, and
//! the function stays at that `level` for later blocks.

use super::chain::{is_large, scalar_code};
use super::lanewise::{self, Arithmetic, Operand, Typed};
use super::scalar::{Dyad, Monad, Rules};
use crate::array::bits::Bits;
use crate::array::lanes::{self, Lane, Lanes, LanesMut};
use crate::array::{Data, Kind, Value};

/// One block of an argument or a result.
pub(super) enum Block<'a> {
    Scalar(f64),
    Borrowed(Lanes<'a>),
    Register(Data),
    /// The result went straight to where the caller wanted it.
    Delivered,
}

impl Block<'_> {
    #[inline(always)]
    fn operand(&self) -> Operand<'_> {
        match self {
            Self::Scalar(number) => Operand::Scalar(*number),
            _ => Operand::Lanes(self.lanes()),
        }
    }

    #[inline(always)]
    pub fn lanes(&self) -> Lanes<'_> {
        match self {
            Self::Borrowed(lanes) => *lanes,
            Self::Register(data) => data.slice().lanes().expect("registers are real"),
            Self::Scalar(_) | Self::Delivered => unreachable!("only the blocks of an array are read"),
        }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        match self {
            Self::Scalar(number) => Kind::of_number(*number),
            Self::Register(data) => data.kind(),
            _ => self.lanes().kind(),
        }
    }
}

/// Where a caller would like a result. It goes there only if the kinds agree.
pub(super) type Destination<'a> = Option<LanesMut<'a>>;

pub(super) struct Machine {
    pub rules: Rules,
    /// Registers not in use, the one most recently in the cache last.
    spare: Vec<Data>,
}

fn wider(kind: Kind) -> Option<Kind> {
    [Kind::I8, Kind::I16, Kind::I32, Kind::F64].into_iter().find(|&wider| wider > kind)
}

impl Machine {
    pub fn new(rules: Rules) -> Self {
        Self { rules, spare: Vec::new() }
    }

    #[inline(always)]
    pub fn register(&mut self, kind: Kind, len: usize) -> Data {
        match self.spare.iter().rposition(|data| data.kind() == kind && data.len() == len) {
            Some(index) => self.spare.swap_remove(index),
            None => Data::unwritten(kind, len),
        }
    }

    #[inline(always)]
    pub fn recycle(&mut self, block: Block) {
        if let Block::Register(data) = block {
            self.spare.push(data);
        }
    }

    /// Puts `block` in `kind`, unless some number does not fit.
    #[inline(always)]
    pub fn convert(&mut self, block: &mut Block, kind: Kind) -> bool {
        match block {
            Block::Scalar(_) => kind == Kind::F64 || block.kind() <= kind,
            _ => block.kind() == kind || self.convert_lanes(block, kind),
        }
    }

    fn convert_lanes(&mut self, block: &mut Block, kind: Kind) -> bool {
        let mut register = self.register(kind, block.lanes().len());
        let fits = lanes::convert(block.lanes(), register.lanes_mut());
        let unused = Block::Register(register);
        self.recycle(if fits { std::mem::replace(block, unused) } else { unused });
        fits
    }

    /// Puts `block` in the first kind from `level` on that holds it.
    pub fn narrow(&mut self, block: &mut Block, level: &mut Kind) {
        while *level < block.kind() && !self.convert(block, *level) {
            *level = wider(*level).unwrap_or(Kind::F64);
        }
    }

    /// Lets `write` fill the destination or a register, and returns the block if it succeeded.
    #[inline(always)]
    pub fn produce(
        &mut self,
        kind: Kind,
        len: usize,
        destination: &mut Destination,
        write: impl FnOnce(LanesMut) -> bool,
    ) -> Option<Block<'static>> {
        match destination {
            Some(out) if out.kind() == kind => write(out.reborrow()).then_some(Block::Delivered),
            _ => {
                let mut register = self.register(kind, len);
                write(register.lanes_mut()).then_some(Block::Register(register))
            }
        }
    }

    /// `x op y`, or `None` if some result is not a finite real number. At most one argument is a scalar.
    #[inline(always)]
    pub fn dyad(
        &mut self,
        op: Dyad,
        (x, y): (&mut Block, &mut Block),
        len: usize,
        level: &mut Kind,
        mut destination: Destination,
    ) -> Option<Block<'static>> {
        let rules = self.rules;
        loop {
            let kind = match op {
                // `∧ ∨` on anything but Booleans are the least common multiple and greatest common divisor.
                _ if op.is_logic() && *level == Kind::Bit => Kind::Bit,
                _ if op.keeps_booleans() && !op.is_logic() => x.kind().max(y.kind()).max(*level),
                _ if lanewise::works_on_integers(op) => x.kind().max(y.kind()).max(*level).max(Kind::I8),
                _ => Kind::F64,
            };
            if self.convert(x, kind) && self.convert(y, kind) {
                let write = |out: LanesMut| lanewise::dyad(op, kind, x.operand(), y.operand(), out, rules);
                let result_kind = if op.is_comparison() { Kind::Bit } else { kind };
                if let Some(result) = self.produce(result_kind, len, &mut destination, write) {
                    return Some(result);
                }
            }
            *level = wider(kind)?;
        }
    }

    /// `op y`, or `None` if some result is not a finite real number.
    pub fn monad<'a>(
        &mut self,
        op: Monad,
        mut y: Block<'a>,
        level: &mut Kind,
        mut destination: Destination,
    ) -> Option<Block<'a>> {
        let (rules, len) = (self.rules, y.lanes().len());
        loop {
            let kind = match op {
                Monad::Conjugate => return Some(y),
                Monad::Floor | Monad::Ceiling if y.kind() < Kind::F64 => return Some(y),
                Monad::Not if *level == Kind::Bit => Kind::Bit,
                Monad::Negate | Monad::Magnitude | Monad::Direction => y.kind().max(*level).max(Kind::I8),
                _ => Kind::F64,
            };
            if self.convert(&mut y, kind) {
                let write = |out: LanesMut| lanewise::monad(op, y.operand(), out, rules);
                if let Some(result) = self.produce(kind, len, &mut destination, write) {
                    self.recycle(y);
                    return Some(result);
                }
            }
            *level = wider(kind)?;
        }
    }
}

#[inline]
fn whole_array(array: &Value) -> Option<Block<'_>> {
    if array.rank() == 0 {
        Some(Block::Scalar(scalar_code(array)))
    } else {
        array.elements().codes().map(Block::Borrowed)
    }
}

/// `x op y` in the commonest case, with no more ado: small arrays of one type and shape, or one and a scalar of
/// that type, whose result has that type too.
#[inline]
pub(crate) fn quick_dyad(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Option<Value> {
    #[inline(always)]
    fn argument<'a, T: Lane>(value: &'a Value, shape: &[usize]) -> Option<Typed<'a, T>> {
        match value.as_number() {
            Some(number) => Some(T::from_f64(number)).filter(|&lane| lane.into() == number).map(Typed::One),
            None => T::of(value.own_data().filter(|_| value.shape().iter().eq(shape))?.slice()).map(Typed::Many),
        }
    }
    #[inline(always)]
    fn typed<T: Arithmetic>(
        op: Dyad,
        (x, y): (&Value, &Value),
        shape: &[usize],
        len: usize,
        rules: Rules,
    ) -> Option<Value> {
        let (x, y, mut out) = (argument(x, shape)?, argument(y, shape)?, T::unwritten(len));
        if lanewise::arithmetic(op, x, y, &mut out, rules) { Some(Value::owning(shape, out)) } else { None }
    }
    let array = if y.as_number().is_some() { x } else { y };
    let (arguments, shape, len) = ((x, y), array.shape(), array.len());
    match array.own_data().filter(|_| !is_large(array))? {
        Data::Bit(_) if op.keeps_booleans() => quick_logic(op, x, y),
        _ if !lanewise::works_on_integers(op) || op == Dyad::Residue => None,
        Data::F64(_) => typed::<f64>(op, arguments, shape, len, rules),
        Data::I32(_) => typed::<i32>(op, arguments, shape, len, rules),
        Data::I16(_) => typed::<i16>(op, arguments, shape, len, rules),
        Data::I8(_) => typed::<i8>(op, arguments, shape, len, rules),
        _ => None,
    }
}

fn quick_logic(op: Dyad, x: &Value, y: &Value) -> Option<Value> {
    let (Data::Bit(left), Data::Bit(right), true) = (x.own_data()?, y.own_data()?, x.shape().iter().eq(y.shape()))
    else {
        return None;
    };
    let mut out = Bits::unwritten(left.len);
    lanewise::logic(op, Typed::Many(&left.words), Typed::Many(&right.words), &mut out.words);
    Some(Value::new(x.shape(), Data::Bit(out)))
}

/// `x op y` for what could be arguments in a chain, but are too small to fuse.
#[inline]
pub(crate) fn small_dyad(op: Dyad, x: &Value, y: &Value, len: usize, rules: Rules) -> Option<Data> {
    let arguments = (&mut whole_array(x)?, &mut whole_array(y)?);
    let Block::Register(data) = Machine::new(rules).dyad(op, arguments, len, &mut Kind::Bit, None)? else {
        return None;
    };
    Some(if op == Dyad::Residue { data.narrowed() } else { data })
}

/// `op y` for a real array too small to fuse.
pub(crate) fn small_monad(op: Monad, y: &Value, rules: Rules) -> Option<Data> {
    let data = match Machine::new(rules).monad(op, Block::Borrowed(y.elements().lanes()?), &mut Kind::Bit, None)? {
        Block::Register(data) => data,
        unchanged => unchanged.lanes().slice().to_data(),
    };
    Some(if op.narrows() { data.narrowed() } else { data })
}
