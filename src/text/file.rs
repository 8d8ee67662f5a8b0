//! Reading a file within a size limit, and replacing one without ever leaving half of it.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

/// Everything in `source`, unless that is over `limit` bytes: a device can be endless. A short source is read
/// without asking the limit.
pub(crate) fn read_all(mut source: impl Read, limit: impl FnOnce() -> usize) -> io::Result<Vec<u8>> {
    const SHORT: usize = 64 << 10;
    let mut bytes = Vec::new();
    if source.by_ref().take(SHORT as u64).read_to_end(&mut bytes)? == SHORT {
        let limit = limit();
        if source.take(limit as u64).read_to_end(&mut bytes)? == limit {
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, "it is too large for the workspace"));
        }
    }
    Ok(bytes)
}

/// Whether `path` is a device, a pipe or one of the process's own streams, rather than a file that stays put.
pub(crate) fn is_stream(path: &Path) -> bool {
    let mut links =
        std::iter::successors(Some(path.to_owned()), |link| Some(link.parent()?.join(fs::read_link(link).ok()?)))
            .take(40);
    let names_descriptor = |link: &Path| {
        link.parent().and_then(|folder| fs::canonicalize(folder).ok()).is_some_and(|folder| {
            folder.starts_with("/proc") && folder.ends_with("fd") || folder == Path::new("/dev/fd")
        })
    };
    links.any(|link| names_descriptor(&link))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Writes beside `path` and renames, so that a failure leaves the old file as it was.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_stream(path) {
        return File::options().append(true).open(path)?.write_all(bytes);
    }
    // Through a link, the file it points to is the one to replace.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::metadata(folder)?;
    // `create_new` gives the permissions of an ordinary file, where a temporary one would be private.
    let mut new = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    new.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file().sync_all()?;
    new.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// Adds to the end of a file, and takes a partial write back.
pub(crate) fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    let old_length = file.metadata()?.len();
    file.write_all(bytes).inspect_err(|_| drop(file.set_len(old_length)))
}

/// Why an operation failed, without the system's error number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or_else(|| text.clone(), |(reason, _)| reason.to_lowercase())
}
