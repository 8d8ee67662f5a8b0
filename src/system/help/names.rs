//! What help and Tab both look up: glyphs by their names.

use crate::primitive::glyph::Glyph;
use crate::primitive::table::GLYPHS;

/// What people call a glyph, whatever it does.
pub(super) fn nicknames(glyph: char) -> impl Iterator<Item = &'static str> {
    include_str!("nicknames.txt")
        .lines()
        .filter_map(move |line| line.strip_prefix(glyph))
        .flat_map(|names| names.trim().split(", "))
}

/// The names of its meanings, and its nicknames.
pub(super) fn all_names(row: &Glyph) -> impl Iterator<Item = &'static str> + use<> {
    row.meanings.iter().map(|meaning| meaning.name).chain(nicknames(row.glyph))
}

/// Lower case, with no spaces or hyphens.
pub(super) fn squeezed(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "")
}

/// The glyphs with a name, or a word in one, that starts so; those whose whole name it is come first.
pub(crate) fn glyphs_named(start: &str) -> Vec<(&'static Glyph, &'static str)> {
    let start = squeezed(start);
    let rank = |name: &str| match squeezed(name) {
        whole if whole == start => Some(0),
        whole if whole.starts_with(&start) => Some(1),
        _ => name.split(' ').any(|word| squeezed(word) == start).then_some(2),
    };
    let best =
        |row: &'static Glyph| all_names(row).filter_map(|name| Some((rank(name)?, name))).min().map(|best| (best, row));
    let mut found: Vec<_> = GLYPHS.iter().filter_map(best).collect();
    found.sort_by_key(|((rank, _), _)| *rank);
    found.into_iter().map(|((_, name), row)| (row, name)).collect()
}
