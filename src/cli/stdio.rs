//! The standard streams: buffered output, and input that is decoded a line at a time as it arrives.

use std::io::{self, BufRead, BufWriter, IsTerminal, Read, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::runtime::{budget, cancel};
use crate::text::encoding::{self, Form, Undecodable};
use crate::text::file;

pub(super) fn input_is_terminal() -> bool {
    io::stdin().is_terminal()
}

pub(super) fn is_dumb() -> bool {
    std::env::var_os("TERM")
        .is_some_and(|name| ["dumb", "emacs", "cons25"].iter().any(|dumb| name.eq_ignore_ascii_case(dumb)))
}

pub(super) fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && !is_dumb() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// There is nowhere left to report a failure to do this.
pub(super) fn complain(message: &str) {
    _ = io::stderr().write_all(message.as_bytes());
}

/// For a prompt or a greeting, which must stay out of a file that takes the output.
pub(super) fn tell_person(text: &str) {
    if io::stdout().is_terminal() {
        _ = output().write_all(text.as_bytes())
    } else {
        complain(text)
    }
    _ = flush();
}

/// It is shared with the thread that ends the program on a signal.
pub(super) fn output() -> MutexGuard<'static, BufWriter<io::Stdout>> {
    static OUTPUT: LazyLock<Mutex<BufWriter<io::Stdout>>> =
        LazyLock::new(|| BufWriter::with_capacity(1 << 16, io::stdout()).into());
    OUTPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn flush() -> io::Result<()> {
    output().flush()
}

/// Standard input, where a wait can be interrupted.
struct Waiting;

impl Read for Waiting {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        // Whoever is at the other end may be waiting for the output before sending more.
        _ = flush();
        #[cfg(unix)]
        {
            use std::os::fd::AsFd;

            use nix::poll::{PollFd, PollFlags, poll};
            while !cancel::must_stop()
                && poll(&mut [PollFd::new(io::stdin().as_fd(), PollFlags::POLLIN)], 50u8) == Ok(0)
            {}
        }
        if cancel::must_stop() { Err(io::ErrorKind::Interrupted.into()) } else { io::stdin().read(bytes) }
    }
}

/// Standard input as UTF-8.
pub(super) struct Input {
    is_begun: bool,
    bytes: io::BufReader<Box<dyn Read>>,
    lines_read: usize,
    /// The last line ended in CR, so an LF now belongs to it.
    follows_return: bool,
}

impl Input {
    /// The buffer is larger than the library's, which is therefore never used and hides nothing from a wait.
    pub fn new() -> Self {
        let bytes = io::BufReader::with_capacity(1 << 16, Box::new(Waiting) as Box<dyn Read>);
        Self { is_begun: false, bytes, lines_read: 0, follows_return: false }
    }

    /// UTF-16 is recognised by its first bytes, and then read whole.
    fn begin(&mut self) -> io::Result<()> {
        let start = self.bytes.fill_buf()?;
        self.is_begun = true;
        if matches!(start, [0xFF | 0xFE, ..]) || encoding::guess(start) != Form::Utf8 {
            let bytes = file::read_all(start.chain(io::stdin()), || budget::available() / 4)?;
            self.bytes =
                io::BufReader::new(Box::new(io::Cursor::new(encoding::decode(&bytes, None).map_err(invalid)?.0)));
        }
        Ok(())
    }

    pub fn line(&mut self) -> io::Result<Option<String>> {
        if !self.is_begun && !input_is_terminal() {
            self.begin()?;
        }
        let mut line = Vec::new();
        loop {
            let available = self.bytes.fill_buf()?;
            let skipped = usize::from(std::mem::take(&mut self.follows_return) && available.first() == Some(&b'\n'));
            let end =
                available[skipped..].iter().position(|byte| matches!(byte, b'\n' | b'\r')).map(|end| skipped + end);
            line.extend(&available[skipped..end.unwrap_or(available.len())]);
            let (len, is_exhausted) = (end.map_or(available.len(), |end| end + 1), available.is_empty());
            self.follows_return = end.is_some_and(|end| available[end] == b'\r');
            self.bytes.consume(len);
            match end {
                None if is_exhausted && line.is_empty() => return Ok(None),
                None if line.len() > budget::available() / 8 => {
                    return Err(io::Error::other("a line is too long for the workspace"));
                }
                None if !is_exhausted => {}
                _ => break,
            }
        }
        self.lines_read += 1;
        match encoding::utf8(line.strip_prefix("\u{feff}".as_bytes()).filter(|_| self.lines_read == 1).unwrap_or(&line))
        {
            Err(Undecodable::Utf8 { column, byte, .. }) => {
                Err(invalid(Undecodable::Utf8 { line: self.lines_read, column, byte }))
            }
            decoded => decoded.map(Some).map_err(invalid),
        }
    }
}

fn invalid(problem: Undecodable) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}
