//! Which names a piece of code reads and assigns, as far as its text tells.

pub(super) use crate::primitive::glyph::FOR_FRACTIONS;
use crate::primitive::table;
use std::collections::HashSet;

use crate::error::Source;
use crate::syntax::symbols::Symbols;
use crate::syntax::token::{Bracket, Token, is_one, tokens};
use crate::syntax::tradfn::{Definition, starts_with_del};

/// Its own names, and system names in upper case.
pub(super) fn all(code: &str) -> impl Iterator<Item = String> {
    tokens(code).filter_map(|(token, bytes)| match token {
        Token::Name => Some(code[bytes].to_owned()),
        Token::SystemName if &code[bytes.clone()] != "⎕" => Some(code[bytes].to_uppercase()),
        _ => None,
    })
}

/// The names in its strings, as `⎕CR` and the like take them.
pub(super) fn quoted(code: &str) -> impl Iterator<Item = &str> {
    let strings = tokens(code).filter(|(token, _)| *token == Token::String);
    let words = strings.flat_map(|(_, bytes)| code[bytes].split(['\'', '‘', '’', ' ', '.']));
    words.filter(|word| is_one(Token::Name, word))
}

/// The names that `code` gives a value outside any dfn, each with whether nothing of its old value is left.
pub(super) fn assigned(code: &str) -> std::vec::IntoIter<(String, bool)> {
    /// The most tokens that the target of an assignment is taken to have.
    const LONGEST_TARGET: usize = 40;
    if starts_with_del(code) {
        return Vec::from_iter(defined_by_header(code).map(|name| (name, true))).into_iter();
    }
    let words: Vec<_> = tokens(code).collect();
    let (mut found, mut braces) = (Vec::new(), 0usize);
    for (index, (token, _)) in words.iter().enumerate() {
        match token {
            Token::Open(Bracket::Curly) => braces += 1,
            Token::Close(Bracket::Curly) => braces = braces.saturating_sub(1),
            Token::Glyph('⍎')
                if braces == 0
                    && let Some((Token::String, bytes)) = words.get(index + 1) =>
            {
                found.extend(assigned(&code[bytes.clone()].replace(['\'', '‘', '’'], " ")));
            }
            Token::Assign if braces == 0 => {
                let is_name = |token: &Token| matches!(token, Token::Name | Token::SystemName);
                let before = (words[..index].iter().rev().take(LONGEST_TARGET))
                    .take_while(|(token, _)| !matches!(token, Token::Diamond | Token::Newline | Token::Assign));
                // The names of `(a b)←` lose their values as those of `a b←` do.
                let inner = before.clone().skip_while(|(token, _)| *token == Token::Close(Bracket::Round));
                let is_list =
                    inner.map(|(token, _)| *token).find(|token| !is_name(token)) == Some(Token::Open(Bracket::Round));
                let is_whole = is_list || before.clone().next().is_some_and(|(token, _)| is_name(token));
                let target = before
                    .skip_while(|(token, _)| is_list && !is_name(token))
                    .take_while(|(token, _)| !is_whole || is_name(token));
                found.extend(target.flat_map(|(_, bytes)| all(&code[bytes.clone()])).map(|name| (name, is_whole)));
            }
            _ => {}
        }
    }
    found.into_iter()
}

/// The name of the traditional function or operator that `code` defines, whatever is wrong with its body.
fn defined_by_header(code: &str) -> Option<String> {
    let (text, mut symbols) = (code.split(['\n', ';']).next()?.into(), Symbols::default());
    match Definition::read(&Source { name: "".into(), first_line: 1, text }, &mut symbols).ok()? {
        Definition::Traditional(function) => Some(symbols.name(function.name).into()),
        Definition::Dfn(name, _) => Some(symbols.name(name).into()),
    }
}

/// The names whose values `code` may need from outside: those that it reads before it has assigned them.
pub(super) fn read(code: &str) -> Vec<String> {
    let (header, body) = if starts_with_del(code) { code.split_once('\n').unwrap_or((code, "")) } else { ("", code) };
    let (words, mut own, mut read): (Vec<_>, HashSet<_>, _) =
        (tokens(body).collect(), all(header).collect(), Vec::new());
    for statement in words.split(|(token, _)| matches!(token, Token::Diamond | Token::Newline | Token::Colon)) {
        let mut is_target = false;
        for (index, (token, bytes)) in statement.iter().enumerate().rev() {
            let is_in_list = || {
                statement[..index].iter().all(|(token, _)| matches!(token, Token::Name | Token::Open(Bracket::Round)))
            };
            match all(&body[bytes.clone()]).next() {
                Some(name) if is_target => _ = own.insert(name),
                Some(name) if !own.contains(&name) => read.push(name),
                Some(_) => {}
                None => {
                    is_target =
                        *token == Token::Assign || is_target && *token == Token::Close(Bracket::Round) && is_in_list()
                }
            }
        }
    }
    read
}

/// The system variables that its primitives take as implicit arguments.
pub(super) fn implicit(code: &str) -> Vec<String> {
    let takes = |(token, bytes): (Token, std::ops::Range<usize>)| -> &[&str] {
        match token {
            Token::Glyph(glyph) => {
                table::find(glyph).filter(|(_, row)| row.role().is_some()).map_or(&[], |(_, row)| row.implicit)
            }
            Token::Open(Bracket::Square) => &["⎕IO"],
            Token::Number if is_inexact(&code[bytes.clone()]) => FOR_FRACTIONS,
            Token::SystemName if code[bytes].eq_ignore_ascii_case("⎕DR") => &["⎕FR"],
            _ => &[],
        }
    };
    let mut names: Vec<&str> = tokens(code).flat_map(takes).copied().collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(String::from).collect()
}

/// Whether a number is spelt as one that may have been rounded.
pub(super) fn is_inexact(number: &str) -> bool {
    /// A session may show as few digits as this.
    const EXACT_DIGITS: usize = 4;
    number.contains(['.', 'e', 'E']) || number.bytes().filter(u8::is_ascii_digit).count() > EXACT_DIGITS
}

pub(super) fn uses(code: &str, name: &str) -> bool {
    all(code).any(|used| used == name)
}

pub(super) fn assigns(code: &str, name: &str) -> bool {
    assigned(code).any(|(assigned, _)| assigned == name)
}
