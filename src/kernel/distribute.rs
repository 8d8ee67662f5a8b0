//! Sorting numbers themselves, where no grade is needed.
//!
//! - Integers in a range under twice as wide as they are many: by counting each.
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
    if numbers.len() >= 256 {
        let (least, greatest) = bounds(numbers)?;
        if T::KIND < Kind::F64 && greatest - least < 2.0 * numbers.len() as f64 {
            return counted(numbers, least as i32, greatest as i32, descending).map(Some);
        }
        if least == greatest {
            return Ok(Some(T::data(Buffer::copied(numbers)?)));
        }
        // Short integers that were not counted are few enough to sort between two looks at the alarm.
        if T::KIND > Kind::I16 {
            return if descending { dealt(numbers, greatest, least) } else { dealt(numbers, least, greatest) };
        }
    }
    let mut out = Buffer::copied(numbers)?;
    sort(&mut out, descending);
    Ok(Some(T::data(out)))
}

fn sort<T: Lane>(numbers: &mut [T], descending: bool) {
    numbers.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    if descending {
        numbers.reverse();
    }
}

fn counted<T: Lane>(numbers: &[T], least: i32, greatest: i32, descending: bool) -> Result<Data> {
    let mut sizes = Buffer::<u32>::zeros(greatest.abs_diff(least) as usize + 1)?;
    let sizes = &mut sizes[..];
    pace::strides(numbers.len(), |part| {
        numbers[part].iter().for_each(|number| sizes[number.to_i32().wrapping_sub(least) as u32 as usize] += 1);
    })?;
    let (mut out, mut done) = (Buffer::zeros(numbers.len())?, 0);
    for step in 0..sizes.len() {
        pace::tick(step)?;
        let index = if descending { sizes.len() - 1 - step } else { step };
        let (number, size) = (T::from_i32(least.wrapping_add(index as i32)), sizes[index] as usize);
        // Writing too many, which the next overwrites, spares a branch on each small size.
        match out[done..].first_chunk_mut::<8>() {
            Some(few) if size <= few.len() => few.fill(number),
            _ => pace::strides(size, |part| out[done..][part].fill(number))?,
        }
        done += size;
    }
    Ok(T::data(out))
}

fn dealt<T: Lane>(numbers: &[T], first: f64, last: f64) -> Result<Option<Data>> {
    let count = (numbers.len() / 64).min(2048);
    let scale = count as f64 / (last - first);
    let bucket = move |number: T| (((number.into() - first) * scale) as u32 as usize).min(count - 1);
    let mut sizes = Buffer::<u32>::zeros(count)?;
    pace::strides(numbers.len(), |part| numbers[part].iter().for_each(|&number| sizes[bucket(number)] += 1))?;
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
    threads::share(64 * numbers.len(), buckets.into_iter(), |bucket| sort(bucket, last < first))?;
    Ok(Some(T::data(out)))
}
