//! Building an array from parts whose element types are not known beforehand.

use super::lanes::LanesMut;
use super::{Data, Kind, Slice, Value};
use crate::error::Result;

/// It holds the narrowest type that the parts so far need, and so takes little more room than the result.
pub(crate) struct Collector {
    len: usize,
    data: Option<Data>,
}

impl Collector {
    /// For `len` elements in all.
    pub fn new(len: usize) -> Self {
        Self { len, data: None }
    }

    /// The kind that it would have with a part of `kind`.
    pub fn kind_with(&self, kind: Kind) -> Kind {
        self.data.as_ref().map_or(kind, |data| data.kind().join(kind))
    }

    fn widened(&mut self, kind: Kind) -> Result<&mut Data> {
        let kind = self.kind_with(kind);
        let data = match self.data.take() {
            Some(data) if data.kind() == kind => data,
            narrow => {
                let mut wider = Data::with_capacity(kind, self.len)?;
                narrow.map_or(Ok(()), |narrow| wider.extend(narrow.slice())).map(|()| wider)?
            }
        };
        Ok(self.data.insert(data))
    }

    pub fn extend(&mut self, part: Slice) -> Result<()> {
        self.widened(part.kind())?.extend(part)
    }

    /// Lets `fill` write the next `len` numbers in place, and keeps them if it says that it has. They are of `kind`
    /// or wider, which must be real and not bits.
    pub fn write(&mut self, kind: Kind, len: usize, fill: impl FnOnce(LanesMut) -> Result<bool>) -> Result<bool> {
        let data = self.widened(kind)?;
        let before = data.extend_uncleared(len)?;
        let outcome = fill(data.lanes_mut().split_at(before).1);
        if !matches!(outcome, Ok(true)) {
            data.truncate(before);
        }
        outcome
    }

    /// An empty array is numeric.
    pub fn finish(self, shape: &[usize]) -> Value {
        self.data.map_or_else(|| Value::empty(shape, Value::ZERO), |data| Value::new(shape, data))
    }
}
