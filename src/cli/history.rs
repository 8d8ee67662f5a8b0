//! The file of what has been typed: a line that names the format, and then an entry a line, with `\n` and `\\` escaped.

use std::path::PathBuf;

use crate::text::file::{self, Readers};

pub(super) const MOST_ENTRIES: usize = 10_000;
const FIRST_LINE: &[u8] = b"#V2\n";

pub(super) struct History(PathBuf);

impl History {
    /// The file and its entries, but for any that are damaged. `None` where it cannot be read or written.
    pub fn open() -> Option<(Self, Vec<String>)> {
        let folder = dirs::data_local_dir()?.join("aplomb");
        std::fs::create_dir_all(&folder).ok()?;
        let path = folder.join("history");
        let bytes = if path.exists() { std::fs::read(&path).ok()? } else { Vec::new() };
        let all: Vec<&[u8]> = bytes.strip_prefix(FIRST_LINE).unwrap_or(&bytes).split(|&byte| byte == b'\n').collect();
        let all: Vec<&[u8]> = all.into_iter().filter(|line| !line.is_empty()).collect();
        let kept = &all[all.len().saturating_sub(MOST_ENTRIES)..];
        // Sessions only add to the file, so it is seldom replaced while another is running.
        if !bytes.starts_with(FIRST_LINE) || !bytes.ends_with(b"\n") || all.len() > 2 * MOST_ENTRIES {
            let lines = [FIRST_LINE].into_iter().chain(kept.iter().flat_map(|line| [*line, b"\n"]));
            file::replace(&path, &lines.collect::<Vec<_>>().concat(), Readers::Owner).ok()?;
        }
        let unescaped =
            |line: &str| line.split(r"\\").map(|part| part.replace(r"\n", "\n")).collect::<Vec<_>>().join(r"\");
        Some((Self(path), kept.iter().filter_map(|line| str::from_utf8(line).ok()).map(unescaped).collect()))
    }

    pub fn add(&self, entry: &str) {
        // A file that has been deleted is not made again, since it would not be private.
        if self.0.exists() {
            _ = file::append(&self.0, (entry.replace('\\', r"\\").replace('\n', r"\n") + "\n").as_bytes());
        }
    }
}
