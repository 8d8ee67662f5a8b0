//! What Tab offers: a glyph for a look-alike or for its name, and the names of variables and commands.

use super::command;
use super::help::glyphs_named;
use crate::primitive::glyph::Glyph;
use crate::primitive::table::GLYPHS;
use crate::syntax::token::ends_in_string;

pub(crate) struct Offer {
    pub text: String,
    pub label: String,
}

pub(crate) enum Offers {
    Words(Vec<Offer>),
    /// Those whose names start with what was typed.
    Glyphs(Vec<Offer>),
    /// The name of a file belongs here.
    Paths,
}

fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> Offers {
    Offers::Words(words.into_iter().map(|word| Offer { text: word.into(), label: word.into() }).collect())
}

/// Where the replaced text starts in `typed`, which ends at the cursor, and what may replace it. `names` are the
/// user's, with the paths into their namespaces.
pub(crate) fn offers(typed: &str, names: &[String], prefix: char) -> (usize, Offers) {
    let line = typed.trim_start();
    match command::split(line).map(|(command, _)| command) {
        Some(command) if line.contains(' ') && matches!(command.as_str(), ")load" | ")save" | ")check" | ")copy") => {
            return (0, Offers::Paths);
        }
        _ if line.starts_with([')', ']']) && line[1..].chars().all(char::is_alphabetic) => {
            let commands =
                command::listed().map(|row| row.name()).filter(|name| name.starts_with(&line.to_lowercase()));
            return (typed.len() - line.len(), words(commands));
        }
        _ => {}
    }
    let word = typed[typed.trim_end_matches(|c: char| c.is_alphanumeric() || "_∆⍙".contains(c)).len()..]
        .trim_start_matches(char::is_numeric);
    let start = typed.len() - word.len();
    if typed[..start].ends_with('⎕') {
        let names = crate::system::listed().filter(|row| row.name.starts_with(&format!("⎕{}", word.to_uppercase())));
        return (start - '⎕'.len_utf8(), words(names.map(|row| row.name)));
    }
    let way = typed[..start].trim_end_matches(|c: char| c.is_alphanumeric() || "_∆⍙.#".contains(c));
    let way = Some(&typed[way.len()..start]).filter(|way| way.len() > 1 && way.ends_with('.'));
    // Paths start with `#.` only where the current namespace is another.
    let is_at_root = !names.iter().any(|path| path.starts_with("#."));
    let start_of_path = way.map_or("", |way| if is_at_root { way.trim_start_matches("#.") } else { way });
    let members = names.iter().filter_map(|path| path.strip_prefix(start_of_path));
    let is_offered = |name: &&str| (way.is_some() || !word.is_empty()) && name.starts_with(word) && !name.contains('.');
    let offered: Vec<&str> = members.filter(is_offered).collect();
    let spellings =
        GLYPHS.iter().flat_map(|row| row.spellings.split_whitespace().map(|spelling| (spelling, row.glyph)));
    let look_alike = spellings
        .filter(|(spelling, _)| typed.ends_with(spelling) && spelling.len() >= word.len())
        .max_by_key(|(spelling, _)| spelling.len());
    match look_alike {
        Some((spelling, glyph)) if offered.is_empty() => (typed.len() - spelling.len(), words([&*glyph.to_string()])),
        _ if ends_in_string(typed) => (typed.rfind('\'').map_or(0, |quote| quote + 1), Offers::Paths),
        _ if word.is_empty() || !offered.is_empty() => (start, words(offered)),
        _ => {
            let offer = |(row, name): (&Glyph, _)| {
                let key = row.key.map(|key| format!(" {prefix}{key}")).unwrap_or_default();
                Offer { text: row.glyph.into(), label: format!("{} {name}{key}", row.glyph) }
            };
            (start, Offers::Glyphs(glyphs_named(word).into_iter().map(offer).collect()))
        }
    }
}
