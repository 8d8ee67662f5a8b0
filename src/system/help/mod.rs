//! `)help` and the reference page, both made from the tables of glyphs, system names and commands.

mod names;

use std::fmt::Write;

pub(crate) use self::names::glyphs_named;
use crate::error::{Result, fail};
use crate::eval::Evaluator;
use crate::primitive::glyph::{Glyph, Meaning};
use crate::primitive::table::{self, GLYPHS};
use crate::syntax::token::glyph_meant;
use crate::system::{SYSTEM_NAMES, command};
use crate::text;

pub(crate) const VERSION: &str = concat!("aplomb ", env!("CARGO_PKG_VERSION"));

/// The rows of a US keyboard, each with Shift and without.
const KEY_ROWS: [[&str; 2]; 4] = [
    ["~!@#$%^&*()_+", "`1234567890-="],
    ["QWERTYUIOP{}|", "qwertyuiop[]\\"],
    ["ASDFGHJKL:\"", "asdfghjkl;'"],
    ["ZXCVBNM<>?", "zxcvbnm,./"],
];

pub(crate) fn glyph_for(key: char) -> Option<char> {
    GLYPHS.iter().find(|row| row.key == Some(key)).map(|row| row.glyph)
}

fn keyboard() -> String {
    let mut out = String::new();
    for (indent, keys) in (0..).zip(KEY_ROWS).flat_map(|(row, keys)| keys.map(|keys| (2 + 2 * row, keys))) {
        let caps: String =
            keys.chars().map(|key| glyph_for(key).map_or("     ".into(), |glyph| format!("{key} {glyph}  "))).collect();
        _ = writeln!(out, "{:indent$}{}", "", caps.trim_end());
    }
    out
}

fn overview() -> String {
    format!(
        "Type an expression, such as 1⌽⍳5, and press Enter. For a glyph, type a backtick\n\
         and then its key: `% is ⌽ and `i is ⍳.\n\n{}\n\
         Or press Tab after a look-alike (<- is ←, xx is ×) or a name (rotate is ⌽).\n\
         Paste a page of examples to check it. Ctrl-C stops, Ctrl-R searches history.\n\n\
         \x20 )help ⌽   )help rotate   )help ⎕IO   )help glyphs   )help ⎕   )help commands\n\
         \x20 )vars   )fns   )erase NAME   )clear   )save FILE   )load FILE   )off\n\
         \x20 ]explain EXPR   ]view MATRIX   ]box on|off   ]time EXPR   )ed NAME   )check\n",
        keyboard()
    )
}

/// How to type a glyph, with `quoted` round each thing to type.
fn typing(row: &Glyph, quoted: fn(&str) -> String) -> String {
    let key = row.key.filter(|_| !row.glyph.is_ascii()).map(|key| quoted(&format!("`{key}")));
    let spellings: Vec<String> = row.spellings.split_whitespace().map(quoted).collect();
    match key {
        Some(key) => format!("type {key}, or {} and Tab", spellings.join(" or ")),
        None => "on the keyboard".into(),
    }
}

fn entry(row: &Glyph) -> String {
    let mut out = format!("{}  {}\n", row.glyph, typing(row, str::to_owned));
    for Meaning { form, name, help, example, result } in row.meanings {
        _ = writeln!(out, "\n{form}  {name}\n  {help}\n      {example}\n{result}");
    }
    out
}

fn names_of(row: &Glyph) -> String {
    row.meanings.iter().map(|meaning| meaning.name).collect::<Vec<_>>().join(", ")
}

pub(crate) fn about(topic: &str) -> Result<String> {
    let lower = topic.to_lowercase();
    let commands = command::listed()
        .map(|row| (row.name(), format!("{:20} {}\n", format!("{} {}", row.name(), row.arguments), row.help)));
    let system = SYSTEM_NAMES.iter().map(|row| (row.name.to_lowercase(), format!("{:8} {}\n", row.name, row.help)));
    let glyph =
        topic.chars().next().filter(|_| topic.chars().count() == 1 || matches!(topic, "∘." | "⍺⍺" | "⍵⍵" | "∇∇"));
    let found: Vec<String> = match (lower.as_str(), glyph.and_then(|glyph| table::find(glyph_meant(glyph)))) {
        ("", _) => vec![overview()],
        ("glyphs", _) => GLYPHS.iter().map(|row| format!("{} {}\n", row.glyph, names_of(row))).collect(),
        ("commands", _) => commands.map(|(_, line)| line).collect(),
        ("⎕", Some((_, row))) => [entry(row) + "\n"].into_iter().chain(system.map(|(_, line)| line)).collect(),
        (_, Some((_, row))) => vec![entry(row)],
        _ => {
            let glyphs =
                glyphs_named(topic).into_iter().take(4).map(|(row, _)| entry(row)).collect::<Vec<_>>().join("\n");
            let system = system
                .filter(|(name, _)| name.trim_start_matches('⎕') == lower.trim_start_matches('⎕'))
                .map(|(_, line)| line);
            let commands =
                commands.filter(|(name, _)| name[1..] == *lower.trim_start_matches([')', ']'])).map(|(_, line)| line);
            system.chain(commands).chain([glyphs]).collect()
        }
    };
    if found.iter().all(String::is_empty) {
        let near = text::nearest(topic, GLYPHS.iter().flat_map(|row| row.meanings).map(|meaning| meaning.name));
        let hint = near.map_or(")help glyphs lists the glyphs".into(), |near| format!("did you mean {near}?"));
        fail!(Value, "there is no help on {}; {hint}", text::abridge(topic, 40));
    }
    Ok(found.concat())
}

pub(crate) fn reference_page() -> String {
    let code: fn(&str) -> String =
        |text| if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") };
    let mut out = format!(
        "# Glyphs\n\nThis page is the output of `aplomb --glyphs`. \
         `X` and `Y` are arrays, and `f` and `g` are functions.\n\
         At the prompt, a backtick and then a key gives the glyph beside that key:\n\n```keys\n{}```\n",
        keyboard()
    );
    for row in GLYPHS {
        _ = writeln!(out, "\n## `{}` {}\n\nKeys: {}.\n", row.glyph, names_of(row), typing(row, code));
        row.meanings
            .iter()
            .for_each(|Meaning { form, name, help, .. }| _ = writeln!(out, "- `{form}` {name}: {help}."));
        out.push_str("\n```apl\n");
        row.meanings.iter().for_each(|Meaning { example, result, .. }| _ = writeln!(out, "      {example}\n{result}"));
        out.push_str("```\n");
    }
    out.push_str("\n## System names\n\n| name | what it is |\n|---|---|\n");
    SYSTEM_NAMES.iter().for_each(|row| _ = writeln!(out, "| `{}` | {} |", row.name, row.help));
    out
}

/// `)help`
pub(super) fn print(evaluator: &mut Evaluator, topic: &str) -> Result<()> {
    evaluator.write(&about(topic)?)
}
