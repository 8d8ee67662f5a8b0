//! Colours for the line being typed, and a mark on the bracket that matches the one at the cursor.

use crate::primitive::table;
use crate::syntax::token::{Token, tokens};
use crate::syntax::tree::Role;
use crate::system::command;
use crate::text::{self, Colour};

fn colour(token: Token) -> Option<Colour> {
    Some(match token {
        Token::Number | Token::Zilde => Colour::Magenta,
        Token::String | Token::OpenString => Colour::Green,
        Token::Comment => Colour::Dim,
        Token::SystemName | Token::Alpha | Token::Omega | Token::LeftOperand | Token::RightOperand => Colour::Blue,
        Token::Glyph(glyph) => match table::find(glyph).and_then(|(_, row)| row.role()) {
            Some(Role::Function) => Colour::Cyan,
            Some(_) => Colour::Yellow,
            None => Colour::Red,
        },
        _ => return None,
    })
}

/// Where the partner starts of the bracket that is at the cursor, or else just before it.
fn partner(line: &str, cursor: usize) -> Option<usize> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (token, bytes) in tokens(line) {
        match token {
            Token::Open(bracket) => open.push((bracket, bytes.start)),
            Token::Close(bracket) => {
                pairs.extend(open.pop().filter(|opener| opener.0 == bracket).map(|opener| [opener.1, bytes.start]))
            }
            _ => {}
        }
    }
    let other_end = |at: usize| pairs.iter().find(|pair| pair.contains(&at)).map(|[start, end]| start + end - at);
    other_end(cursor).or_else(|| other_end(cursor.checked_sub(1)?))
}

pub(super) fn highlighted(line: &str, cursor: Option<usize>) -> String {
    if command::split(line).is_some() {
        return line.into();
    }
    let partner = cursor.and_then(|cursor| partner(line, cursor));
    let (mut out, mut done) = (String::new(), 0);
    for (token, bytes) in tokens(line) {
        let colour = if partner == Some(bytes.start) { Some(Colour::Inverse) } else { colour(token) };
        if let Some(colour) = colour {
            out.extend([&line[done..bytes.start], &text::painted(&line[bytes.clone()], colour, true)]);
            done = bytes.end;
        }
    }
    out + &line[done..]
}
