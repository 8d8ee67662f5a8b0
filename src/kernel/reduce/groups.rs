//! Cells in groups, by a small integer that labels each. Counting and adding need no cell to be moved.

use super::order::{EXACT_INTEGER_TERMS, Order};
use crate::array::lanes::{self, Lane, Lanes};
use crate::array::{Kind, Value, each_real};
use crate::error::Result;
use crate::kernel::scalar::{Dyad, maximum, minimum};
use crate::runtime::{Buffer, cancel};

/// The groups are numbered in the order of their first cells.
pub(crate) struct Groups {
    /// Integers or characters, equal just for the cells of one group.
    labels: Value,
    least: i32,
    /// The group of each label, from the least.
    numbers: Buffer<i32>,
    pub firsts: Buffer<i32>,
    pub sizes: Buffer<i32>,
}

/// So many numbers are widened at once, and stay in the first-level cache.
const BLOCK: usize = 2048;

/// Calls `visit` with where each block starts and its labels, until that returns false.
fn blocks(labels: &Value, mut visit: impl FnMut(usize, &[i32]) -> bool) -> Result<()> {
    let (all, mut wide) = (labels.elements()?.coded().lanes().expect("labels are integers"), [0; BLOCK]);
    for start in (0..all.len()).step_by(BLOCK) {
        let block = match all.range(start, BLOCK.min(all.len() - start)) {
            block if let Some(block) = block.of() => block,
            narrow => {
                lanes::convert(narrow, (&mut wide[..narrow.len()]).into());
                &wide[..narrow.len()]
            }
        };
        if !cancel::poll().map(|()| visit(start, block))? {
            break;
        }
    }
    Ok(())
}

#[inline(never)]
fn count_down<T: Lane>(labels: &[T], least: i32, counts: &mut [i32]) {
    let (groups, rest) = labels.as_chunks::<8>();
    let mut count = |label: &T| counts[label.to_i32().wrapping_sub(least) as u32 as usize] -= 1;
    groups.iter().for_each(|group| group.iter().for_each(&mut count));
    rest.iter().for_each(count);
}

impl Groups {
    /// `None` unless the items of `labels` are integers or characters in a range not much wider than they are many.
    pub fn new(labels: &Value) -> Result<Option<Self>> {
        let Some(codes) = labels.elements()?.coded().lanes().filter(|codes| codes.kind() < Kind::F64) else {
            return Ok(None);
        };
        let (least, greatest) = codes.bounds()?;
        let range = if least > greatest { 0 } else { greatest.abs_diff(least) as usize + 1 };
        if range > 2 * codes.len() + 256 {
            return Ok(None);
        }
        let mut numbers = Buffer::<i32>::zeros(range)?;
        let counts = &mut numbers[..];
        each_real!(codes.kind(), {
                let ones = codes.bits().count_ones();
                counts.copy_from_slice(&[codes.len() - ones, ones].map(|count| -(count as i32)));
            },
            T => cancel::chunks(codes.len(), |part| count_down(&codes.cast::<T>()[part], least, counts))?);
        let mut count = 0;
        cancel::chunks(range, |part| count += counts[part].iter().filter(|&&size| size < 0).count())?;
        let (mut firsts, mut sizes, mut found) = (Buffer::zeros(count)?, Buffer::zeros(count)?, 0);
        // A label's count is negative until its first cell is met, and is then replaced by its group.
        blocks(labels, |start, block| {
            for (index, label) in (start..).zip(block) {
                let number = &mut counts[(label - least) as usize];
                if *number < 0 {
                    (firsts[found], sizes[found], *number) = (index as i32, -*number, found as i32);
                    found += 1;
                }
            }
            found < count
        })?;
        Ok(Some(Self { labels: labels.clone(), least, numbers, firsts, sizes }))
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// Calls `visit` with the index of each cell and the number of its group.
    #[inline(always)]
    fn each(&self, mut visit: impl FnMut(usize, usize)) -> Result<()> {
        let (numbers, least) = (&self.numbers[..], self.least);
        blocks(&self.labels, |start, block| {
            (start..).zip(block).for_each(|(index, label)| visit(index, numbers[(label - least) as usize] as usize));
            true
        })
    }

    pub fn group_of_each(&self) -> Result<Buffer<i32>> {
        let mut groups = Buffer::zeros(self.labels.len())?;
        self.each(|index, group| groups[index] = group as i32).map(|()| groups)
    }

    /// The indices of the cells, a group at a time.
    pub fn order(&self) -> Result<Buffer<i32>> {
        let (mut order, mut end) = (Buffer::zeros(self.labels.len())?, 0);
        let mut next = Buffer::mapped(&self.sizes, |size| {
            end += size;
            end - size
        })?;
        let (places, next) = (&mut order[..], &mut next[..]);
        self.each(|index, group| {
            places[next[group] as usize] = index as i32;
            next[group] += 1;
        })?;
        Ok(order)
    }

    /// The reduction of each group's numbers, where taking them from the left is what a reduction would do.
    pub fn reduce(&self, op: Dyad, numbers: Lanes) -> Result<Option<Buffer<f64>>> {
        let is_from_left = |&size: &i32| match numbers.kind() {
            Kind::F64 => Order::of(op, size as usize, true) == Order::FromLeft,
            _ => (size as usize) < EXACT_INTEGER_TERMS,
        };
        let are_short = || cancel::all_chunks(self.len(), |part| self.sizes[part].iter().all(is_from_left));
        let results = match op {
            Dyad::Add if are_short() => self.fold(numbers, 0.0, |total, next| total + next)?,
            Dyad::Maximum => self.fold(numbers, f64::MIN, maximum)?,
            Dyad::Minimum => self.fold(numbers, f64::MAX, minimum)?,
            _ => return Ok(None),
        };
        Ok(crate::kernel::reduce::are_finite(&results).then_some(results))
    }

    fn fold(&self, numbers: Lanes, identity: f64, step: impl Fn(f64, f64) -> f64) -> Result<Buffer<f64>> {
        let (mut results, mut wide) = (Buffer::filled(self.len(), identity)?, [0.0; BLOCK]);
        let (out, groups) = (&mut results[..], &self.numbers[..]);
        blocks(&self.labels, |start, labels| {
            lanes::convert(numbers.range(start, labels.len()), (&mut wide[..labels.len()]).into());
            for (label, &number) in labels.iter().zip(&wide) {
                let result = &mut out[groups[(label - self.least) as usize] as usize];
                *result = step(*result, number);
            }
            true
        })?;
        Ok(results)
    }
}
