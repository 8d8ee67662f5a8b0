//! Joining arrays along any axis: each group of the result takes a run from each in turn.
//!
//! - Long runs are appended one after another.
//! - Short runs are written an array at a time, in bands that stay in the cache.

use crate::array::copy::runs::Runs;
use crate::array::{Data, Kind, Value};
use crate::error::Result;
use crate::runtime::cancel;

/// The elements in a band.
const BAND: usize = 4096;

/// `groups` groups, each with `len` elements of each part. A scalar is repeated. Some part has an element.
pub(crate) fn interleave(parts: &[(&Value, usize)], groups: usize) -> Result<Data> {
    let parts = parts.iter().filter(|(_, len)| *len > 0);
    let kind = parts.clone().map(|(array, _)| array.kind()).reduce(Kind::join).unwrap_or(Kind::Bit);
    let width: usize = parts.clone().map(|(_, len)| len).sum();
    if groups == 1 || width > BAND / 8 {
        let mut out = Data::with_capacity(kind, groups * width)?;
        for (group, &(array, len)) in (0..groups).flat_map(|group| parts.clone().map(move |part| (group, part))) {
            match array.rank() {
                0 => out.repeat(&array.first(), len)?,
                _ => out.extend(array.elements()?.range(group * len, len))?,
            }
            cancel::poll()?;
        }
        return Ok(out);
    }
    let (mut out, mut start) = (Data::uncleared(kind, groups * width)?, 0);
    let band = if out.len() <= BAND { groups } else { BAND * if kind == Kind::Bit { 8 } else { 1 } / width };
    while start < groups {
        let (rows, mut to) = (band.min(groups - start), start * width);
        for &(array, len) in parts.clone() {
            let runs = Runs::columns((0, len), (to, width), rows, len);
            let (source, runs) = match array.rank() {
                0 if len == 1 => (array.elements()?, Runs { row_stride: 0, ..runs }),
                0 => (array.elements()?, Runs { row_stride: 0, stride: 0, ..runs }),
                _ => (array.elements()?.range(start * len, rows * len), runs),
            };
            let converted = (source.kind() != kind).then(|| source.to_kind(kind)).transpose()?;
            out.write_runs(converted.as_ref().map_or(source, Data::slice), runs);
            to += len;
        }
        start += cancel::poll().map(|()| rows)?;
    }
    Ok(out)
}
