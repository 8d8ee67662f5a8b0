//! `⎕JSON`: as arrays and namespaces, or as a matrix with a row for each value.

mod read;
mod write;

use std::borrow::Cow;
use std::fmt::Write;

pub(crate) use self::read::read;
pub(crate) use self::write::write;
use super::Options;
use crate::array::Value;
use crate::error::{Result, refuse};
use crate::syntax::symbols::Symbol;
use crate::syntax::token::{Token, is_one};

pub(crate) const OPTIONS: &[&str] = &["Format", "Compact", "Null", "HighRank", "Charset", "Dialect"];

/// How deep arrays and objects may nest, in and out.
const MOST_NESTED: usize = 1000;

/// Whatever keeps namespaces, which is what objects become.
pub(crate) trait Namespaces {
    fn symbol(&mut self, name: &str) -> Symbol;

    fn make(&mut self, members: &[(Symbol, Value)]) -> Result<Value>;

    /// In the order of their names.
    fn members(&self, namespace: &Value) -> Result<Vec<(&str, Value)>>;
}

/// The last column of the matrix form.
#[derive(Clone, Copy, PartialEq)]
enum Type {
    Object = 1,
    Array,
    Number,
    String,
    Null,
    /// `true` or `false`.
    Word,
    Raw,
}

/// Whether the matrix form is wanted.
fn is_matrix(options: &Options) -> Result<bool> {
    if options.choice("Dialect", &[("JSON", false), ("JSON5", true)])? {
        refuse!(Nonce, "has the Dialect JSON, but JSON5 is not part of aplomb");
    }
    options.choice("Format", &[("D", false), ("M", true)])
}

/// `key` as an APL name. One that is not starts with `⍙`, and has its other characters as code points between two more.
pub(crate) fn mangled(key: &str) -> Cow<'_, str> {
    let is_kept = |c: char| {
        c.is_ascii_alphanumeric()
            || c == '_'
            || !matches!(c, '⍙' | 'Δ') && is_one(Token::Name, c.encode_utf8(&mut [0; 4]))
    };
    if key.starts_with(|c: char| !c.is_ascii_digit() && c != '⍙') && key.chars().all(|c| is_kept(c) || c == '⍙') {
        return key.into();
    }
    let mut name = String::from('⍙');
    key.chars().for_each(|c| if is_kept(c) { name.push(c) } else { _ = write!(name, "⍙{}⍙", u32::from(c)) });
    name.into()
}

/// The key that `name` was made from.
pub(crate) fn unmangled(name: &str) -> Cow<'_, str> {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => Some(piece.to_owned()),
        _ => char::from_u32(piece.parse().ok()?).map(String::from),
    };
    let key =
        name.strip_prefix('⍙').and_then(|rest| rest.split('⍙').enumerate().map(piece).collect::<Option<String>>());
    key.filter(|key| mangled(key) == name).map_or(name.into(), Cow::Owned)
}
