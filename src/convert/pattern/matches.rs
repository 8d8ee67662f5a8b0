//! The matches of several patterns in one block of text: the earliest wins, and of those the first pattern.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use fancy_regex::{Captures, Regex, RegexInput};

use super::Patterns;
use crate::array::Value;
use crate::error::{Result, refuse};
use crate::runtime::pace;
use crate::text;

/// A line, or the whole document.
pub(super) struct Block<'a> {
    pub text: &'a str,
    pub number: usize,
    /// A byte offset and the characters before it. Matches come in order, so counting on from here is linear.
    counted: Cell<(usize, usize)>,
    value: OnceCell<Value>,
}

impl<'a> Block<'a> {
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
    pub(super) block: &'a Block<'a>,
    pub(super) pattern: usize,
    groups: &'a Captures<'a, str>,
}

impl Found<'_> {
    pub(super) fn regex(&self) -> &Regex {
        &self.patterns.regexes[self.pattern]
    }

    pub(super) fn bytes(&self) -> Range<usize> {
        whole(self.groups)
    }

    /// Nothing, for a group that took no part.
    pub(super) fn group(&self, number: usize) -> &str {
        self.groups.get(number).map_or("", |group| group.as_str())
    }

    pub(super) fn offset(&self, group: usize) -> f64 {
        self.groups.get(group).map_or(-1.0, |group| self.block.offset(group.start()) as f64)
    }

    pub(super) fn length(&self, group: usize) -> f64 {
        self.groups.get(group).map_or(-1.0, |group| group.as_str().chars().count() as f64)
    }

    /// What a function is told of the match, by name.
    pub fn fields(&self) -> Result<[(&'static str, Value); 8]> {
        let count = (0..self.groups.len()).rfind(|&group| self.groups.get(group).is_some()).map_or(1, |last| last + 1);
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
            ("Names", Value::strings(self.regex().capture_names().take(count).map(Option::unwrap_or_default))),
        ])
    }
}

fn whole(groups: &Captures<str>) -> Range<usize> {
    groups.get(0).map_or(0..0, |whole| whole.range())
}

impl Patterns {
    /// Calls `visit` with each match until it returns false.
    pub(super) fn each_match(
        &self,
        block: &Block,
        overlaps: bool,
        visit: &mut dyn FnMut(&Found) -> Result<bool>,
    ) -> Result<()> {
        let first = |pattern| self.next(pattern, block, 0);
        let mut next = (0..self.regexes.len()).map(first).collect::<Result<Vec<_>>>()?;
        loop {
            let waiting = next.iter().enumerate().filter_map(|(pattern, groups)| Some((pattern, groups.as_ref()?)));
            let Some((pattern, groups)) = waiting.min_by_key(|(_, groups)| whole(groups).start) else { return Ok(()) };
            let taken = whole(groups);
            if !visit(&Found { patterns: self, block, pattern, groups })? {
                return Ok(());
            }
            for (other, groups) in next.iter_mut().enumerate() {
                let from = match groups.as_ref().map(whole) {
                    Some(_) if overlaps && other == pattern => block.after(taken.start),
                    _ if overlaps => continue,
                    // After an empty match, only one that is not empty may start at the same place.
                    Some(bytes) if taken.is_empty() && bytes == taken => block.after(taken.start),
                    Some(bytes) if bytes.start < taken.end => taken.end,
                    _ => continue,
                };
                *groups = self.next(other, block, from)?;
            }
        }
    }

    /// One search counts its backtracking over every start, so if it gives up, each start is tried by itself.
    fn next<'t>(&self, pattern: usize, block: &Block<'t>, mut from: usize) -> Result<Option<Captures<'t, str>>> {
        let mut is_anchored = false;
        while from <= block.text.len() {
            pace::poll()?;
            match self.regexes[pattern].captures_input(RegexInput::new(block.text).from_pos(from).anchored(is_anchored))
            {
                Ok(None) if is_anchored => from = block.after(from),
                Ok(found) => return Ok(found),
                Err(_) if !is_anchored => is_anchored = true,
                Err(_) => refuse!(
                    Limit,
                    "gave up on the pattern {}, which has too many ways to match at offset {}",
                    text::abridge(&self.texts[pattern], 60),
                    block.offset(from)
                ),
            }
        }
        Ok(None)
    }
}
