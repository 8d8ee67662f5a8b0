//! The control words, and what to say when one is misspelt, misplaced or followed by text that it does not take.

use super::group::{Part, Piece, syntax_error};
use super::symbols::Symbols;
use super::token::Token;
use crate::error::{Class, Error, Position, Result};
use crate::text;

/// The words that open a structure, in lower case.
pub(crate) const OPENERS: [&str; 9] = ["if", "while", "repeat", "for", "select", "trap", "hold", "with", "disposable"];

/// The words that open a part of a script, inside which functions may be defined.
pub(crate) const SCRIPTS: [&str; 3] = ["namespace", "class", "interface"];

/// These are followed by an expression, or by words that are not read.
const FOLLOWED: &str =
    "If ElseIf AndIf OrIf While Until For In InEach Select Case CaseList Trap Hold GoTo Section EndSection Access";
const BARE: &str = "Else Repeat Return Leave Continue End EndIf EndWhile EndRepeat EndFor EndSelect EndTrap EndHold";
const LEFT_OUT: &str = "Class Interface With Disposable Field Property Implements Using \
                        Attribute Include Signature";

fn known() -> impl Iterator<Item = &'static str> {
    FOLLOWED.split(' ').chain(BARE.split(' '))
}

fn spelling(word: &str, mut words: impl Iterator<Item = &'static str>) -> Option<&'static str> {
    words.find(|known| known.eq_ignore_ascii_case(word))
}

/// The control word that opens `pieces`, in lower case.
pub(super) fn opening(pieces: &[Piece], symbols: &Symbols) -> Option<String> {
    let [colon, Piece { part: Part::Name(word), .. }, ..] = pieces else { return None };
    colon.is(Token::Colon).then(|| symbols.name(*word).to_lowercase())
}

/// Fails if `word` takes nothing, and `rest` follows it.
pub(super) fn require_bare(word: &str, rest: &[Piece], symbols: &Symbols) -> Result<()> {
    let (Some(word), Some(first)) = (spelling(word, BARE.split(' ')), rest.first()) else { return Ok(()) };
    let next = if let Part::Name(name) = first.part { Some(symbols.name(name).into()) } else { opening(rest, symbols) };
    let hint = match (next.and_then(|next| spelling(&format!("{word}{next}"), known())), word) {
        (Some(meant), _) => format!("did you mean :{meant}?"),
        (_, "Return") => "assign the result to its name in the header first".into(),
        (_, "Repeat") => "to go round n times, write :For i :In ⍳n".into(),
        (_, "Leave" | "Continue") => format!("for a condition, write :If condition ⋄ :{word} ⋄ :EndIf"),
        (_, "Else") => "write :ElseIf before a condition, or ⋄ before a statement".into(),
        _ => "put ⋄ before a statement, or ⍝ before a remark".into(),
    };
    Err(syntax_error(first.at, format!(":{word} takes nothing after it; {hint}")))
}

/// Whether it is a left-out word that makes a statement of a function, and opens nothing.
pub(super) fn is_left_out_statement(word: &str) -> bool {
    matches!(word, "implements" | "signature" | "attribute" | "using")
}

/// The error for a word that no structure expects here.
pub(crate) fn misplaced(word: &str, at: Position) -> Error {
    if let Some(word) = spelling(word.strip_prefix("end").unwrap_or(word), LEFT_OUT.split_whitespace()) {
        let cause =
            format!(":{word} is not part of aplomb, which has only plain namespaces, and no classes or threads");
        return Error::new(Class::Nonce, cause).at(at);
    }
    if word == "require" {
        return syntax_error(at, ":Require starts a line of a script, outside any function");
    }
    if word.ends_with("namespace") {
        return syntax_error(at, ":Namespace and :EndNamespace each start a line of a script, outside any function");
    }
    if let Some(word) = spelling(word, known()) {
        return syntax_error(at, format!(":{word} does not belong here"));
    }
    let near = match word {
        "elif" => Some("ElseIf"),
        "break" => Some("Leave"),
        _ => text::nearest(word, known()),
    };
    let hint = near.map(|near| format!("; did you mean :{near}?")).unwrap_or_default();
    syntax_error(at, format!(":{} is not a control word{hint}", text::abridge(word, 40)))
}
