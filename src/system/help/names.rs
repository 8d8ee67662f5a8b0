//! What help and Tab both look up: glyphs by their names.

use crate::primitive::glyph::Glyph;
use crate::primitive::table::GLYPHS;

/// Lower case, with no spaces or hyphens.
fn squeezed(name: &str) -> String {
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
    let best = |row: &'static Glyph| {
        row.meanings
            .iter()
            .filter_map(|meaning| Some((rank(meaning.name)?, meaning.name)))
            .min()
            .map(|best| (best, row))
    };
    let mut found: Vec<_> = GLYPHS.iter().filter_map(best).collect();
    found.sort_by_key(|((rank, _), _)| *rank);
    found.into_iter().map(|((_, name), row)| (row, name)).collect()
}
