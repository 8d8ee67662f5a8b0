//! Sorting numbers themselves, where no grade is needed.
//!
//! - Integers in a range no wider than they are many: by counting each.
//! - Others: dealt into buckets of equal width, which stay in the cache and are sorted on several threads.

use std::cmp::Ordering;

use super::scalar::{maximum, minimum};
use crate::array::lanes::Lane;
use crate::array::{Data, Kind};
use crate::error::Result;
use crate::runtime::simd::vectorised;
use crate::runtime::{Buffer, pace, threads};

/// The least and the greatest.
pub(super) fn bounds<T: Lane>(numbers: &[T]) -> Result<(f64, f64)> {
    let mut ends = [[numbers[0]; 16]; 2];
    pace::strides(numbers.len(), |part| {
        let (numbers, [lows, highs]) = (&numbers[part], &mut ends);
        vectorised!(for block in numbers.chunks(16) {
            lows.iter_mut().zip(block).for_each(|(low, &number)| *low = minimum(*low, number));
            highs.iter_mut().zip(block).for_each(|(high, &number)| *high = maximum(*high, number));
        });
    })?;
    Ok((ends[0].into_iter().fold(numbers[0], minimum).into(), ends[1].into_iter().fold(numbers[0], maximum).into()))
}

/// There is a number. `None` if they bunch so much that some bucket could not be sorted between two looks at the alarm.
pub(crate) fn sorted<T: Lane>(numbers: &[T], descending: bool) -> Result<Option<Data>> {
    let sort = |numbers: &mut [T]| {
        numbers.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        if descending {
            numbers.reverse();
        }
    };
    if numbers.len() < 256 {
        let mut out = Buffer::copied(numbers)?;
        sort(&mut out);
        return Ok(Some(T::data(out)));
    }
    let (least, greatest) = bounds(numbers)?;
    let is_counted = T::KIND < Kind::F64 && greatest - least < numbers.len() as f64 || least == greatest;
    let count = if is_counted { (greatest - least) as usize + 1 } else { (numbers.len() / 64).min(2048) };
    let scale = if is_counted { 1.0 } else { count as f64 / (greatest - least) };
    let (start, scale) = if descending { (greatest, -scale) } else { (least, scale) };
    let bucket = move |number: T| (((number.into() - start) * scale) as u32 as usize).min(count - 1);
    let mut sizes = Buffer::<u32>::zeros(count)?;
    pace::strides(numbers.len(), |part| numbers[part].iter().for_each(|&number| sizes[bucket(number)] += 1))?;
    if is_counted {
        let mut out = Buffer::with_capacity(numbers.len())?;
        for (index, &size) in sizes.iter().enumerate() {
            pace::tick(index).and_then(|()| out.repeat(T::from_f64(start + index as f64 * scale), size as usize))?;
        }
        return Ok(Some(T::data(out)));
    }
    if !scale.is_normal() || sizes.iter().any(|&size| size as usize > pace::STRIDE) {
        return Ok(None);
    }
    let (mut out, mut end) = (Buffer::zeros(numbers.len())?, 0);
    let mut next = Buffer::mapped(&sizes, |size| (end += size, end - size).1)?;
    let (places, next) = (&mut out[..], &mut next[..]);
    pace::strides(numbers.len(), |part| {
        for &number in &numbers[part] {
            places[next[bucket(number)] as usize] = number;
            next[bucket(number)] += 1;
        }
    })?;
    let mut rest = places;
    let buckets: Vec<_> = sizes.iter().filter_map(|&size| rest.split_off_mut(..size as usize)).collect();
    threads::share(64 * numbers.len(), buckets.into_iter(), sort)?;
    Ok(Some(T::data(out)))
}
