//! Applying a scalar function to real numbers of any types, in the narrowest type that gives the right answer.
//!
//! The numbers are a whole array that is too small to fuse, or one block of a chain. Both take their loops from
//! [`super::lanewise`], and try one after another until no result overflows.

use super::chain::is_large;
use super::lanewise::{Function, Job, Operand};
use super::scalar::{Dyad, Monad, Rules};
use crate::array::lanes::{self, Lanes, LanesMut};
use crate::array::{Data, Kind, Value};

/// `x op y` for an array that is not large, and another of its shape or a scalar. `None` for all else, and unless
/// every result is a finite real number.
#[inline(always)]
pub(crate) fn dyad(op: Dyad, x: &Value, y: &Value, rules: Rules) -> Option<Value> {
    let (like, other) = if y.rank() == 0 { (x, y) } else { (y, x) };
    if like.rank() == 0 || like.len() == 0 || is_large(like) {
        return None;
    }
    let (kind, is_scalar) = (like.kind(), other.rank() == 0);
    if kind.is_char() != (other.as_char().is_some() || !is_scalar && other.kind().is_char()) {
        return None;
    }
    let other = match (other.as_number(), other.as_char()) {
        (Some(number), _) => Operand::Scalar(number),
        (_, Some(code)) if kind == Kind::Char32 => Operand::Scalar(code.into()),
        (_, Some(code)) => Operand::Scalar((u8::try_from(code).ok()? as i8).into()),
        _ if !other.has_shape_of(like) || kind.is_char() && other.kind() != kind => return None,
        _ => Operand::Lanes(other.settled()?.coded().lanes()?),
    };
    if kind.is_char() && !matches!(op, Dyad::Equal | Dyad::NotEqual) {
        return None;
    }
    let array = Operand::Lanes(like.settled()?.coded().lanes()?);
    let (x, y) = if y.rank() == 0 { (array, other) } else { (other, array) };
    let data = try_loops(op, x, y, like.len(), rules, &mut 0, None)??;
    Some(Value::new(like.shape(), if op == Dyad::Residue { narrowed_residues(data, x) } else { data }))
}

/// Residues are mostly far smaller than what they were taken of, and one modulus says how much.
#[inline(never)]
fn narrowed_residues(residues: Data, modulus: Operand) -> Data {
    match modulus {
        Operand::Scalar(modulus @ 1.0..) if residues.kind() < Kind::F64 => match Kind::of_number(modulus - 1.0) {
            kind if kind < residues.kind() => residues.slice().to_kind(kind).unwrap_or(residues),
            _ => residues,
        },
        _ => residues.narrowed(),
    }
}

/// As [`dyad`], for an array alone.
pub(crate) fn monad(op: Monad, y: &Value, rules: Rules) -> Option<Value> {
    let numbers = (y.len() > 0 && !is_large(y) && y.kind().is_real()).then(|| y.settled()?.lanes())??;
    if op.keeps(numbers.kind()) {
        return Some(y.clone());
    }
    let data = try_loops(op, Operand::Scalar(0.0), Operand::Lanes(numbers), y.len(), rules, &mut 0, None)??;
    Some(Value::new(y.shape(), data))
}

/// The `len` results, or `Some(None)` if they have gone to the `destination`, as they do where it is of their kind.
///
/// `failed` counts the loops that are not worth trying, since they failed on an earlier block.
#[inline(always)]
fn try_loops<Op: Function>(
    op: Op,
    x: Operand,
    y: Operand,
    len: usize,
    rules: Rules,
    failed: &mut usize,
    mut destination: Option<LanesMut>,
) -> Option<Option<Data>> {
    let (loops, x_kind, y_kind) = (op.loops(), x.kind(), y.kind());
    let mut index = usize::from(*loops.first.get(x_kind.max(y_kind) as usize)?).max(*failed);
    loop {
        let (way, mut left, mut right) = (loops.all.get(index)?, None, None);
        if let Some(x) = converted(x, x_kind, way.argument, &mut left)
            && let Some(y) = converted(y, y_kind, way.argument, &mut right)
        {
            let mut fresh = None;
            let out = match &mut destination {
                Some(out) if out.kind() == way.result => out.reborrow(),
                _ => fresh.insert(Data::stale(way.result, len).ok()?).lanes_mut(),
            };
            if (way.run)(Job { op, x, y, out, rules }) {
                return Some(fresh);
            }
        }
        index += 1;
        *failed = index;
    }
}

/// `operand` as `wanted`, in `room` if it must be copied. `None` if some number does not fit.
#[inline(always)]
fn converted<'a>(operand: Operand<'a>, kind: Kind, wanted: Kind, room: &'a mut Option<Data>) -> Option<Operand<'a>> {
    match operand {
        Operand::Lanes(numbers) if kind != wanted => {
            Some(Operand::Lanes(room.insert(exactly(numbers, wanted)?).lanes()))
        }
        _ => (kind <= wanted).then_some(operand),
    }
}

#[inline(never)]
fn exactly(numbers: Lanes, kind: Kind) -> Option<Data> {
    let mut copy = Data::stale(kind, numbers.len()).ok()?;
    lanes::convert(numbers, copy.lanes_mut()).then_some(copy)
}

/// One block of an argument or a result.
pub(super) enum Block<'a> {
    Scalar(f64),
    Borrowed(Lanes<'a>),
    Register(Data),
    /// The result went straight to where the caller wanted it.
    Delivered,
}

impl Block<'_> {
    /// `op` of two blocks of `len`, at most one of which is a scalar. See [`try_loops`].
    pub fn of<Op: Function>(
        op: Op,
        (x, y): (&Block, &Block),
        len: usize,
        rules: Rules,
        failed: &mut usize,
        destination: Option<LanesMut>,
    ) -> Option<Self> {
        let result = try_loops(op, x.operand(), y.operand(), len, rules, failed, destination)?;
        Some(result.map_or(Self::Delivered, Self::Register))
    }

    #[inline(always)]
    fn operand(&self) -> Operand<'_> {
        if let Self::Scalar(number) = *self { Operand::Scalar(number) } else { Operand::Lanes(self.lanes()) }
    }

    #[inline(always)]
    pub fn lanes(&self) -> Lanes<'_> {
        match self {
            Self::Borrowed(lanes) => *lanes,
            Self::Register(data) => data.lanes(),
            Self::Scalar(_) | Self::Delivered => unreachable!("only the blocks of an array are read"),
        }
    }

    pub fn kind(&self) -> Kind {
        self.lanes().kind()
    }

    /// Puts it in `kind`, unless some number does not fit.
    pub fn convert(&mut self, kind: Kind) -> bool {
        self.kind() == kind || exactly(self.lanes(), kind).map(|copy| *self = Self::Register(copy)).is_some()
    }

    /// Puts it in the narrowest kind that holds it, but for those that have `failed`.
    pub fn narrow(&mut self, failed: &mut usize) {
        let kinds = [Kind::Bit, Kind::I8, Kind::I16, Kind::I32, Kind::F64];
        while kinds[*failed] < self.kind() && !self.convert(kinds[*failed]) {
            *failed += 1;
        }
    }
}
