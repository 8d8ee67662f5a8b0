//! Source that is kept as Dyalog's Link keeps it: a file for each function, operator, namespace or array, and a folder
//! for each namespace of those.

use std::fs;
use std::path::{Path, PathBuf};

use super::files;
use crate::array::reference::Title;
use crate::error::{Result, Source, refuse};
use crate::eval::Evaluator;
use crate::eval::body::Owner;
use crate::eval::function::Binding;
use crate::runtime::cancel;
use crate::syntax::token::{self, Bracket, Token, tokens};
use crate::text::{self, file};

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether it is such a file, or a folder.
pub(super) fn holds_items(path: &Path) -> bool {
    path.is_dir() || matches!(&*ending(path), "aplf" | "aplo" | "apln" | "apla" | "aplc" | "apli" | "dyalog")
}

/// The name that a file or folder gives to what it holds.
fn name_of(path: &Path) -> Result<String> {
    let name = if path.is_dir() { path.file_name() } else { path.file_stem() }.unwrap_or_default().to_string_lossy();
    if !token::is_one(Token::Name, &name) {
        refuse!(Domain, "cannot name what is in {}, since {name} is not an APL name", path.display());
    }
    Ok(name.into())
}

impl Evaluator {
    /// Defines what a file or a folder holds, in the current namespace.
    pub(super) fn load_items(&mut self, path: &Path) -> Result<()> {
        if !path.is_dir() {
            return self.load_file(path);
        }
        if !self.load_folder(path)? {
            refuse!(Domain, "found no .aplf, .aplo, .apln or .apla file in {}", path.display());
        }
        Ok(())
    }

    /// Says whether there was anything in it. Hidden entries and links to folders are passed over.
    fn load_folder(&mut self, folder: &Path) -> Result<bool> {
        let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = match entries {
            Ok(paths) => paths,
            Err(error) => refuse!(FileAccess, "cannot read {}: {}", folder.display(), file::reason(&error)),
        };
        paths.retain(|path| {
            holds_items(path) && !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        });
        paths.sort();
        let mut has_items = false;
        for path in paths {
            cancel::poll()?;
            has_items |= match path.is_dir() {
                true => !path.is_symlink() && self.load_subfolder(&path)?,
                false => self.load_file(&path).map(|()| true)?,
            };
        }
        Ok(has_items)
    }

    fn load_subfolder(&mut self, folder: &Path) -> Result<bool> {
        let title = Title::Named(folder.file_name().unwrap_or_default().to_string_lossy().into());
        let namespace = self.workspace.add_namespace(title, std::iter::empty())?;
        let has_items = self.within(&namespace, |this| this.load_folder(folder))?;
        if has_items {
            let symbol = self.workspace.symbol(&name_of(folder)?);
            self.workspace.names.set_global(symbol, Some(Binding::Array(namespace)));
        }
        Ok(has_items)
    }

    fn load_file(&mut self, path: &Path) -> Result<()> {
        let (name, ending) = (path.to_string_lossy(), ending(path));
        if matches!(&*ending, "aplc" | "apli") {
            refuse!(Nonce, "cannot take {name}: classes are not part of aplomb");
        }
        let script = files::read(self, &name, None)?.text;
        let is_code = |token: &Token| !matches!(token, Token::Comment | Token::Newline);
        let lines = || text::lines(&script);
        let Some(skipped) = lines().position(|line| tokens(line).any(|(token, _)| is_code(&token))) else {
            refuse!(Domain, "found nothing to define in {name}");
        };
        let text = lines().skip(skipped).collect::<Vec<_>>().join("\n");
        let code = || tokens(&text).map(|(token, _)| token).filter(is_code);
        let source = |text: String| Source { name: name.as_ref().into(), first_line: skipped + 1, text };
        let is_bare_dfn =
            code().next() == Some(Token::Open(Bracket::Curly)) && code().last() == Some(Token::Close(Bracket::Curly));
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let assigns_own_name =
            text.trim_start().strip_prefix(&*stem).is_some_and(|rest| rest.trim_start().starts_with('←'));
        match code().next() {
            Some(Token::Colon | Token::Del) => self.run_to_copy(&name, &script),
            _ if assigns_own_name => self.run_to_copy(&name, &script),
            _ if is_bare_dfn || ending == "apla" => {
                let assignment = format!("{}←{}", name_of(path)?, text.trim_start());
                self.run_unit(source(assignment), Owner::Script).map(drop)
            }
            _ => self.define(&source(text.clone())).map(drop),
        }
    }
}
