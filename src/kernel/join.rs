//! Joining arrays along any axis: each group of the result takes a run from each in turn.
//!
//! - Long runs are appended one after another.
//! - Short runs are written a column at a time, in bands that stay in the cache.

use crate::array::{Data, Element, Kind, Slice, Value, typed};
use crate::error::Result;
use crate::runtime::pace;

/// The elements in a group, below which going from run to run would cost more than the copying.
const SHORT_GROUP: usize = 48;

/// `groups` groups, each with `len` elements of each part. A scalar is repeated. Some part has an element.
pub(crate) fn interleave(parts: &[(&Value, usize)], groups: usize) -> Result<Data> {
    let parts = parts.iter().filter(|(_, len)| *len > 0);
    let kind = parts.clone().map(|(array, _)| array.kind()).reduce(Kind::join).unwrap_or(Kind::Bit);
    let width: usize = parts.clone().map(|(_, len)| len).sum();
    let mut out = Data::with_capacity(kind, groups * width)?;
    if width < SHORT_GROUP && groups > 8 {
        const BAND: usize = 512;
        let working = if kind == Kind::Bit { Kind::I8 } else { kind };
        for start in (0..groups).step_by(BAND) {
            let (count, mut column) = (BAND.min(groups - start), 0);
            let mut band = Data::stale(working, count * width)?;
            for &(array, len) in parts.clone() {
                let source = if array.rank() == 0 {
                    array.elements()?
                } else {
                    array.elements()?.range(start * len, count * len)
                };
                let converted = (source.kind() != working).then(|| source.to_kind(working)).transpose()?;
                let source = converted.as_ref().map_or(source, Data::slice);
                typed!(Data, &mut band, _ => {}, band => write_columns(&mut band[column..], width, source, len));
                column += len;
            }
            out.extend(if kind == working { band } else { band.slice().to_kind(kind)? }.slice())?;
            pace::poll()?;
        }
        return Ok(out);
    }
    for group in 0..groups {
        for &(array, len) in parts.clone() {
            match array.rank() {
                0 => out.repeat(&array.first(), len)?,
                _ => out.extend(array.elements()?.range(group * len, len))?,
            }
            pace::poll()?;
        }
    }
    Ok(out)
}

/// Writes `len` elements of `source`, or its only one, at the start of each row.
fn write_columns<T: Element>(out: &mut [T], width: usize, source: Slice, len: usize) {
    let source = T::of(source).expect("it was converted");
    for column in 0..len {
        let places = out[column..].chunks_mut(width);
        match source {
            [only] => places.for_each(|row| row[0] = only.clone()),
            _ => places.zip(source[column..].chunks(len)).for_each(|(row, run)| row[0] = run[0].clone()),
        }
    }
}
