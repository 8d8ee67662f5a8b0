//! What Tab offers: a glyph for a look-alike or for its name, and the names of variables, commands and files.

use std::cell::RefCell;

use rustyline::completion::{FilenameCompleter, Pair};

use super::keyboard::ends_in_string;
use crate::primitive::table::GLYPHS;
use crate::system::help::glyphs_named;
use crate::system::{SYSTEM_NAMES, command};

#[derive(Default)]
pub(super) struct Completion {
    /// The user's, and the paths into their namespaces.
    pub names: Vec<String>,
    prefix: char,
    /// The text for which several glyphs were last offered. Tab again takes the first.
    last_offer: RefCell<String>,
}

fn plain(word: &str) -> Pair {
    Pair { display: word.into(), replacement: word.into() }
}

impl Completion {
    pub fn new(prefix: char) -> Self {
        Self { prefix, ..Self::default() }
    }

    /// Where the replaced text starts in `typed`, which ends at the cursor, and what may replace it.
    pub fn complete(&self, typed: &str) -> (usize, Vec<Pair>) {
        let paths = |from: usize| {
            let (start, paths) =
                FilenameCompleter::new().complete_path(&typed[from..], typed.len() - from).unwrap_or_default();
            (from + start, paths)
        };
        let line = typed.trim_start();
        match command::split(line).map(|(command, _)| command) {
            Some(command)
                if line.contains(' ') && matches!(command.as_str(), ")load" | ")save" | ")check" | ")copy") =>
            {
                return paths(0);
            }
            _ if line.starts_with([')', ']']) && line[1..].chars().all(char::is_alphabetic) => {
                let commands =
                    command::listed().map(|row| row.name()).filter(|name| name.starts_with(&line.to_lowercase()));
                return (typed.len() - line.len(), commands.map(plain).collect());
            }
            _ => {}
        }
        let word = typed[typed.trim_end_matches(|c: char| c.is_alphanumeric() || "_∆⍙".contains(c)).len()..]
            .trim_start_matches(char::is_numeric);
        let start = typed.len() - word.len();
        if typed[..start].ends_with('⎕') {
            let names = SYSTEM_NAMES.iter().filter(|row| row.name.starts_with(&format!("⎕{}", word.to_uppercase())));
            return (start - '⎕'.len_utf8(), names.map(|row| plain(row.name)).collect());
        }
        let way = typed[..start].trim_end_matches(|c: char| c.is_alphanumeric() || "_∆⍙.#".contains(c));
        let way = Some(&typed[way.len()..start]).filter(|way| way.len() > 1 && way.ends_with('.'));
        let members =
            self.names.iter().filter_map(|path| path.strip_prefix(way.unwrap_or("").trim_start_matches("#.")));
        let is_offered =
            |name: &&str| (way.is_some() || !word.is_empty()) && name.starts_with(word) && !name.contains('.');
        let mut offers: Vec<Pair> = members.filter(is_offered).map(plain).collect();
        let spellings =
            GLYPHS.iter().flat_map(|row| row.spellings.split_whitespace().map(|spelling| (spelling, row.glyph)));
        let look_alike = spellings
            .filter(|(spelling, _)| typed.ends_with(spelling) && spelling.len() >= word.len())
            .max_by_key(|(spelling, _)| spelling.len());
        match look_alike {
            Some((spelling, glyph)) if offers.is_empty() => {
                return (typed.len() - spelling.len(), vec![plain(&glyph.to_string())]);
            }
            _ if ends_in_string(typed) => return paths(typed.rfind('\'').map_or(0, |quote| quote + 1)),
            _ if word.is_empty() || !offers.is_empty() => return (start, offers),
            _ => {}
        }
        offers.extend(glyphs_named(word).into_iter().map(|(row, name)| {
            let key = row.key.map(|key| format!(" {}{key}", self.prefix)).unwrap_or_default();
            Pair { display: format!("{} {name}{key}", row.glyph), replacement: row.glyph.into() }
        }));
        if self.last_offer.replace(typed.into()) == typed {
            self.last_offer.take();
            offers.truncate(1);
        }
        (start, offers)
    }
}
