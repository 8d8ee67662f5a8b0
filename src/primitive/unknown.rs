//! What to say of a character that is not in the table of glyphs.

use crate::error::{Fault, Result, fail};

/// Characters that are easily typed or pasted for a glyph, but are not taken for it.
#[rustfmt::skip]
const NEAR_MISSES: [(&str, char); 26] = [
    ("–—‐‑‒﹣－", '-'), ("‾⁻ˉ", '¯'), ("εϵєɛ", '∊'), ("φΦϕФ⏀", '⌽'), ("θΘѲ⊝", '⊖'), ("ϱр", '⍴'), ("ɩі", '⍳'),
    ("✕✖⨯", '×'), ("∕⁄／", '/'), ("∖", '\\'), ("¦│｜", '|'), ("⟵⇐⬅", '←'), ("⟶⇒➡", '→'), ("◦°•·", '∘'), ("◯⚪〇", '○'),
    ("□▯☐", '⎕'), ("⋃", '∪'), ("⋂", '∩'), ("⋀", '∧'), ("⋁", '∨'), ("≦⩽", '≤'), ("≧⩾", '≥'), ("′´ʼ", '\''), ("（", '('),
    ("）", ')'), ("，", ','),
];

pub(crate) fn explain<T>(c: char) -> Result<T> {
    if c == '&' {
        fail!(Nonce, "& (Spawn): threads are not part of aplomb");
    }
    let hint = match NEAR_MISSES.iter().find(|(misses, _)| misses.contains(c)) {
        Some((_, glyph)) => format!("; did you mean {glyph}?"),
        None if matches!(c, '"' | '“' | '”') => "; text goes in single quotes, as in 'abc'".into(),
        None if c == '`' => "; a backtick gives a glyph only as you type it at the prompt".into(),
        None if c == '¯' => "; it belongs directly before the digits of a number, and - negates".into(),
        None => String::new(),
    };
    fail!(Syntax because Fault::UnknownCharacter, "the character {c} (U+{:04X}) has no meaning here{hint}", u32::from(c))
}
