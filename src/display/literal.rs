//! An array as APL source that rebuilds it exactly, whatever the system variables are.
//!
//! No statement is long, so reading it back takes little more room than the array: a long item gets a name of its
//! own, and a long array is made at its full size and then filled in a part at a time.

use std::collections::HashMap;
use std::fmt::Write;

use crate::array::reference::{Reference, Title};
use crate::array::{HEADER_BYTES, Item, Kind, Value, spell_number};
use crate::error::Result;
use crate::runtime::{budget, cancel, stack};
use crate::text;

/// Items nested deeper than this are built beforehand, to stay within the parser's limit on brackets.
const MAX_DEPTH: usize = 100;
/// The bytes of text past which an expression is long.
const LONG: usize = 8 << 10;
/// Once the arrays have taken this much room, one that is in several places is written only once.
const WORTH_SHARING: usize = 1 << 20;

/// Writes arrays as expressions, and hands over the statements that must run before them.
pub(crate) struct Literals<'a> {
    /// No name in the workspace starts with this. Followed by a number it is a temporary one. It is empty where the
    /// text is only to be read, and whatever needs a statement of its own is left out.
    prefix: String,
    statement: &'a mut dyn FnMut(&str) -> Result<()>,
    pub temporaries: usize,
    /// Whether an expression may be of any length, as one that a person will copy should be.
    pub is_unbroken: bool,
    /// The name of a vector of the shared arrays, and by its address the place of each in that.
    shared: Option<(String, HashMap<u64, usize>)>,
    /// The temporary name of each namespace that has been made, by its serial number.
    made: HashMap<u64, String>,
    /// Those whose members are still to be written, with their names.
    pub unfilled: Vec<(Value, String)>,
    /// The room that the arrays will take when they are read back.
    pub bytes: usize,
    held: budget::Hold,
}

/// An array as an expression to read rather than run, with `…` for any part that is long.
pub(crate) fn readable(array: &Value) -> Result<String> {
    Literals::new(String::new(), &mut |_| Ok(())).expression(array)
}

impl<'a> Literals<'a> {
    pub fn new(prefix: String, statement: &'a mut dyn FnMut(&str) -> Result<()>) -> Self {
        let (shared, made, unfilled) = Default::default();
        Self {
            prefix,
            statement,
            temporaries: 0,
            is_unbroken: false,
            shared,
            made,
            unfilled,
            bytes: 0,
            held: budget::Hold::new(0),
        }
    }

    fn long(&self) -> usize {
        if self.is_unbroken { usize::MAX / 2 } else { LONG }
    }

    pub fn temporary(&self, index: usize) -> String {
        if self.prefix.is_empty() { "…".into() } else { format!("{}{index}", self.prefix) }
    }

    pub fn expression(&mut self, array: &Value) -> Result<String> {
        self.item(array.clone(), 0)
    }

    /// Gives `expression` a name of its own, and returns that.
    pub fn prepare(&mut self, expression: &str) -> Result<String> {
        let name = self.temporary(self.temporaries);
        (self.temporaries, self.bytes) = (self.temporaries + 1, self.bytes + 2 * HEADER_BYTES);
        (self.statement)(&format!("{name}←{expression}")).map(|()| name)
    }

    pub fn statement(&mut self, text: &str) -> Result<()> {
        (self.statement)(text)
    }

    /// The name of a namespace, which is made empty if this is its first mention.
    fn namespace(&mut self, value: &Value, reference: &Reference) -> Result<String> {
        let parent = match (&reference.parent, self.made.get(&reference.serial)) {
            (_, Some(name)) => return Ok(name.clone()),
            (None, _) => return Ok(if reference.title == Title::Root { "#" } else { "⎕NULL" }.into()),
            (Some(parent), _) => stack::deeper(|| self.expression(parent))?,
        };
        let within = if parent == "#" { String::new() } else { parent + "." };
        let name = match &reference.title {
            Title::Named(title) => {
                let name = self.prepare(&format!("{within}({title}⊣'{title}'⎕NS ⍬)"))?;
                self.statement(&format!("{within}⎕EX '{title}'")).map(|()| name)?
            }
            Title::Json => self.prepare(&format!("{within}⎕JSON '{{}}'"))?,
            _ => self.prepare(&format!("{within}⎕NS ⍬"))?,
        };
        self.bytes += 4 * HEADER_BYTES;
        self.held.add(2 * HEADER_BYTES)?;
        self.made.insert(reference.serial, name.clone());
        self.unfilled.push((value.clone(), name.clone()));
        Ok(name)
    }

    fn item(&mut self, array: Value, depth: usize) -> Result<String> {
        cancel::poll()?;
        if let Some(reference) = array.as_reference() {
            return if self.prefix.is_empty() { Ok(reference.to_string()) } else { self.namespace(&array, reference) };
        }
        let address =
            array.shared_address().filter(|_| !self.is_unbroken && (self.bytes > WORTH_SHARING || array.len() > LONG));
        let pick = |name: &str, place: usize| format!("(⎕IO+{place})⊃{name}");
        if let Some((name, places)) = &self.shared
            && let Some(&place) = address.and_then(|address| places.get(&address))
        {
            return Ok(pick(name, place));
        }
        let text = stack::deeper(|| self.spell(&array, depth % (MAX_DEPTH + 1)))?;
        let Some(address) = address else {
            return if depth > MAX_DEPTH || text.len() > self.long() { self.prepare(&text) } else { Ok(text) };
        };
        let (name, mut places) =
            self.shared.take().map_or_else(|| self.prepare("⍬").map(|name| (name, HashMap::new())), Ok)?;
        self.held.add(64)?;
        // The vector is copied as it grows.
        self.bytes += 3 * size_of::<Value>();
        (self.statement)(&format!("{name},←⊂{text}"))?;
        let text = pick(&name, places.len());
        places.insert(address, places.len());
        self.shared = Some((name, places));
        Ok(text)
    }

    fn spell(&mut self, array: &Value, depth: usize) -> Result<String> {
        if let Item::Number(_) | Item::Complex(_) = array.item() {
            return Ok(array.describe());
        }
        self.bytes += HEADER_BYTES * if array.rank() > 1 { 2 } else { 1 } + array.kind().bytes(array.len());
        // A saved workspace keeps the spelling that its format has.
        if array.shape() == [0] && array.is_simple() && (self.is_unbroken || self.prefix.is_empty()) {
            return Ok(if array.is_text() { "''" } else { "⍬" }.into());
        }
        let mut reshape = String::new();
        if array.rank() > 1 || array.rank() == 1 && array.len() < 2 {
            let lengths: Vec<_> = array.shape().iter().map(|&len| spell_number(len as f64)).collect();
            reshape = lengths.join(" ") + "⍴";
        }
        let (first, end) = self.part(array, 0, depth)?;
        if end >= array.len() {
            return Ok(reshape + &first);
        }
        let name = self.prepare(&format!("{}⍴{}", array.len(), widest_item(array.kind())))?;
        let (mut start, mut part) = (0, (first, end));
        loop {
            (self.statement)(&format!("{name}[{start}+⍳{}]←{}", part.1 - start, part.0))?;
            if part.1 == array.len() {
                return Ok(reshape + &name);
            }
            (start, part) = (part.1, self.part(array, part.1, depth)?);
        }
    }

    /// As many of the items from `start` as make a statement, and where they end. An empty array gives its prototype.
    fn part(&mut self, array: &Value, start: usize, depth: usize) -> Result<(String, usize)> {
        let (mut out, mut end) = (String::new(), array.len().min(start + self.long() / 8));
        cancel::poll()?;
        if start < end && (start..end).all(|index| array.get(index).as_char().is_some()) {
            budget::afford(end - start, 4 * size_of::<Value>())?;
            write_text(&(start..end).map(|index| array.get(index)).collect::<Vec<_>>(), &mut out);
        } else if end - start < 2 {
            let only = if start < end { array.get(start) } else { array.first() };
            out.extend((!only.is_simple_scalar()).then_some('⊂'));
            out.push_str(&self.item(only, depth + 1)?);
        } else {
            for index in start..end {
                let item = array.get(index);
                let is_bare = item.as_complex().is_some() || item.rank() <= 1 && item.len() != 1 && is_quotable(&item);
                let (space, text) = (if index > start { " " } else { "" }, self.item(item, depth + 1)?);
                _ = if is_bare && !text.starts_with('(') || matches!(&*text, "⍬" | "''") {
                    write!(out, "{space}{text}")
                } else {
                    write!(out, "{space}({text})")
                };
                budget::afford(out.len(), 4)?;
                if out.len() > self.long() && index > start {
                    end = index + 1;
                    break;
                }
            }
        }
        Ok((out, end))
    }
}

/// An item that needs storage of `kind`, so that an array of it is never widened.
fn widest_item(kind: Kind) -> &'static str {
    match kind {
        Kind::Bit => "0",
        Kind::I8 => "127",
        Kind::I16 => "32767",
        Kind::I32 => "2147483647",
        Kind::F64 => "0.5",
        Kind::Complex => "0J1",
        Kind::Char8 => "' '",
        Kind::Char32 => "'⎕'",
        Kind::Any => "⊂⍬",
    }
}

fn is_quotable_char(item: &Value) -> bool {
    item.as_char().and_then(char::from_u32).is_some_and(|c| !text::is_control(c))
}

fn is_quotable(array: &Value) -> bool {
    (1..LONG / 8).contains(&array.len()) && array.all(|item| is_quotable_char(&item))
}

/// Characters in quotes, and those that cannot stand there by their code points.
fn write_text(items: &[Value], out: &mut String) {
    let runs: Vec<&[Value]> = items.chunk_by(|a, b| is_quotable_char(a) == is_quotable_char(b)).collect();
    // A long chain of catenations would take quadratic time to load.
    let runs = if runs.len() > 64 { vec![items] } else { runs };
    for (index, run) in runs.iter().enumerate() {
        out.extend((index > 0).then_some(','));
        if run.iter().all(is_quotable_char) {
            _ = write!(out, "'{}'", run.iter().flat_map(Value::chars).collect::<String>().replace('\'', "''"));
        } else {
            out.push_str("(⎕UCS");
            out.extend(run.iter().filter_map(Value::as_char).map(|code| format!(" {code}")));
            out.push(')');
        }
    }
}
