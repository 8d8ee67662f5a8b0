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
use crate::transcript::{self, Findings, Format, Look, Tally, Update, render};

#[derive(Default)]
pub(super) struct Request {
    pub paths: Vec<PathBuf>,
    pub is_verbose: bool,
    pub updates: bool,
    /// The update is only shown.
    pub shows_diff: bool,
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

/// Files that could not be read or written, each with what to say of it.
type Problems = Vec<(String, String)>;

/// Each page, with whether it was named itself. Those in a folder are known by their names, and none is hidden.
fn pages(paths: &[PathBuf], problems: &mut Problems) -> Vec<(PathBuf, bool)> {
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
                Err(error) => problems.push((error.path().unwrap_or(path).display().to_string(), error.to_string())),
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
        let findings = check(session, (path, *is_named), &start, request, &mut problems)?;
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
    problems.iter().for_each(|(_, problem)| stdio::complain(&format!("aplomb: {}\n", text::visible(problem))));
    let total = if request.is_strict { Tally::of(&checked).strictly() } else { Tally::of(&checked) };
    match request.audience {
        Audience::Json => session.say(&render::as_json(&checked, &problems, total))?,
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
    start: &Workspace,
    request: &Request,
    problems: &mut Problems,
) -> Result<Option<Findings>, Exit> {
    let name = if path == "-" { "stdin".into() } else { path.to_string_lossy() };
    let mut complain = |problem: String| problems.push((name.to_string(), problem));
    let Ok((page, encoding)) = session.read(path).map_err(&mut complain) else { return Ok(None) };
    // Plain text with no glyph and no prompt, that only lies in a folder, is data or notes.
    let has_prompt = || text::lines(&page).any(|line| line.starts_with("      "));
    if !is_named && Format::named(&name) == Some(Format::Transcript) && !transcript::has_glyph(&page) && !has_prompt() {
        return Ok(None);
    }
    session.evaluator.workspace = start.fork();
    let mut findings = match transcript::check(&mut session.evaluator, &name, &page, session.page_options) {
        Ok(findings) => findings,
        Err(error) if error.class() == Class::Format => {
            complain(format!("cannot read {name}: {}", error.cause()));
            return Ok(None);
        }
        Err(error) => return Err(session.fail(&error)),
    };
    if !request.updates {
        return Ok(Some(findings));
    }
    if matches!(findings.format, Format::Html | Format::HtmlText | Format::Wiki) {
        complain(format!("cannot write {name}: --update rewrites only Markdown, transcripts and notebooks"));
        return Ok(Some(findings));
    }
    let updated = findings.updated(&page, &mut session.evaluator, start, session.page_options);
    let Some(Update { page: updated, findings: after }) = updated.map_err(|error| session.fail(&error))? else {
        return Ok(Some(findings));
    };
    if request.shows_diff {
        let mark = if encoding.has_mark { "\u{feff}" } else { "" };
        return session.say(&diff(&name, &[mark, &page].concat(), &[mark, &updated].concat())).map(|()| Some(findings));
    }
    let written = match session.read(path) {
        Ok(now) if now.0 == page => encoding
            .encode(&updated)
            .map_err(|c| io::Error::other(format!("its encoding has no {c}")))
            .and_then(|bytes| file::replace(path, &bytes, file::Readers::AsBefore)),
        _ => Err(io::Error::other("it changed while its examples were running")),
    };
    match written {
        Ok(()) => findings = after,
        Err(error) => complain(format!("cannot write {name}: {}", file::reason(&error))),
    }
    Ok(Some(findings))
}

/// A unified diff. Tabs and line endings stay as they are, so that `patch` takes it, and other controls are spelled out.
fn diff(name: &str, old: &str, new: &str) -> String {
    let name = name_in_diff(name);
    let patch = diffy::create_patch(old, new);
    let hunks = diffy::PatchFormatter::new().suppress_blank_empty(false).fmt_patch(&patch).to_string();
    let whole = format!("--- {name}\n+++ {name}\n{}", hunks.splitn(3, '\n').last().unwrap_or_default());
    let safe = |line: &str| line.split('\t').map(text::visible).collect::<Vec<_>>().join("\t");
    text::lines_with_endings(&whole)
        .map(|(line, ending)| safe(line) + if ending == "\r" { "\n" } else { ending })
        .collect()
}

/// A file's name as `patch` and `git apply` both read it. Git takes no `./`, a tab ends a name that has blanks, and one
/// with stranger characters is quoted as in C.
fn name_in_diff(name: &str) -> String {
    let name = name.split('/').filter(|part| *part != ".").collect::<Vec<_>>().join("/");
    if name.contains(|c| text::is_control(c) || matches!(c, '"' | '\\')) || name.trim() != name {
        let escaped = |byte: u8| match byte {
            b' ' | b'!' | b'#'..=b'[' | b']'..=b'~' => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        };
        format!("\"{}\"", name.bytes().map(escaped).collect::<String>())
    } else if name.contains(' ') {
        name + "\t"
    } else {
        name
    }
}
