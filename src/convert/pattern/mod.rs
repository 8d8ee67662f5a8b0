//! `⎕S` and `⎕R`: a document is cut into blocks, and each match in a block is transformed.

mod matches;
#[allow(unsafe_code)]
#[cfg_attr(target_family = "wasm", path = "absent.rs")]
mod pcre;
mod template;

use std::rc::Rc;

pub(crate) use self::matches::Found;
use self::matches::Subject;
use self::pcre::Regex;
use self::template::Template;
use super::{Options, Text, vector_of, vector_of_lines, vector_of_texts};
use crate::array::Value;
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, cancel};
use crate::text;

/// WebAssembly has no PCRE2.
pub(crate) const IS_BUILT: bool = cfg!(not(target_family = "wasm"));

pub(crate) const OPTIONS: &[&str] =
    &["IC", "Mode", "DotAll", "EOL", "NEOL", "ML", "Greedy", "OM", "UCP", "Regex", "ResultText"];

#[rustfmt::skip]
const LINE_ENDINGS: [(&str, &str); 8] = [
    ("CRLF", "\r\n"), ("CR", "\r"), ("LF", "\n"), ("VT", "\u{b}"), ("FF", "\u{c}"), ("NEL", "\u{85}"), ("LS", "\u{2028}"), ("PS", "\u{2029}"),
];

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Line,
    Document,
    /// One block, in which `^` and `$` match at each line.
    Mixed,
}

/// The options that decide what a pattern means.
#[derive(Clone, Copy, PartialEq)]
struct Flags {
    mode: Mode,
    is_regex: bool,
    ignores_case: bool,
    dot_matches_all: bool,
    is_greedy: bool,
    /// Whether `\w` and its like go beyond ASCII.
    has_unicode_classes: bool,
}

struct Patterns {
    texts: Vec<String>,
    flags: Flags,
    regexes: Vec<Regex>,
}

/// The patterns that were used last, so that a loop compiles its own once.
#[derive(Default)]
pub(crate) struct Cache(Vec<Rc<Patterns>>);

impl Cache {
    /// More than a program is likely to use in one loop.
    const MOST_KEPT: usize = 64;

    fn compiled(&mut self, texts: Vec<String>, flags: Flags) -> Result<Rc<Patterns>> {
        let patterns = match self.0.iter().rposition(|kept| kept.flags == flags && kept.texts == texts) {
            Some(index) => self.0.remove(index),
            None => {
                let compile = |text: &String| cancel::poll().and_then(|()| Regex::new(text, flags));
                Rc::new(Patterns { regexes: texts.iter().map(compile).collect::<Result<_>>()?, texts, flags })
            }
        };
        self.0.drain(..self.0.len().saturating_sub(Self::MOST_KEPT - 1));
        self.0.push(patterns.clone());
        Ok(patterns)
    }
}

/// The right operand.
pub(crate) enum Transformation<'a> {
    Array(&'a Value),
    Function(&'a mut dyn FnMut(&Found) -> Result<Option<Value>>),
}

/// Patterns with their options.
pub(crate) struct Search {
    patterns: Rc<Patterns>,
    /// What stands between the items of a vector of lines.
    ending: &'static str,
    replaces_endings: bool,
    /// The first so many matches of a block, or if negative only that one, or for 0 all.
    limit: i64,
    overlaps: bool,
    has_escapes: bool,
    gives_lines: Option<bool>,
}

impl Search {
    pub fn new(patterns: &Value, options: &Options, cache: &mut Cache) -> Result<Self> {
        let uses_regex = |index: usize| match options.get("Regex") {
            Some(pair) if pair.shape() == [2] => pair.get(index).truth(),
            _ => options.flag("Regex", true),
        };
        let flags = Flags {
            mode: options.choice("Mode", &[("L", Mode::Line), ("D", Mode::Document), ("M", Mode::Mixed)])?,
            is_regex: uses_regex(0)?,
            ignores_case: options.flag("IC", false)?,
            dot_matches_all: options.flag("DotAll", false)?,
            is_greedy: options.flag("Greedy", true)?,
            has_unicode_classes: options.flag("UCP", false)?,
        };
        if flags.dot_matches_all && flags.mode == Mode::Line {
            refuse!(Domain, "takes DotAll only with the Mode 'D' or 'M', since a line has no ending in it");
        }
        Ok(Self {
            patterns: cache.compiled(patterns.lines("the patterns")?, flags)?,
            ending: options.choice("EOL", &LINE_ENDINGS)?,
            replaces_endings: options.flag("NEOL", false)?,
            limit: options.integer("ML")?,
            overlaps: options.flag("OM", false)?,
            has_escapes: uses_regex(1)?,
            gives_lines: options
                .choice("ResultText", &[("Implied", None), ("Simple", Some(false)), ("Nested", Some(true))])?,
        })
    }

    /// `⎕S`
    pub fn search(&self, mut transformation: Transformation, document: &Value) -> Result<Value> {
        let codes = match transformation {
            Transformation::Array(codes) if codes.first().as_number().is_some() => Some(codes),
            _ => None,
        };
        let templates = if codes.is_some() { Vec::new() } else { self.templates(&transformation)? };
        if let Some(codes) =
            codes.filter(|codes| !codes.all(|code| matches!(code.as_number(), Some(0.0 | 1.0 | 2.0 | 3.0))))
        {
            refuse!(Domain, "needs codes from 0 to 3 on its right, but got {}", codes.describe());
        }
        let mut results = Buffer::default();
        self.each_block(document, &mut |block, _| {
            self.each_match(block, &mut |found| {
                let result = match (&mut transformation, codes) {
                    (Transformation::Function(function), _) => function(found)?,
                    (_, Some(codes)) => {
                        let facts = [found.offset(0), found.length(0), block.number as f64, found.pattern as f64];
                        let fact =
                            |index| codes.get(index).integer("a code").map(|code| Value::number(facts[code as usize]));
                        Some(Value::generate(codes.shape(), fact)?)
                    }
                    _ => {
                        let mut text = Text::default();
                        templates[found.pattern % templates.len()].expand(found, &mut text)?;
                        Some(vector_of(text.as_str())?)
                    }
                };
                result.map_or(Ok(()), |result| results.push(result))
            })
        })?;
        Ok(if templates.is_empty() { Value::vector(results) } else { vector_of_texts(results) })
    }

    /// `⎕R`
    pub fn replace(&self, mut transformation: Transformation, document: &Value) -> Result<Value> {
        if self.overlaps {
            refuse!(Domain, "cannot replace matches that overlap; OM is for ⎕S");
        }
        let (templates, mut out) = (self.templates(&transformation)?, Text::default());
        self.each_block(document, &mut |block, ending| {
            let mut done = 0;
            self.each_match(block, &mut |found| {
                out.add(block.text.get(done..found.bytes().start).unwrap_or_default())?;
                done = found.bytes().end;
                match &mut transformation {
                    Transformation::Array(_) => templates[found.pattern % templates.len()].expand(found, &mut out),
                    Transformation::Function(function) => match function(found)? {
                        Some(result) => out.add(&result.string("the result of its function")?),
                        None => refuse!(Value, "needs a result from its function"),
                    },
                }
            })?;
            out.add(&block.text[done..]).and_then(|()| out.add(ending))
        })?;
        match (self.gives_lines.unwrap_or(!document.is_simple()), document.is_simple()) {
            (false, _) => Value::line(out.as_str()),
            (true, false) if document.len() == 0 => Ok(Value::strings([])),
            (true, is_simple) => vector_of_lines(lines(out.as_str(), !is_simple).map(|(line, _)| line)),
        }
    }

    /// One for all the patterns, or one for each; none for a function.
    fn templates(&self, transformation: &Transformation) -> Result<Vec<Template>> {
        let Transformation::Array(array) = transformation else { return Ok(Vec::new()) };
        let (texts, count) = (array.lines("the transformation")?, self.patterns.texts.len());
        if texts.len() != 1 && texts.len() != count {
            refuse!(
                Length,
                "has {} but {}",
                text::counted(count, "pattern"),
                text::counted(texts.len(), "transformation")
            );
        }
        texts.iter().map(|text| Template::read(text, self.has_escapes)).collect()
    }

    /// Calls `visit` with each block and the line ending after it.
    fn each_block(&self, document: &Value, visit: &mut dyn FnMut(&Subject, &str) -> Result<()>) -> Result<()> {
        if document.rank() > 1 {
            refuse!(Rank, "needs a text or a vector of lines, but got {}", document.describe());
        }
        if document.as_number().is_some() {
            refuse!(Domain, "needs text on its right, but got {}", document.describe());
        }
        let (mut whole, has_lines) = (Text::default(), !document.is_simple());
        for index in 0..if has_lines { document.len() } else { 1 } {
            let part = if has_lines { document.get(index) } else { document.clone() }.string("the document")?;
            whole.add(if index == 0 { "" } else { self.ending })?;
            match self.replaces_endings {
                true => lines(&part, false).try_for_each(|(line, ending)| {
                    whole.add(line).and_then(|()| whole.add(if ending.is_empty() { "" } else { self.ending }))
                })?,
                false => whole.add(&part)?,
            }
            cancel::poll()?;
        }
        match self.patterns.flags.mode {
            _ if has_lines && document.len() == 0 => Ok(()),
            Mode::Line => (lines(whole.as_str(), has_lines).enumerate())
                .try_for_each(|(number, (line, ending))| visit(&Subject::new(line, number), ending)),
            _ => visit(&Subject::new(whole.as_str(), 0), ""),
        }
    }

    fn each_match(&self, block: &Subject, visit: &mut dyn FnMut(&Found) -> Result<()>) -> Result<()> {
        let mut count = 0;
        self.patterns.each_match(block, self.overlaps, &mut |found| {
            count += 1;
            if self.limit >= 0 || count == -self.limit {
                visit(found)?;
            }
            Ok(count != self.limit.abs())
        })
    }
}

/// At least one line, each with its ending. After a last ending there is one more if `keeps_last`.
fn lines(text: &str, keeps_last: bool) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some(end) = text.find(|c| matches!(c, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}')) else {
            return Some((text, ""));
        };
        let (_, ending) = LINE_ENDINGS.iter().find(|(_, ending)| text[end..].starts_with(ending))?;
        rest = Some(&text[end + ending.len()..]).filter(|rest| keeps_last || !rest.is_empty());
        Some((&text[..end], *ending))
    })
}
