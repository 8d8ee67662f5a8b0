//! `)save` and `)load`: a workspace to a file and back, a line at a time.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use super::session::Session;
use super::stdio;
use crate::error::{Class, Error, Result};
use crate::eval::save::FIRST_LINE;
use crate::runtime::{Limits, budget};
use crate::syntax::continuation::Splitter;
use crate::text;
use crate::text::file::{self, Readers, Replacement};

/// The file, if it is one that `)save` wrote.
pub(super) fn open_saved(path: &Path) -> Option<BufReader<File>> {
    let mut file = BufReader::new(File::open(Some(path).filter(|path| path.is_file())?).ok()?);
    file.fill_buf().ok()?.starts_with(FIRST_LINE.as_bytes()).then_some(file)
}

fn failure(verb: &str, path: &Path, error: &io::Error) -> Error {
    let class = if error.kind() == io::ErrorKind::OutOfMemory { Class::WsFull } else { Class::FileAccess };
    Error::new(class, format!("cannot {verb} {}: {}", path.display(), file::reason(error)))
}

impl Session {
    fn write_workspace(&mut self, file: &File, path: &Path) -> Result<()> {
        let (mut out, failed) = (BufWriter::new(file), |error| failure("write", path, &error));
        self.evaluator.save(&mut |line| writeln!(out, "{line}").map_err(failed))?;
        out.flush().map_err(failed)
    }

    pub fn save(&mut self, path: &Path) -> Result<()> {
        let with_ending = path.with_added_extension("apl");
        let path = if self.loaded.as_ref() == Some(&with_ending) && !path.exists() { &with_ending } else { path };
        let failed = |error| failure("write", path, &error);
        let replacement = Replacement::begin(path, Readers::AsBefore).map_err(failed)?;
        self.write_workspace(&replacement.file, path)?;
        let has_contents = !file::is_stream(path) && path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0);
        if has_contents && open_saved(path).is_none() {
            let backup = replacement.keep_old().map_err(failed)?;
            let remark = format!("{} was not a saved workspace, and is kept as {}", path.display(), backup.display());
            stdio::complain(&format!("{}\n", text::visible(&remark)));
        }
        replacement.finish().map_err(failed)?;
        self.tell(&format!("saved {}", path.display()))
    }

    pub fn load(&mut self, path: &Path) -> Result<()> {
        let with_ending = path.with_added_extension("apl");
        let path = if !path.exists() && with_ending.exists() { &with_ending } else { path };
        let before = std::mem::take(&mut self.evaluator.workspace);
        self.evaluator.workspace.boxing = before.boxing;
        let outcome = match open_saved(path) {
            Some(saved) => self.run_saved(path, saved),
            None => self.text_of(path).and_then(|script| self.run_lines(&path.to_string_lossy(), &script)),
        };
        if let Err(error) = outcome {
            self.evaluator.workspace = before;
            let Some(saved) = open_saved(path).filter(|_| error.class() == Class::WsFull) else { return Err(error) };
            self.load_in_place(path, saved)?;
        }
        self.loaded = Some(path.into());
        self.tell(&format!("loaded {}", path.display()))
    }

    /// Where there is no room for both workspaces, the old one waits in a file until the new one is whole.
    fn load_in_place(&mut self, path: &Path, saved: impl BufRead) -> Result<()> {
        let folder = std::env::temp_dir();
        let failed = |error| failure("put the old workspace aside in", &folder, &error);
        let mut aside = tempfile::tempfile().map_err(failed)?;
        self.write_workspace(&aside, &folder)?;
        aside.rewind().map_err(failed)?;
        self.evaluator.workspace = Default::default();
        let Err(error) = self.run_saved(path, saved) else { return Ok(()) };
        self.evaluator.workspace = Default::default();
        // Nothing may stop this, since it is all that there is of the old workspace.
        Limits::suspended(|| self.run_saved(&folder, BufReader::new(aside))).and(Err(error))
    }

    pub fn run_saved(&mut self, path: &Path, mut saved: impl BufRead) -> Result<()> {
        let (mut splitter, longest) = (Splitter::new(&path.to_string_lossy()), (budget::available() / 4).max(1 << 24));
        while let Some(line) = file::read_line(&mut saved, longest).map_err(|error| failure("read", path, &error))? {
            self.feed(&mut splitter, &line)?;
        }
        self.finish(&mut splitter)
    }
}
