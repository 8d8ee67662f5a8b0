//! A transformation pattern, such as `\u1-&`: what a match is turned into.

use super::Found;
use crate::convert::Text;
use crate::error::{Result, refuse};
use crate::runtime::budget::Hold;
use crate::text::{self, Case};

pub(super) struct Template {
    parts: Vec<Part>,
    held: Hold,
}

enum Part {
    Literal(String),
    Quote(Quoted, Option<Case>),
}

enum Quoted {
    Subject,
    Group(usize),
    Named(String),
}

impl Template {
    pub fn read(template: &str, has_escapes: bool) -> Result<Self> {
        let (mut read, mut rest) = (Self { parts: Vec::new(), held: Hold::of(template.len(), 1)? }, template.chars());
        let is_special = |c: char| has_escapes && matches!(c, '&' | '%' | '\\');
        while let (from, Some(c)) = (rest.as_str(), rest.next()) {
            let place = template.len() - rest.as_str().len();
            // The list may have as much room again.
            read.held.add(2 * size_of::<Part>())?;
            read.parts.push(match c {
                '&' if has_escapes => Part::Quote(Quoted::Group(0), None),
                '%' if has_escapes => Part::Quote(Quoted::Subject, None),
                '\\' if has_escapes => match escape(&mut rest, None) {
                    Some(part) => part,
                    None => refuse!(
                        Domain,
                        r"cannot read the transformation {} at character {}; \\ stands for a backslash",
                        text::abridge(template, 60),
                        template[..place].chars().count()
                    ),
                },
                _ => {
                    let (plain, after) = from.split_at(from.find(is_special).unwrap_or(from.len()));
                    rest = after.chars();
                    Part::Literal(plain.into())
                }
            });
        }
        Ok(read)
    }

    pub fn expand(&self, found: &Found, out: &mut Text) -> Result<()> {
        self.parts.iter().try_for_each(|part| {
            let (quoted, case) = match part {
                Part::Literal(text) => return out.add(text),
                Part::Quote(quoted, case) => (quoted, case),
            };
            let text = match quoted {
                Quoted::Subject => found.block.text,
                Quoted::Group(number) => found.group(*number),
                Quoted::Named(name) => match found.number_of(name) {
                    Some(number) => found.group(number),
                    None => refuse!(Domain, "has no group called {} in its pattern", text::abridge(name, 40)),
                },
            };
            match case {
                Some(case) => text.chars().try_for_each(|c| out.add_char(case.of(c))),
                None => out.add(text),
            }
        })
    }
}

/// What follows a backslash, and perhaps a letter for the case.
fn escape(rest: &mut std::str::Chars, case: Option<Case>) -> Option<Part> {
    let first = rest.next()?;
    let mut up_to = |end: char| {
        let (inside, after) = rest.as_str().split_once(end)?;
        *rest = after.chars();
        Some(inside)
    };
    Some(match (first, case) {
        ('0'..='9', _) => Part::Quote(Quoted::Group(first.to_digit(10)? as usize), case),
        ('(', _) => Part::Quote(Quoted::Group(up_to(')')?.parse().ok()?), case),
        ('<', _) => Part::Quote(Quoted::Named(up_to('>')?.into()), case),
        ('&', Some(_)) => Part::Quote(Quoted::Group(0), case),
        ('%', Some(_)) => Part::Quote(Quoted::Subject, case),
        (_, Some(_)) => return None,
        ('u', _) => escape(rest, Some(Case::Upper))?,
        ('l', _) => escape(rest, Some(Case::Lower))?,
        ('f', _) => escape(rest, Some(Case::Folded))?,
        ('n', _) => Part::Literal("\n".into()),
        ('r', _) => Part::Literal("\r".into()),
        ('x', _) => {
            Part::Literal(char::from_u32(u32::from_str_radix(up_to('}')?.strip_prefix('{')?, 16).ok()?)?.into())
        }
        ('\\' | '%' | '&', _) => Part::Literal(first.into()),
        _ => return None,
    })
}
