//! `⎕NGET` and `⎕NPUT`: whole text files.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::array::{Data, Value};
use crate::error::{Class, Error, Result, refuse};
use crate::eval::Evaluator;
use crate::eval::console::output_failure;
use crate::primitive::nest;
use crate::runtime::{Buffer, budget};
use crate::text;
use crate::text::encoding::{self, Encoding};
use crate::text::file::{self, Readers};

/// The file's name, and the number after it.
fn name_and_flag(evaluator: &Evaluator, y: &Value) -> Result<(String, i64)> {
    if !evaluator.permissions.files {
        refuse!(FileAccess, "cannot use files here; in an example of a page it needs --allow-files");
    }
    let (name, flag) = match y.len() {
        _ if y.is_text() => (y.clone(), 0),
        1 => (y.first(), 0),
        2 => (y.first(), y.get(1).integer("the option")?),
        _ => refuse!(Length, "needs a file name, and perhaps an option, but got {}", y.describe()),
    };
    if !(0..=2).contains(&flag) {
        refuse!(Domain, "needs the option 0, 1 or 2, but got {flag}");
    }
    let name = name.string("the file name")?;
    if !evaluator.permissions.input && file::is_stream(Path::new(&name)) {
        refuse!(FileAccess, "cannot use a standard stream or a device in an example of a page");
    }
    Ok((name, flag))
}

fn failure(verb: &str, name: &str, error: &io::Error) -> Error {
    let class = match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidFilename => Class::FileName,
        io::ErrorKind::OutOfMemory => Class::WsFull,
        _ => Class::FileAccess,
    };
    Error::predicate(class, format!("cannot {verb} {}: {}", text::abridge(name, 200), file::reason(error)))
}

fn named_encoding(name: &Value) -> Result<Encoding> {
    match Encoding::named(&name.string("the encoding")?) {
        Some(encoding) => Ok(encoding),
        None => refuse!(Nonce, "knows the encodings UTF-8, UTF-16LE and UTF-16BE, but not {}", name.describe()),
    }
}

pub(super) fn get(evaluator: &mut Evaluator, declared: Option<&Value>, y: &Value) -> Result<Value> {
    let (name, form) = name_and_flag(evaluator, y)?;
    let declared = declared.map(named_encoding).transpose()?.map(|encoding| encoding.form);
    // The bytes, the text and its wide characters are all in memory at once.
    let bytes = File::open(&name).and_then(|file| file::read_all(file, || budget::available() / 6));
    let (text, encoding) = match encoding::decode(&bytes.map_err(|error| failure("read", &name, &error))?, declared) {
        Ok(decoded) => decoded,
        Err(problem) => refuse!(Translation, "cannot read {name}: {problem}"),
    };
    let content = if form == 0 {
        Value::line(&text.replace("\r\n", "\n").replace('\r', "\n"))?
    } else {
        let (_held, mut lines) = (budget::Hold::new(text.capacity()), Buffer::default());
        text::lines(&text).try_for_each(|line| lines.push(Value::line(line)?))?;
        let lines = if lines.is_empty() { Value::strings([]) } else { Value::vector(Data::Any(lines)) };
        if form == 1 { lines } else { nest::mix(&lines)? }
    };
    let ending: Vec<usize> =
        text::lines_with_endings(&text).take(1).flat_map(|(_, ending)| ending.bytes()).map(usize::from).collect();
    Ok(Value::list([content, encoding.name().as_str().into(), ending[..].into()]))
}

pub(super) fn put(evaluator: &mut Evaluator, x: &Value, y: &Value) -> Result<Value> {
    let (name, mode) = name_and_flag(evaluator, y)?;
    let (path, names_encoding) = (Path::new(&name), x.len() > 1 && named_encoding(&x.get(1)).is_ok());
    // Lines that are not enclosed are accepted too, where the second cannot be an encoding.
    let has_options = !x.is_simple() && (x.len() == 1 || x.len() <= 3 && (names_encoding || !x.first().is_simple()));
    let option =
        |index: usize| (has_options && index < x.len()).then(|| x.get(index)).filter(|option| option.len() > 0);
    let mut encoding = option(1).map_or(Ok(Encoding::UTF8), |name| named_encoding(&name))?;
    let ending = match option(2).map(|codes| codes.naturals("the line ending")).transpose()?.as_deref() {
        None if cfg!(windows) => "\r\n",
        None | Some([10]) => "\n",
        Some([13]) => "\r",
        Some([13, 10]) => "\r\n",
        _ => refuse!(Domain, "needs 10, 13 or 13 10 for the line ending"),
    };
    let content = if has_options { x.first() } else { x.clone() };
    let mut text = content.lines("the text")?.join("\n");
    text.extend((content.len() > 0 && !(content.is_text() && text.ends_with('\n'))).then_some('\n'));
    let old = path.metadata().ok().filter(|old| old.is_file());
    if mode == 0 && old.is_some() {
        refuse!(FileName, "will not replace {name}; the option 1 after the name does, and 2 appends");
    }
    encoding.has_mark &= mode != 2 || old.is_none_or(|old| old.len() == 0);
    // The text, a copy with its line endings, and that again as bytes.
    let _held = budget::Hold::of(text.len(), 4)?;
    let bytes = encoding.encode(&text.replace('\n', ending));
    // The file may be standard output.
    evaluator.console.flush().map_err(output_failure)?;
    if mode == 2 { file::append(path, &bytes) } else { file::replace(path, &bytes, Readers::AsBefore) }
        .map_err(|error| failure("write", &name, &error))?;
    evaluator.is_shy = true;
    Ok(bytes.len().into())
}
