//! The matches of several patterns in one block of text: the earliest wins, and of those the first pattern.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use smallvec::SmallVec;

use super::Patterns;
use crate::array::Value;
use crate::error::Result;

/// The bytes of each group that took part in a match. Group 0 is the whole.
type Groups = SmallVec<[Option<Range<usize>>; 3]>;

pub(super) struct Match {
    /// Where the pattern was tried. With `\K` in it, that is before the start of the match.
    pub tried_at: usize,
    pub groups: Groups,
}

/// A line, or the whole document.
pub(super) struct Subject<'a> {
    pub text: &'a str,
    pub number: usize,
    /// A byte offset and the characters before it. Matches come in order, so counting on from here is linear.
    counted: Cell<(usize, usize)>,
    value: OnceCell<Value>,
}

impl<'a> Subject<'a> {
    pub fn new(text: &'a str, number: usize) -> Self {
        Self { text, number, counted: Cell::default(), value: OnceCell::new() }
    }

    /// The characters before a byte offset.
    fn offset(&self, byte: usize) -> usize {
        let (known, before) = self.counted.get();
        let between = self.text[known.min(byte)..known.max(byte)].chars().count();
        self.counted.set((byte, if byte < known { before - between } else { before + between }));
        self.counted.get().1
    }

    /// Where the next character after `byte` starts, which may be past the end.
    fn after(&self, byte: usize) -> usize {
        byte + self.text[byte..].chars().next().map_or(1, char::len_utf8)
    }
}

pub(crate) struct Found<'a> {
    patterns: &'a Patterns,
    pub(super) block: &'a Subject<'a>,
    pub(super) pattern: usize,
    groups: &'a Groups,
}

impl Found<'_> {
    /// Of several groups with this name, the first that took part.
    pub(super) fn number_of(&self, name: &str) -> Option<usize> {
        let named = self.patterns.regexes[self.pattern].names().filter(|group| group.1 == name);
        named.map(|(number, _)| number).min_by_key(|&number| self.range(number).is_none())
    }

    fn range(&self, group: usize) -> Option<Range<usize>> {
        self.groups.get(group)?.clone()
    }

    pub(super) fn bytes(&self) -> Range<usize> {
        whole(self.groups)
    }

    /// Nothing, for a group that took no part.
    pub(super) fn group(&self, number: usize) -> &str {
        self.range(number).map_or("", |bytes| &self.block.text[bytes])
    }

    pub(super) fn offset(&self, group: usize) -> f64 {
        self.range(group).map_or(-1.0, |bytes| self.block.offset(bytes.start) as f64)
    }

    pub(super) fn length(&self, group: usize) -> f64 {
        self.range(group).map_or(-1.0, |bytes| self.block.text[bytes].chars().count() as f64)
    }

    /// What a function is told of the match, by name.
    pub fn fields(&self) -> Result<[(&'static str, Value); 8]> {
        let (count, regex) = (self.groups.len(), &self.patterns.regexes[self.pattern]);
        let name = |number| regex.names().find(|group| group.0 == number).map_or("", |(_, name)| name);
        let each = |number: fn(&Self, usize) -> f64| {
            Value::numbers(&[count], Vec::from_iter((0..count).map(|group| number(self, group))))
        };
        let block = self.block.value.get().cloned().map_or_else(|| Value::line(self.block.text), Ok)?;
        Ok([
            ("Block", self.block.value.get_or_init(|| block).clone()),
            ("BlockNum", self.block.number.into()),
            ("Pattern", self.patterns.texts[self.pattern].as_str().into()),
            ("PatternNum", self.pattern.into()),
            ("Match", Value::line(self.group(0))?),
            ("Offsets", each(Self::offset)),
            ("Lengths", each(Self::length)),
            ("Names", Value::strings((0..count).map(name))),
        ])
    }
}

fn whole(groups: &Groups) -> Range<usize> {
    groups[0].clone().unwrap_or_default()
}

impl Patterns {
    /// Calls `visit` with each match until it returns false.
    pub(super) fn each_match(
        &self,
        block: &Subject,
        overlaps: bool,
        visit: &mut dyn FnMut(&Found) -> Result<bool>,
    ) -> Result<()> {
        let mut next = self.regexes.iter().map(|regex| regex.find(block.text, 0, true)).collect::<Result<Vec<_>>>()?;
        loop {
            let waiting = next.iter().enumerate().filter_map(|(pattern, found)| Some((pattern, found.as_ref()?)));
            let Some((pattern, Match { groups, .. })) = waiting.min_by_key(|(_, found)| found.tried_at) else {
                return Ok(());
            };
            let taken = whole(groups);
            if !visit(&Found { patterns: self, block, pattern, groups })? {
                return Ok(());
            }
            for (other, found) in next.iter_mut().enumerate() {
                let (from, may_be_empty) = match found {
                    Some(_) if overlaps && other == pattern => (block.after(taken.start), true),
                    _ if overlaps => continue,
                    // After an empty match, only one that is not empty may start at the same place.
                    Some(found) if taken.is_empty() && whole(&found.groups) == taken => (taken.end, false),
                    Some(found) if found.tried_at < taken.end => (taken.end, true),
                    _ => continue,
                };
                let is_past_end = from > block.text.len();
                *found = if is_past_end { None } else { self.regexes[other].find(block.text, from, may_be_empty)? };
            }
        }
    }
}
