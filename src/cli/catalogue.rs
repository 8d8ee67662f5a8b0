//! What help and Tab both look up: the commands, and glyphs by their names.

use crate::primitive::glyph::Glyph;
use crate::primitive::table::GLYPHS;

/// Every command, with what follows it and what it does.
pub(super) const COMMANDS: &[(&str, &str, &str)] = &[
    (")help", "[TOPIC]", "explains a glyph, a name or a command"),
    (")vars", "", "lists the variables"),
    (")fns", "", "lists the functions and operators"),
    (")ops", "", "lists the operators"),
    (")ed", "NAME", "edits a function or an array, in $VISUAL or $EDITOR"),
    (")erase", "NAME…", "forgets names"),
    (")clear", "", "forgets everything"),
    (")save", "FILE", "writes the workspace as a script"),
    (")load", "FILE", "replaces the workspace with a script's"),
    (")copy", "FILE [NAME…]", "adds what a script or a saved workspace defines"),
    (")check", "[FILE]", "checks a page, or what follows up to )end"),
    (")j", "SENTENCE", "runs a little J"),
    (")off", "", "leaves"),
    ("]box", "on|off", "boxes nested arrays, or does not; -style=max marks them, and -trains=tree draws trains"),
    ("]display", "EXPR", "shows an array with marks for its shape and type"),
    ("]explain", "[-in] EXPR", "shows how a line is read, and each step of it; -in steps into dfns"),
    ("]view", "EXPR", "draws a matrix of numbers"),
    ("]repr", "EXPR", "writes a value as an expression"),
    ("]time", "EXPR", "runs an expression and times it"),
    ("]runtime", "[-c] EXPR…", "times an expression without printing it; -c compares several"),
    ("]help", "[TOPIC]", "is )help"),
];

/// Commands of other APLs and shells, and what to do here instead, if anything.
pub(super) const LEFT_OUT: &[(&str, &str)] = &[
    (")si )sinl )tid", "nothing is ever suspended, and an error shows the calls that led to it"),
    (")continue )exit )quit", ")off leaves"),
    (")wsid )lib )drop )xload )pcopy", ")save, )load and )copy take the name of a file"),
    (
        ")cs )ns )obs )objects )classes )methods )props )events ]map",
        "⎕NS makes a namespace, and ns.⎕NL lists its names",
    ),
    (")sh )cmd )host ]cd ]open", ""),
    ("]disp ]displays", "]display shows the structure of an array"),
    ("]dinput", "an open brace or ∇ goes on over several lines by itself"),
    ("]link ]load ]save ]snap ]import ]export ]get ]tatin", ")load and )copy run a script"),
    ("]profile ]spaceneeded ]cputime ]monitor", "]runtime times expressions"),
    ("]defs ]names ]findrefs ]locate ]calls ]xref", ")fns lists the functions, and a name alone shows one"),
    ("]aplcart ]keyboard ]ulist", ")help shows the keyboard, and looks up a glyph by its name"),
    ("]plot ]chart ]html", "]view draws a matrix"),
    ("]version ]config ]settings ]udebug ]ureset ]uload ]demo ]trace ]peek ]from ]in ]out", ""),
];

/// Lower case, with no spaces or hyphens.
fn squeezed(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "")
}

/// The glyphs with a name, or a word in one, that starts so; those whose whole name it is come first.
pub(super) fn glyphs_named(start: &str) -> Vec<(&'static Glyph, &'static str)> {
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
