//! `aplomb check`: pages in, a report and an exit status out.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::exit::Exit;
use super::session::Session;
use super::stdio;
use crate::error::Class;
use crate::eval::Workspace;
use crate::text::{self, file};
use crate::transcript::{self, Findings, Format, Look, Tally, render};

#[derive(Default)]
pub(super) struct Request {
    pub paths: Vec<PathBuf>,
    pub is_verbose: bool,
    pub updates: bool,
    pub is_strict: bool,
    pub audience: Audience,
}

/// Whom the report is for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Audience {
    #[default]
    Person,
    Json,
    Github,
}

/// Each page, with whether it was named itself. Those in a folder are known by their names, and none is hidden.
fn pages(paths: &[PathBuf], problems: &mut Vec<String>) -> Vec<(PathBuf, bool)> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push((path.clone(), true));
            continue;
        }
        let is_shown =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown) {
            match entry {
                Ok(entry)
                    if entry.path().is_file() && Format::named(&entry.file_name().to_string_lossy()).is_some() =>
                {
                    found.push((entry.into_path(), false))
                }
                Ok(_) => {}
                Err(error) => problems.push(error.to_string()),
            }
        }
    }
    found
}

/// A file that cannot be read or rewritten does not stop the others from being checked.
pub(super) fn run(session: &mut Session, request: &Request) -> Result<(), Exit> {
    let look = Look { lists_passes: request.is_verbose, has_colour: stdio::wants_colour(&io::stdout()) };
    let (mut checked, mut problems, start) = (Vec::new(), Vec::new(), session.evaluator.workspace.fork());
    let pages = pages(&request.paths, &mut problems);
    let progress = |text: &str| {
        if pages.len() > 1 && io::stderr().is_terminal() && !stdio::is_dumb() {
            stdio::complain(&format!("\r\x1b[K{}", text::abridge(&text::visible(text), 70)));
        }
    };
    for (index, (path, is_named)) in pages.iter().enumerate() {
        progress(&format!("[{}/{}] {}", index + 1, pages.len(), path.display()));
        let findings = check(session, (path, *is_named), start.fork(), request.updates, &mut problems)?;
        progress("");
        let Some(findings) = findings.filter(|findings| *is_named || findings.tally() != Tally::default()) else {
            continue;
        };
        match request.audience {
            Audience::Person => session.say(&findings.report(look))?,
            Audience::Github => session.say(&findings.annotations(request.is_strict))?,
            Audience::Json => {}
        }
        checked.push(findings);
    }
    session.flush()?;
    problems.iter().for_each(|problem| stdio::complain(&format!("aplomb: {}\n", text::visible(problem))));
    let total = if request.is_strict { Tally::of(&checked).strictly() } else { Tally::of(&checked) };
    match request.audience {
        Audience::Json => session.say(&render::as_json(&checked, total))?,
        _ if checked.is_empty() && !problems.is_empty() => {}
        _ => session.say(&format!("{}{total}\n", render::reasons(&checked)))?,
    }
    if total.is_success() && problems.is_empty() {
        Ok(())
    } else {
        Err(Exit::Status(if problems.is_empty() { 1 } else { 2 }))
    }
}

fn check(
    session: &mut Session,
    (path, is_named): (&Path, bool),
    start: Workspace,
    updates: bool,
    problems: &mut Vec<String>,
) -> Result<Option<Findings>, Exit> {
    let Ok((page, encoding)) = session.read(path).map_err(|problem| problems.push(problem)) else { return Ok(None) };
    let name = if path == "-" { "stdin".into() } else { path.to_string_lossy() };
    // Plain text with no glyph and no prompt, that only lies in a folder, is data or notes.
    let has_prompt = || text::lines(&page).any(|line| line.starts_with("      "));
    if !is_named && Format::named(&name) == Some(Format::Text) && !transcript::has_glyph(&page) && !has_prompt() {
        return Ok(None);
    }
    session.evaluator.workspace = start;
    let mut findings = match transcript::check(&mut session.evaluator, &name, &page, session.page_options) {
        Ok(findings) => findings,
        Err(error) if error.class() == Class::Format => {
            problems.push(format!("cannot read {name}: {}", error.cause()));
            return Ok(None);
        }
        Err(error) => return Err(session.fail(&error)),
    };
    let rewrite = |updated: &str| match session.read(path) {
        Ok(now) if now.0 == page => file::replace(path, &encoding.encode(updated), file::Readers::AsBefore),
        _ => Err(io::Error::other("it changed while its examples were running")),
    };
    if let Some(Err(error)) = updates.then(|| findings.update(&page, rewrite)) {
        problems.push(format!("cannot write {name}: {}", file::reason(&error)));
    }
    Ok(Some(findings))
}
