//! Building an array from parts whose element types are not known beforehand.

use super::{Data, Slice, Value};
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

    pub fn extend(&mut self, part: Slice) -> Result<()> {
        let kind = self.data.as_ref().map_or(part.kind(), |data| data.kind().join(part.kind()));
        if let Some(data) = self.data.as_mut().filter(|data| data.kind() == kind) {
            return data.extend(part);
        }
        let mut wider = Data::with_capacity(kind, self.len)?;
        self.data.take().map_or(Ok(()), |narrow| wider.extend(narrow.slice()))?;
        self.data.insert(wider).extend(part)
    }

    /// An empty array is numeric.
    pub fn finish(self, shape: &[usize]) -> Value {
        self.data.map_or_else(|| Value::empty(shape, Value::ZERO), |data| Value::new(shape, data))
    }
}
