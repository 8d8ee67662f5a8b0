//! Applying a scalar function to blocks of any real types, in the narrowest type that gives the right answer.
//!
//! Each function starts in the type of its arguments. When a block overflows it is done again one type wider, and
//! the function stays at that `level` for later blocks.

use super::lanewise::{self, Operand};
use super::scalar::{Dyad, Monad, Rules};
use crate::array::lanes::{self, Lanes, LanesMut};
use crate::array::{Data, Kind};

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

    /// `None` if the workspace has no room even for that, and the caller then gives up.
    #[inline(always)]
    pub fn register(&mut self, kind: Kind, len: usize) -> Option<Data> {
        match self.spare.iter().rposition(|data| data.kind() == kind && data.len() == len) {
            Some(index) => Some(self.spare.swap_remove(index)),
            None => Data::stale(kind, len).ok(),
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
        let Some(mut register) = self.register(kind, block.lanes().len()) else { return false };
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
    fn produce(
        &mut self,
        kind: Kind,
        len: usize,
        destination: &mut Destination,
        write: impl FnOnce(LanesMut) -> bool,
    ) -> Option<Block<'static>> {
        match destination {
            Some(out) if out.kind() == kind => write(out.reborrow()).then_some(Block::Delivered),
            _ => {
                let mut register = self.register(kind, len)?;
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
